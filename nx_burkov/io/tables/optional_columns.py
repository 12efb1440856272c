"""The columns that count only on request: due dates, weights and costs for aims, and progress for a status date.

A table is never refused for these, since its shortest schedule does not depend on them. A cell that is not understood
stays text, and a call that counts it then names it.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import networkx as nx

from nx_burkov.io.tables.cell_dates import moment_in, possible_orders
from nx_burkov.io.tables.cells import as_text
from nx_burkov.io.tables.columns import FOR_AIMS, ON_REQUEST, Column
from nx_burkov.io.tables.lengths import Units
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing, lookup, plain
from nx_burkov.model.aims import AIMS_THAT_COUNT

_CURRENCY = re.compile(
    r"(?:R|US|[ACSN]|NZ|HK)?[$\u00a3\u00a5\u20a0-\u20bf]|\b[A-Z]{3}\b|\b(?:Rp|Rs|kr|z\u0142|\u0440\u0443\u0431|\u0440)\b\.?"
)
_SERVES = {"priority": "weight", "complete": "remaining"}
_RANK = re.compile(r"p ?(\d)")


class OptionalColumns:
    def __init__(self, table: Table) -> None:
        self._table, found = table, {role: _column_for(table, role) for role in ON_REQUEST}
        self._columns = {role: column for role, column in found.items() if column is not None}
        if "weight" in self._columns and "priority" in self._columns:
            del self._columns["weight" if self._columns["priority"].chosen else "priority"]
        self._quantities = {role: self._quantities_of(column) for role, column in self._columns.items()}
        dated = [cell for role in ("due", "actual_start", "actual_finish") for cell in self._filled(role)]
        self._orders = possible_orders(filter(_has_known_zone, dated))
        self._ranks = [int(own[1]) for cell in self._filled("priority") if (own := _RANK.fullmatch(plain(str(cell))))]
        self.assumed: dict[str, str] = {}
        """By attribute: what the user is told once an aim counts it."""
        for role, column in self._columns.items():
            column.serves = _SERVES.get(role, role)
            is_counted = role in FOR_AIMS and table.reading.aims & AIMS_THAT_COUNT[column.serves]
            column.used |= bool(is_counted) or ("now" in table.reading.given and role not in FOR_AIMS)

    def cost(self, position: int) -> dict[str, Any]:
        return self._read(position, {"cost": lambda cell: self._number(cell, "cost")})

    def others(self, position: int, units: Units, amount: Any) -> dict[str, Any]:
        """`units` are those of the table's times, and `amount` is the task's duration, if it has just one."""
        readers: dict[str, Callable[[Any], Any]] = {
            **{role: partial(self._moment, role, units.unit) for role in ("due", "actual_start", "actual_finish")},
            "complete": partial(self._left_by_share, amount),
            "remaining": partial(self._remaining, units),
            "weight": lambda cell: self._number(cell, "weight"),
            "early_weight": lambda cell: self._number(cell, "early_weight"),
            "priority": self._priority,
        }
        data = self._read(position, readers)
        if data.get("remaining") == amount and not data.get("actual_start"):
            data.pop("remaining", None)  # it has not begun
        return data

    def _read(self, position: int, readers: dict[str, Callable[[Any], Any]]) -> dict[str, Any]:
        data, cells = {}, self._table.rows[position][1]
        for role, column in ((own, self._columns[own]) for own in readers if own in self._columns):
            if (cell := cells[column.index]) != "" and not is_nothing(cell):
                try:
                    data[str(column.serves)] = readers[role](cell)
                except (ValueError, nx.NetworkXError):
                    data[str(column.serves)] = as_text(cell)
            elif cell != "" and column.name == column.serves:
                data[column.name] = None
        return data

    def _filled(self, role: str) -> list[Any]:
        return self._table.filled(self._columns[role]) if role in self._columns else []

    def _quantities_of(self, column: Column) -> Quantities:
        table, texts = self._table, {_bare(cell) for cell in self._table.filled(column) if isinstance(cell, str)}
        own = Quantities(texts, table.grid.sheet.separator, table.reading.decimal)
        own.decimal = own.decimal or table.quantities.decimal
        return own

    def _number(self, cell: Any, role: str) -> float:
        return self._quantities[role].number(_bare(cell) if isinstance(cell, str) else cell)

    def _moment(self, role: str, unit: str | None, cell: Any) -> Any:
        if moment := moment_in(cell, self._orders[0]):
            if moment != moment_in(cell, self._orders[-1]):
                raise ValueError
            return moment.isoformat()
        ((amount, own),) = self._quantities[role].length(cell, self._columns[role].unit).parts
        if own not in (None, unit):
            return f"{amount} {own}"
        return amount

    def _remaining(self, units: Units, cell: Any) -> Any:
        length = self._quantities["remaining"].length(cell, self._columns["remaining"].unit, clock=True)
        if any(unit == "%" or (unit and units.unit is None) for _, unit in length.parts):
            raise ValueError
        return units.number(length)

    def _left_by_share(self, amount: Any, cell: Any) -> Any:
        share = self._number(cell, "complete") / (100 if self._counts_to_100 and "%" not in str(cell) else 1)
        if not 0 <= share <= 1 or (amount is None and 0 < share < 1):
            raise ValueError
        return 0 if share == 1 else amount and round(amount * (1 - share), 12)

    @cached_property
    def _counts_to_100(self) -> bool:
        """Whether the bare numbers for what is complete are percentages, and not fractions."""
        for cell in self._filled("complete"):
            with suppress(ValueError):
                if "%" not in str(cell) and self._number(cell, "complete") > 1:
                    return True
        return False

    def _priority(self, cell: Any) -> float:
        """A word, a rank such as P1, or a number."""
        word, title = plain(str(cell)), self._columns["priority"].title
        if rank := _RANK.fullmatch(word):
            weight, rule = max(self._ranks) + 1 - int(rank[1]), f"P{max(self._ranks)} is 1, and each higher rank 1 more"
        elif level := lookup("priorities").get(word.lstrip("0123456789 ")):
            weight, rule = int(level), "the lowest is 1, low 2, medium 3, high 4 and the highest 5"
        else:
            self.assumed["weight"] = f"the numbers in {title!r} are the weights, so a greater one counts more"
            return self._number(cell, "priority")
        self.assumed.setdefault("weight", f"{title!r} gives the weights: {rule}")
        return weight


def _column_for(table: Table, role: str) -> Column | None:
    """The user's choice; else the first whose header is one for it."""
    if chosen := [own for own in table.of(role) if own.chosen]:
        return chosen[0]
    free = (own for own in table.of(None, "other", "due") if not own.chosen and table.filled(own))
    return next((own for own in free if role in (_meaning(own), own.exact and own.role)), None)


def _meaning(column: Column) -> str | None:
    return lookup("optional_headers").get(plain(re.sub(r"[(\[].*", "", column.title[:200])))


def _bare(text: str) -> str:
    return _CURRENCY.sub("", text).strip()


def _has_known_zone(cell: Any) -> bool:
    with suppress(nx.NetworkXError):
        moment_in(cell, True)
        return True
    return False

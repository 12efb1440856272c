"""One row of a table as the attributes of a task. Lengths of time keep their units for now."""

from __future__ import annotations

import math
import re
from typing import Any

from nx_burkov.checked_numbers import is_quantity, structured
from nx_burkov.io.tables.cell_dates import moment_in, possible_orders
from nx_burkov.io.tables.columns import ATTRIBUTES, LINKS, PLAIN_IDS, STRUCTURES, TIMES, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.grids import Uncomputed, as_text
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, lookup, plain
from nx_burkov.model.layout import ACTIVITY_ATTRIBUTES
from nx_burkov.model.link_reader import link_code

_MAY_BE_NEGATIVE = ("drift", "demand", "lag", "max_lag")
_MAY_BE_NOTES = ("min_run", "max_interruptions", "consumes")


class RowReader:
    def __init__(self, table: Table, durations: Durations, key: Column | None) -> None:
        self.table, self.durations, self.key = table, durations, key
        names = [own for own in table.of("label") + table.of("name") if own is not key]
        names += [
            own
            for own in table.of("description", None if not table.grid.header else "")
            if own is not key and not own.used
        ]
        if (
            key is not None
            and key.name in PLAIN_IDS
            and durations.column.name in ("duration", "work")
            and not key.chosen
        ):
            names = [own for own in names if own.chosen or own.name in ("label", *PLAIN_IDS)]
        self.labels = [own for own in names if own.role != "description"] or names[:1]
        dated = [cell for own in table.of("release", "deadline") for cell in table.filled(own)]
        self._orders = possible_orders(dated)
        for column in (*self.labels, *table.of(*ATTRIBUTES, *LINKS), *filter(None, [key])):
            column.used = True

    def attributes(self, number: int, cells: list[Any]) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for column in self.table.columns:
            if (cell := cells[column.index]) != "" and column is not self.key:
                with self.table.at(number, column):
                    self._read(cell, column, data)
        with self.table.at(number, self.durations.column):
            if (duration := self.durations.of(cells)) is not None:
                data["duration"] = self._checked(duration, cells[self.durations.column.index], "duration")
        if any(is_word(cells[own.index], "yes") for own in self.table.of("milestone")) and "work" not in data:
            data["duration"] = data.get("duration", 0) if self.durations.column.role == "duration" else 0
        return data

    def _read(self, cell: Any, column: Column, data: dict[str, Any]) -> None:
        role = str(column.role)
        if isinstance(cell, Uncomputed) and role in (*ATTRIBUTES, *LINKS) and role != "label":
            raise ValueError(f"the formula {cell} has no saved value; open the workbook and save it again")
        if column.refusal:
            raise ValueError(column.refusal)
        if column in self.labels:
            if role == "label" or "label" not in data:
                data["label"] = as_text(cell)
        elif role == "link" and (code := lookup("link_codes").get(plain(str(cell))) or link_code(cell, "the link")):
            data["link"], column.used = code, True
        elif role in _MAY_BE_NOTES and column.resource is None and not is_quantity(cell):
            data[role] = structured(str(cell))
        elif role in ATTRIBUTES and not is_nothing(cell):
            if column.resource is None:
                data[role] = self._value(cell, column, role)
            else:
                data.setdefault(role, {})[column.resource] = self._number(cell, role)
        elif role not in (*ATTRIBUTES, *LINKS, "ignore") and column.name not in (
            "",
            "modes",
            *ACTIVITY_ATTRIBUTES,
            *PLAIN_IDS,
        ):
            data[column.name] = str(cell) if isinstance(cell, str) else cell

    def _value(self, cell: Any, column: Column, role: str) -> Any:
        if role in STRUCTURES and not isinstance(value := structured(cell), str | int | float):
            return value
        if role == "speed":
            raise ValueError(f"{cell!r} is not a list of points such as [(1, 1), (4, 3)]")
        if role == "levels":
            text = as_text(cell)
            if re.fullmatch(r"\d+,\d+", text) and self.table.quantities.decimal != ".":
                raise ValueError(f"{text!r} is ambiguous: it could be one level or two; write a list in [brackets]")
            words = re.split(r"[;|]" if re.search(r"[;|]", text) else r",? +" if " " in text else ",", text)
            return [self._number(word.strip(), role) for word in words if word.strip()]
        if role in ("deadline", "max_level") and str(cell).casefold() in ("inf", "infinity"):
            return math.inf
        if role in ("release", "deadline") and (moment := moment_in(cell, self._orders[0])):
            if moment != moment_in(cell, self._orders[-1]):
                raise ValueError(f"{cell!r} is ambiguous; write a date as year-month-day: 2027-03-01")
            return moment.isoformat()
        if role in TIMES:
            return self._checked(self.table.quantities.length(cell, column.unit), cell, role)
        return self._number(cell, role)

    def _number(self, cell: Any, role: str) -> Any:
        return self._checked(Length(((self.table.quantities.number(cell), None),)), cell, role).parts[0][0]

    @staticmethod
    def _checked(length: Length, cell: Any, role: str) -> Length:
        for amount, unit in length.parts:
            if unit == "%" and role != "lag":
                raise ValueError(f"{cell!r} is not a number of a known unit of time")
            if not math.isfinite(amount) or (amount < 0 and role not in _MAY_BE_NEGATIVE):
                raise ValueError(f"{cell!r} {'is negative' if amount < 0 else 'is not a finite number'}")
        return length

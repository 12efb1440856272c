"""One row of a table as the attributes of a task. Lengths of time keep their units for now."""

from __future__ import annotations

import math
import re
from typing import Any

from nx_burkov.io.tables.cell_dates import moment_in, possible_orders
from nx_burkov.io.tables.cells import Faulty, are_mostly, as_text, is_words
from nx_burkov.io.tables.columns import ATTRIBUTES, ESTIMATES, LINKS, PLAIN_IDS, STRUCTURES, TIMES, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.table import Table, cell_error
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, lookup, plain, unit_of
from nx_burkov.reading.layout import ACTIVITY_ATTRIBUTES
from nx_burkov.reading.links import link_code
from nx_burkov.support.checked_numbers import is_quantity, structured

_MOMENTS = ("release", "deadline")
_MAY_BE_NEGATIVE = ("drift", "demand", "lag", "max_lag")
_MAY_BE_NOTES = ("min_run", "max_interruptions", "consumes")
_NOT_KEPT = frozenset({*ATTRIBUTES, *LINKS, "ignore"})
_RESERVED = frozenset({"", "modes", *ACTIVITY_ATTRIBUTES, *PLAIN_IDS})
_MOST_SUSPECTS = 40


def _marks_a_milestone(cell: Any, column: Column) -> bool:
    return is_word(cell, "milestone") or (column.role == "milestone" and is_word(cell, "yes"))


class RowReader:
    def __init__(self, table: Table, durations: Durations, key: Column | None) -> None:
        self.table, self.durations, self.key = table, durations, key
        names = [own for own in table.of("label") + table.of("name") if own is not key]
        names += [
            own
            for own in table.of("description", None if not table.grid.header else "")
            if own is not key and not own.used and are_mostly(is_words, table.sample(own) or ["none"])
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
        self._columns = [own for own in table.columns if own is not key]
        self._milestones, self._units = table.of("milestone", "type"), self._column_of_units()

    def _column_of_units(self) -> Column | None:
        """It says for each row whether its bare number is in hours, in days or in another unit."""
        for column in self.table.of(None, "units", "maybe_duration", "other")[:_MOST_SUSPECTS]:
            cells = self.table.sample(column)
            if cells and column.name and all(is_words(cell) and len(cell) > 2 and unit_of(cell) for cell in cells):
                self.table.reading.assume(f"the column {column.title!r} gives the unit of each duration")
                column.used = True
                return column
        return None

    def attributes(self, number: int, cells: list[Any]) -> dict[str, Any]:
        data: dict[str, Any] = {}
        column = self.durations.column
        try:
            for column in self._columns:
                if (cell := cells[column.index]) != "":
                    self._read(cell, column, data)
            column = self.durations.column
            if (duration := self.durations.of(cells)) is not None:
                data["duration"] = self._checked(duration, cells[column.index], "duration")
        except ValueError as error:
            raise cell_error(number, column, error) from None
        data |= self.durations.estimates(cells)
        if self._units and (unit := unit_of(as_text(cells[self._units.index]))):
            for name in (own for own in ("duration", *ESTIMATES) if isinstance(data.get(own), Length)):
                data[name] = Length(tuple((amount, own or unit[0]) for amount, own in data[name].parts), unit[1])
        if any(_marks_a_milestone(cells[own.index], own) for own in self._milestones) and "work" not in data:
            data["duration"] = data.get("duration", 0) if self.durations.column.role == "duration" else 0
            data = {name: own for name, own in data.items() if name not in ESTIMATES or data["duration"] != 0}
        return data

    def first_release(self) -> str | None:
        """As a start date, if the releases are dates."""
        cells = (cell for own in self.table.of("release") for cell in self.table.filled(own))
        days = (moment.isoformat()[:10] for cell in cells if (moment := moment_in(cell, self._orders[0])))
        return min(days, default=None)

    def _read(self, cell: Any, column: Column, data: dict[str, Any]) -> None:
        role = str(column.role)
        if isinstance(cell, Faulty) and role in ATTRIBUTES and role != "label":
            raise ValueError(cell.fault)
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
        elif role not in _NOT_KEPT and column.resource is None and column.name not in _RESERVED:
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
        if role in _MOMENTS and (moment := moment_in(cell, self._orders[0])):
            if moment != moment_in(cell, self._orders[-1]):
                raise ValueError(f"{cell!r} is ambiguous; write a date as year-month-day: 2027-03-01")
            return moment.isoformat()
        if role in TIMES:
            return self._checked(
                self.table.quantities.length(cell, column.unit, clock=role not in _MOMENTS), cell, role
            )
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

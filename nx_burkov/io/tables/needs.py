"""The resources that each row names, in its own cells or on a sheet of assignments."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx

from nx_burkov.io.reading import some_of
from nx_burkov.io.tables import side_sheets
from nx_burkov.io.tables.assignments import Assignments, Choice
from nx_burkov.io.tables.cells import Faulty, as_text, is_numeric
from nx_burkov.io.tables.questions import Option, Remark
from nx_burkov.io.tables.table import Table


class Needs:
    def __init__(self, table: Table, of_capacity_one: list[Hashable]) -> None:
        self._table, self._columns = table, table.of("resources", "maybe_resources")
        try:
            self.capacity = dict.fromkeys(of_capacity_one, 1) | side_sheets.capacities(table)
        except ValueError as error:
            raise nx.NetworkXError(f"the sheet of resources: {error}") from None
        self._assignments = Assignments([*table.reading.resources, *self.capacity], table.quantities)
        self._listed = self._from_side_sheets()

    def of(self, position: int) -> list[Choice]:
        needs, (number, cells) = list[Choice](), self._table.rows[position]
        for column in self._columns:
            cell = cells[column.index]
            if cell == "" or isinstance(cell, Faulty) or (is_numeric(cell) and not as_text(cell)[-1].isalpha()):
                continue
            with self._table.at(number, column):
                own = self._assignments.read(cell)
            column.used |= any(demand for need in own for _, demand in need)
            needs += own
        return needs or self._listed.get(position, [])

    def _from_side_sheets(self) -> dict[int, list[Choice]]:
        """By position among the rows."""
        table = self._table
        found, entries = dict[int, list[Choice]](), side_sheets.entries(table, "assignments")
        rows_by: dict[str, dict[str, list[int]]] = {"id": {}, "name": {}}
        for role, column in ((role, table.first(role)) for role in rows_by if entries):
            for position, cell in enumerate(table.cells(column) if column else ()):
                rows_by[role].setdefault(as_text(cell), []).append(position)
        for place, entry in (own for own in entries if "resources" in own[1]):
            if (row := self._task_of(place, entry, rows_by)) is None:
                continue
            name = as_text(entry["resources"])
            if (resource := self._assignments.resource(name)) is None:
                self._assignments.unlimited[name] = None
                continue
            try:
                amount = table.quantities.number(entry.get("units", 1))
            except ValueError as error:
                raise nx.NetworkXError(f"{place}: {error}") from None
            found.setdefault(row, []).append([(name, {resource: amount})])
        return found

    def _task_of(self, place: str, entry: dict[str, Any], rows_by: dict[str, dict[str, list[int]]]) -> int | None:
        """The sheet's ids may be those of the assignments, so they count only if the name does not contradict them."""
        by_id, by_name = (rows_by[role].get(as_text(entry.get(role, "")), []) for role in ("id", "name"))
        rows = [own for own in by_id if own in by_name] or by_name or by_id
        if len(rows) == 1 or self._table.grid.sheet.is_sample:
            return next(iter(rows), None)
        task = as_text(entry.get("name", entry.get("id", "")))
        raise nx.NetworkXError(f"{place}: {len(rows)} tasks are called {task!r}; give that sheet a column 'Task ID'")

    def remark(self) -> None:
        """On resources that are named, and limit nothing."""
        table = self._table
        for column in (own for own in table.of("resources") if table.filled(own)):
            if not column.used and all(map(is_numeric, table.filled(column))):
                text = f"the column {column.title!r} limits nothing"
                table.remarks.append(Remark(text, "to set a capacity for it", table.option(demand=column)))
                return
        places = [f"the column {own.title!r}" for own in self._columns if own.used or own.role == "resources"]
        if (names := self._assignments.unlimited) and (places or table.sides):
            text = f"{(places or ['another sheet'])[0]} names {some_of(names)}, with no capacity and so no limit"
            table.remarks.append(Remark(text, "to limit one", Option(resources=(next(iter(names)),))))

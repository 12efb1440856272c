"""A table's families, needs, takes and gives, and the graph's setups, skills and stocks that go with them."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from contextlib import suppress
from typing import Any

import networkx as nx

from nx_burkov.io.tables.cell_dates import moment_in
from nx_burkov.io.tables.cells import as_text
from nx_burkov.io.tables.columns import OF_AMOUNTS
from nx_burkov.io.tables.lengths import Units
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing
from nx_burkov.io.tables.workshop_sheets import Matrix
from nx_burkov.support.checked_numbers import structured

_COUNTED = re.compile(r"(?:([\d.]+) ?[x\u00d7]? +)?(.+?)(?: *[\[(:=*\u00d7] *([\d.]+)[\])]?| +x?([\d.]+))?", re.DOTALL)


class Workshop:
    def __init__(self, table: Table) -> None:
        self._table, self._sheets = table, table.workshop
        self._columns = table.of("family", *OF_AMOUNTS)
        self._skills = self._sheets.skills if table.of("needs") else {}
        self._stocks = self._sheets.stocks if table.of("takes", "gives") else []
        names = [*(own for skills in self._skills.values() for own in skills), *(own[1] for own in self._stocks)]
        self._spelling = {own.casefold(): own for own in names}
        self._machines = {self._machine_of(own): own for own in self._sheets.setups}
        if len(self._machines) < len(self._sheets.setups):
            raise nx.NetworkXError("two sheets of setups are for one resource; call each such as 'Setups oven'")
        is_used = {"setups": self._machines, "skills": self._skills, "stocks": self._stocks}
        table.reading.sheets_read |= {sheet for sheet, kind in self._sheets.kinds.items() if is_used[kind]}
        for column in self._columns:
            kind = {"family": "setups", "needs": "skills"}.get(str(column.role), "stocks")
            column.used = bool(is_used[kind]) or kind in table.reading.given

    @property
    def resources(self) -> list[Hashable]:
        """They have a capacity of 1, unless the table or the user gives another."""
        return [*self._machines, *self._skills]

    def _machine_of(self, matrix: Matrix) -> Hashable:
        table = self._table
        cells = (as_text(cell) for own in table.of("resources", "maybe_resources") for cell in table.filled(own))
        named: list[Hashable] = [own.strip() for cell in dict.fromkeys(cells) for own in re.split("[,;]| or ", cell)]
        demanded = [own.resource for own in table.of("demand") if own.resource is not None]
        known = {str(own).casefold(): own for own in (*named, *self._skills, *demanded, *table.reading.resources)}
        if fitting := [known[own.casefold()] for own in matrix.names if own.casefold() in known]:
            return fitting[0]
        if len(known) != 1:
            raise nx.NetworkXError(
                f"the sheet {matrix.sheet!r} holds setups, but names no resource that the tasks use; call it such as "
                "'Setups oven', and give the tasks a column 'Resources'"
            )
        return next(iter(known.values()))

    def of_row(self, position: int) -> dict[str, Any]:
        """A cell that is not understood stays text, which only a call with skills or stocks refuses."""
        data: dict[str, Any] = {}
        for column in self._columns:
            role, cell = str(column.role), self._table.rows[position][1][column.index]
            if not is_nothing(cell):
                amounts = as_text(cell)
                with suppress(ValueError):
                    amounts = amounts if role == "family" else self._amounts(cell, column.resource)
                are_mappings = isinstance(amounts, dict) and isinstance(data.get(role), dict)
                data[role] = data[role] | amounts if are_mappings else amounts
        return data

    def _amounts(self, cell: Any, name: Hashable) -> Any:
        """Such as ``weld, 2 fit`` or ``resin: 3``."""
        if name is not None:
            return {self._spelling.get(str(name).casefold(), name): self._table.quantities.number(cell)}
        if isinstance(mapping := structured(cell), dict):
            return mapping
        amounts: dict[str, float] = {}
        for text in filter(None, map(str.strip, re.split("[,;\n]", as_text(cell)[:10_000]))):
            match = None if text.casefold() in self._spelling else _COUNTED.fullmatch(text[:200])
            thing, count = (match[2], match[1] or match[3] or match[4]) if match else (text, None)
            thing = self._spelling.get(thing.casefold(), thing)
            amounts[thing] = amounts.get(thing, 0) + (self._table.quantities.number(count) if count else 1)
        return amounts

    def of_graph(self, units: Units, families: Collection[str]) -> dict[str, Any]:
        spelling = {own.casefold(): own for own in families}
        setups: dict[Hashable, dict[str, dict[str, Any]]] = {}
        for name, matrix in self._machines.items():
            for number, *pair, cell in matrix.entries:
                before, after = (own if own in families else spelling.get(own.casefold(), own) for own in pair)
                place = f"sheet {matrix.sheet!r}, row {number}"
                setups.setdefault(name, {}).setdefault(before, {})[after] = self._length(cell, units, place)
        stocks: dict[str, list[list[Any]]] = {}
        for place, stock, amount, time in self._stocks:
            try:
                stocks.setdefault(stock, []).append(
                    [self._moment(time, units, place), self._table.quantities.number(amount)]
                )
            except ValueError as error:
                raise nx.NetworkXError(f"{place}: {error}") from None
        return {"setups": setups, "skills": self._skills, "stocks": stocks}

    def _length(self, cell: Any, units: Units, place: str) -> Any:
        try:
            length = self._table.quantities.length(cell, clock=True)
            if any(unit == "%" or (unit and units.unit is None) for _, unit in length.parts):
                raise ValueError(f"{cell!r} has a unit that the durations cannot be counted in")
        except ValueError as error:
            raise nx.NetworkXError(f"{place}: {error}") from None
        return units.number(length)

    def _moment(self, cell: Any, units: Units, place: str) -> Any:
        if (moment := moment_in(cell, True)) != moment_in(cell, False):
            raise ValueError(f"{cell!r} is ambiguous; write a date as year-month-day: 2027-03-01")
        return moment.isoformat() if moment else 0 if is_nothing(cell) else self._length(cell, units, place)

"""The links and conflicts that a table's cells, and a sheet of links beside it, state."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from datetime import date
from itertools import islice, product
from typing import Any

import networkx as nx

from nx_burkov.io.reading import some_of
from nx_burkov.io.summaries import Link
from nx_burkov.io.tables import side_sheets
from nx_burkov.io.tables.cells import Uncalculated, as_text, is_error
from nx_burkov.io.tables.columns import LINKS, Column
from nx_burkov.io.tables.link_cells import LinkCells, Named, UnknownTask
from nx_burkov.io.tables.table import Table, cell_error
from nx_burkov.io.tables.vocabulary import is_word, lookup
from nx_burkov.reading.links import link_code

LINK_ATTRIBUTES = ("lag", "max_lag")


class TaskLinks:
    def __init__(self, table: Table, cells: LinkCells) -> None:
        self._table, self._cells, self._columns = table, cells, table.of(*LINKS)
        self.links: list[Link] = []
        self.conflicts: list[Link] = []
        cells.split_decimals.clear()

    def add_row(self, task: str, number: int, cells: list[Any], data: dict[str, Any]) -> None:
        """The row's own `lag`, `max_lag` and `link` are taken out of `data`, and hold for each of its predecessors."""
        shared = {name: data.pop(name) for name in LINK_ATTRIBUTES if name in data}
        if "link" in data and data["link"] in lookup("link_codes").values():
            shared["link"] = data.pop("link")
        linked = False
        for column in self._columns:
            try:
                for other, given in (
                    self._named(cells[column.index], number, column) if cells[column.index] != "" else ()
                ):
                    self._add(task, other, column.role, shared | given if column.role == "predecessors" else given)
                    linked |= column.role == "predecessors"
            except ValueError as error:
                raise cell_error(number, column, error) from None
        for name in (name for name in LINK_ATTRIBUTES if name in shared and not linked):
            is_stated = name == "max_lag" or any(amount for amount, _ in shared[name].parts)
            if is_stated and not self._table.grid.sheet.is_sample:
                raise nx.NetworkXError(
                    f"row {number}, column {name!r}: task {task!r} has a {name}, but no predecessor to wait after"
                )

    def _add(self, task: str, other: str, role: str | None, given: dict[str, Any]) -> None:
        if other == task:
            raise ValueError(f"task {task!r} names itself")
        if role == "predecessors":
            self.links.append((other, task, given))
        elif role == "successors":
            self.links.append((task, other, given or {"implied": True}))
        elif "link" in given:
            raise ValueError("a conflict has no order; a changeover is written as in B+2")
        else:
            self.conflicts.append((task, other, given))

    def _named(self, cell: Any, number: int, column: Column) -> Iterator[Named]:
        if isinstance(cell, Uncalculated):
            raise ValueError(cell.fault)
        if isinstance(cell, date) and as_text(cell) not in self._cells.tasks:
            raise ValueError(f"{cell} is a date, which the spreadsheet may have made of a list; type it again as text")
        for word in self._cells.words(cell):
            try:
                yield from self._cells.named_by(word)
            except UnknownTask:
                if is_error(re.sub(r"(?i)([FS]{2})? *([+-].*)?$", "", word)) or is_error(word):
                    self._table.reading.leave_out("broken links", f"{word} in row {number} of {column.title}")
                elif self._table.is_from_jira or is_word(word, "terminals"):
                    self._table.reading.leave_out("links to what is not in the table", word)
                elif not self._table.grid.sheet.is_sample:
                    raise ValueError(self._unknown(word, column)) from None

    def _unknown(self, word: str, column: Column) -> str:
        tasks = self._cells.tasks
        alike = [task for task in tasks if task.casefold().lstrip("0") == word.casefold().lstrip("0")]
        alike = alike or difflib.get_close_matches(word[:200], list(islice(tasks, 5000)), 1, 0.75)
        cure = f"did you mean {alike[0]!r}?" if alike else f"the tasks are {some_of(islice(tasks, 5000), 3)}"
        if re.fullmatch(r"\d+ *- *\d+", word):
            cure = "a dash could mean a list, a range or a lead; write 1, 2, 3 or 1FS-3"
        return f"unknown {'conflict partner' if column.role == 'conflicts' else str(column.role)[:-1]} {word!r}; {cure}"

    def close(self) -> None:
        """Adds a sheet of links. Then a bare successor gives way to what is said at the link's other end."""
        for place, entry in side_sheets.entries(self._table, "links"):
            try:
                later = entry.get("successors", entry.get("id", entry.get("name", "")))
                code = link_code(as_text(entry.get("link", "")).removeprefix("PR_"), place) or "FS"
                lag = self._table.quantities.length(entry.get("lag", 0), entry.get("unit"))
                for (source, given), (target, _) in product(
                    *map(self._cells.read, (entry.get("predecessors", ""), later))
                ):
                    self.links.append((source, target, {"link": code, "lag": lag} | given))
            except ValueError as error:
                if not self._table.grid.sheet.is_sample:
                    raise nx.NetworkXError(
                        f"{place}: {'unknown task ' * isinstance(error, UnknownTask)}{error}"
                    ) from None
        if self._table.of("successors"):
            stated = {link[:2] for link in self.links if "implied" not in link[2]}
            kept = (link for link in self.links if "implied" not in link[2] or link[:2] not in stated)
            self.links = [(source, target, {} if "implied" in data else data) for source, target, data in kept]
        if decimals := self._cells.split_decimals:
            self._table.reading.assume(f"links such as {some_of(decimals, 3)} were read as lists of two tasks")

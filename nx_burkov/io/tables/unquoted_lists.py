"""A list of links that was not put in quotes runs on into the next columns."""

from __future__ import annotations

import networkx as nx

from nx_burkov.io.tables.cells import are_mostly, is_numeric
from nx_burkov.io.tables.columns import LINKS, Column
from nx_burkov.io.tables.naming import Naming
from nx_burkov.io.tables.table import Table


def gather_lists(table: Table, naming: Naming, linking: list[Column]) -> None:
    named = [own for own in table.columns if own.name and own.is_own] or linking[:1]
    last = max(named, key=lambda own: own.index, default=None)
    if table.grid.sheet.separator == "," and len(linking) == 1 and linking[0] is not last:
        _rejoin_lists(table, naming, linking[0])
    beyond = [own for own in table.of(None, *LINKS) if last and own.index > last.index and table.filled(own)]
    if last in linking and beyond and all(naming.cells.tried(cell) for own in beyond for cell in table.filled(own)):
        table.reading.assume(f"the cells after {last.title!r} belong to its list")
        for column in beyond:
            column.role = last.role
    elif table.grid.sheet.separator and table.grid.header:
        _require_within_header(table, [own for own in beyond if own.role is None], last)


def _rejoin_lists(table: Table, naming: Naming, links: Column) -> None:
    """That shows where a task's name stands in a column of numbers, right after a link."""
    after = links.index + 1
    if naming.column is None or naming.column.index > links.index or after == len(table.rows[0][1]):
        return
    if not are_mostly(is_numeric, table.sample(table.columns[after])):
        return
    for _, cells in table.rows:
        while cells[links.index] and cells[after] in naming.cells.tasks and not is_numeric(cells[after]):
            cells[links.index] += "," + cells.pop(after)
            cells.append("")
            table.reading.assume(f"lists in {links.title!r} that lack quotes were joined, and their rows moved back")
            table.forget_cells()


def _require_within_header(table: Table, beyond: list[Column], last: Column | None) -> None:
    """Marks under blank headers may be a chart. Anything further out means that cells have slipped."""
    for column in beyond:
        for number, cells in table.rows:
            slipped = last is not None and column.index == last.index + 1 and is_numeric(cells[column.index])
            if cells[column.index] != "" and (slipped or column.index >= len(table.grid.header)):
                raise nx.NetworkXError(
                    f"row {number}, column {column.index + 1}: {cells[column.index]!r} stands beyond the last header; "
                    "if it is part of a list or of a decimal number, put that cell in quotes"
                )

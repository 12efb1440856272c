"""Which rows of a table are summaries: by outline level, WBS, a column of parents, or indent."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator

from nx_burkov.io.tables.columns import Column
from nx_burkov.io.tables.grids import Indented, as_text
from nx_burkov.io.tables.table import Table

Parents = dict[int, int]
"""Positions among the table's rows."""
_LEAST_INDENT = 2  # one space is a slip


def possible_outlines(table: Table, key: Column | None) -> Iterator[tuple[Column, Parents, bool]]:
    """The likeliest first, each with its column and whether its header leaves no doubt."""
    for column in table.of("outline_level", "maybe_outline_level"):
        texts = list(map(as_text, table.cells(column)))
        if all(re.fullmatch(r"\d{0,3}", text) for text in texts):
            yield column, _by_depth([int(text or 0) for text in texts]), column.role == "outline_level"
    for column in table.of("parent"):
        yield column, _by_reference(table, column, key), True
    for column in table.of("wbs", "maybe_outline_level", "id"):
        yield column, _by_code(list(map(as_text, table.cells(column)))), column.role == "wbs"
    for column in table.of("name", "description", "id"):
        depths = [cell.depth if isinstance(cell, Indented) else 0 for cell in table.cells(column)]
        if depths[0] == min(depths):
            yield column, _by_depth([(depth - depths[0]) // _LEAST_INDENT for depth in depths]), False


def _by_depth(depths: list[int]) -> Parents:
    parents, open_rows = {}, list[int]()
    for row, depth in enumerate(depths):
        while open_rows and depths[open_rows[-1]] >= depth:
            open_rows.pop()
        if open_rows:
            parents[row] = open_rows[-1]
        open_rows.append(row)
    return parents


def _by_code(codes: list[str]) -> Parents:
    """1.2 lies under 1, or under 1.0. A code that several rows have is a mere label."""
    row_of: dict[str, int] = {}
    # A spreadsheet may have taken 1.2 for a number, and saved it with a decimal comma.
    codes = [re.sub(r"(\.0)*\.?$", "", unicodedata.normalize("NFKC", code[:200]).replace(",", ".")) for code in codes]
    for row, code in enumerate(codes):
        row_of[code] = -1 if code in row_of else row
    parents = {}
    for row, code in enumerate(codes):
        while code := code.rpartition(".")[0]:
            if row_of.get(code, -1) >= 0:
                parents[row] = row_of[code]
                break
    return parents


def _by_reference(table: Table, column: Column, key: Column | None) -> Parents:
    """Jira, for one, names a parent by another column than the key."""
    wanted, best = list(map(as_text, table.cells(column))), Parents()
    for other in [key] * (key is not None) + table.of("id", "name", "wbs", "other"):
        row_of = {as_text(cell): row for row, cell in enumerate(table.cells(other or column)) if cell != ""}
        found = {row: row_of[name] for row, name in enumerate(wanted) if row_of.get(name, row) != row}
        best = max(best, found, key=len)
    return best

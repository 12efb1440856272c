"""The outlines that a table's marks may mean: levels, parents, WBS codes, indents, grouped rows or bold type."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from nx_burkov.io.tables.cells import Styled, are_mostly, as_text, is_words
from nx_burkov.io.tables.columns import Column
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_word

Parents = dict[int, int]
"""Positions among the table's rows."""
FAINT, CLEAR, CODED, STATED = range(4)
"""How little doubt the marks leave: bold type or one space; an indent; a column of WBS codes; levels or parents."""
_CLEAR_INDENT, _MOST_STEPS = 2, 6


class Outline(NamedTuple):
    parents: Parents
    marks: str
    certainty: int
    column: Column | None = None

    @property
    def is_faint(self) -> bool:
        return self.certainty == FAINT


def marked_outlines(table: Table, key: Column | None) -> Iterator[Outline]:
    """The likeliest first."""
    return (own for own in (*_by_columns(table, key), *_by_appearance(table, key)) if own.parents)


def _by_columns(table: Table, key: Column | None) -> Iterator[Outline]:
    def outline(column: Column, parents: Parents, certainty: int) -> Outline:
        return Outline(parents, f"the column {column.title!r}", certainty, column)

    for column in table.of("outline_level", "maybe_outline_level"):
        texts = list(map(as_text, table.cells(column)))
        if all(re.fullmatch(r"\d{0,3}", text) for text in set(texts)):
            parents = _by_depth([int(text or 0) for text in texts])
            yield outline(column, parents, STATED if column.role == "outline_level" else CLEAR)
    for column in table.of("parent"):
        yield outline(column, _by_reference(table, column, key), STATED)
    for column in table.of("wbs", "maybe_outline_level", "id") + [own for own in table.of(None) if own.index < 2]:
        codes = list(map(as_text, table.cells(column)))
        if any("." in code or "," in code or code == "0" for code in codes):
            # Where neighbours share a code, it names their group, and is no row's own.
            is_shared = any(before == after != "" for before, after in pairwise(codes))
            yield outline(column, _by_code(codes), CODED if column.role == "wbs" and not is_shared else CLEAR)


def _by_appearance(table: Table, key: Column | None) -> Iterator[Outline]:
    names = table.of("name", "description", "id") + [own for own in (key, *table.of(None)[:2]) if own and not own.role]
    for column in dict.fromkeys(names):
        cells, marks = table.cells(column), f"the indent in {column.title!r}"
        if any(re.match(r"\d+\.\d+\.? ", as_text(cell)) for cell in table.sample(column)):
            codes = [match[1] if (match := re.match(r"([\d.]+) ", as_text(cell))) else "" for cell in cells]
            yield Outline(_by_code(codes), f"the numbers in {column.title!r}", CLEAR)
        if _is_phase(cells[0]):
            yield Outline(_by_depth([not _is_phase(cell) for cell in cells]), f"their names in {column.title!r}", FAINT)
        if Styled not in set(map(type, cells)):
            continue
        depths = [None if cell == "" else getattr(cell, "depth", 0) for cell in cells]
        first, *others = (own for own in depths if own is not None)
        if first <= min(others, default=0):
            yield Outline(_by_depth([own and (own - first) // _CLEAR_INDENT for own in depths]), marks, CLEAR)
            yield Outline(_by_depth(depths), marks, FAINT)
        yield Outline(_by_bold(cells), f"the bold type in {column.title!r}", FAINT)
    yield Outline(_by_steps(table), "the columns in which the names stand", CLEAR)
    if grouped := table.grid.sheet.levels:
        levels, last = [grouped.get(number, 0) for number, _ in table.rows], len(table.rows) - 1
        yield Outline(_by_depth(levels), "the grouping of its rows", CLEAR)
        from_below = {last - row: last - summary for row, summary in _by_depth(levels[::-1]).items()}
        yield Outline(from_below, "the grouping of its rows", FAINT)  # Excel's default is a summary under its rows


def _by_depth(depths: list[Any]) -> Parents:
    """A row with no depth is passed over."""
    parents, open_rows = {}, list[int]()
    for row, depth in enumerate(depths):
        if depth is None:
            continue
        while open_rows and depths[open_rows[-1]] >= depth:
            open_rows.pop()
        if open_rows:
            parents[row] = open_rows[-1]
        open_rows.append(row)
    return parents


def _is_phase(cell: Any) -> bool:
    match = re.match(r"([^\W\d]+) ?\u2116?\d", as_text(cell))
    return match is not None and is_word(match[1], "phases")


def _by_steps(table: Table) -> Parents:
    """Each name stands one column to the right of its summary's."""
    columns = [own for own in table.of(None, "name", "description") if are_mostly(is_words, table.sample(own))][
        :_MOST_STEPS
    ]
    steps = [own.index for position, own in enumerate(columns) if own.index == columns[0].index + position]
    depths = []
    for _, cells in table.rows if len(steps) > 1 else ():
        if len(filled := [index for index in steps if cells[index] != ""]) > 1:
            return {}
        depths.append(next(iter(filled), None))
    return _by_depth(depths)


def _by_bold(cells: list[Any]) -> Parents:
    """A bold row heads the plain ones below it. One at the top that another follows heads them all."""
    depths = [1 if getattr(cell, "bold", False) else 2 for cell in cells]
    if depths[:2] == [1, 1] and 2 in depths:
        depths[0] = 0
    return _by_depth(depths)


def _by_code(codes: list[str]) -> Parents:
    """1.2 lies under 1, or under 1.0, and all under a first row 0. Of rows with one code, the last before it counts."""
    # A spreadsheet may have taken 1.2 for a number, and saved it with a decimal comma.
    codes = [re.sub(r"(\.0)*\.?$", "", unicodedata.normalize("NFKC", code[:200]).replace(",", ".")) for code in codes]
    row_of = {code: row for row, code in reversed(list(enumerate(codes)))}
    has_root = codes[0] == "0" and any("." in code for code in codes) and not any(own[:2] == "0." for own in codes)
    parents = {}
    for row, code in enumerate(codes):
        row_of[code] = row
        # As a number, 2.10 has become 2.1.
        if row and (above := code.rpartition(".")[0]).rstrip("0") == codes[row - 1] and "." in above:
            row_of[above] = row - 1
        while (code := code.rpartition(".")[0]) and code not in row_of:
            continue
        if code or (has_root and row):
            parents[row] = row_of[code] if code else 0
    return parents


def _by_reference(table: Table, column: Column, key: Column | None) -> Parents:
    """Jira, for one, names a parent by another column than the key."""
    wanted, best = list(map(as_text, table.cells(column))), Parents()
    for other in [key] * (key is not None) + table.of("id", "name", "wbs", "other"):
        row_of = {as_text(cell): row for row, cell in enumerate(table.cells(other or column)) if cell != ""}
        found = {row: row_of[name] for row, name in enumerate(wanted) if row_of.get(name, row) != row}
        best = max(best, found, key=len)
    return best

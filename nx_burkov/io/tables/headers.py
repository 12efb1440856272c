"""Which rows of a sheet may be its header. Each candidate is scored by its words and by the cells beneath it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.cells import as_text, is_figure, is_words
from nx_burkov.io.tables.sheets import MOST_COLUMNS, Row, Sheet
from nx_burkov.io.tables.vocabulary import is_nothing, meanings, plain

MOST_TITLE_ROWS = 100
NO_HEADER, SOME_WORDS, TASKS_AND_TIMES = range(3)
"""How sure it is that a row is the header of a task table."""
NAMING = ("id", "name", "wbs", "description")
_TIMED = {"duration", "work", "maybe_duration", "likely", "optimistic"}
_ROWS_BENEATH, _MOST_CANDIDATES = 8, 3
_BEYOND_DOUBT = 6  # a score that no row of a task reaches by chance
_NEARLY = 0.6  # of another header's score


@dataclass
class Grid:
    """A sheet with one choice of its header."""

    sheet: Sheet
    header: list[str]
    """Empty if the table has none."""
    top: int = 0
    body: int = 0
    """The positions, among the sheet's rows, of the header's first row and of the first row under it."""
    sureness: int = NO_HEADER
    score: float = 0

    @property
    def rows(self) -> list[Row]:
        return self.sheet.rows[self.body :]

    @property
    def header_rows(self) -> list[list[Any]]:
        return [cells for _, cells in self.sheet.rows[self.top : self.body]]

    @cached_property
    def roles(self) -> set[str | None]:
        """Those that whole headers have."""
        return {meaning.role for meaning in meanings(self.header) if meaning.exact}

    @cached_property
    def has_links(self) -> bool:
        return any(meaning.role in ("predecessors", "successors", "from") for meaning in meanings(self.header))

    @cached_property
    def has_lengths(self) -> bool:
        return any(meaning.role in _TIMED - {"work"} for meaning in meanings(self.header))


def possible_grids(sheet: Sheet, reading: Reading) -> list[Grid]:
    """The likeliest first. There is always one."""
    if sheet.header_rows and sheet.rows:
        return [_scored(sheet, 0, sheet.header_rows, _FigureColumns(sheet), reading)]
    candidates = [own for own in _candidates(sheet, reading) if own.score >= 1]
    best = max((own.score for own in candidates), default=0)

    # A header may come again further down, in slightly other words. So the first that is nearly as good wins.
    def rank(grid: Grid) -> tuple[int, bool, float]:
        is_good = grid.score >= _NEARLY * best
        return -grid.sureness, not is_good, grid.top if is_good else -grid.score

    if candidates:
        return sorted(candidates, key=rank)[:_MOST_CANDIDATES]
    if sheet.rows and not any(map(is_figure, sheet.rows[0][1])):
        return [_scored(sheet, 0, 1, _FigureColumns(sheet), reading)]
    return [Grid(sheet, [])]


def _candidates(sheet: Sheet, reading: Reading) -> Iterator[Grid]:
    """Each row alone, or joined with the next if that is better than either."""
    count = min(len(sheet.rows), MOST_TITLE_ROWS)
    figures = _FigureColumns(sheet)
    single = [_scored(sheet, top, top + 1, figures, reading) for top in range(count)]
    for top, grid in enumerate(single):
        if (lower := _continuation(sheet, top, figures)) is not None and lower < count:
            joined = _scored(sheet, top, lower + 1, figures, reading)
            if joined.score > max(grid.score, single[lower].score):
                grid = joined
            elif single[lower].score >= _NEARLY * grid.score:
                continue  # as Primavera's own names for its columns stand above the usual ones
            elif joined.score == grid.score and sum(map(is_words, joined.header_rows[-1])) > 1:
                grid = joined
        yield grid


def _continuation(sheet: Sheet, top: int, figures: _FigureColumns) -> int | None:
    """The position of the next row, if it has words where the tasks have figures, or words known as headers."""
    number, upper = sheet.rows[top]
    worded = [index for index, cell in enumerate(upper[:MOST_COLUMNS]) if is_words(cell)]
    for position, (next_number, lower) in enumerate(sheet.rows[top + 1 : top + 3], top + 1):
        if next_number > number + min(len(worded), 2):
            return None
        if any(is_figure(lower[index]) for index in worded if index < len(lower)):
            return None
        beneath = figures.beneath(position + 1)
        # A title that is merged downwards stands in both rows.
        lower = ["" if cell == title else cell for cell, title in zip_longest(lower, upper, fillvalue="")]
        known = meanings([cell if is_words(cell) else "" for cell in lower[:MOST_COLUMNS]])
        for index, (cell, own) in enumerate(zip(lower, known, strict=False)):
            is_over_figures = index in beneath and index <= worded[-1]
            if is_words(cell) and not is_nothing(cell) and (is_over_figures or (own.exact and own.role)):
                return position
        # The months above a chart may take a row between the two.
        if any(cell != "" for cell in lower[: worded[-1] + 1]):
            return None
    return None


class _FigureColumns:
    """Which columns hold mostly figures in the few rows next to a given one."""

    def __init__(self, sheet: Sheet) -> None:
        rows = [cells[:MOST_COLUMNS] for _, cells in sheet.rows[: MOST_TITLE_ROWS + _ROWS_BENEATH]]
        self._votes = np.zeros((len(rows), max(map(len, rows), default=0)), int)
        for votes, cells in zip(self._votes, rows, strict=True):
            votes[: len(cells)] = [0 if is_nothing(cell) else 1 if is_figure(cell) else -1 for cell in cells]

    def beneath(self, first: int) -> set[int]:
        return self._among(first, first + _ROWS_BENEATH)

    def above(self, position: int) -> set[int]:
        return self._among(max(position - _ROWS_BENEATH, 0), position)

    def _among(self, first: int, end: int) -> set[int]:
        return set(np.flatnonzero(self._votes[first:end].sum(axis=0) > 0).tolist())


def _joined(rows: list[list[Any]]) -> list[str]:
    """A title reaches to the right over those beneath it that say little alone, as Duration over Hours and Days."""
    titles = list(map(as_text, rows[0]))
    for row in rows[1:]:
        lowers, reaching, uppers, titles = list(map(as_text, row)), "", titles, []
        for upper, lower in zip_longest(uppers, lowers, fillvalue=""):
            reaching = upper or (reaching if lower else "")
            alone, together = meanings([lower, f"{reaching} {lower}"])
            if not lower or lower == upper or not is_words(lower):
                titles.append(upper or lower)
            elif alone.role not in (None, "maybe_duration") and (not upper or (alone.exact and not together.exact)):
                is_qualified = together.role == "other" and bool(reaching)  # as Start is by Actual
                titles.append(f"{reaching} {lower}" if is_qualified else lower)
            else:
                titles.append(f"{reaching} {lower}".strip())
    return titles


def _scored(sheet: Sheet, top: int, body: int, figures: _FigureColumns, reading: Reading) -> Grid:
    rows = [cells for _, cells in sheet.rows[top:body]]
    grid = Grid(sheet, _joined(rows), top, body)
    titles = grid.header[:MOST_COLUMNS]
    worded = [index for index, title in enumerate(titles) if is_words(title) or title in ("#", "\u2116")]
    if not worded:
        return grid
    weights = _role_weights([titles[index] for index in worded], reading)
    is_timed = bool(weights.keys() & _TIMED) or weights.keys() >= {"start", "finish"}
    if len(worded) < 2 and not (is_timed and max(weights.values()) > 1):
        return grid
    beneath = figures.beneath(body)
    # Figures beyond the last word may head a chart. Those before it, among other figures, are a task's.
    reach = max(worded[-1] + 1, worded[0] + 3) if len(worded) < 3 else worded[-1] + 1
    around = beneath | figures.above(top)
    misplaced = sum(is_figure(title) and index in around for index, title in enumerate(titles[:reach]))
    grid.score = sum(weights.values()) + min(len(beneath.intersection(worded)), 3) - 3 * misplaced
    if grid.score < (_BEYOND_DOUBT if misplaced else 1):
        grid.score = min(grid.score, 0)
        return grid
    if is_timed and weights.keys() & {*NAMING, "from", "predecessors"}:
        grid.sureness = TASKS_AND_TIMES
    elif is_timed or len(weights) > 1:
        grid.sureness = SOME_WORDS
    return grid


def _role_weights(titles: list[str], reading: Reading) -> dict[str, int]:
    """A word within a header counts 1, a whole header 2, and one that the user has named 4."""
    weights, named = dict[str, int](), set(map(plain, titles))
    for meaning in meanings(titles):
        if meaning.role not in (None, "other"):
            weights[meaning.role] = max(weights.get(meaning.role, 0), 1 + meaning.exact)
    weights |= dict.fromkeys(named & {"work", "demand"}, 2)
    for role, wanted in reading.columns.items():
        if any(plain(str(own)) in named for own in (wanted if isinstance(wanted, list | tuple) else [wanted])):
            weights[role] = 4
    return weights

"""Which of the rows under a header belong to its table: not notes, workings, totals or another table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.cells import Faulty, are_mostly, as_text, is_figure, is_numeric, is_words
from nx_burkov.io.tables.columns import ESTIMATES, LINKS, Column
from nx_burkov.io.tables.headers import NAMING, Grid
from nx_burkov.io.tables.sheets import Row
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, meanings, plain

_TIMES = ("duration", "work", "maybe_duration", *ESTIMATES, "start", "finish")
_SAYING_NOTHING = (None, "other", "ignore", "maybe_resources")
_PATTERN_ROWS, _LEAST_PATTERN_ROWS = 30, 2


def table_rows(grid: Grid, columns: list[Column], reading: Reading) -> list[Row]:
    """Each is as wide as the table. What is left out and might have been a task is named in a warning."""
    width = len(columns)
    rows = [(number, cells + [""] * (width - len(cells))) for number, cells in grid.rows]
    # What stands only beside the known columns, such as the months above a chart, is no task.
    known = [own for own in columns if own.role not in _SAYING_NOTHING]
    if not any(own.role in NAMING for own in known):
        worded = (own for own in columns if own.role is None and any(is_words(row[own.index]) for _, row in rows[:30]))
        known += islice(worded, 1) if known else columns
    indices = [own.index for own in known]
    rows = [row for row in rows if any(row[1][index] != "" for index in indices)]
    pattern = _Pattern(grid, columns, rows)
    kept = pattern.until_workings(list(pattern.until_next_table(rows)))
    if kept and (below := [number for number, cells in rows if number > kept[-1][0] and not pattern.is_header(cells)]):
        reading.assume(f"{_span(below)} below the table did not fit it, and {_were(below)} not read")
    while len(kept) > 1 and pattern.is_total(kept):
        reading.assume(f"row {kept.pop()[0]} looks like a row of totals, and was left out")
    if above := _like_a_table(grid.sheet.rows[: grid.top], pattern):
        reading.assume(f"{_span(above)} above the header {_were(above)} not read")
    return kept


def _like_a_table(rows: list[Row], pattern: _Pattern) -> list[int]:
    """The numbers of those that could be tasks, of this table or of another. A title block has only a few."""
    numbered = [number for number, cells in rows if any(map(is_words, cells)) and any(map(is_numeric, cells))]
    return numbered if len(numbered) > 3 else [number for number, cells in rows if pattern.is_task(cells)]


def _listed(cell: Any) -> list[str]:
    return [word.strip() for word in re.split("[,;]", as_text(cell))]


def _span(numbers: list[int]) -> str:
    return f"rows {numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else f"row {numbers[0]}"


def _were(numbers: list[int]) -> str:
    return "were" if len(numbers) > 1 else "was"


class _Pattern:
    """What the table's first tasks have in common."""

    def __init__(self, grid: Grid, columns: list[Column], rows: list[Row]) -> None:
        self._columns, self._header_rows, self._rows = columns, grid.header_rows, rows
        self._names = [own.index for own in columns if own.role in NAMING] or [0]
        self._links = [own.index for own in columns if own.role in LINKS]
        times = [own.index for own in columns if own.role in _TIMES]
        first = self._first_tasks(rows, times or [own.index for own in columns])
        filled = {own.index: [row[own.index] for row in first if not is_nothing(row[own.index])] for own in columns}
        self._figures = [index for index, cells in filled.items() if are_mostly(is_figure, cells)]
        self._times = [index for index in times if index in self._figures] or self._figures
        self._words = [index for index in self._names if are_mostly(is_words, filled[index])]
        self._always = [index for index in self._names if first and len(filled[index]) == len(first)]

    @staticmethod
    def _first_tasks(rows: list[Row], times: list[int]) -> list[list[Any]]:
        """Up to the first empty row that comes after a few."""
        first, before = list[list[Any]](), 0
        for number, cells in rows[: 10 * _PATTERN_ROWS]:
            if len(first) == _PATTERN_ROWS or (len(first) >= _LEAST_PATTERN_ROWS and number > before + 1):
                break
            first += [cells] * any(is_figure(cells[index]) for index in times)
            before = number
        return first

    def is_header(self, cells: list[Any]) -> bool:
        """Whether it repeats a row of the header, as on each page of a printout, be it in slightly other words."""
        if not self._times or is_figure(cells[self._times[0]]):
            return False
        looked_at = {*self._names, *self._times}
        for header in self._header_rows:
            pairs = [(cells[index], header[index]) for index in looked_at if index < len(header) and cells[index] != ""]
            if len(pairs) > 1 and 2 * sum(cell == title for cell, title in pairs) > len(pairs):
                return True
        return False

    def until_next_table(self, rows: list[Row]) -> Iterator[Row]:
        """GanttProject, for one, lists its resources below the tasks."""
        before, probe = None, self._times[0] if self._times else 0
        for number, cells in rows:
            if not is_figure(cells[probe]):
                if self.is_header(cells):
                    continue
                if before is not None and self._heads_a_table(cells, after_gap=number > before + 1):
                    return
            before = number
            yield number, cells

    def _heads_a_table(self, cells: list[Any], after_gap: bool) -> bool:
        words = {cells[index] for index in self._figures if is_words(cells[index]) and not is_nothing(cells[index])}
        if not (after_gap or len(words) > 1) or any(map(is_figure, cells[: max(self._names + self._times) + 1])):
            return False
        known = meanings([own for own in cells[:30] if is_words(own)])
        roles = {own.role for own in known if own.exact or words} - {None}
        return len(words) > (1 if after_gap else 2) or (after_gap and len(roles) > 1 and bool(roles & {*NAMING}))

    def until_workings(self, rows: list[Row]) -> list[Row]:
        """Empty rows cut the table into blocks. It ends with the last block that is like the first."""
        starts = [position for position, pair in enumerate(pairwise(rows), 1) if pair[1][0] > pair[0][0] + 1]
        end = len(rows)
        for start in reversed(starts if self._times else ()):
            if self._is_of_tasks([cells for _, cells in rows[start:end]]):
                break
            end = start
        return rows[:end] if any(self._is_timed(cells) for _, cells in rows[:end]) else rows

    def _is_timed(self, cells: list[Any]) -> bool:
        return any(cells[index] != "" for index in self._times)

    def _is_of_tasks(self, block: list[list[Any]]) -> bool:
        """One slip in a row makes a faulty task, which is refused later; several make it something else."""
        if not (timed := list(filter(self._is_timed, block))):
            return 2 * sum(self._is_named(cells) and self._names_a_task(cells) for cells in block) > len(block)
        fitting = sum(self._slips(cells) <= 1 and self._is_named(cells) for cells in timed)
        return 2 * fitting >= len(timed)

    def _names_a_task(self, cells: list[Any]) -> bool:
        return any(word in self._all_names for index in self._links for word in _listed(cells[index]))

    @cached_property
    def _all_names(self) -> set[str]:
        return {as_text(cells[index]) for _, cells in self._rows for index in self._names} - {""}

    def _is_named(self, cells: list[Any]) -> bool:
        return all(cells[index] != "" for index in self._always)

    def _slips(self, cells: list[Any]) -> int:
        slips = sum(is_words(cells[index]) and not is_nothing(cells[index]) for index in self._figures)
        return slips + sum(is_figure(cells[index]) or cells[index] == "" for index in self._words)

    def is_task(self, cells: list[Any]) -> bool:
        cells = cells + [""] * (len(self._columns) - len(cells))
        is_timed = bool(self._times) and all(is_figure(cells[index]) for index in self._times)
        return is_timed and self._is_named(cells) and not self._slips(cells)

    def is_total(self, rows: list[Row]) -> bool:
        """Whether the last row is one. It says so, or it lacks what every task has and exceeds them all."""
        last = rows[-1][1]
        texts = [cell for cell in last[: max(self._names + self._times) + 1] if is_words(cell)]
        blank = (index for index in self._names if last[index] == "")
        lacks_a_name = any(all(cells[index] != "" for _, cells in rows[:-1]) for index in blank)
        hints = lacks_a_name or any(is_word(word, "totals") for text in texts for word in plain(text).split())
        if not hints or self._is_linked_to(last, rows):
            return False
        says_so = any(is_word(text, "totals") for text in texts)
        value, others = self._amounts(rows)
        is_sum = len(others) > 1 and value is not None and math.isclose(value, sum(others), rel_tol=1e-3)
        if any(
            not is_nothing(last[index]) and not is_words(last[index]) for index in self._links
        ) or self._names_a_task(last):
            return says_so and (is_sum or not self._is_timed(last))
        is_largest = value is not None and len(others) > 1 and value > max(others)
        return says_so or is_sum or (lacks_a_name and is_largest)

    def _is_linked_to(self, last: list[Any], rows: list[Row]) -> bool:
        names = {as_text(last[index]) for index in self._names} - {""}
        return any(word in names for _, cells in rows for index in self._links for word in _listed(cells[index]))

    def _amounts(self, rows: list[Row]) -> tuple[float | None, list[float]]:
        """Of the last row and of the others, roughly, in the first column of times that has numbers."""
        for index in self._times:
            if is_numeric(rows[-1][1][index]) and not isinstance(rows[-1][1][index], Faulty):
                matches = (re.match(r"\d*[.,]?\d+", as_text(cells[index])) for _, cells in rows)
                *others, last = [float(own[0].replace(",", ".")) if own else 0.0 for own in matches]
                return last, others
        return None, []

"""Which rows are summaries or headings. An outline is believed if its summaries span their tasks."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from nx_burkov.io.files import MOST_NESTING
from nx_burkov.io.reading import some_of
from nx_burkov.io.tables.cells import is_figure
from nx_burkov.io.tables.columns import LINKS, Column
from nx_burkov.io.tables.headers import NAMING
from nx_burkov.io.tables.outline import CLEAR, CODED, STATED, Outline, marked_outlines
from nx_burkov.io.tables.stored_times import AGREEING, StoredTimes
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing

_TOO_SHORT, _LONG_ENOUGH, _EXACT = range(3)
_MOST_ROWS_SEARCHED, _MOST_SPANNED = 2000, 30  # for summaries that nothing marks


class _Verdict(NamedTuple):
    outline: Outline
    parent: dict[str, str]
    fits: dict[str, int]
    """Of each summary to its tasks."""
    waits: int
    """How many tasks wait for their own summary."""

    @property
    def is_believed(self) -> bool:
        count, certainty = Counter(self.fits.values()), self.outline.certainty
        if certainty >= CODED:
            return self.waits < len(self.fits)
        if self.waits:
            return False
        if certainty == CLEAR:
            return not count[_TOO_SHORT] or count[_EXACT] >= AGREEING * len(self.fits)
        is_uncontradicted = not count[_TOO_SHORT] or count[_EXACT] > 1
        return is_uncontradicted and 2 * count[_EXACT] >= len(self.fits) and len(self.parent) > 1

    @property
    def weight(self) -> tuple[bool, bool, int]:
        fitting = sum(fit > _TOO_SHORT for fit in self.fits.values())
        return self.outline.certainty == STATED, not self.outline.is_faint, fitting


def _conflict(other: _Verdict, taken: _Verdict) -> bool:
    """Whether it puts a task under another summary. An outline with fewer levels does not."""

    def lies_under(task: str, summary: str) -> bool:
        for _ in range(MOST_NESTING):
            task = taken.parent.get(task, "")
            if task in (summary, ""):
                break
        return task == summary

    return any(task in taken.parent and not lies_under(task, summary) for task, summary in other.parent.items())


class Grouping:
    """`parent` has each task's summary. The rows in `left_out` are neither summaries nor tasks."""

    def __init__(
        self,
        table: Table,
        stored: StoredTimes,
        ids: list[str],
        lengths: dict[str, float | None],
        links: set[tuple[str, str]],
    ) -> None:
        """`ids` are those of the table's rows. `lengths` has the tasks, with None for one that has no duration."""
        self._table, self._stored, self._ids, self._lengths, self._links = table, stored, ids, lengths, links
        self.parent: dict[str, str] = {}
        self.left_out: list[str] = []
        self._spare: set[str] = set()
        """The rows with no duration that may be headings or notes."""

    @cached_property
    def _row(self) -> dict[str, int]:
        return {task: row for row, task in reversed(list(enumerate(self._ids)))}

    @cached_property
    def _linked(self) -> set[str]:
        return {task for link in self._links for task in link}

    def find(self, key: Column | None, has_times: set[str]) -> None:
        """`has_times` are the tasks without a duration whose dates can give them one."""
        untimed = [task for task, length in self._lengths.items() if length is None and task not in has_times]
        self._spare = self._headings_or_notes(untimed)
        verdicts = [own for outline in marked_outlines(self._table, key) if (own := self._verdict(outline)).parent]
        if believed := [own for own in verdicts if own.is_believed]:
            self._take(best := max(believed, key=lambda own: own.weight))
            for other in [own for own in verdicts if own.weight[:2] == best.weight[:2] and _conflict(own, best)][:1]:
                self._table.reading.assume(
                    f"the outline is that of {best.outline.marks}; {other.outline.marks} differs"
                )
        self._remark_on_doubts(verdicts)
        if self._spare - set(self.parent.values()):
            self._add_headings()

    def _take(self, verdict: _Verdict) -> None:
        self.parent = verdict.parent
        if verdict.outline.column is not None:
            verdict.outline.column.used = True
        if verdict.outline.certainty < CODED:
            summaries = some_of(map(self._name, verdict.fits), 3)
            self._table.reading.assume(f"by {verdict.outline.marks}, these are summaries and not tasks: {summaries}")

    def _verdict(self, outline: Outline) -> _Verdict:
        pairs = ((self._ids[row], self._ids[above]) for row, above in outline.parents.items())
        parent = {task: above for task, above in pairs if task != above and {task, above} <= self._lengths.keys()}
        # A note under a task does not make it a summary.
        child_count = Counter(parent.values())
        for task in [task for task in reversed(parent) if task in self._spare]:
            if not child_count[task]:
                child_count[parent.pop(task)] -= 1
        children: dict[str, list[str]] = {}
        for task, above in parent.items():
            children.setdefault(above, []).append(task)
        fits = {summary: self._fit(summary, tasks) for summary, tasks in children.items()}
        return _Verdict(outline, parent, fits, sum((above, task) in self._links for task, above in parent.items()))

    def _fit(self, summary: str, tasks: list[str]) -> int:
        length, lengths = self._lengths[summary], [self._lengths[task] or 0 for task in tasks]
        if length is None or self._stored.encloses(self._row[summary], [self._row[task] for task in tasks]):
            return _EXACT
        if length < max(lengths):
            return _TOO_SHORT if length else _LONG_ENOUGH
        is_exact = math.isclose(length, sum(lengths)) or math.isclose(length, self._longest_chain(tasks))
        return _EXACT if is_exact else _LONG_ENOUGH

    @cached_property
    def _predecessors(self) -> dict[str, list[str]]:
        network = nx.DiGraph(list(self._links))
        return {task: list(network.pred[task]) for task in network}

    def _longest_chain(self, tasks: list[str]) -> float:
        """Through links that run down the table."""
        finish: dict[str, float] = {}
        for task in tasks:
            start = max((finish.get(own, 0) for own in self._predecessors.get(task, ())), default=0)
            finish[task] = start + (self._lengths[task] or 0)
        return max(finish.values())

    def _remark_on_doubts(self, verdicts: list[_Verdict]) -> None:
        """On rows that other marks, or their times, make summaries."""
        summaries = set(self.parent.values())
        doubts = []
        for verdict in (own for own in verdicts if not own.waits or own.outline.certainty >= CODED):
            least = _EXACT if summaries or verdict.outline.is_faint else _TOO_SHORT
            timed = (task for task, fit in verdict.fits.items() if fit >= least and self._lengths[task] is not None)
            doubts.append((verdict.outline.marks, [task for task in timed if task not in summaries]))
        doubts.append(("their times", [] if summaries else self._unmarked_summaries()))
        for marks, tasks in [own for own in doubts if own[1]][:1]:
            self._table.reading.assume(
                f"by {marks}, {some_of(map(self._name, tasks), 3)} may be summaries, but were read as tasks; "
                "if they are summaries, add a column 'Outline level'"
            )

    def _unmarked_summaries(self) -> list[str]:
        """Rows that span the next few. Without dates or links to show it, only if they head the whole table so."""
        tasks = [task for task, length in self._lengths.items() if length is not None][:_MOST_ROWS_SEARCHED]
        sizes = [self._spanned(task, tasks[row + 1 : row + _MOST_SPANNED]) for row, task in enumerate(tasks)]
        if self._links or (self._stored.start and self._stored.finish):
            return [task for task, size in zip(tasks, sizes, strict=True) if size]
        heads, row = [], 0
        while row < len(tasks) and sizes[row]:
            heads.append(tasks[row])
            row += sizes[row] + 1
        return heads if row == len(tasks) and len(heads) > 1 else []

    def _spanned(self, summary: str, below: list[str]) -> int:
        """How many of the rows below it spans, by their dates or by the sum of their durations; or 0."""
        total, length = 0.0, self._lengths[summary] or 0
        if summary in self._linked and not self._stored.are_dates:
            return 0
        for count, task in enumerate(below, 1):
            total += self._lengths[task] or 0
            if (self._lengths[task] or 0) >= length or (summary, task) in self._links:
                break
            encloses = self._stored.encloses(self._row[summary], [self._row[own] for own in below[:count]])
            is_sum = math.isclose(total, length) and (not self._links or (below[count - 2], task) in self._links)
            if count > 1 and (is_sum if encloses is None else encloses):
                return count
        return 0

    def _headings_or_notes(self, untimed: list[str]) -> set[str]:
        """Of the rows with no duration, those that lack more than that; or that head all the tasks in groups."""
        if not untimed or all(length is None for length in self._lengths.values()):
            return set()
        table, rows = self._table, self._table.rows
        timed = [rows[self._row[task]][1] for task, length in self._lengths.items() if length is not None]
        others = [
            own for own in table.columns if not own.used or own.role in (*NAMING, "start", "likely", "pessimistic")
        ]
        usual = {
            own.index: is_figure(timed[0][own.index])
            for own in others
            if own.role not in LINKS and sum(cells[own.index] == "" for cells in timed) <= (1 - AGREEING) * len(timed)
        }

        def differs(cells: list[Any]) -> bool:
            is_bold = any(getattr(cells[own.index], "bold", False) for own in table.of(*NAMING))
            lacks = (
                is_nothing(cells[index]) or (figure and not is_figure(cells[index])) for index, figure in usual.items()
            )
            return is_bold or any(lacks)

        positions = {self._row[task] for task in untimed}
        heads_groups = len(untimed) > 1 and 0 in positions and not any(row + 1 in positions for row in positions)
        heads_groups = heads_groups and len(rows) - 1 not in positions and not self._linked.intersection(untimed)
        return {task for task in untimed if heads_groups or differs(rows[self._row[task]][1])}

    def _add_headings(self) -> None:
        """A heading is the summary of the rows below it that have none. One with no such rows is left out."""
        marked, heading, before = set(self.parent.values()), None, ""
        for task in self._lengths:
            if task in marked or task in self._spare:
                heading = None if task in marked else task
            elif heading is not None and self._ends_group(heading, task, before):
                heading = None
            elif heading is not None:
                self.parent.setdefault(task, heading)
            before = task
        summaries, spare = set(self.parent.values()), [own for own in self._lengths if own in self._spare]
        headings = [task for task in spare if task in summaries and task not in marked]
        self.left_out = [task for task in spare if task not in summaries and task not in self._linked]
        for tasks, fate in ((headings, "read as headings"), (self.left_out, "left out")):
            if tasks:
                self._table.reading.assume(f"rows with no duration were {fate}: {some_of(map(self._name, tasks), 3)}")

    def _ends_group(self, heading: str, task: str, before: str) -> bool:
        """A task that waits for the heading is not under it; nor is E, after D1 and D2 under D."""
        is_coded = before != heading and before.startswith(heading) and not heading[-1].isdigit()
        return (heading, task) in self._links or (is_coded and not task.startswith(heading))

    def _name(self, task: str) -> str:
        cells = self._table.rows[self._row[task]][1]
        names = (str(cells[own.index]) for own in self._table.ranked("name", "description"))
        return next(filter(None, names), task)

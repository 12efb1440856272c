"""Tries the plausible readings of a file, takes a clear winner, and otherwise asks with those that remain."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

import networkx as nx

from nx_burkov.io.reading import Reading, counted, some_of
from nx_burkov.io.tables import side_sheets
from nx_burkov.io.tables.cells import is_figure
from nx_burkov.io.tables.headers import SOME_WORDS, Grid, possible_grids
from nx_burkov.io.tables.questions import NoTaskTable, Option, Remark, Unclear
from nx_burkov.io.tables.sheets import Sheet
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.tasks import task_graph
from nx_burkov.io.tables.workshop_sheets import WorkshopSheets
from nx_burkov.support.checked_numbers import figure

_MOST_TRIED, _MOST_ADVISED = 12, 6


@dataclass
class _Attempt:
    """One sheet under one header, and the graph or the error that came of it."""

    grid: Grid
    reading: Reading
    G: nx.DiGraph | None = None
    error: nx.NetworkXError | None = None
    remarks: list[Remark] = field(default_factory=list)

    @property
    def holds_tasks(self) -> bool:
        """Be they faulty ones: a slip in the right table must not make another one win."""
        return not isinstance(self.error, NoTaskTable)

    @property
    def has_links(self) -> bool:
        return self.grid.has_links if self.G is None else self.G.number_of_edges() > 0


def table_graph(sheets: list[Sheet], reading: Reading) -> nx.DiGraph:
    if reading.sheet and sheets[:1] and sheets[0].name and reading.sheet not in (own.name for own in sheets):
        raise nx.NetworkXError(f"it has no sheet {reading.sheet!r}, only {some_of((own.name for own in sheets), 30)}")
    workbook = _Workbook(sheets, reading)
    try:
        attempt = workbook.in_full(workbook.winner(reading))
        if attempt.G is None:
            raise workbook.placed(attempt)
    except Unclear as question:
        raise nx.NetworkXError(workbook.with_advice(question)) from None
    for remark in attempt.remarks:
        attempt.reading.assume(workbook.with_purpose(remark, attempt))
    if not reading.sheet and (unread := workbook.unread(attempt)):
        reading.assume(f"the sheet {attempt.grid.sheet.name!r} was read, and not {some_of(unread)}")
    reading.assumptions |= attempt.reading.assumptions
    reading.left_out, reading.unused = attempt.reading.left_out, attempt.reading.unused
    return attempt.G


class _Workbook:
    """A text file is one with a single sheet."""

    def __init__(self, sheets: list[Sheet], reading: Reading) -> None:
        self._reading = reading
        self._sheets = {sheet.name: sheet for sheet in sheets if sheet.rows}
        if not self._sheets or (len(sheets) > 1 and reading.sheet and reading.sheet not in self._sheets):
            raise nx.NetworkXError("it is empty" if not self._sheets else f"the sheet {reading.sheet!r} is empty")
        self._shown = [own for own in self._sheets.values() if own.visible] or list(self._sheets.values())
        self._workshop = WorkshopSheets.among(self._shown)
        self._grids = [possible_grids(own, Reading())[0] for own in self._shown] if len(self._sheets) > 1 else []

    def winner(self, reading: Reading) -> _Attempt:
        """Among the sheets: tasks before none, a sure header before a doubtful one, and links before none."""
        sheets = [self._sheets[reading.sheet]] if reading.sheet in self._sheets else self._shown
        attempts = [self._best_header(sheet.sample(), reading) for sheet in sheets]

        def weight(attempt: _Attempt) -> tuple[bool, bool, int, bool]:
            is_side = any(side_sheets.belongs(attempt.grid, other) for other in self._grids)
            is_side |= attempt.grid.sheet.name in self._workshop.kinds
            return attempt.holds_tasks, not is_side, attempt.grid.sureness, attempt.has_links

        weights = list(map(weight, attempts))
        best, *rivals = (own for own, its in zip(attempts, weights, strict=True) if its == max(weights))
        if rivals and best.holds_tasks:
            names = [own.grid.sheet.name for own in (best, *rivals)]
            faults = [own for own in (best, *rivals) if own.error and not isinstance(own.error, Unclear)]
            cause = f"the sheets {some_of(names)} all hold tasks; name the sheet to read"
            cause += "".join(f" ({self.placed(own)})" for own in faults[:2])
            raise Unclear(cause, (Option(sheet=name) for name in names))
        return max((best, *rivals), key=lambda own: own.grid.score)

    def _best_header(self, sheet: Sheet, reading: Reading) -> _Attempt:
        attempts: list[_Attempt] = []
        for grid in possible_grids(sheet, reading):
            # Under the best header, a task's row may pass for another one.
            first = attempts[0].grid if attempts else grid
            if grid is first or grid.sureness >= (
                max(first.sureness, SOME_WORDS) if grid.top > first.top else SOME_WORDS
            ):
                attempts.append(self._attempt(grid, reading))
                if attempts[-1].holds_tasks:
                    return attempts[-1]
        return attempts[0]

    def _attempt(self, grid: Grid, reading: Reading) -> _Attempt:
        attempt = _Attempt(grid, Option().applied_to(reading))
        try:
            table = Table(grid, self._sides(grid), attempt.reading, self._workshop)
            attempt.G, attempt.remarks = task_graph(table), table.remarks
        except nx.NetworkXError as error:
            attempt.error = error
        return attempt

    def _sides(self, grid: Grid) -> list[Grid]:
        whole = replace(grid, sheet=self._sheets[grid.sheet.name])
        return [other for other in self._grids if side_sheets.belongs(other, whole)]

    def in_full(self, attempt: _Attempt) -> _Attempt:
        if not attempt.grid.sheet.is_sample:
            return attempt
        return self._attempt(replace(attempt.grid, sheet=self._sheets[attempt.grid.sheet.name]), self._reading)

    def placed(self, attempt: _Attempt) -> nx.NetworkXError:
        """Its error, which names the sheet if there are several."""
        assert attempt.error is not None
        place = f"sheet {attempt.grid.sheet.name!r}: " * (len(self._sheets) > 1)
        if isinstance(attempt.error, Unclear):
            return Unclear(f"{place}{attempt.error}", attempt.error.options, attempt.error.otherwise)
        return nx.NetworkXError(f"{place}{attempt.error}")

    def unread(self, attempt: _Attempt) -> list[str]:
        """The other sheets that hold more than prose."""
        read = {own.sheet.name for own in (attempt.grid, *self._sides(attempt.grid))} | attempt.reading.sheets_read
        others = (sheet for name, sheet in self._sheets.items() if name not in read)
        return [sheet.name for sheet in others if _holds_a_table(sheet)]

    def _outcomes(self, option: Option, may_ask: bool = True) -> list[tuple[Option, _Attempt]]:
        """What the option leads to. If it leads to another question, with the answers to that."""
        try:
            attempt = self.winner(option.applied_to(self._reading))
            error = attempt.error
        except Unclear as question:
            error = question
        if error is None:
            return [(option, attempt)] if nx.is_directed_acyclic_graph(attempt.G) else []
        further = error.options[:_MOST_ADVISED] if isinstance(error, Unclear) and may_ask else []
        return [outcome for own in further for outcome in self._outcomes(option + own, may_ask=False)]

    def with_advice(self, question: Unclear) -> str:
        tried = (outcome for option in question.options[:_MOST_TRIED] for outcome in self._outcomes(option))
        if not (working := list(islice(tried, _MOST_ADVISED))):
            return "; ".join(filter(None, [str(question), question.otherwise]))
        choices = ", or ".join(f"{option} ({_description(attempt)})" for option, attempt in working)
        arguments = dict.fromkeys(name for option, _ in working for name in option.arguments)
        return f"{question}. Pass {choices}; in Python, {' and '.join(arguments)}"

    def with_purpose(self, remark: Remark, attempt: _Attempt) -> str:
        if not self._outcomes(remark.option + Option(sheet=attempt.grid.sheet.name), may_ask=False):
            return remark.text
        return f"{remark.text}; {remark.purpose}, pass {remark.option} ({remark.option.arguments[0]} in Python)"


def _holds_a_table(sheet: Sheet) -> bool:
    rows = [cells for _, cells in sheet.sample().rows if len(cells) - cells.count("") > 1]
    has_links = possible_grids(sheet, Reading())[0].has_links
    return len(rows) > 1 and (has_links or any(is_figure(cell) for cells in rows for cell in cells))


def _description(attempt: _Attempt) -> str:
    """So that the user can tell the readings apart."""
    G = attempt.G
    assert G is not None
    on_arcs = any("duration" in data for *_, data in G.edges(data=True))
    durations = [data.get("duration", 0) for *_, data in (G.edges if on_arcs else G.nodes)(data=True)]
    parts = [counted(len(durations), "task"), *[counted(G.number_of_edges(), "link")] * (not on_arcs)]
    with suppress(TypeError):
        parts.append(f"durations of {figure(sum(durations))} in all")
    return ", ".join(parts) + " in the first rows" * attempt.grid.sheet.is_sample

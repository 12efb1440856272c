"""The value of each aim for a schedule. A method per aim."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from nx_burkov.model.aims import Goal
from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.audit import Audit
from nx_burkov.schedule.checker import matched
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.schedule.tables import has_moved, lateness
from nx_burkov.support.arrays import Array, marked

_TIME = 1e-14  # relative: an overlap made of rounding alone is none


def measured(stated: Model, schedule: Schedule) -> Measures:
    """The schedule need not be valid."""
    model, record = matched(stated, schedule)
    audit = Audit.of(model, record)
    return Measures(model, audit.given, audit.start, audit.finish)


class Measures:
    """The model is in the modes that are used, and each of its rows has a start and a finish."""

    def __init__(self, model: Model, pieces: Pieces, start: Array, finish: Array) -> None:
        self.model, self._pieces, self.start, self.finish = model, pieces, start, finish

    def value(self, goal: Goal) -> float:
        terms = (factor * float(getattr(self, aim)()) for aim, factor in goal.factors)
        return math.fsum([*terms, self.model.past_value(goal)])

    def makespan(self) -> float:
        return float(self.finish.max(initial=0))

    def lateness(self) -> float:
        return float(self.late_by.max())

    def tardiness(self) -> float:
        return math.fsum(self.model.weight * np.maximum(self.late_by, 0))

    def earliness(self) -> float:
        counts = self.model.early_weight > 0
        return math.fsum(self.model.early_weight[counts] * np.maximum(-self.late_by[counts], 0))

    def late(self) -> float:
        return math.fsum(self.model.weight[self.late_by > 0])

    def flow_time(self) -> float:
        return math.fsum(self.model.weight * (self.finish - self.model.release))

    def cost(self) -> float:
        rate = self.model.demand @ self.model.rates_for("cost")
        if not rate.any():
            return math.fsum(self.model.cost)
        worked = self._worked
        return math.fsum([*self.model.cost, *rate[worked.row] * worked.level * (worked.end - worked.start)])

    def peak(self) -> float:
        return math.fsum(self.peaks * self.model.rates_for("peak"))

    def hire(self) -> float:
        first, last = self.hired.T
        return math.fsum((last - first) * self.model.rates_for("hire"))

    def interruptions(self) -> float:
        runs = self._pieces.across_pauses(self._working).merged(across_levels=True)
        count = np.count_nonzero(runs.row[1:] == runs.row[:-1])
        if (history := self.model.history) is not None and len(rows := np.flatnonzero(history.stopped >= 0)):
            working = self._working or working_time(self.model.calendar, 0.0)
            count += np.count_nonzero(
                working.open_time(rows, history.stopped[rows], self.start[rows]) > _TIME * history.now
            )
        return float(count)

    def moves(self) -> float:
        before, previous_mode, mode = self.model.previous_start, self.model.previous_mode, self.model.mode
        has_other_mode = (previous_mode >= 0) & (mode >= 0) & (mode != previous_mode) & ~np.isnan(before)
        return float(np.count_nonzero(has_moved(before, self.start) | has_other_mode))

    def shift(self) -> float:
        before = self.model.previous_start
        return math.fsum(abs(self.start - before)[has_moved(before, self.start)])

    @cached_property
    def peaks(self) -> Array:
        """The highest use of each resource that has a rate."""
        peaks = np.zeros(len(self.model.resources))
        for column, held in self._holders("peak"):
            amount = self.model.demand[held.row, column] * held.level
            peaks[column] = running_totals(held.start * (1 + _TIME), held.end * (1 - _TIME), amount).peak
        return peaks if self.model.history is None else np.maximum(peaks, self.model.history.peaks)

    @cached_property
    def hired(self) -> Array:
        """The first and the last moment of use of each resource that has a rate."""
        history = self.model.history
        spans = np.full((len(self.model.resources), 2), np.nan) if history is None else history.hired.copy()
        for column, held in self._holders("hire"):
            spans[column] = np.fmin(spans[column, 0], held.start.min()), held.end.max()
        return np.nan_to_num(spans)

    def _holders(self, aim: str) -> Iterator[tuple[int, Pieces]]:
        for column in marked(self.model.rates_for(aim) > 0):
            if len(held := self._worked[self.model.demand[self._worked.row, column] != 0]):
                yield column, held

    @cached_property
    def late_by(self) -> Array:
        return lateness(self.finish, self.model.due)

    @cached_property
    def _working(self) -> WorkingTime | None:
        return working_time(self.model.calendar, self.makespan()) if present(self.model.calendar).any() else None

    @cached_property
    def _worked(self) -> Pieces:
        return self._pieces.in_open_time(self._working)

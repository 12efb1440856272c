"""What has happened before the status date: by the actual dates, and for the other activities by `previous`."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.calendars import working_time
from nx_burkov.model.crews import with_crews
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.progress import Actuals, Earlier
from nx_burkov.model.time_network import earliest_times
from nx_burkov.schedule.sweeps import integrals
from nx_burkov.schedule.workshop import crews_by_name
from nx_burkov.support.arrays import Array, groups, marked, quotient

_NEARLY_DONE = 1e-9  # of the work


class Past:
    """By row. A start is NaN for an activity that has not begun, and a finish for one that is not done."""

    def __init__(self, stated: Model, actuals: Actuals, earlier: Earlier | None) -> None:
        self.now, self._earlier, self._remaining = actuals.now, earlier, actuals.remaining
        self.start, self.finish, self.remarks = actuals.start.copy(), actuals.finish.copy(), list[str]()
        self._by_previous = np.zeros(len(stated), bool)
        if earlier is not None:
            self._take_from(earlier)
        is_undated = np.isnan(self.start) & np.isnan(self.finish) & (actuals.remaining < _durations(stated))
        self.has_begun = (self.start >= 0) | (self.finish >= 0) | is_undated
        self.modes = stated.modes.chosen(self._choice(stated, actuals.mode))
        model, crews = self._in_modes(stated), {} if earlier is None else earlier.crews
        self.crews = crews_by_name(model, {row: own for row, own in crews.items() if self.has_begun[row]})[0]
        self.model = with_crews(model, self.crews)
        """The whole plan, with each activity that has begun in its mode, and with its crew if that is known."""
        limited = with_limits(self.model.subset(np.flatnonzero(self.has_begun)))
        self.level, self.speed = np.ones((2, len(stated)))
        """At which each went on last, and what that is at its peak efficiency."""
        self.level[self.has_begun] = limited.ceiling
        self._working = working_time(self.model.calendar, self.now + self.model.time_step.max(initial=0))
        self._fill_in_dates(limited, is_undated)
        self.pieces = self._pieces()
        """Sorted. They reach across their pauses."""
        self.left = self._work_left(limited)
        self._close_what_has_nothing_left()
        self._go_on_to_the_next_time_step(limited)

    @property
    def is_done(self) -> Array:
        return np.asarray(self.finish >= 0)

    @property
    def is_running(self) -> Array:
        return self.has_begun & ~self.is_done

    def _take_from(self, earlier: Earlier) -> None:
        before = self.now * (1 - 1e-14)
        self._by_previous = told = np.isnan(self.start) & np.isnan(self.finish) & (earlier.start < before)
        is_done = told & (earlier.finish <= self.now * (1 + 1e-14)) & ~(self._remaining > 0)
        self.start[told], self.finish[is_done] = earlier.start[told].clip(0), earlier.finish[is_done].clip(0, self.now)
        known = np.isnan(self.start) & (earlier.start <= self.finish)
        self.start[known] = earlier.start[known].clip(0)

    def _choice(self, stated: Model, given: Array) -> Array:
        """If nothing says in which mode an activity was done, it is the one whose duration is nearest."""
        modes, counts = stated.modes, np.bincount(stated.modes.owner, minlength=len(stated))
        for row in marked((given >= 0) & ((given >= counts) | (given % 1 > 0)))[:1]:
            raise nx.NetworkXError(f"{stated.name(row)}: actual_mode is {given[row]:g}, but it has {counts[row]} modes")
        index = given if self._earlier is None else np.where(given >= 0, given, self._earlier.mode)
        index = np.where(counts == 1, 0, np.where(index < counts, index, -1)).astype(np.int64)
        for row in marked(self.has_begun & (counts > 0) & (index < 0)):
            if not self.finish[row] >= self.start[row]:
                raise nx.NetworkXError(
                    f"{stated.name(row)} has begun, but nothing says in which of its modes; give it an actual_mode "
                    "(from 0), or pass the schedule that it followed as previous="
                )
            own = modes[modes.owner == row]
            times = [np.array([self.start[row]] * len(own)), np.array([self.finish[row]] * len(own))]
            taken = working_time(own.calendar, self.now).open_time(np.arange(len(own)), *times)
            index[row] = own.index[np.argmin(abs(taken - own.work))]
            self.remarks[:] = self.remarks or [
                f"activities such as {stated.ids[row]!r} are done and have no actual_mode, so each is taken to have "
                "used the mode of the nearest duration"
            ]
        return np.c_[np.arange(len(stated)), index][self.has_begun & (counts > 0)]

    def _in_modes(self, stated: Model) -> Model:
        if not len(self.modes):
            return stated
        others = stated.modes[~self.has_begun[stated.modes.owner]]
        return replace(stated.with_modes(self.modes), modes=others, allowance=stated.allowance.after(self.modes))

    def _fill_in_dates(self, limited: Model, is_undated: Array) -> None:
        """A missing start lies as far back as the work done. One with no date at all is as early as its links allow."""
        length = np.zeros(len(self.start))
        length[self.has_begun] = limited.shortest
        instant = self.has_begun & (self.model.work == 0) & np.isnan(self.finish) & ~(self._remaining > 0)
        self.finish[instant] = self.start[instant]
        rows = np.flatnonzero(self.has_begun & np.isnan(self.start))
        end, done = np.fmin(self.finish, self.now), length - np.nan_to_num(self._remaining)
        self.start[rows] = self._moved(rows, end[rows], -done[rows])
        if is_undated.any():
            earliest = earliest_times(replace(self.model, work=length, modes=self.model.modes[:0]))[0]
            self.start[is_undated] = np.minimum(self.start, earliest)[is_undated]
        rows = np.flatnonzero((self._remaining == 0) & self.has_begun & np.isnan(self.finish))
        self.finish[rows] = np.minimum(self._moved(rows, self.start[rows], length[rows]), self.now)

    def _moved(self, rows: Array, times: Array, amounts: Array) -> Array:
        """By so much working time."""
        moved = times.copy()
        for own in groups(self._working.kind[rows]):
            clock = self._working.of_kind(self._working.kind[rows[own[0]]])
            moved[own] = clock.after_lag(times[own], amounts[own], False)
        return np.where(amounts < 0, np.minimum(moved, times), moved)

    def _pieces(self) -> Pieces:
        rows = np.flatnonzero(self.has_begun & ~self._by_previous)
        pieces = Pieces(rows, self.start[rows], np.fmin(self.finish[rows], self.now), self.level[rows])
        if self._earlier is not None:
            before = self._earlier.pieces.until(self.now).since(0.0)
            level = np.where(self.model.fixed, 1.0, self.level)
            level[before.row] = np.where(self.model.fixed[before.row], 1.0, before.level)
            self.level = np.minimum(level, self.level)
            pieces = Pieces.joined([replace(pieces, level=self.level[rows]), before[self._by_previous[before.row]]])
        return pieces[pieces.start < pieces.end].across_pauses(self._working)

    def _work_left(self, limited: Model) -> Array:
        model = self.model
        for row in marked(self.is_running & present(model.state_factor))[:1]:
            raise refuse_mix(f"{model.name(row)}: state_factor", "work in progress")
        self.speed[self.has_begun] = limited.efficiency * limited.speed_at(
            np.arange(len(limited)), self.level[self.has_begun]
        )
        done = self._work_in(self.pieces[self.is_running[self.pieces.row]], limited)
        left = np.where(self._remaining >= 0, self._remaining * self.speed, model.work - done)
        return np.where(self.is_running, left, 0.0)

    def _work_in(self, pieces: Pieces, limited: Model) -> Array:
        model, position, worked = self.model, np.cumsum(self.has_begun) - 1, pieces.in_open_time(self._working)
        time = model.efficiency[worked.row] * (worked.end - worked.start)
        for row in marked(self.is_running & present(model.efficiency_profile)):
            own = worked.row == row
            time[own] = integrals(model.efficiency_profile[row], worked.start[own], worked.end[own])
        return np.bincount(worked.row, time * limited.speed_at(position[worked.row], worked.level), len(model))

    def _go_on_to_the_next_time_step(self, limited: Model) -> None:
        """What works at a `now` between two steps may not stop there, so its piece reaches beyond."""
        model, step = self.model, float(self.model.time_step.max(initial=0))
        if not step or (until := np.ceil(self.now / step - 1e-9) * step) <= self.now:
            return
        stopped = self.pieces.spans(self.start, self.start * np.nan)[1]
        rows = np.flatnonzero(self.is_running & ~model.unbroken & (stopped >= 0))
        rows = rows[self._working.open_time(rows, stopped[rows], rows * 0.0 + self.now) <= 1e-13 * self.now]
        more = Pieces(rows, rows * 0.0 + self.now, rows * 0.0 + until, self.level[rows])
        done = self._work_in(more, limited)
        ends_first = (done > 0) & (done >= self.left * (1 - _NEARLY_DONE))
        self.model = replace(model, max_interruptions=np.where(ends_first, 0, model.max_interruptions))
        self.left = np.where(ends_first, self.left, self.left - done)
        self.pieces = Pieces.joined([self.pieces, more[~ends_first[rows]]]).across_pauses(self._working)

    def _close_what_has_nothing_left(self) -> None:
        self.finish[self.is_running & (self.left <= _NEARLY_DONE * self.model.work)] = self.now
        self.left[self.is_done] = 0.0


def _durations(stated: Model) -> Array:
    """At level 1, in the shortest mode."""
    return quotient(stated.work, stated.efficiency, 0.0)

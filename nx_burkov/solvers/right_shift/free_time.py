"""Where an activity can run while all others stay in place, and the latest such place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.support.arrays import Array, marked, neighbour_lists, offsets

_SLIVER = 1e-10  # of a run's work, which is not worth waiting for
_ROUNDING = 1e-14  # of the makespan
_FREE_LEVEL = 1e-10  # by this share, levels that solve an equation may pass the capacity


@dataclass(frozen=True, eq=False)
class _Steps:
    """For one activity at one level. Step k lasts from ``times[k]`` to ``times[k + 1]``."""

    times: Array
    pace: Array
    """0 while it cannot work."""
    is_barred: Array
    """Whether a run cannot reach across the step, as it can across a pause."""

    @property
    def done(self) -> Array:
        """Up to each of the times."""
        return np.append(0.0, np.cumsum(self.pace * np.diff(self.times), dtype=np.longdouble)).astype(float)


class FreeTime:
    def __init__(self, model: Model, pieces: Pieces, end: float, may_interrupt: bool) -> None:
        self.model, self._end, self._given = model, end, pieces
        self._first = offsets(np.bincount(pieces.row, minlength=len(model)))
        self._moved: dict[int, Pieces] = {}
        self._working = working_time(model.calendar, end)
        self._open_times: dict[int, OpenTimes] = {}
        self._counted = np.where(model.fixed | present(model.levels), 1.0, 1 - _FREE_LEVEL)
        self._use = {
            column: self._first_use(column) for column in marked(model.demand[model.as_late_as_possible].any(0))
        }
        self._rivals = neighbour_lists(len(model), np.concatenate([model.conflicts, model.conflicts[:, ::-1]]))
        self._changeover: dict[tuple[int, ...], float] = {}
        for pair, lag in zip(map(tuple, model.changeovers.ends.tolist()), model.changeovers.lag.tolist(), strict=True):
            self._changeover[pair] = max(lag, self._changeover.get(pair, 0.0))
        self._may_split = (model.max_interruptions == np.inf) & (model.min_run == 0) & (model.time_step == 0)
        self._may_split &= may_interrupt
        self._may_split[model.changeovers.ends] = False

    def _amount(self, row: Array | int, column: int, level: Array | float) -> Array:
        return np.asarray(self.model.demand[row, column] * level * self._counted[row])

    def _first_use(self, column: int) -> Profile:
        held = self._given[self.model.demand[self._given.row, column] != 0].in_open_time(self._working)
        use = running_totals(held.start, held.end, self._amount(held.row, column, held.level))
        return Profile(use.starts, use.values.astype(np.longdouble))

    def pieces_of(self, row: int) -> Pieces:
        return self._moved[row] if row in self._moved else self._given[self._first[row] : self._first[row + 1]]

    def pieces(self) -> Pieces:
        unmoved = self._given[~np.isin(self._given.row, list(self._moved))]
        return Pieces.joined([unmoved, *self._moved.values()]).sorted()

    def may_change_shape(self, row: int) -> bool:
        """Whether some of its work could move though its finish does not."""
        return len(self.pieces_of(row)) > 1

    def lift(self, row: int) -> None:
        self._hold(row, -1)
        self._moved[row] = self._given[:0]

    def put(self, row: int, pieces: Pieces) -> None:
        self._moved[row] = pieces
        self._hold(row, 1)

    def _hold(self, row: int, sign: int) -> None:
        for column in marked(self.model.demand[row] != 0):
            held, use = self._held(row), self._use[column]
            new = np.union1d(held.start, held.end)
            new = new[use.starts[np.searchsorted(use.starts, new, side="right") - 1] != new]
            places = np.searchsorted(use.starts, new)
            starts, values = np.insert(use.starts, places, new), np.insert(use.values, places, use.at(new))
            for first, last, level in zip(*np.searchsorted(starts, [held.start, held.end]), held.level, strict=True):
                values[first:last] += sign * self._amount(row, column, level)
            self._use[column] = Profile(starts, values)

    def _held(self, row: int) -> Pieces:
        pieces = self.pieces_of(row)
        piece, start, end = self._open(row).split(pieces.start, pieces.end)
        return Pieces(pieces.row[piece], start, end, pieces.level[piece])

    def _open(self, row: int) -> OpenTimes:
        if (kind := int(self._working.kind[row])) not in self._open_times:
            self._open_times[kind] = self._working.of_kind(kind)
        return self._open_times[kind]

    def latest(self, row: int, pieces: Pieces, latest_start: float, latest_finish: float) -> Pieces | None:
        """For a lifted activity: the work of its pieces, in their order and at their levels, and none earlier.

        None if there is no such place.
        """
        placed: list[Pieces] = []
        for index in reversed(range(len(pieces))):
            begin, end, level = pieces.start[index], pieces.end[index], pieces.level[index]
            until = placed[0].start[0] if placed else latest_finish
            if until < end - _ROUNDING * self._end:
                return None
            steps = self._steps(row, level, begin, max(until, end))
            work = self._work(row, begin, end)
            if self._may_split[row]:
                found = _filled_backwards(steps, work)
            else:
                limit = latest_start if index == 0 else np.inf
                found = self._latest_run(row, steps, work, limit, stops_early=bool(placed))
            if found is None:
                return None
            placed.insert(0, Pieces(np.full(len(found[0]), row), *found, np.full(len(found[0]), level)))
        joined = Pieces.joined(placed)
        return joined if self._may_split[row] or self._runs(joined) <= self._runs(pieces) else None

    def _runs(self, pieces: Pieces) -> int:
        return len(pieces) if len(pieces) == 1 else len(pieces.across_pauses(self._working).merged(across_levels=True))

    def _work(self, row: int, begin: float, end: float) -> float:
        """In working time, at the efficiency of each moment where that varies."""
        if self.model.efficiency_profile[row] is None:
            return float(np.diff(self._open(row).worked([begin, end]))[0])
        times, pace = self._paces(row, begin, end, [])
        return float(pace @ np.diff(times))

    def _paces(self, row: int, first: float, last: float, changes: list[Array]) -> tuple[Array, Array]:
        """Steps from `first` to `last` that end at the `changes` too. The pace is negative in closed time."""
        profile, spans = self.model.efficiency_profile[row], self._open(row)
        _, opens, closes = spans.split(np.array([first]), np.array([last]))
        times = np.concatenate([[first, last], opens, closes, *changes, profile.starts if profile else []])
        times = np.unique(times.clip(first, last))
        is_open = np.searchsorted(opens, times[:-1], side="right") > np.searchsorted(closes, times[:-1], side="right")
        return times, np.where(is_open, profile.at(times[:-1]) if profile else 1.0, -0.0)

    def _steps(self, row: int, level: float, first: float, last: float) -> _Steps:
        model, columns = self.model, marked(self.model.demand[row] != 0)
        cap, (busy, changing_over) = model.max_level_profile[row], self._taken_by_rivals(row)
        profiles = [
            *(self._use[own] for own in columns),
            *(model.capacity[own] for own in columns),
            *filter(None, [cap]),
        ]
        changes = [own.starts[slice(*np.searchsorted(own.starts, [first, last]))] for own in profiles]
        times, pace = self._paces(row, first, last, [*changes, busy.ravel(), changing_over.ravel()])
        begins, is_open = times[:-1], ~np.signbit(pace)
        fits = ~_within(busy, begins) & (cap is None or level <= cap.at(begins) * (1 + FIT_TOLERANCE))
        for column in columns:
            total = self._use[column].at(begins) + self._amount(row, column, level)
            fits &= total <= model.capacity[column].at(begins) * (1 + 2 * FIT_TOLERANCE)
        is_barred = (is_open & ~fits) | _within(changing_over, begins) | (~is_open & model.within_shift[row])
        return _Steps(times, np.where(is_barred, 0.0, abs(pace)), is_barred)

    def _taken_by_rivals(self, row: int) -> tuple[Array, Array]:
        """Begins and ends of the times at which a rival works, and of those that no run may even pause in."""
        busy, changing_over = [np.zeros((2, 0))], [np.zeros((2, 0))]
        for rival in self._rivals[row]:
            held, runs = self._held(rival), self.pieces_of(rival)
            busy.append(np.array([held.start, held.end]))
            if (row, rival) in self._changeover:
                changing_over.append(np.array([runs.start - self._changeover[row, rival], runs.start]))
            if (rival, row) in self._changeover:
                changing_over.append(np.array([runs.start, runs.end + self._changeover[rival, row]]))
        return np.concatenate(busy, axis=1), np.concatenate(changing_over, axis=1)

    def _latest_run(
        self, row: int, steps: _Steps, work: float, latest_start: float, *, stops_early: bool
    ) -> tuple[Array, Array] | None:
        """One run, which may pause but is not interrupted."""
        times, done, slack, step = steps.times, steps.done, _SLIVER * work, self.model.time_step[row]
        barriers = np.flatnonzero(steps.is_barred)
        firsts, lasts = np.append(0, barriers + 1), np.append(barriers, len(times) - 1)
        for gap in np.flatnonzero(done[lasts] - done[firsts] >= work - slack)[::-1]:
            last = _time_done(steps, done, done[lasts[gap]], slack, is_start=False)
            limit = _time_done(steps, done, max(done[lasts[gap]] - work, done[firsts[gap]]), slack, is_start=True)
            start = limit if limit <= latest_start + _ROUNDING * self._end else latest_start
            while (start := self._start_up_to(steps, start, step)) >= times[firsts[gap]]:
                end = _time_done(steps, done, np.interp(start, times, done) + work, slack, is_start=False)
                if start == limit or end > last:
                    end = last
                if not (step and stops_early) or abs(end / step - round(end / step)) < _SLIVER:
                    return np.array([start]), np.array([end])
                start -= step
        return None

    def _start_up_to(self, steps: _Steps, time: float, step: float) -> float:
        """The last moment at which work can begin, or minus infinity. Before a closing, that leaves a minute."""
        working = np.flatnonzero(steps.pace > 0)
        while True:
            if step:
                time = min(np.floor(time / step + _SLIVER) * step, time + _ROUNDING * self._end)
            before = working[steps.times[working] <= time + _ROUNDING * self._end]
            if not len(before):
                return -np.inf
            opens, closes = steps.times[before[-1] : before[-1] + 2]
            if time < closes - _ROUNDING * self._end:
                return float(max(time, opens))
            if step:
                time = (np.ceil(closes / step - _SLIVER) - 1) * step
            else:
                time = max(closes - (self.model.scale.minute if self.model.has_calendars else np.inf), opens)


def _within(spans: Array, times: Array) -> Array:
    begins, ends = np.sort(spans, axis=1)
    return np.asarray(np.searchsorted(begins, times, side="right") > np.searchsorted(ends, times, side="right"))


def _time_done(steps: _Steps, done: Array, amount: float, slack: float, *, is_start: bool) -> float:
    """When so much is done: the last such time for a start, and the first for an end."""
    if is_start:
        step = min(int(np.searchsorted(done, amount + slack, side="right")), len(done) - 1) - 1
    else:
        step = int(np.clip(np.searchsorted(done, amount - slack), 1, len(done) - 1)) - 1
    if amount <= done[step] + slack or amount >= done[step + 1] - slack:
        return float(steps.times[step + (amount > done[step] + slack)])
    return float(steps.times[step] + (amount - done[step]) / steps.pace[step])


def _filled_backwards(steps: _Steps, work: float) -> tuple[Array, Array] | None:
    """All the free time from the end backwards, until it holds the work."""
    done, slack = steps.done, _SLIVER * work
    if done[-1] < work - slack:
        return None
    start = _time_done(steps, done, max(done[-1] - work, 0.0), slack, is_start=True)
    used = (np.diff(done) > slack) & (steps.times[1:] > start)
    spans = OpenTimes.joining(np.maximum(steps.times[:-1][used], start), steps.times[1:][used])
    return spans.opens, spans.closes

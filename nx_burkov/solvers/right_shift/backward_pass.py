"""Right justification (Valls, Ballestín and Quintanilla 2005) of the marked activities alone.

From the last to the first, each goes to the latest place that the others leave it, until none can go later. The
schedule is valid after every move, and the makespan stays. Activities that maximum lags tie together move as one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import Calendar
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import forward_arcs, topological_order
from nx_burkov.schedule.barriers import barriers_of
from nx_burkov.schedule.checker import audited
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.workshop import in_order, with_workshop
from nx_burkov.solvers.right_shift.free_time import FreeTime
from nx_burkov.support.arrays import Array, groups, marked, neighbour_lists, pairs_within, strong_components

_SECONDS_PER_MARK, _SECONDS_PER_ROW = 5e-4, 5e-6
_MOST_ROUNDS, _MOST_JOINT_TRIES = 50, 200
_ROUNDING = 1e-14  # of the makespan
_LEAST_MOVE = 1e-9  # likewise


def shifting_seconds(model: Model) -> float:
    """About how long `shifted_right` takes."""
    marks = np.count_nonzero(model.as_late_as_possible | present(model.milestone_at))
    return float(marks and _SECONDS_PER_MARK * marks + _SECONDS_PER_ROW * len(model))


def shifted_right(stated: Model, schedule: Schedule, *, may_interrupt: bool = True) -> Schedule:
    """`stated` is the model as read. Without `may_interrupt`, no activity gets more runs than it has."""
    if not shifting_seconds(stated) or stated.special_feature is not None:
        return schedule
    model, record, audit = audited(stated, schedule)
    backward = BackwardPass(
        in_order(model, audit.start, audit.finish), audit.runs, audit.start, audit.finish, may_interrupt
    )
    if not backward.run():
        return schedule
    shown, pieces = len(model.activities), backward.pieces().across_pauses(record.setting.working)
    start, finish = backward.start, backward.finish
    setting = replace(record.setting, barriers=barriers_of(model, pieces, start, finish, record.makespan))
    setting = with_workshop(setting, model, start, finish)
    shifted = Schedule(
        replace(record_of(schedule), setting=setting, pieces=pieces, start=start[:shown], finish=finish[:shown])
    )
    try:
        audited(stated, shifted)
    except InvalidSchedule:  # by rounding, where magnitudes differ widely; a valid schedule matters more
        return schedule
    return shifted


class BackwardPass:
    """`start` and `finish` are by row, and change as it runs. The pieces reach across their pauses."""

    def __init__(self, model: Model, pieces: Pieces, start: Array, finish: Array, may_interrupt: bool = False) -> None:
        self.model, self.start, self.finish = model, start.copy(), finish.copy()
        self._end = float(finish.max(initial=0))
        self._open_times: dict[Calendar | None, OpenTimes] = {None: ALWAYS}
        self._free = FreeTime(model, pieces, self._end, may_interrupt)
        self._links = links = model.all_links
        self._leaving = neighbour_lists(len(model), np.c_[links.ends[:, 0], np.arange(len(links))])
        # No user sees the time of an event, so it may give way.
        self._goes_late = model.as_late_as_possible | (np.arange(len(model)) >= len(model.activities))

    def pieces(self) -> Pieces:
        return self._free.pieces()

    def run(self) -> bool:
        """Whether anything has moved."""
        model, rank = self.model, np.zeros(len(self.model), np.int64)
        rank[topological_order(len(model), forward_arcs(model))] = np.arange(len(model))
        waiting = [row for row in marked(present(model.milestone_at)) if self._opening(row) > self.start[row]]
        movable = np.union1d(np.flatnonzero(self._goes_late), waiting).astype(np.int64)
        knot = strong_components(len(movable), pairs_within(len(model), self._links.ends, movable))
        tied = [movable[own].tolist() for own in groups(knot) if len(own) > 1]
        before = self.start + self.finish
        for _ in range(_MOST_ROUNDS):
            sets = [*tied, *([row] for row in movable.tolist())]
            sets.sort(
                key=lambda rows: max((self.finish[row], self.start[row], rank[row]) for row in rows), reverse=True
            )
            if not sum(self._move(sorted(rows, key=rank.__getitem__, reverse=True)) for rows in sets):
                break
        return bool((self.start + self.finish != before).any())

    def _move(self, rows: list[int]) -> bool:
        """All of them to their latest places, each no earlier than it is. Whether that is any later."""
        if not any(self._has_room(row, rows) for row in rows):
            return False
        places = {row: (self.start[row], self.finish[row], self._free.pieces_of(row)) for row in rows}
        self.start[rows] = self.finish[rows] = np.inf  # until it is placed, a member holds no other back
        for _ in range(_MOST_JOINT_TRIES):
            for row in rows:
                self._free.lift(row)
            if not all(self._place(row, *places[row]) for row in rows):
                break
            if all(map(self._keeps_links, rows)):
                gain = sum(self.start[row] + self.finish[row] - sum(places[row][:2]) for row in rows)
                if gain > _LEAST_MOVE * self._end:
                    return True
                break
        for row, (self.start[row], self.finish[row], pieces) in places.items():
            self._free.lift(row)
            self._free.put(row, pieces)
        return False

    def _has_room(self, row: int, rows: list[int]) -> bool:
        """A quick look, which spares most activities the search for a place."""
        if len(rows) > 1 or self._free.may_change_shape(row) or row in self._links.ends[self._leaving[row], 1]:
            return True
        latest_start, latest_finish = self._limits(row)
        return bool(min(latest_start - self.start[row], latest_finish - self.finish[row]) > _LEAST_MOVE * self._end)

    def _place(self, row: int, start: float, finish: float, pieces: Pieces) -> bool:
        """Whether it has a place that is no earlier than the one given."""
        latest_start, latest_finish = self._limits(row)
        if not len(pieces):
            times = (self._milestone_time(row, start, min(latest_start, latest_finish)),) * 2
        elif (placed := self._free.latest(row, pieces, latest_start, latest_finish)) is not None:
            self._free.put(row, placed)
            times = placed.start[0], placed.end[-1]
        else:
            return False
        self.start[row], self.finish[row] = times
        return bool(min(times[0] - start, times[1] - finish) >= -_ROUNDING * self._end)

    def _milestone_time(self, row: int, now: float, latest: float) -> float:
        if (edge := self.model.milestone_at[row]) is None:
            return latest
        if not self._goes_late[row]:
            return opening if (opening := self._opening(row, now)) <= latest else min(now, latest)
        times = self._times(edge.calendar)
        is_closed = times.latest(times.worked(latest)) > latest
        closing = float(times.earliest(times.worked(latest)))
        return min(max(closing, now), latest) if is_closed or not edge.is_opening else latest

    def _opening(self, row: int, now: float | None = None) -> float:
        edge = self.model.milestone_at[row]
        return float(
            edge.next(self._times(edge.calendar), self.start[row] if now is None else now, _ROUNDING * self._end)
        )

    def _keeps_links(self, row: int) -> bool:
        latest_start, latest_finish = self._limits(row)
        return bool(max(self.start[row] - latest_start, self.finish[row] - latest_finish) <= _ROUNDING * self._end)

    def _limits(self, row: int) -> tuple[float, float]:
        """The latest start and the latest finish, with all others in place."""
        limits = [np.inf, min(float(self.model.deadline[row]), self._end)]
        for link in self._leaving[row]:
            end = int(self._links.finishes[link, 0])
            limits[end] = min(limits[end], self._latest_source(link))
        return limits[0], limits[1]

    def _latest_source(self, link: int) -> float:
        links, target = self._links, self._links.ends[link, 1]
        time = float((self.finish if links.finishes[link, 1] else self.start)[target])
        if time == np.inf:
            return time
        if links.finishes[link, 1] and not links.is_maximum[link] and self.model.calendar[target] is not None:
            times = self._times(self.model.calendar[target])
            time = float(times.latest(times.worked(time)))  # a link to a finish is still met at the next opening
        if links.calendar[link] is None or time == np.inf:
            return float(time - links.lag[link])
        times, lag, noise = self._times(links.calendar[link]), links.lag[link], _ROUNDING * time / 4
        if (worked := times.worked(time)) - lag < -noise:
            return -np.inf
        if lag < 0 and not links.is_maximum[link] and times.latest(worked, noise) > time + noise:
            # A lead that steps back to a closing counts from the next opening, so it must fall short of that.
            return float(times.earliest(worked - lag, noise)) - self.model.scale.minute
        return float(times.latest(max(worked - lag, 0.0), noise))

    def _times(self, calendar: Calendar | None) -> OpenTimes:
        if calendar is not None and calendar not in self._open_times:
            self._open_times[calendar] = calendar.holding(0.0, self._end)
        return self._open_times[calendar]

"""The earliest start and finish of every activity, with unlimited resources, under any links and calendars.

Times are raised until every link holds (label correcting; Bellman 1958; with calendars, Franck, Neumann and
Schwindt 2001). If the causes of the latest raises form a cycle, that cycle cannot be met; unless a calendar is
involved, which may let it be met later. Such a cycle may creep forward in tiny steps, so the passes are limited.
Times that have not settled by then are still lower bounds.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.time_links import TimeLinks
from nx_burkov.support.arrays import Array, adjacency

SPARE_PASSES = cython.declare(Int, 20_000)  # beyond one for each event, which is enough without calendars


@cython.final
@cython.cclass
class EarliestTimes:
    """Event 2i is the start of activity i, and event 2i + 1 its finish."""

    links: TimeLinks
    leaving: Neighbours  # the links from each event
    shortest: Floats
    longest: Floats  # infinite for an activity that may be interrupted
    rounding: float  # a raise by a smaller share is none
    meter: Meter

    time: Floats
    cause: Ints  # the event that raised it last, or -1
    by_calendar: Flags  # whether a calendar had a part in that
    stale: Flags  # raised since its links were followed
    stale_count = cython.declare(Int, visibility="readonly")  # 0 once the times have settled
    walk: Ints  # in the search for a cycle, the event from which it was reached
    on_cycle: Int  # an event of the last cycle seen, or -1
    cycle_causes: Ints  # `cause` as it was then

    def __init__(self, links: TimeLinks, shortest: Array, longest: Array, rounding: float) -> None:
        events = 2 * len(shortest)
        self.links = links
        source = 2 * np.asarray(links.source) + np.asarray(links.from_finish)
        self.leaving = Neighbours(adjacency(events, np.c_[source, np.arange(links.count)]))
        self.shortest = np.ascontiguousarray(shortest, float)
        self.longest = np.ascontiguousarray(longest, float)
        self.rounding = rounding
        self.cause, self.walk, self.cycle_causes = np.full((3, events), -1, np.int64)
        self.by_calendar = np.zeros(events, bool)
        self.stale, self.stale_count = np.ones(events, bool), events
        self.on_cycle = -1

    def solve(self, least: Array, order: Array, check: Callable[[], None] | None) -> Array | None:
        """From the `least` start and finish of each activity, a row each, the earliest. They are infinite where
        a calendar runs out, and None if a cycle cannot be met. It is quickest if most links go along `order`.
        """
        times = np.array(least, float, order="C")
        self.time = times.reshape(-1)
        self.meter = Meter(check)
        activities: Ints = np.ascontiguousarray(order, np.int64)
        hopeless: Bool = False
        with cython.nogil:
            for _ in range(self.time.shape[0] + SPARE_PASSES):
                if hopeless or self.meter.stopped or not self.stale_count:
                    break
                for position in range(activities.shape[0]):
                    self._follow(2 * activities[position] + 1)
                    self._follow(2 * activities[position])
                    self._follow(2 * activities[position] + 1)
                hopeless = self.stale_count > 0 and self._has_rigid_cycle()
                self.meter.spend(4 * activities.shape[0])
        self.meter.raise_if_stopped()
        return None if hopeless else times

    def cycle(self) -> list[int]:
        """The activities of the last cycle that raised itself, in the direction of its links; or none."""
        events: list[int] = []
        event: Int = self.on_cycle
        while event >= 0 and (event != self.on_cycle or not events):
            events.append(event)
            event = self.cycle_causes[event]
        return list(dict.fromkeys([own // 2 for own in reversed(events)]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow(self, event: Int) -> Void:
        if not self.stale[event]:
            return
        self.stale[event] = False
        self.stale_count -= 1
        item: Int = event // 2
        pace_varies = self.links.paces.varies(item)
        if event == 2 * item:
            self.time[event] = self.links.paces.next_opening(item, self.time[event])
            finish = self.links.paces.forward(item, self.time[event], self.shortest[item])
            self._raise(event + 1, finish, event, pace_varies)
        elif self.longest[item] < INFINITY:
            start = self.links.start_for_finish(item, self.longest[item], self.time[event])
            self._raise(event - 1, start, event, pace_varies)
        for position in range(self.leaving.begin(event), self.leaving.end(event)):
            link: Int = self.leaving.other[position]
            target: Int = self.links.target[link]
            pace_varies = self.links.lag_paces.varies(link) or self.links.paces.varies(target)
            time = self.links.earliest_target(link, self.time[event])
            self._raise(2 * target + self.links.to_finish[link], time, event, pace_varies)
            self.meter.spend(10)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _raise(self, event: Int, time: float, cause: Int, by_calendar: Bool) -> Void:
        if time == INFINITY:
            if self.time[event] == INFINITY:
                return
            cause = -1
        elif time <= self.time[event] + self.rounding * max(time, self.time[cause]):
            return
        self.time[event] = time
        self.cause[event] = cause
        self.by_calendar[event] = by_calendar
        self.stale_count += not self.stale[event]
        self.stale[event] = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _has_rigid_cycle(self) -> Bool:
        for event in range(self.walk.shape[0]):
            self.walk[event] = -1
        for first in range(self.walk.shape[0]):
            reached: Int = first
            while reached >= 0 and self.walk[reached] < 0:
                self.walk[reached] = first
                reached = self.cause[reached]
            if reached >= 0 and self.walk[reached] == first and self._note_cycle(reached):
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_cycle(self, first: Int) -> Bool:
        """Remember the cycle through an event, and say whether it is free of calendars."""
        self.on_cycle = first
        rigid: Bool = True
        event: Int = first
        while True:
            rigid &= not self.by_calendar[event]
            self.cycle_causes[event] = self.cause[event]
            event = self.cause[event]
            if event == first:
                return rigid

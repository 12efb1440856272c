"""Links from the start or finish of one activity to the start or finish of another, with a lag."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Flags, Floats, Int, Ints
from nx_burkov.kernels.lists.paces import Paces
from nx_burkov.kernels.lists.steps import NEARLY
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class TimeLinks:
    """Each says that its target is no earlier than its source plus its lag. A maximum lag is one in reverse."""

    count: Int
    source: Ints
    target: Ints
    from_finish: Flags
    to_finish: Flags
    lag: Floats
    is_maximum: Flags
    lag_paces: Paces  # with an owner for each link
    paces: Paces  # and for each mode
    mode: Ints  # of each activity; whoever made this array may change it
    until: float  # how far the calendars are known
    least_work: float  # done after an opening, by an activity that must not finish before it

    def __init__(
        self,
        ends: Array,
        finishes: Array,
        lag: Array,
        is_maximum: Array,
        lag_paces: Paces,
        paces: Paces,
        mode: Array,
        until: float,
        tick: float,
    ) -> None:
        """`ends` and `finishes` have a column for the source and one for the target."""
        self.count = len(lag)
        self.source, self.target = np.ascontiguousarray(ends.T, np.int64)
        self.from_finish, self.to_finish = np.ascontiguousarray(finishes.T, bool)
        self.lag = np.ascontiguousarray(lag, float)
        self.is_maximum = np.ascontiguousarray(is_maximum, bool)
        self.lag_paces = lag_paces
        self.paces = paces
        self.mode = mode
        self.until = until
        self.least_work = tick

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def earliest_target(self, link: Int, source_time: float) -> float:
        lag: float = self.lag[link]
        time: float = source_time + lag
        if self.lag_paces.varies(link):
            if source_time * NEARLY > self.until:
                return INFINITY
            if lag >= 0:
                time = self.lag_paces.forward(link, source_time, lag)
            else:
                time = self.lag_paces.backward(link, source_time, -lag)
            if self.is_maximum[link]:
                time = self.lag_paces.last_closing(link, time)
        if self.to_finish[link] and not self.is_maximum[link]:
            if time * NEARLY > self.until:  # it may open again before then
                return INFINITY
            time = self.paces.last_closing(self.mode[self.target[link]], time)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def start_for_finish(self, mode: Int, duration: float, finish: float) -> float:
        """No unbroken run that starts earlier finishes at `finish` or later."""
        if not self.paces.varies(mode):
            return finish - duration
        start = self.paces.backward(mode, finish, duration)
        if self.paces.forward(mode, start, duration) < finish * NEARLY:
            # Nothing is done just before `finish`, so some work has to be left for after it.
            later = self.paces.forward(mode, finish, min(self.least_work, duration))
            start = self.paces.backward(mode, later, duration)
        return start

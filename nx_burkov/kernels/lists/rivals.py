"""Activities that never work at the same time, and may need a changeover between them."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.steps import NEARLY
from nx_burkov.kernels.lists.stretches import Stretches
from nx_burkov.support.arrays import Array, adjacency


@cython.final
@cython.cclass
class Rivals:
    lists: Neighbours
    # For each link of `lists`: the least time from the rival to the activity, and the other way round.
    gap_before: Floats
    gap_after: Floats

    def __init__(self, size: int, pairs: Array, changeovers: Array) -> None:
        """`changeovers` has a column for when the first of a pair runs first, and one for when the second does."""
        both_ways = np.concatenate([pairs, pairs[:, ::-1]])
        order = np.argsort(both_ways[:, 0], kind="stable")
        self.lists = Neighbours(adjacency(size, both_ways[order]))
        gaps = np.concatenate([changeovers, changeovers[:, ::-1]])[order]
        self.gap_after, self.gap_before = np.ascontiguousarray(gaps.T, float)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def count(self, item: Int) -> Int:
        return self.lists.end(item) - self.lists.begin(item)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_time(self, item: Int, time: float, placed: Stretches) -> tuple[float, float]:
        """A time before which the activity cannot work, from `time` on. If that is `time`, until when it can."""
        begin: float = time
        end: float = INFINITY
        for link in range(self.lists.begin(item), self.lists.end(item)):
            stretch = placed.first_ending_after(self.lists.other[link], begin / NEARLY - self.gap_before[link])
            if stretch >= 0:
                if placed.begin[stretch] * NEARLY - self.gap_after[link] <= begin:
                    begin = placed.end[stretch] + self.gap_before[link]
                else:
                    end = min(end, placed.begin[stretch] - self.gap_after[link])
        return begin, end

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def after_runs(self, item: Int, start: float, end: float, starts: Floats, ends: Floats, paused: Bool) -> float:
        """`start` if a run until `end` keeps clear of the runs of rivals, given by their starts and ends; otherwise
        a later time, before which it cannot start. Where runs are `paused`, only changeovers keep them apart.
        """
        for link in range(self.lists.begin(item), self.lists.end(item)):
            rival: Int = self.lists.other[link]
            if paused and self.gap_before[link] == 0 and self.gap_after[link] == 0:
                continue
            ready: float = ends[rival] + self.gap_before[link]
            if start < ready and starts[rival] < (end + self.gap_after[link]) * NEARLY:
                start = ready
        return start

"""The knapsack with one resource of small whole size, by dynamic programming (Bellman 1957)."""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import FlagRows, Flags, Floats, Int, Ints, Void
from nx_burkov.support.arrays import Array, binary_unit


@cython.final
@cython.cclass
class KnapsackTable:
    """The items are in order of size. Each is tried as the last of a set, so the table only has to reach
    the room that it leaves.
    """

    value: Floats  # in `unit`s, so that single precision has the range for them
    unit: float
    size: Ints
    room: Int
    meter: Meter

    free: Flags  # not in an earlier set
    best: Floats  # the most that the items so far are worth within each room
    taken: FlagRows  # whether an item improved `best` at each room

    def __init__(self, value: Array, size: Array, room: int, check: Callable[[], None]) -> None:
        self.unit = binary_unit(value.max())
        self.value = np.ascontiguousarray(value / self.unit, float)
        self.size = np.ascontiguousarray(size, np.int64)
        self.room = room
        self.meter = Meter(check)
        self.free = np.ones(len(value), bool)
        self.best = np.empty(room + 1)
        self.taken = np.empty((len(value), room + 1), bool)

    def disjoint_sets(self, most: Int, floor: float) -> tuple[Array, float]:
        """The best set, then the best of the items left while that is worth over `floor`; and the best's value."""
        sets = np.zeros((most, len(self.value)), bool)
        chosen: FlagRows = sets
        optimum: float = 0.0
        with cython.nogil:
            for row in range(most):
                last, worth = self._tabulate()
                optimum = max(optimum, worth * self.unit)
                if last < 0 or (row > 0 and worth * self.unit <= floor):
                    break
                self._trace_back(last, chosen, row)
        self.meter.raise_if_stopped()
        return sets, optimum

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _tabulate(self) -> tuple[Int, float]:
        """The last item of the best set of free items, or -1; and that set's value."""
        for used in range(self.room + 1):
            self.best[used] = 0.0
        last: Int = -1
        highest: float = 0.0
        for item in range(self.value.shape[0]):
            if self.meter.stopped:
                return -1, 0.0
            if self.free[item]:
                worth = self.best[self.room - self.size[item]] + self.value[item]
                if worth > highest:
                    last = item
                    highest = worth
                self._admit(item, self.best, self.taken)
        return last, highest

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _admit(self, item: Int, best: Floats, taken: FlagRows) -> Void:
        """Update the table from the top, in stretches that read nothing that they write.

        That, the arrays as arguments, and the test in single precision let C vectorise the loop on any processor.
        """
        size: Int = self.size[item]
        value: float = self.value[item]
        end: Int = self.room + 1 - 2 * size  # a later item is no smaller, and needs room too
        self.meter.spend(max(end, 1))
        while end > 0:
            begin: Int = end - size if 0 < size < end else 0
            for used in range(begin, end):
                joined: float = best[used] + value
                without: float = best[size + used]
                taken[item, size + used] = cython.cast(cython.float, joined - without) > 0
                best[size + used] = max(joined, without)
            end = begin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _trace_back(self, last: Int, chosen: FlagRows, row: Int) -> Void:
        left = self.room
        for item in range(last, -1, -1):
            if item == last or (self.free[item] and self.size[item] <= left and self.taken[item, left]):
                chosen[row, item] = True
                self.free[item] = False
                left -= self.size[item]

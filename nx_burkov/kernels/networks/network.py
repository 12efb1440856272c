"""The problem that the kernels of this family solve."""

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import pack
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.native import Bool, FloatRows, Floats, Int
from nx_burkov.support.arrays import Array

GRADES = cython.declare(Int, 256)


@cython.final
@cython.cclass
class Network:
    """Time is scaled so that the makespan is near 1. Demands and rooms are whole numbers.

    If anything depends on the time, the last activities are clocks: a chain with one for each period, of which
    exactly one runs at every moment. So a deadline is an arc to a clock, a release an arc from one, and lost
    capacity a clock's demand. Each runs for just its duration, but the last runs on to the end.
    """

    size: Int
    first_clock: Int  # `size` if there are none
    timed: Bool
    period_begins: Floats  # for each clock, and infinity
    ceiling: float  # only a schedule that is shorter is of interest
    resources: Int
    duration: Floats
    nudged_duration: Floats  # slightly larger at random, so that ties cannot make the simplex cycle
    demand: FloatRows
    room: Floats
    # Each room is cut into `GRADES`. For each resource and grade of what is left, the activities that may fit.
    grades_per_unit: Floats
    may_fit: BitRows
    conflicts: BitRows
    closure: BitRows  # all predecessors of each activity, then all successors of each; see `earlier`

    def __init__(
        self,
        duration: Array,
        nudged_duration: Array,
        demand: Array,
        room: Array,
        conflicts: Array,
        before: Array,
        period_begins: Array,
        ceiling: float,
    ) -> None:
        """`conflicts` and `before` are Boolean matrices, and `before` is transitive."""
        self.size, self.resources = demand.shape
        self.first_clock = self.size - len(period_begins)
        self.timed = len(period_begins) > 0
        self.period_begins = np.append(period_begins, np.inf)
        self.ceiling = ceiling
        self.duration = np.ascontiguousarray(duration, float)
        self.nudged_duration = np.ascontiguousarray(nudged_duration, float)
        self.demand = np.ascontiguousarray(demand, float)
        self.room = np.ascontiguousarray(room, float)
        grades_per_unit = (GRADES - 1) / np.maximum(room, GRADES - 1)
        self.grades_per_unit = grades_per_unit
        grade = np.floor(demand * grades_per_unit).T
        self.may_fit = BitRows(pack((grade[:, None] <= np.arange(GRADES)[:, None]).reshape(-1, self.size)))
        self.conflicts = BitRows(pack(conflicts))
        self.closure = BitRows(pack(np.concatenate([before.T, before])))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def earlier(self, item: Int, backwards: Bool) -> Int:
        """The row of `closure` with all that comes before `item`, when time runs forwards or backwards."""
        return item + self.size if backwards else item

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def later(self, item: Int, backwards: Bool) -> Int:
        return item if backwards else item + self.size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def may_overrun(self, item: Int) -> Bool:
        return item < self.first_clock or item == self.size - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def begins(self, clock: Int) -> float:
        return self.period_begins[clock - self.first_clock]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fitting(self, resource: Int, left: float) -> Int:
        """The row of `may_fit` for so much of a resource."""
        return resource * GRADES + cython.cast(Int, left * self.grades_per_unit[resource])

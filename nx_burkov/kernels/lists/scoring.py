"""The value of a schedule that was just generated. It steers the search; `schedule/measures.py` has the last word."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.lists.placement import Placer
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.steps import NEARLY
from nx_burkov.support.arrays import Array

LIMIT_ROUNDING = cython.declare(cython.double, 1e-12)


@cython.final
@cython.cclass
class Score:
    """The first goal is to be minimised, and the others are only to be kept."""

    # For each goal:
    offset: Floats
    most: Floats
    value: Floats
    of_makespan: Floats
    of_lateness: Floats
    of_interruptions: Floats
    of_crews: Floats
    # For each goal, and then each activity, mode or resource:
    tardy: FloatRows
    early: FloatRows
    late: FloatRows
    finish: FloatRows
    moved: FloatRows
    shift: FloatRows
    cost: FloatRows
    peak_rate: FloatRows
    hire_rate: FloatRows

    due: Floats
    last_due: float
    previous: Floats  # for each activity
    is_other_mode: Flags
    counts_previous: Bool
    # For each resource, of the last schedule:
    peak: Floats
    first_use: Floats
    last_use: Floats
    counts_use: Bool

    def __init__(
        self,
        prices: dict[str, Array],
        offset: Array,
        most: Array,
        due: Array,
        last_due: float,
        previous: Array,
        is_other_mode: Array,
    ) -> None:
        """`prices` has, for each aim, a row per goal."""
        self.offset, self.most, self.value = np.array([offset, most, offset], float)
        self.of_makespan, self.of_lateness = prices["makespan"].ravel(), prices["lateness"].ravel()
        self.of_interruptions, self.of_crews = prices["interruptions"].ravel(), prices["crews"].ravel()
        self.tardy, self.early, self.late = prices["tardiness"], prices["earliness"], prices["late"]
        self.finish, self.cost = prices["flow_time"], prices["cost"]
        self.peak_rate, self.hire_rate = prices["peak"], prices["hire"]
        self.due, self.last_due = np.ascontiguousarray(due, float), last_due
        self.peak, self.first_use, self.last_use = np.zeros((3, prices["peak"].shape[1]))
        self.moved, self.shift = prices["moves"], prices["shift"]
        self.previous, self.is_other_mode = np.ascontiguousarray(previous, float), np.ascontiguousarray(is_other_mode)
        self.counts_previous = bool(prices["moves"].any() or prices["shift"].any())
        self.counts_use = bool(prices["peak"].any() or prices["hire"].any())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure(self, placer: Placer, mode: Ints, crews: float) -> Void:
        """Every activity is placed. `crews` is the cost of those that are no part of a mode."""
        if self.counts_use:
            self._measure_use(placer.profile)
            placer.meter.spend(placer.profile.steps * self.peak.shape[0])
        for goal in range(self.value.shape[0]):
            value: float = self.offset[goal] + self.of_makespan[goal] * placer.makespan + self.of_crews[goal] * crews
            value += self.of_interruptions[goal] * placer.stops + self._of_activities(goal, placer.end, mode)
            for resource in range(self.peak.shape[0]):
                value += self.peak_rate[goal, resource] * self.peak[resource]
                value += self.hire_rate[goal, resource] * (self.last_use[resource] - self.first_use[resource])
            if self.counts_previous:
                value += self._of_changes(goal, placer.start, mode)
            self.value[goal] = max(value, 0.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def excess(self) -> float:
        """By what shares, in all, the goals that are to be kept are missed."""
        excess: float = 0.0
        for goal in range(1, self.value.shape[0]):
            if self.value[goal] > self.most[goal] * (1 + LIMIT_ROUNDING) + abs(self.offset[goal]) * LIMIT_ROUNDING:
                excess += (self.value[goal] - self.most[goal]) / (self.most[goal] + self.value[goal] / 100)
        return excess

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _of_activities(self, goal: Int, end: Floats, mode: Ints) -> float:
        total: float = 0.0
        greatest: float = -self.last_due
        for item in range(end.shape[0]):
            total += self.cost[goal, mode[item]] + self.finish[goal, item] * end[item]
            lateness: float = end[item] - self.due[item]
            if end[item] * NEARLY > self.due[item]:
                total += self.tardy[goal, item] * lateness + self.late[goal, item]
            elif self.early[goal, item] > 0:
                total += self.early[goal, item] * max(-lateness, 0.0)
            greatest = max(greatest, lateness)
        return total + self.of_lateness[goal] * (greatest + self.last_due)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _of_changes(self, goal: Int, start: Floats, mode: Ints) -> float:
        total: float = 0.0
        for item in range(start.shape[0]):
            distance: float = abs(start[item] - self.previous[item])
            if distance > LIMIT_ROUNDING * start[item] or self.is_other_mode[mode[item]]:
                total += self.moved[goal, item] + self.shift[goal, item] * distance
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_use(self, profile: ResourceProfile) -> Void:
        for resource in range(self.peak.shape[0]):
            self.peak[resource] = self.first_use[resource] = self.last_use[resource] = 0.0
        period: Int = 0
        for step in range(profile.steps):
            while period + 1 < profile.loaded and profile.period_begins[period + 1] <= profile.begins[step]:
                period += 1
            for resource in range(self.peak.shape[0]):
                use = profile.room_in(period, resource) - profile.room[profile.row[step], resource]
                if 0 < use < INFINITY:
                    if self.peak[resource] == 0:
                        self.first_use[resource] = profile.begins[step]
                    self.peak[resource] = max(self.peak[resource], use)
                    self.last_use[resource] = profile.begins[step + 1]

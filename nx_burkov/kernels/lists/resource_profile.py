"""The room that is left of each resource over time, as activities are placed."""

import cython
import numpy as np

from nx_burkov.arrays import Array, any_in_row
from nx_burkov.kernels.common.native import INFINITY, Flags, FloatRows, Floats, Int, Void

# A time counts as reached if it is this near, so that 0.1 + 0.2 ends by 0.3.
NEARLY = cython.declare(cython.double, 1 - 4e-15)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def step_at(begins: Floats, first: Int, last: Int, time: float) -> Int:
    """The last of the steps from `first` to `last` that begins by `time`; or `first`."""
    while first < last:
        middle: Int = (first + last + 1) >> 1
        if begins[middle] <= time:
            first = middle
        else:
            last = middle - 1
    return first


@cython.final
@cython.cclass
class ResourceProfile:
    demand: FloatRows  # of each activity
    uses_any: Flags
    resources: Int
    period_begins: Floats
    period_room: FloatRows

    # Step k leaves ``room[k]`` from ``begins[k]`` on. The last lasts for ever.
    steps: Int
    begins: Floats
    room: FloatRows

    def __init__(self, demand: Array, period_begins: Array, period_room: Array) -> None:
        self.demand = np.ascontiguousarray(demand, float)
        self.uses_any = any_in_row(demand > 0)
        self.resources = demand.shape[1]
        self.period_begins = np.ascontiguousarray(period_begins, float)
        self.period_room = np.ascontiguousarray(period_room, float)
        most_steps = len(period_begins) + 2 * len(demand) + 1
        self.begins = np.zeros(most_steps)
        self.room = np.zeros((most_steps, self.resources))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self) -> Void:
        self.steps = self.period_begins.shape[0]
        for step in range(self.steps):
            self.begins[step] = self.period_begins[step]
            for resource in range(self.resources):
                self.room[step, resource] = self.period_room[step, resource]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self, step: Int, time: float) -> Int:
        """The step that holds `time`, which is not before `step`."""
        while step + 1 < self.steps and self.begins[step + 1] <= time:
            step += 1
        return step

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first_shortage(self, item: Int, step: Int, end: float) -> Int:
        """The first step, from `step` until the time `end`, in which the activity does not fit; or -1."""
        while True:
            for resource in range(self.resources):
                if self.demand[item, resource] > self.room[step, resource]:
                    return step
            step += 1
            if step == self.steps or self.begins[step] >= end * NEARLY:
                return -1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def end_of(self, step: Int) -> float:
        return self.begins[step + 1] if step + 1 < self.steps else INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reserve(self, item: Int, step: Int, start: float, end: float) -> Void:
        """Take the activity's demands from `start`, which lies in `step`, to `end`."""
        if self.begins[step] < start:
            self._cut(step, start)
            step += 1
        while True:
            if end < self.end_of(step):
                self._cut(step, end)
            for resource in range(self.resources):
                self.room[step, resource] -= self.demand[item, resource]
            step += 1
            if self.begins[step] >= end * NEARLY:
                return

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _cut(self, step: Int, time: float) -> Void:
        """Make a step begin at `time`, inside `step`."""
        for later in range(self.steps, step, -1):
            self.begins[later] = self.begins[later - 1]
            for resource in range(self.resources):
                self.room[later, resource] = self.room[later - 1, resource]
        self.begins[step + 1] = time
        self.steps += 1

"""The room that is left of each resource over time, as activities are placed."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.steps import NEARLY, step_at
from nx_burkov.support.arrays import Array, adjacency

PERIODS_AT_ONCE = cython.declare(Int, 64)


@cython.final
@cython.cclass
class ResourceProfile:
    needs: Neighbours  # the resources that each mode uses
    demand: Floats  # for each link of `needs`
    resources: Int
    period_begins: Floats
    period_room: FloatRows
    cap: Floats  # for each resource, a further limit that a search may set between two schedules

    # Step k leaves ``room[row[k]]`` from ``begins[k]`` on. After the last step, `begins` holds infinity.
    steps: Int
    loaded: Int  # periods come in as they are needed, since a new step moves all later ones
    begins: Floats
    row: Ints  # so that a new step moves no rooms
    room: FloatRows

    def __init__(self, demand: Array, period_begins: Array, period_room: Array, crewed: Array | None = None) -> None:
        """Each mode in `crewed` gets a further need at the end, which `CrewChoice` fills in."""
        uses, amounts = np.argwhere(demand > 0), demand[demand > 0]
        if crewed is not None:
            uses, amounts = np.concatenate([uses, np.c_[crewed, 0 * crewed]]), np.append(amounts, 0.0 * crewed)
        self.needs = Neighbours(adjacency(len(demand), uses))
        self.demand = np.ascontiguousarray(amounts[np.argsort(uses[:, 0], kind="stable")], float)
        self.resources = demand.shape[1]
        self.period_begins = np.ascontiguousarray(period_begins, float)
        self.period_room = np.ascontiguousarray(period_room, float)
        self.cap = np.full(self.resources, INFINITY)
        most_steps = len(period_begins) + 2 * len(demand) + PERIODS_AT_ONCE + 3
        self.begins = np.zeros(most_steps)
        self.row = np.zeros(most_steps, np.int64)
        self.room = np.zeros((most_steps, self.resources))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reset(self) -> Void:
        self.steps = 1
        self.loaded = 0
        self.begins[0] = self.period_begins[0]
        self.row[0] = 0
        self.load_more()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load_more(self) -> Bool:
        """Take in further periods, if there are any. Until then, a last step in which nothing fits stands for them."""
        periods: Int = self.period_begins.shape[0]
        if self.loaded == periods:
            return False
        while self.steps + PERIODS_AT_ONCE + 1 >= self.begins.shape[0]:
            self._grow()
        for _ in range(min(PERIODS_AT_ONCE, periods - self.loaded)):
            for resource in range(self.resources):
                self.room[self.row[self.steps - 1], resource] = self.room_in(self.loaded, resource)
            self.loaded += 1
            if self.loaded < periods:
                self.begins[self.steps] = self.period_begins[self.loaded]
                self.row[self.steps] = self.steps
                for resource in range(self.resources):
                    self.room[self.steps, resource] = -INFINITY
                self.steps += 1
        self.begins[self.steps] = INFINITY
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def room_in(self, period: Int, resource: Int) -> float:
        return min(self.period_room[period, resource], self.cap[resource])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_used_by(self, mode: Int) -> Bool:
        return self.needs.begin(mode) < self.needs.end(mode)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, time: float) -> Int:
        return step_at(self.begins, 0, self.steps - 1, time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fits(self, mode: Int, step: Int) -> Bool:
        row: Int = self.row[step]
        for need in range(self.needs.begin(mode), self.needs.end(mode)):
            if self.demand[need] > self.room[row, self.needs.other[need]]:
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first_shortage(self, mode: Int, step: Int, end: float) -> Int:
        """The first step, from `step` until the time `end`, in which the activity does not fit; or -1."""
        while self.fits(mode, step):
            step += 1
            if self.begins[step] >= end * NEARLY:
                return -1
        return step

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def next_fit(self, mode: Int, step: Int) -> Int:
        """The first step after `step` in which the activity fits; or `steps`."""
        step += 1
        while step < self.steps and not self.fits(mode, step):
            step += 1
        return step

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reserve(self, mode: Int, step: Int, start: float, end: float) -> Int:
        """Take the activity's demands from `start`, which lies in `step`, to `end`. How many steps that is."""
        if self.begins[step] < start:
            self._cut(step, start)
            step += 1
        first: Int = step
        while step == first or self.begins[step] < end * NEARLY:
            if end < self.begins[step + 1]:
                self._cut(step, end)
            for need in range(self.needs.begin(mode), self.needs.end(mode)):
                self.room[self.row[step], self.needs.other[need]] -= self.demand[need]
            step += 1
        return step - first

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _cut(self, step: Int, time: float) -> Void:
        """Make a step begin at `time`, inside `step`."""
        if self.steps + 1 == self.begins.shape[0]:
            self._grow()
        for later in range(self.steps, step, -1):
            self.begins[later + 1] = self.begins[later]
            self.row[later + 1] = self.row[later]
        self.begins[step + 1] = time
        self.row[step + 1] = self.steps
        for resource in range(self.resources):
            self.room[self.steps, resource] = self.room[self.row[step], resource]
        self.steps += 1

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(check=False)
    def _grow(self) -> Void:
        self.begins = np.tile(self.begins, 2)
        self.row = np.tile(self.row, 2)
        self.room = np.tile(self.room, (2, 1))

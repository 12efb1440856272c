"""Serial schedule generation (Kelley 1963; Kolisch 1996): start each activity of a list as early as it fits."""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.arrays import Array, adjacency
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.paces import Paces
from nx_burkov.kernels.lists.resource_profile import NEARLY, ResourceProfile, step_at

# An activity is not tried in gaps more steps than this before the last, so a list takes linear time.
LOOK_BACK = cython.declare(Int, 3000)
MISSED_DEADLINE = cython.declare(cython.double, 1e-3)  # counts as late by this share of the end, at least
NO_PLACE = cython.declare(cython.double, 1e3)  # an activity that fits nowhere counts as late by so many durations


@cython.final
@cython.cclass
class SerialGenerator:
    size: Int
    duration: Floats
    release: Floats
    deadline: Floats
    predecessors: Neighbours
    successors: Neighbours
    rivals: Neighbours
    profile: ResourceProfile
    paces: Paces
    meter: Meter

    # The schedule that was made last. Both times are 0 for an activity that is not placed.
    start: Floats
    end: Floats
    makespan: float
    lateness: float  # 0 just if the schedule is valid

    def __init__(
        self,
        duration: Array,
        release: Array,
        deadline: Array,
        arcs: Array,
        conflicts: Array,
        profile: ResourceProfile,
        paces: Paces,
    ) -> None:
        self.size = len(duration)
        self.duration = np.ascontiguousarray(duration, float)
        self.release = np.ascontiguousarray(release, float)
        self.deadline = np.ascontiguousarray(deadline, float)
        self.predecessors = Neighbours(adjacency(self.size, arcs[:, ::-1]))
        self.successors = Neighbours(adjacency(self.size, arcs))
        self.rivals = Neighbours(adjacency(self.size, conflicts, symmetric=True))
        self.profile = profile
        self.paces = paces
        self.meter = Meter(None)
        self.start, self.end = np.zeros((2, self.size))

    def watch(self, check: Callable[[], None]) -> None:
        """From now on `check` may stop a schedule half made."""
        self.meter = Meter(check)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def generate(self, order: Ints, earlier: Neighbours) -> Void:
        """`earlier` is the predecessors; or the successors, for a schedule in which time runs backwards."""
        self.profile.reset()
        for item in range(self.size):
            self.start[item] = 0.0
            self.end[item] = 0.0
        self.makespan = 0.0
        self.lateness = 0.0
        for position in range(self.size):
            if self.meter.stopped:
                self.lateness = INFINITY
                return
            item = order[position]
            ready: float = self.release[item]
            for link in range(earlier.begin(item), earlier.end(item)):
                ready = max(ready, self.end[earlier.other[link]])
            self._place(item, ready)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, item: Int, start: float) -> Void:
        uses_resources: Bool = self.profile.uses_any[item]
        step: Int = 0
        if uses_resources:
            if self.profile.steps > LOOK_BACK + self.profile.period_begins.shape[0]:
                start = max(start, min(self.profile.begins[self.profile.steps - LOOK_BACK], self.makespan))
            step = step_at(self.profile.begins, 0, self.profile.steps - 1, start)
        tries: Int = 0
        while start < INFINITY:
            tries += 1
            tried, end = self.paces.earliest_run(item, start, self.duration[item])
            start = self._after_rivals(item, tried, end)
            if start == tried and uses_resources:
                step = self.profile.advance(step, start)
                shortage = self.profile.first_shortage(item, step, end)
                if shortage >= 0:
                    step = shortage
                    start = self.profile.end_of(shortage)
            if start == tried < INFINITY:
                if uses_resources:
                    self.profile.reserve(item, step, start, end)
                self._record(item, start, end)
                break
        if start == INFINITY:
            last_change = self.profile.period_begins[self.profile.period_begins.shape[0] - 1]
            self.lateness += NO_PLACE * (self.duration[item] + last_change)
        rivals = self.rivals.end(item) - self.rivals.begin(item)
        self.meter.spend(30 + tries * (5 + rivals + self.profile.resources))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_rivals(self, item: Int, start: float, end: float) -> float:
        """`start` if no rival runs between the two times; otherwise a later time, before which it cannot start."""
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            rival = self.rivals.other[link]
            if self.start[rival] < end * NEARLY and start < self.end[rival]:
                start = self.end[rival]
        return start

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, item: Int, start: float, end: float) -> Void:
        self.start[item] = start
        self.end[item] = end
        self.makespan = max(self.makespan, end)
        if end * NEARLY > self.deadline[item]:
            self.lateness += end - self.deadline[item] + MISSED_DEADLINE * end

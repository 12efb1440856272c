"""Places one activity as early as the resources, its rivals and its calendars allow."""

import cython
import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, Floats, Int, Void
from nx_burkov.kernels.lists.paces import BARRED, CLOSED, Paces
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.rivals import Rivals
from nx_burkov.kernels.lists.steps import NEARLY, end_after
from nx_burkov.kernels.lists.stretches import Stretches

STEPS_PER_TRY = cython.declare(Int, 20)


@cython.final
@cython.cclass
class Placer:
    """An activity with a changeover may be split only if no calendar pauses it or its rival."""

    duration: Floats
    may_split: Flags
    profile: ResourceProfile
    paces: Paces
    rivals: Rivals
    solid: Bool  # whether every activity works in a single stretch, which is much quicker to place
    look_back: Int  # gaps more steps than this before the last are not tried, so that a list takes linear time
    meter: Meter

    # Minus infinity for an activity that is not placed.
    start: Floats
    end: Floats
    unbroken_end: Floats  # and here for one that may be split, too
    stretches: Stretches
    makespan: float

    def __init__(
        self, duration: Array, may_split: Array, profile: ResourceProfile, paces: Paces, rivals: Rivals, look_back: int
    ) -> None:
        self.duration = np.ascontiguousarray(duration, float)
        self.may_split = np.ascontiguousarray(may_split, bool)
        self.profile = profile
        self.paces = paces
        self.rivals = rivals
        self.solid = not may_split.any() and len(paces.tracks.other) == 0
        self.look_back = look_back
        self.meter = Meter(None)
        self.start, self.end, self.unbroken_end = np.zeros((3, len(duration)))
        self.stretches = Stretches(len(duration))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        self.profile.reset()
        self.stretches.clear()
        self.makespan = 0.0
        for item in range(self.duration.shape[0]):
            self.start[item] = -INFINITY
            self.end[item] = -INFINITY
            self.unbroken_end[item] = -INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, item: Int, ready: float) -> Bool:
        """False if it fits nowhere from `ready` on."""
        self.stretches.open(item)
        if self.duration[item] == 0:
            self._record(item, ready, ready)
            return ready < INFINITY
        if self.profile.steps > self.look_back and self.profile.is_used_by(item):
            ready = max(ready, min(self.profile.begins[self.profile.steps - self.look_back], self.makespan))
        while not (self._place_solid(item, ready) if self.solid else self._place_in_stretches(item, ready)):
            if not self.profile.load_more():
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, item: Int, start: float, end: float) -> Void:
        self.start[item] = start
        self.end[item] = end
        if not self.may_split[item]:
            self.unbroken_end[item] = end
        self.makespan = max(self.makespan, end)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _place_solid(self, item: Int, start: float) -> Bool:
        uses_resources = self.profile.is_used_by(item)
        step: Int = self.profile.find(start) if uses_resources else 0
        first_step: Int = step
        while start < INFINITY:
            end = end_after(start, self.duration[item])
            later = self.rivals.after_runs(item, start, end, self.start, self.end, False)
            if later > start:
                start = later
                step = self.profile.find(start) if uses_resources else 0
                self.meter.spend(self.rivals.count(item))
                continue
            if uses_resources:
                shortage = self.profile.first_shortage(item, step, end)
                if shortage >= 0:
                    step = self.profile.next_fit(item, shortage)
                    start = self.profile.begins[step]
                    continue
                step += self.profile.reserve(item, step, start, end)
            self.stretches.add(item, start, end)
            self._record(item, start, end)
            break
        self.meter.spend(STEPS_PER_TRY + 3 * (step - first_step) + self.rivals.count(item))
        return start < INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _place_in_stretches(self, item: Int, ready: float) -> Bool:
        while self._find_stretches(item, ready):
            first: Int = self.stretches.first[item]
            last: Int = self.stretches.last[item]
            start: float = self.stretches.begin[first]
            end: float = self.stretches.end[last]
            if not self.may_split[item]:
                ready = self.rivals.after_runs(item, start, end, self.start, self.unbroken_end, True)
                if ready > start:
                    continue
            if self.profile.is_used_by(item):
                for stretch in range(first, last + 1):
                    begin = self.stretches.begin[stretch]
                    steps = self.profile.reserve(item, self.profile.find(begin), begin, self.stretches.end[stretch])
                    self.meter.spend(3 * steps)
            self._record(item, start, end)
            return True
        self.stretches.discard(item)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_stretches(self, item: Int, now: float) -> Bool:
        """Work whenever possible from `now` on. An activity that may not be split starts again after a hindrance."""
        self.stretches.discard(item)
        left: float = self.duration[item]
        while now < INFINITY and not self.meter.stopped:
            self.meter.spend(STEPS_PER_TRY + self.rivals.count(item))
            pace, until = self.paces.after(item, now)
            holds_on: Bool = self.stretches.has_any(item) and not self.may_split[item]
            if pace == CLOSED or (pace == 0 and not holds_on):
                now = until
                continue
            done: float = end_after(now, left / pace) if pace > 0 else INFINITY
            begin: float = until
            end: float = until
            if pace != BARRED:
                begin, end = self._free_time(item, now, min(done, until))
            if begin > now:
                if holds_on:
                    self.stretches.discard(item)
                    left = self.duration[item]
                    begin = min(begin, until)  # the hindrance may go on only while the calendar is closed
                now = begin
            elif done * NEARLY <= end and done < INFINITY:
                self.stretches.add(item, now, done)
                return True
            else:
                self.stretches.add(item, now, end)
                left -= pace * (end - now)
                now = end
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _free_time(self, item: Int, now: float, wanted: float) -> tuple[float, float]:
        """A time before which the activity cannot work. If that is `now`, until when it can, up to `wanted`."""
        begin, end = self.rivals.free_time(item, now, self.stretches)
        end = min(end, wanted)
        if begin > now or not self.profile.is_used_by(item):
            return begin, end
        step = self.profile.find(now)
        shortage = self.profile.first_shortage(item, step, end)
        if shortage < 0:
            return now, end
        if shortage > step:
            return now, self.profile.begins[shortage]
        shortage = self.profile.next_fit(item, step)
        self.meter.spend(3 * (shortage - step))
        return self.profile.begins[shortage], end

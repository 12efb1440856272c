"""Places one activity as early as the resources, its rivals, its calendars and the rules on runs allow."""

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.multiples import last_multiple, next_multiple
from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Void
from nx_burkov.kernels.lists.paces import BARRED, CLOSED, Paces
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.rivals import Rivals
from nx_burkov.kernels.lists.steps import NEARLY, end_after
from nx_burkov.kernels.lists.stretches import Stretches
from nx_burkov.support.arrays import Array

STEPS_PER_TRY = cython.declare(Int, 20)


@cython.final
@cython.cclass
class Placer:
    """An activity with a changeover may be split only if no calendar pauses it or its rival. One whose pace varies
    may be split only if no rule limits that.
    """

    # For each mode:
    duration: Floats
    max_stops: Floats
    min_run: Floats
    time_step: Floats
    within_shift: Floats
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
    first_step: Int  # of the profile, in which the stretches that were found last begin
    makespan: float
    stops: Int  # the interruptions of all that are placed
    found_stops: Int  # and those between the stretches that were found last

    def __init__(
        self, size: int, rules: Array, profile: ResourceProfile, paces: Paces, rivals: Rivals, look_back: int
    ) -> None:
        """`rules` has a row for each of the five numbers of a mode."""
        self.duration, self.max_stops, self.min_run, self.time_step, self.within_shift = np.ascontiguousarray(
            rules, float
        )
        self.profile = profile
        self.paces = paces
        self.rivals = rivals
        self.solid = not np.any(self.max_stops) and len(paces.tracks.other) == 0
        self.look_back = look_back
        self.meter = Meter(None)
        self.start, self.end, self.unbroken_end = np.zeros((3, size))
        self.stretches = Stretches(size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        self.profile.reset()
        self.stretches.clear()
        self.makespan = 0.0
        self.stops = 0
        for item in range(self.start.shape[0]):
            self.start[item] = -INFINITY
            self.end[item] = -INFINITY
            self.unbroken_end[item] = -INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def place(self, item: Int, mode: Int, ready: float) -> Bool:
        """False if it fits nowhere from `ready` on."""
        end = self._find(item, mode, ready)
        if end == INFINITY:
            return False
        first: Int = self.stretches.first[item]
        self.start[item] = self.stretches.begin[first] if self.stretches.has_any(item) else end
        self.end[item] = end
        if self.max_stops[mode] == 0:
            self.unbroken_end[item] = end
        else:
            self.stops += self.found_stops
        self.makespan = max(self.makespan, end)
        if self.profile.is_used_by(mode):
            for stretch in range(first, self.stretches.last[item] + 1):
                begin = self.stretches.begin[stretch]
                step: Int = self.first_step if stretch == first else self.profile.find(begin)
                self.meter.spend(3 * self.profile.reserve(mode, step, begin, self.stretches.end[stretch]))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_if_placed(self, item: Int, mode: Int, ready: float) -> float:
        end = self._find(item, mode, self.within_look_back(mode, ready))
        self.stretches.discard(item)
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def start_if_placed(self, item: Int, mode: Int, ready: float) -> float:
        start = self._find(item, mode, self.within_look_back(mode, ready))
        if start < INFINITY and self.stretches.has_any(item):
            start = self.stretches.begin[self.stretches.first[item]]
        self.stretches.discard(item)
        return start

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def within_look_back(self, mode: Int, ready: float) -> float:
        if self.profile.steps > self.look_back and self.duration[mode] > 0 and self.profile.is_used_by(mode):
            return max(ready, min(self.profile.begins[self.profile.steps - self.look_back], self.makespan))
        return ready

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _find(self, item: Int, mode: Int, ready: float) -> float:
        """Add the activity's stretches, and return its end; or infinity."""
        self.stretches.open(item)
        if self.duration[mode] == 0 or ready == INFINITY:
            return ready
        solid: Bool = self.solid or not (self.max_stops[mode] or self.paces.varies(mode) or self.rivals.count(item))
        while not (self._find_solid(item, mode, ready) if solid else self._find_paused(item, mode, ready)):
            if not self.profile.load_more():
                return INFINITY
        return self.stretches.end[self.stretches.last[item]]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_solid(self, item: Int, mode: Int, start: float) -> Bool:
        uses_resources = self.profile.is_used_by(mode)
        step: Int = self.profile.find(start) if uses_resources else 0
        first_step: Int = step
        while start < INFINITY:
            end = end_after(start, self.duration[mode])
            later = self.rivals.after_runs(item, start, end, self.start, self.end, False)
            later = next_multiple(later, self.time_step[mode])
            if later > start:
                start = later
                step = self.profile.find(start) if uses_resources else 0
                self.meter.spend(self.rivals.count(item))
                continue
            if uses_resources:
                shortage = self.profile.first_shortage(mode, step, end)
                if shortage >= 0:
                    step = self.profile.next_fit(mode, shortage)
                    start = self.profile.begins[step]
                    continue
            self.stretches.add(item, start, end)
            self.first_step = step
            break
        self.meter.spend(STEPS_PER_TRY + 3 * (step - first_step) + self.rivals.count(item))
        return start < INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_paused(self, item: Int, mode: Int, ready: float) -> Bool:
        while self._find_stretches(item, mode, ready):
            start: float = self.stretches.begin[self.stretches.first[item]]
            if self.max_stops[mode] == 0:
                end: float = self.stretches.end[self.stretches.last[item]]
                ready = self.rivals.after_runs(item, start, end, self.start, self.unbroken_end, True)
                if ready > start:
                    continue
            self.first_step = self.profile.find(start)
            return True
        self.stretches.discard(item)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_stretches(self, item: Int, mode: Int, now: float) -> Bool:
        """Work whenever possible from `now` on. After one hindrance too many, start again without the first run."""
        self.stretches.discard(item)
        left: float = self.duration[mode]
        stops: Int = 0
        run: Int = -1  # the first stretch of the run under way
        resumed: float = now  # after the first stop
        while now < INFINITY and not self.meter.stopped:
            self.meter.spend(STEPS_PER_TRY + self.rivals.count(item))
            pace, until = self.paces.after(mode, now)
            if pace == CLOSED and run >= 0 and self.within_shift[mode]:
                self.stretches.discard(item)
                left, run = self.duration[mode], -1
            if pace == CLOSED or (pace == 0 and (run < 0 or self.max_stops[mode] > 0)):
                now = until
                continue
            begin: float = until
            end: float = until
            done: float = end_after(now, left / pace) if pace > 0 else INFINITY
            if pace != BARRED:
                begin, end = self._free_time(item, mode, now, min(done, until))
            if run < 0:
                begin = next_multiple(begin, self.time_step[mode])
            if begin == now:
                if run < 0:
                    run = self.stretches.count
                    resumed = now if stops == 1 else resumed
                if done * NEARLY <= end and done < INFINITY:
                    self.stretches.add(item, now, done)
                    self.found_stops = stops
                    return True
                self.stretches.add(item, now, end)
                left -= pace * (end - now)
                now = end
                continue
            now = begin
            if run >= 0 and stops < self.max_stops[mode]:
                left += self._stop_run(item, mode, run, left)
                stops += self.stretches.count > run
            elif run >= 0:
                self.stretches.discard(item)
                left = self.duration[mode]
                now = resumed if stops else min(now, until)  # the hindrance may go on only while the calendar is closed
                stops = 0
            run = -1
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _stop_run(self, item: Int, mode: Int, run: Int, left: float) -> float:
        """Cut the run back until it may stop there, perhaps to nothing. How much work that gives back."""
        if self.min_run[mode] == 0 and self.time_step[mode] == 0:
            return 0.0
        begin: float = self.stretches.begin[run]
        stop = self.paces.backward(mode, self.stretches.end[self.stretches.count - 1], self.min_run[mode] - left)
        removed = self.stretches.cut_back(item, run, stop)
        while self.stretches.count > run:
            end: float = self.stretches.end[self.stretches.count - 1]
            stop = last_multiple(end, self.time_step[mode])
            if stop * NEARLY <= begin or end < self.paces.forward(mode, begin, self.min_run[mode]) * NEARLY:
                stop = begin
            elif stop >= end * NEARLY:
                break
            removed += self.stretches.cut_back(item, run, stop)
        return removed

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _free_time(self, item: Int, mode: Int, now: float, wanted: float) -> tuple[float, float]:
        """A time before which the activity cannot work. If that is `now`, until when it can, up to `wanted`."""
        begin, end = self.rivals.free_time(item, now, self.stretches)
        end = min(end, wanted)
        if begin > now or not self.profile.is_used_by(mode):
            return begin, end
        step = self.profile.find(now)
        shortage = self.profile.first_shortage(mode, step, end)
        if shortage < 0:
            return now, end
        if shortage > step:
            return now, self.profile.begins[shortage]
        shortage = self.profile.next_fit(mode, step)
        self.meter.spend(3 * (shortage - step))
        return self.profile.begins[shortage], end

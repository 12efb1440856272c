"""Moves each run of a valid schedule as early as it fits with all else kept: a global left shift, which makes the
schedule active (Sprecher, Kolisch and Drexl 1995).

Runs are taken in order of start. A run then meets only those already taken, and only before its old start.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.multiples import next_multiple
from nx_burkov.kernels.common.native import Bool, Flags, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.paces import BARRED, CLOSED, Paces
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.rivals import Rivals
from nx_burkov.kernels.lists.steps import NEARLY, end_after, step_at
from nx_burkov.kernels.lists.time_links import TimeLinks
from nx_burkov.support.arrays import Array, adjacency

# Once so many steps of the profile have been passed, a run looks back only a little, so that the time stays linear.
THOROUGH_STEPS = cython.declare(Int, 20_000_000)
SHORT_LOOK_BACK = cython.declare(Int, 16)


@cython.final
@cython.cclass
class LeftShift:
    """The runs of one activity are neighbours, in time order. Each has at least one, which may have no length."""

    # For each run:
    owner: Ints
    begin: Floats
    end: Floats
    length: Floats  # in working time; negative for a run that must stay
    profile: ResourceProfile

    # For each activity:
    first_run: Ints
    release: Floats
    time_step: Floats
    ordered: Flags  # whether its runs must keep their order
    predecessors: Neighbours
    entering: Neighbours  # the links into it
    links: TimeLinks
    paces: Paces
    rivals: Rivals

    meter: Meter
    looked: Int  # at how many steps of the profile

    def __init__(
        self,
        owner: Array,
        times: Array,
        rules: Array,
        arcs: Array,
        links: TimeLinks,
        profile: ResourceProfile,
        rivals: Rivals,
    ) -> None:
        """`times` has rows for `begin`, `end` and `length`, and is changed in place; `rules` for release and step."""
        size = rules.shape[1]
        self.owner = np.ascontiguousarray(owner, np.int64)
        self.begin, self.end, self.length = times
        self.first_run = np.searchsorted(owner, np.arange(size + 1))
        self.release, self.time_step = np.ascontiguousarray(rules, float)
        finishing = np.asarray(links.target)[np.asarray(links.to_finish)]
        self.ordered = (rules[1] > 0) | (np.bincount(finishing, minlength=size) > 0)
        self.predecessors = Neighbours(adjacency(size, arcs[:, ::-1]))
        self.entering = Neighbours(adjacency(size, np.c_[links.target, np.arange(links.count)]))
        self.links = links
        self.paces = links.paces
        self.profile = profile
        self.rivals = rivals
        self.looked = 0

    def shift(self, order: Array, check: Callable[[], None]) -> bool:
        """One pass over the runs, in the order of their starts. Whether any moved."""
        runs: Ints = np.ascontiguousarray(order, np.int64)
        self.meter = Meter(check)
        moved: Bool = False
        with cython.nogil:
            self.profile.reset()
            for position in range(runs.shape[0]):
                if self.meter.stopped:
                    break
                moved |= self._take(runs[position])
        self.meter.raise_if_stopped()
        return moved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, run: Int) -> Bool:
        item: Int = self.owner[run]
        while self.profile.begins[self.profile.steps - 1] <= self.end[run] and self.profile.load_more():
            pass
        start: float = self._ready(item, run) if self.length[run] >= 0 else self.begin[run]
        moved: Bool = False
        while start < self.begin[run] and not self.meter.stopped:
            end: float = end_after(start, self.length[run])
            if self.paces.varies(item):
                end = self.paces.forward(item, start, self.length[run])
            self.meter.spend(10)
            later: float = self._next_try(item, run, start, end) if self.length[run] > 0 else start
            if later == start:
                self.begin[run], self.end[run], moved = start, min(end, self.end[run]), True
            start = later
        self._reserve(item, run)
        while moved and run > self.first_run[item] and self.begin[run] < self.begin[run - 1]:
            self.begin[run], self.begin[run - 1] = self.begin[run - 1], self.begin[run]
            self.end[run], self.end[run - 1] = self.end[run - 1], self.end[run]
            self.length[run], self.length[run - 1] = self.length[run - 1], self.length[run]
            run -= 1
        return moved

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _moment(self, item: Int, finish: Bool) -> float:
        return self.end[self.first_run[item + 1] - 1] if finish else self.begin[self.first_run[item]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _ready(self, item: Int, run: Int) -> float:
        ready: float = self.release[item]
        if self.ordered[item] and run > self.first_run[item]:
            ready = self.end[run - 1]
        for arc in range(self.predecessors.begin(item), self.predecessors.end(item)):
            ready = max(ready, self._moment(self.predecessors.other[arc], True))
        for entry in range(self.entering.begin(item), self.entering.end(item)):
            link: Int = self.entering.other[entry]
            asked = self.links.earliest_target(
                link, self._moment(self.links.source[link], self.links.from_finish[link])
            )
            if not self.links.to_finish[link]:
                ready = max(ready, asked)
            elif run + 1 == self.first_run[item + 1]:
                ready = max(ready, self.links.start_for_finish(item, self.length[run], asked))
        if self.looked > THOROUGH_STEPS and self.profile.is_used_by(run):
            ready = max(ready, self.profile.begins[max(self.profile.find(self.begin[run]) - SHORT_LOOK_BACK, 0)])
        return ready

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_try(self, item: Int, run: Int, start: float, end: float) -> float:
        """`start` if the run may lie from there to `end`; otherwise a later time, before which it cannot start."""
        step: float = self.time_step[item]
        later = next_multiple(self.paces.next_opening(item, start), step)
        if later > start:
            return later
        if run + 1 < self.first_run[item + 1] and next_multiple(end, step) * NEARLY > end:
            return next_multiple(start + step / 2, step)
        now: float = start
        until_old: float = min(end, self.begin[run])
        while now == start or now < until_old * NEARLY:
            pace, until = self.paces.after(item, now)
            if pace == BARRED:
                return until
            if pace != CLOSED and self.profile.is_used_by(run):
                later = self._after_shortage(run, now, min(until, until_old), end - start)
                if later > now:
                    return later
            now = until
        later = self._after_runs_of(item, item, start, until_old, 0.0, 0.0)
        for link in range(self.rivals.lists.begin(item), self.rivals.lists.end(item)):
            if later > start:
                break
            gap_before, gap_after = self.rivals.gap_before[link], self.rivals.gap_after[link]
            until = min(end + gap_after, self.begin[run])
            later = self._after_runs_of(self.rivals.lists.other[link], item, start, until, gap_before, gap_after)
        return later

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_shortage(self, run: Int, now: float, until: float, span: float) -> float:
        """`now` if the resources suffice from then `until`; otherwise when they next may, for a run of that `span`."""
        first = self.profile.find(now)
        step: Int = first
        shortage: Int = self.profile.first_shortage(run, step, until)
        while shortage >= 0:
            step = self.profile.next_fit(run, shortage)
            now = self.profile.begins[step]
            if now >= self.begin[run] or self.paces.varies(self.owner[run]):
                break
            shortage = self.profile.first_shortage(run, step, min(now + span, self.begin[run]))
        self.looked += step - first
        self.meter.spend(20 + step - first)
        return now

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_runs_of(
        self, rival: Int, item: Int, start: float, until: float, gap_before: float, gap_after: float
    ) -> float:
        """`start` if the rival's runs that begin before `until` are not in the way; otherwise a later time."""
        self.meter.spend(10)
        first: Int = step_at(self.end, self.first_run[rival], self.first_run[rival + 1] - 1, start - gap_before)
        for other in range(first, self.first_run[rival + 1]):
            if self.begin[other] >= until * NEARLY:
                break
            if self.begin[other] == self.end[other] or self.end[other] + gap_before <= start:
                continue
            if gap_before or gap_after:
                return self.end[other] + gap_before
            # Without a changeover, each may work in the other's pauses.
            now: float = max(start, self.begin[other])
            while now < min(until * NEARLY, self.end[other]):
                pace, changes = self.paces.after(item, now)
                rival_pace, rival_changes = self.paces.after(rival, now)
                if pace != CLOSED and rival_pace != CLOSED:
                    return min(rival_changes, self.end[other])
                now = min(changes, rival_changes)
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reserve(self, item: Int, run: Int) -> Void:
        now: float = self.begin[run]
        while now < self.end[run] and self.profile.is_used_by(run):
            pace, until = self.paces.after(item, now)
            if pace != CLOSED:
                self.meter.spend(20 + self.profile.reserve(run, self.profile.find(now), now, min(until, self.end[run])))
            now = until

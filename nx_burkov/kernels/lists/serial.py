"""Serial schedule generation (Kelley 1963; Kolisch 1996): place each activity of a list as early as it fits.

A link back to an activity that is already placed may turn out broken. That activity is then held back, and the
list is placed again (unscheduling; Franck, Neumann and Schwindt 2001). That is needless for a follower, which starts
at a fixed lag after its leader and waits for nothing else: the leader goes where all its followers fit too.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.mode_choice import ModeChoice
from nx_burkov.kernels.lists.placement import Placer
from nx_burkov.kernels.lists.steps import NEARLY
from nx_burkov.kernels.lists.time_links import TimeLinks
from nx_burkov.kernels.lists.workshop import Workshop
from nx_burkov.support.arrays import Array, adjacency

MOST_PASSES = cython.declare(Int, 20)  # over one list
MISSED_DEADLINE = cython.declare(cython.double, 1e-3)  # counts as late by this share of the end, at least
NO_PLACE = cython.declare(cython.double, 1e3)  # an activity that fits nowhere counts as late by so many durations


@cython.final
@cython.cclass
class SerialGenerator:
    size: Int
    placer: Placer
    choice: ModeChoice
    release: Floats
    deadline: Floats
    predecessors: Neighbours
    successors: Neighbours
    links: TimeLinks
    entering: Neighbours  # the links into each activity
    ties: Neighbours  # for each leader, the maximum lags that come back from its followers
    is_follower: Flags
    has_workshop: Bool
    workshop: Workshop

    held: Floats  # a further release, which a search may set between two schedules
    floor: Floats  # the release, or later for an activity that is held back
    lateness: float  # of the schedule that was made last; 0 just if it is valid

    def __init__(
        self,
        placer: Placer,
        choice: ModeChoice,
        release: Array,
        deadline: Array,
        arcs: Array,
        links: TimeLinks,
        ties: Array,
    ) -> None:
        self.size = len(release)
        self.placer = placer
        self.choice = choice
        self.release = np.ascontiguousarray(release, float)
        self.deadline = np.ascontiguousarray(deadline, float)
        self.predecessors = Neighbours(adjacency(self.size, arcs[:, ::-1]))
        self.successors = Neighbours(adjacency(self.size, arcs))
        self.links = links
        self.entering = Neighbours(adjacency(self.size, np.c_[links.target, np.arange(links.count)]))
        self.ties = Neighbours(adjacency(self.size, np.c_[np.asarray(links.target)[ties], ties]))
        self.is_follower = np.bincount(np.asarray(links.source)[ties], minlength=self.size) > 0
        self.held, self.floor = np.zeros((2, self.size))
        self.has_workshop = False

    def heed(self, workshop: Workshop) -> None:
        """Before the first schedule."""
        self.has_workshop, self.workshop = True, workshop

    def watch(self, check: Callable[[], None]) -> None:
        """From now on `check` may stop a schedule half made."""
        self.placer.meter = Meter(check)

    def earliest_finishing_modes(self, order: Array) -> Array:
        """Place the list, with each activity in the mode that ends first."""
        for item in range(self.size):
            self.choice.mode[item] = self.choice.first_mode[item]
            self.choice.flexible[item] = True
        self.generate(np.ascontiguousarray(order, np.int64), self.predecessors)
        return np.array(self.choice.mode)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def generate(self, order: Ints, earlier: Neighbours) -> Void:
        """`earlier` is the predecessors; or the successors, for a schedule in which time runs backwards."""
        for item in range(self.size):
            self.floor[item] = max(self.release[item], self.held[item])
        self.choice.recount()
        broken: float = 0.0
        for _ in range(MOST_PASSES):
            self._place_all(order, earlier)
            broken = self._hold_back_targets()
            if broken == 0 or self.lateness > 0:
                break
        self.choice.recount()
        self.lateness += broken + self.choice.excess() * (self.placer.makespan + 1e-100)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _place_all(self, order: Ints, earlier: Neighbours) -> Void:
        self.placer.clear()
        if self.has_workshop:
            self.workshop.clear(self.floor)
        self.lateness = 0.0
        for position in range(self.size):
            if self.placer.meter.stopped:
                self.lateness = INFINITY
                return
            if self.has_workshop:
                self.workshop.bring_forward(order, position, self.choice.mode)
            item: Int = order[position]
            if self.is_follower[item]:
                continue
            ready: float = self.floor[item]
            for arc in range(earlier.begin(item), earlier.end(item)):
                ready = max(ready, self.placer.end[earlier.other[arc]])
            if self.choice.flexible[item]:
                self._take_quickest_mode(item, ready)
            ready = self.placer.within_look_back(self.choice.mode[item], self._ready(item, ready))
            if self.ties.begin(item) < self.ties.end(item):
                ready = self._start_with_followers(item, ready)
            self._place(item, ready)
            for tie in range(self.ties.begin(item), self.ties.end(item)):
                follower: Int = self.links.source[self.ties.other[tie]]
                self._place(follower, self._ready(follower, self.floor[follower]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, item: Int, ready: float) -> Void:
        mode: Int = self.choice.mode[item]
        if not self.placer.place(item, mode, ready):
            self.lateness += NO_PLACE * (self.placer.duration[mode] + self.placer.makespan + 1e-100)
            return
        if self.has_workshop:
            self.workshop.note(item, mode)
        if self.placer.end[item] * NEARLY > self.deadline[item]:
            self.lateness += self.placer.end[item] * (1 + MISSED_DEADLINE) - self.deadline[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_with_followers(self, leader: Int, ready: float) -> float:
        """The first start from `ready` on at which the leader fits, and each follower by itself; or else `ready`."""
        needed: float = ready
        while needed < INFINITY and not self.placer.meter.stopped:
            start = self.placer.start_if_placed(leader, self.choice.mode[leader], needed)
            needed = start
            for tie in range(self.ties.begin(leader), self.ties.end(leader)):
                if needed < INFINITY:
                    needed = max(needed, self._start_for_follower(self.ties.other[tie], start))
            if needed == start and start < INFINITY:
                return start
        return ready

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_for_follower(self, tie: Int, start: float) -> float:
        """The leader's `start`, or the later one that the follower's first place after it asks for."""
        follower: Int = self.links.source[tie]
        forward: Int = self.entering.other[self.entering.begin(follower)]
        time: float = max(self.floor[follower], self.links.earliest_target(forward, start))
        if time < INFINITY:
            time = self.placer.start_if_placed(follower, self.choice.mode[follower], time)
        asked: float = self.links.earliest_target(tie, time)
        return asked if self._is_broken(tie, start, asked) else start

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_broken(self, link: Int, time: float, asked: float) -> Bool:
        return time < asked * NEARLY - abs(self.links.lag[link]) * (1 - NEARLY)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _ready(self, item: Int, ready: float) -> float:
        """In its mode. A link to its finish counts on the calendars of its crew, so it comes after that is chosen."""
        if self.has_workshop:
            linked = self._after_links(item, ready) if self._is_linked_only_at_start(item) else ready
            ready = self.workshop.ready(self.choice.mode[item], linked)
        return self._after_links(item, ready)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_linked_only_at_start(self, item: Int) -> Bool:
        for entry in range(self.entering.begin(item), self.entering.end(item)):
            if self.links.to_finish[self.entering.other[entry]]:
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _after_links(self, item: Int, ready: float) -> float:
        for entry in range(self.entering.begin(item), self.entering.end(item)):
            link: Int = self.entering.other[entry]
            if self._is_placed(self.links.source[link]):
                ready = max(ready, self._start_for(link, self._asked(link)))
        return ready

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_quickest_mode(self, item: Int, ready: float) -> Void:
        """Of the modes that overrun the budgets no further, the one that ends first; of several, the cheapest."""
        best: Int = self.choice.mode[item]
        best_end: float = INFINITY
        excess = self.choice.excess()
        for mode in range(self.choice.first_mode[item], self.choice.first_mode[item + 1]):
            if ready + self.placer.duration[mode] <= best_end and self.choice.excess_with(item, mode) <= excess:
                self.choice.switch(item, mode)
                end = self.placer.end_if_placed(item, mode, self._ready(item, ready))
                if end < best_end or (end == best_end and self._is_thriftier(mode, best)):
                    best, best_end = mode, end
        self.choice.switch(item, best)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_thriftier(self, mode: Int, other: Int) -> Bool:
        saving = self.choice.cost(other) - self.choice.cost(mode)
        return saving > 0 or (saving == 0 and self.placer.duration[mode] < self.placer.duration[other])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_placed(self, item: Int) -> Bool:
        return self.placer.end[item] >= 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _asked(self, link: Int) -> float:
        source: Int = self.links.source[link]
        time: float = self.placer.end[source] if self.links.from_finish[link] else self.placer.start[source]
        return self.links.earliest_target(link, time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_for(self, link: Int, asked: float) -> float:
        if self.links.to_finish[link]:
            mode: Int = self.choice.mode[self.links.target[link]]
            return self.links.start_for_finish(mode, self.placer.duration[mode], asked)
        return asked

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _hold_back_targets(self) -> float:
        """Raise the floor of the target of each broken link. By how much they are broken in all."""
        broken: float = 0.0
        for link in range(self.links.count):
            target: Int = self.links.target[link]
            if self._is_placed(self.links.source[link]) and self._is_placed(target):
                asked = self._asked(link)
                time: float = self.placer.end[target] if self.links.to_finish[link] else self.placer.start[target]
                if self._is_broken(link, time, asked):
                    broken += asked - time
                    self.floor[target] = max(self.floor[target], self._start_for(link, asked))
        self.placer.meter.spend(10 * self.links.count)
        return broken

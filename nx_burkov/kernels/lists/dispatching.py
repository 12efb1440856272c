"""Non-delay schedules for a graph of conflicts: never leave an activity waiting that could start.

Of the activities that can start first, the one whose rivals have most work left goes first, with some noise
(a priority rule for open shops; Guéret and Prins 1998). Each try keeps a random part of the best schedule,
from its beginning or, read backwards, from its end.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array

FRESH_START = cython.declare(Int, 8)  # one try in so many keeps nothing
MOST_NOISE = cython.declare(cython.double, 0.3)


@cython.final
@cython.cclass
class Dispatcher:
    size: Int
    duration: Floats
    rivals: Neighbours
    random: Random
    meter: Meter

    best_makespan: float
    best_start: Floats

    # The try at hand.
    start: Floats
    makespan: float
    waiting: Ints
    waiting_count: Int
    ready: Floats  # when the last of an activity's started rivals ends
    load: Floats  # the duration of its rivals that wait
    noise: float
    own_weight: float  # of an activity's own duration in its urgency

    def __init__(self, duration: Array, rivals: tuple[Array, Array], seed: int, check: Callable[[], None]) -> None:
        self.size = len(duration)
        self.duration = np.ascontiguousarray(duration, float)
        self.rivals = Neighbours(rivals)
        self.random = Random(seed)
        self.meter = Meter(check)
        self.best_makespan = INFINITY
        self.best_start, self.start, self.ready, self.load = np.zeros((4, self.size))
        self.waiting = np.zeros(self.size, np.int64)

    def best(self) -> Array | None:
        """The starts of the shortest schedule so far."""
        return np.array(self.best_start) if self.best_makespan < INFINITY else None

    def run(self, enough: float, patience: Int) -> None:
        """Try until a schedule is short `enough`, or `patience` tries in a row bring nothing."""
        idle_tries: Int = 0
        with cython.nogil:
            while self.best_makespan > enough and idle_tries < patience and not self.meter.stopped:
                before = self.best_makespan
                self._try()
                idle_tries = 0 if self.best_makespan < before else idle_tries + 1
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try(self) -> Void:
        kept_until: float = 0.0
        if self.best_makespan < INFINITY and self.random.below(FRESH_START):
            kept_until = self.best_makespan * self.random.uniform()
        backwards = self.random.below(2)
        share = self.random.uniform()
        self.noise = MOST_NOISE * share * share
        self.own_weight = 4 * self.random.uniform() - 1
        self._keep_part(kept_until, backwards)
        while self.waiting_count:
            if self.makespan > self.best_makespan or self.meter.stopped:
                return
            self._start_most_urgent()
        if self.makespan <= self.best_makespan:
            self.best_makespan = self.makespan
            for item in range(self.size):
                self.best_start[item] = self.start[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep_part(self, until: float, backwards: Bool) -> Void:
        self.waiting_count = 0
        self.makespan = 0.0
        for item in range(self.size):
            self.ready[item] = 0.0
            self.load[item] = 0.0
        for item in range(self.size):
            start: float = self.best_start[item]
            if backwards:
                start = self.best_makespan - start - self.duration[item]
            if until > 0 and start < until:
                self._start(item, start, 0.0)
            else:
                self.waiting[self.waiting_count] = item
                self.waiting_count += 1
                for link in range(self.rivals.begin(item), self.rivals.end(item)):
                    self.load[self.rivals.other[link]] += self.duration[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_most_urgent(self) -> Void:
        chosen: Int = 0
        earliest: float = INFINITY
        highest: float = -INFINITY
        for position in range(self.waiting_count):
            item = self.waiting[position]
            if self.ready[item] <= earliest:
                urgency: float = self.load[item] + self.own_weight * self.duration[item]
                urgency *= 1 + self.noise * self.random.uniform()
                if self.ready[item] < earliest or urgency > highest:
                    chosen = position
                    earliest = self.ready[item]
                    highest = urgency
        item = self.waiting[chosen]
        self.waiting_count -= 1
        self.waiting[chosen] = self.waiting[self.waiting_count]
        self._start(item, earliest, self.duration[item])
        self.meter.spend(self.waiting_count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, item: Int, start: float, relief: float) -> Void:
        """`relief` is what the activity has added to its rivals' loads."""
        end = start + self.duration[item]
        self.start[item] = start
        self.makespan = max(self.makespan, end)
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            rival = self.rivals.other[link]
            self.ready[rival] = max(self.ready[rival], end)
            self.load[rival] -= relief
        self.meter.spend(2 * (self.rivals.end(item) - self.rivals.begin(item)) + 5)

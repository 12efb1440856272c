"""Iterated local search on the sequence of one machine with setups (Subramanian, Battarra and Potts 2014).

A move takes a block of jobs elsewhere, or exchanges two jobs. It shifts a few stretches of the sequence, each as a
whole. The price of a stretch is convex in that shift, so its present slope bounds what the move can gain, in constant
time. A move is also passed over if it adds more setups than those that gain mostly do (Subramanian and Farias 2017).
Only the few that are left are worked out.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array

LONGEST_BLOCK = cython.declare(Int, 13)
LONGEST_KICK = cython.declare(Int, 6)  # of the blocks that a kick exchanges
STALE_KICKS = cython.declare(Int, 8)  # for each job; then the search starts afresh
LEARNING_KICKS = cython.declare(Int, 100)  # one in so many is followed by a descent that heeds no limit on setups
PASSED_SHARE = cython.declare(cython.double, 0.88)  # of the moves that gain, which that limit lets through
LEAST_GAIN = cython.declare(cython.double, 1e-12)  # of the value


@cython.final
@cython.cclass
class Sequencing:
    size: Int
    # For each job:
    duration: Floats
    release: Floats
    due: Floats
    tardy: Floats
    late: Floats
    finish: Floats  # these three are prices, and so is the next
    of_makespan: float
    setup: FloatRows  # from each job, or from the state at the start in the last row, to each job or to none
    is_convex: Bool
    random: Random
    meter: Meter

    # By place, from 1. The state at the start and the end count as one further job.
    order: Ints
    end: Floats
    entry: Floats  # the setup before it
    value: Floats  # of the jobs up to there
    slope: Floats  # of that, if they all end later
    trial: Ints
    total: float
    longest_entry: float

    kicks: Int
    most_added: Floats  # of setups, by a move that is looked at; for each length of block
    step: float  # by which those follow the moves that gain
    length: Int  # of the blocks in hand; 0 for exchanges
    limit: float  # for those

    anchor: Ints  # the best since the last fresh start, which is kicked
    anchor_value: float
    stale: Int
    best_order: Ints
    best_value = cython.declare(cython.double, visibility="readonly")

    def __init__(self, jobs: Array, of_makespan: float, setup: Array, order: Array, seed: int) -> None:
        """`jobs` has the six numbers of each, in their order here."""
        self.size, self.of_makespan, self.random = len(order), of_makespan, Random(seed)
        self.duration, self.release, self.due, self.tardy, self.late, self.finish = np.array(jobs, float)
        self.setup = np.ascontiguousarray(np.pad(setup, ((0, 0), (0, 1))), float)
        self.is_convex = not (np.any(self.release) or np.any(self.late))
        places = np.pad(order, 1, constant_values=self.size).astype(np.int64)
        self.order, self.trial, self.anchor, self.best_order = np.tile(places, (4, 1))
        self.end, self.entry, self.value, self.slope = np.zeros((4, self.size + 2))
        self.best_value, self.anchor_value, self.stale = INFINITY, INFINITY, 0
        self.kicks, self.most_added, self.step = 0, np.zeros(LONGEST_BLOCK + 1), setup.mean() / 10
        self._take(1, 0)

    def best(self) -> Array:
        return np.array(self.best_order[1 : self.size + 1])

    def search(self, enough: float, patience: float, most: float, check: Callable[[], None]) -> None:
        """For up to `most` kicks, until the value is good `enough` or `patience` in a row bring nothing."""
        self.meter = Meter(check)
        idle: float = 0
        with cython.nogil:
            while most > 0 and idle < patience and self.best_value > enough:
                before = self.best_value
                self._descend()
                if self.meter.stopped:
                    break
                self._kick()
                most -= 1
                idle = 0 if self.best_value < before else idle + 1
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _descend(self) -> Void:
        """Short blocks first, since they gain most."""
        learns: Bool = self.kicks < LEARNING_KICKS // 10 or self.kicks % LEARNING_KICKS == 0 or not self.is_convex
        self.length = 0
        while self.length <= min(LONGEST_BLOCK, self.size // 2) and not self.meter.stopped:
            before, self.limit = self.total, INFINITY if learns else self.most_added[self.length]
            for first in range(1, self.size + 2 - self.length):
                if self.length:
                    self._move_block(first, first + self.length)
                elif not self.meter.stopped:
                    self._exchange(first)
                self.meter.spend(4 * self.size)
            self.length = 0 if self.total < before else self.length + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _kick(self) -> Void:
        self.kicks += 1
        self.stale = 0 if self.total < self.anchor_value else self.stale + 1
        if self.total <= self.anchor_value:
            self.anchor_value = self.total
            for place in range(1, self.size + 1):
                self.anchor[place] = self.order[place]
        for place in range(1, self.size + 1):
            self.trial[place] = self.anchor[place]
        self._take(1, self.size)
        kicks: Int = 1
        if self.stale > STALE_KICKS * self.size:
            kicks, self.anchor_value = self.size, INFINITY
        for _ in range(kicks):
            longest: Int = max(min(LONGEST_KICK, self.size // 4), 1)
            one: Int = 1 + self.random.below(longest)
            other: Int = 1 + self.random.below(longest)
            first: Int = 1 + self.random.below(self.size + 1 - one - other)
            last: Int = first + one + other - 1 + self.random.below(self.size + 2 - first - one - other)
            self._write(first, first + one, last + 1 - other, last)
            self._take(first, last)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _between(self, place: Int, other: Int) -> float:
        return self.setup[self.order[place], self.order[other]]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _least_change(self, first: Int, last: Int, shift: float) -> float:
        """In the price of those places."""
        return max(shift * (self.slope[last] - self.slope[first - 1]), self.value[first - 1] - self.value[last])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _least_change_after(self, place: Int, end: float) -> float:
        """Of all behind a move, if the job before `place` ends then and its setup is included."""
        shift: float = end - self.end[place - 1] - self.entry[place]
        return self._least_change(place, self.size, shift) + self.of_makespan * shift

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_block(self, first: Int, after: Int) -> Void:
        before: float = self.total
        closing = self._between(first - 1, after) - self.entry[first] - self.entry[after]
        if closing - self.longest_entry > self.limit or self.meter.stopped:
            return
        head, tail = self.order[first], self.order[after - 1]
        for place in range(self.size + 1):
            added = (
                closing
                + self.setup[self.order[place], head]
                + self.setup[tail, self.order[place + 1]]
                - self.entry[place + 1]
            )
            if added > self.limit:
                continue
            if place >= 2 * after - first - 1:
                self._try_turn(first, after, place)
            elif place < 2 * first - after - 1:
                self._try_turn(place + 1, first, after - 1)
            if self.total < before:
                self._learn(added)
                return

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _learn(self, added: float) -> Void:
        """From a move that has gained."""
        if self.limit == INFINITY:
            self.most_added[self.length] += self.step * (PASSED_SHARE - (added <= self.most_added[self.length]))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_turn(self, first: Int, middle: Int, last: Int) -> Void:
        """The jobs from `middle` to `last` go before those from `first` on."""
        if self.is_convex:
            earlier = self.end[first - 1] + self._between(first - 1, middle) - self.end[middle - 1] - self.entry[middle]
            later = self.end[last] + earlier + self._between(last, first) - self.end[first - 1] - self.entry[first]
            change = self._least_change(middle, last, earlier) + self._least_change(first, middle - 1, later)
            if (
                change
                + self._least_change_after(last + 1, self.end[middle - 1] + later + self._between(middle - 1, last + 1))
                >= 0
            ):
                return
        self._try(first, middle, middle, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, first: Int) -> Void:
        for last in range(first + 2, self.size + 1):
            added = (
                self._between(first - 1, last)
                + self._between(last, first + 1)
                - self.entry[first]
                - self.entry[first + 1]
            )
            added += (
                self._between(last - 1, first)
                + self._between(first, last + 1)
                - self.entry[last]
                - self.entry[last + 1]
            )
            if added > self.limit:
                continue
            if self.is_convex:
                end = self.end[first - 1] + self._between(first - 1, last) + self.duration[self.order[last]]
                shift = end + self._between(last, first + 1) - self.end[first] - self.entry[first + 1]
                change = self._price(self.order[last], end) - self.value[last] + self.value[last - 1]
                end = self.end[last - 1] + shift + self._between(last - 1, first) + self.duration[self.order[first]]
                change += self._price(self.order[first], end) - self.value[first] + self.value[first - 1]
                change += self._least_change(first + 1, last - 1, shift)
                if change + self._least_change_after(last + 1, end + self._between(first, last + 1)) >= 0:
                    continue
            before = self.total
            self._try(first, first + 1, last, last)
            if self.total < before:
                self._learn(added)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _write(self, first: Int, second: Int, third: Int, last: Int) -> Void:
        """As a trial, three stretches in the opposite order. The second may be empty."""
        for place in range(third, last + 1):
            self.trial[first + place - third] = self.order[place]
        for place in range(second, third):
            self.trial[first + last + 1 - third + place - second] = self.order[place]
        for place in range(first, second):
            self.trial[place + last + 1 - second] = self.order[place]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _price(self, job: Int, end: float) -> float:
        lateness: float = max(end - self.due[job], 0.0)
        return self.finish[job] * end + self.tardy[job] * lateness + self.late[job] * (lateness > 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try(self, first: Int, second: Int, third: Int, last: Int) -> Void:
        """Behind the move, a job that ends no earlier than before costs no less."""
        self._write(first, second, third, last)
        self.meter.spend(4 * (last - first))
        most: float = self.total * (1 - LEAST_GAIN)
        end: float = self.end[first - 1]
        value: float = self.value[first - 1]
        before: Int = self.order[first - 1]
        for place in range(first, self.size + 1):
            job: Int = self.trial[place] if place <= last else self.order[place]
            end = max(end + self.setup[before, job], self.release[job]) + self.duration[job]
            value += self._price(job, end)
            before = job
            if value + (self.total - self.value[place] if place > last and end >= self.end[place] else 0.0) >= most:
                return
        if value + self.of_makespan * end < most:
            self._take(first, last)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, first: Int, last: Int) -> Void:
        for place in range(first, last + 1):
            self.order[place] = self.trial[place]
        for place in range(first, self.size + 1):
            job: Int = self.order[place]
            self.entry[place] = self._between(place - 1, place)
            self.end[place] = max(self.end[place - 1] + self.entry[place], self.release[job]) + self.duration[job]
            self.value[place] = self.value[place - 1] + self._price(job, self.end[place])
            self.slope[place] = (
                self.slope[place - 1] + self.finish[job] + self.tardy[job] * (self.end[place] > self.due[job])
            )
        self.longest_entry = 0.0
        for place in range(1, self.size + 1):
            self.longest_entry = max(self.longest_entry, self.entry[place])
        self.total = self.value[self.size] + self.of_makespan * self.end[self.size]
        if self.total < self.best_value:
            self.best_value = self.total
            for place in range(1, self.size + 1):
                self.best_order[place] = self.order[place]

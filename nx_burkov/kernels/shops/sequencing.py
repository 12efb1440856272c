"""Simulated annealing on the sequence of one machine with setups.

A move takes a block of jobs elsewhere, or exchanges two. Most are hopeless for the setups that they add, which is
known in constant time, so those that add more than accepted moves mostly do are seldom worked out (Subramanian and
Farias 2017). The temperature follows a falling share of accepted moves, in rounds that grow ever longer.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, Ints, Void, exp, log
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array

MOVES_AT_ONCE = cython.declare(Int, 2000)  # at one temperature
HOTTEST_SHARE = cython.declare(cython.double, 3e-3)  # of the moves, that make the sequence worse and are accepted
COLDEST_SHARE = cython.declare(cython.double, 1e-4)
HEATING = cython.declare(cython.double, 1.01)
FIRST_ROUND = cython.declare(cython.double, 300.0)  # in temperatures
ROUND_GROWTH = cython.declare(cython.double, 1.4)
LONGEST_ROUND = cython.declare(cython.double, 2.0)  # for each pair of jobs
UNFILTERED = cython.declare(Int, 32)  # one move in so many is worked out whatever its setups
FILTERED_SHARE = cython.declare(cython.double, 0.05)  # of the moves that would be accepted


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
    random: Random

    # By place, from 1. The state at the start and the end are a job of their own.
    order: Ints
    end: Floats
    value: Floats  # of the jobs up to there
    trial: Ints
    best_order: Ints
    best_value = cython.declare(cython.double, visibility="readonly")

    temperature: float
    round_length: float
    age: float  # of this round
    most_added: float  # of setups, by a move that is worked out
    step: float  # by which that follows the accepted moves

    def __init__(self, jobs: Array, of_makespan: float, setup: Array, order: Array, seed: int) -> None:
        """`jobs` has the six numbers of each, in their order here."""
        self.size, self.of_makespan, self.random = len(order), of_makespan, Random(seed)
        self.duration, self.release, self.due, self.tardy, self.late, self.finish = np.array(jobs, float)
        self.setup = np.ascontiguousarray(np.pad(setup, ((0, 0), (0, 1))), float)
        self.order, self.trial, self.best_order = np.tile(np.pad(order, 1, constant_values=self.size), (3, 1)).astype(
            np.int64
        )
        self.end, self.value = np.zeros((2, self.size + 1))
        self.best_value, self.round_length, self.age = INFINITY, FIRST_ROUND, 0.0
        self.most_added, self.step = setup.mean(), setup.mean() / 100
        self._take(1, 0)
        self.temperature = self.best_value / self.size / 10 + 1e-9

    def best(self) -> Array:
        return np.array(self.best_order[1 : self.size + 1])

    def search(self, enough: float, patience: float, most: float, check: Callable[[], None]) -> None:
        """For up to `most` temperatures, until the value is good `enough` or `patience` in a row bring nothing."""
        meter: Meter = Meter(check)
        idle: float = 0
        with cython.nogil:
            while most > 0 and idle < patience and self.best_value > enough and not meter.stopped:
                before = self.best_value
                self._at_one_temperature()
                meter.spend(MOVES_AT_ONCE * self.size // 2)
                most -= 1
                idle = 0 if self.best_value < before else idle + 1
        meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _at_one_temperature(self) -> Void:
        worse: Int = 0
        for move in range(MOVES_AT_ONCE):
            before = self._total()
            self._try_move(move % UNFILTERED == 0)
            worse += self._total() > before
        wanted = MOVES_AT_ONCE * HOTTEST_SHARE * exp(log(COLDEST_SHARE / HOTTEST_SHARE) * self.age / self.round_length)
        self.temperature *= exp(log(HEATING) * max(1 - worse / wanted, -10.0))
        self.temperature = min(self.temperature, self._total() + 1e-9)
        self.age += 1
        if self.age > self.round_length:
            self.age = 0
            self.round_length = min(
                self.round_length * ROUND_GROWTH, max(LONGEST_ROUND * self.size * self.size, FIRST_ROUND)
            )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _total(self) -> float:
        return self.value[self.size] + self.of_makespan * self.end[self.size]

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
    def _try_move(self, is_unfiltered: Bool) -> Void:
        """The jobs from `first` up to `middle` and those from there to `last` change places, or just those two do."""
        first: Int = 1 + self.random.below(self.size)
        last: Int = 1 + self.random.below(self.size)
        if first == last:
            return
        first, last = min(first, last), max(first, last)
        kind = self.random.below(5)
        exchanges: Bool = kind == 0 and last > first + 1
        share = self.random.uniform()
        block: Int = 1 + cython.cast(Int, (last - first) * share * share * share)  # mostly short
        middle: Int = first + block if kind % 2 else last + 1 - block
        added: float = -self._between(first - 1, first) - self._between(last, last + 1)
        if exchanges:
            added += self._between(first - 1, last) + self._between(last, first + 1) - self._between(first, first + 1)
            added += self._between(last - 1, first) + self._between(first, last + 1) - self._between(last - 1, last)
        else:
            added += self._between(first - 1, middle) + self._between(last, first)
            added += self._between(middle - 1, last + 1) - self._between(middle - 1, middle)
        if added > self.most_added and not is_unfiltered:
            return
        self._write_trial(first, middle, last, exchanges)
        if self._is_within(first, last, self._total() - self.temperature * log(1 - self.random.uniform())):
            self.most_added += self.step * (UNFILTERED if added > self.most_added else -FILTERED_SHARE)
            self._take(first, last)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _write_trial(self, first: Int, middle: Int, last: Int, exchanges: Bool) -> Void:
        if exchanges:
            for place in range(first + 1, last):
                self.trial[place] = self.order[place]
            self.trial[first], self.trial[last] = self.order[last], self.order[first]
            return
        for place in range(middle, last + 1):
            self.trial[place - middle + first] = self.order[place]
        for place in range(first, middle):
            self.trial[place + last + 1 - middle] = self.order[place]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _price(self, job: Int, end: float) -> float:
        lateness: float = max(end - self.due[job], 0.0)
        return self.finish[job] * end + self.tardy[job] * lateness + self.late[job] * (lateness > 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_within(self, first: Int, last: Int, most: float) -> Bool:
        """Whether the trial's value is. Behind the move, a job that ends no earlier than before costs no less."""
        end: float = self.end[first - 1]
        value: float = self.value[first - 1]
        before: Int = self.order[first - 1]
        for place in range(first, self.size + 1):
            job: Int = self.trial[place] if place <= last else self.order[place]
            end = max(end + self.setup[before, job], self.release[job]) + self.duration[job]
            value += self._price(job, end)
            before = job
            if place > last and end >= self.end[place]:
                if value + self._total() - self.value[place] > most:
                    return False
            elif value > most:
                return False
        return value + self.of_makespan * end <= most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, first: Int, last: Int) -> Void:
        for place in range(first, last + 1):
            self.order[place] = self.trial[place]
        for place in range(first, self.size + 1):
            job: Int = self.order[place]
            self.end[place] = (
                max(self.end[place - 1] + self._between(place - 1, place), self.release[job]) + self.duration[job]
            )
            self.value[place] = self.value[place - 1] + self._price(job, self.end[place])
        if self._total() < self.best_value:
            self.best_value = self._total()
            for place in range(1, self.size + 1):
                self.best_order[place] = self.order[place]

"""A genetic algorithm that keeps its schedules apart, by a distance that shrinks to nothing as its effort is spent.

A child takes a stretch of time from its father and the rest from its mother. It is scheduled backwards and then
forwards (Debels and Vanhoucke 2007), so every member is justified. It competes with the members that are near it, and
with the worst if none is (after Segura, Coello, Segredo and Aguirre 2016). So the search is wide at first and narrow
at the end.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import Flags, Floats, Int, IntRows, Ints, SmallIntRows, Void, Word
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.ticks.scheduler import TickScheduler
from nx_burkov.support.arrays import Array

STEPS_PER_PLACEMENT = cython.declare(Int, 15)
FOUNDER_SHIFTS = cython.declare(Int, 8)  # per activity
LONGEST_SHIFT = cython.declare(Int, 50)  # places in the list
FIRST_DISTANCE = cython.declare(cython.double, 0.7)  # of the mean between founders
EARLINESS = cython.declare(cython.double, 0.01)  # the weight of the mean end, which breaks ties of the makespan


@cython.final
@cython.cclass
class Evolution:
    scheduler: TickScheduler
    size: Int
    random: Random
    meter: Meter
    first_list: Ints  # in forward order

    # An epoch has a population of its own.
    lists: IntRows  # the last to end first
    ends: SmallIntRows  # with a further row for the child
    score: Floats
    founded: Int
    first_distance: float
    breadth: float  # the share of that by which members are kept apart now
    listed: Flags

    best_makespan = cython.declare(Int, visibility="readonly")
    best_end: Ints

    def __init__(self, scheduler: TickScheduler, first_list: Array, seed: int) -> None:
        self.scheduler = scheduler
        self.size = scheduler.size
        self.random = Random(seed)
        self.first_list = np.array(first_list, np.int64)
        self.listed = np.zeros(self.size, bool)
        self.best_makespan = len(scheduler.free)
        self.best_end = np.zeros(self.size, np.int64)

    def begin_epoch(self, members: int) -> None:
        self.lists = np.zeros((members, self.size), np.int64)
        self.ends = np.zeros((members + 1, self.size), np.int32)
        self.score = np.zeros(members)
        self.founded = 0

    def best_ends(self) -> Array:
        return np.array(self.best_end)

    def evolve(self, enough: float, births: Int, left: float, check: Callable[[], None] | None) -> None:
        """So many more births, or until a schedule is short `enough`. That share of the epoch is `left`."""
        self.breadth = left * left
        self.meter = Meter(check)
        with cython.nogil:
            while births > 0 and self.best_makespan > enough and not self.meter.stopped:
                if self.founded < self.score.shape[0]:
                    self._found()
                else:
                    self._make_offspring()
                births -= 1
                self.meter.spend(STEPS_PER_PLACEMENT * 2 * self.size)
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _found(self) -> Void:
        for position in range(self.size):
            self.scheduler.order[position] = self.first_list[position]
        if self.founded:
            self._mutate(FOUNDER_SHIFTS * self.size, self.scheduler.predecessors, self.scheduler.successors)
        self.scheduler.generate(self.scheduler.predecessors)
        self._note_if_best()
        self.scheduler.turn()
        self._keep(self.founded, self._evaluate())
        self.founded += 1
        if self.founded == self.score.shape[0]:
            total: float = 0.0
            for member in range(self.founded - 1):
                total += self._distance_to(member)
            self.first_distance = FIRST_DISTANCE * total / self.founded

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _make_offspring(self) -> Void:
        mother: Int = self.random.below(self.founded)
        father: Int = self.random.below(self.founded)
        length: Int = self.random.below(self.size)
        first: Int = self.random.below(self.size + length) - length
        for item in range(self.size):
            self.listed[item] = False
        filled: Int = self._inherit(mother, 0, first)
        filled = self._inherit(father, filled, min(first + length, self.size))
        self._inherit(mother, filled, self.size)
        self._mutate(1, self.scheduler.successors, self.scheduler.predecessors)
        self._compete(self._evaluate())

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _inherit(self, parent: Int, filled: Int, until: Int) -> Int:
        """Fill the child's list up to `until` with the missing activities, in the parent's order."""
        position: Int = 0
        while filled < until:
            item: Int = self.lists[parent, position]
            self.scheduler.order[filled] = item
            filled += not self.listed[item]
            self.listed[item] = True
            position += 1
        return filled

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mutate(self, shifts: Int, earlier: Neighbours, later: Neighbours) -> Void:
        for _ in range(shifts):
            distance: Int = 1 + self.random.below(LONGEST_SHIFT)
            if self.random.below(2):
                self._shift(self.random.below(self.size), 1, distance, later)
            else:
                self._shift(self.random.below(self.size), -1, distance, earlier)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _shift(self, position: Int, step: Int, distance: Int, barriers: Neighbours) -> Void:
        item: Int = self.scheduler.order[position]
        for _ in range(min(distance, position if step < 0 else self.size - 1 - position)):
            passed: Int = self.scheduler.order[position + step]
            for link in range(barriers.begin(item), barriers.end(item)):
                if barriers.other[link] == passed:
                    return
            self.scheduler.order[position] = passed
            position += step
            self.scheduler.order[position] = item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _evaluate(self) -> float:
        """The score of the scheduler's list, which is for backwards, and is so again afterwards."""
        self.scheduler.generate(self.scheduler.successors)
        self.scheduler.turn()
        self.scheduler.generate(self.scheduler.predecessors)
        self._note_if_best()
        total: Word = 0
        for item in range(self.size):
            self.ends[self.score.shape[0], item] = self.scheduler.end[item]
            total += self.scheduler.end[item]
        return self.scheduler.makespan + EARLINESS * total / self.size

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_if_best(self) -> Void:
        if self.scheduler.makespan < self.best_makespan:
            self.best_makespan = self.scheduler.makespan
            for item in range(self.size):
                self.best_end[item] = self.scheduler.end[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _compete(self, score: float) -> Void:
        rival: Int = 0
        for member in range(self.founded):
            if self.score[member] > self.score[rival]:
                rival = member
        if score > self.score[rival]:
            return
        near: float = self.first_distance * self.breadth
        nearest: float = near + 1
        for member in range(self.founded):
            distance: Int = self._distance_to(member)
            if distance <= near:
                if self.score[member] < score:
                    return
                if distance < nearest:
                    rival, nearest = member, distance
        self._keep(rival, score)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _distance_to(self, member: Int) -> Int:
        """Of the child."""
        child: Int = self.score.shape[0]
        total: cython.int = 0
        for item in range(self.size):
            total += abs(self.ends[member, item] - self.ends[child, item])
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep(self, member: Int, score: float) -> Void:
        self.scheduler.turn()
        self.score[member] = score
        for position in range(self.size):
            self.lists[member, position] = self.scheduler.order[position]
            self.ends[member, position] = self.scheduler.end[position]

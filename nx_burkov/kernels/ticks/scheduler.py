"""Serial schedule generation on a table of what is free in each tick.

All resources share one word, each in a field with a guard bit above it. One subtraction then tests them all: a demand
that does not fit borrows its guard.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Int, Ints, Void, Word
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency


@cython.final
@cython.cclass
class TickScheduler:
    size: Int
    duration: Ints
    demand: Ints  # packed
    capacity: Word  # packed, with the guards set
    guards: Word
    predecessors: Neighbours
    successors: Neighbours
    look_back: Int  # earlier gaps are not tried, so that a list takes linear time

    # Of the last schedule, in which time may have run either way:
    order: Ints
    end: Ints
    makespan: Int
    free: Ints  # by tick; untouched from `makespan` on

    place: Ints  # for sorting: by tick, where the next activity that ends then goes
    spare: Ints

    def __init__(self, duration: Array, demand: Array, capacity: Array, arcs: Array, look_back: int) -> None:
        """The capacities' bits, and one more for each, number at most 63."""
        widths = np.frexp(capacity)[1].astype(np.int64) + 1
        shifts = np.cumsum(widths) - widths
        self.size = len(duration)
        self.duration = duration.astype(np.int64)
        self.demand = (demand.astype(np.int64) << shifts).sum(axis=1)
        self.guards = int((1 << (shifts + widths - 1)).sum())
        self.capacity = self.guards + int((capacity.astype(np.int64) << shifts).sum())
        self.predecessors = Neighbours(adjacency(self.size, arcs[:, ::-1]))
        self.successors = Neighbours(adjacency(self.size, arcs))
        self.look_back = look_back
        self.order, self.end, self.spare = np.zeros((3, self.size), np.int64)
        self.makespan = 0
        self.free = np.full(int(duration.sum()) + 1, self.capacity, np.int64)
        self.place = np.zeros(int(duration.sum()) + 2, np.int64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def generate(self, earlier: Neighbours) -> Void:
        """Place the activities in their `order`. `earlier` is the successors if time runs backwards."""
        guards: Word = self.guards
        for tick in range(self.makespan):
            self.free[tick] = self.capacity
        makespan: Int = 0
        for position in range(self.size):
            item: Int = self.order[position]
            need: Word = self.demand[item]
            length: Int = self.duration[item]
            start: Int = max(makespan - self.look_back, 0) if need else 0
            for link in range(earlier.begin(item), earlier.end(item)):
                start = max(start, self.end[earlier.other[link]])
            # Without a branch on the outcome, which no processor could predict.
            now: Int = start
            while now < start + length:
                now += 1
                start = start if (self.free[now - 1] - need) & guards == guards else now
            for tick in range(start, now):
                self.free[tick] -= need
            self.end[item] = now
            makespan = max(makespan, now)
        self.makespan = makespan

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn(self) -> Void:
        """Order the activities for the other direction, the last to end first. Ties are reversed, as precedence is."""
        for tick in range(self.makespan + 2):
            self.place[tick] = 0
        for item in range(self.size):
            self.place[self.makespan - self.end[item] + 1] += 1
            self.spare[item] = self.order[self.size - 1 - item]
        for tick in range(self.makespan):
            self.place[tick + 1] += self.place[tick]
        for position in range(self.size):
            before_end: Int = self.makespan - self.end[self.spare[position]]
            self.order[self.place[before_end]] = self.spare[position]
            self.place[before_end] += 1

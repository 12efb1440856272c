"""A schedule of a shop as a graph: the arcs, and a sequence on each machine (Roy and Sussmann 1964)."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency, offsets


@cython.final
@cython.cclass
class ShopGraph:
    """Job number `size` stands for none. Its times are 0, and its neighbours mean nothing."""

    size: Int
    predecessors: Neighbours
    successors: Neighbours
    first_mode: Ints  # the modes of a job end where those of the next begin
    machine_of: Ints  # each mode; -1 for none
    duration_of: Floats

    mode: Ints
    duration: Floats
    before: Ints  # on its machine
    after: Ints
    first_on: Ints  # each machine

    # As of the last `update`:
    start: Floats
    end: Floats
    way: Floats  # the longest path from its start to the end of all
    ready: Floats  # the start, and the way after its end, if the job had its machine to itself
    way_after: Floats
    makespan: float
    order: Ints
    waiting: Ints

    def __init__(self, owner: Array, machine: Array, duration: Array, arcs: Array) -> None:
        self.first_mode = offsets(np.bincount(owner))
        self.size = size = len(self.first_mode) - 1
        self.predecessors = Neighbours(adjacency(size, arcs[:, ::-1]))
        self.successors = Neighbours(adjacency(size, arcs))
        self.machine_of = np.ascontiguousarray(machine, np.int64)
        self.duration_of = np.ascontiguousarray(duration, float)
        self.mode, self.before, self.after, self.order, self.waiting = np.zeros((5, size + 1), np.int64)
        self.first_on = np.zeros(machine.max() + 1, np.int64)
        self.duration, self.start, self.end, self.way, self.ready, self.way_after = np.zeros((6, size + 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def arrange(self, modes: Ints, order: Ints) -> Void:
        """The jobs in these modes, and on each machine in this order."""
        for machine in range(self.first_on.shape[0]):
            self.first_on[machine] = self.size
        for position in range(self.size - 1, -1, -1):
            self.insert(order[position], modes[order[position]], self.size)
        self.update()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, job: Int) -> Void:
        machine: Int = self.machine_of[self.mode[job]]
        if machine >= 0 and self.first_on[machine] == job:
            self.first_on[machine] = self.after[job]
        self.after[self.before[job]] = self.after[job]
        self.before[self.after[job]] = self.before[job]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert(self, job: Int, mode: Int, previous: Int) -> Void:
        """On the mode's machine, after `previous`; or first, if that is none."""
        machine: Int = self.machine_of[mode]
        self.mode[job], self.duration[job] = mode, self.duration_of[mode]
        following: Int = self.size
        if previous != self.size:
            following = self.after[previous]
        elif machine >= 0:
            following = self.first_on[machine]
            self.first_on[machine] = job
        self.before[job], self.after[job] = previous, following
        self.after[previous] = job
        self.before[following] = job

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self) -> Void:
        """Longest paths, forwards and backwards, along a topological order."""
        count: Int = 0
        for job in range(self.size):
            self.waiting[job] = (
                self.predecessors.end(job) - self.predecessors.begin(job) + (self.before[job] != self.size)
            )
            self.ready[job] = 0.0
            self.order[count] = job
            count += self.waiting[job] == 0
        self.waiting[self.size] = -1
        self.makespan = 0.0
        for position in range(self.size):
            item: Int = self.order[position]
            self.start[item] = max(self.ready[item], self.end[self.before[item]])
            end: float = self.start[item] + self.duration[item]
            self.end[item] = end
            self.makespan = max(self.makespan, end)
            for arc in range(self.successors.begin(item), self.successors.end(item)):
                successor: Int = self.successors.other[arc]
                self.ready[successor] = max(self.ready[successor], end)
                count = self._release(successor, count)
            count = self._release(self.after[item], count)
        for position in range(self.size - 1, -1, -1):
            item = self.order[position]
            way: float = 0.0
            for arc in range(self.successors.begin(item), self.successors.end(item)):
                way = max(way, self.way[self.successors.other[arc]])
            self.way_after[item] = way
            self.way[item] = self.duration[item] + max(way, self.way[self.after[item]])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _release(self, job: Int, count: Int) -> Int:
        self.waiting[job] -= 1
        self.order[count] = job
        return count + (self.waiting[job] == 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _may_lead(self, first: Int, second: Int) -> Bool:
        """False only if no path leads from one job to the other."""
        in_order: Bool = self.end[first] <= self.start[second]
        return first == second or (in_order and self.way[first] >= self.duration[first] + self.way[second])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def can_follow(self, job: Int, other: Int) -> Bool:
        """Whether the job can come after another on a machine, and is sure to close no cycle."""
        for arc in range(self.successors.begin(job), self.successors.end(job)):
            if other != self.size and self._may_lead(self.successors.other[arc], other):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def can_precede(self, job: Int, other: Int) -> Bool:
        for arc in range(self.predecessors.begin(job), self.predecessors.end(job)):
            if other != self.size and self._may_lead(other, self.predecessors.other[arc]):
                return False
        return True

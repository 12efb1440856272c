"""A topological order (Kahn 1962), and longest paths along it. Both take linear time."""

import cython
import numpy as np

from nx_burkov.kernels.common.multiples import next_multiple
from nx_burkov.kernels.common.native import Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency


@cython.final
@cython.cclass
class AcyclicNetwork:
    successors: Neighbours
    sorted: Ints  # the first `count` are the nodes that are neither on nor after a cycle
    count: Int

    def __init__(self, size: Int, arcs: Array) -> None:
        self.successors = Neighbours(adjacency(size, arcs))
        self.sorted = np.zeros(size, np.int64)
        self.count = 0
        waiting: Ints = np.bincount(arcs[:, 1], minlength=size).astype(np.int64)
        with cython.nogil:
            self._sort(waiting)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sort(self, waiting: Ints) -> Void:
        for node in range(waiting.shape[0]):
            if waiting[node] == 0:
                self._append(node)
        done: Int = 0
        while done < self.count:
            for link in range(self.successors.begin(self.sorted[done]), self.successors.end(self.sorted[done])):
                successor: Int = self.successors.other[link]
                waiting[successor] -= 1
                if waiting[successor] == 0:
                    self._append(successor)
            done += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _append(self, node: Int) -> Void:
        self.sorted[self.count] = node
        self.count += 1

    def order(self) -> Array:
        return np.asarray(self.sorted)[: self.count]

    def throughputs(self, arc_shares: Array, inflows: Array) -> Array:
        """What passes each node, if it hands on to its successors so much of that. The arcs were given by tail."""
        totals = np.array(inflows, float)
        total: Floats = totals
        share: Floats = np.array(arc_shares, float)
        for position in range(self.count):
            node: Int = self.sorted[position]
            for link in range(self.successors.begin(node), self.successors.end(node)):
                total[self.successors.other[link]] += total[node] * share[link]
        return totals

    def earliest_starts(self, durations: Array, releases: Array, steps: Array | None) -> Array:
        starts = np.array(releases, float)
        start: Floats = starts
        duration: Floats = np.array(durations, float)
        step: Floats = np.zeros(len(starts)) if steps is None else np.array(steps, float)
        with cython.nogil:
            for position in range(self.count):
                node: Int = self.sorted[position]
                start[node] = next_multiple(start[node], step[node])
                for link in range(self.successors.begin(node), self.successors.end(node)):
                    successor: Int = self.successors.other[link]
                    start[successor] = max(start[successor], start[node] + duration[node])
        return starts

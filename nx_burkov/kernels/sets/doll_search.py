"""The heaviest clique of a graph that is not dense, by Russian doll search (Ostergard 2001).

The nodes are numbered from the heaviest. The heaviest clique among the last one, two, three, ... of them is found in
turn, and each of those bounds the searches after it. The bounds are weak, but a step costs very little.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import FlagRows, Floats, Int, Ints, SmallIntRows, Void
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class DollSearch:
    weight: Floats
    adjacent: FlagRows
    meter: Meter

    doll: Floats  # the weight of the heaviest clique among the nodes from this one on
    best: float
    best_members: Ints
    best_size: Int
    members: Ints
    candidates: SmallIntRows  # by depth: rising, and adjacent to all members so far

    def __init__(self, weight: Array, adjacent: Array, check: Callable[[], None]) -> None:
        """The weights are positive, and fall."""
        size = len(weight)
        self.weight, self.adjacent = np.array(weight, float), np.ascontiguousarray(adjacent, bool)
        self.meter = Meter(check)
        self.doll = np.zeros(size)
        self.best, self.best_size = 0.0, 0
        self.best_members, self.members = np.zeros((2, size), np.int64)
        candidates = np.empty((size + 1, size), np.int32)
        candidates[0] = np.arange(size)
        self.candidates = candidates

    def heaviest(self) -> Array:
        with cython.nogil:
            for node in range(self.weight.shape[0] - 1, -1, -1):
                self._take(0, node, self.weight.shape[0], 0.0)
                self.doll[node] = self.best
        self.meter.raise_if_stopped()
        return np.array(self.best_members)[: self.best_size]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, depth: Int, position: Int, count: Int, worth: float) -> Void:
        """Add the candidate at that position to the members, and go on with those after it."""
        node: Int = self.candidates[depth, position]
        self.members[depth] = node
        worth += self.weight[node]
        kept: Int = 0
        # Without a branch on adjacency, which no processor could predict.
        for later in range(position + 1, count):
            other: Int = self.candidates[depth, later]
            self.candidates[depth + 1, kept] = other
            kept += self.adjacent[node, other]
        if worth > self.best:
            self._record(depth + 1, worth)
        if kept == 0:
            return
        left: float = 0.0
        for entry in range(kept):
            left += self.weight[self.candidates[depth + 1, entry]]
        self.meter.spend(count - position + 10)
        for entry in range(kept):
            following: Int = self.candidates[depth + 1, entry]
            if worth + min(left, self.doll[following]) <= self.best or self.meter.stopped:
                return
            self._take(depth + 1, entry, kept, worth)
            left -= self.weight[following]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, size: Int, worth: float) -> Void:
        self.best, self.best_size = worth, size
        for position in range(size):
            self.best_members[position] = self.members[position]

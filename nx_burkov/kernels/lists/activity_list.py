"""A list of all activities, each after its predecessors, and the ways in which a genetic search changes it."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Flags, Floats, Int, IntRows, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours


@cython.final
@cython.cclass
class ActivityList:
    size: Int
    order: Ints
    spare: Ints  # for merging
    filled: Int  # positions, during a crossover
    listed: Flags  # and the activities in them

    def __init__(self, size: int) -> None:
        self.size = size
        self.order, self.spare = np.zeros((2, size), np.int64)
        self.listed = np.zeros(size, bool)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        self.filled = 0
        for item in range(self.size):
            self.listed[item] = False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def inherit(self, lists: IntRows, parent: Int, until: Int) -> Void:
        """Fill the positions up to `until` with the missing activities, in the parent's order."""
        position: Int = 0
        while self.filled < until:
            item = lists[parent, position]
            position += 1
            if not self.listed[item]:
                self.listed[item] = True
                self.order[self.filled] = item
                self.filled += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, position: Int, step: Int, distance: Int, barriers: Neighbours) -> Void:
        """Move an activity by `step`, which is 1 or -1, up to `distance` times but past none of its `barriers`."""
        item: Int = self.order[position]
        for _ in range(distance):
            if not 0 <= position + step < self.size:
                return
            passed = self.order[position + step]
            for link in range(barriers.begin(item), barriers.end(item)):
                if barriers.other[link] == passed:
                    return
            self.order[position] = passed
            position += step
            self.order[position] = item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap(self, position: Int, distance: Int, earlier: Neighbours, later: Neighbours) -> Void:
        """Exchange an activity with the one so much later, as far as the arcs let each of them move."""
        other: Int = min(position + distance, self.size - 1)
        item: Int = self.order[position]
        self.shift(other, -1, other - position, earlier)
        self.shift(position + (self.order[position] != item), 1, other - position - 1, later)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse(self) -> Void:
        for position in range(self.size // 2):
            mirror = self.size - 1 - position
            self.order[position], self.order[mirror] = self.order[mirror], self.order[position]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort(self, key: Floats, sign: float) -> Void:
        """By rising ``sign * key``. It is a merge sort, so ties keep their order, and with it precedence."""
        width: Int = 1
        while width < self.size:
            _merge_runs(self.order, self.spare, width, key, sign)
            _merge_runs(self.spare, self.order, 2 * width, key, sign)
            width *= 4


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _merge_runs(source: Ints, target: Ints, width: Int, key: Floats, sign: float) -> Void:
    size = source.shape[0]
    first: Int = 0
    while first < size:
        middle: Int = min(first + width, size)
        last: Int = min(first + 2 * width, size)
        left: Int = first
        right: Int = middle
        for position in range(first, last):
            if right == last or (left < middle and sign * key[source[left]] <= sign * key[source[right]]):
                target[position] = source[left]
                left += 1
            else:
                target[position] = source[right]
                right += 1
        first = last

"""A closed tour that changes by reversing stretches, and can take those changes back."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Int, Ints, Void


@cython.final
@cython.cclass
class Tour:
    """It starts as 0, 1, ... Positions wrap around."""

    size: Int
    node_at: Ints
    position: Ints  # the inverse of `node_at`

    # The reversals since `forget`, oldest first.
    reversals: Int
    reversed_from: Ints
    reversed_count: Ints

    def __init__(self, size: int, most_reversals: int) -> None:
        self.size = size
        self.node_at = np.arange(size, dtype=np.int64)
        self.position = np.arange(size, dtype=np.int64)
        self.reversals = 0
        self.reversed_from, self.reversed_count = np.zeros((2, most_reversals), np.int64)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def beside(self, node: Int, step: Int) -> Int:
        """The next node if `step` is 1, and the one before if it is -1."""
        position: Int = self.position[node] + step
        if position == self.size:
            position = 0
        elif position < 0:
            position = self.size - 1
        return self.node_at[position]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse(self, first: Int, count: Int) -> Void:
        self.reversed_from[self.reversals] = first
        self.reversed_count[self.reversals] = count
        self.reversals += 1
        self._swap_ends(first, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse_path(self, head: Int, tail: Int) -> Void:
        """Reverse from node `head` on to node `tail`; or all the rest if that is shorter, which is the same tour."""
        first: Int = self.position[head]
        last: Int = self.position[tail]
        count = last - first + 1 if first <= last else last - first + 1 + self.size
        if 2 * count > self.size:
            self.reverse(last + 1 if last + 1 < self.size else 0, self.size - count)
        else:
            self.reverse(first, count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def undo(self, kept: Int) -> Void:
        """Take back all but the first `kept` reversals."""
        while self.reversals > kept:
            self.reversals -= 1
            self._swap_ends(self.reversed_from[self.reversals], self.reversed_count[self.reversals])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def forget(self) -> Void:
        self.reversals = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _swap_ends(self, first: Int, count: Int) -> Void:
        last: Int = first + count - 1
        if last >= self.size:
            last -= self.size
        for _ in range(count // 2):
            one: Int = self.node_at[first]
            other: Int = self.node_at[last]
            self.node_at[first] = other
            self.node_at[last] = one
            self.position[one] = last
            self.position[other] = first
            first = first + 1 if first + 1 < self.size else 0
            last = last - 1 if last > 0 else self.size - 1

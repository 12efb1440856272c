"""The heaviest independent set, optionally within resources, by branch and bound.

The bound covers the candidates with weighted cliques. An independent set holds at most one member of each,
so it gains at most the sum of their weights (Held, Cook and Sewell 2012).
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import (
    INFINITY,
    Flags,
    FloatRows,
    Floats,
    Int,
    Ints,
    SmallIntRows,
    Void,
    Word,
    bit_of,
    lowest_bit,
)
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class IndependentSetSearch:
    """Values are positive. The search is quickest with the items in `cover_order`."""

    value: Floats
    size: FloatRows
    clashes: BitRows
    meter: Meter

    best: float
    chosen: Flags

    # At depth d, d items are taken: at each depth above, ``branches[above, untried[above]]``.
    candidates: BitRows
    branches: SmallIntRows  # the candidates without one of which no set beats `best`, tried from the last
    branch_bound: FloatRows  # the most that a branch and all candidates covered before it can add
    untried: Ints
    room_left: FloatRows
    worth: Floats

    # For the cover that is being built:
    uncovered: Floats  # the part of an item's value that no clique pays for yet
    pending: Ints  # the bits of the items that have such a part
    clique: Ints

    def __init__(self, value: Array, size: Array, room: Array, clashes: Array, check: Callable[[], None]) -> None:
        count = len(value)
        self.value = np.ascontiguousarray(value, float)
        self.size = np.ascontiguousarray(size, float)
        self.clashes = BitRows(clashes)
        self.meter = Meter(check)
        self.candidates = BitRows(no_members(count + 1, count))
        self.branches = np.empty((count + 1, count), np.int32)
        self.branch_bound = np.empty((count + 1, count))
        self.untried = np.zeros(count + 1, np.int64)
        self.room_left = np.tile(np.asarray(room, float), (count + 1, 1))
        self.worth = np.zeros(count + 1)
        self.uncovered = np.zeros(count)
        self.pending = no_members(1, count)[0]
        self.clique = np.zeros(count, np.int64)

    @staticmethod
    def cover_order(value: Array, adjacent: Array) -> Array:
        """Lightest first, and of equals those that exclude least."""
        return np.lexsort((adjacent @ value, value))

    def best_set(self, floor: float) -> tuple[Array, float]:
        """The best set worth over `floor` and its value; or no items and `floor`."""
        chosen = np.zeros(len(self.value), bool)
        self.chosen, self.best = chosen, floor
        with cython.nogil:
            self._search()
        self.meter.raise_if_stopped()
        return chosen, self.best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self) -> Void:
        for item in range(self.value.shape[0]):
            self.candidates.add(0, item)
        self._cover(0)
        depth: Int = 0
        while depth >= 0 and not self.meter.stopped:
            position = self.untried[depth] - 1
            if position < 0 or self.worth[depth] + self.branch_bound[depth, position] <= self.best:
                depth -= 1
                continue
            self.untried[depth] = position
            self._take(depth, self.branches[depth, position])
            depth += 1
            if self.worth[depth] > self.best:
                self._record(depth)
            self._cover(depth)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, depth: Int, item: Int) -> Void:
        below = depth + 1
        self.candidates.remove(depth, item)
        self.candidates.assign(below, self.candidates, depth)
        self.candidates.subtract(below, self.clashes, item)
        self.worth[below] = self.worth[depth] + self.value[item]
        self.meter.spend(self.candidates.width + 5)
        for resource in range(self.size.shape[1]):
            left = self.room_left[depth, resource] - self.size[item, resource]
            self.room_left[below, resource] = left
            other = self.candidates.first(below)
            while other >= 0:
                if self.size[other, resource] > left:
                    self.candidates.remove(below, other)
                other = self.candidates.after(below, other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, depth: Int) -> Void:
        self.best = self.worth[depth]
        for item in range(self.chosen.shape[0]):
            self.chosen[item] = False
        for above in range(depth):
            self.chosen[self.branches[above, self.untried[above]]] = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cover(self, depth: Int) -> Void:
        """Cover the candidates, and list as branches those that are left once the cover could beat `best`."""
        width = self.candidates.width
        for word in range(width):
            bits: Word = self.candidates.words[depth, word]
            self.pending[word] = bits
            while bits:
                item = 64 * word + lowest_bit(bits)
                bits ^= bit_of(item)
                self.uncovered[item] = self.value[item]
        needed = self.best - self.worth[depth]
        covered: float = 0.0
        count: Int = 0
        steps: Int = 0
        for word in range(width):
            while self.pending[word]:
                members, weight = self._grow_clique(word)
                covered += weight
                steps += members * (width + 3)
                for member in range(members):
                    item = self.clique[member]
                    self.uncovered[item] -= weight
                    if self.uncovered[item] <= 0:
                        self.pending[item >> 6] ^= bit_of(item)
                        if covered > needed:
                            self.branches[depth, count] = item
                            self.branch_bound[depth, count] = covered
                            count += 1
        self.untried[depth] = count
        self.meter.spend(steps)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow_clique(self, first_word: Int) -> tuple[Int, float]:
        """A maximal clique of pending items, of which none lies before `first_word`. Its size and weight."""
        width = self.candidates.width
        members: Int = 0
        weight: float = INFINITY
        for word in range(first_word, width):
            # The members so far are applied to a word only when its turn comes, so it stays in a register.
            joinable: Word = self.pending[word]
            for member in range(members):
                joinable &= self.clashes.words[self.clique[member], word]
            while joinable:
                item = 64 * word + lowest_bit(joinable)
                self.clique[members] = item
                members += 1
                weight = min(weight, self.uncovered[item])
                joinable &= self.clashes.words[item, word]
        return members, weight

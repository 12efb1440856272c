"""The knapsack with any resources and conflicts, by depth-first branch and bound.

The resources are blended into one surrogate constraint (Glover 1975), and the bound fills that with the best
items and a fraction of the next (Dantzig 1957).
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import (
    INFINITY,
    Bool,
    FlagRows,
    Flags,
    FloatRows,
    Floats,
    Int,
    Ints,
    SmallIntRows,
    Void,
    Word,
)
from nx_burkov.support.arrays import Array

UNLIMITED = cython.declare(Word, 2**62)


@cython.final
@cython.cclass
class KnapsackSearch:
    """The items are in order of falling value per `weight`, which is their share of the surrogate constraint."""

    value: Floats
    weight: Floats
    size: FloatRows
    room: Floats
    clashes: BitRows  # no rows if nothing clashes
    meter: Meter

    free: Flags  # not in an earlier set
    best: float

    # At depth d, d items are taken: at each depth above, the candidate that was tried last.
    candidates: SmallIntRows  # the items that may still join
    candidate_count: Ints
    tried: Ints
    room_left: FloatRows
    weight_left: Floats
    worth: Floats

    def __init__(
        self, value: Array, weight: Array, size: Array, room: Array, clashes: Array, check: Callable[[], None]
    ) -> None:
        self.value = np.ascontiguousarray(value, float)
        self.weight = np.ascontiguousarray(weight, float)
        self.size = np.ascontiguousarray(size, float)
        self.room = np.ascontiguousarray(room, float)
        self.clashes = BitRows(clashes)
        self.meter = Meter(check)
        self.free = np.ones(len(value), bool)
        depths = int(np.searchsorted(np.cumsum(np.sort(weight)), 1 + 1e-9, side="right")) + 2
        self.candidates = np.empty((depths, len(value)), np.int32)
        self.candidate_count = np.zeros(depths, np.int64)
        self.tried = np.zeros(depths, np.int64)
        self.room_left = np.zeros((depths, len(room)))
        self.weight_left = np.zeros(depths)
        self.worth = np.zeros(depths)

    def disjoint_sets(self, most: Int, floor: float, effort: Word = UNLIMITED) -> tuple[Array, float]:
        """The best set worth over `floor`, then the best of the items left, and so on, in `effort` steps each.

        Also a value that no set passes: infinity if the first search was cut short.
        """
        sets = np.zeros((most, len(self.value)), bool)
        chosen: FlagRows = sets
        limit: float = INFINITY
        with cython.nogil:
            for row in range(most):
                self._begin(floor)
                if self._search(chosen, row, effort) and row == 0:
                    limit = self.best
                if self.best <= floor or self.meter.stopped:
                    break
                for item in range(self.free.shape[0]):
                    if chosen[row, item]:
                        self.free[item] = False
        self.meter.raise_if_stopped()
        return sets, limit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _begin(self, floor: float) -> Void:
        count: Int = 0
        for item in range(self.free.shape[0]):
            if self.free[item]:
                self.candidates[0, count] = item
                count += 1
        self.candidate_count[0] = count
        self.tried[0] = 0
        for resource in range(self.room.shape[0]):
            self.room_left[0, resource] = self.room[resource]
        self.weight_left[0] = 1 + 1e-12
        self.worth[0] = 0.0
        self.best = floor

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self, chosen: FlagRows, row: Int, effort: Word) -> Bool:
        """Keep the best set in a row of `chosen`, and say whether the search ended."""
        until = self.meter.spent + effort
        depth: Int = 0
        while depth >= 0 and self.meter.spent < until and not self.meter.stopped:
            if self.tried[depth] == self.candidate_count[depth] or self._bound(depth) <= self.best:
                depth -= 1
                continue
            self._take_next(depth)
            if self.worth[depth + 1] > self.best:
                self._record(depth + 1, chosen, row)
            if self.candidate_count[depth + 1]:
                depth += 1
        return depth < 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _bound(self, depth: Int) -> float:
        space: float = self.weight_left[depth]
        bound: float = self.worth[depth]
        for position in range(self.tried[depth], self.candidate_count[depth]):
            item = self.candidates[depth, position]
            if self.weight[item] > space:
                return bound + self.value[item] * space / self.weight[item]
            space -= self.weight[item]
            bound += self.value[item]
        return bound

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_next(self, depth: Int) -> Void:
        """Set up the next depth, with the next candidate taken."""
        resources = self.room.shape[0]
        first: Int = self.tried[depth]
        count: Int = self.candidate_count[depth]
        item = self.candidates[depth, first]
        below = depth + 1
        self.tried[depth] += 1
        for resource in range(resources):
            self.room_left[below, resource] = self.room_left[depth, resource] - self.size[item, resource]
        self.weight_left[below] = self.weight_left[depth] - self.weight[item]
        self.worth[below] = self.worth[depth] + self.value[item]
        kept: Int = 0
        for position in range(first + 1, count):
            other = self.candidates[depth, position]
            fits: Bool = self.clashes.rows == 0 or not self.clashes.has(item, other)
            for resource in range(resources):
                fits &= self.size[other, resource] <= self.room_left[below, resource]
            # Written in any case and kept if it fits: a branch here would be mispredicted half the time.
            self.candidates[below, kept] = other
            kept += fits
        self.candidate_count[below] = kept
        self.tried[below] = 0
        self.meter.spend((count - first) * (resources + 1) + 5)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record(self, depth: Int, chosen: FlagRows, row: Int) -> Void:
        self.best = self.worth[depth]
        for item in range(chosen.shape[1]):
            chosen[row, item] = False
        for above in range(depth):
            chosen[row, self.candidates[above, self.tried[above] - 1]] = True

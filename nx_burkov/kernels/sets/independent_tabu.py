"""Many heavy independent sets, by tabu search (after Wu, Hao and Glover 2012).

A move adds the vertex that gains most once its neighbours leave. Those may not return for a few moves.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, FlagRows, Flags, Floats, Int, Ints, Void, Word
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array

LEAST_TENURE = cython.declare(Int, 4)  # moves for which a vertex stays out
TENURE_SPREAD = cython.declare(Int, 6)  # and up to so many more, so that the search does not cycle
NEVER = cython.declare(Word, 2**60)


@cython.final
@cython.cclass
class IndependentSetTabu:
    value: Floats
    rivals: Neighbours
    random: Random
    meter: Meter
    count: Int

    inside: Flags
    gain: Floats  # a vertex's value, less that of its neighbours inside
    allowed_from: Ints  # the first move that may add a vertex
    used: Flags  # in a set found earlier
    excluded: Flags  # next to a member of the set that is being completed

    def __init__(self, value: Array, rivals: tuple[Array, Array], seed: int, check: Callable[[], None]) -> None:
        self.value = np.ascontiguousarray(value, float)
        self.rivals = Neighbours(rivals)
        self.random = Random(seed)
        self.meter = Meter(check)
        self.count = len(value)
        self.gain = np.zeros(self.count)
        self.allowed_from = np.zeros(self.count, np.int64)
        self.inside, self.used, self.excluded = np.zeros((3, self.count), bool)

    def heavy_sets(self, most: Int, moves: Int) -> Array:
        """Maximal independent sets. Each search starts from a vertex that no earlier set holds, so they differ."""
        sets = np.zeros((most, self.count), bool)
        chosen: FlagRows = sets
        with cython.nogil:
            for row in range(most):
                if not self.meter.stopped:
                    self._empty()
                    self._search(self._unused_vertex(), 0.0, moves, chosen, row)
                    self._complete(chosen, row)
        self.meter.raise_if_stopped()
        return sets

    def revalue(self, value: Array) -> None:
        self.value = np.ascontiguousarray(value, float)

    def improved(self, start: Flags, moves: Int) -> Array:
        """A maximal independent set that is at least as heavy as the independent set `start`."""
        sets = np.zeros((1, self.count), bool)
        chosen: FlagRows = sets
        total: float = 0.0
        with cython.nogil:
            self._empty()
            for item in range(self.count):
                if start[item]:
                    total += self.value[item]
                    self._add(item, 0)
            _copy_flags(self.inside, chosen, 0)
            self._search(self._best_move(0), total, moves, chosen, 0)
            self._complete(chosen, 0)
        self.meter.raise_if_stopped()
        return sets[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _unused_vertex(self) -> Int:
        item = self.random.below(self.count)
        for _ in range(self.count):
            if self.value[item] > 0 and not self.used[item]:
                break
            item = (item + 1) % self.count
        return item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _empty(self) -> Void:
        for item in range(self.count):
            self.gain[item] = self.value[item]
            self.inside[item] = False
            self.allowed_from[item] = 0 if self.value[item] > 0 else NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self, item: Int, total: float, moves: Int, chosen: FlagRows, row: Int) -> Void:
        """From a set worth `total`, add vertices greedily while none has to leave, then make `moves` more."""
        best: float = total
        greedy_moves: Int = 0
        move: Int = 0
        while item >= 0 and move < greedy_moves + moves and not self.meter.stopped:
            if move == greedy_moves and self.gain[item] == self.value[item]:
                greedy_moves += 1
            move += 1
            total += self.gain[item]
            self._add(item, move)
            if total > best + 1e-12:
                best = total
                _copy_flags(self.inside, chosen, row)
            item = self._best_move(move)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add(self, item: Int, move: Int) -> Void:
        value = self.value[item]
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            rival = self.rivals.other[link]
            self.gain[rival] -= value
            if self.inside[rival]:
                self._drop(rival, move)
        self.inside[item] = True
        self.allowed_from[item] = NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _drop(self, item: Int, move: Int) -> Void:
        value = self.value[item]
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            self.gain[self.rivals.other[link]] += value
        self.inside[item] = False
        self.allowed_from[item] = move + LEAST_TENURE + self.random.below(TENURE_SPREAD)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_move(self, move: Int) -> Int:
        best: Int = -1
        highest: float = -INFINITY
        for item in range(self.count):
            if self.gain[item] > highest and self.allowed_from[item] <= move:
                best = item
                highest = self.gain[item]
        self.meter.spend(2 * self.count)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _complete(self, chosen: FlagRows, row: Int) -> Void:
        """Add vertices of no value too, which cost nothing now and may be worth something at later prices."""
        for item in range(self.count):
            self.excluded[item] = False
        for item in range(self.count):
            if chosen[row, item]:
                self.used[item] = True
                self._exclude_rivals(item)
        item = self.random.below(self.count)
        for _ in range(self.count):
            if not self.excluded[item] and not chosen[row, item]:
                chosen[row, item] = True
                self._exclude_rivals(item)
            item = item + 1 if item + 1 < self.count else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exclude_rivals(self, item: Int) -> Void:
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            self.excluded[self.rivals.other[link]] = True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy_flags(flags: Flags, target: FlagRows, row: Int) -> Void:
    for item in range(flags.shape[0]):
        target[row, item] = flags[item]

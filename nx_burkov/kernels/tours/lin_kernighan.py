"""Chained Lin-Kernighan (Lin and Kernighan 1973; Martin, Otto and Felten 1991).

A move breaks an edge of the tour, and goes on exchanging edges greedily for as long as that could still pay.
Once no move helps, a kick swaps two stretches of the tour. The moves then repair it, and the result is kept
unless it is longer.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import Bool, Flags, Int, IntRows, Ints, SmallIntRows, Void, Word
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.tours.tour import Tour
from nx_burkov.support.arrays import Array

MOST_EXCHANGES = cython.declare(Int, 12)  # in one move; longer moves rarely pay
FIRST_CHOICES = cython.declare(Int, 5)  # near nodes that a move may start with; later exchanges take only the best
LOCAL_KICK = cython.declare(Int, 50)  # half of the kicks swap stretches no longer than this
MOST_REVERSALS = cython.declare(Int, 20_000)  # to repair one kick
STEPS_PER_MOVE = cython.declare(Int, 100)


@cython.final
@cython.cclass
class LinKernighan:
    distance: SmallIntRows
    near: IntRows  # for each node, the few to which a new edge may lead, nearest first
    tour: Tour
    random: Random
    meter: Meter

    saved = cython.declare(Word, visibility="readonly")  # how much shorter the tour is than 0, 1, ...

    # The nodes from which a move may help, as a stack without repeats.
    awake: Ints
    awake_count: Int
    is_awake: Flags

    # Exchange k of the move at hand joins ``loose[k]`` to ``joined[k]``, which lets go of ``freed[k]``.
    loose: Ints
    joined: Ints
    freed: Ints

    def __init__(self, distance: Array, seed: int, check: Callable[[], None]) -> None:
        size = len(distance)
        self.distance = np.ascontiguousarray(distance, np.int32)
        self.tour = Tour(size, MOST_REVERSALS + 2 * MOST_EXCHANGES + 3)
        self.random = Random(seed)
        self.meter = Meter(check)
        self.saved = 0
        self.awake = np.arange(size, dtype=np.int64)
        self.awake_count = size
        self.is_awake = np.ones(size, bool)
        self.loose, self.joined, self.freed = np.zeros((3, MOST_EXCHANGES), np.int64)

    def order(self) -> Array:
        """The tour, from node 0."""
        return np.roll(self.tour.node_at, -self.tour.position[0])

    def shorten(self, near: Array, enough: Word, patience: Int) -> None:
        """Make all moves that help; then kick until `enough` is saved, or `patience` kicks in a row save nothing."""
        self.near = np.ascontiguousarray(near, np.int64)
        idle_kicks: Int = 0
        with cython.nogil:
            self.saved += self._repair(False)
            while self.saved < enough and idle_kicks < patience and not self.meter.stopped:
                self.tour.forget()
                saved = self._kick()
                saved += self._repair(True)
                if saved < 0:
                    self.tour.undo(0)
                self.saved += max(saved, 0)
                idle_kicks = 0 if saved > 0 else idle_kicks + 1
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _kick(self) -> Word:
        """Swap two neighbouring stretches. What that saves, which is seldom positive."""
        size = self.tour.size
        reach = (size - 2) // 2
        if self.random.below(2):
            reach = min(reach, LOCAL_KICK)
        first = self.random.below(size)
        left = 1 + self.random.below(reach)
        right = 1 + self.random.below(reach)
        before = self._seams(first, left, right)
        self.tour.reverse(first, left + right)
        self.tour.reverse(first, right)
        self.tour.reverse((first + right) % size, left)
        return before - self._seams(first, right, left)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _seams(self, first: Int, left: Int, right: Int) -> Word:
        """The length of the three edges around and between two stretches. Their ends are woken."""
        length = self._edge_into(first)
        length += self._edge_into(first + left)
        return length + self._edge_into(first + left + right)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _edge_into(self, position: Int) -> Word:
        node = self.tour.node_at[position % self.tour.size]
        previous = self.tour.beside(node, -1)
        self._wake(node)
        self._wake(previous)
        return self.distance[previous, node]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _wake(self, node: Int) -> Void:
        if not self.is_awake[node]:
            self.is_awake[node] = True
            self.awake[self.awake_count] = node
            self.awake_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _repair(self, undoable: Bool) -> Word:
        """Make moves until no node is awake. What they save."""
        saved: Word = 0
        while self.awake_count and not self.meter.stopped:
            self.awake_count -= 1
            anchor = self.awake[self.awake_count]
            self.is_awake[anchor] = False
            if not undoable:
                self.tour.forget()
            if self.tour.reversals < MOST_REVERSALS:
                saved += self._first_helpful_move(anchor)
        return saved

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_helpful_move(self, anchor: Int) -> Word:
        for choice in range(min(FIRST_CHOICES, self.near.shape[1])):
            for side in range(2):
                saved = self._move(anchor, self.tour.beside(anchor, 1 - 2 * side), choice)
                if saved:
                    self._wake(anchor)
                    return saved
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, anchor: Int, loose: Int, choice: Int) -> Word:
        """Break anchor-loose, join loose to its near node `choice`, and go on greedily. Keep the best prefix."""
        self.meter.spend(STEPS_PER_MOVE)
        began = self.tour.reversals
        credit: Word = self.distance[anchor, loose]  # edges broken less edges made, while the tour is open
        best: Word = 0
        kept: Int = 0
        for depth in range(MOST_EXCHANGES):
            step: Int = 1 if self.tour.beside(anchor, 1) == loose else -1
            self.loose[depth] = loose
            if not self._choose_exchange(depth, anchor, step, credit, choice):
                break
            freed: Int = self.freed[depth]
            if step == 1:
                self.tour.reverse_path(loose, freed)
            else:
                self.tour.reverse_path(freed, loose)
            credit += self.distance[self.joined[depth], freed] - self.distance[loose, self.joined[depth]]
            loose = freed
            if credit - self.distance[anchor, loose] > best:
                best = credit - self.distance[anchor, loose]
                kept = depth + 1
        self.tour.undo(began + kept)
        for depth in range(kept):
            self._wake(self.loose[depth])
            self._wake(self.joined[depth])
            self._wake(self.freed[depth])
        return best

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_exchange(self, depth: Int, anchor: Int, step: Int, credit: Word, choice: Int) -> Bool:
        """Fill in `joined` and `freed` with the exchange that adds most to the credit, if there is one."""
        loose: Int = self.loose[depth]
        found: Bool = False
        highest: Word = 0
        first_rank: Int = choice if depth == 0 else 0
        end_rank: Int = choice + 1 if depth == 0 else self.near.shape[1]
        for rank in range(first_rank, end_rank):
            node: Int = self.near[loose, rank]
            if self.distance[loose, node] >= credit:
                break
            freed = self.tour.beside(node, -step)
            gain: Word = self.distance[node, freed] - self.distance[loose, node]
            usable: Bool = node != anchor and freed != loose and (not found or gain > highest)
            if usable and not self._was_made(node, freed, depth):
                found = True
                highest = gain
                self.joined[depth] = node
                self.freed[depth] = freed
        return found

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _was_made(self, one: Int, other: Int, depth: Int) -> Bool:
        """Whether this move made the edge, and so may not break it."""
        for earlier in range(depth):
            if self.loose[earlier] == one and self.joined[earlier] == other:
                return True
            if self.loose[earlier] == other and self.joined[earlier] == one:
                return True
        return False

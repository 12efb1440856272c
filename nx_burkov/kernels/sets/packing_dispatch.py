"""A schedule with interruptions for a large network, made in one pass through time.

Whenever an activity finishes, a knapsack chooses anew what runs. An activity is worth the resources that it uses, and
more the nearer its tail is to the longest of those that are ready. So the urgent ones run, and the others fill the room
that they leave. This is parallel schedule generation with a search for the best set.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, FloatRows, Floats, Int, Ints, Void, exp
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency

SPARE_CANDIDATES = cython.declare(Int, 60)
MOST_CANDIDATES = cython.declare(Int, 500)  # which is how deep the knapsack's recursion may go
DONE_SHARE = cython.declare(cython.double, 1e-11)  # of a duration, which is left only by rounding


@cython.final
@cython.cclass
class PackingDispatcher:
    # Activities are numbered by falling tail, after those that need nothing.
    count: Int
    duration: Floats
    size: FloatRows
    room: Floats
    tail: Floats
    weight: Floats  # of a unit of each resource
    bulk: Floats  # an activity's weighted size
    successors: Neighbours
    predecessor_count: Ints
    meter: Meter

    waiting: Ints
    left: Floats
    ready: Ints  # in falling order, so that the urgent ones come and go at the end
    ready_count: Int

    # The knapsack:
    candidates: Ints
    candidate_count: Int
    rate: Floats  # of each candidate, its worth per bulk
    taken: Flags
    best_taken: Flags
    best_worth: float
    nodes_left: Int

    # The pieces:
    piece_of: Ints  # each activity's last
    piece_item: Ints
    piece_start: Floats
    piece_end: Floats
    piece_count: Int

    def __init__(
        self, duration: Array, size: Array, room: Array, tail: Array, weight: Array, arcs: Array, most_pieces: int
    ) -> None:
        """Sizes and rooms are whole numbers."""
        self.count = count = len(duration)
        self.duration, self.tail, self.bulk = np.array([duration, tail, size @ weight], float)
        self.size, self.room, self.weight = np.ascontiguousarray(size, float), np.array(room, float), np.array(weight)
        self.successors = Neighbours(adjacency(count, arcs))
        self.predecessor_count = np.bincount(arcs[:, 1], minlength=count).astype(np.int64)
        self.waiting, self.ready, self.piece_of, self.candidates = np.zeros((4, count), np.int64)
        self.left, self.rate = np.zeros((2, count))
        self.taken, self.best_taken = np.zeros((2, count), bool)
        self.piece_item = np.zeros(most_pieces, np.int64)
        self.piece_start, self.piece_end = np.zeros((2, most_pieces))

    def pieces(self) -> tuple[Array, Array, Array]:
        """Activities, starts and ends of the last schedule."""
        count = self.piece_count
        return np.array(self.piece_item)[:count], np.array(self.piece_start)[:count], np.array(self.piece_end)[:count]

    def schedule(self, bonus: float, reach: float, nodes: Int, check: Callable[[], None]) -> float:
        """The makespan, or infinity if there are too many pieces. The most urgent activity is worth `bonus` times its
        bulk more, and that falls to 1 / e for a tail that is shorter by `reach`. Each knapsack has so many `nodes`.
        """
        self.meter, self.ready_count, self.piece_count = Meter(check), 0, 0
        now: float = 0.0
        with cython.nogil:
            for item in range(self.count - 1, -1, -1):
                self.waiting[item], self.left[item] = self.predecessor_count[item], self.duration[item]
                self.piece_of[item] = -1
                self._admit(item)
            while self.ready_count and now < INFINITY and not self.meter.stopped:
                self._rate_candidates(bonus, reach)
                self.best_worth, self.nodes_left = -1.0, nodes + self.candidate_count
                self._pack(0, 0.0)
                self.meter.spend(10 * (nodes + self.candidate_count - self.nodes_left))
                now = self._run(now)
        self.meter.raise_if_stopped()
        return now

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _admit(self, item: Int) -> Void:
        if self.waiting[item] == 0:
            place: Int = self.ready_count
            while place and self.ready[place - 1] < item:
                self.ready[place] = self.ready[place - 1]
                place -= 1
            self.ready[place] = item
            self.meter.spend(self.ready_count - place)
            self.ready_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rate_candidates(self, bonus: float, reach: float) -> Void:
        """The most urgent of the ready: as many as would fill the room, and some more."""
        longest: float = -INFINITY
        space: float = self._space()
        spare: Int = SPARE_CANDIDATES
        self.candidate_count = 0
        while self.candidate_count < min(self.ready_count, MOST_CANDIDATES) and spare:
            item: Int = self.ready[self.ready_count - 1 - self.candidate_count]
            if self.bulk[item] > 0:
                longest = max(longest, self.tail[item])
            self.candidates[self.candidate_count] = item
            self.rate[self.candidate_count] = 1 + bonus * exp(min(self.tail[item] - longest, 0.0) / reach)
            self.candidate_count += 1
            space -= self.bulk[item]
            spare -= space < 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _space(self) -> float:
        space: float = 0.0
        for resource in range(self.room.shape[0]):
            space += self.room[resource] * self.weight[resource]
        return space

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pack(self, first: Int, worth: float) -> Void:
        """Depth first, over the candidates from `first` on."""
        space: float = self._space()
        is_full: Bool = True
        for position in range(first, self.candidate_count):
            if self.best_worth >= 0 and (
                self.nodes_left <= 0 or worth + space * self.rate[position] <= self.best_worth
            ):
                return
            item: Int = self.candidates[position]
            if self._fits(item):
                is_full = False
                self.nodes_left -= 1
                self._take(position, 1.0)
                self._pack(position + 1, worth + self.bulk[item] * self.rate[position])
                self._take(position, -1.0)
                if self.bulk[item] == 0:
                    return
        if is_full and worth > self.best_worth:
            self.best_worth = worth
            for position in range(self.candidate_count):
                self.best_taken[position] = self.taken[position]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fits(self, item: Int) -> Bool:
        fits: Bool = True
        for resource in range(self.room.shape[0]):
            fits &= self.size[item, resource] <= self.room[resource]
        return fits

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, position: Int, sign: float) -> Void:
        self.taken[position] = sign > 0
        for resource in range(self.room.shape[0]):
            self.room[resource] -= sign * self.size[self.candidates[position], resource]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _run(self, now: float) -> float:
        """The best set, until one of them finishes. When that is."""
        length: float = INFINITY
        for position in range(self.candidate_count):
            if self.best_taken[position]:
                length = min(length, self.left[self.candidates[position]])
        if self.piece_count + self.candidate_count > self.piece_item.shape[0]:
            return INFINITY
        self.ready_count -= self.candidate_count
        for position in range(self.candidate_count - 1, -1, -1):
            item: Int = self.candidates[position]
            if self.best_taken[position]:
                self._add_piece(item, now, now + length)
                self.left[item] -= length
                self.best_taken[position] = self.left[item] <= DONE_SHARE * self.duration[item]
            if not self.best_taken[position]:
                self.ready[self.ready_count] = item
                self.ready_count += 1
        for position in range(self.candidate_count):
            if self.best_taken[position]:
                item = self.candidates[position]
                for link in range(self.successors.begin(item), self.successors.end(item)):
                    self.waiting[self.successors.other[link]] -= 1
                    self._admit(self.successors.other[link])
        return now + length

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_piece(self, item: Int, start: float, end: float) -> Void:
        if end > start:
            if self.piece_of[item] < 0 or self.piece_end[self.piece_of[item]] != start:
                self.piece_of[item] = self.piece_count
                self.piece_item[self.piece_count], self.piece_start[self.piece_count] = item, start
                self.piece_count += 1
            self.piece_end[self.piece_of[item]] = end

"""A tabu search for job shops, with or without a choice of machines.

Only a change on a critical path can shorten a schedule. A block is a part of that path on one machine. A move takes
a job to either end of its block, or an end into the block (Zhang, Li, Guan and Rao 2007); or it takes a job to another
machine (Mastrolilli and Gambardella 2000). Moves are judged by the longest path through the jobs that they touch,
with all other times kept (Balas and Vazacopoulos 1998).
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Ints, SmallIntRows, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.shops.shop_graph import ShopGraph
from nx_burkov.support.arrays import Array

LEAST_TENURE = cython.declare(Int, 3)  # moves for which a change may not be undone; up to the spread are added
TENURE_SPREAD = cython.declare(Int, 8)
MODE_SPREAD = cython.declare(Int, 20)  # and up to so many more for a change of machine
STALE_MOVES = cython.declare(Int, 8_000)  # without a gain, after which the search returns to its anchor
KICKS = cython.declare(Int, 12)  # random moves that it then makes
ANCHOR_SLACK = cython.declare(cython.double, 1.005)  # a round's best becomes the anchor if it is this near to the best


@cython.final
@cython.cclass
class ShopSolution:
    modes: Ints
    order: Ints  # topological, so it gives the sequence on each machine
    makespan: float

    def __init__(self, size: int) -> None:
        self.modes, self.order = np.zeros((2, size), np.int64)
        self.makespan = INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, shop: ShopGraph) -> Void:
        self.makespan = shop.makespan
        for job in range(shop.size):
            self.modes[job], self.order[job] = shop.mode[job], shop.order[job]


@cython.final
@cython.cclass
class ShopTabu:
    shop: ShopGraph
    random: Random
    best_ever: ShopSolution
    best_of_round: ShopSolution
    anchor: ShopSolution
    best_start: Floats
    best_end: Floats

    clock: Int  # counts the moves of this round
    last_gain: Int
    order_banned: SmallIntRows  # until when one job may not be put before another
    mode_banned: Ints
    path: Ints  # critical, from its last job to its first
    sequence: Ints  # of the jobs that a move touches, and their starts after it
    starts: Floats

    # The best move so far: the job goes into the mode, after `move_previous`.
    move_job: Int
    move_mode: Int
    move_previous: Int
    move_value: float
    ties: Int

    def __init__(self, shop: ShopGraph, modes: Array, start: Array, seed: int) -> None:
        """From a valid schedule."""
        size = len(modes)
        self.shop = shop
        self.random = Random(seed)
        self.best_ever, self.best_of_round, self.anchor = ShopSolution(size), ShopSolution(size), ShopSolution(size)
        self.best_start, self.best_end, self.starts = np.zeros((3, size))
        self.order_banned = np.zeros((size, size), np.int32)
        self.mode_banned = np.zeros(len(shop.machine_of), np.int64)
        self.path, self.sequence = np.zeros((2, size), np.int64)
        self.clock = self.last_gain = 0
        shop.arrange(np.array(modes, np.int64), np.argsort(start, kind="stable"))
        self._note()

    def best(self) -> tuple[Array, Array, Array]:
        """Modes, starts and ends."""
        return np.array(self.best_ever.modes), np.array(self.best_start), np.array(self.best_end)

    def search(self, enough: float, patience: float, moves: float, check: Callable[[], None]) -> None:
        """Make up to `moves`, until the schedule is short `enough` or `patience` in a row bring nothing."""
        meter: Meter = Meter(check)
        idle: Int = 0
        with cython.nogil:
            while moves > 0 and idle < patience and self.best_ever.makespan > enough and not meter.stopped:
                before = self.best_ever.makespan
                if self.clock - self.last_gain > STALE_MOVES:
                    self._next_round()
                self._move(self.clock < KICKS)
                self._note()
                moves -= 1
                idle = 0 if self.best_ever.makespan < before else idle + 1
                meter.spend(30 * self.shop.size)
        meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note(self) -> Void:
        if self.shop.makespan < self.best_of_round.makespan:
            self.best_of_round.keep(self.shop)
            self.last_gain = self.clock
        if self.shop.makespan < self.best_ever.makespan:
            self.best_ever.keep(self.shop)
            for job in range(self.shop.size):
                self.best_start[job], self.best_end[job] = self.shop.start[job], self.shop.end[job]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_round(self) -> Void:
        if self.best_of_round.makespan <= self.best_ever.makespan * ANCHOR_SLACK:
            self.shop.arrange(self.best_of_round.modes, self.best_of_round.order)
            self.anchor.keep(self.shop)
        self.shop.arrange(self.anchor.modes, self.anchor.order)
        self.best_of_round.makespan = INFINITY
        self.clock = self.last_gain = 0
        for job in range(self.shop.size):
            for other in range(self.shop.size):
                self.order_banned[job, other] = 0
        for mode in range(self.mode_banned.shape[0]):
            self.mode_banned[mode] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, at_random: Bool) -> Void:
        length = self._find_path()
        self.move_job, self.move_value, self.ties = -1, -1.0 if at_random else INFINITY, 0
        last: Int = 0  # of a block, as a position in the path
        for position in range(length):
            job: Int = self.path[position]
            self._try_other_machines(job)
            if position + 1 == length or self.path[position + 1] != self.shop.before[job]:
                self._try_block(position, last)
                last = position + 1
        self.clock += 1
        if self.move_job >= 0:
            self._ban_return()
            self.shop.remove(self.move_job)
            self.shop.insert(self.move_job, self.move_mode, self.move_previous)
            self.shop.update()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_path(self) -> Int:
        """One of the critical paths, at random. How many jobs it has."""
        job: Int = -1
        seen: Int = 0
        for other in range(self.shop.size):
            if self.shop.end[other] == self.shop.makespan:
                seen += 1
                job = other if self.random.below(seen) == 0 else job
        length: Int = 0
        while job >= 0:
            self.path[length] = job
            length += 1
            start: float = self.shop.start[job]
            cause: Int = self.shop.before[job]
            seen = cause != self.shop.size and self.shop.end[cause] == start
            for arc in range(self.shop.predecessors.begin(job), self.shop.predecessors.end(job)):
                if self.shop.end[self.shop.predecessors.other[arc]] == start:
                    seen += 1
                    cause = self.shop.predecessors.other[arc] if self.random.below(seen) == 0 else cause
            job = cause if seen else -1
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_block(self, first: Int, last: Int) -> Void:
        """`first` is the greater position, since the path runs backwards."""
        for inner in range(last, first):
            self._try_shift(first, inner, True)
            if inner + 1 < first:
                self._try_shift(first, inner, False)
            if last < inner:
                self._try_shift(inner, last, True)
            if last + 1 < inner:
                self._try_shift(inner, last, False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_shift(self, first: Int, last: Int, forwards: Bool) -> Void:
        """Of the path between two positions, take the first job after the last; or else the last before the first."""
        job: Int = self.path[first if forwards else last]
        if not (
            self.shop.can_follow(job, self.path[last]) if forwards else self.shop.can_precede(job, self.path[first])
        ):
            return
        count: Int = first - last + 1
        banned: Bool = False
        self.sequence[count - 1 if forwards else 0] = job
        for place in range(count - 1):
            passed: Int = self.path[first - place - forwards]
            self.sequence[place + 1 - forwards] = passed
            banned |= (self.order_banned[passed, job] if forwards else self.order_banned[job, passed]) > self.clock
        previous: Int = self.shop.before[self.path[first]]
        time: float = self.shop.end[previous]
        for place in range(count):
            self.starts[place] = max(time, self.shop.ready[self.sequence[place]])
            time = self.starts[place] + self.shop.duration[self.sequence[place]]
        way: float = self.shop.way[self.shop.after[self.path[last]]]
        value: float = 0.0
        for place in range(count - 1, -1, -1):
            way = max(way, self.shop.way_after[self.sequence[place]]) + self.shop.duration[self.sequence[place]]
            value = max(value, self.starts[place] + way)
        self._consider(job, self.shop.mode[job], self.path[last] if forwards else previous, value, banned)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_other_machines(self, job: Int) -> Void:
        none: Int = self.shop.size
        for mode in range(self.shop.first_mode[job], self.shop.first_mode[job + 1]):
            machine: Int = self.shop.machine_of[mode]
            if mode == self.shop.mode[job]:
                continue
            banned: Bool = self.mode_banned[mode] > self.clock
            previous: Int = none
            following: Int = self.shop.first_on[machine] if machine >= 0 else none
            while True:
                following = self.shop.after[job] if following == job else following
                # A place is of no use while the next job, too, is done before this one is ready.
                if following == none or self.shop.end[following] > self.shop.ready[job]:
                    if not self.shop.can_follow(job, previous):
                        break
                    if self.shop.can_precede(job, following):
                        start: float = max(self.shop.ready[job], self.shop.end[previous])
                        way: float = max(self.shop.way_after[job], self.shop.way[following])
                        self._consider(job, mode, previous, start + self.shop.duration_of[mode] + way, banned)
                if following == none or self.shop.way[following] <= self.shop.way_after[job]:
                    break
                previous, following = following, self.shop.after[following]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _consider(self, job: Int, mode: Int, previous: Int, value: float, banned: Bool) -> Void:
        """Of equal moves each is as likely to be kept. Banned ones are all equal, and so are all in a random move."""
        if self.move_value < 0:
            value = self.move_value
        elif banned and value >= self.best_of_round.makespan:
            value = INFINITY
        if value <= self.move_value:
            self.ties = self.ties + 1 if value == self.move_value else 1
            if self.ties == 1 or self.random.below(self.ties) == 0:
                self.move_job, self.move_mode, self.move_previous, self.move_value = job, mode, previous, value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _ban_return(self) -> Void:
        job: Int = self.move_job
        until: Int = self.clock + LEAST_TENURE + self.random.below(TENURE_SPREAD)
        if self.move_mode != self.shop.mode[job]:
            for mode in range(self.shop.first_mode[job], self.shop.first_mode[job + 1]):
                self.mode_banned[mode] = until + self.random.below(MODE_SPREAD)
        elif self.move_previous != self.shop.size and self.shop.start[self.move_previous] > self.shop.start[job]:
            passed: Int = job
            while passed != self.move_previous:
                passed = self.shop.after[passed]
                self.order_banned[job, passed] = until
        else:
            passed = self.shop.before[job]
            while passed != self.move_previous:
                self.order_banned[passed, job] = until
                passed = self.shop.before[passed]

"""The most valuable set of activities that may run together, and a pool of the sets found lately."""

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import (
    Bool,
    Flags,
    FloatRows,
    Floats,
    Int,
    IntRows,
    Ints,
    Void,
    Word,
    bit_of,
    lowest_bit,
)
from nx_burkov.kernels.networks.network import Network

IMPROVING = cython.declare(cython.double, 1 + 1e-10)  # a set must be worth more than this to enter
NO_PRICE = cython.declare(cython.double, 1e-13)
MOST_PRICING_STEPS = cython.declare(Word, 30_000_000)  # of a search that has found nothing


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def count_clashing(sets: BitRows, row: Int, clashes: BitRows) -> Int:
    """How many activities of a set may not run with another of them."""
    count: Int = 0
    item: Int = sets.first(row)
    while item >= 0:
        count += clashes.meets(item, sets, row)
        item = sets.after(row, item)
    return count


@cython.final
@cython.cclass
class ColumnPool:
    """The newest sets replace the oldest. Most pivots find their column here, which is far quicker than a search."""

    sets: BitRows
    added: Word  # in all
    allowed: Flags  # whether a set may run together under the clashes at hand
    allowed_slots: Ints  # the first `allowed_count` list those
    allowed_count: Int

    def __init__(self, size: int) -> None:
        slots = 4 * size + 40
        self.sets = BitRows(no_members(slots, size))
        self.added = 0
        self.allowed = np.zeros(slots, bool)
        self.allowed_slots = np.zeros(slots, np.int64)
        self.allowed_count = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def newest(self) -> Int:
        return (self.added - 1) % self.sets.rows

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, members: Ints, count: Int) -> Void:
        self.added += 1
        slot = self.newest()
        if not self.allowed[slot]:
            self._allow(slot)
        self.sets.clear(slot)
        for position in range(count):
            self.sets.add(slot, members[position])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def admit(self, clashes: BitRows) -> Void:
        self.allowed_count = 0
        for slot in range(min(self.sets.rows, self.added)):
            self.allowed[slot] = False
            if count_clashing(self.sets, slot, clashes) == 0:
                self._allow(slot)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _allow(self, slot: Int) -> Void:
        self.allowed[slot] = True
        self.allowed_slots[self.allowed_count] = slot
        self.allowed_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def best(self, price: Floats) -> tuple[Int, float]:
        """The slot of the best improving set, or -1; and its worth."""
        best: Int = -1
        highest: float = IMPROVING
        for position in range(self.allowed_count):
            slot = self.allowed_slots[position]
            worth: float = 0.0
            for word in range(self.sets.width):
                bits: Word = self.sets.words[slot, word]
                while bits:
                    item = lowest_bit(bits)
                    bits ^= bit_of(item)
                    worth += price[64 * word + item]
            if worth > highest:
                best = slot
                highest = worth
        return best, highest


@cython.final
@cython.cclass
class ColumnSearch:
    """Depth first, dearest activity first. The activities are parted into cliques of mutual clashes; a set
    holds at most one of each, which bounds what the remaining candidates can add.
    """

    network: Network
    clashes: BitRows
    pool: ColumnPool
    meter: Meter

    price: Floats
    clique_of: Ints
    joinable: BitRows  # for each clique, the activities that clash with all its members
    dearest_in_clique: Floats
    best: float
    give_up_at: Word  # on the meter, if a set has been found by then
    give_up_empty_at: Word  # or if none has

    # At depth d, the first d of `taken` are in the set.
    taken: Ints
    candidates: IntRows  # by falling price
    suffix_bound: FloatRows  # the most that the candidates from each position on can add
    room_left: FloatRows
    joining: BitRows  # a single row: the activities that may go with the one just taken

    def __init__(self, network: Network, clashes: BitRows, meter: Meter) -> None:
        size = network.size
        self.network = network
        self.clashes = clashes
        self.pool = ColumnPool(size)
        self.meter = meter
        self.price, self.dearest_in_clique = np.zeros((2, size))
        self.clique_of, self.taken = np.zeros((2, size), np.int64)
        self.joinable = BitRows(no_members(size, size))
        self.candidates = np.zeros((size + 1, size), np.int64)
        self.suffix_bound = np.zeros((size + 1, size))
        self.joining = BitRows(no_members(1, size))
        self.room_left = np.tile(network.room, (size + 1, 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, price: Floats, effort: Word) -> float:
        """Add ever better improving sets to the pool. The most that any set is worth, or `IMPROVING` if that
        is more; 0 if the search was cut short, which it is after `effort` steps once it has found something.
        """
        self.give_up_at = self.meter.spent + effort
        self.give_up_empty_at = self.meter.spent + MOST_PRICING_STEPS
        self.best = IMPROVING
        count = self._rank(price)
        self._part_into_cliques(count)
        if not self.network.timed:
            return self.best if self._extend(0, count, 0.0) else 0.0
        for clock in range(self.network.first_clock, self.network.size):
            if not self._take(0, clock, 0, count, 0.0):
                return 0.0
        return self.best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rank(self, price: Floats) -> Int:
        count: Int = 0
        for item in range(self.network.size):
            self.price[item] = price[item]
            if price[item] > NO_PRICE and item < self.network.first_clock:
                position: Int = count
                while position and price[self.candidates[0, position - 1]] < price[item]:
                    self.candidates[0, position] = self.candidates[0, position - 1]
                    position -= 1
                self.candidates[0, position] = item
                count += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _part_into_cliques(self, count: Int) -> Void:
        cliques: Int = 0
        for position in range(count):
            item: Int = self.candidates[0, position]
            clique: Int = 0
            while clique < cliques and not self.joinable.has(clique, item):
                clique += 1
            if clique == cliques:
                cliques += 1
                self.joinable.assign(clique, self.clashes, item)
            else:
                self.joinable.intersect(clique, self.clashes, item)
            self.clique_of[item] = clique
        self.meter.spend(count * cliques)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _extend(self, depth: Int, count: Int, worth: float) -> Bool:
        """Try each of the `count` candidates as the next member. False if the search is cut short."""
        self._bound_suffixes(depth, count)
        for position in range(count):
            if worth + self.suffix_bound[depth, position] <= self.best:
                break
            limit = self.give_up_at if self.best > IMPROVING else self.give_up_empty_at
            if self.meter.spent > limit or self.meter.stopped:
                return False
            if not self._take(depth, self.candidates[depth, position], position + 1, count, worth):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, depth: Int, item: Int, first: Int, count: Int, worth: float) -> Bool:
        """Put `item` in the set, and go on with the candidates from position `first`."""
        self.taken[depth] = item
        worth += self.price[item]
        kept = self._narrow(depth, item, first, count)
        if kept < 0:
            return True
        finished: Bool = kept == 0 or self._extend(depth + 1, kept, worth)
        if worth > self.best:
            self.best = worth
            self.pool.add(self.taken, depth + 1)
        return finished

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _bound_suffixes(self, depth: Int, count: Int) -> Void:
        for position in range(count):
            self.dearest_in_clique[self.clique_of[self.candidates[depth, position]]] = 0.0
        bound: float = 0.0
        for position in range(count - 1, -1, -1):
            item = self.candidates[depth, position]
            clique = self.clique_of[item]
            bound += self.price[item] - self.dearest_in_clique[clique]
            self.dearest_in_clique[clique] = self.price[item]
            self.suffix_bound[depth, position] = bound

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _narrow(self, depth: Int, item: Int, first: Int, count: Int) -> Int:
        """List, at the next depth, the candidates from `first` on that may go with `item`.

        How many they are, or -1 if `item` itself does not fit.
        """
        for word in range(self.joining.width):
            self.joining.words[0, word] = ~self.clashes.words[item, word]
        for resource in range(self.network.resources):
            left = self.room_left[depth, resource] - self.network.demand[item, resource]
            if left < 0:
                return -1
            self.room_left[depth + 1, resource] = left
            self.joining.intersect(0, self.network.may_fit, self.network.fitting(resource, left))
        kept: Int = 0
        for later in range(first, count):
            other: Int = self.candidates[depth, later]
            self.candidates[depth + 1, kept] = other
            kept += self.joining.has(0, other)
        self.meter.spend(2 * (count - first) + 24)
        return kept

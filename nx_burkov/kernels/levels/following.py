"""Schedules a network by prices, and improves the prices.

By Pontryagin's principle a best schedule gives each activity one price, and at every moment shares the resources so
that the priced speeds add up to most. The true prices of a schedule follow from a backward pass. Moving a little
towards them, again and again, is the method of successive approximations (Krylov and Chernousko 1962).

Concave activities share the resources at one charge. The others are called rigid: each has a few levels to choose from,
and is let in if it earns more at one of them than the concave ones would lose.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, FloatRows, Floats, Int, Ints, Void, exp, log
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency

MOST_TRIES = cython.declare(Int, 40)  # for the charge that just uses up a resource
NEARLY_FULL = cython.declare(cython.double, 2e-4)
SLACK_POWER = cython.declare(cython.double, 0.5)  # how earnings fall, where the charge does not tell
MOST_MISSES = cython.declare(Int, 8)  # rigid activities that are turned away, after which no other is tried
ROOM_ROUNDING = cython.declare(cython.double, 1e-14)
CLIP = cython.declare(cython.double, 1.0)  # a true price is trusted only within this share of the present one


@cython.final
@cython.cclass
class PriceFollower:
    size: Int
    # Entry g of a row holds the level, and the speed in whole activities, that pay at a charge of
    # ``first_charge + g / fineness`` above the activity's price. Charges and prices are logarithms.
    levels: FloatRows
    speeds: FloatRows
    first_charge: Floats
    fineness: Floats
    rigid: Flags
    options: FloatRows  # the levels of a rigid activity
    option_speeds: FloatRows
    thrift: Floats  # the logarithm of its best speed per cost
    least_price: Floats
    demand: FloatRows  # in shares of the capacities
    release: Floats
    successors: Neighbours
    predecessor_count: Ints
    meter: Meter

    price: Floats
    best_price: Floats
    best_makespan = cython.declare(cython.double, visibility="readonly")

    # While a schedule is made. Its entries are those of the ready activities, slot after slot.
    waiting: Ints
    left: Floats
    ready: Ints
    ready_count: Int
    use: Floats
    room: Floats  # what the rigid activities leave
    candidates: Ints
    charge: float
    is_full: Bool
    slots: Int
    first_entry: Ints
    slot_end: Floats
    finisher: Ints  # of each slot; -1 if it ends with a release
    entry_item: Ints
    entry_level: Floats
    entry_speed: Floats
    worth: Floats  # the true prices, not as logarithms

    def __init__(
        self,
        table: tuple[Array, Array, Array, Array],
        options: tuple[Array, Array, Array, Array],
        least_prices: Array,
        demand: Array,
        release: Array,
        arcs: Array,
        entries: int,
    ) -> None:
        """No schedule may have more `entries`."""
        self.size = size = len(release)
        self.levels, self.speeds, self.first_charge, self.fineness = [np.ascontiguousarray(own, float) for own in table]
        self.rigid, self.options, self.option_speeds, self.thrift = map(np.ascontiguousarray, options)
        self.least_price = np.array(least_prices, float)
        self.demand, self.release = np.ascontiguousarray(demand, float), np.array(release, float)
        self.successors = Neighbours(adjacency(size, arcs))
        self.predecessor_count = np.bincount(arcs[:, 1], minlength=size).astype(np.int64)
        self.price, self.best_price, self.left, self.worth = np.zeros((4, size))
        self.waiting, self.ready, self.candidates = np.zeros((3, size), np.int64)
        self.use, self.room = np.zeros((2, demand.shape[1]))
        self.first_entry, self.finisher = np.zeros((2, 2 * size + 2), np.int64)
        self.slot_end = np.zeros(2 * size + 2)
        self.entry_item = np.zeros(entries, np.int64)
        self.entry_level, self.entry_speed = np.zeros((2, entries))
        self.best_makespan = INFINITY
        self.meter = Meter(None)

    def best_prices(self) -> Array:
        return np.array(self.best_price)

    def best_pieces(self) -> tuple[Array, Array, Array, Array]:
        """Rows, starts, ends and levels."""
        self.price, self.meter = np.array(self.best_price), Meter(None)
        self._schedule()
        count, times = self.first_entry[self.slots], np.append(0, np.asarray(self.slot_end)[: self.slots])
        slot = np.repeat(np.arange(self.slots), np.diff(np.asarray(self.first_entry)[: self.slots + 1]))
        return np.array(self.entry_item)[:count], times[slot], times[slot + 1], np.array(self.entry_level)[:count]

    def descend(self, prices: Array, steps: Array, check: Callable[[], None]) -> None:
        """From these prices, by steps of these lengths."""
        self.price, self.meter = np.array(prices, float), Meter(check)
        length: Floats = np.array(steps, float)
        with cython.nogil:
            for step in range(length.shape[0]):
                makespan: float = self._schedule()
                if makespan == INFINITY:
                    break
                if makespan < self.best_makespan:
                    self.best_makespan = makespan
                    for item in range(self.size):
                        self.best_price[item] = self.price[item]
                self._move_prices(length[step])
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _schedule(self) -> float:
        """The makespan; infinity if it was stopped, or ran out of entries."""
        self.ready_count, self.slots, self.charge = 0, 0, 0.0
        for item in range(self.size):
            self.left[item], self.waiting[item] = 1.0, self.predecessor_count[item]
            self._admit(item)
        now: float = 0.0
        while self.ready_count:
            first: Int = self.first_entry[self.slots]
            if self.meter.stopped or first + self.ready_count > self.entry_item.shape[0]:
                return INFINITY
            last: Int = first
            end: float = INFINITY
            count: Int = 0
            for position in range(self.ready_count):
                item = self.ready[position]
                if self.release[item] > now:
                    end = min(end, self.release[item])
                elif self.rigid[item]:
                    self.candidates[count] = item
                    count += 1
                else:
                    self.entry_item[last] = item
                    last += 1
            for resource in range(self.room.shape[0]):
                self.room[resource] = 1.0
            self._share_out(first, last)
            with_rigid: Int = self._let_in(first, last, count)
            if with_rigid > last:
                self._share_out(first, last)
                last = with_rigid
            now = self._run_slot(first, last, now, end)
            if now == INFINITY:
                break
        return now

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _admit(self, item: Int) -> Void:
        if self.waiting[item] == 0:
            self.ready[self.ready_count] = item
            self.ready_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _run_slot(self, first: Int, last: Int, now: float, end: float) -> float:
        """Until the first finish, or until `end`. When that is."""
        finisher: Int = -1
        for entry in range(first, last):
            if self.entry_speed[entry] > 0:
                done: float = now + max(self.left[self.entry_item[entry]], 0.0) / self.entry_speed[entry]
                if done <= end:
                    finisher, end = self.entry_item[entry], done
        for entry in range(first, last if end > now else first):
            self.left[self.entry_item[entry]] -= self.entry_speed[entry] * (end - now)
        self.finisher[self.slots], self.slot_end[self.slots] = finisher, end
        self.slots += 1
        self.first_entry[self.slots] = last
        if finisher >= 0:
            position: Int = 0
            while self.ready[position] != finisher:
                position += 1
            self.ready_count -= 1
            self.ready[position] = self.ready[self.ready_count]
            for link in range(self.successors.begin(finisher), self.successors.end(finisher)):
                self.waiting[self.successors.other[link]] -= 1
                self._admit(self.successors.other[link])
        return end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _let_in(self, first: Int, last: Int, count: Int) -> Int:
        """Add entries for rigid candidates, the best earner per cost first. Where the entries then end.

        What the concave entries earn is taken to fall as a power of the share that they keep.
        """
        earned: float = 0.0
        for entry in range(first, last if count else first):
            earned += exp(self.price[self.entry_item[entry]]) * self.entry_speed[entry]
        charge: float = self.charge if self.is_full else -INFINITY
        power: float = min(exp(charge) / earned, 1.0) if self.is_full and earned > 0 else SLACK_POWER
        kept: float = 1.0
        end: Int = last
        misses: Int = 0
        while count and misses < MOST_MISSES:
            best: Int = 0
            for position in range(1, count):
                if self._earning(self.candidates[position]) > self._earning(self.candidates[best]):
                    best = position
            self.meter.spend(count + 20)
            item: Int = self.candidates[best]
            if self._earning(item) < charge:
                break
            count -= 1
            self.candidates[best] = self.candidates[count]
            option: Int = self._best_option(item, earned, power, kept)
            misses += option < 0
            if option >= 0:
                kept = self._kept(item, self.options[item, option])
                for resource in range(self.room.shape[0]):
                    self.room[resource] -= self.demand[item, resource] * self.options[item, option]
                self.entry_item[end], self.entry_level[end] = item, self.options[item, option]
                self.entry_speed[end] = self.option_speeds[item, option]
                end += 1
        return end

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _earning(self, item: Int) -> float:
        return self.price[item] + self.thrift[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_option(self, item: Int, earned: float, power: float, kept: float) -> Int:
        """-1 if none fits and pays."""
        best: Int = -1
        most: float = earned * exp(power * log(kept + 1e-300))
        price: float = exp(self.price[item])
        for option in range(self.options.shape[1]):
            left: float = self._kept(item, self.options[item, option])
            if left >= 0 and self.option_speeds[item, option] > 0:
                total: float = price * self.option_speeds[item, option] + earned * exp(power * log(left + 1e-300))
                if total > most:
                    best, most = option, total
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _kept(self, item: Int, level: float) -> float:
        """The share of their use that the concave entries could keep beside this; -1 if it does not fit at all."""
        kept: float = 1.0
        for resource in range(self.room.shape[0]):
            left: float = self.room[resource] - self.demand[item, resource] * level
            if left < -ROOM_ROUNDING:
                return -1.0
            if self.use[resource] > max(left, 0.0):
                kept = min(kept, max(left, 0.0) / self.use[resource])
        return kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _share_out(self, first: Int, last: Int) -> Void:
        """Find the charge at which the scarcest resource is just used up, by secants within a bracket."""
        low: float = INFINITY  # at which all take their most
        high: float = -INFINITY  # and nothing
        for entry in range(first, last):
            item: Int = self.entry_item[entry]
            low = min(low, self.price[item] + self.first_charge[item])
            high = max(high, self.price[item] + self.first_charge[item] + self.levels.shape[1] / self.fineness[item])
        load: float = self._load_at(first, last, low)
        self.is_full = load > 1
        if load <= 1:
            return
        before, load_before = low, load
        charge: float = self.charge
        for _ in range(MOST_TRIES):
            charge = charge if low < charge < high else (low + high) / 2
            load = self._load_at(first, last, charge)
            if abs(load - 1 - NEARLY_FULL) <= NEARLY_FULL:
                break
            low, high = (charge, high) if load > 1 else (low, charge)
            slope: float = (load - load_before) / (charge - before) if charge != before else 0.0
            before, load_before = charge, load
            charge = charge + (1 + NEARLY_FULL - load) / slope if slope < 0 else high
        self.charge = charge
        if load == 0:
            load = self._load_at(first, last, low)
        for entry in range(first, last if load > 1 else first):  # a concave speed falls by no more than its level
            self.entry_level[entry] /= load
            self.entry_speed[entry] /= load

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _load_at(self, first: Int, last: Int, charge: float) -> float:
        """Fill in the entries. The greatest share of a room that they take."""
        for resource in range(self.use.shape[0]):
            self.use[resource] = 0.0
        for entry in range(first, last):
            item: Int = self.entry_item[entry]
            place: float = (charge - self.price[item] - self.first_charge[item]) * self.fineness[item]
            place = min(max(place, 0.0), self.levels.shape[1] - 1.0)
            cell: Int = min(cython.cast(Int, place), self.levels.shape[1] - 2)
            place -= cell
            self.entry_level[entry] = self.levels[item, cell] + place * (
                self.levels[item, cell + 1] - self.levels[item, cell]
            )
            self.entry_speed[entry] = self.speeds[item, cell] + place * (
                self.speeds[item, cell + 1] - self.speeds[item, cell]
            )
            for resource in range(self.use.shape[0]):
                self.use[resource] += self.demand[item, resource] * self.entry_level[entry]
        load: float = 0.0
        for resource in range(self.use.shape[0]):
            load = max(load, self.use[resource] / max(self.room[resource], 1e-300))
        self.meter.spend(8 * (last - first) + 10)
        return load

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move_prices(self, length: float) -> Void:
        """The true prices make every slot earn 1 per unit of time, which fixes that of the activity that ends it."""
        for slot in range(self.slots - 1, -1, -1):
            item: Int = self.finisher[slot]
            if item < 0:
                continue
            earned: float = 0.0
            speed: float = 0.0
            for entry in range(self.first_entry[slot], self.first_entry[slot + 1]):
                if self.entry_item[entry] == item:
                    speed = self.entry_speed[entry]
                else:
                    earned += self.worth[self.entry_item[entry]] * self.entry_speed[entry]
            present: float = exp(self.price[item])
            change: float = min(max((1 - earned) / speed / present - 1, -CLIP), CLIP)
            self.worth[item] = present * (1 + change)
            self.price[item] = max(self.price[item] + length * change, self.least_price[item])

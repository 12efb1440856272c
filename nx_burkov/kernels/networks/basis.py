"""A basis of the LP that covers the durations with sets of activities, and its dense inverse."""

from __future__ import annotations

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.networks.network import Network

NO_LENGTH = cython.declare(cython.double, 1e-12)  # a column that runs no longer is not in use
NO_ENTRY = cython.declare(cython.double, 1e-13)
SMALLEST_REBUILD_PIVOT = cython.declare(cython.double, 1e-7)
SMALLEST_PIVOT = cython.declare(cython.double, 1e-8)
PLACEHOLDER = cython.declare(cython.double, -1.0)  # the cost of a unit column that `rebuild` has yet to replace


@cython.final
@cython.cclass
class Basis:
    """A basic column is a set of activities that run together, or the surplus of a single activity."""

    network: Network
    size: Int
    members: BitRows
    cost: Floats  # 0 for a surplus, 1 for a set that may run together, and more for one that no longer may
    length: Floats  # how long each column runs
    nudged_length: Floats  # the same for the nudged durations, which decide the pivots
    inverse: FloatRows  # a row for each activity, with an entry for each column
    price: Floats  # the dual of each activity
    direction: Floats  # the column that is about to enter, in terms of the basis
    changing_rows: Ints  # of the inverse, in a pivot

    def __init__(self, network: Network) -> None:
        size = network.size
        self.network = network
        self.size = size
        self.members = BitRows(no_members(size, size))
        self.cost, self.length, self.nudged_length, self.price, self.direction = np.zeros((5, size))
        self.inverse = np.zeros((size, size))
        self.changing_rows = np.zeros(size, np.int64)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def in_use(self, column: Int) -> Bool:
        return self.cost[column] != 0 and self.length[column] > NO_LENGTH

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def makespan(self) -> float:
        """Infinite while a set that may not run together is in use."""
        total: float = 0.0
        for column in range(self.size):
            if self.in_use(column):
                total += self.length[column] if self.cost[column] == 1 else INFINITY
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def objective(self) -> float:
        total: float = 0.0
        for column in range(self.size):
            if self.in_use(column):
                total += self.cost[column] * self.length[column]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: Basis) -> Void:
        self.members.copy_from(other.members)
        for column in range(self.size):
            self.cost[column] = other.cost[column]
            self.length[column] = other.length[column]
            self.nudged_length[column] = other.nudged_length[column]
            self.price[column] = other.price[column]
        for item in range(self.size):
            for column in range(self.size):
                self.inverse[item, column] = other.inverse[item, column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rebuild(self, members: BitRows, cost: Floats) -> Void:
        """Invert these columns afresh. If they are no feasible basis, run one activity at a time."""
        self._reset(PLACEHOLDER)
        for column in range(self.size):
            self.express(members, column, cost[column] == 0)
            leaving: Int = -1
            largest = SMALLEST_REBUILD_PIVOT
            for basic in range(self.size):
                if self.cost[basic] == PLACEHOLDER and abs(self.direction[basic]) > largest:
                    leaving = basic
                    largest = abs(self.direction[basic])
            if leaving >= 0:
                self.pivot(leaving, members, column, cost[column])
        for basic in range(self.size):
            if self.cost[basic] == PLACEHOLDER or not self.nudged_length[basic] > -NO_LENGTH:
                self._reset(1.0)
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reset(self, cost: float) -> Void:
        for column in range(self.size):
            for item in range(self.size):
                self.inverse[item, column] = 0.0
            self.inverse[column, column] = 1.0
            self.members.clear(column)
            self.members.add(column, column)
            self.cost[column] = cost
            self.length[column] = self.network.duration[column]
            self.nudged_length[column] = self.network.nudged_duration[column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_prices(self) -> Void:
        for item in range(self.size):
            self.price[item] = 0.0
        for column in range(self.size):
            self.add_to_prices(column, self.cost[column])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add_to_prices(self, column: Int, factor: float) -> Void:
        if factor != 0:
            for item in range(self.size):
                self.price[item] += factor * self.inverse[item, column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def express(self, sets: BitRows, row: Int, is_surplus: Bool) -> Void:
        """Set `direction` for a column."""
        sign = -1.0 if is_surplus else 1.0
        for basic in range(self.size):
            self.direction[basic] = 0.0
        item: Int = sets.first(row)
        while item >= 0:
            for basic in range(self.size):
                self.direction[basic] += sign * self.inverse[item, basic]
            item = sets.after(row, item)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leaving_column(self) -> Int:
        """The ratio test for `direction`; -1 if nothing limits it."""
        leaving: Int = -1
        step: float = INFINITY
        for basic in range(self.size):
            direction = self.direction[basic]
            # The test that seldom passes comes first, since the processor can predict it.
            if max(self.nudged_length[basic], 0.0) < step * direction and direction > SMALLEST_PIVOT:
                leaving = basic
                step = max(self.nudged_length[basic], 0.0) / direction
        return leaving

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, leaving: Int, sets: BitRows, row: Int, cost: float) -> Void:
        """Put the column that was expressed last in place of `leaving`. The prices are left as they were."""
        scale = 1 / self.direction[leaving]
        changing: Int = 0
        for item in range(self.size):
            self.changing_rows[changing] = item
            changing += abs(self.inverse[item, leaving]) > NO_ENTRY
        for position in range(changing):
            item = self.changing_rows[position]
            share = self.inverse[item, leaving] * scale
            for basic in range(self.size):
                self.inverse[item, basic] -= share * self.direction[basic]
            self.inverse[item, leaving] = share
        length, nudged_length = self.length[leaving] * scale, self.nudged_length[leaving] * scale
        for basic in range(self.size):
            self.length[basic] -= length * self.direction[basic]
            self.nudged_length[basic] -= nudged_length * self.direction[basic]
        self.length[leaving], self.nudged_length[leaving] = length, nudged_length
        self.members.assign(leaving, sets, row)
        self.cost[leaving] = cost

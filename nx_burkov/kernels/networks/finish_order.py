"""A schedule as an order of finishes, and the LP that finds the best schedule for that order.

An order of finishes gives every activity a window of positions, from after its last predecessor up to its
own. Any mix of activities whose windows meet can be put in time order (Słowiński 1980). An order of starts
does the same backwards, and switching between the two never makes the schedule longer.
"""

from __future__ import annotations

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members, unpack
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Int, Ints, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.networks.basis import NO_LENGTH, Basis
from nx_burkov.kernels.networks.master import Master
from nx_burkov.kernels.networks.network import Network
from nx_burkov.support.arrays import Array

SHORTER = cython.declare(cython.double, 1e-9)  # by less than this, a schedule is no better
MOST_TURNS = cython.declare(Int, 50)
LAST_KEY = cython.declare(Int, 2**30)
TIE_BREAKS = cython.declare(Int, 1024)  # random ranks for the columns of one moment


@cython.final
@cython.cclass
class FinishOrder:
    size: Int
    order: Ints  # each activity after all that must come before it
    backwards: Bool  # whether time runs backwards, which makes it an order of starts
    opens: Ints  # the first position of each activity's window
    key: Ints  # what `sort_by_key` sorts by
    basis: Basis
    makespan = cython.declare(cython.double, visibility="readonly")  # infinite until the order is valued
    energy: float  # the makespan; or, if the order misses a deadline, more by how far

    def __init__(self, network: Network) -> None:
        self.size = network.size
        self.order, self.opens, self.key = np.zeros((3, network.size), np.int64)
        self.backwards = False
        self.basis = Basis(network)
        self.makespan = INFINITY
        self.energy = INFINITY

    def columns(self) -> tuple[Array, Array, Array]:
        """The sets in use as a Boolean matrix, their lengths, and a key that puts them in time order."""
        length = np.asarray(self.basis.length)
        used = (np.asarray(self.basis.cost) > 0) & (length > NO_LENGTH)
        members = unpack(np.asarray(self.basis.members.words)[used], self.size)
        moment = np.where(members, self.opens, 0).max(axis=1)
        return members, length[used], -moment if self.backwards else moment

    def adopt(self, other: FinishOrder) -> None:
        self.copy_from(other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: FinishOrder) -> Void:
        for item in range(self.size):
            self.order[item] = other.order[item]
            self.opens[item] = other.opens[item]
        self.backwards = other.backwards
        self.basis.copy_from(other.basis)
        self.makespan = other.makespan
        self.energy = other.energy

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort_by_key(self, earlier: BitRows, first_row: Int) -> Void:
        """Sort stably, once each key is raised to those of the activities in row ``first_row + item``."""
        if self.basis.network.timed:  # the clock at the far end runs until all is done
            self.key[self.basis.network.first_clock if self.backwards else self.size - 1] = LAST_KEY
        for position in range(self.size):
            item: Int = self.order[position]
            key: Int = self.key[item]
            other: Int = earlier.first(first_row + item)
            while other >= 0:
                key = max(key, self.key[other])
                other = earlier.after(first_row + item, other)
            self.key[item] = key
            place: Int = position
            while place and self.key[self.order[place - 1]] > key:
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = item


@cython.final
@cython.cclass
class OrderValuer:
    network: Network
    master: Master
    random: Random
    finished_before: BitRows  # for each position, the activities whose windows have closed
    opening_from: BitRows  # and those whose windows open there or later

    def __init__(self, network: Network, seed: int, meter: Meter) -> None:
        self.network = network
        self.master = Master(network, meter)
        self.random = Random(seed)
        self.finished_before = BitRows(no_members(network.size + 1, network.size))
        self.opening_from = BitRows(no_members(network.size + 1, network.size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self, state: FinishOrder, cutoff: float) -> Void:
        """Value an order, from the basis that it has. Unless it is as long as `cutoff`, turn it while that helps."""
        before: float = INFINITY
        for turn in range(MOST_TURNS):
            if turn:
                self._turn(state)
            self._find_clashes(state)
            self.master.optimise(state.basis, 0.0, cutoff)
            state.makespan = state.basis.makespan()
            state.energy = state.basis.objective() if self.network.timed else state.makespan
            if state.energy >= min(cutoff, before - SHORTER):
                return
            before = state.energy

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_clashes(self, state: FinishOrder) -> Void:
        """Activities clash if they conflict, or if their windows do not meet."""
        size = self.network.size
        self.opening_from.clear_all()
        for position in range(size):
            item: Int = state.order[position]
            predecessors = self.network.earlier(item, state.backwards)
            opens: Int = position
            while opens and not self.network.closure.has(predecessors, state.order[opens - 1]):
                opens -= 1
            state.opens[item] = opens
            self.opening_from.add(opens, item)
            self.master.clashes.assign(item, self.network.conflicts, item)
            self.master.clashes.unite(item, self.finished_before, opens)
            self.finished_before.assign(position + 1, self.finished_before, position)
            self.finished_before.add(position + 1, item)
        for position in range(size - 1, -1, -1):
            self.master.clashes.unite(state.order[position], self.opening_from, position + 1)
            self.opening_from.unite(position, self.opening_from, position + 1)
        self.master.meter.spend(20 * size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _turn(self, state: FinishOrder) -> Void:
        """Read the order of starts off the solution, as the order of finishes in the other direction."""
        size = self.network.size
        for item in range(size):
            state.key[item] = 0
        for column in range(size):
            if state.basis.in_use(column):
                rank = (size - self._moment(state, column)) * TIE_BREAKS + self.random.below(TIE_BREAKS)
                member: Int = state.basis.members.first(column)
                while member >= 0:
                    state.key[member] = max(state.key[member], rank)
                    member = state.basis.members.after(column, member)
        for position in range(size // 2):
            mirror = size - 1 - position
            state.order[position], state.order[mirror] = state.order[mirror], state.order[position]
        state.backwards = not state.backwards
        state.sort_by_key(self.network.closure, self.network.earlier(0, state.backwards))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _moment(self, state: FinishOrder, column: Int) -> Int:
        """The first position at which the windows of all the column's activities are open."""
        moment: Int = 0
        member: Int = state.basis.members.first(column)
        while member >= 0:
            moment = max(moment, state.opens[member])
            member = state.basis.members.after(column, member)
        return moment

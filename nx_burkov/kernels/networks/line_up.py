"""Puts the columns of a node's solution in time order, and finds the pairs of activities that prevent it.

The columns can be ordered unless "A holds a predecessor of something in B" has a cycle. On a cycle, some
column holds an a that must finish for the next column and a b that had to wait for the one before.
"""

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.native import Bool, FloatRows, Floats, Int, Void
from nx_burkov.kernels.networks.basis import NO_LENGTH, Basis
from nx_burkov.kernels.networks.finish_order import FinishOrder
from nx_burkov.kernels.networks.node import Node, Propagator

# Of a pair that may lie on a longer cycle, against one that surely lies on a cycle of two columns.
LONG_CYCLE_WEIGHT = cython.declare(cython.double, 1e-3)


@cython.final
@cython.cclass
class LineUp:
    size: Int
    node: Node
    propagator: Propagator
    basis: Basis

    stake: FloatRows  # for each undecided pair (a, b), the time on the cycles that they lie on
    blamed: Bool  # whether any pair has a stake

    followers: BitRows  # for each column, the successors of its activities
    unplaced_length: Floats  # a column's length, or 0 once it is placed or if it is not in use
    blocking: Floats  # the length of the unplaced columns that must come before it
    unplaced: BitRows  # a single row: the activities of the unplaced columns

    def __init__(self, node: Node, propagator: Propagator, basis: Basis) -> None:
        size = node.size
        self.size = size
        self.node = node
        self.propagator = propagator
        self.basis = basis
        self.stake = np.zeros((size, size))
        self.followers = BitRows(no_members(size, size))
        self.unplaced_length, self.blocking = np.zeros((2, size))
        self.unplaced = BitRows(no_members(1, size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, state: FinishOrder) -> Bool:
        """Fill in `stake`, and give `state` the order of finishes: exact if there is no cycle, else forced.

        Whether any pair is to blame.
        """
        self._reset()
        self._find_blocking()
        for item in range(self.size):
            state.order[item] = self.propagator.order[item]
            state.key[item] = 0
        forced: Bool = False
        for moment in range(self.size):
            column = self._least_blocked()
            if column < 0:
                break
            if self.blocking[column] > NO_LENGTH / 2 and not forced:
                forced = True
                self._blame_unplaced()
            self._place(column, moment, state)
        state.backwards = False
        state.sort_by_key(self.propagator.predecessors, 0)
        return self.blamed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reset(self) -> Void:
        self.blamed = False
        for column in range(self.size):
            self.followers.clear(column)
            item: Int = self.basis.members.first(column)
            while item >= 0:
                self.followers.unite(column, self.node.successors, item)
                item = self.basis.members.after(column, item)
            self.unplaced_length[column] = self.basis.length[column] if self.basis.in_use(column) else 0.0
            self.blocking[column] = 0.0
        for first in range(self.size):
            for second in range(self.size):
                self.stake[first, second] = 0.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _must_precede(self, column: Int, other: Int) -> Bool:
        return self.followers.meets(column, self.basis.members, other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_blocking(self) -> Void:
        for column in range(self.size):
            for other in range(self.size):
                shorter = min(self.unplaced_length[column], self.unplaced_length[other])
                if shorter > 0 and self._must_precede(other, column):
                    self.blocking[column] += self.unplaced_length[other]
                    if self._must_precede(column, other):
                        self._blame(column, self.basis.members, other, shorter)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _blame(self, column: Int, others: BitRows, row: Int, weight: float) -> Void:
        """Each undecided pair in a column of which one precedes, and one follows, something in a row of `others`."""
        first: Int = self.basis.members.first(column)
        while first >= 0:
            if self.node.successors.meets(first, others, row):
                second: Int = self.basis.members.first(column)
                while second >= 0:
                    undecided: Bool = second != first and not self.node.overlaps.has(first, second)
                    if undecided and self.propagator.predecessors.meets(second, others, row):
                        self.stake[first, second] += weight
                        self.blamed = True
                    second = self.basis.members.after(column, second)
            first = self.basis.members.after(column, first)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _blame_unplaced(self) -> Void:
        """Cycles of more than two columns lie among those that are left."""
        self.unplaced.clear(0)
        for column in range(self.size):
            if self.unplaced_length[column] > 0:
                self.unplaced.unite(0, self.basis.members, column)
        for column in range(self.size):
            if self.unplaced_length[column] > 0:
                self._blame(column, self.unplaced, 0, LONG_CYCLE_WEIGHT * self.unplaced_length[column])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _least_blocked(self) -> Int:
        least: Int = -1
        for column in range(self.size):
            if self.unplaced_length[column] > 0 and (least < 0 or self.blocking[column] < self.blocking[least]):
                least = column
        return least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, column: Int, moment: Int, state: FinishOrder) -> Void:
        for other in range(self.size):
            if self._must_precede(column, other):
                self.blocking[other] -= self.unplaced_length[column]
        item: Int = self.basis.members.first(column)
        while item >= 0:
            state.key[item] = moment
            item = self.basis.members.after(column, item)
        self.unplaced_length[column] = 0.0

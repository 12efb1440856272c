"""Solves a node of branch and price, and splits it (after Moukrim, Quilliot and Toussaint 2015).

A node's LP treats ordered activities as conflicts. Where its solution cannot be put in time order, a pair
(a, b) is to blame, and either a finishes before b starts or it does not. Several pairs are tried, in order of
pseudo-cost, and the one whose children have the best bounds is taken (strong branching).
"""

from __future__ import annotations

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Int, Void, sqrt
from nx_burkov.kernels.networks.basis import Basis
from nx_burkov.kernels.networks.finish_order import SHORTER, FinishOrder, OrderValuer
from nx_burkov.kernels.networks.line_up import LineUp
from nx_burkov.kernels.networks.master import Master
from nx_burkov.kernels.networks.network import Network
from nx_burkov.kernels.networks.node import Node, Propagator

PRUNING_GAP = cython.declare(cython.double, 2e-9)  # a node must promise to beat the incumbent by this share
NEAR_INCUMBENT = cython.declare(cython.double, 1.02)  # a node's forced order is improved only if it is this good
TRIED_PAIRS = cython.declare(Int, 8)
PRIOR_TRIES = cython.declare(cython.double, 0.5)  # an untried pair counts as tried so often, closing half the gap
LEAST_GAIN = cython.declare(cython.double, 1e-3)  # so that one idle child does not hide what the other gains
PRUNED_GAIN = cython.declare(cython.double, 1000.0)  # a child that is pruned outweighs any that is not


@cython.final
@cython.cclass
class Child:
    node: Node
    bound: float  # infinite if it cannot beat the incumbent

    def __init__(self, network: Network) -> None:
        self.node = Node(network)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: Child) -> Void:
        self.node.copy_decisions(other.node)
        self.node.keep_basis(other.node.members, other.node.cost)
        self.bound = other.bound


@cython.final
@cython.cclass
class Brancher:
    network: Network
    valuer: OrderValuer
    master: Master
    propagator: Propagator
    line_up: LineUp
    meter: Meter

    best = cython.declare(FinishOrder, visibility="readonly")  # the incumbent
    trial: FinishOrder

    # The node at hand.
    node: Node
    basis: Basis
    bound: float

    # The children of the pair on trial, and of the best pair so far.
    ordered: Child
    overlapping: Child
    best_ordered: Child
    best_overlapping: Child

    # Pseudo-costs: for each pair, the shares of the gap that each child has closed in all, and the tries.
    ordering_gain: FloatRows
    overlapping_gain: FloatRows
    tries: FloatRows

    def __init__(self, network: Network, seed: int, check: Callable[[], None]) -> None:
        self.network = network
        self.meter = Meter(check)
        self.valuer = OrderValuer(network, seed, self.meter)
        self.master = self.valuer.master
        self.propagator = Propagator(network, self.meter)
        self.best, self.trial = FinishOrder(network), FinishOrder(network)
        self.node, self.basis = Node(network), Basis(network)
        self.line_up = LineUp(self.node, self.propagator, self.basis)
        self.ordered, self.overlapping = Child(network), Child(network)
        self.best_ordered, self.best_overlapping = Child(network), Child(network)
        self.ordering_gain, self.overlapping_gain, self.tries = np.zeros((3, network.size, network.size))

    def root(self) -> Array:
        return Node(self.network).packed()

    def steps(self) -> int:
        return self.meter.spent

    @cython.ccall
    @cython.nogil
    @cython.exceptval(check=False)
    def cutoff(self) -> float:
        """A node with this bound is not worth solving."""
        return min(self.best.makespan, self.network.ceiling) * (1 - PRUNING_GAP)

    def expand(self, packed: Array) -> list[tuple[float, Array | None]]:
        """The bound and the node of each child that may beat the incumbent.

        If the node may, and there is nothing to branch on, its own bound comes with None.
        """
        self.node.load(packed)
        promising: Bool
        branched: Bool
        with cython.nogil:
            promising = self._solve()
            branched = promising and self._branch()
        self.meter.raise_if_stopped()
        if not branched:
            return [(self.bound, None)] if promising else []
        children: list[tuple[float, Array | None]] = []
        child: Child
        for child in (self.best_ordered, self.best_overlapping):
            if child.bound < INFINITY:
                children.append((child.bound, child.node.packed()))
        return children

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve(self) -> Bool:
        """Find the node's bound, and try for a schedule near its solution. False if that settles the node."""
        if not self.propagator.propagate(self.node, self.cutoff(), self.master.clashes):
            return False
        self.basis.rebuild(self.node.members, self.node.cost)
        self.bound = self.master.optimise(self.basis, self.cutoff())
        if self.bound >= self.cutoff():
            return False
        self.line_up.run(self.trial)
        self.trial.basis.copy_from(self.basis)
        self.valuer.settle(self.trial, self.cutoff() * NEAR_INCUMBENT)
        if self.trial.makespan < self.best.makespan - SHORTER:
            self.best.copy_from(self.trial)
        return self.bound < self.cutoff()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch(self) -> Bool:
        strongest: float = -1.0
        for _ in range(TRIED_PAIRS):
            first, second = self._most_promising_pair()
            if first < 0 or self.meter.stopped:
                break
            strength = self._try_pair(first, second)
            if strength > strongest:
                strongest = strength
                self.best_ordered.copy_from(self.ordered)
                self.best_overlapping.copy_from(self.overlapping)
            if self.best_ordered.bound == INFINITY or self.best_overlapping.bound == INFINITY:
                break
        return strongest >= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _most_promising_pair(self) -> tuple[Int, Int]:
        """Of the pairs to blame that are not yet tried at this node; -1 twice if there is none."""
        best_first: Int = -1
        best_second: Int = -1
        highest: float = 0.0
        for first in range(self.network.size):
            for second in range(self.network.size):
                if self.line_up.stake[first, second] > 0:
                    tries = self.tries[first, second] + PRIOR_TRIES
                    ordering = self.ordering_gain[first, second] + PRIOR_TRIES / 2
                    overlapping = self.overlapping_gain[first, second] + PRIOR_TRIES / 2
                    promise = ordering * overlapping / (tries * tries) * sqrt(self.line_up.stake[first, second])
                    if promise > highest:
                        best_first = first
                        best_second = second
                        highest = promise
        return best_first, best_second

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_pair(self, first: Int, second: Int) -> float:
        """Solve both children, and rate the pair by the product of their gains."""
        self.line_up.stake[first, second] = 0.0
        self.ordered.node.copy_decisions(self.node)
        self.ordered.node.order(first, second)
        ordering = self._solve_child(self.ordered)
        self.overlapping.node.copy_decisions(self.node)
        self.overlapping.node.overlaps.add(first, second)
        overlapping = self._solve_child(self.overlapping)
        self.ordering_gain[first, second] += ordering
        self.overlapping_gain[first, second] += overlapping
        self.tries[first, second] += 1
        return _rating(ordering) * _rating(overlapping)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve_child(self, child: Child) -> float:
        """The share of the node's gap that the child closes."""
        cutoff = self.cutoff()
        bound: float = INFINITY
        if self.propagator.propagate(child.node, cutoff, self.master.clashes):
            self.trial.basis.copy_from(self.basis)
            bound = max(self.bound, self.master.optimise(self.trial.basis, cutoff))
            child.node.keep_basis(self.trial.basis.members, self.trial.basis.cost)
        child.bound = bound if bound < cutoff else INFINITY
        return (bound - self.bound) / (cutoff - self.bound) if bound < cutoff else 1.0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rating(gain: float) -> float:
    return gain + LEAST_GAIN + (PRUNED_GAIN if gain == 1 else 0.0)

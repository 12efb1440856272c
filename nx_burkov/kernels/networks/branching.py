"""Solves a node of branch and price, and splits it (after Moukrim, Quilliot and Toussaint 2015).

A node's LP treats ordered activities as conflicts. Where its solution cannot be put in time order, a pair
(a, b) is to blame, and either a finishes before b starts or it does not. The most promising pairs are tried,
and the one whose children have the best bounds is taken (strong branching).
"""

from __future__ import annotations

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Int, Void
from nx_burkov.kernels.networks.basis import Basis
from nx_burkov.kernels.networks.finish_order import SHORTER, FinishOrder, OrderValuer
from nx_burkov.kernels.networks.line_up import LineUp
from nx_burkov.kernels.networks.master import Master
from nx_burkov.kernels.networks.network import Network
from nx_burkov.kernels.networks.node import Node, Propagator
from nx_burkov.kernels.networks.pair_rating import PairRating
from nx_burkov.kernels.networks.pricing import count_clashing
from nx_burkov.support.arrays import Array

PRUNING_GAP = cython.declare(cython.double, 2e-9)  # a node must promise to beat the incumbent by this share
NEAR_INCUMBENT = cython.declare(cython.double, 1.02)  # a node's forced order is improved only if it is this good
NODES_PER_SCHEDULE = cython.declare(Int, 16)  # how often a node's forced order is valued
TRIED_PAIRS = cython.declare(Int, 5)
LEAST_GAIN = cython.declare(cython.double, 1e-3)  # so that one idle child does not hide what the other gains
# The second child seldom closes more of the gap, so a pair is dropped if with this it would still lose.
HOPED_GAIN = cython.declare(cython.double, 0.6)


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
    rating: PairRating
    gains = cython.declare(object, visibility="readonly")  # its pseudo-costs, as sums that workers can pool
    meter: Meter

    best = cython.declare(FinishOrder, visibility="readonly")  # the incumbent
    trial: FinishOrder

    # The node at hand.
    node: Node
    basis: Basis
    bound: float
    solved: Int  # nodes, in all

    # The children of the pair on trial, and of the best pair so far.
    ordered: Child
    overlapping: Child
    best_ordered: Child
    best_overlapping: Child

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
        self.solved = 0
        self.gains = np.empty((4, network.size, network.size))
        self.rating = PairRating(self.gains)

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
        """Find the node's bound, and the pairs to blame. False if that settles the node."""
        for item in range(self.network.size):
            self.propagator.load[item] = 0.0
        if not self.propagator.propagate(self.node, self.cutoff(), self.master.clashes):
            return False
        self.basis.rebuild(self.node.members, self.node.cost)
        self.bound = 0.0
        outdated: Bool = True
        while outdated:
            self.bound = max(self.bound, self.master.optimise(self.basis, 0.0, self.cutoff()))
            if self.bound >= self.cutoff():
                return False
            for item in range(self.network.size):
                self.propagator.load[item] = self.master.load[item]
            # With clocks all loads are 0, so there is nothing new to propagate.
            if not (self.network.timed or self.propagator.propagate(self.node, self.cutoff(), self.master.clashes)):
                return False
            outdated = self._uses_new_clash()
        blamed = self.line_up.run(self.trial)
        if not blamed or self.solved % NODES_PER_SCHEDULE == 0:
            self._try_for_schedule()
        self.solved += 1
        return self.bound < self.cutoff()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _uses_new_clash(self) -> Bool:
        for column in range(self.network.size):
            allowed: Bool = self.basis.in_use(column) and self.basis.cost[column] == 1
            if allowed and count_clashing(self.basis.members, column, self.master.clashes):
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_for_schedule(self) -> Void:
        self.trial.basis.copy_from(self.basis)
        self.valuer.settle(self.trial, self.cutoff() * NEAR_INCUMBENT)
        if self.trial.makespan < self.best.makespan - SHORTER:
            self.best.copy_from(self.trial)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _branch(self) -> Bool:
        self.rating.rate(self.line_up.stake, self.propagator, self.cutoff())
        strongest: float = 0.0
        for _ in range(TRIED_PAIRS):
            first, second = self.rating.take_best()
            if first < 0 or self.meter.stopped:
                break
            strength = self._try_pair(first, second, strongest)
            settled: Bool = strength > 0 and (self.ordered.bound == INFINITY or self.overlapping.bound == INFINITY)
            if settled or strength > strongest:
                strongest = strength
                self.best_ordered.copy_from(self.ordered)
                self.best_overlapping.copy_from(self.overlapping)
            if settled:
                break
        return strongest > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_pair(self, first: Int, second: Int, rival: float) -> float:
        """Solve both children, and rate the pair by the product of their gains; 0 if it is dropped after one."""
        needed = min(rival / HOPED_GAIN, 1.0) - LEAST_GAIN
        self.ordered.node.copy_decisions(self.node)
        self.ordered.node.order(first, second)
        ordering = self._solve_child(self.ordered, needed)
        self.rating.ordering.record(first, second, ordering)
        if ordering < needed:
            return 0.0
        self.overlapping.node.copy_decisions(self.node)
        self.overlapping.node.overlaps.add(first, second)
        overlapping = self._solve_child(self.overlapping, 0.0)
        self.rating.overlapping.record(first, second, overlapping)
        return (ordering + LEAST_GAIN) * (overlapping + LEAST_GAIN)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve_child(self, child: Child, needed: float) -> float:
        """The share of the node's gap that the child closes. Below `needed`, it may be understated."""
        cutoff = self.cutoff()
        gap = cutoff - self.bound
        bound: float = INFINITY
        if self.propagator.propagate(child.node, cutoff, self.master.clashes):
            self.trial.basis.copy_from(self.basis)
            floor = self.bound + SHORTER + max(needed, 0.0) * gap
            bound = max(self.bound, self.master.optimise(self.trial.basis, floor, cutoff))
            child.node.keep_basis(self.trial.basis.members, self.trial.basis.cost)
        child.bound = bound if bound < cutoff else INFINITY
        return (bound - self.bound) / gap if bound < cutoff else 1.0

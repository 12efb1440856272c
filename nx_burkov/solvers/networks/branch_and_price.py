"""Precedence with interruptions, for fixed intensities: a tree for the bound, a local search for the schedule.

Each node of the tree is the paper's LP, with ordered activities treated as conflicts. Where its solution cannot
be put in time order, the tree branches on the order of two activities (Moukrim, Quilliot and Toussaint 2015).

The two searches run side by side in rounds of a fixed amount of work, and compare notes between rounds, so
the result does not depend on which thread is quicker.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from heapq import heappop, heappush
from itertools import count

import numpy as np

from nx_burkov.arrays import Array, binary_unit, groups
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels.networks import Annealer, Brancher, FinishOrder, Network
from nx_burkov.schedule.tables import Columns, Pieces
from nx_burkov.solvers.common.column_order import in_tidy_groups
from nx_burkov.solvers.common.workers import Workers
from nx_burkov.solvers.networks.clocked_network import ClockedNetwork

METHOD = "branch and price"
MOST_ACTIVITIES = 320
_FIRST_ROUND, _LONGEST_ROUND = 10_000, 100_000_000  # steps; each round is three times as long as the one before
_MOST_IDLE_ROUNDS = 100  # of annealing alone, after a tree that had to leave nodes unsolved
_MOST_NODE_BYTES, _BYTES_PER_ENTRY = 400 * 2**20, 300
_SHORTEST = 5e-10  # as a share of the makespan, the least duration that the simplex can tell from 0
_NUDGE = 1e-8
_ROUNDING = 2e-9


def branch_and_price(
    network: ClockedNetwork, finish: Array, bound: float, ceiling: float, budget: Budget
) -> tuple[Pieces | None, float]:
    """A schedule shorter than `ceiling`, if one is found, and a bound, which is at most `ceiling`.

    The search starts from the order of `finish`. Its makespans are never less than the start of the last period.
    """
    unit = binary_unit(ceiling)
    duration = np.maximum(network.duration / unit, _SHORTEST)
    padding = float((duration - network.duration / unit).sum())  # the bound pays for what is rounded up
    # Periods grow more than activities do, so that a deadline which is only just met stays met.
    nudge = _NUDGE * budget.random.uniform(1, 2, len(duration)) * np.where(network.is_clock, 4, 1)
    kernel = Network(
        duration,
        duration * (1 + nudge),
        network.size,
        network.room,
        network.never_together(),
        network.before,
        network.begins / unit,
        ceiling / unit,
    )
    annealer = Annealer(kernel, network.order_of(finish), budget.draw_seed(), budget.check)
    tree = _Tree(kernel, bound / unit, budget)
    with suppress(OutOfTime), Workers(budget.workers) as workers:
        _search(annealer, tree, unit, ceiling, budget, workers)
    best = min(annealer.best, tree.best, key=lambda order: order.makespan)
    pieces = _laid_out(network, best, unit) if best.makespan * unit < ceiling * (1 - 1e-9) else None
    return pieces, min((min(tree.bound, best.makespan) - padding) * unit, ceiling)


class _Tree:
    """Least bound first; of equal bounds, the newest node."""

    def __init__(self, network: Network, bound: float, budget: Budget) -> None:
        self._brancher = Brancher(network, budget.draw_seed(), budget.check)
        self.best = self._brancher.best
        root = self._brancher.root()
        self.open: list[tuple[float, int, float, Array]] = [(0.0, 0, bound, root)]
        self._age = count()
        self._most_open = _MOST_NODE_BYTES // (root.nbytes + _BYTES_PER_ENTRY)
        self._abandoned = np.inf  # the least bound of a node that is neither solved nor kept

    @property
    def bound(self) -> float:
        # The heap's key is the bound rounded, so its first entry is within rounding of the least.
        return min(self._abandoned, self.best.makespan, self.open[0][2] if self.open else np.inf)

    @property
    def closed(self) -> bool:
        return self.bound >= self._brancher.cutoff()

    def run(self, steps: int) -> None:
        brancher = self._brancher
        until = brancher.steps() + steps
        while self.open and brancher.steps() < until:
            _, _, known, node = self.open[0]
            if known >= brancher.cutoff():
                self.open.clear()
                return
            children = brancher.expand(node)
            heappop(self.open)  # only now, so that the bound stays true if time ends within the node
            for bound, child in children:
                bound = max(known, bound)
                if child is None or len(self.open) > self._most_open:
                    self._abandoned = min(self._abandoned, bound)
                else:
                    heappush(self.open, (round(bound, 9), -next(self._age), bound, child))


def _search(annealer: Annealer, tree: _Tree, unit: float, ceiling: float, budget: Budget, workers: Workers) -> None:
    steps, idle_rounds = _FIRST_ROUND, 0
    while not tree.closed and idle_rounds < _MOST_IDLE_ROUNDS:
        budget.check()
        annealing = partial(annealer.run, steps, tree.bound * (1 + _ROUNDING))
        workers.run([annealing, partial(tree.run, steps)])
        _share_best(annealer, tree)
        if tree.best.makespan * unit < ceiling:
            budget.report(tree.best.makespan * unit, min(tree.bound * unit, ceiling))
        steps = min(3 * steps, _LONGEST_ROUND)
        idle_rounds += not tree.open


def _share_best(annealer: Annealer, tree: _Tree) -> None:
    if tree.best.makespan < annealer.best.makespan:
        annealer.best.adopt(tree.best)
        annealer.current.adopt(tree.best)
    else:
        tree.best.adopt(annealer.best)


def _laid_out(network: ClockedNetwork, best: FinishOrder, unit: float) -> Pieces:
    members, lengths, moment = best.columns()
    period = members[:, network.is_clock] @ np.arange(len(network.begins))
    columns, lengths = Columns.of(members[:, ~network.is_clock] * 1.0), _cleaned(lengths * unit)
    order, times = in_tidy_groups(columns, moment), np.append(network.begins[1:], np.inf)
    parts = []
    for own in (order[group] for group in groups(period[order])):
        end = times[period[own[0]]]
        start = times[period[own[0]] - 1] if period[own[0]] else 0.0
        parts.append(columns.take(own).laid_out(lengths[own], start, end))
    return Pieces.joined(parts)


def _cleaned(lengths: Array) -> Array:
    """Without the noise that many pivots leave in the last digits."""
    short = np.array([float(f"{length:.8g}") for length in lengths.tolist()])
    return np.where(abs(short - lengths) < 1e-11 * lengths, short, lengths)

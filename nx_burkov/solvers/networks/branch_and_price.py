"""Precedence with interruptions, for fixed intensities: a tree for the bound, a local search for the schedule.

Each node of the tree is the paper's LP, with ordered activities treated as conflicts. Where its solution cannot
be put in time order, the tree branches on the order of two activities (Moukrim, Quilliot and Toussaint 2015).

The two searches run side by side in rounds of a fixed amount of work, and share their best between rounds, so
the result does not depend on which thread is quicker. The tree has all workers but the local search's one.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from nx_burkov.kernels.networks import Annealer, FinishOrder, Network
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.column_order import in_tidy_groups
from nx_burkov.solvers.common.workers import Workers
from nx_burkov.solvers.networks.clocked_network import ClockedNetwork
from nx_burkov.solvers.networks.order_tree import OrderTree
from nx_burkov.support.arrays import Array, binary_unit, groups
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "branch and price"
MOST_ACTIVITIES = 320
_FIRST_ROUND, _LONGEST_ROUND = 10_000, 100_000_000  # steps; each round is three times as long as the one before
_MOST_IDLE_ROUNDS = 100  # of annealing alone, after a tree that had to leave nodes unsolved
_PROOF_IN_SIGHT = 0.97  # the bound, as a share of the makespan
_ROUNDS_PER_ANNEALING = 8  # while the tree has most of the time
_SHORTEST = 5e-10  # as a share of the makespan, the least duration that the simplex can tell from 0
_NUDGE = 1e-8
_ROUNDING = 2e-9


def branch_and_price(
    network: ClockedNetwork, finish: Array, bound: float, ceiling: float, control: SearchControl
) -> tuple[Pieces | None, float]:
    """A schedule shorter than `ceiling`, if one is found, and a bound, which is at most `ceiling`.

    The search starts from the order of `finish`. Its makespans are never less than the start of the last period.
    """
    unit = binary_unit(ceiling)
    duration = np.maximum(network.duration / unit, _SHORTEST)
    padding = float((duration - network.duration / unit).sum())  # the bound pays for what is rounded up
    # Periods grow more than activities do, so that a deadline which is only just met stays met.
    nudge = _NUDGE * control.random.uniform(1, 2, len(duration)) * np.where(network.is_clock, 4, 1)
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
    annealer = Annealer(kernel, network.order_of(finish), control.draw_seed(), control.check)
    tree = OrderTree(kernel, bound / unit, control)
    with suppress(OutOfTime), Workers(control.workers) as workers:
        _search(annealer, tree, unit, ceiling, control, workers)
    tree.gather()
    best = min(annealer.best, tree.best, key=lambda order: order.makespan)
    pieces = _laid_out(network, best, unit) if best.makespan * unit < ceiling * (1 - 1e-9) else None
    return pieces, min((min(tree.bound, best.makespan) - padding) * unit, ceiling)


def _search(
    annealer: Annealer, tree: OrderTree, unit: float, ceiling: float, control: SearchControl, workers: Workers
) -> None:
    steps, idle_rounds, rounds, last_gain = _FIRST_ROUND, 0, 0, 0
    while not tree.closed and idle_rounds < _MOST_IDLE_ROUNDS:
        control.check()
        before = tree.best.makespan
        # Once schedules have stopped improving and a proof is in sight, the tree gets most of the annealer's time.
        stalled = rounds > last_gain + 1 and steps == _LONGEST_ROUND
        proving = stalled and tree.size and tree.bound > _PROOF_IN_SIGHT * before
        anneals = not proving or rounds % _ROUNDS_PER_ANNEALING == 0
        annealing = [partial(annealer.run, steps, tree.bound * (1 + _ROUNDING))] if anneals else []
        workers.run(annealing + tree.next_round(max(workers.count - anneals, 1), steps))
        tree.gather()
        _share_best(annealer, tree)
        if tree.best.makespan * unit < ceiling:
            control.report(tree.best.makespan * unit, min(tree.bound * unit, ceiling))
        steps = min(3 * steps, _LONGEST_ROUND)
        rounds += 1
        last_gain = rounds if tree.best.makespan < before else last_gain
        idle_rounds += not tree.size


def _share_best(annealer: Annealer, tree: OrderTree) -> None:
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

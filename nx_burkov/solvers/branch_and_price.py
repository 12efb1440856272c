"""Precedence with interruptions, for fixed intensities: a tree for the bound, a local search for the schedule.

The two run side by side in rounds of a fixed amount of work and compare notes between rounds, so the
result does not depend on which thread is quicker.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import Any

import numpy as np

from nx_burkov.arrays import Array, binary_unit
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels import antichains, bits, branching, finish_orders
from nx_burkov.kernels.antichains import COST, LENGTH, STEPS, STOP
from nx_burkov.schedule.tables import Columns, Pieces
from nx_burkov.solvers.plan import Plan
from nx_burkov.solvers.tasks import Tasks
from nx_burkov.solvers.tidy import in_tidy_groups

METHOD = "branch and price"
MOST_ACTIVITIES = 320
_FIRST_ROUND, _LONGEST_ROUND = 10_000, 100_000_000
_MOST_NODE_BYTES = 400 * 2**20


def branch_and_price(tasks: Tasks, before: Array, order: Array, start: Plan, budget: Budget) -> Plan:
    """Improve the plan `start`, whose order of finishes is `order`. `before` is the closure."""
    # Durations that the simplex could not tell from 0 are rounded up, and the bound pays for it.
    unit = binary_unit(start.makespan)
    duration = np.maximum(tasks.duration / unit, 5e-10)
    padding = float((duration - tasks.duration / unit).sum())
    durations = np.stack([duration, duration * (1 + 1e-8 * budget.random.uniform(1, 2, len(tasks)))])
    conflicts = bits.pack_pairs(len(tasks), tasks.conflicts) | bits.pack(_too_large_together(tasks))
    problem = (durations, tasks.size, tasks.room, conflicts, np.stack([bits.pack(before), bits.pack(before.T)]))
    annealer, tree = _Annealer(problem, order, budget), _Tree(problem, start.bound / unit, budget)
    with suppress(OutOfTime):
        _search(annealer, tree, unit, budget)
    best = min(annealer.best, tree.best, key=_makespan)
    bound = (min(tree.bound, _makespan(best)) - padding) * unit
    plan = start
    if _makespan(best) * unit < start.makespan * (1 - 1e-9):
        plan = Plan(_laid_out(best, unit), start.bound, METHOD, start.prices)
    if bound > start.bound * (1 + 1e-9):
        plan = Plan(plan.pieces, bound, METHOD)
    return plan


def _too_large_together(tasks: Tasks) -> Array:
    pairs = (tasks.size[:, None] + tasks.size > tasks.room).any(axis=2)
    return pairs & ~np.eye(len(tasks), dtype=bool)


def _makespan(state: tuple[Array, ...]) -> float:
    return float(state[1][1])


def _copy(source: tuple[Array, ...], target: tuple[Array, ...]) -> None:
    for own, other in zip(source, target, strict=True):
        other[...] = own


class _Worker:
    def __init__(self, problem: tuple[Any, ...], budget: Budget) -> None:
        self.problem, self.size = problem, len(problem[1])
        self.trial, self.best = finish_orders.new_state(self.size), finish_orders.new_state(self.size)
        self.work = antichains.workspace(self.size, len(problem[2]))
        self.counters = self.work[-1]
        self.scratch = finish_orders.scratch_sets(self.size)
        self.random = bits.random_state(int(budget.random.integers(1 << 30)))


class _Annealer(_Worker):
    def __init__(self, problem: tuple[Any, ...], order: Array, budget: Budget) -> None:
        super().__init__(problem, budget)
        self.current = finish_orders.new_state(self.size)
        self.current[0][finish_orders.ORDER] = order

    def run(self, steps: int, bound: float) -> None:
        states = self.current, self.trial, self.best
        arguments = self.problem, *states, self.work, self.scratch, self.random, bound, steps
        finish_orders.improve(*arguments, steps=max(steps, 20 * self.size**3))


class _Tree(_Worker):
    """Least bound first; of equal bounds, the newest node."""

    def __init__(self, problem: tuple[Any, ...], bound: float, budget: Budget) -> None:
        super().__init__(problem, budget)
        root = branching.new_node(self.size)
        root[branching.SUCCESSORS] = problem[4][0]
        self.space = branching.workspace(self.size)
        self.age = count()
        self.open: list[tuple[float, int, float, Array]] = [(0.0, 0, bound, root)]
        self.most_open = _MOST_NODE_BYTES // (root.nbytes + 300)
        self.abandoned = np.inf

    @property
    def bound(self) -> float:
        # The heap's key is the bound rounded down, so its first entry is within rounding of the least.
        return min(self.abandoned, _makespan(self.best), self.open[0][2] if self.open else np.inf)

    def run(self, steps: int) -> None:
        limit = self.counters[STEPS] + steps
        children, bounds = np.zeros((2, *branching.new_node(self.size).shape), np.int64), np.zeros(4)
        arguments = self.trial, self.best, self.work, self.space, self.scratch, self.random, children, bounds
        while self.open and self.counters[STEPS] < limit and not self.counters[STOP]:
            _, _, known, node = self.open[0]
            if known >= _makespan(self.best) * (1 - branching.TOLERANCE):
                self.open.clear()
                return
            bound = max(known, branching.expand(self.problem, node, *arguments, steps=30 * self.size**3))
            heappop(self.open)
            for child, reached in zip(children, bounds.tolist(), strict=False):
                if reached < 0 or (reached < np.inf and len(self.open) > self.most_open):
                    self.abandoned = min(self.abandoned, max(bound, reached))
                elif reached < np.inf:
                    reached = max(bound, reached)
                    heappush(self.open, (round(reached, 9), -next(self.age), reached, child.copy()))


def _search(annealer: _Annealer, tree: _Tree, unit: float, budget: Budget) -> None:
    def share() -> bool:
        """Let each have the better schedule, and say whether the search is over."""
        if _makespan(tree.best) < _makespan(annealer.best):
            _copy(tree.best, annealer.best)
            _copy(tree.best, annealer.current)
        else:
            _copy(annealer.best, tree.best)
        budget.report(_makespan(tree.best) * unit, tree.bound * unit)
        return tree.bound >= _makespan(tree.best) * (1 - branching.TOLERANCE)

    steps, idle_rounds = _FIRST_ROUND, 0
    with ThreadPoolExecutor(2) as threads:
        while not share() and idle_rounds < 100:
            budget.check()
            enough = tree.bound * (1 + branching.TOLERANCE)
            # This thread stays free to see the clock and Ctrl-C.
            tasks = (partial(annealer.run, steps, enough), partial(tree.run, steps))
            jobs = [threads.submit(copy_context().run, task) for task in tasks]
            try:
                while wait(jobs, 0.01).not_done:
                    budget.check()
            except BaseException:
                annealer.counters[STOP] = tree.counters[STOP] = 1
                raise
            for job in jobs:
                job.result()
            steps = min(3 * steps, _LONGEST_ROUND)
            idle_rounds += not tree.open


def _laid_out(state: tuple[Array, ...], unit: float) -> Pieces:
    windows, (backwards, _), sets, table = state
    used = np.flatnonzero((table[COST] > 0) & (table[LENGTH] > 1e-12))
    members = bits.unpack(sets[used], len(sets))
    moment = np.where(members, windows[finish_orders.OPENS], 0).max(axis=1)
    columns = Columns.of(members * 1.0)
    order = in_tidy_groups(columns, -moment if backwards else moment)
    return columns.take(order).laid_out(_cleaned(table[LENGTH][used][order] * unit))


def _cleaned(lengths: Array) -> Array:
    """Without the noise that many pivots leave in the last digits."""
    short = np.array([float(f"{length:.8g}") for length in lengths.tolist()])
    return np.where(abs(short - lengths) < 1e-11 * lengths, short, lengths)

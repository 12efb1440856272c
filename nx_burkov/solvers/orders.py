"""Precedence with free levels, profiles or deadlines: the best schedule for an order, improved over orders.

Once the order of finishes (or of starts) is fixed, each activity may run in a known range of the slots
between them, and the best schedule is an LP.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, neighbour_lists
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints, open_slots
from nx_burkov.model.precedence import earliest_starts, latest_finishes, topological_order
from nx_burkov.solvers.bounds import quick_bound
from nx_burkov.solvers.independent import solve_independent
from nx_burkov.solvers.list_scheduling import list_schedule, urgency_order
from nx_burkov.solvers.order_tree import OrderTree
from nx_burkov.solvers.plan import Plan, trimmed, work_done
from nx_burkov.solvers.series_parallel import common_power_plan
from nx_burkov.solvers.slot_program import DONE
from nx_burkov.solvers.timeline import program_for

METHOD = "search over orders"
_MOST_PAIRS = 100_000
_MOST_FOR_TREE, _MOST_SMOOTH_FOR_TREE = 40, 10


def search_orders(model: Model, budget: Budget) -> Plan:
    formula = common_power_plan(model)
    if formula is not None and _is_valid(model, formula):
        return formula
    search = _Search(model, budget, max(quick_bound(model), formula.bound if formula else 0.0))
    with suppress(OutOfTime):
        search.run()
    if search.best is None:
        raise OutOfTime
    return replace(search.best, bound=search.bound, prices=None)


def _is_valid(model: Model, plan: Plan) -> bool:
    capped = (plan.pieces.level > model.ceiling[plan.pieces.row] * (1 + 1e-12)).any()
    starved = (work_done(model, plan.pieces) < model.work * (1 - DONE)).any()
    return not (capped or starved or len(model.conflicts))


class _Search:
    def __init__(self, model: Model, budget: Budget, bound: float) -> None:
        self.model, self.budget, self.bound = model, budget, bound
        self.best: Plan | None = None
        self.order = topological_order(len(model), model.arcs)
        self.predecessors = neighbour_lists(len(model), model.arcs[:, ::-1])
        self.breakpoints = breakpoints(model)
        self.due = latest_finishes(model.shortest, model.arcs, model.deadline)
        self.smooth = bool((~model.discrete & ~model.linear).any())

    @property
    def proved(self) -> bool:
        return self.best is not None and replace(self.best, bound=self.bound).proved

    def offer(self, plan: Plan | None) -> bool:
        better = plan is not None and (self.best is None or plan.makespan < self.best.makespan * (1 - 1e-7))
        if better:
            self.best = plan
        self.budget.report(self.best.makespan if self.best else np.inf, self.bound)
        return better

    def run(self) -> None:
        model, budget = self.model, self.budget
        self.offer(list_schedule(model))
        for width in (3, 10, 50) if self.smooth else ():
            self.offer(list_schedule(model, width=width, budget=budget))
        if self.proved:
            return
        relaxed = self._relaxation()
        urgency = np.argsort(urgency_order(model))
        for _ in range(min(30, 20_000 // len(model))):
            if not self.proved:
                order = np.argsort(urgency + budget.random.normal(0, 1 + len(model) / 8, len(model)))
                width = int(budget.random.integers(1, 8))
                self.offer(list_schedule(model, order, width, budget))
        for plan in filter(None, (self.best, relaxed)):
            self.try_finishes(plan.pieces.spans(model.release, model.release)[1])
        self._wander(patience=min(len(model), 25))
        small = len(model) <= (_MOST_SMOOTH_FOR_TREE if self.smooth else _MOST_FOR_TREE)
        if not self.proved and (small or (self.best is None and len(model) <= 1000)):
            self._branch()
        self._wander(patience=min(2 * len(model), 60))

    def _relaxation(self) -> Plan | None:
        """Without the arcs, but with the windows that they imply. Raises if even that is infeasible."""
        model = self.model
        head = earliest_starts(model.shortest, model.arcs, model.release)
        if len(model) > 60:  # a period for each activity would make the LP large
            steps = np.unique(
                np.concatenate([self.breakpoints, np.quantile(head, np.linspace(0, 1, 10), method="lower")])
            )
            head = steps[np.searchsorted(steps, head, side="right") - 1]
        if len(model) * len(self.breakpoints) > 10 * _MOST_PAIRS or len(model) > 5000:
            return None
        rows = np.flatnonzero(model.work > 0)
        windowed = replace(
            model, release=head, deadline=self.due * (1 + 1e-12) if len(model) <= 300 else model.deadline
        )
        loose = windowed.with_arcs(model.arcs[:0]).subset(rows)
        with suppress(OutOfTime):
            plan = solve_independent(loose if len(model) <= 60 else loose.relaxed(), self.budget.portion(0.2))
            self.bound = max(self.bound, plan.bound)
            return plan.within(rows, len(model))
        return None

    def _branch(self) -> None:
        tree = OrderTree(self.model, self.bound, self.budget.portion())
        most = 150 if self.smooth else 600
        while tree.open and not self.proved and (self.best is None or tree.visited < most):
            plan, orderly = tree.step(self.best.makespan if self.best else np.inf)
            if orderly:
                self.offer(plan)
            elif plan is not None and (self.best is None or tree.visited % 8 == 1):
                self.try_finishes(plan.pieces.spans(self.model.release, self.model.release)[1])
            self.bound = max(self.bound, min(tree.bound, self.best.makespan if self.best else np.inf))
        if self.best is None and self.bound == np.inf:
            raise tree.infeasibility()

    def _wander(self, patience: int) -> None:
        """Move a few finishes of the best schedule, until `patience` tries in a row bring nothing."""
        model, random, failures = self.model, self.budget.random, 0
        while self.best is not None and not self.proved and failures < patience:
            start, finish = self.best.pieces.spans(model.release, model.release)
            for row in random.integers(len(model), size=random.integers(1, 4)):
                reach = abs(finish[row] - start[row]) + 2 * self.best.makespan / len(model)
                finish[row] = np.clip(finish[row] + random.normal(0, reach), model.release[row], self.best.makespan)
            failures = 0 if self.try_finishes(finish) else failures + 1

    def try_finishes(self, finish: Array) -> bool:
        """Solve for this order of finishes, then for the starts that it gives, and so on while that helps."""
        model, improved, longest = self.model, False, np.inf
        opens, closes = self._after_predecessors(np.minimum(finish, self.due))
        for turn in range(20):
            plan = None if self.proved else self._best_within(opens, closes)
            if plan is None or plan.makespan > longest * (1 - 1e-5):
                return self.offer(plan) or improved
            improved |= self.offer(plan)
            longest = plan.makespan
            if self.best is not None and longest > 1.02 * self.best.makespan:
                break
            start, finish = plan.pieces.spans(model.release, model.release)
            opens, closes = self._after_predecessors(finish)
            if turn % 2 == 0:
                opens = np.where(model.work > 0, start, closes)
                closes = np.minimum(model.deadline, longest)
                np.minimum.at(closes, model.arcs[:, 0], opens[model.arcs[:, 1]])
        return improved

    def _after_predecessors(self, finish: Array) -> tuple[Array, Array]:
        """Windows that close at `finish`, or just after they open if that is later."""
        opens, closes, work = self.model.release.tolist(), finish.tolist(), self.model.work.tolist()
        for row in self.order:
            opens[row] = max([opens[row], *map(closes.__getitem__, self.predecessors[row])])
            closes[row] = max(closes[row], opens[row] * (1 + 1e-13) + 1e-300) if work[row] else opens[row]
        return np.array(opens), np.array(closes)

    def _best_within(self, opens: Array, closes: Array) -> Plan | None:
        """The times of the windows count only for their order, among themselves and the breakpoints."""
        self.budget.check()
        rows = np.flatnonzero(self.model.work > 0)
        model, opens, closes = self.model.subset(rows), opens[rows], closes[rows]
        periods = int(np.searchsorted(self.breakpoints, closes.max()))
        times = np.append(self.breakpoints, np.inf)[: periods + 1]
        cuts = np.unique(np.concatenate([times[:-1], opens, closes]))
        first, last = np.searchsorted(cuts, opens), np.searchsorted(cuts, closes)
        if (closes > model.deadline).any() or (last <= first).any() or (last - first).sum() > _MOST_PAIRS:
            return None
        slots = open_slots(model, times, np.searchsorted(times, cuts[:-1], side="right") - 1, first, last)
        program = program_for(model, slots, self.budget.portion())
        if program.least_shortfall(periods - 1).max() > DONE:
            return None
        with suppress(OutOfTime):
            program.least_length(self.bound)
        return Plan(trimmed(model, program.pieces()), 0.0, METHOD).within(rows, len(self.model))

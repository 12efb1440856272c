"""Precedence with free levels, profiles or deadlines: the best schedule for an order, improved over orders.

Once the order of finishes (or of starts) is fixed, each activity may run in a known range of the slots between
them, and the best schedule is an LP (Słowiński 1980; Węglarz 1981). A local search moves a few finishes at a
time.
The bound comes from a convex relaxation, from dropping the arcs, and on small models from a search tree.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from nx_burkov.lp.highs import NumericalTrouble
from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints, open_slots
from nx_burkov.model.precedence import earliest_starts, latest_finishes, topological_order
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.plan import Plan, Solver, does_all_work, no_order_fits, trimmed
from nx_burkov.solvers.lists.parallel_generation import list_schedule, urgency_order
from nx_burkov.solvers.lists.quick_plan import quick_plan
from nx_burkov.solvers.networks.concave_network import MOST_ACTIVITIES, ConcaveSearch, follows_prices
from nx_burkov.solvers.networks.convex_flow import common_power_plan
from nx_burkov.solvers.networks.cycle_branching import CycleTree
from nx_burkov.solvers.periods.last_period import program_for
from nx_burkov.solvers.periods.slot_program import DONE
from nx_burkov.support.arrays import Array, neighbour_lists
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "search over orders"
_MOST_PAIRS = 100_000  # of activity and slot, in the LP for an order
_WIDTHS = (3, 10, 50)  # how many concave activities share the resources in the first lists
_RANDOM_LISTS, _RANDOM_LIST_ROWS = 30, 20_000  # the most lists, and the most rows in all of them
_FIRST_PATIENCE, _LAST_PATIENCE = 25, 60  # moves in a row that may fail, before and after the tree
_MOST_TURNS = 20  # between orders of finishes and of starts
_WORTH_TURNING = 1.02  # turning seldom rescues an order that is longer than the best by more

# Activities. The tree is for small models, or for finding any schedule at all.
_MOST_FOR_TREE, _MOST_SMOOTH_FOR_TREE, _MOST_FOR_FEASIBILITY = 40, 10, 1000
_MOST_NODES, _MOST_SMOOTH_NODES = 600, 150
_NODES_PER_REPAIR = 8  # so often a node's solution is forced into an order

# Activities for which the relaxation is solved exactly, takes implied deadlines, and is solved at all.
_MOST_FOR_EXACT, _MOST_FOR_DUE_DATES, _MOST_FOR_RELAXATION = 60, 300, 5000
_COARSE_RELEASES = 10
_RELAXATION_SHARE, _PRICES_SHARE = 0.2, 0.9  # of the time
_DESCENTS = 3


def search_orders(model: Model, relax: Solver, control: SearchControl, start: Plan | None = None) -> Plan:
    """`relax` solves models without arcs."""
    formula = common_power_plan(model, control)
    valid = formula if formula is not None and _is_valid(model, formula) else None
    if valid is not None and valid.proved:
        return valid
    search = _Search(model, relax, control, max(quick_bound(model), formula.bound if formula else 0.0))
    search.offer(valid)
    search.offer(start or quick_plan(model, control))
    with suppress(OutOfTime):
        search.run()
    if search.best is None:
        raise OutOfTime
    return replace(search.best, bound=search.bound, prices=None)


def _is_valid(model: Model, plan: Plan) -> bool:
    capped = (plan.pieces.level > model.ceiling[plan.pieces.row] * (1 + 1e-12)).any()
    return not (capped or len(model.conflicts)) and does_all_work(model, plan.pieces)


class _Search:
    def __init__(self, model: Model, relax: Solver, control: SearchControl, bound: float) -> None:
        self.model, self.relax, self.control, self.bound = model, relax, control, bound
        self.best: Plan | None = None
        self.breakpoints = breakpoints(model)
        self.due = latest_finishes(model.shortest, model.arcs, model.deadline)
        self.smooth = bool((~model.discrete & ~model.linear).any())

    @cached_property
    def predecessors(self) -> list[tuple[int, list[int]]]:
        """Of each row, in topological order."""
        lists = neighbour_lists(len(self.model), self.model.arcs[:, ::-1])
        return [(row, lists[row]) for row in topological_order(len(self.model), self.model.arcs)]

    @property
    def proved(self) -> bool:
        return self.best is not None and replace(self.best, bound=self.bound).proved

    def offer(self, plan: Plan | None) -> bool:
        better = plan is not None and (self.best is None or plan.makespan < self.best.makespan * (1 - 1e-7))
        if better:
            self.best = plan
        self.control.report(self.best.makespan if self.best else np.inf, self.bound)
        return better

    def run(self) -> None:
        model, control = self.model, self.control
        control.check()
        if not (self.proved or model.fixed.all()) and len(model) <= MOST_ACTIVITIES:
            self._by_prices()
        for width in _WIDTHS if self.smooth and not self.proved else ():
            self.offer(list_schedule(model, width=width, control=control))
        if self.proved or (self.best is not None and len(model) > _MOST_PAIRS // 2):
            return
        control.check()
        relaxed = self._relaxation()
        urgency = np.argsort(urgency_order(model))
        for _ in range(min(_RANDOM_LISTS, _RANDOM_LIST_ROWS // len(model))):
            if not self.proved:
                order = np.argsort(urgency + control.random.normal(0, 1 + len(model) / 8, len(model)))
                width = int(control.random.integers(1, 8))
                self.offer(list_schedule(model, order, width, control))
        for plan in filter(None, (self.best, relaxed)):
            self.try_finishes(plan.pieces.spans(model.release, model.release)[1])
        self._wander(patience=min(len(model), _FIRST_PATIENCE))
        small = len(model) <= (_MOST_SMOOTH_FOR_TREE if self.smooth else _MOST_FOR_TREE)
        if not self.proved and (small or (self.best is None and len(model) <= _MOST_FOR_FEASIBILITY)):
            self._branch()
        self._wander(control.patience(len(model), min(2 * len(model), _LAST_PATIENCE)))

    def _by_prices(self) -> None:
        """Prices come within a hair of the best schedule. On a small model the LPs may then close that."""
        search, size = ConcaveSearch(self.model, self.bound, self.control), len(self.model)
        self.bound = search.bound
        if follows_prices(self.model) and not self.proved:
            small = size <= _MOST_FOR_EXACT
            descents = _DESCENTS if small else self.control.patience(size, 2 * _DESCENTS)
            self.offer(search.plan(descents, self.control.portion(_RELAXATION_SHARE if small else _PRICES_SHARE)))

    def _relaxation(self) -> Plan | None:
        """Without the arcs, but with the windows that they imply at top speeds. Every schedule keeps those, so this
        raises if even that is infeasible.
        """
        model = self.model
        head = earliest_starts(model.shortest, model.arcs, model.release)
        if len(model) > _MOST_FOR_EXACT:  # a period for each activity would make the LP large
            steps = np.unique(
                np.concatenate(
                    [self.breakpoints, np.quantile(head, np.linspace(0, 1, _COARSE_RELEASES), method="lower")]
                )
            )
            head = steps[np.searchsorted(steps, head, side="right") - 1]
        if len(model) * len(self.breakpoints) > 10 * _MOST_PAIRS or len(model) > _MOST_FOR_RELAXATION:
            return None
        rows = np.flatnonzero(model.work > 0)
        windowed = replace(
            model,
            release=head,
            deadline=self.due * (1 + 1e-12) if len(model) <= _MOST_FOR_DUE_DATES else model.deadline,
        )
        loose = windowed.with_arcs(model.arcs[:0]).subset(rows)
        with suppress(OutOfTime):
            plan = self.relax(
                loose if len(model) <= _MOST_FOR_EXACT else loose.relaxed(), self.control.portion(_RELAXATION_SHARE)
            )
            self.bound = max(self.bound, plan.bound)
            return plan.within(rows, len(model))
        return None

    def _branch(self) -> None:
        """A node's branches leave out none of its schedules, so if no leaf has one, none exists."""
        tree = CycleTree(self.model, self.bound, self.relax, self.control.portion())
        most = _MOST_SMOOTH_NODES if self.smooth else _MOST_NODES
        while tree.open and not self.proved and (self.best is None or tree.visited < most):
            plan, orderly = tree.step(self.best.makespan if self.best else np.inf)
            if orderly:
                self.offer(plan)
            elif plan is not None and (self.best is None or tree.visited % _NODES_PER_REPAIR == 1):
                self.try_finishes(plan.pieces.spans(self.model.release, self.model.release)[1])
            self.bound = max(self.bound, min(tree.bound, self.best.makespan if self.best else np.inf))
        if self.best is None and self.bound == np.inf:
            raise no_order_fits(self.model)

    def _wander(self, patience: float) -> None:
        """Move a few finishes of the best schedule, until `patience` tries in a row bring nothing."""
        model, random, failures = self.model, self.control.random, 0
        while self.best is not None and not self.proved and failures < patience:
            start, finish = self.best.pieces.spans(model.release, model.release)
            for row in random.integers(len(model), size=random.integers(1, 4)):
                reach = abs(finish[row] - start[row]) + 2 * self.best.makespan / len(model)
                finish[row] = np.clip(finish[row] + random.normal(0, reach), model.release[row], self.best.makespan)
            failures = 0 if self.try_finishes(finish) else failures + 1

    def try_finishes(self, finish: Array) -> bool:
        """Solve for this order of finishes, then for the starts that it gives, and so on while that helps."""
        self.control.check()
        model, improved, longest = self.model, False, np.inf
        opens, closes = self._after_predecessors(np.minimum(finish, self.due))
        for turn in range(_MOST_TURNS):
            plan = None if self.proved else self._best_within(opens, closes)
            if plan is None or plan.makespan > longest * (1 - 1e-5):
                return self.offer(plan) or improved
            improved |= self.offer(plan)
            longest = plan.makespan
            if self.best is not None and longest > _WORTH_TURNING * self.best.makespan:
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
        for row, predecessors in self.predecessors:
            opens[row] = max([opens[row], *map(closes.__getitem__, predecessors)])
            closes[row] = max(closes[row], opens[row] * (1 + 1e-13) + 1e-300) if work[row] else opens[row]
        return np.array(opens), np.array(closes)

    def _best_within(self, opens: Array, closes: Array) -> Plan | None:
        """The times of the windows count only for their order, among themselves and the breakpoints."""
        self.control.check()
        rows = np.flatnonzero(self.model.work > 0)
        model, opens, closes = self.model.subset(rows), opens[rows], closes[rows]
        periods = int(np.searchsorted(self.breakpoints, closes.max()))
        times = np.append(self.breakpoints, np.inf)[: periods + 1]
        cuts = np.unique(np.concatenate([times[:-1], opens, closes]))
        first, last = np.searchsorted(cuts, opens), np.searchsorted(cuts, closes)
        if (closes > model.deadline).any() or (last <= first).any() or (last - first).sum() > _MOST_PAIRS:
            return None
        slots = open_slots(model, times, np.searchsorted(times, cuts[:-1], side="right") - 1, first, last)
        program = program_for(model, slots, self.control.portion())
        try:
            if program.least_shortfall(periods - 1).max() > DONE:
                return None
        except NumericalTrouble:
            return None
        with suppress(OutOfTime):
            program.least_length(self.bound)
        pieces = trimmed(model, program.pieces())
        return Plan(pieces, 0.0, METHOD).within(rows, len(self.model)) if does_all_work(model, pieces) else None

"""Activities that run in one piece, at one level: the paper's section 4, problem 2, and the classic RCPSP.

A genetic search gives a schedule, and allowing interruptions gives a bound. Where they do not meet, CP-SAT
looks for a strictly shorter schedule, by lazy clause generation (Schutt, Feydy, Stuckey and Wallace 2011).
"""

from __future__ import annotations

from contextlib import suppress

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, marked, no_pairs, quotient
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import closure
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan, Solver
from nx_burkov.solvers.lists.genetic import GeneticSearch, dispatched
from nx_burkov.solvers.lists.jobs import Jobs, Timing, shortest
from nx_burkov.solvers.uninterrupted.cp_search import solve_with_constraints

# The most activities for each step.
_MOST_FOR_CONSTRAINTS, _MOST_CONFLICTS = 3000, 90_000
_MOST_FOR_RELAXATION, _MOST_FOR_CLOSURE, _MOST_FOR_DISPATCHING = 130, 1000, 10_000
# Shares of the time left.
_FREE_RELAXATION_SHARE, _DISPATCHING_SHARE, _GENETIC_SHARE, _RELAXATION_SHARE = 0.4, 0.3, 0.2, 0.2
_MENU_SHARE = 0.5  # for CP-SAT where it cannot prove anything
# Schedules in a row that may bring nothing: before CP-SAT, and where it is not used.
_PATIENCE_PER_ACTIVITY, _MOST_PATIENCE = 10, 2000
_SOLE_PATIENCE, _LARGE_SOLE_PATIENCE, _LARGE = 3000, 300, 1000
_PLACEMENTS_MEANWHILE = 20_000  # a few milliseconds, after which CP-SAT is looked at again
_WIDE_OPEN = 1.1  # a schedule so far above the bound makes the relaxation worth its time
_MENU_DIVISORS = np.array([1, 2, 3, 4, 8])  # of a free level's ceiling


def search_uninterrupted(model: Model, relax: Solver, budget: Budget) -> Plan:
    """`relax` solves models with interruptions."""
    free = ~model.discrete & (model.demand.any(axis=1) | present(model.max_level_profile))
    paced = present(model.efficiency_profile).any()
    bound, relaxed = quick_bound(model), None
    if free.any() or paced:
        with suppress(OutOfTime):
            relaxed = relax(model, budget.portion(_FREE_RELAXATION_SHARE))
            if relaxed.unbroken:
                return relaxed
            bound = max(bound, relaxed.bound)
    jobs = Jobs.of(model, *_menus(model, free, relaxed))
    bound = bound if free.any() else jobs.rounded_bound(bound)
    search = _Search(model, jobs, bound / jobs.unit if free.any() else bound, budget)
    search.breed(patience=min(_PATIENCE_PER_ACTIVITY * len(model), _MOST_PATIENCE), share=_GENETIC_SHARE)
    quick_to_relax = len(model) <= _MOST_FOR_RELAXATION or not (len(model.arcs) or len(model.conflicts))
    wide_open = search.best is None or (search.best.makespan > _WIDE_OPEN * search.bound and quick_to_relax)
    if wide_open and not (free.any() or paced):
        search.bound_by(relax)

    # With free levels the menus leave choices out, so CP-SAT's bound is not a bound of the model.
    method, honest = "list scheduling", search.bound
    small = len(jobs.owner) <= _MOST_FOR_CONSTRAINTS and len(jobs.conflicts) <= _MOST_CONFLICTS
    if not search.proved and not paced and small:
        own = budget.portion(_MENU_SHARE if free.any() else 1)
        outcome = solve_with_constraints(jobs, search.best, search.bound, own, search.breed_on)
        search.best, method = outcome.timing, "CP-SAT"
        honest = honest if free.any() else outcome.bound
        if own.expired:  # only then, so that a finished search does not depend on which thread was quicker
            search.best = shortest(search.best, *(population.best for population in search.populations))
    elif not search.proved:
        search.breed(patience=_SOLE_PATIENCE if len(model) < _LARGE else _LARGE_SOLE_PATIENCE, share=1)
    if search.best is None:
        if honest < np.inf:
            raise OutOfTime
        due = model.names(model.deadline < np.inf)
        cause = f"meets the deadlines of {due}" if due else "fits the times at which the capacity allows it"
        raise nx.NetworkXUnfeasible(f"without interruptions, no schedule {cause}; with them, one may")
    return Plan(jobs.pieces(search.best), float(jobs.real(honest)), method)


def _menus(model: Model, free: Array, relaxed: Plan | None) -> tuple[Array, Array]:
    """Row and level of each mode. A free level is offered a few values, among them the relaxation's mean."""
    owner, level = model.modes(model.ceiling)
    unhindered = np.flatnonzero(~model.discrete & ~free)
    menus = [np.c_[owner, level], np.c_[unhindered, model.ceiling[unhindered]]]
    mean = np.zeros(len(model))
    if relaxed is not None:
        pieces = relaxed.pieces
        start, end = pieces.spans(mean, mean)
        mean = quotient(np.bincount(pieces.row, pieces.level * (pieces.end - pieces.start), len(model)), end - start, 0)
    for row in marked(free):
        levels = [mean[row], *(model.ceiling[row] / _MENU_DIVISORS)]
        for profile, demand in zip(
            (*model.capacity, model.max_level_profile[row]), (*model.demand[row], 1), strict=True
        ):
            if profile is not None and profile.varies and demand > 0:
                levels += [*np.unique(profile.values)[:4] / demand, profile.values[-1] / demand]
        offered = np.unique(np.minimum(levels, model.ceiling[row]))
        offered = offered[model.speed_at(np.full(len(offered), row), offered) > 0]
        menus.append(np.c_[np.full(len(offered), row), offered])
    modes = np.concatenate(menus)
    modes = modes[np.lexsort(modes.T[::-1])]
    return modes[:, 0].astype(np.int64), modes[:, 1]


class _Search:
    """Times are in the jobs' unit."""

    def __init__(self, model: Model, jobs: Jobs, bound: float, budget: Budget) -> None:
        self.model, self.jobs, self.bound, self.budget = model, jobs, bound, budget
        self.best: Timing | None = None
        bare = model.stationary and not len(jobs.arcs) and not jobs.size.shape[1] and len(jobs.owner) == len(jobs)
        priority = None
        if bare and len(jobs) <= _MOST_FOR_DISPATCHING:
            priority = dispatched(jobs, bound * (1 + 1e-9), budget.portion(_DISPATCHING_SHARE))
        self.populations: list[GeneticSearch] = []
        for modes in self._mode_choices():
            if not (budget.expired and self.populations):
                self.populations.append(GeneticSearch(jobs, modes, budget.draw_seed(), priority))

    @property
    def proved(self) -> bool:
        return self.best is not None and self.best.makespan * (1 - PROVED_GAP) <= self.bound

    def _mode_choices(self) -> list[Array]:
        """For every job its quickest mode, its thriftiest, or the one nearest to a share of its ceiling."""
        jobs = self.jobs
        if len(jobs.owner) == len(jobs):
            return [np.arange(len(jobs))]
        load = (jobs.size / np.maximum(jobs.rooms.max(axis=0), 1)).sum(axis=1)
        share = jobs.level / self.model.ceiling[jobs.owner]
        costs = [jobs.duration, jobs.duration * (load + 0.2), *(abs(share - own) for own in (1 / 2, 1 / 3, 1 / 4, 0))]
        first = np.searchsorted(jobs.owner, np.arange(len(jobs)))
        choices = (np.lexsort((cost, jobs.owner))[first] for cost in costs)
        return list({modes.tobytes(): modes for modes in choices}.values())

    def breed(self, patience: int, share: float) -> None:
        for index, population in enumerate(self.populations):
            budget = self.budget.portion(share / (len(self.populations) - index))
            self.best = shortest(
                self.best, population.run(self.bound * (1 + 1e-9), budget, 0 if self.proved else patience)
            )
            self.report()

    def breed_on(self) -> None:
        """A moment's more breeding, for the second core."""
        for population in self.populations:
            population.run(self.bound, self.budget, patience=np.inf, most=_PLACEMENTS_MEANWHILE / len(self.jobs))

    def bound_by(self, relax: Solver) -> None:
        """Allow interruptions, and keep of the precedence only that ordered activities never overlap."""
        model = self.model
        rows = np.flatnonzero(model.work > 0)
        if len(model) <= _MOST_FOR_CLOSURE:
            model = model.with_order_as_conflicts(closure(len(model), model.arcs))
        with suppress(OutOfTime):
            plan = relax(model.with_arcs(no_pairs()).subset(rows), self.budget.portion(_RELAXATION_SHARE))
            self.bound = max(self.bound, self.jobs.rounded_bound(plan.bound))
        self.report()

    def report(self) -> None:
        makespan = self.best.makespan if self.best else np.inf
        self.budget.report(makespan * self.jobs.unit, self.bound * self.jobs.unit)

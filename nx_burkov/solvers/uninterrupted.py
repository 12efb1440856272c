"""Section 4, problem 2, and networks: every activity runs in one piece, at one level."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, marked, quotient
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.errors import refuse_mix
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import closure
from nx_burkov.solvers.bounds import quick_bound
from nx_burkov.solvers.constraint_model import solve_with_constraints
from nx_burkov.solvers.independent import runs_flat_out, solve_independent
from nx_burkov.solvers.jobs import Breeder, Jobs, Timing, dispatched, shortest
from nx_burkov.solvers.networks import solve_network
from nx_burkov.solvers.oriented import along_orientation
from nx_burkov.solvers.plan import PROVED_GAP, Plan, at_ceilings
from nx_burkov.solvers.series import solve_in_parts
from nx_burkov.solvers.tasks import Tasks

_MOST_FOR_CONSTRAINTS = 3000
_MOST_FOR_RELAXATION = 130


def solve_uninterrupted(model: Model, budget: Budget) -> Plan:
    if (feature := model.special_feature) is not None:
        if not _unbroken(plan := solve_independent(model, budget)):
            raise refuse_mix("preemptive=False", f"{feature}, where the best allocation is not constant,")
        return plan
    return solve_in_parts(model, _solve_part, budget)


def _unbroken(plan: Plan) -> bool:
    return bool((np.diff(plan.pieces.merged().row) > 0).all())


def _solve_part(model: Model, budget: Budget) -> Plan:
    bare = model.stationary and runs_flat_out(model) and not len(model.arcs) and not len(Tasks.of(model).room)
    if bare and (plan := along_orientation(model.shortest, model.conflicts, budget.portion(0.5))) is not None:
        return at_ceilings(model, plan)
    free = ~model.discrete & (model.demand.any(axis=1) | present(model.max_level_profile))
    paced = present(model.efficiency_profile).any()
    bound, relaxed = quick_bound(model), None
    if free.any() or paced:
        with suppress(OutOfTime):
            relaxed = solve_network(model, budget.portion(0.4))
            if _unbroken(relaxed):
                return relaxed
            bound = max(bound, relaxed.bound)
    jobs = Jobs.of(model, *_menus(model, free, relaxed))
    bound = bound if free.any() else jobs.rounded_bound(bound)
    search = _Search(model, jobs, bound / jobs.unit if free.any() else bound, budget)
    search.breed(patience=min(10 * len(model), 2000), share=0.2)
    quick_to_relax = len(model) <= _MOST_FOR_RELAXATION or not (len(model.arcs) or len(model.conflicts))
    wide_open = search.best is None or (search.best.makespan > 1.1 * search.bound and quick_to_relax)
    if wide_open and not (free.any() or paced):
        search.relax()

    # With free levels the menus leave choices out, so CP-SAT's bound is not a bound of the model.
    method, honest = "list scheduling", search.bound
    small = len(jobs.owner) <= _MOST_FOR_CONSTRAINTS and len(jobs.conflicts) <= 30 * _MOST_FOR_CONSTRAINTS
    if not search.proved and not paced and small:
        own = budget.portion(0.5 if free.any() else 1)
        outcome = solve_with_constraints(jobs, search.best, search.bound, own, search.breed_on)
        search.best, method = outcome.timing, "CP-SAT"
        honest = honest if free.any() else outcome.bound
        if own.expired:  # only then, so that a finished search does not depend on which thread was quicker
            search.best = shortest(search.best, *(breeder.best for breeder in search.breeders))
    elif not search.proved:
        search.breed(patience=3000 if len(model) < 1000 else 300, share=1)
    if search.best is None:
        if honest < np.inf:
            raise OutOfTime
        due = ", ".join(model.name(row) for row in marked(model.deadline < np.inf)[:8])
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
        levels = [mean[row], *(model.ceiling[row] / np.array([1, 2, 3, 4, 8]))]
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
        priority = dispatched(jobs, bound * (1 + 1e-9), budget.portion(0.3)) if bare and len(jobs) <= 10_000 else None
        self.breeders: list[Breeder] = []
        for modes in self._mode_choices():
            if not (budget.expired and self.breeders):
                self.breeders.append(Breeder(jobs, modes, budget.draw_seed(), priority))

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
        for index, breeder in enumerate(self.breeders):
            budget = self.budget.portion(share / (len(self.breeders) - index))
            self.best = shortest(self.best, breeder.run(self.bound * (1 + 1e-9), budget, 0 if self.proved else patience))
            self.report()

    def breed_on(self) -> None:
        """A moment's more breeding, for the second core."""
        for breeder in self.breeders:
            breeder.run(self.bound, self.budget.portion(0.05), patience=400, most=20_000 / len(self.jobs))

    def relax(self) -> None:
        """Allow interruptions, and keep of the precedence only that ordered activities never overlap."""
        model = self.model
        rows = np.flatnonzero(model.work > 0)
        if len(model) <= 1000:
            ordered = np.sort(np.argwhere(closure(len(model), model.arcs)))
            model = replace(model, conflicts=np.unique(np.concatenate([model.conflicts, ordered]), axis=0))
        with suppress(OutOfTime):
            plan = solve_independent(model.with_arcs(model.arcs[:0]).subset(rows), self.budget.portion(0.2))
            self.bound = max(self.bound, self.jobs.rounded_bound(plan.bound))
        self.report()

    def report(self) -> None:
        makespan = self.best.makespan if self.best else np.inf
        self.budget.report(makespan * self.jobs.unit, self.bound * self.jobs.unit)

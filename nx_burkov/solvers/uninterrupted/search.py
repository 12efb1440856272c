"""Activities that run in one piece: the paper's section 4, problem 2, and the classic RCPSP, with any links.

A genetic search gives a schedule, and allowing interruptions gives a bound. Where they do not meet, CP-SAT
looks for a strictly shorter schedule, by lazy clause generation (Schutt, Feydy, Stuckey and Wallace 2011).

Models in which links keep only some activities in one piece come here too. The search then splits the others
where it can, and the bound is the relaxation's.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import chain

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, no_pairs, quotient
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import closure, forward_arcs
from nx_burkov.model.time_network import safe_horizon, with_instants_placed
from nx_burkov.schedule.audit import Audit
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.link_relaxation import as_plain_network, without_links
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan, Solver
from nx_burkov.solvers.lists.genetic import GeneticSearch, dispatched, slowest_modes, unrolled_jobs
from nx_burkov.solvers.lists.jobs import Jobs, Timing, shortest
from nx_burkov.solvers.uninterrupted.cp_search import solve_with_constraints
from nx_burkov.solvers.uninterrupted.unit_parts import UnitParts
from nx_burkov.solvers.uninterrupted.window_packing import window_bound

# The most activities for each step.
_MOST_FOR_CONSTRAINTS, _MOST_CONFLICTS = 3000, 90_000
_MOST_WINDOWS, _MOST_PARTS = 300_000, 1000  # windows of calendars, for all jobs and links; parts of one tick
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
    """`relax` solves models that have no links, and in which all may be interrupted."""
    pinned = model.links.pinned(len(model))
    free = ~model.discrete & (model.demand.any(axis=1) | present(model.max_level_profile) | pinned)
    paced = present(model.efficiency_profile).any()
    bound, relaxed = max(quick_bound(model), window_bound(model, relax, budget)), None
    if free.any() or paced:
        relaxed = _relaxed(model, relax, budget.portion(_FREE_RELAXATION_SHARE))
        if relaxed is not None and _keeps_order(model, relaxed):
            return relaxed
        bound = max(bound, relaxed.bound if relaxed else 0.0)
    search = _Search(model, _menus(model, free, relaxed), bound, budget)
    search.breed(patience=min(_PATIENCE_PER_ACTIVITY * len(model), _MOST_PATIENCE), share=_GENETIC_SHARE)
    if not (search.proved or free.any() or paced):
        if search.complete:
            search.bound_without_arcs(relax)
        elif (relaxed := _relaxed(model, relax, budget.portion(_FREE_RELAXATION_SHARE))) is not None:
            if relaxed.proved and _keeps_order(model, relaxed):
                return relaxed
            search.follow(relaxed)
    if not search.proved:
        if not paced and search.suits_constraints:
            search.by_constraints()
        else:
            search.breed(patience=_SOLE_PATIENCE if len(model) < _LARGE else _LARGE_SOLE_PATIENCE, share=1)
    plan = search.plan()
    if relaxed is not None and (plan is None or relaxed.makespan < plan.makespan) and _keeps_order(model, relaxed):
        return relaxed
    if plan is None:
        raise OutOfTime if search.bound < np.inf else _no_schedule(model)
    return plan


def _no_schedule(model: Model) -> nx.NetworkXUnfeasible:
    causes = {
        "meets the deadlines": (model.deadline < np.inf).any(),
        "keeps the maximum lags and the cycles of links": len(model.links)
        and len(forward_arcs(model)) < len(model.all_links),
    }
    cause = (
        " and ".join(text for text, holds in causes.items() if holds)
        or "fits the times at which the capacity allows it"
    )
    if model.preemptive:
        return nx.NetworkXUnfeasible(f"no schedule {cause} within the capacities")
    return nx.NetworkXUnfeasible(f"without interruptions, no schedule {cause}; with them, one may")


def _relaxed(model: Model, relax: Solver, budget: Budget) -> Plan | None:
    with suppress(OutOfTime):
        budget.check()
        if not len(model.links):
            return relax(without_links(model), budget)
        if len(model) <= _MOST_FOR_DISPATCHING:
            network, owner = as_plain_network(model)
            plan = relax(network, budget).renumbered(owner)
            return Plan(plan.pieces[plan.pieces.row >= 0], plan.bound, plan.method)
    return None


def _keeps_order(model: Model, relaxed: Plan) -> bool:
    """Whether a plan of the relaxation happens to keep the rules that were relaxed."""
    pieces = relaxed.pieces.merged()
    audit = Audit(model, pieces, *with_instants_placed(model, *pieces.spans(model.release, model.release)), None)
    try:
        audit.unbroken()
        audit.windows()
        audit.precedence()
        audit.changeovers()
    except InvalidSchedule:
        return False
    return bool(audit.finish.max() <= relaxed.makespan * (1 + 1e-12))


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
    rows = np.flatnonzero(free)
    offers = [(rows, mean[rows]), *((rows, model.ceiling[rows] / divisor) for divisor in _MENU_DIVISORS)]
    caps, kind = kinds_of(model.max_level_profile)
    limits = [*zip(model.capacity, model.demand.T, strict=True)]
    for profile, demand in chain(limits, ((cap, 1.0 * (kind == number)) for number, cap in enumerate(caps))):
        if profile is not None and profile.varies:
            users = rows[demand[rows] > 0]
            offers += [(users, room / demand[users]) for room in (*np.unique(profile.values)[:4], profile.values[-1])]
    owner, level = map(np.concatenate, zip(*offers, strict=True))
    level = np.minimum(level, model.ceiling[owner])
    modes = np.concatenate([*menus, np.c_[owner, level][model.speed_at(owner, level) > 0]])
    modes = modes[np.lexsort(modes.T[::-1])]
    modes = modes[np.append(True, (modes[1:] != modes[:-1]).any(axis=1))]
    return modes[:, 0].astype(np.int64), modes[:, 1]


class _Search:
    """Times are in the jobs' unit."""

    def __init__(self, model: Model, menus: tuple[Array, Array], bound: float, budget: Budget) -> None:
        self.model, self.budget, self.method = model, budget, "list scheduling"
        self.jobs = jobs = unrolled_jobs(model, *menus, bound, budget)
        self.complete = _are_all_choices(model, jobs)
        self.bound = self._counted(bound)
        self.best: Timing | None = None
        bare = jobs.is_steady and not (len(jobs.arcs) or jobs.size.shape[1]) and len(jobs.owner) == len(jobs)
        priority = None
        if bare and len(jobs) <= _MOST_FOR_DISPATCHING:
            priority = dispatched(jobs, self.bound * (1 + 1e-9), budget.portion(_DISPATCHING_SHARE))
        self.populations: list[GeneticSearch] = []
        for modes in self._mode_choices():
            if not (budget.expired and self.populations):
                self.populations.append(GeneticSearch(jobs, modes, budget, priority))

    def _counted(self, bound: float) -> float:
        return self.jobs.rounded_bound(bound) if self.complete else bound / self.jobs.unit

    def plan(self) -> Plan | None:
        if self.best is None:
            return None
        return Plan(self.jobs.pieces(self.best), float(self.jobs.real(self.bound)), self.method)

    @property
    def suits_constraints(self) -> bool:
        jobs = self.jobs
        windows = max((len(own.opens) for own in (*jobs.working.calendars, *jobs.lag_time.calendars)), default=0)
        small = len(jobs.owner) <= _MOST_FOR_CONSTRAINTS and len(jobs.conflicts) <= _MOST_CONFLICTS
        return small and windows * (len(jobs.owner) + len(jobs.links)) <= _MOST_WINDOWS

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

    def bound_without_arcs(self, relax: Solver) -> None:
        """Allow interruptions, and keep of the precedence only that ordered activities never overlap."""
        model = without_links(self.model)
        quick = len(model) <= _MOST_FOR_RELAXATION or not (len(model.arcs) or len(model.conflicts))
        wide_open = self.best is None or (self.best.makespan > _WIDE_OPEN * self.bound and quick)
        if not wide_open or (len(self.jobs.links) and self.suits_constraints):
            return
        with suppress(OutOfTime):
            self.budget.check()
            if len(model) <= _MOST_FOR_CLOSURE:
                model = model.with_order_as_conflicts(closure(len(model), model.arcs))
            independent = model.with_arcs(no_pairs()).subset(np.flatnonzero(model.work > 0))
            plan = relax(independent, self.budget.portion(_RELAXATION_SHARE))
            self.bound = max(self.bound, self._counted(plan.bound))
        self.report()

    def follow(self, relaxed: Plan) -> None:
        """Take a relaxation's bound, and breed from the order of its finishes too."""
        self.bound = max(self.bound, self._counted(relaxed.bound))
        finish = relaxed.pieces.sorted().spans(self.model.release, self.model.release)[1]
        self.populations.append(GeneticSearch(self.jobs, self.populations[0].modes, self.budget, finish))
        self.breed(patience=_MOST_PATIENCE, share=_GENETIC_SHARE)

    def by_constraints(self) -> None:
        """CP-SAT's bound is the model's only if the jobs leave no choice out."""
        jobs, budget = self.jobs, self.budget.portion(1 if self.complete else _MENU_SHARE)
        if self.best is None and jobs.has_calendars:
            slowest = slowest_modes(self.model, jobs.owner, jobs.level)
            self.jobs = jobs = Jobs.of(self.model, jobs.owner, jobs.level, safe_horizon(self.model, slowest))
        unbroken = replace(jobs, may_split=np.zeros(len(jobs), bool))
        outcome = solve_with_constraints(unbroken, self.best, self.bound, budget, self.breed_on)
        self.best, self.method = outcome.timing, "CP-SAT"
        self.bound = outcome.bound if self.complete else self.bound
        if jobs.exact and jobs.may_split.any() and not self.proved:
            self._in_unit_parts()
        if budget.expired:  # only then, so that a finished search does not depend on which thread was quicker
            self.best = shortest(self.best, *(population.best for population in self.populations))
        self.report()

    def _in_unit_parts(self) -> None:
        parts = UnitParts(self.jobs, self.best.modes if self.best else self.populations[0].modes)
        deadline = np.ceil(self.best.makespan) - 1 if self.best else np.inf
        if len(parts) <= _MOST_PARTS and deadline >= self.bound * (1 - 1e-9):
            bound = np.ceil(self.bound * (1 - 1e-9))
            timing = solve_with_constraints(parts.jobs(deadline), None, bound, self.budget, self.breed_on).timing
            self.best = shortest(self.best, timing and parts.joined(timing))

    def report(self) -> None:
        makespan = self.best.makespan if self.best else np.inf
        self.budget.report(makespan * self.jobs.unit, self.bound * self.jobs.unit)


def _are_all_choices(model: Model, jobs: Jobs) -> bool:
    """Whether running each job unbroken, in one of its modes, is all that a schedule can gain anything by."""
    hindered, may_vary = model.hindered, ~model.fixed if model.preemptive else ~model.discrete
    held_back = model.demand.any(axis=1) | present(model.max_level_profile)
    choosing = may_vary & (held_back | model.links.pinned(len(model)))
    # CP-SAT's rounding of a finish cannot be made up for across different calendars.
    blurred = jobs.has_calendars and not jobs.exact and model.links.finishes[:, 1].any()
    paced = present(model.efficiency_profile).any()
    return not (choosing.any() or (hindered & ~model.unbroken & (model.work > 0)).any() or blurred or paced)

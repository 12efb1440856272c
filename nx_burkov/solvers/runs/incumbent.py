"""The best schedule of jobs so far and its bound, with the steps that improve either.

Interruptions that may fall anywhere are searched on ever finer grids. With k of them in all, the times of some best
schedule solve a system of differences and of k sums, whose determinant is at most 2^k. So halves are fine enough for
one interruption, and twelfths for two. That system is closed only without calendars or without links: a start just
before a closing, or a stop just before a pause, may be better than any on a grid.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from nx_burkov.model.horizons import past_next_openings, safe_horizon
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import closure
from nx_burkov.solvers.common.link_relaxation import without_links
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan, Solver
from nx_burkov.solvers.common.workers import side_by_side
from nx_burkov.solvers.lists.genetic import GeneticSearch, dispatched, slowest_modes, unrolled_jobs
from nx_burkov.solvers.lists.jobs import Jobs, Timing, shortest
from nx_burkov.solvers.lists.ticks import TickSearch, suits_ticks
from nx_burkov.solvers.runs.cp_search import Outcome, solve_with_constraints
from nx_burkov.solvers.runs.cp_thread import MOST_NUMBER
from nx_burkov.solvers.runs.menus import mean_levels
from nx_burkov.solvers.runs.rules import last_finish
from nx_burkov.solvers.runs.shop import ShopSearch, is_shop
from nx_burkov.solvers.runs.whole_steps import on_whole_steps, suits_whole_steps
from nx_burkov.support.arrays import Array, no_pairs
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_RUNS, _MOST_CONFLICTS = 3000, 90_000  # for CP-SAT
_MOST_WINDOWS = 300_000  # of calendars, for all runs and links
_MOMENTS_PER_FREE_RUN = 6  # its start and its end each need a case for every window, where whole runs share theirs
_FEW_STOPS = 2  # for each job, where CP-SAT cannot take all that are allowed
_PARTS = (1, 2, 12)  # of the common unit: enough for so many interruptions as the position says
_MOST_FOR_RELAXATION, _MOST_FOR_CLOSURE, _MOST_FOR_DISPATCHING = 130, 1000, 10_000  # activities
# Shares of the time left.
_DISPATCHING_SHARE, _GENETIC_SHARE, _RELAXATION_SHARE, _UNBROKEN_SHARE = 0.3, 0.2, 0.2, 0.4
_MENU_SHARE = 0.5  # for CP-SAT where it has only some of the levels
# Schedules in a row that may bring nothing: before CP-SAT, and where it is not used.
_PATIENCE_PER_ACTIVITY, _MOST_PATIENCE = 10, 2000
_SOLE_PATIENCE, _LARGE_SOLE_PATIENCE, _LARGE = 3000, 300, 1000
_PLACEMENTS_IN_ROUND = 60_000  # some milliseconds, after which the searches, and CP-SAT, are looked at again
# On larger models CP-SAT gets a trial, and the rest of the time only if a proof is then near.
_MOST_WITHOUT_TRIAL, _TRIAL_SHARE, _NEAR_PROOF = 64, 0.2, 1.04
_LONE_BREEDING_SHARE = 0.5  # after that trial, where there is one worker
_WIDE_OPEN = 1.1  # a schedule so far above the bound makes the relaxation worth its time


class Incumbent:
    """Times are in the jobs' unit."""

    def __init__(
        self, model: Model, menus: tuple[Array, Array], bound: float, control: SearchControl, affordable: Array | None
    ) -> None:
        self.model, self.menus, self.control, self.method = model, menus, control, "list scheduling"
        self.jobs = jobs = unrolled_jobs(model, *menus, bound, control)
        self.has_all_levels = _has_all_levels(model)
        self.complete = self.has_all_levels and (not jobs.may_split or bool(jobs.time_step.any()))
        """Whether the jobs' grid leaves out no choice that matters, so that a bound for it is one for the model."""
        self.bound = self._counted(bound)
        self.best: Timing | None = None
        self.finer_plan: Plan | None = None
        self.first_modes = self._mode_choices(affordable)
        bare = jobs.is_steady and not (len(jobs.arcs) or jobs.size.shape[1]) and len(jobs.owner) == len(jobs)
        priority = model.guide if model.guide.any() else None
        if priority is None and bare and len(jobs) <= _MOST_FOR_DISPATCHING:
            priority = dispatched(jobs, self.bound * (1 + 1e-9), control.portion(_DISPATCHING_SHARE))
        self.populations: list[GeneticSearch | ShopSearch | TickSearch] = [
            GeneticSearch(jobs.with_stops_up_to(0), self.first_modes, control, priority)
        ]
        if jobs.may_split and not (control.expired and self.populations[0].best):
            self.populations.append(GeneticSearch(jobs, self.first_modes, control, priority))

    def _counted(self, bound: float) -> float:
        """A bound rounds up to the grid, and a wish down."""
        counted = bound / self.jobs.unit
        if self.jobs.exact and bound <= self.model.good_enough * (1 + 1e-9):
            return float(np.floor(counted * (1 + 1e-12)))
        return _rounded_up(counted) if self.complete and self.jobs.exact else counted

    @property
    def proved_bound(self) -> float:
        """In the model's unit. An odd number of halves can be approached from the even one below."""
        is_odd = self.jobs.token and self.complete and self.bound < np.inf and self.bound % 2
        return float(self.jobs.real(self.bound - self.bound % 2 if is_odd else self.bound))

    def raise_bound(self, bound: float) -> None:
        """In the model's unit."""
        self.bound = max(self.bound, self._counted(bound))
        self._report()

    @property
    def makespan(self) -> float:
        """In the model's unit; infinity until there is a schedule."""
        return self.best.makespan * self.jobs.unit if self.best else np.inf

    def plan(self) -> Plan | None:
        bound = self.proved_bound
        plans = [self.jobs.plan(self.best, bound, self.method) if self.best else None, self.finer_plan]
        best = min(filter(None, plans), key=lambda plan: plan.makespan, default=None)
        return best and best.bounded_by(bound)

    @property
    def suits_constraints(self) -> bool:
        paced = present(self.model.efficiency_profile).any()
        return not paced and _suits_constraints(self.jobs.with_stops_up_to(0))

    @property
    def settled(self) -> bool:
        """Whether there is a schedule, and it is proved or none is short enough to be of interest."""
        if self.best is None:
            return False
        return self.best.makespan * (1 - PROVED_GAP) <= self.bound or self._is_beyond_interest

    @property
    def _is_beyond_interest(self) -> bool:
        return self.proved_bound * (1 - PROVED_GAP) > self.model.at_most

    def _mode_choices(self, affordable: Array | None) -> Array:
        """For every job its quickest mode, its thriftiest, or the one nearest to a share of its ceiling."""
        jobs = self.jobs
        if len(jobs.owner) == len(jobs):
            return jobs.first_modes[None]
        load = (jobs.size / np.maximum(jobs.rooms.max(axis=0), 1)).sum(axis=1)
        share = jobs.level / self.model.ceiling[jobs.owner]
        costs = [jobs.duration, jobs.duration * (load + 0.2), *(abs(share - own) for own in (1 / 2, 1 / 3, 1 / 4, 0))]
        if affordable is not None:
            wanted = np.full(len(jobs), -1)
            wanted[affordable[:, 0]] = affordable[:, 1]
            costs.insert(0, jobs.index != wanted[jobs.owner])
        choices = (np.lexsort((jobs.duration, cost, jobs.owner))[jobs.first_modes] for cost in costs)
        return np.array(list({modes.tobytes(): modes for modes in choices}.values()))

    def _breed(self, patience: int, share: float) -> None:
        for index, population in enumerate(self.populations):
            control = self.control.portion(share / (len(self.populations) - index))
            self.best = shortest(self.best, population.best)
            self.best = shortest(
                self.best, population.run(self.bound * (1 + 1e-9), control, patience * (not self.settled))
            )
            self._report()

    def breed_briefly(self) -> None:
        if first := self.populations[0].best:
            self.populations[0] = self._specialist(first) or self.populations[0]
        self._breed(min(_PATIENCE_PER_ACTIVITY * len(self.jobs.owner), _MOST_PATIENCE), _GENETIC_SHARE)

    def _specialist(self, first: Timing) -> ShopSearch | TickSearch | None:
        """A search without interruptions that suits these jobs better than the general one."""
        if is_shop(self.jobs):
            return ShopSearch(self.jobs, first, self.control)
        return TickSearch(self.jobs, self.control, first.start) if suits_ticks(self.jobs) else None

    def breed_at_length(self, share: float = 1.0) -> None:
        patience = self.control.patience(
            len(self.jobs), _SOLE_PATIENCE if len(self.jobs) < _LARGE else _LARGE_SOLE_PATIENCE
        )
        if patience < np.inf:
            return self._breed(int(patience), share)
        control = self.control.portion(share)
        while not (control.expired or self.settled):
            self._breed_on(control, self.control.workers)
            self.best = shortest(self.best, *(population.best for population in self.populations))
            self._report()

    def _breed_on(self, control: SearchControl | None = None, workers: int = 0) -> None:
        """A moment's more breeding, with a population for each worker. By default, beside CP-SAT."""
        control, workers = control or self.control, workers or self.control.workers - 1
        while len(self.populations) < workers and not control.expired and len(self.jobs) <= _MOST_FOR_DISPATCHING:
            first = self.populations[0].best
            specialist = self._specialist(first) if first and not self.jobs.may_split else None
            self.populations.append(specialist or GeneticSearch(self.jobs, self.first_modes, self.control))
        births = _PLACEMENTS_IN_ROUND / len(self.jobs)
        side_by_side(
            [partial(own.run, self.bound * (1 + 1e-9), control, np.inf, births) for own in self.populations], workers
        )

    def bound_without_arcs(self, relax: Solver) -> None:
        """Allow interruptions, drop the links, and keep of the arcs only that ordered activities never overlap.

        Every schedule does that much, so this raises if even that is infeasible.
        """
        model = without_links(self.model)
        quick = len(model) <= _MOST_FOR_RELAXATION or not (len(model.arcs) or len(model.conflicts))
        wide_open = self.best is None or (self.best.makespan > _WIDE_OPEN * self.bound and quick)
        if not wide_open or len(self.model.modes) or (len(self.jobs.links) and self.suits_constraints):
            return
        with suppress(OutOfTime):
            self.control.check()
            if len(model) <= _MOST_FOR_CLOSURE:
                model = model.with_order_as_conflicts(closure(len(model), model.arcs))
            independent = model.with_arcs(no_pairs()).subset(np.flatnonzero(model.work > 0))
            plan = relax(independent, self.control.portion(_RELAXATION_SHARE))
            self.raise_bound(plan.bound)

    def imitate(self, relaxed: Plan) -> None:
        """Where levels are free, breed first from the relaxation's order of starts and its mean levels."""
        jobs = self.jobs
        distance = abs(jobs.level - mean_levels(self.model, relaxed)[jobs.owner])
        modes = np.lexsort((distance, jobs.owner))[jobs.first_modes]
        start = relaxed.pieces.spans(self.model.release, self.model.release)[0]
        self.first_modes = np.vstack([modes, self.first_modes])
        self.populations.insert(0, GeneticSearch(jobs.with_stops_up_to(0), self.first_modes, self.control, start))

    def follow(self, relaxed: Plan) -> None:
        """Take a relaxation's bound, and breed from the order of its finishes too."""
        self.raise_bound(relaxed.bound)
        finish = relaxed.pieces.sorted().spans(self.model.release, self.model.release)[1]
        if not self.settled and suits_whole_steps(self.model, self.jobs):
            with suppress(OutOfTime):
                rounded = on_whole_steps(self.jobs, finish, self.bound, self.control.portion(_RELAXATION_SHARE))
                self.best, self.method = shortest(self.best, rounded), "branch and price, then CP-SAT"
        if not self.settled:
            self.populations.append(GeneticSearch(self.jobs, self.first_modes, self.control, finish))
            self._breed(_MOST_PATIENCE, _GENETIC_SHARE)

    def by_constraints(self) -> None:
        """Calendars are unrolled only so far. To show that there is no schedule at all takes the safe horizon."""
        known = self.bound
        self._within_horizon()
        if self.jobs.has_calendars and self.plan() is None:
            until = safe_horizon(self.model, slowest_modes(self.model, *self.menus))
            self.bound, self.jobs = known, Jobs.of(self.model, *self.menus, past_next_openings(self.model, until))
            if self.suits_constraints:
                self._within_horizon()

    def _within_horizon(self) -> None:
        """CP-SAT's bound is the model's only if its jobs leave no choice out."""
        jobs = self.jobs
        tried = (jobs.with_stops_up_to(most) for most in (np.inf, _FEW_STOPS))
        split = next(filter(_suits_constraints, tried), None) if jobs.may_split else None
        all_stops = split is not None and (split.max_stops == jobs.max_stops).all()
        if not (self.complete and all_stops):
            share = _UNBROKEN_SHARE if split is not None else 1 if self.has_all_levels else _MENU_SHARE
            if self.complete and not jobs.may_split and self.best is not None and not self._passes_trial():
                return self.breed_at_length()
            self._improve(jobs.with_stops_up_to(0), self.control.portion(share), self.complete and not jobs.may_split)
        if split is not None and not self.settled:
            self._improve(split, self.control, self.complete and all_stops)
        if self.control.expired or (split is None and jobs.may_split):
            # Only then, so that a finished search does not depend on which thread was quicker.
            self.best = shortest(self.best, *(population.best for population in self.populations))
        elif split is not None and jobs.exact and not (self.complete or self.settled):
            self._on_finer_grids(np.inf if all_stops else _FEW_STOPS)
        self._report()

    def _passes_trial(self) -> bool:
        """Whether CP-SAT is a better use of a worker than a further population."""
        if len(self.jobs) <= _MOST_WITHOUT_TRIAL or self.control.workers > 2 or self.control.remaining == np.inf:
            return True
        self._improve(self.jobs, self.control.portion(_TRIAL_SHARE), True)
        if self.settled:
            return True
        if self.control.workers == 1:
            self.breed_at_length(_LONE_BREEDING_SHARE)
        self.best = shortest(self.best, *(population.best for population in self.populations))
        return self.makespan <= _NEAR_PROOF * self.bound * self.jobs.unit

    def _improve(self, jobs: Jobs, control: SearchControl, proves: bool) -> None:
        bound = self.bound if proves or not jobs.exact else _rounded_up(self.bound)
        outcome = self._solved(jobs, self.best, bound, control)
        self.best, self.method = outcome.timing, "CP-SAT"
        self.bound = outcome.bound if proves else self.bound
        self._report()

    def _solved(self, jobs: Jobs, hint: Timing | None, bound: float, control: SearchControl) -> Outcome:
        """Runs that were timed on rounded data may miss a rule by less than a tick."""
        outcome = solve_with_constraints(jobs, hint, bound, control, self._breed_on)
        is_new = outcome.timing is not None and outcome.timing is not hint and jobs.may_split
        if outcome.timing and is_new and last_finish(self.model, jobs.plan(outcome.timing, 0.0, "")) is None:
            return Outcome(hint, outcome.bound)
        return outcome

    def _on_finer_grids(self, most_stops: float) -> None:
        stops = min(self.jobs.total_stops, np.maximum.reduceat(self.jobs.max_stops, self.jobs.first_modes).sum())
        best, before, is_closed = self.best, 1, not (self.model.has_calendars and self.model.has_links)
        for enough_for, parts in list(enumerate(_PARTS))[1 : 1 + int(min(stops, len(_PARTS)))]:
            jobs = Jobs.of(self.model, *self.menus, self.jobs.until * self.jobs.unit, parts).with_stops_up_to(
                most_stops
            )
            if not _suits_constraints(jobs) or (stops == np.inf and parts > 2):
                return
            bound = _rounded_up(self.bound * parts)
            outcome = self._solved(jobs, best and best.times(parts / before), bound, self.control)
            best, before = outcome.timing, parts
            if stops <= min(enough_for, most_stops) and self.has_all_levels and is_closed:
                self.bound = max(self.bound, outcome.bound / parts)
            self.finer_plan = jobs.plan(best, 0.0, "CP-SAT") if best else None

    def _report(self) -> None:
        self.control.report(self.makespan, self.proved_bound)


def _rounded_up(bound: float) -> float:
    """An LP's bound may be too high within its tolerance, which must not cost a whole tick."""
    return float(np.ceil(bound - min(PROVED_GAP * bound, 0.5)))


def _suits_constraints(jobs: Jobs) -> bool:
    runs = jobs.most_runs
    per_job = np.bincount(jobs.owner, runs) if jobs.may_split else np.ones(len(jobs))
    pairs = per_job[jobs.conflicts[jobs.changeovers.any(axis=1)]].prod(axis=1).sum()
    windows = max((len(own.opens) for own in (*jobs.working.calendars, *jobs.lag_time.calendars)), default=0)
    moments = np.where(runs > 1, _MOMENTS_PER_FREE_RUN * runs, 1).sum()
    small = runs.sum() <= _MOST_RUNS and max(pairs, len(jobs.conflicts)) <= _MOST_CONFLICTS
    on_ticks = not (jobs.has_calendars or jobs.time_step.any()) or jobs.horizon < MOST_NUMBER * jobs.grain
    return bool(small and on_ticks and windows * (moments + len(jobs.links)) <= _MOST_WINDOWS)


def _has_all_levels(model: Model) -> bool:
    """Whether keeping one of its modes from start to finish is all that a job can gain anything by.

    Going slower pays only to use less, to finish later for a link, or to make runs as long as a rule asks.
    """
    may_vary = np.where(model.unbroken & (not model.preemptive), ~model.discrete, ~model.fixed)
    held_back = model.demand.any(axis=1) | present(model.max_level_profile) | model.links.pinned(len(model))
    held_back |= model.hindered & ~model.unbroken & (~model.discrete | (model.min_run > 0))
    return not ((may_vary & held_back).any() or present(model.efficiency_profile).any())

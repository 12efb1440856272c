"""CP-SAT as steps of the search: with each job in one run, or with interruptions and then on finer grids.

Interruptions that may fall anywhere need the finer grids. With k of them in all, the times of some best schedule solve
a system of differences and of k sums, whose determinant is at most 2^k. So halves are fine enough for one interruption,
and twelfths for two. That system is closed only without calendars or without links: a start just before a closing, or
a stop just before a pause, may be better than any on a grid.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from nx_burkov.model.model import present
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.portfolio import Once, Search
from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.runs.cp_edges import edges_matter
from nx_burkov.solvers.runs.cp_search import Outcome, bound_with_edges, solve_with_constraints
from nx_burkov.solvers.runs.cp_workshop import setup_pairs
from nx_burkov.solvers.runs.job_problem import JobProblem, rounded_up
from nx_burkov.solvers.runs.rules import last_finish
from nx_burkov.support.control import SearchControl

METHOD = "CP-SAT"
_MOST_RUNS, _MOST_CONFLICTS = 3000, 90_000
_MOST_WINDOWS = 300_000  # of calendars, for all runs and links
_MOST_SETUP_PAIRS, _WINDOWS_PER_PAIR = 30_000, 10  # pairs with the same setup share their windows
_MOMENTS_PER_FREE_RUN = 6  # its start and its end each need a case for every window, where whole runs share theirs
FEW_STOPS = 2  # for each job, where CP-SAT cannot take all that are allowed
_PARTS = (1, 2, 12)  # of the common unit: enough for so many interruptions as the position says
_SOME_LEVELS_SHARE = 0.5  # of the time left, if the grid has only some of the levels
# On larger models CP-SAT gets a trial, and more time only if a proof is then near.
_MOST_WITHOUT_TRIAL, _TRIAL_SHARE, _NEAR_PROOF = 64, 0.2, 1.04
_SECOND_TRIAL_SHARE, _MOST_FOR_ALL_THE_TIME = 0.6, 20
_SHORTENING_EFFORT, _EFFORT_WITHOUT_PROOF = 0.1, 0.5  # in CP-SAT's deterministic seconds


class ConstraintSteps:
    def __init__(self, problem: JobProblem, control: SearchControl) -> None:
        self._problem, self._control, jobs = problem, control, problem.jobs
        self._unbroken = jobs.with_stops_up_to(0)
        self._unbroken_proves = problem.complete and not jobs.may_split

    @cached_property
    def applies(self) -> bool:
        return not present(self._problem.model.efficiency_profile).any() and is_small_enough(self._unbroken)

    @cached_property
    def _split(self) -> Jobs | None:
        """The jobs with as many interruptions as CP-SAT can take."""
        may_need_all = self._problem.complete or self._problem.jobs.aims is None  # for a proof
        limits = (np.inf, FEW_STOPS) if may_need_all else (FEW_STOPS,)
        tried = map(self._problem.jobs.with_stops_up_to, limits)
        return next(filter(is_small_enough, tried), None) if self._problem.jobs.may_split else None

    @property
    def _has_all_stops(self) -> bool:
        return self._split is not None and bool((self._split.max_stops == self._problem.jobs.max_stops).all())

    def searches(self, bounds: Sequence[Search] = ()) -> list[Search]:
        """Other `bounds` may go between those for aims."""
        problem = self._problem
        if not self.applies:
            return list(bounds)
        if problem.jobs.aims is not None:
            return self._for_aims(bounds)
        if self._split is None:
            trial = Once(self._in_single_runs, _TRIAL_SHARE, self._needs_trial, single_threaded=True)
            share = 1.0 if problem.has_all_levels else _SOME_LEVELS_SHARE
            return [trial, Once(self._in_single_runs, share, self._deserves_the_rest, single_threaded=True)]
        needs_finer_grids = problem.jobs.exact and not problem.complete
        return [
            Once(self._with_interruptions, when=lambda: problem.is_open, single_threaded=True),
            Once(self._on_finer_grids, when=lambda: needs_finer_grids and problem.is_open),
        ]

    def _for_aims(self, bounds: Sequence[Search]) -> list[Search]:
        """Single runs come first: they are quicker to search, and of two equal schedules the first is kept.

        CP-SAT is often far from a proof for a sum, and the improvers then gain more. So it gets all the time only
        for a few jobs, or once a proof is near.
        """
        problem, jobs = self._problem, self._problem.jobs

        def is_open() -> bool:
            return problem.is_open and not problem.exhausted

        def is_promising() -> bool:
            is_small = len(jobs) <= _MOST_WITHOUT_TRIAL and setup_pairs(jobs) <= _MOST_FOR_ALL_THE_TIME**2 * max(
                jobs.size.shape[1], 1
            )
            return is_open() and (is_small or problem.best is None)

        def is_near() -> bool:
            return is_open() and (problem.best is None or problem.best.value <= _NEAR_PROOF * problem.bound)

        steps = [Once(self._in_single_runs, _TRIAL_SHARE, single_threaded=True), *bounds]
        if self._split is not None or not jobs.may_split:
            exact = self._with_interruptions if jobs.may_split else self._in_single_runs
            share = 1.0 if problem.complete and len(jobs) <= _MOST_FOR_ALL_THE_TIME else _SECOND_TRIAL_SHARE
            steps.append(Once(exact, share, is_promising, single_threaded=True))
            steps.append(Once(exact, 1.0, lambda: problem.complete and is_near(), single_threaded=True))
        if edges_matter(jobs) and problem.complete and problem.has_safe_horizon:
            steps.append(Once(self._with_edges, when=lambda: self._has_all_stops or not jobs.may_split))
        return steps

    def shorten(self, control: SearchControl) -> None:
        """Where a delay can pay, CP-SAT leaves needless ones too. A brief solve for the makespan removes them."""
        problem, best = self._problem, self._problem.best
        assert problem.jobs.aims is not None
        if best is None or problem.jobs.aims.are_regular or not self.applies or control.expired:
            return
        jobs = replace(self._unbroken, aims=problem.jobs.aims.for_makespan(best.value, problem.jobs.unit))
        hint = replace(best, score=best.makespan * jobs.unit)
        shorter = solve_with_constraints(jobs, hint, 0.0, control, _SHORTENING_EFFORT).timing
        if shorter is not None and shorter is not hint:
            problem.incumbent.prefer(jobs.plan(shorter, 0.0, METHOD))

    def _with_edges(self, incumbent: Incumbent, control: SearchControl) -> None:
        self._problem.raise_bound(bound_with_edges(self._to_beat(self._problem.jobs), control), METHOD)

    def _to_beat(self, jobs: Jobs) -> Jobs:
        return replace(jobs, aims=jobs.aims and jobs.aims.to_beat(self._problem.incumbent.value))

    def _needs_trial(self) -> bool:
        """With few workers, CP-SAT must show that it is a better use of one than a further heuristic."""
        problem, control = self._problem, self._control
        is_contested = len(problem.jobs) > _MOST_WITHOUT_TRIAL and control.workers <= 2 and control.remaining < np.inf
        return is_contested and self._unbroken_proves and problem.best is not None and problem.is_open

    def _deserves_the_rest(self) -> bool:
        """After a trial, this may come true at any time, as the heuristics close in on the bound."""
        problem = self._problem
        is_far = problem.best is not None and problem.best.value > _NEAR_PROOF * problem.bound
        return problem.is_open and not problem.exhausted and not (is_far and self._needs_trial())

    def _in_single_runs(self, _: Incumbent, control: SearchControl) -> None:
        finished, problem = self._improve(self._unbroken, control, self._unbroken_proves), self._problem
        if problem.jobs.has_open_needs:
            return
        if problem.jobs.aims is None:
            problem.exhausted = problem.best is None or (finished and not problem.jobs.may_split)
        else:
            problem.exhausted = finished and not problem.jobs.may_split

    def _with_interruptions(self, _: Incumbent, control: SearchControl) -> None:
        assert self._split is not None
        finished = self._improve(self._split, control, self._problem.complete and self._has_all_stops)
        self._problem.exhausted = (finished or self._problem.jobs.aims is None) and not self._split.has_open_needs

    def _improve(self, jobs: Jobs, control: SearchControl, proves: bool) -> bool:
        """Whether it finished. CP-SAT's bound is the model's only if `jobs` leave no choice out, as `proves` says, and
        the calendars reach far enough: to the safe horizon, or for the makespan past a schedule.
        """
        problem = self._problem
        bound = problem.bound if proves or jobs.aims or not jobs.exact else rounded_up(problem.bound)
        outcome = self._solved(self._to_beat(jobs), problem.best, bound, control)
        problem.offer(outcome.timing, METHOD)
        reaches_far_enough = problem.has_safe_horizon or (outcome.timing is not None and jobs.aims is None)
        if proves and reaches_far_enough and not edges_matter(jobs):
            problem.raise_bound(outcome.bound, METHOD)
        return outcome.finished

    def _solved(self, jobs: Jobs, hint: Timing | None, bound: float, control: SearchControl) -> Outcome:
        """Runs that were timed on rounded data may miss a rule by less than a tick."""
        gives_up = jobs.aims is not None and not self._problem.complete and not control.patience(len(jobs), 0)
        outcome = solve_with_constraints(jobs, hint, bound, control, _EFFORT_WITHOUT_PROOF if gives_up else None)
        is_new = outcome.timing is not hint and jobs.may_split
        if outcome.timing and is_new and last_finish(self._problem.model, jobs.plan(outcome.timing, 0.0, "")) is None:
            return outcome._replace(timing=hint)
        return outcome

    def _on_finer_grids(self, incumbent: Incumbent, control: SearchControl) -> None:
        problem, model, coarse = self._problem, self._problem.model, self._problem.jobs
        stops = min(coarse.total_stops, np.maximum.reduceat(coarse.max_stops, coarse.first_modes).sum())
        most_stops = np.inf if self._has_all_stops else FEW_STOPS
        may_prove = problem.has_all_levels and not (model.has_calendars and model.has_links)
        best, before = problem.best, 1
        for enough_for, parts in list(enumerate(_PARTS))[1 : 1 + int(min(stops, len(_PARTS)))]:
            control.check()
            jobs = Jobs.of(model, *problem.levels, coarse.until * coarse.unit, parts).with_stops_up_to(most_stops)
            if not is_small_enough(jobs) or (stops == np.inf and parts > 2):
                return
            hint = best and best.times(parts / before)
            best, bound, _ = self._solved(jobs, hint, rounded_up(problem.bound * parts), control)
            before = parts
            if best is not None:
                incumbent.offer(jobs.plan(best, 0.0, METHOD))
            if may_prove and stops <= min(enough_for, most_stops) and (best is not None or problem.has_safe_horizon):
                problem.raise_bound(bound / parts, METHOD)


def is_small_enough(jobs: Jobs) -> bool:
    runs = jobs.most_runs
    per_job = np.bincount(jobs.owner, runs) if jobs.may_split else np.ones(len(jobs))
    pairs = per_job[jobs.conflicts[jobs.changeovers.any(axis=1)]].prod(axis=1).sum()
    windows = max((len(own.opens) for own in (*jobs.working.calendars, *jobs.lag_time.calendars)), default=0)
    moments = np.where(runs > 1, _MOMENTS_PER_FREE_RUN * runs, 1).sum()
    small = runs.sum() <= _MOST_RUNS and max(pairs, len(jobs.conflicts)) <= _MOST_CONFLICTS
    small = small and setup_pairs(jobs) * max(windows // _WINDOWS_PER_PAIR, 1) <= _MOST_SETUP_PAIRS
    on_ticks = not (jobs.has_calendars or jobs.time_step.any()) or jobs.horizon < MOST_NUMBER * jobs.grain
    return bool(small and on_ticks and windows * (moments + len(jobs.links)) <= _MOST_WINDOWS)

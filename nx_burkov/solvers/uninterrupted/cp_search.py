"""Runs CP-SAT on jobs without interruptions.

CP-SAT takes whole numbers. Where the data are not, the model is a relaxation: times and demands are
rounded down. So its bound holds, and its solution only suggests an order, which is then timed on the
true data.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_burkov.arrays import Array, marked
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.solvers.common.plan import PROVED_GAP
from nx_burkov.solvers.lists.genetic import GeneticSearch
from nx_burkov.solvers.lists.jobs import Jobs, Timing, shortest
from nx_burkov.solvers.uninterrupted.cp_constraints import MOST_ROOM, add_constraints
from nx_burkov.solvers.uninterrupted.cp_grid import Grid
from nx_burkov.solvers.uninterrupted.cp_variables import Variables

_POLL_SECONDS, _IMPORT_SECONDS = 0.02, 0.3
_SECONDS_ALONE = 0.3  # most solves end sooner, and are quicker with nothing running beside them


@dataclass(frozen=True)
class Outcome:
    timing: Timing | None
    bound: float
    """Infinity if there is no schedule."""


def solve_with_constraints(
    jobs: Jobs, hint: Timing | None, bound: float, budget: Budget, meanwhile: Callable[[], None]
) -> Outcome:
    """Times are in the jobs' unit. No job's pace may vary. A long solve calls `meanwhile` again and again."""
    best, cautious = hint, False
    while not budget.expired and not (best and best.makespan * (1 - PROVED_GAP) <= bound):
        try:
            suggestion, reached = _solve_once(jobs, best, bound, cautious, budget, meanwhile)
        except OutOfTime:
            break
        bound = bound if cautious else max(bound, reached)
        if suggestion is None:
            break
        timing = _timed(jobs, suggestion, budget)
        best = shortest(best, timing)
        if timing is not None and timing.makespan <= suggestion.makespan * (1 + 1e-6):
            break
        if (overrun := _overrun(jobs, suggestion)) is not None:
            # These fit only as rounded. A resource of their own keeps them apart.
            members = np.isin(np.arange(len(jobs.owner)), overrun)
            fits = (jobs.size[overrun].sum(axis=0) <= jobs.rooms).all(axis=1)
            jobs = jobs.with_resource(members * 1.0, len(overrun) - 1.0 + fits)
        elif cautious or jobs.exact:
            break
        else:
            cautious = True  # rounding let something into a gap that is too short; now round against it
    return Outcome(best, min(bound, best.makespan) if best else bound)


def _timed(jobs: Jobs, suggestion: Timing, budget: Budget) -> Timing | None:
    """The suggested order on the true data, with each job as early as it fits; or, if that fails, as suggested."""
    timing = GeneticSearch(jobs, suggestion.modes, budget, suggestion.start).best
    if timing is None or timing.makespan > suggestion.makespan:
        held = replace(jobs, release=np.maximum(jobs.release, suggestion.start))
        timing = shortest(timing, GeneticSearch(held, suggestion.modes, budget, suggestion.start).best)
    return timing


def _overrun(jobs: Jobs, timing: Timing) -> Array | None:
    """The modes that run at some moment at which their true demands do not fit."""
    if jobs.rooms.max(initial=0) > MOST_ROOM and not jobs.has_calendars:
        for moment in np.unique(np.concatenate([timing.start, jobs.begins])):
            running = timing.modes[(timing.start <= moment) & (moment < timing.end)]
            room = jobs.rooms[np.searchsorted(jobs.begins, moment, side="right") - 1]
            for resource in marked(jobs.size[running].sum(axis=0) > room):
                return running[jobs.size[running, resource] > 0]
    return None


def _solve_once(
    jobs: Jobs, best: Timing | None, bound: float, cautious: bool, budget: Budget, meanwhile: Callable[[], None]
) -> tuple[Timing | None, float]:
    """A suggestion, if there is one, and a bound."""
    if "ortools.sat.python.cp_model" not in sys.modules and budget.remaining < _IMPORT_SECONDS:
        raise OutOfTime
    from ortools.sat.python import cp_model

    grid = Grid.of(jobs, best, bound, cautious)
    variables = Variables(jobs, grid, budget)
    add_constraints(variables)
    _add_objective(variables, best, bound)
    solver = cp_model.CpSolver()
    status = _run(solver, variables.model, budget, meanwhile)
    if status == cp_model.INFEASIBLE:
        return None, np.inf
    if status == cp_model.MODEL_INVALID:
        return None, 0.0
    return None if status == cp_model.UNKNOWN else variables.timing(solver), solver.best_objective_bound * grid.tick


def _add_objective(variables: Variables, best: Timing | None, bound: float) -> None:
    model, grid = variables.model, variables.grid
    if variables.jobs.exact:
        model.add(variables.makespan >= int(min(bound, grid.horizon)))
        # Only a strictly shorter schedule is of interest, so 'infeasible' proves the one at hand.
        model.add(variables.makespan <= grid.horizon - (best is not None))
    elif best is not None:
        for start, value in zip(variables.starts, grid.down(best.start), strict=True):
            model.add_hint(start, value)
    model.minimize(variables.makespan)


def _run(solver: Any, model: Any, budget: Budget, meanwhile: Callable[[], None]) -> Any:
    """In another thread, so that this one sees Ctrl-C."""
    parameters = solver.parameters
    # One worker without an LP is repeatable, and on these models quicker than two.
    parameters.num_workers, parameters.random_seed = 1, budget.seed
    parameters.linearization_level = 0
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = min(budget.remaining, 1e9)
    parameters.relative_gap_limit = 1e-7
    alone_until = budget.elapsed + _SECONDS_ALONE
    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(solver.solve, model)
        try:
            while not job.done() and not budget.expired:
                if budget.elapsed > alone_until:
                    meanwhile()
                wait([job], _POLL_SECONDS if budget.elapsed < alone_until else 1e-3)
        finally:
            while not job.done():
                solver.stop_search()
                wait([job], _POLL_SECONDS / 4)
    return job.result()

"""Runs CP-SAT on jobs.

CP-SAT takes whole numbers. Where the data are not, times and demands are rounded down. Its bound counts
only where `rounding_relaxes` says so, and its solution only suggests an order, which is then timed on the
true data. Interrupted jobs cannot be timed by a list, so for them a second solve rounds the other way.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nx_burkov.solvers.common.plan import PROVED_GAP
from nx_burkov.solvers.lists.genetic import GeneticSearch
from nx_burkov.solvers.lists.jobs import Jobs, Timing, best_of
from nx_burkov.solvers.runs.cp_constraints import MOST_ROOM, add_constraints
from nx_burkov.solvers.runs.cp_edges import relax_edges
from nx_burkov.solvers.runs.cp_grid import Grid, creeps, rounding_relaxes, within_range
from nx_burkov.solvers.runs.cp_objective import minimise
from nx_burkov.solvers.runs.cp_thread import cp_module, run_solver
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.solvers.runs.cp_workshop import has_whole_stocks
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import OutOfTime, SearchControl

_LP_GAP = 1.2  # an LP helps to weigh modes against budgets, unless the schedule is so far above the bound


class Outcome(NamedTuple):
    timing: Timing | None
    bound: float
    """Infinity if there is no schedule."""
    finished: bool
    """False if the time ended first."""


def solve_with_constraints(
    jobs: Jobs, hint: Timing | None, bound: float, control: SearchControl, effort: float | None = None
) -> Outcome:
    """Times are in the jobs' unit. No job's pace may vary. `effort` is as `brief` for `run_model`."""
    best, jobs = hint, within_range(jobs, hint)
    proves = rounding_relaxes(jobs)
    cautious, in_time = jobs.may_split and not proves, True
    while not control.expired and not (best and best.value * (1 - PROVED_GAP) <= bound):
        try:
            suggestion, reached = _solve_once(jobs, best, bound, cautious, control, effort=effort)
        except OutOfTime:
            in_time = False
            break
        bound = max(bound, reached) if proves and not cautious else bound
        if suggestion is None:
            break
        overrun = _overrun(jobs, suggestion)
        if not jobs.may_split or jobs.has_open_needs:
            timing = in_suggested_order(jobs, suggestion, control)
            if jobs.exact and overrun is None and jobs.workshop is not None and not jobs.has_open_needs:
                timing = best_of(timing, _trimmed(jobs, suggestion))  # no list may give its sequences, or its supplies
        else:
            timing = _trimmed(jobs, suggestion) if overrun is None and (jobs.exact or cautious) else None
        best = best_of(best, timing)
        if timing is not None and timing.value <= suggestion.value * (1 + 1e-6):
            break
        if overrun is not None:
            # These fit only as rounded. A resource of their own keeps them apart.
            members = np.isin(np.arange(len(jobs.owner)), overrun)
            fits = (jobs.size[overrun].sum(axis=0) <= jobs.rooms).all(axis=1)
            jobs = jobs.with_resource(members * 1.0, len(overrun) - 1.0 + fits)
        elif cautious or jobs.exact:
            break
        else:
            cautious = True  # rounding let something into a gap that is too short; now round against it
    return Outcome(best, min(bound, best.value) if best else bound, in_time and control.remaining > 0)


def bound_with_edges(jobs: Jobs, control: SearchControl) -> float:
    """For jobs with aims. It holds even if `cp_edges.edges_matter`."""
    jobs = within_range(jobs, None)
    return _solve_once(jobs, None, 0.0, False, control, at_edges=True)[1] if rounding_relaxes(jobs) else 0.0


def in_suggested_order(jobs: Jobs, suggestion: Timing, control: SearchControl) -> Timing | None:
    """The suggested order on the true data, with each job as early as it fits; or, if that fails, as suggested."""
    timing = GeneticSearch(jobs, suggestion.modes, control, suggestion.start, suggestion).best
    if timing is None or timing.value > suggestion.value * (1 + 1e-12):
        held = replace(jobs, release=np.maximum(jobs.release, suggestion.start))
        timing = best_of(timing, GeneticSearch(held, suggestion.modes, control, suggestion.start, suggestion).best)
    return timing


def _trimmed(jobs: Jobs, suggestion: Timing) -> Timing | None:
    """Each job's last run stops when its true duration is done. None if a budget or stock may hold only as rounded."""
    assert suggestion.stretches is not None
    if (jobs.consumes[suggestion.modes].sum(axis=0) > jobs.allowed).any():
        return None
    if jobs.workshop is not None and not has_whole_stocks(jobs.workshop):
        return None
    if jobs.exact:
        return suggestion
    (job, begin, end), modes = suggestion.stretches, suggestion.modes
    last, end = np.flatnonzero(np.diff(job, append=-1)), end.copy()
    surplus = np.bincount(job, jobs.working.open_time(modes[job], begin, end)) - jobs.duration[modes]
    for kind in np.unique(jobs.working.kind[modes]):
        own = (jobs.working.kind[modes] == kind) & (jobs.duration[modes] > 0)
        calendar = jobs.working.of_kind(kind)
        end[last[own]] = calendar.earliest(calendar.worked(end[last[own]]) - surplus[own])
    return Timing(modes, suggestion.start, end[last], (job, begin, end), suggestion.score)


def _overrun(jobs: Jobs, timing: Timing) -> Array | None:
    """The modes that run at some moment at which their true demands do not fit."""
    assert timing.stretches is not None
    if jobs.rooms.max(initial=0) > MOST_ROOM:
        job, begin, end = timing.stretches
        stretch, begin, end = jobs.working.split(timing.modes[job], begin, end)
        for moment in np.unique(np.concatenate([begin, jobs.begins])):
            running = timing.modes[job[stretch[(begin <= moment) & (moment < end)]]]
            room = jobs.rooms[np.searchsorted(jobs.begins, moment, side="right") - 1]
            for resource in marked(jobs.size[running].sum(axis=0) > room):
                return running[jobs.size[running, resource] > 0]
    return None


def _solve_once(
    jobs: Jobs,
    best: Timing | None,
    bound: float,
    cautious: bool,
    control: SearchControl,
    *,
    effort: float | None = None,
    at_edges: bool = False,
) -> tuple[Timing | None, float]:
    """A suggestion, if there is one, and a bound."""
    cp_module(control)
    grid = Grid.of(jobs, best, bound, cautious)
    variables = Variables(jobs, grid, control)
    if at_edges:
        relax_edges(variables)
    add_constraints(variables)
    goal = minimise(variables, best, bound)
    solver, status = run_model(variables, bound, control, effort)
    to_beat = np.inf if jobs.aims is None else jobs.aims.most[0]
    if status == "INFEASIBLE":
        return None, to_beat
    if status == "MODEL_INVALID":
        return None, 0.0
    bound = min(goal.value(solver.best_objective_bound), to_beat)
    if status == "UNKNOWN":
        return None, bound
    return variables.timing(solver, None if jobs.aims is None else goal.value(solver.objective_value)), bound


def run_model(
    variables: Variables, bound: float, control: SearchControl, brief: float | None = None
) -> tuple[Any, str]:
    """With the settings that suit it. `brief` is the effort of a solve that is too short for a thorough presolve."""
    jobs, grid = variables.jobs, variables.grid
    creeping, has_orders = creeps(jobs, grid), grid.forbidden is not None
    weighs_budgets = jobs.consumes.any() and grid.horizon * grid.tick <= _LP_GAP * bound
    # Once the order of the runs is chosen, an LP finds the best stops at once.
    lp = 2 if creeping and has_orders else int(weighs_budgets)
    largest = max(grid.horizon, jobs.allowed.max(initial=0), jobs.rooms.max(initial=0))
    if jobs.aims is not None:  # a sum needs the LP, and its prices may be large
        lp, largest = 1, np.inf
    return run_solver(
        variables.model,
        control,
        largest=largest,
        lp=lp,
        bisect=creeping and not has_orders,
        effort=brief or 1e9,
        light=bool(brief),
    )

"""The searches over runs, for a model whose goal is not the makespan alone.

They are those of `search.py` without its relaxations: the genetic algorithm, CP-SAT and large neighbourhood search.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nx_burkov.model.aims import OF_PREVIOUS, aims_in
from nx_burkov.model.horizons import past_next_openings, safe_horizon
from nx_burkov.model.model import Model, present
from nx_burkov.schedule.tables import has_moved
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.common.portfolio import Search, run_searches
from nx_burkov.solvers.lists.genetic import slowest_modes, unrolled_jobs
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.runs.capacity_search import CapacitySearch, suits_capacity_search
from nx_burkov.solvers.runs.cp_edges import has_leads_on_calendars
from nx_burkov.solvers.runs.cp_search import bound_with_edges
from nx_burkov.solvers.runs.cp_steps import ConstraintSteps, is_small_enough
from nx_burkov.solvers.runs.heuristics import Heuristics
from nx_burkov.solvers.runs.job_problem import AimProblem
from nx_burkov.solvers.runs.level_choices import LevelChoices, level_choices
from nx_burkov.solvers.runs.neighbourhoods import NeighbourhoodSearch
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_MOST_FOR_SAFE_HORIZON = _MOST_FREE_TO_MOVE = 100  # activities; with more, CP-SAT would not finish a proof anyway


def search_aims(
    model: Model, incumbent: Incumbent, affordable: Array | None, control: SearchControl, further: Sequence[Search] = ()
) -> None:
    """It starts from the incumbent's plan, if there is one. The other arguments are as for `search_runs`."""
    levels = level_choices(model, None)
    jobs, is_safe = _jobs(model, levels, incumbent.plan, control)
    start = None if incumbent.plan is None else _timing_of(incumbent.plan, model, jobs)
    if start is not None and len(jobs) > _MOST_FREE_TO_MOVE and aims_in([model.goal]) & OF_PREVIOUS:
        jobs, is_safe = _frozen_up_to_the_change(jobs, start), False
    problem = AimProblem(model, levels, jobs, incumbent, has_safe_horizon=is_safe)
    heuristics, exact = Heuristics(problem, control, affordable, None, start), ConstraintSteps(problem, control)
    searches = [heuristics.first_step(), *exact.searches(further), *heuristics.later_searches()]
    if heuristics.persists and not present(model.efficiency_profile).any():
        searches.append(NeighbourhoodSearch(problem, control))
    if heuristics.persists and suits_capacity_search(jobs):
        searches += [CapacitySearch(problem, control) for _ in range(control.workers)]
    run_searches(searches, incumbent, control)
    exact.shorten(control)


def exact_bound(model: Model, control: SearchControl) -> float:
    """By CP-SAT alone, for a model without interruptions. It is at most the `most` of the model's goal."""
    levels = level_choices(model, None)
    jobs, is_safe = _jobs(model, levels, None, control)
    if not (is_safe and is_small_enough(jobs)) or jobs.token or has_leads_on_calendars(jobs):
        return 0.0
    return bound_with_edges(jobs, control)


def _jobs(model: Model, levels: LevelChoices, start: Plan | None, control: SearchControl) -> tuple[Jobs, bool]:
    """And whether their calendars reach past some best schedule."""
    if not model.has_calendars:
        return Jobs.of(model, *levels), True
    safe = min(safe_horizon(model, slowest_modes(model, *levels)), model.deadline.max())
    if len(model) <= _MOST_FOR_SAFE_HORIZON or safe == model.deadline.max():
        return Jobs.of(model, *levels, past_next_openings(model, safe)), True
    if start is not None:
        model = replace(model, known_makespan=float(start.makespan))
    jobs = unrolled_jobs(model, *levels, 0.0, control)
    if model.last_wanted > 0:
        jobs = Jobs.of(model, *levels, past_next_openings(model, jobs.until * jobs.unit + model.last_wanted))
    return jobs, False


def _frozen_up_to_the_change(jobs: Jobs, start: Timing) -> Jobs:
    """What lies before the first job that has had to move stays where it is. No bound for these jobs holds for all."""
    assert jobs.aims is not None
    moved = jobs.aims.timed & has_moved(jobs.aims.previous, start.start)
    if not moved.any():
        return jobs
    is_frozen = jobs.aims.timed & (start.start < np.minimum(jobs.aims.previous, start.start)[moved].min())
    release, deadline = np.where(is_frozen, start.start, jobs.release), np.where(is_frozen, start.end, jobs.deadline)
    return replace(jobs, release=release, deadline=deadline)


def _timing_of(plan: Plan, model: Model, jobs: Jobs) -> Timing:
    """The nearest on the jobs' grid, which need not be valid."""
    index, level = np.full(len(model), -1), np.zeros(len(model))
    index[plan.modes[:, 0]], level[plan.pieces.row] = plan.modes[:, 1], plan.pieces.level
    distance = abs(jobs.level - level[jobs.owner])
    if jobs.workshop is not None and len(plan.crews):
        members = {(row, column) for row, _, column in plan.crews.tolist()}
        crews = zip(jobs.owner.tolist(), jobs.workshop.crew.tolist(), strict=True)
        distance += [sum((row, own) not in members for own in crew or ()) for row, crew in crews]
    modes = np.lexsort((distance, jobs.index != index[jobs.owner], jobs.owner))[jobs.first_modes]
    start, end = (own / jobs.unit for own in plan.spans(model.in_modes(plan.modes)))
    if jobs.exact:
        start, end = np.rint(start), np.rint(end)
    return Timing(modes, start, end)

"""A network of activities with fixed intensities: list scheduling first, then branch and price if it is small.

Branch and price knows only arcs, so each release becomes an activity that waits from time 0.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, quotient
from nx_burkov.budget import Budget
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure, topological_order
from nx_burkov.solvers.common.bounds import least_areas, quick_bound
from nx_burkov.solvers.common.critical_path import critical_path
from nx_burkov.solvers.common.plan import Plan, at_ceilings, trimmed
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.lists.genetic import GeneticSearch
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.lists.parallel_generation import list_schedule
from nx_burkov.solvers.networks.branch_and_price import MOST_ACTIVITIES, branch_and_price

_GENETIC_SHARE, _PARALLEL_SHARE = 0.15, 0.3  # of the time
_MOST_PATIENCE, _LARGE_PATIENCE = 3000, 300  # schedules in a row that may bring nothing
_TREE_STEPS_PER_SCHEDULE = 300


def _patience_before_tree(size: int) -> int:
    """A node of the tree takes about size ** 3 steps, so the start for it is worth that much breeding."""
    return int(np.clip(size**3 // _TREE_STEPS_PER_SCHEDULE, 2, _MOST_PATIENCE))


def solve_fixed_network(model: Model, budget: Budget) -> Plan:
    bound, jobs = quick_bound(model), Jobs.at_ceilings(model)
    waited = _releases_as_waits(model)
    rows = np.flatnonzero(waited.work > 0)
    small = len(rows) <= MOST_ACTIVITIES
    genetic = GeneticSearch(jobs, np.arange(len(model)), budget.draw_seed())
    if (first := genetic.best) is not None:
        budget.report(first.makespan * jobs.unit, bound)
    candidates = [] if small or budget.expired else [list_schedule(model, budget=budget.portion(_PARALLEL_SHARE))]
    share, patience = (_GENETIC_SHARE, _patience_before_tree(len(model))) if small else (1, _LARGE_PATIENCE)
    timing = genetic.run(bound / jobs.unit * (1 + 1e-9), budget.portion(share), patience)
    assert timing is not None
    candidates.append(Plan(jobs.pieces(timing), bound, "list scheduling"))
    plan = replace(min(filter(None, candidates), key=lambda plan: plan.makespan), bound=bound)
    budget.report(plan.makespan, bound)
    if plan.proved or not small:
        return replace(plan, prices=_plain_prices(model, bound))

    finish = np.concatenate([jobs.real(timing.end), waited.work[len(model) :]])[rows]
    order = np.array(topological_order(len(waited), waited.arcs))
    order = np.searchsorted(rows, order[waited.work[order] > 0])
    order = order[np.argsort(finish[order], kind="stable")]
    part, before = waited.subset(rows), closure(len(waited), waited.arcs)[np.ix_(rows, rows)]
    start = replace(plan, pieces=replace(plan.pieces, row=np.searchsorted(rows, plan.pieces.row)))
    found = at_ceilings(part, branch_and_price(FixedProblem.of(part), before, order, start, budget))
    pieces = trimmed(part, found.pieces)
    pieces = replace(pieces, row=rows[pieces.row])
    return replace(found, pieces=pieces[pieces.row < len(model)], prices=_plain_prices(model, found.bound))


def _releases_as_waits(model: Model) -> Model:
    late = np.flatnonzero(model.release > 0)
    if not len(late):
        return model
    times, wait = np.unique(model.release[late], return_inverse=True)
    whole = replace(model, release=np.zeros(len(model))).extended(Model.plain(times, resources=model.resources))
    return whole.with_arcs(np.concatenate([model.arcs, np.c_[len(model) + wait, late]]))


def _plain_prices(model: Model, bound: float) -> Array | None:
    """Prices, if the bound is simply the critical path or the load of one resource."""
    path = at_ceilings(model, critical_path(model.shortest, model.arcs, model.release, ""))
    if path.bound >= bound * (1 - 1e-9):
        return path.prices
    for load in quotient(least_areas(model), model.peak_capacity, 0.0).T:
        if load.sum() >= bound * (1 - 1e-9):
            return quotient(load, model.work, 0.0)
    return None

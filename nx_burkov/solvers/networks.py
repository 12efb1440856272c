"""Which method fits a precedence network whose activities may be interrupted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, quotient
from nx_burkov.budget import Budget
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure, topological_order
from nx_burkov.solvers.bounds import least_areas, quick_bound
from nx_burkov.solvers.independent import runs_flat_out, solve_independent
from nx_burkov.solvers.plan import Plan, at_ceilings, trimmed
from nx_burkov.solvers.series import solve_in_parts


def solve_network(model: Model, budget: Budget) -> Plan:
    return solve_in_parts(model, _solve_part, budget)


def _solve_part(model: Model, budget: Budget) -> Plan:
    if not len(model.arcs) and (model.work > 0).all():
        return solve_independent(model, budget)
    if runs_flat_out(model) and not model.has_profiles and not (model.deadline < np.inf).any():
        return _fixed_intensities(model, budget)
    from nx_burkov.solvers.orders import search_orders

    return search_orders(model, budget)


def _fixed_intensities(model: Model, budget: Budget) -> Plan:
    from nx_burkov.solvers.branch_and_price import MOST_ACTIVITIES, branch_and_price
    from nx_burkov.solvers.jobs import Breeder, Jobs
    from nx_burkov.solvers.list_scheduling import list_schedule
    from nx_burkov.solvers.tasks import Tasks

    bound, jobs = quick_bound(model), Jobs.at_ceilings(model)
    waited = _releases_as_waits(model)
    rows = np.flatnonzero(waited.work > 0)
    small = len(rows) <= MOST_ACTIVITIES
    breeder = Breeder(jobs, np.arange(len(model)), budget.draw_seed())
    if (first := breeder.best) is not None:
        budget.report(first.makespan * jobs.unit, bound)
    candidates = [] if small or budget.expired else [list_schedule(model, budget=budget.portion(0.3))]
    timing = breeder.run(
        bound / jobs.unit * (1 + 1e-9), budget.portion(0.15 if small else 1), patience=max(2, min(len(model) ** 3 // 300, 3000)) if small else 300
    )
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
    found = at_ceilings(part, branch_and_price(Tasks.of(part), before, order, start, budget))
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
    from nx_burkov.solvers.oriented import critical_path

    path = at_ceilings(model, critical_path(model.shortest, model.arcs, model.release, ""))
    if path.bound >= bound * (1 - 1e-9):
        return path.prices
    for load in quotient(least_areas(model), model.peak_capacity, 0.0).T:
        if load.sum() >= bound * (1 - 1e-9):
            return quotient(load, model.work, 0.0)
    return None

"""The one place that says which method takes which model.

A method that needs a relaxation solved is handed a solver from here, so no family imports one above it.
"""

from __future__ import annotations

import networkx as nx
import numpy as np

from nx_burkov.arrays import marked
from nx_burkov.budget import Budget
from nx_burkov.checked_numbers import figure
from nx_burkov.errors import refuse_mix
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.precedence import earliest_starts, with_lags_as_waits, without_instants
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.common.critical_path import along_orientation
from nx_burkov.solvers.common.plan import NoSchedule, Plan, at_ceilings, cut_to_work
from nx_burkov.solvers.common.series_parts import solve_in_parts
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.fixed.reductions import solve_fixed
from nx_burkov.solvers.networks.finish_order_search import search_orders
from nx_burkov.solvers.networks.fixed_intensities import solve_fixed_network
from nx_burkov.solvers.periods.last_period import over_periods
from nx_burkov.solvers.speeds.constant_allocation import constant_allocation
from nx_burkov.solvers.speeds.convex_hull import mix_allocations
from nx_burkov.solvers.uninterrupted.search import search_uninterrupted

_ORIENTING_SHARE = 0.5  # of the time


def solve(model: Model, preemptive: bool, budget: Budget) -> Plan:
    """The plan may hold rows beyond the model's, for its lags."""
    whole = with_lags_as_waits(model)
    if len(whole.arcs) or (whole.work == 0).any():
        _require_reachable_deadlines(whole)
    core, rows = without_instants(whole)
    if (core.drift < 0).any() and whole.release.any():
        raise refuse_mix("a negative drift", "release")
    if not len(core):
        return Plan(Pieces.joined([]), 0.0, "nothing to do", np.zeros(len(whole)))
    if len(core.arcs) and core.special_feature is not None:
        raise refuse_mix(core.special_feature, "precedence")
    try:
        plan = _interruptible(core, budget) if preemptive else _uninterrupted(core, budget)
    except NoSchedule as failure:
        raise nx.NetworkXUnfeasible(failure.explain()) from None
    return plan.within(rows, len(whole))


def _interruptible(model: Model, budget: Budget) -> Plan:
    return _network(model, budget) if len(model.arcs) else _independent(model, budget)


def _independent(model: Model, budget: Budget) -> Plan:
    """Every row has work."""
    steady = model.stationary and (model.demand >= 0).all()
    if steady and model.concave.all() and not len(model.conflicts) and model.allocations is None:
        return constant_allocation(model)
    if not steady or model.drift.any():
        return over_periods(model, budget)
    if model.runs_flat_out:
        return cut_to_work(model, at_ceilings(model, solve_fixed(FixedProblem.of(model), budget)))
    return cut_to_work(model, mix_allocations(model, budget))


def _network(model: Model, budget: Budget) -> Plan:
    return solve_in_parts(model, _network_part, budget)


def _network_part(model: Model, budget: Budget) -> Plan:
    if not len(model.arcs) and (model.work > 0).all():
        return _independent(model, budget)
    if model.runs_flat_out and not model.has_profiles and not (model.deadline < np.inf).any():
        return solve_fixed_network(model, budget)
    return search_orders(model, _independent, budget)


def _uninterrupted(model: Model, budget: Budget) -> Plan:
    if (feature := model.special_feature) is None:
        return solve_in_parts(model, _uninterrupted_part, budget)
    if not (plan := _independent(model, budget)).unbroken:
        raise refuse_mix("preemptive=False", f"{feature}, where the best allocation is not constant,")
    return plan


def _uninterrupted_part(model: Model, budget: Budget) -> Plan:
    if model.stationary and model.runs_flat_out and not len(model.arcs) and not len(FixedProblem.of(model).room):
        plan = along_orientation(model.shortest, model.conflicts, budget.portion(_ORIENTING_SHARE))
        if plan is not None:
            return at_ceilings(model, plan)
    return search_uninterrupted(model, _network, budget)


def _require_reachable_deadlines(model: Model) -> None:
    if not (model.deadline < np.inf).any():
        return
    finish = earliest_starts(model.shortest, model.arcs, model.release) + model.shortest
    for row in marked(finish > model.deadline * (1 + FIT_TOLERANCE))[:1]:
        raise nx.NetworkXUnfeasible(
            f"{model.name(row)} has deadline {figure(model.deadline[row])}, but even with unlimited resources "
            f"it finishes at {figure(finish[row])}: it is short of time by {figure(finish[row] - model.deadline[row])}"
        )

"""Which method fits activities without precedence, when they may be interrupted."""

from __future__ import annotations

from dataclasses import replace

from nx_burkov.budget import Budget
from nx_burkov.model.model import Model
from nx_burkov.solvers.plan import Plan, at_ceilings, topped_up, trimmed


def solve_independent(model: Model, budget: Budget, *, explain: bool = True) -> Plan:
    """Every row has work. Without `explain`, an infeasible model raises a bare `NoSchedule`."""
    steady = model.stationary and (model.demand >= 0).all()
    if steady and model.concave.all() and not len(model.conflicts) and model.allocations is None:
        from nx_burkov.solvers.closed_forms import constant_allocation

        return constant_allocation(model)
    if not steady or model.drift.any():
        from nx_burkov.solvers.timeline import over_periods

        return over_periods(model, budget, explain=explain)
    if runs_flat_out(model):
        from nx_burkov.solvers.intensities import solve_tasks
        from nx_burkov.solvers.tasks import Tasks

        plan = at_ceilings(model, solve_tasks(Tasks.of(model), budget))
    else:
        from nx_burkov.solvers.mixing import mix_allocations

        plan = mix_allocations(model, budget)
    return replace(plan, pieces=topped_up(model, trimmed(model, plan.pieces)))


def runs_flat_out(model: Model) -> bool:
    """Whether no activity has a reason to run below its ceiling."""
    unrestricted = model.allocations is None and model.admissible is None
    return unrestricted and bool((model.fixed | ~model.demand.any(axis=1)).all())

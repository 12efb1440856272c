"""Which method fits a model."""

from __future__ import annotations

import networkx as nx
import numpy as np

from nx_burkov.arrays import marked
from nx_burkov.budget import Budget
from nx_burkov.errors import refuse_mix
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.numbers import figure
from nx_burkov.model.precedence import earliest_starts, with_lags_as_waits, without_instants
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.independent import solve_independent
from nx_burkov.solvers.plan import Plan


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
    if not preemptive:
        from nx_burkov.solvers.uninterrupted import solve_uninterrupted

        plan = solve_uninterrupted(core, budget)
    elif len(core.arcs):
        from nx_burkov.solvers.networks import solve_network

        plan = solve_network(core, budget)
    else:
        plan = solve_independent(core, budget)
    return plan.within(rows, len(whole))


def _require_reachable_deadlines(model: Model) -> None:
    if not (model.deadline < np.inf).any():
        return
    finish = earliest_starts(model.shortest, model.arcs, model.release) + model.shortest
    for row in marked(finish > model.deadline * (1 + FIT_TOLERANCE))[:1]:
        raise nx.NetworkXUnfeasible(
            f"{model.name(row)} has deadline {figure(model.deadline[row])}, but even with unlimited resources "
            f"it finishes at {figure(finish[row])}: it is short of time by {figure(finish[row] - model.deadline[row])}"
        )

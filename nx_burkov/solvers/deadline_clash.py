"""When deadlines cannot be met, finds a few of them that clash.

Groups of deadlines are left out for as long as the rest still cannot be met, with ever smaller groups
(a deletion filter; Chinneck and Dravnieks 1991). Given the time, none of those that remain is needless. A group goes
only on a proof, under all other rules of the model, that the rest clash.
"""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.model.model import Model
from nx_burkov.solvers.choice import solve

_LEAST_SECONDS, _TIMES_THE_PROOF = 2.0, 10  # the search takes so long, or so many times as long as the proof did
_TRY_SHARE = 0.25
_MOST_NAMED = 12


def with_clashing_deadlines(model: Model, failure: nx.NetworkXUnfeasible, budget: Budget) -> nx.NetworkXUnfeasible:
    seconds = max(_LEAST_SECONDS, _TIMES_THE_PROOF * budget.elapsed)
    budget = budget.portion(most_seconds=seconds)
    due = np.flatnonzero(model.deadline < np.inf)
    group = len(due)
    while group and len(due) and not budget.expired:
        for dropped in np.split(due, range(group, len(due), group)):
            rest = np.setdiff1d(due, dropped)
            due = rest if not budget.expired and _is_infeasible(model, rest, budget) else due
        group = (group + 1) // 2 if group > 1 else 0
    if not len(due):
        return failure
    named = [f"{model.name(row)} by {model.scale.text(model.deadline[row], finish=True)}" for row in due[:_MOST_NAMED]]
    listed = ", ".join(named) + f" and {len(due) - _MOST_NAMED} more" * (len(due) > _MOST_NAMED)
    clash = f"This deadline cannot be met: {listed}" if len(due) == 1 else f"These deadlines clash: {listed}"
    return nx.NetworkXUnfeasible(f"{failure}. {clash}")


def _is_infeasible(model: Model, due: Array, budget: Budget) -> bool:
    deadline = np.full(len(model), np.inf)
    deadline[due] = model.deadline[due]
    try:
        solve(replace(model, deadline=deadline), budget.until_any_schedule(_TRY_SHARE))
    except nx.NetworkXUnfeasible:
        return True
    except (OutOfTime, nx.NetworkXNotImplemented):
        return False
    return False

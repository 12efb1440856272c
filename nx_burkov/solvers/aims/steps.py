"""The least amount by which two values of a goal can differ."""

from __future__ import annotations

import numpy as np

from nx_burkov.model.aims import Goal
from nx_burkov.model.model import Model
from nx_burkov.model.units import common_unit
from nx_burkov.solvers.aims.as_rules import fixed_costs, has_fixed_costs
from nx_burkov.solvers.common.time_grid import unit_of
from nx_burkov.support.arrays import Array, quotient

COUNTED = frozenset({"late", "cost", "peak", "interruptions", "moves"})
"""The aims whose values are multiples of their step in every schedule, and not only in those on the grid of times."""
_MOST_STEPS = 1e9


def step_of(stated: Model, goal: Goal) -> float | None:
    """None if the values share no unit."""
    amounts = [_amounts(stated, aim) for aim, _ in goal.factors]
    if any(own is None for own in amounts):
        return None
    weighted = [factor * np.ravel(own) for (_, factor), own in zip(goal.factors, amounts, strict=True)]  # type: ignore[arg-type]
    return common_unit(np.concatenate(weighted), _MOST_STEPS)


def _amounts(stated: Model, aim: str) -> Array | None:
    """Any value is a sum of multiples of these."""
    modes = stated.modes
    if aim in ("interruptions", "moves"):
        return np.ones(1)
    if aim == "late":
        return stated.weight
    if aim == "cost":
        return np.concatenate(fixed_costs(stated)) if has_fixed_costs(stated) else None
    if not stated.fixed.all():
        return None
    if aim == "peak":
        return np.append(stated.all_demands * stated.rates_for(aim), stated.rates_for(aim)[stated.skills.staff])
    durations = quotient(
        np.append(stated.work, modes.work), np.append(stated.efficiency, stated.efficiency[modes.owner]), 0.0
    )
    weights = {
        "tardiness": stated.weight,
        "flow_time": stated.weight,
        "earliness": stated.early_weight,
        "hire": stated.rates_for(aim),
    }
    unit = unit_of(stated, durations)
    return None if unit is None else unit * weights.get(aim, np.ones(1))

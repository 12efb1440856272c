"""A choice of modes that keeps the budgets; or by how much the nearest misses them.

With two budgets that is already NP-complete (Kolisch and Drexl 1997). Pricing the budgets mostly finds one, and
otherwise CP-SAT decides.
"""

from __future__ import annotations

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.modes import Allowance
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.runs.cp_constraints import coarse
from nx_burkov.solvers.runs.cp_thread import cp_module, run_solver
from nx_burkov.support.arrays import Array, groups, marked
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import OutOfTime, SearchControl

_PRICE_ROUNDS = 40
_MOST_WEIGHT = 2**12


class OverBudget(nx.NetworkXUnfeasible):
    """No choice of modes keeps the budgets."""


def require_affordable(model: Model) -> None:
    """Each budget on its own. What is consumed depends on no rule but the choice of modes."""
    least = model.allowance
    if len(modes := model.modes):
        least = Allowance(least.names, least.limit, least.used + modes.least(modes.consumes).sum(axis=0))
    for column in marked(least.shortfall):
        raise OverBudget(
            f"the activities consume at least {figure(least.used[column])} of {least.names[column]!r}, and the budget "
            f"is {figure(least.limit[column])}: it is short by {figure(least.shortfall[column])}"
        )


def affordable_modes(model: Model, control: SearchControl) -> Array:
    """As `Modes.pairs`."""
    modes, left = model.modes, model.allowance.left
    scale = np.maximum(np.minimum(left, modes.consumes.sum(axis=0)), 1e-300)
    shares, prices = np.minimum(modes.consumes, 2 * scale) / scale, np.ones(len(left))
    for turn in range(1, _PRICE_ROUNDS + 1):
        chosen = np.lexsort((modes.work, shares @ prices, modes.owner))[modes.first]
        if not model.allowance.after(modes[chosen]).shortfall.any():
            return modes.pairs[chosen]
        prices *= np.exp((shares[chosen].sum(axis=0).clip(0, 2) - 1) * 4 / turn**0.5)
        if control.expired:
            break
    return _nearest(model, control)


def _nearest(model: Model, control: SearchControl) -> Array:
    """Amounts are rounded down, so a shortfall that remains is a true one."""
    modes, cp = model.modes, cp_module(control).CpModel()
    flags = [cp.new_bool_var("") for _ in range(len(modes))]
    for own in groups(modes.owner):
        cp.add_exactly_one(flags[mode] for mode in own)
    consumes, allowed = whole_units(modes.consumes, model.allowance.left)
    excesses, units = [], []
    for column in marked(consumes.any(axis=0)):
        scale = np.array([allowed[column], consumes[:, column].max()])
        amounts, (limit, _) = coarse(consumes[:, column], scale, MOST_NUMBER)
        excesses.append(cp.new_int_var(0, int(amounts.sum()), ""))
        cp.add(sum(int(amounts[mode]) * flags[mode] for mode in marked(amounts)) <= int(limit) + excesses[-1])
        units.append(modes.consumes[:, column].max() / max(amounts.max(), 1))
    weights = np.rint(np.minimum(np.divide(units, min(units)), _MOST_WEIGHT))
    cp.minimize(sum(int(weight) * excess for weight, excess in zip(weights, excesses, strict=True)))
    solver, status = run_solver(cp, control, lp=1)
    if status not in ("OPTIMAL", "FEASIBLE"):
        raise OutOfTime
    chosen = np.flatnonzero([solver.boolean_value(flag) for flag in flags])
    if solver.best_objective_bound > 0:
        shortfall, names = model.allowance.after(modes[chosen]).shortfall, model.allowance.names
        short = " and ".join(f"{figure(shortfall[column])} of {names[column]!r}" for column in marked(shortfall))
        raise OverBudget(f"no choice of modes keeps all the budgets: the nearest is short by {short}")
    return modes.pairs[chosen]

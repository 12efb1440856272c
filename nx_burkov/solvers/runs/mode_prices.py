"""A choice of modes and a bound for a large plan, in linear time for each step.

This is `networks/flow_relaxation.py` with modes in place of levels, and with a price on each budget. For any flow,
weights and prices, the sum of each activity's cheapest mode, less the price of the budgets, is a bound under all rules.
"""

from __future__ import annotations

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.solvers.common.bounds import least_areas
from nx_burkov.solvers.networks.flow_relaxation import even_flow, step_lengths
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import SearchControl

_FIRST_STEP, _LAST_STEP = 0.6, 0.05
_FIRST_PRICE, _PRICE_SPEED = 0.2, 3.0  # of a whole budget, against the longest path; and how fast it follows the use
_AIMED_USE = 0.999  # of a budget, so that the choices do not settle just above it
_RESPONSE = 0.5  # of a duration


def priced_modes(model: Model, control: SearchControl) -> tuple[Array | None, float]:
    """The best choice within the budgets that was met, as `Modes.pairs`; and the bound."""
    modes, left = model.modes, model.allowance.left
    first, counts = modes.first, np.diff(modes.first, append=len(modes))
    rows, binds = modes.owner[first], (left > 0) & (left < np.inf)
    length = quotient(modes.work, model.efficiency[modes.owner], 0.0)
    areas = quotient(length[:, None] * modes.demand, model.peak_capacity, 0.0)
    spent = modes.consumes[:, binds] / left[binds]
    plain_areas = quotient(least_areas(model)[~model.has_modes].sum(axis=0), model.peak_capacity, 0.0)
    flow = even_flow(model)
    weights, durations = np.ones(1 + len(plain_areas)), model.shortest.copy()
    prices = np.full(spent.shape[1], _FIRST_PRICE * max(flow.flows() @ durations, areas.mean(axis=0).max(initial=0)))
    best, shortest, bound = None, np.inf, 0.0
    for step in step_lengths(_FIRST_STEP, _LAST_STEP, control):
        weights /= weights.sum()
        on_paths = flow.flows()
        cost = weights[0] * on_paths[modes.owner] * length + areas @ weights[1:] + spent @ prices
        cheapest = np.flatnonzero(cost == np.repeat(modes.least(cost), counts))
        chosen = cheapest[np.searchsorted(cheapest, first)]
        durations[rows], used = length[chosen], spent[chosen].sum(axis=0)
        totals = np.append(on_paths @ durations + flow.released, plain_areas + areas[chosen].sum(axis=0))
        bound = max(bound, float(weights @ totals * (1 - 1e-9) + prices @ (used - 1 - 1e-9)))
        if totals.max() < shortest and (used <= 1).all() and not model.allowance.after(modes[chosen]).shortfall.any():
            best, shortest = modes.pairs[chosen], totals.max()
        flow.step(durations, _RESPONSE * durations, step)
        weights *= np.clip(totals / (weights @ totals + 1e-300), 0.5, 2) ** step
        prices *= np.clip(used / _AIMED_USE, 0.8, 1.25) ** (_PRICE_SPEED * step)
    return best, bound

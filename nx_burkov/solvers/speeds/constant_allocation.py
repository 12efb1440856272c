"""With concave speeds, one constant allocation is best, and all activities end together (Burkov 1965, theorem 1).

For a given makespan each activity then needs a known level. The least makespan at which those levels fit
is a formula for linear speeds, and the root of one equation otherwise.
"""

from __future__ import annotations

from collections.abc import Callable

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.solvers.common.plan import Plan, runs
from nx_burkov.support.arrays import Array, marked, quotient
from nx_burkov.support.checked_numbers import figure


def constant_allocation(model: Model) -> Plan:
    """For independent activities with concave speeds and no negative demand, in a steady world."""
    share = quotient(model.demand, model.peak_capacity, 0.0)
    slowest = int(np.argmax(model.shortest))
    least = float(model.shortest[slowest])

    def load(makespan: float) -> float:
        return float((levels_for(model, makespan) @ share).max(initial=0))

    if model.linear.all() and not model.drift.any():
        makespan, method = max(least, (model.work / model.efficiency @ share).max(initial=0)), "linear formula"
    else:
        _require_decay_beaten(model, share)
        makespan, method = _least_root(load, least), "constant allocation"
    if makespan > least:
        prices = _resource_prices(model, makespan, share)
    else:
        prices = np.zeros(len(model))
        prices[slowest] = least / model.work[slowest]

    bound, proof = makespan, prices
    if model.admissible is not None and (longer := _least_admissible(model, makespan)) > makespan:
        makespan, bound, proof = longer, longer, None  # type: ignore[assignment]
    pieces = runs(np.zeros(len(model)), np.full(len(model), makespan), levels_for(model, makespan))
    return Plan(pieces, bound, method, proof)


def levels_for(model: Model, makespan: float) -> Array:
    """The line of uniform progress: the level at which each activity takes just `makespan`."""
    pace = model.work / makespan
    speed = quotient(np.where(pace - model.drift > 1e-13 * pace, pace - model.drift, 0), model.efficiency, 0.0)
    if model.linear.all():
        return np.minimum(speed, model.ceiling)
    # Not so low that it rounds to 0, as a very small exponent would have it.
    levels = np.maximum(speed ** (1 / model.exponent), 1e-300 * (speed > 0))
    for row in marked(model.curved):
        levels[row] = model.curve[row].level_for(speed[row])
    return np.minimum(levels, model.ceiling)


def _least_root(load: Callable[[float], float], least: float) -> float:
    """The least makespan from `least` on whose falling `load` is at most 1."""
    if (excess := load(least)) <= 1:
        return least
    from scipy.optimize import brentq

    low, high = least, least * excess
    while load(high) > 1:
        low, high = high, 4 * high
    # On logarithmic axes the load of powers is nearly a straight line.
    stretch = brentq(lambda step: np.log(max(load(_between(low, high, step)), 1e-300)), 0, 1, xtol=1e-16)
    makespan, nudge = _between(low, high, stretch), 2e-16
    while load(makespan) > 1 + 1e-13:
        makespan, nudge = makespan * (1 + nudge), 4 * nudge
    rounded = float(f"{makespan:.12g}")
    return rounded if abs(rounded - makespan) < 4e-15 * makespan and load(rounded) <= 1 + 1e-13 else makespan


def _between(low: float, high: float, step: float) -> float:
    return high if step == 1 else low * (high / low) ** step


def _require_decay_beaten(model: Model, share: Array) -> None:
    """With concave speeds no mix of allocations beats its own mean, so it is enough to try constant levels."""
    if not (model.drift < 0).any():
        return
    holding = levels_for(model, np.inf)
    decaying = model.names(model.drift < 0)
    for column in marked(holding @ share >= 1 - 1e-13):
        raise nx.NetworkXUnfeasible(
            f"no allocation beats the decay: only to offset the negative drift of {decaying} takes "
            f"{figure(holding @ model.demand[:, column])} of {model.resource_name(column)}, whose capacity is "
            f"{figure(model.peak_capacity[column])}"
        )


def _resource_prices(model: Model, makespan: float, share: Array) -> Array:
    """What one more unit of each work costs in the resource that binds, scaled to add up to the makespan."""
    levels = levels_for(model, makespan)
    running = np.flatnonzero(levels > 0)
    exponent = model.exponent[running]
    cost = np.zeros(len(model))
    cost[running] = levels[running] ** (1 - exponent) / exponent
    for row in running[model.curved[running]]:
        cost[row] = 1 / max(model.curve[row].slope_at(levels[row]), 1e-100)
    prices = quotient(cost * share[:, np.argmax(levels @ share)], model.efficiency, 0.0)
    return prices * (makespan / (prices @ model.work))


def is_admissible(model: Model, levels: Array, rows: Array | slice = slice(None)) -> bool:
    assert model.admissible is not None
    running = dict(zip(model.ids[rows].tolist(), levels.tolist(), strict=True))
    return bool(model.admissible(dict.fromkeys(model.activities, 0.0) | running))


def _least_admissible(model: Model, least: float) -> float:
    """The allowed set is convex and downward closed, so if any schedule takes some time, constant levels do too."""
    low = high = least
    while not is_admissible(model, levels_for(model, high)):
        low, high = high, 2 * high
        if high > 1e30 * least:
            raise nx.NetworkXUnfeasible("no admissible allocation lets every activity advance against its drift")
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if is_admissible(model, levels_for(model, middle)) else (middle, high)
    return high

"""What follows from a stated model: how high each level can go, and whether each activity can run."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import ImpossibleActivity, UnlimitedLevel, refuse_mix
from nx_burkov.lp.highs import LinearProgram
from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.obstacles import obstacles, require_no_obstacles
from nx_burkov.model.speeds import Curve, build_curve
from nx_burkov.support.arrays import Array, marked, quotient
from nx_burkov.support.checked_numbers import checked_number, figure


def with_limits(model: Model) -> Model:
    """Fill in `ceiling`, `curve` and `fixed`, and fold `state_factor` into the work (problem 3)."""
    model = _with_possible_modes(model)
    limit = _level_limits(model)
    reach = limit * (1 + FIT_TOLERANCE)
    ceiling, fixed = np.where(model.fixed, 1.0 * (reach >= 1), limit), model.fixed.copy()
    curves = np.full(len(model), None)
    shared: dict[tuple[float, ...], Curve] = {}
    for row in marked((present(model.speed) | present(model.levels)) & (model.work > 0)):
        speed, allowed = model.speed[row], np.ones(1) if model.fixed[row] else model.levels[row]
        owner = f"{model.name(row)}: speed"
        if allowed is not None:
            key: tuple[float, ...] = (id(speed), id(model.levels[row]), model.exponent[row], reach[row])
            curve = shared[key] = shared.get(key) or build_curve(speed, model.exponent[row], allowed, reach[row], owner)
        elif callable(speed) and limit[row] == np.inf:
            continue
        else:
            key = (id(speed), limit[row])
            curve = shared[key] = shared.get(key) or build_curve(speed, 1.0, None, limit[row], owner)
        curves[row], ceiling[row] = curve, curve.levels[-1]
        fixed[row] = curve.discrete and len(curve.levels) <= 2
    empty = model.work == 0
    ceiling[empty], fixed[empty] = 1.0, True
    for row in marked(ceiling == np.inf)[:1]:
        raise UnlimitedLevel(
            f"nothing limits the level of {model.name(row)}, so it would take no time; "
            "give it a max_level, or a demand on a limited resource"
        )
    _require_allowed_allocations(model)
    drift = np.where(empty, 0.0, model.drift)
    return replace(model, work=_plain_work(model), ceiling=ceiling, fixed=fixed, curve=curves, drift=drift)


def _with_possible_modes(model: Model) -> Model:
    """Without the modes that could not run even alone."""
    if not len(modes := model.modes):
        return model
    top = np.minimum(capacity_limits(modes.demand, model.peak_capacity), model.max_level[modes.owner])
    calendars, kind = kinds_of(modes.calendar)
    is_open = np.array([own is None or own.is_ever_open for own in calendars])[kind]
    possible = ((top * (1 + FIT_TOLERANCE) >= 1) & (model.efficiency[modes.owner] > 0) & is_open) | (modes.work == 0)
    barred = obstacles(model, modes) if model.has_workshop_rules else {}
    possible[list(barred)] = False
    for first in modes.first[~modes.greatest(possible)][:1]:
        alone = replace(model.with_modes(modes[[first]]), ceiling=model.ceiling * 0)
        obstacle = barred.get(first) or _obstacle(alone, modes.owner[first])
        raise ImpossibleActivity(
            f"{model.name(modes.owner[first])} can run in none of its modes; in the first, {obstacle}"
        )
    return model.with_modes(modes[possible])


def require_progress(model: Model) -> None:
    """Name the first activity that could not finish even with everything to itself, which no rule can mend."""
    for row in marked((model.work > 0) & (model.top_speed + model.drift <= 0))[:1]:
        raise ImpossibleActivity(f"{model.name(row)} can never advance: {_obstacle(model, row)}")
    require_no_obstacles(model)


def capacity_limits(demand: Array, capacity: Array) -> Array:
    """The level at which each row of `demand` alone would use up a resource."""
    return quotient(capacity, demand, np.inf).min(axis=1, initial=np.inf)


def _obstacle(model: Model, row: int) -> str:
    if model.top_speed[row] > 0:
        return (
            f"its drift of {figure(model.drift[row])} undoes its highest speed, "
            f"{figure(model.top_speed[row])}; no allocation beats that decay"
        )
    if model.calendar[row] is not None and not model.calendar[row].is_ever_open:
        return str(model.calendar[row].why_closed)
    if model.efficiency[row] == 0:
        return "its efficiency is always 0"
    allowed = model.levels[row]
    if allowed is not None and not len(allowed):
        return "its levels hold no positive level"
    least = allowed[0] if allowed is not None else float(model.fixed[row])
    for column, (demand, capacity) in enumerate(zip(model.demand[row], model.peak_capacity, strict=True)):
        if demand > 0 and (capacity == 0 or demand * least > capacity):
            return (
                f"its demand of {demand * (least or 1):.15g} is above the capacity of "
                f"{model.resource_name(column)}, {capacity:.15g}"
            )
    if model.max_level[row] < least or model.max_level[row] == 0:
        return f"its max_level of {figure(model.max_level[row])} is too low for it to run"
    if model.allocations is not None and not model.allocations[:, row].any():
        return "none of the allocations gives it a level"
    if model.admissible is not None:
        return "no admissible allocation gives it any speed"
    return "its speed is 0 at every level that it can get"


def _level_limits(model: Model) -> Array:
    active = model.work > 0
    replenished = (model.demand[active] < 0).any(axis=0)
    limit = capacity_limits(model.demand[:, ~replenished], model.peak_capacity[~replenished])
    limit = np.minimum(limit, model.max_level)
    if model.allocations is not None:
        limit = np.minimum(limit, model.allocations.max(axis=0, initial=0))
    if replenished.any():
        limit = _limits_with_supply(model, np.where(active, np.minimum(limit, _stated_tops(model)), 0))
    if model.admissible is not None:
        if not model.admissible(dict.fromkeys(model.activities, 0.0)):
            raise nx.NetworkXError("admissible refuses the allocation in which every level is 0")
        for row in marked(active):
            limit[row] = _admissible_limit(model, row, limit[row])
    return limit


def _stated_tops(model: Model) -> Array:
    tops = np.where(model.fixed, 1.0, np.inf)
    for row in marked(present(model.levels)):
        tops[row] = model.levels[row].max(initial=0)
    return tops


def _limits_with_supply(model: Model, limit: Array) -> Array:
    """Negative demands add to a capacity, so the limits come from the suppliers', or from an LP."""
    supply = np.where(model.demand < 0, limit[:, None], 0) * np.maximum(-model.demand, 0)
    limit = np.minimum(limit, capacity_limits(model.demand, model.peak_capacity + supply.sum(axis=0)))
    if np.isfinite(limit).all():
        return limit
    unit = abs(model.demand).max(axis=0)
    unit[unit == 0] = 1
    room = model.peak_capacity / unit
    scale = room[np.isfinite(room)].max(initial=0) or 1.0
    program = LinearProgram()
    program.add_rows(np.full(len(room), -np.inf), room / scale)
    rows, resources = np.nonzero(model.demand)
    program.add_columns(np.zeros(len(model)), rows, resources, (model.demand / unit)[rows, resources], limit / scale)
    for row in marked(limit == np.inf):
        program.set_costs(np.arange(len(model)), -1.0 * (np.arange(len(model)) == row))
        if program.solve() == "optimal":
            limit[row] = -program.objective * scale
    return limit


def _admissible_limit(model: Model, row: int, limit: float) -> float:
    def allowed(level: float) -> bool:
        assert model.admissible is not None
        return bool(model.admissible(dict.fromkeys(model.activities, 0.0) | {model.ids[row]: level}))

    if limit < np.inf and allowed(float(limit)):
        return limit
    low, high = 0.0, min(1.0, float(limit))
    while high < limit and allowed(high):
        low, high = high, min(2 * high, float(limit))
        if low > 1e100:
            return limit
    while low < (middle := (low + high) / 2) < high and high > 1e-100:
        low, high = (middle, high) if allowed(middle) else (low, middle)
    return low


def _require_allowed_allocations(model: Model) -> None:
    if model.allocations is None:
        return
    for index, row in np.argwhere(model.allocations > 0):
        level, allowed = model.allocations[index, row], [1.0] if model.fixed[row] else model.levels[row]
        if allowed is not None and level not in allowed:
            raise nx.NetworkXError(
                f"allocations[{index}] gives {model.name(row)} level {figure(level)}, but it runs only at "
                + ", ".join(map(figure, allowed))
            )


def _plain_work(model: Model) -> Array:
    work = model.work.copy()
    for row in marked(present(model.state_factor) & (work > 0)):
        if model.drift[row]:
            raise refuse_mix(f"{model.name(row)}: state_factor", "drift")
        work[row] = _integral_of_reciprocal(model.state_factor[row], work[row], model.name(row))
    return work


def _integral_of_reciprocal(factor: Any, work: float, owner: str) -> float:
    from scipy.integrate import quad

    def slowness(share: float) -> float:
        what = f"{owner}: state_factor at {figure(share * work)}"
        try:
            value = checked_number(factor(share * work), what)
        except (ArithmeticError, ValueError, TypeError) as error:
            raise nx.NetworkXError(f"{what} fails: {error}") from error
        if value == 0:
            raise ImpossibleActivity(f"{what} is 0; it must be positive")
        return 1 / value

    for end in (0.0, 1.0):
        slowness(end)  # the quadrature never looks at the ends
    breaks = np.arange(1, 16) / 16
    total, error, *_ = quad(slowness, 0, 1, epsabs=0, epsrel=1e-11, limit=2000, points=breaks, full_output=True)
    if not error <= 1e-7 * total:
        raise nx.NetworkXError(f"{owner}: 1 / state_factor cannot be integrated; it is too rough or nears 0")
    return float(total * work)

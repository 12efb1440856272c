"""Limits on goals as rules that every solver knows, and lateness as a makespan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.aims import Goal
from nx_burkov.model.horizons import safe_horizon
from nx_burkov.model.limits import with_limits
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, present
from nx_burkov.model.modes import Allowance
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import latest_finishes
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import slowest_durations
from nx_burkov.solvers.lists.quick_plan import lasting_levels
from nx_burkov.support.arrays import Array, quotient


def with_goals_as_rules(stated: Model) -> Model:
    """The same schedules are valid. What cannot be said as a rule stays in `kept`."""
    model = replace(stated, kept=())
    for goal in stated.kept:
        model = as_rule(model, goal) or replace(model, kept=(*model.kept, goal))
    return model


def as_rule(stated: Model, goal: Goal) -> Model | None:
    if (aim := goal.only_aim) is None:
        return None
    most = (goal.most - stated.past_value(goal)) / goal.factor(aim)
    if aim == "makespan":
        return replace(stated, horizon=min(stated.horizon, most))
    if aim == "lateness":
        return replace(stated, deadline=np.minimum(stated.deadline, np.maximum(stated.due + most, 0)))
    if aim in ("tardiness", "late") and most == 0:
        return replace(stated, deadline=np.minimum(stated.deadline, np.where(stated.weight > 0, stated.due, np.inf)))
    if aim == "interruptions" and (stated.history is None or np.isnan(stated.history.stopped).all()):
        return stated.with_interruptions(round(most))
    if aim == "cost" and has_fixed_costs(stated):
        return _with_budget(stated, most)
    if aim == "peak" and len(rated := np.flatnonzero(stated.rates_for("peak"))) == 1:
        capacity, cap = list(stated.capacity), most / stated.rates_for("peak")[rated[0]]
        capacity[rated[0]] = Profile.of(capacity[rated[0]].starts, np.minimum(capacity[rated[0]].values, cap))
        return replace(stated, capacity=tuple(capacity))
    return None


def has_fixed_costs(stated: Model) -> bool:
    """Whether the modes alone decide the cost."""
    rates, pays = stated.rates_for("cost"), stated.demand @ stated.rates_for("cost") > 0
    if rates[stated.skills.staff].any() and stated.in_any_mode("needs").any():
        return False
    if len(stated.modes):
        pays[stated.modes.owner[stated.modes.demand @ rates > 0]] = True
    return not (pays & (~stated.fixed | present(stated.efficiency_profile) | present(stated.speed))).any()


def fixed_costs(stated: Model) -> tuple[Array, Array]:
    """Of each row that has no modes, and of each mode."""
    rates, modes = stated.rates_for("cost"), stated.modes
    of_rows = stated.cost + stated.demand @ rates * quotient(stated.work, stated.efficiency, 0.0)
    held = modes.demand @ rates * quotient(modes.work, stated.efficiency[modes.owner], 0.0) if len(modes) else 0.0
    return of_rows * ~stated.has_modes, modes.cost + held


def _with_budget(stated: Model, most: float) -> Model:
    (of_rows, of_modes), old = fixed_costs(stated), stated.allowance
    allowance = Allowance((*old.names, "cost"), np.append(old.limit, most), np.append(old.used, of_rows.sum()))
    modes = replace(stated.modes, consumes=np.c_[stated.modes.consumes, of_modes]) if len(of_modes) else stated.modes
    return replace(stated, allowance=allowance, modes=modes)


def lateness_as_makespan(stated: Model) -> tuple[Model, float]:
    """A model whose least makespan is the least lateness plus the time returned.

    Each activity that is due gets a lag to a last event, which is the longer the earlier it is due. All lags are so
    long that whatever no due date waits for could be done within them.
    """
    stated, rows = stated.with_horizon_as_deadlines(), np.flatnonzero(stated.due < np.inf)
    end = stated.last_due + _time_for_the_rest(stated)
    tails = Links.finish_to_start(np.c_[rows, np.full(len(rows), len(stated))], end - stated.due[rows])
    last_event = Model.plain(np.zeros(1), resources=stated.resources)
    model = replace(stated.extended(last_event), links=Links.joined(stated.links, tails))
    return model, end


def after_all_due(stated: Model) -> Array:
    """Marks for the rows that may finish after everything that is due."""
    waits = np.concatenate([stated.arcs, stated.links.ends[stated.links.is_wait]])
    return np.asarray(latest_finishes(stated.work * 0, waits, stated.due) == np.inf)


def _time_for_the_rest(stated: Model) -> float:
    """Once all that is due is done and nothing changes any more, the rest can be done one at a time."""
    if not (is_rest := after_all_due(stated)).any():
        return 0.0
    model = with_limits(stated)
    efficiency = np.array(
        [own.values[-1] if own else peak for own, peak in zip(model.efficiency_profile, model.efficiency, strict=True)]
    )
    speed = efficiency * model.speed_at(np.arange(len(model)), lasting_levels(model))
    slowest = slowest_durations(replace(model, preemptive=False)) * quotient(model.efficiency, efficiency, 1.0)
    lengths = np.maximum(quotient(model.work, speed, 0.0), slowest) * is_rest
    if model.has_calendars:
        return float(np.ceil(safe_horizon(model, lengths)))
    step = model.time_step.max()
    waits = np.maximum(model.links.lag, 0).sum() + 2 * model.changeovers.lag.sum() + model.longest_setups
    waits += step * (is_rest.sum() + len(model.links) + len(model.changeovers) + 1)
    return float(np.ceil(breakpoints(model)[-1] + lengths.sum() + waits))

"""Interruptible activities whose calendars differ: each opening and closing begins a period.

A list schedule, which reads the calendars as rules, shows how far they have to be unrolled. If that is not
too far, the model goes to the solvers for profiles, and is proved as any other.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.calendars import rules_of
from nx_burkov.model.horizons import horizons, safe_horizon
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.profiles import Profile
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.clocks import without_calendars
from nx_burkov.solvers.common.plan import Plan, Solver
from nx_burkov.solvers.lists.genetic import slowest_modes
from nx_burkov.solvers.lists.quick_plan import lasting_levels, quick_plan
from nx_burkov.support.arrays import marked
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_PAIRS = 1_000_000  # of activity and span of open time
_GENETIC_SHARE, _PATIENCE = 0.1, 300


def under_calendars(model: Model, solve: Solver, control: SearchControl) -> Plan:
    """`solve` takes the model with profiles for calendars. The model has no links and no rules on runs, to which a
    pause and a 0 in a profile are not the same. A bound beyond the safe horizon shows that there is no schedule.
    """
    bound = quick_bound(model)
    best = quick_plan(model, control.portion(_GENETIC_SHARE), bound=bound, patience=min(len(model), _PATIENCE))
    control.report(best.makespan if best else np.inf, bound)
    if best is not None and best.proved and len(model.arcs):
        return best
    slowest = slowest_modes(model, np.arange(len(model)), lasting_levels(model))
    with suppress(OutOfTime):
        for until in [best.makespan * (1 + 1e-6)] if best else horizons(model, slowest, bound):
            control.check()
            if len(model) * sum(len(rule.open_times(until).opens) for rule in rules_of(model.calendar)) > _MOST_PAIRS:
                best = quick_plan(model, control, bound=bound, patience=_PATIENCE) or best
                break
            plan = solve(unrolled(model, until), control)
            if plan.makespan <= min(until, best.makespan * (1 + 1e-9) if best else np.inf):
                return plan.bounded_by(bound)
            bound = max(bound, plan.bound)
        if best is None and model.special_feature is None and bound > safe_horizon(model, slowest):
            raise nx.NetworkXUnfeasible("the work can never be done: the calendars and capacities close before that")
    if best is None:
        raise OutOfTime
    return best.bounded_by(bound)


def unrolled(model: Model, until: float) -> Model:
    """Calendars as profiles of `max_level`. From `until` on all are open, so it is a relaxation beyond that."""
    profiles, made = model.max_level_profile.copy(), dict[tuple[object, ...], Profile]()
    for row in marked(present(model.calendar)):
        cap = profiles[row] or Profile(np.zeros(1), model.max_level[row : row + 1])
        if (key := (model.calendar[row], profiles[row], model.max_level[row])) not in made:
            times = model.calendar[row].open_times(until)
            begins, is_open = OpenTimes.joining(np.append(times.opens, until), np.append(times.closes, np.inf)).steps()
            starts = np.union1d(begins, cap.starts)
            made[key] = Profile.of(starts, np.where(Profile(begins, is_open).at(starts), cap.at(starts), 0.0))
        profiles[row] = made[key]
    return replace(without_calendars(model), max_level_profile=profiles)

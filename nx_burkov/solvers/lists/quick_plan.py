"""A valid plan for nearly any model, in about linear time: what the exact methods start from and fall back on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.limits import capacity_limits
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.plan import Plan, trimmed
from nx_burkov.solvers.lists.genetic import GeneticSearch, unrolled_jobs
from nx_burkov.solvers.lists.parallel_generation import list_schedule
from nx_burkov.solvers.lists.ticks import list_search
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "list scheduling"
_PARALLEL_SHARE = 0.3  # of the time
_SAFE_PATIENCE = 300
_ALWAYS_PARALLEL = 300  # activities; so few take only a moment, and so get it past the time limit too


def quick_plan(
    model: Model,
    control: SearchControl,
    *,
    bound: float = 0.0,
    patience: float = 0,
    finish: Array | None = None,
    may_split: bool = True,
) -> Plan | None:
    """None if no list that is tried meets the deadlines, or the model needs an LP even for that.

    The search goes on until `bound` is met or `patience` lists in a row bring nothing. The first list follows
    `finish`, if that is given. Lists are several times as quick if activities may not be split.
    """
    if not model.unlisted or (model.drift < 0).any():
        return None
    # Drift and supplies only help, so a plan can do without them.
    plain = replace(model, drift=model.drift * 0, demand=np.maximum(model.demand, 0))
    if (plain.top_speed[plain.work > 0] <= 0).any():
        return None
    plans = []
    if not may_split:
        plain = replace(plain, max_interruptions=np.zeros(len(plain)))
    level = lasting_levels(plain)
    jobs = unrolled_jobs(plain, np.arange(len(model)), level, bound, control)
    priority = model.guide if finish is None and model.guide.any() else finish
    genetic = (
        list_search(jobs, control, priority) if patience else GeneticSearch(jobs, jobs.first_modes, control, priority)
    )
    if not (plain.runs_flat_out or model.has_links or model.has_calendars or plain.limits_runs or len(model.modes)):
        own = control.with_grace() if len(model) <= _ALWAYS_PARALLEL else control.portion(_PARALLEL_SHARE)
        plans.append(list_schedule(plain, None if finish is None else np.argsort(finish, kind="stable"), control=own))
    timing = genetic.run(bound / jobs.unit * (1 + 1e-9), control, patience) if patience else genetic.best
    if timing is not None and (plain.demand * level[:, None] <= plain.peak_capacity * (1 + FIT_TOLERANCE)).all():
        plans.append(jobs.plan(timing, bound, METHOD))
    best = min(filter(None, plans), key=lambda plan: plan.makespan, default=None)
    if best is not None and model.drift.any():
        return None if model.has_own_profiles else Plan(trimmed(model, best.pieces), bound, METHOD)
    return best and replace(best, bound=bound)


def safe_plan(model: Model, control: SearchControl) -> Plan:
    """With no LP, and so no tolerance that a tiny activity could vanish in."""
    plan = quick_plan(model, control, bound=quick_bound(model), patience=_SAFE_PATIENCE)
    if plan is None:
        raise OutOfTime
    return plan


def lasting_levels(model: Model, most: Array | None = None) -> Array:
    """Each activity's highest level, up to `most`, that is still allowed after the last change; or else its ceiling."""
    last_capacity = np.array([own.values[-1] for own in model.capacity])
    top = np.minimum(model.ceiling if most is None else most, capacity_limits(model.demand, last_capacity))
    for row in marked(present(model.max_level_profile)):
        top[row] = min(top[row], model.max_level_profile[row].values[-1])
    owner, listed = model.listed_levels(top)
    level = np.where(model.discrete, 0.0, top)
    level[owner] = listed  # of several, the last is the highest
    return np.where(model.speed_at(np.arange(len(model)), level) > 0, level, model.ceiling)

"""From the last plan of all stages to the user's `Schedule`, and back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_burkov.model.aims import OF_DUE_DATES, OF_PREVIOUS, Goal, aims_in
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import first_release
from nx_burkov.schedule.measures import Measures, measured
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import PROOF_TOLERANCE, Aim
from nx_burkov.schedule.workshop import crews_by_name
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.objective import is_within
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.right_shift import shifted_right, shifting_seconds


class Proof(NamedTuple):
    goal: Goal
    bound: float


def plan_of(model: Model, schedule: Schedule) -> Plan:
    record, setting = record_of(schedule), record_of(schedule).setting
    plan = Plan(
        record.pieces, record.lower_bound, record.method, record.prices, modes=setting.choice, held=record.start
    )
    return replace(plan, crews=crews_by_name(model.in_modes(plan.modes), setting.crews)[0]) if setting.crews else plan


def schedule_with_aims(stated: Model, plan: Plan, proofs: Sequence[Proof]) -> Schedule:
    """Only the first proof can be about all schedules, and only if no goal was kept from the outset."""
    model, (goal, bound) = with_limits(stated), proofs[0]
    is_shortest = goal.only_aim == "makespan" and not stated.kept
    shortest = bound / goal.factor("makespan") if is_shortest else quick_bound(model) if len(model) else 0.0
    schedule = assemble(stated, model, replace(plan, bound=shortest, prices=None))
    return with_aims(stated, schedule, proofs)


def with_aims(stated: Model, schedule: Schedule, proofs: Sequence[Proof]) -> Schedule:
    """Each value is measured on the schedule itself. A bound that this very schedule is below is not trusted."""
    record, measures, aims, origins = record_of(schedule), measured(stated, schedule), [], []
    for goal, bound in proofs:
        value, floor = measures.value(goal), stated.floor_of(goal)
        origin = (
            floor
            - stated.past_value(goal)
            + (goal.factor("makespan") + goal.factor("lateness")) * min(first_release(stated), record.makespan)
        )
        if bound - value > PROOF_TOLERANCE * (value - floor):
            bound = floor
        aims.append(Aim(goal.name, value, value if value - bound <= 1e-11 * (value - origin) else float(bound)))
        origins.append(float(origin))
    setting = replace(
        record.setting,
        due=stated.due[: len(record.start)] if aims_in(goal for goal, _ in proofs) & OF_DUE_DATES else None,
        barriers=np.union1d(record.pieces.start, record.pieces.end),  # any reordering could spoil an aim
    )
    return Schedule(replace(record, setting=setting, aims=tuple(aims), aim_origins=tuple(origins)))


def shifted_within_aims(stated: Model, schedule: Schedule, goals: Sequence[Goal]) -> Schedule:
    """As `shifted_right`, but no aim gets worse."""
    if not shifting_seconds(stated):
        return schedule
    before, aims = measured(stated, schedule), aims_in(goals)
    shifted = shifted_right(_held_to(stated, before, aims), schedule, may_interrupt=False)
    after = measured(stated, shifted)
    if not all(is_within(after.value(goal), before.value(goal)) for goal in goals):
        return schedule
    return with_aims(
        stated, shifted, [Proof(goal, aim.lower_bound) for goal, aim in zip(goals, schedule.aims, strict=True)]
    )


def _held_to(stated: Model, measures: Measures, aims: frozenset[str]) -> Model:
    """With deadlines and capacities under which no delay adds to any of the aims."""
    finish, due, latest = measures.finish, stated.due, [stated.deadline]
    if "lateness" in aims:
        latest.append(due + measures.lateness())
    if "tardiness" in aims:
        latest.append(np.where(stated.weight > 0, due, np.inf))
    if "late" in aims:
        latest.append(np.where((stated.weight > 0) & (measures.late_by <= 0), due, np.inf))
    if "flow_time" in aims:
        latest.append(np.where(stated.weight > 0, finish, np.inf))
    if aims & OF_PREVIOUS:
        latest.append(np.where(np.isnan(stated.previous_start), np.inf, finish))
    if "hire" in aims:
        is_hired = (measures.model.demand * stated.rates_for("hire") > 0) & (measures.model.work > 0)[:, None]
        latest.append(np.where(is_hired, measures.hired[:, 1], np.inf).min(axis=1))
    capacity = stated.capacity
    if "peak" in aims:
        caps = np.where(stated.rates_for("peak") > 0, measures.peaks, np.inf)
        capacity = tuple(
            Profile.of(own.starts, np.minimum(own.values, cap)) for own, cap in zip(capacity, caps, strict=True)
        )
    return replace(stated, deadline=np.maximum(np.min(latest, axis=0), finish), capacity=capacity)

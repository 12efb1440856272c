"""What the command does for people who have to follow a schedule: as short a one, with fewer interruptions."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import networkx as nx

from nx_burkov.errors import Interrupted, InvalidSchedule
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model
from nx_burkov.schedule.ordering import minimize_interruptions
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.solvers.aims.results import plan_of
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.lists.left_shift import shifted_left
from nx_burkov.solvers.shortest import guided, schedule_of
from nx_burkov.support.control import SearchControl

_REORDERING_SHARE = 0.3  # of the time
_MOST_REORDERING_SECONDS = 1.0


def readable_schedule(stated: Model, schedule: Schedule, seconds: float, seed: int, workers: int | None) -> Schedule:
    """An uninterrupted schedule if one as short is found in time; otherwise the same one, reordered."""
    if not schedule.interruptions:
        return schedule
    schedule = tidied(stated, schedule, min(_REORDERING_SHARE * seconds, _MOST_REORDERING_SECONDS), seed)
    if not schedule.interruptions or stated.special_feature is not None:
        return schedule
    model = guided(stated.with_interruptions(0), schedule)
    model = replace(model, at_least=schedule.lower_bound, at_most=schedule.makespan)
    with (
        SearchControl((1 - _REORDERING_SHARE) * seconds, seed, workers=workers) as control,
        suppress(nx.NetworkXException, Interrupted),
    ):
        whole = record_of(schedule_of(model, control))
        if whole.makespan <= schedule.makespan * (1 + 1e-12):  # its own bound holds only without interruptions
            bound = min(schedule.lower_bound, whole.makespan)
            setting = replace(whole.setting, rules=record_of(schedule).setting.rules)
            schedule = Schedule(replace(whole, setting=setting, lower_bound=bound, prices=record_of(schedule).prices))
    if control.interrupted:
        raise Interrupted(schedule)
    return schedule


def tidied(stated: Model, schedule: Schedule, seconds: float, seed: int) -> Schedule:
    """With its intervals reordered to interrupt less, and without the waits that this may cause."""
    reordered = minimize_interruptions(schedule, time_limit=seconds, seed=seed)
    if reordered is schedule or stated.special_feature is not None:
        return reordered
    record, model = record_of(reordered), with_limits(stated)
    plan = shifted_left(model, replace(plan_of(model, reordered), prices=None), SearchControl(seconds))
    with suppress(InvalidSchedule):
        return Schedule(replace(record_of(assemble(stated, model, plan)), prices=record.prices))
    return schedule

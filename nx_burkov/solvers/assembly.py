"""From a solver's plan to the user's `Schedule`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from nx_burkov.model.calendars import working_time
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.model import Model, present
from nx_burkov.model.time_network import first_release, with_instants_placed
from nx_burkov.schedule.audit import Audit
from nx_burkov.schedule.barriers import barriers_of
from nx_burkov.schedule.claims import rules_in_words
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import stated_calendars
from nx_burkov.schedule.tables import PROOF_TOLERANCE, Record, Setting
from nx_burkov.schedule.workshop import named_crews, with_workshop
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.plan import Plan, finishes_with_drift
from nx_burkov.support.arrays import marked


def assemble(stated: Model, model: Model, plan: Plan) -> Schedule:
    """`stated` is the model as read, and `model` has its limits. Rows beyond theirs are waits.

    Raises `InvalidSchedule` unless the result keeps every rule.
    """
    used, rules = model.modes.chosen(plan.modes), rules_in_words(model)
    whole, stated, model = model, plan.settled(stated), plan.settled(model)
    shown, pieces = len(model.activities), plan.pieces[plan.pieces.row < len(model)]
    release = plan.releases(model)
    start, finish = pieces.sorted().spans(release, release)
    if plan.finish is not None:
        drifts = model.drift != 0
        start, finish = np.where(drifts, model.release, start), np.where(drifts, plan.finish[: len(model)], finish)
    elif model.drift.any():
        start, finish = np.where(model.drift != 0, model.release, start), finishes_with_drift(model, pieces)
    if len(model.arcs) or len(model.links):
        start, finish = with_instants_placed(replace(model, release=release), start, finish)
    makespan = finish.max(initial=0, keepdims=True).tolist()[0] if len(model) else 0.0
    finish[model.drift < 0] = makespan
    working = working_time(model.calendar[:shown], makespan) if present(model.calendar).any() else None
    merged = pieces.across_pauses(working)

    bound = _usable_bound(whole, plan.bound, makespan)
    prices = None if plan.prices is None or bound != plan.bound else plan.prices[:shown].copy()
    if min(model.at_least, makespan) > bound:
        bound, prices = min(model.at_least, makespan), None
    if (waiting := model.release.max(initial=0)) > bound:
        bound, prices = waiting, None if prices is None else prices * 0
    if prices is not None:
        for row in marked(present(stated.state_factor) & (model.work > 0)):
            prices[row] /= type(makespan)(stated.state_factor[row](stated.work[row]))
    setting = Setting(
        model.activities,
        tuple(model.labels[:shown].tolist()),
        model.resources,
        tuple(profile.steps() for profile in model.capacity),
        model.demand[:shown].astype(float),
        barriers_of(model, merged, start, finish, makespan),
        working,
        TimeScale() if model.scale.start is None else model.scale,
        dict(zip(used.owner.tolist(), zip(used.index.tolist(), used.label.tolist(), strict=True), strict=True)),
        stated_calendars(model, float(makespan)),
        model.unit_name,
        rules,
        model.remarks,
        crews=named_crews(model, plan.crews),
    )
    setting = with_workshop(setting, model, start, finish)
    origin = min(first_release(model), makespan)
    # Within rounding of the makespan is the makespan: users should read a gap of 0.
    close = isinstance(makespan, float) and makespan - bound <= 1e-11 * (makespan - origin) + 1e-15 * makespan
    bound = makespan if close else type(makespan)(bound)
    record = Record(setting, merged, start[:shown], finish[:shown], makespan, bound, prices, plan.method, origin)
    Audit.of(stated, record, finish[shown:]).everything(model.work.astype(float), record)
    if setting.scale.start is not None:
        setting.scale.dates([makespan])  # raises if there is no such date
    return Schedule(record)


def _usable_bound(model: Model, bound: Any, makespan: Any) -> Any:
    """A wish proves nothing, and a bound that this very schedule is below is not trusted.

    That may be no fault: work that is left out within its tolerance could have had to wait for a whole weekend.
    """
    if bound > max(makespan * (1 + PROOF_TOLERANCE), model.good_enough * (1 + 1e-12)):
        return min(quick_bound(replace(model, good_enough=0.0)), makespan)
    return 0 if bound <= model.good_enough * (1 + 1e-12) else bound

"""Whether a plan that was made without some of a model's rules, or for rounded times, keeps them all the same."""

from __future__ import annotations

from dataclasses import replace

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.schedule.audit import Audit
from nx_burkov.solvers.common.plan import Plan


def keeps_rules(model: Model, relaxed: Plan) -> bool:
    """All but those on levels, capacities and work; and no milestone may come after the plan's end."""
    last = last_finish(model, relaxed)
    return last is not None and (last <= relaxed.makespan * (1 + 1e-12) or bool(model.drift.any()))


def last_finish(model: Model, plan: Plan) -> float | None:
    """Milestones included. None if the plan breaks one of those rules."""
    model, pieces = plan.settled(model), plan.pieces.merged()
    start, finish = with_instants_placed(
        replace(model, release=plan.releases(model)), *pieces.spans(model.release, model.release)
    )
    paused = working_time(model.calendar, float(finish.max())) if model.has_calendars else None
    audit = Audit(model, pieces.across_pauses(paused), start, finish, paused)
    try:
        audit.interruptions()
        audit.windows()
        audit.precedence()
        audit.changeovers()
        audit.workshop()
    except InvalidSchedule:
        return None
    return float(finish.max())

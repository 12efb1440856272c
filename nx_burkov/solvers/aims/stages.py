"""Minimises one goal after another, each among the schedules that are as good in those before.

A makespan, and a lateness as one, go to the solvers for the makespan if all that is to be kept can be said as rules.
Everything else goes to the searches over runs. Where interruptions may fall anywhere, those cannot prove, so bounds
come from a relaxation, or from asking the solvers for the makespan whether a lower limit leaves any schedule.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from nx_burkov.errors import Interrupted, InvalidSchedule, refuse_mix
from nx_burkov.model.aims import GAIN_BY_WAITING, MAKESPAN, OF_PREVIOUS, Goal, aims_in
from nx_burkov.model.limits import require_progress, with_limits
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import with_instants_freed, with_lags_as_waits
from nx_burkov.model.time_network import has_cycle
from nx_burkov.schedule.result import Schedule
from nx_burkov.solvers.aims.as_rules import after_all_due, as_rule, lateness_as_makespan, with_goals_as_rules
from nx_burkov.solvers.aims.bounds import goal_bound
from nx_burkov.solvers.aims.elastic import elastic_relaxation
from nx_burkov.solvers.aims.history import with_past_use
from nx_burkov.solvers.aims.results import Proof, plan_of, schedule_with_aims
from nx_burkov.solvers.aims.steps import COUNTED, step_of
from nx_burkov.solvers.choice import require_solvable
from nx_burkov.solvers.common.clocks import without_far_deadlines
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.objective import Aims, measures_of
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.common.portfolio import Once, Search
from nx_burkov.solvers.lists.left_shift import shifted_left
from nx_burkov.solvers.modes.affordable import affordable_modes
from nx_burkov.solvers.repair import KEPT, from_earlier
from nx_burkov.solvers.runs.aim_search import exact_bound, search_aims
from nx_burkov.solvers.runs.level_choices import has_free_level
from nx_burkov.solvers.shortest import assembly_seconds, schedule_of
from nx_burkov.support.arrays import marked
from nx_burkov.support.control import OutOfTime, SearchControl

_RELAXATION_SHARE, _TIGHTENING_SHARE, _PROBE_SHARE, _UNBROKEN_SHARE = 0.3, 0.7, 0.5, 0.3  # of the time left
_SMALL, _FIRST_ORDER_SHARE = 100, 0.1  # activities, and of the time
_TIMES_THE_NEXT = 2  # a goal gets so many times as long as the next, and passes on what it leaves


def schedule_for(stated: Model, goals: Sequence[Goal], control: SearchControl, start: Plan | None = None) -> Schedule:
    """A `start` is valid, and keeps the goals that `stated` does."""
    require_progress(with_limits(stated))
    control.reserve(assembly_seconds(stated))
    seeds = [plan_of(stated, own) for own in from_earlier(stated, with_limits(stated), control)]
    if seeds and not stated.kept and _moves_nothing(stated, goals, seeds[0]):  # which needs no solver, for any model
        return schedule_with_aims(stated, seeds[0], [Proof(goal, stated.floor_of(goal)) for goal in goals])
    require_supported(stated, [*goals, *stated.kept])
    model, given, proofs = replace(stated, earlier=None), start, []
    for position, goal in enumerate(goals):
        share = 1 / sum(_TIMES_THE_NEXT**-later for later in range(len(goals) - position))
        start, bound = _minimised(replace(model, goal=goal), [*seeds, *filter(None, [start])], control, share)
        proofs.append(Proof(goal, bound))
        model = replace(model, kept=(*model.kept, goal.up_to(measures_of(with_limits(stated), start).value(goal))))
    assert start is not None
    try:
        return schedule_with_aims(stated, start, proofs)
    except InvalidSchedule:  # by rounding, where magnitudes differ widely
        proofs[1:] = [Proof(goal, stated.floor_of(goal)) for goal in goals[1:]]
        return schedule_with_aims(stated, given or _any_plan(stated, control.with_grace()), proofs)


def _moves_nothing(stated: Model, goals: Sequence[Goal], plan: Plan) -> bool:
    """And nothing else is asked for."""
    if not aims_in(goals) <= OF_PREVIOUS or plan.method != KEPT:
        return False
    measures = measures_of(with_limits(stated), plan)
    return all(measures.value(goal) <= stated.floor_of(goal) for goal in goals)


def require_supported(stated: Model, goals: Sequence[Goal]) -> None:
    model = with_limits(stated)
    require_progress(model)
    for goal in (own for own in goals if own.only_aim != "makespan"):
        if model.special_feature is not None:
            raise refuse_mix(f"the aim {goal.name!r}", model.special_feature)
        for row in marked(has_free_level(model) & (goal.only_aim != "lateness"))[:1]:
            raise nx.NetworkXNotImplemented(
                f"the aim {goal.name!r} together with a free level is not supported; give {model.name(row)} a duration "
                "or levels, or ask for 'makespan' or 'lateness'"
            )


def _minimised(stated: Model, starts: list[Plan], control: SearchControl, share: float) -> tuple[Plan, float]:
    """The best plan, and a bound on its value. A first schedule may take all of the time, and the rest a `share`.

    Of equally good `starts`, the first is kept.
    """
    goal, ruled, floor = stated.goal, with_goals_as_rules(stated), stated.floor_of(stated.goal)
    share_in_runs = _share_in_runs(ruled)
    if not starts and (share < 1 or share_in_runs) and _may_have_no_schedule(ruled):
        starts = [_first_plan(ruled, control)]
    control = control.first_stage(share).showing(goal.name, floor)
    incumbent = Incumbent(Aims(with_limits(stated)), control.report)
    for start in starts:
        incumbent.offer(replace(start, bound=0.0, prices=None))
    if share_in_runs:
        with suppress(OutOfTime):
            _in_runs(ruled, incumbent, control.first_stage(share_in_runs))
    if share_in_runs < 1:
        _as_makespan(ruled, incumbent, control)
    plan = incumbent.plan or _any_plan(ruled, control.with_grace())
    return plan, incumbent.bound + floor


def _share_in_runs(stated: Model) -> float:
    """Of the time; the rest goes to the solvers for the makespan.

    On a large plan, those need a good first order for the lateness. Nor can they unroll calendars as far as its bound
    needs, if some work comes after all that is due.
    """
    if stated.kept or stated.goal.only_aim not in ("makespan", "lateness"):
        return 1.0
    if stated.goal.only_aim == "makespan" or len(stated) <= _SMALL or has_free_level(with_limits(stated)).any():
        return 0.0
    return 1.0 if stated.has_calendars and after_all_due(stated).any() else _FIRST_ORDER_SHARE


def _may_have_no_schedule(model: Model) -> bool:
    return bool(
        min(model.horizon, model.deadline.min(initial=np.inf)) < np.inf
        or has_cycle(model)
        or model.has_profiles
        or len(model.stocks)
    )


def _first_plan(stated: Model, control: SearchControl) -> Plan:
    """One without interruptions is quicker to find, and easier to improve."""
    if not (stated.unbroken == stated.lasting).all():
        with suppress(nx.NetworkXException):
            return _any_plan(stated.with_interruptions(0), control.portion(_UNBROKEN_SHARE))
    return _any_plan(stated, control)


def _any_plan(stated: Model, control: SearchControl) -> Plan:
    """From the solvers for the makespan, which also say why there is none."""
    model = replace(_for_makespan(stated), good_enough=stated.horizon if stated.horizon < np.inf else 0.0)
    part = control.portion() if stated.horizon < np.inf else control.until_any_schedule(1.0)
    return replace(plan_of(model, schedule_of(model, part)), bound=0.0, prices=None)


def _for_makespan(stated: Model) -> Model:
    return replace(
        stated,
        goal=MAKESPAN,
        kept=(),
        due=stated.due + np.inf,
        early_weight=stated.early_weight * 0,
        previous_start=stated.previous_start + np.nan,
        earlier=None,
    )


def _as_makespan(stated: Model, incumbent: Incumbent, control: SearchControl) -> None:
    ((aim, factor),), start = stated.goal.factors, incumbent.plan
    model, surplus = (stated, 0.0) if aim == "makespan" else lateness_as_makespan(stated)
    model = _for_makespan(model)
    if start is not None:
        incumbent.raise_bound(goal_bound(with_limits(stated), stated.goal) - stated.floor_of(stated.goal))
        if incumbent.settled:
            return
        guide = start.spans(with_limits(stated).in_modes(start.modes))[0]
        model = replace(model, guide=np.pad(guide, (0, len(model) - len(stated))))
    try:
        plan = plan_of(model, schedule_of(model, control.showing(aim, -surplus)))
    except (nx.ExceededMaxIterations, nx.NetworkXUnfeasible, Interrupted):  # a limit may be out of reach by rounding
        if start is None:
            raise
        return
    bound = factor * (plan.bound - surplus) - stated.floor_of(stated.goal)
    incumbent.offer(replace(plan, bound=0.0, prices=plan.prices if aim == "makespan" else None))
    incumbent.raise_bound(bound, plan.method)


def _in_runs(stated: Model, incumbent: Incumbent, control: SearchControl) -> None:
    model = without_far_deadlines(with_limits(stated.with_horizon_as_deadlines()))
    if incumbent.plan is None:
        require_solvable(model, control)
    plain = with_instants_freed(model)
    model = with_past_use(with_lags_as_waits(plain))
    incumbent.raise_bound(goal_bound(model, model.goal) - model.floor_of(model.goal))
    if incumbent.settled:
        return
    affordable = None
    if len(model.modes) and len(model.allowance.names):
        affordable = affordable_modes(model, control) if incumbent.plan is None else incumbent.plan.modes
    before = incumbent.value
    search_aims(model, incumbent, affordable, control, _for_free_interruptions(stated, model))
    if (plan := incumbent.plan) is not None and incumbent.value < before and not model.aims & GAIN_BY_WAITING:
        incumbent.prefer(shifted_left(plain, replace(plan, pieces=plan.pieces[plan.pieces.row < len(plain)]), control))


def _for_free_interruptions(stated: Model, model: Model) -> list[Search]:
    if not (model.hindered & model.lasting & ~model.unbroken & (model.time_step == 0)).any():
        return []
    step = step_of(stated, stated.goal) if stated.goal.only_aim in COUNTED - {"late"} else None
    if (
        step is not None
        and not stated.kept
        and as_rule(stated, stated.goal.up_to(step + stated.floor_of(stated.goal))) is not None
    ):
        return [Once(partial(_tighten, stated, step), _TIGHTENING_SHARE)]
    return [Once(partial(_relax, model), _RELAXATION_SHARE, single_threaded=True)]


def _relax(model: Model, incumbent: Incumbent, control: SearchControl) -> None:
    if (relaxed := elastic_relaxation(model)) is not None:
        relaxed = replace(relaxed, goal=model.goal.up_to(incumbent.value + model.floor_of(model.goal)))
        incumbent.raise_bound(exact_bound(relaxed, control), "a relaxation, in CP-SAT")


def _tighten(stated: Model, step: float, incumbent: Incumbent, control: SearchControl) -> None:
    """Bisection on the value. Only a proof that a limit leaves no schedule raises the bound."""
    too_low = np.ceil(incumbent.bound / step - 1e-9) - 1
    while incumbent.plan is not None and (enough := round(incumbent.value / step)) - too_low > 1:
        control.check()
        limit = (too_low + enough) // 2
        ruled = as_rule(stated, stated.goal.up_to(limit * step + stated.floor_of(stated.goal)))
        assert ruled is not None
        try:
            incumbent.offer(_any_plan(ruled, control.portion(_PROBE_SHARE)))
        except nx.NetworkXUnfeasible:
            incumbent.raise_bound((limit + 1) * step)
        except (nx.ExceededMaxIterations, Interrupted):
            pass
        too_low = too_low if round(incumbent.value / step) <= limit else limit

"""The one place that says which method takes which model.

A method that needs a relaxation solved is handed a solver from here, so no family imports one above it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from nx_burkov.errors import UnreachableDeadline, refuse_mix
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import with_lags_as_waits, without_instants
from nx_burkov.model.time_network import earliest_times
from nx_burkov.solvers.common.clocks import (
    common_calendar,
    in_live_time,
    live_time,
    on_working_clock,
    without_far_deadlines,
)
from nx_burkov.solvers.common.critical_path import along_orientation
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.link_relaxation import without_links
from nx_burkov.solvers.common.plan import NoSchedule, Plan, Solver, at_ceilings, cut_to_work
from nx_burkov.solvers.common.portfolio import Once
from nx_burkov.solvers.common.series_parts import solve_in_parts
from nx_burkov.solvers.first_schedule import with_first_schedule
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.fixed.reductions import solve_fixed
from nx_burkov.solvers.lists.left_shift import shifted_left
from nx_burkov.solvers.modes.affordable import require_affordable
from nx_burkov.solvers.modes.search import search_modes
from nx_burkov.solvers.networks.fixed_intensities import solve_fixed_network
from nx_burkov.solvers.networks.search import search_network
from nx_burkov.solvers.periods.calendar_periods import under_calendars
from nx_burkov.solvers.periods.last_period import over_periods
from nx_burkov.solvers.runs.relaxations import with_few_stops
from nx_burkov.solvers.runs.rules import keeps_rules
from nx_burkov.solvers.runs.search import search_runs
from nx_burkov.solvers.speeds.constant_allocation import constant_allocation
from nx_burkov.solvers.speeds.convex_hull import in_two_stages, mix_allocations
from nx_burkov.support.arrays import marked
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import SearchControl

_ORIENTING_SHARE, _STAGES_SHARE = 0.5, 0.2  # of the time


def solve(model: Model, control: SearchControl, method: Solver | None = None) -> Plan:
    """The plan may hold rows beyond the model's, for its lags. `method` replaces the choice, but not the changes
    of clock and the removal of lags and instants that come before it.
    """
    model = without_far_deadlines(model)
    require_solvable(model, control)
    return on_working_clock(model, partial(_without_lags, method=method or _by_kind), control)


def require_solvable(model: Model, control: SearchControl) -> None:
    """As far as can be told without a search."""
    _require_supported(model)
    require_affordable(model)
    _require_reachable_deadlines(model, control)


def _require_supported(model: Model) -> None:
    if (model.drift < 0).any() and model.release.any():
        raise refuse_mix("a negative drift", "release")
    if model.drift.any() and model.has_calendars and common_calendar(model) is None:
        raise refuse_mix(
            "drift",
            "calendars that differ, or that a time_step does not fit"
            if model.time_step.any()
            else "calendars that differ",
        )
    if model.as_late_as_possible.any() and model.special_feature is not None:
        raise refuse_mix(model.special_feature, "as_late_as_possible")
    if model.has_workshop_rules and model.special_feature is not None:
        raise refuse_mix(model.special_feature, "setups, skills, stocks or within_shift")
    if len(model.modes) and model.special_feature is not None:
        raise refuse_mix(model.special_feature, "modes")


def _without_lags(model: Model, control: SearchControl, method: Solver) -> Plan:
    whole = with_lags_as_waits(model)
    core, rows = without_instants(whole)
    if not (core.work.any() or len(core.modes) or len(core.stocks) * len(core)):
        return Plan(Pieces.joined([]), earliest_times(model)[1].max(initial=0), "nothing to do", np.zeros(len(whole)))
    if core.special_feature is not None and (len(core.arcs) or core.has_links):
        raise refuse_mix(core.special_feature, "precedence" if len(core.arcs) or len(core.links) else "changeovers")
    try:
        return shifted_left(core, with_first_schedule(core, method, control), control).within(rows, len(whole))
    except NoSchedule as failure:
        raise nx.NetworkXUnfeasible(failure.explain()) from None


def _by_kind(model: Model, control: SearchControl) -> Plan:
    if len(model.modes):
        return search_modes(model, solve, _interruptible, control)
    return _in_runs(model, control) if model.limits_runs or model.has_links else _interruptible(model, control)


def _interruptible(model: Model, control: SearchControl) -> Plan:
    if model.has_calendars:
        return under_calendars(model, _interruptible, control)
    if (live := live_time(model)) is not None:
        return in_live_time(model, live, _interruptible, control)
    if len(model.arcs) or (model.work == 0).any():
        return solve_in_parts(model, _network_part, control)
    return _independent(model, control)


def _independent(model: Model, control: SearchControl) -> Plan:
    """Every row has work."""
    steady = model.stationary and (model.demand >= 0).all()
    if steady and model.concave.all() and not len(model.conflicts) and model.allocations is None:
        return constant_allocation(model)
    if not steady or model.drift.any():
        return over_periods(model, control)
    if model.runs_flat_out:
        return cut_to_work(model, at_ceilings(model, solve_fixed(FixedProblem.of(model), control)))
    return cut_to_work(model, mix_allocations(model, control))


def _network_part(model: Model, control: SearchControl) -> Plan:
    if not len(model.arcs) and (model.work > 0).all():
        return _independent(model, control)
    if model.runs_flat_out and _runs_at_one_speed(model):
        return solve_fixed_network(model, _independent, control)
    return search_network(model, _independent, control)


def _runs_at_one_speed(model: Model) -> bool:
    """Whether each activity either runs at its ceiling or not at all, whatever its profiles say."""
    capped = np.flatnonzero(present(model.max_level_profile) & ~model.fixed)
    throttled = any(
        ((own > 0) & (own < model.ceiling[row])).any()
        for row in capped
        for own in [model.max_level_profile[row].values]
    )
    return not (throttled or present(model.efficiency_profile).any())


def _in_runs(model: Model, control: SearchControl) -> Plan:
    """A special feature is solved without the rules on runs. That relaxes it, so a plan that keeps them is the best."""
    if (feature := model.special_feature) is not None:
        plan = with_few_stops(model, _interruptible(without_links(model), control), control)
        if keeps_rules(model, plan):
            return plan
        if model.preemptive or model.time_step.any():
            raise refuse_mix("max_interruptions, min_run or time_step", f"{feature}, where the best mix breaks them,")
        raise refuse_mix("preemptive=False", f"{feature}, where the best allocation is not constant,")
    # Each of these ties parts in series together.
    if model.has_links or model.has_calendars or model.time_step.any() or 0 < model.total_interruptions < np.inf:
        return search_runs(model, _interruptible, control)
    return solve_in_parts(model, _part_in_runs, control)


def _part_in_runs(model: Model, control: SearchControl) -> Plan:
    if model.stationary and model.runs_flat_out and not len(model.arcs) and not len(FixedProblem.of(model).room):
        plan = along_orientation(model.shortest, model.conflicts, control.portion(_ORIENTING_SHARE))
        if plan is not None:
            return at_ceilings(model, plan)
    independent = model.stationary and not len(model.arcs) and (model.work > 0).all()
    is_mixed = independent and not model.runs_flat_out and model.concave.any() and not model.concave.all()
    stages = Once(partial(_in_unbroken_stages, model), _STAGES_SHARE, lambda: bool(is_mixed))
    return search_runs(model, _interruptible, control, first=[stages])


def _in_unbroken_stages(model: Model, incumbent: Incumbent, control: SearchControl) -> None:
    """Many concave activities are best run all at once, at levels that no search over lists would find."""
    if keeps_rules(model, plan := cut_to_work(model, in_two_stages(model, control))):
        incumbent.offer(replace(plan, bound=0.0, prices=None))


def _require_reachable_deadlines(model: Model, control: SearchControl) -> None:
    """By `earliest_times`, which hold under all rules. This also finds a cycle of links that cannot be met."""
    tied = len(model.arcs) or len(model.links) or model.has_calendars or (model.work == 0).any()
    if not (len(model.links) or (tied and (model.deadline < np.inf).any())):
        return
    finish = earliest_times(model, control)[1]
    for row in marked(finish > model.deadline * (1 + FIT_TOLERANCE))[:1]:
        due, soonest = (model.scale.text(time, finish=True) for time in (model.deadline[row], finish[row]))
        raise UnreachableDeadline(
            f"{model.name(row)} has deadline {due}, but even with unlimited resources it finishes at {soonest}: "
            f"it is short of time by {figure(finish[row] - model.deadline[row])}"
        )

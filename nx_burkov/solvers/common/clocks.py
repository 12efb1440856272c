"""Changes of clock: time in which nothing can happen is cut out, the model is solved, and the plan is mapped back.

That loses nothing, so the solver, its speed and its proof are those of the model without such time. It serves
for one calendar that holds for all, for the time before the first release, and for spells without capacity.
Each function says why no rule of its models can tell that the time is gone.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.calendars import Calendar, kinds_of
from nx_burkov.model.model import FIT_TOLERANCE, Model, objects, present
from nx_burkov.model.open_times import OpenTimes, WorkingTime, without_noise
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import first_release
from nx_burkov.solvers.common.plan import Plan, Solver, finishes_with_drift
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_FAR_SECONDS = 200 * 365 * 86_400
_BOUND_ROUNDING = 1e-9  # by this share a bound may be too high, which must not carry it past a weekend


def common_calendar(model: Model) -> Calendar | None:
    """The calendar that all work and all lags count on, if there is one, and no rule counts its closed time.

    Changeovers count it, and so may a time step, or a milestone with a deadline.
    """
    links = model.links
    timed = (links.lag != 0) | links.is_maximum
    calendars = {*model.calendar[(model.work > 0) & ~model.has_modes], *links.calendar[timed]}
    calendars.update(model.modes.calendar[model.modes.work > 0])
    # A milestone may fall in closed time, where the working clock cannot tell earlier from later.
    due_instant = ((model.work == 0) & (model.deadline < np.inf)).any() and not links.is_wait.all()
    if len(calendars) != 1 or due_instant or len(model.changeovers) or (calendar := calendars.pop()) is None:
        return None
    # The multiples of a time step count elapsed time. They are the working clock's if it stops only at them.
    step = model.time_step.max()
    steps = np.array([rule.grain / step for rule in calendar.rules if step])
    return calendar if np.allclose(steps, np.rint(steps), rtol=1e-12, atol=0) else None


def without_far_deadlines(model: Model) -> Model:
    """A deadline such as the year 9999 stands for none, and no calendar should be unrolled to it. That only relaxes."""
    if not model.has_calendars:
        return model
    far = model.deadline > _FAR_SECONDS / model.scale.seconds_per_unit("a calendar")
    return replace(model, deadline=np.where(far, np.inf, model.deadline))


def on_working_clock(model: Model, solve: Solver, control: SearchControl) -> Plan:
    """Solve in the working time of a calendar that holds for all, and from the first release."""
    if model.has_workshop_rules:  # shifts, setups and the calendars of crews may all tell closed time
        return solve(model, control)
    if (calendar := common_calendar(model)) is None:
        return solve(model, control) if model.has_calendars else _from_first_release(model, solve, control)
    clock = calendar.holding(0.0, max(breakpoints(model)[-1], *(own for own in _known(model) if own < np.inf)))
    inner = on_clock(without_calendars(model), clock)
    if not calendar.weekly:
        inner = replace(inner, deadline=np.minimum(inner.deadline, clock.total))
    plan = _from_first_release(inner, solve, control.on_clock(lambda time: calendar.holding(time).earliest(time)))
    last = max(plan.makespan, plan.bound, finishes(inner, plan).max() if model.drift.any() else 0)
    return off_clock(inner, plan, calendar.holding(last))


def _known(model: Model) -> tuple[float, float, float]:
    return model.at_least, model.good_enough, model.at_most


def _from_first_release(model: Model, solve: Solver, control: SearchControl) -> Plan:
    """Nothing works or counts before that, and the multiples of a time step stay where they are."""
    origin = first_release(model)
    if step := model.time_step.max(initial=0):
        origin = origin // step * step
    if not origin:
        return solve(model, control)
    clock = OpenTimes(np.array([origin]), np.array([np.inf]))
    inner = on_clock(model, clock)
    return off_clock(inner, solve(inner, control.on_clock(clock.earliest)), clock)


def finishes(model: Model, plan: Plan) -> Array:
    return finishes_with_drift(model, plan.pieces[plan.pieces.row < len(model)]) if plan.finish is None else plan.finish


def on_clock(model: Model, clock: OpenTimes) -> Model:
    """The model in the clock's open time, which must reach past its last release, deadline and change."""

    def worked(times: Array) -> Array:
        finite = times < np.inf
        return np.where(finite, without_noise(clock.worked(times), 2 * np.spacing(np.where(finite, times, 0))), np.inf)

    def mapped(profiles: Array) -> Array:
        distinct, kind = kinds_of(profiles)
        return objects([own and Profile.of(worked(own.starts), own.values) for own in distinct])[kind]

    capacity = tuple(mapped(objects(model.capacity)))
    model = replace(model, release=worked(model.release), deadline=worked(model.deadline), capacity=capacity)
    at_least, good_enough, at_most = worked(np.array(_known(model))).tolist()
    model = replace(model, at_least=at_least, good_enough=good_enough, at_most=at_most)
    if not model.has_own_profiles:
        return model
    return replace(
        model, max_level_profile=mapped(model.max_level_profile), efficiency_profile=mapped(model.efficiency_profile)
    )


def without_calendars(model: Model) -> Model:
    links = replace(model.links, calendar=np.full(len(model.links), None))
    modes = replace(model.modes, calendar=np.full(len(model.modes), None))
    return replace(model, calendar=np.full(len(model), None), links=links, modes=modes)


def off_clock(model: Model, plan: Plan, clock: OpenTimes) -> Plan:
    """A plan for `model`, which is on the clock, in elapsed time. Its pieces reach across closed time."""
    finish = finishes(model, plan) if model.drift.any() else None
    pieces, bound = (
        plan.pieces.from_working_time(clock),
        float(clock.earliest(plan.bound, _BOUND_ROUNDING * plan.bound)),
    )
    if finish is not None:
        finish = np.maximum(
            clock.earliest(finish, 1e-12 * finish),
            pieces[pieces.row < len(model)].sorted().spans(finish * 0, finish * 0)[1],
        )
    if plan.makespan <= plan.bound * (1 + 1e-11):  # the rounding of late times must not open a gap
        bound = max(bound, pieces.end.max(initial=0))
    if len(model.links) and _breaks_a_link(model, pieces, clock):
        pieces = plan.pieces.from_working_time(clock, sliver=0.0)
    return replace(plan, pieces=pieces, bound=bound, finish=finish)


def _breaks_a_link(model: Model, pieces: Pieces, clock: OpenTimes) -> bool:
    """A sliver of work that is dropped beside a pause moves one end of a link, and not the other."""
    none = np.full(len(model), np.nan)
    times = model.links.moments(*pieces[pieces.row < len(model)].sorted().spans(none, none))
    source, target = clock.worked(times).T
    has_runs = ~np.isnan(times).any(axis=1) & ~present(model.links.calendar)
    return bool((has_runs & (source + model.links.lag - target > FIT_TOLERANCE * np.maximum(source, target))).any())


def in_live_time(model: Model, live: OpenTimes, solve: Solver, control: SearchControl) -> Plan:
    inner = on_clock(model, live)
    plan = off_clock(inner, solve(inner, control.on_clock(live.earliest)), live)
    everyone = WorkingTime((live,), ((0,),), np.zeros(len(model), np.int64))
    return replace(plan, pieces=plan.pieces.in_open_time(everyone))


def live_time(model: Model) -> OpenTimes | None:
    """All time but the spells in which no activity can advance; None if there are no such spells.

    Only for models without links or rules on runs, since such a spell interrupts, and lags go on in it.
    """
    if not model.has_profiles or model.drift.any() or (model.demand < 0).any():
        return None
    times = breakpoints(replace(model, release=model.release * 0, deadline=model.deadline + np.inf))
    dead, rows = np.arange(len(times) - 1), np.flatnonzero(model.work > 0)  # the last spell stays, as it never ends
    closed, uses = model.capacity_at(times) == 0, model.demand[rows] > 0
    own = [kinds_of(column[rows])[1] for column in (model.max_level_profile, model.efficiency_profile)]
    for row in rows[np.unique(np.c_[np.packbits(uses, axis=1), *own], axis=0, return_index=True)[1]]:
        stopped = closed[dead][:, model.demand[row] > 0].any(axis=1)
        for profile in filter(None, (model.max_level_profile[row], model.efficiency_profile[row])):
            stopped |= profile.at(times[dead]) == 0
        if not len(dead := dead[stopped]):
            return None
    return OpenTimes.where(times, ~np.isin(np.arange(len(times)), dead))

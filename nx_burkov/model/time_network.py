"""What links and calendars alone, with unlimited resources, say about times."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np

from nx_burkov.kernels.lists import EarliestTimes, Paces, TimeLinks
from nx_burkov.model.calendars import Calendar, rules_of, working_time
from nx_burkov.model.horizons import GROWTH, horizons
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import cycle_text, earliest_starts, forward_arcs, topological_order
from nx_burkov.model.units import common_unit
from nx_burkov.support.arrays import Array, marked, no_pairs, quotient
from nx_burkov.support.control import SearchControl

BARRED, CLOSED = -1.0, -2.0
"""Paces, as `kernels.lists.paces` explains them."""
TOKEN = 1e-7
"""Of the longest duration: the least work after an opening, where times have no common unit."""

_KNOWN_TIMES = WeakKeyDictionary[Model, tuple[Array, Array]]()  # bounds and jobs all begin from them

Track = tuple[Array, Array]


def paces_of(working: WorkingTime, others: list[Track] | None = None, followed: Array | None = None) -> Paces:
    """The kernels' form of calendars. `followed` pairs owners with `others`, which are further tracks."""
    tracks = list(others or [])
    rows, kinds = np.arange(len(working.kind)), working.kind
    pairs = [no_pairs() if followed is None else followed]
    for place in range(max(map(len, working.followed), default=0)):
        track = np.array([own[place] if place < len(own) else -1 for own in working.followed])[kinds]
        pairs.append(np.c_[rows, track + len(tracks)][track >= 0])
    for begins, is_open in (calendar.steps() for calendar in working.calendars):
        tracks.append((begins, np.where(is_open, 1.0, CLOSED)))
    return Paces(len(rows), tracks, np.concatenate(pairs))


def time_links(
    links: Links, lag_time: WorkingTime, paces: Paces, mode: Array, until: float, tick: float = 0.0
) -> TimeLinks:
    """`mode` says which owner in `paces` each activity is."""
    return TimeLinks(
        links.ends, links.finishes, links.lag, links.is_maximum, paces_of(lag_time), paces, mode, until, tick
    )


def may_finish_after_opening(model: Model) -> bool:
    """Whether a maximum lag can ask for a finish in the activity's closed time.

    Some work must then be left for the next opening. Any amount will do but none, so a least makespan may not exist.
    """
    links = model.links[model.links.is_maximum & model.links.finishes[:, 1]]
    if not (len(links) and model.has_calendars):
        return False
    calendars = dict[int, set[Calendar | None]]()
    for row, calendar in zip(model.modes.owner.tolist(), model.modes.calendar.tolist(), strict=True):
        calendars.setdefault(row, set()).add(calendar)
    for row in marked(model.in_any_mode("needs")) if model.crews_have_calendars else ():
        calendars.setdefault(row, {model.calendar[row]}).update(model.staff_calendars)
    return any(
        own and not set(own.rules) <= set(of_lag.rules if of_lag else ())
        for row, of_lag in zip(links.ends[:, 1].tolist(), links.calendar.tolist(), strict=True)
        for own in calendars.get(row, [model.calendar[row]])
    )


def _token_of_work(model: Model) -> float:
    """What is left for an opening in that case: a minute, or less if the model's times are finer."""
    lengths = [model.shortest, model.modes.work, abs(model.links.lag), breakpoints(model)]
    unit = common_unit(np.concatenate([*lengths, [rule.grain for rule in rules_of(model.all_calendars)]]), 1 / TOKEN)
    return min(model.scale.minute, unit / 2 if unit else TOKEN * model.shortest.max())


def _solver(
    model: Model, shortest: Array, longest: Array, until: float, rounding: float, token: float = 0.0
) -> EarliestTimes:
    links, paces = model.all_links, paces_of(working_time(model.calendar, until))
    timed_links = time_links(links, working_time(links.calendar, until), paces, np.arange(len(model)), until, token)
    return EarliestTimes(timed_links, shortest, longest, rounding)


def earliest_times(model: Model, control: SearchControl | None = None) -> tuple[Array, Array]:
    """No schedule starts or finishes an activity earlier, under any rules. Raises if the links cannot be met.

    Each activity has its least length, and a greatest only if it may not be interrupted and cannot go ever slower. A
    finish may lie in closed time. So these times are bounds, and need not be those of any schedule.
    """
    if model not in _KNOWN_TIMES:
        _KNOWN_TIMES[model] = _earliest_times(model, control, 0.0)[:2]
    return _KNOWN_TIMES[model]


def earliest_schedule(model: Model) -> tuple[Array, Array] | None:
    """For unbroken activities of one length each: the earliest times that keep every link. None if none are found."""
    with suppress(nx.NetworkXUnfeasible):
        start, finish, settled = _earliest_times(model, None, _token_of_work(model) if model.has_calendars else 0.0)
        return (start, finish) if settled else None
    return None


def _earliest_times(model: Model, control: SearchControl | None, token: float) -> tuple[Array, Array, bool]:
    start = earliest_starts(model.shortest, model.arcs, model.release, model.time_step * (model.work > 0))
    if not len(model.links) and not model.has_calendars:
        return start, start + model.shortest, True
    order = np.array(topological_order(len(model), forward_arcs(model)))
    # Where the calendar depends on the mode or the crew, nothing can be said about a link to the finish.
    unsettled = np.zeros(len(model), bool)
    unsettled[model.modes.owner[model.modes.calendar != model.calendar[model.modes.owner]]] = True
    if model.crews_have_calendars:
        unsettled |= model.in_any_mode("needs")
    if unsettled.any():
        model = replace(model, links=model.links[~(unsettled[model.links.ends[:, 1]] & model.links.finishes[:, 1])])
    longest = np.where(model.lasting, np.inf, 0.0)
    steady = model.unbroken & model.discrete & ~present(model.efficiency_profile) & ~unsettled
    longest[steady] = slowest_durations(model)[steady]
    for until in horizons(model, model.shortest, GROWTH * float((start + model.shortest).max())):
        solver = _solver(model, model.shortest, longest, until, 1e-12, token)
        times = solver.solve(np.c_[start, start], order, control.check if control and has_cycle(model) else None)
        if times is None or np.isfinite(times).all():
            break
    if times is not None and np.isfinite(times).all():
        return times[:, 0], times[:, 1], not solver.stale_count
    if cycle := [model.ids[row] for row in solver.cycle() if model.ids[row] is not None]:
        cause = (
            "it ends later than it begins" if times is None else "the calendars leave no time that suits all its links"
        )
        raise nx.NetworkXUnfeasible(f"the cycle of links {cycle_text(cycle)} cannot be met: {cause}")
    assert times is not None
    row = next(row for row in order if times[row, 1] == np.inf)
    raise nx.NetworkXUnfeasible(f"{model.name(row)} can never finish: its calendar closes for ever before it is done")


def first_release(model: Model) -> Any:
    """No work can start before this, and no lag begin to count."""
    counting = model.lasting.copy()
    counting[model.links.ends[:, 0]] = True
    if (model.deadline[model.work == 0] < np.inf).any():  # a lead or a maximum lag may count back to such an instant
        counting[model.links.ends[:, 1]] = True
    if not model.release.any() or not counting.any():
        return 0
    release = earliest_starts(model.work * 0, model.arcs, model.release)
    if len(model.links):
        onward = model.links.ends[~model.links.is_maximum & ~model.links.finishes[:, 1] & (model.links.lag >= 0)]
        release = earliest_starts(model.work * 0, np.concatenate([model.arcs, onward]), release)
    return release[counting].min(keepdims=True).tolist()[0]


def has_cycle(model: Model) -> bool:
    """Of links, such as each maximum lag makes. Without one, a single pass times them all."""
    if not len(model.links):
        return False
    return len(topological_order(len(model), np.concatenate([model.arcs, model.links.ends]))) < len(model)


def slowest_durations(model: Model) -> Array:
    """In the longest of an activity's modes or at the lowest of its listed levels, and at peak efficiency."""
    slowest, modes = model.shortest.copy(), model.modes
    np.maximum.at(slowest, modes.owner, quotient(modes.work, model.efficiency[modes.owner], 0.0))
    for row in marked(model.discrete & ~model.fixed):
        speeds = model.curve[row].speeds
        idles = model.preemptive and speeds[1] == 0  # at a listed level that gives no speed
        slowest[row] = np.inf if idles else model.work[row] / model.efficiency[row] / speeds[speeds > 0][0]
    return slowest


def with_instants_placed(model: Model, start: Array, finish: Array) -> tuple[Array, Array]:
    """Rows of no length happen as soon as they may, given the times of the others."""
    instant = model.work == 0
    arcs, links = model.arcs[instant[model.arcs[:, 1]]], model.links[instant[model.links.ends[:, 1]]]
    start, finish = np.where(instant, model.release, start), np.where(instant, model.release, finish)
    if len(links):
        # With the finishes as releases, the calendars of the lags are unrolled beyond them.
        into = replace(model, arcs=arcs, links=links, calendar=np.full(len(model), None), release=finish)
        order = np.array(topological_order(len(model), forward_arcs(into)))
        for until in horizons(into, np.zeros(len(model)), float(finish.max())):
            solver = _solver(into, start * 0, np.where(instant, 0, np.inf), until, 2e-15)
            times = solver.solve(np.c_[start, finish], order, None)
            if times is not None and np.isfinite(times).all():
                return np.where(instant, times[:, 1], start), times[:, 1]
    elif len(arcs):
        finish = earliest_starts(finish * 0, arcs, finish)
    return np.where(instant, finish, start), finish

"""A schedule as a network of its runs, in which links alone keep the capacities: a partial order schedule."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.analysis.lending import ends_that_fit, lend_in_pauses, rivals
from nx_burkov.errors import refuse_mix
from nx_burkov.kernels.paths import Handover
from nx_burkov.model.calendars import working_time
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.schedule.solved import Solved
from nx_burkov.schedule.workshop import order_of
from nx_burkov.support.arrays import Array, marked, no_pairs, offsets, pairs_within, ranges

STATED, NEXT_RUN, CONFLICT, SETUP, STOCK = -1, -2, -3, -4, -5
"""Why a link is there. Any other cause is the column of the resource that is handed over."""
_ROUNDING = 3e-14  # relative


@dataclass(frozen=True, eq=False)
class RunNetwork:
    """Its `model` has a row for each run at one level, and for each activity or event that has no run."""

    model: Model
    owner: Array
    """The row in the plan's own model, rising."""
    start: Array
    finish: Array
    cause: Array
    """Of each of the model's links. It has no bare arcs."""


def run_network(plan: Solved, *, may_cut: bool = True) -> RunNetwork:
    """A run is cut at its pauses if others work in them with what it holds. Unless `may_cut`, they wait for it."""
    model = plan.model
    if model.special_feature is not None:
        raise refuse_mix("the order on resources", model.special_feature)
    working = working_time(model.calendar, float(plan.finish.max(initial=0)))
    pieces = plan.record.pieces
    lends = lend_in_pauses(model, pieces) if model.has_calendars else np.zeros(len(pieces), bool)
    stays_whole = np.bincount(pieces.row, lends & (not may_cut), len(model)) > 0
    if may_cut and lends.any():
        pieces = Pieces.joined([pieces[~lends], pieces[lends].in_open_time(working)])
    instant = np.flatnonzero(np.bincount(pieces.row, minlength=len(model)) == 0)
    runs = Pieces.joined([pieces, Pieces(instant, plan.start[instant], plan.finish[instant], instant * 0.0)]).sorted()
    duration = working.open_time(runs.row, runs.start, runs.end) if model.has_calendars else runs.end - runs.start
    bounds = offsets(np.bincount(runs.row, minlength=len(model)))
    alone = bounds[runs.row + 1] - bounds[runs.row] == 1
    exact = alone & model.fixed[runs.row] & np.isclose(duration, model.work[runs.row], 1e-9, 0)
    order = order_of(model, plan.start, plan.finish)
    release, deadline = _windows(replace(model, release=order.release), runs, bounds)

    stated, setups, supplies = (
        replace(own, ends=np.where(own.finishes, bounds[own.ends + 1] - 1, bounds[own.ends]))
        for own in (model.all_links, order.setups, order.supplies)
    )
    following = np.flatnonzero(runs.row[1:] == runs.row[:-1])
    following = np.c_[following, following + 1]
    parts = [(STATED, stated), (NEXT_RUN, _in_turn(following)), (CONFLICT, _conflict_order(model, runs, bounds))]
    parts += [(SETUP, setups), (STOCK, supplies)]
    if model.has_calendars and may_cut:
        parts.append((NEXT_RUN, _across_pauses(following, runs, model.calendar, working.open_time)))
    arcs = np.concatenate([stated.ends[stated.is_wait], following])
    for column, capacity in enumerate(model.capacity):
        held = model.demand[runs.row, column] * runs.level
        overlaps = bool(stays_whole[runs.row[held > 0]].any())
        for own in rivals(model.calendar[runs.row], held, runs.end.max()) if overlaps else [held]:
            parts.append((column, _in_turn(_handovers(runs, own, capacity, arcs, release, deadline, overlaps))))
    network = Model.plain(
        np.where(exact, model.work[runs.row], duration),
        release=release,
        deadline=deadline,
        calendar=model.calendar[runs.row],
        links=Links.joined(*(links for _, links in parts)),
        project_calendar=model.project_calendar,
    )
    cause = np.concatenate([np.full(len(links), own) for own, links in parts])
    return RunNetwork(network, runs.row, runs.start, runs.end, cause)


def _in_turn(pairs: Array) -> Links:
    return Links.finish_to_start(pairs, np.zeros(len(pairs)))


def _across_pauses(following: Array, runs: Pieces, calendar: Array, open_time: Callable[..., Array]) -> Links:
    """A run that was cut at a pause goes on at the next opening, wherever it moves."""
    first, second = following.T
    paused = following[
        (runs.end[first] < runs.start[second]) & (open_time(runs.row[first], runs.end[first], runs.start[second]) == 0)
    ]
    links = _in_turn(paused[:, ::-1])
    return replace(
        links, finishes=~links.finishes, is_maximum=~links.is_maximum, calendar=calendar[runs.row[paused[:, 0]]]
    )


def _windows(model: Model, runs: Pieces, bounds: Array) -> tuple[Array, Array]:
    """A run of an activity with profiles of its own stays within their step, and one `within_shift` within that."""
    release, deadline = np.zeros(len(runs)), np.full(len(runs), np.inf)
    release[bounds[:-1]], deadline[bounds[1:] - 1] = model.release, model.deadline
    for profiles in (model.efficiency_profile, model.max_level_profile):
        for run in marked(present(profiles)[runs.row] & (runs.level > 0)):
            steps = np.append(profiles[runs.row[run]].starts, np.inf)
            step = np.searchsorted(steps, runs.start[run], side="right")
            within = runs.end[run] <= steps[step]
            release[run] = max(release[run], steps[step - 1] if within else runs.start[run])
            deadline[run] = min(deadline[run], steps[step] if within else runs.end[run])
    last = runs.end.max(initial=0)
    for run in marked((model.within_shift & present(model.calendar))[runs.row]):
        shifts = model.calendar[runs.row[run]].holding(0.0, last)
        shift = np.searchsorted(shifts.closes, runs.start[run] * (1 + _ROUNDING), side="right")
        release[run], deadline[run] = max(release[run], shifts.opens[shift]), min(deadline[run], shifts.closes[shift])
    return release, deadline


def _conflict_order(model: Model, runs: Pieces, bounds: Array) -> Links:
    """Wherever one of two activities in conflict takes over from the other, with its changeover."""
    conflicts = model.conflicts[model.lasting[model.conflicts].all(axis=1)]
    counts = np.diff(bounds)[conflicts]
    pair, run = (
        np.repeat(np.arange(len(conflicts)), counts.sum(axis=1)),
        ranges(bounds[conflicts].ravel(), counts.ravel()),
    )
    order = np.lexsort((runs.start[run], pair))
    pair, run = pair[order], run[order]
    turn = np.flatnonzero((pair[1:] == pair[:-1]) & (runs.row[run[1:]] != runs.row[run[:-1]]))
    ends, lag = np.c_[run[turn], run[turn + 1]], np.zeros(len(turn))
    if len(changeovers := model.changeovers):
        changeovers = changeovers[np.argsort(changeovers.lag)]  # so that the longest for a pair comes last
        lags = dict(zip(map(tuple, changeovers.ends.tolist()), changeovers.lag.tolist(), strict=True))
        lag = np.array([lags.get(tuple(own), 0.0) for own in runs.row[ends].tolist()])
    return Links.finish_to_start(ends, lag)


def _handovers(
    runs: Pieces, held: Array, capacity: Profile, arcs: Array, release: Array, deadline: Array, overlaps: bool
) -> Array:
    """What a capacity lacks of its peak is held by runs that cannot move; they narrow `release` and `deadline`."""
    users = np.flatnonzero(held > 0)
    steps = np.minimum(capacity.values, held.sum())
    if steps.min() >= held.sum():
        return no_pairs()
    lacks = _layers(capacity.starts, steps.max() - steps)
    begin, end, amount = np.concatenate([[runs.start[users], runs.end[users], held[users]], lacks], axis=1)
    among_users = pairs_within(len(runs), arcs, users)
    given_up = ends_that_fit(begin, end, amount, steps.max()) if overlaps else end
    giver, taker = Handover(begin, given_up, amount, among_users).chain(steps.max()).T
    gives, takes = giver < len(users), taker < len(users)
    np.maximum.at(release, users[taker[takes & ~gives]], end[giver[takes & ~gives]])
    np.minimum.at(deadline, users[giver[gives & ~takes]], begin[taker[gives & ~takes]])
    return users[np.c_[giver, taker][gives & takes]]


def _layers(starts: Array, heights: Array) -> Array:
    """Begins, ends and heights of the longest rectangles that stack up to a profile."""
    layers, under_way = [], list[tuple[float, float]]()  # since when, and up to what height
    for time, height in zip([*starts.tolist(), np.inf], [*heights.tolist(), 0.0], strict=True):
        since = time
        while under_way and under_way[-1][1] > height:
            since, top = under_way.pop()
            layers.append((since, time, top - max(height, under_way[-1][1] if under_way else 0.0)))
        if height > (under_way[-1][1] if under_way else 0.0):
            under_way.append((since, height))
    return np.array(layers).reshape(-1, 3).T

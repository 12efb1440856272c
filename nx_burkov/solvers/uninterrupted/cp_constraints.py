"""The constraints of the CP-SAT model, a function for each kind."""

from __future__ import annotations

from functools import cache
from itertools import permutations, starmap
from typing import Any

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.arrays import Array, binary_unit, distinct_pairs, marked
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import BARRED
from nx_burkov.solvers.uninterrupted.cp_grid import MOST_FOR_PAIRS
from nx_burkov.solvers.uninterrupted.cp_variables import Variables

MOST_ROOM = 2**20
"""Larger rooms are rounded down with their demands, or a room times the horizon could overflow."""


def add_constraints(variables: Variables) -> None:
    _deadlines(variables)
    _precedence(variables)
    _links(variables)
    _barred_times(variables)
    if variables.grid.forbidden is None:
        _capacities(variables)
    else:
        _forbidden_sets(variables, variables.grid.forbidden)
    _conflicts(variables)
    _changeovers(variables)


def _deadlines(variables: Variables) -> None:
    for end, due in zip(variables.ends, variables.due, strict=True):
        if due < variables.grid.horizon:
            variables.model.add(end <= due)


def _precedence(variables: Variables) -> None:
    jobs, model = variables.jobs, variables.model
    for first, second in jobs.arcs.tolist():
        model.add(variables.ends[first] <= variables.starts[second])
    for job in np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]).tolist():
        model.add(variables.ends[job] <= variables.makespan)


def _links(variables: Variables) -> None:
    jobs, grid, links = variables.jobs, variables.grid, variables.jobs.links
    calendars = [grid.calendar(jobs.lag_time.of_kind(kind)) for kind in range(len(jobs.lag_time.followed))]
    reopening = cache(lambda job: _after_lag(variables, job, True, variables.calendar_of(job), None))
    for link, lag in enumerate(grid.lags(links).tolist()):
        variables.budget.check()
        (source, target), (from_finish, to_finish) = links.ends[link].tolist(), links.finishes[link].tolist()
        calendar, is_maximum = calendars[jobs.lag_time.kind[link]], bool(links.is_maximum[link])
        if calendar is ALWAYS:
            asked = (variables.ends if from_finish else variables.starts)[source] + int(lag)
        else:
            asked = _after_lag(variables, source, from_finish, calendar, lag, is_maximum)
        # Closed time between a finish and the moment asked for does not count.
        lenient = to_finish and not is_maximum and variables.calendar_of(target) is not ALWAYS
        moment = reopening(target) if lenient else (variables.ends if to_finish else variables.starts)[target]
        variables.model.add(moment >= asked)


def _after_lag(
    variables: Variables, job: int, from_finish: bool, calendar: OpenTimes, lag: float | None, is_maximum: bool = False
) -> Any:
    """The moment that lies `lag` on a calendar after a job's start or finish; for None, the next opening."""
    grid, own = variables.grid, variables.calendar_of(job)
    last = int(variables.jobs.until / grid.tick) + 1

    def function(times: Array) -> Array:
        if lag is None:
            return np.minimum(calendar.latest(calendar.worked(times)), last)
        return calendar.after_lag(times, lag, is_maximum)

    cuts = variables.cuts(calendar, lag or 0, (0, grid.horizon))
    possible = own.worked(cuts[1:]) > own.worked(cuts[:-1] - 1) if own is not ALWAYS else cuts[1:] > 0
    time = (variables.ends if from_finish else variables.starts)[job]
    offset = variables.model.new_int_var(-last, last, "")
    variables.add_function(time, offset, function, cuts, possible)
    return time + offset


def _barred_times(variables: Variables) -> None:
    """A job may not start where it would then work in a barred time."""
    jobs, grid = variables.jobs, variables.grid

    @cache
    def allowed_starts(track: int, kind: int, length: int) -> Any:
        begins, pace = jobs.tracks[track]
        barred, calendar = OpenTimes.where(begins, pace == BARRED), variables.calendars[kind]
        barred = OpenTimes.joining(np.array(grid.down(barred.opens), float), np.array(grid.up(barred.closes), float))
        barred &= calendar
        earlier = calendar.worked(barred.opens) - length
        first = np.where(earlier >= 0, calendar.latest(earlier) + 1, 0)
        return variables.domain(first, barred.closes - 1).complement()

    for mode, track in jobs.followed.tolist():
        variables.budget.check()
        job = jobs.owner[mode]
        starts = allowed_starts(track, jobs.working.kind[job], variables.length[mode])
        variables.model.add_linear_expression_in_domain(variables.starts[job], starts).only_enforce_if(
            variables.chosen[mode]
        )


def _capacities(variables: Variables) -> None:
    jobs = variables.jobs
    for size, rooms in zip(jobs.size.T, jobs.rooms.T, strict=True):
        grain = binary_unit(rooms.max()) / MOST_ROOM if rooms.max() > MOST_ROOM else 1.0
        size, rooms = (size // grain).astype(np.int64), (rooms // grain).astype(np.int64)
        users = np.flatnonzero(size)
        intervals = [variables.intervals[mode] for mode in users]
        _share(variables, intervals, size[users], jobs.working.kind[jobs.owner[users]], jobs.begins, rooms)


def _share(variables: Variables, intervals: list[Any], size: Array, kind: Array, begins: Array, rooms: Array) -> None:
    """Intervals share a resource, but each holds it only while its `kind` of calendar is open.

    So each set of calendars that are open together gets a constraint, which is lifted at all other times.
    """
    variables.budget.check()
    kinds, kind = np.unique(kind, return_inverse=True)
    calendars = [variables.calendars[own] for own in kinds]
    if all(calendar is ALWAYS for calendar in calendars):
        _cumulative(variables, intervals, size, begins, rooms)
        return
    for own in range(len(kinds)):  # those with one calendar pause together
        members = marked(kind == own)
        _cumulative(variables, [intervals[k] for k in members], size[members], begins[:1], rooms.max(keepdims=True))
    tick = variables.grid.tick
    steps = [own.steps() for own in calendars]
    times = np.unique(np.concatenate([begins, *(own * tick for own, _ in steps)]))
    times = times[times < variables.grid.horizon * tick]
    room = rooms[np.searchsorted(begins, times, side="right") - 1]
    is_open = np.array([flags[np.searchsorted(own * tick, times, side="right") - 1] for own, flags in steps]).T
    for together in np.unique(is_open, axis=0):
        members, applies = marked(together[kind]), is_open[:, together].all(axis=1)
        total = size[members].sum()
        if total > room[applies].min() and (together.sum() > 1 or len(begins) > 1):
            lifted = Profile.of(times, np.where(applies, np.minimum(room, total), total))
            _cumulative(variables, [intervals[k] for k in members], size[members], lifted.starts, lifted.values)


def _cumulative(variables: Variables, intervals: list[Any], size: Array, begins: Array, rooms: Array) -> None:
    """A period with less than the peak is an interval that holds the difference."""
    peak = int(rooms.max())
    short = (rooms < peak) & (begins < variables.grid.horizon * variables.grid.tick)
    periods = variables.periods(begins, short) if short.any() else []
    variables.model.add_cumulative(intervals + periods, size.tolist() + (peak - rooms[short]).tolist(), peak)


def _forbidden_sets(variables: Variables, forbidden: list[list[int]]) -> None:
    """Of each set, one member is not chosen or ends before another starts. The members are modes, then periods."""
    jobs, model = variables.jobs, variables.model
    periods = variables.periods(jobs.begins, np.ones(len(jobs.begins), bool))
    spans = [(variables.starts[job], variables.ends[job]) for job in jobs.owner.tolist()]
    spans += [(period.start_expr(), period.end_expr()) for period in periods]
    unchosen = [False if flag is True else ~flag for flag in variables.chosen] + [False] * len(periods)

    @cache
    def precedes(first: int, second: int) -> Any:
        flag = model.new_bool_var("")
        model.add(spans[first][1] <= spans[second][0]).only_enforce_if(flag)
        return flag

    for members in forbidden:
        variables.budget.check()
        model.add_bool_or([*starmap(precedes, permutations(members, 2)), *map(unchosen.__getitem__, members)])


def _conflicts(variables: Variables) -> None:
    """Jobs that are too large together count as conflicts too, since cliques of them propagate well."""
    jobs, pairs = variables.jobs, variables.jobs.conflicts
    if jobs.size.shape[1] and len(jobs) <= MOST_FOR_PAIRS:
        least = np.array([jobs.size[modes].min(axis=0) for modes in variables.modes_of])
        large = (least[:, None] + least > jobs.rooms.max(axis=0)).any(axis=2)
        pairs = distinct_pairs(len(jobs), np.concatenate([pairs, np.argwhere(np.triu(large, 1))]))
    kind = jobs.working.kind
    for clique in clique_cover(len(jobs), pairs):
        variables.budget.check()
        spans = [variables.spans[job] for job in clique]
        if len(set(kind[clique])) == 1:
            variables.model.add_no_overlap(spans)
        else:
            _share(variables, spans, np.ones(len(clique), np.int64), kind[clique], np.zeros(1), np.ones(1, np.int64))


def _changeovers(variables: Variables) -> None:
    jobs, model, starts, ends = variables.jobs, variables.model, variables.starts, variables.ends
    for conflict in marked(jobs.changeovers.any(axis=1)):
        variables.budget.check()
        (first, second), (forth, back) = (
            jobs.conflicts[conflict].tolist(),
            variables.grid.up(jobs.changeovers[conflict]),
        )
        in_order = model.new_bool_var("")
        model.add(ends[first] + forth <= starts[second]).only_enforce_if(in_order)
        model.add(ends[second] + back <= starts[first]).only_enforce_if(~in_order)

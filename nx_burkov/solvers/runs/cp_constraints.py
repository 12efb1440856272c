"""The constraints of the CP-SAT model, a function for each kind."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import permutations, product, starmap
from typing import Any

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import BARRED
from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.runs.cp_grid import MOST_FOR_PAIRS
from nx_burkov.solvers.runs.cp_variables import Run, Variables
from nx_burkov.solvers.runs.cp_workshop import add_workshop
from nx_burkov.support.arrays import Array, binary_unit, distinct_pairs, marked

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
    _budgets(variables)
    _interruptions(variables)
    if variables.jobs.workshop is not None:
        add_workshop(variables, variables.jobs.workshop)


def _deadlines(variables: Variables) -> None:
    for end, due in zip(variables.ends, variables.due, strict=True):
        if due < variables.grid.horizon:
            variables.model.add(end <= due)


def _precedence(variables: Variables) -> None:
    for first, second in variables.jobs.arcs.tolist():
        variables.model.add(variables.ends[first] <= variables.starts[second])


def _links(variables: Variables) -> None:
    jobs, grid, links = variables.jobs, variables.grid, variables.jobs.links
    calendars = [grid.calendar(jobs.lag_time.of_kind(kind)) for kind in range(len(jobs.lag_time.followed))]
    reopening = cache(lambda job, kind: variables.after_lag(job, True, variables.calendars[kind], None))
    for link, lag in enumerate(grid.lags(links).tolist()):
        variables.control.check()
        (source, target), (from_finish, to_finish) = links.ends[link].tolist(), links.finishes[link].tolist()
        calendar, is_maximum = calendars[jobs.lag_time.kind[link]], bool(links.is_maximum[link])
        if calendar is ALWAYS:
            asked = (variables.ends if from_finish else variables.starts)[source] + int(lag)
        else:
            asked = variables.after_lag(source, from_finish, calendar, lag, is_maximum)
        moment, modes = (variables.ends if to_finish else variables.starts)[target], variables.modes_of[target]
        if not to_finish or is_maximum or all(variables.calendar_of(mode) is ALWAYS for mode in modes):
            variables.model.add(moment >= asked)
            continue
        for mode in modes:  # closed time between a finish and the moment asked for does not count
            own = moment if variables.calendar_of(mode) is ALWAYS else reopening(target, jobs.working.kind[mode])
            variables.model.add(own >= asked).only_enforce_if(variables.chosen[mode])


def _barred_times(variables: Variables) -> None:
    """No run may work in a barred time."""
    jobs, grid, model = variables.jobs, variables.grid, variables.model

    @cache
    def barred_times(track: int, kind: int) -> OpenTimes:
        begins, pace = jobs.tracks[track]
        barred = OpenTimes.where(begins, pace == BARRED)
        barred = OpenTimes.joining(np.array(grid.down(barred.opens), float), np.array(grid.up(barred.closes), float))
        return barred & variables.calendars[kind]

    @cache
    def allowed_starts(track: int, kind: int, work: int) -> Any:
        barred, calendar = barred_times(track, kind), variables.calendars[kind]
        earlier = calendar.worked(barred.opens) - work
        first = np.where(earlier >= 0, calendar.latest(earlier) + 1, 0)
        return variables.domain(first, barred.closes - 1).complement()

    for mode, track in jobs.followed.tolist():
        variables.control.check()
        kind, runs = jobs.working.kind[mode], variables.runs[mode]
        if runs[0].work is None:
            barred = barred_times(track, kind)
            spans = np.c_[barred.opens, barred.closes - barred.opens].astype(np.int64).tolist()
            fixed = [model.new_fixed_size_interval_var(opens, length, "") for opens, length in spans]
            model.add_no_overlap([run.interval for run in runs] + fixed)
            continue
        for run in runs:
            model.add_linear_expression_in_domain(run.start, allowed_starts(track, kind, run.work)).only_enforce_if(
                run.present
            )


def _capacities(variables: Variables) -> None:
    jobs = variables.jobs
    for size, rooms in zip(jobs.size.T, jobs.rooms.T, strict=True):
        if size.sum() <= rooms.min():  # it is there for an aim
            continue
        size, rooms = coarse(size, rooms)
        intervals, demands, modes = _holders(variables, size, rooms.max())
        if jobs.has_calendars:
            _share(variables, intervals, size[modes], jobs.working.kind[modes], jobs.begins, rooms)
        else:
            _cumulative(variables, intervals, demands, jobs.begins, rooms)


def highest_use(variables: Variables, size: Array, room: int) -> Any:
    """A variable up to `room` that is no less than the use of a resource at any moment."""
    model, jobs = variables.model, variables.jobs
    intervals, demands, modes = _holders(variables, size, room)
    peak = model.new_int_var(int(np.minimum.reduceat(size, jobs.first_modes).max()), room, "")
    if jobs.has_calendars:
        _share(variables, intervals, size[modes], jobs.working.kind[modes], np.zeros(1), np.zeros(1, np.int64), peak)
    else:
        model.add_cumulative(intervals, demands, peak)
    return peak


def _holders(variables: Variables, size: Array, room: int) -> tuple[list[Any], list[Any], list[int]]:
    """The intervals that may hold a resource, each with its demand and its mode."""
    jobs, runs = variables.jobs, []
    for job in np.unique(jobs.owner[size > 0]).tolist():
        own, span = variables.modes_of[job], variables.spans[job]
        if len(own) > 1 and span is not None and room > 1 and not jobs.has_calendars:
            # One interval whose demand depends on the mode propagates sooner than an optional one per mode.
            runs.append((span, variables.by_mode(own, size[own].tolist()), own[size[own].argmax()]))
        else:
            runs += [(run, int(size[mode]), mode) for mode in own if size[mode] for run in variables.runs[mode]]
    return [run.interval for run, _, _ in runs], [demand for _, demand, _ in runs], [mode for _, _, mode in runs]


def coarse(size: Array, rooms: Array, most: int = MOST_ROOM) -> tuple[Array, Array]:
    """Whole floats as integers, rounded down so that no room is above `most`."""
    grain = grain_of(rooms, most)
    return (size // grain).astype(np.int64), (rooms // grain).astype(np.int64)


def grain_of(rooms: Array, most: int = MOST_ROOM) -> float:
    return binary_unit(rooms.max()) / most if rooms.max() > most else 1.0


def _share(
    variables: Variables, intervals: list[Any], size: Array, kind: Array, begins: Array, rooms: Array, peak: Any = None
) -> None:
    """Intervals share a resource, but each holds it only while its `kind` of calendar is open.

    So each set of calendars that are open together gets a constraint, which is lifted at all other times. A variable
    `peak` stands for the capacity, and the one room is then 0.
    """
    variables.control.check()
    kinds, kind = np.unique(kind, return_inverse=True)
    calendars = [variables.calendars[own] for own in kinds]
    if peak is None and all(calendar is ALWAYS for calendar in calendars):
        _cumulative(variables, intervals, size, begins, rooms)
        return
    for own in range(len(kinds)):  # those with one calendar pause together
        members = marked(kind == own)
        capacity = int(rooms.max()) if peak is None else peak
        variables.model.add_cumulative([intervals[k] for k in members], size[members].tolist(), capacity)
    tick = variables.grid.tick
    steps = [own.steps() for own in calendars]
    times = np.unique(np.concatenate([begins, *(own * tick for own, _ in steps)]))
    times = times[times < variables.grid.horizon * tick]
    room = rooms[np.searchsorted(begins, times, side="right") - 1]
    is_open = np.array([flags[np.searchsorted(own * tick, times, side="right") - 1] for own, flags in steps]).T
    for together in np.unique(is_open, axis=0):
        members, applies = marked(together[kind]), is_open[:, together].all(axis=1)
        total, sharing = size[members].sum(), [intervals[k] for k in members]
        if total > room[applies].min() and (together.sum() > 1 or len(begins) > 1):
            lifted = Profile.of(times, np.where(applies, np.minimum(room, total), total))
            if peak is None:
                _cumulative(variables, sharing, size[members], lifted.starts, lifted.values)
            else:  # while it applies, an interval holds all that the others could ask for
                periods = variables.periods(lifted.starts, lifted.values == 0)
                demands = [*size[members].tolist(), *[int(total)] * len(periods)]
                variables.model.add_cumulative(sharing + periods, demands, peak + int(total))


def _cumulative(variables: Variables, intervals: list[Any], size: Iterable[Any], begins: Array, rooms: Array) -> None:
    """A period with less than the peak is an interval that holds the difference."""
    peak = int(rooms.max())
    short = (rooms < peak) & (begins < variables.grid.horizon * variables.grid.tick)
    periods = variables.periods(begins, short) if short.any() else []
    variables.model.add_cumulative(intervals + periods, [*size, *(peak - rooms[short]).tolist()], peak)


def _forbidden_sets(variables: Variables, forbidden: list[list[int]]) -> None:
    """Of each set, one run is absent or ends before another starts. The members are modes, then periods."""
    jobs, model = variables.jobs, variables.model
    periods = variables.periods(jobs.begins, np.ones(len(jobs.begins), bool))
    runs = [*variables.runs, *([Run(own.start_expr(), own.end_expr(), own, True)] for own in periods)]

    @cache
    def precedes(first: tuple[int, int], second: tuple[int, int]) -> Any:
        flag = model.new_bool_var("")
        model.add(runs[first[0]][first[1]].end <= runs[second[0]][second[1]].start).only_enforce_if(flag)
        return flag

    for members in forbidden:
        for together in product(*([(member, run) for run in range(len(runs[member]))] for member in members)):
            variables.control.check()
            flags = (runs[member][run].present for member, run in together)
            absent = [~flag for flag in flags if flag is not True]
            model.add_bool_or([*starmap(precedes, permutations(together, 2)), *absent])


def _conflicts(variables: Variables) -> None:
    """Jobs that are too large together count as conflicts too, since cliques of them propagate well."""
    jobs, pairs = variables.jobs, variables.jobs.conflicts
    if jobs.size.shape[1] and len(jobs) <= MOST_FOR_PAIRS:
        least = np.array([jobs.size[modes].min(axis=0) for modes in variables.modes_of])
        large = (least[:, None] + least > jobs.rooms.max(axis=0)).any(axis=2)
        pairs = distinct_pairs(len(jobs), np.concatenate([pairs, np.argwhere(np.triu(large, 1))]))
    for clique in clique_cover(len(jobs), pairs):
        variables.control.check()
        holders = [own for job in clique for own in variables.holders(job)]
        intervals, kind = [run.interval for run, _ in holders], np.array([own for _, own in holders], np.int64)
        if len(set(kind)) <= 1:
            variables.model.add_no_overlap(intervals)
        else:
            _share(variables, intervals, np.ones(len(kind), np.int64), kind, np.zeros(1), np.ones(1, np.int64))


def _changeovers(variables: Variables) -> None:
    jobs, model = variables.jobs, variables.model
    for conflict in marked(jobs.changeovers.any(axis=1)):
        variables.control.check()
        forth, back = variables.grid.up(jobs.changeovers[conflict])
        for (first, _), (second, _) in product(*map(variables.holders, jobs.conflicts[conflict].tolist())):
            in_order, both = model.new_bool_var(""), [first.present, second.present]
            model.add(first.end + forth <= second.start).only_enforce_if([in_order, *both])
            model.add(second.end + back <= first.start).only_enforce_if([~in_order, *both])


def _budgets(variables: Variables) -> None:
    add_budgets(variables.model, variables.chosen, variables.jobs.consumes, variables.jobs.allowed)


def add_budgets(model: Any, chosen: list[Any], consumes: Array, allowed: Array) -> None:
    """From whole floats, with a row for each of the flags `chosen`."""
    for amounts, limit in zip(consumes.T, allowed[:, None], strict=True):
        amounts, limit = coarse(np.minimum(amounts, 2 * limit + 1), limit, MOST_NUMBER)
        if amounts.any():
            model.add(sum(int(amounts[mode]) * chosen[mode] for mode in marked(amounts)) <= int(limit[0]))


def _interruptions(variables: Variables) -> None:
    if variables.jobs.total_stops < np.inf and (stops := [run.present for runs in variables.runs for run in runs[1:]]):
        variables.model.add(sum(stops) <= int(variables.jobs.total_stops))

"""Quick lower bounds on the makespan of a network, and the test for no binding resource."""

from __future__ import annotations

import numpy as np

from nx_burkov.algorithms.cliques import heavy_clique
from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import Model
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import tails
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import earliest_times
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common.workshop_bounds import end_of_deliveries, end_of_setups, pool_loads
from nx_burkov.support.arrays import Array, marked, quotient

_MOST_CLOCKS = 12
_ROUNDING = 1e-12  # of a sum of working times, which must not carry it past a closing


def quick_bound(model: Model) -> float:
    """The critical path; and each resource's and one clique's load, between its earliest and latest times.

    It holds under all rules. Tails follow arcs only, and each activity counts with the least of its modes. Work that
    drift could do is no load, and a resource that is supplied has no known limit. It is never below `good_enough`.
    """
    (head, finish), tail = earliest_times(model), tails(model.shortest, model.arcs)
    needs_runs, is_limited = model.drift <= 0, (model.demand >= 0).all(axis=0)
    loads = list((quotient(least_areas(model), model.peak_capacity, 0.0) * is_limited).T * needs_runs)
    if len(model.conflicts):
        loads.append(np.zeros(len(model)))
        clique = heavy_clique(model.shortest, model.conflicts)
        loads[-1][clique] = (model.shortest * needs_runs)[clique]
    bound = max(float((finish + tail).max()), model.at_least, model.good_enough)
    if len(model.changeovers):
        bound = max(bound, _with_changeovers(model, clique, head))
    if model.has_workshop_rules:
        loads += pool_loads(model)
        bound = max(bound, end_of_setups(model, tail), end_of_deliveries(model, tail))
    for load in loads:
        rows = np.flatnonzero(load > 0)
        bound = max(bound, _end_of_load(ALWAYS, head[rows], load[rows], tail[rows]))
    if model.has_calendars:
        bound = max(bound, _in_working_time(model, loads, head, tail))
    for column, profile in enumerate(model.capacity):
        if profile.varies and len(rows := np.flatnonzero(loads[column] > 0)):
            bound = max(bound, _end_of_area(profile, head[rows].min(), loads[column].sum()) + tail[rows].min())
    return bound


def _with_changeovers(model: Model, clique: list[int], head: Array) -> float:
    """All but the first of a clique wait for the shortest changeover that leads to them from within it.

    That holds with interruptions too, since nothing of the clique works between an activity's start and the run before.
    """
    rows = np.intersect1d(np.array(clique, np.int64), np.flatnonzero(model.work > 0))
    inner = model.changeovers.within(len(model), rows)
    pairs, first = np.unique(inner.ends, axis=0, return_index=True)
    wait = np.full(len(rows), np.inf)
    np.minimum.at(wait, pairs[:, 1], inner.lag[first])
    wait[np.bincount(pairs[:, 1], minlength=len(rows)) < max(len(rows) - 1, 1)] = 0
    return float(head[rows].min() + model.shortest[rows].sum() + wait.sum() - wait.max()) if len(rows) else 0.0


def _end_of_load(clock: OpenTimes, head: Array, load: Array, tail: Array, working_tail: Array | None = None) -> float:
    """Any set of the activities works off its load after its least head, while the clock runs, and its least tail
    follows (Carlier 1982). The sets tried are those with the greatest heads, and those with the greatest tails.

    A `working_tail` passes only while the clock runs too.
    """
    end = 0.0
    for key in (head, tail) if working_tail is None else (head, tail, working_tail):
        order = np.argsort(-key)
        first, done = np.minimum.accumulate(head[order]), np.cumsum(load[order])
        if clock is not ALWAYS:
            first, done = first * 0, (clock.worked(first) + done) * (1 - _ROUNDING)
            if working_tail is not None:
                after = np.minimum.accumulate(working_tail[order]) * (1 - _ROUNDING)
                end = max(end, clock.earliest(done + after).max())
            done = clock.earliest(done)
        end = max(end, (first + done + np.minimum.accumulate(tail[order])).max(initial=0))
    return float(end)


def _in_working_time(model: Model, loads: list[Array], head: Array, tail: Array) -> float:
    """A load is worked off only while the calendar of one of its activities is open. That holds for each resource's
    whole load, and for the part of it that follows one calendar. Only the slowest of all these are worked out.
    """
    calendars, kind = kinds_of(model.calendar)
    weekly = np.array([own.weekly if own else 0.0 for own in calendars])
    parts: list[tuple[float, Array, Array]] = []
    for load in loads:
        amounts = np.bincount(kind, load, len(calendars))
        used = np.flatnonzero(amounts)
        whole = [used] if len(used) > 1 and all(calendars[own] is not None for own in used) else []
        sets = [own for own in (*used[:, None], *whole) if weekly[own].any()]
        parts += [(amounts[own].sum() / weekly[own].max(), own, load) for own in sets]
    bound = 0.0
    for _, kinds, load in sorted(parts, key=lambda part: -part[0])[:_MOST_CLOCKS]:
        follows = np.isin(kind, kinds)
        rows = np.flatnonzero(follows & (load > 0))
        working_tail = tails(model.shortest * follows * (model.drift <= 0), model.arcs)[rows]
        widest = calendars[kinds[np.argmax(weekly[kinds])]]
        until = widest.holding(load[rows].sum() + working_tail.max(), head[rows].max()).closes[-1]
        clock = OpenTimes.union([calendars[own].open_times(until) for own in kinds])
        bound = max(bound, _end_of_load(clock, head[rows], load[rows], tail[rows], working_tail))
    return bound


def _end_of_area(capacity: Profile, start: float, load: float) -> float:
    """When a capacity, from `start` on, has added up to `load` times its peak; or its last change, if never."""
    begins, share = np.maximum(capacity.starts, start), capacity.values / capacity.peak
    before = np.append(0, np.cumsum(np.diff(begins) * share[:-1]))
    step = int(np.searchsorted(before, load * (1 - 1e-9))) - 1
    end = begins[step] + ((load - before[step]) / share[step] if share[step] else 0)
    return float(min(end, np.append(begins, np.inf)[step + 1]))


def least_areas(model: Model) -> Array:
    """The least that each activity consumes of each resource, over all its time."""
    # With a convex speed or a single level, the ceiling gets most work out of a resource.
    level_time = np.where(model.fixed | (model.exponent >= 1), model.shortest * model.ceiling, 0)
    for row in marked(model.curved):
        curve = model.curve[row]
        thrift = (curve.speeds[1:] / curve.levels[1:]).max()
        level_time[row] = 0 if curve.function else model.work[row] / model.efficiency[row] / thrift
    areas, modes = level_time[:, None] * model.demand, model.modes
    if len(modes):
        length = quotient(modes.work, model.efficiency[modes.owner], 0.0)
        areas[modes.owner[modes.first]] = modes.least(length[:, None] * modes.demand)
    return areas


def crowded(model: Model, start: Array, end: Array) -> Array:
    """Which activities, run at their ceilings from `start` to `end`, meet an overrun resource or a rival."""
    first, second = model.conflicts.T
    flagged = np.zeros(len(model), bool)
    flagged[model.conflicts[(start[first] < end[second]) & (start[second] < end[first])]] = True
    times = np.unique(np.concatenate([start, end, *(profile.starts for profile in model.capacity)]))
    size, rooms = whole_units(model.demand * model.ceiling[:, None], model.capacity_at(times))
    opens, closes = np.searchsorted(times, start), np.searchsorted(times, end)
    for sizes, room in zip(size.T, rooms.T, strict=True):
        # Unsigned sums wrap around and back, so they are exact wherever the total is small enough to matter.
        change = np.zeros(len(times), np.uint64)
        np.add.at(change, opens, sizes.astype(np.uint64))
        np.subtract.at(change, closes, sizes.astype(np.uint64))
        rough = np.cumsum(np.bincount(opens, sizes, len(times)) - np.bincount(closes, sizes, len(times)))
        overruns = np.append(0, np.cumsum((np.cumsum(change) > room.astype(np.uint64)) | (rough > 2.0**60)))
        flagged |= (overruns[closes] > overruns[opens]) & (sizes > 0)
    return flagged

"""Quick lower bounds on the makespan of a network, and the test for no binding resource."""

from __future__ import annotations

import numpy as np

from nx_burkov.algorithms.cliques import heavy_clique
from nx_burkov.arrays import Array, marked, quotient
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import earliest_starts, tails
from nx_burkov.model.units import whole_units


def quick_bound(model: Model) -> float:
    """The critical path; and each resource's and one clique's load, between its earliest and latest times."""
    head, tail = earliest_starts(model.shortest, model.arcs, model.release), tails(model.shortest, model.arcs)
    loads = list(quotient(least_areas(model), model.peak_capacity, 0.0).T)
    if len(model.conflicts):
        loads.append(np.zeros(len(model)))
        clique = heavy_clique(model.shortest, model.conflicts)
        loads[-1][clique] = model.shortest[clique]
    bound = float((head + model.shortest + tail).max())
    for load in loads:
        rows = np.flatnonzero(load > 0)
        for outer, inner in ((head[rows], tail[rows]), (tail[rows], head[rows])):
            order = np.argsort(-outer)
            totals = outer[order] + np.cumsum(load[rows][order]) + np.minimum.accumulate(inner[order])
            bound = max(bound, float(totals.max(initial=0)))
    return bound


def least_areas(model: Model) -> Array:
    """The least that each activity consumes of each resource, over all its time."""
    # With a convex speed or a single level, the ceiling gets most work out of a resource.
    level_time = np.where(model.fixed | (model.exponent >= 1), model.shortest * model.ceiling, 0)
    for row in marked(model.curved):
        curve = model.curve[row]
        thrift = (curve.speeds[1:] / curve.levels[1:]).max()
        level_time[row] = 0 if curve.function else model.work[row] / model.efficiency[row] / thrift
    return level_time[:, None] * model.demand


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

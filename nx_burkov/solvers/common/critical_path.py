"""Schedules in which every activity starts as early as the arcs allow: the critical path method."""

from __future__ import annotations

import numpy as np

from nx_burkov.algorithms.comparability import orient
from nx_burkov.model.precedence import earliest_starts
from nx_burkov.solvers.common.plan import Plan, runs
from nx_burkov.support.arrays import Array, adjacency
from nx_burkov.support.control import SearchControl


def critical_path(duration: Array, arcs: Array, release: Array, method: str) -> Plan:
    """The levels are all 1. The prices are 1 along a longest path, which is the proof."""
    if duration.dtype != object:
        # A length that would be lost in the rounding of a late start must still take some time.
        duration = np.where(duration > 0, np.maximum(duration, 3e-16 * (duration.sum() + release.max())), 0)
    start = earliest_starts(duration, arcs, release)
    finish = start + duration
    bounds, predecessors = adjacency(len(duration), arcs[:, ::-1])
    binding = np.full(len(duration), -1)
    tight = finish[predecessors] == np.repeat(start, np.diff(bounds))
    binding[np.repeat(np.arange(len(duration)), np.diff(bounds))[tight]] = predecessors[tight]
    path, previous = [int(np.argmax(finish))], binding.tolist()
    while previous[path[-1]] >= 0:
        path.append(previous[path[-1]])
    prices = duration * 0
    prices[path] += 1
    return Plan(runs(start, finish, duration * 0 + 1), finish.max(), method, prices)


def along_orientation(duration: Array, conflicts: Array, control: SearchControl) -> Plan | None:
    """Section 4: in a transitive orientation every path is a clique, so the critical path is least.

    A clique's activities never overlap, so the bound holds with interruptions too.
    """
    arcs = orient(len(duration), conflicts, control)
    return None if arcs is None else critical_path(duration, arcs, duration * 0, "transitive orientation")

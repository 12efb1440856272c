"""The precedence relation of a model: order, longest paths, closure and series parts."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, distinct_pairs, marked, neighbour_lists
from nx_burkov.model.model import Event, Model


def topological_order(size: int, arcs: Array) -> list[int]:
    """Rows, each after its predecessors. Rows on or after a cycle are left out."""
    successors = neighbour_lists(size, arcs)
    waiting = np.bincount(arcs[:, 1], minlength=size).tolist()
    order = [row for row in range(size) if not waiting[row]]
    for row in order:
        for successor in successors[row]:
            waiting[successor] -= 1
            if not waiting[successor]:
                order.append(successor)
    return order


def require_acyclic(model: Model) -> None:
    if not len(model.arcs) or len(order := topological_order(len(model), model.arcs)) == len(model):
        return
    stuck = model.arcs[~np.isin(model.arcs[:, 0], order)]
    # Backwards every walk runs into a cycle, so the search never has to retreat.
    cycle = [model.ids[row] for row, _ in nx.find_cycle(nx.DiGraph(stuck[:, ::-1].tolist()))][::-1]
    named = [member for member in cycle if not isinstance(member, Event)] or [event.node for event in cycle]
    shown = [*map(repr, named[:12]), *["..."] * (len(named) > 12), repr(named[0])]
    raise nx.NetworkXError(f"the precedence has a cycle: {' -> '.join(shown)}")


def earliest_starts(duration: Array, arcs: Array, release: Array) -> Array:
    start, length = release.tolist(), duration.tolist()
    successors = neighbour_lists(len(start), arcs)
    for row in topological_order(len(start), arcs):
        finish = start[row] + length[row]
        for successor in successors[row]:
            if start[successor] < finish:
                start[successor] = finish
    return np.array(start, release.dtype)


def tails(duration: Array, arcs: Array) -> Array:
    """The longest path after each row."""
    return earliest_starts(duration, arcs[:, ::-1], np.zeros(len(duration)))


def latest_finishes(duration: Array, arcs: Array, deadline: Array) -> Array:
    return -earliest_starts(duration, arcs[:, ::-1], -deadline)


def closure(size: int, arcs: Array) -> Array:
    """``before[i, j]``: whether a path leads from i to j."""
    before = np.zeros((size, size), bool)
    successors = neighbour_lists(size, arcs)
    for row in reversed(topological_order(size, arcs)):
        before[row] = before[successors[row]].any(axis=0)
        before[row, successors[row]] = True
    return before


def series_parts(size: int, arcs: Array) -> list[Array]:
    """Split the rows wherever all that comes before precedes all that comes after, in linear time."""
    arcs = distinct_pairs(size, arcs)
    order = topological_order(size, arcs)
    successors, predecessors = neighbour_lists(size, arcs), neighbour_lists(size, arcs[:, ::-1])
    waiting = [len(rows) for rows in predecessors]
    # A cut needs an arc from every last row before it to every first row after it.
    last: set[int] = set()
    first = {row for row in order if not waiting[row]}
    links, cuts = 0, []
    for position, row in enumerate(order[:-1], 1):
        first.remove(row)
        for predecessor in predecessors[row]:
            if predecessor in last:
                last.remove(predecessor)
                links -= 1 + sum(successor in first for successor in successors[predecessor])
        last.add(row)
        for successor in successors[row]:
            waiting[successor] -= 1
            if not waiting[successor]:
                first.add(successor)
                links += sum(predecessor in last for predecessor in predecessors[successor])
        if links == len(last) * len(first):
            cuts.append(position)
    return np.split(np.array(order, np.int64), cuts)


def with_lags_as_waits(model: Model) -> Model:
    """A lag is an activity that needs nothing, so no solver has to know about lags."""
    lagged = model.lags > 0
    if not lagged.any():
        return model
    tail, head = model.arcs[lagged].T
    waits, wait_of = np.unique(np.c_[tail, model.lags[lagged]], axis=0, return_inverse=True)
    into_waits = np.c_[waits[:, 0].astype(np.int64), len(model) + np.arange(len(waits))]
    arcs = np.concatenate([model.arcs[~lagged], into_waits, np.c_[len(model) + wait_of.ravel(), head]])
    return model.extended(Model.plain(waits[:, 1].copy(), resources=model.resources)).with_arcs(arcs)


def without_instants(model: Model) -> tuple[Model, Array]:
    """Bypass the rows of no length; return the model and the rows kept.

    A hub, which would take too many arcs to bypass, stays as a row without demand or conflicts.
    """
    empty = model.work == 0
    if not empty.any():
        return model, np.arange(len(model))
    kept = ~empty
    model = replace(
        model,
        demand=np.where(empty[:, None], 0, model.demand),
        conflicts=model.conflicts[kept[model.conflicts].all(axis=1)],
    )
    if len(model.arcs):
        successors = [set(rows) for rows in neighbour_lists(len(model), model.arcs)]
        predecessors = [set(rows) for rows in neighbour_lists(len(model), model.arcs[:, ::-1])]
        release, deadline = model.release.copy(), model.deadline.copy()
        for row in marked(empty) * 2:  # the second pass takes hubs that lost a side
            before, after = predecessors[row], successors[row]
            kept[row] = len(before) * len(after) > max(len(before) + len(after), 256)
            if kept[row]:
                continue
            for other in before:
                successors[other].remove(row)
                successors[other] |= after
                deadline[other] = min(deadline[other], deadline[row])
            for other in after:
                predecessors[other].remove(row)
                predecessors[other] |= before
                release[other] = max(release[other], release[row])
            predecessors[row], successors[row] = set(), set()
        arcs = [(row, other) for row, after in enumerate(successors) for other in after]
        model = replace(model, release=release, deadline=deadline)
        model = model.with_arcs(np.array(arcs, np.int64).reshape(-1, 2))
    return model.subset(np.flatnonzero(kept)), np.flatnonzero(kept)

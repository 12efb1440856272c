"""The precedence relation of a model: order, longest paths, closure and series parts."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.kernels.paths import AcyclicNetwork
from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import Event, Model
from nx_burkov.support.arrays import Array, allocating, distinct_pairs, marked, neighbour_lists, strong_components

_MOST_NAMED = 12
_MOST_BYPASS_ARCS = 256


def topological_order(size: int, arcs: Array) -> list[int]:
    """Rows, each after its predecessors. Rows on or after a cycle are left out."""
    return list(AcyclicNetwork(size, arcs).order().tolist())


def forward_arcs(model: Model) -> Array:
    """The arcs, and as many of the other links, in their own direction, as make no cycle."""
    arcs = np.concatenate([model.arcs, model.links.ends[~model.links.is_maximum]])
    if len(arcs) == len(model.arcs) or len(topological_order(len(model), arcs)) == len(model):
        return arcs
    # Within a knot of cycles, a lead is the likeliest to point backwards in time.
    knot = strong_components(len(model), arcs)
    lag = np.concatenate([np.zeros(len(model.arcs)), model.links.lag[~model.links.is_maximum]])
    kept = (knot[arcs[:, 0]] != knot[arcs[:, 1]]) | (lag >= 0)
    knot = strong_components(len(model), arcs[kept])
    kept &= knot[arcs[:, 0]] != knot[arcs[:, 1]]
    kept[: len(model.arcs)] = True
    return arcs[kept]


def cycle_text(names: list[Any]) -> str:
    shown = [*map(repr, names[:_MOST_NAMED]), *["..."] * (len(names) > _MOST_NAMED), repr(names[0])]
    return " -> ".join(shown)


def require_acyclic(model: Model) -> None:
    """Of the links, only those that are finish-to-start without a lead count."""
    arcs = np.concatenate([model.arcs, model.links.ends[model.links.is_wait]])
    if not len(arcs) or len(order := topological_order(len(model), arcs)) == len(model):
        return
    stuck = arcs[~np.isin(arcs[:, 0], order)]
    # Backwards every walk runs into a cycle, so the search never has to retreat.
    cycle = [model.ids[row] for row, _ in nx.find_cycle(nx.DiGraph(stuck[:, ::-1].tolist()))][::-1]
    named = [member for member in cycle if not isinstance(member, Event)] or [event.node for event in cycle]
    raise nx.NetworkXError(f"the precedence has a cycle: {cycle_text(named)}")


def earliest_starts(duration: Array, arcs: Array, release: Array, step: Array | None = None) -> Array:
    """A row with a positive `step` starts at a multiple of it."""
    if not len(arcs) and (step is None or not step.any()):
        return release.copy()
    if release.dtype != object:
        return AcyclicNetwork(len(release), arcs).earliest_starts(duration, release, step)
    start, length = release.tolist(), duration.tolist()  # in fractions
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


@allocating()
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
    """A lag from a finish to a start is an activity that needs nothing, so no solver has to know about it.

    The two models have the same schedules under all rules, since a wait follows its lag's calendar and no rule on runs.
    """
    lagged = model.links[model.links.is_wait]
    if not len(lagged):
        return model
    (tail, head), (_, kind) = lagged.ends.T, kinds_of(lagged.calendar)
    _, first, wait_of = np.unique(np.c_[tail, lagged.lag, kind], axis=0, return_index=True, return_inverse=True)
    waits = Model.plain(lagged.lag[first], resources=model.resources, calendar=lagged.calendar[first])
    into_waits = np.c_[tail[first], len(model) + np.arange(len(waits))]
    arcs = np.concatenate([model.arcs, into_waits, np.c_[len(model) + wait_of.ravel(), head]])
    return replace(model.extended(waits), arcs=arcs, links=model.links[~model.links.is_wait])


def with_instants_freed(model: Model) -> Model:
    """A row of no length holds nothing and conflicts with nothing, whatever it says."""
    lasts = (model.work > 0) | model.has_modes
    return replace(
        model,
        demand=np.where(lasts[:, None], model.demand, 0),
        conflicts=model.conflicts[lasts[model.conflicts].all(axis=1)],
        changeovers=model.changeovers[lasts[model.changeovers.ends].all(axis=1)],
    )


@allocating()
def without_instants(model: Model) -> tuple[Model, Array]:
    """Bypass the rows of no length; return the model and the rows kept.

    A hub, which would take too many arcs to bypass, stays as a row without demand or conflicts; so does the end
    of a link, and one that changes a stock.

    The result has the same schedules, once each instant's own release is known to be before its deadline.
    Its makespan may be less, by the release of a last instant, so its bounds hold too.
    """
    empty = (model.work == 0) & ~model.has_modes
    if not empty.any():
        return model, np.arange(len(model))
    kept, model = ~empty, with_instants_freed(model)
    kept[model.links.ends] = True
    kept |= model.in_any_mode("takes") | model.in_any_mode("gives")
    if len(model.arcs) and not kept.all():
        successors = [set(rows) for rows in neighbour_lists(len(model), model.arcs)]
        predecessors = [set(rows) for rows in neighbour_lists(len(model), model.arcs[:, ::-1])]
        release, deadline = model.release.copy(), model.deadline.copy()
        for row in marked(~kept) * 2:  # the second pass takes hubs that lost a side
            before, after = predecessors[row], successors[row]
            kept[row] = len(before) * len(after) > max(len(before) + len(after), _MOST_BYPASS_ARCS)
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

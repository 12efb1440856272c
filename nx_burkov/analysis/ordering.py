"""A schedule as a precedence graph, for NetworkX's other algorithms."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.floats import Floats, critical_links, floats_of_runs
from nx_burkov.analysis.run_network import CONFLICT, SETUP, STATED, STOCK, RunNetwork, run_network
from nx_burkov.model.calendars import Calendar, listed_calendar
from nx_burkov.model.dates import iso_text
from nx_burkov.model.links import Links
from nx_burkov.model.model import Event, Model, objects, present
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, attributes_of, solved
from nx_burkov.support.arrays import Array, allocating, marked, ranges

__all__ = ["order_graph"]

Data = dict[str, Any]
_ADDED = {CONFLICT: "conflict", SETUP: "setup", STOCK: "stock"}


@allocating()
def order_graph(G: nx.Graph, schedule: Schedule, capacity: Any = None, **arguments: Unpack[Arguments]) -> nx.DiGraph:
    """The activities with their links, and an edge wherever one hands a resource to another.

    Any timing that obeys this graph fits the capacities, and its longest chain is the critical chain.

    Nodes have `duration`, `start`, `finish`, `total_float` and `free_float`. An activity that is interrupted, or
    changes its level, is a node ``(activity, k)`` for each run. A capacity that changes over time gives some nodes
    a `release` or a `deadline`. An added edge has `resource` (and `resources`, if it hands over several), or
    `conflict`, `setup` or `stock`. Edges on the critical chain have `critical`, and every edge has the `weight` with
    which `networkx.dag_longest_path` finds such a chain. If a pair needs two edges, the result is a MultiDiGraph.

    The other arguments are those of `min_time_schedule`. The schedule remembers its capacities, dates and calendars.

    Examples
    --------
    >>> G = nx.DiGraph([("dig", "pour")], capacity={"crane": 1})
    >>> nx.set_node_attributes(G, 2, "duration")
    >>> G.add_nodes_from(["dig", "lift"], duration=3, demand={"crane": 1})
    >>> order = nb.order_graph(G, nb.min_time_schedule(G, preemptive=False))
    >>> nx.dag_longest_path(order), order.edges["dig", "lift"]["resource"]
    (['dig', 'lift'], 'crane')
    """
    return order_graph_of(G, solved(G, schedule, capacity, arguments))


def order_graph_of(G: nx.Graph, plan: Solved) -> nx.DiGraph:
    model, network = plan.model, run_network(plan)
    calendars = _OwnCalendars(model, float(plan.finish.max(initial=0)))
    floats = floats_of_runs(network)
    names, edges = _names(model, network.owner), _edges(model, network, critical_links(network, floats), calendars)
    order = nx.MultiDiGraph() if len({edge[:2] for edge in edges}) < len(edges) else nx.DiGraph()
    order.add_nodes_from(zip(names, _nodes(G, model, network, floats, calendars), strict=True))
    order.add_edges_from((names[source], names[target], data) for source, target, data in edges)
    order.graph.update(makespan=calendars.until, max_interruptions=0)
    if model.unit_name is not None:
        order.graph["time_unit"] = model.unit_name
    if model.scale.start is not None:
        order.graph.update(start_date=iso_text(model.scale.start), calendar=calendars[model.project_calendar])
    return order


class _OwnCalendars(dict[Calendar | None, Data]):
    """As users write them, each made once."""

    def __init__(self, model: Model, until: float) -> None:
        self.project, self.until = model.project_calendar, until

    def __missing__(self, calendar: Calendar | None) -> Data:
        return self.setdefault(calendar, listed_calendar(calendar.rules if calendar else (), self.until).as_data())

    def differing(self, column: Array, matters: Array) -> list[int]:
        return marked(matters & (present(column) if self.project is None else column != np.array(self.project)))


def _names(model: Model, owner: Array) -> list[Hashable]:
    ids, counts = [own.node if isinstance(own, Event) else own for own in model.ids[owner].tolist()], np.bincount(owner)
    place = ranges(counts * 0, counts)
    for run in marked(counts[owner] > 1):
        ids[run] = ids[run], int(place[run])
    if len(set(ids)) < len(ids):
        raise nx.NetworkXError("a run would be named (activity, k) like another activity; relabel the graph's nodes")
    return ids


def _nodes(G: nx.Graph, model: Model, network: RunNetwork, floats: Floats, calendars: _OwnCalendars) -> list[Data]:
    runs = network.model
    columns = (own.tolist() for own in (runs.work, network.start, network.finish, floats.total, floats.free))
    nodes: list[Data] = [
        {"duration": duration, "start": start, "finish": finish, "total_float": total, "free_float": free}
        for duration, start, finish, total, free in zip(*columns, strict=True)
    ]
    groups = np.full(len(model), None)
    groups[: len(model.activities)] = objects([own.get("group") for own in attributes_of(G, model)])
    labels, groups = model.labels[network.owner], groups[network.owner]
    for name, column, given in (
        ("label", labels, present(labels)),
        ("group", groups, present(groups)),
        ("release", runs.release, runs.release > 0),
        ("deadline", runs.deadline, runs.deadline < np.inf),
    ):
        for run, value in zip(marked(given), column[given].tolist(), strict=True):
            nodes[run][name] = value
    for run in calendars.differing(runs.calendar, runs.lasting):
        nodes[run]["calendar"] = calendars[runs.calendar[run]]
    return nodes


def _edges(model: Model, network: RunNetwork, critical: Array, calendars: _OwnCalendars) -> list[tuple[int, int, Data]]:
    """All that is finish-to-start without a lag, on one pair, makes one edge; with the pair's wait, if it has one."""
    links, duration = network.model.links, network.model.work
    is_last = np.bincount(links.ends[~links.is_maximum, 0], minlength=len(duration)) == 0
    reach = np.where(links.finishes, duration[links.ends], 0)
    weight = reach[:, 0] + links.lag - reach[:, 1] + (duration * is_last)[links.ends[:, 1]]
    bare = links.is_wait & (links.lag == 0)
    edges, waits = (
        _special_edges(links[~bare], weight[~bare], network.cause[~bare], critical[~bare], calendars),
        dict[tuple[int, int], Data](),
    )
    for source, target, data in edges:
        if "link" not in data and data.get("lag", 0) >= 0:
            waits[source, target] = data
    stated = [data for *_, data in edges if data.keys().isdisjoint(_ADDED.values())]
    columns = (own[bare].tolist() for own in (*links.ends.T, weight, network.cause, critical))
    for source, target, length, cause, is_critical in zip(*columns, strict=True):
        if (wait := waits.get((source, target))) is None:
            wait = waits[source, target] = {"weight": length}
            edges.append((source, target, wait))
        if cause == STATED:
            stated.append(wait)
        elif cause in _ADDED:
            wait[_ADDED[cause]] = True
        elif cause >= 0 and (first := wait.setdefault("resource", resource := model.resources[cause])) != resource:
            wait["resources"] = [*wait.get("resources", [first]), resource]
        if is_critical:
            wait["critical"] = True
        if wait["weight"] < length:
            wait["weight"] = length
    for data in stated:
        if data.keys() & {"resource", *_ADDED.values()}:
            data.setdefault("link", "FS")  # so that it can be told from an edge that is only added
    return edges


def _special_edges(
    links: Links, weight: Array, cause: Array, critical: Array, calendars: _OwnCalendars
) -> list[tuple[int, int, Data]]:
    """A maximum lag joins the link that it came with, which is not here if that is finish-to-start without a lag."""
    own_calendar = set(calendars.differing(links.calendar, (links.lag != 0) | links.is_maximum))
    edges, alike = [], dict[tuple[int, int, str], list[Data]]()
    for link in np.argsort(links.is_maximum, kind="stable").tolist():
        code, lag = links.code(link), float(links.lag[link])
        source, target = links.ends[link, :: -1 if links.is_maximum[link] else 1].tolist()
        data: Data = {"weight": 0.0} | ({"link": code} if code != "FS" else {})
        data |= {"calendar": calendars[links.calendar[link]]} if link in own_calendar else {}
        others = alike.setdefault((source, target, code), [])
        if not links.is_maximum[link]:
            data |= {"weight": float(weight[link])} | ({"lag": lag} if lag else {})
            data |= {_ADDED[cause[link]]: True} if cause[link] in _ADDED else {}
            data |= {"critical": True} if critical[link] else {}
        elif fitting := [own for own in others if _takes_maximum(own, -lag, data.get("calendar"))]:
            partner = max(fitting, key=lambda own: own.get("lag", 0))
            partner |= data | {"max_lag": 0.0 - lag, "weight": partner["weight"]}
            continue
        else:
            data["max_lag"] = 0.0 - lag
        others.append(data)
        edges.append((source, target, data))
    return edges


def _takes_maximum(edge: Data, most: float, calendar: Data | None) -> bool:
    return (
        "max_lag" not in edge and edge.get("lag", 0) <= most and ("lag" not in edge or edge.get("calendar") is calendar)
    )

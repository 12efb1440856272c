"""Where a graph keeps its activities, and what its other edges mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.model import Event
from nx_burkov.support.arrays import Array, allocating, marked, no_pairs
from nx_burkov.support.checked_numbers import has_missing, is_missing, is_quantity, is_sequence, structured
from nx_burkov.support.graph_arrays import edge_ends, edges_with_data, require_graph

ACTIVITY_ATTRIBUTES = (
    "duration",
    "work",
    "demand",
    "exponent",
    "speed",
    "max_level",
    "levels",
    "efficiency",
    "state_factor",
    "drift",
    "release",
    "deadline",
)
LINK_ATTRIBUTES = ("lag", "link", "max_lag")
MODE_ATTRIBUTES = ("duration", "demand", "consumes", "calendar", "label")
_ALSO_FOR_ALL = ("calendar", "max_interruptions", "min_run")
_PLACING = ("as_late_as_possible", "milestone_at")
ATTRIBUTES = (*ACTIVITY_ATTRIBUTES, *LINK_ATTRIBUTES, *_ALSO_FOR_ALL, *_PLACING, "label", "modes", "consumes")
GRAPH_ATTRIBUTES = ("capacity", "conflicts", "start_date", "resource_calendars", "time_unit", "time_step", "budget")
# These are read only when the aim or the argument that they belong to is in use.
OF_WORKSHOP = ("family", "needs", "takes", "gives")
_OF_PROGRESS = ("actual_start", "actual_finish", "remaining", "actual_mode")
ESTIMATES = ("optimistic", "likely", "pessimistic")
OF_RISK = (*ESTIMATES, "distribution")
_ON_REQUEST = ("due", "weight", "early_weight", "cost", *_OF_PROGRESS, *OF_WORKSHOP, *OF_RISK, "within_shift")
_OF_STATUS = ("data_date", "status_date", "retained_logic")
_ON_REQUEST_OF_GRAPH = ("horizon", "rates", *_OF_STATUS, "setups", "skills", "stocks", "spread")

Data = Mapping[Hashable, Any]


@dataclass
class Edges:
    """Edges as the user knows them, their attributes, and the rows that they join."""

    ids: list[Any] = field(default_factory=list)
    data: list[Data] = field(default_factory=list)
    ends: Array = field(default_factory=no_pairs)


@dataclass
class Layout:
    """The attribute dictionaries of the activities, then of the events that constrain them, then of any modes."""

    ids: list[Hashable]
    data: list[Data]
    shown: int
    names: dict[str, Hashable]
    keyed: bool = False
    on_arcs: bool = False
    arcs: Array = field(default_factory=no_pairs)
    """Between activities on arcs and their events."""
    links: Edges = field(default_factory=Edges)
    conflicts: Edges = field(default_factory=Edges)
    mode_owners: list[int] = field(default_factory=list)
    remarks: tuple[str, ...] = ()

    @cached_property
    def seen(self) -> set[Hashable]:
        """The names of all attributes."""
        return set().union(*self.data)

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        ids: list[Any] = self.ids[: self.shown]
        rows = {identity: row for row, identity in enumerate(ids)}
        if not self.keyed:
            return rows
        aliases = [(alias, row) for row, arc in enumerate(ids) for alias in (arc[2], arc[:2])]
        uses = Counter(alias for alias, _ in aliases)
        return {alias: row if uses[alias] == 1 else -1 for alias, row in aliases} | rows

    def row_of(self, activity: Any, where: str) -> int:
        try:
            row = self._rows.get(as_id(activity))
        except TypeError:
            row = None
        if row is None:
            raise nx.NetworkXError(f"{where} names {activity!r}, which is not an activity of the graph")
        if row < 0:
            raise nx.NetworkXError(f"{where} names {activity!r}, which fits several arcs; use (u, v, key)")
        return row


def as_id(value: Any) -> Hashable:
    """JSON turns tuples into lists; turn them back."""
    return tuple(map(as_id, value)) if isinstance(value, list) else value


def graph_attribute(G: nx.Graph, name: Hashable) -> Any:
    """An attribute of the graph, also where NetworkX's DOT readers put it."""
    nested = G.graph.get("graph")
    value = G.graph.get(name, nested.get(name) if isinstance(nested, Mapping) else None)
    return None if is_missing(value) else value


def listed_modes(data: Data, names: dict[str, Hashable]) -> list[Any]:
    """Nothing for a `modes` that is plainly something else, such as a list of words."""
    modes = structured(data.get(names["modes"]))
    if not is_sequence(modes) or not (mappings := [mode for mode in modes if isinstance(mode, Mapping)]):
        return []
    ours = {
        own
        for name in ("duration", "work", "demand", "consumes", "calendar", *OF_WORKSHOP)
        for own in (name, names[name])
    }
    has_amount = names["duration"] in data or names["work"] in data
    return list(modes) if not has_amount or any(ours & mode.keys() for mode in mappings) else []


@allocating()
def read_layout(G: nx.Graph, on: str, attrs: Mapping[str, Hashable] | None) -> Layout:
    require_graph(G)
    if on not in ("auto", "nodes", "arcs", "edges"):
        raise nx.NetworkXError(f"on is {on!r}; it must be 'auto', 'nodes' or 'arcs'")
    names = attribute_names(attrs)
    edges, edge_data = edges_with_data(G)
    node_data = [data for _, data in G.nodes(data=True)]
    present = set().union(*node_data, *edge_data) if attrs else set()
    node_data, on_nodes = _given(G, "node", node_data, names)
    edge_data, on_edges = _given(G, "edge", edge_data, names)
    for attribute, name in (attrs or {}).items():
        on_graph = attribute in _ALSO_FOR_ALL and graph_attribute(G, name) is not None
        is_missing_from_all = len(G) and name not in present | on_nodes | on_edges and not on_graph
        if attribute in ATTRIBUTES + _ON_REQUEST and is_missing_from_all:
            raise nx.NetworkXError(f"attrs reads {attribute} from {name!r}, which no node or edge has")

    automatic = on == "auto"
    if automatic:
        on = _detect(G, _has_activities(node_data, on_nodes, names), _has_activities(edge_data, on_edges, names))
    if on == "nodes":
        _forbid(list(G), node_data, on_nodes, names, ("lag",), "node", "it belongs on an edge")
        if automatic:
            cure = "the activities are nodes; move it there, or pass on='nodes' to leave it out"
            _forbid(edges, edge_data, on_edges, names, ACTIVITY_ATTRIBUTES, "edge", cure)
        layout = _on_nodes(G, node_data, edges, edge_data, names)
        layout.seen, layout.remarks = on_nodes, _strays(edges, edge_data, on_edges, names, "edge")
        return layout
    if not G.is_directed():
        raise nx.NetworkXError(
            "activities on edges need a DiGraph or MultiDiGraph; to let edges that share a node "
            "conflict, put the attributes on the nodes of nx.line_graph(G)"
        )
    if automatic:
        misplaced = (*(name for name in ACTIVITY_ATTRIBUTES if name not in ("release", "deadline")), "lag")
        cure = "the activities are arcs; move it there, or pass on='arcs' to leave it out"
        _forbid(list(G), node_data, on_nodes, names, misplaced, "node", cure)
    layout = _on_arcs(G, node_data, edges, edge_data, names)
    layout.remarks = _strays(list(G), node_data, on_nodes, names, "node")
    layout.remarks += _strays(layout.links.ids, layout.links.data, on_edges, names, "dummy arc")
    return layout


def attribute_names(attrs: Mapping[str, Hashable] | None) -> dict[str, Hashable]:
    known = ATTRIBUTES + _ON_REQUEST + GRAPH_ATTRIBUTES + _ON_REQUEST_OF_GRAPH
    attrs = {} if attrs is None else attrs
    if not isinstance(attrs, Mapping):
        raise nx.NetworkXError(f"attrs is {attrs!r}; it must be a mapping such as {{'duration': 'runtime'}}")
    for attribute in attrs:
        if attribute not in known:
            raise nx.NetworkXError(f"attrs renames {attribute!r}, which is none of: {', '.join(known)}")
    # A name that the user has given another meaning loses its usual one.
    return {name: object() if name in attrs.values() else name for name in known} | dict(attrs)


def _given(G: nx.Graph, kind: str, data: list[Data], names: dict[str, Hashable]) -> tuple[list[Data], set[Hashable]]:
    """The attributes that are given, of the nodes or of the edges, and all their names."""
    seen = set().union(*data)
    amounts = {names[name] for name in ("duration", "work", "modes")} & seen
    # A missing duration stays, to be refused, unless work or modes can stand in for it.
    optional = {names[name] for name in ATTRIBUTES} & seen - (amounts if len(amounts) == 1 else set())
    if incomplete := {name for name in optional if has_missing([own.get(name, 0) for own in data])}:
        data = [
            {name: value for name, value in own.items() if name not in incomplete or not is_missing(value)}
            for own in data
        ]
    complete = _with_defaults(G, kind, data)
    return complete, set().union(*complete) if incomplete or complete is not data else seen


def _with_defaults(G: nx.Graph, kind: str, data: list[Data]) -> list[Data]:
    """Apply the defaults that NetworkX's DOT and GraphML readers leave on the graph."""
    for key in (kind, f"{kind}_default"):
        if isinstance(defaults := G.graph.get(key), Mapping):
            defaults = {name: value for name, value in defaults.items() if name != "label" and value != ""}
            data = [{**defaults, **own} for own in data] if defaults else data
    return data


def _has_activities(data: list[Data], seen: set[Any], names: dict[str, Hashable]) -> bool:
    if names["duration"] in seen or names["work"] in seen:
        return True
    return names["modes"] in seen and any(listed_modes(own, names) for own in data)


def _detect(G: nx.Graph, on_nodes: bool, on_edges: bool) -> str:
    if on_nodes and on_edges:
        raise nx.NetworkXError("both nodes and edges carry a duration or work; pass on='nodes' or on='arcs' to choose")
    if len(G) and not (on_nodes or on_edges):
        raise nx.NetworkXError(
            "no node or edge has a 'duration' or 'work'; set one, or name yours with attrs={'duration': 'your_name'}"
        )
    return "arcs" if on_edges else "nodes"


def _strays(owners: list[Any], data: list[Data], seen: set[Any], names: dict[str, Any], kind: str) -> tuple[str, ...]:
    """Remarks on attributes that graphs may have for other reasons, so that they cannot be errors."""
    remarks = []
    for name in seen & {names["max_interruptions"], names["min_run"], names["consumes"]}:
        values = ((owner, structured(own.get(name))) for owner, own in zip(owners, data, strict=True))
        for owner, value in values:
            if isinstance(value, Mapping) or is_quantity(value):
                remarks.append(f"the {name!r} of {kind} {owner!r} is not used, since that is no activity")
                break
    return tuple(sorted(remarks))


def _forbid(
    owners: list[Any],
    data: list[Data],
    seen: set[Any],
    names: dict[str, Hashable],
    attributes: tuple[str, ...],
    kind: str,
    reason: str,
) -> None:
    for name in (names[attribute] for attribute in attributes):
        if name in seen:
            owner = next(owner for owner, own in zip(owners, data, strict=True) if name in own)
            raise nx.NetworkXError(f"{kind} {owner!r} has {name!r}, but {reason}")


def _on_nodes(G: nx.Graph, data: list[Data], edges: list[Any], edge_data: list[Data], names: dict[str, Any]) -> Layout:
    layout = Layout(list(G), data, len(G), names)
    if G.is_directed():
        layout.links = Edges(edges, edge_data, edge_ends(G, edges))
    else:
        layout.conflicts = Edges(edges, edge_data, edge_ends(G, edges))
    return layout


def _on_arcs(G: nx.Graph, node_data: list[Data], edges: list[Any], data: list[Data], names: dict[str, Any]) -> Layout:
    duration, work = names["duration"], names["work"]
    real = np.array([duration in own or work in own or bool(listed_modes(own, names)) for own in data], bool)
    dummies, dummy_data = [edges[k] for k in marked(~real)], [data[k] for k in marked(~real)]
    ends = edge_ends(G, edges)
    if dummies:
        reason = "no duration or work (a milestone says duration=0)"
        _forbid(dummies, dummy_data, set().union(*dummy_data), names, ACTIVITY_ATTRIBUTES, "arc", reason)
        edges, data = [edges[k] for k in marked(real)], [data[k] for k in marked(real)]
    _forbid(edges, data, set().union(*data), names, ("lag",), "arc", "a lag belongs on a dummy arc")

    # An event matters only if it passes precedence on, has a time window, or ends a dummy.
    window = (names["release"], names["deadline"])
    windows = [{name: own[name] for name in window if name in own} for own in node_data]
    matters = np.array([bool(own) for own in windows], bool)
    matters |= (np.bincount(ends[:, 0], minlength=len(G)) > 0) & (np.bincount(ends[:, 1], minlength=len(G)) > 0)
    matters[ends[~real]] = True
    row = np.where(matters, len(edges) + np.cumsum(matters) - 1, -1)
    own_row = np.arange(len(edges))
    links = np.concatenate([np.c_[row[ends[real, 0]], own_row], np.c_[own_row, row[ends[real, 1]]]])
    links = links[links.min(axis=1) >= 0]
    nodes, events = list(G), np.flatnonzero(matters).tolist()
    return Layout(
        edges + [Event(nodes[event]) for event in events],
        data + [{duration: 0, **windows[event]} for event in events],
        len(edges),
        names,
        keyed=G.is_multigraph(),
        on_arcs=True,
        arcs=links,
        links=Edges(dummies, dummy_data, row[ends[~real]]),
    )

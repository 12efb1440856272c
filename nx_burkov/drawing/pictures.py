"""What a drawing of each kind of graph shows.

Node names in DOT are made up (n0, n1, ...), and users' text appears in labels only. So no name, and no
attribute such as `image` or `URL`, can collide with another or become an instruction to Graphviz.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from numbers import Real
from typing import Any

import networkx as nx

from nx_burkov.drawing.plan_marks import Marks, marks_of
from nx_burkov.model.dates import date_text
from nx_burkov.reading.links import link_code
from nx_burkov.schedule.network import schedule_network
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import group_of
from nx_burkov.support.arrays import allocating
from nx_burkov.support.checked_numbers import figure, is_blank

Style = dict[str, str]

_FONT = {"fontname": "Helvetica", "fontsize": "11"}
_BY_LINKS_ALONE = "times and floats by the links alone, without limits on resources"
_GREY, _BLUE, _RED = "#8a8a8a", "#1f5f9e", "#c0392b"
_CRITICAL = {"color": _RED, "penwidth": "2"}


@dataclass
class Picture:
    directed: bool
    graph_style: Style = field(default_factory=lambda: {"rankdir": "LR", **_FONT})
    node_style: Style = field(default_factory=lambda: {"style": "filled", "fillcolor": "#eef4fa", **_FONT})
    edge_style: Style = field(default_factory=lambda: {"arrowsize": "0.7", **_FONT})
    nodes: dict[str, Style] = field(default_factory=dict)
    edges: list[tuple[str, str, Style]] = field(default_factory=list)
    groups: list[tuple[str, Style, list[str]]] = field(default_factory=list)


@allocating()
def picture_of(
    subject: Schedule | nx.Graph,
    flow: Mapping[Hashable, Any] | None = None,
    added: Iterable[tuple[Hashable, Hashable]] = (),
    network: nx.DiGraph | None = None,
) -> Picture:
    G = schedule_network(subject) if isinstance(subject, Schedule) else subject
    if not isinstance(G, nx.Graph):
        raise nx.NetworkXError(f"expected a Schedule or a NetworkX graph, not {type(G).__name__}")
    picture = Picture(G.is_directed() or network is not None)
    marks = Marks() if flow is not None or network is not None or _is_timed(G) else marks_of(G)
    names = _add_graph(picture, G, flow, marks)
    undirected = {} if G.is_directed() == picture.directed else {"dir": "none"}
    for pair in added:
        if len(pair) != 2 or not all(node in G for node in pair):
            raise nx.NetworkXError(f"added holds {pair!r}, which is not a pair of nodes of the graph")
        picture.edges.append((names[pair[0]], names[pair[1]], {"style": "dashed", "color": _RED, **undirected}))
    if network is not None:
        if not (isinstance(network, nx.DiGraph) and nx.is_directed_acyclic_graph(network)):
            raise nx.NetworkXError("network must be an acyclic DiGraph, such as min_time_orientation gives")
        essential = nx.transitive_reduction(network)
        essential.add_nodes_from(network.nodes(data=True))
        others = _add_graph(picture, essential, None, Marks())
        picture.groups += [
            ("cluster_network", {"label": _caption(network) or "network", "color": _GREY}, list(others.values())),
            ("cluster_conflicts", {"label": "conflicts", "color": _GREY}, list(names.values())),
        ]
    elif caption := _caption(G) or _BY_LINKS_ALONE * bool(marks.times):
        picture.graph_style |= {"label": caption, "labelloc": "t"}
    return picture


def _is_timed(G: nx.Graph) -> bool:
    """As a schedule's network of events is."""
    return all("time" in data for _, data in G.nodes(data=True))


def _add_graph(picture: Picture, G: nx.Graph, flow: Mapping[Hashable, Any] | None, marks: Marks) -> dict[Hashable, str]:
    names = {node: f"n{len(picture.nodes) + index}" for index, node in enumerate(G)}
    timed, layers, clusters = _is_timed(G), dict[int, list[str]](), dict[str, list[str]]()
    for node, data in G.nodes(data=True):
        picture.nodes[names[node]] = _event(node, data) if timed else _marked(_node(node, data), node, marks)
        if type(data.get("layer")) is int:
            layers.setdefault(data["layer"], []).append(names[node])
        elif _amount(data) and (group := group_of(data)) is not None:
            clusters.setdefault(group, []).append(names[node])
    for group, members in clusters.items():
        picture.groups.append((f"cluster_{members[0]}", {"label": group, "color": _GREY}, members))
    picture.groups += [(f"layer{index}", {"rank": "same"}, own) for index, own in enumerate(layers.values())]
    if layers:
        picture.graph_style |= {"ranksep": "0.7"}

    edges = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
    on_arcs = any("duration" in edge[-1] or "work" in edge[-1] for edge in edges)
    for *ends, data in edges:
        if on_arcs:
            style = _marked(_activity_arc(ends, data, timed), tuple(ends), marks)
        else:
            style = _order_arc(data) if marks.is_order_graph else _plain_arc(data, _flow_on(flow, ends, data))
            style |= _CRITICAL if tuple(ends[:2]) in marks.critical_pairs else {}
        if picture.directed and not G.is_directed():
            style["dir"] = "none"
        picture.edges.append((names[ends[0]], names[ends[1]], style))
    return names


def _marked(style: Style, activity: Hashable, marks: Marks) -> Style:
    if lines := marks.lines(activity):
        style["label"] = "\n".join([style.get("label", ""), *lines])
    return style | (_CRITICAL if marks.is_critical(activity) else {})


def _order_arc(data: Mapping[str, Any]) -> Style:
    """Dashed if the plan itself has no such link."""
    shown = {name: value for name, value in data.items() if name != "weight" and (name, value) != ("link", "FS")}
    handed = data.get("resources", [data["resource"]] if "resource" in data else [])
    causes = ["resource" if name is None else str(name) for name in handed] + ["conflict"] * ("conflict" in data)
    if not causes or "link" in data:
        return _plain_arc(shown, None)
    return {"style": "dashed", "label": " ".join([", ".join(causes), *_plain_arc(shown, None).values()])}


def _text(value: Any) -> str:
    return figure(value) if isinstance(value, Real) and abs(value) < 1e300 else str(value)  # type: ignore[operator]


def _label(data: Mapping[str, Any], otherwise: Any) -> str:
    return str(otherwise if is_blank(data.get("label")) else data["label"])


def _link_code(data: Mapping[str, Any]) -> str | None:
    try:
        return link_code(data.get("link"), "link")
    except nx.NetworkXError:  # any graph can be drawn, be it a model or not
        return None


def _caption(G: nx.Graph) -> str:
    parts = {name: _text(G.graph[name]) for name in ("makespan", "lower_bound") if name in G.graph}
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in parts.items())


def _amount(data: Mapping[str, Any]) -> str:
    if "duration" in data:
        return f"({_text(data['duration'])})"
    return f"(work {_text(data['work'])})" if "work" in data else ""


def _event(node: Hashable, data: Mapping[str, Any]) -> Style:
    when = date_text(data["date"]) if isinstance(data.get("date"), datetime) else f"t = {_text(data['time'])}"
    style = {"label": f"{_label(data, node)}\n{when}", "margin": "0.04"}
    if isinstance(data.get("milestones"), Mapping):
        style["label"] += "".join(f"\n{label}" for label in data["milestones"].values())
        style["peripheries"] = "2"
    return style


def _node(node: Hashable, data: Mapping[str, Any]) -> Style:
    lines = [_label(data, node), _amount(data)]
    if isinstance(data.get("activities"), frozenset):
        lines.append(", ".join(sorted(map(str, data["activities"]))))
    label = "\n".join([lines[0], *filter(None, lines[1:])])
    return {"label": label, "shape": "box", "style": "filled,rounded"} if _amount(data) else {"label": label}


def _activity_arc(ends: list[Any], data: Mapping[str, Any], timed: bool) -> Style:
    # The duration also goes in as a number, so that the file reads back as a project.
    duration = data.get("duration")
    style = {"duration": repr(float(duration))} if isinstance(duration, Real) and timed else {}
    if not _amount(data) or (timed and "activity" not in data):
        wait = duration or data.get("lag")
        return (
            style
            | {"style": "dashed", "color": _GREY}
            | ({"label": f"({_text(wait)})", "fontcolor": _GREY} if wait else {})
        )
    name = _label(data, ends[2] if len(ends) > 2 and not (type(ends[2]) is int and ends[2] == 0) else "")
    return style | {"label": f"{name} {_amount(data)}" if name != "" else _amount(data), "color": _BLUE}


def _flow_on(flow: Any, ends: list[Any], data: Mapping[str, Any]) -> Any:
    if flow is None:
        return data.get("flow")
    try:
        for key in ends:
            flow = flow[key]
    except (KeyError, TypeError, IndexError):
        raise nx.NetworkXError(f"flow has no amount for the arc {tuple(ends)!r}") from None
    return flow


def _plain_arc(data: Mapping[str, Any], flow: Any) -> Style:
    parts = list(filter(None, [_label(data, ""), _link_code(data)]))
    if data.get("capacity", float("inf")) != float("inf"):
        parts.append(f"\u2264 {_text(data['capacity'])}")
    if data.get("gain", 1) != 1:
        parts.append(f"\u00d7 {_text(data['gain'])}")
    parts += [
        prefix + _text(data[name])
        for name, prefix in (("weight", ""), ("lag", "lag "), ("max_lag", "max lag "))
        if name in data
    ]
    style = {}
    if flow is not None:
        parts.append(f"[{_text(flow)}]")
        style = {"color": _BLUE, "penwidth": "2"} if flow else {"color": _GREY, "fontcolor": _GREY}
    return style | ({"label": "  ".join(parts)} if parts else {})

"""Schedules and graphs as DOT: as text, as a file, and as objects of pydot and graphviz."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from nx_burkov.drawing.pictures import Picture, Style, picture_of
from nx_burkov.schedule.display import printable
from nx_burkov.schedule.result import Schedule
from nx_burkov.support.atomic_write import write_atomically

__all__ = ["to_dot", "to_graphviz", "to_pydot", "write_dot"]

Flow = Mapping[Hashable, Any] | None
Pairs = Iterable[tuple[Hashable, Hashable]]

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_LONGEST_STRING = 2000


def to_dot(x: Schedule | nx.Graph, *, flow: Flow = None, added: Pairs = (), network: nx.DiGraph | None = None) -> str:
    """DOT text for a schedule, drawn as its network of events, or for any graph of this library.

    Parameters
    ----------
    x : Schedule or NetworkX graph
        Arcs show label and (duration), or capacity, gain and [flow]. Nodes with a `layer` line up.
        A plan or an `order_graph` shows each activity's times and float, the critical chain in red, and each
        `group` as a cluster.
    flow : dict, optional
        A flow to show, as `maximum_gain_flow` returns it. An arc attribute `flow` does the same.
    added : pairs of nodes, optional
        Edges to draw dashed, as `comparability_completion` returns them.
    network : DiGraph, optional
        An orientation to draw beside a conflict graph, without the arcs that others imply.

    Examples
    --------
    >>> text = nb.to_dot(nb.Schedule({"dig": [(0, 2, 1)]}))
    >>> 'label="dig (2)"' in text
    True
    """
    picture = picture_of(x, flow, added, network)
    return "".join(["digraph {\n" if picture.directed else "graph {\n", *_statements(picture), "}\n"])


def write_dot(
    x: Schedule | nx.Graph,
    path: str | os.PathLike[str],
    *,
    flow: Flow = None,
    added: Pairs = (),
    network: nx.DiGraph | None = None,
) -> None:
    """Write `to_dot` to a UTF-8 file. An existing file is replaced in one step, or not at all."""
    write_atomically(path, to_dot(x, flow=flow, added=added, network=network).encode())


def to_pydot(x: Schedule | nx.Graph, *, flow: Flow = None, added: Pairs = (), network: nx.DiGraph | None = None) -> Any:
    """`to_dot` as a `pydot.Dot`."""
    import pydot

    def quoted(style: Style) -> Style:
        return {name: _quoted(value) for name, value in style.items()}

    picture = picture_of(x, flow, added, network)
    dot = pydot.Dot(graph_type="digraph" if picture.directed else "graph", **quoted(picture.graph_style))
    for name, style in picture.nodes.items():
        dot.add_node(pydot.Node(name, **quoted(picture.node_style | style)))
    for name, style, members in picture.groups:
        group = pydot.Subgraph(name, **quoted(style))
        for member in members:
            group.add_node(pydot.Node(member))
        dot.add_subgraph(group)
    for tail, head, style in picture.edges:
        dot.add_edge(pydot.Edge(tail, head, **quoted(picture.edge_style | style)))
    return dot


def to_graphviz(
    x: Schedule | nx.Graph, *, flow: Flow = None, added: Pairs = (), network: nx.DiGraph | None = None
) -> Any:
    """`to_dot` as a `graphviz.Digraph` or `graphviz.Graph`, which shows itself in a notebook.

    With the extra ``draw`` installed, its `render` and `pipe` need no `dot` program.
    """
    from nx_burkov.drawing.rendering import Digraph, Graph

    picture = picture_of(x, flow, added, network)
    return (Digraph if picture.directed else Graph)(body=_statements(picture))


def _quoted(text: str) -> str:
    """A DOT string that Graphviz shows exactly as `text`."""
    # Graphviz limits the length of a string, but not of several that a backslash and a newline join.
    parts = [text[first : first + _LONGEST_STRING] for first in range(0, len(text), _LONGEST_STRING)]
    escaped = ("\\n".join(printable(line).translate(_ESCAPES) for line in part.split("\n")) for part in parts)
    return '"' + "\\\n".join(escaped) + '"'


def _attributes(style: Style) -> str:
    return " [" + ", ".join(f"{name}={_quoted(value)}" for name, value in style.items()) + "]" if style else ""


def _statements(picture: Picture) -> list[str]:
    link = "->" if picture.directed else "--"
    lines = [
        f"{name}={value}" if name == "rankdir" else f"{name}={_quoted(value)}"
        for name, value in picture.graph_style.items()
    ]
    lines += [f"node{_attributes(picture.node_style)}", f"edge{_attributes(picture.edge_style)}"]
    lines += [name + _attributes(style) for name, style in picture.nodes.items()]
    for name, style, members in picture.groups:
        settings = [f"{key}={value}" if key == "rank" else f"{key}={_quoted(value)}" for key, value in style.items()]
        lines.append(f"subgraph {name} {{ {'; '.join([*settings, *members])} }}")
    lines += [f"{tail} {link} {head}{_attributes(style)}" for tail, head, style in picture.edges]
    return [f"\t{line};\n" for line in lines]

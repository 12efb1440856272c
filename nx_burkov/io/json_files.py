"""Node-link JSON: NetworkX's reader, behind the checks that it lacks."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.io.files import MOST_NESTING, require_within
from nx_burkov.io.workflows import workflow_graph
from nx_burkov.reading.layout import as_id


def json_graph(text: str) -> nx.Graph:
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', "", text).encode()
    depth = np.cumsum(np.where(np.frombuffer(brackets, np.uint8) & 2, 1, -1).astype(np.int8), dtype=np.int32)
    require_within(int(depth.max(initial=0)), MOST_NESTING, "levels of nesting")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except ValueError as error:
        raise nx.NetworkXError(f"it is not valid JSON: {error}") from None
    if isinstance(data, dict) and "makespan" in data and "activities" in data:
        raise nx.NetworkXError("it is a saved schedule, not a project; read it with Schedule.from_dict")
    if isinstance(data, dict) and "workflow" in data and "nodes" not in data:
        return workflow_graph(data["workflow"])
    if not (isinstance(data, dict) and isinstance(data.get("nodes"), list)):
        raise nx.NetworkXError("it is not a node-link graph: it has no list 'nodes'")
    if "links" in data and "edges" in data:
        raise nx.NetworkXError("it has both 'links' and 'edges'; keep one")
    edges = data.get("edges", data.get("links", []))
    if not isinstance(edges, list) or not isinstance(data.get("graph", {}), dict):
        raise nx.NetworkXError("its 'edges' must be a list, and its 'graph' an object")
    if not isinstance(data.get("directed", None if edges else True), bool):
        raise nx.NetworkXError("it needs 'directed': true if the edges are precedence, or false if they are conflicts")
    if not isinstance(data.get("multigraph", True), bool):
        raise nx.NetworkXError("its 'multigraph' must be true or false")
    try:
        _require_known_ends(data["nodes"], edges)
        edges = [
            {**edge, **{end: as_id(edge[end]) for end in ("source", "target", "key") if end in edge}} for edge in edges
        ]
        G = nx.node_link_graph({**data, "edges": edges}, directed=True, edges="edges")
    except (TypeError, ValueError) as error:
        raise nx.NetworkXError(f"it is not a node-link graph: {error}") from None
    if G.number_of_edges() < len(edges) and any(edge.keys() - {"source", "target"} for edge in edges):
        raise nx.NetworkXError("an edge is given twice; set 'multigraph': true, with a key for each")
    return G


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(data := dict(pairs)) < len(pairs):
        raise ValueError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is repeated in one object")
    return data


def _require_known_ends(nodes: list[Any], edges: list[Any]) -> None:
    ids = set()
    for number, node in enumerate(nodes, 1):
        if not (isinstance(node, dict) and "id" in node):
            raise ValueError(f"node {number} has no 'id'")
        if as_id(node["id"]) in ids:
            raise ValueError(f"the id {node['id']!r} is repeated, in node {number}")
        ids.add(as_id(node["id"]))
    for number, edge in enumerate(edges, 1):
        for end in ("source", "target"):
            if not (isinstance(edge, dict) and end in edge):
                raise ValueError(f"edge {number} has no {end!r}")
            if as_id(edge[end]) not in ids:
                raise ValueError(f"the {end} of edge {number}, {edge[end]!r}, is not among the nodes")

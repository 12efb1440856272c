"""GraphML: NetworkX's reader, behind the checks that it lacks, and with the defaults that it drops."""

from __future__ import annotations

import warnings
from collections import defaultdict
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element, tostring

import networkx as nx

from nx_burkov.io.files import MOST_ACTIVITIES, require_within
from nx_burkov.io.xml_files import parsed_xml, xml_text
from nx_burkov.reading.layout import ACTIVITY_ATTRIBUTES, GRAPH_ATTRIBUTES, LINK_ATTRIBUTES


def graphml_graph(content: bytes, encoding: str | None) -> nx.Graph:
    root = parsed_xml(xml_text(content, encoding))
    graph = _only_graph(root)
    nodes, edges = graph.findall("{*}node"), graph.findall("{*}edge")
    _require_known_ends(nodes, edges)
    _name_parallel_edges(edges, directed=graph.get("edgedefault") == "directed")
    _spell_out_defaults(root, {"graph": [graph], "node": nodes, "edge": edges})
    try:
        with warnings.catch_warnings(action="ignore"):  # about keys without a type, which are read as text
            G = nx.parse_graphml(tostring(root, "unicode"))
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise nx.NetworkXError(f"it is not valid GraphML: {type(error).__name__}: {error}") from None
    if G.number_of_edges() < len(edges):
        raise nx.NetworkXError("two parallel edges have the same key; give each an id of its own")
    for name in ("node_default", "edge_default"):
        G.graph.pop(name, None)
    return G


def _only_graph(root: Element) -> Element:
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        many = "several graphs, or one nested in a node, which is not supported"
        raise nx.NetworkXError(f"it holds {many if graphs else 'no graph'}")
    if graphs[0].get("edgedefault") not in ("directed", "undirected"):
        raise nx.NetworkXError("its graph needs edgedefault='directed' for precedence, or 'undirected' for conflicts")
    return graphs[0]


def _require_known_ends(nodes: list[Element], edges: list[Element]) -> None:
    ids: set[str | None] = set()
    for number, node in enumerate(nodes, 1):
        if (identity := node.get("id")) is None or identity in ids:
            raise nx.NetworkXError(f"the node id {identity!r} is repeated" if identity else f"node {number} has no id")
        ids.add(identity)
    for number, edge in enumerate(edges, 1):
        for end in ("source", "target"):
            if edge.get(end) not in ids:
                raise nx.NetworkXError(f"the {end} of edge {number}, {edge.get(end)!r}, is not among the nodes")


def _name_parallel_edges(edges: list[Element], *, directed: bool) -> None:
    """NetworkX numbers an edge without an id from 0, and then lets one with that id replace it."""
    bundles: dict[Any, list[Element]] = defaultdict(list)
    for edge in edges:
        ends = edge.get("source"), edge.get("target")
        bundles[ends if directed else frozenset(ends)].append(edge)
    for bundle in bundles.values():
        ids = [edge.get("id") for edge in bundle if edge.get("id")]
        if len(taken := set(ids)) < len(ids):
            raise nx.NetworkXError(f"the edge id {max(taken, key=ids[:1000].count)!r} is repeated")
        unused = (str(number) for number in count() if str(number) not in taken)
        for edge in bundle if ids else ():
            edge.set("id", edge.get("id") or next(unused))


def _spell_out_defaults(root: Element, owners: dict[str, list[Element]]) -> None:
    keys = root.findall("{*}key")
    amounts = {key.get("id") for key in keys if key.get("attr.name") in ("duration", "work")}
    on_arcs = any(data.get("key") in amounts for edge in owners["edge"] for data in edge)
    added = 0
    for key in keys:
        if (default := key.find("{*}default")) is None:
            continue
        tag, identity = key.tag.removesuffix("key") + "data", key.get("id", "")
        for owner in (owner for kind in _domain(key, on_arcs) for owner in owners.get(kind, ())):
            if not any(data.get("key") == identity for data in owner):
                require_within(added := added + 1, 10 * MOST_ACTIVITIES, "default values")
                owner.append(Element(tag, key=identity))
                owner[-1].text = default.text


def _domain(key: Element, on_arcs: bool) -> list[str]:
    """The default of a key for all goes, if it is one of the model's, only where that has a meaning."""
    name, domain = key.get("attr.name"), key.get("for", "all")
    if domain != "all":
        return [domain]
    if name in ACTIVITY_ATTRIBUTES:
        return ["edge" if on_arcs else "node"]
    return ["edge"] if name in LINK_ATTRIBUTES else ["graph"] if name in GRAPH_ATTRIBUTES else ["graph", "node", "edge"]

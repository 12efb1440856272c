"""NetworkX graphs as arrays."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.support.arrays import Array, no_pairs
from nx_burkov.support.checked_numbers import checked_numbers, given_or


def require_graph(G: Any) -> None:
    if not isinstance(G, nx.Graph):
        raise nx.NetworkXError(f"expected a NetworkX graph, not {type(G).__name__}")


def edges_with_data(G: nx.Graph) -> tuple[list[Any], list[Any]]:
    if G.is_directed() and not G.is_multigraph():
        adjacency = [(u, heads) for u, heads in G.adjacency() if heads]
        return [(u, v) for u, heads in adjacency for v in heads], [
            own for _, heads in adjacency for own in heads.values()
        ]
    if not G.is_multigraph():
        triples = list(G.edges(data=True))
        return [edge[:2] for edge in triples], [edge[2] for edge in triples]
    if not G.is_directed():
        quadruples = list(G.edges(keys=True, data=True))
        return [edge[:3] for edge in quadruples], [edge[3] for edge in quadruples]
    bundles = [(u, v, keyed) for u, heads in G.adjacency() for v, keyed in heads.items()]
    return (
        [(u, v, key) for u, v, keyed in bundles for key in keyed],
        [data for _, _, keyed in bundles for data in keyed.values()],
    )


def edge_ends(G: nx.Graph, edges: list[Any]) -> Array:
    if not edges:
        return no_pairs()
    position = {node: index for index, node in enumerate(G)}
    return np.array([[position[edge[end]] for edge in edges] for end in (0, 1)], np.int64).T


def indexed_edges(G: nx.Graph, *, drop_loops: bool = False) -> tuple[list[Any], Array]:
    """The nodes, and each adjacent pair of their positions once."""
    require_graph(G)
    if G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for directed type; use G.to_undirected()")
    position = {node: index for index, node in enumerate(G)}
    heads = {position[node]: others for node, others in G.adjacency()}
    tail = np.repeat(np.array(list(heads), np.int64), list(map(len, heads.values())))
    head = np.fromiter(map(position.__getitem__, chain.from_iterable(heads.values())), np.int64, len(tail))
    nodes = list(position)
    if not drop_loops and (tail == head).any():
        raise nx.NetworkXError(f"node {nodes[tail[tail == head][0]]!r} has a self-loop; remove it")
    return nodes, np.stack([tail, head], axis=1)[tail < head]


def node_weights(G: nx.Graph, name: Hashable | None, *, default: Any = None, negative: bool = False) -> Array:
    """The attribute `name` of each node, or all 1 if `name` is None."""
    if name is None:
        return np.ones(len(G))
    nodes, values = list(G), given_or(default, [value for _, value in G.nodes(data=name)])
    for node, value in zip(nodes, values, strict=True):
        if value is None:
            raise nx.NetworkXError(f"node {node!r} has no {name!r}")
    return checked_numbers(values, lambda index: f"node {nodes[index]!r}: {name}", negative=negative)

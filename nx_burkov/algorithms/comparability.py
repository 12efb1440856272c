"""Which graphs "admit a network", the question that closes the paper: the comparability graphs.

An orientation is transitive if a -> b -> c implies a -> c. So where b and c are neighbours of a but
not of each other, a -> b forces a -> c, and b -> a forces c -> a. Orient one edge, follow all that it
forces, remove those edges, and repeat. This gives a transitive orientation unless some edge is forced
both ways (Golumbic's decomposition), and a chain of forcings from an edge to its reverse is an odd
closed walk with no triangular chord (Ghouila-Houri 1962; Gilmore and Hoffman 1964).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import NotComparabilityGraph
from nx_burkov.kernels.bit_packing import pack_pairs
from nx_burkov.support.arrays import Array, allocating, neighbour_lists
from nx_burkov.support.control import SearchControl
from nx_burkov.support.graph_arrays import indexed_edges

__all__ = ["is_comparability_graph", "transitive_orientation"]

Arc = tuple[int, int]


def is_comparability_graph(G: nx.Graph) -> bool:
    """Whether the undirected graph `G` has a transitive orientation.

    Examples
    --------
    >>> nb.is_comparability_graph(nx.cycle_graph(4)), nb.is_comparability_graph(nx.cycle_graph(5))
    (True, False)
    """
    nodes, pairs = indexed_edges(G)
    return orient(len(nodes), pairs) is not None


def transitive_orientation(G: nx.Graph) -> nx.DiGraph:
    """A transitive `DiGraph` on the edges of `G`, with copies of the nodes' attributes.

    Raises
    ------
    NotComparabilityGraph
        If there is none. Its `witness` is an odd closed walk with no triangular chord.

    Examples
    --------
    >>> list(nb.transitive_orientation(nx.path_graph(3)).edges)
    [(0, 1), (2, 1)]
    """
    nodes, pairs = indexed_edges(G)
    arcs = orient(len(nodes), pairs)
    if arcs is None:
        walk = [nodes[index] for index in _odd_walk(len(nodes), pairs)]
        shown = ", ".join(map(repr, walk[:15])) + ", ..." * (len(walk) > 15)
        raise NotComparabilityGraph(
            f"the graph has no transitive orientation: the closed walk {shown} has an odd length, "
            f"{len(walk)}, and no triangular chord",
            walk,
        )
    return directed(G, nodes, arcs)


def directed(G: nx.Graph, nodes: list[Any], arcs: Array) -> nx.DiGraph:
    network = nx.DiGraph()
    network.add_nodes_from(G.nodes(data=True))
    network.add_edges_from(zip(*(map(nodes.__getitem__, end) for end in arcs.T.tolist()), strict=True))
    return network


@allocating()
def orient(size: int, pairs: Array, control: SearchControl | None = None) -> Array | None:
    """The arcs of a transitive orientation, or None if there is none or the time ends."""
    if control is not None and not control.affords(len(pairs)):
        return None
    forcing = _Forcing(size, pairs)
    tails: list[int] = []
    heads: list[int] = []
    for node in range(size):
        while forcing.edges[node]:
            if control is not None and len(pairs) > 10_000 and control.expired:
                return None
            forced = forcing.follow(node, next(iter(forcing.members(forcing.edges[node]))))
            if forced is None:
                return None
            # What neither way round is free has been oriented, and leaves the graph.
            for end in {*forced[0], *forced[1]}:
                remaining = forcing.free_out[end] & forcing.free_in[end]
                forcing.edges[end] = forcing.free_out[end] = forcing.free_in[end] = remaining
            tails += forced[0]
            heads += forced[1]
    return np.array([tails, heads], np.int64).T


class _Forcing:
    """Sets of neighbours are Python integers in a dense graph, and Python sets in a sparse one."""

    def __init__(self, size: int, pairs: Array) -> None:
        self.edges: list[Any]
        self.members: Callable[[Any], Iterable[int]]
        self.only: list[Any]
        degrees = np.bincount(pairs.ravel(), minlength=size)
        if size * size <= 100 * len(pairs) or (size <= 30_000 and degrees.max(initial=0) > 100):
            self.edges = [int.from_bytes(row.astype("<i8"), "little") for row in pack_pairs(size, pairs)]
            self.members, self.only = _bits, [1 << node for node in range(size)]
        else:
            self.edges = list(map(frozenset, neighbour_lists(size, pairs, symmetric=True)))
            self.members, self.only = iter, [frozenset([node]) for node in range(size)]
        self.free_out, self.free_in = self.edges.copy(), self.edges.copy()

    def follow(self, tail: int, head: int, causes: dict[Arc, Arc] | None = None) -> tuple[list[int], list[int]] | None:
        """The tails and heads of all arcs that one arc forces; None if one is forced both ways."""
        edges, free_out, free_in, only, members = self.edges, self.free_out, self.free_in, self.only, self.members
        tails, heads = [tail], [head]
        free_out[tail] ^= only[head]
        free_in[head] ^= only[tail]
        for tail, head in zip(tails, heads, strict=True):
            if not free_out[head] & only[tail]:
                self.clash = tail, head
                return None
            free = free_out[tail]
            if (staying := free & edges[head]) != free:
                free_out[tail] = staying
                for other in members(free ^ staying):
                    free_in[other] ^= only[tail]
                    tails.append(tail)
                    heads.append(other)
                    if causes is not None:
                        causes[tail, other] = tail, head
            free = free_in[head]
            if (staying := free & edges[tail]) != free:
                free_in[head] = staying
                for other in members(free ^ staying):
                    free_out[other] ^= only[head]
                    tails.append(other)
                    heads.append(head)
                    if causes is not None:
                        causes[other, head] = tail, head
        return tails, heads


def _bits(word: int) -> Iterator[int]:
    while word:
        top = word.bit_length() - 1
        word ^= 1 << top
        yield top


def _odd_walk(size: int, pairs: Array) -> list[int]:
    """A witness. No edges are removed here, since its chords must be missing from the graph itself."""
    forcing = _Forcing(size, pairs)
    for node in range(size):
        while unoriented := forcing.free_out[node] & forcing.free_in[node]:
            causes: dict[Arc, Arc] = {}
            if forcing.follow(node, next(iter(forcing.members(unoriented))), causes) is None:
                return _walk_through(forcing.clash, causes)
    raise AssertionError("a graph without a transitive orientation forces some edge both ways")


def _walk_through(arc: Arc, causes: dict[Arc, Arc]) -> list[int]:
    chains = [[arc], [arc[::-1]]]
    for chain in chains:
        while chain[-1] in causes:
            chain.append(causes[chain[-1]])
    # Consecutive arcs share an end. The walk stands on that end, stepping back along the arc if need be.
    walk = list(arc)
    for forced in chains[0][1:] + chains[1][-2::-1]:
        if walk[-1] not in forced:
            walk.append(walk[-2])
        walk.append(forced[0] if walk[-1] == forced[1] else forced[1])
    return walk[:-2] if walk[-1] == arc[1] else walk[:-1]

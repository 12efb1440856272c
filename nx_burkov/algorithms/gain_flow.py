"""Flow with gains: what enters an arc is multiplied by its gain on the way (Jewell's generalised flow).

Flow, capacity and cost count what enters an arc. No capacity means no limit, and no gain means 1.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.algorithms.flow_programme import FlowProblem, cheapest_flow
from nx_burkov.algorithms.gain_network import GainNetwork
from nx_burkov.algorithms.primal_dual import primal_dual
from nx_burkov.errors import require_one_of
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import checked_numbers, figure, given_or
from nx_burkov.support.control import SearchControl
from nx_burkov.support.graph_arrays import edge_ends, edges_with_data, require_graph

__all__ = ["gain_flow_prices", "maximum_gain_flow", "min_cost_gain_flow"]

FlowDict = dict[Hashable, dict[Hashable, Any]]


def maximum_gain_flow(
    G: nx.DiGraph,
    s: Hashable,
    t: Hashable,
    capacity: str = "capacity",
    gain: str = "gain",
    *,
    maximize: str = "sink",
    method: str = "auto",
) -> tuple[Any, FlowDict]:
    """The greatest flow from `s` to `t`, as ``(value, flow_dict)`` like `networkx.maximum_flow`.

    Flow is conserved at every other node, and flow that gainful cycles make counts. On a multigraph
    ``flow_dict[u][v]`` is keyed by edge key.

    Parameters
    ----------
    maximize : "sink" or "source"
        The net amount that arrives at `t`, or the net amount that leaves `s` (the paper's measure).
    method : "auto" or "primal-dual"
        One LP in HiGHS; or the paper's method, exact in Fractions, which refuses gainful cycles.

    Raises
    ------
    NetworkXUnbounded
        If arcs without a capacity carry any amount.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_edge("s", "a", capacity=10, gain=0.5)
    >>> G.add_edge("a", "t", capacity=10, gain=0.8)
    >>> nb.maximum_gain_flow(G, "s", "t")
    (4.0, {'s': {'a': 10.0}, 'a': {'t': 5.0}, 't': {}})
    """
    network, value, flow, _ = _maximum(G, s, t, capacity, gain, maximize, method)
    return value, _flow_dict(G, network, flow)


def gain_flow_prices(
    G: nx.DiGraph,
    s: Hashable,
    t: Hashable,
    capacity: str = "capacity",
    gain: str = "gain",
    *,
    maximize: str = "sink",
    method: str = "auto",
) -> dict[Hashable, Any]:
    """The price p of a unit of flow at each node: the dual that proves `maximum_gain_flow`.

    For "sink", p[t] is 1 and p[s] is 0, and no flow can beat the sum over the arcs (u, v) of
    ``capacity * max(0, gain * p[v] - p[u])``, which is the value. For "source", p[s] is 1, p[t] is 0,
    and the terms are ``capacity * max(0, p[u] - gain * p[v])``. With all gains 1 this is a minimum cut.
    """
    network, _, _, prices = _maximum(G, s, t, capacity, gain, maximize, method)
    return dict(zip(network.nodes, prices.tolist(), strict=True))


def min_cost_gain_flow(
    G: nx.DiGraph, demand: str = "demand", capacity: str = "capacity", weight: str = "weight", gain: str = "gain"
) -> tuple[float, FlowDict]:
    """The cheapest flow that meets every demand, as ``(cost, flow_dict)``.

    Demands are as in NetworkX: positive where flow is wanted, negative where it is on offer. Since arcs
    lose and gain, supply need not balance demand, and may stay unused.

    Raises
    ------
    NetworkXUnfeasible
        Naming the nodes that are short.
    NetworkXUnbounded
        If arcs without a capacity make the cost fall without end.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_nodes_from([("plant", {"demand": -100}), ("town", {"demand": 8})])
    >>> G.add_edge("plant", "town", weight=3, gain=0.8)
    >>> nb.min_cost_gain_flow(G)
    (30.0, {'plant': {'town': 10.0}, 'town': {}})
    """
    network = _read(G, capacity, gain, exact=False)
    cost = _arc_numbers(network, weight, 0, negative=True)
    amounts = given_or(0, [amount for _, amount in G.nodes(data=demand, default=0)])
    wanted = checked_numbers(amounts, lambda node: f"node {network.nodes[node]!r}: {demand}", negative=True)

    def explain() -> None:
        _require_supply(network, wanted)
        _require_bounded(network, cost, wanted * 0, wanted * 0, "the cost falls without end")

    flow, _ = cheapest_flow(FlowProblem(network, cost, wanted, np.maximum(wanted, 0)), explain)
    return float(cost @ flow), _flow_dict(G, network, flow)


def _require_supply(network: GainNetwork, wanted: Array) -> None:
    """If some flow met all demands, so would the one that meets most of them in all."""
    needy, arcs = np.flatnonzero(wanted > 0), len(network.tail)
    cost = np.append(np.zeros(arcs), -np.ones(len(needy)))
    flow, _ = cheapest_flow(
        FlowProblem(network.with_drains(needy, wanted[needy]), cost, np.minimum(wanted, 0), wanted * 0)
    )
    short = [
        f"node {network.nodes[node]!r} is short by {figure(amount)} of {figure(wanted[node])}"
        for node, amount in zip(needy, wanted[needy] - flow[arcs:], strict=True)
        if amount > 1e-10 * wanted[node]
    ]
    if short:
        raise nx.NetworkXUnfeasible(f"no flow meets all demands: at best {'; '.join(short[:10])}")


def _maximum(
    G: nx.DiGraph, s: Hashable, t: Hashable, capacity: str, gain: str, maximize: str, method: str
) -> tuple[GainNetwork, Any, Array, Array]:
    """The network; the value, the flow and the prices."""
    require_one_of("maximize", maximize, "sink", "source")
    require_one_of("method", method, "auto", "primal-dual")
    network = _read(G, capacity, gain, exact=method == "primal-dual")
    for node in (s, t):
        if node not in G:
            raise nx.NetworkXError(f"node {node!r} is not in the graph")
    if s == t:
        raise nx.NetworkXError(f"source and sink are the same node, {s!r}")
    source, sink = network.nodes.index(s), network.nodes.index(t)
    measured, sign = (sink, 1) if maximize == "sink" else (source, -1)
    worth = sign * (np.where(network.head == measured, network.gain, 0) - (network.tail == measured) * 1)
    if method == "primal-dual":
        flow, prices = primal_dual(network, source, sink, maximize, SearchControl())
        return network, Fraction(worth @ flow), flow, prices
    slack = np.zeros(len(network.nodes))
    slack[[source, sink]] = np.inf
    explain = partial(_require_bounded, network, -worth, -slack, slack, "the flow is unbounded")
    flow, duals = cheapest_flow(FlowProblem(network, -worth, -slack, slack), explain)
    prices = sign * duals + 0.0
    prices[[source, sink]], prices[measured] = 0, 1
    return network, math.fsum((worth * flow).tolist()), flow, prices


def _read(G: nx.DiGraph, capacity: str, gain: str, *, exact: bool) -> GainNetwork:
    require_graph(G)
    if not G.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for undirected type; use G.to_directed()")
    edges, data = edges_with_data(G)
    tail, head = edge_ends(G, edges).T
    network = GainNetwork(list(G), tail, head, tail, tail, edges, data)
    return replace(
        network,
        capacity=_arc_numbers(network, capacity, np.inf, infinite=True, exact=exact),
        gain=_arc_numbers(network, gain, 1, exact=exact),
    )


def _arc_numbers(network: GainNetwork, name: str, default: float, **rules: bool) -> Array:
    values = given_or(default, [own.get(name, default) for own in network.data])
    return checked_numbers(values, lambda arc: f"arc {network.edges[arc]!r}: {name}", **rules)


def _require_bounded(network: GainNetwork, cost: Array, lower: Array, upper: Array, what: str) -> None:
    endless = replace(network, capacity=1.0 * np.isinf(network.capacity))
    flow, _ = cheapest_flow(FlowProblem(endless, cost, lower, upper))
    if cost @ flow < -1e-12 * (abs(cost) @ flow):
        arcs = [repr(network.edges[arc]) for arc in marked(flow > 1e-12 * flow.max())]
        raise nx.NetworkXUnbounded(
            f"{what}: no capacity limits the arcs {', '.join(arcs[:10])}{', ...' * (len(arcs) > 10)}"
        )


def _flow_dict(G: nx.DiGraph, network: GainNetwork, flow: Array) -> FlowDict:
    # The arcs were read in the order of the adjacency. Each zip stops at the end of its keys.
    amounts = iter(flow.tolist())
    if G.is_multigraph():
        return {
            u: {v: dict(zip(keys, amounts, strict=False)) for v, keys in heads.items()} for u, heads in G.adjacency()
        }
    return {u: dict(zip(heads, amounts, strict=False)) for u, heads in G.adjacency()}

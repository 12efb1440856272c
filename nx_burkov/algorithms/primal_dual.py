"""The paper's Hungarian-like method for flow with gains, exact in fractions.

The price of a node is the highest gain of a path from it to the sink in what is left of the network.
Arcs on such paths are the paper's admissible arcs. Flow is pushed along them until none is left, which
lowers the prices and admits further arcs. To maximise what leaves the source, as the paper does, the
same is done on the reversed network.
"""

from __future__ import annotations

import logging
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.algorithms.gain_network import GainNetwork
from nx_burkov.lp.exact import maximise
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

logger = logging.getLogger(__name__)

Step = tuple[int, int, Fraction, int, bool]
"""Tail, head, gain, the arc, and whether the step goes along it."""


def primal_dual(
    network: GainNetwork, source: int, sink: int, maximize: str, control: SearchControl
) -> tuple[Array, Array]:
    """The flow on each arc and the price of each node."""
    tail, head = network.tail.tolist(), network.head.tolist()
    capacity, gain = network.capacity.tolist(), list(map(Fraction, network.gain.tolist()))
    size = len(network.nodes)
    if cycle := _gainful_cycle(size, tail, head, capacity, gain):
        path = " -> ".join(repr(network.nodes[node]) for node in [*cycle, cycle[0]])
        raise nx.NetworkXNotImplemented(f"method='primal-dual' cannot take the gainful cycle {path}; use method='auto'")
    if maximize == "sink":
        flow, prices = _augment(network, tail, head, capacity, gain, source, sink, control)
        return np.array(flow, object), np.array(prices, object)

    # An arc that loses everything is as good as one into the sink.
    head = [end if factor else sink for end, factor in zip(head, gain, strict=True)]
    gain = [factor or Fraction(1) for factor in gain]
    reverse = head, tail, [room * factor for room, factor in zip(capacity, gain, strict=True)], [1 / g for g in gain]
    if _gainful_cycle(size, *reverse):
        logger.debug("a lossy cycle absorbs flow, which no path does; solving by the exact simplex instead")
        flow, prices = _by_simplex(size, tail, head, capacity, gain, source, sink, control)
    else:
        arriving, prices = _augment(network, *reverse, sink, source, control)
        flow = [amount / factor for amount, factor in zip(arriving, gain, strict=True)]
    return np.array(flow, object), np.array(prices, object)


def _gainful_cycle(size: int, tail: list[int], head: list[int], capacity: list[Any], gain: list[Fraction]) -> list[int]:
    """Bellman and Ford on products, since logarithms would round."""
    arcs = [arc for arc in range(len(tail)) if capacity[arc] and gain[arc]]
    best, cause = [Fraction(1)] * size, [-1] * size
    last = -1
    for _ in range(size):
        last = -1
        for arc in arcs:
            if (reached := best[tail[arc]] * gain[arc]) > best[head[arc]]:
                best[head[arc]], cause[head[arc]], last = reached, tail[arc], head[arc]
        if last < 0:
            return []
    trail: list[int] = []
    while last not in trail:
        trail.append(last)
        last = cause[last]
    return trail[trail.index(last) :][::-1]


def _augment(
    network: GainNetwork,
    tail: list[int],
    head: list[int],
    capacity: list[Any],
    gain: list[Fraction],
    source: int,
    sink: int,
    control: SearchControl,
) -> tuple[list[Fraction], list[Fraction]]:
    flow = [Fraction()] * len(tail)
    while True:
        control.check()
        steps: list[Step] = [
            (tail[a], head[a], gain[a], a, True) for a in range(len(tail)) if flow[a] < capacity[a] and gain[a]
        ]
        steps += [(head[a], tail[a], 1 / gain[a], a, False) for a in range(len(tail)) if flow[a]]
        prices, onward = _highest_gains(len(network.nodes), steps, sink)
        if source not in onward:
            return flow, prices
        path, node, factor = [], source, Fraction(1)
        amount: Any = np.inf
        while node != sink:
            _, node, step_gain, arc, along = onward[node]
            per_unit = factor if along else -factor * step_gain
            path.append((arc, per_unit))
            amount = min(amount, (capacity[arc] - flow[arc] if along else -flow[arc]) / per_unit)
            factor *= step_gain
        if amount == np.inf:
            arcs = ", ".join(repr(network.edges[arc]) for arc, _ in path if network.edges)
            raise nx.NetworkXUnbounded(f"the flow is unbounded: no capacity limits the arcs {arcs}")
        logger.debug("prices %s; %s goes along a path of gain %s", ", ".join(map(str, prices)), amount, factor)
        for arc, per_unit in path:
            flow[arc] += Fraction(amount) * per_unit


def _highest_gains(size: int, steps: list[Step], sink: int) -> tuple[list[Fraction], dict[int, Step]]:
    """The prices, and each node's first step on a best path. The fewest steps break ties, so that it all ends."""
    into: list[list[Step]] = [[] for _ in range(size)]
    for step in steps:
        into[step[1]].append(step)
    best = [(Fraction(node == sink), 0) for node in range(size)]
    onward: dict[int, Step] = {}
    changed = {sink: None}
    while changed:
        nodes, changed = changed, {}
        for node in nodes:
            for step in into[node]:
                if (reached := (best[node][0] * step[2], best[node][1] - 1)) > best[step[0]]:
                    best[step[0]], onward[step[0]], changed[step[0]] = reached, step, None
    return [price for price, _ in best], onward


def _by_simplex(
    size: int,
    tail: list[int],
    head: list[int],
    capacity: list[Any],
    gain: list[Fraction],
    source: int,
    sink: int,
    control: SearchControl,
) -> tuple[list[Fraction], list[Fraction]]:
    """Conservation at node v is two rows: 2v for "no more in than out", and 2v + 1 for the reverse."""
    limits, columns, gains = [Fraction()] * (2 * size), [], []
    for start, end, room, factor in zip(tail, head, capacity, gain, strict=True):
        inflow = {start: Fraction(-1)}
        inflow[end] = inflow.get(end, 0) + factor
        gains.append(-inflow.pop(source, Fraction()))
        inflow.pop(sink, None)
        column = {2 * node + side: (1 - 2 * side) * net for node, net in inflow.items() for side in (0, 1)}
        if room < np.inf:
            column[len(limits)] = Fraction(1)
            limits.append(room)
        columns.append(column)
    if (solution := maximise(gains, columns, limits, control)) is None:
        raise nx.NetworkXUnbounded("the flow is unbounded: arcs without a capacity carry or absorb any amount")
    flow, duals = solution
    return flow, [Fraction(node == source) + duals[2 * node] - duals[2 * node + 1] for node in range(size)]

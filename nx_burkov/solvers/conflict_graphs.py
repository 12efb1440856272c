"""Calls on a bare graph of conflicts: its best network (section 4, problem 2), and its fractional colouring."""

from __future__ import annotations

import warnings
from collections.abc import Hashable

import networkx as nx
import numpy as np

from nx_burkov.algorithms.comparability import directed, orient
from nx_burkov.errors import NotProvedWarning
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure, earliest_starts
from nx_burkov.schedule.tables import PROOF_TOLERANCE
from nx_burkov.solvers.choice import solve
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.fixed.reductions import solve_fixed
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import interruptible
from nx_burkov.support.graph_arrays import indexed_edges, node_weights

__all__ = ["comparability_completion", "fractional_chromatic_number", "min_time_orientation"]


def min_time_orientation(G: nx.Graph, duration: str = "duration", *, time_limit: float | None = 60.0) -> nx.DiGraph:
    """The acyclic `DiGraph` on the edges of `G` whose heaviest path of nodes is lightest.

    Its graph attributes `makespan` and `lower_bound` are the length of that path and a bound on any
    other orientation's. Nodes keep their attributes, so the result is itself a model.

    Examples
    --------
    >>> G = nx.cycle_graph(5)
    >>> nx.set_node_attributes(G, 1, "duration")
    >>> nb.min_time_orientation(G).graph
    {'makespan': 3.0, 'lower_bound': 3.0}
    """
    nodes, arcs, makespan, bound = _best_arcs(G, duration, time_limit)
    network = directed(G, nodes, arcs)
    network.graph.update(makespan=makespan, lower_bound=bound)
    return network


def comparability_completion(
    G: nx.Graph, duration: str = "duration", *, time_limit: float | None = 60.0
) -> list[tuple[Hashable, Hashable]]:
    """Edges to add so that `G` admits a network whose critical path is that of `min_time_orientation`.

    They are the pairs that its paths join, so there are none if `G` admits a network already. It is the
    critical path that is least, not their number.

    Examples
    --------
    >>> G = nx.cycle_graph(5)
    >>> nx.set_node_attributes(G, 1, "duration")
    >>> G.add_edges_from(nb.comparability_completion(G))
    >>> nb.is_comparability_graph(G)
    True
    """
    nodes, arcs, _, _ = _best_arcs(G, duration, time_limit)
    joined = closure(len(nodes), arcs)
    joined[arcs[:, 0], arcs[:, 1]] = False
    return [(nodes[first], nodes[second]) for first, second in np.argwhere(joined).tolist()]


def fractional_chromatic_number(G: nx.Graph, weight: str | None = None) -> float:
    """The least total weight of independent sets that cover each node once, or as often as it weighs.

    It is the makespan of `G` as a conflict graph, with interruptions.

    Examples
    --------
    >>> round(nb.fractional_chromatic_number(nx.petersen_graph()), 9)
    2.5
    """
    nodes, pairs = indexed_edges(G)
    weights = node_weights(G, weight, default=1)
    if not weights.any():
        return 0.0
    problem = FixedProblem(weights, np.zeros((len(nodes), 0)), np.zeros(0), pairs).subset(np.flatnonzero(weights))
    with interruptible() as control:
        return float(solve_fixed(problem, control).makespan)


def _best_arcs(G: nx.Graph, duration: str, time_limit: float | None) -> tuple[list[Hashable], Array, float, float]:
    with interruptible(time_limit) as control:
        nodes, pairs = indexed_edges(G)
        durations, bound = node_weights(G, duration), np.inf
        arcs = orient(len(nodes), pairs)
        if arcs is None:
            plan = solve(
                Model.plain(durations, conflicts=pairs, max_interruptions=durations * 0, preemptive=False), control
            )
            # Nodes of no length go first, where no path runs through them.
            start, bound = plan.pieces.sorted().spans(durations * 0 - 1, durations)[0], float(plan.bound)
            arcs = np.where((start[pairs[:, 0]] <= start[pairs[:, 1]])[:, None], pairs, pairs[:, ::-1])
    makespan = float((earliest_starts(durations, arcs, durations * 0) + durations).max(initial=0))
    if bound < makespan * (1 - PROOF_TOLERANCE):
        figures = f"critical path {figure(makespan)}, lower bound {figure(bound)}"
        cure = "; raise time_limit" * control.was_short
        warnings.warn(f"the orientation is not proved the best ({figures}){cure}", NotProvedWarning, stacklevel=3)
    return nodes, arcs, makespan, min(bound, makespan)

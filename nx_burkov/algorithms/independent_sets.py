"""The two graph problems inside scheduling with conflicts: the pricing problem, and the master."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.algorithms.graphs import indexed_edges, node_weights
from nx_burkov.arrays import Array, binary_unit, components, neighbour_lists, pairs_within
from nx_burkov.budget import Budget, interruptible
from nx_burkov.kernels.bit_packing import pack, pack_pairs, unpack
from nx_burkov.kernels.sets import IndependentSetSearch
from nx_burkov.lp import LinearProgram
from nx_burkov.model.model import Model

__all__ = ["fractional_chromatic_number", "max_weight_independent_set"]


def max_weight_independent_set(G: nx.Graph, weight: str | None = "weight") -> tuple[list[Hashable], Any]:
    """The heaviest set of nodes with no edge among them, and its weight. Exact, so at worst exponential.

    Weights are any real numbers. A node without the attribute weighs 1, as all do if `weight` is None.

    Examples
    --------
    >>> G = nx.path_graph(3)
    >>> G.nodes[1]["weight"] = 2.5
    >>> nb.max_weight_independent_set(G)
    ([1], 2.5)
    """
    nodes, pairs = indexed_edges(G)
    weights = node_weights(G, weight, default=1, negative=True)
    useful = np.flatnonzero(weights > 0)
    pairs = pairs_within(len(nodes), pairs, useful)
    whole = Model.plain(weights[useful], conflicts=pairs)
    part_of = np.zeros(len(useful), np.int64)
    if len(useful) > 60:
        for number, rows in enumerate(components(len(useful), pairs)):
            part_of[rows] = number if len(rows) > 1 else -1
    with interruptible() as budget:
        parts = whole.partition(np.unique(part_of, return_inverse=True)[1]) if len(useful) else []
        chosen = sorted(
            row for rows, part in parts for row in useful[rows[_heaviest(part.work, part.conflicts, budget)]]
        )
    given = [1 if weight is None else G.nodes[nodes[row]].get(weight, 1) for row in chosen]
    alike = len(set(map(type, given)) - {int}) <= 1 and not any(isinstance(own, str) for own in given)
    return [nodes[row] for row in chosen], sum(given) if alike else float(weights[chosen].sum())


def fractional_chromatic_number(G: nx.Graph, weight: str | None = None) -> float:
    """The least total weight of independent sets that cover each node once, or as often as it weighs.

    It is the makespan of `G` as a conflict graph, with interruptions.

    Examples
    --------
    >>> round(nb.fractional_chromatic_number(nx.petersen_graph()), 9)
    2.5
    """
    from nx_burkov.solvers.intensities import solve_tasks
    from nx_burkov.solvers.tasks import Tasks

    nodes, pairs = indexed_edges(G)
    weights = node_weights(G, weight, default=1)
    if not weights.any():
        return 0.0
    tasks = Tasks(weights, np.zeros((len(nodes), 0)), np.zeros(0), pairs).subset(np.flatnonzero(weights))
    with interruptible() as budget:
        return float(solve_tasks(tasks, budget).makespan)


def _heaviest(weights: Array, pairs: Array, budget: Budget) -> Array:
    size = len(weights)
    if not len(pairs):
        return np.arange(size)
    if size > 90 and len(pairs) < (0.04 * size if size > 200 else 2.5) * size:
        return _by_integer_programme(weights, pairs, budget)
    return _by_search(weights, unpack(pack_pairs(size, pairs), size), budget)


def _by_search(weights: Array, adjacent: Array, budget: Budget) -> Array:
    """The positions of a heaviest independent set, for positive weights and a Boolean adjacency matrix."""
    order = IndependentSetSearch.cover_order(weights, adjacent)
    clashes = pack(adjacent[np.ix_(order, order)])
    search = IndependentSetSearch(weights[order], np.zeros((len(order), 0)), np.zeros(0), clashes, budget.check)
    return order[search.best_set(0.0)[0]]


def _by_integer_programme(weights: Array, pairs: Array, budget: Budget) -> Array:
    """Covers by cliques bound sparse graphs badly, while their LP is nearly whole."""
    cliques = list(clique_cover(len(weights), pairs))
    program = LinearProgram("dual", presolve="on", mip_rel_gap=0.0, mip_abs_gap=0.0)
    program.make_whole(program.add_columns(-weights / binary_unit(weights.max() / 2**20), (), (), (), 1))
    members = np.concatenate(cliques)
    clique = np.repeat(np.arange(len(cliques)), list(map(len, cliques)))
    program.add_rows(np.zeros(len(cliques)), np.ones(len(cliques)), clique, members, np.ones(len(members)))
    program.require_optimal(budget)
    return np.flatnonzero(program.solution()[0] > 0.5)


def heaviest_clique(weights: Array, pairs: Array) -> Array:
    """The positions of a heaviest clique. A large graph is searched one neighbourhood at a time."""
    useful = np.flatnonzero(weights > 0)
    useful = useful[np.argsort(np.bincount(pairs.ravel(), minlength=len(weights))[useful], kind="stable")]
    size, pairs, weights = len(useful), np.sort(pairs_within(len(weights), pairs, useful)), weights[useful]
    with interruptible() as budget:
        if size <= 1500:
            apart = ~unpack(pack_pairs(size, pairs), size) & ~np.eye(size, dtype=bool)
            return useful[_by_search(weights, apart, budget)] if size else useful
        later, best = neighbour_lists(size, pairs), np.zeros(0, np.int64)
        for node in reversed(range(size)):
            members = np.array([node, *later[node]])
            if weights[members].sum() > weights[best].sum():
                joined = np.array([np.isin(members, later[member]) for member in members])
                found = members[
                    _by_search(weights[members], ~(joined | joined.T | np.eye(len(members), dtype=bool)), budget)
                ]
                best = max(best, found, key=lambda clique: weights[clique].sum())
    return useful[best]

"""The heaviest independent set of a graph, and the heaviest clique.

Dense graphs go to the branch and bound of the kernels, and sparse ones to an integer programme over cliques.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.kernels.bit_packing import pack, pack_pairs, unpack
from nx_burkov.kernels.sets import DollSearch, IndependentSetSearch
from nx_burkov.lp.highs import LinearProgram
from nx_burkov.support.arrays import (
    Array,
    binary_unit,
    components,
    groups,
    neighbour_lists,
    pairs_by_part,
    pairs_within,
)
from nx_burkov.support.checked_numbers import given_or
from nx_burkov.support.control import SearchControl, interruptible
from nx_burkov.support.graph_arrays import indexed_edges, node_weights
from nx_burkov.support.moved import forwarding

__all__ = ["max_weight_independent_set"]
__getattr__ = forwarding(__name__, "fractional_chromatic_number")

_FEWEST_TO_SPLIT = 60  # nodes; below that, finding the components costs more than it saves
_MOST_FOR_MATRIX = 1500
_DOLL_DENSITY, _EVEN_DOLL_DENSITY = 0.6, 0.35  # below which Russian doll search is the quicker; with equal weights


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
    part_of = np.zeros(len(useful), np.int64)
    if len(useful) > _FEWEST_TO_SPLIT:
        for number, rows in enumerate(components(len(useful), pairs)):
            part_of[rows] = number if len(rows) > 1 else -1
    with interruptible() as control:
        part_of = np.unique(part_of, return_inverse=True)[1]
        chosen = sorted(
            row
            for rows, edges in zip(groups(part_of), pairs_by_part(part_of, pairs), strict=False)
            for row in useful[rows[_heaviest(weights[useful[rows]], edges, control)]]
        )
    given = given_or(1, [1 if weight is None else G.nodes[nodes[row]].get(weight, 1) for row in chosen])
    alike = len(set(map(type, given)) - {int}) <= 1 and not any(isinstance(own, str) for own in given)
    return [nodes[row] for row in chosen], sum(given) if alike else float(weights[chosen].sum())


def _heaviest(weights: Array, pairs: Array, control: SearchControl) -> Array:
    size = len(weights)
    if not len(pairs):
        return np.arange(size)
    if _is_sparse(size, len(pairs)):
        return _by_integer_programme(weights, pairs, control)
    return _by_search(weights, unpack(pack_pairs(size, pairs), size), control)


def _is_sparse(nodes: int, edges: int) -> bool:
    """Whether the integer programme is the quicker, as measured on random graphs."""
    return edges < 0.04 * nodes**2 if nodes > 200 else nodes > 90 and edges < 2.5 * nodes


def _by_search(weights: Array, adjacent: Array, control: SearchControl) -> Array:
    """The positions of a heaviest independent set, for positive weights and a Boolean adjacency matrix."""
    order = IndependentSetSearch.cover_order(weights, adjacent)
    clashes = pack(adjacent[np.ix_(order, order)])
    search = IndependentSetSearch(weights[order], np.zeros((len(order), 0)), np.zeros(0), clashes, control.check)
    return order[search.best_set(0.0)[0]]


def _by_integer_programme(weights: Array, pairs: Array, control: SearchControl) -> Array:
    """Covers by cliques bound sparse graphs badly, while their LP is nearly whole."""
    cliques = list(clique_cover(len(weights), pairs))
    program = LinearProgram("dual", presolve="on", mip_rel_gap=0.0, mip_abs_gap=0.0)
    program.make_whole(program.add_columns(-weights / binary_unit(weights.max() / 2**20), (), (), (), 1))
    members = np.concatenate(cliques)
    clique = np.repeat(np.arange(len(cliques)), list(map(len, cliques)))
    program.add_rows(np.zeros(len(cliques)), np.ones(len(cliques)), clique, members, np.ones(len(members)))
    program.require_optimal(control)
    return np.flatnonzero(program.solution()[0] > 0.5)


def _by_dolls(weights: Array, pairs: Array, control: SearchControl) -> Array:
    order, adjacent = np.argsort(-weights, kind="stable"), np.zeros((len(weights), len(weights)), bool)
    first, second = np.argsort(order)[pairs.T]
    adjacent[first, second] = adjacent[second, first] = True
    return order[DollSearch(weights[order], adjacent, control.check).heaviest()]


def heaviest_clique(weights: Array, pairs: Array) -> Array:
    """The positions of a heaviest clique. A large graph is searched one neighbourhood at a time."""
    useful = np.flatnonzero(weights > 0)
    useful = useful[np.argsort(np.bincount(pairs.ravel(), minlength=len(weights))[useful], kind="stable")]
    size, pairs, weights = len(useful), pairs_within(len(weights), pairs, useful), weights[useful]
    with interruptible() as control:
        density = _DOLL_DENSITY if len(np.unique(weights)) > 1 else _EVEN_DOLL_DENSITY
        if size <= _MOST_FOR_MATRIX and 2 * len(pairs) < density * size**2:
            return useful[_by_dolls(weights, pairs, control)]
        if size <= _MOST_FOR_MATRIX:
            apart = ~np.eye(size, dtype=bool)
            apart[pairs[:, 0], pairs[:, 1]] = apart[pairs[:, 1], pairs[:, 0]] = False
            return useful[_by_search(weights, apart, control)] if size else useful
        later, best = neighbour_lists(size, np.sort(pairs)), np.zeros(0, np.int64)
        for node in reversed(range(size)):
            members = np.array([node, *later[node]])
            if weights[members].sum() > weights[best].sum():
                joined = np.array([np.isin(members, later[member]) for member in members])
                found = members[
                    _by_search(weights[members], ~(joined | joined.T | np.eye(len(members), dtype=bool)), control)
                ]
                best = max(best, found, key=lambda clique: weights[clique].sum())
    return useful[best]

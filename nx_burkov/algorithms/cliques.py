"""Greedy cliques of a conflict graph, for bounds and for constraint models."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from nx_burkov.support.arrays import Array, adjacency, neighbour_lists

_MOST_STARTS = 400


def heavy_clique(weight: Array, pairs: Array) -> list[int]:
    """The best of the cliques grown from the most crowded nodes, by heaviest and by most crowded first."""
    size = len(weight)
    crowding = weight + np.bincount(pairs.ravel(), weight[pairs[:, ::-1].ravel()], size)
    weights, loads = weight.tolist(), crowding.tolist()
    bounds, partners = adjacency(size, pairs, symmetric=True)
    neighbours = cache(lambda node: set(partners[bounds[node] : bounds[node + 1]].tolist()))
    best, heaviest = [], 0.0
    for start in np.argsort(-crowding, kind="stable")[: max(8, min(_MOST_STARTS, 10**7 // (len(pairs) + 1)))].tolist():
        if loads[start] <= heaviest:
            break
        for priority in (weights, loads) if weight.min() < weight.max() else (loads,):
            clique, candidates = [start], neighbours(start)
            while candidates:
                clique.append(max(candidates, key=priority.__getitem__))
                candidates = candidates & neighbours(clique[-1])
            if (total := sum(map(weights.__getitem__, clique))) > heaviest:
                best, heaviest = clique, total
    return best


def clique_cover(size: int, pairs: Array) -> Iterator[list[int]]:
    """Maximal cliques that between them hold every pair."""
    neighbours = [set(others) for others in neighbour_lists(size, pairs, symmetric=True)]
    uncovered = [others.copy() for others in neighbours]
    for start in range(size):
        while uncovered[start]:
            clique, candidates, wanted = [start], neighbours[start], uncovered[start]
            while candidates:
                clique.append(min(wanted or candidates))
                candidates = candidates & neighbours[clique[-1]]
                wanted = wanted & candidates
            for member in clique:
                uncovered[member].difference_update(clique)
            yield clique


def clique_partition(size: int, pairs: Array) -> list[list[int]]:
    """Cliques that hold each node once."""
    neighbours = [set(others) for others in neighbour_lists(size, pairs, symmetric=True)]
    unplaced, cliques = set(range(size)), []
    for start in range(size):
        if start in unplaced:
            clique, candidates = [start], neighbours[start] & unplaced
            while candidates:
                clique.append(min(candidates))
                candidates &= neighbours[clique[-1]]
            unplaced.difference_update(clique)
            cliques.append(clique)
    return cliques

"""The order of sets with the fewest unbroken runs of elements: section 4, problem 1.

Every run begins once and ends once. So, with an empty set at each end, twice the number of runs is the
length of the path on which each step costs the number of elements that come or go: a shortest
Hamiltonian path, as the paper observes.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_burkov.algorithms.consecutive_ones import consecutive_ones_order, numbered
from nx_burkov.kernels.tours import LinKernighan, OneTree
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl, interruptible

__all__ = ["BlocksOrder", "min_blocks_order"]

Set = frozenset[int]

_MOST_FOR_TABLE = 16
_WINDOW = 2500
_LEAST_KICKS = 2000  # that must fail in a row before the local search gives up
_BOUND_SHARE = 0.15  # of the time
_NOTHING: Set = frozenset()


class BlocksOrder(NamedTuple):
    """`order` holds indices of the sets, `blocks` counts the runs in it, and no order has fewer than `lower_bound`."""

    order: list[int]
    blocks: int
    lower_bound: int


def min_blocks_order(
    sets: Iterable[Iterable[Hashable]], *, time_limit: float | None = 10.0, seed: int = 0
) -> BlocksOrder:
    """Order `sets` so that the elements have as few unbroken runs as possible.

    Exact for up to 16 distinct sets, and whenever every element can have a single run. Beyond that a
    local search runs until it meets the bound, stalls, or reaches `time_limit`.

    Examples
    --------
    >>> nb.min_blocks_order([{"a", "b"}, {"b", "c"}, {"c", "a"}])[1:]
    (4, 4)
    """
    with interruptible(time_limit, seed) as control:
        listed = numbered(sets)
        order, least = best_order(listed, _NOTHING, _NOTHING, control)
    return BlocksOrder(order, changes([_NOTHING, *map(listed.__getitem__, order), _NOTHING]) // 2, (least + 1) // 2)


def changes(path: Sequence[Set]) -> int:
    return sum(len(one ^ other) for one, other in pairwise(path))


def best_order(sets: list[Set], before: Set, after: Set, control: SearchControl) -> tuple[list[int], int]:
    """An order of `sets` between two fixed ones, no worse than the one given; and a bound on its changes."""
    copies: dict[Set, list[int]] = {}
    for index, own in enumerate(sets):
        copies.setdefault(own, []).append(index)
    path, least = list(copies), 0
    if not before and not after:
        least = 2 * len(_NOTHING.union(*path))
        if (perfect := consecutive_ones_order(path)) is not None:
            return [index for number in perfect for index in copies[path[number]]], least
        least += 2
    if len(path) <= _WINDOW:
        path, bound = _shortest_path(path, before, after, least, control)
        least = max(least, bound)
    else:
        path = _by_windows(path, before, after, control)
    return [index for own in path for index in copies[own]], least


def _by_windows(path: list[Set], before: Set, after: Set, control: SearchControl) -> list[Set]:
    """Too many sets for one matrix of distances: improve a stretch at a time."""
    path = [before, *path, after]
    starts = [*range(1, len(path) - 1, _WINDOW), *range(_WINDOW // 2, len(path) - 1, _WINDOW)]
    for done, first in enumerate(starts):
        if not control.expired:
            last, share = min(first + _WINDOW, len(path) - 1), max(1 / (len(starts) - done), 0.3 / control.remaining)
            own = control.portion(min(share, 1))
            path[first:last] = _shortest_path(path[first:last], path[first - 1], path[last], None, own)[0]
    return path[1:-1]


def distances(sets: Sequence[Set]) -> Array:
    from scipy.sparse import csr_array

    sizes = np.array(list(map(len, sets)), np.int32)
    elements = np.unique(np.array([element for own in sets for element in own], np.int64), return_inverse=True)[1]
    shape = len(sets), elements.max(initial=0) + 1
    holds = csr_array((np.ones(len(elements), np.int32), elements, np.append(0, np.cumsum(sizes))), shape=shape)
    if len(elements) > 0.05 * shape[0] * shape[1]:
        dense = holds.toarray().astype(np.float32)
        return sizes[:, None] + sizes - 2 * (dense @ dense.T).astype(np.int32)
    return sizes[:, None] + sizes - 2 * (holds @ holds.T).toarray()


def _shortest_path(
    path: list[Set], before: Set, after: Set, least: int | None, control: SearchControl
) -> tuple[list[Set], int]:
    """The path and a bound on its length. With no `least` to start from, no bound is sought."""
    nodes = [before, *path, after]
    if len(path) <= 1:
        return path, changes(nodes)
    if len(path) <= _MOST_FOR_TABLE:
        order, length = _by_table(np.array([[len(one ^ other) for other in nodes] for one in nodes]))
        return [path[index] for index in order], length
    distance, size = np.ascontiguousarray(distances(nodes), np.int32), len(nodes)
    length, bound = changes(nodes), least or 0
    # The edge that closes the path into a tour is so short that every good tour has it.
    rebate = 4 * int(distance.max()) + 1
    distance[0, -1] = distance[-1, 0] = -rebate
    near = _nearest(distance, np.zeros(size), control)
    search = LinKernighan(distance, control.seed, control.check)
    with suppress(OutOfTime):
        control.check()
        search.shorten(near, enough=0, patience=0)
        if least is not None:
            reached, penalty = _held_karp(distance, length - search.saved - rebate, control.portion(_BOUND_SHARE))
            bound = max(bound, 2 * math.ceil((reached + rebate - length % 2) / 2 - 1e-6) + length % 2)
            near = _nearest(distance, penalty, control)
        search.shorten(near, enough=length - bound, patience=max(_LEAST_KICKS, size * size // 20))
    tour = search.order()
    inner = tour[1:-1] if tour[-1] == size - 1 else tour[:1:-1]
    return [nodes[index] for index in inner], bound


def _nearest(distance: Array, penalty: Array, control: SearchControl) -> Array:
    """A few candidates per node, nearest first, with ties broken at random."""
    closeness = distance + (penalty + 0.01 * control.random.random(len(penalty))).astype(np.float32)
    np.fill_diagonal(closeness, np.inf)
    near = np.argpartition(closeness, 8, axis=1)[:, :8]
    return np.take_along_axis(near, np.argsort(np.take_along_axis(distance, near, 1), kind="stable"), 1)


def _held_karp(distance: Array, upper: int, control: SearchControl) -> tuple[float, Array]:
    """Subgradient steps on the node penalties. The best bound on a tour, and its penalties."""
    size = len(distance)
    penalty, direction, one_tree = np.zeros(size), np.zeros(size), OneTree(distance, control.check)
    best, best_penalty, pace, stalled = -1e18, penalty, 1.0, 0
    with suppress(OutOfTime):
        while pace > 2e-3 and best <= upper - 2 + 1e-6 and not control.expired:
            bound, degree = one_tree.bound(penalty)
            stalled += 1
            if bound > best + 1e-3:
                best, best_penalty, stalled = bound, penalty, 0
            elif stalled % 15 == 0:
                pace /= 2
            if (degree == 2).all():
                return bound, penalty
            direction = 0.6 * (degree - 2) + 0.4 * direction
            penalty = penalty + pace * (upper - bound) * direction / max(direction @ direction, 1)
    return best, best_penalty


def _by_table(distance: Array) -> tuple[list[int], int]:
    """Held and Karp's dynamic programme, from the first node through all others to the last."""
    inner, size = distance[1:-1, 1:-1].astype(np.int32), len(distance) - 2
    length = np.full((1 << size, size), 1 << 29, np.int32)
    length[1 << np.arange(size), np.arange(size)] = distance[0, 1:-1]
    subsets = np.arange(1 << size)
    counts = np.bitwise_count(subsets)
    for count in range(2, size + 1):
        layer = subsets[counts == count]
        for last in range(size):
            own = layer[layer >> last & 1 == 1]
            length[own, last] = (length[own ^ 1 << last] + inner[last]).min(axis=1)
    order, subset, onward = [], (1 << size) - 1, distance[-1, 1:-1]
    total = int((length[subset] + onward).min())
    while subset:
        order.append(size - 1 - int(np.argmin((length[subset] + onward)[::-1])))
        subset, onward = subset ^ 1 << order[-1], inner[order[-1]]
    return order[::-1], total

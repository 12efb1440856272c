"""Short closed tours on a matrix of whole distances: chained Lin-Kernighan, and Held and Karp's bound."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import below
from nx_burkov.kernels.compiler import Kernel, helper

_DEPTH = 12
_LOG = 20_000
LOGGED, QUEUED, SAVED, IDLE = 0, 1, 2, 3


def workspace(size: int) -> tuple[Array, ...]:
    """The tour starts as 0, 1, ..., with every node waiting to be improved."""
    return (
        np.stack([np.arange(size)] * 3 + [np.ones(size, np.int64)]),  # tour, positions, queue, is queued
        np.zeros((_LOG + 2 * _DEPTH + 3, 2), np.int64),  # the reversals since the last kick
        np.zeros((_DEPTH, 3), np.int64),  # the nodes of the move being built
        np.array([0, size, 0, 0]),  # the counters: also the length saved, and kicks since it grew
    )


@helper
def _reverse(ring: Array, first: int, count: int) -> None:
    size = ring.shape[1]
    last = (first + count - 1) % size
    for _ in range(count // 2):
        one, other = ring[0, first], ring[0, last]
        ring[0, first], ring[0, last], ring[1, one], ring[1, other] = other, one, last, first
        first = first + 1 if first + 1 < size else 0
        last = last - 1 if last else size - 1


@helper
def _flip(ring: Array, log: Array, counters: Array, first: int, count: int) -> None:
    log[counters[LOGGED], 0], log[counters[LOGGED], 1] = first, count
    counters[LOGGED] += 1
    _reverse(ring, first, count)


@helper
def _undo(ring: Array, log: Array, counters: Array, kept: int) -> None:
    while counters[LOGGED] > kept:
        counters[LOGGED] -= 1
        _reverse(ring, log[counters[LOGGED], 0], log[counters[LOGGED], 1])


@helper
def _next(ring: Array, node: int, step: int) -> int:
    position = ring[1, node] + step
    return ring[0, 0 if position == ring.shape[1] else position]


@helper
def _wake(ring: Array, counters: Array, node: int) -> None:
    if not ring[3, node]:
        ring[2, counters[QUEUED]], ring[3, node] = node, 1
        counters[QUEUED] += 1


@helper
def _improve_from(distance: Array, near: Array, work: tuple[Any, ...], anchor: int, loose: int, choice: int) -> int:
    """Break anchor-loose, join loose to its near node `choice`, and go on greedily. Keep the best prefix."""
    ring, log, trail, counters = work
    size, began = ring.shape[1], counters[LOGGED]
    gain, best, best_depth = distance[anchor, loose], 0, 0
    for depth in range(_DEPTH):
        step = 1 if _next(ring, anchor, 1) == loose else -1
        target, freed, highest = -1, -1, -(1 << 40)
        for rank in range(choice if depth == 0 else 0, choice + 1 if depth == 0 else near.shape[1]):
            node = near[loose, rank]
            if distance[loose, node] >= gain:
                break
            other = _next(ring, node, -step)
            usable = node != anchor and other != loose and distance[node, other] - distance[loose, node] > highest
            for earlier in range(depth if usable else 0):
                joined, to = trail[earlier, 0], trail[earlier, 1]
                usable &= not ((joined == node and to == other) or (joined == other and to == node))
            if usable:
                target, freed, highest = node, other, distance[node, other] - distance[loose, node]
        if target < 0:
            break
        first, last = (ring[1, loose], ring[1, freed]) if step == 1 else (ring[1, freed], ring[1, loose])
        count = (last - first) % size + 1
        if 2 * count > size:
            first, count = (last + 1) % size, size - count
        _flip(ring, log, counters, first, count)
        trail[depth, 0], trail[depth, 1], trail[depth, 2] = loose, target, freed
        gain, loose = gain + highest, freed
        if gain - distance[anchor, loose] > best:
            best, best_depth = gain - distance[anchor, loose], depth + 1
    _undo(ring, log, counters, began + best_depth)
    for depth in range(best_depth):
        for place in range(3):
            _wake(ring, counters, trail[depth, place])
    return best


@Kernel
def shorten(distance: Array, near: Array, work: tuple[Any, ...], random: Array, kicks: int) -> None:
    """Settle the tour; then `kicks` times swap two stretches, settle, and keep the result unless it is longer."""
    ring, log, _, counters = work
    size = ring.shape[1]
    for _ in range(kicks):
        counters[LOGGED], saved, kicked = 0, 0, counters[QUEUED] == 0
        if kicked:
            reach = min(50, (size - 2) // 2) if below(random, 2) else (size - 2) // 2
            first, left, right = below(random, size), 1 + below(random, reach), 1 + below(random, reach)
            for sign in (1, -1):
                for offset in (0, left if sign == 1 else right, left + right):
                    node = ring[0, (first + offset) % size]
                    saved += sign * distance[_next(ring, node, -1), node]
                    _wake(ring, counters, node)
                    _wake(ring, counters, _next(ring, node, -1))
                if sign == 1:
                    _flip(ring, log, counters, first, left + right)
                    _flip(ring, log, counters, first, right)
                    _flip(ring, log, counters, (first + right) % size, left)
        while counters[QUEUED]:
            counters[QUEUED] -= 1
            anchor = ring[2, counters[QUEUED]]
            ring[3, anchor] = 0
            if not kicked:
                counters[LOGGED] = 0
            for attempt in range(2 * min(5, near.shape[1]) * (counters[LOGGED] < _LOG)):
                gain = _improve_from(
                    distance, near, work, anchor, _next(ring, anchor, 1 - 2 * (attempt & 1)), attempt >> 1
                )
                if gain:
                    saved += gain
                    _wake(ring, counters, anchor)
                    break
        if saved < 0:
            _undo(ring, log, counters, 0)
        counters[SAVED] += max(saved, 0)
        counters[IDLE] = 0 if saved > 0 else counters[IDLE] + 1


@Kernel
def one_tree(distance: Array, penalty: Array, degree: Array) -> float:
    """The length of a least spanning tree of nodes 1.. plus node 0's two shortest edges, under node
    penalties: a lower bound on every tour. Leaves each node's `degree`."""
    size = len(penalty)
    reach, link, pending = np.full(size, np.inf), np.zeros(size, np.int64), np.arange(size)
    total, node = 0.0, 1
    degree[:] = 0
    for done in range(2, size):
        nearest = done
        for place in range(done, size):
            other = pending[place]
            length = distance[node, other] + penalty[node] + penalty[other]
            if length < reach[other]:
                reach[other], link[other] = length, node
            if reach[other] < reach[pending[nearest]]:
                nearest = place
        node = pending[nearest]
        pending[nearest] = pending[done]
        total += reach[node]
        degree[node] += 1
        degree[link[node]] += 1
    taken = 0
    for _ in range(2):
        node, least = 0, np.inf
        for other in range(1, size):
            if other != taken and distance[0, other] + penalty[other] < least:
                node, least = other, distance[0, other] + penalty[other]
        total, taken = total + least + penalty[0], node
        degree[node] += 1
    degree[0] = 2
    for node in range(size):
        total -= 2 * penalty[node]
    return total

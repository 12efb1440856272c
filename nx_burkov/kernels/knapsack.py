"""The most valuable set of items that fits: by table for one small resource, by search for any."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import BIT
from nx_burkov.kernels.compiler import Kernel, helper


@Kernel
def disjoint_fills(value: Array, size: Array, room: int, floor: float, chosen: Array) -> float:
    """Mark the best set in ``chosen[0]`` and return its value, by dynamic programming.

    Each further row gets the best set of the items left, as long as that is worth more than `floor`.
    The items are in order of size. Each is tried as the last of a set, so the table only has to reach
    the room that it leaves.
    """
    count = len(value)
    free = np.ones(count, np.bool_)
    taken = np.empty((count, room + 1), np.bool_)
    best, added = np.empty(room + 1), np.empty(room + 1)
    optimum = 0.0
    for fill in range(len(chosen)):
        best[:] = 0.0
        last, highest = -1, 0.0
        for item in range(count):
            if free[item]:
                need, gain = size[item], value[item]
                if best[room - need] + gain > highest:
                    last, highest = item, best[room - need] + gain
                # Two passes over slices that start at 0, so that both are vectorised.
                without, marks = best[need:], taken[item, need:]
                for used in range(room + 1 - 2 * need):
                    added[used] = best[used] + gain
                for used in range(room + 1 - 2 * need):
                    marks[used] = added[used] > without[used]
                    without[used] = max(added[used], without[used])
        optimum = max(optimum, highest)
        if last < 0 or (fill and highest <= floor):
            break
        left = room
        for item in range(last, -1, -1):
            if item == last or (free[item] and size[item] <= left and taken[item, left]):
                chosen[fill, item], free[item] = True, False
                left -= size[item]
    return optimum


def workspace(weight: Array, room: Array) -> tuple[Any, ...]:
    """The stack of a search. `weight` is each item's share of a blend of the resources."""
    depth = int(np.searchsorted(np.cumsum(np.sort(weight)), 1 + 1e-9, side="right")) + 2
    return (
        np.empty((depth, len(weight)), np.int32),  # the items that may still join, per depth
        np.zeros((depth, 2), np.int64),  # how many of them are tried, and how many there are
        np.zeros((depth, len(room) + 2)),  # the room left in each resource and in the blend; the value
        np.zeros(1, np.int64),  # the depth
    )


@helper
def _begin(free: Array, room: Array, stack: tuple[Any, ...]) -> None:
    candidates, cursor, frames, depth = stack
    count = 0
    for item in range(len(free)):
        if free[item]:
            candidates[0, count] = item
            count += 1
    cursor[0, 0], cursor[0, 1], depth[0] = 0, count, 0
    for resource in range(len(room)):
        frames[0, resource] = room[resource]
    frames[0, len(room)], frames[0, len(room) + 1] = 1 + 1e-12, 0.0


@helper
def _descend(items: tuple[Any, ...], stack: tuple[Any, ...], best: Array, chosen: Array, steps: int) -> bool:
    """Depth first, in order of value per weight, bounded by filling the blend with fractions."""
    value, weight, size, clashes = items
    candidates, cursor, frames, saved_depth = stack
    resources, depth = size.shape[1], saved_depth[0]
    while depth >= 0 and steps > 0:
        first, count = cursor[depth, 0], cursor[depth, 1]
        space, bound = frames[depth, resources], frames[depth, resources + 1]
        for position in range(first, count):
            item = candidates[depth, position]
            if weight[item] > space:
                bound += value[item] * space / weight[item]
                break
            space -= weight[item]
            bound += value[item]
        if first == count or bound <= best[0]:
            depth -= 1
            continue
        item = candidates[depth, first]
        cursor[depth, 0] += 1
        below = depth + 1
        for resource in range(resources):
            frames[below, resource] = frames[depth, resource] - size[item, resource]
        frames[below, resources] = frames[depth, resources] - weight[item]
        frames[below, resources + 1] = frames[depth, resources + 1] + value[item]
        if frames[below, resources + 1] > best[0]:
            best[0] = frames[below, resources + 1]
            chosen[:] = False
            for above in range(below):
                chosen[candidates[above, cursor[above, 0] - 1]] = True
        kept = 0
        for position in range(first + 1, count):
            other = candidates[depth, position]
            fits = len(clashes) == 0 or (clashes[item, other >> 6] & BIT[other & 63]) == 0
            for resource in range(resources):
                fits &= size[other, resource] <= frames[below, resource]
            candidates[below, kept] = other
            kept += fits
        steps -= (count - first) * (resources + 1) + 5
        if kept:
            cursor[below, 0], cursor[below, 1], depth = 0, kept, below
    saved_depth[0] = depth
    return depth < 0


@Kernel
def search(items: tuple[Any, ...], room: Array, stack: tuple[Any, ...], best: Array, chosen: Array, steps: int) -> bool:
    """Resumable. Mark the best set worth more than ``best[0]``, and raise that to its value.

    `items` is value, weight, size per resource, and rows of clashes (or no rows), by falling value per weight.
    """
    if stack[1][0, 1] == 0:
        _begin(np.ones(len(chosen), np.bool_), room, stack)
    return _descend(items, stack, best, chosen, steps)


@Kernel
def disjoint_searches(
    items: tuple[Any, ...], room: Array, stack: tuple[Any, ...], floor: float, chosen: Array, effort: int
) -> float:
    """Like `disjoint_fills`, with `effort` steps for each set. Infinity if the first search was cut short."""
    free = np.ones(chosen.shape[1], np.bool_)
    best = np.zeros(1)
    optimum = np.inf
    for fill in range(len(chosen)):
        best[0] = floor
        _begin(free, room, stack)
        if _descend(items, stack, best, chosen[fill], effort) and fill == 0:
            optimum = best[0]
        if best[0] <= floor:
            break
        for item in range(len(free)):
            free[item] &= not chosen[fill, item]
    return optimum

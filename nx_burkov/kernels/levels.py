"""The most valuable allocation when levels vary and speeds have any shape: spatial branch and bound.

A node confines each level to a range. Its bound lets each activity mix the levels in its range, and is
found by pricing the resources, with a simplex of one row per resource. The search then splits the range
of the activity that gains most from mixing.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.compiler import Kernel, helper

TOLERANCE = 2e-9
STEPS_PER_NODE = 60
_SNAP = 1e-11

# `shapes` is: exponent, whether only the points are allowed, where each activity's points begin (a power
# has none), their levels and speeds, where its concave runs of points begin, and those runs.
# `limits` is: demand as a share of each room, the rooms (1, or 0 where others must supply it),
# where each activity's rivals begin, those rivals, and each activity's group of mutual rivals.
# Only the `active` activities, which are in order of group, may run.
# `twins` are pairs that differ in price alone, dearer first, in chains. The first may as well run at least as high.


def workspace(size: int, resources: int) -> tuple[Array, ...]:
    return (
        np.empty((40 * size + 200, 5)),  # per depth: activity, end of each half, which half, is it the second
        np.zeros(1, np.int64),  # the depth
        np.zeros((8, size)),  # low, high and their speeds; the mixed level and value; a candidate and its value
        np.zeros((resources + 2, 2, size)),  # levels and values of each basic point, and of a new one
        np.zeros((resources + 1, resources + 1)),  # the basis inverse
        np.zeros((5, resources + 1)),  # weights, values, duals, a new column, and that column in the basis
    )


@helper
def _point_below(shapes: tuple[Any, ...], item: int, level: float) -> int:
    _, _, first_point, levels, _, _, _ = shapes
    low, high = first_point[item], first_point[item + 1] - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if levels[middle] <= level:
            low = middle
        else:
            high = middle - 1
    return low


@helper
def _speed(shapes: tuple[Any, ...], item: int, level: float) -> float:
    exponent, _, first_point, levels, speeds, _, _ = shapes
    if level <= 0:
        return 0.0
    if first_point[item] == first_point[item + 1]:
        return level ** exponent[item]
    point = _point_below(shapes, item, level)
    if point + 1 == first_point[item + 1]:
        return speeds[point]
    share = (level - levels[point]) / (levels[point + 1] - levels[point])
    return speeds[point] + share * (speeds[point + 1] - speeds[point])


@helper
def _confine(
    shapes: tuple[Any, ...],
    limits: tuple[Any, ...],
    path: Array,
    depth: int,
    box: Array,
    top: Array,
    active: Array,
    twins: Array,
) -> bool:
    """Work out the ranges of a node from its path. False if they leave nothing that fits."""
    share, room, first_rival, rivals, _ = limits
    for item in active:
        box[0, item], box[1, item] = 0.0, top[item]
    for step in range(depth):
        item = int(path[step, 0])
        if path[step, 3] == 0:
            box[1, item] = min(box[1, item], path[step, 1])
        else:
            box[0, item] = max(box[0, item], path[step, 2])
            for position in range(first_rival[item], first_rival[item + 1]):
                box[1, rivals[position]] = 0.0
    for pair in range(len(twins)):
        box[1, twins[pair, 1]] = min(box[1, twins[pair, 1]], box[1, twins[pair, 0]])
        box[0, twins[-1 - pair, 0]] = max(box[0, twins[-1 - pair, 0]], box[0, twins[-1 - pair, 1]])
    for resource in range(len(room)):
        left = room[resource] * (1 + 2e-14)
        for item in active:
            need = share[item, resource]
            left -= need * box[0, item] if need > 0 else need * box[1, item] * (1 + 2e-14)
        if left < 0:
            return False
        for item in active:
            if share[item, resource] * (box[1, item] - box[0, item]) > left:
                box[1, item] = box[0, item] + left / share[item, resource]
    for item in active:
        if shapes[1][item]:
            box[1, item] = shapes[3][_point_below(shapes, item, box[1, item])]
        if box[0, item] > box[1, item]:
            return False
        box[2, item], box[3, item] = _speed(shapes, item, box[0, item]), _speed(shapes, item, box[1, item])
    return True


@helper
def _respond(
    price: Array,
    shapes: tuple[Any, ...],
    limits: tuple[Any, ...],
    box: Array,
    duals: Array,
    point: Array,
    active: Array,
) -> None:
    """Each activity's best level when the resources cost `duals`; of mutual rivals, only the best runs."""
    exponent, _, first_point, levels, speeds, first_run, runs = shapes
    share, room, _, _, group = limits
    winner, highest = -1, -np.inf
    for item in active:
        low, high, value = box[0, item], box[1, item], price[item]
        point[0, item] = point[1, item] = 0.0
        if high == 0:
            continue
        cost = 0.0
        for resource in range(len(room)):
            cost += duals[resource] * share[item, resource]
        level, speed = low, box[2, item]
        if value * box[3, item] - cost * high > value * speed - cost * level:
            level, speed = high, box[3, item]
        if first_point[item] == first_point[item + 1] and exponent[item] < 1 and cost > 0 and value > 0:
            logarithm = math.log(cost / (value * exponent[item] + 1e-300 * cost) + 1e-300) / (exponent[item] - 1)
            inner = math.exp(min(max(logarithm, -690.0), 690.0))
            if logarithm > -690 and low < inner < high:
                level, speed = inner, inner * (cost / value) / exponent[item]
        for run in range(first_run[item], first_run[item + 1]):
            left, right = runs[run, 0], runs[run, 1]
            while left < right:
                middle = (left + right) >> 1
                if value * (speeds[middle + 1] - speeds[middle]) > cost * (levels[middle + 1] - levels[middle]):
                    left = middle + 1
                else:
                    right = middle
            if low < levels[left] < high and value * (speeds[left] - speed) > cost * (levels[left] - level):
                level, speed = levels[left], speeds[left]
        if winner >= 0 and group[winner] != group[item]:
            winner, highest = -1, -np.inf
        if value * speed - cost * level > highest:
            if winner >= 0:
                point[0, winner] = point[1, winner] = 0.0
            winner, highest = item, value * speed - cost * level
            point[0, item], point[1, item] = level, value * speed


@helper
def _relax(
    price: Array, shapes: tuple[Any, ...], limits: tuple[Any, ...], stack: tuple[Any, ...], enough: float, active: Array
) -> float:
    """The node's bound. Unless that is at most `enough`, the best mix is left in rows 4 and 5 of the box."""
    share, room, _, _, _ = limits
    _, _, box, points, inverse, vectors = stack
    last = len(room)
    weights, values, duals, column, direction = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    # The first basis is the slacks and the lowest levels; at a penalty, if those fit only with a supplier.
    inverse[:] = 0.0
    for row in range(last + 1):
        for item in active:
            points[row, 0, item] = points[row, 1, item] = 0.0
        inverse[row, row], values[row], weights[row] = 1.0, 0.0, room[row] * (1 + 2e-14) if row < last else 1.0
    fresh, bound = points[last + 1], np.inf
    supplied = False
    for resource in range(last):
        for item in active:
            weights[resource] -= share[item, resource] * box[0, item]
            inverse[resource, last] -= share[item, resource] * box[0, item]
        supplied |= weights[resource] < -1e-15
    for item in active:
        points[last, 0, item], points[last, 1, item] = box[0, item], price[item] * box[2, item]
        values[last] += -1e6 * price[item] * box[3, item] - 1e-30 if supplied else points[last, 1, item]
    if supplied:
        for resource in range(last):
            weights[resource], inverse[resource, last] = room[resource], 0.0

    for _ in range(60 + 60 * last * last):
        entering, worth = last, 0.0
        for row in range(last + 1):
            duals[row] = column[row] = 0.0
            for basic in range(last + 1):
                duals[row] += values[basic] * inverse[basic, row]
        for resource in range(last):
            if duals[resource] < -1e-13 * abs(duals[last]):
                entering = resource
            duals[resource] = max(duals[resource], 0.0)
        column[entering] = 1.0
        if entering < last:
            for item in active:
                fresh[0, item] = fresh[1, item] = 0.0
        else:
            _respond(price, shapes, limits, box, duals, fresh, active)
            for item in active:
                worth += fresh[1, item]
                for resource in range(last):
                    column[resource] += share[item, resource] * fresh[0, item]
            priced, reached = worth, values[last] * weights[last]
            for resource in range(last):
                priced += duals[resource] * (room[resource] * (1 + 2e-14) - column[resource])
                reached += values[resource] * weights[resource]
            bound = min(bound, priced)
            if bound <= enough:
                return bound
            if bound - reached <= 0.2 * TOLERANCE * bound:
                break
        leaving, step = -1, np.inf
        for basic in range(last + 1):
            direction[basic] = 0.0
            for row in range(last + 1):
                direction[basic] += inverse[basic, row] * column[row]
            if direction[basic] > 1e-11 and max(weights[basic], 0.0) < step * direction[basic]:
                leaving, step = basic, max(weights[basic], 0.0) / direction[basic]
        if leaving < 0:
            break
        for row in range(last + 1):
            inverse[leaving, row] /= direction[leaving]
        for basic in range(last + 1):
            if basic != leaving:
                weights[basic] -= step * direction[basic]
                for row in range(last + 1):
                    inverse[basic, row] -= direction[basic] * inverse[leaving, row]
        weights[leaving], values[leaving] = step, worth
        for item in active:
            points[leaving, 0, item], points[leaving, 1, item] = fresh[0, item], fresh[1, item]
    for item in active:
        box[4, item] = box[5, item] = 0.0
        for basic in range(last + 1):
            box[4, item] += weights[basic] * points[basic, 0, item]
            box[5, item] += weights[basic] * points[basic, 1, item]
    return bound


@helper
def _round(price: Array, shapes: tuple[Any, ...], limits: tuple[Any, ...], box: Array, active: Array) -> float:
    """Turn the mix into an allocation, in rows 6 and 7 of the box. Its value, or -1 if it does not fit."""
    _, discrete, first_point, levels, _, _, _ = shapes
    share, room, first_rival, rivals, _ = limits
    total = 0.0
    for item in active:
        level = min(max(box[4, item], box[0, item]), box[1, item])
        if first_point[item] < first_point[item + 1]:
            below = levels[_point_below(shapes, item, min(level * (1 + _SNAP), box[1, item]))]
            level = below if discrete[item] or below > level else level
        box[6, item], box[7, item] = level, price[item] * _speed(shapes, item, level)
    for item in active:
        for position in range(first_rival[item], first_rival[item + 1]):
            if box[6, item] > 0 and box[6, rivals[position]] > 0:
                loser = item if box[7, item] < box[7, rivals[position]] else rivals[position]
                box[6, loser] = box[7, loser] = 0.0
    for resource in range(len(room)):
        use = 0.0
        for item in active:
            need = share[item, resource] * box[6, item]
            use += need - abs(need) * (2e-14 if discrete[item] else 3e-10)
        if use > room[resource]:
            return -1.0
    for item in active:
        total += box[7, item]
    return total


@helper
def _split(
    shapes: tuple[Any, ...], limits: tuple[Any, ...], box: Array, fits: bool, decision: Array, active: Array
) -> bool:
    """Choose how to branch. False if there is nothing to split."""
    _, discrete, first_point, levels, _, _, _ = shapes
    _, _, first_rival, rivals, _ = limits
    item, worst = -1, 0.0
    for other in active:
        loss = box[5, other] - box[7, other]
        if not fits:  # rounding overran a room, or dropped a supplier for its rival
            loss = max(loss, 0.0) + (1e-200 * box[4, other] if discrete[other] else 0.0)
            for position in range(first_rival[other], first_rival[other + 1]):
                if box[4, other] > 0 and box[4, rivals[position]] > 0:
                    loss = np.inf
        if loss > worst and box[0, other] < box[1, other]:
            item, worst = other, loss
    if item < 0:
        return False
    low, high, level = box[0, item], box[1, item], box[4, item]
    decision[0], decision[3], decision[4] = item, level - low > high - level, 0
    for position in range(first_rival[item], first_rival[item + 1]):
        if box[4, rivals[position]] > 0 and box[1, rivals[position]] > 0:
            decision[1] = decision[2] = 0.0
            return True
    if first_point[item] < first_point[item + 1]:
        point = _point_below(shapes, item, max(level, low))
        point -= levels[point] >= high
        if discrete[item]:
            decision[1], decision[2] = levels[point], levels[point + 1]
            return True
        # Split at a corner near the mix, so that the search ends; where there is none, the speed is a line.
        above = point + 1 < first_point[item + 1] and levels[point + 1] < high
        if above and (levels[point] <= low or levels[point + 1] - level < level - levels[point]):
            point += 1
        decision[1] = decision[2] = levels[point]
        return low < levels[point]
    decision[1] = decision[2] = min(max(level, low + 0.05 * (high - low)), high - 0.05 * (high - low))
    return high - low > 1e-13 * high


@Kernel
def search(
    price: Array,
    top: Array,
    active: Array,
    twins: Array,
    shapes: tuple[Any, ...],
    limits: tuple[Any, ...],
    stack: tuple[Any, ...],
    best: Array,
    chosen: Array,
    steps: int,
) -> bool:
    """Resumable. Put the best levels worth more than ``best[0]`` in `chosen`, and raise that to their value.

    ``best[1]`` rises to the bound of any node that had to be left unresolved.
    """
    nodes = 1 + steps // (STEPS_PER_NODE * (1 + len(active)) * (1 + len(limits[1])))
    path, saved_depth, box, _, _, _ = stack
    depth = saved_depth[0]
    while depth >= 0 and nodes > 0:
        nodes -= 1
        if _confine(shapes, limits, path, depth, box, top, active, twins):
            bound = _relax(price, shapes, limits, stack, best[0] * (1 + TOLERANCE), active)
            if bound > best[0] * (1 + TOLERANCE):
                value = _round(price, shapes, limits, box, active)
                if value > best[0]:
                    best[0] = value
                    for item in active:
                        chosen[item] = box[6, item]
                if bound > best[0] * (1 + TOLERANCE):
                    if depth < len(path) and _split(shapes, limits, box, value >= 0, path[depth], active):
                        depth += 1
                        continue
                    best[1] = max(best[1], bound)
        while depth > 0 and path[depth - 1, 4]:
            depth -= 1
        if depth == 0:
            depth = -1
        else:
            path[depth - 1, 3], path[depth - 1, 4] = 1 - path[depth - 1, 3], 1
    saved_depth[0] = depth
    return depth < 0

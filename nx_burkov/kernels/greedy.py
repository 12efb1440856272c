"""A first schedule: run all that fits, in a fixed order, until something finishes. The paper's stage I."""

from __future__ import annotations

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.compiler import Kernel


@Kernel
def first_fit(
    order: Array, work: Array, copies: Array, size: Array, room: Array, bounds: Array, partners: Array
) -> tuple[Array, list[int]]:
    """The length of each interval, and flat triples of interval, item and number of copies that run."""
    left, waiting = work.copy(), order.copy()
    blocked = np.full(len(work), -1)
    lengths, space = np.zeros(len(work)), np.zeros(len(room))
    entries = [0] * 0
    count, interval = len(waiting), 0
    while count:
        first, length, shortest, kept = len(entries), np.inf, -1, 0
        for resource in range(len(room)):
            space[resource] = room[resource]
        for position in range(count):
            item = waiting[position]
            if left[item] <= 0:
                continue
            waiting[kept] = item
            kept += 1
            fitting = copies[item] if blocked[item] != interval else 0
            for resource in range(len(room)):
                if fitting * size[item, resource] > space[resource]:
                    fitting = (
                        0 if size[item, resource] > space[resource] else int(space[resource] / size[item, resource])
                    )
            if fitting:
                for resource in range(len(room)):
                    space[resource] -= fitting * size[item, resource]
                for neighbour in range(bounds[item], bounds[item + 1]):
                    blocked[partners[neighbour]] = interval
                entries.append(interval)
                entries.append(item)
                entries.append(fitting)
                if left[item] / fitting < length:
                    length, shortest = left[item] / fitting, item
        count = kept
        if shortest < 0:
            break
        for entry in range(first, len(entries), 3):
            item = entries[entry + 1]
            left[item] -= length * entries[entry + 2]
            if item == shortest or left[item] < 1e-13 * work[item]:
                left[item] = 0.0
        lengths[interval] = length
        interval += 1
    return lengths[:interval], entries

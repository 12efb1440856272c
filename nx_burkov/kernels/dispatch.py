"""Lists for a graph of conflicts: never leave an activity waiting that could start."""

from __future__ import annotations

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import below, uniform
from nx_burkov.kernels.compiler import Kernel


@Kernel
def dispatch(
    duration: Array, bounds: Array, rivals: Array, random: Array, bound: float, tries: int, best: Array
) -> None:
    """Keep in `best` the starts of the shortest of some randomised schedules, and last its makespan.

    Of the activities that can start first, the one whose rivals have most work left goes first. Each try
    keeps a random part of the best schedule, from its beginning or, read backwards, from its end.
    """
    size = len(duration)
    start, load, waiting = np.zeros(size), np.zeros(size), np.arange(size)
    ready = np.zeros(size)
    for _ in range(tries):
        if best[size] <= bound:
            return
        kept = best[size] * uniform(random) if best[size] < np.inf and below(random, 8) else 0.0
        backwards, noise, own = below(random, 2), 0.3 * uniform(random) ** 2, 4 * uniform(random) - 1
        count, makespan = 0, 0.0
        for item in range(size):
            ready[item] = load[item] = 0.0
        for item in range(size):
            start[item] = best[size] - best[item] - duration[item] if backwards else best[item]
            fixed = kept > 0 and start[item] < kept
            if fixed:
                makespan = max(makespan, start[item] + duration[item])
            else:
                waiting[count] = item
                count += 1
            for link in range(bounds[item], bounds[item + 1]):
                if fixed:
                    ready[rivals[link]] = max(ready[rivals[link]], start[item] + duration[item])
                else:
                    load[rivals[link]] += duration[item]
        while count and makespan <= best[size]:
            chosen, earliest, highest = 0, np.inf, -np.inf
            for position in range(count):
                item = waiting[position]
                if ready[item] <= earliest:
                    urgency = (load[item] + own * duration[item]) * (1 + noise * uniform(random))
                    if ready[item] < earliest or urgency > highest:
                        chosen, earliest, highest = position, ready[item], urgency
            item, count = waiting[chosen], count - 1
            waiting[chosen], start[item], end = waiting[count], earliest, earliest + duration[item]
            makespan = max(makespan, end)
            for link in range(bounds[item], bounds[item + 1]):
                ready[rivals[link]] = max(ready[rivals[link]], end)
                load[rivals[link]] -= duration[item]
        if makespan <= best[size]:
            best[size] = makespan
            for item in range(size):
                best[item] = start[item]

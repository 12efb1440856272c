"""The paper's branch and bound for the knapsack (its figure 1): always go on from the highest bound."""

from __future__ import annotations

import logging
from collections.abc import Collection, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count

from nx_burkov.support.control import SearchControl

logger = logging.getLogger(__name__)


def knapsack(
    values: Sequence[Fraction],
    sizes: Sequence[Sequence[Fraction]],
    room: Sequence[Fraction],
    rivals: Sequence[Collection[int]],
    control: SearchControl,
) -> tuple[Fraction, tuple[int, ...]]:
    """The highest total value and its items. Each item has a size per resource, and items that it excludes."""
    useful = [item for item, value in enumerate(values) if value > 0]
    by_ratio = [sorted(useful, key=lambda item: sizes[item][k] / values[item]) for k in range(len(room))]

    def bound(free: list[int], left: Sequence[Fraction]) -> Fraction:
        """The continuous problem, on the resource where it gives least."""
        least = sum((values[item] for item in free), Fraction())
        for resource, space in enumerate(left):
            total = Fraction()
            for item in filter(set(free).__contains__, by_ratio[resource]):
                size = sizes[item][resource]
                if size > space:
                    total += values[item] * space / size
                    break
                total, space = total + values[item], space - size
            least = min(least, total)
        return least

    def push(value: Fraction, chosen: tuple[int, ...], free: list[int], left: Sequence[Fraction]) -> None:
        free = [item for item in free if all(size <= space for size, space in zip(sizes[item], left, strict=True))]
        heappush(nodes, (-value - bound(free, left), -next(age), value, chosen, free, left))

    nodes: list[tuple[Fraction, int, Fraction, tuple[int, ...], list[int], Sequence[Fraction]]] = []
    age = count()
    push(Fraction(), (), by_ratio[0] if by_ratio else useful, room)
    while True:
        control.check()
        highest, _, value, chosen, free, left = heappop(nodes)
        logger.debug("knapsack: items %s taken, upper bound %s", chosen, -highest)
        if not free:
            return value, chosen
        item, *rest = free
        push(value, chosen, rest, left)
        less = [space - size for size, space in zip(sizes[item], left, strict=True)]
        push(value + values[item], (*chosen, item), [other for other in rest if other not in rivals[item]], less)

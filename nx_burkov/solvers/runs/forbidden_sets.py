"""The smallest sets of activities that do not fit together.

Intervals that meet in pairs share a moment. So a schedule without interruptions keeps the capacities
just if each such set has two members of which one ends before the other starts
(Bartusch, Möhring and Radermacher 1988).
"""

from __future__ import annotations

import numpy as np

from nx_burkov.support.arrays import Array


def forbidden_sets(size: Array, room: Array, apart: Array, most_steps: int) -> list[list[int]] | None:
    """`apart[i, j]` says that i and j never meet anyway. None if the listing takes more than `most_steps`."""
    found: list[list[int]] = []
    stack: list[tuple[list[int], Array]] = [([], np.flatnonzero(size.any(axis=1)))]
    for _ in range(most_steps):
        if not stack:
            return found
        members, candidates = stack.pop()
        excess = size[members].sum(axis=0) + size[candidates] - room
        overruns = (excess > 0).any(axis=1)
        minimal = overruns & (excess[:, None] <= size[members]).all(axis=(1, 2))
        found += [[*members, last] for last in candidates[minimal].tolist()]
        fitting = candidates[~overruns]
        for position, member in enumerate(fitting.tolist()):
            rest = fitting[position + 1 :]
            rest = rest[~apart[member, rest]]
            if (size[[*members, member]].sum(axis=0) + size[rest].sum(axis=0) > room).any():
                stack.append(([*members, member], rest))
    return None

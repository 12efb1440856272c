"""Good sets of items of real size, when the room that they leave earns something too.

Near the optimum nearly all items earn alike per unit of size, and a set wins by leaving just the right
room. Branching finds such sets slowly; a table of the best set for each total size finds many at once.
It is the knapsack table (Bellman 1957) on rounded sizes, with the true size of each set kept beside it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nx_burkov.support.arrays import Array

_CELLS = 4096


def promising_subsets(value: Array, size: Array, leftover: Callable[[Array], Array], count: int) -> list[Array]:
    """Up to `count` sets that fit a room of 1, best first. `leftover` values the room that a set leaves."""
    widths = np.clip(np.rint(size * _CELLS).astype(int), 1, _CELLS)
    # The sets of one cell differ a little in size, so they compete on what they earn above the going rate.
    rate = np.median(value / size)
    surplus, total = np.full(_CELLS + 1, -np.inf), np.zeros(_CELLS + 1)
    surplus[0] = 0
    taken = np.zeros((len(value), _CELLS + 1), bool)
    for item, width in enumerate(widths.tolist()):
        joined = surplus[:-width] + (value[item] - rate * size[item])
        better = np.greater(joined, surplus[width:], out=taken[item, width:])
        np.copyto(total[width:], total[:-width] + size[item], where=better)
        np.maximum(surplus[width:], joined, out=surplus[width:])
    worth = np.where(total <= 1 + 1e-12, surplus + rate * total + leftover(np.maximum(1 - total, 0)), -np.inf)
    cells = np.argsort(-worth, kind="stable")[: min(count, np.count_nonzero(worth > -np.inf))]
    chosen = np.zeros((len(value), len(cells)), bool)
    for item in reversed(range(len(value))):
        chosen[item] = taken[item, cells]
        cells = cells - chosen[item] * widths[item]
    return [np.flatnonzero(own) for own in chosen.T]

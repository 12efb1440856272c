"""A cheap order for the allocations of a mix, so that a first result is not needlessly chopped up."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.tables import Columns
from nx_burkov.support.arrays import Array, groups

_MOST_FOR_ALL_ORDERS = 6
_MOST_LOOKED_AT = 40  # of the allocations that hold one activity
_MOST_LOOKS = 1_000_000  # in all, since the time limit may already have ended


def tidy_order(columns: Columns, running: Array | None = None) -> Array:
    """Go on each time to the allocation that keeps most activities running, `running` at first."""
    count = columns.count
    if count <= 1:
        return np.arange(count)
    if count <= _MOST_FOR_ALL_ORDERS and running is None:
        holds = columns.dense(columns.row.max(initial=0) + 1) != 0
        shared = holds @ holds.T.astype(float)
        orders = np.array(list(permutations(range(count))))
        return orders[np.argmax(shared[orders[:, :-1], orders[:, 1:]].sum(axis=1))]

    members: list[list[int]] = [[] for _ in range(count)]
    holders: dict[int, dict[int, None]] = {}
    for column, row in zip(columns.column.tolist(), columns.row.tolist(), strict=True):
        members[column].append(row)
        holders.setdefault(row, {})[column] = None
    looked_at = int(np.clip(_MOST_LOOKS // (len(columns.row) + 1), 1, _MOST_LOOKED_AT))
    unplaced = dict.fromkeys(reversed(range(count)))
    order, current = [], [] if running is None else running.tolist()
    while unplaced:
        kept: dict[int, float] = {}
        for row in current:
            if others := holders.get(row):
                # An activity with few allocations left has few chances to go on.
                weight = 1 + 1 / len(others)
                for column, _ in zip(others, range(looked_at), strict=False):
                    kept[column] = kept.get(column, 0) + weight
        column = max(kept, key=kept.__getitem__) if kept else unplaced.popitem()[0]
        unplaced.pop(column, None)
        order.append(column)
        current = members[column]
        for row in current:
            del holders[row][column]
    return np.array(order, np.int64)


def tidy_pieces(columns: Columns, lengths: Array) -> Pieces:
    order = tidy_order(columns)
    return columns.take(order).laid_out(lengths[order])


def in_tidy_groups(columns: Columns, moment: Array) -> Array:
    """An order by `moment`, tidy among the allocations that share one."""
    order, running = [np.zeros(0, np.int64)], None
    for group in groups(moment):
        order.append(group[tidy_order(columns.take(group), running)] if len(group) > 1 else group)
        running = columns.row[slice(*np.searchsorted(columns.column, order[-1][-1] + np.arange(2)))]
    return np.concatenate(order)

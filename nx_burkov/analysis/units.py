"""Which units of a resource (cores, workers) each piece of a schedule holds."""

from __future__ import annotations

import heapq
from collections.abc import Hashable
from itertools import pairwise
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, solved
from nx_burkov.support.arrays import allocating, marked
from nx_burkov.support.checked_numbers import figure

__all__ = ["assign_units"]

Units = tuple[int, ...]
_ROUNDING, _NEARLY = 1e-9, 1 - 3e-14
_MOST_UNITS = 50_000_000  # in all pieces together


@allocating()
def assign_units(
    G: nx.Graph, schedule: Schedule, resource: Hashable = None, capacity: Any = None, **arguments: Unpack[Arguments]
) -> dict[Hashable, tuple[tuple[float, float, Units], ...]]:
    """For each piece of each activity, its start, its end, and the units 0, 1, ... of a resource that it holds.

    A run keeps its units, and so does a pause unless another activity needs them meanwhile. Demands must be whole.
    `resource` may be left out if there is only one. The other arguments are those of `min_time_schedule`.

    Examples
    --------
    >>> G = nx.DiGraph(capacity=3)
    >>> G.add_nodes_from([("build", {"duration": 4, "demand": 2}), ("lint", {"duration": 1, "demand": 1})])
    >>> nb.assign_units(G, nb.min_time_schedule(G))
    {'build': ((0.0, 4.0, (0, 1)),), 'lint': ((0.0, 1.0, (2,)),)}
    """
    plan = solved(G, schedule, capacity, arguments).whole
    pieces, units = units_held(plan, resource_column(plan.model, resource))
    flat = tuple(zip(pieces.start.tolist(), pieces.end.tolist(), units, strict=True))
    bounds = np.searchsorted(pieces.row, np.arange(len(plan.model.activities) + 1)).tolist()
    return {own: flat[first:last] for own, (first, last) in zip(plan.model.activities, pairwise(bounds), strict=True)}


def resource_column(model: Model, resource: Hashable) -> int:
    if resource in model.resources:
        return model.resources.index(resource)
    if resource is None and len(model.resources) == 1:
        return 0
    if model.resources in ((), (None,)):
        raise nx.NetworkXError(f"there is no resource{f' named {resource!r}' * (resource is not None)}")
    raise nx.NetworkXError(f"resource is {resource!r}; it must be one of {', '.join(map(repr, model.resources))}")


def units_held(plan: Solved, column: int) -> tuple[Pieces, list[Units]]:
    """The pieces, without their pauses, and the units of each."""
    model, pieces = plan.model, plan.record.worked
    held = pieces.level * model.demand[pieces.row, column]
    for piece in marked((abs(held - np.rint(held)) > _ROUNDING * held) | (held < 0))[:1]:
        raise nx.NetworkXError(
            f"{model.name(pieces.row[piece])} holds {figure(held[piece])} of {model.resource_name(column)}; "
            "units can be named only for whole amounts"
        )
    if held.sum() > _MOST_UNITS:
        raise nx.NetworkXError(
            f"the pieces hold more than {_MOST_UNITS:,} units of {model.resource_name(column)} in all"
        )
    start, end = pieces.start, pieces.end
    same = np.flatnonzero(pieces.row[1:] == pieces.row[:-1])
    working, goes_on = working_time(model.calendar, float(end.max(initial=0))), np.zeros(len(pieces) + 1, bool)
    goes_on[same + 1] = working.open_time(pieces.row[same], end[same], start[same + 1]) <= (1 - _NEARLY) * end[same]
    users = np.flatnonzero(held > 0)
    # At one time: first all ends, then the pieces that go on, and last the new runs.
    times = np.concatenate([np.maximum(end[users] * _NEARLY, np.nextafter(start[users], np.inf)), start[users]])
    stage = np.concatenate([users * 0, 2 - goes_on[users]])
    order = np.lexsort((stage, times))
    rooms = np.floor(model.capacity[column].at(start) * (1 + _ROUNDING)).tolist()
    pool, units, rows, amounts = _Pool(), list[Units]([()] * len(pieces)), pieces.row.tolist(), np.rint(held).tolist()
    for piece, begins in zip(np.tile(users, 2)[order].tolist(), stage[order].tolist(), strict=True):
        if begins:
            units[piece] = pool.take(rows[piece], int(amounts[piece]), rooms[piece])
        else:
            pool.give_back(rows[piece], units[piece], keeps=goes_on[piece + 1])
    return pieces, units


class _Pool:
    def __init__(self) -> None:
        self._count = 0  # of the units that were ever used
        self._free: set[int] = set()
        self._lowest: list[int] = []  # a heap of the free ones, and of some that no longer are
        self._kept: dict[int, None] = {}  # for activities that pause
        self._last: dict[int, Units] = {}

    def give_back(self, row: int, units: Units, keeps: bool) -> None:
        self._last[row] = units
        if keeps:
            self._kept.update(dict.fromkeys(units))
        else:
            self._release(units)

    def _release(self, units: Units) -> None:
        for unit in units:
            self._free.add(unit)
            heapq.heappush(self._lowest, unit)

    def take(self, row: int, amount: int, room: float) -> Units:
        own = [unit for unit in self._last.pop(row, ()) if unit in self._free or unit in self._kept]
        for unit in own:
            self._free.discard(unit)
            self._kept.pop(unit, None)
        self._release(tuple(own[amount:]))
        return tuple(sorted(own[:amount] + [self._any(room) for _ in range(amount - len(own))]))

    def _any(self, room: float) -> int:
        while self._lowest:
            if (unit := heapq.heappop(self._lowest)) in self._free:
                self._free.remove(unit)
                return unit
        if self._count >= room and self._kept:
            return self._kept.popitem()[0]
        self._count += 1
        return self._count - 1

"""A bound for networks of activities with free levels, and prices to schedule them by.

No schedule is shorter than its critical path, or than any resource's area over its capacity. A higher level shortens
the one and swells the other, and choosing the durations that make the greater of them least is a convex problem
(Lepere, Trystram and Woeginger 2002). It is solved as an LP, to which the tangents of the speeds are added as they are
needed (Kelley 1960). It holds with interruptions and changes of level too: for a concave speed, an activity's mean
level from its start to its finish does at least as much work with the same area.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nx_burkov.lp.highs import LinearProgram
from nx_burkov.model.model import Model
from nx_burkov.solvers.networks.tangents import Tangents, capacity_shares
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_ACTIVITIES, _WIDEST_RANGE = 5000, 1e6  # the latter of times
_FIRST_LEVELS = (0.5, 0.1, 0.02)  # of a ceiling, at which every activity has a tangent
_MOST_ROUNDS, _TOLERANCE = 15, 1e-7


class Relaxed(NamedTuple):
    bound: float
    prices: Array
    """Of each whole activity."""
    charges: Array
    """For all of each resource."""


def convex_relaxation(model: Model, tangents: Tangents, control: SearchControl) -> Relaxed | None:
    """The model is concave. None if it is too large, or the time too short."""
    durations = model.shortest[model.work > 0]
    if len(model) > _MOST_ACTIVITIES or max(durations.max(), model.release.max()) > _WIDEST_RANGE * durations.min():
        return None
    found = None
    with suppress(OutOfTime):
        program = _Programme(model, tangents, float(durations.mean()))
        for _ in range(_MOST_ROUNDS):
            found = program.solve(control)
            if not program.add_broken_tangents():
                break
    return found


class _Programme:
    """Each activity has a finish, a time, and an area, which counts in time at its ceiling."""

    def __init__(self, model: Model, tangents: Tangents, unit: float) -> None:
        self.tangents, self.unit, self.shortest, size = tangents, unit, model.shortest / unit, len(model)
        self.lp, (before, after), rows = LinearProgram("dual"), model.arcs.T, np.arange(len(model))
        makespan = self.lp.add_columns(np.ones(1), (), (), ())
        finish, self.time, self.area = self.lp.add_columns(np.zeros(3 * size), (), (), ()).reshape(3, size)
        last = np.setdiff1d(rows, before)
        self._at_least(0, [finish[after], self.time[after], finish[before]], [1, -1, -1])
        self._at_least(model.release / unit, [finish, self.time], [1, -1])
        self._at_least(0, [finish[last], np.repeat(makespan, len(last))], [-1, 1])
        shares = capacity_shares(model)
        count, columns = shares.shape[1], np.append(makespan, self.area)
        entries = (
            np.repeat(np.arange(count), size + 1),
            np.tile(columns, count),
            np.c_[np.ones(count), -shares.T].ravel(),
        )
        self.area_rows = self.lp.add_rows(np.zeros(count), np.full(count, np.inf), *entries)
        # The rows that ask for work, and whose work.
        self.work_rows, self.owners = [self._at_least(self.shortest, [self.time], [1])], [rows]
        for level in _FIRST_LEVELS:
            self._add_tangents(rows, np.argmax(tangents.level <= level, axis=1))

    def _at_least(self, least: Any, columns: list[Array], factors: list[Any]) -> Array:
        count = len(columns[0])
        values = np.stack([np.broadcast_to(own, count) for own in factors], axis=1).astype(float).ravel()
        entries = np.repeat(np.arange(count), len(columns)), np.stack(columns, axis=1).ravel(), values
        return self.lp.add_rows(np.full(count, least, float), np.full(count, np.inf), *entries)

    def _add_tangents(self, rows: Array, which: Array) -> None:
        factors = [self.tangents.height[rows, which], self.tangents.slope[rows, which]]
        self.work_rows.append(self._at_least(self.shortest[rows], [self.time[rows], self.area[rows]], factors))
        self.owners.append(rows)

    def solve(self, control: SearchControl) -> Relaxed:
        self.lp.require_optimal(control)
        self.values, duals = self.lp.solution()
        prices = np.bincount(np.concatenate(self.owners), duals[np.concatenate(self.work_rows)]) * self.shortest
        return Relaxed(self.lp.objective * self.unit * (1 - _TOLERANCE), prices * self.unit, duals[self.area_rows])

    def add_broken_tangents(self) -> bool:
        time, area = self.values[self.time, None], self.values[self.area, None]
        possible = self.tangents.height * time + self.tangents.slope * area
        broken = np.flatnonzero(possible.min(axis=1) < self.shortest * (1 - _TOLERANCE) - 1e-8)
        self._add_tangents(broken, possible.argmin(axis=1)[broken])
        return bool(len(broken))

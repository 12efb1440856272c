"""A bound for networks of activities with free levels, and prices to schedule them by.

No schedule is shorter than its critical path, or than any resource's area over its capacity. Choosing the durations
that make the greater of these least is a convex problem (Skutella 1998; Lepere, Trystram and Woeginger 2002). But it
lets a narrow stretch of the network lend its idle resources to a wide one. So the activities are listed in order and
cut into groups, and each moment counts for the phase of the first group that has an activity running then. Only those
that may run beside that group work in its phase, and both limits hold for each phase.

It is solved as an LP, to which the tangents of the speeds are added as they are needed (Kelley 1960).
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.lp import LinearProgram
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure, tails, topological_order
from nx_burkov.solvers.networks.tangents import Tangents

_FIRST_LEVELS = (0.5, 0.1)  # of a ceiling, at which every activity has a tangent
_MOST_ROUNDS, _SETTLED, _TOLERANCE = 12, 2e-4, 1e-7
_ROUNDING = 1e-7


class Relaxed(NamedTuple):
    bound: float
    prices: Array
    """Of each whole activity."""
    charges: Array
    """For each resource, of all of it for a unit of time."""


def relaxed_in_phases(model: Model, tangents: Tangents, phases: int, unit: float, budget: Budget) -> Relaxed | None:
    """The model is concave, and `unit` is about its makespan."""
    program, found = _Programme(model, tangents, _phases(model, phases), unit), None
    with suppress(OutOfTime):
        for _ in range(_MOST_ROUNDS):
            before, found = found, program.solve(budget)
            if (before and found.bound < before.bound * (1 + _SETTLED)) or not program.add_broken_tangents():
                break
    return found


def _phases(model: Model, count: int) -> list[tuple[Array, Array]]:
    """The rows that may run in each, and the arcs among them, by position."""
    if count == 1:
        return [(np.arange(len(model)), model.arcs)]
    order = np.array(topological_order(len(model), model.arcs))
    order = order[np.argsort(-tails(model.shortest, model.arcs)[order], kind="stable")]
    before, phases = closure(len(model), model.arcs), []
    beside = np.triu(~before[np.ix_(order, order)]) & (model.work > 0)[order]
    for group in np.array_split(np.flatnonzero(model.work[order] > 0), count):
        rows = order[beside[group].any(axis=0)]
        paths = before[np.ix_(rows, rows)].astype(np.float32)
        phases.append((rows, np.argwhere((paths > 0) & (paths @ paths == 0))))
    return phases


class _Programme:
    """For each pair of activity and phase: its finish, its time, its area and its work there.

    The last two are the times that they would take at the activity's ceiling.
    """

    def __init__(self, model: Model, tangents: Tangents, phases: list[tuple[Array, Array]], unit: float) -> None:
        self.tangents, self.unit, self.row = tangents, unit, np.concatenate([rows for rows, _ in phases])
        counts = np.array([len(rows) for rows, _ in phases])
        phase, pairs, self.shortest = np.repeat(np.arange(len(phases)), counts), len(self.row), model.shortest / unit
        arcs = np.concatenate([own + first for (_, own), first in zip(phases, np.cumsum(counts) - counts, strict=True)])
        self.lp = LinearProgram("dual")
        length = self.lp.add_columns(np.ones(len(phases)), (), (), ())
        finish, self.time, self.area, self.work = self.lp.add_columns(np.zeros(4 * pairs), (), (), ()).reshape(4, -1)
        first, last = np.setdiff1d(np.arange(pairs), arcs[:, 1]), np.setdiff1d(np.arange(pairs), arcs[:, 0])
        self._at_least_0([finish[arcs[:, 1]], self.time[arcs[:, 1]], finish[arcs[:, 0]]], [1, -1, -1])
        self._at_least_0([finish[first], self.time[first]], [1, -1])
        self._at_least_0([length[phase[last]], finish[last]], [1, -1])
        self._at_least_0([self.time, self.work], [1, -1])
        self.work_rows = self._sums(self.row, self.work, np.ones(pairs), self.shortest)
        shares = model.demand[self.row] * model.ceiling[self.row, None] / np.maximum(model.peak_capacity, 1e-300)
        owner, columns = np.append(phase, np.arange(len(phases))), np.append(self.area, length)
        self.length = length
        self.area_rows = np.array(
            [self._sums(owner, columns, np.append(-own, length * 0 + 1), np.zeros(len(phases))) for own in shares.T],
            np.int64,
        ).reshape(-1, len(phases))
        for level in (*_FIRST_LEVELS, 1 / max(len(model), 20)):
            self._add_tangents(np.arange(pairs), np.argmax(tangents.level <= level, axis=1)[self.row])

    def _at_least_0(self, columns: list[Array], factors: list[Any]) -> None:
        count = len(columns[0])
        values = np.stack([np.broadcast_to(own, count) for own in factors], axis=1).astype(float).ravel()
        rows = np.repeat(np.arange(count), len(columns))
        self.lp.add_rows(np.zeros(count), np.full(count, np.inf), rows, np.stack(columns, axis=1).ravel(), values)

    def _sums(self, owner: Array, columns: Array, factors: Array, least: Array) -> Array:
        order = np.argsort(owner, kind="stable")
        return self.lp.add_rows(least, least + np.inf, owner[order], columns[order], factors[order])

    def _add_tangents(self, pairs: Array, which: Array) -> None:
        height, slope = (own[self.row[pairs], which] for own in (self.tangents.height, self.tangents.slope))
        self._at_least_0([self.time[pairs], self.area[pairs], self.work[pairs]], [height, slope, -1])

    def solve(self, budget: Budget) -> Relaxed:
        self.lp.require_optimal(budget)
        self.values, duals = self.lp.solution()
        charges = duals[self.area_rows] @ self.values[self.length] / self.lp.objective
        return Relaxed(
            self.lp.objective * self.unit * (1 - _ROUNDING), duals[self.work_rows] * self.shortest * self.unit, charges
        )

    def add_broken_tangents(self) -> bool:
        time, area, work = (self.values[own] for own in (self.time, self.area, self.work))
        pairs = np.flatnonzero(work > 0)
        allowed = (
            self.tangents.height[self.row[pairs]] * time[pairs, None]
            + self.tangents.slope[self.row[pairs]] * area[pairs, None]
        )
        broken = allowed.min(axis=1) < work[pairs] * (1 - _TOLERANCE) - 1e-9
        self._add_tangents(pairs[broken], allowed.argmin(axis=1)[broken])
        return bool(broken.any())

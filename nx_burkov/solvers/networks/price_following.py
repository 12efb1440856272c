"""Schedules with interruptions for networks of any speeds, from the prices of the relaxation."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.kernels.levels import PriceFollower
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.solvers.common.plan import Plan, does_all_work, trimmed
from nx_burkov.solvers.common.workers import side_by_side
from nx_burkov.solvers.lists.quick_plan import lasting_levels
from nx_burkov.solvers.networks.flow_relaxation import Relaxed
from nx_burkov.solvers.networks.tangents import Tangents, capacity_shares
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "convex relaxation and prices"
_MOST_ACTIVITIES = 20_000
_MOST_ENTRIES, _LEAST_ENTRIES_PER_ROW = 400_000, 60  # pairs of a running activity and a time between finishes
_PLANNED_SHARE = 0.6  # of those entries, which the least prices are meant to fill
_SECONDS_PER_ENTRY = 1.5e-6  # to make a schedule of them
_INSTANT = 1e200  # the speed of a row without work
_FIRST_STEP, _LAST_STEP, _NOISE = 0.2, 0.0005, 0.1  # in the logarithms of prices
_FIRST_DESCENT = 100  # steps
_OPTIONS = np.array([1, 0.85, 0.7, 0.55, 0.4, 0.28, 0.18, 0.1])  # of its ceiling, for an activity that is not concave
_RIGID_PREMIUM = 0.3  # of its time at its ceiling: the relaxation does not know that it pushes others aside


def follows_prices(model: Model) -> bool:
    """Whether only arcs, releases and constant capacities restrict the activities."""
    restricted = model.has_profiles or len(model.conflicts) or (model.deadline < np.inf).any()
    return not restricted and len(model) <= _MOST_ACTIVITIES


class PriceSearch:
    """For a model that `follows_prices`."""

    def __init__(self, model: Model, relaxed: Relaxed, bound: float, control: SearchControl) -> None:
        self.model, self.relaxed, self.bound, self.demand = model, relaxed, bound, capacity_shares(model)
        self.entries = min(2 * len(model) ** 2, max(_MOST_ENTRIES, _LEAST_ENTRIES_PER_ROW * len(model)))
        weights = relaxed.charges + 0.05 * relaxed.charges.max(initial=0) + 1e-9
        self.cost, self.pace = self.demand @ weights / (weights.sum() or 1), quotient(1.0, model.shortest, _INSTANT)
        self.is_rigid = ~model.concave & (self.cost > 0)
        self.table, self.options = self._table(Tangents.of(model, control)), self._options()

    def plan(self, descents: float, control: SearchControl) -> Plan | None:
        """The best of so many descents by each worker."""
        control.reserve(_SECONDS_PER_ENTRY * self.entries)
        calls = [partial(self._descended, descents, control.alone()) for _ in range(control.workers)]
        best = min(side_by_side(calls, control.workers), key=lambda follower: follower.best_makespan)
        if best.best_makespan == np.inf:
            return None
        pieces = Pieces(*best.best_pieces())
        pieces = pieces[(pieces.start < pieces.end) & (pieces.level > 0) & (self.model.work[pieces.row] > 0)]
        share = np.where(self.model.demand[pieces.row].any(axis=1), pieces.level, 1)
        pieces = trimmed(self.model, replace(pieces, level=share * self.model.ceiling[pieces.row]).merged())
        return Plan(pieces, self.bound, METHOD) if does_all_work(self.model, pieces) else None

    def _descended(self, descents: float, control: SearchControl) -> PriceFollower:
        """Ever longer descents, each from near the best prices so far."""
        follower, prices = self._follower()
        steps = _FIRST_DESCENT
        with suppress(OutOfTime):
            while descents > 0 and follower.best_makespan * (1 - 1e-7) > self.bound:
                control.check()
                began = control.elapsed
                follower.descend(prices, np.geomspace(_FIRST_STEP, _LAST_STEP, steps), control.check)
                if follower.best_makespan == np.inf:
                    break
                prices = follower.best_prices() + control.random.normal(0, _NOISE, len(prices))
                affordable = 0.95 * control.remaining / max(control.elapsed - began, 1e-6)
                steps, descents = max(int(steps * min(2, affordable)), _FIRST_DESCENT // 10), descents - 1
        return follower

    def _table(self, tangents: Tangents) -> tuple[Array, Array, Array, Array]:
        cost, pace, free = self.cost, self.pace, (self.cost == 0)[:, None]
        levels, speeds = np.where(free, 1, tangents.level), np.where(free, 1, tangents.speed) * pace[:, None]
        first_charge = np.where(cost > 0, np.log(tangents.slope[:, 0] * pace / np.where(cost > 0, cost, 1)), 0)
        return levels, speeds, first_charge, 1 / np.log(tangents.slope[:, 1] / tangents.slope[:, 0])

    def _options(self) -> tuple[Array, Array, Array, Array]:
        """Some shares of the ceiling, and the level of the relaxation; each lowered to one that is allowed."""
        model, rows = self.model, np.flatnonzero(self.is_rigid)
        part, levels, speeds = model.subset(rows), *np.zeros((2, len(model), len(_OPTIONS) + 1))
        for column, share in enumerate([*_OPTIONS, np.clip(self.relaxed.levels[rows] * 1.001, 1e-3, 1)]):
            level = lasting_levels(part, share * part.ceiling)
            levels[rows, column] = level / part.ceiling
            speeds[rows, column] = part.efficiency * part.speed_at(np.arange(len(rows)), level) / part.work
        per_cost = quotient(speeds, levels * self.cost[:, None], 0.0).max(axis=1)
        return self.is_rigid, levels, speeds, np.log(np.maximum(per_cost, 1e-300))

    def _follower(self) -> tuple[PriceFollower, Array]:
        """And the prices to begin with."""
        model, least = self.model, np.log(np.maximum(self._least_prices(), 1e-300))
        follower = PriceFollower(self.table, self.options, least, self.demand, model.release, model.arcs, self.entries)
        prices = self.relaxed.prices + model.shortest * self.cost * np.where(self.is_rigid, _RIGID_PREMIUM, 1e-4)
        return follower, np.maximum(np.log(np.maximum(prices, 1e-300)), least)

    def _least_prices(self) -> Array:
        """An activity with much float is best run slowly throughout. On a large network that takes too many pieces, so
        none may be so cheap that it lasts longer than the entries allow.
        """
        model, relaxed, table = self.model, self.relaxed, self.table
        durations = np.sort(relaxed.durations[~self.is_rigid])
        totals = np.cumsum(durations) + durations * np.arange(len(durations))[::-1]
        affordable = np.searchsorted(totals, _PLANNED_SHARE * self.entries / len(model) * relaxed.bound)
        if affordable == len(durations):
            return np.zeros(len(model))
        cell = np.maximum((table[1] * durations[affordable] >= 1).sum(axis=1) - 1, 0)
        prices = relaxed.charges.sum() * np.exp(-table[2] - cell / table[3])
        return np.where(self.is_rigid | (relaxed.durations < durations[affordable] / 2), 0, prices)

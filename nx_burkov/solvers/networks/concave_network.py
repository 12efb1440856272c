"""Networks of concave activities: a convex relaxation for the bound, and its prices for the schedule."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.kernels.levels import PriceFollower
from nx_burkov.model.model import Model
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.common.plan import Plan, does_all_work, trimmed
from nx_burkov.solvers.common.workers import side_by_side
from nx_burkov.solvers.networks.convex_relaxation import convex_relaxation
from nx_burkov.solvers.networks.tangents import Tangents, capacity_shares
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "convex relaxation and prices"
MOST_ACTIVITIES = 20_000
_RELAXATION_SHARE = 0.4  # of the time
_MOST_ENTRIES = 1_000_000  # pairs of a ready activity and a time between finishes
_INSTANT = 1e200  # the speed of a row without work
_FIRST_STEP, _LAST_STEP, _NOISE = 0.2, 0.0005, 0.1  # in the logarithms of prices
_FIRST_DESCENT = 100  # steps


def follows_prices(model: Model) -> bool:
    """Whether every activity has a concave speed or needs nothing, and only releases depend on the time."""
    free = model.concave | ~model.demand.any(axis=1) | (model.work == 0)
    return bool(free.all() and not (model.has_profiles or len(model.conflicts) or (model.deadline < np.inf).any()))


class ConcaveSearch:
    """Its bound holds for any speeds, and its plans for a model that `follows_prices`."""

    def __init__(self, model: Model, bound: float, control: SearchControl) -> None:
        self.model, self.hull = model, model.relaxed()
        self.tangents = Tangents.of(self.hull, control)
        self.relaxed = convex_relaxation(self.hull, self.tangents, control.portion(_RELAXATION_SHARE))
        self.bound = max(bound, self.relaxed.bound if self.relaxed else 0.0)

    def plan(self, descents: float, control: SearchControl) -> Plan | None:
        """The best of so many descents by each worker."""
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

    def _follower(self) -> tuple[PriceFollower, Array]:
        """And the prices to begin with."""
        model, tangents, relaxed = self.hull, self.tangents, self.relaxed
        demand = capacity_shares(model)
        weights = (
            np.ones(demand.shape[1])
            if relaxed is None
            else relaxed.charges + 0.05 * relaxed.charges.max(initial=0) + 1e-9
        )
        cost, pace = demand @ weights / (weights.sum() or 1), quotient(1.0, model.shortest, _INSTANT)
        free = (cost == 0)[:, None]
        levels, speeds = np.where(free, 1, tangents.level), np.where(free, 1, tangents.speed) * pace[:, None]
        first_charge = np.where(cost > 0, np.log(tangents.slope[:, 0] * pace / np.where(cost > 0, cost, 1)), 0)
        fineness = 1 / np.log(tangents.slope[:, 1] / tangents.slope[:, 0])
        entries = min(2 * len(model) ** 2, _MOST_ENTRIES)
        follower = PriceFollower((levels, speeds, first_charge, fineness), demand, model.release, model.arcs, entries)
        least = model.shortest * np.clip(cost, 0.01, 1)
        return follower, np.log(
            np.maximum(least if relaxed is None else np.maximum(relaxed.prices, 0.01 * least), 1e-300)
        )

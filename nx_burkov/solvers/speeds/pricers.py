"""Which pricer fits a model, and the pricers for `allocations` and `admissible`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.limits import capacity_limits
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common.master import Offer, Pricer
from nx_burkov.solvers.fixed.set_pricer import MOST_OFFERS, SetPricer
from nx_burkov.solvers.speeds.constant_allocation import is_admissible
from nx_burkov.solvers.speeds.level_pricer import LevelPricer
from nx_burkov.support.arrays import Array, all_pairs_of_parts, any_in_row, marked
from nx_burkov.support.control import SearchControl

_MOST_LISTED = 20  # allocations in one offer
_QUICK_NODES_PER_ROW = 50


def pricer_for(model: Model, top: Array, capacity: Array, offers: int = MOST_OFFERS) -> Pricer:
    """A pricer for all rows of `model`, at levels up to `top`. Speeds are f(level), efficiency aside."""
    if model.allocations is not None:
        return ListedPricer(model, top, capacity)
    if model.admissible is not None:
        return AdmissiblePricer(model, top, capacity)
    if model.discrete.all() and (model.demand >= 0).all():
        return DiscretePricer(model, top, capacity, offers)
    return LevelPricer(model, top, capacity)


class DiscretePricer:
    """Every allowed level is an item of a knapsack, in conflict with the activity's other levels."""

    def __init__(self, model: Model, top: Array, capacity: Array, offers: int) -> None:
        self.speeds, self._count = model.speed_at, len(model)
        self._owner, self._level = model.listed_levels(np.minimum(top, capacity_limits(model.demand, capacity)))
        self._speed = model.speed_at(self._owner, self._level)
        size, room = whole_units(model.demand[self._owner] * self._level[:, None], capacity)
        counts = np.bincount(self._owner, minlength=len(model))
        several = np.flatnonzero(counts > 1)
        _, conflicts = all_pairs_of_parts(np.concatenate([np.sort(model.conflicts), np.c_[several, several]]), counts)
        self._sets = SetPricer(
            np.minimum(size, room), room, conflicts[conflicts[:, 0] < conflicts[:, 1]], offers=offers
        )

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        chosen, limit = self._sets.offer(prices[self._owner] * self._speed, cutoff, thorough, control)
        levels, (column, mode) = np.zeros((len(chosen), self._count)), np.nonzero(chosen)
        levels[column, self._owner[mode]] = self._level[mode]
        return Offer(levels, limit)


class ListedPricer:
    """The best of the listed allocations, each with whatever must drop to 0 for it to be allowed."""

    def __init__(self, model: Model, top: Array, capacity: Array) -> None:
        assert model.allocations is not None
        self.speeds, self._model, self._capacity = model.speed_at, model, capacity
        self._levels = np.where(model.allocations <= top * (1 + FIT_TOLERANCE), model.allocations, 0)
        self._speeds = np.zeros(self._levels.shape)
        index, row = np.nonzero(self._levels)
        self._speeds[index, row] = model.speed_at(row, self._levels[index, row])
        clash = any_in_row(self._levels[:, model.conflicts].min(axis=2))
        self._whole = ~clash & (self._levels @ model.demand <= capacity).all(axis=1) & (model.admissible is None)
        self._parts: dict[int, tuple[Array, Pricer]] = {}

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        worth = self._speeds @ prices
        ranked = np.argsort(-worth, kind="stable")
        whole, partial = ranked[self._whole[ranked]][:_MOST_LISTED], ranked[~self._whole[ranked]]
        levels, limit = [self._levels[whole]], float(worth[whole].max(initial=0))
        for index in partial.tolist():
            if worth[index] <= limit:
                break
            rows, pricer = self._part(index)
            offer = pricer.offer(prices[rows] * self._speeds[index, rows], cutoff, thorough, control)
            levels.append(np.zeros((len(offer.levels), len(prices))))
            levels[-1][:, rows] = offer.levels * self._levels[index, rows]
            limit = max(limit, min(offer.limit, worth[index]))
        return Offer(np.concatenate(levels), limit)

    def _part(self, index: int) -> tuple[Array, Pricer]:
        """One allocation as a model of its own, in which level 1 stands for the listed level."""
        if index not in self._parts:
            rows = np.flatnonzero(self._levels[index])
            level, own = self._levels[index, rows], self._model.subset(rows)
            part = Model.plain(
                own.work, resources=own.resources, demand=own.demand * level[:, None], conflicts=own.conflicts
            )
            if own.admissible is not None:
                part = replace(
                    part,
                    ids=np.arange(len(rows)),
                    activities=tuple(range(len(rows))),
                    admissible=lambda on: is_admissible(own, level * list(on.values())),
                )
            self._parts[index] = rows, pricer_for(part, part.ceiling, self._capacity)
        return self._parts[index]


class AdmissiblePricer:
    """Depth-first search over listed levels, asking the user's test at each step."""

    def __init__(self, model: Model, top: Array, capacity: Array) -> None:
        self.speeds, self._model, self._capacity = model.speed_at, model, capacity
        if (model.demand < 0).any():
            raise refuse_mix("admissible", "a negative demand")
        for row in marked(~model.discrete)[:1]:
            raise refuse_mix(
                f"admissible with a free level ({model.name(row)})",
                "conflicts, changes over time or a speed that is not concave (list its `levels`)",
            )
        owner, level = model.listed_levels(top)
        self._options: list[list[tuple[float, float]]] = [[] for _ in range(len(model))]
        for row, own, speed in zip(owner.tolist(), level.tolist(), model.speed_at(owner, level).tolist(), strict=True):
            self._options[row].append((own, speed))

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        most = prices * [max((speed for _, speed in options), default=0) for options in self._options]
        order = np.argsort(-most, kind="stable")[: np.count_nonzero(most > 0)]
        still = np.append(np.cumsum(most[order][::-1])[::-1], 0)
        best, found = 0.0, [np.zeros(len(prices))]
        stack = [(0, 0.0, found[0], False)]
        for _ in range(1 << 62 if thorough else _QUICK_NODES_PER_ROW * len(prices)):
            if not stack:
                return Offer(np.array(found[-_MOST_LISTED:]), best)
            control.check()
            depth, value, levels, raised = stack.pop()
            if value + still[depth] <= best or (raised and not self._allowed(levels)):
                continue
            if value > best:
                best = value
                found.append(levels)
            if depth < len(order):
                row = order[depth]
                stack.append((depth + 1, value, levels, False))
                for level, speed in self._options[row]:
                    higher = levels.copy()
                    higher[row] = level
                    stack.append((depth + 1, value + prices[row] * speed, higher, True))
        return Offer(np.array(found[-_MOST_LISTED:]), np.inf)

    def _allowed(self, levels: Array) -> bool:
        model = self._model
        return (
            bool((levels @ model.demand <= self._capacity * (1 + FIT_TOLERANCE)).all())
            and not (levels[model.conflicts] > 0).all(axis=1).any()
            and is_admissible(model, levels)
        )

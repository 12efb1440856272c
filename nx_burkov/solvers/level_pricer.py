"""Pricing for activities whose level is a choice, with speeds of any shape."""

from __future__ import annotations

import numpy as np

from nx_burkov.algorithms.cliques import clique_partition
from nx_burkov.arrays import Array, adjacency, offsets, pairs_within
from nx_burkov.budget import Budget
from nx_burkov.kernels import levels as kernel
from nx_burkov.model.model import Model
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.solvers.master import Offer

import os
_MOST_OFFERS = 150
_QUICK_NODES = int(os.environ.get('QN',100))
_FEW = int(os.environ.get('FEW',16))
WW=float(os.environ.get('WW',3))


class LevelPricer:
    """Prices the rows of `model`, with levels up to `top`, against one vector of capacities."""

    def __init__(self, model: Model, top: Array, capacity: Array) -> None:
        self.model = model
        cliques = clique_partition(len(model), model.conflicts)
        self._order = order = np.array([row for clique in cliques for row in clique], np.int64)
        self._top = top[order] * np.where(model.fixed | model.curved & ~model.concave, 1 + 1e-14, 1)[order]
        self._supplies = (model.demand[order] < 0).any(axis=1)
        self._yielding = model.concave[order] | self._supplies

        limited = top @ np.maximum(model.demand, 0) > capacity
        demand, capacity = model.demand[order][:, limited], capacity[limited]
        unit = np.where(capacity > 0, capacity, top[order] @ abs(demand))
        rivals = adjacency(len(model), pairs_within(len(model), model.conflicts, order), symmetric=True)
        group = np.repeat(np.arange(len(cliques)), list(map(len, cliques)))
        self._limits = (np.ascontiguousarray(demand / unit), capacity / unit, *rivals, group)

        curves = [_curve(model, row) for row in order.tolist()]
        points = [np.zeros((2, 0)) if curve is None else np.stack([curve.levels, curve.speeds]) for curve in curves]
        first_point = offsets(np.array([own.shape[1] for own in points]))
        runs = [_concave_runs(curve) + first for curve, first in zip(curves, first_point, strict=False)]
        self._shapes = (
            model.exponent[order],
            np.array([curve is not None and curve.discrete for curve in curves]),
            first_point,
            *np.concatenate(points, axis=1),
            offsets(np.array(list(map(len, runs)))),
            np.concatenate(runs),
        )
        # The level at which each activity gets most out of its resources, and its share of them there.
        thriftiest = self._top.copy()
        for item, curve in enumerate(curves):
            if curve is not None and len(curve.levels) > 2:
                thriftiest[item] = min(thriftiest[item], curve.levels[1 + np.argmax(curve.speeds[1:] / curve.levels[1:])])
        self._best_speed = model.speed_at(order, np.minimum(thriftiest, model.ceiling[order]))
        self._bulk = np.minimum(thriftiest * self._limits[0].max(axis=1, initial=0), 1)
        sampled = any(curve.function is not None for curve in model.curve[model.curved])
        self.margin = 1 + kernel.TOLERANCE + SAMPLING_ERROR * sampled

    smoothing = float(os.environ.get('LS',0.5))

    def speeds(self, rows: Array, levels: Array) -> Array:
        return self.model.speed_at(rows, levels)

    def offer(self, prices: Array, cutoff: float, thorough: bool, budget: Budget) -> Offer:
        price = prices[self._order]
        wanted = (price > 0) | self._supplies
        rigid = np.flatnonzero(wanted & ~self._yielding)
        found, limit = [], np.inf
        if thorough or len(rigid) <= _FEW:
            chosen, limit = self._search(price, np.flatnonzero(wanted), cutoff * thorough, budget if thorough else None)
            found.append(chosen)
        if not thorough and len(rigid) > 2:
            found += self._dives(price, np.flatnonzero(wanted & self._yielding), rigid, cutoff, budget)
        levels = np.zeros((len(found), len(price)))
        levels[:, self._order] = np.minimum(found, self.model.ceiling[self._order])
        return Offer(levels[levels.any(axis=1)], float(limit))

    def _search(self, price: Array, active: Array, cutoff: float, budget: Budget | None) -> tuple[Array, float]:
        """The best levels for the `active` activities and a limit on their value; quick without a budget."""
        stack = kernel.workspace(len(price), len(self._limits[1]))
        best, chosen = np.array([cutoff, 0.0]), np.zeros(len(price))
        arguments = (price, self._top, active, self._shapes, self._limits, stack, best, chosen)
        if budget is None:
            steps = _QUICK_NODES * kernel.STEPS_PER_NODE * (1 + len(active)) * (1 + len(self._limits[1]))
            kernel.search(*arguments, steps, steps=steps / 20)
        else:
            kernel.search.finish(budget, *arguments)
        return chosen, best.max() * self.margin if stack[1][0] < 0 else np.inf

    def _dives(self, price: Array, yielding: Array, rigid: Array, cutoff: float, budget: Budget) -> list[Array]:
        """Small searches, each among the concave activities and the few others that earn most per share."""
        earning = price[rigid] * self._best_speed[rigid] / (self._bulk[rigid] + 1e-12)
        queue = rigid[np.argsort(-earning * budget.random.uniform(0.999, 1, len(rigid)))].tolist()
        bulk, found, failures = self._bulk.tolist(), [], 0
        while queue and len(found) < _MOST_OFFERS and failures < 3 + len(found) and not budget.expired:
            count, total, largest = 0, 0.0, 0.0
            while count < min(len(queue), _FEW) and total <= WW * (1 - largest) * (1 - 1e-9) - 1e-9 * bool(count):
                total, largest = total + bulk[queue[count]], max(largest, bulk[queue[count]])
                count += 1
            chosen, _ = self._search(price, np.sort(np.append(yielding, queue[:count])), 0.98 * cutoff, None)
            found.append(chosen)
            failures += not chosen.any()
            left = [item for item in queue[:count] if not chosen[item]]
            queue[:count] = left if len(left) < count else left[max(1, count // 2) :]
        return found


def _curve(model: Model, row: int) -> Curve | None:
    if model.curved[row]:
        return model.curve[row].fine
    if model.fixed[row]:
        level = np.array([0.0, model.ceiling[row]])
        return Curve(level, level ** model.exponent[row], discrete=True)
    return None


def _concave_runs(curve: Curve | None) -> Array:
    """First and last of each stretch of inner points that bend downwards: only they can be a best level."""
    if curve is None or len(curve.levels) < 3:
        return np.zeros((0, 2), np.int64)
    rise, width = np.diff(curve.speeds), np.diff(curve.levels)
    if curve.discrete:
        return np.repeat(np.arange(1, len(rise))[:, None], 2, axis=1)
    bends = np.concatenate([[0], rise[1:] * width[:-1] <= rise[:-1] * width[1:], [0]])
    return np.flatnonzero(np.diff(bends)).reshape(-1, 2) + np.array([1, 0])

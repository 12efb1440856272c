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

_MOST_OFFERS = 30
_QUICK_NODES = 30


class LevelPricer:
    """Prices the rows of `model`, with levels up to `top`, against one vector of capacities."""

    def __init__(self, model: Model, top: Array, capacity: Array) -> None:
        self.model = model
        cliques = clique_partition(len(model), model.conflicts)
        self._order = order = np.array([row for clique in cliques for row in clique], np.int64)
        self._top = top[order] * np.where(model.fixed | model.curved & ~model.concave, 1 + 1e-14, 1)[order]
        self._flexible = model.concave[order]
        self._supplies = (model.demand[order] < 0).any(axis=1)

        limited = top @ np.maximum(model.demand, 0) > capacity
        demand, capacity = model.demand[order][:, limited], capacity[limited]
        unit = np.where(capacity > 0, capacity, top[order] @ abs(demand))
        rivals = adjacency(len(model), pairs_within(len(model), model.conflicts, order), symmetric=True)
        first_member = offsets(np.array(list(map(len, cliques))))
        self._limits = (np.ascontiguousarray(demand / unit), capacity / unit, *rivals, first_member)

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
        sampled = any(curve.function is not None for curve in model.curve[model.curved])
        self.margin = 1 + kernel.TOLERANCE + SAMPLING_ERROR * sampled

    def speeds(self, rows: Array, levels: Array) -> Array:
        return self.model.speed_at(rows, levels)

    def offer(self, prices: Array, cutoff: float, thorough: bool, budget: Budget) -> Offer:
        price = prices[self._order]
        top = np.where((price > 0) | self._supplies, self._top, 0)
        found, limit = [], np.inf
        for _ in range(1 if thorough else _MOST_OFFERS):
            stack = kernel.workspace(len(price), len(self._limits[1]))
            best, chosen = np.array([cutoff if thorough or found else 0.0, 0.0]), np.zeros(len(price))
            arguments = (price, top, self._shapes, self._limits, stack, best, chosen)
            if thorough:
                kernel.search.finish(budget, *arguments)
            else:
                steps = _QUICK_NODES * 60 * len(price) * (1 + len(self._limits[1]))
                kernel.search(*arguments, steps, steps=steps / 4)
            if stack[1][0] < 0 and not found:
                limit = best.max() * self.margin
            found.append(chosen)
            # Further offers leave out the activities that were all or nothing in this one.
            spent = (chosen > 0) & ~self._flexible & ~self._supplies
            if not spent.any() or budget.expired:
                break
            top = np.where(spent, 0, top)
        levels = np.zeros((len(found), len(price)))
        levels[:, self._order] = np.minimum(found, self.model.ceiling[self._order])
        return Offer(levels[levels.any(axis=1)], float(limit))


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

"""Pricing for activities whose level is a choice, with speeds of any shape.

The exact search is spatial branch and bound (Falk and Soland 1969), in `kernels.levels`. It is quick on a few
activities that are not concave, so most rounds run it on small promising groups, called dives.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from nx_burkov.algorithms.cliques import clique_partition
from nx_burkov.kernels.levels import LevelSearch, Limits, Speeds
from nx_burkov.model.model import Model
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.solvers.common.master import Offer
from nx_burkov.solvers.speeds.subset_table import promising_subsets
from nx_burkov.support.arrays import Array, adjacency, no_pairs, pairs_within
from nx_burkov.support.control import SearchControl

_MOST_OFFERS = 150
_QUICK_NODES = 200  # of a search among a few
_WIDE_STEPS = 200_000  # nodes times activities, of a search among all
_FEW = 16  # activities that are not concave
_FEW_POINTS = 50  # a curve with fewer is a few straight lines, and not smooth
_PER_TABLE, _BEST_PER_TABLE = 20, 4  # subsets that are tried, and those whose members the next table leaves out
_DIVE_BULK = 3.5  # a dive takes activities until they could fill the room so many times over
_FEWEST_IN_DIVE, _NODES_IN_DIVE = 4, 8  # with several resources, where a node costs far more
_SPARE_DIVES = 3  # that may fail


class LevelPricer:
    """Prices the rows of `model`, with levels up to `top`, against one vector of capacities."""

    def __init__(self, model: Model, top: Array, capacity: Array) -> None:
        self.model = model
        cliques = clique_partition(len(model), model.conflicts)
        self._order = order = np.array([row for clique in cliques for row in clique], np.int64)
        self._top = top[order] * np.where(model.fixed | model.curved & ~model.concave, 1 + 1e-14, 1)[order]
        self._supplies = (model.demand[order] < 0).any(axis=1)
        # These join every dive. Many with a few straight lines would not: each dive would pick the same ones.
        straight = model.linear | np.array(
            [curve is not None and len(curve.levels) < _FEW_POINTS for curve in model.curve]
        )
        yielding = model.concave & ~(straight & (np.count_nonzero(straight & model.concave) > _FEW / 2))
        self._yielding = yielding[order] | self._supplies

        limited = top @ np.maximum(model.demand, 0) > capacity
        demand, capacity = model.demand[order][:, limited], capacity[limited]
        unit = np.where(capacity > 0, capacity, top[order] @ abs(demand))
        rivals = adjacency(len(model), pairs_within(len(model), model.conflicts, order), symmetric=True)
        group = np.repeat(np.arange(len(cliques)), list(map(len, cliques)))
        share, self._resources = demand / unit, len(capacity)

        curves = [_curve(model, row) for row in order.tolist()]
        points = [np.zeros((2, 0)) if curve is None else np.stack([curve.levels, curve.speeds]) for curve in curves]
        discrete = np.array([curve is not None and curve.discrete for curve in curves])
        self._speeds = Speeds(model.exponent[order], discrete, points, list(map(_concave_runs, curves)))
        self._kernel = LevelSearch(self._speeds, Limits(self._top, share, capacity / unit, rivals, group))
        kinds: dict[object, int] = {}
        unique = (model.concave[order] | (np.diff(rivals[0]) > 0)).tolist()
        numbers = np.c_[self._top, model.exponent[order], discrete, demand]
        keys = (item if unique[item] else (numbers[item].tobytes(), own.tobytes()) for item, own in enumerate(points))
        self._kind = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        self._has_twins = len(kinds) < len(order)
        # The level at which each activity gets most out of its resources, and its share of them there.
        thriftiest = self._top.copy()
        for item, curve in enumerate(curves):
            if curve is not None and len(curve.levels) > 2:
                thriftiest[item] = min(
                    thriftiest[item], curve.levels[1 + np.argmax(curve.speeds[1:] / curve.levels[1:])]
                )
        self._best_speed = model.speed_at(order, np.minimum(thriftiest, model.ceiling[order]))
        self._bulk = np.minimum(thriftiest * share.max(axis=1, initial=0), 1)
        # Of two convex activities that could each take all of the only resource, one is best left out.
        single = demand.shape[1] == 1 and not len(model.conflicts) and not self._supplies.any()
        self._loners = (
            single & (~model.curved & ~model.fixed & (model.exponent >= 1))[order] & (self._bulk >= 1 - 1e-15)
        )
        self._margin = 1 + SAMPLING_ERROR * model.sampled

    def speeds(self, rows: Array, levels: Array) -> Array:
        return self.model.speed_at(rows, levels)

    def reshape(self, row: int, speeds: Array) -> None:
        """Give a row with a concave curve other speeds, concave too, at the same levels."""
        self._speeds.reshape(int(np.argmax(self._order == row)), speeds)

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        price = prices[self._order]
        wanted = (price > 0) | self._supplies
        rigid = np.flatnonzero(wanted & ~self._yielding)
        found: list[Array] = []
        limit = np.inf
        if thorough:
            found, limit = self._wide_searches(price, wanted, cutoff, control)
        else:
            if len(rigid) <= _FEW:
                chosen, limit = self._search(price, np.flatnonzero(wanted), 0.0, _QUICK_NODES, control)
                found.append(chosen)
            if len(rigid) > 2:
                found += self._dives(price, np.flatnonzero(wanted & self._yielding), rigid, cutoff, control)
        return Offer(self._in_model_order(found), float(limit))

    def fillings(
        self, prices: Array, leftover: Callable[[Array], Array], cutoff: float, control: SearchControl
    ) -> Array:
        """Allocations of one resource from a table, given what the concave activities earn from a share of it."""
        price = prices[self._order]
        found: list[Array] = []
        yielding = np.flatnonzero((price > 0) & self._yielding)
        rigid = np.flatnonzero((price > 0) & ~self._yielding & (self._bulk > 0))
        while len(rigid) > _FEW and len(found) < _MOST_OFFERS:
            subsets = promising_subsets(price[rigid] * self._best_speed[rigid], self._bulk[rigid], leftover, _PER_TABLE)
            actives = (np.sort(np.append(yielding, rigid[own])) for own in subsets)
            fresh = [self._search(price, active, cutoff, _QUICK_NODES, control)[0] for active in actives]
            if not (fresh := [chosen for chosen in fresh if chosen[rigid].any()]):
                break
            found += fresh
            # The next table is for those that the best left out.
            rigid = rigid[np.max(fresh[:_BEST_PER_TABLE], axis=0)[rigid] == 0]
        return self._in_model_order(found)

    def _in_model_order(self, found: list[Array]) -> Array:
        levels = np.zeros((len(found), len(self._order)))
        levels[:, self._order] = np.reshape(found, levels.shape)
        return np.minimum(levels, self.model.ceiling)[levels.any(axis=1)]

    def _search(
        self, price: Array, active: Array, cutoff: float, nodes: int, control: SearchControl, *, insist: bool = False
    ) -> tuple[Array, float]:
        """The best levels for the `active` activities within so many nodes, and a limit if the search ended.

        If told to `insist`, a search that has found nothing by then goes on to the end.
        """
        search = self._kernel
        search.pose(price, active, self._twins(price, active), cutoff, control.check)
        search.run(nodes)
        if insist and not search.levels().any():
            search.run(np.inf)
        return search.levels(), search.limit() * self._margin

    def _twins(self, price: Array, active: Array) -> Array:
        if not self._has_twins:
            return no_pairs()
        ranked = active[np.lexsort((-price[active], self._kind[active]))]
        first = np.flatnonzero(np.diff(self._kind[ranked]) == 0)
        return ranked[first[:, None] + (0, 1)]

    def _wide_searches(
        self, price: Array, wanted: Array, cutoff: float, control: SearchControl
    ) -> tuple[list[Array], float]:
        """A search among all activities. Proof is put off while there is something to find, since it costs the most."""
        nodes = _WIDE_STEPS // (1 + int(wanted.sum()))
        if (
            len(loners := np.flatnonzero(wanted & self._loners)) > 1
            and (wanted & ~self._yielding).sum() <= len(loners) + _FEW
        ):
            others = np.flatnonzero(wanted & ~self._loners)
            results = [
                self._search(price, np.sort(np.append(others, row)), cutoff, nodes, control, insist=True)
                for row in loners
            ]
            return [chosen for chosen, _ in results], max(limit for _, limit in results)
        chosen, limit = self._search(price, np.flatnonzero(wanted), cutoff, nodes, control, insist=True)
        return [chosen], limit

    def _dives(self, price: Array, yielding: Array, rigid: Array, cutoff: float, control: SearchControl) -> list[Array]:
        """Small searches, each among the concave activities and the few others that earn most per share."""
        earning = price[rigid] * self._best_speed[rigid] / (self._bulk[rigid] + 1e-12)
        queue = rigid[np.argsort(-earning * control.random.uniform(0.999, 1, len(rigid)))].tolist()
        bulk, failures = self._bulk.tolist(), 0
        # With several resources, even activities that could each fill one may go well together.
        fewest, nodes = (_FEWEST_IN_DIVE, _NODES_IN_DIVE) if self._resources > 1 else (1, _QUICK_NODES)
        found: list[Array] = []
        while queue and len(found) < _MOST_OFFERS and failures < _SPARE_DIVES + len(found) and not control.expired:
            count, total, largest = 0, 0.0, 0.0
            while count < min(len(queue), _FEW) and total <= _DIVE_BULK * (1 - largest) * (1 - 1e-9) - 1e-9 * bool(
                count
            ):
                total, largest = total + bulk[queue[count]], max(largest, bulk[queue[count]])
                count += 1
            count = max(count, min(len(queue), fewest))
            chosen, _ = self._search(price, np.sort(np.append(yielding, queue[:count])), cutoff, nodes, control)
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
    if curve.concave:  # one run, whatever rounding does to the slopes of close points
        return np.array([[1, len(rise) - 1]])
    if curve.discrete:
        return np.repeat(np.arange(1, len(rise))[:, None], 2, axis=1)
    bends = np.concatenate([[0], rise[1:] * width[:-1] <= rise[:-1] * width[1:], [0]])
    return np.flatnonzero(np.diff(bends)).reshape(-1, 2) + np.array([1, 0])

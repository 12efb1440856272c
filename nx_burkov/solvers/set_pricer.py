"""Pricing for activities that either run or do not: the paper's knapsack, with resources and conflicts."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from nx_burkov.arrays import Array, adjacency, pairs_within, quotient, ranges
from nx_burkov.budget import Budget
from nx_burkov.kernels import bits, independent, knapsack
from nx_burkov.solvers.master import Offer

_MOST_TABLE_CELLS = 40_000_000
_QUICK_STEPS = 2_000_000
_SEARCH_STEPS = 100_000
MOST_OFFERS = 60
_NEARLY = 0.99
"""An allocation this near the cutoff at the smoothed prices may well pass it at the LP's own."""


class SetPricer:
    """Row i stands for ``copies[i]`` like activities, and its level is how many of them run.

    Sizes and rooms are whole numbers, and every activity fits alone. A row with conflicts has one copy.
    """

    def __init__(
        self, size: Array, room: Array, conflicts: Array, copies: Array | None = None, offers: int = MOST_OFFERS
    ) -> None:
        self.count, self.offers = len(size), offers
        copies = np.ones(self.count, np.int64) if copies is None else copies
        binding = copies @ size > room
        size, self.room = size[:, binding], room[binding]
        self.conflicts = conflicts
        # Bundles of 1, 2, 4, ... copies make every count from items that are taken or left.
        bundles = np.frexp(copies)[1]
        self.owner = np.repeat(np.arange(self.count), bundles)
        doubling = 1 << ranges(np.zeros(self.count, np.int64), bundles)
        self.bundle = np.minimum(doubling, copies[self.owner] - doubling + 1)
        self.size = size[self.owner] * self.bundle[:, None]
        self.item_conflicts = (np.cumsum(bundles) - 1)[conflicts]
        if len(self.room) == 1 and not len(conflicts):
            order = np.argsort(self.size[:, 0], kind="stable")
            self.owner, self.bundle, self.size = self.owner[order], self.bundle[order], self.size[order]
            self._cells = np.maximum(self.room[0] - 2 * self.size[:, 0], 0) + 20
        self._blend = np.ones(len(self.room)) / max(len(self.room), 1)

    def speeds(self, rows: Array, levels: Array) -> Array:
        return levels

    def offer(self, prices: Array, cutoff: float, thorough: bool, budget: Budget) -> Offer:
        value = prices[self.owner] * self.bundle
        items = np.flatnonzero(value > 0)
        if not len(items):
            return Offer(np.zeros((0, self.count)), 0.0)
        cells = np.inf
        if len(self.room) == 1 and not len(self.conflicts) and len(items) * self.room[0] < 10 * _MOST_TABLE_CELLS:
            cells = self._cells[items].sum() + self.room[0]
        if not len(self.room) and not len(self.conflicts):
            chosen, limit = np.ones((1, len(items)), bool), value[items].sum()
        elif cells <= (_MOST_TABLE_CELLS if thorough else _QUICK_STEPS):
            chosen, limit = self._by_table(value, items, cutoff, cells)
        elif thorough and (not len(self.room) or self._density > 0.15):
            items, chosen, limit = self._by_cliques(value, items, cutoff, budget)
        elif len(self.room):
            items, chosen, limit = self._by_search(value, items, cutoff, thorough, budget)
        else:
            items, chosen, limit = np.arange(len(value)), self._by_tabu(value, budget), np.inf
        fill, item = np.nonzero(chosen)
        item = items[item]
        count = fill[-1] + 1 if len(fill) else 0
        levels = np.bincount(fill * self.count + self.owner[item], self.bundle[item], count * self.count)
        return Offer(levels.reshape(count, self.count), float(limit))

    @cached_property
    def _density(self) -> float:
        return 2 * len(self.conflicts) / max(self.count, 1) ** 2

    @cached_property
    def _neighbours(self) -> tuple[Array, Array]:
        return adjacency(len(self.owner), self.item_conflicts, symmetric=True)

    @cached_property
    def _clash_rows(self) -> Array:
        return bits.pack_pairs(len(self.owner), self.item_conflicts)

    def _clashes(self, items: Array) -> Array:
        if not len(self.conflicts):
            return np.zeros((0, 1), np.int64)
        if self._density < 0.02:
            return bits.pack_pairs(len(items), pairs_within(len(self.owner), self.item_conflicts, items))
        return bits.pack(bits.unpack(self._clash_rows[items], len(self.owner))[:, items])

    def _by_table(self, value: Array, items: Array, cutoff: float, cells: float) -> tuple[Array, float]:
        chosen = np.zeros((int(min(self.offers, len(items), max(1, _QUICK_STEPS // cells))), len(items)), bool)
        sizes, room = self.size[items, 0].astype(np.int64), int(self.room[0])
        steps = cells * min(len(chosen), 3)
        return chosen, knapsack.disjoint_fills(value[items], sizes, room, _NEARLY * cutoff, chosen, steps=steps)

    def _by_search(
        self, value: Array, items: Array, cutoff: float, thorough: bool, budget: Budget
    ) -> tuple[Array, Array, float]:
        weight = self._weights(value[items], self.size[items] / self.room)
        order = np.argsort(weight / value[items], kind="stable")
        items, weight = items[order], weight[order]
        arguments: tuple[Any, ...] = (
            (value[items], weight, self.size[items], self._clashes(items)),
            self.room,
            knapsack.workspace(weight, self.room),
        )
        if thorough:
            best, chosen = np.array([cutoff]), np.zeros((1, len(items)), bool)
            knapsack.search.finish(budget, *arguments, best, chosen[0])
            return items, chosen, best[0]
        chosen = np.zeros((min(self.offers, len(items)), len(items)), bool)
        steps = min(2.0 ** min(len(items), 30), _QUICK_STEPS) * 10
        limit = knapsack.disjoint_searches(*arguments, _NEARLY * cutoff, chosen, _SEARCH_STEPS, steps=steps)
        return items, chosen, limit

    def _weights(self, value: Array, share: Array) -> Array:
        """Blend the resources into one, leaning towards those that a greedy fill would overrun."""
        best, least = self._blend, np.inf
        blend = best
        for _ in range(4 if len(blend) > 1 else 0):
            weight = share @ blend
            order = np.argsort(weight / value)
            before = np.cumsum(weight[order]) - weight[order]
            taken = np.clip(quotient(1 - before, weight[order], 1.0) * (before < 1), 0, 1)
            if (bound := taken @ value[order]) < least:
                best, least = blend, bound
            blend = blend * np.exp(0.3 * np.clip(taken @ share[order] - 1, -1, 1)) + 1e-6
            blend /= blend.sum()
        self._blend = best
        return share @ best

    def _by_cliques(self, value: Array, items: Array, cutoff: float, budget: Budget) -> tuple[Array, Array, float]:
        items = items[independent.cover_order(value[items], bits.unpack(self._clashes(items), len(items)))]
        best, chosen = np.array([cutoff]), np.zeros((1, len(items)), bool)
        stack = independent.workspace(len(items), len(self.room))
        graph = (value[items], self.size[items], self._clashes(items))
        independent.search.finish(budget, graph, self.room, stack, best, chosen[0])
        return items, chosen, best[0]

    def _by_tabu(self, value: Array, budget: Budget) -> Array:
        chosen = np.zeros((min(self.offers, len(value)), len(value)), bool)
        random = bits.random_state(int(budget.random.integers(1 << 30)))
        moves = int(np.clip(len(value) // 3, 15, 100))
        steps = chosen.size * moves * 2
        independent.tabu_sets(value, *self._neighbours, moves, random, chosen, steps=steps)
        return chosen

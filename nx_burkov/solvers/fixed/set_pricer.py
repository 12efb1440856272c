"""Pricing for activities that either run or do not: the paper's knapsack, with resources and conflicts.

One small resource is priced by a table, and other resources by branch and bound. Conflicts alone are priced
by tabu search, with an exact search only when that fails (Mehrotra and Trick 1996). Each call offers many
disjoint sets, since a round of the master costs far more than a further set.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nx_burkov.kernels.bit_packing import no_members, pack, pack_pairs, unpack
from nx_burkov.kernels.sets import IndependentSetSearch, IndependentSetTabu, KnapsackSearch, KnapsackTable
from nx_burkov.solvers.common.master import Offer
from nx_burkov.support.arrays import Array, adjacency, pairs_within, quotient, ranges
from nx_burkov.support.control import SearchControl

_MOST_TABLE_CELLS = 40_000_000
_QUICK_STEPS = 2_000_000  # cells of table, in a round that need not be thorough
_SEARCH_STEPS = 100_000  # for each set, in such a round
_CELLS_PER_ITEM = 20  # what an item costs the table besides its row
_DENSE = 0.15  # share of pairs in conflict, above which cliques bound better than resources
_SPARSE = 0.02  # and below which pairs are quicker to handle than a matrix
_BLEND_ROUNDS, _BLEND_STEP = 4, 0.3
_TABU_MOVES = (15, 100)  # the fewest and the most for one set
MOST_OFFERS = 60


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
            self._cells = np.maximum(self.room[0] - 2 * self.size[:, 0], 0) + _CELLS_PER_ITEM
        self._blend = np.ones(len(self.room)) / max(len(self.room), 1)

    def speeds(self, rows: Array, levels: Array) -> Array:
        return levels

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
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
            chosen, limit = self._by_table(value, items, cutoff, cells, control)
        elif thorough and (not len(self.room) or self._density > _DENSE):
            items, chosen, limit = self._by_cliques(value, items, cutoff, control)
        elif len(self.room):
            items, chosen, limit = self._by_search(value, items, cutoff, thorough, control)
        else:
            items, chosen, limit = np.arange(len(value)), self._by_tabu(value, control), np.inf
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
        return pack_pairs(len(self.owner), self.item_conflicts)

    def _clashes(self, items: Array) -> Array:
        if not len(self.conflicts):
            return no_members(0, 1)
        if self._density < _SPARSE:
            return pack_pairs(len(items), pairs_within(len(self.owner), self.item_conflicts, items))
        return pack(unpack(self._clash_rows[items], len(self.owner))[:, items])

    def _by_table(
        self, value: Array, items: Array, cutoff: float, cells: float, control: SearchControl
    ) -> tuple[Array, float]:
        table = KnapsackTable(value[items], self.size[items, 0], int(self.room[0]), control.check)
        most = int(min(self.offers, len(items), max(1, _QUICK_STEPS // cells)))
        return table.disjoint_sets(most, cutoff)

    def _by_search(
        self, value: Array, items: Array, cutoff: float, thorough: bool, control: SearchControl
    ) -> tuple[Array, Array, float]:
        weight = self._weights(value[items], self.size[items] / self.room)
        order = np.argsort(weight / value[items], kind="stable")
        items, weight = items[order], weight[order]
        search = KnapsackSearch(value[items], weight, self.size[items], self.room, self._clashes(items), control.check)
        if thorough:
            return items, *search.disjoint_sets(1, cutoff)
        return items, *search.disjoint_sets(min(self.offers, len(items)), cutoff, _SEARCH_STEPS)

    def _weights(self, value: Array, share: Array) -> Array:
        """Blend the resources into one, leaning towards those that a greedy fill would overrun."""
        best, least = self._blend, np.inf
        blend = best
        for _ in range(_BLEND_ROUNDS if len(blend) > 1 else 0):
            weight = share @ blend
            order = np.argsort(weight / value)
            before = np.cumsum(weight[order]) - weight[order]
            taken = np.clip(quotient(1 - before, weight[order], 1.0) * (before < 1), 0, 1)
            if (bound := taken @ value[order]) < least:
                best, least = blend, bound
            blend = blend * np.exp(_BLEND_STEP * np.clip(taken @ share[order] - 1, -1, 1)) + 1e-6
            blend /= blend.sum()
        self._blend = best
        return share @ best

    def _by_cliques(
        self, value: Array, items: Array, cutoff: float, control: SearchControl
    ) -> tuple[Array, Array, float]:
        items = items[IndependentSetSearch.cover_order(value[items], unpack(self._clashes(items), len(items)))]
        search = IndependentSetSearch(value[items], self.size[items], self.room, self._clashes(items), control.check)
        chosen, limit = search.best_set(cutoff)
        return items, chosen[None], limit

    def _by_tabu(self, value: Array, control: SearchControl) -> Array:
        search = IndependentSetTabu(value, self._neighbours, control.draw_seed(), control.check)
        return search.heavy_sets(min(self.offers, len(value)), int(np.clip(len(value) // 3, *_TABU_MOVES)))

"""Slots for any activities: the columns are whole allocations, and each slot has a pricer of its own.

This is the paper's section 2 once per slot, tied together by the rows of work (Dantzig and Wolfe 1960).
"""

from __future__ import annotations

from itertools import compress

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import Slots
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.column_order import in_tidy_groups
from nx_burkov.solvers.common.master import Pricer
from nx_burkov.solvers.fixed.set_pricer import MOST_OFFERS
from nx_burkov.solvers.periods.slot_program import SlotProgram
from nx_burkov.solvers.speeds.pricers import pricer_for
from nx_burkov.support.arrays import Array, marked, quotient
from nx_burkov.support.control import SearchControl

_SMOOTHING = 0.7  # the weight of the guessed prices
_COLUMNS_PER_ROW, _SPARE_COLUMNS, _KEPT_PER_ROW = 5, 500, 3


class AllocationProgram(SlotProgram):
    """`centre` is a guess at the final prices, such as a relaxation's, to steady the pricing."""

    def __init__(self, model: Model, slots: Slots, control: SearchControl, centre: Array | None = None) -> None:
        super().__init__(model, slots, control)
        self._centre = centre if centre is not None and centre.any() else None
        self._first_pair = slots.first_pair.tolist()
        every = np.arange(slots.count)
        self._slot_row = self.program.add_rows(
            np.full(slots.count, -np.inf), np.zeros(slots.count), every, self.lengths, -np.ones(slots.count)
        )
        self._pricers: dict[int, Pricer] = {}
        self._seen: dict[tuple[int, bytes, bytes], None] = {}  # a key per column, in their order
        # Per batch: the allocations; their indices, slots, and the time that one unit of each stands for.
        self._batches: list[tuple[Columns, Array, Array, Array]] = []

    def loosen(self, slots: Array) -> None:
        """Nothing here depends on a length being fixed."""

    def generate(self) -> tuple[bool, Array | None]:
        self._retire()
        prices = self.work_prices
        if self._centre is not None:
            centre = self._centre * (prices @ self.model.work / (self._centre @ self.model.work))
            if self._price(_SMOOTHING * centre + (1 - _SMOOTHING) * prices, thorough=False)[0]:
                return True, None
        improved, earnings = self._price(prices, thorough=False)
        if not improved and np.isinf(earnings).any():
            improved, earnings = self._price(prices, thorough=True)
        return improved, None if np.isinf(earnings).any() else earnings

    def _retire(self) -> None:
        """Drop the allocations that are furthest from being used, which slow every pivot."""
        program = self.program
        if len(self._seen) <= _COLUMNS_PER_ROW * program.rows + _SPARE_COLUMNS:
            return
        columns, index, slot, time = self._merged()
        costs = program.reduced_costs()[index]
        kept = costs <= max(np.sort(costs)[_KEPT_PER_ROW * program.rows], 1e-7)
        program.delete_columns(index[~kept])
        self.values = np.delete(self.values, index[~kept])
        self._batches = [(columns.take(np.flatnonzero(kept)), index[: kept.sum()], slot[kept], time[kept])]
        self._seen = dict.fromkeys(compress(self._seen, kept))

    def _merged(self) -> tuple[Columns, Array, Array, Array]:
        parts, index, slot, time = zip(*self._batches, strict=True)
        return Columns.joined(list(parts)), np.concatenate(index), np.concatenate(slot), np.concatenate(time)

    def _price(self, point: Array, *, thorough: bool) -> tuple[bool, Array]:
        slots, prices = self.slots, self.work_prices
        rents = np.maximum(-self.duals[self._slot_row], 0) / self.unit
        earnings, found = np.zeros(slots.count), []
        # Together about a basis's worth of columns a round, most from the slots with most time at stake.
        stake = np.minimum(self.period_length[slots.period], len(self.model) * self.longest) * self.live
        offers = np.clip(len(self.model) * stake / stake.sum(), 2, MOST_OFFERS).astype(int)
        for slot in marked(self.live):
            pairs = slice(self._first_pair[slot], self._first_pair[slot + 1])
            rows, efficiency = slots.row[pairs], slots.efficiency[pairs]
            if not prices[rows].any():
                continue
            self.control.check()
            if slot not in self._pricers:
                self._pricers[slot] = pricer_for(
                    self.model.subset(rows), slots.top[pairs], slots.capacity[slot], int(offers[slot])
                )
            pricer, cutoff = self._pricers[slot], rents[slot] * (1 + 4e-9) + 2e-9 / self.unit[slot]
            levels, earnings[slot] = pricer.offer(point[rows] * efficiency, cutoff, thorough, self.control)
            offered = Columns.of(levels)
            earned = (prices[rows] * efficiency)[offered.row] * pricer.speeds(offered.row, offered.level)
            levels = levels[np.bincount(offered.column, earned, len(levels)) > cutoff]
            columns = Columns.of(levels[[self._is_new(slot, own) for own in levels]])
            if columns.count:
                speed = efficiency[columns.row] * pricer.speeds(columns.row, columns.level)
                found.append((Columns(columns.count, columns.column, rows[columns.row], columns.level), speed, slot))
        if found:
            parts, speeds, where = zip(*found, strict=True)
            self._add(Columns.joined(list(parts)), np.concatenate(speeds), np.repeat(where, [c.count for c in parts]))
        return bool(found), earnings

    def _is_new(self, slot: int, levels: Array) -> bool:
        running = np.flatnonzero(levels)
        known = len(self._seen)
        self._seen.setdefault((slot, running.tobytes(), levels[running].tobytes()))
        return len(self._seen) > known

    def _add(self, columns: Columns, speed: Array, slot: Array) -> None:
        share = speed / self.model.work[columns.row]
        largest = np.zeros(columns.count)
        np.maximum.at(largest, columns.column, share)
        # Half way, on a log scale, between the slot's unit and the time that finishes the smallest work.
        time = self.unit[slot] * np.sqrt(np.minimum(1, quotient(1 / self.unit[slot], largest, 1)))
        number = np.concatenate([columns.column, np.arange(columns.count)])
        order = np.argsort(number, kind="stable")
        row = np.concatenate([columns.row, self._slot_row[slot]])
        value = np.concatenate([share * time[columns.column], time / self.unit[slot]])
        index = self.program.add_columns(np.zeros(columns.count), number[order], row[order], value[order])
        self._batches.append((columns, index, slot, time))

    def allocations(self) -> tuple[Columns, Array, Array]:
        if not self._batches:
            return Columns.of(np.zeros((0, 0))), np.zeros(0), np.zeros(0, np.int64)
        columns, index, slot, time = self._merged()
        used = np.flatnonzero(index < len(self.values))
        used = used[(self.values[index[used]] > 1e-18) & self.live[slot[used]]]
        used = used[in_tidy_groups(columns.take(used), slot[used])]
        return columns.take(used), self.values[index[used]] * time[used], slot[used]

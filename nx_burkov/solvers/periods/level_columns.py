"""Slots for concave speeds without conflicts (Burkov 1965, section 3).

By theorem 1 each slot needs only one allocation. So the LP has a column per activity, slot and level, and a row
per resource and slot. With linear speeds it is the paper's (10).
"""

from __future__ import annotations

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import Slots
from nx_burkov.model.speeds import SAMPLING_ERROR
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.periods.slot_program import SlotProgram
from nx_burkov.support.arrays import Array, any_in_row, quotient
from nx_burkov.support.control import SearchControl

_ALL_AT_ONCE = 5000  # pairs; with more, their columns are generated as needed
_PER_ROUND = 2  # new columns for each activity and each slot


class LevelProgram(SlotProgram):
    """A column is the time for which a pair runs at one level. Those times must fit the slot: by a row
    of the pair's own or, for a linear pair in a slot of fixed length, by a bound on its only column.
    """

    def __init__(self, model: Model, slots: Slots, control: SearchControl) -> None:
        super().__init__(model, slots, control)
        self._demand = model.demand[slots.row]
        self._curving = np.flatnonzero(~model.linear[slots.row])
        self._first_pair = slots.first_pair
        pairs = len(slots.row)
        self._own_row, self._own_column = np.full(pairs, -1), np.full(pairs, -1)
        self._loose = np.zeros(slots.count, bool)
        # Per column: index, pair, level, and the time that one unit of it stands for.
        self._columns = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]

        wanted = np.zeros(slots.capacity.shape)
        for column, demand in enumerate(self._demand.T):
            wanted[:, column] = np.bincount(slots.slot, np.maximum(demand, 0) * slots.top, slots.count)
        self._scale = np.where(slots.capacity > 0, slots.capacity, wanted)
        slot, resource = np.nonzero(wanted > slots.capacity)
        self._resource_row = np.full(wanted.shape, -1)
        self._resource_row[slot, resource] = self._add_limits(slot, (slots.capacity[slot, resource] > 0) * 1.0)

    def _add_limits(self, slot: Array, share: Array, column: Array | None = None, time: Array | None = None) -> Array:
        """Rows that hold something to `share` of a slot's length, with the column that is already in each."""
        entries = [(self.lengths[slot], -share)] + ([] if column is None else [(column, time)])
        columns, values = (np.stack(parts, axis=1).ravel() for parts in zip(*entries, strict=True))
        row, given = np.repeat(np.arange(len(slot)), len(entries)), values != 0
        bounds = np.full(len(slot), -np.inf), np.zeros(len(slot))
        return self.program.add_rows(*bounds, row[given], columns[given], values[given])

    def _capped(self, pairs: Array) -> Array:
        """Whether something other than the resources holds these pairs to their top level."""
        slot = self.slots.slot[pairs]
        exhausts = self._demand[pairs] * self.slots.top[pairs, None] >= self._scale[slot] * (1 - 1e-15)
        return ~any_in_row(exhausts & (self._resource_row[slot] >= 0) & (self.model.demand >= 0).all(axis=0))

    def loosen(self, slots: Array) -> None:
        slots = slots[~self._loose[slots]]
        if not len(slots):
            return
        self._loose[slots] = True
        column, pair, _, time = self._merged()
        bounded = np.isin(self.slots.slot[pair], slots) & (self._own_row[pair] < 0) & self._capped(pair)
        slot = self.slots.slot[pair[bounded]]
        share = time[bounded] / self.unit[slot]
        self._own_row[pair[bounded]] = self._add_limits(slot, np.ones(len(slot)), column[bounded], share)
        self.program.set_bounds(column[np.isin(self.slots.slot[pair], slots)], 0, np.inf)

    def open_until(self, last: int) -> None:
        shrinks = last < self.last
        super().open_until(last)
        if shrinks or len(self._columns) > 1 or len(self._columns[0][0]):
            column, pair, _, time = self._merged()
            self.program.set_bounds(column, 0, self._upper(pair, time))
        live = self._first_pair[np.count_nonzero(self.live)]
        if live <= _ALL_AT_ONCE:
            fresh = np.flatnonzero(self._own_column[:live] < 0)
            self._add(fresh, self.slots.top[fresh])

    def _upper(self, pairs: Array, time: Array) -> Array:
        slot = self.slots.slot[pairs]
        length = np.where(self._loose[slot], np.inf, self.period_length[self.slots.period[slot]])
        return np.where(self.live[slot], length / time, 0)

    def _merged(self) -> tuple[Array, ...]:
        if len(self._columns) > 1:
            self._columns = [tuple(map(np.concatenate, zip(*self._columns, strict=True)))]  # type: ignore[list-item]
        return self._columns[0]

    def _add(self, pairs: Array, level: Array) -> None:
        model, slots = self.model, self.slots
        row, slot = slots.row[pairs], slots.slot[pairs]
        needs_row = (~model.linear[row] | (self._loose[slot] & self._capped(pairs))) & (self._own_row[pairs] < 0)
        self._own_row[pairs[needs_row]] = self._add_limits(slot[needs_row], np.ones(needs_row.sum()))

        share = slots.efficiency[pairs] * model.speed_at(row, level) / model.work[row]
        time = np.minimum(self.unit[slot], quotient(1, share, np.inf))
        portion = (time / self.unit[slot])[:, None]
        use = quotient(self._demand[pairs] * level[:, None], self._scale[slot], 0.0)
        rows = np.c_[row, self._resource_row[slot], self._own_row[pairs]]
        values = np.c_[share * time, use * portion, portion]
        number, place = np.nonzero((rows >= 0) & (values != 0))
        entries = number, rows[number, place], values[number, place]
        column = self.program.add_columns(np.zeros(len(pairs)), *entries, self._upper(pairs, time))
        self._own_column[pairs] = column
        self._columns.append((column, pairs, level, time))

    def generate(self) -> tuple[bool, Array | None]:
        model, slots = self.model, self.slots
        live = slice(self._first_pair[np.count_nonzero(self.live)])
        row, slot, top = slots.row[live], slots.slot[live], slots.top[live]
        charges = np.append(np.maximum(-self.duals, 0), 0)
        rent = charges[self._resource_row] / self.unit[:, None]
        value = self.work_prices[row] * slots.efficiency[live]
        cost = np.einsum("pr,pr->p", quotient(rent, self._scale, 0.0)[slot], self._demand[live])
        level, speed = top.copy(), top.copy()
        if len(curving := self._curving[self._curving < len(row)]):
            level[curving] = best_levels(model, row[curving], value[curving], cost[curving], top[curving])
            speed[curving] = model.speed_at(row[curving], level[curving])
        gain = value * speed - cost * level
        margin = SAMPLING_ERROR * value * speed if model.sampled else 0
        real = np.maximum(gain - 1e-13 * value * speed, 0) + margin
        earnings = (rent * (slots.capacity > 0)).sum(axis=1) + np.bincount(slot, real, slots.count)

        gain = gain * self.unit[slot] - charges[self._own_row[live]]
        improves = (gain > 2e-9 * np.maximum(1, value * speed * self.unit[slot])) & (level > 0)
        linear = np.flatnonzero(improves & model.linear[row] & (self._own_column[live] < 0))
        if len(linear) > len(model):
            linear = self._most_promising(linear, gain[linear])
        fresh = np.concatenate([linear, self._untried(curving[improves[curving]], level)])
        self._add(fresh, level[fresh])
        return len(fresh) > 0, earnings

    def _untried(self, pairs: Array, level: Array) -> Array:
        if not len(pairs):
            return pairs
        _, pair, known, _ = self._merged()
        return np.setdiff1d(pairs, pair[known == level[np.minimum(pair, len(level) - 1)]])

    def _most_promising(self, pairs: Array, gain: Array) -> Array:
        """A few pairs for each activity and each slot: most of a large LP's columns are never needed."""
        gain = gain * self.control.random.uniform(0.999, 1, len(gain))
        picked = np.zeros(len(pairs), bool)
        for owner, count in ((self.slots.row[pairs], len(self.model)), (self.slots.slot[pairs], self.slots.count)):
            score = np.where(picked, 0, gain)
            for _ in range(_PER_ROUND):
                best = np.zeros(count)
                np.maximum.at(best, owner, score)
                winners = (score == best[owner]) & (score > 0)
                picked |= winners
                score[winners] = 0
        return pairs[picked]

    def allocations(self) -> tuple[Columns, Array, Array]:
        slots = self.slots
        column, pair, level, time = self._merged()
        solved = np.flatnonzero(column < len(self.values))
        solved = solved[self.values[column[solved]] > 1e-13]
        time = self.values[column[solved]] * time[solved]
        pairs, index = np.unique(pair[solved], return_inverse=True)
        volume, slot, top = np.bincount(index, time * level[solved]), slots.slot[pairs], slots.top[pairs]

        # A slot lasts as long as its content needs, which is what the LP says but for rounding.
        lengths = np.maximum(self.values[self.lengths], 0) * self.unit
        np.maximum.at(lengths, slot, np.bincount(index, time))
        for demand, capacity in zip(self._demand[pairs].T, slots.capacity.T, strict=True):
            if (demand >= 0).all():
                lengths = np.maximum(lengths, quotient(np.bincount(slot, demand * volume, slots.count), capacity, 0))
        level = np.minimum(volume / lengths[slot], top)
        level = np.where(level > top * (1 - 1e-12), top, level)
        for demand, capacity in [*zip(self._demand[pairs].T, slots.capacity.T, strict=True)] * 3:
            if (demand < 0).any() or (self.model.demand < 0).any():
                taken, given = (
                    np.bincount(slot, np.maximum(side * level, 0), slots.count) for side in (demand, -demand)
                )
                level = level * np.where(demand > 0, np.minimum(quotient(capacity + given, taken, 1), 1)[slot], 1)
        used = np.flatnonzero(lengths > 0)
        return Columns(len(used), np.searchsorted(used, slot), slots.row[pairs], level), lengths[used], used


def best_levels(model: Model, rows: Array, value: Array, cost: Array, top: Array) -> Array:
    """The levels up to `top` that maximise ``value * f(level) - cost * level`` for concave f."""
    slope = np.maximum(quotient(cost, value, np.inf), 0)
    slope[cost < 0] = 0
    exponent = np.where(model.curved[rows], 0.5, model.exponent[rows])
    with np.errstate(divide="ignore", over="ignore"):
        level = (exponent / slope) ** (1 / (1 - exponent))
    for curve, positions in model.curves_of(rows):
        level[positions] = curve.fine.levels[np.searchsorted(-curve.fine.slopes, -slope[positions])]
    return np.minimum(np.where(cost < 0, top, level), top)

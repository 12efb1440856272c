"""The master LP when time is cut into slots: a row per activity, and a length per slot.

It answers two questions about the periods up to a given last one: how much work is left undone at best,
and, once none is, how little of the last period is needed. Subclasses supply the columns.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from nx_burkov.lp.highs import LinearProgram
from nx_burkov.model.model import Model
from nx_burkov.model.periods import Slots
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.plan import CLOSED_GAP
from nx_burkov.support.arrays import Array, binary_unit, groups, quotient, ranges
from nx_burkov.support.control import SearchControl

DONE = 3e-8
"""An activity that lacks no more than this share of its work has it, but for rounding."""


class SlotProgram(ABC):
    """Work rows count in shares of each activity's work, and each slot in a time unit of its own."""

    def __init__(self, model: Model, slots: Slots, control: SearchControl) -> None:
        self.model, self.slots, self.control = model, slots, control
        self.period_length = slots.lengths
        self.alone = np.bincount(slots.period)[slots.period] == 1
        self.last = -1
        self.surely_short = False
        """Whether the prices prove that the last shortfall cannot be avoided."""
        speed = model.top_speed + np.maximum(model.drift, 0)
        self.longest = float(quotient(model.work, speed, 0.0).max(initial=0)) or 1.0
        self.unit = np.minimum(self.period_length[slots.period], binary_unit(self.longest))
        self.program = LinearProgram()
        self.program.add_rows(np.ones(len(model)), np.full(len(model), np.inf))
        every = np.arange(len(model))
        self._shortfalls = self.program.add_columns(np.zeros(len(model)), every, every, np.ones(len(model)))
        self.lengths = self._add_lengths()
        self.values, self.duals = np.zeros(0), np.zeros(0)
        self.prices, self.bound = np.zeros(len(model)), 0.0

    def _add_lengths(self) -> Array:
        """Length columns, which carry the drift; and a row for each period that several slots share."""
        model, slots = self.model, self.slots
        drifting, starts = np.flatnonzero(model.drift), slots.times[slots.period]
        first, last = (np.searchsorted(starts, times[drifting]) for times in (model.release, model.deadline))
        slot, row = ranges(first, last - first), np.repeat(drifting, last - first)
        order = np.argsort(slot, kind="stable")
        self._drift = slot, row
        drifted = (model.drift / model.work)[row] * self.unit[slot]
        lengths = self.program.add_columns(np.zeros(slots.count), slot[order], row[order], drifted[order], 0)
        shared = np.flatnonzero(~self.alone)
        periods, first_slot, number = np.unique(slots.period[shared], return_index=True, return_inverse=True)
        room = self.period_length[periods] / self.unit[shared[first_slot]]
        self.program.add_rows(np.full(len(room), -np.inf), room, number, lengths[shared], np.ones(len(shared)))
        return lengths

    @abstractmethod
    def generate(self) -> tuple[bool, Array | None]:
        """Add columns that improve on `duals`. Say if any did, and at most what a unit of time earns
        in each slot at the duals of the work rows, if that is known."""

    @abstractmethod
    def loosen(self, slots: Array) -> None:
        """The lengths of these slots are about to vary."""

    @abstractmethod
    def allocations(self) -> tuple[Columns, Array, Array]:
        """The allocations of the solution in the order in which to run them; their lengths and slots."""

    @property
    def work_prices(self) -> Array:
        return np.maximum(self.duals[: len(self.model)], 0) / self.model.work

    @property
    def shortfall(self) -> Array:
        return np.clip(self.values[self._shortfalls], 0, 1)

    @property
    def live(self) -> Array:
        return self.slots.period <= self.last

    def open_until(self, last: int) -> None:
        self.last = last
        room = np.where(self.live, self.period_length[self.slots.period] / self.unit, 0)
        varies = ~self.alone | (room == np.inf)
        self.loosen(np.flatnonzero(varies & self.live))
        self.program.set_bounds(self.lengths, np.where(varies, 0, room), room)
        self.program.set_costs(self.lengths, 0)
        self.program.set_bounds(self._shortfalls, 0, np.inf)

    def least_shortfall(self, last: int, weight: Array | None = None) -> Array:
        """The share of each activity's work left undone when period `last` ends, with least weighted sum.

        Without weights, the search stops as soon as it knows roughly how much that is.
        """
        self.open_until(last)
        cost = np.ones(len(self.model)) if weight is None else weight / weight.mean()
        self.program.set_costs(self._shortfalls, cost)
        self.program.use_simplex("dual")
        while True:
            self._solve()
            shortfall = self.shortfall
            if shortfall.max() <= 1e-10:
                return shortfall
            improved, earnings = self.generate()
            least = -np.inf if earnings is None else self._surely_undone(earnings, last + 1)
            self.surely_short = least > 0
            if not improved or (
                least > (cost @ shortfall) * (0.9 if weight is None else 1 - 1e-9) and shortfall.max() > DONE
            ):
                return shortfall

    def _surely_undone(self, earnings: Array, periods: int) -> float:
        """The priced work less the most that can be earned: a proof of shortage, whatever the LP did."""
        priced = float(self.work_prices @ self.model.work)
        return priced * (1 - 1e-12) - self._earned(earnings, periods)

    def least_length(self, enough: float = 0.0) -> float:
        """After `least_shortfall` found none: the least time needed in the last period.

        Leaves a lower bound on the makespan in `bound`, valid unless it is the start of that period, and
        its proof in `prices`. Stops early on reaching the makespan `enough`.
        """
        final, start = np.flatnonzero(self.slots.period == self.last), float(self.slots.times[self.last])
        self.bound = start
        self.loosen(final)
        self.program.set_bounds(self._shortfalls, 0, np.maximum(self.values[self._shortfalls], 0))
        self.program.set_costs(self._shortfalls, 0)
        self.program.set_bounds(self.lengths[final], 0, self.period_length[self.last] / self.unit[final])
        self.program.set_costs(self.lengths[final], 16.0)
        while True:
            self._solve()
            length = float(np.maximum(self.values[self.lengths[final]], 0) @ self.unit[final])
            if (start + length) * (1 - CLOSED_GAP) <= max(enough, start):
                return length
            improved, earnings = self.generate()
            if earnings is not None and (rate := self._with_drift(earnings)[final].max()) > 0:
                left = self.work_prices @ self.model.work - self._earned(earnings, self.last)
                if start + left / rate > self.bound:
                    self.bound, self.prices = start + left / rate, self.work_prices / rate
            self.control.report(start + length, max(self.bound, enough))
            if not improved or (start + length) * (1 - 5 * CLOSED_GAP) <= self.bound:
                return length

    def _solve(self) -> None:
        if self.program.solve(self.control) != "optimal":
            # Only rounding in the shortfalls that were frozen can have done this.
            self.program.set_bounds(self._shortfalls, 0, 2 * DONE)
            self.program.set_costs(self._shortfalls, 1e6)
            self.program.require_optimal(self.control)
        self.values, self.duals = self.program.solution()
        self.program.use_simplex("primal")

    def _with_drift(self, earnings: Array) -> Array:
        slot, row = self._drift
        return earnings + np.bincount(slot, (self.work_prices * self.model.drift)[row], self.slots.count)

    def _earned(self, earnings: Array, periods: int) -> float:
        """The most that the first `periods` can earn."""
        best = np.zeros(len(self.period_length))
        np.maximum.at(best, self.slots.period, self._with_drift(earnings))
        earning = np.flatnonzero(best[:periods] > 0)
        return float(best[earning] @ self.period_length[earning])

    def pieces(self) -> Pieces:
        columns, lengths, slot = self.allocations()
        period, times = self.slots.period[slot], self.slots.times
        if self.alone[slot].all() and (np.diff(slot) > 0).all():
            start, limit = times[period], times[period + 1]
            end = np.maximum(start + lengths, np.nextafter(start, np.inf))
            end = np.where(lengths < self.period_length[period] * (1 - 1e-12), np.minimum(end, limit), limit)
            return Pieces(columns.row, start[columns.column], end[columns.column], columns.level)
        return Pieces.joined(
            [columns.take(group).laid_out(lengths[group], *times[period[group[0]] :][:2]) for group in groups(period)]
        )

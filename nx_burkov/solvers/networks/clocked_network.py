"""A network in the form that branch and price takes, where all that depends on the time is said by activities.

Each period becomes a clock: an activity in a chain, of which exactly one runs at any moment. A deadline is then
an arc to a clock and a release an arc from one. A clock holds the capacity that its period lacks, and conflicts
with the activities that may not run in it. So branching on orders places them all like any other activity.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import closure, earliest_starts, latest_finishes
from nx_burkov.model.units import whole_units
from nx_burkov.support.arrays import Array, marked


@dataclass(frozen=True, eq=False)
class ClockedNetwork:
    rows: Array
    """The model's rows that have work. They come first, and the clocks follow."""
    duration: Array
    size: Array
    room: Array
    conflicts: Array
    before: Array
    begins: Array
    """Of each clock's period; none if nothing depends on the time."""

    @staticmethod
    def of(model: Model, until: float) -> ClockedNetwork:
        """With the periods that begin before `until`. The last has no end, and no duration."""
        rows, begins = np.flatnonzero(model.work > 0), periods_before(model, until)
        count, clocks = len(rows), len(rows) + np.arange(len(begins))
        before = np.zeros((count + len(begins),) * 2, bool)
        before[:count, :count] = closure(len(model), model.arcs)[np.ix_(rows, rows)]
        release = earliest_starts(model.work * 0, model.arcs, model.release)[rows]
        deadline = latest_finishes(model.work * 0, model.arcs, model.deadline)[rows]
        before[count:, count:] = begins[:, None] < begins
        before[count:, :count] = np.append(begins[1:], np.inf)[: len(begins), None] <= release
        before[:count, count:] = deadline[:, None] <= begins
        # What is due by some time precedes all that is released from then on.
        before[:count, :count] |= deadline[:, None] <= release

        capacity = model.capacity_at(begins if len(begins) else np.zeros(1))
        size, rooms = whole_units(model.demand[rows] * model.ceiling[rows, None], capacity)
        room = rooms.max(axis=0)
        size = np.concatenate([np.minimum(size, room + 1), (room - rooms)[: len(begins)]])
        binding = size[:count].sum(axis=0) > rooms.min(axis=0)

        conflicts = np.zeros(before.shape, bool)
        conflicts[tuple(model.subset(rows).conflicts.T)] = True
        for item in marked(present(model.max_level_profile)[rows]):
            cap = model.max_level_profile[rows[item]].at(begins)
            conflicts[item, clocks] = cap * (1 + FIT_TOLERANCE) < model.ceiling[rows[item]]
        duration = np.concatenate([model.shortest[rows], np.diff(begins, append=begins[-1:])])
        return ClockedNetwork(rows, duration, size[:, binding], room[binding], conflicts, before, begins)

    @property
    def is_clock(self) -> Array:
        return np.arange(len(self.duration)) >= len(self.rows)

    def never_together(self) -> Array:
        pairs = self.conflicts | (self.size[:, None] + self.size > self.room).any(axis=2)
        return np.asarray((pairs | pairs.T) & ~np.eye(len(pairs), dtype=bool))

    def order_of(self, finish: Array) -> Array:
        """An order of finishes that keeps the precedence, near the given finishes of the model's rows."""
        finish = np.concatenate([finish[self.rows], np.append(self.begins[1:], np.inf)[: len(self.begins)]])
        finish = np.maximum(finish, np.where(self.before, finish[:, None], 0).max(axis=0))
        return np.lexsort((self.before.sum(axis=0), finish))


def periods_before(model: Model, until: float) -> Array:
    """When each period begins; none if every moment is like every other."""
    times = breakpoints(model)
    return times[:0] if model.stationary else times[times < until]

"""The paper's section 2 in bare numbers: activities that either run at full intensity or do not run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.units import whole_units
from nx_burkov.support.arrays import Array, pairs_within, quotient


@dataclass(frozen=True, eq=False)
class FixedProblem:
    """Sizes and rooms are whole numbers, for the resources that can run short."""

    duration: Array
    size: Array
    room: Array
    conflicts: Array

    def __len__(self) -> int:
        return len(self.duration)

    @staticmethod
    def of(model: Model) -> FixedProblem:
        """Each activity at its ceiling, against the peak capacity."""
        size, room = whole_units(model.demand * model.ceiling[:, None], model.peak_capacity)
        return FixedProblem(model.shortest, np.minimum(size, room), room, model.conflicts).subset(np.arange(len(model)))

    def subset(self, kept: Array) -> FixedProblem:
        size = self.size[kept]
        binding = size.sum(axis=0) > self.room
        conflicts = pairs_within(len(self), self.conflicts, kept)
        return FixedProblem(self.duration[kept], np.ascontiguousarray(size[:, binding]), self.room[binding], conflicts)

    def simple_prices(self) -> Array:
        """The best proof that needs no search: the longest activity, or one resource's area or head count."""
        candidates = [np.arange(len(self)) == np.argmax(self.duration), *(self.size / self.room).T]
        for size, room in zip(self.size.T, self.room, strict=True):
            heads = np.searchsorted(np.cumsum(np.sort(size[size > 0])), room, side="right")
            candidates.append(quotient(size > 0, heads, 0.0))
        return 1.0 * max(candidates, key=self.duration.__matmul__)

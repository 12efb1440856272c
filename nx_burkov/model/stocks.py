"""Stocks: activities take from them at their starts, and give to them at their finishes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from nx_burkov.model.profiles import Profile
from nx_burkov.support.arrays import Array

SHORTAGE_ROUNDING = 1e-12
"""Of all that passes through a stock."""


@dataclass(frozen=True, eq=False)
class Stocks:
    names: tuple[Hashable, ...] = ()
    delivered: tuple[Profile, ...] = ()
    """In all, up to each time."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def totals(self) -> Array:
        return np.array([own.values[-1] for own in self.delivered])

    def amounts(self, column: Array) -> Array:
        """A column of `takes` or `gives` as a matrix."""
        nothing = (0.0,) * len(self)
        return np.array([own or nothing for own in column.tolist()], float).reshape(len(column), len(self))

    def deliveries(self, stock: int) -> tuple[Array, Array]:
        """Times and amounts."""
        return self.delivered[stock].starts, np.diff(self.delivered[stock].values, prepend=0.0)

"""The ways in which an activity can be done, and the budgets that they draw on."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from nx_burkov.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Modes:
    """An entry for each mode. Those of one activity are neighbours."""

    owner: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    index: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """In the user's list."""
    label: Array = field(default_factory=lambda: np.full(0, None))
    work: Array = field(default_factory=lambda: np.zeros(0))
    calendar: Array = field(default_factory=lambda: np.full(0, None))
    cost: Array = field(default_factory=lambda: np.zeros(0))
    demand: Array = field(default_factory=lambda: np.zeros((0, 0)))
    consumes: Array = field(default_factory=lambda: np.zeros((0, 0)))
    """A column per budget."""
    family: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    needs: Array = field(default_factory=lambda: np.full(0, None))
    takes: Array = field(default_factory=lambda: np.full(0, None))
    gives: Array = field(default_factory=lambda: np.full(0, None))

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, entries: Any) -> Modes:
        return Modes(*(getattr(self, column.name)[entries] for column in fields(self)))

    def joined(self, other: Modes) -> Modes:
        if not len(other):
            return self
        return Modes(*(np.concatenate([getattr(own, column.name) for own in (self, other)]) for column in fields(self)))

    @property
    def first(self) -> Array:
        """The first entry of each activity."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @property
    def pairs(self) -> Array:
        """Row and index. A choice of modes is one such pair for each activity that has any."""
        return np.c_[self.owner, self.index]

    def entries(self, choice: Array) -> Array:
        key = [self.index.max(initial=0) + 1, 1]
        return np.flatnonzero(np.isin(self.pairs @ key, choice @ key))

    def chosen(self, choice: Array) -> Modes:
        return self[self.entries(choice)]

    def least(self, values: Array) -> Array:
        """For each activity, of a value or a row of values per mode."""
        return np.minimum.reduceat(values, self.first)

    def greatest(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.first)

    def within(self, size: int, kept: Array) -> Modes:
        """Those of the rows `kept`, renumbered by position in it."""
        if not len(self):
            return self
        position = np.full(size, -1)
        position[kept] = np.arange(len(kept))
        return replace(self, owner=position[self.owner])[position[self.owner] >= 0]


@dataclass(frozen=True, eq=False)
class Allowance:
    """The user's `budget`: a limit on the total that is consumed of each thing."""

    names: tuple[Hashable, ...] = ()
    limit: Array = field(default_factory=lambda: np.zeros(0))
    used: Array = field(default_factory=lambda: np.zeros(0))
    """By the activities that have no mode left to choose."""

    def after(self, modes: Modes) -> Allowance:
        return replace(self, used=self.used + modes.consumes.sum(axis=0)) if len(modes) else self

    @property
    def left(self) -> Array:
        return np.maximum(self.limit * (1 + 1e-13) - self.used, 0)

    @property
    def shortfall(self) -> Array:
        """Beyond the rounding of a sum."""
        return np.where(self.used * (1 - 1e-12) > self.limit, self.used - self.limit, 0.0)

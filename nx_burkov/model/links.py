"""Links other than a bare finish-to-start, as a table of inequalities."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nx_burkov.support.arrays import Array, no_pairs


@dataclass(frozen=True, eq=False)
class Links:
    """Each says that a moment of its target is no earlier than a moment of its source plus its lag.

    A maximum lag is stored in reverse: the predecessor is no earlier than the successor less that lag.
    """

    ends: Array = field(default_factory=no_pairs)
    """The source and the target."""
    finishes: Array = field(default_factory=lambda: np.zeros((0, 2), bool))
    """For each of the two, whether its moment is its finish and not its start."""
    lag: Array = field(default_factory=lambda: np.zeros(0))
    is_maximum: Array = field(default_factory=lambda: np.zeros(0, bool))
    calendar: Array = field(default_factory=lambda: np.full(0, None))
    """On which the lag counts; None for elapsed time."""

    @staticmethod
    def finish_to_start(ends: Array, lag: Array) -> Links:
        count = len(ends)
        return Links(ends, np.tile([True, False], (count, 1)), lag, np.zeros(count, bool), np.full(count, None))

    @staticmethod
    def joined(*parts: Links) -> Links:
        return Links(*map(np.concatenate, zip(*(part._columns for part in parts), strict=True)))

    @property
    def _columns(self) -> tuple[Array, ...]:
        return self.ends, self.finishes, self.lag, self.is_maximum, self.calendar

    def __len__(self) -> int:
        return len(self.lag)

    def __getitem__(self, index: Any) -> Links:
        return Links(*(column[index] for column in self._columns))

    @property
    def is_wait(self) -> Array:
        """Which are finish-to-start, with a lag that is no lead."""
        return self.finishes[:, 0] & ~self.finishes[:, 1] & ~self.is_maximum & (self.lag >= 0)

    def within(self, size: int, kept: Array) -> Links:
        """Those with both ends in `kept`, renumbered by position in it."""
        if not len(self):
            return self
        position = np.full(size, -1)
        position[kept] = np.arange(len(kept))
        return replace(self, ends=position[self.ends])[(position[self.ends] >= 0).all(axis=1)]

    def pinned(self, size: int) -> Array:
        """The activities that may not be interrupted, or a token instant of work would satisfy a link."""
        pinned = np.zeros(size, bool)
        pinned[self.ends[~self.finishes[:, 0], 0]] = True
        pinned[self.ends[self.finishes[:, 1], 1]] = True
        pinned[self.ends[self.is_maximum]] = True
        return pinned

    def ties(self, size: int, arcs: Array) -> Array:
        """The maximum lags that come from followers: those that start a fixed lag after their only predecessor."""
        target, of_starts = self.ends[:, 1], ~self.finishes.any(axis=1)
        only = np.bincount(np.append(target, arcs[:, 1]), minlength=size)[target] == 1
        forward = np.flatnonzero(only & of_starts & ~self.is_maximum & (self.lag >= 0))
        leader, lag = np.full(size, -1), np.zeros(size)
        leader[target[forward]], lag[target[forward]] = self.ends[forward, 0], self.lag[forward]
        source = self.ends[:, 0]
        ties = np.flatnonzero(self.is_maximum & of_starts & (leader[source] == target) & (lag[source] == -self.lag))
        return ties[np.unique(source[ties], return_index=True)[1]]

    def untied(self, size: int, arcs: Array) -> Array:
        """Marks for all but the `ties`, which list scheduling can always keep by waiting."""
        return ~np.isin(np.arange(len(self)), self.ties(size, arcs))

    def moments(self, start: Array, finish: Array) -> Array:
        """The times of the source and of the target in a schedule."""
        return np.where(self.finishes, finish[self.ends], start[self.ends])

    def code(self, link: int) -> str:
        """As the user wrote it: FS, SS, FF or SF."""
        letters = "SF"[self.finishes.item(link, 0)] + "SF"[self.finishes.item(link, 1)]
        return letters[::-1] if self.is_maximum[link] else letters

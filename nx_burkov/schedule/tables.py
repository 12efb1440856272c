"""The arrays behind a `Schedule`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_burkov.arrays import Array, ranges


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece k runs activity ``row[k]`` at ``level[k]`` from ``start[k]`` to ``end[k]``."""

    row: Array
    start: Array
    end: Array
    level: Array

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, index: Any) -> Pieces:
        return Pieces(self.row[index], self.start[index], self.end[index], self.level[index])

    @staticmethod
    def joined(parts: list[Pieces]) -> Pieces:
        if not parts:
            return Pieces(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))
        fields = ("row", "start", "end", "level")
        return Pieces(*(np.concatenate([getattr(part, name) for part in parts]) for name in fields))

    def sorted(self) -> Pieces:
        """By activity, then by time."""
        if (self.row[1:] > self.row[:-1]).all():
            return self
        return self[np.lexsort((self.start.astype(float), self.row))]

    def merged(self, *, across_levels: bool = False) -> Pieces:
        """Sorted, with touching pieces of one level joined; or of any level, which gives unbroken runs."""
        pieces = self.sorted()
        continues = (pieces.row[1:] == pieces.row[:-1]) & (pieces.start[1:] == pieces.end[:-1])
        if not across_levels:
            continues &= pieces.level[1:] == pieces.level[:-1]
        if not continues.any():
            return pieces
        first, last = np.append(True, ~continues), np.append(~continues, True)
        return Pieces(pieces.row[first], pieces.start[first], pieces.end[last], pieces.level[first])

    def cut(self, times: Array) -> tuple[Array, Array]:
        """Which piece runs in which gap between `times`, which hold every start and end; by gap."""
        first, last = np.searchsorted(times, self.start), np.searchsorted(times, self.end)
        piece, gap = np.repeat(np.arange(len(self)), last - first), ranges(first, last - first)
        order = np.argsort(gap, kind="stable")
        return piece[order], gap[order]

    def spans(self, start: Array, finish: Array) -> tuple[Array, Array]:
        """The first start and last end of each activity of sorted pieces; as given for those with none."""
        start, finish = start.copy(), finish.copy()
        if len(self):
            changes = self.row[1:] != self.row[:-1]
            first, last = np.append(True, changes), np.append(changes, True)
            start[self.row[first]], finish[self.row[last]] = self.start[first], self.end[last]
        return start, finish


@dataclass(frozen=True, eq=False)
class Setting:
    """What pictures and reordering need to know of the model, as plain data."""

    activities: tuple[Hashable, ...]
    labels: tuple[str | None, ...]
    resources: tuple[Hashable, ...]
    capacity: tuple[list[tuple[float, float]], ...]
    demand: Array
    barriers: Array
    """Times that no work may be moved across, for a period, a time window or precedence."""

    def label(self, row: int) -> str:
        label, activity = self.labels[row], self.activities[row]
        return str(activity) if label is None else label


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a schedule stores."""

    setting: Setting
    pieces: Pieces
    start: Array
    finish: Array
    makespan: Any
    lower_bound: Any
    prices: Array | None
    method: str

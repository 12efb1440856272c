"""The times in which activities run, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.support.arrays import Array, ranges

_PAUSE_ROUNDING = 1e-14
_SLIVER = 1e-9  # of an activity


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
        step = np.diff(self.row)
        if (step >= 0).all() and (self.start[1:] >= self.start[:-1])[step == 0].all():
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

    def in_open_time(self, working: WorkingTime | None) -> Pieces:
        """Cut at the pauses, and without them."""
        if working is None:
            return self
        piece, start, end = working.split(self.row, self.start, self.end)
        return Pieces(self.row[piece], start, end, self.level[piece])

    def across_pauses(self, working: WorkingTime | None) -> Pieces:
        """Merged, after each piece is drawn out to the activity's next if only closed time lies between them."""
        pieces = self.merged()
        if working is None:
            return pieces
        gap = np.flatnonzero((pieces.row[1:] == pieces.row[:-1]) & (pieces.start[1:] > pieces.end[:-1]))
        resumes, end = pieces.start[gap + 1], pieces.end.copy()
        paused = working.open_time(pieces.row[gap], end[gap], resumes) <= _PAUSE_ROUNDING * resumes
        end[gap[paused]] = resumes[paused]
        return replace(pieces, end=end).merged()

    def from_working_time(self, clock: OpenTimes, sliver: float = _SLIVER) -> Pieces:
        """For times that count only the clock's open time. The pieces then reach across the pauses."""
        # What an LP's rounding leaves on the wrong side of a pause is dropped, or it would wait for a whole weekend.
        slack = sliver * np.minimum(np.bincount(self.row, self.end - self.start)[self.row], self.end)
        start, end = clock.latest(self.start, slack), clock.earliest(self.end, slack)
        kept = (start < end) | (self.end - self.start > 2 * slack)
        # A length that is lost in the rounding of a late start must still take some time.
        return replace(self, start=start, end=np.maximum(end, np.nextafter(start, np.inf)))[kept]

    def until(self, time: float) -> Pieces:
        return replace(self, end=np.minimum(self.end, time))[self.start < time * (1 - _PAUSE_ROUNDING)]

    def since(self, time: float | Array) -> Pieces:
        return replace(self, start=np.maximum(self.start, time))[self.end > time * (1 + _PAUSE_ROUNDING)]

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

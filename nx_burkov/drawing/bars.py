"""What a Gantt chart shows, whichever library draws it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.display import in_order, printable
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array

BLUE, ORANGE, RED, GREY, PALE = "#3b7cb8", "#e08a2e", "#c0392b", "#777777", "#ececec"
LIGHT_BLUE, PURPLE, GREEN, SILVER, BLACK = "#bcd3e8", "#7d3c98", "#5d9c6b", "#b0b0b0", "#222222"
PLAIN, INTERRUPTED, CRITICAL, DONE = range(4)
KINDS = {
    PLAIN: ("activity", BLUE),
    INTERRUPTED: ("interrupted", ORANGE),
    CRITICAL: ("critical", RED),
    DONE: ("done", GREEN),
}
_MOST_PAUSES, _MOST_BARS = 500, 4000


@dataclass(frozen=True, eq=False)
class Bars:
    record: Record
    criticality: Criticality | None = None

    @property
    def order(self) -> Array:
        """The rows from top to bottom."""
        return in_order(self.record)

    @property
    def kinds(self) -> Array:
        runs, kinds = self.record.pieces.merged(across_levels=True), np.full(len(self.record.start), PLAIN)
        kinds[runs.row[1:][runs.row[1:] == runs.row[:-1]]] = INTERRUPTED
        if self.criticality is not None:
            kinds[self.criticality.floats.total[: len(kinds)] == 0] = CRITICAL
        kinds[self.record.is_done] = DONE
        return kinds

    def kinds_of(self, pieces: Pieces) -> Array:
        return np.where(pieces.end <= (self.record.setting.now or 0), DONE, self.kinds[pieces.row])

    @property
    def loose(self) -> Array:
        """The rows that have float."""
        assert self.criticality is not None
        return np.flatnonzero((self.criticality.floats.total[: len(self.record.start)] > 0) & ~self.record.is_done)

    def earlier(self) -> tuple[Array, Array, Array]:
        """The rows that the previous schedule had, with their starts and finishes there."""
        times = np.zeros((0, 2)) if self.record.setting.previous is None else self.record.setting.previous
        rows = np.flatnonzero(times[:, 1] >= 0)
        return rows, times[rows, 0].clip(0), times[rows, 1]

    @property
    def pieces(self) -> Pieces:
        """Where pauses are too many to show, or closed time is shaded anyway, the bars run across them."""
        record, working = self.record, self.record.setting.working
        spans = 0 if working is None else sum(len(own.opens) for own in working.calendars)
        alike = working is None or working.shared_by(record.pieces.row) is not None
        pieces = record.pieces if alike or spans > _MOST_PAUSES or len(record.worked) > _MOST_BARS else record.worked
        if (now := record.setting.now) is not None:
            pieces = Pieces.joined([pieces.until(now), pieces.since(now)]).sorted()
        return Pieces(pieces.row, *(own.astype(float) for own in (pieces.start, pieces.end, pieces.level)))

    @property
    def milestones(self) -> Array:
        """The rows that end without a run of their own."""
        record = self.record
        return np.flatnonzero(record.finish > record.pieces.spans(record.start, record.finish * 0 - 1)[1])

    def due_dates(self) -> tuple[Array, Array, Array]:
        """The rows that have one, their times, and which of them are missed. One before time 0 stands at 0."""
        due = np.full(len(self.record.start), np.inf) if self.record.setting.due is None else self.record.setting.due
        rows = np.flatnonzero(due < np.inf)
        return rows, np.maximum(due[rows], 0), self.record.lateness[rows] > 0

    def links(self) -> tuple[Array, Array, Array, Array]:
        """Between activities: rows and times at both ends, which are the plan's own, and which are critical."""
        own = self.criticality
        assert own is not None
        shown = (own.ends < len(self.record.start)).all(axis=1)
        return own.ends[shown], own.times[shown], own.is_stated[shown], own.is_critical[shown]


def last_shown(record: Record) -> float:
    """The end of a chart's axis."""
    earlier = np.zeros(0) if record.setting.previous is None else record.setting.previous[:, 1]
    return float(np.nanmax([record.makespan, record.setting.now or 0, *earlier])) or 1.0


def closed_times(record: Record) -> Array:
    """The spans in which no activity may work. Of very many, only the longest, such as weekends among nights."""
    working = record.setting.working
    if working is None or not len(record.pieces):
        return np.zeros((0, 2))
    times = OpenTimes.union([working.of_kind(kind) for kind in np.unique(working.kind[record.pieces.row])])
    spans = np.c_[np.append(0, times.closes), np.append(times.opens, np.inf)].clip(0, float(record.makespan))
    lengths = (spans[:, 1] - spans[:, 0]).round(9)
    return spans[lengths > (np.sort(lengths)[-_MOST_PAUSES - 1] if len(lengths) > _MOST_PAUSES else 0)]


def usage(record: Record, column: int | None) -> tuple[Array, Array, Array]:
    """Times, and the use and the capacity between them. Without a resource, the use is the sum of levels."""
    pieces, makespan = record.worked, float(record.makespan) or 1.0
    start, end, held = (own.astype(float) for own in (pieces.start, pieces.end, pieces.level))
    begins, rooms = np.array([(0.0, np.inf)] if column is None else record.setting.capacity[column]).T
    if column is not None:
        held = held * record.setting.demand[pieces.row, column]
    start, end, held = start[held != 0], end[held != 0], held[held != 0]
    times = np.unique(np.concatenate([start, end, begins[begins < makespan], [makespan]]))
    taken, freed = (np.bincount(np.searchsorted(times, own), held, len(times)) for own in (start, end))
    return times, np.cumsum(taken - freed)[:-1], rooms[np.searchsorted(begins, times[:-1], side="right") - 1]


def stock_steps(record: Record, name: Hashable) -> tuple[Array, Array]:
    """Times up to the makespan, and the level between them."""
    (times, levels), end = np.array(record.setting.stocks[name]).T, float(record.makespan) or 1.0
    return np.append(times[times < end], end), levels[times < end]


def short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= 40 else f"{label[:19]}\u2026{label[-20:]}"

"""An earlier schedule in the terms of a later plan, and what has moved between two schedules."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import networkx as nx
import numpy as np

from nx_burkov.model.dates import SECONDS, TimeScale
from nx_burkov.model.open_times import without_noise
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.progress import Earlier
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record, has_moved
from nx_burkov.support.arrays import Array

__all__ = ["compare"]


def compare(previous: Schedule, schedule: Schedule) -> dict[Hashable, tuple[float | None, float | None]]:
    """The start before and the start now of each activity that has moved. None stands for one that came or went.

    If both schedules have dates, the earlier times are converted to count like the later ones.

    Examples
    --------
    >>> before = nb.Schedule({"dig": [(0, 2, 1)], "pour": [(2, 3, 1)], "wait": [(0, 1, 1)]})
    >>> nb.compare(before, nb.Schedule({"dig": [(0, 4, 1)], "pour": [(4, 5, 1)]}))
    {'pour': (2.0, 4.0), 'wait': (0.0, None)}
    """
    old, new = record_of(previous), record_of(schedule)
    rows, before = _rows_in(old, new.setting.activities), in_times_of(old, new.setting.scale, old.start)
    start, was = new.start.astype(float), np.full(len(new.start), np.nan)
    was[rows[rows >= 0]] = before[rows >= 0]
    changed: dict[Hashable, tuple[float | None, float | None]] = {
        new.setting.activities[row]: (None if np.isnan(was[row]) else float(was[row]), float(start[row]))
        for row in np.flatnonzero(np.isnan(was) | has_moved(was, start))
    }
    return changed | {old.setting.activities[row]: (float(before[row]), None) for row in np.flatnonzero(rows < 0)}


def earlier_of(previous: Schedule, activities: Sequence[Hashable], scale: TimeScale, size: int) -> Earlier:
    """For a model of so many rows."""
    if not isinstance(previous, Schedule):
        raise nx.NetworkXError(
            f"previous is a {type(previous).__name__}; it must be a Schedule, such as Schedule.from_dict gives"
        )
    record = record_of(previous)
    rows, (start, finish), mode = _rows_in(record, activities), np.full((2, size), np.nan), np.full(size, -1)
    for times, old in ((start, record.start), (finish, record.finish)):
        times[rows[rows >= 0]] = in_times_of(record, scale, old)[rows >= 0]
    for row, (index, _) in (own for own in record.setting.modes.items() if rows[own[0]] >= 0):
        mode[rows[row]] = index
    worked = record.worked[rows[record.worked.row] >= 0]
    begins, ends = (in_times_of(record, scale, own) for own in (worked.start, worked.end))
    crews = {int(rows[row]): crew for row, crew in record.setting.crews.items() if rows[row] >= 0}
    pieces = Pieces(rows[worked.row], begins, ends, worked.level.astype(float)).sorted()
    return Earlier(start, finish, mode, pieces, crews)


def in_times_of(record: Record, scale: TimeScale, times: Array) -> Array:
    own, times = record.setting.scale, np.asarray(times, float)
    if own.start is None or scale.start is None or own == scale:
        return times
    origin = scale.due(own.start.replace(tzinfo=own.start.tzinfo if scale.start.tzinfo else None), "previous")
    moved = origin + times * (SECONDS[own.unit] / SECONDS[scale.unit])
    return without_noise(moved, 4e-15 * (abs(moved) + abs(origin)))


def _rows_in(record: Record, activities: Sequence[Hashable]) -> Array:
    """For each of the record's activities, or -1. An id that JSON cannot hold has come back from it as its `repr`."""
    if record.setting.activities == activities:
        return np.arange(len(activities))
    rows = {activity: row for row, activity in enumerate(activities)}
    unusual = {repr(own): row for own, row in rows.items() if not isinstance(own, str | int | float | tuple)}
    return np.array(list(map((unusual | rows).get, record.setting.activities, [-1] * len(record.start))), np.int64)

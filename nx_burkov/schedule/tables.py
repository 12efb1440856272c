"""Schedules as arrays: by allocation, and all that a `Schedule` stores."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nx_burkov.model.dates import TimeScale
from nx_burkov.model.open_times import WorkingTime, without_noise
from nx_burkov.model.pieces import Pieces
from nx_burkov.support.arrays import Array, offsets, ranges

PROOF_TOLERANCE = 1e-6
_SAME_TIME = 1e-12
_ON_TIME = 3e-14  # relative, as for a deadline

NamedCrew = Mapping[Hashable, tuple[Hashable, ...]]
"""The resources for each skill."""


class Aim(NamedTuple):
    """One entry of the aims. Its bound holds among the schedules that are as good in the entries before it."""

    name: str
    value: float
    lower_bound: float


def has_moved(before: Array, after: Array) -> Array:
    """Beyond rounding. False where either is NaN."""
    return np.asarray(abs(after - before) > _SAME_TIME * np.maximum(abs(before), abs(after)))


def lateness(finish: Array, due: Array) -> Array:
    """Finish less due date, without the noise of rounding. Minus infinity where nothing is due."""
    return without_noise(finish.astype(float) - due, _ON_TIME * np.maximum(finish.astype(float), abs(due)))


def strictly_rising(times: Array) -> Array:
    """Non-negative times, each nudged by the least that makes it later than the one before."""
    if times.dtype == object:
        return times
    steps = np.arange(len(times))  # non-negative floats count up like their bits
    return (np.maximum.accumulate((times + 0.0).view(np.int64) - steps) + steps).view(float)


@dataclass(frozen=True, eq=False)
class Columns:
    """Allocations: in ``column[k]``, activity ``row[k]`` runs at ``level[k]``. Sorted by column."""

    count: int
    column: Array
    row: Array
    level: Array

    @staticmethod
    def of(levels: Array) -> Columns:
        """From a matrix with a row of levels per allocation."""
        column, row = np.nonzero(levels)
        return Columns(len(levels), column, row, levels[column, row] * 1)

    @staticmethod
    def alone(level: Array) -> Columns:
        return Columns(len(level), np.arange(len(level)), np.arange(len(level)), level)

    @staticmethod
    def joined(parts: list[Columns]) -> Columns:
        first = offsets(np.array([part.count for part in parts], np.int64))
        return Columns(
            int(first[-1]),
            np.concatenate([part.column + shift for part, shift in zip(parts, first, strict=False)]),
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.level for part in parts]),
        )

    def take(self, columns: Array) -> Columns:
        first = np.searchsorted(self.column, columns)
        counts = np.searchsorted(self.column, columns, side="right") - first
        entries = ranges(first, counts)
        column = np.repeat(np.arange(len(columns)), counts)
        return Columns(len(columns), column, self.row[entries], self.level[entries])

    def dense(self, size: int) -> Array:
        levels = np.zeros((self.count, size), self.level.dtype)
        levels[self.column, self.row] = self.level
        return levels

    def laid_out(self, lengths: Array, start: Any = 0, end: float = np.inf) -> Pieces:
        """Run each allocation for its length, in turn; squeezed, if rounding would pass `end`."""
        times = strictly_rising(start + np.concatenate([lengths[:1] * 0, np.cumsum(lengths)]))
        if (
            times.dtype != object
            and end < np.inf
            and times[-1] > end - 1e-12 * (end - start) - len(times) * np.spacing(end)
        ):
            if times[-1] > end:
                times = strictly_rising(start + (times - start) * ((end - start) / (times[-1] - start)))
            times = np.minimum(times, end - np.arange(len(times))[::-1] * np.spacing(end)).clip(start)
            times[-1] = end
        pieces = Pieces(self.row, times[self.column], times[self.column + 1], self.level)
        return pieces[pieces.end > pieces.start]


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
    working: WorkingTime | None = None
    """The calendars up to the makespan, if there are any."""
    scale: TimeScale = field(default_factory=TimeScale)
    """It has a start if the schedule has dates."""
    modes: dict[int, tuple[int, str | None]] = field(default_factory=dict)
    """By row, the index and the label of the mode that is used."""
    stated_calendars: tuple[dict[str, Any], ...] = ()
    """With dates: the project's and then each resource's, as users write them."""
    unit_name: str | None = None
    rules: tuple[str, ...] | None = None
    """In words, those under which the bound holds. None if they are not known."""
    remarks: tuple[str, ...] = ()
    """What the user was warned of in the model."""
    due: Array | None = None
    """If an aim counts due dates; infinity for an activity that has none."""
    now: float | None = None
    previous: Array | None = None
    """Each activity's start and finish in the earlier schedule, or NaN."""
    crews: dict[int, NamedCrew] = field(default_factory=dict)
    setups: Array = field(default_factory=lambda: np.zeros((0, 4)))
    """A line for each: the row that it is for, the column of its resource, its start and its end."""
    stocks: dict[Hashable, list[tuple[float, float]]] = field(default_factory=dict)
    """The level of each, as a profile."""

    @property
    def choice(self) -> Array:
        """The modes, as `Modes.pairs`."""
        return np.array([(row, index) for row, (index, _) in self.modes.items()], np.int64).reshape(-1, 2)

    def crew_text(self, row: int) -> str:
        return "; ".join(f"{skill}: {', '.join(map(str, own))}" for skill, own in self.crews.get(row, {}).items())

    def label(self, row: int) -> str:
        label, activity = self.labels[row], self.activities[row]
        return str(activity) if label is None else label

    def mode_name(self, row: int) -> str:
        """Empty for an activity without modes."""
        if row not in self.modes:
            return ""
        index, label = self.modes[row]
        return f"mode {index}" if label is None else label

    def label_with_mode(self, row: int) -> str:
        return self.label(row) + (f" [{self.mode_name(row)}]" if row in self.modes else "")


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a schedule stores."""

    setting: Setting
    pieces: Pieces
    """They reach across the pauses of calendars, so that a long activity is one piece and not thousands."""
    start: Array
    finish: Array
    makespan: Any
    lower_bound: Any
    prices: Array | None
    method: str
    origin: Any = 0
    """No work can start before this, so the gap is a share of the time since."""
    aims: tuple[Aim, ...] = ()
    """Empty if the makespan was the only one."""
    aim_origins: tuple[float, ...] = ()
    """For each of them, the value from which its gap is measured."""
    aims_are_peers: bool = False
    """In a trade-off, each of the two bounds holds among the schedules that are as good in the other aim."""

    @property
    def gaps(self) -> list[float]:
        if not self.aims:
            return [_gap(self.makespan, self.lower_bound, self.origin)]
        return [_gap(aim.value, aim.lower_bound, own) for aim, own in zip(self.aims, self.aim_origins, strict=True)]

    @property
    def gap(self) -> float:
        """Of the first aim that is not proved."""
        return next((gap for gap in self.gaps if gap > PROOF_TOLERANCE), max(self.gaps))

    @property
    def is_done(self) -> Array:
        now = self.setting.now
        return np.zeros(len(self.start), bool) if now is None else np.asarray((self.finish <= now) & (self.start < now))

    @cached_property
    def moved_by(self) -> Array:
        """Each start less that in the earlier schedule; NaN for an activity that is new."""
        start = self.start.astype(float)
        before = start if self.setting.previous is None else self.setting.previous[:, 0]
        return np.where(has_moved(before, start) | np.isnan(before), start - before, 0.0)

    @cached_property
    def lateness(self) -> Array:
        due = self.setting.due
        return np.full(len(self.finish), -np.inf) if due is None else lateness(self.finish, due)

    @cached_property
    def worked(self) -> Pieces:
        """The pieces without their pauses."""
        return self.pieces.in_open_time(self.setting.working)

    @property
    def optimal(self) -> bool:
        return self.gap <= PROOF_TOLERANCE

    @cached_property
    def interruptions(self) -> int:
        runs = self.pieces.merged(across_levels=True)
        return int((runs.row[1:] == runs.row[:-1]).sum())


def _gap(value: Any, bound: Any, origin: Any) -> float:
    return float((value - bound) / (value - origin)) if value > origin else 0.0

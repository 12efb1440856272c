"""Spans of open time, and the working time that they add up to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from nx_burkov.support.arrays import Array, groups, ranges

_ROUNDING = 4e-15
_ROUND_FRACTIONS = (86_400_000, 100_000, 1000, 1)  # the first holds five decimals, and a millisecond of a day


def without_noise(times: Array, noise: Array) -> Array:
    """Differences of larger times, rounded to the round fraction that they would be but for the `noise` of those."""
    finite = np.isfinite(times)
    own = np.where(finite, times, 0)
    parts = np.select([np.where(finite, noise, 0) * parts < 0.05 for parts in _ROUND_FRACTIONS], _ROUND_FRACTIONS, 1)
    rounded = np.rint(own * parts) / parts
    return np.where(finite & (abs(rounded - own) <= noise), rounded, times)


@dataclass(frozen=True, eq=False)
class OpenTimes:
    """Spans in time order that do not touch. The last may never close."""

    opens: Array
    closes: Array

    @staticmethod
    def joining(opens: Array, closes: Array) -> OpenTimes:
        """From spans in order of opening, which may be empty or overlap."""
        opens, closes = opens[opens < closes], np.maximum.accumulate(closes[opens < closes])
        first = np.append(True, opens[1:] > closes[:-1])[: len(opens)]
        return OpenTimes(opens[first], closes[np.roll(first, -1)])

    @staticmethod
    def union(parts: list[OpenTimes]) -> OpenTimes:
        opens, closes = np.concatenate([own.opens for own in parts]), np.concatenate([own.closes for own in parts])
        order = np.argsort(opens, kind="stable")
        return OpenTimes.joining(opens[order], closes[order])

    @staticmethod
    def where(begins: Array, is_open: Array) -> OpenTimes:
        """From steps, of which the last lasts for ever."""
        return OpenTimes.joining(begins[is_open], np.append(begins[1:], np.inf)[is_open])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, OpenTimes)
            and np.array_equal(self.opens, other.opens)
            and np.array_equal(self.closes, other.closes)
        )

    def __and__(self, other: OpenTimes) -> OpenTimes:
        return OpenTimes(*other.split(self.opens, self.closes)[1:])

    def until(self, time: float) -> OpenTimes:
        count = np.searchsorted(self.opens, time)
        return OpenTimes(self.opens[:count], np.minimum(self.closes[:count], time))

    def steps(self) -> tuple[Array, Array]:
        """When each step from time 0 begins, and whether it is open."""
        begins = np.append(0.0, np.c_[self.opens, self.closes].ravel())
        real = begins < np.append(begins[1:], np.inf)
        return begins[real], (np.arange(len(begins)) % 2 == 1)[real]

    @cached_property
    def _worked(self) -> Array:
        """Before each span, and after the last."""
        lengths = (self.closes - self.opens).astype(np.longdouble)
        return np.append(0.0, without_noise(np.cumsum(lengths).astype(float), _ROUNDING * self.closes))

    @property
    def total(self) -> float:
        return float(self._worked[-1])

    def worked(self, times: Any) -> Array:
        """The open time from 0 to each of `times`."""
        times = np.asarray(times, float)
        if not len(self.opens):
            return np.zeros(times.shape)
        span = np.maximum(np.searchsorted(self.opens, times, side="right") - 1, 0)
        within = self._worked[span] + np.maximum(times - self.opens[span], 0)
        return np.where(times >= self.closes[span], self._worked[span + 1], within)

    def earliest(self, work: Any, slack: Any = 0.0) -> Array:
        """The first time by which so much has been open, or infinity. Up to `slack` more waits for no opening."""
        work = np.asarray(work, float)
        span = np.searchsorted(self._worked[1:], work * (1 - _ROUNDING) - np.where(work < np.inf, slack, 0))
        opens, closes = np.append(self.opens, np.inf)[span], np.append(self.closes, np.inf)[span]
        times = np.where(work >= np.append(self._worked, np.inf)[span + 1], closes, self._into(span, opens, work))
        return np.where(work > 0, np.minimum(times, closes), 0.0)

    def latest(self, work: Any, slack: Any = 0.0) -> Array:
        """The last time by which no more has been open, or infinity. Up to `slack` before a closing is left out."""
        work = np.asarray(work, float)
        span = np.searchsorted(self._worked[1:], work * (1 + _ROUNDING) + slack, side="right")
        return np.where(work >= 0, self._into(span, np.append(self.opens, np.inf)[span], work), 0.0)

    def _into(self, span: Array, opens: Array, work: Array) -> Array:
        return opens + np.maximum(work - np.where(opens < np.inf, self._worked[span], 0), 0)

    def after_lag(self, times: Array, lag: Any, is_maximum: Any) -> Array:
        """The moments that lie `lag` of open time after `times`; of several, the nearest.

        A maximum lag comes here negated, and takes the earliest, so that closed time never counts against it.
        """
        worked = self.worked(times)
        noise = _ROUNDING * np.where(np.isfinite(times), times, 0)
        earliest, latest = self.earliest(worked + lag, noise), self.latest(worked + lag, noise)
        return np.where((lag > 0) | is_maximum, earliest, np.where(lag < 0, latest, times))

    def within_one_span(self, work: Array, length: Array, slack: Array) -> tuple[Array, Array]:
        """In open time: the first starts from `work` on at which each length has no pause; and which have none such.

        Those keep their start.
        """
        bounds, work = np.append(self._worked, np.inf), work.copy()
        longest_from = np.append(np.maximum.accumulate(np.diff(self._worked)[::-1])[::-1], [0.0, 0.0])
        span = np.searchsorted(self._worked[1:], work + slack, side="right")
        pauses = work + length - slack > bounds[span + 1]
        too_long = pauses & (length - slack > longest_from[span + 1])
        waiting = np.flatnonzero(pauses & ~too_long)
        while len(waiting):
            span[waiting] += 1
            work[waiting] = bounds[span[waiting]]
            waiting = waiting[(length - slack)[waiting] > bounds[span[waiting] + 1] - work[waiting]]
        return work, too_long

    def split(self, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """The open parts of stretches: which stretch each is of, and its start and end."""
        first = np.searchsorted(self.closes, start, side="right")
        counts = np.maximum(np.searchsorted(self.opens, end) - first, 0)
        stretch, span = np.repeat(np.arange(len(start)), counts), ranges(first, counts)
        return stretch, np.maximum(start[stretch], self.opens[span]), np.minimum(end[stretch], self.closes[span])


ALWAYS = OpenTimes(np.zeros(1), np.full(1, np.inf))


@dataclass(frozen=True, eq=False)
class WorkingTime:
    """When each activity may work: while all of the `calendars` that it follows are open."""

    calendars: tuple[OpenTimes, ...]
    followed: tuple[tuple[int, ...], ...]
    """The distinct sets of calendars."""
    kind: Array
    """Which of those sets each activity follows."""

    def of_kind(self, kind: int) -> OpenTimes:
        return reduce(OpenTimes.__and__, map(self.calendars.__getitem__, self.followed[kind]), ALWAYS)

    def agrees_with(self, other: WorkingTime) -> bool:
        """Whether each activity of this one follows the same calendars in the other, which may have more."""
        kinds = np.unique(self.kind * len(other.followed) + other.kind[: len(self.kind)]).tolist()
        return self.calendars == other.calendars and all(
            self.followed[pair // len(other.followed)] == other.followed[pair % len(other.followed)] for pair in kinds
        )

    def shared_by(self, rows: Array) -> OpenTimes | None:
        """The open times of these activities, if they are the same for all."""
        kinds = np.unique(self.kind[rows])
        return self.of_kind(kinds[0]) if len(kinds) == 1 else None

    def split(self, rows: Array, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """As `OpenTimes.split`, with the calendars of the activity that each stretch belongs to."""
        parts = [(rows[:0], start[:0], end[:0])]
        for stretch in groups(self.kind[rows]):
            begins, ends = start[stretch], end[stretch]
            for calendar in self.followed[self.kind[rows[stretch[0]]]]:
                part, begins, ends = self.calendars[calendar].split(begins, ends)
                stretch = stretch[part]
            parts.append((stretch, begins, ends))
        stretch, begins, ends = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(stretch, kind="stable")
        return stretch[order], begins[order], ends[order]

    def open_time(self, rows: Array, start: Array, end: Array) -> Array:
        """How much of each stretch is open for its activity."""
        if (shared := self.shared_by(rows)) is not None:
            return shared.worked(end) - shared.worked(start)
        stretch, begins, ends = self.split(rows, start, end)
        return np.bincount(stretch, ends - begins, len(rows))

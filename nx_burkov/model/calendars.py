"""Calendars: rules for when work can be done, which repeat for ever and are unrolled only as far as needed."""

from __future__ import annotations

import copy
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, reduce
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.dates import DAY, SECONDS, TimeScale
from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.model.work_week import WHOLE_DAY, Hours, WorkWeek
from nx_burkov.support.arrays import Array, addresses, marked, ranges

_FIRST_DAYS = 64
_DAYS_WATCHED = 366  # for which a container of holidays that cannot be listed counts as irregular


@dataclass(frozen=True)
class DaysOff:
    """Those of a rota, which repeats both ways from its first day on; and any other holidays that cannot be listed."""

    first: date
    on: int
    off: int
    others: Container[date] | None = None

    def are_off(self, days_since_first: Any) -> Any:
        return days_since_first % (self.on + self.off) >= self.on

    def __contains__(self, day: Any) -> bool:
        return self.are_off((day - self.first).days) or (self.others is not None and day in self.others)


class Rule:
    """One calendar as the user gave it. Its times count in the scale's unit from the scale's start."""

    def __init__(
        self,
        name: str,
        week: tuple[Hours, ...],
        dated: dict[date, Hours],
        holidays: Container[date] | None,
        spared: frozenset[int],
        scale: TimeScale,
    ) -> None:
        """`dated` outranks `holidays`, which close all weekdays but the `spared`, and those outrank `week`."""
        assert scale.start is not None
        self.name, self._week, self._dated, self._holidays, self._spared = name, week, dated, holidays, spared
        self._first_day, self._unit = scale.start.date(), SECONDS[scale.unit]
        self._offset = (scale.start - scale.start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        self._days, self._unrolled = 0, OpenTimes(np.zeros(0), np.zeros(0))

    @property
    def week(self) -> float:
        return 7 * DAY / self._unit

    @property
    def has_unlisted_holidays(self) -> bool:
        return self._holidays is not None

    @property
    def has_hours(self) -> bool:
        return not set(self._week) <= {(), WHOLE_DAY}

    @property
    def end_of_dates(self) -> float:
        return ((date.max - self._first_day).days - 2) * DAY / self._unit

    @cached_property
    def regular_from(self) -> float:
        """From then on every week is alike."""
        last = max([self._first_day, *self._dated])
        cycle = 7 * (self._holidays.on + self._holidays.off) if isinstance(self._holidays, DaysOff) else 0
        watched = max(_DAYS_WATCHED * self.has_unlisted_holidays, cycle)
        return ((last - self._first_day).days + 2 + watched) * DAY / self._unit

    @cached_property
    def grain(self) -> float:
        """All its times are multiples of this."""
        times = [time for hours in (*self._week, *self._dated.values()) for span in hours for time in span]
        return (
            math.gcd(DAY * 10**6, round(self._offset * 10**6), *(time * 10**6 for time in times)) / 10**6 / self._unit
        )

    @cached_property
    def plain_week(self) -> OpenTimes:
        """The open times in a week without holidays, from a Monday's midnight."""
        spans = self._spans(self._week, np.arange(-1, 7) % 7)
        return OpenTimes.joining(*np.clip(spans, 0, 7 * DAY) / self._unit)

    def open_times(self, until: float) -> OpenTimes:
        days = int(min(until, self.end_of_dates) * self._unit // DAY) + 2
        if days > self._days:
            self._days = min(max(days, 2 * self._days, _FIRST_DAYS), (date.max - self._first_day).days)
            self._unrolled = self._unroll(self._days)
        return self._unrolled.until(until)

    def from_earlier(self, weeks: int) -> Rule:
        """The same calendar, with its times counted from so much before the scale's start."""
        rule = copy.copy(self)
        rule._first_day, rule._days = self._first_day - timedelta(weeks=weeks), 0
        rule.__dict__.pop("regular_from", None)
        return rule

    def listed(self, until: float) -> WorkWeek:
        """Holidays that cannot be listed are looked up until a year after that time."""
        closed: dict[date, Hours] = {}
        if self._holidays is not None:
            days = int(min(until + self.regular_from, self.end_of_dates) * self._unit // DAY)
            for day in (self._first_day + timedelta(own) for own in range(-1, days)):
                if day.weekday() not in self._spared and day in self._holidays:
                    closed[day] = ()
        return WorkWeek(self._week, closed | self._dated)

    def as_data(self, until: float) -> dict[str, Any]:
        """As users write a calendar."""
        if (
            not isinstance(rota := self._holidays, DaysOff)
            or rota.others is not None
            or self._spared
            or len(set(self._week) - {()}) > 1
        ):
            return self.listed(until).as_data()
        cycle = {"from": rota.first.isoformat(), "on": rota.on, "off": rota.off}
        return WorkWeek(self._week, self._dated).as_data() | {"cycle": cycle}

    def _unroll(self, days: int) -> OpenTimes:
        """The day before the first is looked at too, for a night shift."""
        kind = (self._first_day.weekday() + np.arange(-1, days)) % 7
        kinds: list[Hours] = [*self._week, ()]
        holidays = self._holidays
        may_close = np.array([bool(hours) and day not in self._spared for day, hours in enumerate(self._week)])[kind]
        if isinstance(holidays, DaysOff):
            kind[may_close & holidays.are_off((self._first_day - holidays.first).days + np.arange(-1, days))] = 7
            holidays = holidays.others
        if holidays is not None:
            kind[[day for day in marked(may_close) if self._first_day + timedelta(day - 1) in holidays]] = 7
        for when, hours in self._dated.items():
            if 0 <= (day := (when - self._first_day).days + 1) <= days:
                kind[day] = len(kinds)
                kinds.append(hours)
        return OpenTimes.joining(*np.maximum(self._spans(kinds, kind) - self._offset, 0) / self._unit)

    @staticmethod
    def _spans(kinds: Sequence[Hours], kind: Array) -> Array:
        """Openings and closings in seconds, for days -1, 0, 1, ... of the given kinds."""
        counts = np.array(list(map(len, kinds)))
        table = np.array([span for hours in kinds for span in hours], float).reshape(-1, 2)
        midnight = np.repeat(np.arange(-1, len(kind) - 1) * DAY, counts[kind])
        return table[ranges((np.cumsum(counts) - counts)[kind], counts[kind])].T + midnight


@dataclass(frozen=True)
class Calendar:
    """Open while all of its rules are. None stands for a calendar that is always open."""

    rules: tuple[Rule, ...]

    @staticmethod
    def of(rules: Iterable[Rule | None]) -> Calendar | None:
        distinct = sorted({rule for rule in rules if rule is not None}, key=lambda rule: rule.name)
        return Calendar(tuple(distinct)) if distinct else None

    @cached_property
    def weekly(self) -> float:
        """The open time in a plain week."""
        return reduce(OpenTimes.__and__, (rule.plain_week for rule in self.rules)).total

    @property
    def regular_from(self) -> float:
        return max(rule.regular_from for rule in self.rules)

    @property
    def is_irregular(self) -> bool:
        """Whether its weeks never become alike."""
        return any(rule.has_unlisted_holidays for rule in self.rules)

    @cached_property
    def is_ever_open(self) -> bool:
        if self.weekly and not self.is_irregular:
            return True
        return self.open_times(self.regular_from + self.rules[0].week).total > 0

    @cached_property
    def longest_shift(self) -> float:
        times = self.open_times(self.regular_from + 2 * self.rules[0].week)
        is_endless = (
            len(times.opens)
            and times.opens[-1] <= self.regular_from + self.rules[0].week
            and self.weekly == self.rules[0].week
        )
        return math.inf if is_endless else float((times.closes - times.opens).max(initial=0))

    @property
    def has_hours(self) -> bool:
        return any(rule.has_hours for rule in self.rules)

    @property
    def why_closed(self) -> str:
        return f"{' and '.join(rule.name for rule in self.rules)} have no open time in common"

    def open_times(self, until: float) -> OpenTimes:
        return reduce(OpenTimes.__and__, (rule.open_times(until) for rule in self.rules))

    def holding(self, work: float, after: float = 0.0) -> OpenTimes:
        """Unrolled until more than `work` is open `after` a time, or until it has closed for ever."""
        week, end = self.rules[0].week, self.rules[0].end_of_dates
        if not self.weekly:
            return self.open_times(self.regular_from)
        until = after + (work / self.weekly + 1) * week
        while (times := self.open_times(min(until, end))).total <= times.worked(after) + work:
            if until >= end:
                raise nx.NetworkXError(f"the work runs past the year 9999 on {self.rules[0].name}; check the time_unit")
            until += until - after
        return times


def kinds_of(column: Array) -> tuple[list[Any], Array]:
    """The distinct entries of an array of objects, in order of first use, and which of them each is."""
    # Hashing is slow, and nearly all entries are the same few objects.
    if len(objects := addresses(column)) and (objects == objects[0]).all():
        return [column[0]], np.zeros(len(column), np.int64)
    _, first, object_of = np.unique(objects, return_index=True, return_inverse=True)
    order, number, kind = np.argsort(first), dict[Any, int](), np.zeros(len(first), np.int64)
    kind[order] = [number.setdefault(own, len(number)) for own in column[first[order]].tolist()]
    return list(number), kind[object_of]


def rules_of(calendars: Array | list[Calendar | None]) -> list[Rule]:
    distinct = calendars if isinstance(calendars, list) else kinds_of(calendars)[0]
    return list(dict.fromkeys(rule for own in distinct if own for rule in own.rules))


def working_time(calendars: Array, until: float) -> WorkingTime:
    """For an array with each activity's calendar."""
    distinct, kind = kinds_of(calendars)
    number = {rule: index for index, rule in enumerate(rules_of(distinct))}
    followed = tuple(tuple(map(number.__getitem__, own.rules)) if own else () for own in distinct)
    return WorkingTime(tuple(rule.open_times(until) for rule in number), followed, kind)


def listed_calendar(rules: Iterable[Rule], until: float) -> WorkWeek:
    """Open while all of the rules are, and cut at midnight."""
    return reduce(WorkWeek.__and__, (rule.listed(until).cut_at_midnight() for rule in rules), WorkWeek())

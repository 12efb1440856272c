"""The calendars of a planning tool's file, and arithmetic on their working time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime, time, timedelta
from functools import reduce
from typing import Any

import networkx as nx

from nx_burkov.io.plans.contents import ELAPSED, OFFICE_DAY, Contents
from nx_burkov.io.reading import Reading
from nx_burkov.model.calendars import Calendar, Rule
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.work_week import WorkWeek

_HOUR = timedelta(hours=1)
_HALF_SECOND = 0.5 / 3600


class PlanCalendars:
    """Calendars go by numbers here, and equal ones have the same. Time before the `start` does not count."""

    def __init__(self, contents: Contents, start: datetime, reading: Reading) -> None:
        self._weeks, self._data, self._reading = list[WorkWeek](), dict[int, dict[str, Any]](), reading
        self._known: dict[Hashable, int] = {}
        self._common: dict[frozenset[int], int] = {}
        self._unrolled: dict[int, OpenTimes] = {}
        self._start = start
        self._numbers = {key: self._number(own) for key, own in (contents.calendars | {ELAPSED: WorkWeek()}).items()}
        self.always = self._numbers[ELAPSED]
        self.project = self._numbers.get(contents.calendar or ELAPSED, self.always)

    def numbered(self, key: str | None) -> int:
        if key is not None and key not in self._numbers:
            self._reading.leave_out("calendars that the file lacks, for which the project's stands in", key)
        return self._numbers.get(key or "", self.project)

    def data(self, number: int) -> dict[str, Any]:
        """As a graph states it."""
        if number not in self._data:
            self._data[number] = self._weeks[number].as_data()
        return self._data[number]

    def common(self, numbers: Iterable[int]) -> int:
        """Open while all of them are."""
        if len(key := frozenset(numbers)) == 1:
            return next(iter(key))
        if key not in self._common:
            self._common[key] = self._number(reduce(WorkWeek.__and__, map(self._weeks.__getitem__, key)))
        return self._common[key]

    def opens_every_week(self, number: int) -> bool:
        return any(self._weeks[number].week)

    def opened_at(self, number: int, start: datetime, finish: datetime) -> Iterator[str]:
        """Keys of calendars that are also open at these two moments: on a closed day for the usual hours."""
        week = self._weeks[number]
        usual = Counter(filter(None, week.week)).most_common(1)[0][0] if any(week.week) else OFFICE_DAY
        dated = {own.date(): week.on(own.date()) or usual for own in (start, finish)}
        first, last = ((own - datetime.combine(own.date(), time())).seconds for own in (start, finish))
        dated[start.date()] += ((first, dated[start.date()][0][0]),)
        dated[finish.date()] += ((max(closes for _, closes in dated[finish.date()]), last),)
        choices = [{day: dated[day] for day in days} for days in ([start.date()], [finish.date()], dated)]
        if start.date() == finish.date():
            choices.append({start.date(): (*week.on(start.date()), (first, last))})
        for changes in choices:
            opened = WorkWeek(week.week, week.dated | changes).cut_at_midnight()
            self._numbers[key := f"opened {len(self._numbers)}"] = self._number(opened)
            yield key

    def _number(self, week: WorkWeek) -> int:
        if (key := (week.week, frozenset(week.dated.items()))) not in self._known:
            self._known[key] = len(self._weeks)
            self._weeks.append(week)
        return self._known[key]

    def hours_between(self, calendar: int, first: datetime, last: datetime) -> float:
        if first == last:
            return 0.0
        times = self._open_times(calendar, 0, max(first, last))
        before, after = times.worked([self._hours(first), self._hours(last)]).tolist()
        return float(round((after - before) * 3600) / 3600)

    def finish_after(self, calendar: int, moment: datetime, hours: float) -> datetime:
        if not hours:
            return moment
        times = self._open_times(calendar, max(hours, 0), moment)
        return self._moment(times.earliest(times.worked(self._hours(moment)) + hours, _HALF_SECOND), moment)

    def start_before(self, calendar: int, moment: datetime, hours: float) -> datetime:
        if not hours:
            return moment
        times = self._open_times(calendar, max(-hours, 0), moment)
        return self._moment(times.latest(times.worked(self._hours(moment)) - hours, _HALF_SECOND), moment)

    def after_lag(self, calendar: int, moment: datetime, lag: float) -> datetime:
        return self.finish_after(calendar, moment, lag) if lag > 0 else self.start_before(calendar, moment, -lag)

    def next_opening(self, calendar: int, moment: datetime) -> datetime:
        times = self._open_times(calendar, 0, moment)
        return max(self._moment(times.latest(times.worked(self._hours(moment)), _HALF_SECOND), moment), moment)

    def _hours(self, moment: datetime) -> float:
        return max((moment - self._start) / _HOUR, 0.0)

    def _moment(self, hours: Any, near: datetime) -> datetime:
        if hours == float("inf"):
            raise nx.NetworkXError(f"a task's calendar has too little open time after {near}")
        return self._start + timedelta(seconds=round(float(hours) * 3600))

    def _open_times(self, number: int, work: float, after: datetime) -> OpenTimes:
        times, hours = self._unrolled.get(number), self._hours(after)
        if times is None or times.total <= times.worked(hours) + work + 1:
            week, scale = self._weeks[number], TimeScale(self._start, "hours")
            calendar = Calendar((Rule("a calendar", week.week, week.dated, None, frozenset(), scale),))
            times = self._unrolled[number] = calendar.holding(2 * work + 1, 2 * hours)
        return times

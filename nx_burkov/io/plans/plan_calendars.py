"""The calendars of a planning tool's file, as a graph states them, and arithmetic on their working time."""

from __future__ import annotations

from datetime import datetime, timedelta
from functools import reduce
from typing import Any

import networkx as nx

from nx_burkov.io.plans.contents import ELAPSED, Contents, Resource, Task
from nx_burkov.io.reading import Reading
from nx_burkov.model.calendars import Calendar, Rule
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.work_week import WorkWeek

_HOUR = timedelta(hours=1)


class PlanCalendars:
    """Calendars go by numbers here, and equal ones have the same."""

    def __init__(
        self, contents: Contents, tasks: list[Task], resources: dict[str, Resource], start: datetime, reading: Reading
    ) -> None:
        self._weeks, self._data, self._reading = list[WorkWeek](), list[dict[str, Any]](), reading
        self._common: dict[frozenset[int], int] = {}
        self._clocks: dict[int, Calendar] = {}
        self._start, self._resources = start, resources
        self._numbers = {key: self._number(own) for key, own in (contents.calendars | {ELAPSED: WorkWeek()}).items()}
        self.always = self._numbers[ELAPSED]
        self.project = self._numbers.get(contents.calendar or ELAPSED, self.always)
        self.of_task = {task.key: self._working(task) for task in tasks}
        # A resource's calendar is stated once if that changes nothing for its users; otherwise they carry it.
        self.of_resource = {key: self.numbered(own.calendar) for key, own in resources.items()}
        needed = set()
        for task in tasks:
            for key, _ in task.assignments:
                if (
                    key in self.of_resource
                    and self._of_all([self.of_task[task.key], self.of_resource[key]]) != self.of_task[task.key]
                ):
                    del self.of_resource[key]
                if self.of_task[task.key] != self.numbered(task.calendar):
                    needed.add(key)
        self.of_resource = {key: own for key, own in self.of_resource.items() if key in needed or own != self.project}

    def numbered(self, key: str | None) -> int:
        if key is not None and key not in self._numbers:
            self._reading.leave_out("calendars that the file lacks, for which the project's stands in", key)
        return self._numbers.get(key or "", self.project)

    def data(self, number: int) -> dict[str, Any]:
        return self._data[number]

    def own_calendar(self, task: Task) -> int | None:
        """What the task must carry, if the project's and its resources' do not say it all."""
        stated = [self.of_resource[key] for key, _ in task.assignments if key in self.of_resource]
        for own in (self.project, self.numbered(task.calendar), self.of_task[task.key]):
            if self._of_all([own, *stated]) == self.of_task[task.key]:
                break
        return None if own == self.project else own

    def _number(self, week: WorkWeek) -> int:
        if week not in self._weeks:
            self._weeks.append(week)
            self._data.append(week.as_data())
        return self._weeks.index(week)

    def _of_all(self, numbers: list[int]) -> int:
        if (key := frozenset(numbers)) not in self._common:
            self._common[key] = self._number(reduce(WorkWeek.__and__, map(self._weeks.__getitem__, key)))
        return self._common[key]

    def _working(self, task: Task) -> int:
        """In the tools, the calendars of a task's resources take the place of the project's."""
        own = self.numbered(task.calendar)
        others = [self.numbered(self._resources[key].calendar) for key, _ in task.assignments]
        if not others or not task.heeds_resource_calendars:
            return own
        common = self._of_all(others + [own] * (task.calendar is not None))
        if any(self._weeks[common].week):
            return common
        self._reading.leave_out("calendars of resources that share a task but no working time", task.id)
        return own

    def hours_between(self, calendar: int, first: datetime, last: datetime) -> float:
        times = self._open_times(calendar, 0, max(first, last))
        return round(float(times.worked(self._hours(last)) - times.worked(self._hours(first))), 9)

    def finish_after(self, calendar: int, moment: datetime, hours: float) -> datetime:
        if not hours:
            return moment
        times = self._open_times(calendar, max(hours, 0), moment)
        return self._moment(times.earliest(times.worked(self._hours(moment)) + hours), moment)

    def start_before(self, calendar: int, moment: datetime, hours: float) -> datetime:
        if not hours:
            return moment
        times = self._open_times(calendar, 0, moment)
        return self._moment(times.latest(times.worked(self._hours(moment)) - hours), moment)

    def next_opening(self, calendar: int, moment: datetime) -> datetime:
        times = self._open_times(calendar, 0, moment)
        return self._moment(times.latest(times.worked(self._hours(moment))), moment)

    def _hours(self, moment: datetime) -> float:
        return max((moment - self._start) / _HOUR, 0.0)

    def _moment(self, hours: Any, near: datetime) -> datetime:
        if hours == float("inf"):
            raise nx.NetworkXError(f"a task's calendar has too little open time after {near}")
        return self._start + timedelta(seconds=round(float(hours) * 3600))

    def _open_times(self, number: int, work: float, after: datetime) -> OpenTimes:
        if number not in self._clocks:
            week, scale = self._weeks[number], TimeScale(self._start, "hours")
            self._clocks[number] = Calendar((Rule("a calendar", week.week, week.dated, None, frozenset(), scale),))
        return self._clocks[number].holding(work, self._hours(after))

"""An assignment holds its resource for its own span, on its own calendar. So a task may become several activities.

The first has the task's id. It spans the task, and holds what the task needs throughout. Each other part starts at a
fixed delay after it. Where the resources' calendars differ, the first is the assignment that starts first.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from nx_burkov.io.plans.contents import Assignment, Resource, Task
from nx_burkov.io.plans.plan_calendars import PlanCalendars
from nx_burkov.io.reading import Reading

_MINUTE = 1 / 60
_LEAST_THINNING = 0.98  # work that fills more of an assignment's span than this is taken to fill it

Stretch = tuple[float, float]
"""From and to so many working hours after the task's start."""


@dataclass
class Part:
    calendar: int
    delay: float
    hours: float
    units: dict[str, float] = field(default_factory=dict)
    """By the key of the resource."""


class Parts:
    def __init__(self, calendars: PlanCalendars, resources: dict[str, Resource], reading: Reading) -> None:
        self._calendars, self._resources, self._reading = calendars, resources, reading

    def calendar_of(self, task: Task, resource: str | None) -> int:
        """In the tools, a resource's calendar takes the place of the project's, but not of the task's own."""
        own = self._calendars.numbered(task.calendar)
        if resource not in self._resources or not task.heeds_resource_calendars:
            return own
        theirs = self._calendars.numbered(self._resources[resource].calendar)
        common = theirs if task.calendar is None else self._calendars.common([own, theirs])
        if self._calendars.opens_every_week(common):
            return common
        self._reading.leave_out("calendars of resources that have no working time in common with their task", task.id)
        return own

    def of(self, task: Task, hours: float, begins: datetime | None) -> list[Part]:
        """`hours` remain of the task, and the file has them begin at `begins`."""
        held = defaultdict[tuple[int, str | None], list[tuple[Stretch, float]]](list)
        assigned = [own for own in task.assignments if own.resource is not None and own.units > 0]
        calendars = {self.calendar_of(task, own.resource) for own in assigned if own.hours != 0}
        assignments = (assigned or task.assignments) if hours else []
        for assignment in assignments:
            calendar = self.calendar_of(task, assignment.resource)
            stretches, units = self._stretches(task, assignment, calendar, hours, begins, len(calendars) > 1)
            held[calendar, assignment.resource] += [(stretch, units) for stretch in stretches]
        parts: dict[tuple[int, Stretch], Part] = {}
        for (calendar, resource), uses in held.items():
            for (first, last), units in _steps(uses):
                part = parts.setdefault((calendar, (first, last)), Part(calendar, first, _tidy(last - first)))
                part.units |= {resource: units} if resource is not None and assigned else {}
        if len(calendars) > 1 and parts:
            return self._led_by_the_first(list(parts.values()), begins)
        calendar = next(iter(calendars), self._calendars.numbered(task.calendar))
        ends_with_work = parts and task.finish and any(own.finish == task.finish and own.hours for own in assignments)
        length = max([0.0 if ends_with_work else hours, *(last for _, (_, last) in parts)])
        whole = parts.pop((calendar, (0.0, length)), Part(calendar, 0.0, length))
        return [whole, *(part for part in parts.values() if part.units)]

    def _led_by_the_first(self, parts: list[Part], begins: datetime | None) -> list[Part]:
        def start(part: Part) -> datetime:
            return self._calendars.next_opening(part.calendar, begins) if begins else datetime.min

        parts.sort(key=lambda part: (part.delay, start(part), -part.hours))
        if parts[0].delay:
            parts.insert(0, Part(parts[0].calendar, 0.0, _tidy(parts[0].delay + parts[0].hours)))
        return parts

    def _stretches(
        self, task: Task, assignment: Assignment, calendar: int, hours: float, begins: datetime | None, differs: bool
    ) -> tuple[list[Stretch], float]:
        """When the assignment works, and at how many units. `differs` says whether others follow other calendars."""
        work, units = assignment.hours, assignment.units
        if work == 0:
            return [], units
        stretches = self._stored_stretches(task, assignment, calendar, begins, work or hours)
        if stretches is None:
            first = assignment.delay if not task.actual_start or assignment.finish is None else 0.0
            stretches = [(0.0, hours) if work is None or assignment.finish else (first, _tidy(first + work))]
        elif stretches[0][0] == 0 and len(stretches) == 1 and assignment.finish == task.finish and not differs:
            # It spans the task, whose own length is the surer figure; unless the work bears its dates out.
            stretches = stretches if work and abs(work - stretches[0][1]) < _MINUTE else [(0.0, hours)]
        span = sum(last - first for first, last in stretches)
        if assignment.is_flat and work and work < _LEAST_THINNING * span:
            units = round(units * work / span, 4)
        if len(stretches) == 1 and stretches[0][0] == 0 and abs(span - hours) < _MINUTE:
            return [(0.0, hours)], units
        return stretches, units

    def _stored_stretches(
        self, task: Task, assignment: Assignment, calendar: int, begins: datetime | None, work: float
    ) -> list[Stretch] | None:
        """By the assignment's dates in the file; None if it has none that lie within those of its task."""
        finish = assignment.finish
        if not (begins and finish and task.finish and begins < finish <= task.finish):
            return None

        def since_start(moment: datetime) -> float:
            return max(self._calendars.hours_between(calendar, begins, min(moment, finish)), 0.0)

        last = since_start(finish)
        first = since_start(assignment.start) if assignment.start else 0.0
        if last - first > work + _MINUTE:  # there is room for a gap
            if spells := _joined(sorted((since_start(one), since_start(other)) for one, other in assignment.spells)):
                return spells
            if (
                assignment.start is None and assignment.is_flat and len(task.assignments) > 1
            ):  # it is ahead of the others
                first = _tidy(last - work)
        return [(first, last)] if first < last else None


def _tidy(hours: float) -> float:
    return round(hours * 3600) / 3600


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for first, last in (own for own in stretches if own[0] < own[1]):
        if joined and first <= joined[-1][1] + _MINUTE:
            first, last = joined[-1][0], max(joined.pop()[1], last)
        joined.append((first, last))
    return joined


def _steps(uses: list[tuple[Stretch, float]]) -> list[tuple[Stretch, float]]:
    """One resource's assignments to a task, added up so that they do not overlap."""
    if len(uses) < 2:
        return uses
    changes = defaultdict[float, float](float)
    for (first, last), units in uses:
        changes[first] += units
        changes[last] -= units
    steps, total = [], 0.0
    for first, last in pairwise(sorted(changes)):
        if (total := round(total + changes[first], 9)) > 0:
            steps.append(((first, last), total))
    return steps

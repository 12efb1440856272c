"""From the `Contents` of a planning tool's file to a graph, in hours and without interruptions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.io.files import MOST_ACTIVITIES, MOST_NESTING, require_within
from nx_burkov.io.plans.contents import Contents, Limit, Resource, Task
from nx_burkov.io.plans.plan_calendars import PlanCalendars
from nx_burkov.io.plans.task_parts import Part, Parts
from nx_burkov.io.reading import Reading
from nx_burkov.support.arrays import Array

_MINUTE = 1 / 60


@dataclass
class Activity:
    """A task that is no summary, or what remains of it."""

    task: Task
    parts: dict[str, Part]
    """By node. The first has the task's id."""
    stored_start: datetime | None
    release: datetime
    latest: datetime | None = None
    due: datetime | None = None
    """These two are for the finish."""
    held: datetime | None = None
    """The start past which links do not move it."""
    overrides_links: bool = False

    @property
    def main(self) -> Part:
        return self.parts[self.task.id]

    @property
    def last_finish(self) -> datetime | None:
        """The one that the tool's late dates heed."""
        return min(filter(None, [self.latest, self.due]), default=None)


class PlanGraph:
    """Its graph has the nodes. `plan_links` adds the edges, and `tool_times` what depends on the times they give."""

    def __init__(self, contents: Contents, reading: Reading) -> None:
        require_within(len(contents.tasks), MOST_ACTIVITIES, "tasks")
        self.contents, self.reading = contents, reading
        self.resources = {own.key: own for own in contents.resources if own.works and (own.name or own.key != "0")}
        self.all_tasks = _distinct(contents.tasks)
        self.tasks = {task.key: self._with_work_resources(task) for task in contents.tasks if self._is_scheduled(task)}
        leaves = [task for task in self.tasks.values() if not task.summary]
        if not leaves:
            raise nx.NetworkXError("it has no tasks")
        if (planned := contents.start or min((own.start for own in leaves if own.start), default=None)) is None:
            raise nx.NetworkXError("it has no start date")
        self.now = max(planned, contents.data_date or planned)
        self._linked = {link.target for link in contents.links}
        self.start = min(planned, *(min(self._floor(own), _first_actual(own)) for own in leaves))
        self.calendars = PlanCalendars(contents, self.start, reading)
        self.parts = Parts(self.calendars, self.resources, reading)
        self.activities = {task.id: self._activity(task) for task in leaves}
        self.G = nx.DiGraph()

    def _is_scheduled(self, task: Task) -> bool:
        if task.left_out_as and not task.summary:
            self.reading.leave_out(task.left_out_as, task.id)
        return task.summary or not task.left_out_as

    def _with_work_resources(self, task: Task) -> Task:
        kept = [own for own in task.assignments if own.resource is None or own.resource in self.resources]
        task.cost += sum(own.cost for own in task.assignments)
        if len(kept) < len(task.assignments):
            self.reading.leave_out("limits on materials", task.id)
        if task.summary and any(own.resource for own in kept):
            self.reading.leave_out("resources on summaries", task.id)
        return replace(task, assignments=kept) if len(kept) < len(task.assignments) else task

    @cached_property
    def by_row(self) -> dict[int, Activity]:
        """By their places among the graph's nodes. A task's other parts come right after it."""
        return {row: self.activities[node] for row, node in enumerate(self.G) if node in self.activities}

    def hours(self, moment_of: Callable[[Activity], datetime | None], missing: float) -> Array:
        """For each node, since the start."""
        hours = np.full(len(self.G), missing)
        for row, activity in self.by_row.items():
            if (moment := moment_of(activity)) is not None:
                hours[row] = (moment - self.start).total_seconds() / 3600
        return hours

    def summaries_above(self, task: Task) -> list[Task]:
        """The nearest first."""
        above: list[Task] = []
        while task.parent in self.tasks:
            above.append(task := self.tasks[task.parent])
            require_within(len(above), MOST_NESTING, "levels of summaries")
        return above

    def _floor(self, task: Task) -> datetime:
        """The start of the nearest manual summary, or else the project's start or data date.

        It is the task's own start, if that is earlier and a link or a date can put it there.
        """
        if not self.contents.may_precede_start:
            return self.now
        above = self.summaries_above(task)
        floor = next((own.start for own in above if own.is_manual and own.start), self.now)
        calculated = (own for own in above if not own.is_manual)
        is_placed = any(own.earliest or own.latest or own.key in self._linked for own in (task, *calculated))
        return min(floor, task.start) if task.start and (is_placed or task.actual_start or task.done) else floor

    def _first_calendar(self, task: Task) -> int:
        return self.parts.calendar_of(task, next((own.resource for own in task.assignments), None))

    def _activity(self, task: Task) -> Activity:
        self._fill_in(task, self._first_calendar(task))
        calendar = self._first_calendar(task)  # which may have gained some open time
        if task.actual_finish:
            return self._finished(task, calendar, task.actual_start or task.actual_finish, task.actual_finish)
        hours, begins, release = task.hours, task.start, self._floor(task)
        if task.actual_start:
            if not self.contents.remainders_wait:
                self.reading.assume("a task in progress stands for what remains of it, unless now is given")
            hours = task.hours if task.remaining is None else task.remaining
            stopped = self.calendars.finish_after(calendar, task.actual_start, max(task.hours - hours, 0))
            begins = task.resume if self.contents.remainders_wait else max(task.resume or stopped, task.actual_start)
            release = self.now if self.contents.remainders_wait or begins is None else begins
            if task.resume and task.finish and not self.contents.remainders_wait:
                # What remains may have been worked out from a share that was rounded to a whole percent.
                shown = self.calendars.hours_between(calendar, task.resume, task.finish)
                hours = shown if abs(shown - hours) <= task.hours / 100 else hours
        main, *others = self.parts.of(task, hours, begins)
        parts = {task.id: main} | {f"{task.id}/{number}": part for number, part in enumerate(others, 1)}
        if task.actual_start and begins and hours and not self.contents.remainders_wait:
            begins = self.calendars.next_opening(main.calendar, begins)
        activity = Activity(task, parts, begins, release)
        self._limit(activity)
        return activity

    def _fill_in(self, task: Task, calendar: int) -> None:
        """Some files give dates but no duration, or a share that is done but no actual dates."""
        if math.isnan(task.hours):
            if task.start is None or task.finish is None:
                raise nx.NetworkXError(f"task {task.id} has no duration")
            task.hours = self.calendars.hours_between(calendar, task.start, task.finish)
        if task.start and task.levelled_start and not task.actual_finish:
            task.was_levelled = self.calendars.hours_between(calendar, task.start, task.levelled_start) >= 1
        if task.is_manual and task.hours and task.start and task.finish and not task.actual_finish and task.done < 1:
            self._time_by_hand(task, calendar, task.start, task.finish)
        if task.done > 0 and task.actual_start is None and task.start is not None:
            task.actual_start = self.calendars.next_opening(calendar, task.start) if task.hours else task.start
            task.remaining = None
        if task.done > 0 and task.remaining is None:
            task.remaining = round(task.hours * max(1 - task.done, 0) * 60) / 60
        if task.done >= 1 and task.actual_finish is None and task.actual_start is not None:
            task.actual_finish = task.finish or self.calendars.finish_after(calendar, task.actual_start, task.hours)

    def _time_by_hand(self, task: Task, calendar: int, start: datetime, finish: datetime) -> None:
        """Its dates outrank its duration. If they lie in closed time, that is worked, as far as the duration says."""
        calendars = self.calendars
        if abs(calendars.hours_between(calendar, start, finish) - task.hours) < _MINUTE:
            return
        for key in calendars.opened_at(calendar, start, finish):
            if abs(calendars.hours_between(calendars.numbered(key), start, finish) - task.hours) < _MINUTE:
                task.calendar, task.heeds_resource_calendars = key, False
                return
        if not (task.actual_start or task.done):
            task.hours = calendars.hours_between(calendar, start, finish) or task.hours

    def _finished(self, task: Task, calendar: int, start: datetime, finish: datetime) -> Activity:
        """It stays where it was and holds no resource, since the past may have been overloaded."""
        calendars, finish = self.calendars, max(start, finish)
        hours = calendars.hours_between(calendar, start, finish)
        if (calendars.start_before(calendar, finish, hours), calendars.finish_after(calendar, start, hours)) != (
            start,
            finish,
        ):
            calendar, hours = calendars.always, calendars.hours_between(calendars.always, start, finish)
        return Activity(task, {task.id: Part(calendar, 0.0, hours)}, start, start, held=start)

    def _limit(self, activity: Activity) -> None:
        task, above = activity.task, self.summaries_above(activity.task)
        for summary in above:
            if any(own.of_finish for own in summary.earliest) or not all(own.of_finish for own in summary.latest):
                self.reading.leave_out("a summary's earliest finish or latest start", summary.id)
        earliest, latest, due = list(task.earliest), list(task.latest), list(task.due)
        if task.actual_start:
            earliest = earliest if self.contents.remainders_wait else []
            latest, due = ([own for own in limits if own.of_finish] for limits in (latest, due))
        elif not task.is_manual:
            earliest += [own for each in above if not each.is_manual for own in each.earliest if not own.of_finish]
        latest += [own for summary in above for own in summary.latest if own.of_finish]
        due += [own for summary in above for own in summary.due if own.of_finish]
        activity.release = max([activity.release, *(self.as_start(activity, own) for own in earliest)])
        activity.latest = min((self.as_finish(activity, own) for own in latest), default=None)
        activity.due = min((self.as_finish(activity, own) for own in due), default=None)
        if task.actual_start and not self.contents.remainders_wait:
            activity.held = activity.release
        elif task.held:
            activity.held = max(min(self.as_start(activity, own) for own in task.held), activity.release)
        if task.is_manual and not task.actual_start:
            self.reading.assume("manually scheduled tasks may start later than they do, but no earlier")

    def as_start(self, activity: Activity, limit: Limit) -> datetime:
        main = activity.main
        return self.calendars.start_before(main.calendar, limit.when, main.hours) if limit.of_finish else limit.when

    def as_finish(self, activity: Activity, limit: Limit) -> datetime:
        main = activity.main
        return limit.when if limit.of_finish else self.calendars.finish_after(main.calendar, limit.when, main.hours)

    def state_nodes(self) -> None:
        """Gives the graph, which has its edges and its activities' releases by now, all its attributes."""
        G, calendars, names = self.G, self.calendars, self._resource_names()
        stated = self._resource_calendars()
        for activity in self.activities.values():
            shared = {name: own for name, own in G.nodes[activity.task.id].items() if name == "group"}
            for node, part in activity.parts.items():
                data = G.nodes[node]
                data |= self._main_attributes(activity) if part is activity.main else shared
                if part is not activity.main:
                    label = f"{activity.task.name or activity.task.id}: {', '.join(map(names.__getitem__, part.units))}"
                    data |= {"label": label, "part_of": activity.task.id, "weight": 0}
                data["duration"] = plain(part.hours)
                if part.units:
                    data["demand"] = {names[key]: plain(units) for key, units in part.units.items()}
                if activity.task.as_late_as_possible and not activity.task.actual_start:
                    data["as_late_as_possible"] = True
                if (own := self._own_calendar(activity.task, part, stated)) != calendars.project:
                    data["calendar"] = calendars.data(own)
        used = {key for activity in self.activities.values() for part in activity.parts.values() for key in part.units}
        G.graph.update(
            start_date=self.start.replace(tzinfo=self.contents.zone).isoformat(),
            time_unit="hours",
            calendar=calendars.data(calendars.project),
            max_interruptions=0,
            capacity={names[key]: self._capacity(own) for key, own in self.resources.items() if key in used},
        )
        if rates := {
            names[key]: plain(own.rate) for key, own in self.resources.items() if key in used and own.rate > 0
        }:
            G.graph["rates"] = rates
        if resource_calendars := {names[key]: calendars.data(own) for key, own in stated.items() if key in used}:
            G.graph["resource_calendars"] = resource_calendars

    def _main_attributes(self, activity: Activity) -> dict[str, Any]:
        task = activity.task
        dates = {
            "release": activity.release if activity.release > self.start or task.actual_finish else None,
            "due": activity.due,
        }
        data: dict[str, Any] = {name: own.isoformat() for name, own in dates.items() if own}
        if task.cost > 0:
            data["cost"] = plain(round(task.cost, 6))
        if task.weight != 1:
            data["weight"] = plain(task.weight)
        if task.milestone_at and not activity.main.hours and not task.actual_finish:
            data["milestone_at"] = task.milestone_at
        return data

    def _resource_names(self) -> dict[str, str]:
        uses = Counter(own.name for own in self.resources.values())
        return {
            key: own.name if own.name and uses[own.name] == 1 else f"{own.name} ({key})".strip()
            for key, own in self.resources.items()
        }

    def _resource_calendars(self) -> dict[str, int]:
        """A resource's calendar is stated once if that changes nothing for its users; otherwise they carry it."""
        calendars, needed = self.calendars, set()
        stated = {key: calendars.numbered(own.calendar) for key, own in self.resources.items()}
        for activity, part in ((own, part) for own in self.activities.values() for part in own.parts.values()):
            for key in part.units:
                if key in stated and calendars.common([part.calendar, stated[key]]) != part.calendar:
                    del stated[key]
                if part.calendar != calendars.numbered(activity.task.calendar):
                    needed.add(key)
        return {key: own for key, own in stated.items() if key in needed or own != calendars.project}

    def _own_calendar(self, task: Task, part: Part, stated: dict[str, int]) -> int:
        """What the node must carry: the project's if that will do, together with those of its resources."""
        calendars, of_resources = self.calendars, [stated[key] for key in part.units if key in stated]
        candidates = (calendars.project, calendars.numbered(task.calendar))
        return next(
            (own for own in candidates if calendars.common([own, *of_resources]) == part.calendar), part.calendar
        )

    def _capacity(self, resource: Resource) -> Any:
        steps = {self.start: 0.0 if resource.capacity else math.inf}
        for first, last, units in sorted(resource.capacity):
            if last > self.start:
                steps = {when: own for when, own in steps.items() if when < max(first, self.start)}
                steps |= {max(first, self.start): units} | ({last: 0.0} if last < datetime.max else {})
        if len(set(steps.values())) == 1:
            return plain(steps[self.start])
        return [[when.isoformat(), plain(units)] for when, units in steps.items()]


def _first_actual(task: Task) -> datetime:
    return task.actual_start or task.actual_finish or (task.start if task.done else None) or datetime.max


def _distinct(tasks: list[Task]) -> dict[str, Task]:
    for field in ("key", "id"):
        for value, count in Counter(getattr(task, field) for task in tasks).most_common(1):
            if count > 1:
                raise nx.NetworkXError(f"{count} tasks have the {'unique id' if field == 'key' else 'id'} {value!r}")
    return {task.key: task for task in tasks}


def plain(number: float) -> Any:
    return int(number) if number % 1 == 0 else number

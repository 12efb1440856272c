"""From the `Contents` of a planning tool's file to a graph, in hours and without interruptions."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from datetime import datetime
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.arrays import marked
from nx_burkov.io.files import MOST_ACTIVITIES, require_within
from nx_burkov.io.plans.contents import Contents, Link, Resource, Task
from nx_burkov.io.plans.plan_calendars import PlanCalendars
from nx_burkov.io.reading import Reading
from nx_burkov.io.summaries import flat_graph
from nx_burkov.model.reader import read_graph
from nx_burkov.model.time_network import earliest_times

_MOST_PASSES = 200  # one for each start milestone in a chain


def plan_graph(contents: Contents, reading: Reading) -> nx.DiGraph:
    require_within(len(contents.tasks), MOST_ACTIVITIES, "tasks")
    for assumption in contents.assumptions:
        reading.assume(assumption)
    for what, concerned in contents.left_out:
        reading.leave_out(what, concerned)
    try:
        return _Plan(contents, reading).graph()
    except OverflowError:
        raise nx.NetworkXError("it has a date or a duration that is out of range") from None


class _Plan:
    def __init__(self, contents: Contents, reading: Reading) -> None:
        self.contents, self.reading = contents, reading
        self.resources = {own.key: own for own in contents.resources if own.works and (own.name or own.key != "0")}
        self.all_tasks = _distinct(contents.tasks)
        self.tasks = {task.key: self._with_work_resources(task) for task in contents.tasks if self._is_scheduled(task)}
        self.leaves = [task for task in self.tasks.values() if not task.summary]
        if not self.leaves:
            raise nx.NetworkXError("it has no tasks")
        if (planned := contents.start or min((own.start for own in self.leaves if own.start), default=None)) is None:
            raise nx.NetworkXError("it has no start date")
        self.start = min(
            [
                planned,
                *filter(
                    None,
                    (own.actual_start or own.actual_finish or (own.start if own.done else None) for own in self.leaves),
                ),
            ]
        )
        self.now = max(planned, contents.status_date or planned)
        self.calendars = PlanCalendars(contents, self.leaves, self.resources, self.start, reading)
        uses = Counter(own.name for own in self.resources.values())
        self.names = {
            key: own.name if own.name and uses[own.name] == 1 else f"{own.name} ({key})".strip()
            for key, own in self.resources.items()
        }

    def _is_scheduled(self, task: Task) -> bool:
        if task.left_out_as and not task.summary:
            self.reading.leave_out(f"{task.left_out_as}, and their links", task.id)
        return task.summary or not task.left_out_as

    def _with_work_resources(self, task: Task) -> Task:
        kept = [(key, units) for key, units in task.assignments if key in self.resources]
        if len(kept) < len(task.assignments):
            self.reading.leave_out("materials and costs", task.id)
        if kept and task.summary:
            self.reading.leave_out("resources on summaries", task.id)
        return replace(task, assignments=kept)

    def graph(self) -> nx.DiGraph:
        attributes = {task.id: self._attributes(task) for task in self.tasks.values()}
        parent = self._parents()
        summaries = set(parent.values())
        attributes = {
            task.id: attributes[task.id] for task in self.tasks.values() if not task.summary or task.id in summaries
        }
        links = [own for link in self.contents.links if (own := self._link(link, attributes))]
        for data in attributes.values():
            data.update({name: data[name].isoformat() for name in ("release", "deadline") if name in data})
        G = flat_graph(attributes, links, parent, self.reading)
        used = {
            key
            for task in self.leaves
            for key, _ in task.assignments
            if self.names[key] in attributes[task.id].get("demand", ())
        }
        G.graph.update(
            start_date=self.start.replace(tzinfo=self.contents.zone).isoformat(),
            time_unit="hours",
            calendar=self.calendars.data(self.calendars.project),
            max_interruptions=0,
        )
        G.graph["capacity"] = {
            self.names[key]: self._capacity(own) for key, own in self.resources.items() if key in used
        }
        if stated := {
            self.names[key]: self.calendars.data(own) for key, own in self.calendars.of_resource.items() if key in used
        }:
            G.graph["resource_calendars"] = stated
        self._settle_dates(G)
        return G

    def _parents(self) -> dict[str, str]:
        """Of the tasks, and of the summaries that have any under them."""
        parent: dict[str, str] = {}
        for task in self.leaves:
            while task.parent in self.tasks and task.id not in parent:
                parent[task.id], task = self.tasks[task.parent].id, self.tasks[task.parent]
        return parent

    def _attributes(self, task: Task) -> dict[str, Any]:
        data: dict[str, Any] = {"label": task.name} if task.name else {}
        if task.summary:
            return data | self._window(task, self.calendars.project, None)
        calendar, own = self.calendars.of_task[task.key], self.calendars.own_calendar(task)
        self._fill_in(task, calendar)
        if task.actual_finish:
            return data | self._finished(task, task.actual_start or task.actual_finish, task.actual_finish)
        data["duration"] = _plain(task.hours)
        if task.actual_start is None:
            data |= self._window(task, calendar, task.hours)
        else:
            data |= {"actual_start": task.actual_start.isoformat()} | self._remainder(task, calendar)
        if (release := max(data.pop("release", self.now), self.now)) > self.start:
            data["release"] = release
        demand = Counter[str]()
        for key, units in task.assignments:
            demand[self.names[key]] += _plain(units)
        return (
            data
            | ({"demand": dict(demand)} if demand else {})
            | ({} if own is None else {"calendar": self.calendars.data(own)})
        )

    def _fill_in(self, task: Task, calendar: int) -> None:
        """Some files give dates but no duration, or a share that is done but no actual dates."""
        if math.isnan(task.hours):
            if task.start is None or task.finish is None:
                raise nx.NetworkXError(f"task {task.id} has no duration")
            task.hours = self.calendars.hours_between(calendar, task.start, task.finish)
        if task.done > 0 and task.actual_start is None and task.start is not None:
            task.actual_start = self.calendars.next_opening(calendar, task.start) if task.hours else task.start
            task.remaining = task.hours * max(1 - task.done, 0)
        if task.done >= 1 and task.actual_finish is None and task.actual_start is not None:
            task.actual_finish = self.calendars.finish_after(calendar, task.actual_start, task.hours)

    def _finished(self, task: Task, start: datetime, finish: datetime) -> dict[str, Any]:
        """It stays where it was and holds no resource, since the past may have been overloaded."""
        calendars, calendar, finish = self.calendars, self.calendars.of_task[task.key], max(start, finish)
        hours = calendars.hours_between(calendar, start, finish)
        if (calendars.start_before(calendar, finish, hours), calendars.finish_after(calendar, start, hours)) != (
            start,
            finish,
        ):
            calendar, hours = calendars.always, calendars.hours_between(calendars.always, start, finish)
        own = {} if calendar == calendars.project else {"calendar": calendars.data(calendar)}
        return {"duration": _plain(hours), "release": start, "deadline": finish} | own

    def _remainder(self, task: Task, calendar: int) -> dict[str, Any]:
        assert task.actual_start is not None
        self.reading.assume("a task in progress stands for what remains of it")
        remaining = task.hours if task.remaining is None else task.remaining
        stopped = self.calendars.finish_after(calendar, task.actual_start, max(task.hours - remaining, 0))
        resumes = task.resume or (task.actual_start if self.contents.status_date else stopped)
        due = [when for kind, when in task.constraints if when and kind in ("MFO", "FNLT")]
        return {"duration": _plain(remaining), "release": resumes} | ({"deadline": min(due)} if due else {})

    def _window(self, task: Task, calendar: int, hours: float | None) -> dict[str, datetime]:
        """A summary has no `hours`."""
        releases, deadlines = [], []
        for kind, when in task.constraints:
            if kind == "ALAP":
                self.reading.leave_out("as late as possible", task.id)
            elif when is None or kind == "ASAP":
                continue
            elif hours is None and kind not in ("SNET", "FNLT"):
                self.reading.leave_out(
                    "constraints on summaries, other than earliest starts and latest finishes", task.id
                )
            else:
                if kind in ("MSO", "SNET", "MFO", "FNET"):
                    releases.append(
                        when if kind in ("MSO", "SNET") else self.calendars.start_before(calendar, when, hours or 0)
                    )
                if kind in ("MSO", "SNLT", "MFO", "FNLT"):
                    deadlines.append(
                        when if kind in ("MFO", "FNLT") else self.calendars.finish_after(calendar, when, hours or 0)
                    )
        return ({"release": max(releases)} if releases else {}) | ({"deadline": min(deadlines)} if deadlines else {})

    def _link(self, link: Link, attributes: dict[str, dict[str, Any]]) -> tuple[str, str, dict[str, Any]] | None:
        if link.source not in self.all_tasks or link.target not in self.all_tasks:
            known = self.all_tasks.get(link.source) or self.all_tasks.get(link.target)
            self.reading.leave_out("links with tasks that the file lacks", known and known.id)
        source, target = self.tasks.get(link.source), self.tasks.get(link.target)
        if source is None or target is None:
            return None
        if source.id not in attributes or target.id not in attributes:
            self.reading.leave_out("links of summaries that hold no task", target.id)
            return None
        calendar, lag = self.calendars.numbered(link.calendar), link.lag * (source.hours if link.is_share else 1)
        happened = None if source.summary else source.actual_finish if link.code[0] == "F" else source.actual_start
        asked = happened and self.calendars.finish_after(calendar, happened, lag)
        met = None if target.summary else target.actual_finish if link.code[1] == "F" or target.actual_finish else None
        if met and not (asked and asked <= (met if link.code[1] == "F" else target.actual_start or met)):
            self.reading.leave_out("links that finished work did not keep", target.id)
            return None
        if asked and not source.actual_finish:  # the start that it counts from is not the remainder's
            if not met and link.code[1] == "S":
                attributes[target.id]["release"] = max(asked, attributes[target.id].get("release", asked))
            return None
        own = {"calendar": self.calendars.data(calendar)} if lag and calendar != self.calendars.project else {}
        return source.id, target.id, {"link": link.code, "lag": _plain(lag)} | own

    def _capacity(self, resource: Resource) -> Any:
        steps = {self.start: 0.0 if resource.capacity else math.inf}
        for first, last, units in sorted(resource.capacity):
            if last > self.start:
                steps = {when: own for when, own in steps.items() if when < max(first, self.start)}
                steps |= {max(first, self.start): units} | ({last: 0.0} if last < datetime.max else {})
        if len(set(steps.values())) == 1:
            return _plain(steps[self.start])
        return [[when.isoformat(), _plain(units)] for when, units in steps.items()]

    def _settle_dates(self, G: nx.DiGraph) -> None:
        """Two things that depend on the times which the links alone give."""
        due = {task: datetime.fromisoformat(own) for task, own in G.nodes(data="deadline") if own}
        waiting = {own.id: own.key for own in self.leaves if own.at_opening and not own.hours and not own.actual_finish}
        if not (due or waiting):
            return
        for task in due:
            del G.nodes[task]["deadline"]
        model = read_graph(G)
        rows, wall_clock = marked([task in waiting for task in G]), replace(model.scale, start=self.start)
        for _ in range(_MOST_PASSES):
            finish, release = wall_clock.dates(earliest_times(model)[1]), model.release.copy()
            for row, task in zip(rows, model.ids[rows], strict=True):
                if (
                    opening := self.calendars.next_opening(self.calendars.of_task[waiting[task]], finish[row])
                ) > finish[row]:
                    G.nodes[task]["release"], release[row] = opening.isoformat(), model.scale.moment(opening, "a start")
            if np.array_equal(release, model.release):
                break
            model = replace(model, release=release)
        # The tools keep a date that the links break, and show a negative float. Here it would leave no schedule.
        for row in marked([task in due for task in G]):
            if finish[row] <= due[task := model.ids[row]]:
                G.nodes[task]["deadline"] = due[task].isoformat()
            else:
                self.reading.leave_out("latest dates that the links already break", task)


def _distinct(tasks: list[Task]) -> dict[str, Task]:
    for field in ("key", "id"):
        for value, count in Counter(getattr(task, field) for task in tasks).most_common(1):
            if count > 1:
                raise nx.NetworkXError(f"{count} tasks have the {'unique id' if field == 'key' else 'id'} {value!r}")
    return {task.key: task for task in tasks}


def _plain(number: float) -> Any:
    return int(number) if number % 1 == 0 else number

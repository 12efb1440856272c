"""Reads MS Project XML (MSPDI)."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.plans.contents import CONSTRAINTS, ELAPSED, Contents, Link, Resource, Task
from nx_burkov.io.plans.mspdi_calendars import STANDARD, CalendarReader
from nx_burkov.io.plans.mspdi_fields import (
    LINK_CODES,
    NO_RESOURCE,
    TENTHS_OF_MINUTES,
    flag,
    hours,
    is_elapsed,
    is_percent,
    moment,
    number,
    text,
)

_FIRST_DATE, _LAST_DATE = datetime(1984, 1, 2), datetime(2049, 12, 31)  # beyond which the tool means "always"


def mspdi_contents(root: Element) -> Contents:
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    with _within("the project"):
        contents = Contents(moment(root, "StartDate"), text(root, "CalendarUID"), moment(root, "StatusDate"))
    with _within("a calendar"):
        contents.calendars = CalendarReader(root).all()
    if contents.calendar not in contents.calendars:
        contents.calendar = next(iter(contents.calendars), "standard")
        contents.calendars.setdefault("standard", STANDARD)
        contents.assumptions.append(
            "the project's calendar is not named, and is taken to be the first, or the standard one"
        )
    if not flag(root, "ScheduleFromStart", True):
        contents.left_out.append(("scheduling from the finish date", None))
    _add_tasks(root, contents)
    for element in (own for own in root.iterfind("Resources/Resource") if not flag(own, "IsNull")):
        with _within(f"resource {text(element, 'Name')!r}"):
            contents.resources.append(_resource(element))
    _add_assignments(root, contents)
    return contents


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise nx.NetworkXError(f"{place}: {error}") from None


def _coded(element: Element, name: str, codes: tuple[str, ...], default: int) -> str:
    if (index := number(element, name, default)) not in range(len(codes)):
        raise ValueError(f"its {name} is {index:g}, which is unknown")
    return codes[int(index)]


def _add_tasks(root: Element, contents: Contents) -> None:
    elements = [own for own in root.iterfind("Tasks/Task") if not flag(own, "IsNull")]
    with _within("a task"):
        if all(text(own, "ID") for own in elements):
            elements.sort(key=lambda own: number(own, "ID", 0))
    above: list[tuple[float, Task]] = []
    for row, element in enumerate(elements, 1):
        with _within(f"task {text(element, 'ID') or row}"):
            task, level = _task(element, str(row), contents), number(element, "OutlineLevel", 1)
            contents.links += (
                _link(own, task, contents)
                for own in element.iterfind("PredecessorLink")
                if not _is_external(own, task, contents)
            )
        if level == 0 and task.key == "0":  # the row that sums up the whole project
            continue
        while above and above[-1][0] >= level:
            above.pop()
        if above:
            task.parent, above[-1][1].summary = above[-1][1].key, True
        above.append((level, task))
        contents.tasks.append(task)


def _task(element: Element, row: str, contents: Contents) -> Task:
    shown = text(element, "ID") or text(element, "UID") or row
    task = Task(text(element, "UID") or shown, shown, text(element, "Name"), hours(element, "Duration") or 0.0)
    task.start, task.resume, task.remaining = (
        moment(element, "Start"),
        moment(element, "Resume"),
        hours(element, "RemainingDuration"),
    )
    task.actual_start, task.actual_finish = moment(element, "ActualStart"), moment(element, "ActualFinish")
    task.finish, task.done = moment(element, "Finish"), number(element, "PercentComplete", 0) / 100
    if hours(element, "Duration") is None and not (flag(element, "Summary") or flag(element, "Milestone")):
        task.hours = float("nan")
    if (calendar := text(element, "CalendarUID")) not in ("", "-1", "0") or calendar in contents.calendars:
        task.calendar, task.heeds_resource_calendars = calendar, not flag(element, "IgnoreResourceCalendar")
    if is_elapsed(number(element, "DurationFormat", 0)):
        task.calendar, task.heeds_resource_calendars = ELAPSED, False
    task.constraints = [(_coded(element, "ConstraintType", CONSTRAINTS, 0), moment(element, "ConstraintDate"))]
    task.constraints += [("FNLT", due) for due in [moment(element, "Deadline")] if due]
    if flag(element, "Manual") and not flag(element, "Summary"):
        task.constraints.append(("SNET", task.start))
        contents.assumptions.append("manually scheduled tasks may start later than they do, but no earlier")
    if number(element, "LevelingDelay", 0):
        contents.left_out.append(("the tool's own levelling delays", shown))
    for name, kind, wanted in (("Active", "inactive tasks", False), ("ExternalTask", "other projects' tasks", True)):
        if flag(element, name, not wanted) == wanted:
            task.left_out_as = kind
    return task


def _is_external(link: Element, task: Task, contents: Contents) -> bool:
    if external := flag(link, "CrossProject"):
        contents.left_out.append(("links to other projects", task.id))
    return external


def _link(element: Element, task: Task, contents: Contents) -> Link:
    lag, shown_as = number(element, "LinkLag", 0), number(element, "LagFormat", 0)
    return Link(
        text(element, "PredecessorUID"),
        task.key,
        _coded(element, "Type", LINK_CODES, 1),
        lag / (100 if is_percent(shown_as) else TENTHS_OF_MINUTES),
        is_percent(shown_as),
        ELAPSED
        if is_elapsed(shown_as)
        else task.calendar
        if task.calendar not in (None, ELAPSED)
        else contents.calendar,
    )


def _resource(element: Element) -> Resource:
    def period(own: Element, units: str) -> tuple[datetime, datetime, float]:
        first, last = moment(own, "AvailableFrom") or datetime.min, moment(own, "AvailableTo") or datetime.max
        if last >= _LAST_DATE:
            last = datetime.max
        elif (last.hour, last.minute) == (23, 59):
            last = last.replace(second=0) + timedelta(minutes=1)
        return datetime.min if first < _FIRST_DATE else first, last, number(own, units, 1)

    periods = [period(own, "AvailableUnits") for own in element.iterfind("AvailabilityPeriods/AvailabilityPeriod")]
    works = number(element, "Type", 1) == 1 and not flag(element, "IsCostResource")
    calendar = None if text(element, "CalendarUID") in ("", "-1") else text(element, "CalendarUID")
    return Resource(
        text(element, "UID"), text(element, "Name"), periods or [period(element, "MaxUnits")], calendar, works
    )


def _add_assignments(root: Element, contents: Contents) -> None:
    tasks = {task.key: task for task in contents.tasks}
    for element in root.iterfind("Assignments/Assignment"):
        task, resource = tasks.get(text(element, "TaskUID")), text(element, "ResourceUID")
        if task is None or resource in ("", "-1", NO_RESOURCE):
            continue
        with _within(f"an assignment of task {task.id}"):
            task.assignments.append((resource, number(element, "Units", 1)))
            if number(element, "Delay", 0) or number(element, "WorkContour", 0):
                contents.left_out.append(("delays and contours of assignments", task.id))

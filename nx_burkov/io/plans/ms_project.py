"""MS Project's rules: from its XML (MSPDI) to `Contents`. An `.mpp` and a ProjectLibre file come as that XML too."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.plans.contents import ELAPSED, Assignment, Contents, Limit, Link, Resource, Task, beyond
from nx_burkov.io.plans.mspdi_calendars import STANDARD, CalendarReader
from nx_burkov.io.plans.mspdi_fields import (
    CENTS,
    CONSTRAINTS,
    FIXED_DURATION,
    LINK_CODES,
    NO_RESOURCE,
    REMAINING_WORK,
    TENTHS_OF_MINUTES,
    amount,
    flag,
    hours,
    is_elapsed,
    is_percent,
    moment,
    number,
    text,
)

_FIRST_DATE, _LAST_DATE = datetime(1984, 1, 2), datetime(2049, 12, 31)  # beyond which the tool means "always"
_USUAL_PRIORITY, _DO_NOT_LEVEL = 500, 1000


def ms_project_contents(root: Element, *, by_projectlibre: bool) -> Contents:
    """The tags have lost their namespace."""
    with _within("the project"):
        contents = Contents(moment(root, "StartDate"), text(root, "CalendarUID"))
        contents.status_date = moment(root, "StatusDate")
        contents.may_precede_start = contents.late_tasks_push = True
        offset = _projectlibre_offset(root, by_projectlibre)
    with _within("a calendar"):
        contents.calendars = CalendarReader(root, offset or 0).all()
    if contents.calendar not in contents.calendars:
        contents.calendar = next(iter(contents.calendars), "standard")
        contents.calendars.setdefault("standard", STANDARD)
        contents.assumptions.append(
            "the project's calendar is not named, and is taken to be the first, or the standard one"
        )
    if not flag(root, "ScheduleFromStart", True):
        contents.assumptions.append("it is scheduled from its finish date, but here its start date stays")
    elements = _add_tasks(root, contents, honours_dates=offset is not None or flag(root, "HonorConstraints", True))
    for element in (own for own in root.iterfind("Resources/Resource") if not flag(own, "IsNull")):
        with _within(f"resource {text(element, 'Name')!r}"):
            contents.resources.append(_resource(element))
    _add_assignments(root, contents, elements)
    for task in contents.tasks if offset is not None else ():
        task.resume = None
        for assignment in task.assignments:
            assignment.spells = []
    return contents


def _projectlibre_offset(root: Element, is_known: bool) -> float | None:
    """ProjectLibre adds its computer's offset from UTC to some moments: holidays, `Stop`, `Resume`, work by the day.

    This is that offset in hours, as its default start time of 08:00 shows it. None for a file of another program.
    """
    stops = (own.text or "" for own in root.iter("Stop"))
    if not (
        is_known
        or text(root, "SaveVersion") == "9"
        or any(own.startswith(("1969-12-31", "1970-01-01")) for own in stops)
    ):
        return None
    hour, _, minute = (text(root, "DefaultStartTime") or "08:00")[:5].partition(":")
    return (int(hour) + int(minute) / 60 + 3) % 24 - 11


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


def constraint_of(element: Element) -> str:
    return _coded(element, "ConstraintType", CONSTRAINTS, 0)


def task_elements(root: Element) -> dict[Element, tuple[str, str]]:
    """In the order of the tool's list, each with its key and its id."""
    elements = [own for own in root.iterfind("Tasks/Task") if not flag(own, "IsNull")]
    with _within("a task"):
        if all(text(own, "ID") for own in elements):
            elements.sort(key=lambda own: number(own, "ID", 0))
    shown = (text(own, "ID") or text(own, "UID") or str(row) for row, own in enumerate(elements, 1))
    return {own: (text(own, "UID") or id, id) for own, id in zip(elements, shown, strict=True)}


def _add_tasks(root: Element, contents: Contents, *, honours_dates: bool) -> dict[str, Element]:
    """With `honours_dates`, a constraint outranks a link."""
    above: list[tuple[float, Task]] = []
    elements = {}
    for element, (key, shown) in task_elements(root).items():
        with _within(f"task {shown}"):
            task, level = _task(element, key, shown, contents), number(element, "OutlineLevel", 1)
            _constrain(task, element, honours_dates)
            # A milestone stands at a date that it was given, even in closed time.
            given = [contents.start, *(own.when for own in (*task.earliest, *task.latest))]
            task.milestone_at = None if task.start in given else "closing"
            contents.links += (_link(own, task, contents) for own in element.iterfind("PredecessorLink"))
        if level == 0 and task.key == "0":  # the row that sums up the whole project
            continue
        while above and above[-1][0] >= level:
            above.pop()
        if above and not (task.left_out_as and flag(element, "ExternalTask")):
            task.parent, above[-1][1].summary = above[-1][1].key, True
            task.may_be_levelled &= above[-1][1].may_be_levelled
        above.append((level, task))
        contents.tasks.append(task)
        elements[key] = element
    # Another project's task has a stand-in here, with the dates that it had there.
    stand_ins = {task.key: task for task in contents.tasks if flag(elements[task.key], "ExternalTask")}
    for link in (own for own in contents.links if own.source in stand_ins):
        link.source_moment = stand_ins[link.source].finish if link.code[0] == "F" else stand_ins[link.source].start
    return elements


def _task(element: Element, key: str, shown: str, contents: Contents) -> Task:
    task = Task(key, shown, text(element, "Name"), hours(element, "Duration") or 0.0)
    task.start, task.finish = moment(element, "Start"), moment(element, "Finish")
    task.actual_start, task.actual_finish = moment(element, "ActualStart"), moment(element, "ActualFinish")
    task.resume, task.remaining = moment(element, "Resume"), hours(element, "RemainingDuration")
    task.done = number(element, "PercentComplete", 0) / 100
    if hours(element, "Duration") is None and not (flag(element, "Summary") or flag(element, "Milestone")):
        task.hours = float("nan")
    if (calendar := text(element, "CalendarUID")) not in ("", "-1", "0") or calendar in contents.calendars:
        task.calendar, task.heeds_resource_calendars = calendar, not flag(element, "IgnoreResourceCalendar")
    if is_percent(shown_as := number(element, "DurationFormat", 0)) and task.start and task.finish:
        task.hours = float("nan")  # ProjectLibre writes an elapsed duration so, and with a wrong length
    elif is_elapsed(shown_as):
        task.calendar, task.heeds_resource_calendars = ELAPSED, False
    task.was_levelled = bool(number(element, "LevelingDelay", 0))
    task.may_be_levelled = number(element, "Priority", 0) < _DO_NOT_LEVEL
    task.cost = amount(element, "FixedCost") / CENTS
    task.weight = (amount(element, "Priority") or _USUAL_PRIORITY) / _USUAL_PRIORITY
    for name, kind, wanted in (("Active", "inactive tasks", False), ("ExternalTask", "other projects' tasks", True)):
        if flag(element, name, not wanted) == wanted:
            task.left_out_as = kind
    return task


def _constrain(task: Task, element: Element, honours_dates: bool) -> None:
    task.due = [Limit(due, True) for due in [moment(element, "Deadline")] if due]
    task.is_manual = flag(element, "Manual") and task.start is not None
    if task.is_manual and task.start:  # its constraint plays no part
        task.earliest, task.held = [Limit(task.start)], [Limit(task.start)]
        return
    kind, when = constraint_of(element), moment(element, "ConstraintDate")
    task.as_late_as_possible = kind == "ALAP"
    if when is None or kind in ("ASAP", "ALAP"):
        return
    limit = Limit(when, kind in ("MFO", "FNET", "FNLT"))
    task.earliest = [limit] * (kind in ("MSO", "MFO", "SNET", "FNET"))
    task.latest = [limit] * (kind in ("MSO", "MFO", "SNLT", "FNLT"))
    task.held = task.latest * honours_dates


def _link(element: Element, task: Task, contents: Contents) -> Link:
    lag, shown_as = number(element, "LinkLag", 0), number(element, "LagFormat", 0)
    calendar = contents.calendar if task.calendar in (None, ELAPSED) else task.calendar
    return Link(
        text(element, "PredecessorUID"),
        task.key,
        _coded(element, "Type", LINK_CODES, 1),
        lag / (100 if is_percent(shown_as) else TENTHS_OF_MINUTES),
        is_percent(shown_as),
        ELAPSED if is_elapsed(shown_as) else calendar,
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
    capacity, rate = periods or [period(element, "MaxUnits")], amount(element, "StandardRate")
    return Resource(text(element, "UID"), text(element, "Name"), capacity, calendar, works, rate)


def resource_of(assignment: Element) -> str | None:
    return None if (key := text(assignment, "ResourceUID")) in ("", "-1", NO_RESOURCE) else key


def _add_assignments(root: Element, contents: Contents, elements: dict[str, Element]) -> None:
    tasks, rates = {task.key: task for task in contents.tasks}, contents.rates
    for element in root.iterfind("Assignments/Assignment"):
        if (task := tasks.get(text(element, "TaskUID"))) is None:
            continue
        with _within(f"an assignment of task {task.id}"):
            assignment = _assignment(element, task)
            if assignment.finish is None and number(elements[task.key], "Type", 0) == FIXED_DURATION:
                assignment.hours = None
            by_rate = rates.get(assignment.resource, 0.0) * (hours(element, "Work") or 0.0)
            assignment.cost = beyond(amount(element, "Cost") / CENTS, by_rate) * (assignment.resource is not None)
            task.assignments.append(assignment)
            task.was_levelled |= bool(number(element, "LevelingDelay", 0))


def _assignment(element: Element, task: Task) -> Assignment:
    assignment = Assignment(resource_of(element), number(element, "Units", 1))
    assignment.is_flat = not number(element, "WorkContour", 0)
    assignment.delay = number(element, "Delay", 0) / TENTHS_OF_MINUTES
    work, left = hours(element, "Work"), hours(element, "RemainingWork")
    has_begun = bool(work and left is not None and left < work and task.actual_start)
    if work and assignment.units > 0:
        assignment.hours = ((left or 0.0) if has_begun else work) / assignment.units
    if moment(element, "Start") and (finish := moment(element, "Finish")):
        assignment.start, assignment.finish = None if has_begun else moment(element, "Start"), finish
    for period in (own for own in element.iterfind("TimephasedData") if number(own, "Type", 0) == REMAINING_WORK):
        first, last = moment(period, "Start"), moment(period, "Finish")
        if first and last and text(period, "Value").startswith("P") and hours(period, "Value"):
            assignment.spells.append((first, last))
    return assignment

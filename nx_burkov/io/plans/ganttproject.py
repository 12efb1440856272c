"""GanttProject's rules: from a `.gan` file to `Contents`, and new dates back into it. It counts whole days."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.plans.contents import OFFICE_DAY, Assignment, Contents, Limit, Link, Resource, Task
from nx_burkov.io.plans.moves import Move
from nx_burkov.io.xml_edits import XmlEditor
from nx_burkov.model.work_week import WEEKDAYS, Hours, WorkWeek

_CODES = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_WEIGHTS = {"3": 0.25, "0": 0.5, "2": 1.5, "4": 2.0}  # the lowest, low, high and the highest priority
_HOURS_A_DAY = 8
_OPENING = time(8)
_YEARS_AHEAD = 30  # for which yearly holidays are listed, after the last start


def ganttproject_contents(root: Element) -> Contents:
    try:
        return _contents(root)
    except KeyError as error:
        raise nx.NetworkXError(f"a task, link or allocation lacks or has an unknown {error}") from None
    except (ValueError, OverflowError) as error:
        raise nx.NetworkXError(f"it has a faulty number or date: {error}") from None


def _contents(root: Element) -> Contents:
    elements = root.findall("tasks//task")
    days = [date.fromisoformat(own.attrib["start"]) for own in elements]
    week = _calendar(root, range(min(days).year - 1, max(days).year + _YEARS_AHEAD) if days else range(0))
    contents = Contents(None, "days", calendars={"days": week})
    parents = {child: own.attrib["id"] for own in elements for child in own.iterfind("task")}
    tasks = {
        own.attrib["id"]: _task(own, _opening(week, day), parents.get(own))
        for own, day in zip(elements, days, strict=True)
    }
    driven = set()
    for source, link in ((own, link) for own in elements for link in own.iterfind("depend")):
        lag = float(link.get("difference") or 0) * _HOURS_A_DAY
        contents.links.append(Link(source.attrib["id"], link.attrib["id"], _CODES[link.get("type", "2")], lag))
        if link.get("hardness", "Strong").lower() != "rubber":
            driven.add(link.attrib["id"])
    for task in tasks.values():
        # Only an earliest begin, or a strong link of its own, pulls a task back from where it was put.
        if task.key not in driven and not (task.summary or task.earliest) and task.start:
            task.earliest.append(Limit(task.start))
    contents.tasks = list(map(tasks.__getitem__, (own.attrib["id"] for own in elements)))
    contents.resources = [
        Resource(
            own.attrib["id"],
            own.get("name", ""),
            [(datetime.min, datetime.max, 1.0)],
            rate=_daily_rate(own) / _HOURS_A_DAY,
        )
        for own in root.iterfind("resources/resource")
    ]
    for own in (own for own in root.iterfind("allocations/allocation") if own.attrib["task-id"] in tasks):
        units = float(own.get("load") or 100) / 100
        tasks[own.attrib["task-id"]].assignments.append(Assignment(own.attrib["resource-id"], round(units, 9)))
    names = {own.key: own.name for own in contents.resources}
    for own in root.iterfind("vacations/vacation"):
        contents.left_out.append(
            ("days off, which move no task in the tool either", names.get(own.get("resourceid", "")))
        )
    return contents


def _task(element: Element, start: datetime, parent: str | None) -> Task:
    key, is_milestone = element.attrib["id"], element.get("meeting", "").lower() == "true"
    hours = 0 if is_milestone else float(element.attrib["duration"]) * _HOURS_A_DAY
    task = Task(key, key, element.get("name", ""), hours, parent, element.find("task") is not None, start=start)
    task.done, task.milestone_at = float(element.get("complete") or 0) / 100, "opening"
    task.weight = _WEIGHTS.get(element.get("priority", ""), 1.0)
    task.cost = _price(element.get("cost-manual-value")) if element.get("cost-calculated") == "false" else 0.0
    if element.get("thirdDate-constraint") == "1" and element.get("thirdDate"):
        task.earliest.append(Limit(datetime.combine(date.fromisoformat(element.attrib["thirdDate"]), _OPENING)))
    return task


def _daily_rate(resource: Element) -> float:
    return next((_price(own.get("value")) for own in resource.iterfind("rate[@name='standard']")), 0.0)


def _price(text: str | None) -> float:
    return float(text) if text and re.fullmatch(r"\d{1,15}(\.\d+)?", text) else 0.0


def _opening(week: WorkWeek, day: date) -> datetime:
    working = (own for own in (day + timedelta(step) for step in range(366)) if week.on(own))
    return datetime.combine(next(working, day), _OPENING)


def _calendar(root: Element, years: range) -> WorkWeek:
    stated, only_shown = root.find("calendars//default-week"), root.find("calendars//only-show-weekends")
    weekend = ["sat", "sun"] if stated is None else [day for day in WEEKDAYS if stated.get(day) == "1"]
    if only_shown is not None and only_shown.get("value", "").lower() == "true":
        weekend = []
    dated: dict[date, Hours] = {}
    for event in sorted(root.iterfind("calendars/date"), key=lambda own: bool(own.get("year"))):
        kind, month, day = event.get("type", "HOLIDAY"), int(event.attrib["month"]), int(event.attrib["date"])
        if event.get("year") and kind != "NEUTRAL":
            dated[date(int(event.attrib["year"]), month, day)] = () if kind == "HOLIDAY" else OFFICE_DAY
        for year in years if kind == "HOLIDAY" and not event.get("year") else ():
            with suppress(ValueError):  # 29 February
                dated[date(year, month, day)] = ()
    return WorkWeek(tuple(() if day in weekend else OFFICE_DAY for day in WEEKDAYS), dated).cut_at_midnight()


def edit_ganttproject(editor: XmlEditor, moves: dict[str, Move]) -> None:
    for element in editor.root.iterfind("tasks//task"):
        if (move := moves.get(element.attrib["id"])) is None:
            continue
        task, day = move.task, move.start.date().isoformat()
        if task.summary:
            editor.set_attribute(element, "duration", str(round(move.hours / _HOURS_A_DAY)))
        if not move.has_begun and move.start != task.start:
            editor.set_attribute(element, "start", day)
        if move.waits and not move.has_begun:
            editor.set_attribute(element, "thirdDate", day)
            editor.set_attribute(element, "thirdDate-constraint", "1")

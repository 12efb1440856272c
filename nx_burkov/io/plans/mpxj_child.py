"""The child process of `through_mpxj`. It saves the `Contents` of a file, or what is wrong; None if Java is missing."""

from __future__ import annotations

import pickle
import sys
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import jpype
import mpxj  # noqa: F401  (puts its archives on Java's class path)

from nx_burkov.io.plans.contents import ELAPSED, Contents, Link, Resource, Task
from nx_burkov.io.reading import some_of
from nx_burkov.model.dates import DAY
from nx_burkov.model.work_week import Hours, WorkWeek

_JAVA_OPTIONS = ("-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Djava.awt.headless=true")
_READERS = {
    "mpp": "mpp.MPPReader",
    "xer": "primavera.PrimaveraXERFileReader",
    "pmxml": "primavera.PrimaveraPMFileReader",
    "gan": "ganttproject.GanttProjectReader",
}
_CONSTRAINTS = {
    "AS_SOON_AS_POSSIBLE": "ASAP",
    "AS_LATE_AS_POSSIBLE": "ALAP",
    "MUST_START_ON": "MSO",
    "START_ON": "MSO",
    "MUST_FINISH_ON": "MFO",
    "FINISH_ON": "MFO",
    "START_NO_EARLIER_THAN": "SNET",
    "START_NO_LATER_THAN": "SNLT",
    "FINISH_NO_EARLIER_THAN": "FNET",
    "FINISH_NO_LATER_THAN": "FNLT",
}
_SPANNING = {"LEVEL_OF_EFFORT": "levels of effort", "HAMMOCK": "hammocks", "WBS_SUMMARY": "WBS summary activities"}
_FIRST_YEAR, _LAST_YEAR = 1985, 2048  # beyond which MPXJ means "always"
_LONGEST_EXCEPTION = 366 * 200  # days


def _java(name: str) -> Any:
    return jpype.JClass(name if name.startswith("java.") else f"org.mpxj.{name}")


def _name(constant: Any) -> str:
    return "" if constant is None else str(constant.name())


def _moment(value: Any) -> datetime | None:
    return None if value is None else datetime.fromisoformat(str(value)[:19])


def _key(thing: Any) -> str | None:
    return None if thing is None else str(thing.getUniqueID())


def _spans(ranges: Any) -> Hours:
    times = [
        (own.getStart().toSecondOfDay(), own.getEnd().toSecondOfDay())
        for own in ranges or ()
        if own.getStart() and own.getEnd()
    ]
    return tuple((int(opens), int(closes) + DAY * (closes <= opens)) for opens, closes in times)


def _work_week(calendar: Any) -> WorkWeek:
    dated: dict[date, Hours] = {}
    lineage = [calendar]
    while lineage[-1].getParent() is not None and lineage[-1].getParent() not in lineage:
        lineage.append(lineage[-1].getParent())
    for exception in (
        own for ancestor in reversed(lineage) for own in ancestor.getExpandedCalendarExceptionsWithWorkWeeks()
    ):
        first, last = (date.fromisoformat(str(own)) for own in (exception.getFromDate(), exception.getToDate()))
        days = (first + timedelta(day) for day in range(min((last - first).days, _LONGEST_EXCEPTION) + 1))
        dated |= dict.fromkeys(days, _spans(exception))
    week = tuple(_spans(calendar.getHours(day)) for day in _java("java.time.DayOfWeek").values())
    return WorkWeek(week, dated).cut_at_midnight()


class _Project:
    def __init__(self, file: Any, kind: str) -> None:
        self.file, self.properties, self.kind = file, file.getProjectProperties(), kind
        self.is_primavera = kind in ("xer", "pmxml")
        start = (self.is_primavera and self.properties.getPlannedStart()) or self.properties.getStartDate()
        self.contents = Contents(
            _moment(start), _key(file.getDefaultCalendar()), _moment(self.properties.getStatusDate())
        )

    def read(self) -> Contents:
        contents = self.contents
        for task in self.file.getTasks():
            if not task.getNull() and not (self.kind == "mpp" and task.getUniqueID() == 0):
                contents.tasks.append(self._task(task))
                contents.links += map(self._link, task.getPredecessors())
        contents.resources = [self._resource(own) for own in self.file.getResources() if not own.getNull()]
        used = {contents.calendar} | {own.calendar for own in contents.tasks}
        used |= {own.calendar for own in contents.links} | {own.calendar for own in contents.resources}
        contents.calendars = {str(_key(own)): _work_week(own) for own in self.file.getCalendars() if _key(own) in used}
        if _name(self.properties.getScheduleFrom()) == "FINISH":
            contents.left_out.append(("scheduling from the finish date", None))
        return contents

    def _hours(self, length: Any) -> float:
        unit = "ELAPSED_HOURS" if self._is_elapsed(length) else "HOURS"
        return (
            0.0
            if length is None
            else float(length.convertUnits(getattr(_java("TimeUnit"), unit), self.properties).getDuration())
        )

    @staticmethod
    def _is_elapsed(length: Any) -> bool:
        return length is not None and _name(length.getUnits()).startswith("ELAPSED")

    def _task(self, task: Any) -> Task:
        activity_type, parent = _name(task.getActivityType()), task.getParentTask()
        is_wbs = self.is_primavera and not activity_type
        shown = f"WBS {_key(task)}" if is_wbs else task.getActivityID() if self.is_primavera else task.getID()
        found = Task(str(_key(task)), str(shown), str(task.getName() or ""), round(self._hours(task.getDuration()), 9))
        found.parent, found.summary = _key(parent), is_wbs or bool(task.hasChildTasks())
        found.calendar, found.at_opening = _key(task.getCalendar()), activity_type == "START_MILESTONE"
        found.done = 0.0 if self.is_primavera else float(task.getPercentageComplete() or 0) / 100
        ignores = found.calendar is not None and task.getIgnoreResourceCalendar()
        found.heeds_resource_calendars = activity_type == "RESOURCE_DEPENDENT" if self.is_primavera else not ignores
        if self._is_elapsed(task.getDuration()):
            found.calendar, found.heeds_resource_calendars = ELAPSED, False
        found.start, found.resume = _moment(task.getStart()), _moment(task.getResume())
        found.actual_start, found.actual_finish = _moment(task.getActualStart()), _moment(task.getActualFinish())
        if found.actual_start and task.getRemainingDuration() is not None:
            found.remaining = self._hours(task.getRemainingDuration())
        constraints = (
            (task.getConstraintType(), task.getConstraintDate()),
            (task.getSecondaryConstraintType(), task.getSecondaryConstraintDate()),
        )
        found.constraints = [
            (_CONSTRAINTS[_name(kind)], _moment(when)) for kind, when in constraints if kind is not None
        ]
        if task.getDeadline() is not None:
            found.constraints.append(("FNLT", _moment(task.getDeadline())))
        if _name(task.getTaskMode()) == "MANUALLY_SCHEDULED" and not found.summary:
            found.constraints.append(("SNET", found.start))
            self.contents.assumptions.append("manually scheduled tasks may start later than they do, but no earlier")
        if task.getLevelingDelay() is not None and task.getLevelingDelay().getDuration():
            self.contents.left_out.append(("the tool's own levelling delays", found.id))
        found.left_out_as = _SPANNING.get(activity_type) or (
            "other projects' tasks" if task.getExternalTask() else None if task.getActive() else "inactive tasks"
        )
        for assignment in task.getResourceAssignments():
            if assignment.getResource() is not None:
                units = assignment.getUnits()
                found.assignments.append(
                    (str(_key(assignment.getResource())), 1.0 if units is None else round(float(units) / 100, 9))
                )
            elif self.is_primavera:
                self.contents.left_out.append(("assignments of roles", found.id))
        return found

    def _link(self, relation: Any) -> Link:
        source, target, lag = relation.getPredecessorTask(), relation.getSuccessorTask(), relation.getLag()
        code = "".join(word[0] for word in _name(relation.getType()).split("_"))
        is_share = lag is not None and _name(lag.getUnits()).endswith("PERCENT")
        counts_on = _name(self.properties.getRelationshipLagCalendar()) if self.is_primavera else "SUCCESSOR"
        owner = {"PREDECESSOR": source, "SUCCESSOR": target}.get(counts_on)
        calendar = (owner and _key(owner.getCalendar())) or self.contents.calendar
        if self._is_elapsed(lag) or counts_on == "TWENTY_FOUR_HOUR":
            calendar = ELAPSED
        amount = float(lag.getDuration()) / 100 if is_share else round(self._hours(lag), 9)
        return Link(str(_key(source)), str(_key(target)), code, amount, is_share, calendar)

    def _resource(self, resource: Any) -> Resource:
        periods = []
        for period in (own for own in resource.getAvailability() if own.getUnits() is not None):
            first, last = _moment(period.getRange().getStart()), _moment(period.getRange().getEnd())
            first = datetime.min if first is None or first.year < _FIRST_YEAR else first
            last = (
                datetime.max
                if last is None or last.year > _LAST_YEAR
                else last + timedelta(minutes=int(last.minute == 59))
            )
            periods.append((first, last, round(float(period.getUnits()) / 100, 9)))
        if self.is_primavera and periods:  # its first limit holds from the beginning of time, whatever date it bears
            periods[0] = (datetime.min, *periods[0][1:])
        periods = periods or [(datetime.min, datetime.max, 1.0)] * (not self.is_primavera)
        works = _name(resource.getType()) in ("WORK", "NON_LABOR", "")
        return Resource(
            str(_key(resource)), str(resource.getName() or ""), periods, _key(resource.getCalendar()), works
        )


def _chosen(files: list[Any], wanted: str) -> tuple[Any, list[str]]:
    """By default the one with the most tasks. Also the names of all."""
    properties = [file.getProjectProperties() for file in files]
    names = [
        [
            str(own)
            for own in (each.getProjectID(), each.getName(), each.getProjectTitle(), each.getUniqueID())
            if own is not None
        ]
        for each in properties
    ]
    listed = [own[0] if own else "" for own in names]
    matching = [file for file, own in zip(files, names, strict=True) if not wanted or wanted in own]
    if not matching:
        raise LookupError(
            f"it has no project {wanted!r}, only {some_of(listed, 20)}" if files else "it holds no project"
        )
    return max(matching, key=lambda file: file.getTasks().size()), listed


def _answer(kind: str, path: str, wanted: str) -> Contents | str | None:
    try:
        jpype.startJVM(*_JAVA_OPTIONS)
    except (jpype.JVMNotFoundException, jpype.JVMNotSupportedException, OSError):
        return None
    try:
        reader = _java(_READERS[kind])()
        if kind == "xer":
            reader.setCharset(_java("java.nio.charset.StandardCharsets").UTF_8)
        files = [own for own in reader.readAll(path) if own is not None]
        file, names = _chosen(files, wanted)
        contents = _Project(file, kind).read()
    except LookupError as error:
        return str(error)
    except (jpype.JException, ValueError, OverflowError) as error:
        return f"MPXJ cannot read it as {kind.upper()}: {str(error)[:300]}"
    if len(files) > 1 and not wanted:
        contents.assumptions.append(
            f"{names[files.index(file)]!r} was read, as the largest of {some_of(names)}; --project picks another"
        )
    return contents


if __name__ == "__main__":
    format_name, source, result, project = sys.argv[1:]
    Path(result).write_bytes(pickle.dumps(_answer(format_name, source, project)))

"""Writes a plan and its schedule as MS Project XML (MSPDI). The schema fixes the order of the fields."""

from __future__ import annotations

import os
import statistics
import warnings
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import Any, NamedTuple, Unpack
from xml.etree.ElementTree import Element, indent, tostring

import networkx as nx
import numpy as np

from nx_burkov.io.plans import mspdi_fields as fields
from nx_burkov.io.plans.mspdi_calendars import add_calendar, add_derived_calendar
from nx_burkov.io.plans.mspdi_fields import add
from nx_burkov.io.reading import Reading
from nx_burkov.model.calendars import Calendar, Rule, listed_calendar, working_time
from nx_burkov.model.dates import DAY, SECONDS, as_date
from nx_burkov.model.model import Event, Model
from nx_burkov.model.work_week import Hours, WorkWeek
from nx_burkov.model.zones import zone_text
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.display import printable
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, attributes_of, group_of, solved
from nx_burkov.support.arrays import marked, neighbour_lists, strong_components
from nx_burkov.support.atomic_write import write_atomically

__all__ = ["write_project"]

_CONTOURED = 8
_PROJECT_2007 = 12  # the last version whose schema is published. It has no manually scheduled tasks
_NO_CURRENCY = "XXX"  # by ISO 4217
_MOST_CHARACTERS, _MOST_SPANS = 512, 5  # in a name, and in a day
_LAST_YEAR = 2149
_FIRST_DATE, _LAST_DATE = datetime(1984, 1, 1), datetime(2049, 12, 31, 23, 59)


def write_project(
    G: nx.Graph, schedule: Schedule, path: str | os.PathLike[str], capacity: Any = None, **arguments: Unpack[Arguments]
) -> None:
    """Write the plan with the schedule's dates as MS Project XML, which most planning tools open.

    It is for a plan from elsewhere; `update_project` keeps all that a planning tool's own file holds.
    Each task gets its start as a "start no earlier than", so that the tool does not move it back. One warning lists
    what the format cannot hold. An existing file is replaced in one step, or not at all.

    The other arguments are those of `min_time_schedule`. The schedule remembers its capacities, dates and calendars.
    """
    write_atomically(path, project_xml(G, solved(G, schedule, capacity, arguments)))


def project_xml(G: nx.Graph, plan: Solved) -> bytes:
    if plan.model.scale.start is None:
        raise nx.NetworkXError("a planning tool's file holds dates, so it needs a start_date; pass one")
    writer = _Writer(G, plan.whole)
    if plan.model.history is not None and (plan.model.history.start >= 0).any():
        writer.lost.assume("what is done is written with its dates, but not marked as progress")
    indent(root := writer.project())
    if writer.lost.warning:
        warnings.warn(writer.lost.warning.replace("not modelled", "MS Project XML cannot hold"), stacklevel=3)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


class _Line(NamedTuple):
    """In the tool's list: an activity, or the summary of several."""

    id: int
    rows: list[int]
    summary: str | None
    level: int


def _outline(ids: list[Any], groups: list[str | None]) -> list[_Line]:
    """Ids are kept if they are rising numbers that leave room for the summaries."""
    numbers = [int(own) if str(own).isdecimal() and len(str(own)) < 7 else 0 for own in ids]
    lines = _lines(list(range(len(ids))), groups)
    kept = [line._replace(id=numbers[line.rows[0]] - (line.summary is not None)) for line in lines]
    if all(before < line.id for before, line in zip([0, *(own.id for own in kept)], kept, strict=False)):
        return kept
    first = {group: row for row, group in reversed(list(enumerate(groups)))}
    return _lines(sorted(range(len(ids)), key=lambda row: row if groups[row] is None else first[groups[row]]), groups)


def _lines(order: list[int], groups: list[str | None]) -> list[_Line]:
    lines: list[_Line] = []
    for group, members in groupby(order, groups.__getitem__):
        rows = list(members)
        if group is not None:
            lines.append(_Line(len(lines) + 1, rows, group, 1))
        lines += [_Line(len(lines) + place, [row], None, 1 + (group is not None)) for place, row in enumerate(rows, 1)]
    return lines


class _Writer:
    def __init__(self, G: nx.Graph, plan: Solved) -> None:
        self.model, self.lost = plan.model, Reading()
        model, self.unit = plan.model, timedelta(seconds=SECONDS[plan.model.scale.unit])
        self.start, self.finish = model.scale.dates(plan.start), model.scale.dates(plan.finish)
        if model.scale.start is not None and model.scale.start.tzinfo is not None:
            self.lost.leave_out("a time zone", zone_text(model.scale.start))
        groups = list(map(group_of, attributes_of(G, model)))
        self.lines = _outline(model.ids.tolist(), groups + [None] * (len(model) - len(groups)))
        self.uid = {line.rows[0]: line.id for line in self.lines if line.summary is None}
        self.modes, self.due = plan.record.setting.modes, [_due(own, model) for own in attributes_of(G, model)]
        self.until = float(plan.finish.max(initial=0))
        self.pieces = pieces = plan.record.pieces
        working = working_time(model.calendar, self.until)
        self.worked = working.open_time(pieces.row, pieces.start, pieces.end)
        # The duration of a task of fixed duration takes in its gaps.
        self.duration = working.open_time(np.arange(len(model)), plan.start, plan.finish)
        self.pieces_of = neighbour_lists(len(model), np.c_[pieces.row, np.arange(len(pieces))])
        self.links = model.all_links
        self.links_into = neighbour_lists(len(model), np.c_[self.links.ends[:, 1], np.arange(len(self.links))])
        self.calendars: dict[frozenset[Rule], int] = {}
        self.shared = _rules(model.project_calendar)
        self.of_resources = [self._of_resource(column) for column in range(len(model.resources))]
        self.shown_as = fields.DAYS if model.scale.unit in ("days", "weeks") else fields.HOURS

    def _of_resource(self, column: int) -> frozenset[Rule]:
        """The tool wants one for each. The project's will do if all who use the resource follow that."""
        model = self.model
        if own := model.resource_calendars.get(model.resources[column]):
            return _rules(own)
        users = model.calendar[(model.demand[:, column] != 0) & model.lasting]
        return self.shared if all(self.shared <= _rules(own) for own in set(users)) else frozenset()

    def _calendar(self, rules: frozenset[Rule]) -> int:
        return self.calendars.setdefault(rules, len(self.calendars) + 1)

    def project(self) -> Element:
        root, model = Element("Project", xmlns=fields.NAMESPACE), self.model
        days = [
            sum(closes - opens for opens, closes in hours) // 60
            for hours in listed_calendar(self.shared, self.until).week
            if hours
        ] or [DAY // 60]
        add(
            root,
            None,
            SaveVersion=_PROJECT_2007,
            ScheduleFromStart=True,
            StartDate=model.scale.start,
            FinishDate=max(self.finish, default=None),
            CurrencyCode=_NO_CURRENCY,
        )
        add(
            root,
            None,
            CalendarUID=self._calendar(self.shared),
            MinutesPerDay=statistics.mode(days),
            MinutesPerWeek=sum(days),
        )
        add(root, None, DaysPerMonth=4 * len(days), DurationFormat=self.shown_as)
        add(
            add(root, "ExtendedAttributes"),
            "ExtendedAttribute",
            FieldID=fields.ID_FIELD,
            FieldName="Text1",
            Alias="Activity",
        )
        calendars, tasks, resources, assignments = (
            add(root, tag) for tag in ("Calendars", "Tasks", "Resources", "Assignments")
        )
        for line in self.lines:
            (self._add_task if line.summary is None else self._add_summary)(tasks, line)
        bases = list(map(self._calendar, self.of_resources))
        for rules, key in self.calendars.items():
            name = "Standard" if key == 1 else f"Calendar {key}"
            add_calendar(calendars, key, name, self._with_few_spans(listed_calendar(rules, self.until), name))
        for column, base in enumerate(bases):
            name = self._name("resource" if model.resources[column] is None else str(model.resources[column]))
            add_derived_calendar(calendars, key := len(self.calendars) + column + 1, name, base)
            self._add_resource(resources, column, name, key)
        for row in marked(model.lasting):
            self._add_assignments(assignments, row)
        self._name_what_is_lost()
        return root

    def _name(self, name: str | None) -> str:
        if len(name := printable(name or "")) > _MOST_CHARACTERS:
            self.lost.leave_out(f"more than {_MOST_CHARACTERS} characters of a name", name)
        return name[:_MOST_CHARACTERS]

    def _with_few_spans(self, calendar: WorkWeek, name: str) -> WorkWeek:
        def joined(hours: Hours) -> Hours:
            if len(hours) <= _MOST_SPANS:
                return hours
            self.lost.leave_out(
                f"more than {_MOST_SPANS} spans of work in a day, so the shortest breaks are worked", name
            )
            breaks = sorted(((one[1], other[0]) for one, other in pairwise(hours)), key=lambda own: own[0] - own[1])
            times = sorted([hours[0][0], hours[-1][1], *(time for own in breaks[: _MOST_SPANS - 1] for time in own)])
            return tuple(zip(times[::2], times[1::2], strict=True))

        return WorkWeek(tuple(map(joined, calendar.week)), {day: joined(own) for day, own in calendar.dated.items()})

    def _name_what_is_lost(self) -> None:
        model, ends = self.model, self.links.ends[~self.links.is_maximum]
        knot = strong_components(len(model), ends)
        concerned = {
            "conflicts and changeovers": model.conflicts[:, 0],
            "a cycle of links, which is written though the tool will refuse it": ends[
                knot[ends[:, 0]] == knot[ends[:, 1]], 0
            ],
            "setups, stocks and work within one shift": marked(model.under_workshop_rules),
            "the modes that are not used": list(self.modes),
            "a speed or a level that may vary, in place of which the duration is written": marked(~model.fixed),
            "as late as possible beside the start that is written": marked(model.as_late_as_possible),
            "a date after 2149": [row for row, own in enumerate(self.finish) if own.year > _LAST_YEAR],
        }
        for what, rows in concerned.items():
            for row in rows:
                self.lost.leave_out(what, model.ids[row])

    def _add_summary(self, tasks: Element, line: _Line) -> None:
        start, finish = min(self.start[row] for row in line.rows), max(self.finish[row] for row in line.rows)
        add(
            tasks,
            "Task",
            UID=line.id,
            ID=line.id,
            Name=self._name(line.summary),
            OutlineLevel=1,
            Start=start,
            Finish=finish,
            Summary=True,
        )

    def _add_task(self, tasks: Element, line: _Line) -> None:
        model, row = self.model, line.rows[0]
        identity, duration = model.ids[row], self.duration[row] * self.unit
        shown = f"event {identity.node}" if isinstance(identity, Event) else str(identity)
        task = add(
            tasks,
            "Task",
            UID=line.id,
            ID=line.id,
            Name=self._name(model.labels[row] or shown),
            Type=fields.FIXED_DURATION,
        )
        add(
            task,
            None,
            OutlineLevel=line.level,
            Start=self.start[row],
            Finish=self.finish[row],
            Duration=duration,
            DurationFormat=self.shown_as,
        )
        add(task, None, EffortDriven=False, Milestone=not duration, Summary=False, PercentComplete=0)
        add(task, None, ActualDuration=timedelta(), RemainingDuration=duration)
        due = (
            model.scale.dates([model.deadline[row]])[0]
            if model.deadline[row] * self.unit.total_seconds() < 1e10
            else next(iter(self.due[row : row + 1]), None)
        )
        add(
            task,
            None,
            ConstraintType=fields.CONSTRAINTS.index("SNET"),
            CalendarUID=self._own_calendar(row),
            ConstraintDate=self.start[row],
            Deadline=due,
        )
        self._add_links(task, row)
        if shown != str(line.id):
            add(task, "ExtendedAttribute", FieldID=fields.ID_FIELD, Value=shown)

    def _own_calendar(self, row: int) -> int:
        """Without one, the tool has each resource work on its own calendar, or else the task on the project's."""
        rules = _rules(self.model.calendar[row])
        used = [self.of_resources[own] for own in marked(self.model.demand[row] != 0)]
        if all(own == rules for own in used or [self.shared]) or not self.model.lasting[row]:
            return -1
        return self._calendar(
            self.shared if all(self.shared | own == rules for own in used or [self.shared]) else rules
        )

    def _add_links(self, task: Element, row: int) -> None:
        links, name = self.links, self.model.ids[row]
        kept = [link for link in self.links_into[row] if not links.is_maximum[link]]
        if len(kept) < len(self.links_into[row]):
            self.lost.leave_out("maximum lags", name)
        if max(Counter(links.ends[kept, 0].tolist()).values(), default=0) > 1:
            self.lost.assume(
                "two tasks have several links, which are all written, though MS Project itself allows only one"
            )
        own = self._own_calendar(row) if kept else -1
        for link in kept:
            rules, lag = _rules(links.calendar[link]), float(links.lag[link]) * self.unit
            elapsed = bool(lag and not rules)
            if rules and own != self.calendars.get(rules) and (own, rules) != (-1, self.shared):
                self.lost.leave_out("a lag on another calendar than its successor's", name)
            add(
                task,
                "PredecessorLink",
                PredecessorUID=self.uid[links.ends[link, 0]],
                Type=fields.LINK_CODES.index(links.code(link)),
                CrossProject=False,
                LinkLag=round(lag / timedelta(hours=1) * fields.TENTHS_OF_MINUTES),
                LagFormat=self.shown_as + elapsed,
            )

    def _add_resource(self, resources: Element, column: int, name: str, calendar: int) -> None:
        profile = self.model.capacity[column]
        units = np.minimum(
            profile.values,
            max(abs(self.model.demand[:, column]).sum(), profile.values[np.isfinite(profile.values)].max(initial=0)),
        )
        resource = add(
            resources,
            "Resource",
            UID=column + 1,
            ID=column + 1,
            Name=name,
            Type=1,
            MaxUnits=units.max(),
            StandardRate=self.model.rates_for("cost")[column] * (timedelta(hours=1) / self.unit) or None,
            CalendarUID=calendar,
        )
        periods, begins = add(resource, "AvailabilityPeriods"), self.model.scale.dates(profile.starts)
        ends = [own - timedelta(minutes=own.time() == own.min.time()) for own in begins[1:]]
        for first, last, amount in zip([_FIRST_DATE, *begins[1:]], [*ends, _LAST_DATE], units, strict=True):
            add(periods, "AvailabilityPeriod", AvailableFrom=first, AvailableTo=last, AvailableUnits=amount)

    def _add_assignments(self, assignments: Element, row: int) -> None:
        """An interruption is written as a spell without work, for which a task needs an assignment, even of nobody."""
        pieces, worked = self.pieces[self.pieces_of[row]], self.worked[self.pieces_of[row]]
        level, split = pieces.level, len(pieces) > 1
        demands = [(column + 1, self.model.demand[row, column]) for column in marked(self.model.demand[row] != 0)]
        for resource, demand in demands or [(int(fields.NO_RESOURCE), 1.0)] * split:
            key, work = len(assignments) + 1, worked * level * max(demand, 0)
            total = work.sum() * self.unit
            assignment = add(
                assignments, "Assignment", UID=key, TaskUID=self.uid[row], ResourceUID=resource, Finish=self.finish[row]
            )
            add(
                assignment,
                None,
                RemainingWork=total,
                Start=self.start[row],
                Units=max(demand, 0) * level.max(initial=0),
                Work=total,
            )
            add(assignment, None, WorkContour=_CONTOURED if split else None)
            times = self.model.scale.dates(np.c_[pieces.start, pieces.end].ravel()) if split else []
            for start, finish, amount in zip(times, times[1:], np.c_[work, work * 0].ravel(), strict=False):
                if start < finish:
                    add(
                        assignment,
                        "TimephasedData",
                        Type=fields.REMAINING_WORK,
                        UID=key,
                        Start=start,
                        Finish=finish,
                        Unit=1,
                        Value=amount * self.unit,
                    )


def _due(attributes: dict[Any, Any], model: Model) -> datetime | None:
    """A date that may be missed, as the tool's deadline may. Any other value is not meant for us."""
    with suppress(nx.NetworkXException):
        if as_date(attributes.get("due"), "due") is not None:
            return model.scale.dates([model.scale.deadline(attributes["due"], "due")])[0]
    return None


def _rules(calendar: Calendar | None) -> frozenset[Rule]:
    return frozenset(calendar.rules if calendar else ())

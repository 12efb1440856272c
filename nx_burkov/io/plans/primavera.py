"""Primavera P6's rules: from the tables of an XER or XML file to `Contents`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from itertools import pairwise

import networkx as nx

from nx_burkov.io.files import MOST_EDGES, MOST_NESTING, require_within
from nx_burkov.io.plans.contents import ELAPSED, Assignment, Contents, Limit, Link, Resource, Task, beyond
from nx_burkov.io.plans.primavera_tables import Row, Tables
from nx_burkov.io.reading import some_of
from nx_burkov.model.work_week import WorkWeek

_STANDARD = WorkWeek((((8 * 3600, 16 * 3600),),) * 5 + ((),) * 2)  # which P6 uses for a calendar without hours
_SPANNING = {"TT_LOE": "levels of effort", "TT_WBS": "WBS summary activities", "TT_Hammock": "hammocks"}
_TYPES = ("TT_Task", "TT_Rsrc", "TT_Mile", "TT_FinMile", *_SPANNING)
_LINK_CODES = ("PR_FS", "PR_SS", "PR_FF", "PR_SF")
_WEIGHTS = {"PT_Top": 2.0, "PT_High": 1.5, "PT_Low": 0.5, "PT_Lowest": 0.25}
CONSTRAINT_FIELDS = (("cstr_type", "cstr_date"), ("cstr_type2", "cstr_date2"))
# For each constraint: whether it is on the finish, and the lists of a `Task` that its date goes into.
# Only the mandatory ones bind from above; the others change late dates and floats alone.
_CONSTRAINTS = {
    "CS_MSOA": (False, ("earliest",)),
    "CS_MEOA": (True, ("earliest",)),
    "CS_MSOB": (False, ("due",)),
    "CS_MEOB": (True, ("due",)),
    "CS_MSO": (False, ("earliest", "due")),
    "CS_MEO": (True, ("earliest", "due")),
    "CS_MANDSTART": (False, ("earliest", "latest", "held")),
    "CS_MANDFIN": (True, ("earliest", "latest", "held")),
}


def primavera_contents(tables: Tables, project: Row) -> Contents:
    return _Project(tables, project).contents


def chosen_project(tables: Tables, wanted: str | None) -> Row:
    """By default the one with the most activities and links."""
    sizes = Counter(row.text("proj_id") for row in (*tables["TASK"], *tables["TASKPRED"]))
    roots = {row.text("proj_id"): row.text("wbs_name") for row in tables["PROJWBS"] if row.flag("proj_node_flag")}
    matching = [
        row
        for row in tables["PROJECT"]
        if wanted in (None, row.text("proj_short_name"), row.key, row.text("proj_name") or roots.get(row.key))
    ]
    if not matching:
        names = some_of((row.text("proj_short_name") for row in tables["PROJECT"]), 20)
        raise nx.NetworkXError(f"it has no project {wanted!r}, only {names}" if names else "it holds no project")
    return max(matching, key=lambda row: (row.flag("export_flag", True), sizes[row.key]))


def other_projects(tables: Tables, project: Row) -> list[Row]:
    """Those that have activities."""
    keys = {row.text("proj_id") for row in tables["TASK"]} - {project.key}
    return [row for row in tables["PROJECT"] if row.key in keys]


def _hours(row: Row, name: str) -> float:
    """P6 counts whole minutes."""
    return round(row.number(name, 0) * 60) / 60


class _Project:
    def __init__(self, tables: Tables, project: Row) -> None:
        self.tables, self.project = tables, project
        self.options = next(iter(self._own("SCHEDOPTIONS")), Row("SCHEDOPTIONS", {}))
        self.activities = {row.key: row for row in tables["TASK"]}
        self.is_retained = self.options.flag("sched_retained_logic", True)
        self.contents = contents = Contents(
            project.moment("plan_start_date"),
            project.text("clndr_id"),
            project.moment("last_recalc_date"),
            assumptions=list(tables.remarks),
            remainders_wait=True,
            lags_follow_remainders=self.options.flag("sched_lag_early_start_flag", True),
        )
        self._add_calendars()
        contents.resources = list(self._resources())
        self.rates = contents.rates
        contents.tasks = self._outline()
        self.tasks = {task.key: task for task in contents.tasks}
        for row in tables["TASKRSRC"]:
            if (task := self.tasks.get(row.text("task_id"))) is not None:
                self._assign(task, row)
        for row in tables["PROJCOST"]:
            if (task := self.tasks.get(row.text("task_id"))) is not None:
                task.cost += row.amount("remain_cost")
        links = [link for row in tables["TASKPRED"] if (link := self._link(row))]
        contents.links = links + self._through_finished(links) if self.is_retained else self._overridden(links)
        if due := project.moment("plan_end_date"):
            followed = {link.source for link in links}
            for task in (own for own in contents.tasks if not own.summary and own.key not in followed):
                task.due.append(Limit(due, True))

    def _own(self, table: str) -> list[Row]:
        return [row for row in self.tables[table] if row.text("proj_id") == self.project.key]

    def _add_calendars(self) -> None:
        contents, rows = self.contents, {row.key: row for row in self.tables["CALENDAR"]}
        for key in rows:
            lineage = [key]
            while (base := rows[lineage[-1]].text("base_clndr_id")) in rows and base not in lineage:
                lineage.append(base)
                require_within(len(lineage), MOST_NESTING, "levels of base calendars")
            stated = [self.tables.calendars[own] for own in lineage]
            week = next((own.week for own in stated if any(own.week)), _STANDARD.week)
            dated = {day: hours for own in reversed(stated) for day, hours in own.dated.items()}
            contents.calendars[key] = WorkWeek(week, dated).cut_at_midnight()
        if contents.calendar not in rows:
            used = Counter(row.text("clndr_id") for row in self._own("TASK") if row.text("clndr_id") in rows)
            default = next((key for key, row in rows.items() if row.flag("default_flag")), None)
            contents.calendar = default or next(iter(own for own, _ in used.most_common()), "standard")
            contents.calendars.setdefault("standard", _STANDARD)
        if contents.calendar == "standard":
            contents.assumptions.append("it has no calendar, so work is taken to be Monday to Friday, 08:00 to 16:00")

    def _resources(self) -> Iterator[Resource]:
        limits = defaultdict[str, dict[datetime, float]](dict)
        rates = defaultdict[str, dict[datetime, float]](dict)
        for row in self.tables["RSRCRATE"]:
            own, since = limits[row.text("rsrc_id")], row.moment("start_date") or datetime.min
            own[since] = max(own.get(since, 0), row.number("max_qty_per_hr", 0))  # one row for each shift
            rates[row.text("rsrc_id")][since] = row.amount("cost_per_qty")
        now = self.contents.data_date or self.contents.start or datetime.min
        for row in self.tables["RSRC"]:
            dates = sorted(limits[row.key])
            # The first limit holds from the beginning of time, whatever date it bears.
            spans = pairwise([datetime.min, *dates[1:], datetime.max])
            periods = [(*span, limits[row.key][since]) for span, since in zip(spans, dates, strict=False)]
            name = row.text("rsrc_name") or row.text("rsrc_short_name")
            rate = rates[row.key][max((own for own in dates if own <= now), default=dates[0])] if dates else 0.0
            works = row.text("rsrc_type").upper() != "RT_MAT"
            yield Resource(row.key, name, periods, row.text("clndr_id") or None, works, rate)

    def _outline(self) -> list[Task]:
        """As the tool lists it: within each element of the WBS its activities by id, and then its parts."""
        elements = {row.key: row for row in self._own("PROJWBS")}
        under = defaultdict[str | None, list[Task]](list)

        def add(task: Task, parent: str) -> None:
            task.parent = f"WBS {parent}" if parent in elements else None
            under[task.parent].append(task)

        for row in sorted(self._own("TASK"), key=lambda row: row.text("task_code")):
            add(self._task(row), row.text("wbs_id"))
        for row in sorted(elements.values(), key=lambda row: row.number("seq_num", 0)):
            key = f"WBS {row.key}"
            add(Task(key, key, row.text("wbs_name"), 0.0, summary=True), row.text("parent_wbs_id"))
        listed, waiting = [], under.pop(None, [])[::-1]
        while waiting:
            listed.append(waiting.pop())
            waiting += under.pop(listed[-1].key, [])[::-1]
        if under:
            raise nx.NetworkXError(f"its WBS has a cycle, at or above {next(iter(under))}")
        return listed

    def _task(self, row: Row) -> Task:
        kind = row.code("task_type", _TYPES)
        task = Task(row.key, row.text("task_code") or row.key, row.text("task_name"), 0.0)
        task.calendar, task.heeds_resource_calendars = row.text("clndr_id") or None, kind == "TT_Rsrc"
        task.left_out_as, task.weight = _SPANNING.get(kind), _WEIGHTS.get(row.text("priority_type"), 1.0)
        task.actual_start, task.actual_finish = row.moment("act_start_date"), row.moment("act_end_date")
        if kind in ("TT_Mile", "TT_FinMile"):
            task.actual_start = task.actual_finish = task.actual_start or task.actual_finish
        else:
            task.hours = _hours(row, "remain_drtn_hr_cnt" if row.text("remain_drtn_hr_cnt") else "target_drtn_hr_cnt")
        task.milestone_at = "closing" if kind == "TT_FinMile" else "opening"
        task.start, task.finish = stored_dates(row)
        if task.is_in_progress:
            task.remaining, task.resume = task.hours, task.start
        # Unless told otherwise, levelling leaves the early dates alone and moves the remaining ones.
        task.levelled_start = row.moment("restart_date")
        self._constrain(task, row)
        return task

    def _constrain(self, task: Task, row: Row) -> None:
        for type_field, date_field in CONSTRAINT_FIELDS:
            kind, when = row.code(type_field, ("", "CS_ALAP", *_CONSTRAINTS)), row.moment(date_field)
            task.as_late_as_possible |= kind == "CS_ALAP"
            of_finish, lists = _CONSTRAINTS.get(kind, (False, ()))
            for name in lists if when and (of_finish or not task.actual_start) else ():
                getattr(task, name).append(Limit(when or datetime.min, of_finish))
        if (resumes := row.moment("resume_date")) and task.is_in_progress:
            task.earliest.append(Limit(resumes))
        if (external := row.moment("external_early_start_date")) and self._heeds_other_projects:
            task.earliest.append(Limit(external))

    @property
    def _heeds_other_projects(self) -> bool:
        return self.options.text("sched_outer_depend_type").upper() != "SD_NONE"

    def _assign(self, task: Task, row: Row) -> None:
        if not row.text("rsrc_id"):
            self.contents.left_out.append(("assignments of roles", task.id))
            return
        activity = self.activities[task.key]
        units = row.number("remain_qty_per_hr", row.number("target_qty_per_hr", 1))
        assignment = Assignment(row.text("rsrc_id"), units)
        assignment.cost = beyond(
            row.amount("remain_cost"), row.amount("remain_qty") * self.rates.get(assignment.resource, 0)
        )
        dates, of_task = ([own.text("restart_date"), own.text("reend_date")] for own in (row, activity))
        is_whole = all(dates) and dates == of_task and not task.heeds_resource_calendars
        if row.text("remain_qty") and not row.number("remain_qty", 0):
            assignment.hours = 0.0
        elif row.text("remain_qty") and units > 0 and not is_whole:
            assignment.hours = round(row.number("remain_qty", 0) / units * 60) / 60
            assignment.delay = _hours(row, "relag_drtn_hr_cnt")
            if not task.heeds_resource_calendars:  # only a resource dependent activity takes its length from them
                assignment.hours = min(assignment.hours, task.hours)
                assignment.delay = min(assignment.delay, task.hours - assignment.hours)
        task.assignments.append(assignment)

    def _link(self, row: Row) -> Link | None:
        source, target = row.text("pred_task_id"), row.text("task_id")
        if target not in self.tasks:
            return None
        link = Link(source, target, row.code("pred_type", _LINK_CODES)[3:], _hours(row, "lag_hr_cnt"))
        counts_on = self.options.text("sched_calendar_on_relationship_lag") or "rcal_Predecessor"
        owner = self.activities.get({"rcal_Predecessor": source, "rcal_Successor": target}.get(counts_on, ""))
        link.calendar = ELAPSED if counts_on == "rcal_24Hour" else (owner and owner.text("clndr_id")) or None
        if source in self.tasks:
            finished, now = self.tasks[source].actual_finish, self.contents.data_date
            if link.code == "FS" and finished and now and finished > now:  # it counts as finished at the data date
                link.source_moment = now
            return link
        if not self._heeds_other_projects:
            self.contents.left_out.append(("links from other projects, as its options say", self.tasks[target].id))
            return None
        if other := self.activities.get(source):
            actual = other.moment("act_start_date"), other.moment("act_end_date")
            link.source_moment = actual[link.code[0] == "F"] or stored_dates(other)[link.code[0] == "F"]
        return link

    def _overridden(self, links: list[Link]) -> list[Link]:
        """Progress override: an activity that has begun no longer waits for its predecessors."""
        return [link for link in links if link.code[1] == "F" or not self.tasks[link.target].is_in_progress]

    def _through_finished(self, links: list[Link]) -> list[Link]:
        """Retained logic: what follows a finished activity still waits for the unfinished ones before that."""
        finished = {key for key, task in self.tasks.items() if task.actual_finish}
        after = defaultdict[str, list[Link]](list)
        for link in (own for own in links if own.source in finished):
            after[link.source].append(link)
        passed = []
        for link in (own for own in links if own.target in finished and own.source not in finished):
            reached, waiting = {link.target}, [link.target]
            while waiting:
                for onward in after[waiting.pop()]:
                    if onward.target not in finished and onward.target != link.source:
                        code = link.code[0] + onward.code[1]
                        passed.append(Link(link.source, onward.target, code, link.lag, calendar=link.calendar))
                        passed[-1].source_moment = link.source_moment
                    elif onward.target in finished and onward.target not in reached:
                        reached.add(onward.target)
                        waiting.append(onward.target)
            require_within(len(passed), MOST_EDGES, "links")
        return passed


def stored_dates(activity: Row) -> tuple[datetime | None, datetime | None]:
    """Of what remains of it, as the tool calculated them."""
    early, remaining = activity.moment("early_start_date"), activity.moment("restart_date")
    # What starts at a data date of midnight has that as its early start. The tool shows the remaining dates.
    if early is None or (remaining and early == datetime.combine(remaining.date(), time())):
        return remaining, activity.moment("reend_date")
    return early, activity.moment("early_end_date")

"""Primavera's XML, as the tables that an XER file would have."""

from __future__ import annotations

from datetime import date, datetime, time
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.plans.primavera_tables import KEYS, Edits, Row, Tables
from nx_burkov.io.xml_edits import XmlEditor
from nx_burkov.model.dates import DAY
from nx_burkov.model.work_week import WEEKDAYS, Hours, WorkWeek

# For each table: where its rows are, and the element that holds each field besides its key.
_TABLES = {
    "PROJECT": (
        "Project",
        "proj_short_name=Id proj_name=Name clndr_id=ActivityDefaultCalendarObjectId plan_start_date=PlannedStartDate "
        "last_recalc_date=DataDate plan_end_date=MustFinishByDate scd_end_date=ScheduledFinishDate",
    ),
    "SCHEDOPTIONS": (
        "Project/ScheduleOptions",
        "sched_retained_logic=OutOfSequenceScheduleType sched_lag_early_start_flag=StartToStartLagCalculationType "
        "sched_calendar_on_relationship_lag=RelationshipLagCalendar "
        "sched_outer_depend_type=IgnoreOtherProjectRelationships",
    ),
    "CALENDAR": ("Calendar Project/Calendar", "base_clndr_id=BaseCalendarObjectId default_flag=IsDefault"),
    "RSRC": ("Resource", "rsrc_name=Name rsrc_short_name=Id clndr_id=CalendarObjectId rsrc_type=ResourceType"),
    "RSRCRATE": (
        "ResourceRate",
        "rsrc_id=ResourceObjectId max_qty_per_hr=MaxUnitsPerTime start_date=EffectiveDate cost_per_qty=PricePerUnit",
    ),
    "PROJWBS": ("Project/WBS", "wbs_name=Name parent_wbs_id=ParentObjectId seq_num=SequenceNumber"),
    "TASK": (
        "Project/Activity",
        "task_code=Id task_name=Name task_type=Type wbs_id=WBSObjectId clndr_id=CalendarObjectId "
        "target_drtn_hr_cnt=PlannedDuration remain_drtn_hr_cnt=RemainingDuration act_start_date=ActualStartDate "
        "act_end_date=ActualFinishDate early_start_date=EarlyStartDate early_end_date=EarlyFinishDate "
        "restart_date=RemainingEarlyStartDate reend_date=RemainingEarlyFinishDate target_start_date=PlannedStartDate "
        "target_end_date=PlannedFinishDate start_date=StartDate end_date=FinishDate suspend_date=SuspendDate "
        "resume_date=ResumeDate cstr_type=PrimaryConstraintType cstr_date=PrimaryConstraintDate "
        "cstr_type2=SecondaryConstraintType cstr_date2=SecondaryConstraintDate "
        "external_early_start_date=ExternalEarlyStartDate priority_type=LevelingPriority",
    ),
    "TASKPRED": (
        "Project/Relationship",
        "pred_task_id=PredecessorActivityObjectId task_id=SuccessorActivityObjectId pred_type=Type lag_hr_cnt=Lag",
    ),
    "TASKRSRC": (
        "Project/ResourceAssignment",
        "task_id=ActivityObjectId rsrc_id=ResourceObjectId remain_qty=RemainingUnits relag_drtn_hr_cnt=RemainingLag "
        "remain_qty_per_hr=RemainingUnitsPerTime target_qty_per_hr=PlannedUnitsPerTime act_end_date=ActualFinishDate "
        "restart_date=RemainingStartDate reend_date=RemainingFinishDate target_start_date=PlannedStartDate "
        "target_end_date=PlannedFinishDate start_date=StartDate end_date=FinishDate remain_cost=RemainingCost",
    ),
    "PROJCOST": ("Project/ActivityExpense", "task_id=ActivityObjectId remain_cost=RemainingCost"),
}
_FIELDS = {table: dict(pair.split("=") for pair in fields.split()) for table, (_, fields) in _TABLES.items()}
_CONSTRAINTS = {
    "Start On": "CS_MSO",
    "Start On or Before": "CS_MSOB",
    "Start On or After": "CS_MSOA",
    "Finish On": "CS_MEO",
    "Finish On or Before": "CS_MEOB",
    "Finish On or After": "CS_MEOA",
    "As Late As Possible": "CS_ALAP",
    "Mandatory Start": "CS_MANDSTART",
    "Mandatory Finish": "CS_MANDFIN",
}
_CODES = {
    "cstr_type": _CONSTRAINTS,
    "cstr_type2": _CONSTRAINTS,
    "task_type": {
        "Task Dependent": "TT_Task",
        "Resource Dependent": "TT_Rsrc",
        "Level of Effort": "TT_LOE",
        "Start Milestone": "TT_Mile",
        "Finish Milestone": "TT_FinMile",
        "WBS Summary": "TT_WBS",
        "0": "TT_Task",
    },
    "pred_type": {
        f"{one} to {other}": f"PR_{one[0]}{other[0]}" for one in ("Start", "Finish") for other in ("Start", "Finish")
    },
    "priority_type": {own: f"PT_{own}" for own in ("Top", "High", "Low", "Lowest")},
    "rsrc_type": {"Material": "RT_Mat"},
    "sched_retained_logic": {"Retained Logic": "Y"},
    "sched_outer_depend_type": {"1": "SD_None", "true": "SD_None"},
    "sched_calendar_on_relationship_lag": {
        "Predecessor Activity Calendar": "rcal_Predecessor",
        "Successor Activity Calendar": "rcal_Successor",
        "24 Hour Calendar": "rcal_24Hour",
    },
}


def pmxml_tables(root: Element) -> Tables:
    """The tags have lost their namespace. A baseline has another tag than a project, and is passed over."""
    tables = Tables()
    project_of = {child: own.findtext("ObjectId", "") for own in root.iterfind("Project") for child in own}
    for table, (paths, _) in _TABLES.items():
        for element in (own for path in paths.split() for own in root.iterfind(path)):
            texts = {child.tag: (child.text or "").strip() for child in element}
            cells = {name: texts[tag] for name, tag in _FIELDS[table].items() if tag in texts}
            cells |= {name: _CODES[name].get(cells[name], cells[name]) for name in cells.keys() & _CODES}
            cells = {KEYS[table]: texts.get("ObjectId", "")} | cells
            cells |= {"proj_id": project_of[element]} if element in project_of else {}
            tables.rows.setdefault(table, []).append(Row(table, cells, element))
    tables.calendars = {row.key: _calendar(row.place, row.key) for row in tables["CALENDAR"]}
    return tables


def _calendar(element: Element, key: str) -> WorkWeek:
    try:
        days = element.iterfind("StandardWorkWeek/StandardWorkHours")
        week = {own.findtext("DayOfWeek", "").strip()[:3].lower(): _hours(own) for own in days}
        dated = {
            # P6 takes a single span of the whole day for a holiday.
            date.fromisoformat(own.findtext("Date", "").strip()[:10]): () if _hours(own) == ((0, DAY),) else _hours(own)
            for own in element.iterfind("HolidayOrExceptions/HolidayOrException")
            if own.findtext("Date")
        }
    except ValueError as error:
        raise nx.NetworkXError(f"calendar {key} has a faulty hour or date: {error}") from None
    return WorkWeek(tuple(week.get(day, ()) for day in WEEKDAYS), dated)


def _hours(day: Element) -> Hours:
    spans = []
    for span in day.iterfind("WorkTime"):
        if all(clocks := [span.findtext(name, "").strip() for name in ("Start", "Finish")]):
            opens, last = (own.hour * 3600 + own.minute * 60 for own in map(time.fromisoformat, clocks))
            spans.append((opens, last + 60 + DAY * (last < opens)))  # the file names the last minute that is worked
    return tuple(spans)


def edit_pmxml(editor: XmlEditor, edits: Edits) -> None:
    words = {code: word for word, code in _CONSTRAINTS.items()}
    for row, cells in edits.items():
        for name, value in cells.items():
            tag = _FIELDS[row.table][name]
            # The schema lists an activity's fields by the alphabet, before whatever has fields of its own.
            later = {child.tag for child in row.place if child.tag > tag or len(child)}
            later |= {own for own in _FIELDS[row.table].values() if own > tag}
            editor.set_child(row.place, tag, value if isinstance(value, datetime) else words.get(value, value), later)

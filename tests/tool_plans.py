"""Small files of planning tools, for the tests to read."""

import os
import shutil
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "io" / "plans"
needs_java = pytest.mark.skipif(not (shutil.which("java") or os.environ.get("NX_BURKOV_TEST_ALL")), reason="no Java")
_DAY = "((0||0(s|08:00|f|16:00)()))"
_WEEK = "".join(f"(0||{day}(){_DAY if 1 < day < 7 else '()'})" for day in range(1, 8))
_EVERY_DAY = "".join(f"(0||{day}(){_DAY})" for day in range(1, 8))


def element(tag, *children, **fields):
    return f"<{tag}>{''.join(f'<{name}>{value}</{name}>' for name, value in fields.items())}{''.join(children)}</{tag}>"


_SPANS = [element("WorkingTime", FromTime=f"{hour:02}:00:00", ToTime=f"{hour + 4}:00:00") for hour in (8, 13)]
STANDARD_WEEK = element(
    "WeekDays",
    *(element("WeekDay", element("WorkingTimes", *_SPANS), DayType=day, DayWorking=1) for day in range(2, 7)),
    *(element("WeekDay", DayType=day, DayWorking=0) for day in (1, 7)),
)


def task(number, hours, *links, **fields):
    return element("Task", *links, UID=number + 10, ID=number, Name=f"T{number}", Duration=f"PT{hours}H0M0S", **fields)


def link(number, kind=1, lag=0, shown=7):
    return element("PredecessorLink", PredecessorUID=number + 10, Type=kind, LinkLag=lag, LagFormat=shown)


def one_crew(*numbers, units=1, **fields):
    """The resources and the assignments of a plan in which these tasks need the one crew."""
    assignments = (element("Assignment", TaskUID=own + 10, ResourceUID=1, Units=units) for own in numbers)
    return element("Resources", element("Resource", UID=1, Name="Crew", **fields)), element("Assignments", *assignments)


def ms_project(folder, tasks, *others, calendar="", **fields):
    calendars = element("Calendars", element("Calendar", calendar, UID=1))
    fields = {"StartDate": "2027-03-01T08:00:00", "CalendarUID": 1} | fields
    text = element("Project", calendars, element("Tasks", *tasks), *others, **fields)
    (path := folder / "plan.xml").write_text(
        text.replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')
    )
    return path


def activity(number, hours, **cells):
    usual = {"task_type": "TT_Task", "clndr_id": 1, "target_drtn_hr_cnt": hours, "remain_drtn_hr_cnt": hours}
    usual |= dict.fromkeys(("early_start_date", "early_end_date", "restart_date", "reend_date"), "")
    return {"task_id": number, "proj_id": 1, "task_code": f"A{number}", "task_name": f"T{number}"} | usual | cells


def relation(source, target, code="FS", lag=0):
    return {"task_pred_id": source * 10_000 + target, "task_id": target, "pred_task_id": source} | {
        "proj_id": 1,
        "pred_proj_id": 1,
        "pred_type": f"PR_{code}",
        "lag_hr_cnt": lag,
    }


def assignment(number, resource, hours, delay=0):
    return {"taskrsrc_id": number * 1000 + resource, "task_id": number, "proj_id": 1, "rsrc_id": resource} | {
        "remain_qty": hours,
        "target_qty": hours,
        "remain_qty_per_hr": 1,
        "target_qty_per_hr": 1,
        "relag_drtn_hr_cnt": delay,
    }


def xer(folder, activities, relations=(), assignments=(), data_date="2027-03-01 08:00", **options):
    """Calendar 1 is Monday to Friday from 08:00 to 16:00, and calendar 2 has those hours every day."""
    resources = sorted({own["rsrc_id"] for own in assignments})
    project = {"proj_id": 1, "proj_short_name": "P", "clndr_id": 1, "export_flag": "Y"}
    since = {"start_date": "2027-01-01 00:00"}
    tables = {
        "PROJECT": [project | {"plan_start_date": "2027-03-01 08:00", "last_recalc_date": data_date}],
        "CALENDAR": [
            {"clndr_id": key, "clndr_name": key, "clndr_data": f"(0||CalendarData()((0||DaysOfWeek()({days}))))"}
            for key, days in ((1, _WEEK), (2, _EVERY_DAY))
        ],
        "SCHEDOPTIONS": [{"schedoptions_id": 1, "proj_id": 1} | options],
        "RSRC": [{"rsrc_id": own, "rsrc_name": f"R{own}", "rsrc_type": "RT_Labor", "clndr_id": 1} for own in resources],
        "RSRCRATE": [
            {"rsrc_rate_id": own, "rsrc_id": own, "max_qty_per_hr": 1, "cost_per_qty": 9} | since for own in resources
        ],
        "TASK": activities,
        "TASKPRED": relations,
        "TASKRSRC": assignments,
    }
    lines = ["ERMHDR\t19.12\t2027-03-01\tProject\tme\tme\tdb\tProject Management\tUSD"]
    for name, rows in tables.items():
        fields = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])] * bool(rows)
        lines += ["\t".join(["%R", *(str(row.get(field, "")) for field in fields)]) for row in rows]
    (path := folder / "plan.xer").write_bytes("\r\n".join([*lines, "%E", ""]).encode())
    return path

"""The cells that make Primavera P6 show a schedule."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from nx_burkov.io.plans.moves import Move
from nx_burkov.io.plans.primavera import CONSTRAINT_FIELDS
from nx_burkov.io.plans.primavera_tables import Edits, Row, Tables
from nx_burkov.io.reading import Reading

_STARTS, _FINISHES = ("early_start_date", "restart_date"), ("early_end_date", "reend_date", "end_date")
# What is left of a constraint beside a new earliest start, which only these two may stand beside.
_FROM_ABOVE = {
    **dict.fromkeys(("CS_MSOB", "CS_MSO", "CS_MANDSTART"), "CS_MSOB"),
    **dict.fromkeys(("CS_MEOB", "CS_MEO", "CS_MANDFIN"), "CS_MEOB"),
}


def primavera_edits(tables: Tables, project: str, moves: dict[str, Move], end: datetime, lost: Reading) -> Edits:
    edits: Edits = {}
    activities = {row.key: row for row in tables["TASK"] if row.key in moves}
    for key, row in activities.items():
        move = moves[key]
        edits[row] = _dates(row, move.start, move.finish, move.has_begun)
        if move.waits and move.has_begun:
            edits[row] |= {"suspend_date": row.moment("suspend_date") or move.plan.now, "resume_date": move.start}
        elif move.waits:
            edits[row] |= _constraints(row, move, lost)
    for row in tables["TASKRSRC"]:
        if (activity := activities.get(row.text("task_id"))) is not None and not row.text("act_end_date"):
            move = moves[activity.key]
            edits[row] = _dates(row, *_assignment_dates(row, activity, move), move.has_begun)
    for row in (own for own in tables["PROJECT"] if own.key == project and own.text("scd_end_date")):
        edits[row] = {"scd_end_date": end}
    changed = (
        (row, {name: own for name, own in cells.items() if _differs(row, name, own)}) for row, cells in edits.items()
    )
    return {row: cells for row, cells in changed if cells}


def _differs(row: Row, name: str, value: Any) -> bool:
    return bool(value != (row.moment(name) if isinstance(value, datetime) else row.text(name)))


def _dates(row: Row, start: datetime, finish: datetime, has_begun: bool) -> dict[str, Any]:
    """The planned dates follow the others until the activity begins. Dates that are right already keep their cells."""
    if (row.moment("restart_date"), row.moment("reend_date")) == (start, finish):
        return {}
    dates = dict.fromkeys(_STARTS, start) | dict.fromkeys(_FINISHES, finish)
    if not has_begun:
        dates |= {"start_date": start, "target_start_date": start, "target_end_date": finish}
    return {name: own for name, own in dates.items() if name in row.cells}


def _assignment_dates(row: Row, activity: Row, move: Move) -> tuple[datetime, datetime]:
    old, own = ([each.moment("restart_date"), each.moment("reend_date")] for each in (activity, row))
    if own == old or not (old[0] and own[0] and own[1]) or own[0] < old[0]:
        return move.start, move.finish
    start = move.along(own[0], old[0], row.text("rsrc_id"), is_finish=False)
    return start, max(move.along(own[1], old[0], row.text("rsrc_id"), is_finish=True), start)


def _constraints(row: Row, move: Move, lost: Reading) -> dict[str, Any]:
    """An earliest date comes first, and a latest date that the activity had stays as the second."""
    stated = [(row.text(kind), row.moment(date)) for kind, date in CONSTRAINT_FIELDS if row.text(kind)]
    latest = [(_FROM_ABOVE[kind], when) for kind, when in stated if kind in _FROM_ABOVE and when]
    if any(kind == "CS_ALAP" for kind, _ in stated):
        lost.leave_out("as late as possible", move.task.id)
    is_mandatory = any(kind.startswith("CS_MAND") for kind, _ in stated)
    if len(latest) > 1 or is_mandatory:
        lost.leave_out("a fixed or latest date", move.task.id)
    # MPXJ's scheduler takes the finish from a link that enters it, whatever the earliest start.
    at_finish = row.text("task_type").upper() == "TT_FINMILE" or move.is_linked_at_finish
    first = ("CS_MEOA", move.finish) if at_finish else ("CS_MSOA", move.start)
    second = latest[-1] if latest else ("", "")
    if move.activity.overrides_links:
        first, second = ("CS_MANDFIN" if at_finish else "CS_MANDSTART", first[1]), ("", "")
    return dict(zip((*CONSTRAINT_FIELDS[0], *CONSTRAINT_FIELDS[1]), (*first, *second), strict=True))

"""The values that make MS Project show a schedule."""

from __future__ import annotations

from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from nx_burkov.io.plans.moves import Move
from nx_burkov.io.plans.ms_project import constraint_of, resource_of, task_elements
from nx_burkov.io.plans.mspdi_fields import CONSTRAINTS, REMAINING_WORK, TENTHS_OF_MINUTES, hours, moment, number, text
from nx_burkov.io.reading import Reading
from nx_burkov.io.xml_edits import XmlEditor

# The schema's order of a task's fields, from the first that may have to be added.
_ORDER = """
Start Finish Duration DurationFormat Work Stop Resume ResumeValid EffortDriven Recurring OverAllocated Estimated
Milestone Summary Critical IsSubproject IsSubprojectReadOnly SubprojectName ExternalTask ExternalTaskProject EarlyStart
EarlyFinish LateStart LateFinish StartVariance FinishVariance WorkVariance FreeSlack TotalSlack FixedCost
FixedCostAccrual PercentComplete PercentWorkComplete Cost OvertimeCost OvertimeWork ActualStart ActualFinish
ActualDuration ActualCost ActualOvertimeCost ActualWork ActualOvertimeWork RegularWork RemainingDuration RemainingCost
RemainingWork RemainingOvertimeCost RemainingOvertimeWork ACWP CV ConstraintType CalendarUID ConstraintDate Deadline
LevelAssignments LevelingCanSplit LevelingDelay LevelingDelayFormat PreLeveledStart PreLeveledFinish Hyperlink
HyperlinkAddress HyperlinkSubAddress IgnoreResourceCalendar Notes HideBar Rollup BCWS BCWP PhysicalPercentComplete
EarnedValueMethod PredecessorLink ActualWorkProtected ActualOvertimeWorkProtected ExtendedAttribute Baseline OutlineCode
IsPublished StatusManager CommitmentStart CommitmentFinish CommitmentType TimephasedData
"""
_LATER = {tag: frozenset(_ORDER.split()[place + 1 :]) for place, tag in enumerate(_ORDER.split())}
_ELAPSED_DAYS = 8  # as the format of a delay


def edit_ms_project(editor: XmlEditor, moves: dict[str, Move], end: datetime, lost: Reading) -> None:
    editor.replace(editor.root, "FinishDate", end)
    for element, (key, _) in task_elements(editor.root).items():
        if key in moves:
            _edit_task(editor, element, moves[key], lost)
        elif key == "0" and text(element, "OutlineLevel") == "0":  # the row that sums up the whole project
            editor.replace(element, "Finish", end)
    for element in editor.root.iterfind("Assignments/Assignment"):
        if (move := moves.get(text(element, "TaskUID"))) is not None:
            _edit_assignment(editor, element, move)


def add_zero_durations(editor: XmlEditor) -> None:
    """MPXJ and ProjectLibre leave them out, where MS Project writes them and MPXJ's own scheduler needs them."""
    for element in editor.root.iterfind("Tasks/Task"):
        is_done, has_begun = (element.find(tag) is not None for tag in ("ActualFinish", "ActualStart"))
        is_instant = not hours(element, "Duration")
        for tag, is_zero in (
            ("ActualDuration", is_instant or not has_begun),
            ("RemainingDuration", is_instant or is_done),
        ):
            if is_zero and element.find(tag) is None:
                editor.set_child(element, tag, "PT0H0M0S", _LATER[tag])


def _edit_task(editor: XmlEditor, element: Element, move: Move, lost: Reading) -> None:
    def put(tag: str, value: object) -> None:
        editor.set_child(element, tag, value, _LATER[tag])

    task = move.task
    starts = move.start != (task.start if task.summary else move.activity.stored_start)
    if starts and not move.has_begun:
        put("Start", move.start)
        editor.replace(element, "ManualStart", move.start)
        editor.replace(element, "EarlyStart", move.start)
    if move.finish != task.finish:
        put("Finish", move.finish)
        editor.replace(element, "ManualFinish", move.finish)
        editor.replace(element, "EarlyFinish", move.finish)
    if task.summary:
        return
    if starts and move.has_begun:
        if element.find("Stop") is None and move.activity.stored_start:
            put("Stop", move.activity.stored_start)
        put("Resume", move.start)
    delay, must_be_held = 0, move.waits and not (move.has_begun or task.is_manual)
    kind, latest = constraint_of(element), move.activity.latest
    if must_be_held and kind in ("SNLT", "FNLT") and latest and move.finish <= latest and move.ready:
        # A task has only one constraint, and this one is still wanted.
        ready = move.plan.calendars.next_opening(move.activity.main.calendar, move.ready)
        delay = round((move.start - ready) / timedelta(hours=1) * TENTHS_OF_MINUTES)
    elif must_be_held:
        if kind not in ("ASAP", "SNET", "FNET"):
            lost.leave_out("as late as possible" if kind == "ALAP" else "a fixed or latest date", task.id)
        put("ConstraintType", CONSTRAINTS.index("MSO" if move.activity.overrides_links else "SNET"))
        put("ConstraintDate", move.start)
    if delay or (number(element, "LevelingDelay", 0) and not move.has_begun):
        put("LevelingDelay", delay)
    if delay and element.find("LevelingDelayFormat") is None:
        put("LevelingDelayFormat", _ELAPSED_DAYS)


def _edit_assignment(editor: XmlEditor, element: Element, move: Move) -> None:
    """The tool takes the work by period for the truth, so that moves along."""
    old, resource = move.task.start if move.task.summary else move.activity.stored_start, resource_of(element)
    if old is None or (old, move.task.finish) == (move.start, move.finish) or moment(element, "ActualFinish"):
        return
    first, last = moment(element, "Start"), moment(element, "Finish")
    if first and not (move.has_begun and (first < old or moment(element, "ActualStart"))):
        editor.replace(
            element, "Start", move.start if first == old else move.along(first, old, resource, is_finish=False)
        )
    if last:
        is_last = last == move.task.finish
        editor.replace(element, "Finish", move.finish if is_last else move.along(last, old, resource, is_finish=True))
    if move.has_begun and (resumes := moment(element, "Resume")):
        editor.replace(element, "Resume", move.along(max(resumes, old), old, resource, is_finish=False))
    periods = [own for own in element.iterfind("TimephasedData") if number(own, "Type", 0) == REMAINING_WORK]
    for period in periods if old != move.start else ():
        if (first := moment(period, "Start")) and (last := moment(period, "Finish")):
            finish = move.along(max(last, old), old, resource, is_finish=True)
            editor.replace(period, "Start", min(move.along(max(first, old), old, resource, is_finish=False), finish))
            editor.replace(period, "Finish", finish)

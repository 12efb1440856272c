"""The content of a planning tool's file, changed to show a schedule."""

from __future__ import annotations

import warnings

import networkx as nx

from nx_burkov.io.plans.ganttproject import edit_ganttproject
from nx_burkov.io.plans.moves import Move, Moves
from nx_burkov.io.plans.ms_project_updates import add_zero_durations, edit_ms_project
from nx_burkov.io.plans.pmxml_files import edit_pmxml, pmxml_tables
from nx_burkov.io.plans.primavera_updates import primavera_edits
from nx_burkov.io.plans.sources import Source
from nx_burkov.io.plans.tool_times import Times
from nx_burkov.io.plans.xer_files import edited_xer
from nx_burkov.io.reading import Reading, some_of
from nx_burkov.io.xml_edits import XmlEditor
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.support.arrays import Array


def moves_of(source: Source, schedule: Schedule) -> Moves:
    G, dates = source.plan.G, None if schedule.end_date is None else schedule.dates
    if dates is None:
        raise nx.NetworkXError("the schedule has no dates, so it is not one of this file's plan")
    if strange := [own for own in dates if own not in G]:
        raise nx.NetworkXError(f"the schedule has activities that the file lacks: {some_of(strange, 3)}")
    if missing := [own for own in G if own not in dates]:
        raise nx.NetworkXError(f"the file has tasks that the schedule lacks: {some_of(missing, 3)}")
    if source.times is None:
        raise nx.NetworkXError("its links cannot be met, so the tool could not show any schedule")
    start, finish = (source.times.hours([dates[node][end].replace(tzinfo=None) for node in G]) for end in (0, 1))
    if (now := record_of(schedule).setting.now) is not None:
        _to_remainders(source, schedule, now, start, finish)
    if start.min() < 0:
        raise nx.NetworkXError(f"the schedule begins before the file's plan does, at {source.plan.start}")
    return Moves(source.plan, Times(source.times.model, start, finish))


def _to_remainders(source: Source, schedule: Schedule, now: float, start: Array, finish: Array) -> None:
    """A task that the file has in progress gets the start of what remains of it."""
    assert source.times is not None
    scale = record_of(schedule).setting.scale
    for row, activity in source.plan.by_row.items():
        if activity.task.is_in_progress:
            rest = [max(own.start, now) for own in schedule.pieces[activity.task.id] if own.end > now][:1]
            moments = [own.replace(tzinfo=None) for own in scale.dates(rest)]
            start[row] = source.times.hours(moments)[0] if rest else finish[row]


def updated_content(source: Source, schedule: Schedule) -> bytes:
    moves, lost = moves_of(source, schedule), Reading()
    try:
        content = _edited(source, moves.by_key(), moves.times, lost)
    except (ValueError, OverflowError) as error:
        raise nx.NetworkXError(f"a value that has to change is damaged: {error}") from None
    remarks = [f"a new constraint takes the place of {what} ({some_of(ids, 3)})" for what, ids in lost.left_out.items()]
    if misfits := moves.misfits():
        remarks.append(
            f"the tool will move {some_of(misfits, 3)}: the schedule interrupts them, or does not keep the durations "
            "and links of the file, which are not changed"
        )
    if remarks:
        warnings.warn("; ".join(remarks), stacklevel=3)
    return content


def _edited(source: Source, moves: dict[str, Move], times: Times, lost: Reading) -> bytes:
    file, end = source.file, times.moment(times.finish.max())
    if file.tables is not None:
        return edited_xer(file.content, file.encoding, primavera_edits(file.tables, file.project, moves, end, lost))
    editor = XmlEditor(file.content, file.encoding)
    if file.form == "pmxml":
        edit_pmxml(editor, primavera_edits(pmxml_tables(editor.root), file.project, moves, end, lost))
    elif file.form == "gan":
        edit_ganttproject(editor, moves)
    else:
        if source.was_converted:
            add_zero_durations(editor)
        edit_ms_project(editor, moves, end, lost)
    return editor.content()

"""A schedule as a table, in text and in HTML."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Sequence

import numpy as np

from nx_burkov.model.dates import date_text
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import figure

_MOST_PIECES, _MOST_NAMED = 6, 3
_MOST_HTML_ROWS = 200
_MOST_BOXES = 50  # in a bar; more pauses than that would not show


def printable(text: str) -> str:
    """Control characters as escapes, so that a name cannot steer a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffe\uffff" else char
        for char in text
    )


def status(record: Record) -> str:
    return "optimal" if record.optimal else f"not proved optimal (gap {100 * record.gap:.3g}%)"


def headline(record: Record) -> str:
    ends = "" if record.setting.scale.start is None else f"; ends {moment_text(record, record.makespan, finish=True)}"
    return figures(record) + ends


def figures(record: Record) -> str:
    if record.aims:
        values = [
            f"{printable(own.name)} {figure(own.value)}, lower bound {figure(own.lower_bound)}" for own in record.aims
        ]
        length = [f"makespan {figure(record.makespan)}"] * all(own.name != "makespan" for own in record.aims)
        return "; ".join([*values[:-1], f"{values[-1]}, {status(record)}", *length])
    return f"makespan {figure(record.makespan)}, lower bound {figure(record.lower_bound)}, {status(record)}"


def late_text(record: Record) -> str:
    """Which activities miss their due dates, the latest first."""
    rows = np.argsort(-record.lateness, kind="stable")[: np.count_nonzero(record.lateness > 0)]
    if not len(rows):
        return "no activity is late"
    named = [
        f"{printable(record.setting.label(row))[:50]!r} by {length_text(record, record.lateness[row])}"
        for row in rows[:_MOST_NAMED].tolist()
    ]
    count = f"{len(rows):,} activities are" if len(rows) > 1 else "1 activity is"
    return f"{count} late: {', '.join(named)}{', ...' * (len(rows) > _MOST_NAMED)}"


def moves_text(record: Record) -> str:
    """Which activities start at another time than in the earlier schedule, the furthest first; and which are new."""
    by = record.moved_by
    rows = np.argsort(-abs(by), kind="stable")[: np.count_nonzero(abs(by) > 0)]
    named = [
        f"{printable(record.setting.label(row))[:50]!r} by {length_text(record, abs(by[row]))}"
        + " earlier" * bool(by[row] < 0)
        for row in rows[:_MOST_NAMED].tolist()
    ]
    count = f"{len(rows):,} activities have" if len(rows) > 1 else "1 activity has"
    text = f"{count} moved: {', '.join(named)}{', ...' * (len(rows) > _MOST_NAMED)}" if named else "nothing has moved"
    new = np.count_nonzero(np.isnan(by))
    return text + f"; {new:,} {'is' if new == 1 else 'are'} new" * bool(new)


def length_text(record: Record, length: float) -> str:
    unit = printable(record.setting.unit_name or "")
    return f"{figure(length)} {unit.removesuffix('s') if length == 1 else unit}".strip()


def moment_text(record: Record, time: float, *, finish: bool = False) -> str:
    scale = record.setting.scale
    return figure(time) if scale.start is None else date_text(scale.dates([time])[0], finish=finish and time > 0)


def as_text(
    record: Record, most_rows: int | None = None, floats: Array | None = None, heading: Sequence[str] = ()
) -> str:
    """`heading` replaces the headline."""
    order = in_order(record, most_rows)
    table = table_of(record, order, floats)
    if record.setting.scale.start is not None and not any(table["runs"]):
        del table["runs"]
    sides = "".join("<" if heading in ("activity", "crew", "runs") else ">" for heading in table)
    lines = aligned([list(table), *zip(*table.values(), strict=True)], sides)
    more = [f"... and {hidden} more"] if (hidden := len(record.start) - len(order)) else []
    return "\n".join([*(heading or [headline(record)]), _subline(record), "", *lines, *more])


def aligned(table: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines of text. `sides` has < or > for each column."""
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        padding = " " * (width - _width(cell))
        return cell + padding if side == "<" else padding + cell

    return ["  ".join(map(padded, cells, widths, sides)).rstrip() for cells in table]


def as_html(record: Record) -> str:
    order = in_order(record, _MOST_HTML_ROWS)
    table, hidden = table_of(record, order), len(record.start) - len(order)
    left = ' style="text-align:left"'
    head = "".join(f"<th{left}>{heading}</th>" for heading in (*list(table)[:-1], "", "runs"))
    body = []
    for row, *cells in zip(order.tolist(), *table.values(), strict=True):
        name, *times, runs = map(html.escape, cells)
        body.append(
            f"<tr><td{left}>{name}</td><td>{'</td><td>'.join(times)}</td>"
            f"<td>{_bar(record, row)}</td><td{left}>{runs}</td></tr>"
        )
    return (
        f"<div><p><b>{headline(record)}</b><br>{html.escape(_subline(record))}</p>"
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table>"
        + (f"<p>... and {hidden} more</p>" if hidden else "")
        + "</div>"
    )


def _subline(record: Record) -> str:
    size, stops = len(record.start), record.interruptions
    return (
        f"{size} {'activity' if size == 1 else 'activities'}, {stops} interruption{'s' * (stops != 1)}; "
        f"method: {printable(record.method)}"
    ) + ("" if record.setting.due is None else f"; {late_text(record)}")


def in_order(record: Record, most: int | None = None) -> Array:
    """The rows by start, then by finish."""
    return np.lexsort((record.finish.astype(float), record.start.astype(float)))[:most]


def table_of(record: Record, rows: Array, floats: Array | None = None) -> dict[str, list[str]]:
    """The cells under each heading. `floats` has the total float of every row."""
    due = record.setting.due
    headings = [
        "activity",
        "start",
        "finish",
        *["due", "late by"] * (due is not None),
        *["moved by"] * (record.setting.previous is not None),
        *["float"] * (floats is not None),
        *["crew"] * bool(record.setting.crews),
        "runs",
    ]
    table: dict[str, list[str]] = {heading: [] for heading in headings}
    is_done = record.is_done
    for row in rows.tolist():
        own = record.pieces[slice(*np.searchsorted(record.pieces.row, [row, row + 1]))]
        shown = own[:_MOST_PIECES]
        runs = [
            f"{moment_text(record, start)} to {moment_text(record, end, finish=True)}"
            + ("" if level == 1 else f" at {figure(level)}")
            for start, end, level in zip(shown.start, shown.end, shown.level, strict=True)
        ]
        if len(own) > _MOST_PIECES:
            runs.append(f"and {len(own) - _MOST_PIECES} more")
        name = printable(record.setting.label_with_mode(row))
        if record.setting.scale.start is not None and len(own) == 1 and own.level[0] == 1:
            runs = []  # two long dates again would say nothing
        start, finish = record.start[row], record.finish[row]
        times = moment_text(record, start, finish=not len(own)), moment_text(record, finish, finish=True)
        spare = (
            [] if floats is None else ["done" if is_done[row] else figure(floats[row]) if floats[row] else "critical"]
        )
        crew = [printable(record.setting.crew_text(row))] * bool(record.setting.crews)
        line = (name, *times, *_due_cells(record, row), *_move_cells(record, row), *spare, *crew, ", ".join(runs))
        for cells, cell in zip(table.values(), line, strict=True):
            cells.append(cell)
    return table


def _move_cells(record: Record, row: int) -> list[str]:
    if record.setting.previous is None:
        return []
    by = record.moved_by[row]
    return ["new" if np.isnan(by) else "+" * bool(by > 0) + figure(by) if by else ""]


def _due_cells(record: Record, row: int) -> list[str]:
    if (due := record.setting.due) is None:
        return []
    late_by = record.lateness[row]
    return [
        moment_text(record, due[row], finish=True) if due[row] < np.inf else "",
        figure(late_by) if late_by > 0 else "",
    ]


def _bar(record: Record, row: int) -> str:
    pieces, scale = record.pieces, 300 / float(record.makespan or 1)
    own = pieces[pieces.row == row]
    own = worked if len(worked := own.in_open_time(record.setting.working)) <= _MOST_BOXES else own
    boxes = "".join(
        f'<rect x="{float(start) * scale:.1f}" width="{max(float(end - start) * scale, 0.5):.1f}" height="12"/>'
        for start, end in zip(own.start, own.end, strict=True)
    )
    return f'<svg width="300" height="12" fill="#3b7cb8">{boxes}</svg>'


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum((unicodedata.east_asian_width(char) in "WF") + (not unicodedata.combining(char)) for char in text)

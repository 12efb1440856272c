"""A schedule as a table, in text and in HTML."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Sequence

import numpy as np

from nx_burkov.checked_numbers import figure
from nx_burkov.model.dates import date_text
from nx_burkov.schedule.tables import Record

_HEADINGS = ("activity", "start", "finish", "runs")
_MOST_PIECES = 6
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


def headline(record: Record) -> str:
    status = "optimal" if record.optimal else f"not proved optimal (gap {100 * record.gap:.3g}%)"
    ends = "" if record.setting.scale.start is None else f"; ends {_time(record, record.makespan, finish=True)}"
    return f"makespan {figure(record.makespan)}, lower bound {figure(record.lower_bound)}, {status}{ends}"


def _time(record: Record, time: float, *, finish: bool = False) -> str:
    scale = record.setting.scale
    return figure(time) if scale.start is None else date_text(scale.dates([time])[0], finish=finish and time > 0)


def as_text(record: Record, most_rows: int | None = None) -> str:
    rows, hidden = _rows(record, most_rows)
    lines = aligned([_HEADINGS, *(cells for _, cells in rows)], "<>><")
    more = [f"... and {hidden} more"] if hidden else []
    return "\n".join([headline(record), _subline(record), "", *lines, *more])


def aligned(table: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Lines of text. `sides` has < or > for each column."""
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        padding = " " * (width - _width(cell))
        return cell + padding if side == "<" else padding + cell

    return ["  ".join(map(padded, cells, widths, sides)).rstrip() for cells in table]


def as_html(record: Record) -> str:
    rows, hidden = _rows(record, _MOST_HTML_ROWS)
    left = ' style="text-align:left"'
    head = "".join(f"<th{left}>{heading}</th>" for heading in (*_HEADINGS[:3], "", _HEADINGS[3]))
    body = []
    for row, cells in rows:
        name, start, finish, runs = map(html.escape, cells)
        body.append(
            f"<tr><td{left}>{name}</td><td>{start}</td><td>{finish}</td>"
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
    )


def _rows(record: Record, most: int | None) -> tuple[list[tuple[int, tuple[str, ...]]], int]:
    """The rows in order of start, and how many are left out."""
    order = np.lexsort((record.finish.astype(float), record.start.astype(float)))[:most].tolist()
    rows: list[tuple[int, tuple[str, ...]]] = []
    for row in order:
        own = record.pieces[slice(*np.searchsorted(record.pieces.row, [row, row + 1]))]
        shown = own[:_MOST_PIECES]
        runs = [
            f"{_time(record, start)} to {_time(record, end, finish=True)}"
            + ("" if level == 1 else f" at {figure(level)}")
            for start, end, level in zip(shown.start, shown.end, shown.level, strict=True)
        ]
        if len(own) > _MOST_PIECES:
            runs.append(f"and {len(own) - _MOST_PIECES} more")
        name = printable(record.setting.label_with_mode(row))
        if record.setting.scale.start is not None and len(own) == 1 and own.level[0] == 1:
            runs = []  # two long dates again would say nothing
        start, finish = record.start[row], record.finish[row]
        times = _time(record, start, finish=not len(own)), _time(record, finish, finish=True)
        rows.append((row, (name, *times, ", ".join(runs))))
    return rows, len(record.start) - len(order)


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

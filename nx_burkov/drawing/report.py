"""One HTML page with a plan's result, its proof in words, a chart and the table."""

from __future__ import annotations

import html
import os
from importlib.resources import files
from importlib.util import find_spec
from string import Template
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.atomic_write import write_atomically
from nx_burkov.checked_numbers import figure, is_blank
from nx_burkov.drawing.bars import CRITICAL, Bars
from nx_burkov.drawing.report_chart import MOST_RESOURCES, chart
from nx_burkov.model.limits import with_limits
from nx_burkov.model.time_network import earliest_times
from nx_burkov.schedule.display import moment_text, printable, table_of
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, attributes_of, group_of, solved
from nx_burkov.schedule.tables import Record

__all__ = ["write_report"]

_MOST_HOVER_LETTERS = 120  # in a line


def write_report(
    G: nx.Graph,
    schedule: Schedule,
    path: str | os.PathLike[str],
    capacity: Any = None,
    *,
    title: str | None = None,
    **arguments: Any,
) -> None:
    """Write one HTML page that works offline: the result and its proof, a chart to zoom in, and the table.

    It needs the extra ``draw``. `title` defaults to the graph's name. The other arguments are those of
    `min_time_schedule`; the schedule remembers its capacities, dates and calendars. An existing file is replaced in
    one step, or not at all.
    """
    if find_spec("plotly") is None:
        raise ImportError("a report needs Plotly; install nx-burkov with its extra [draw]")
    plan = solved(G, schedule, capacity, arguments)
    write_atomically(path, report_page(G, plan, Criticality.of(plan), title))


def report_page(G: nx.Graph, plan: Solved, criticality: Criticality | None, title: str | None) -> bytes:
    from plotly.io import to_html

    bars = Bars(plan.record, criticality)
    columns, critical = _columns(G, plan, criticality), bars.kinds == CRITICAL
    rows = [[printable(cell) for cell in cells] for cells in zip(*columns.values(), strict=True)]
    details = [_details(list(columns), cells) for cells in rows]
    config = {
        "displaylogo": False,
        "responsive": True,
        "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
    }
    page = Template((files(__package__) / "report.html").read_text("utf-8")).substitute(
        title=html.escape(printable(str(title or ("Schedule" if is_blank(G.name) else G.name)))),
        summary="\n".join(f"<p>{html.escape(printable(own))}</p>" for own in _summary(plan, criticality)),
        chart=to_html(chart(bars, details), config, full_html=False, validate=False, div_id="chart"),
        headings="".join(f"<th>{heading}</th>" for heading in columns),
        rows="\n".join(_table_row(rows[row], critical[row]) for row in bars.order.tolist()),
    )
    return page.encode("utf-8", "backslashreplace")


def _columns(G: nx.Graph, plan: Solved, criticality: Criticality | None) -> dict[str, list[str]]:
    """Those that say anything."""
    record, setting = plan.record, plan.record.setting
    size, pieces = len(record.start), record.worked
    table = table_of(record, np.arange(size), criticality.floats.total if criticality else None)
    ids = [str(own) * (str(own) != setting.label(row)) for row, own in enumerate(setting.activities)]
    names = ["resource" if name is None else str(name) for name in setting.resources]
    columns = {
        "activity": table.pop("activity"),
        "id": ids,
        "group": [group_of(own) or "" for own in attributes_of(G, plan.model)],
        "working time": list(map(figure, np.bincount(pieces.row, pieces.end - pieces.start, size))),
        **table,
        "resources": [", ".join(f"{names[k]} {figure(own[k])}" for k in np.flatnonzero(own)) for own in setting.demand],
    }
    if not any(" at " in own or ", " in own for own in columns["runs"]):
        del columns["runs"]
    return {heading: cells for heading, cells in columns.items() if any(cells) or heading == "activity"}


def _details(headings: list[str], cells: list[str]) -> str:
    name, *others = (html.escape(cell[:_MOST_HOVER_LETTERS], quote=False) for cell in cells)
    return "<br>".join(
        [f"<b>{name}</b>", *(f"{own}: {cell}" for own, cell in zip(headings[1:], others, strict=True) if cell)]
    )


def _table_row(cells: list[str], critical: bool) -> str:
    opening = '<tr class="critical">' if critical else "<tr>"
    return opening + "".join(f"<td>{html.escape(cell)}</td>" for cell in cells) + "</tr>"


def _summary(plan: Solved, criticality: Criticality | None) -> list[str]:
    record, size, stops = plan.record, len(plan.record.start), plan.record.interruptions
    result = f"The plan takes {_length(record, record.makespan)}"
    if record.setting.scale.start is not None:
        first, last = (moment_text(record, 0.0), moment_text(record, record.makespan, finish=True))
        result = f"The plan runs from {first} to {last}, which is {_length(record, record.makespan)} by the clock"
    facts = f"It has {size:,} {'activity' if size == 1 else 'activities'}"
    facts += f" and {stops or 'no'} interruption{'s' * (stops != 1)}."
    if criticality is not None:
        facts += (
            f" Critical activities, {int((criticality.floats.total[:size] == 0).sum()):,} in all, are red: "
            "if one of them slips, the end or a deadline does too. "
            "Any other can slip by its float, which counts working time."
        )
    if len(record.setting.resources) > MOST_RESOURCES:
        facts += f" The chart shows the {MOST_RESOURCES} busiest resources."
    return [f"{result}. {_proof(record, plan)}", facts]


def _proof(record: Record, plan: Solved) -> str:
    if record.method == "given":
        return "The schedule keeps every rule of the plan. It was made elsewhere, so a shorter one may exist."
    if not record.optimal:
        return (
            f"The schedule keeps every rule of the plan, but is not proved to be the shortest. "
            "None can take less than "
            f"{_length(record, record.lower_bound)}, "
            f"so at most {_length(record, record.makespan - record.lower_bound)} "
            f"({100 * record.gap:.2g}%) could still be saved. A longer search may narrow that."
        )
    if (
        earliest_times(with_limits(plan.model))[1].max(initial=0) >= record.makespan * (1 - 1e-9)
        and not record.setting.modes
    ):
        return (
            "No schedule is shorter. That is proved: one chain of activities takes this long even if it never "
            "waits for a resource."
        )
    return (
        "No schedule is shorter. That is proved: a lower bound, which holds for every way of sharing out the "
        f"resources, equals this length (method: {record.method})."
    )


def _length(record: Record, time: float) -> str:
    return f"{figure(time)} {record.setting.unit_name or 'units of time'}"

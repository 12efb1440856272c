"""One HTML page with a plan's result, its proof in words, a chart and the table."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from importlib.resources import files
from importlib.util import find_spec
from string import Template
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.causes import Causes
from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.risk.result import Risk, date_table, driver_table, headline
from nx_burkov.drawing.bars import CRITICAL, Bars
from nx_burkov.drawing.report_chart import MOST_RESOURCES, chart
from nx_burkov.drawing.risk_charts import risk_figure
from nx_burkov.model.limits import with_limits
from nx_burkov.model.time_network import earliest_times
from nx_burkov.model.zones import zone_text
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.claims import claim, clock_change, day_text, duration_text
from nx_burkov.schedule.display import late_text, moment_text, moves_text, printable, table_of
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import Solved, attributes_of, group_of, solved
from nx_burkov.schedule.tables import Record
from nx_burkov.support.atomic_write import write_atomically
from nx_burkov.support.checked_numbers import figure, is_blank

__all__ = ["write_report"]

_MOST_HOVER_LETTERS = 120  # in a line


def write_report(
    G: nx.Graph,
    schedule: Schedule,
    path: str | os.PathLike[str],
    capacity: Any = None,
    *,
    title: str | None = None,
    risk: Risk | None = None,
    **arguments: Unpack[Arguments],
) -> None:
    """Write one HTML page that works offline: the result and its proof, a chart to zoom in, and the table.

    It needs the extra ``draw``. `title` defaults to the graph's name, and a `risk` from `simulate` gets a section. The
    other arguments are those of `min_time_schedule`; the schedule remembers its capacities, dates and calendars. An
    existing file is replaced in one step, or not at all.
    """
    if find_spec("plotly") is None:
        raise ImportError("a report needs Plotly; install nx-burkov with its extra [draw]")
    plan = solved(G, schedule, capacity, arguments)
    write_atomically(path, report_page(G, schedule, plan, Criticality.of(plan), title, risk=risk))


def report_page(
    G: nx.Graph,
    schedule: Schedule,
    plan: Solved,
    criticality: Criticality | None,
    title: str | None,
    warned: Iterable[str] = (),
    risk: Risk | None = None,
) -> bytes:
    """`warned` is what the user was told besides, as when the plan's file was read."""
    from plotly.io import to_html

    bars, made = Bars(plan.whole.record, criticality), record_of(schedule)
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
        summary="\n".join(f"<p>{html.escape(printable(own))}</p>" for own in _summary(made, plan, criticality)),
        warnings=_warnings([*warned, *made.setting.remarks, *plan.model.remarks, clock_change(plan.record)]),
        chart=to_html(chart(bars, details), config, full_html=False, validate=False, div_id="chart"),
        risk="" if risk is None else _risk_section(risk, config),
        headings="".join(f"<th>{heading}</th>" for heading in columns),
        rows="\n".join(_table_row(rows[row], critical[row]) for row in bars.order.tolist()),
    )
    return page.encode("utf-8", "backslashreplace")


def _risk_section(risk: Risk, config: dict[str, Any]) -> str:
    from plotly.io import to_html

    drawn = to_html(risk_figure(risk), config, include_plotlyjs=False, full_html=False, validate=False, div_id="risk")
    sentences = [headline(risk), *map(_sentence, risk.unkept)]
    hint = (
        "An activity is critical in a run if it lies on the longest chain. Its sensitivity is the rank correlation of "
        "its duration with the end: the nearer to 1, the more it decides the date."
    )
    tables = "".join(
        f"<table><thead><tr>{''.join(f'<th>{own}</th>' for own in headings)}</tr></thead><tbody>"
        + "".join(_table_row([printable(cell) for cell in row], False) for row in rows)
        + "</tbody></table>"
        for headings, *rows in (date_table(risk), driver_table(risk))
    )
    paragraphs = "".join(f"<p>{html.escape(printable(own))}</p>" for own in sentences)
    return f'<h2>Risk</h2>\n{paragraphs}\n{drawn}\n<div class="beside">{tables}</div>\n<p class="hint">{hint}</p>'


def _columns(G: nx.Graph, plan: Solved, criticality: Criticality | None) -> dict[str, list[str]]:
    """Those that say anything."""
    record, setting = plan.whole.record, plan.whole.record.setting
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
        "why": list(map(str, Causes(plan).of_each_activity())),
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


def _warnings(remarks: list[str | None]) -> str:
    items = "".join(f"<li>{html.escape(printable(own))}</li>" for own in dict.fromkeys(remarks) if own)
    return f'<h2>Warnings</h2>\n<ul class="warnings">{items}</ul>' if items else ""


def _summary(made: Record, plan: Solved, criticality: Criticality | None) -> list[str]:
    """`made` is the schedule with the capacities, calendars and rules that it was made for."""
    record = plan.whole.record
    size, stops = len(record.start), record.interruptions
    result = f"The plan takes {duration_text(record)}."
    if (start := record.setting.scale.start) is not None:
        first = day_text(record, record.start.min(initial=record.makespan), finish=False)
        result = f"The plan ends on {day_text(record, record.makespan)}, after {duration_text(record)}."
        result += f" It starts on {first}." + (f" All times are in {zone_text(start)}." if start.tzinfo else "")
    facts = f"It has {size:,} {'activity' if size == 1 else 'activities'}"
    facts += f" and {stops or 'no'} interruption{'s' * (stops != 1)}."
    if criticality is not None:
        facts += (
            f" Critical activities, {np.count_nonzero(Bars(record, criticality).kinds == CRITICAL):,} in all, are red: "
            "if one of them slips, the end or a deadline does too. "
            "Any other can slip by its float, which counts working time."
        )
    if len(record.setting.resources) > MOST_RESOURCES:
        facts += f" The chart shows the {MOST_RESOURCES} busiest resources."
    late = [] if record.setting.due is None else [_sentence(late_text(record))]
    if record.setting.now is not None:
        facts += f" Now is {moment_text(record, record.setting.now)}, and what is done is green."
    moves = [] if record.setting.previous is None else [_sentence(f"since the previous schedule, {moves_text(record)}")]
    return [result, *late, *moves, _proof(made, plan), facts]


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].removesuffix(".") + "."


def _proof(made: Record, plan: Solved) -> str:
    if made.method == "given":
        return "The schedule keeps every rule of the plan. It was made elsewhere, so a shorter one may exist."
    if made.aims:
        values = ", ".join(f"{own.name} is {figure(own.value)}" for own in made.aims)
        verdict = "That proves it the best." if made.optimal else "So it is not proved to be the best."
        return f"The schedule keeps every rule of the plan, and its {values}. {claim(made)} {verdict}"
    if not made.optimal:
        return (
            f"The schedule keeps every rule of the plan, but is not proved to be the shortest. {claim(made)} "
            f"So at most {duration_text(made, made.lower_bound)} could still be saved."
        )
    reason = f"a lower bound for just these conditions equals this length (method: {made.method})"
    if _is_one_chain(plan):
        reason = "one chain of activities takes this long even if it never waits for a resource"
    return f"{claim(made)} That is proved: {reason}."


def _is_one_chain(plan: Solved) -> bool:
    record = plan.record
    least = earliest_times(with_limits(plan.model))[1].max(initial=0)
    return not record.setting.modes and bool(record.makespan - least <= 1e-9 * (record.makespan - record.origin))

"""A schedule as the bytes of each kind of output file."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx

from nx_burkov.analysis.risk.result import Risk
from nx_burkov.drawing.axes import gantt_size
from nx_burkov.drawing.bars import Bars
from nx_burkov.drawing.charts import TRADEOFF_SIZE, draw_bars, draw_tradeoff
from nx_burkov.drawing.export import to_dot, to_graphviz
from nx_burkov.drawing.resource_charts import (
    UnitRows,
    draw_resources,
    draw_unit_rows,
    people_and_machines,
    resources_size,
)
from nx_burkov.drawing.risk_charts import RISK_SIZE, draw_risk
from nx_burkov.model.dates import date_text
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import Solved

IMAGES = ("svg", "png", "pdf")
PICTURES = ("dot", "gv", *IMAGES)


def picture(subject: Schedule | nx.Graph, kind: str) -> bytes:
    return bytes(to_graphviz(subject).pipe(kind, quiet=True)) if kind in IMAGES else to_dot(subject).encode()


def report(schedule: Schedule, kind: str) -> bytes:
    if kind == "csv":
        return _as_csv(schedule).encode("utf-8-sig", "backslashreplace")  # the mark tells spreadsheets the encoding
    return as_json(schedule).encode() if kind == "json" else picture(schedule, kind)


def as_json(schedule: Schedule) -> str:
    return json.dumps(schedule.to_dict(), allow_nan=False) + "\n"


def gantt_image(bars: Bars, kind: str) -> bytes:
    return _image(partial(draw_bars, bars), gantt_size(len(bars.record.start)), kind)


def resource_image(schedule: Schedule, kind: str) -> bytes:
    return _image(partial(draw_resources, schedule), resources_size(record_of(schedule)), kind)


def unit_image(plan: Solved, kind: str) -> bytes:
    """Of the people and machines; without any, of all resources."""
    rows = UnitRows.of(plan, people_and_machines(plan) or list(range(len(plan.model.resources))))
    return _image(partial(draw_unit_rows, rows), gantt_size(len(rows.labels)), kind)


def risk_image(risk: Risk, kind: str) -> bytes:
    return _image(partial(draw_risk, risk), RISK_SIZE, kind)


def tradeoff_image(schedules: list[Schedule], kind: str) -> bytes:
    return _image(partial(draw_tradeoff, schedules), TRADEOFF_SIZE, kind)


def _image(draw: Callable[[Any], Any], size: tuple[float, float], kind: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=size, layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "nx-burkov"}):
        figure.savefig(image, format=kind, dpi=130, metadata={"Date": None, "Creator": None} if kind == "svg" else None)
    return image.getvalue()


def _as_csv(schedule: Schedule) -> str:
    """A row per piece, and one at level 0 for each activity that has none."""
    text, setting = io.StringIO(), record_of(schedule).setting
    label, dated = setting.label, setting.scale.start is not None
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    text.write(
        "activity,label,start,end,duration,level"
        + ",start_date,end_date" * dated
        + ",mode" * bool(setting.modes)
        + ",crew" * bool(setting.crews)
        + ",late_by" * (setting.due is not None)
        + "\r\n"
    )
    for row, (activity, pieces) in enumerate(schedule.pieces.items()):
        for start, end, level in pieces or [(schedule.start[activity], schedule.finish[activity], 0.0)]:
            numbers = (float(f"{float(own):.15g}") for own in (start, end, end - start, level))
            dates = map(date_text, setting.scale.dates([start, end]) if dated else ())
            mode = [_inert(setting.mode_name(row))] if setting.modes else []
            crew = [_inert(setting.crew_text(row))] if setting.crews else []
            late_by = [] if setting.due is None else [float(f"{schedule.late.get(activity, 0):.15g}")]
            writer.writerow([_inert(str(activity)), _inert(label(row)), *numbers, *dates, *mode, *crew, *late_by])
    return text.getvalue()


def _inert(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    return (
        "'" + cell
        if cell.lstrip()[:1] in tuple("=+-@\uff1d\uff0b\uff0d\uff20") or cell[:1] in tuple("\t\r\n")
        else cell
    )

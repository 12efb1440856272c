"""The files that the command writes."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

import networkx as nx

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.ordering import order_graph_of
from nx_burkov.atomic_write import write_atomically
from nx_burkov.drawing.bars import Bars
from nx_burkov.drawing.report import report_page
from nx_burkov.io import reports
from nx_burkov.model.model import Model
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved

_OUTPUTS = (*reports.PICTURES, "csv", "json", "xml", "html")


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]


def require_writable(options: argparse.Namespace) -> None:
    """Refuse a hopeless output before the search, not after it."""
    charts = list(filter(None, [options.gantt, options.tradeoff_chart]))
    pictures = list(filter(None, [options.order_graph]))
    outputs = [(options.output, _OUTPUTS), (pictures, reports.PICTURES), (charts, reports.IMAGES)]
    inputs = [
        options.file,
        *(
            Path(own.rpartition("=")[2])
            for own in [options.calendar or "", *options.resource_calendars]
            if own.lower().endswith(".json")
        ),
    ]
    seen: dict[Path, list[Path]] = {}
    for path, paths, kinds in [(path, *output) for output in outputs for path in output[0]]:
        if path.exists() and any(own.exists() and path.samefile(own) for own in inputs):
            raise nx.NetworkXError(f"{path} is the input file, which is never overwritten")
        if _kind(path) not in kinds:
            raise nx.NetworkXError(f"{path}: the suffix must be one of .{', .'.join(kinds)}")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise nx.NetworkXError(
                f"{path} cannot be written: {'it is a folder' if path.is_dir() else 'its folder does not exist'}"
            )
        if path.resolve() in seen and not (seen[path.resolve()] is paths is options.output):
            raise nx.NetworkXError(f"{path} is named for both of two outputs")
        seen[path.resolve()] = paths
    if charts and find_spec("matplotlib") is None:
        raise nx.NetworkXError("a chart needs Matplotlib; install nx-burkov with its extra [draw]")
    if "html" in map(_kind, options.output) and find_spec("plotly") is None:
        raise nx.NetworkXError("a report needs Plotly; install nx-burkov with its extra [draw]")
    if any(_kind(path) in reports.IMAGES for path in options.output + pictures):
        from nx_burkov.drawing.rendering import can_render

        if not can_render():
            raise nx.NetworkXError("a picture of the network needs Graphviz, or nx-burkov's extra [draw]")


def require_dates(model: Model, options: argparse.Namespace) -> None:
    if "xml" in map(_kind, options.output) and model.scale.start is None:
        raise nx.NetworkXError("MS Project XML holds dates, so it needs --start-date")


def write_all(
    G: nx.Graph, schedule: Schedule, plan: Solved, criticality: Criticality | None, options: argparse.Namespace
) -> None:
    for path in options.output:
        if _kind(path) == "html":
            write_atomically(path, report_page(G, plan, criticality, G.name or options.file.stem))
        elif _kind(path) == "xml":
            from nx_burkov.io.plans.mspdi_writer import project_xml

            write_atomically(path, project_xml(G, plan))
        else:
            write_atomically(path, reports.report(schedule, _kind(path)))
    if options.gantt:
        write_atomically(options.gantt, reports.gantt_image(Bars(plan.record, criticality), _kind(options.gantt)))
    if options.order_graph:
        write_atomically(options.order_graph, reports.picture(order_graph_of(G, plan), _kind(options.order_graph)))


def write_tradeoff(front: list[Schedule], path: Path) -> None:
    write_atomically(path, reports.tradeoff_image(front, _kind(path)))

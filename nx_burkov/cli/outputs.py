"""The files that the command writes."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import networkx as nx

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.ordering import order_graph_of
from nx_burkov.analysis.risk.result import Risk
from nx_burkov.drawing.bars import Bars
from nx_burkov.drawing.report import report_page
from nx_burkov.errors import refuse_mix
from nx_burkov.io import reports
from nx_burkov.model.model import Model
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved

if TYPE_CHECKING:
    from nx_burkov.io.plans.sources import Source

_OUTPUTS = (*reports.PICTURES, "csv", "json", "xml", "xer", "gan", "html")


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]


def _charts(options: argparse.Namespace) -> list[Path]:
    charts = [options.gantt, options.resource_chart, options.unit_chart, options.tradeoff_chart, options.risk_chart]
    return list(filter(None, charts))


def require_writable(options: argparse.Namespace) -> None:
    """Refuse a hopeless output before the search, not after it."""
    charts = _charts(options)
    pictures = list(filter(None, [options.order_graph]))
    outputs = [(options.output, _OUTPUTS), (pictures, reports.PICTURES), (charts, reports.IMAGES)]
    inputs = [
        options.file,
        *filter(None, [options.previous]),
        *(
            Path(own.rpartition("=")[2])
            for own in [
                options.calendar or "",
                *options.resource_calendars,
                *options.setups,
                *options.skills,
                *options.stocks,
            ]
            if own.lower().endswith(".json")
        ),
    ]
    seen: dict[Path, list[Path]] = {}
    for path, paths, kinds in [(path, *output) for output in outputs for path in output[0]]:
        if path.exists() and any(own.exists() and path.samefile(own) for own in inputs):
            raise nx.NetworkXError(f"{path} is the input file, which is never overwritten")
        if _kind(path) not in kinds:
            raise nx.NetworkXError(f"{path}: the suffix must be one of .{', .'.join(kinds)}")
        if obstacle := _obstacle(path):
            raise nx.NetworkXError(f"{path} cannot be written: {obstacle}")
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


def _obstacle(path: Path) -> str | None:
    folder, is_device = path.resolve().parent, path.exists() and not path.is_file()
    if path.is_dir():
        return "it is a folder"
    if not folder.is_dir():
        return "its folder does not exist"
    return None if is_device or os.access(folder, os.W_OK) else "its folder is read-only"


def require_possible(model: Model, source: Source | None, options: argparse.Namespace) -> None:
    for path in options.output:
        if _kind(path) in ("xer", "gan") and not _goes_back(source, path):
            raise nx.NetworkXError(f"{path}: that format is written only for an input in it; write .xml instead")
    if options.unit_chart and not model.resources:
        raise nx.NetworkXError("--unit-chart needs a resource; pass --capacity")
    if options.order_graph and model.special_feature is not None:
        raise refuse_mix("--order-graph", model.special_feature)
    if "xml" in map(_kind, options.output) and model.scale.start is None:
        raise nx.NetworkXError("MS Project XML holds dates, so it needs --start-date")


def _goes_back(source: Source | None, path: Path) -> bool:
    return source is not None and source.file.suffix == _kind(path)


def locked(options: argparse.Namespace) -> Iterator[str]:
    """A remark for each output that another program holds, as Excel does on Windows. It may let go in time."""
    for path in filter(None, [*options.output, *_charts(options), options.order_graph]):
        try:
            if path.is_file():
                open(path, "r+b").close()
        except OSError as error:
            yield f"{path} cannot be written now ({error.strerror}); if another program has it open, close it there"


def contents(
    G: nx.Graph,
    source: Source | None,
    schedule: Schedule,
    plan: Solved,
    criticality: Criticality | None,
    risk: Risk | None,
    options: argparse.Namespace,
    warned: list[str],
) -> Iterator[tuple[Path, Callable[[], bytes]]]:
    """Each output, and what makes its content. A report comes after the others of `-o`, whose warnings it shows."""
    for path in sorted(options.output, key=lambda path: _kind(path) == "html"):
        if _kind(path) == "html":
            yield path, partial(report_page, G, schedule, plan, criticality, G.name or options.file.stem, warned, risk)
        elif source is not None and _goes_back(source, path):
            from nx_burkov.io.plans.updates import updated_content

            yield path, partial(updated_content, source, schedule)
        elif _kind(path) == "xml":
            from nx_burkov.io.plans.mspdi_writer import project_xml

            yield path, partial(project_xml, G, plan)
        else:
            yield path, partial(reports.report, schedule, _kind(path))
    if options.gantt:
        yield options.gantt, partial(reports.gantt_image, Bars(plan.whole.record, criticality), _kind(options.gantt))
    if options.resource_chart:
        yield options.resource_chart, partial(reports.resource_image, schedule, _kind(options.resource_chart))
    if options.unit_chart:
        yield options.unit_chart, partial(reports.unit_image, plan.whole, _kind(options.unit_chart))
    if options.risk_chart and risk is not None:
        yield options.risk_chart, partial(reports.risk_image, risk, _kind(options.risk_chart))
    if options.order_graph:
        yield options.order_graph, lambda: reports.picture(order_graph_of(G, plan), _kind(options.order_graph))


def tradeoff_chart(front: list[Schedule], path: Path) -> tuple[Path, Callable[[], bytes]]:
    return path, partial(reports.tradeoff_image, front, _kind(path))

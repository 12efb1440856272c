"""Reads a project from a file of any supported format."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import networkx as nx

from nx_burkov.io import benchmark_files, dot_files, graphml_files, json_files
from nx_burkov.io.files import decode, read_bytes, read_open_file
from nx_burkov.io.plans import resource_limits
from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.csv_files import csv_sheet
from nx_burkov.io.tables.frames import frame_sheet, is_frame
from nx_burkov.io.tables.readings import table_graph
from nx_burkov.io.tables.vocabulary import known_headers
from nx_burkov.io.tables.workbooks import is_workbook, workbook_sheets

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["read_project"]

_WORKBOOKS = ("xlsx", "xls", "ods")
TABLES = ("csv", "tsv", *_WORKBOOKS)
PLANS = ("xml", "mpp", "xer", "gan", "pod")
FORMATS = (*TABLES, *PLANS, "json", "graphml", "dot", "sm", "rcp", "sch", "fjs", "col")
_ALIASES = {
    "txt": "csv",
    "tab": "tsv",
    "xlsm": "xlsx",
    "xlsb": "xls",
    "mspdi": "xml",
    "pmxml": "xml",
    "node-link": "json",
    "gv": "dot",
    "psplib": "sm",
    "mm": "sm",
    "patterson": "rcp",
    "dimacs": "col",
}


def read_project(
    path: str | os.PathLike[str] | IO[Any] | DataFrame,
    format: str | None = None,
    *,
    resources: Collection[Hashable] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, Any] | None = None,
    project: str | None = None,
    calendar: Any = None,
    raise_limits: bool = False,
) -> nx.Graph:
    """A graph, ready for `min_time_schedule`, from a task table, a planning tool's file or a graph file.

    One warning names what had to be assumed, what is not modelled, and where the dates that a planning tool stored in
    its file are not those of the graph without resource limits.

    Parameters
    ----------
    path : str, path, open file or pandas DataFrame
        An open file is read from where it stands, and is not closed.
    format : str, optional
        One of csv, tsv, xlsx, xls, ods, xml, mpp, xer, gan, pod, json, graphml, dot, sm, rcp, sch, fjs and col.
        By default the suffix decides; an open file that has none is taken for a table.
    resources : names, optional
        A table's column named like one of these is the demand for it. A capacity mapping will do.
    encoding : str, optional
        For a text file that is not Unicode, if the guess that the warning names is wrong.
    decimal : "." or ",", optional
        For a table whose numbers, such as 1,250, do not show which mark is the decimal one.
    sheet : str, optional
        For a workbook with tasks on several sheets.
    columns : {role: header, or number from 1}, optional
        For a table whose columns are not recognised: ``{"duration": "Plazo", "predecessors": 3}``.
    project : str, optional
        For a file that holds several projects. By default the one with the most tasks and links is read.
    calendar : dict, optional
        For a table: it becomes the graph's calendar, and says how many hours a day or a week of work has.
    raise_limits : bool
        For a planning tool's file: raise each capacity that a single assignment exceeds, as the command does.

    Raises
    ------
    NetworkXError
        Naming the file, the row and column or the line, and the cause.
    """
    reading = Reading(resources, columns or {}, decimal, calendar, format, encoding, sheet, project)
    G, name = read_with_account(path, reading), _name_of(path)
    if raise_limits and reading.source is None:
        raise nx.NetworkXError(f"{name}: raise_limits is set, but it is not a planning tool's file")
    if reading.source is not None and (raised := resource_limits.exceeded_limits(G)):
        if raise_limits:
            reading.assume(resource_limits.raised_for_assignments(G, raised))
        else:
            changes = resource_limits.described(G, raised)
            reading.assume(
                f"single assignments exceed their limits, so no schedule exists; raise_limits=True raises {changes}"
            )
    if reading.warning:
        warnings.warn(f"{name}: {reading.warning}", stacklevel=2)
    return G


def format_of(path: Path, format: str | None) -> str:
    kind = (format or path.suffix).lower().lstrip(".")
    return _ALIASES.get(kind, kind)


def _name_of(source: Any) -> str:
    if is_frame(source):
        return "the DataFrame"
    if isinstance(source, str | os.PathLike):
        return str(Path(source))
    if not hasattr(source, "read"):
        raise nx.NetworkXError(f"expected a path, an open file or a pandas DataFrame, not {type(source).__name__}")
    return str(name) if isinstance(name := getattr(source, "name", None), str | os.PathLike) else "the open file"


def read_with_account(source: Any, reading: Reading) -> nx.Graph:
    path = Path(_name_of(source))
    is_path = isinstance(source, str | os.PathLike)
    kind = format_of(path, reading.format) or ("" if is_path else "csv")
    try:
        _require_fitting_options(kind, reading)
        if is_frame(source):
            G = _frame_graph(source, kind, reading)
        elif is_path:
            G = _graph(read_bytes(path), path, kind, reading)
        else:
            content, is_text = read_open_file(source)
            reading.encoding = "utf-8" if is_text else reading.encoding
            G = _graph(content, path, kind, reading)
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"{path}: {error}") from error.__cause__
    if reading.calendar is not None:
        G.graph["calendar"] = reading.calendar
    return G


def _require_fitting_options(kind: str, reading: Reading) -> None:
    if kind not in FORMATS:
        raise nx.NetworkXError(f"its format {kind!r} is unknown; name one of {', '.join(FORMATS)}")
    if reading.decimal not in (None, ".", ","):
        raise nx.NetworkXError(f"decimal is {reading.decimal!r}; it must be '.' or ','")
    if not isinstance(reading.columns, Mapping):
        raise nx.NetworkXError(f"columns is {reading.columns!r}; it must be {{role: header or number}}")
    if reading.columns and kind not in TABLES:
        raise nx.NetworkXError("columns are named, but it is not a table")
    if reading.project is not None and kind not in PLANS:
        raise nx.NetworkXError("a project is named, but it is not a planning tool's file")


def _frame_graph(frame: Any, kind: str, reading: Reading) -> nx.Graph:
    if kind not in TABLES:
        raise nx.NetworkXError(f"it is a table, and cannot have the format {kind!r}")
    return table_graph([frame_sheet(frame)], reading)


def _graph(content: bytes, path: Path, kind: str, reading: Reading) -> nx.Graph:
    if kind in _WORKBOOKS or (kind in TABLES and is_workbook(content)):
        return table_graph(workbook_sheets(content, kind if kind in _WORKBOOKS else "xlsx", reading), reading)
    if kind in PLANS:
        from nx_burkov.io.plans.sources import read_source

        reading.source = source = read_source(content, kind, reading)
        return source.plan.G
    if kind == "graphml":
        return graphml_files.graphml_graph(content, reading.encoding)
    text = decode(content, reading.encoding, sense=known_headers if kind in TABLES else None)
    if not text.strip():
        raise nx.NetworkXError("it is empty")
    if kind == "fjs" or (path.suffix.lower() == ".txt" and not reading.format and benchmark_files.is_job_shop(text)):
        return benchmark_files.job_shop_graph(text)
    if kind in TABLES:
        return table_graph([csv_sheet(text, reading)], reading)
    if kind == "col":
        weights = path.with_name(path.name + ".w")
        return benchmark_files.dimacs_graph(text, decode(read_bytes(weights)) if weights.is_file() else None)
    readers = {
        "json": json_files.json_graph,
        "dot": dot_files.dot_graph,
        "sm": benchmark_files.psplib_graph,
        "sch": benchmark_files.progen_graph,
        "rcp": benchmark_files.patterson_graph,
    }
    return readers[kind](text)

"""Reads a project from a file of any supported format."""

from __future__ import annotations

import os
from collections.abc import Collection, Hashable
from pathlib import Path

import networkx as nx

from nx_burkov.io import benchmark_files, dot_files, graphml_files, grids, json_files
from nx_burkov.io.files import decode, read_bytes
from nx_burkov.io.task_tables import table_graph

__all__ = ["read_project"]

FORMATS = ("csv", "tsv", "xlsx", "json", "graphml", "dot", "sm", "rcp", "sch", "fjs", "col")
_ALIASES = {
    "txt": "csv",
    "tab": "tsv",
    "xlsm": "xlsx",
    "node-link": "json",
    "gv": "dot",
    "psplib": "sm",
    "mm": "sm",
    "patterson": "rcp",
    "dimacs": "col",
}


def read_project(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    resources: Collection[Hashable] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> nx.Graph:
    """A graph, ready for `min_time_schedule`, from a task table or a graph file.

    Parameters
    ----------
    path : str or path
    format : str, optional
        One of csv, tsv, xlsx, json, graphml, dot, sm, rcp, sch and col. By default the suffix decides.
    resources : names, optional
        A table's column named like one of these is the demand for it. A capacity mapping will do.
    encoding : str, optional
        For a text file that is not Unicode, if the guess that the warning names is wrong.
    decimal : "." or ",", optional
        For a table whose numbers, such as 1,250, do not show which mark is the decimal one.
    sheet : str, optional
        For a workbook with tasks on several sheets.

    Raises
    ------
    NetworkXError
        Naming the file, the row and column or the line, and the cause.
    """
    path = Path(path)
    kind = (format or path.suffix).lower().lstrip(".")
    kind = _ALIASES.get(kind, kind)
    try:
        if kind not in FORMATS:
            raise nx.NetworkXError(f"its format {kind!r} is unknown; name one of {', '.join(FORMATS)}")
        if decimal not in (None, ".", ","):
            raise nx.NetworkXError(f"decimal is {decimal!r}; it must be '.' or ','")
        content = read_bytes(path)
        if kind == "xlsx":
            return table_graph(grids.workbook_grid(content, sheet), resources, decimal)
        if kind == "graphml":
            return graphml_files.graphml_graph(content, encoding)
        text = decode(content, encoding)
        if not text.strip():
            raise nx.NetworkXError("it is empty")
        if kind == "fjs" or (path.suffix.lower() == ".txt" and not format and benchmark_files.is_job_shop(text)):
            return benchmark_files.job_shop_graph(text)
        if kind in ("csv", "tsv"):
            return table_graph(grids.csv_grid(text), resources, decimal)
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
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"{path}: {error}") from error.__cause__

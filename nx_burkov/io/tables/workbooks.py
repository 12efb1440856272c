"""Workbooks as grids: XLSX by openpyxl, which tells formulas and indents, and XLS and ODS by calamine."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx

from nx_burkov.io.files import require_small_archive, require_within
from nx_burkov.io.reading import Reading, some_of
from nx_burkov.io.tables.grids import MOST_CELLS, Grid, Row, Uncomputed, find_header, grid_of, trimmed
from nx_burkov.io.tables.side_sheets import is_side_sheet

Sheets = dict[str, tuple[bool, Callable[[], Iterator[Row]]]]
"""By name: whether it is visible, and its rows."""
_SPACES_PER_INDENT = 2


def workbook_grid(content: bytes, kind: str, reading: Reading) -> Grid:
    try:
        require_small_archive(content)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            return _chosen(_xlsx_sheets(content) if kind == "xlsx" else _other_sheets(content), reading.sheet, reading)
    except (nx.NetworkXError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the libraries let through whatever a damaged part causes, even Rust's panic
        raise nx.NetworkXError(f"it is not a readable {kind.upper()} workbook: {error}") from error


def _chosen(sheets: Sheets, wanted: str | None, reading: Reading) -> Grid:
    if wanted and wanted not in sheets:
        raise nx.NetworkXError(f"it has no sheet {wanted!r}, only {', '.join(map(repr, sheets))}")
    grids, sureness = {}, {}
    for name, (visible, rows) in sheets.items():
        if visible or name == wanted:
            sureness[name], header_row = find_header(rows(), reading)
            grids[name] = replace(grid_of(rows(), header_row), name=name)
    sides = [name for name, grid in grids.items() if name != wanted and is_side_sheet(grid)]
    names = (
        [wanted]
        if wanted
        else [name for name in grids if name not in sides and (grids[name].rows or sureness[name])] or sides
    )
    names = [name for name in names if sureness[name] == max(map(sureness.__getitem__, names))]
    if not names:
        raise nx.NetworkXError("it is empty")
    if len(names) > 1 and sureness[names[0]]:
        raise nx.NetworkXError(f"the sheets {some_of(names)} all hold tasks; name the sheet to read")
    return replace(grids[names[0]], side_sheets=[grids[name] for name in sides if name != names[0]])


def _xlsx_sheets(content: bytes) -> Sheets:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached) for cached in (True, False)
    )
    return {
        own.title: (
            own.sheet_state == "visible",
            partial(_xlsx_rows, own, formulas[own.title], _merged_rows(content, own)),
        )
        for own in values.worksheets
    }


def _other_sheets(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if zipfile.is_zipfile(io.BytesIO(content)):
        _require_few_repeats(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(name: str) -> Iterator[Row]:
        sheet, merged = book.get_sheet_by_name(name), dict[int, list[tuple[int, int]]]()
        last_row, last_column = sheet.end or (0, 0)
        require_within(last_row * last_column, MOST_CELLS, "cells")
        for (first, column), (last, _) in sheet.merged_cell_ranges or ():
            merged.setdefault(first + 1, []).append((column, last + 1))
        cells = sheet.to_python(skip_empty_area=False)
        return _unmerged(([_plain_cell(cell) for cell in row] for row in cells), merged)

    return {
        own.name: (own.visible == SheetVisibleEnum.Visible, partial(rows, own.name)) for own in book.sheets_metadata
    }


def _plain_cell(cell: Any) -> Any:
    return trimmed(cell) if isinstance(cell, str) else int(cell) if isinstance(cell, float) and cell % 1 == 0 else cell


def _require_few_repeats(content: bytes) -> None:
    """ODS can say in a few bytes that a row or a cell comes a billion times, and calamine would fill them in."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        markup = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    rows = columns = widest = cells = 0
    for kind, attributes in (
        tag.groups() for tag in re.finditer(rb"<table:(table|table-row|table-cell)\b(?!-)([^<>]*)", markup)
    ):
        repeated = re.search(rb"-repeated\s*=\s*[\"'](\d{1,18})", attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"table":
            rows = widest = 0
        elif kind == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            widest = max(widest, columns * (b"value-type" in attributes))
            cells = max(cells, rows * widest * (b"value-type" in attributes))
    require_within(cells, MOST_CELLS, "cells")


def _merged_rows(content: bytes, sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """For each row in which merged cells begin, their column and last row. openpyxl does not stream them."""
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        markup = archive.read(sheet._worksheet_path)
    merged: dict[int, list[tuple[int, int]]] = {}
    for cells in re.findall(rb"<(?:\w+:)?mergeCell\s+ref\s*=\s*[\"']([A-Z]+\d+:[A-Z]+\d+)", markup):
        column, first, _, last = range_boundaries(cells.decode())
        merged.setdefault(first, []).append((column - 1, last))
    return merged


def _xlsx_rows(values: Any, formulas: Any, merged: dict[int, list[tuple[int, int]]]) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the stated ones are often wrong
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    return _unmerged((list(map(_cell, cells, typed)) for cells, typed in pairs), merged)


def _unmerged(rows: Iterator[list[Any]], merged: dict[int, list[tuple[int, int]]]) -> Iterator[Row]:
    """A cell that is merged downwards counts for each of its rows that holds anything else."""
    reaching: dict[int, tuple[Any, int]] = {}
    for number, row in enumerate(rows, 1):
        reaching = {column: own for column, own in reaching.items() if number <= own[1]}
        if any(cell != "" for cell in row):
            for column, (value, _) in reaching.items():
                row += [""] * (column + 1 - len(row))
                row[column] = value
        reaching |= {column: (row[column], last) for column, last in merged.get(number, ()) if column < len(row)}
        yield number, row


def _cell(cell: Any, typed: Any) -> Any:
    value = cell.value
    if value is None:
        return Uncomputed(typed.value) if typed.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, str):
        return trimmed(value, _SPACES_PER_INDENT * int(cell.alignment.indent))
    if type(value) in (int, float) and value % 1 == 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(int(value)).zfill(len(cell.number_format))  # shown as 007
    return value

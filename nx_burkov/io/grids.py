"""CSV text and XLSX workbooks as rows of cells, below their header."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import networkx as nx

from nx_burkov.io.files import MOST_ACTIVITIES, MOST_UNPACKED_BYTES, require_within

ID_COLUMNS = ("task", "id", "name", "activity")
_SYNONYMS = {
    "task_id": "id",
    "activity_id": "id",
    "task_name": "name",
    "activity_name": "name",
    "predecessor": "predecessors",
    "depends_on": "predecessors",
    "dependencies": "predecessors",
    "successor": "successors",
    "conflict": "conflicts",
    "conflicts_with": "conflicts",
}
_MOST_TITLE_ROWS, _MOST_COLUMNS, _MOST_CELLS = 100, 1000, 20_000_000
_NO_HEADER = "no row names both a column 'task' (or 'id', 'name', 'activity') and a column 'duration' or 'work'"

Row = tuple[int, list[Any]]


@dataclass
class Grid:
    """Cells are trimmed text, or a workbook's own numbers and dates. Rows keep their numbers in the file."""

    header: list[str]
    rows: list[Row]
    separator: str | None = None


def trimmed(text: str) -> str:
    return (
        text.strip()
        if text.isascii()
        else unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip().strip("\u200b\ufeff").strip()
    )


def heading(cell: Any) -> tuple[str, str]:
    """A header's plain name, and the unit that it gives in brackets."""
    match = re.fullmatch(r"(.*?)(?:[(\[]([^()\[\]]*)[)\]])?", " ".join(str(cell)[:200].casefold().split()))
    assert match is not None
    name = re.sub(r"[ _-]+", "_", match[1].strip(" #*"))
    return _SYNONYMS.get(name, name), (match[2] or "").strip()


def _below_header(rows: Iterable[Row], separator: str | None = None) -> Grid | None:
    rows = iter(rows)
    for _, header in islice(rows, _MOST_TITLE_ROWS):
        names = {heading(cell)[0] for cell in header[:_MOST_COLUMNS]}
        if names.intersection(ID_COLUMNS) and names & {"duration", "work"}:
            grid, cells = Grid(list(map(str, header)), [], separator), 0
            for number, row in rows:
                require_within(cells := cells + len(row), _MOST_CELLS, "cells")
                require_within(number, MOST_ACTIVITIES + 50_000, "rows")
                if any(cell != "" for cell in row) and row != header:
                    grid.rows.append((number, row))
            return grid
    return None


def csv_grid(text: str) -> Grid:
    separators, first = ",;\t|", 1
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separators, first, text = declared[1], 2, text[declared.end() :]
    for separator in separators:
        if grid := _below_header(_csv_rows(text, separator, first), separator):
            return grid
    raise nx.NetworkXError(_NO_HEADER)


def _csv_rows(text: str, separator: str, first: int) -> Iterator[Row]:
    # A lenient reader takes all that follows an unclosed quote for one cell. The end mark shows that.
    number = first
    try:
        for number, row in enumerate(
            csv.reader(io.StringIO(text + "\n\1"), delimiter=separator, skipinitialspace=True), first
        ):
            if row == ["\1"]:
                return
            if row and row[-1].endswith("\1"):
                raise csv.Error("a quote is opened and never closed")
            yield number, list(map(trimmed, row))
    except csv.Error as error:
        if number > first:
            raise nx.NetworkXError(f"row {number}: {error}") from None


def workbook_grid(content: bytes, sheet: str | None) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise nx.NetworkXError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            names = [
                own.title
                for own in values.worksheets
                if own.title == sheet or (not sheet and own.sheet_state == "visible")
            ]
            grids = {
                name: grid
                for name in names
                if (
                    grid := _below_header(
                        _sheet_rows(values[name], formulas[name], _merged_rows(content, values[name]))
                    )
                )
            }
    except nx.NetworkXError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to cause
        raise nx.NetworkXError(f"it is not a readable XLSX workbook: {error}") from error
    if sheet and not names:
        raise nx.NetworkXError(f"it has no sheet {sheet!r}, only {', '.join(map(repr, values.sheetnames))}")
    if len(grids) > 1:
        raise nx.NetworkXError(f"the sheets {', '.join(map(repr, grids))} all hold tasks; name the sheet to read")
    if not grids:
        raise nx.NetworkXError(_NO_HEADER)
    return grids.popitem()[1]


class Uncomputed(str):
    """A formula for which the workbook holds no value."""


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


def _sheet_rows(values: Any, formulas: Any, merged: dict[int, list[tuple[int, int]]]) -> Iterator[Row]:
    """A cell that is merged downwards counts for each of its rows that holds anything else."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the stated ones are often wrong
    reaching: dict[int, tuple[Any, int]] = {}
    for number, (cells, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        row = [_cell(*pair) for pair in zip(cells, typed, strict=True)]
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
        return trimmed(value)
    if type(value) in (int, float) and value % 1 == 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(int(value)).zfill(len(cell.number_format))  # shown as 007
    return value

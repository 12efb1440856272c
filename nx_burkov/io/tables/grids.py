"""Rows of cells, and which of them is the header."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import networkx as nx

from nx_burkov.io.files import MOST_ACTIVITIES, require_within
from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.vocabulary import meanings, plain

MOST_COLUMNS, MOST_CELLS = 1000, 20_000_000
_MOST_TITLE_ROWS = 100
NO_HEADER, SOME_WORDS, TASKS_AND_TIMES = range(3)
"""How sure it is that a row is the header of a task table."""

Row = tuple[int, list[Any]]


@dataclass
class Grid:
    """Cells are trimmed text, or a workbook's own numbers and dates. Rows keep their numbers in the file."""

    header: list[str]
    """Empty if the table has none."""
    rows: list[Row]
    separator: str | None = None
    side_sheets: list[Grid] = field(default_factory=list)
    name: str = ""


class Indented(str):
    depth: int


class Uncomputed(str):
    """A formula for which the workbook holds no value."""


def trimmed(text: str, depth: int = 0) -> str:
    text = text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip("\u200b\ufeff")
    if not (depth := depth + len(text) - len(text.lstrip())) or not text.strip():
        return text.strip()
    cell = Indented(text.strip())
    cell.depth = depth
    return cell


def as_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell % 1 == 0 else str(cell)


def is_numeric(cell: Any) -> bool:
    return type(cell) in (int, float) or (
        isinstance(cell, str) and bool(re.match(r"[.,]?\d[\d.,]* ?[^\W\d]{0,7}$", cell))
    )


def _sureness(cells: list[Any], reading: Reading) -> int:
    titles = list(map(str, cells[:MOST_COLUMNS]))
    roles = {meaning.role for meaning in meanings(titles)} - {None, "other"}
    named = {plain(str(title)) for title in titles}
    roles |= {
        role
        for role, title in reading.columns.items()
        if isinstance(title, str) and plain(title) in named and not title.isdigit()
    }
    timed = "work" in named or roles & {"duration", "work", "maybe_duration", "likely"} or roles >= {"start", "finish"}
    if (
        timed
        and roles & {"id", "name", "description", "wbs", "from"}
        and (roles & {"duration", "work"} or not any(map(is_numeric, cells[:3])))
    ):
        return TASKS_AND_TIMES
    filled = [cell for cell in cells if cell != ""]
    return (
        SOME_WORDS
        if len(filled) > 1 and (timed or len(roles) > 1) and not any(map(is_numeric, filled[:3]))
        else NO_HEADER
    )


def find_header(rows: Iterable[Row], reading: Reading) -> tuple[int, int]:
    """How sure the best header is, and its row."""
    best = NO_HEADER, 0
    for number, cells in islice(rows, _MOST_TITLE_ROWS):
        if (sureness := _sureness(cells, reading)) > best[0]:
            best = sureness, number
        if sureness == TASKS_AND_TIMES:
            break
    return best


def grid_of(rows: Iterable[Row], header_row: int) -> Grid:
    """With `header_row` 0, the first row is the header unless it holds a number."""
    grid, cells, header = Grid([], []), 0, None
    for number, row in rows:
        require_within(cells := cells + len(row), MOST_CELLS, "cells")
        require_within(number, MOST_ACTIVITIES + 50_000, "rows")
        if number < header_row or row == header or not any(str(cell).strip("-:= ") for cell in row):
            continue
        if header is None and not grid.rows and (header_row or not any(map(is_numeric, row))):
            header, grid.header = row, list(map(str, row))
        else:
            grid.rows.append((number, row))
    return grid


def csv_grid(text: str, reading: Reading) -> Grid:
    separators, first = ",;\t|", 1
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separators, first, text = declared[1], 2, text[declared.end() :]
    splits: dict[str, Callable[[], Iterator[Row]]] = {
        own: partial(_csv_rows, text, own, first) for own in separators + " "
    }
    headers = {own: find_header(_until_broken(splits[own]()), reading) for own in separators}
    separator = max(separators, key=lambda own: (headers[own][0], _regularity(splits[own]())))
    if not headers[separator][0] and not _regularity(splits[separator]())[0]:
        separator, headers[" "] = " ", find_header(_until_broken(splits[" "]()), reading)
    grid = grid_of(splits[separator](), headers[separator][1])
    grid.separator = separator
    return grid


def _until_broken(rows: Iterator[Row]) -> Iterator[Row]:
    try:
        yield from rows
    except nx.NetworkXError:
        return


def _regularity(rows: Iterator[Row]) -> tuple[int, int]:
    """How many of the first rows are split at all, and how many have the commonest number of cells."""
    widths = Counter(len(cells) for _, cells in islice(_until_broken(rows), _MOST_TITLE_ROWS) if len(cells) > 1)
    return widths.total(), max(widths.values(), default=0)


def _csv_rows(text: str, separator: str, first: int) -> Iterator[Row]:
    # Spaces before a cell may be an indent; but they must be skipped for a quote after them to count.
    skips = separator == " " or bool(re.search(f'(?m)(^|{re.escape(separator)}) +"', text))
    # A lenient reader takes all that follows an unclosed quote for one cell. The end mark shows that.
    number = first
    try:
        for number, row in enumerate(
            csv.reader(io.StringIO(text + "\n\1"), delimiter=separator, skipinitialspace=skips), first
        ):
            if row == ["\1"]:
                return
            if row and row[-1].endswith("\1"):
                raise csv.Error("a quote is opened and never closed")
            yield number, list(map(trimmed, row))
    except (csv.Error, ValueError) as error:
        raise nx.NetworkXError(f"row {number}: {error}") from None

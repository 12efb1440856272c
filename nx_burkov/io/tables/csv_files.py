"""Text with separators as a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import networkx as nx

from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.cells import text_cell
from nx_burkov.io.tables.headers import MOST_TITLE_ROWS, possible_grids
from nx_burkov.io.tables.sheets import Row, Sheet


def csv_sheet(text: str, reading: Reading) -> Sheet:
    """The separator is the one that gives the best header, and then the most regular rows."""
    separators, first = ",;\t|", 1
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separators, first, text = declared[1], 2, text[declared.end() :]
    fits = {own: _fit(_beginning(text, own), reading) for own in separators}
    separator = max(separators, key=fits.__getitem__)
    separator = separator if any(fits[separator]) else " "
    sheet = Sheet(separator=separator)
    for number, cells in _rows(text, separator, first):
        sheet.add(number, cells)
    return sheet


def _beginning(text: str, separator: str) -> Sheet:
    sheet = Sheet()
    with suppress(nx.NetworkXError):  # with the wrong separator, quotes may not match
        for number, cells in islice(_rows(text[:500_000], separator, 1), MOST_TITLE_ROWS):
            sheet.add(number, cells)
    return sheet


def _fit(sheet: Sheet, reading: Reading) -> tuple[int, int, int]:
    """How sure the header is, how many rows are split at all, and how many have the commonest number of cells."""
    widths = Counter(len(cells) for _, cells in sheet.rows if len(cells) > 1)
    return possible_grids(sheet, reading)[0].sureness, widths.total(), max(widths.values(), default=0)


def _rows(text: str, separator: str, first: int) -> Iterator[Row]:
    # Spaces before a cell may be an indent; but they must be skipped for a quote after them to count.
    skips = separator == " " or (' "' in text and bool(re.search(f'(?m)(^|{re.escape(separator)}) +"', text)))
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
            yield number, list(map(text_cell, row))
    except (csv.Error, ValueError) as error:
        raise nx.NetworkXError(f"row {number}: {error}") from None

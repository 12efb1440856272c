"""A pandas DataFrame as a sheet. pandas itself is never imported."""

from __future__ import annotations

import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from nx_burkov.io.tables.cells import as_text, number_cell, text_cell
from nx_burkov.io.tables.sheets import Sheet
from nx_burkov.support.checked_numbers import is_blank, is_sequence


def is_frame(value: Any) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def frame_sheet(frame: Any) -> Sheet:
    """Rows have the numbers that they would have in a file, under the header.

    The index is the first column, unless it has no name and merely counts the rows. If the columns are merely
    numbered, the header is looked for among the rows, as in a file.
    """
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    titles = [own if isinstance(own, tuple) else (own,) for own in frame.columns]
    header = (
        [] if frame.columns.dtype.kind in "iu" else [list(map(_title, level)) for level in zip(*titles, strict=True)]
    )
    # `read_excel` takes a sheet's title for the header, and names the other columns itself.
    is_title = bool(header) and 2 * header[0].count("") > len(titles) and len(header) == 1
    sheet = Sheet(header_rows=0 if is_title else len(header))
    rows = [*header, *(list(map(_cell, row)) for row in frame.itertuples(index=False, name=None))]
    for number, cells in enumerate(rows, 1):
        sheet.add(number, cells)
    return sheet


def _title(title: Any) -> Any:
    return "" if str(title).startswith("Unnamed: ") else _cell(title)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return text_cell(value)
    if is_blank(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, timedelta):
        return timedelta(seconds=value.total_seconds())
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, int | np.integer) else number_cell(float(str(value)))
    if is_sequence(value) or isinstance(value, set | frozenset):
        return repr([_listed(own) for own in value]) if len(value) else ""
    return value if isinstance(value, date | time) else as_text(value)


def _listed(value: Any) -> Any:
    if is_sequence(value):
        return [_listed(own) for own in value]
    return value.item() if isinstance(value, np.generic) else value

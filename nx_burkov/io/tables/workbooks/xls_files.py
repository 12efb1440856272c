"""XLS, through xlrd, which tells styles and error cells."""

from __future__ import annotations

import io
from datetime import datetime, time, timedelta
from typing import Any

from nx_burkov.io.files import require_within
from nx_burkov.io.tables.cell_dates import day_or_moment
from nx_burkov.io.tables.cells import Faulty, Uncalculated, number_cell, text_cell
from nx_burkov.io.tables.sheets import MOST_CELLS, Sheet
from nx_burkov.io.tables.workbooks.formats import SPACES_PER_INDENT, Style, as_seen, formatted

_TEXT, _NUMBER, _DATE, _BOOLEAN, _ERROR = range(1, 6)  # xlrd's types of cells


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    styles = [_style(book, own) for own in book.xf_list]
    return [_sheet(source, styles) for source in book.sheets()]


def _style(book: Any, xf: Any) -> Style:
    code = getattr(book.format_map.get(xf.format_key), "format_str", None) or ""
    font = book.font_list[xf.font_index]
    bold = bool(font.bold) or font.weight >= 700
    return Style(SPACES_PER_INDENT * xf.alignment.indent_level, bold, "" if code.lower() == "general" else code)


def _sheet(source: Any, styles: list[Style]) -> Sheet:
    require_within(source.nrows * source.ncols, MOST_CELLS, "cells")
    sheet = Sheet(source.name, visible=not source.visibility)
    for row in range(source.nrows):
        cells = source.row_values(row)
        for column, kind in enumerate(source.row_types(row)):
            if _TEXT <= kind <= _ERROR:
                style = styles[source.cell_xf_index(row, column)]
                cells[column] = _cell(kind, cells[column], style, source.book, sheet, (row + 1, column))
        sheet.add(row + 1, cells)
    sheet.levels = {row + 1: own.outline_level for row, own in source.rowinfo_map.items() if own.outline_level}
    sheet.unmerge([(column, first + 1, last) for first, last, column, _ in source.merged_cells])
    return sheet


def _cell(kind: int, value: Any, style: Style, book: Any, sheet: Sheet, place: tuple[int, int]) -> Any:
    import xlrd

    if kind == _TEXT:
        # xlwt saves every formula with empty text as its value, and does not sign the file as spreadsheets do.
        if not value and book.user_name.strip() in ("", "None"):
            return Uncalculated("in it")
        return text_cell(value.replace("\r\n", "\n"), style.depth, style.bold)
    if kind == _BOOLEAN:
        return bool(value)
    if kind == _ERROR:
        return Faulty(xlrd.error_text_from_code.get(value, "#ERROR!"))
    if kind == _DATE and (value < 1 or style.code.lower().startswith(("[h", "[m", "[s"))):
        length = timedelta(seconds=round(value * 86400, 3))
        return length if style.code.startswith("[") and style.code[1] != "$" else _time_of_day(length)
    value = day_or_moment(xlrd.xldate_as_datetime(value, book.datemode)) if kind == _DATE else number_cell(value)
    return as_seen(value, formatted(value, style.code), sheet, place) if style.code else value


def _time_of_day(length: timedelta) -> time:
    return (datetime.min + abs(length)).time()

"""Workbooks as sheets. The content tells the format, since files are often saved under another's suffix."""

from __future__ import annotations

import io
import warnings
import zipfile

import networkx as nx

from nx_burkov.io.files import require_small_archive, require_within
from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.cells import number_cell, text_cell
from nx_burkov.io.tables.sheets import MOST_CELLS, Sheet
from nx_burkov.io.tables.workbooks.ods_files import ods_sheets
from nx_burkov.io.tables.workbooks.xls_files import xls_sheets
from nx_burkov.io.tables.workbooks.xlsx_files import xlsx_sheets


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def workbook_sheets(content: bytes, kind: str, reading: Reading) -> list[Sheet]:
    if not content:
        raise nx.NetworkXError("it is empty")
    try:
        require_small_archive(content)
        with warnings.catch_warnings(action="ignore"):  # about extensions, which do not matter here
            return _sheets(content, reading)
    except (nx.NetworkXError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the libraries let through whatever a damaged part causes, even Rust's panic
        cure = "; if it is text, pass --format csv (format= in Python)" * (b"\0" not in content[:1000])
        raise nx.NetworkXError(f"it is not a readable {kind.upper()} workbook: {error}{cure}") from error


def _sheets(content: bytes, reading: Reading) -> list[Sheet]:
    read = xls_sheets
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                return ods_sheets(archive)
        read = xlsx_sheets
    try:
        return read(content)
    except nx.NetworkXError:
        raise
    except Exception:  # an XLSB file, or styles that are not to the standard
        sheets = _bare_values(content)
    reading.assume("only the workbook's values could be read: formats are lost, and an error cell counts as empty")
    return sheets


def _bare_values(content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for about in book.sheets_metadata:
        source = book.get_sheet_by_name(about.name)
        last_row, last_column = source.end or (0, 0)
        require_within(last_row * last_column, MOST_CELLS, "cells")
        sheets.append(sheet := Sheet(about.name, visible=about.visible == SheetVisibleEnum.Visible))
        for number, values in enumerate(source.to_python(skip_empty_area=False), 1):
            texts = (text_cell(own) if isinstance(own, str) else own for own in values)
            sheet.add(number, [number_cell(own) if isinstance(own, float) else own for own in texts])
        sheet.unmerge([(column, first + 1, last + 1) for (first, column), (last, _) in source.merged_cell_ranges or ()])
    return sheets

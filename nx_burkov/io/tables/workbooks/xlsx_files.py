"""XLSX, through openpyxl, which tells formulas and styles. What it does not stream is taken from the markup."""

from __future__ import annotations

import io
import re
import zipfile
from datetime import date
from typing import Any

from nx_burkov.io.tables.cells import Faulty, Uncalculated, text_cell
from nx_burkov.io.tables.sheets import Sheet
from nx_burkov.io.tables.workbooks.formats import EAST_ASIAN_DATES, SPACES_PER_INDENT, Style, as_seen, formatted

_STRICT = b"http://purl.oclc.org/ooxml/"
_ESCAPED = re.compile(r"_x00([01][0-9A-F])_", re.IGNORECASE)


def xlsx_sheets(content: bytes) -> list[Sheet]:
    import openpyxl

    content = _transitional(content)
    book, sheets, formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True), [], None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for source in book.worksheets:
            markup, uncalculated = archive.read(source._worksheet_path), {}
            if re.search(rb"<(?:\w+:)?f[ >]", markup):
                formulas = formulas or openpyxl.load_workbook(io.BytesIO(content), read_only=True)
                uncalculated = _formulas(formulas[source.title])
            zero_is_unsaved = bool(uncalculated) and _has_only_placeholders(markup, archive)
            sheets.append(sheet := _SheetReader(source, uncalculated, zero_is_unsaved).sheet())
            sheet.levels = _levels(markup)
            sheet.unmerge(_merged_ranges(markup))
    return sheets


def _transitional(content: bytes) -> bytes:
    """Strict Open XML differs in its namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "_rels/.rels" not in archive.namelist() or not any(
            _STRICT in archive.read(name) for name in archive.namelist() if name.endswith(".rels")
        ):
            return content
        with zipfile.ZipFile(changed := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                usual = rb"http://schemas.openxmlformats.org/\1/2006/"
                copy.writestr(name, re.sub(re.escape(_STRICT) + rb"(\w+)/", usual, archive.read(name)))
    return changed.getvalue()


def _formulas(source: Any) -> dict[tuple[int, int], str]:
    source.reset_dimensions()
    cells = (cell for row in source.iter_rows() for cell in row if cell.data_type == "f")
    return {(cell.row, cell.column - 1): str(getattr(cell.value, "text", cell.value)) for cell in cells}


def _has_only_placeholders(markup: bytes, archive: zipfile.ZipFile) -> bool:
    """XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them when it opens the file."""
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    results = re.findall(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]*/>)\s*<(?:\w+:)?v>([^<]+)", markup)
    return bool(re.search(rb"fullCalcOnLoad=[\"'](1|true)", settings)) and set(results) == {b"0"}


def _levels(markup: bytes) -> dict[int, int]:
    tags = re.findall(rb"<(?:\w+:)?row [^<>]*outlineLevel[^<>]*", markup) if b"outlineLevel=" in markup else []
    rows = (dict(re.findall(rb"(\w+)=[\"'](\d+)", tag)) for tag in tags)
    return {int(row[b"r"]): int(row[b"outlineLevel"]) for row in rows if b"r" in row}


def _merged_ranges(markup: bytes) -> list[tuple[int, int, int]]:
    from openpyxl.utils import range_boundaries

    ranges = re.findall(rb"<(?:\w+:)?mergeCell\s+ref\s*=\s*[\"']([A-Z]+\d+:[A-Z]+\d+)", markup)
    return [(column - 1, first, last) for column, first, _, last in (range_boundaries(own.decode()) for own in ranges)]


class _SheetReader:
    def __init__(self, source: Any, formulas: dict[tuple[int, int], str], zero_is_unsaved: bool) -> None:
        self._source, self._formulas, self._zero_is_unsaved = source, formulas, zero_is_unsaved
        self._sheet = Sheet(source.title, visible=source.sheet_state == "visible")
        self._styles: dict[int, Style] = {}
        self._dated: set[int] = set()

    def sheet(self) -> Sheet:
        self._source.reset_dimensions()  # the stated ones are often wrong
        for number, row in enumerate(self._source.iter_rows(), 1):
            self._sheet.add(number, [self._cell(cell, (number, column)) for column, cell in enumerate(row)])
        return self._sheet

    def _cell(self, cell: Any, place: tuple[int, int]) -> Any:
        value = cell.value
        if place in self._formulas and ((value is None and cell.data_type != "str") or self._zero_is_unsaved):
            return Uncalculated(self._formulas[place])
        if value is None:
            return ""
        if cell.data_type == "e":
            return Faulty(value)
        style = self._styles.get(cell._style_id) or self._style(cell)
        if isinstance(value, str):
            text = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
            return text_cell(text.replace("\r\n", "\n").replace("\r", "\n"), style.depth, style.bold)
        if type(value) in (int, float) and cell._style_id in self._dated:
            from openpyxl.utils.datetime import from_excel

            return from_excel(value, self._source.parent.epoch)
        if type(value) in (int, float) or isinstance(value, date):
            return as_seen(value, formatted(value, style.code), self._sheet, place) if style.code else value
        return value

    def _style(self, cell: Any) -> Style:
        code = "" if cell.number_format in (None, "General") else cell.number_format
        if not code and cell.style_array.numFmtId in EAST_ASIAN_DATES:
            self._dated.add(cell._style_id)
        style = Style(SPACES_PER_INDENT * int(cell.alignment.indent), bool(cell.font.b), code)
        return self._styles.setdefault(cell._style_id, style)

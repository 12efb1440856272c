"""ODS, from its markup: calamine hides styles and error cells, and odfpy is several times too slow."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import networkx as nx

from nx_burkov.io.files import require_within
from nx_burkov.io.tables.cell_dates import day_or_moment
from nx_burkov.io.tables.cells import Faulty, Uncalculated, is_error, text_cell
from nx_burkov.io.tables.sheets import MOST_CELLS, Sheet
from nx_burkov.io.tables.workbooks.formats import Style, as_seen

_OFFICE, _TABLE, _TEXT, _STYLE, _FO = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "xsl-fo-compatible")
)
_ROW, _PARAGRAPH, _REPEATS = _TABLE + "table-row", _TEXT + "p", _TABLE + "number-columns-repeated"
_KIND, _NUMBER, _STYLE_NAME = _OFFICE + "value-type", _OFFICE + "value", _TABLE + "style-name"
_FORMULA, _SPANNED = _TABLE + "formula", _TABLE + "number-rows-spanned"
_MOST_COLUMNS = 2**14
_POINTS = {"cm": 28.35, "mm": 2.835, "in": 72.0, "pt": 1.0}
_POINTS_PER_SPACE = 4
_PLAIN = Style()


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    reader = _Reader()
    for name in ("styles.xml", "content.xml"):
        for element in _elements(archive.read(name)) if name in archive.namelist() else ():
            if handle := reader.handlers.get(element.tag):
                handle(element)
    return reader.sheets


def _elements(markup: bytes) -> Iterator[Element]:
    """Each once it is complete."""
    if b"<!ENTITY" in markup.replace(b"\0", b""):
        raise nx.NetworkXError("it declares XML entities, which are refused: they can expand without limit")
    return (element for _, element in iterparse(io.BytesIO(markup)))


class _Reader:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self.handlers = {
            _STYLE + "style": self._read_style,
            _TABLE + "table-column": self._read_column,
            _ROW: self._read_row,
            _TABLE + "table-row-group": self._close_group,
            _TABLE + "table": self._close_sheet,
        }
        self._styles: dict[str | None, Style] = {}
        self._hidden: set[str | None] = set()
        self._open_sheet()

    def _open_sheet(self) -> None:
        self._sheet, self._number = Sheet(), 1
        self._column_styles: list[str | None] = []
        self._merged: list[tuple[int, int, int]] = []
        self._rows_before: list[int] = []
        """For each element of a row, how many rows the sheet had before it."""

    def _close_sheet(self, table: Element) -> None:
        self._sheet.name = table.get(_TABLE + "name", "")
        self._sheet.visible = table.get(_STYLE_NAME) not in self._hidden
        self._sheet.unmerge(self._merged)
        self.sheets.append(self._sheet)
        self._open_sheet()
        table.clear()

    def _read_style(self, element: Element) -> None:
        name, style = element.get(_STYLE + "name"), self._styles.get(element.get(_STYLE + "parent-style-name"), _PLAIN)
        settings = {key: value for part in element for key, value in part.items()}
        if weight := settings.get(_FO + "font-weight"):
            style = style._replace(bold=weight in ("bold", "600", "700", "800", "900"))
        if margin := re.fullmatch(r"([\d.]+)(cm|mm|in|pt)", settings.get(_FO + "margin-left", "")):
            style = style._replace(depth=round(float(margin[1]) * _POINTS[margin[2]] / _POINTS_PER_SPACE))
        if settings.get(_TABLE + "display") == "false":
            self._hidden.add(name)
        self._styles[name] = style

    def _read_column(self, column: Element) -> None:
        count = min(int(column.get(_REPEATS, 1)), _MOST_COLUMNS - len(self._column_styles))
        self._column_styles += [column.get(_TABLE + "default-cell-style-name")] * count

    def _close_group(self, group: Element) -> None:
        if count := sum(1 for _ in group.iter(_ROW)):
            for number, _ in self._sheet.rows[self._rows_before[-count] :]:
                self._sheet.levels[number] = self._sheet.levels.get(number, 0) + 1

    def _read_row(self, row: Element) -> None:
        """A few bytes can say that a row or a cell comes a billion times; mostly it is an empty one."""
        cells, column = list[Any](), 0
        for element in row:
            count = int(element.get(_REPEATS, 1))
            if (len(element) or element.attrib) and (cell := self._cell(element, column)) != "":
                require_within(column + count, _MOST_COLUMNS, "columns")
                cells += [""] * (column - len(cells)) + [cell] * count
                if spanned := element.get(_SPANNED):
                    self._merged.append((column, self._number, self._number + int(spanned) - 1))
            column += count
        count = int(row.get(_TABLE + "number-rows-repeated", 1))
        require_within(len(cells) * count, MOST_CELLS, "cells")
        self._rows_before.append(len(self._sheet.rows))
        for number in range(self._number, self._number + count) if cells else ():
            self._sheet.add(number, cells.copy())
        self._number += count
        row.clear()

    def _cell(self, element: Element, column: int) -> Any:
        kind, text = element.get(_KIND), "\n".join([_text(own) for own in element if own.tag == _PARAGRAPH])
        if formula := element.get(_FORMULA):
            if is_error(text) or "error" in element.attrib.values():
                return Faulty(text or "#ERROR!")
            if not len(element) and not any(key.endswith(("-value", "}value")) for key in element.attrib):
                return Uncalculated(formula.removeprefix("of:"))
        if kind in ("float", "percentage", "currency"):
            return as_seen(float(element.attrib[_NUMBER]), text, self._sheet, (self._number, column))
        if kind == "date":
            moment = datetime.fromisoformat(element.attrib[_OFFICE + "date-value"])
            return as_seen(day_or_moment(moment), text, self._sheet, (self._number, column))
        if kind == "time":
            return _length(element.attrib[_OFFICE + "time-value"])
        if kind == "boolean":
            return element.get(_OFFICE + "boolean-value") == "true"
        default = self._column_styles[column] if column < len(self._column_styles) else None
        style = self._styles.get(element.get(_STYLE_NAME, default), _PLAIN)
        return text_cell(text or element.get(_OFFICE + "string-value", ""), style.depth, style.bold)


def _text(element: Element) -> str:
    text = element.text or ""
    for part in element:
        if part.tag == _TEXT + "s":
            text += " " * min(int(part.get(_TEXT + "c", 1)), 1000)
        else:
            text += {_TEXT + "line-break": "\n", _TEXT + "tab": "\t"}.get(part.tag) or _text(part)
        text += part.tail or ""
    return text


def _length(text: str) -> Any:
    """Under a day it may as well be a time of day."""
    amounts = {unit: float(amount) for amount, unit in re.findall(r"([\d.]+)([DHMS])", text)}
    length = timedelta(amounts.get("D", 0), amounts.get("S", 0), minutes=amounts.get("M", 0), hours=amounts.get("H", 0))
    return -length if text.startswith("-") else length if length.days else (datetime.min + length).time()

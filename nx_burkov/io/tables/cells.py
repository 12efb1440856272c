"""A cell is trimmed text, or a workbook's own number, date or length of time. An empty one is ''."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from datetime import date, time, timedelta
from typing import Any

from nx_burkov.io.tables.cell_dates import is_date

_ERROR = re.compile(
    r"#[\u00a1\u00bf]?(?:REF|N/[AD]|VALUE|DIV/0|NAME|NUM|NULL|SPILL|CALC|ERROR|UNPARSEABLE|INVALID[A-Z ]*|BLOCKED"
    r"|VALOR|VALEUR|NOMBRE|BEZUG|WERT|NV|RIF|ADR|ССЫЛКА|ЗНАЧ|ИМЯ|Н/Д|ДЕЛ/0)[!?]?|Err:\d{3}",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[~e]?[.,\uff0e]?\d[\d.,\uff0e]*(?:[eE][+-]?\d+)? ?[^\W\d]{0,9}[.?]?")
_DIGIT = re.compile(r"\d")
_CLOCK = re.compile(r"(\d+ days?,? )?\d+:\d\d(:\d\d(\.\d+)?)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E[+-]\d\d", re.IGNORECASE)


class Styled(str):
    """Text that is indented or bold, as summaries and their tasks are."""

    depth: int = 0
    """In spaces."""
    bold: bool = False


class Faulty(str):
    """An error such as #REF!, in place of a value."""

    @property
    def fault(self) -> str:
        return f"the cell holds the error {self}"


class Uncalculated(Faulty):
    @property
    def fault(self) -> str:
        return f"the formula {self[:60]} has no saved value; open the workbook and save it again"


def text_cell(text: str, depth: int = 0, bold: bool = False) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip("\u200b\ufeff")
    trimmed = text.strip()
    if trimmed[:1] in "#E" and is_error(trimmed):
        return Faulty(trimmed)
    if not trimmed or not (depth or bold or text[0] != trimmed[0]):
        return trimmed
    cell = Styled(trimmed)
    cell.depth, cell.bold = depth + len(text) - len(text.lstrip()), bold
    return cell


def number_cell(number: float) -> float:
    return int(number) if number % 1 == 0 else number


def is_error(text: str) -> bool:
    return bool(_ERROR.fullmatch(text))


def as_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell % 1 == 0 else str(cell)


def as_id(cell: Any) -> str:
    """A number is the same id in full-width digits, or written as 1E+00."""
    text = as_text(cell)
    if not text.isascii() and re.fullmatch(r"[\d.\uff0e]+", text):
        return unicodedata.normalize("NFKC", text)
    return as_text(float(text.replace(",", "."))) if text[-3:-2] in "+-" and _SCIENTIFIC.fullmatch(text) else text


def is_numeric(cell: Any) -> bool:
    """A number, with or without a unit."""
    return type(cell) in (int, float) or (isinstance(cell, str) and bool(_NUMBER.fullmatch(cell)))


def is_clock(cell: Any) -> bool:
    return isinstance(cell, time | timedelta) or (isinstance(cell, str) and bool(_CLOCK.fullmatch(cell)))


def is_figure(cell: Any) -> bool:
    """A number, a length of time or a date: what stands under a header, and seldom in it."""
    if isinstance(cell, str):
        return bool(_DIGIT.search(cell)) and (is_numeric(cell) or is_clock(cell) or is_date(cell))
    return type(cell) in (int, float) or isinstance(cell, date | time | timedelta)


def is_words(cell: Any) -> bool:
    return (
        isinstance(cell, str) and any(map(str.isalpha, cell)) and not isinstance(cell, Faulty) and not is_figure(cell)
    )


def are_mostly(is_of_kind: Callable[[Any], Any], cells: list[Any]) -> bool:
    return 2 * sum(1 for cell in cells if is_of_kind(cell)) > len(cells)

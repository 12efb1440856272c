"""The few formats that change what a cell means: a unit, leading or closing zeros, and 1.2 taken for a date."""

from __future__ import annotations

import re
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from nx_burkov.io.tables.cells import number_cell
from nx_burkov.io.tables.sheets import Sheet
from nx_burkov.io.tables.vocabulary import unit_of

SPACES_PER_INDENT = 2
EAST_ASIAN_DATES = frozenset({*range(27, 32), 34, 35, 36, *range(50, 59), *range(71, 75), 81})
"""Built-in formats, which have a number and no code (ECMA-376, part 1, 18.8.30)."""
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|([^\x00-\x7f])')


class Style(NamedTuple):
    depth: int = 0
    bold: bool = False
    code: str = ""
    """The number format."""


def formatted(value: Any, code: str) -> str:
    """What Excel shows for a number or a date, as far as `as_seen` needs it."""
    if isinstance(value, date):
        short = re.fullmatch(r'(dd?|mm?)[\\"]?([.,-])"?(dd?|mm?)', code.split(";")[0].lower())
        parts = {"d": f"{value.day}", "dd": f"{value.day:02}", "m": f"{value.month}", "mm": f"{value.month:02}"}
        return f"{parts[short[1]]}{short[2]}{parts[short[3]]}" if short else ""
    if digits := re.fullmatch(r"(0+)(?:\.(0+))?", code):
        return f"{value:0{len(code)}.{len(digits[2] or '')}f}"
    return f"{value} {unit}" if (unit := _literal_text(code, value == 1)) else ""


@lru_cache(256)
def _literal_text(code: str, is_one: bool) -> str:
    """A code may have a section of its own for the singular, as in ``[=1]0 "day";0 "days"``."""
    sections = code.split(";")
    section = sections[1] if sections[0].startswith("[=1]") and len(sections) > 1 and not is_one else sections[0]
    return "".join(map("".join, _LITERAL.findall(re.sub(r"\[[^\]]*\]", "", section)))).strip()


def as_seen(value: Any, text: str, sheet: Sheet, place: tuple[int, int]) -> Any:
    """The cell for a number or a date that is shown as `text`."""
    if isinstance(value, date):
        if re.fullmatch(r"\d\d?[.,-]\d\d?", text):
            sheet.shown[place] = text
        return value
    value = number_cell(value)
    if not text or (text.isdigit() and text[0] != "0"):
        return value
    if isinstance(value, int) and re.fullmatch(r"0\d+", text):
        return text
    if isinstance(value, float) and re.fullmatch(r"\d+[.,]\d*0", text) and float(text.replace(",", ".")) == value:
        sheet.shown[place] = text.replace(",", ".")
    elif (unit := re.fullmatch(r"[-\d.,e ]+?([^\W\d]\D*)", text)) and unit_of(unit[1]):
        # With a further digit, 1.125 cannot be taken for 1,125.
        return f"{value}{'0' * (isinstance(value, float) and len(str(value).partition('.')[2]) == 3)} {unit[1]}"
    return value

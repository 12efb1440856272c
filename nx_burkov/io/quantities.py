"""Numbers as people type them in tables: 2,5 and 1 234.5, 3d and 4 days, 80%."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

_UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second",
        "minutes": "min mins minute",
        "m": "",
        "hours": "h hr hrs hour",
        "days": "d dy dys day",
        "weeks": "w wk wks week",
        "months": "mo mon mons month",
        "years": "y yr yrs year",
    }.items()
    for spelling in (unit, *spellings.split())
}
_QUANTITY = re.compile(r"([+-]?)([.,]?\d[\d.,' ]*(?<! ))(e[+-]?\d+)? ?(%|[^\W\d]+\.?)?\??", re.IGNORECASE)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_PLAIN |= {0xFEE0 + code: chr(code) for code in b"0123456789.,+-%"}  # their full-width forms


class Quantities:
    """Reads the numeric cells of one table, which must agree on their unit of time. Raises ValueError."""

    def __init__(self, cells: Iterable[Any], separator: str | None, decimal: str | None) -> None:
        # 1,234 and 1.234 can be read two ways. The table's other numbers usually settle it.
        digits = (match[2] for cell in cells if isinstance(cell, str) and (match := _match(cell)))
        marks = {_decimal_mark(own) for own in digits if not _EITHER_WAY.fullmatch(own)} - {None}
        self.decimal = decimal or (marks.pop() if len(marks) == 1 else None)
        self._point_is_decimal = separator != ";" and not marks
        self.unit: str | None = None
        self._unit_place = ""

    def number(self, cell: Any, place: str, *, time: bool) -> float | int:
        if type(cell) in (int, float):
            return cell
        if not isinstance(cell, str) or re.fullmatch(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|\d+:\d\d(:\d\d)?", cell):
            kind = (
                "is not a number"
                if isinstance(cell, bool)
                else "is a date or a time of day; give a number of time units"
            )
            raise ValueError(f"{str(cell)!r} {kind}")
        if not (match := _match(cell)):
            raise ValueError(f"{cell!r} is not a number")
        sign, digits, exponent, suffix = match.groups("")
        text = sign + self._plain_digits(digits) + exponent
        if suffix == "%" and not time:
            return float(text) / 100
        if suffix and not (time and self.note_unit(suffix, place)):
            raise ValueError(f"{cell!r} is not a number" + " of a known unit of time" * time)
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 19 else float(text)

    def note_unit(self, spelling: str, place: str) -> bool:
        """False if it is not a unit of time."""
        unit = _UNITS.get(spelling.casefold().rstrip("."))
        if unit and self.unit is None:
            self.unit, self._unit_place = unit, place
        if unit and unit != self.unit:
            raise ValueError(f"mixed units: this is in {unit}, but {self._unit_place} is in {self.unit}; use one unit")
        return unit is not None

    def _plain_digits(self, digits: str) -> str:
        mark = _decimal_mark(digits)
        if _EITHER_WAY.fullmatch(digits):
            mark = self.decimal or ("." if "." in digits and self._point_is_decimal else None)
            if mark is None:
                small, large = digits.replace(",", "."), re.sub("[.,]", "", digits)
                raise ValueError(f"{digits!r} is ambiguous: it could be {small} or {large}; name the decimal mark")
        whole, point, fraction = digits.partition(mark) if mark else (digits, "", "")
        if not (re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*", whole) and re.fullmatch(r"\d*", fraction)):
            raise ValueError(f"{digits!r} is not a number")
        return re.sub(r"\D", "", whole) + "." * bool(point) + fraction


def _match(cell: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(cell.translate(_PLAIN).removeprefix("'")) if len(cell) < 100 else None


def _decimal_mark(digits: str) -> str | None:
    """The mark that these digits show to be the decimal one: the last, unless it repeats."""
    marks = re.sub("[^.,]", "", digits)
    if not marks:
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]

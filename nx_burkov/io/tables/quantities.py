"""Numbers as people type them in tables: 2,5 and 1 234.5, 80%, 3d and 2 days 4 hours."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

from nx_burkov.io.tables.cells import Faulty
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.vocabulary import unit_of

_QUANTITY = re.compile(
    r"([+-]?)([.,]?\d[\d.,' ]*(?<! ))(e[+-]?\d+)? ?(%|[^\W\d]+\.?(?: [^\W\d]+\.?)?)?\??", re.IGNORECASE
)
_PART = r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?,? ?"
_ISO = re.compile(r"([+-]?)P(?=.*\d)(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?", re.ASCII)
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")  # as pandas writes a length
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_PLAIN |= {0xFEE0 + code: chr(code) for code in b"0123456789.,+-%"}  # their full-width forms


class Quantities:
    """Reads the numeric cells of one table. Raises ValueError."""

    def __init__(self, cells: Iterable[Any], separator: str | None, decimal: str | None) -> None:
        # 1,234 and 1.234 can be read two ways. The table's other numbers usually settle it.
        digits = (match[2] for cell in cells if isinstance(cell, str) and (match := _match(cell)))
        marks = {_decimal_mark(own) for own in digits if not _EITHER_WAY.fullmatch(own)} - {None}
        self.decimal = decimal or (marks.pop() if len(marks) == 1 else None)
        self._point_is_decimal = separator != ";" and not marks
        self._lengths: dict[tuple[str, str | None, bool], Length] = {}

    def number(self, cell: Any) -> float | int:
        number, suffix = self._with_suffix(cell)
        if suffix not in ("", "%"):
            raise ValueError(f"{cell!r} is not a number")
        return number / 100 if suffix else number

    def length(self, cell: Any, unit: str | None = None, *, clock: bool = False) -> Length:
        """A bare number is in `unit`, or in the table's. With `clock`, 01:30:00 is a length and no time of day."""
        if type(cell) is not str:
            return self._length(cell, unit, clock)
        if (cell, unit, clock) not in self._lengths:
            self._lengths[cell, unit, clock] = self._length(cell, unit, clock)
        return self._lengths[cell, unit, clock]

    def _length(self, cell: Any, unit: str | None, clock: bool) -> Length:
        if type(cell) in (int, float):
            return Length(((cell, unit),))
        text = cell.translate(_PLAIN).rstrip("?") if isinstance(cell, str) and len(cell) < 100 else ""
        if smartsheet := re.fullmatch(r"([+-]?)(~|e)(\d.*)", text):  # about so long, or in elapsed time
            return replace(self._length(smartsheet[1] + smartsheet[3], unit, clock), elapsed=smartsheet[2] == "e")
        if clock and (match := _CLOCK.fullmatch(cell.isoformat() if isinstance(cell, time) else text)):
            days, hours, minutes, seconds = map(float, match.groups("0"))
            return Length(((24 * days + hours + minutes / 60 + seconds / 3600, "hours"),))
        if iso := _ISO.fullmatch(text):
            amounts = zip(("weeks", "days", "hours", "minutes", "seconds"), iso.groups()[1:], strict=True)
            parts = [(self.number(iso[1] + amount), name) for name, amount in amounts if amount and float(amount)]
        elif re.fullmatch(f"[+-]?(?:{_PART}){{2,5}}+", text):
            sign = text[0] * (text[0] == "-")
            parts = [(self.number(sign + amount), spelling) for amount, spelling in re.findall(_PART, text)]
        elif isinstance(cell, timedelta):
            parts = [(cell / timedelta(hours=1), "hours")]
        else:
            parts = [self._with_suffix(cell)]
        if [spelling for _, spelling in parts] in ([""], ["%"]):
            return Length(((parts[0][0], parts[0][1] or unit),))
        units = [own for _, spelling in parts if (own := unit_of(spelling))]
        if len(units) < len(parts):
            raise ValueError(f"{cell!r} is not a number of a known unit of time")
        named = tuple((amount, name) for (amount, _), (name, _) in zip(parts, units, strict=True))
        return Length(named, any(elapsed for _, elapsed in units))

    def _with_suffix(self, cell: Any) -> tuple[float | int, str]:
        if type(cell) in (int, float):
            return cell, ""
        if isinstance(cell, Faulty):
            raise ValueError(cell.fault)
        if isinstance(cell, bool):
            raise ValueError(f"{str(cell)!r} is not a number")
        if not isinstance(cell, str) or re.fullmatch(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|\d+:\d\d(:\d\d)?", cell):
            raise ValueError(f"{str(cell)!r} is a date or a time of day; give a number of time units")
        if not (match := _match(cell)):
            raise ValueError(f"{cell!r} is not a number")
        sign, digits, exponent, suffix = match.groups("")
        text = sign + self._plain_digits(digits) + exponent
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 19 else float(text), suffix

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

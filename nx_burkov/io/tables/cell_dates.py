"""Dates as spreadsheets show them: 2027-03-01, 1.3.27, Mon 3/1/27 8:00 AM, 01-Mar-27, 1 de marzo de 2027."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any

import networkx as nx

from nx_burkov.io.tables.vocabulary import lookup, plain

_CLOCK = re.compile(r"[T ](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?(?: ?(?:([ap])\.? ?m\.?|(SA|CH)\b))?", re.IGNORECASE)
_OFFSET = re.compile(r"\s*(?:(?i:Z|UTC|GMT)\b)?\s*(?:([+-])(\d\d?)(?::?(\d\d))?(?!\d))?")
_ZONE = re.compile(r"\s*[\[(]?([A-Z]{2,5}\b|[A-Za-z]+/\w+)")
_SHAPE = re.compile(r"(?:[^\W\d]+[.,]? *){0,2}\d\d?\d?\d?\D.*\d.*")  # at most a weekday and a month come first
_CACHED = 20_000


def moment_in(cell: Any, day_first: bool) -> date | None:
    """A datetime only if it has an offset, or a time other than midnight, which a workbook cannot tell from a date."""
    if isinstance(cell, str) and len(cell) < 60:
        with suppress(ValueError, OverflowError):
            cell = _parsed(cell, day_first)
    if isinstance(cell, datetime):
        return day_or_moment(cell)
    return cell if isinstance(cell, date) else None


def day_or_moment(moment: datetime) -> date:
    return moment.date() if moment.time() == time() and moment.tzinfo is None else moment


def is_date(cell: Any) -> bool:
    """In either order of day and month."""
    return isinstance(cell, date) or (isinstance(cell, str) and 5 < len(cell) < 60 and _is_date_text(cell))


@lru_cache(_CACHED)
def _is_date_text(text: str) -> bool:
    try:
        return bool(_SHAPE.fullmatch(text)) and any(moment_in(text, day_first) for day_first in (True, False))
    except nx.NetworkXError:  # its zone is refused once it is used
        return True


@lru_cache(_CACHED)
def _parsed(text: str, day_first: bool) -> datetime:
    hour = minute = second = 0
    whole, after_clock = text, ""
    if clock := _CLOCK.search(text):
        hour, minute, second = (int(own or 0) for own in clock.groups()[:3])
        if half := (clock[4] or clock[5] or "").lower():  # SA and CH are Vietnamese
            hour = hour % 12 + 12 * (half in ("p", "ch"))
        text, after_clock = text[: clock.start()], text[clock.end() :]
    digits = re.findall(r"\d+", text)
    # The last word, since a weekday such as the French "mar." comes before the month.
    months = [
        int(month) for word in plain(text).split() for name, month in lookup("months").items() if word.startswith(name)
    ]
    if len(digits) == 2 and months:
        (day, year), month = digits[::-1] if len(digits[0]) == 4 else digits, str(months[-1])
    elif len(digits) == 3 and len(digits[0]) == 4:
        year, month, day = digits
    else:
        day, month, year = digits
        day, month = (day, month) if day_first or re.search(r"\d\.\d+\.\d", text) else (month, day)
    if len(year) not in (2, 4):
        raise ValueError
    moment = datetime(int(year) + 2000 * (len(year) == 2), int(month), int(day), hour, minute, second)
    return moment.replace(tzinfo=_zone(after_clock, whole))


def _zone(text: str, cell: str) -> timezone | None:
    """A zone's name is refused, since one such as CST or IST stands for several."""
    if (offset := _OFFSET.match(text)) and offset[0].strip():
        shift = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    if name := _ZONE.match(text):
        raise nx.NetworkXError(f"{cell!r} has the time zone {name[1]!r}; write its offset, such as +01:00, or none")
    return None


def first_zone(cells: Iterable[Any], day_first: bool) -> tzinfo | None:
    """It holds for the cells that have none."""
    timed = (moment_in(cell, day_first) for cell in cells if not isinstance(cell, str) or ":" in cell)
    return next((own.tzinfo for own in timed if isinstance(own, datetime) and own.tzinfo), None)


def possible_orders(cells: Iterable[Any]) -> list[bool]:
    """The values of `day_first` under which most of the cells are dates; one, if it makes no difference."""
    cells = list(cells)
    readings = {order: [moment_in(cell, order) for cell in cells] for order in (True, False)}
    fewest = min(own.count(None) for own in readings.values())
    orders = [order for order, own in readings.items() if own.count(None) == fewest]
    return orders[:1] if readings[True] == readings[False] else orders

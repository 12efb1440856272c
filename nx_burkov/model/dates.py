"""Dates and lengths of time, as numbers of the time unit since the start date."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.zones import as_shown, changes_clocks, named_zone, on_wall_clock, zone_name
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import PLAIN_TYPES, figure, unquoted

DAY = 86_400
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_LONGEST = 1000 * 365 * DAY
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d.*)?")
_IN_ZONE = re.compile(r"(\d{4}-.*?)\s*\[(.+)\]")  # as RFC 9557 writes it
_OTHER_ORDER = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?")


def as_date(value: Any, what: str) -> date | None:
    """A date, or a datetime if it has a time of day. None if it does not look like either."""
    if isinstance(value, np.datetime64):
        if np.isnat(value):
            return None
        value = value.astype("M8[D]" if np.datetime_data(value.dtype)[0] in "YMWD" else "M8[us]").item()
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz()) if value == value else None  # pandas' NaT is one too
    if isinstance(value, date):
        return value
    if isinstance(value, str) and (zoned := _IN_ZONE.fullmatch(unquoted(value))) and (own := as_date(zoned[1], what)):
        moment, zone = as_datetime(own), named_zone(zoned[2], what)
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
    if not isinstance(value, str) or not _OTHER_ORDER.fullmatch(text := unquoted(value)):
        return None
    if not (match := _ISO.fullmatch(text)):
        raise nx.NetworkXError(f"{what} is {text!r}, which is ambiguous; write a date as year-month-day: 2027-03-01")
    try:
        if match[1] in (" 24:00", "T24:00"):
            return datetime.fromisoformat(text[:10]) + timedelta(days=1)
        return datetime.fromisoformat(text) if match[1] else date.fromisoformat(text)
    except ValueError as error:
        raise nx.NetworkXError(f"{what} is {text!r}, which is not a date: {error}") from None


def as_datetime(moment: date) -> datetime:
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def iso_text(moment: datetime) -> str:
    """Which `as_date` reads back with its zone."""
    return moment.isoformat() + (f"[{name}]" if (name := zone_name(moment.tzinfo)) else "")


@dataclass(frozen=True)
class TimeScale:
    """Times are those on the wall clock of the `start`: every day has 24 hours."""

    start: datetime | None = None
    unit: Any = "days"

    def seconds_per_unit(self, what: str) -> int:
        if not (isinstance(self.unit, str) and self.unit in SECONDS):
            raise nx.NetworkXError(
                f"{what} needs a time_unit of 'seconds', 'minutes', 'hours' or 'days', not {self.unit!r}"
            )
        return SECONDS[self.unit]

    @property
    def minute(self) -> float:
        return SECONDS["minutes"] / self.seconds_per_unit("a calendar")

    def length(self, value: Any, what: str) -> Any:
        """A timedelta as a number. Any other value is left to be checked as a number."""
        if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] not in ("Y", "M", "generic"):
            return float(value / np.timedelta64(self.seconds_per_unit(what), "s"))
        return value / timedelta(seconds=self.seconds_per_unit(what)) if isinstance(value, timedelta) else value

    def moment(self, value: Any, what: str) -> Any:
        """A date as a number. One before the start date counts as 0."""
        moment = as_date(value, what)
        return self.length(value, what) if moment is None else max(self._since_start(moment, what), 0.0)

    def deadline(self, value: Any, what: str) -> Any:
        """A bare date means the end of that day."""
        due = self.due(value, what)
        if (moment := as_date(value, what)) is not None and due < 0:
            raise nx.NetworkXUnfeasible(f"{what} is {moment}, which is before the start_date, {self.start}")
        return due

    def due(self, value: Any, what: str) -> Any:
        """Like a deadline, but it may have passed."""
        if type(value) in PLAIN_TYPES or (moment := as_date(value, what)) is None:
            return self.length(value, what)
        return self._since_start(moment, what, is_deadline=True)

    def _since_start(self, moment: date, what: str, *, is_deadline: bool = False) -> float:
        if self.start is None:
            raise nx.NetworkXError(f"{what} is the date {moment}, but there is no start_date to count from; pass one")
        whole_day = timedelta(days=is_deadline and not isinstance(moment, datetime))
        local = on_wall_clock(as_datetime(moment), self.start, what, is_latest=is_deadline)
        return self.length(local - self.start.replace(tzinfo=None) + whole_day, what)

    def text(self, time: float, *, finish: bool = False) -> str:
        """A time for a message, with its date if it has one."""
        dated = self.start is not None and 0 <= time * SECONDS[self.unit] < _LONGEST
        return figure(time) + (f" ({date_text(self.dates([time])[0], finish=finish)})" if dated else "")

    def dates(self, times: Array | Sequence[float]) -> list[datetime]:
        assert self.start is not None
        seconds = np.array(times, float) * SECONDS[self.unit]
        whole = np.rint(seconds)  # a solver's rounding must not make 17:00 read 16:59:59.999
        seconds = np.where(abs(seconds - whole) <= 1e-11 * seconds, whole, seconds)
        try:
            moments = [self.start + timedelta(seconds=own) for own in seconds.tolist()]
            return list(map(as_shown, moments)) if changes_clocks(self.start.tzinfo) else moments
        except OverflowError:
            raise nx.NetworkXError(f"the schedule runs past the year 9999; is its time_unit {self.unit!r}?") from None


def converted(values: list[Any], convert: Callable[[Any, str], Any], what: Callable[[int], str]) -> list[Any]:
    """A column with one of the conversions of `TimeScale` applied, at no cost if its numbers are plain."""
    if PLAIN_TYPES.issuperset(map(type, values)):
        return values
    return [value if type(value) in PLAIN_TYPES else convert(value, what(row)) for row, value in enumerate(values)]


def date_text(moment: datetime, *, finish: bool = False) -> str:
    """To the minute, or the second if it has any. A finish at midnight belongs to the day that it ends."""
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0, tzinfo=None)
    if finish and moment.time() == time():
        return f"{moment.date() - timedelta(days=1)} 24:00"
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")

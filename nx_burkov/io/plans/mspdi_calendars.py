"""Calendars in MS Project XML, read and written."""

from __future__ import annotations

import calendar as months
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from xml.etree.ElementTree import Element

from dateutil import rrule

from nx_burkov.io.files import MOST_NESTING, require_within
from nx_burkov.io.plans.contents import OFFICE_DAY
from nx_burkov.io.plans.mspdi_fields import add, flag, moment, number, text
from nx_burkov.model.dates import DAY
from nx_burkov.model.work_week import Hours, WorkWeek

STANDARD = WorkWeek((OFFICE_DAY,) * 5 + ((),) * 2)
_MOST_DATES = 2_000_000  # in all calendars together
_MOST_YEARS = 200
_YEARLY_BY_DATE, _YEARLY_BY_POSITION, _MONTHLY_BY_DATE, _MONTHLY_BY_POSITION, _WEEKLY = range(2, 7)
_BY_WEEKDAY_COUNT = 8
_LAST_POSITION = 4
_DAY_SETS = [range(7), range(5), (5, 6), *((day % 7,) for day in range(-1, 6))]  # by MonthItem


class CalendarReader:
    def __init__(self, root: Element, offset: float) -> None:
        """With an `offset` from UTC, each period has gained a day: at its start in the west, at its end in the east."""
        self._offset, self._excepted = offset, dict[str, set[date]]()
        self._elements = {text(own, "UID"): own for own in root.iterfind("Calendars/Calendar")}
        self._read: dict[str, WorkWeek] = {}
        self._dates = 0

    def all(self) -> dict[str, WorkWeek]:
        return {key: self._calendar(key, 0).cut_at_midnight() for key in self._elements}

    def _calendar(self, key: str, depth: int) -> WorkWeek:
        require_within(depth, MOST_NESTING, "levels of base calendars")
        if key in self._read:
            return self._read[key]
        element = self._elements[key]
        base_key = text(element, "BaseCalendarUID")
        base = self._calendar(base_key, depth + 1) if base_key in self._elements.keys() - {key} else STANDARD
        usual = _weekdays(element)
        dated = dict(base.dated)
        self._count(len(dated))
        # An exception outranks every work week, and a calendar's own work week that of its base.
        excepted = self._excepted[key] = set(self._excepted.get(base_key, ()))
        for week in element.iterfind("WorkWeeks/WorkWeek"):
            changed = _weekdays(week)
            days = (day for day in self._days(week) if day.weekday() in changed and day not in excepted)
            dated |= {day: changed[day.weekday()] for day in days}
        exceptions = element.findall("Exceptions/Exception")
        # Since 2007 the older form only repeats the newer. What recurs gives way to what does not.
        exceptions = exceptions or [own for own in element.iterfind("WeekDays/WeekDay") if text(own, "DayType") == "0"]
        for exception in sorted(exceptions, key=lambda own: not _YEARLY_BY_DATE <= number(own, "Type", 1) <= _WEEKLY):
            dated |= (own := dict.fromkeys(self._days(exception), _hours(exception)))
            excepted.update(own)
        self._read[key] = WorkWeek(tuple(usual.get(day, base.week[day]) for day in range(7)), dated)
        return self._read[key]

    def _days(self, element: Element) -> list[date]:
        first, last = moment(element, "TimePeriod/FromDate"), moment(element, "TimePeriod/ToDate")
        if first is None or last is None:
            return []
        if first.date() < last.date():
            first, last = first + timedelta(self._offset < 0), last - timedelta(self._offset > 0)
        days = _recurrences(element, first.date(), min(last.date(), date(min(first.year + _MOST_YEARS, 9999), 1, 1)))
        counted = flag(element, "EnteredByOccurrences") and int(number(element, "Occurrences", 0))
        found = list(islice(days, counted or None))
        self._count(max(len(found), min((last - first).days, 366 * _MOST_YEARS) // 100))
        return found

    def _count(self, dates: int) -> None:
        self._dates += dates
        require_within(self._dates, _MOST_DATES, "dates in its calendars")


def _recurrences(element: Element, first: date, last: date) -> Iterator[date]:
    def whole(name: str, default: int, most: int) -> int:
        if not 0 <= (value := int(number(element, name, default))) <= most:
            raise ValueError(f"a calendar's {name} is {value}")
        return value

    kind, span = (
        whole("Type", 1, 9),
        {"dtstart": datetime.combine(first, time()), "until": datetime.combine(last, time())},
    )
    yearly, every = kind in (_YEARLY_BY_DATE, _YEARLY_BY_POSITION), max(whole("Period", 1, 9999), 1)
    if not _YEARLY_BY_DATE <= kind <= _MONTHLY_BY_POSITION:
        bits = whole("DaysOfWeek", 0, 127)
        weekdays = [day for day in range(7) if bits >> (day + 1) % 7 & 1] if kind == _WEEKLY else None
        weekdays = list(range(5)) if kind == _BY_WEEKDAY_COUNT else weekdays
        rule = rrule.rrule(
            rrule.WEEKLY if weekdays else rrule.DAILY, interval=every, wkst=months.SUNDAY, byweekday=weekdays, **span
        )
    else:
        month = whole("Month", 0, 11) + 1 if yearly else None
        if kind in (_YEARLY_BY_DATE, _MONTHLY_BY_DATE):  # the 31st of a shorter month is its last day
            wanted = max(whole("MonthDay", 1, 31), 1)
            which = {"bymonthday": range(min(wanted, 28), wanted + 1), "bysetpos": -1}
        else:
            position = whole("MonthPosition", 0, _LAST_POSITION)
            which = {
                "byweekday": _DAY_SETS[whole("MonthItem", 0, 9)],
                "bysetpos": -1 if position == _LAST_POSITION else position + 1,
            }
        rule = rrule.rrule(rrule.MONTHLY, interval=1 if yearly else every, bymonth=month, **which, **span)
    return (own.date() for own in rule)


def _weekdays(element: Element) -> dict[int, Hours]:
    """The file counts from Sunday as 1. By the schema of 2007, a work week lists its days without a wrapper."""
    listed = [*element.iterfind("WeekDays/WeekDay"), *element.iterfind("WeekDay")]
    days = ((int(number(own, "DayType", 0)), own) for own in listed)
    return {(day - 2) % 7: _hours(own) for day, own in days if 1 <= day <= 7}


def _hours(day: Element) -> Hours:
    spans = []
    for span in day.iterfind("WorkingTimes/WorkingTime"):
        if all(clocks := [text(span, name) for name in ("FromTime", "ToTime")]):
            times = (time.fromisoformat(clock.replace("24:00:00", "00:00:00")) for clock in clocks)
            opens, closes = (own.hour * 3600 + own.minute * 60 + own.second for own in times)
            spans.append((opens, closes + DAY * (closes <= opens)))
    return (tuple(spans) or OFFICE_DAY) if flag(day, "DayWorking", bool(spans)) else ()


def add_calendar(parent: Element, key: int, name: str, calendar: WorkWeek) -> None:
    """It is cut at midnight."""
    element = add(parent, "Calendar", UID=key, Name=name, IsBaseCalendar=True, BaseCalendarUID=-1)
    week = add(element, "WeekDays")
    for day in range(1, 8):
        _add_hours(add(week, "WeekDay", DayType=day), calendar.week[(day - 2) % 7])
    exceptions = add(element, "Exceptions") if calendar.dated else element
    for when, hours in calendar.dated.items():
        exception = add(exceptions, "Exception", EnteredByOccurrences=False)
        add(
            exception,
            "TimePeriod",
            FromDate=datetime.combine(when, time()),
            ToDate=datetime.combine(when, time(23, 59)),
        )
        _add_hours(add(exception, None, Occurrences=1, Type=1), hours)


def add_derived_calendar(parent: Element, key: int, name: str, base: int) -> None:
    add(parent, "Calendar", UID=key, Name=name, IsBaseCalendar=False, BaseCalendarUID=base)


def _add_hours(day: Element, hours: Hours) -> None:
    add(day, None, DayWorking=bool(hours))
    times = add(day, "WorkingTimes") if hours else day
    for span in hours:
        opens, closes = (time(own // 3600 % 24, own // 60 % 60, own % 60).isoformat() for own in span)
        add(times, "WorkingTime", FromTime=opens, ToTime=closes)

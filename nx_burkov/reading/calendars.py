"""Reads and validates calendars."""

from __future__ import annotations

import difflib
import re
import reprlib
import statistics
from collections.abc import Container, Hashable, Iterable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple, cast

import networkx as nx

from nx_burkov.model.calendars import Calendar, DaysOff, Rule
from nx_burkov.model.dates import DAY, SECONDS, TimeScale, as_date, as_datetime
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.work_week import WHOLE_DAY, Hours
from nx_burkov.model.zones import as_start, require_same_zone
from nx_burkov.reading.calendar_traps import looked_up, split_night_shift, worked_holiday
from nx_burkov.support.checked_numbers import checked_number, figure, is_sequence, structured, unquoted

_KEYS = ("days", "hours", "holidays", "exceptions", "cycle")
_LONGEST_ROTA = 1000  # days
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TEXT = re.compile(r"(?=.)[-,;\sA-Za-z]*(\d\d?:\d\d\s*-[-,;:\s\d]+)?")
_ZONE = re.compile(r"(?<=\d)\s*(?:(?:UTC|GMT)?\+[\d:]+|\[?[A-Za-z]+/[\w/]+\]?|[A-Z]{1,5}(?:-\d+$)?)")
_CLOCK = re.compile(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)?")


def is_calendar(value: Any) -> bool:
    """Whether an attribute is meant as one of our calendars, be it a faulty one."""
    value = structured(value)
    if isinstance(value, str):
        text = _ZONE.sub("", unquoted(value))
        days = re.split(r"[-,;\s]+", _from_text(text).get("days", "mon"))
        return bool(_TEXT.fullmatch(text)) and all(_weekday(day) is not None for day in days)
    return isinstance(value, Mapping) and (not value or any(_key_like(key) for key in value))


def _from_text(text: str) -> dict[str, str]:
    """Days, hours or both, as in ``mon-fri 08:00-12:00, 13:00-17:00``."""
    days, *hours = re.split(r"(?=\d)", text, maxsplit=1)
    return {key: own.strip(" ,;") for key, own in zip(("days", "hours"), (days, *hours), strict=False) if own.strip()}


def _key_like(key: Any) -> list[str]:
    return difflib.get_close_matches(str(key).lower(), _KEYS, 1, 0.7)


def _weekday(name: Any) -> int | None:
    word = name.strip().lower() if isinstance(name, str) else ""
    return next((day for day, full in enumerate(_WEEKDAYS) if len(word) >= 3 and full.startswith(word)), None)


def _weekdays(value: Any, what: str) -> set[int]:
    words = re.split(r"[,;\s]+", re.sub(r"\s*-\s*", "-", value.strip())) if isinstance(value, str) else value
    days: set[int] = set()
    for word in words if isinstance(words, Iterable) else [words]:
        ends = [_weekday(end) for end in word.split("-")] if isinstance(word, str) else [None]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise nx.NetworkXError(f"{what} has {word!r}, which is not a weekday such as 'mon' or 'mon-fri'")
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return days


def _is_span(value: Any) -> bool:
    return isinstance(value, str) and "-" in value


class _Spec:
    """A calendar as read, before the start date and the time unit are known."""

    def __init__(self, given: Any, name: str) -> None:
        value = structured(given)
        value = _from_text(unquoted(value)) if isinstance(value, str) and is_calendar(value) else value
        if not isinstance(value, Mapping):
            raise nx.NetworkXError(
                f"{name} is {reprlib.repr(value)}; it must be a mapping such as {{'days': 'mon-fri'}}"
            )
        for key in value:
            if key not in _KEYS:
                raise nx.NetworkXError(f"{name} has the key {key!r}, which is none of: {', '.join(_KEYS)}")
        self.name, value = name, {key: own for key, own in value.items() if own is not None}
        self.zoned: list[tuple[time | datetime, str]] = []
        hours = self._hours(value["hours"], f"{name}: hours") if "hours" in value else WHOLE_DAY
        days = _weekdays(value.get("days", "mon-sun"), f"{name}: days")
        self._night_shift = split_night_shift(name, hours, days)
        self.week = [tuple(sorted(hours)) if day in days else () for day in range(7)]
        self.dated: dict[date, Hours] = {}
        self.spared: set[int] = set()
        self._read_exceptions(value.get("exceptions", {}), f"{name}: exceptions")
        self.holidays: Container[date] | None = None
        self._spared_holidays: list[date] = []
        self._read_holidays(value.get("holidays", ()), f"{name}: holidays")
        if "cycle" in value:
            self._read_cycle(value["cycle"], f"{name}: cycle")
        self.has_hours = "hours" in value or bool({*self.week, *self.dated.values()} - {(), WHOLE_DAY})

    def _seconds(self, value: Any, what: str) -> int:
        if isinstance(value, time):
            self._note_zone(value, what)
            value = value.strftime("%H:%M:%S")
        elif isinstance(value, timedelta):
            value = value / timedelta(hours=1)
        if isinstance(value, str) and (match := _CLOCK.fullmatch(value.strip())):
            value = int(match[1]) + int(match[2] or 0) / 60 + int(match[3] or 0) / 3600
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 24:
            cure = ", on the clock of the start_date and with no zone or offset" * bool(_ZONE.search(str(value)))
            raise nx.NetworkXError(f"{what} has {value!r}, which is not a time of day such as '08:30'{cure}")
        return round(value * 3600)

    def _hours(self, value: Any, what: str) -> Hours:
        """In the order given."""
        spans = [own.split("-") for own in re.split("[,;]", value) if own.strip()] if isinstance(value, str) else value
        if is_sequence(spans) and len(spans) == 2 and not any(is_sequence(own) or _is_span(own) for own in spans):
            spans = [spans]
        hours = []
        for span in [] if spans is None else spans if is_sequence(spans) else [spans]:
            span = span.split("-") if isinstance(span, str) else span
            if not is_sequence(span) or len(span) != 2:
                raise nx.NetworkXError(
                    f"{what} is {reprlib.repr(value)}; it must be spans such as [('08:00', '17:00')], with no offset"
                )
            opens, closes = (self._seconds(own, what) for own in span)
            hours.append((opens % DAY, opens % DAY + ((closes - opens) % DAY or DAY)))
        return tuple(hours)

    def _day(self, value: Any, what: str) -> date:
        if (day := as_date(value, f"{what}: an entry")) is None:
            raise nx.NetworkXError(f"{what} has {value!r}, which is not a date such as '2027-03-26'")
        if not isinstance(day, datetime):
            return day
        self._note_zone(day, what)
        return day.date()

    def _note_zone(self, value: time | datetime, what: str) -> None:
        if value.tzinfo is not None:
            self.zoned.append((value, what))

    def _read_exceptions(self, exceptions: Any, what: str) -> None:
        if not isinstance(exceptions, Mapping):
            raise nx.NetworkXError(f"{what} is {reprlib.repr(exceptions)}; it must be {{weekday or date: hours}}")
        for when, value in exceptions.items():
            hours = tuple(sorted(self._hours(value, f"{what} for {when}")))
            if isinstance(when, str) and is_calendar(when):
                for day in _weekdays(when, what):
                    self.week[day] = hours
                    self.spared.add(day)
            else:
                self.dated[self._day(when, what)] = hours

    def _read_holidays(self, holidays: Any, what: str) -> None:
        if isinstance(holidays, str | date):
            holidays = re.split(r"[,;\s]+", holidays.strip()) if isinstance(holidays, str) else [holidays]
        if not isinstance(holidays, Iterable | Container):
            raise nx.NetworkXError(f"{what} is {reprlib.repr(holidays)}; it must be a list or a container of dates")
        # A mapping of a library's own may fill itself in when it is asked, as those of the package `holidays` do.
        is_lazy = isinstance(holidays, Mapping) and type(holidays).__module__ not in ("builtins", "collections")
        if is_lazy or not isinstance(holidays, Iterable):
            self.holidays = cast(Container[date], holidays)
        for day in [self._day(own, what) for own in holidays] if isinstance(holidays, Iterable) else ():
            if day.weekday() in self.spared:
                self._spared_holidays.append(day)
            else:
                self.dated.setdefault(day, ())

    def _read_cycle(self, cycle: Any, what: str) -> None:
        if not isinstance(cycle, Mapping) or set(cycle) != {"from", "on", "off"}:
            example = "{'from': '2027-03-01', 'on': 6, 'off': 4}"
            raise nx.NetworkXError(f"{what} is {reprlib.repr(cycle)}; it must have just these keys: {example}")
        on, off = (checked_number(cycle[own], f"{what}: {own}") for own in ("on", "off"))
        if on % 1 or off % 1 or not 0 < on <= on + off <= _LONGEST_ROTA:
            flaw = f"they must be whole days, with at least one on and at most {_LONGEST_ROTA:,} in all"
            raise nx.NetworkXError(f"{what} has {figure(on)} on and {figure(off)} off; {flaw}")
        first = self._day(cycle["from"], what)
        self.holidays = DaysOff(first, int(on), int(off), self.holidays) if off else self.holidays

    def remarks(self, start: date) -> list[str]:
        open_days = {day for day in self.spared if self.week[day]}
        unlisted = looked_up(self.holidays, open_days, start) if self.holidays is not None and open_days else []
        worked = (
            day for day in self._spared_holidays + unlisted if day.weekday() in open_days and day not in self.dated
        )
        return list(filter(None, [self._night_shift, worked_holiday(self.name, worked, start)]))

    @property
    def key(self) -> Hashable:
        return (
            tuple(self.week),
            frozenset(self.dated.items()),
            self.holidays if isinstance(self.holidays, DaysOff) and self.holidays.others is None else id(self.holidays),
            frozenset(self.spared if self.holidays is not None else ()),
        )

    @property
    def always_open(self) -> bool:
        return self.holidays is None and {*self.week, *self.dated.values()} == {WHOLE_DAY}


class Week(NamedTuple):
    days: int
    hours_a_day: float | None
    """On most working days; None for a calendar of whole days."""
    weekdays: tuple[bool, ...]


def working_week(calendar: Any) -> Week:
    spec = _Spec(calendar, "the calendar")
    hours = [sum(closes - opens for opens, closes in spans) / 3600 for spans in spec.week if spans] or [24]
    return Week(len(hours), statistics.mode(hours) if spec.has_hours else None, tuple(map(bool, spec.week)))


def open_times_of(calendar: Any, scale: TimeScale, until: float) -> OpenTimes:
    calendars = Calendars()
    calendars.add(calendar, "the calendar")
    calendars.settle(scale.start, scale.unit)
    return own.open_times(until) if (own := calendars.combined([calendar])) else ALWAYS


class Calendars:
    """Takes every calendar of a model first, since the time unit depends on all. Equal ones become one `Rule`."""

    def __init__(self) -> None:
        self._specs: dict[int, tuple[Any, _Spec]] = {}
        self._rules: dict[Hashable, Rule] = {}
        self._rule_of: dict[int, Rule | None] = {}
        self._combined: dict[tuple[int, ...], Calendar | None] = {}
        self.remarks: list[str] = []

    def add(self, value: Any, name: str) -> None:
        if id(value) not in self._specs:
            self._specs[id(value)] = value, _Spec(value, name)

    def settle(self, start: date | None, unit: Any) -> TimeScale:
        """`unit` may be None, for the default."""
        specs = {number: spec for number, (_, spec) in self._specs.items()}
        hourly = next((spec.name for spec in specs.values() if spec.has_hours), None)
        unit = ("hours" if hourly else "days") if unit is None else unit
        scale = TimeScale(None if start is None else as_start(as_datetime(start)), unit)
        for number, spec in specs.items():
            for value, what in spec.zoned:
                require_same_zone(value, scale.start, what)
            self._rule_of[number] = None if spec.always_open else self._rules.get(spec.key) or self._rule(spec, scale)
        if hourly and unit == "days":
            raise nx.NetworkXError(
                f"time_unit is 'days', but {hourly} has hours, so a day of work has no fixed length; give the "
                "durations in hours with time_unit='hours', or leave the hours out"
            )
        return scale

    def _rule(self, spec: _Spec, scale: TimeScale) -> Rule:
        if scale.start is None:
            raise nx.NetworkXError(f"{spec.name} needs a start_date, to know on which day time 0 falls; pass one")
        if scale.seconds_per_unit(spec.name) > SECONDS["days"]:
            raise nx.NetworkXError(f"{spec.name} needs a time_unit of days or less, not {scale.unit!r}; convert them")
        rule = Rule(spec.name, tuple(spec.week), spec.dated, spec.holidays, frozenset(spec.spared), scale)
        if not Calendar((rule,)).is_ever_open:
            raise nx.NetworkXError(f"{spec.name} is never open from the start_date on")
        self._rules[spec.key] = rule
        self.remarks += spec.remarks(scale.start.date())
        return rule

    def combined(self, values: Iterable[Any]) -> Calendar | None:
        """The calendar that is open when all of `values`, which were added, are."""
        key = tuple(map(id, values))
        if key not in self._combined:
            self._combined[key] = Calendar.of(map(self._rule_of.__getitem__, key))
        return self._combined[key]

"""A calendar as planning tools keep one: hours for each weekday, and for some dates."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from nx_burkov.model.dates import DAY

Hours = tuple[tuple[int, int], ...]
"""Spans in seconds from a day's midnight. They may run into the next day."""

WHOLE_DAY: Hours = ((0, DAY),)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class WorkWeek:
    week: tuple[Hours, ...] = (WHOLE_DAY,) * 7
    """From Monday."""
    dated: dict[date, Hours] = field(default_factory=dict)

    def on(self, day: date) -> Hours:
        return self.dated.get(day, self.week[day.weekday()])

    def cut_at_midnight(self) -> WorkWeek:
        """The same open times in their one shortest form, so that equal calendars compare equal."""
        week = tuple(_within_day(self.week[day - 1], self.week[day]) for day in range(7))
        days = sorted({day + timedelta(step) for day in self.dated if date.min < day < date.max for step in (0, 1)})
        dated = {day: _within_day(self.on(day - timedelta(1)), self.on(day)) for day in days}
        return WorkWeek(week, {day: hours for day, hours in dated.items() if hours != week[day.weekday()]})

    def __and__(self, other: WorkWeek) -> WorkWeek:
        """Both are cut at midnight."""
        dated = {day: _common(self.on(day), other.on(day)) for day in self.dated.keys() | other.dated.keys()}
        return WorkWeek(tuple(map(_common, self.week, other.week)), dated).cut_at_midnight()

    def as_data(self) -> dict[str, Any]:
        """As users write a calendar."""
        usual = Counter(filter(None, self.week)).most_common(1)[0][0] if any(self.week) else WHOLE_DAY
        unusual = {day: hours for day, hours in enumerate(self.week) if hours not in (usual, ())}
        holidays = {day for day, hours in self.dated.items() if not hours and day.weekday() not in unusual}
        exceptions = {WEEKDAYS[day]: hours for day, hours in unusual.items()}
        exceptions |= {day.isoformat(): hours for day, hours in self.dated.items() if day not in holidays}
        data: dict[str, Any] = {}
        if not all(self.week):
            data["days"] = [name for name, hours in zip(WEEKDAYS, self.week, strict=True) if hours]
        if usual != WHOLE_DAY:
            data["hours"] = hours_text(usual)
        if holidays:
            data["holidays"] = sorted(day.isoformat() for day in holidays)
        if exceptions:
            data["exceptions"] = {when: hours_text(hours) for when, hours in exceptions.items()}
        return data


def _within_day(yesterday: Hours, today: Hours) -> Hours:
    spans = [(0, closes - DAY) for _, closes in yesterday if closes > DAY]
    spans += [(opens, min(closes, DAY)) for opens, closes in today if opens < closes]
    joined: list[tuple[int, int]] = []
    for opens, closes in sorted(spans):
        if joined and opens <= joined[-1][1]:
            opens, closes = joined[-1][0], max(joined.pop()[1], closes)
        joined.append((opens, closes))
    return tuple(joined)


def _common(first: Hours, second: Hours) -> Hours:
    spans = ((max(one[0], other[0]), min(one[1], other[1])) for one in first for other in second)
    return tuple((opens, closes) for opens, closes in spans if opens < closes)


def hours_text(hours: Hours) -> list[list[str]]:
    def clock(seconds: int) -> str:
        minutes, seconds = divmod(seconds - DAY * (seconds > DAY), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)

    return [[clock(opens), clock(closes)] for opens, closes in hours]

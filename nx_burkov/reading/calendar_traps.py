"""Remarks on calendars that are valid, but seldom mean what their author did."""

from __future__ import annotations

from collections.abc import Container, Iterable
from datetime import date, timedelta
from itertools import pairwise

from nx_burkov.model.dates import DAY
from nx_burkov.model.work_week import WEEKDAYS, Hours, hours_text

_DAYS_WATCHED = 2 * 366  # of holidays that cannot be listed


def split_night_shift(name: str, listed: Hours, days: set[int]) -> str | None:
    """For spans in the order given: one that seems to follow the span before it across midnight, but does not."""
    for place, ((opens, closes), (next_opens, next_closes)) in enumerate(pairwise(listed), 1):
        if len(days) < 7 and 0 <= next_opens + DAY - closes < opens - next_closes:
            evening, morning = listed[:place], listed[place:]
            mornings = {(day + 1) % 7 for day in days}
            exceptions = {WEEKDAYS[day]: _text(evening) for day in sorted(days - mornings)}
            exceptions |= {WEEKDAYS[day]: _text(morning) for day in sorted(mornings - days)}
            return (
                f"{name} has {_text(morning)} after {_text(evening)}, but both begin on each of its days, so the first "
                f"night has a morning before it and the last has none after it. For a night shift with a break, write "
                f"the hours as {_text(morning + evening)!r}, with the exceptions {exceptions!r}"
            )
    return None


def _text(hours: Hours) -> str:
    return ",".join(map("-".join, hours_text(hours)))


def worked_holiday(name: str, holidays: Iterable[date], start: date) -> str | None:
    """`holidays` are those that an exception for their weekday keeps open."""
    if (day := min((own for own in holidays if own >= start), default=None)) is None:
        return None
    return (
        f"{name} works on the holiday {day}, since its exception for {WEEKDAYS[day.weekday()]!r} outranks holidays; "
        f"to close that day, add the exception {{'{day}': []}}"
    )


def looked_up(holidays: Container[date], weekdays: set[int], start: date) -> list[date]:
    days = (start + timedelta(own) for own in range(min(_DAYS_WATCHED, (date.max - start).days)))
    return [day for day in days if day.weekday() in weekdays and day in holidays]

"""Lengths of time in the units that a table gives, and the one unit that they are all turned into."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import networkx as nx

from nx_burkov.io.reading import Reading
from nx_burkov.reading.calendars import working_week
from nx_burkov.support.checked_numbers import figure

_WEEKS_PER_MONTH, _WEEKS_PER_YEAR = 4, 52
_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "m": 1 / 60, "hours": 1}
_ELAPSED_DAYS = {"days": 1, "weeks": 7, "months": 30, "years": 365}


@dataclass(frozen=True)
class Length:
    parts: tuple[tuple[Any, str | None], ...]
    """Amounts with their units: None for a bare number, and % for a share of a predecessor."""
    elapsed: bool = False

    @property
    def units(self) -> set[str]:
        return {unit for _, unit in self.parts if unit not in (None, "%")}


class Units:
    """A table in one unit keeps it. Mixed units become days, or hours if none is longer or the calendar has hours."""

    def __init__(self, lengths: Iterable[Length], of_durations: set[str], reading: Reading) -> None:
        used = set[str]().union(*(length.units for length in lengths))
        week = None if reading.calendar is None else working_week(reading.calendar)
        self._day, self._week = (week.hours_a_day or 8, week.days) if week else (8, 5)
        long = used - _HOURS.keys()
        self.unit = (
            next(iter(used), None) if len(used) < 2 else "days" if long else "hours" if "hours" in used else "minutes"
        )
        self._bare = next(iter(of_durations)) if len(of_durations) == 1 else self.unit
        if week and long:
            self.unit = "hours" if week.hours_a_day else "days"
        if "m" in used and long and not used & {"hours", "seconds"}:
            raise nx.NetworkXError("the unit 'm' could be minutes or months; write 'min' or 'mo'")
        if converted := sorted(used - {self.unit}):
            factors = f", at {figure(self._day)} hours a day and {self._week} days a week" * bool(long)
            reading.assume(f"{' and '.join(converted)} were turned into {self.unit}{factors}")

    def number(self, length: Length) -> Any:
        total: Any = 0
        for amount, given in length.parts:
            if (unit := given or self._bare) != self.unit:
                amount = amount * self._hours(unit, length.elapsed) / self._hours(self.unit, length.elapsed)
            total += amount
        return total

    def _hours(self, unit: Any, elapsed: bool) -> float:
        if unit in _HOURS:
            return _HOURS[unit]
        weeks = {"weeks": 1, "months": _WEEKS_PER_MONTH, "years": _WEEKS_PER_YEAR}
        return 24 * _ELAPSED_DAYS[unit] if elapsed else self._day * (self._week * weeks[unit] if unit in weeks else 1)

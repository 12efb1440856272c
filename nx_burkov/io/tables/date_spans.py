"""Durations as the time from a column of starts to a column of finishes."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.io.tables.cell_dates import first_zone, is_date, moment_in, possible_orders
from nx_burkov.io.tables.cells import Faulty, are_mostly, is_numeric
from nx_burkov.io.tables.columns import Column
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing
from nx_burkov.model.dates import TimeScale, as_datetime
from nx_burkov.reading.calendars import open_times_of, working_week

Span = tuple[datetime, datetime]
_HOUR, _DAY = timedelta(hours=1), np.timedelta64(1, "D")
_ALL_DAYS: tuple[bool, ...] = (True,) * 7
_WEEKDAYS = (True,) * 5 + (False,) * 2


def are_times(table: Table, start: Column, finish: Column) -> bool:
    """Under From and To, numbers are events."""
    cells = table.sample(start) + table.sample(finish)
    if not (table.filled(start) and table.filled(finish)):
        return False
    return are_mostly(is_date, cells) or (start.role == "start" and all(map(is_numeric, cells)))


class DateSpans:
    def __init__(self, table: Table, start: Column, finish: Column) -> None:
        self._table, self._start, self._finish = table, start, finish
        self.graph: dict[str, Any] = {}
        """The start date and the calendar that the dates imply."""
        self._length: Callable[[Span], Length] | None = None
        cells = list(dict.fromkeys(table.filled(start) + table.filled(finish)))
        if not are_mostly(is_date, cells[:100]):
            table.reading.assume(f"a duration is {finish.title!r} minus {start.title!r}")
            return
        orders = possible_orders(cells)
        self._zone = first_zone(cells, orders[0])
        spans = {order: [own for _, row in table.rows if (own := self._span(row, order))] for order in orders}
        orders = [order for order in orders if all(first <= last for first, last in spans[order])] or orders[:1]
        if len(orders) > 1:
            example = next(cell for cell in cells if moment_in(cell, True) != moment_in(cell, False))
            raise nx.NetworkXError(f"dates such as {example!r} are ambiguous: write them as year-month-day")
        self._day_first = orders[0]
        self._length = self._counting(spans[self._day_first])

    def of(self, cells: list[Any]) -> Length | None:
        texts = cells[self._start.index], cells[self._finish.index]
        for text in (own for own in texts if isinstance(own, Faulty)):
            raise ValueError(text.fault)
        if self._length is None:
            if any(map(is_nothing, texts)):
                return None
            first, last = map(self._table.quantities.number, texts)
            return Length(((last - first, self._finish.unit),))
        if (span := self._span(cells, self._day_first)) is None:
            for text in (own for own in texts if not is_nothing(own) and not moment_in(own, self._day_first)):
                raise ValueError(f"{text!r} is not a date")
            return None
        if span[1] < span[0]:
            raise ValueError(f"the task ends before it starts, on {span[0].date()}")
        return self._length(span)

    def _span(self, cells: list[Any], day_first: bool) -> Span | None:
        start, finish = (moment_in(cells[own.index], day_first) for own in (self._start, self._finish))
        if start is None or finish is None:
            return None
        first, last = (
            own if own.tzinfo else own.replace(tzinfo=self._zone) for own in map(as_datetime, (start, finish))
        )
        return first, last

    def _counting(self, spans: list[Span]) -> Callable[[Span], Length]:
        moments, calendar = [moment for span in spans for moment in span], self._table.reading.calendar
        by_the_hour = (
            any(own.hour or own.minute for own in moments)
            and any(first.date() == last.date() for first, last in spans)
            and len({own.time() for own in moments}) > 2
        )
        if moments:
            self.graph["start_date"] = start_date(min(moments), by_the_hour).isoformat()
        weekdays, counted = _ALL_DAYS, "days, both included,"
        if by_the_hour:
            counted = "hours" if calendar is None else "working hours"
        elif calendar is not None:
            weekdays, counted = working_week(calendar).weekdays, "working days, both included,"
        elif all(own.weekday() < 5 for own in moments):
            weekdays, counted = _WEEKDAYS, "days from Monday to Friday, both included,"
            self.graph["calendar"] = {"days": "mon-fri"}
        self._table.reading.assume(f"a duration is the {counted} from {self._start.title!r} to {self._finish.title!r}")
        if calendar is None or not moments:
            return _elapsed_hours if by_the_hour else _days(weekdays, [])
        return _on_calendar(calendar, min(moments), max(moments), None if by_the_hour else weekdays)


def _elapsed_hours(span: Span) -> Length:
    return Length((((span[1] - span[0]) / _HOUR, "hours"),))


def _days(weekdays: tuple[bool, ...], holidays: Any) -> Callable[[Span], Length]:
    days = np.busdaycalendar(list(weekdays), holidays)
    return lambda span: Length(
        ((int(np.busday_count(span[0].date(), np.datetime64(span[1].date()) + _DAY, busdaycal=days)), "days"),)
    )


def _on_calendar(
    calendar: Any, first: datetime, last: datetime, weekdays: tuple[bool, ...] | None
) -> Callable[[Span], Length]:
    """Open hours; or, if `weekdays` are given, those of them that are no holidays."""
    midnight = datetime.combine(first.date(), time(), first.tzinfo)
    days = (last - midnight).days + 2
    worked = open_times_of(calendar, TimeScale(midnight, "hours"), 24.0 * days).worked
    if weekdays is not None:
        closed = np.flatnonzero(np.diff(worked(24.0 * np.arange(days + 1))) == 0)
        return _days(weekdays, np.datetime64(midnight.date()) + closed)

    def open_hours(span: Span) -> Length:
        before, after = worked([(own - midnight) / _HOUR for own in span]).tolist()
        return Length(((round(after - before, 9), "hours"),))

    return open_hours


def start_date(first: datetime, by_the_hour: bool) -> date:
    if by_the_hour:
        return first
    return datetime.combine(first.date(), time(), first.tzinfo) if first.tzinfo else first.date()

"""Where a table's durations come from: a column, three estimates, or two dates."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, time, timedelta, tzinfo
from functools import partial
from typing import Any

import numpy as np

from nx_burkov.io.tables.cell_dates import first_zone, moment_in, possible_orders
from nx_burkov.io.tables.columns import ESTIMATES, Column
from nx_burkov.io.tables.grids import is_numeric
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing
from nx_burkov.model.calendar_reader import working_week
from nx_burkov.model.dates import as_datetime

_ALL_DAYS: tuple[bool, ...] = (True,) * 7
_WEEKDAYS = (True,) * 5 + (False,) * 2


class Durations:
    """`of(cells)` is a row's duration, or None if it is blank or is read like any other attribute."""

    def __init__(self, table: Table) -> None:
        self.table, self.graph = table, dict[str, Any]()
        self.of: Callable[[list[Any]], Length | None] = lambda _: None
        self._zone: tzinfo | None = None
        named = [own for own in table.of("duration", "work") if own.chosen] or table.of("duration", "work")
        named = [own for own in named if table.filled(own)] or named * (
            not table.of("maybe_duration", "likely", "finish")
        )
        estimates = [own for role in ESTIMATES if (own := table.first(role))]
        likely = [own for own in table.of("maybe_duration") if self._is_mostly_numbers(own)]
        start, finish = table.first("start", "from"), table.first("finish", "to")
        if named and not any(own.chosen for own in estimates):
            self.column = self._one_of(named)
        elif len(estimates) == len(ESTIMATES):
            self.column, self.of = self._taken(*estimates), partial(self._expected, estimates)
            table.reading.assume("a duration is (optimistic + 4 likely + pessimistic) / 6")
        elif likely:
            self.column = self._one_of(likely)
        elif start and finish and self._are_times(start, finish):
            self.column = self._taken(finish, start)
        elif not table.grid.header and len(numbers := list(filter(self._is_always_a_number, table.of(None)[1:]))) == 1:
            self.column = self._one_of(numbers)
        else:
            guess = next(
                filter(self._is_mostly_numbers, table.of(None)[not table.grid.header :] + table.of("other")), None
            )
            raise table.refusal(
                "no column gives the durations", f"--column duration={guess.option if guess else 'HEADER'}"
            )
        for column in table.of("duration", "work"):
            column.role = column.role if column.used else "other"

    def _is_mostly_numbers(self, column: Column) -> bool:
        cells = self.table.filled(column)
        return 2 * sum(map(is_numeric, cells)) > len(cells)

    def _is_always_a_number(self, column: Column) -> bool:
        """And so holds no links, of which some task would have none."""
        cells = self.table.cells(column)
        return all(map(is_numeric, cells))

    @staticmethod
    def _taken(*columns: Column) -> Column:
        for column in columns:
            column.used = True
        return columns[0]

    def _one_of(self, columns: list[Column]) -> Column:
        table = self.table
        work = [own for own in columns if own.role == "work"]
        timed = sorted(
            (own for own in columns if own.role != "work"),
            key=lambda own: (own.name != "duration", not own.exact, own.unit != "days"),
        )
        if (
            work
            and timed
            and any(
                not (is_nothing(cells[work[0].index]) or is_nothing(cells[timed[0].index])) for _, cells in table.rows
            )
        ):
            table.reading.assume(
                f"tasks have both {timed[0].title!r} and {work[0].title!r}, and the latter is not used"
            )
            work = []
        if timed and (timed[0].role != "duration" or not timed[0].exact):
            table.reading.assume(f"the durations are taken from {timed[0].title!r}")
        for column in timed[:1]:
            column.role = "duration"
        return self._taken(*timed[:1], *work)

    def _expected(self, estimates: list[Column], cells: list[Any]) -> Length | None:
        if all(is_nothing(cells[own.index]) for own in estimates):
            return None
        lengths = [self.table.quantities.length(cells[own.index], own.unit) for own in estimates]
        totals: dict[str | None, float] = {}
        for weight, length in zip((1, 4, 1), lengths, strict=True):
            for amount, unit in length.parts:
                totals[unit] = totals.get(unit, 0) + weight * amount
        return Length(tuple((total / 6, unit) for unit, total in totals.items()))

    def _are_times(self, start: Column, finish: Column) -> bool:
        table, cells = self.table, self.table.filled(start) + self.table.filled(finish)
        orders = possible_orders(cells)
        if not cells or moment_in(cells[0], orders[0]) is None:
            if not (cells and start.role == "start" and all(map(is_numeric, cells))):
                return False
            table.reading.assume(f"a duration is {finish.title!r} minus {start.title!r}")
            self.of = partial(self._difference, start, finish)
            return True
        self._zone = first_zone(cells, orders[0])
        spans = {
            order: [own for _, row in table.rows if (own := self._span(start, finish, order, row, strict=False))]
            for order in orders
        }
        orders = [order for order in orders if all(first <= last for first, last in spans[order])] or orders[:1]
        if len(orders) > 1:
            raise table.refusal(
                f"dates such as {cells[0]!r} are ambiguous: write them as year-month-day",
                "--column duration=HEADER, if there is one",
            )
        self._count_between(start, finish, orders[0], [moment for span in spans[orders[0]] for moment in span])
        return True

    def _difference(self, start: Column, finish: Column, cells: list[Any]) -> Length | None:
        if is_nothing(cells[start.index]) or is_nothing(cells[finish.index]):
            return None
        first, last = (self.table.quantities.number(cells[own.index]) for own in (start, finish))
        return Length(((last - first, finish.unit),))

    def _span(
        self, start: Column, finish: Column, day_first: bool, cells: list[Any], strict: bool = True
    ) -> tuple[datetime, datetime] | None:
        texts = cells[start.index], cells[finish.index]
        moments: list[date | None] = [moment_in(text, day_first) for text in texts]
        if moments[0] is None or moments[1] is None:
            if strict and not is_nothing(text := texts[moments.index(None)]):
                raise ValueError(f"{text!r} is not a date")
            return None
        bare = as_datetime(moments[0]), as_datetime(moments[1])
        first, last = (own if own.tzinfo else own.replace(tzinfo=self._zone) for own in bare)
        return first, last

    def _count_between(self, start: Column, finish: Column, day_first: bool, moments: list[datetime]) -> None:
        reading = self.table.reading
        by_the_hour = (
            any(own.hour or own.minute for own in moments)
            and any(first.date() == last.date() for first, last in zip(moments[::2], moments[1::2], strict=True))
            and len({own.time() for own in moments}) > 2
        )
        weekdays, counted = _ALL_DAYS, "days, both included,"
        if reading.calendar is not None:
            weekdays, counted = working_week(reading.calendar).weekdays, "working weekdays, both included,"
        elif not by_the_hour and all(own.weekday() < 5 for own in moments):
            weekdays, counted, self.graph["calendar"] = (
                _WEEKDAYS,
                "days from Monday to Friday, both included,",
                {"days": "mon-fri"},
            )
        if moments:
            self.graph["start_date"] = _start_date(min(moments), by_the_hour).isoformat()
        reading.assume(
            f"a duration is the {'hours' if by_the_hour else counted} from {start.title!r} to {finish.title!r}"
            + f", and tasks may start earlier unless you pass --column release={start.option}" * (not start.chosen)
        )

        def between(cells: list[Any]) -> Length | None:
            if (span := self._span(start, finish, day_first, cells)) is None:
                return None
            if span[1] < span[0]:
                raise ValueError(f"the task ends before it starts, on {span[0].date()}")
            if by_the_hour:
                return Length((((span[1] - span[0]) / timedelta(hours=1), "hours"),))
            days = np.array([own.date() for own in span], "M8[D]")
            return Length(((int(np.busday_count(days[0], days[1] + 1, list(weekdays))), "days"),))

        self.of = between


def _start_date(first: datetime, by_the_hour: bool) -> date:
    if by_the_hour:
        return first
    return datetime.combine(first.date(), time(), first.tzinfo) if first.tzinfo else first.date()

"""The starts and finishes that a table states. They are the evidence by which its other columns are judged."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.io.tables.cell_dates import is_date, moment_in
from nx_burkov.io.tables.cells import are_mostly, is_numeric
from nx_burkov.io.tables.columns import Column
from nx_burkov.io.tables.table import Table

Count = Callable[[float, float], float]
"""A way to count the time from a start to a finish."""
AGREEING = 0.8  # of the rows; people mistype the others
_LONG_WEEKEND = 4.0  # days from a finish to the next start, for which no link need account
_ROWS_WEIGHED = 300


def _weekdays(first: float, last: float) -> float:
    """From the first to before the last. Day 1 was a Monday."""
    before = [(int(day) - 1) // 7 * 5 + min((int(day) - 1) % 7, 5) for day in (first, last)]
    return before[1] - before[0]


_DAY_COUNTS: tuple[Count, ...] = (
    lambda start, finish: int(finish) - int(start) + 1,
    lambda start, finish: _weekdays(start, finish + 1),
    lambda start, finish: int(finish) - int(start),
    _weekdays,
)
_NUMBER_COUNTS: tuple[Count, ...] = (lambda start, finish: finish - start, lambda start, finish: finish - start + 1)


class StoredTimes:
    """Dates count in days. A row that has none has NaN."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.start = self._first_filled("start", "early_start")
        self.finish = self._first_filled("finish", "early_finish", *["due"] * (self.start is not None))
        kinds = [are_mostly(is_date, table.sample(own)) for own in (self.start, self.finish) if own]
        self.are_dates = any(kinds[:1])
        self.finish = self.finish if len(set(kinds)) == 1 else None

    def _first_filled(self, *roles: str) -> Column | None:
        return next(filter(self._table.filled, self._table.ranked(*roles)), None)

    @cached_property
    def _times(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the two orders of day and month, the one that makes more dates, and then the shorter project."""

        def times(day_first: bool, most_rows: int | None) -> tuple[np.ndarray, np.ndarray]:
            rows, read = self._table.rows[:most_rows], cache(lambda cell: self._time(cell, day_first))
            starts, finishes = (
                np.array([read(cells[own.index]) for _, cells in rows] if own else [math.nan] * len(rows), float)
                for own in (self.start, self.finish)
            )
            return starts, finishes

        def misfit(day_first: bool) -> tuple[int, float]:
            starts, finishes = times(day_first, _ROWS_WEIGHED)
            both = np.concatenate([starts, finishes])
            known = both[~np.isnan(both)]
            return int((finishes < starts).sum()) - len(known), float(np.ptp(known)) if len(known) else 0.0

        return times(self.are_dates and min((True, False), key=misfit), None)

    def _time(self, cell: Any, day_first: bool) -> float:
        with suppress(ValueError, nx.NetworkXError):
            if not self.are_dates:
                number = float(self._table.quantities.length(cell).parts[0][0]) if is_numeric(cell) else math.nan
                return number if math.isfinite(number) else math.nan
            if moment := moment_in(cell, day_first):
                return moment.toordinal() + (moment.hour / 24 if isinstance(moment, datetime) else 0)
        return math.nan

    @property
    def starts(self) -> np.ndarray:
        return self._times[0]

    @property
    def finishes(self) -> np.ndarray:
        return self._times[1]

    def count_giving(self, amounts: list[float | None]) -> Count | None:
        """The way of counting by which start plus amount gives finish in most rows, if there is one."""
        if self.start is None or self.finish is None:
            return None
        rows = zip(self.starts[:_ROWS_WEIGHED].tolist(), self.finishes.tolist(), amounts, strict=False)
        known = [
            (start, end, amount) for start, end, amount in rows if amount is not None and not math.isnan(end - start)
        ]

        def fitting(count: Count) -> int:
            return sum(abs(count(start, finish) - amount) < 1e-6 or amount == 0 for start, finish, amount in known)

        best = max(_DAY_COUNTS if self.are_dates else _NUMBER_COUNTS, key=fitting)
        return best if any(amount for *_, amount in known) and fitting(best) >= AGREEING * len(known) else None

    def waits(self, links: Iterable[tuple[int, int]], amounts: list[float | None] | None = None) -> np.ndarray:
        """For each row, how long after the last finish of its predecessors it starts, or after the first start.

        `links` joins positions of rows. `amounts` stand in for finishes that the table lacks.
        """
        finishes = self.finishes
        if self.finish is None and amounts is not None:
            finishes = self.starts + np.array(amounts, float)
        ready = np.full(len(self.starts), np.fmin.reduce(self.starts, initial=np.inf))
        earlier, later = np.array(list(links), int).reshape(-1, 2).T
        np.fmax.at(ready, later, np.nan_to_num(finishes[earlier], nan=np.inf))
        return np.where(np.isinf(ready), np.nan, self.starts - ready)

    def slack(self, has_predecessor: Any) -> Any:
        """The wait that is no more than the way in which people count."""
        return np.where(has_predecessor, _LONG_WEEKEND if self.are_dates else 1.0, 0.99 * self.are_dates) + 1e-6

    def share_following(self, links: list[tuple[int, int]], amounts: list[float | None] | None = None) -> float:
        """Of the rows with predecessors, those that start when these have finished."""
        if self.start is None or not links:
            return 0.0
        waits = self.waits(links, amounts)[sorted({later for _, later in links})]
        return float(np.mean((waits > -1e-6 - self.are_dates) & (waits <= self.slack(True))))

    def encloses(self, summary: int, rows: list[int]) -> bool | None:
        """Whether a row starts with the first of the others, and finishes with the last. None if that is unknown."""
        if self.start is None or self.finish is None:
            return None
        first, last = np.fmin.reduce(self.starts[rows]), np.fmax.reduce(self.finishes[rows])
        misfit = abs(self.starts[summary] - first) + abs(self.finishes[summary] - last)
        return None if math.isnan(misfit) else bool(misfit < 1)

"""Where a table's durations come from: a column, three estimates, or two dates."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, pairwise, product
from typing import Any

from nx_burkov.io.reading import some_of
from nx_burkov.io.tables.cell_dates import is_date
from nx_burkov.io.tables.cells import Faulty, are_mostly, as_id, as_text, is_clock, is_numeric, is_words
from nx_burkov.io.tables.columns import ESTIMATES, Column, headers_found
from nx_burkov.io.tables.date_spans import DateSpans, are_times
from nx_burkov.io.tables.lengths import Length
from nx_burkov.io.tables.questions import NoTaskTable, Option
from nx_burkov.io.tables.stored_times import AGREEING, StoredTimes
from nx_burkov.io.tables.table import SERIAL_DATES, Table
from nx_burkov.io.tables.vocabulary import is_nothing

_THREE = re.compile(r"[(\[]? *([\d.]+) *([,;/ -]) *([\d.]+) *\2 *([\d.]+) *[)\]]?")
_MOST_SUSPECTS = 40  # columns; a chart beside the table may have hundreds


class Durations:
    """`of(cells)` is a row's duration, or None if it is blank or is read like any other attribute."""

    def __init__(self, table: Table, stored: StoredTimes) -> None:
        self.table, self.stored, self.graph = table, stored, dict[str, Any]()
        self.of: Callable[[list[Any]], Length | None] = lambda _: None
        self._three_cells: Callable[[list[Any]], dict[str, tuple[Any, str | None]]] | None = None
        named = table.of("duration", "work")
        # From what the user or a header says, down to what only the cells suggest.
        sources = (
            self._chosen,
            self._named,
            self._three_estimates,
            self._vaguely_named,
            self._two_estimates_and_their_neighbour,
            self._agreeing_with_the_times,
            self._dates,
            self._with_units,
            self._lone_number,
            self._named_but_faulty,
        )
        if (column := next(filter(None, (source() for source in sources)), None)) is None:
            raise self.missing("no column gives the durations")
        self.column = column
        for column in (own for own in named if not own.used):
            column.role = "other"
            if not any(own.used for own in named) and table.filled(column):
                table.reading.assume(f"the column {column.title!r} holds no lengths above 0, and was not used")
        beside = self._estimates()
        if self._three_cells is None and {"optimistic", "pessimistic"} <= beside.keys():
            self._three_cells = partial(_cells_of, beside)
            for column in beside.values():
                column.used |= "risk" in table.reading.given

    def estimates(self, cells: list[Any]) -> dict[str, Length | str]:
        """Those of a row, for a simulation. One that is not understood stays text, which that call then names."""
        found: dict[str, Length | str] = {}
        for role, (cell, unit) in self._three_cells(cells).items() if self._three_cells else ():
            if not is_nothing(cell):
                found[role] = as_text(cell)
                with suppress(ValueError):
                    length = self.table.quantities.length(cell, unit, clock=True)
                    found |= {} if any(own == "%" for _, own in length.parts) else {role: length}
        return found

    def missing(self, cause: str) -> NoTaskTable:
        otherwise = "none of the columns can be read as durations, so add one"
        return NoTaskTable(f"{cause}; {headers_found(self.table.columns)}", self._options(), otherwise)

    def _options(self) -> Iterator[Option]:
        table, suspects = self.table, self._suspects()
        for trio in zip(suspects, suspects[1:], suspects[2:], strict=False):
            if trio[2].index == trio[0].index + 2 and self._share_in_order(*trio) == 1:
                yield table.option(**dict(zip(ESTIMATES, trio, strict=True)))
        yield from (table.option(duration=own) for own in suspects)
        dated = [own for own in table.columns[:_MOST_SUSPECTS] if are_mostly(is_date, table.sample(own))]
        yield from (table.option(start=start, finish=finish) for start, finish in combinations(dated[:4], 2))

    def _suspects(self) -> list[Column]:
        """Columns of numbers that nothing is known of; or that the vocabulary takes for something else, last."""
        columns = self.table.of(None)[not self.table.grid.header :] + self.table.of("description", "other")
        numeric = (own for own in columns[:_MOST_SUSPECTS] if not own.used and self._holds_lengths(own))
        return [own for own in numeric if self._kind_of_code(own) is None and self._is_well_filled(own)]

    def _is_well_filled(self, column: Column) -> bool:
        return 2 * len(self.table.filled(column)) > len(self.table.rows)

    def _holds_lengths(self, column: Column) -> bool:
        cells = self.table.sample(column)
        amounts = map(self._amount, self.table.filled(column))
        is_length = (is_numeric(cell) or isinstance(cell, Faulty) or self._amount(cell) is not None for cell in cells)
        return 2 * sum(is_length) > len(cells) and any(own != 0 for own in amounts)

    def _amount(self, cell: Any) -> float | None:
        with suppress(ValueError):
            return float(sum(amount for amount, _ in self.table.quantities.length(cell, clock=True).parts))
        return None

    def amounts(self, column: Column) -> list[float | None]:
        """For each row, roughly: without regard to units."""
        return [None if cell == "" else self._amount(cell) for cell in self.table.cells(column)]

    def _kind_of_code(self, column: Column) -> str | None:
        """What its numbers are, if they merely count or sort the rows."""
        texts = list(map(as_id, self.table.sample(column)))
        if len(texts) < 3 or not all(re.fullmatch(r"\d{1,9}(\.\d{1,9})*", text) for text in texts):
            return None
        codes = [tuple(map(int, text.split("."))) for text in texts]
        steps = {after[0] - before[0] for before, after in pairwise(codes)}
        if max(map(len, codes)) == 1:
            if all(code[0] in SERIAL_DATES for code in codes):
                return "dates"
            return "row numbers" if steps == {1} or (len(codes) > 5 and min(steps) > 0 and max(steps) <= 10) else None
        return "WBS codes" if all(_is_next_code(*pair) for pair in pairwise(codes)) else None

    @staticmethod
    def _taken(*columns: Column) -> Column:
        for column in columns:
            column.used = True
        return columns[0]

    def _chosen(self) -> Column | None:
        table = self.table
        if any(own.chosen for own in table.of(*ESTIMATES)):
            return self._three_estimates()
        if not (chosen := [own for own in table.of("duration", "work") if own.chosen]):
            return None
        for column in chosen:
            if kind := self._kind_of_code(column):
                table.reading.assume(f"the column {column.title!r} was named for the durations, but looks like {kind}")
        return self._estimates_in_one_cell(chosen) or self._one_of(chosen)

    def _named(self) -> Column | None:
        named = self.table.of("duration", "work")
        if column := self._estimates_in_one_cell(named):
            return column
        return self._one_of(fit) if (fit := list(filter(self._holds_lengths, named))) else None

    def _vaguely_named(self) -> Column | None:
        if column := self._estimates_in_one_cell(self.table.of("maybe_duration")):
            return column
        return self._one_of(fit) if (fit := self._vague_columns()) else None

    def _vague_columns(self) -> list[Column]:
        """Under a header such as Time, 08:30 is a time of day, and a negative number shows a difference."""
        columns = filter(self._holds_lengths, self.table.of("maybe_duration"))
        samples = ((own, self.table.sample(own)) for own in columns)
        return [
            own
            for own, cells in samples
            if not is_clock(cells[0]) and all((self._amount(cell) or 0) >= 0 for cell in cells)
        ]

    def _named_but_faulty(self) -> Column | None:
        """Its cells will be refused one by one, unless all are 0."""
        named = [own for own in self.table.of("duration", "work") if own.exact]
        if filled := list(filter(self.table.filled, named)):
            self.table.reading.assume(f"every length in {filled[0].title!r} is 0")
        return self._one_of(filled or named) if named else None

    def _one_of(self, columns: list[Column]) -> Column:
        table = self.table

        def doubt(column: Column) -> tuple[bool, bool, bool, bool]:
            disagrees = len(columns) > 1 and not column.exact and not self.stored.count_giving(self.amounts(column))
            return column.name != "duration", not column.exact, disagrees, column.unit != "days"

        work = [own for own in columns if own.role == "work"]
        timed = sorted((own for own in columns if own.role != "work"), key=doubt)
        if work and timed and self._overlap(work[0], timed[0]):
            both = f"{timed[0].title!r} and {work[0].title!r}"
            table.reading.assume(f"tasks have both {both}, and the latter is not used")
            work = []
        if timed and (timed[0].role != "duration" or not timed[0].exact or len(timed) > 1):
            others = f", and not from {some_of(own.title for own in timed[1:])}" * (len(timed) > 1)
            table.reading.assume(f"the durations are taken from {timed[0].title!r}{others}")
        for column in timed[:1]:
            column.role = "duration"
        return self._taken(*timed[:1], *work)

    def _overlap(self, first: Column, second: Column) -> bool:
        pairs = zip(self.table.cells(first), self.table.cells(second), strict=True)
        return any(not is_nothing(one) and not is_nothing(other) for one, other in pairs)

    def _estimates(self) -> dict[str, Column]:
        return {role: own for role in ESTIMATES if (own := self.table.first(role)) and self.table.filled(own)}

    def _three_estimates(self) -> Column | None:
        estimates = list(self._estimates().values())
        if len(estimates) < len(ESTIMATES):
            return None
        covered = len(self.table.filled(estimates[1]))
        is_outdone = any(len(self.table.filled(own)) > covered for own in self._vague_columns())
        return None if is_outdone and not any(own.chosen for own in estimates) else self._by_estimates(estimates)

    def _two_estimates_and_their_neighbour(self) -> Column | None:
        """The third is the column beside them that puts the three in order."""
        if len(known := self._estimates()) != 2:
            return None
        (role,), indices = set(ESTIMATES) - set(known), [own.index for own in known.values()]
        for column in (own for own in self._suspects() if min(indices) - 1 <= own.index <= max(indices) + 1):
            trio = [known.get(own, column) for own in ESTIMATES]
            if self._share_in_order(*trio) >= AGREEING:
                self.table.reading.assume(f"the {role} estimates are taken from {column.title!r}")
                return self._by_estimates(trio)
        return None

    def _share_in_order(self, *columns: Column) -> float:
        rows = [row for row in zip(*map(self.amounts, columns), strict=True) if None not in row]
        return sum(list(row) == sorted(row) for row in rows) / max(len(rows), 1)

    def _by_estimates(self, columns: list[Column]) -> Column:
        self.of, self._three_cells = self._expected, partial(_cells_of, dict(zip(ESTIMATES, columns, strict=True)))
        self.table.reading.assume("a duration is (optimistic + 4 likely + pessimistic) / 6")
        return self._taken(*columns)

    def _estimates_in_one_cell(self, columns: list[Column]) -> Column | None:
        for column in (own for own in columns if own.role != "work"):
            if are_mostly(_three_numbers, self.table.sample(column)):
                column.role, self.of, self._three_cells = "other", self._expected, partial(_in_one_cell, column)
                self.table.reading.assume(f"{column.title!r} holds three estimates, and a duration is (a + 4m + b) / 6")
                return self._taken(column)
        return None

    def _expected(self, cells: list[Any]) -> Length | None:
        estimates = self._three_cells(cells).values() if self._three_cells else ()
        if all(is_nothing(cell) for cell, _ in estimates):
            return None
        totals: dict[str | None, float] = {}
        for weight, (cell, unit) in zip((1, 4, 1), estimates, strict=True):
            for amount, own in self.table.quantities.length(cell, unit, clock=True).parts:
                totals[own] = totals.get(own, 0) + weight * amount
        return Length(tuple((total / 6, unit) for unit, total in totals.items()))

    def _agreeing_with_the_times(self) -> Column | None:
        """The column by which start plus duration gives finish. If the times alone give the same, they are used."""
        if self.stored.start is None or self.stored.finish is None:
            return None
        for column in self._suspects():
            amounts = self.amounts(column)
            if len(set(amounts) - {None, 0}) > 1 and (count := self.stored.count_giving(amounts)):
                is_usual = count(1, 1) == self.stored.are_dates and self._pair_of_times() is not None
                return None if is_usual else self._one_of([column])
        return None

    def _pair_of_times(self) -> tuple[Column, Column] | None:
        pairs = product(self.table.ranked("start", "from")[:3], self.table.ranked("finish", "to", "due")[:3])
        return next((pair for pair in pairs if are_times(self.table, *pair)), None)

    def _dates(self) -> Column | None:
        if (pair := self._pair_of_times()) is None:
            return None
        spans = DateSpans(self.table, *pair)
        self.of, self.graph = spans.of, spans.graph
        return self._taken(*reversed(pair))

    def _with_units(self) -> Column | None:
        """Under a header that is not known, cells such as '4 days' speak for themselves."""
        unknown = (own for own in self._suspects() if own.role != "other")
        columns = [own for own in unknown if are_mostly(self._has_unit, self.table.sample(own))]
        return self._one_of(columns) if len(columns) == 1 else None

    def _has_unit(self, cell: Any) -> bool:
        return self._amount(cell) is not None and not is_clock(cell) and bool(self.table.quantities.length(cell).units)

    def _lone_number(self) -> Column | None:
        """With no header. A column that is always a number holds no links, of which some task would have none."""
        if self.table.grid.header:
            return None
        numbers = [own for own in self.table.of(None)[1:] if all(map(is_numeric, self.table.cells(own)))]
        return self._one_of(numbers) if len(numbers) == 1 else None

    def from_the_times(self) -> Callable[[int], Length | None]:
        """For a row whose duration is blank: what its start and finish give, counted as in the other rows."""
        stored, column = self.stored, self.column
        count = stored.count_giving(self.amounts(column)) if column.role == "duration" else None

        def length(position: int) -> Length | None:
            if stored.start is None or stored.finish is None or not stored.are_dates:
                return None
            start, finish = float(stored.starts[position]), float(stored.finishes[position])
            cells = self.table.rows[position][1]
            if start != start and finish == finish and not is_words(cells[stored.start.index]):
                return Length(((0, None),))  # a milestone has only the one date
            if count is None or not start <= finish:
                return None
            example = self.table.quantities.length(self.table.filled(column)[0], column.unit, clock=True)
            return Length(((count(start, finish), next(iter(example.units), None)),))

        return length


def _cells_of(columns: dict[str, Column], cells: list[Any]) -> dict[str, tuple[Any, str | None]]:
    return {role: (cells[own.index], own.unit) for role, own in columns.items()}


def _in_one_cell(column: Column, cells: list[Any]) -> dict[str, tuple[Any, str | None]]:
    three = _three_numbers(cells[column.index]) or [cells[column.index]] * 3
    return {role: (own, column.unit) for role, own in zip(ESTIMATES, three, strict=True)}


def _three_numbers(cell: Any) -> list[str] | None:
    """In rising order, which a number with marks for thousands or a date seldom is."""
    if not (match := _THREE.fullmatch(as_text(cell))) or re.fullmatch(
        r"\d+([, ]\d{3}){2}|\d+([/-])\d+\2\d{4}", match[0]
    ):
        return None
    with suppress(ValueError):
        if float(match[1]) <= float(match[3]) <= float(match[4]):
            return [match[1], match[3], match[4]]
    return None


def _is_next_code(before: tuple[int, ...], after: tuple[int, ...]) -> bool:
    """Whether one could come after the other in an outline, as 1.2, 1.1.1, 2 and 2.1 can after 1.1."""
    for depth in range(len(before) + 1):
        stem = (*before[:depth], before[depth] + 1) if depth < len(before) else before
        if after[: len(stem)] == stem and set(after[len(stem) :]) <= {0, 1} and after != before:
            return True
    return before[:-1] == after[:-1] and before[-1] == 9 and after[-1] == 1  # 1.10, as a number

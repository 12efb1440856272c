"""The rows of a task table with the roles of its columns, and how a complaint about one of its cells is worded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

import networkx as nx

from nx_burkov.io.files import require_within
from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.cells import are_mostly, as_text, is_figure, is_numeric
from nx_burkov.io.tables.columns import (
    ATTRIBUTES,
    ESTIMATES,
    LINKS,
    NUMBERS,
    PLAIN_IDS,
    Column,
    headers_found,
    read_header,
)
from nx_burkov.io.tables.extent import table_rows
from nx_burkov.io.tables.headers import Grid
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.questions import NoTaskTable, Option, Remark, Unclear
from nx_burkov.io.tables.sheets import MOST_CELLS
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, plain
from nx_burkov.io.tables.workshop_sheets import WorkshopSheets

_SAMPLE_CELLS = 200
_DAY_ZERO = datetime(1899, 12, 30)
SERIAL_DATES = range(36526, 54789)  # the years 2000 to 2049, as spreadsheets count days


class Table:
    def __init__(self, grid: Grid, sides: list[Grid], reading: Reading, workshop: WorkshopSheets) -> None:
        """`sides` are the workbook's sheets of resources, assignments and links."""
        self.grid, self.sides, self.reading, self.workshop = grid, sides, reading, workshop
        self.remarks: list[Remark] = []
        self.has_serial_dates = False
        self._filled: dict[int, list[Any]] = {}
        width = max(len(grid.header), *(len(cells) for _, cells in grid.rows), 0)
        require_within(width * len(grid.rows), MOST_CELLS, "cells")
        self.columns = read_header(grid.header, width, reading)
        for column in self.columns if workshop.skills or "skills" in reading.given else ():
            column.role = "needs" if column.name == "needs" and not column.chosen else column.role  # and not links
        twins = self._twins()
        self.rows = table_rows(grid, self._without(twins), reading)
        if not self.rows:
            raise NoTaskTable(f"no tasks stand below the header; {headers_found(self.columns)}")
        for first, second in twins:
            self._settle_twins(first, second)
        for column in self.of("start", "finish", "due", "early_start", "early_finish", *ESTIMATES):
            if not column.exact and not are_mostly(is_figure, self.sample(column)):
                column.role = None  # the word in its header meant something else
        self._show_ids_as_seen()
        self._read_serial_dates()
        numeric = self.of(*NUMBERS, *ESTIMATES, "maybe_duration") if grid.header else self.columns[1:2]
        cells = {cell for column in numeric for cell in self.cells(column) if isinstance(cell, str)}
        self.quantities = Quantities(cells, grid.sheet.separator, reading.decimal)

    def _twins(self) -> list[tuple[Column, Column]]:
        """Each column that means what an earlier one means, after that one."""
        seen, twins = dict[Any, Column](), []
        for column in self.columns:
            if column.role not in (None, "other", "ignore") or (column.name in PLAIN_IDS and column.role != "ignore"):
                title = column.name if column.role in ATTRIBUTES or column.name in PLAIN_IDS else plain(column.title)
                key = column.role, column.resource, None if column.resource is not None else title
                if (first := seen.setdefault(key, column)) is not column:
                    twins.append((first, column))
        return twins

    def _without(self, twins: list[tuple[Column, Column]]) -> list[Column]:
        later = {second for first, second in twins if second.role not in LINKS or self._gap_between(first, second)}
        return [own.as_unknown() if own in later else own for own in self.columns if own.is_own]

    def _gap_between(self, first: Column, second: Column) -> Column | None:
        return next((own for own in self.columns[first.index : second.index] if not own.name), None)

    def _settle_twins(self, first: Column, second: Column) -> None:
        """A copy is dropped. After a column with no header, another table may stand beside this one."""
        if second.role == "ignore":
            return
        if list(map(as_text, self.cells(first))) == list(map(as_text, self.cells(second))) or not self.filled(second):
            second.role, second.used = "ignore", True
        elif gap := self._gap_between(first, second):
            self.reading.assume(
                f"the columns from number {gap.index + 2} on look like another table, and were not read"
            )
            for column in (own for own in self.columns[gap.index :] if not own.chosen):
                column.role = "ignore"
        elif second.role in ATTRIBUTES or second.name in PLAIN_IDS:
            options = [Option((("ignore", str(own.index + 1)),)) for own in (second, first)]
            raise Unclear(f"the columns {first.title!r} and {second.title!r} mean the same", options, "keep one")

    def _show_ids_as_seen(self) -> None:
        if shown := self.grid.sheet.shown:
            for column in self.of("id", "wbs", "parent", *LINKS):
                for number, cells in self.rows:
                    cells[column.index] = shown.get((number, column.index), cells[column.index])
                self._filled.pop(column.index, None)

    def _read_serial_dates(self) -> None:
        """Dates that have lost their format. Where durations are as large, such numbers are plain times."""
        lengths = [cell for own in self.of("duration", "work") for cell in self.sample(own)]
        if any(own.unit in ("seconds", "minutes") for own in self.of("duration", "work")) or any(
            is_numeric(cell) and len(as_text(cell).partition(".")[0]) > 3 and as_text(cell)[-1].isdigit()
            for cell in lengths
        ):
            return
        for column in self.of("start", "finish", "release", "due", "deadline"):
            texts = list(map(as_text, self.sample(column)))
            if column.unit or not texts or not all(map(_is_serial_date, map(as_text, self.filled(column)))):
                continue
            example = f"{texts[0]} is {_DAY_ZERO + timedelta(int(texts[0])):%Y-%m-%d}"
            if column.role == "deadline" and not self.has_serial_dates:
                self.reading.assume(f"{column.title!r} was read as numbers, though they may be dates ({example})")
                continue
            self.reading.assume(f"the numbers in {column.title!r} were read as a spreadsheet's dates ({example})")
            for _, cells in self.rows:
                if not is_nothing(cell := cells[column.index]):
                    cells[column.index] = _DAY_ZERO + timedelta(int(cell))
            self._filled.pop(column.index)
            self.has_serial_dates = True

    def of(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def ranked(self, *roles: str) -> list[Column]:
        """By the order of the roles, and then by how surely a column has its role. The user's choice comes first."""
        return sorted(self.of(*roles), key=lambda own: (not own.chosen, roles.index(str(own.role)), not own.exact))

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.ranked(*roles)), None)

    def cells(self, column: Column) -> list[Any]:
        return [cells[column.index] for _, cells in self.rows]

    def filled(self, column: Column) -> list[Any]:
        if column.index not in self._filled:
            self._filled[column.index] = [cell for cell in self.cells(column) if cell != "" and not is_nothing(cell)]
        return self._filled[column.index]

    def sample(self, column: Column) -> list[Any]:
        """Enough of its filled cells to tell what it holds."""
        cells = (cells[column.index] for _, cells in self.rows)
        return list(islice((cell for cell in cells if cell != "" and not is_nothing(cell)), _SAMPLE_CELLS))

    def forget_cells(self) -> None:
        """After they were changed."""
        self._filled.clear()

    @cached_property
    def is_from_jira(self) -> bool:
        return any(is_word(title, "jira") for title in self.grid.header)

    @contextmanager
    def at(self, row: int, column: Column) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise cell_error(row, column, error) from None

    def question(self, cause: str, options: Iterable[Option], otherwise: str = "") -> Unclear:
        return Unclear(f"{cause}; {headers_found(self.columns)}", options, otherwise)

    def option(self, **columns: Column) -> Option:
        """That gives each column a role. It goes by its header if that is unique and easy to type."""

        def name(column: Column) -> str:
            is_unique = sum(plain(own.title) == plain(column.title) for own in self.columns if own.is_own) == 1
            is_handy = column.name and is_unique and column.title.isprintable() and len(column.title) < 50
            return column.title if is_handy else str(column.index + 1)

        return Option(tuple((role, name(column)) for role, column in columns.items()))


def cell_error(row: int, column: Column, cause: Any) -> nx.NetworkXError:
    return nx.NetworkXError(f"row {row}, column {column.title!r}: {cause}")


def _is_serial_date(text: str) -> bool:
    return len(text) == 5 and text.isdecimal() and int(text) in SERIAL_DATES

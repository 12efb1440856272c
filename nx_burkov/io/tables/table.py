"""A grid with the roles of its columns, and how a complaint about one of its cells is worded."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import networkx as nx

from nx_burkov.io.files import require_within
from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.columns import ESTIMATES, NUMBERS, Column, headers_found, read_header
from nx_burkov.io.tables.grids import MOST_CELLS, Grid, is_numeric
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, meanings


class Table:
    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid, self.reading, rows = grid, reading, grid.rows
        width = max(len(grid.header), *(len(cells) for _, cells in rows), 0)
        require_within(width * len(rows), MOST_CELLS, "cells")
        self.columns = read_header(grid.header, width, reading)
        # What stands only beside the known columns, such as the months above a chart, is no task.
        known = [column.index for column in self.columns if column.role not in (None, "other", "ignore")] or range(
            width
        )
        rows = [(number, cells + [""] * (width - len(cells))) for number, cells in self._until_next_table(rows)]
        self.rows = [(number, cells) for number, cells in rows if any(cells[index] != "" for index in known)]
        numeric = self.of(*NUMBERS, *ESTIMATES, "maybe_duration") if grid.header else self.columns[1:2]
        cells = (cell for column in numeric for cell in self.cells(column))
        self.quantities = Quantities(cells, grid.separator, reading.decimal)

    def _until_next_table(self, rows: list[tuple[int, list[Any]]]) -> list[tuple[int, list[Any]]]:
        """GanttProject, for one, lists its resources below the tasks."""
        for position, ((before, _), (number, cells)) in enumerate(pairwise(rows), 1):
            if number > before + 1 and not any(map(is_numeric, cells)):
                roles = [meaning.role for meaning in meanings(list(map(str, cells[:2]))) if meaning.exact]
                if len(roles) == 2 and roles[0] == "id":
                    self.reading.assume(f"another table begins in row {number}, and was not read")
                    return rows[:position]
        return rows

    def of(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def first(self, *roles: str) -> Column | None:
        """Of the first role that any column has, the column that most surely has it."""
        ranked = sorted(self.of(*roles), key=lambda own: (not own.chosen, roles.index(str(own.role)), not own.exact))
        return next(iter(ranked), None)

    def cells(self, column: Column) -> list[Any]:
        return [cells[column.index] for _, cells in self.rows]

    def filled(self, column: Column) -> list[Any]:
        return [cell for cell in self.cells(column) if not is_nothing(cell)]

    @property
    def is_from_jira(self) -> bool:
        return any(is_word(title, "jira") for title in self.grid.header)

    @contextmanager
    def at(self, row: int, column: Column) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise nx.NetworkXError(f"row {row}, column {column.title!r}: {error}") from None

    def refusal(self, cause: str, cure: str) -> nx.NetworkXError:
        return nx.NetworkXError(f"{cause}; {headers_found(self.columns)}. Pass {cure} (columns= in Python)")

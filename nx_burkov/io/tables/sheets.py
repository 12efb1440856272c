"""A sheet as its author sees it, whichever kind of file it came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from nx_burkov.io.files import MOST_ACTIVITIES, require_within

MOST_COLUMNS, MOST_CELLS = 1000, 20_000_000
SAMPLE_ROWS = 1000
"""Readings are tried on so many rows, and only the winner on all."""

Row = tuple[int, list[Any]]
"""Its number in the file, from 1, and its cells."""


@dataclass
class Sheet:
    name: str = ""
    rows: list[Row] = field(default_factory=list)
    """Without the empty ones."""
    separator: str | None = None
    """Of a text file."""
    visible: bool = True
    levels: dict[int, int] = field(default_factory=dict)
    """For each row that is grouped, how deep."""
    shown: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column: how a number or date looks where that makes another id of it, as 1.10 is not 1.1."""
    header_rows: int = 0
    """If that is known, as it is of a DataFrame."""
    is_sample: bool = False
    cell_count: int = 0

    def add(self, number: int, cells: list[Any]) -> None:
        self.cell_count += len(cells)
        require_within(self.cell_count, MOST_CELLS, "cells")
        # A rule of dashes, as under the header of a table in Markdown, is as good as empty.
        if cells.count("") < len(cells) and any(not isinstance(cell, str) or cell.strip("-:= ") for cell in cells):
            require_within(number, MOST_ACTIVITIES + 50_000, "rows")
            self.rows.append((number, cells))

    def unmerge(self, ranges: list[tuple[int, int, int]]) -> None:
        """A cell that is merged downwards counts for each of its rows that holds anything else.

        `ranges` has the column, the first row and the last row of each.
        """
        waiting, reaching = sorted(ranges, key=lambda own: -own[1]), dict[int, tuple[Any, int]]()
        for number, cells in self.rows if ranges else ():
            reaching = {column: own for column, own in reaching.items() if number <= own[1]}
            for column, (value, _) in reaching.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
            while waiting and waiting[-1][1] <= number:
                column, first, last = waiting.pop()
                if first == number and column < len(cells):
                    reaching[column] = cells[column], last

    def sample(self) -> Sheet:
        return replace(self, rows=self.rows[:SAMPLE_ROWS], is_sample=True) if len(self.rows) > SAMPLE_ROWS else self

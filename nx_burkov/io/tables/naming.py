"""A way to name the rows of a table, so that its links can refer to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from nx_burkov.io.tables.columns import Column
from nx_burkov.io.tables.link_cells import LinkCells
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_word

ROWS_WEIGHED = 300


@dataclass
class Naming:
    """One way to name the rows: by a column's cells, or by counting."""

    column: Column | None
    names: list[str]
    cells: LinkCells
    counting: str = ""
    """How the rows are counted, in words."""

    @property
    def is_unique(self) -> bool:
        return len(self.cells.tasks) == len(self.names)

    def rename(self, tasks: list[str]) -> None:
        """The rows are still found by their numbers, but become tasks with these ids."""
        self.names, self.cells = tasks, self.cells.standing_for(tasks)
        vars(self).pop("position", None)

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def pairs(self, table: Table, column: Column) -> list[tuple[int, int]]:
        """For the first rows: the position of a row that a cell names, and of the cell's own."""
        cells = (cells[column.index] for _, cells in table.rows[:ROWS_WEIGHED])
        return [
            (self.position[task], row) for row, cell in enumerate(cells) for task, _ in self.cells.tried(cell) or ()
        ]

    def share_named(self, table: Table, column: Column) -> float:
        """Of the column's cells, those that name tasks."""
        cells = Counter(
            cell for cell in table.sample(column) if cell in self.cells.tasks or not is_word(cell, "terminals")
        )
        read = [(self.cells.tried(cell), count) for cell, count in cells.items()]
        return sum(count for own, count in read if own) / max(sum(count for own, count in read if own != []), 1)


def by_number(table: Table, numbers: Iterable[int], counting: str) -> Naming:
    names = list(map(str, numbers))
    return Naming(None, names, LinkCells(dict(zip(names, names, strict=True)), table.quantities), counting)

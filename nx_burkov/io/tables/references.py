"""Which column tells the tasks apart, and which columns refer to it, by their content as well as their headers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from nx_burkov.io.tables.columns import LINKS, PLAIN_IDS, Column
from nx_burkov.io.tables.grids import as_text, is_numeric
from nx_burkov.io.tables.link_cells import LinkCells
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_word, plain

_SAMPLE = 300  # cells of a column
_NAMING = ("id", "name", "wbs", "description")
_MOST_SUSPECTS = 60  # columns; a chart beside the table may have hundreds
_MOSTLY = 0.6


@dataclass
class Naming:
    """One way to name the rows: by a column's cells, or by their numbers from 1."""

    column: Column | None
    names: list[str]
    cells: LinkCells

    @property
    def is_unique(self) -> bool:
        return len(self.cells.tasks) == len(self.names)


def choose_naming(table: Table, infer_links: bool) -> Naming:
    """With `infer_links`, it also gives the role of links to a column whose content shows it."""
    namings = list(_namings(table))
    _drop_plainer_twins(table)
    linking = [own for own in table.of(*LINKS) if table.filled(own)]
    if infer_links and not linking:
        suspects = [own for own in table.of(None, "description", "maybe_duration") if not own.used][:_MOST_SUSPECTS]
        for naming in (own for own in namings if own.column and own.is_unique):
            if found := [own for own in suspects if own is not naming.column and _is_links(table, own, naming)]:
                return _with_overflow(table, naming, found)

    def fitness(naming: Naming) -> tuple[int, bool]:
        words = (word for own in linking for cell in table.filled(own)[:_SAMPLE] for word in _words(naming, cell))
        return sum(bool(naming.cells.tried(word)) for word in words), naming.is_unique and _may_be_key(naming, table)

    best = max(namings, key=fitness)
    for column in linking:
        resolves = all(best.cells.tried(cell) is not None for cell in table.filled(column)[:_SAMPLE])
        others = [own for own in linking if own is not column and own.role == column.role and own.exact]
        if not resolves and not column.exact and (others or not any(map(best.cells.tried, table.filled(column)))):
            column.role = "other"
            table.reading.assume(f"the column {column.title!r} names no tasks, and was not used")
    return _with_overflow(table, best, linking)


def _words(naming: Naming, cell: object) -> list[str]:
    try:
        return naming.cells.words(cell)
    except ValueError:
        return []


def _may_be_key(naming: Naming, table: Table) -> bool:
    """Whether being unique speaks for it."""
    if naming.column is None:  # a name may well come twice, but an id may not
        return not any(
            (own.name in PLAIN_IDS and plain(own.title) in PLAIN_IDS) or own.role == "id" for own in table.columns
        )
    return not table.of("mode") and (naming.column.role in _NAMING or not table.of(*_NAMING))


def _namings(table: Table) -> Iterator[Naming]:
    def rank(column: Column) -> tuple[int, int, bool]:
        first = PLAIN_IDS.index(column.name) if column.name in PLAIN_IDS else len(PLAIN_IDS)
        return first, _NAMING.index(column.role) if column.role in _NAMING else len(_NAMING), not column.exact

    chosen = [own for own in table.of("id") if own.chosen]
    unknown = [own for own in table.of(None, "other")[:3] if not own.used]
    for column in chosen or sorted(table.of(*_NAMING) + unknown, key=rank):
        names = list(map(as_text, table.cells(column)))
        yield Naming(column, names, LinkCells({name: name for name in names if name}, table.quantities))
    if not chosen:
        names = [str(number) for number in range(1, len(table.rows) + 1)]
        yield Naming(None, names, LinkCells({name: name for name in names}, table.quantities))


def _drop_plainer_twins(table: Table) -> None:
    """Primavera lists predecessors twice, and only the column of details has their kinds and lags."""
    for column in table.of(*LINKS):
        if any(is_word(word, "with_details") for word in plain(column.title).split()):
            for other in table.of(column.role):
                other.role = other.role if other is column or other.chosen else "other"


def _is_links(table: Table, column: Column, naming: Naming) -> bool:
    """If so, the column gets its role. Raises if it may be, and the user has to say."""
    position = {name: index for index, name in enumerate(naming.names)}
    cells = table.filled(column)[:_SAMPLE]
    matching = [cell for cell in cells if naming.cells.tried(cell)]
    unknown = [cell for cell in cells if naming.cells.tried(cell) is None]
    if len(matching) <= _MOSTLY * (len(matching) + len(unknown)):
        return False
    pairs = [
        (row, position[task])
        for row, cell in enumerate(table.cells(column))
        for task, _ in naming.cells.tried(cell) or ()
    ]
    acyclic, backwards = nx.is_directed_acyclic_graph(nx.DiGraph(pairs)), {other < row for row, other in pairs}
    # Any column of small numbers looks like ids. Links also leave some task free, and make no cycle.
    numbers = all(re.fullmatch(r"\d+", as_text(cell)) for cell in matching)
    if all(row == other for row, other in pairs) or (numbers and (unknown or not acyclic)):
        return False
    if unknown or not acyclic or len(backwards) > 1:
        raise table.refusal(
            f"the column {column.title!r} names other tasks, but it is unclear whether they come before or after",
            f"--column predecessors={column.option}, successors={column.option} or ignore={column.option}",
        )
    column.role = "predecessors" if backwards.pop() else "successors"
    table.reading.assume(f"the column {column.title!r} names other tasks, and was read as {column.role}")
    return True


def _with_overflow(table: Table, naming: Naming, linking: list[Column]) -> Naming:
    """A list that was not put in quotes runs on into columns without a header."""
    named = [own for own in table.columns if own.name] or linking[:1]
    last = max(named, key=lambda own: own.index, default=None)
    beyond = [own for own in table.of(None, *LINKS) if last and own.index > last.index and table.filled(own)]
    if last in linking and beyond and all(naming.cells.tried(cell) for own in beyond for cell in table.filled(own)):
        table.reading.assume(f"the cells after {last.title!r} belong to its list")
        for column in beyond:
            column.role = last.role
    elif table.grid.separator and table.grid.header:
        _require_within_header(table, [own for own in beyond if own.role is None], last)
    if naming.column is None and any(map(table.filled, table.of(*LINKS))):
        _require_unbroken_rows(table)
        table.reading.assume("links count the tasks' rows from 1")
    return naming


def _require_within_header(table: Table, beyond: list[Column], last: Column | None) -> None:
    """Marks under blank headers may be a chart. Anything further out means that cells have slipped."""
    for column in beyond:
        for number, cells in table.rows:
            slipped = last is not None and column.index == last.index + 1 and is_numeric(cells[column.index])
            if cells[column.index] != "" and (slipped or column.index >= len(table.grid.header)):
                raise nx.NetworkXError(
                    f"row {number}, column {column.index + 1}: {cells[column.index]!r} stands beyond the last header; "
                    "if it is part of a list or of a decimal number, put that cell in quotes"
                )


def _require_unbroken_rows(table: Table) -> None:
    for (before, _), (number, _) in pairwise(table.rows):
        if number > before + 1:
            raise table.refusal(
                f"its links are row numbers, but row {before + 1} holds no task, and may or may not count",
                "--column id=HEADER after numbering the tasks in a column, or remove that row",
            )

"""Warnings about what a table holds and its graph does not, where that could change the answer."""

from __future__ import annotations

import networkx as nx
import numpy as np

from nx_burkov.io.reading import some_of
from nx_burkov.io.tables.cell_dates import is_date
from nx_burkov.io.tables.cells import Faulty, Uncalculated, are_mostly, as_text, is_figure, is_numeric
from nx_burkov.io.tables.columns import LINKS, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.naming import Naming, by_number
from nx_burkov.io.tables.questions import Remark
from nx_burkov.io.tables.table import Table

_MOST_SUSPECTS = 60
_GLANCE = 8  # cells, of which one must name a task for a column to be looked at
_FAULTS = frozenset({Faulty, Uncalculated})


def remark_on_omissions(table: Table, durations: Durations, naming: Naming, ids: list[str], G: nx.DiGraph) -> None:
    """`ids` are those of the table's rows."""
    _on_faulty_cells(table)
    _on_dates(table, durations, ids, G)
    suspects = [
        own for own in table.of(None, "other", "description", "maybe_duration")[:_MOST_SUSPECTS] if not own.used
    ]
    if matrix := [own.title for own in table.columns if not own.used and own.name and own.title in G][1:]:
        table.reading.assume(
            f"columns such as {matrix[0]!r} are named after tasks, and were not used; "
            "if they are a matrix of links, list each task's predecessors in one column"
        )
    namings = [naming]
    if suspects and not G.number_of_edges():
        namings.append(by_number(table, range(1, len(table.rows) + 1), "from 1"))
    for column in suspects:
        if any(_may_hold_other_links(table, column, own, ids, G) for own in namings):
            text = f"the column {column.title!r} may hold links, and was not used"
            table.remarks.append(Remark(text, "to use it", table.option(predecessors=column)))


def _on_faulty_cells(table: Table) -> None:
    """In a column that the model needs, they have been refused by now."""
    rows = [row for row in table.rows if not _FAULTS.isdisjoint(map(type, row[1]))]
    for column in (own for own in table.columns if rows and own.role not in (*LINKS, "ignore") and own.is_own):
        if faults := [
            (number, cells[column.index]) for number, cells in rows if isinstance(cells[column.index], Faulty)
        ]:
            (number, cell), more = faults[0], len(faults) - 1
            table.reading.leave_out(
                "cells that hold an error, or a formula with no saved value",
                f"{cell[:12]} in row {number}{f' and {more} more' * bool(more)} of {column.title}",
            )


def _on_dates(table: Table, durations: Durations, ids: list[str], G: nx.DiGraph) -> None:
    """Starts and finishes that follow from the links and the durations add nothing."""
    stored = durations.stored
    explained = {stored.start}
    if stored.start is not None and not table.of("release") and _starts_later(durations, ids, G):
        text = f"tasks may start earlier than {stored.start.title!r} says"
        table.remarks.append(Remark(text, "to keep those starts", table.option(release=stored.start)))
    if stored.finish is not None and not stored.finish.used:
        is_implied = stored.finish.role != "due" and stored.count_giving(durations.amounts(durations.column))
        explained |= {stored.finish} if is_implied else set()
    unused = (own for own in table.columns if not own.used and own.role != "ignore" and own not in explained)
    kinds = ((own, is_figure if own.role == "due" else is_date) for own in unused if own.is_own)
    dated = [own for own, is_of_kind in kinds if are_mostly(is_of_kind, table.sample(own))]
    for due in (own.title for own in dated if own.serves == "due"):
        table.reading.assume(f"the dates in {due!r} are not used, except by an aim such as tardiness")
    if actual := [own.title for own in dated if own.serves in ("actual_start", "actual_finish")]:
        table.reading.assume(f"the dates in {some_of(actual)} are not used, unless now is given")
    if others := [own.title for own in dated if own.serves not in ("due", "actual_start", "actual_finish")]:
        table.reading.assume(f"the dates in {some_of(others, 4)} are not used")


def _starts_later(durations: Durations, ids: list[str], G: nx.DiGraph) -> bool:
    """Whether a task's stored start is later than its links ask."""
    stored, row = durations.stored, {task: position for position, task in enumerate(ids)}
    links = [(row[earlier], row[later]) for earlier, later in G.edges()]
    waits = stored.waits(links, None if stored.finish else durations.amounts(durations.column))
    tasks = [row[task] for task in G]
    has_predecessor = np.array([bool(G.pred[task]) for task in G], bool)
    return bool((waits[tasks] > stored.slack(has_predecessor)).any())


def _may_hold_other_links(table: Table, column: Column, naming: Naming, ids: list[str], G: nx.DiGraph) -> bool:
    if column.role == "other" and column.exact:
        return False
    if not any(map(naming.cells.tried, table.sample(column)[:_GLANCE])) or naming.share_named(table, column) < 1 / 3:
        return False
    pairs = naming.pairs(table, column)
    # Any column of small numbers looks like ids, but few name only earlier rows and leave some cells empty.
    if are_mostly(is_numeric, table.sample(column)):
        is_full = len(table.filled(column)) == len(table.rows) and all(map(naming.cells.tried, table.sample(column)))
        is_flag = set(map(as_text, table.sample(column))) <= {"0", "1"} and len(table.rows) > 2
        if (
            is_full
            or is_flag
            or naming.share_named(table, column) < 1
            or G.number_of_edges()
            or any(other >= row for other, row in pairs)
        ):
            return False
    links = [(ids[other], ids[row]) for other, row in pairs if other != row]
    return 2 * len(links) > len(pairs) and any(not G.has_edge(*own) and not G.has_edge(*own[::-1]) for own in links)

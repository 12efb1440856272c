"""Tables with a row per arc between two events."""

from __future__ import annotations

import re

from nx_burkov.io.tables.cell_dates import is_date
from nx_burkov.io.tables.cells import as_text, is_numeric
from nx_burkov.io.tables.columns import LINKS
from nx_burkov.io.tables.headers import NAMING
from nx_burkov.io.tables.table import Table

_PAIR = re.compile(r"\(?(\w+) *(?:->|[-,\u2013\u2014\u2192]) *(\w+)\)?")


def events_of(table: Table, duration_index: int) -> list[tuple[str, str]] | None:
    """The two events of each row, if the table is of that kind."""
    if edges := _edge_list(table):
        return edges
    if any(map(table.filled, table.of(*LINKS))):
        return None
    for roles in (("from", "to"), ("start", "finish")):
        tail, head = map(table.first, roles)
        if tail is None or head is None or tail.used or head.used:
            continue
        events = [(as_text(cells[tail.index]), as_text(cells[head.index])) for _, cells in table.rows]
        dated = any(is_date(own) or ":" in own for pair in events[:20] for own in pair)
        if (tail.chosen and tail.role == "from") or (
            not dated and _meet(events) and (tail.role == "from" or _are_not_times(table, events, duration_index))
        ):
            tail.used = head.used = True
            table.reading.assume(f"each row is an arc between the events in {tail.title!r} and {head.title!r}")
            return events
        if tail.role == "from" and not dated:
            table.reading.assume(
                f"no row begins where another ends, so {tail.title!r} and {head.title!r} were not read as events"
            )
    for column in table.of("id", "name", "description", None)[:3]:
        matches = [_PAIR.fullmatch(as_text(cell)[:50]) for cell in table.cells(column)]
        events = [(match[1], match[2]) for match in matches if match]
        if len(events) == len(matches) and _meet(events) and _have_one_source(events):
            column.used, column.role = True, "from"
            table.reading.assume(f"each row is an arc between the two events in {column.title!r}")
            return events
    return None


def _edge_list(table: Table) -> list[tuple[str, str]] | None:
    """Each row has one predecessor and one successor, and no name that they could refer to."""
    tail, head = table.first("predecessors"), table.first("successors")
    if tail is None or head is None or len(table.filled(tail) + table.filled(head)) < 2 * len(table.rows):
        return None
    events = [(as_text(cells[tail.index]), as_text(cells[head.index])) for _, cells in table.rows]
    names = {as_text(cell) for own in table.of(*NAMING, None) if not own.used for cell in table.filled(own)}
    ends = {end for pair in events for end in pair}
    if any(re.search("[,;]", end) for end in ends) or 2 * len(ends & names) > len(ends):
        return None
    tail.role, head.role, tail.used, head.used = "from", "to", True, True
    table.reading.assume(f"each row is an arc between the events in {tail.title!r} and {head.title!r}")
    return events


def _meet(events: list[tuple[str, str]]) -> bool:
    return bool({tail for tail, _ in events} & {head for _, head in events} - {""})


def _have_one_source(events: list[tuple[str, str]]) -> bool:
    """Ids such as 1-1, 1-2 and 2-1 have loops; a network has none."""
    return (
        all(tail != head for tail, head in events)
        and len({tail for tail, _ in events} - {head for _, head in events}) == 1
    )


def _are_not_times(table: Table, events: list[tuple[str, str]], duration_index: int) -> bool:
    """Under Start and End, numbers are times if their difference is the duration."""
    fits = 0
    for (tail, head), (_, cells) in zip(events, table.rows, strict=True):
        if tail.isdecimal() and head.isdecimal() and is_numeric(duration := cells[duration_index]):
            fits += as_text(duration) in (str(int(head[:18]) - int(tail[:18]) + extra) for extra in (0, 1))
    return fits < len(events) and _have_one_source(events) and all(len(own) < 4 for pair in events for own in pair)

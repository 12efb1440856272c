"""The sheets that planning tools export beside their tasks: resources, assignments and links."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from nx_burkov.io.tables.cells import Faulty, as_text
from nx_burkov.io.tables.headers import Grid
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_word, meanings

_KINDS = {
    "resources": ({"max_units"}, {"name", "resources"}),
    "assignments": ({"resources"}, {"name", "id"}),
    "links": ({"predecessors"}, {"successors", "id", "name"}),
}
"""The roles that a sheet of each kind has, and some of which it has one."""

Entry = tuple[str, dict[str, Any]]
"""The place of a row, and its cells by role."""


def _kind(grid: Grid) -> str | None:
    roles = grid.roles
    kinds = [kind for kind, (needed, any_of) in _KINDS.items() if needed <= roles and any_of & roles]
    if "links" in kinds and (grid.has_lengths or (roles >= {"start", "finish"} and "successors" not in roles)):
        return None
    return next((kind for kind in kinds if kind == "assignments" or not grid.has_lengths), None)


def _names(grid: Grid) -> set[str]:
    columns = [index for index, own in enumerate(meanings(grid.header)) if own.role == "name" and own.exact][:1]
    return {as_text(cells[index]) for index in columns for _, cells in grid.rows if index < len(cells)} - {""}


def belongs(side: Grid, main: Grid) -> bool:
    """Whether it is a sheet of one of these kinds, and speaks of the tasks of `main`."""
    if side.sheet.name == main.sheet.name or (kind := _kind(side)) is None or not main.sureness:
        return False
    if kind == "resources":
        return True
    names, known = _names(side), _names(main)
    if side.has_lengths:  # it might as well be a plan of its own
        return bool(names) and names <= known and "resources" not in main.roles
    return not (names and known) or 2 * len(names & known) >= len(names)


def entries(table: Table, kind: str) -> list[Entry]:
    """A lag's unit, if its header gives one, has the role `unit`."""
    found = []
    for grid in (own for own in table.sides if _kind(own) == kind):
        known = meanings(grid.header)
        units = {"unit": next((meaning.unit for meaning in known if meaning.role == "lag"), None)}
        for number, cells in grid.rows:
            place = f"sheet {grid.sheet.name!r}, row {number}"
            pairs = [(str(own.role), cell) for own, cell in zip(known, cells, strict=False) if own.exact and cell != ""]
            found.append((place, dict(reversed(pairs)) | units))
            for cell in (own for own in cells if isinstance(own, Faulty)):
                table.reading.leave_out(
                    "cells that hold an error, or a formula with no saved value", f"{cell} in {place}"
                )
    return found


def capacities(table: Table) -> dict[Hashable, Any]:
    found: dict[Hashable, Any] = {}
    for _, entry in entries(table, "resources"):
        name = as_text(entry.get("resources", entry.get("name", "")))
        if is_word(entry.get("type", ""), "unlimited"):
            table.reading.leave_out("materials and costs", name)
        elif name and "max_units" in entry:
            found[name] = table.quantities.number(entry["max_units"])
    return found

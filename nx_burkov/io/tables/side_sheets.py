"""The sheets that planning tools export beside their tasks: resources, assignments and links."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from nx_burkov.io.reading import Reading
from nx_burkov.io.tables.grids import Grid, as_text
from nx_burkov.io.tables.quantities import Quantities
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
    roles = {meaning.role for meaning in meanings(grid.header) if meaning.exact}
    kinds = (kind for kind, (needed, any_of) in _KINDS.items() if needed <= roles and any_of & roles)
    return None if roles & {"duration", "maybe_duration"} else next(kinds, None)


def is_side_sheet(grid: Grid) -> bool:
    return _kind(grid) is not None


def entries(grid: Grid, kind: str) -> list[Entry]:
    """A lag's unit, if its header gives one, has the role `unit`."""
    found = []
    for sheet in (own for own in grid.side_sheets if _kind(own) == kind):
        known = meanings(sheet.header)
        units = {"unit": next((meaning.unit for meaning in known if meaning.role == "lag"), None)}
        for number, cells in sheet.rows:
            pairs = [(str(own.role), cell) for own, cell in zip(known, cells, strict=False) if own.exact and cell != ""]
            found.append((f"sheet {sheet.name!r}, row {number}", dict(reversed(pairs)) | units))
    return found


def capacities(grid: Grid, quantities: Quantities, reading: Reading) -> dict[Hashable, Any]:
    found: dict[Hashable, Any] = {}
    for _, entry in entries(grid, "resources"):
        name = as_text(entry.get("resources", entry.get("name", "")))
        if is_word(entry.get("milestone", ""), "unlimited"):  # that role takes any column called Type
            reading.leave_out("materials and costs", name)
        elif name and "max_units" in entry:
            found[name] = quantities.number(entry["max_units"])
    return found

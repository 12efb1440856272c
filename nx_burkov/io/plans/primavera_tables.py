"""The tables of a Primavera file. Names and codes are those of XER, whichever format they came in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NoReturn

import networkx as nx

from nx_burkov.model.work_week import WorkWeek

KEYS = {
    "PROJECT": "proj_id",
    "SCHEDOPTIONS": "proj_id",
    "CALENDAR": "clndr_id",
    "RSRC": "rsrc_id",
    "RSRCRATE": "rsrc_rate_id",
    "PROJWBS": "wbs_id",
    "TASK": "task_id",
    "TASKPRED": "task_pred_id",
    "TASKRSRC": "taskrsrc_id",
    "PROJCOST": "cost_item_id",
}
"""The tables that bear on dates or costs."""


@dataclass(eq=False, slots=True)
class Row:
    table: str
    cells: dict[str, str]
    place: Any = None
    """Where it stands in the file."""

    @property
    def key(self) -> str:
        return self.text(KEYS[self.table])

    def text(self, name: str) -> str:
        return self.cells.get(name, "").strip()

    def flag(self, name: str, default: bool = False) -> bool:
        return value.upper() in ("Y", "1", "TRUE") if (value := self.text(name)) else default

    def number(self, name: str, default: float) -> float:
        if not (value := self.text(name)):
            return default
        try:
            number = float(value.replace(",", "."))
        except ValueError:
            number = math.nan
        return number if math.isfinite(number) else self.refuse(name, "is not a number")

    def amount(self, name: str) -> float:
        """For a field on which no date depends, so that a fault in it must not refuse the file."""
        try:
            return max(self.number(name, 0), 0.0)
        except nx.NetworkXError:
            return 0.0

    def moment(self, name: str) -> datetime | None:
        if not (value := self.text(name)):
            return None
        try:
            return datetime.fromisoformat(value).replace(tzinfo=None)
        except ValueError:
            self.refuse(name, "is not a date such as 2027-03-01 08:00")

    def code(self, name: str, codes: Sequence[str]) -> str:
        """An empty cell is the first of them. Other programs change the case, or leave out a prefix such as PR_."""
        if (value := self.text(name) or codes[0]) in codes:
            return value
        alike = (own for own in codes if value.lower() in (own.lower(), own.lower().partition("_")[2]))
        return next(alike, None) or self.refuse(name, f"is none of {', '.join(filter(None, codes))}")

    def refuse(self, name: str, flaw: str) -> NoReturn:
        shown = self.text("task_code") or self.key
        raise nx.NetworkXError(f"{self.table} {shown[:50]}: its {name} is {self.text(name)[:50]!r}, which {flaw}")


@dataclass
class Tables:
    rows: dict[str, list[Row]] = field(default_factory=dict)
    calendars: dict[str, WorkWeek] = field(default_factory=dict)
    """Each as it is stated, without its base."""
    remarks: list[str] = field(default_factory=list)

    def __getitem__(self, table: str) -> list[Row]:
        return self.rows.get(table, [])


Edits = dict[Row, dict[str, Any]]
"""New values of cells: datetimes and codes."""

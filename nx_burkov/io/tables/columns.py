"""The role of each column, as far as its header and the user's `columns` tell."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx

from nx_burkov.io.reading import Reading, some_of
from nx_burkov.io.tables.questions import NoTaskTable, Option, Unclear
from nx_burkov.io.tables.vocabulary import is_word, meanings, plain
from nx_burkov.reading.layout import ESTIMATES

TIMES = ("duration", "work", "release", "deadline", "lag", "max_lag", "min_run")
NUMBERS = (*TIMES, "demand", "consumes", "exponent", "max_level", "efficiency", "drift", "max_interruptions")
STRUCTURES = ("demand", "consumes", "speed", "levels", "max_level", "efficiency")
LINKS = ("predecessors", "successors", "conflicts")
ATTRIBUTES = tuple(dict.fromkeys((*NUMBERS, *STRUCTURES, "label")))
_OTHER_ROLES = (
    "id",
    "name",
    "link",
    "resources",
    "mode",
    "outline_level",
    "wbs",
    "parent",
    "start",
    "finish",
    "from",
    "to",
    "milestone",
    "ignore",
)
FOR_AIMS = ("due", "weight", "early_weight", "priority", "cost")
ON_REQUEST = (*FOR_AIMS, "actual_start", "actual_finish", "complete", "remaining")
OF_AMOUNTS = ("needs", "takes", "gives")
ROLES = ("family", *OF_AMOUNTS, *ATTRIBUTES, *LINKS, *ESTIMATES, *ON_REQUEST, *_OTHER_ROLES)
PLAIN_IDS = ("task", "id", "name", "activity")
_SHORT_NAMES = {"task_id": "id", "activity_id": "id", "task_name": "name", "activity_name": "name"}
_UNSUPPORTED = {
    "state_factor": "a state_factor is a function, which a table cannot hold",
    "capacity": "a capacity belongs to a resource, not to a task; give it separately",
}
_MOST_TITLES = 30


@dataclass(eq=False)
class Column:
    index: int
    title: str
    name: str
    """Of the attribute that its cells become if it has no use."""
    role: str | None
    exact: bool
    """Whether the whole header says so."""
    unit: str | None = None
    resource: Hashable = None
    """What a demand or consumption is of."""
    chosen: bool = False
    """By the user."""
    used: bool = False
    serves: str | None = None
    """The attribute that it gives on request."""
    is_own: bool = True
    """False for a second use of a column's cells."""

    @property
    def refusal(self) -> str | None:
        return _UNSUPPORTED.get(self.name) if self.role != "ignore" and not self.used else None

    def as_unknown(self) -> Column:
        return replace(self, role="other")


def _heading(title: Any) -> tuple[str, str]:
    """A header as the name of an attribute, and what it has in brackets."""
    match = re.fullmatch(r"(.*?)(?:[(\[]([^()\[\]]*)[)\]])?", " ".join(str(title)[:200].casefold().split()))
    assert match is not None
    name = re.sub(r"[ _-]+", "_", match[1].strip(" #*"))
    return _SHORT_NAMES.get(name, name), (match[2] or "").strip()


def read_header(header: list[str], width: int, reading: Reading) -> list[Column]:
    titles, given = header + [""] * (width - len(header)), {_heading(own)[0]: own for own in reading.resources}
    columns = [
        Column(index, title or f"column {index + 1}", _heading(title)[0], *meaning)
        for index, (title, meaning) in enumerate(zip(titles, meanings(titles), strict=True))
    ]
    for role, wanted in reading.columns.items():
        for own in wanted if isinstance(wanted, list | tuple) else [wanted]:
            _choose(columns, str(role), own, given)
    taken = {(column.role, column.resource) for column in columns if column.chosen}
    is_from_jira = any(is_word(title, "jira") for title in titles)
    for column in (column for column in columns if not column.chosen):
        _refine(column, given)
        if column.role == "duration" and column.unit is None and is_from_jira:
            column.unit = "seconds"
        if (column.role, column.resource) in taken:
            column.role = "other"
    if len({column.resource is None for column in columns if column.role == "demand"}) > 1:
        raise nx.NetworkXError("the column 'demand' names no resource, while others do; call it 'demand:RESOURCE'")
    return columns


def _choose(columns: list[Column], role: str, wanted: Any, given: dict[str, Hashable]) -> None:
    kind, colon, resource = map(str.strip, role.partition(":"))
    kind = {"task": "id", "activity": "id", "end": "finish", "most_likely": "likely"}.get(kind, kind)
    if kind not in ROLES or (colon and kind not in ("demand", "consumes", *OF_AMOUNTS)):
        raise nx.NetworkXError(f"columns has the role {role!r}, which is none of: {', '.join(ROLES)}")
    found = [own for own in columns if own.title == wanted] or [
        own for own in columns if str(own.index + 1) == str(wanted)
    ]
    found = found or [own for own in columns if plain(own.title) == plain(str(wanted))]
    if not found:
        raise NoTaskTable(f"it has no column {wanted!r} for the {role}; {headers_found(columns)}")
    for column in found if kind in LINKS else found[:1]:
        if kind in ("release", "deadline", "due") and column.role in {"start", "finish", "due"} - {kind}:
            columns.append(replace(column, chosen=True, is_own=False))  # it may still be needed for the durations
        column.role, column.exact, column.chosen = kind, True, True
        column.resource = given.get(_heading(resource)[0], resource) if colon else None


def _refine(column: Column, given: dict[str, Hashable]) -> None:
    """The model's own names, and those of the user's resources, outrank the vocabulary."""
    bracketed = _heading(column.title)[1]
    if named := re.fullmatch(
        r"(demand|consumes|needs|takes|gives)\s*:\s*(.+)", column.title, re.IGNORECASE | re.DOTALL
    ):
        # Capitals in "Demand:Crew" are style; in "demand:GPU" they are the name.
        typed = named[2] if named[1].islower() else named[2].lower()
        column.role, column.resource = named[1].lower(), given.get(_heading(typed)[0], typed)
    elif column.name == "demand" and _heading(bracketed)[0] in given:
        column.role, column.resource = "demand", given[_heading(bracketed)[0]]
    elif (needed := re.sub(r"^(needs?|uses?|res|resource|demand)_", "", column.name)) in given.keys() - {column.name}:
        column.role, column.resource = "demand", given[needed]
    elif column.name in ATTRIBUTES:
        column.role, column.exact = column.name, True
    elif column.name in ("family", "takes", "gives") or (is_word(column.title, "skills") and column.name not in given):
        column.role = "needs" if is_word(column.title, "skills") else column.name
    elif column.name in given and column.name not in (*LINKS, *PLAIN_IDS):
        column.role, column.resource = "demand", given[column.name]
    elif column.role in (None, "other", "maybe_duration", "due") and (meant := _probably_meant(column.name, given)):
        role = f"demand:{meant}" if meant in given else meant
        options = [Option(((own, column.title),)) for own in (role, "ignore")]
        raise Unclear(f"the column {column.title!r} is unknown, and may mean {meant!r}", options, "rename it")


def _probably_meant(name: str, resources: Collection[str]) -> str | None:
    """A known column that this one resembles too closely to be passed over as a note."""
    extended = [own for own in ("demand", "release", "deadline", "lag", "conflicts") if name.startswith(f"{own}_")]
    known = [*ATTRIBUTES, *LINKS, *resources]
    return next(iter(extended or difflib.get_close_matches(name, set(known) - {"consumes", "min_run"}, 1, 0.85)), None)


def headers_found(columns: list[Column]) -> str:
    titles = [column.title for column in columns if column.name]
    return f"the headers found are {some_of(titles, _MOST_TITLES)}" if titles else "no row of headers was found"

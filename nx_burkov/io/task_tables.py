"""A table with a row per task, as a precedence graph."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

import networkx as nx

from nx_burkov.checked_numbers import structured
from nx_burkov.io.grids import ID_COLUMNS, Grid, Uncomputed, heading
from nx_burkov.io.quantities import Quantities
from nx_burkov.model.dates import as_date
from nx_burkov.model.link_reader import link_code

_TIMES = ("duration", "work", "release", "deadline", "lag", "max_lag")
_NUMBERS = (*_TIMES, "demand", "exponent", "max_level", "efficiency", "drift")
_STRUCTURES = ("demand", "speed", "levels", "max_level", "efficiency")
_LINKS = ("predecessors", "successors", "conflicts")
_KNOWN = tuple(dict.fromkeys((*_NUMBERS, *_STRUCTURES, *_LINKS, "label")))
_UNSUPPORTED = {
    "state_factor": "a state_factor is a function, which a table cannot hold",
    "mode": "several modes per task are not supported",
    "capacity": "a capacity belongs to a resource, not to a task; give it separately",
}
_BLANKS = ("-", "\u2013", "\u2014", "none", "n/a", "na", "null")
_UNSAID = (("link", "FS"), ("lag", 0))
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal", "summe", "gesamt", "итого")
_LINK = re.compile(r"(.+?)[ :(]*(FS|SS|FF|SF)?\)? *(?:([+-]) *([\d.,]+ *[^\W\d]*))?\)?", re.IGNORECASE)


@dataclass(frozen=True)
class _Column:
    index: int
    title: str
    name: str
    resource: Hashable = None


def table_graph(grid: Grid, resources: Collection[Hashable], decimal: str | None) -> nx.DiGraph:
    return _Table(grid, resources, decimal).graph


def _as_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell % 1 == 0 else str(cell)


def _as_iso(cell: Any) -> str | None:
    """A workbook cannot tell a date from its midnight, and the date is what people mean."""
    try:
        moment = as_date(cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell, "the cell")
    except nx.NetworkXError as error:
        raise ValueError(error) from None
    return None if moment is None else moment.isoformat()


class _Table:
    def __init__(self, grid: Grid, resources: Collection[Hashable], decimal: str | None) -> None:
        if not grid.rows:
            raise nx.NetworkXError("it has a header, but no tasks below it")
        self.columns = _read_header(grid.header, resources)
        self.rows = [(number, cells + [""] * (len(grid.header) - len(cells))) for number, cells in grid.rows]
        numeric = [column.index for column in self.columns if column.name in _NUMBERS]
        self.quantities = Quantities((cells[k] for _, cells in self.rows for k in numeric), grid.separator, decimal)
        for column in self.columns:
            if column.name in _TIMES:
                with self.at(None, column) as place:
                    self.quantities.note_unit(heading(column.title)[1], place)
        self.graph, self.row_of = nx.DiGraph(), dict[str, int]()
        self.links: dict[tuple[str, str, str], dict[str, Any]] = {}
        self.key = self._choose_key()
        for number, cells in self.rows:
            self._require_within_header(number, cells, grid.header)
            self._add_task(number, cells)
        for number, cells in self.rows:
            self._add_links(number, cells)
        self._connect()
        self._require_no_total()
        if self.quantities.unit:
            self.graph.graph["time_unit"] = self.quantities.unit

    @contextmanager
    def at(self, row: int | None, column: _Column) -> Iterator[str]:
        place = f"row {row}, column {column.title!r}" if row else f"the header {column.title!r}"
        try:
            yield place
        except ValueError as error:
            raise nx.NetworkXError(f"{place}: {error}") from None

    def _choose_key(self) -> _Column:
        """Of `id` and `task` side by side, the one that the links refer to; the other is the label."""
        candidates = [column for name in ID_COLUMNS for column in self.columns if column.name == name]
        links = [column.index for column in self.columns if column.name in _LINKS]
        mentioned = {
            word.strip() for _, cells in self.rows for k in links for word in re.split("[,;|\n]", _as_text(cells[k]))
        }
        mentioned |= {match[1] for word in mentioned if len(word) < 200 and (match := _LINK.fullmatch(word))}

        def fitness(column: _Column) -> tuple[int, bool]:
            values = {_as_text(cells[column.index]) for _, cells in self.rows} - {""}
            return len(values & mentioned), len(values) == len(self.rows)

        return max(candidates, key=fitness)

    def _require_within_header(self, number: int, cells: list[Any], header: list[str]) -> None:
        last = max(index for index, title in enumerate(header) if title)
        for index, cell in enumerate(cells[last + 1 :], last + 2):
            if cell != "":
                raise nx.NetworkXError(
                    f"row {number}, column {index}: {cell!r} stands beyond the last header; if it is part of "
                    "a list or of a decimal number, put that cell in quotes"
                )

    def _add_task(self, number: int, cells: list[Any]) -> None:
        task, data = _as_text(cells[self.key.index]), dict[str, Any]()
        with self.at(number, self.key):
            if not task:
                raise ValueError("the task has no id")
            if task in self.row_of:
                raise ValueError(f"the id {task!r} is repeated; row {self.row_of[task]} has it too")
        for column in self.columns:
            cell = cells[column.index]
            if cell == "" or column is self.key:
                continue
            with self.at(number, column) as place:
                if isinstance(cell, Uncomputed) and column.name in (*_NUMBERS, *_STRUCTURES, *_LINKS):
                    raise ValueError(f"the formula {cell} has no saved value; open the workbook and save it again")
                if column.name in _UNSUPPORTED:
                    raise ValueError(_UNSUPPORTED[column.name])
                if column.name in ("label", *ID_COLUMNS):
                    if column.name == "label" or (column.name != "id" and "label" not in data):
                        data["label"] = _as_text(cell)
                elif column.name not in _KNOWN:
                    data[column.name] = cell
                elif column.name in _LINKS or str(cell).casefold() in _BLANKS:
                    continue
                elif column.resource is not None:
                    data.setdefault("demand", {})[column.resource] = self._number(cell, column, place)
                else:
                    data[column.name] = self._value(cell, column, place)
        with self.at(number, next(column for column in self.columns if column.name in ("duration", "work"))):
            if ("duration" in data) == ("work" in data):
                flaw = (
                    "both a duration and work; keep one"
                    if "work" in data
                    else "no duration or work (a milestone has 0)"
                )
                raise ValueError(f"task {task!r} has {flaw}")
        self.row_of[task] = number
        self.graph.add_nodes_from([(task, data)])

    def _value(self, cell: Any, column: _Column, place: str) -> Any:
        if column.name in _STRUCTURES and not isinstance(value := structured(cell), str | int | float):
            return value
        if column.name == "speed":
            raise ValueError(f"{cell!r} is not a list of points such as [(1, 1), (4, 3)]")
        if column.name == "levels":
            text = _as_text(cell)
            if re.fullmatch(r"\d+,\d+", text) and self.quantities.decimal != ".":
                raise ValueError(f"{text!r} is ambiguous: it could be one level or two; write a list in [brackets]")
            words = re.split(r"[;|]" if re.search(r"[;|]", text) else r",? +" if " " in text else ",", text)
            return [self._number(word.strip(), column, place) for word in words if word.strip()]
        if column.name in ("deadline", "max_level") and str(cell).casefold() in ("inf", "infinity"):
            return math.inf
        if column.name in ("release", "deadline") and (moment := _as_iso(cell)):
            return moment
        return self._number(cell, column, place)

    def _number(self, cell: Any, column: _Column, place: str) -> float:
        number = self.quantities.number(cell, place, time=column.name in _TIMES)
        if not math.isfinite(number) or (number < 0 and column.name not in ("drift", "demand", "lag", "max_lag")):
            raise ValueError(f"{cell!r} is {'negative' if number < 0 else 'not a finite number'}")
        return number

    def _add_links(self, number: int, cells: list[Any]) -> None:
        """The row's own `lag`, `max_lag` and `link` hold for each of its predecessors that does not say otherwise."""
        task = _as_text(cells[self.key.index])
        data = self.graph.nodes[task]
        shared = {name: data.pop(name) for name in ("lag", "max_lag") if name in data}
        if code := link_code(data.get("link"), f"row {number}: the link"):
            shared["link"] = code
            del data["link"]
        linked = False
        for column in (column for column in self.columns if column.name in _LINKS):
            with self.at(number, column) as place:
                for other, given in self._links(_as_text(cells[column.index]), column, place):
                    if other == task:
                        raise ValueError(f"task {task!r} names itself")
                    if column.name == "conflicts":
                        self.graph.graph.setdefault("conflicts", []).append((task, other))
                    elif column.name == "predecessors":
                        self._note_link(other, task, shared | given)
                        linked = True
                    else:
                        self._note_link(task, other, given)
        if not linked and (shared.get("lag") or "max_lag" in shared):
            name = "lag" if shared.get("lag") else "max_lag"
            raise nx.NetworkXError(
                f"row {number}, column {name!r}: task {task!r} has a {name}, but no predecessor to wait after"
            )

    def _note_link(self, source: str, target: str, given: dict[str, Any]) -> None:
        """A link may be given from both its ends, with the lag at only one."""
        link = self.links.setdefault((source, target, given.get("link", "FS")), {})
        for name, strictest in (("lag", max), ("max_lag", min)):
            if name in given:
                link[name] = strictest(given[name], link.get(name, given[name]))

    def _connect(self) -> None:
        if len({link[:2] for link in self.links}) < len(self.links):
            self.graph = nx.MultiDiGraph(self.graph)
        for (source, target, code), data in self.links.items():
            stated = {name: value for name, value in ({"link": code} | data).items() if (name, value) not in _UNSAID}
            self.graph.add_edge(source, target, **stated)

    def _links(self, cell: str, column: _Column, place: str) -> Iterator[tuple[str, dict[str, Any]]]:
        if cell in self.row_of:
            yield cell, {}
            return
        if cell.casefold() in _BLANKS:
            return
        listed = structured(cell)
        if isinstance(listed, list):
            words = list(map(_as_text, listed))
        else:
            # After a semicolon or a lag, a comma may be part of an id or a decimal one.
            parts = [part.strip() for part in re.split("[;|\n]", cell)]
            words = [word.strip() for part in parts for word in ([part] if part in self.row_of else self._split(part))]
        for word in filter(None, words):
            if word in self.row_of:
                yield word, {}
            elif all(map(self.row_of.__contains__, word.split())):
                yield from ((part, {}) for part in word.split())
            else:
                yield self._typed_link(word, column, place)

    def _split(self, text: str) -> list[str]:
        if re.search(r"(?:\+|(?i:[FS]{2})\)? *-) *\d+,\d", text):
            if self.quantities.decimal == ",":
                return [text]
            raise ValueError(
                f"{text!r} is ambiguous: its comma could be decimal; separate the links with ';' and write 1.5"
            )
        return text.split(",")

    def _typed_link(self, word: str, column: _Column, place: str) -> tuple[str, dict[str, Any]]:
        match = _LINK.fullmatch(word) if len(word) < 200 and column.name != "conflicts" else None
        if (
            not match
            or match[1] not in self.row_of
            or (match[3] == "-" and not match[2] and match[4].strip()[-1].isdigit())
        ):
            alike = [task for task in self.row_of if task.casefold().lstrip("0") == word.casefold().lstrip("0")]
            alike = alike or difflib.get_close_matches(word[:200], list(self.row_of)[:5000], 1, 0.75)
            kind = {"conflicts": "conflict partner"}.get(column.name, column.name[:-1])
            raise ValueError(f"unknown {kind} {word!r}" + "".join(f"; did you mean {task!r}?" for task in alike[:1]))
        given: dict[str, Any] = {"link": match[2].upper()} if match[2] else {}
        if match[4]:
            given["lag"] = self.quantities.number(match[3] + match[4].strip(), place, time=True)
        return match[1], given

    def _require_no_total(self) -> None:
        task, number = next(reversed(self.row_of.items()))
        if task.casefold().rstrip(":") in _TOTALS and not self.graph.degree(task):
            with self.at(number, self.key):
                raise ValueError(f"{task!r} looks like a row of totals, not a task; remove or rename it")


def _probably_meant(name: str, resources: Collection[str]) -> list[str]:
    """Known columns that this one resembles too closely to be passed over as a note."""
    if name in _KNOWN:
        return []
    extended = [own for own in ("demand", "release", "deadline", "lag", *_LINKS) if name.startswith(f"{own}_")]
    return extended or difflib.get_close_matches(name, [*_KNOWN, *resources], 1, 0.85)


def _read_header(header: list[str], resources: Collection[Hashable]) -> list[_Column]:
    given = {heading(resource)[0]: resource for resource in resources}
    columns: dict[tuple[str, Hashable], _Column] = {}
    for index, title in enumerate(header):
        name, bracketed = heading(title)
        resource = None
        if named := re.fullmatch(r"(demand)\s*:\s*(.+)", title, re.IGNORECASE | re.DOTALL):
            # Capitals in "Demand:Crew" are style; in "demand:GPU" they are the name.
            typed = named[2] if named[1].islower() else named[2].lower()
            name, resource = "demand", given.get(heading(typed)[0], typed)
        elif name == "demand" and heading(bracketed)[0] in given:
            resource = given[heading(bracketed)[0]]
        elif name in given and name not in (*_KNOWN, *ID_COLUMNS):
            name, resource = "demand", given[name]
        elif meant := _probably_meant(name, given):
            raise nx.NetworkXError(
                f"the column {title!r} is unknown; if it means {meant[0]!r}, call it that, and if not, rename it"
            )
        if (name, resource) in columns and name in (*_KNOWN, *ID_COLUMNS):
            raise nx.NetworkXError(
                f"the columns {columns[name, resource].title!r} and {title!r} mean the same; keep one"
            )
        if name:
            columns[name, resource] = _Column(index, title, name, resource)
    if ("demand", None) in columns and any(resource is not None for _, resource in columns):
        raise nx.NetworkXError("the column 'demand' names no resource, while others do; call it 'demand:RESOURCE'")
    return list(columns.values())

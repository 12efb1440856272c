"""A table with a row per task, as a precedence graph."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from itertools import product
from typing import Any

import networkx as nx

from nx_burkov.io.reading import Reading, some_of
from nx_burkov.io.summaries import Link, flat_graph
from nx_burkov.io.tables import side_sheets
from nx_burkov.io.tables.arcs import events_of
from nx_burkov.io.tables.assignments import Assignments, Choice
from nx_burkov.io.tables.columns import LINKS, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.grids import Grid, as_text, is_numeric
from nx_burkov.io.tables.lengths import Length, Units
from nx_burkov.io.tables.link_cells import Named, UnknownTask
from nx_burkov.io.tables.modes import ways_of, with_ways
from nx_burkov.io.tables.outline import possible_outlines
from nx_burkov.io.tables.references import choose_naming
from nx_burkov.io.tables.rows import RowReader
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, lookup, plain
from nx_burkov.model.link_reader import link_code

_LINK_ATTRIBUTES = ("lag", "max_lag")
_ALWAYS_OPEN: dict[str, Any] = {}


def table_graph(grid: Grid, reading: Reading) -> nx.DiGraph:
    table = Table(grid, reading)
    if not table.rows:
        raise table.refusal("no tasks stand below the header", "a table with a row per task, or --column")
    G = _Tasks(table).graph()
    reading.unused = [own.title for own in table.columns if not own.used and table.filled(own)]
    return G


class _Tasks:
    def __init__(self, table: Table) -> None:
        self.table, self.reading = table, table.reading
        self.durations = Durations(table)
        self.events = events_of(table, self.durations.column.index)
        self.naming = choose_naming(table, infer_links=self.events is None)
        self.key, self.ids = self.naming.column, list(self.naming.names)
        if self.key is None and (names := table.first("name", "description")):
            texts = list(map(as_text, table.cells(names)))
            self.key, self.ids = (names, texts) if len(set(texts) - {""}) == len(texts) else (None, self.ids)
            self.naming.cells.tasks = dict(zip(self.naming.names, self.ids, strict=True))
        self.rows = RowReader(table, self.durations, self.key)
        try:
            self.capacity = side_sheets.capacities(table.grid, table.quantities, self.reading)
        except ValueError as error:
            raise nx.NetworkXError(f"the sheet of resources: {error}") from None
        self.assignments = Assignments([*self.reading.resources, *self.capacity], table.quantities)
        self.tasks: dict[str, dict[str, Any]] = {}
        self.row_of: dict[str, int] = {}
        self.links: list[Link] = []
        self.conflicts: list[Link] = []
        self.headings: dict[str, str] = {}
        """For each task, the row of mere text above it."""

    def graph(self) -> nx.DiGraph:
        self._add_tasks()
        for task, (number, cells) in zip(self.ids, self.table.rows, strict=True):
            if task in self.tasks:
                self._add_links(task, number, cells)
        self._add_listed_links()
        unit = self._convert_lengths()
        parent = self._parents()
        self._require_amounts(set(parent.values()))
        for task, heading in self.headings.items():
            self.tasks[task].setdefault("group", heading)
        G = flat_graph(self.tasks, self.links, parent, self.reading)
        self._require_no_total(G)
        G = G if self.events is None else self._on_arcs(G)
        conflicts = [(first, second, data) if data else (first, second) for first, second, data in self.conflicts]
        stated = {"conflicts": conflicts, "capacity": self.capacity, "time_unit": unit} | self.durations.graph
        G.graph.update({name: value for name, value in stated.items() if value})
        return G

    def _add_tasks(self) -> None:
        table, heading, mode = self.table, None, self.table.first("mode")
        ways, listed = dict[str, list[dict[str, Any]]](), self._listed_assignments()
        for position, (number, cells) in enumerate(table.rows):
            label = as_text(cells[mode.index]) if mode else ""
            task = self.ids[position] = self.ids[position] or (self.ids[position - 1] if label and position else "")
            if not task and (text := self._mere_text(cells)) is not None:
                heading = None if is_word(text, "totals") else text
                self.reading.assume("rows with a name but no id are headings or totals")
                continue
            data, needs = self.rows.attributes(number, cells), self._needs(number, cells) or listed.get(position, [])
            with table.at(number, self.key or self.durations.column):
                if not task:
                    raise ValueError("the task has no id")
                own = ways_of(data, needs, label)
                if task in self.tasks:
                    self._merge(task, data, own, ways[task], mode if label else None)
                else:
                    self.tasks[task], self.row_of[task], ways[task] = data, number, own
            if heading is not None:
                self.headings[task] = heading
        self.tasks = {task: with_ways(data, ways[task]) for task, data in self.tasks.items()}
        self._remark_on_resources()

    def _mere_text(self, cells: list[Any]) -> str | None:
        texts = [as_text(cells[own.index]) for own in self.rows.labels if cells[own.index] != ""]
        timed = not is_nothing(cells[self.durations.column.index])
        linked = any(cells[own.index] != "" for own in self.table.of(*LINKS))
        return texts[0] if texts and not linked and (not timed or is_word(texts[0], "totals")) else None

    def _merge(
        self,
        task: str,
        data: dict[str, Any],
        own: list[dict[str, Any]],
        ways: list[dict[str, Any]],
        mode: Column | None,
    ) -> None:
        """A further row of a task is another mode of it, or differs only in its links."""
        known, repeated = self.tasks[task], f"the id {task!r} is repeated; row {self.row_of[task]} has it too"
        if mode is None and (own != ways or not any(map(self.table.filled, self.table.of(*LINKS)))):
            raise ValueError(f"{repeated}. Give modes a column 'mode', or name the ids with --column id=HEADER")
        if mode is not None:
            mode.used = True
            ways += own
            known.pop(mode.name, None)
        for name in data.keys() - {mode and mode.name, "link", *_LINK_ATTRIBUTES}:
            if known.setdefault(name, data[name]) != data[name] and any(own.role == name for own in self.table.columns):
                raise ValueError(f"{repeated}, with another {name}")

    def _needs(self, number: int, cells: list[Any]) -> list[Choice]:
        needs = []
        for column in self.table.of("resources", "maybe_resources"):
            with self.table.at(number, column):
                own = (
                    []
                    if is_numeric(cells[column.index]) and not as_text(cells[column.index])[-1].isalpha()
                    else self.assignments.read(cells[column.index])
                )
            column.used |= any(demand for need in own for _, demand in need)
            needs += own
        return needs

    def _listed_assignments(self) -> dict[int, list[Choice]]:
        """From a sheet of assignments, by position among the rows."""
        found, entries = dict[int, list[Choice]](), side_sheets.entries(self.table.grid, "assignments")
        rows_by: dict[str, dict[str, list[int]]] = {"id": {}, "name": {}}
        for role, column in ((role, self.table.first(role)) for role in rows_by if entries):
            for position, cell in enumerate(self.table.cells(column) if column else ()):
                rows_by[role].setdefault(as_text(cell), []).append(position)
        for place, entry in (own for own in entries if "resources" in own[1]):
            role = "id" if "id" in entry and rows_by["id"] else "name"
            if len(rows := rows_by[role].get(task := as_text(entry.get(role, "")), [])) != 1:
                raise nx.NetworkXError(
                    f"{place}: {len(rows)} tasks are called {task!r}; give that sheet a column 'Task ID'"
                )
            name = as_text(entry["resources"])
            if (resource := self.assignments.resource(name)) is None:
                self.assignments.unlimited[name] = None
                continue
            try:
                found.setdefault(rows[0], []).append(
                    [(name, {resource: self.table.quantities.number(entry.get("units", 1))})]
                )
            except ValueError as error:
                raise nx.NetworkXError(f"{place}: {error}") from None
        return found

    def _remark_on_resources(self) -> None:
        for column in (own for own in self.table.of("resources") if self.table.filled(own)):
            if not column.used and all(map(is_numeric, self.table.filled(column))):
                self.reading.assume(
                    f"the column {column.title!r} limits nothing; for that, "
                    f"pass --column demand={column.option} and a capacity"
                )
                return
        places = [
            f"the column {own.title!r}"
            for own in self.table.of("resources", "maybe_resources")
            if own.used or own.role == "resources"
        ]
        if (names := self.assignments.unlimited) and (places or self.table.grid.side_sheets):
            self.reading.assume(
                f"{(places or ['another sheet'])[0]} names {some_of(names)}, with no capacity and so no limit; "
                "to limit them, "
                f"pass --capacity {next(iter(names))!r}=1 and so on (resources= in Python)"
            )

    def _add_links(self, task: str, number: int, cells: list[Any]) -> None:
        """The row's own `lag`, `max_lag` and `link` hold for each of its predecessors that does not say otherwise."""
        own = self.rows.attributes(number, cells) if self.table.of("link", *_LINK_ATTRIBUTES) else {}
        shared = {name: own[name] for name in _LINK_ATTRIBUTES if name in own}
        shared |= {"link": own["link"]} if own.get("link") in lookup("link_codes").values() else {}
        for name in shared:
            self.tasks[task].pop(name, None)
        linked = False
        for column in self.table.of(*LINKS):
            with self.table.at(number, column):
                for other, given in self._named(cells[column.index], column):
                    if other == task:
                        raise ValueError(f"task {task!r} names itself")
                    if column.role == "conflicts":
                        if "link" in given:
                            raise ValueError("a conflict has no order; a changeover is written as in B+2")
                        self.conflicts.append((task, other, given))
                    elif column.role == "predecessors":
                        self.links.append((other, task, shared | given))
                        linked = True
                    else:
                        self.links.append((task, other, given or {"implied": True}))
        for name in (name for name in _LINK_ATTRIBUTES if name in shared and not linked):
            if name == "max_lag" or any(amount for amount, _ in shared[name].parts):
                raise nx.NetworkXError(
                    f"row {number}, column {name!r}: task {task!r} has a {name}, but no predecessor to wait after"
                )

    def _named(self, cell: Any, column: Column) -> Iterator[Named]:
        cells = self.naming.cells
        for word in cells.words(cell):
            try:
                yield from cells.named_by(word)
            except UnknownTask:
                if self.table.is_from_jira or plain(word) in ("start", "end", "finish"):
                    self.reading.leave_out("links to what is not in the table", word)
                    continue
                alike = [task for task in cells.tasks if task.casefold().lstrip("0") == word.casefold().lstrip("0")]
                alike = alike or difflib.get_close_matches(word[:200], list(cells.tasks)[:5000], 1, 0.75)
                kind = {"conflicts": "conflict partner"}.get(str(column.role), str(column.role)[:-1])
                cure = (
                    f"did you mean {alike[0]!r}?"
                    if alike
                    else "if the ids are in another column, pass --column id=HEADER"
                )
                if re.fullmatch(r"\d+ *- *\d+", word):
                    cure = "a dash could mean a list, a range or a lead; write 1, 2, 3 or 1FS-3"
                raise ValueError(f"unknown {kind} {word!r}; {cure}") from None

    def _add_listed_links(self) -> None:
        """From a sheet of links. Then a bare successor gives way to what is said at the link's other end."""
        for place, entry in side_sheets.entries(self.table.grid, "links"):
            try:
                later = entry.get("successors", entry.get("id", entry.get("name", "")))
                code = link_code(as_text(entry.get("link", "")).removeprefix("PR_"), place) or "FS"
                lag = self.table.quantities.length(entry.get("lag", 0), entry.get("unit"))
                for (source, given), (target, _) in product(
                    *map(self.naming.cells.read, (entry.get("predecessors", ""), later))
                ):
                    self.links.append((source, target, {"link": code, "lag": lag} | given))
            except ValueError as error:
                raise nx.NetworkXError(f"{place}: {'unknown task ' * isinstance(error, UnknownTask)}{error}") from None
        stated = {link[:2] for link in self.links if "implied" not in link[2]}
        self.links = [
            (u, v, {} if "implied" in data else data)
            for u, v, data in self.links
            if "implied" not in data or (u, v) not in stated
        ]

    def _convert_lengths(self) -> str | None:
        timed = [own for data in self.tasks.values() for own in (data, *data.get("modes", ()))]
        holders = timed + [data for *_, data in self.links + self.conflicts]
        lengths = [(data, name, value) for data in holders for name, value in data.items() if isinstance(value, Length)]
        of_durations = set[str]().union(*(value.units for _, name, value in lengths if name in ("duration", "work")))
        stated = [Length(((0, own.unit),)) for own in self.table.of("duration", "work") if own.unit]
        units = Units([value for _, _, value in lengths] + stated, of_durations, self.reading)
        for data, name, length in lengths:
            if not (length.parts and length.parts[0][1] == "%"):
                data[name] = units.number(length)
            if length.elapsed and name in ("duration", "lag"):
                data["calendar"] = _ALWAYS_OPEN
        for source, _, data in self.links:
            if isinstance(share := data.get("lag"), Length):
                if "duration" not in self.tasks[source]:
                    raise nx.NetworkXError(f"a lag is a share of task {source!r}, which has no one duration")
                data["lag"] = share.parts[0][0] * self.tasks[source]["duration"] / 100
        return units.unit

    def _parents(self) -> dict[str, str]:
        links = {link[:2] for link in self.links}
        for column, rows, certain in possible_outlines(self.table, self.key) if self.events is None else ():
            pairs = ((self.ids[row], self.ids[above]) for row, above in rows.items())
            parent = {
                task: above for task, above in pairs if task != above and task in self.tasks and above in self.tasks
            }
            # A summary lasts as long as each of its tasks at least, and none of them waits for it.
            length = {task: data.get("duration", 0) for task, data in self.tasks.items()}
            spans = all(length[above] >= length[task] or not length[above] for task, above in parent.items())
            waits = sum((above, task) in links for task, above in parent.items())
            if parent and (certain or spans) and waits < (1 if not certain else len(set(parent.values()))):
                column.used = True
                if not certain:
                    self.reading.assume(
                        f"by the column {column.title!r}, {some_of(parent.values(), 3)} are summaries and not tasks"
                    )
                for summary in (own for own in parent.values() if self.tasks[own].get("demand")):
                    self.reading.leave_out("resources on summaries", summary)
                return parent
        return {}

    def _require_amounts(self, summaries: set[str]) -> None:
        for task, data in self.tasks.items():
            if task in summaries or all(
                {"duration", "work"} & (own.keys() | data.keys()) for own in data.get("modes", [data])
            ):
                continue
            if not self.table.is_from_jira and self.events is None:
                with self.table.at(self.row_of[task], self.durations.column):
                    raise ValueError(f"task {task!r} has no duration or work (a milestone has 0)")
            data["duration"] = 0
            self.reading.leave_out("the time of tasks that have no estimate", task)

    def _require_no_total(self, G: nx.DiGraph) -> None:
        task, number = next(reversed(self.row_of.items()), ("", 0))
        *others, last = [data.get("duration", 0) for data in self.tasks.values()] or [0]
        if task in G and is_word(task, "totals") and (not G.degree(task) or (len(others) > 1 and last == sum(others))):
            with self.table.at(number, self.key or self.durations.column):
                raise ValueError(f"{task!r} looks like a row of totals, not a task; remove or rename it")

    def _on_arcs(self, tasks: nx.DiGraph) -> nx.DiGraph:
        assert self.events is not None
        named = self.key is not None or len(set(self.events)) < len(self.events)
        G = nx.MultiDiGraph() if named else nx.DiGraph()
        for task, ends in zip(self.ids, self.events, strict=True):
            if "" in ends:
                raise nx.NetworkXError(f"row {self.row_of.get(task)}: the arc lacks one of its events")
            G.add_edges_from([(*ends, task, tasks.nodes[task]) if named else (*ends, tasks.nodes[task])])
        return G

"""A table with a row per task, as a precedence graph."""

from __future__ import annotations

from typing import Any

import networkx as nx

from nx_burkov.io.reading import some_of
from nx_burkov.io.summaries import flat_graph
from nx_burkov.io.tables.arcs import events_of
from nx_burkov.io.tables.cells import Faulty, as_text
from nx_burkov.io.tables.columns import ESTIMATES, LINKS, ON_REQUEST, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.grouping import Grouping
from nx_burkov.io.tables.lengths import Length, Units
from nx_burkov.io.tables.modes import ways_of, with_ways
from nx_burkov.io.tables.needs import Needs
from nx_burkov.io.tables.omissions import remark_on_omissions
from nx_burkov.io.tables.optional_columns import OptionalColumns
from nx_burkov.io.tables.questions import Unclear
from nx_burkov.io.tables.references import choose_naming
from nx_burkov.io.tables.rows import RowReader
from nx_burkov.io.tables.stored_times import StoredTimes
from nx_burkov.io.tables.table import Table, cell_error
from nx_burkov.io.tables.task_links import TaskLinks
from nx_burkov.io.tables.vocabulary import is_nothing, is_word
from nx_burkov.io.tables.workshop import Workshop

_ALWAYS_OPEN: dict[str, Any] = {}


def task_graph(table: Table) -> nx.DiGraph:
    G = _Tasks(table).graph()
    table.reading.unused = [own.title for own in table.columns if not own.used and own.is_own and table.sample(own)]
    return G


def _is_timed(data: dict[str, Any]) -> bool:
    return "duration" in data or "work" in data or ("modes" in data and all(map(_is_timed, data["modes"])))


class _Tasks:
    def __init__(self, table: Table) -> None:
        self.table, self.reading = table, table.reading
        self.durations = Durations(table, StoredTimes(table))
        self.events = events_of(table, self.durations.column.index)
        self.naming = choose_naming(table, self.durations, infer_links=self.events is None)
        self.key, self.ids = self.naming.column, list(self.naming.names)
        if self.key is None and (names := table.first("name", "description")):
            texts = list(map(as_text, table.cells(names)))
            self.key, self.ids = (names, texts) if len(set(texts) - {""}) == len(texts) else (None, self.ids)
            self.naming.rename(list(self.ids))
        self.workshop = Workshop(table)
        self.rows, self.needs = RowReader(table, self.durations, self.key), Needs(table, self.workshop.resources)
        self.optional = OptionalColumns(table)
        self.links = TaskLinks(table, self.naming.cells)
        self.tasks: dict[str, dict[str, Any]] = {}
        self.position: dict[str, int] = {}
        """Of each task's first row."""
        self.headings: dict[str, str] = {}
        """For each task, the row of mere text above it."""

    def graph(self) -> nx.DiGraph:
        self._add_rows()
        if not self.tasks:
            raise self.durations.missing("no row has both a name and a duration")
        self.links.close()
        self.needs.remark()
        self._leave_out_inactive()
        from_times = self._durations_from_times()
        units = self._convert_lengths(list(from_times.values()))
        for task, data in self.tasks.items():
            data |= self.optional.others(self.position[task], units, (from_times.get(task) or data).get("duration"))
        parent = self._parents(from_times) if self.events is None else {}
        self._require_amounts(set(parent.values()), from_times)
        for task, heading in self.headings.items():
            self.tasks.get(task, {}).setdefault("group", heading)
        G = flat_graph(self.tasks, self.links.links, parent, self.reading)
        remark_on_omissions(self.table, self.durations, self.naming, self.ids, G)
        G = G if self.events is None else self._on_arcs(G)
        conflicts = [(first, second, data) if data else (first, second) for first, second, data in self.links.conflicts]
        stated = {
            "conflicts": conflicts,
            "capacity": self.needs.capacity,
            "time_unit": units.unit,
            "assumed": self.optional.assumed,
        }
        holders = (own for data in self.tasks.values() for own in (data, *data.get("modes", ())))
        stated |= self.workshop.of_graph(units, {*self.tasks, *(own["family"] for own in holders if "family" in own)})
        if self.table.has_serial_dates or any(own.chosen for own in self.table.of("release")):
            stated["start_date"] = self.rows.first_release()
        G.graph.update({name: value for name, value in (stated | self.durations.graph).items() if value})
        return G

    def _add_rows(self) -> None:
        table, heading, mode = self.table, None, self.table.first("mode")
        ways = dict[str, list[dict[str, Any]]]()
        for position, (number, cells) in enumerate(table.rows):
            label = as_text(cells[mode.index]) if mode else ""
            task = self.ids[position] = self.ids[position] or (self.ids[position - 1] if label and position else "")
            if not task and (text := self._mere_text(cells)) is not None:
                heading = heading if not text else None if is_word(text, "totals") else text
                self.reading.assume("rows with no id and no duration are headings, notes or totals")
                continue
            data, needs = self.rows.attributes(number, cells) | self.optional.cost(position), self.needs.of(position)
            data |= self.workshop.of_row(position)
            self.links.add_row(task, number, cells, data)
            try:
                self._require_id(task, cells)
                own = ways_of(data, needs, label)
                if task in self.tasks:
                    self._merge(task, data, own, ways[task], mode if label else None)
                else:
                    self.tasks[task], self.position[task], ways[task] = data, position, own
            except ValueError as error:
                raise self._unclear_ids(cell_error(number, self.key or self.durations.column, error)) from None
            if heading is not None:
                self.headings[task] = heading
        self.tasks = {task: with_ways(data, ways[task]) for task, data in self.tasks.items()}

    def _require_id(self, task: str, cells: list[Any]) -> None:
        if not task:
            raise ValueError("the task has no id")
        if self.key is not None and isinstance(cell := cells[self.key.index], Faulty):
            raise ValueError(cell.fault)

    def _unclear_ids(self, error: nx.NetworkXError) -> nx.NetworkXError:
        table = self.table
        columns = (own for own in table.columns[:20] if not own.used or own in self.rows.labels)
        unique = (own for own in columns if len(set(table.filled(own))) == len(table.rows))
        return Unclear(str(error), (table.option(id=own) for own in unique))

    def _mere_text(self, cells: list[Any]) -> str | None:
        """Of a row with no id. None if it has a link or a duration, and so should have had one."""
        texts = [as_text(cells[own.index]) for own in self.rows.labels if cells[own.index] != ""] or [""]
        timed = not is_nothing(cells[self.durations.column.index])
        linked = any(not is_nothing(cells[own.index]) for own in self.table.of(*LINKS))
        return texts[0] if not linked and (not timed or is_word(texts[0], "totals")) else None

    def _merge(
        self,
        task: str,
        data: dict[str, Any],
        own: list[dict[str, Any]],
        ways: list[dict[str, Any]],
        mode: Column | None,
    ) -> None:
        """A further row of a task is another mode of it, or differs only in its links."""
        known, repeated = self.tasks[task], f"the id {task!r} is repeated; row {self._number(task)} has it too"
        if mode is None and (own != ways or not any(map(self.table.filled, self.table.of(*LINKS)))):
            raise ValueError(f"{repeated}. Rename one, or give modes a column 'mode'")
        if mode is not None:
            mode.used = True
            ways += own
            known.pop(mode.name, None)
        for name in data.keys() - {mode and mode.name}:
            if known.setdefault(name, data[name]) != data[name] and name not in ON_REQUEST and self.table.of(name):
                raise ValueError(f"{repeated}, with another {name}")

    def _number(self, task: str) -> int:
        return self.table.rows[self.position[task]][0]

    def _leave_out_inactive(self) -> None:
        """MS Project does not schedule them, and ignores their links."""
        for column in self.table.of("active"):
            cells = self.table.cells(column)
            if inactive := [task for task in self.tasks if is_word(cells[self.position[task]], "no")]:
                self.reading.assume(f"tasks that are not {column.title!r} were left out: {some_of(inactive, 3)}")
                self._remove(inactive)

    def _remove(self, tasks: list[str]) -> None:
        for task in tasks:
            del self.tasks[task]
        for links in (self.links.links, self.links.conflicts) if tasks else ():
            links[:] = [link for link in links if link[0] in self.tasks and link[1] in self.tasks]

    def _untimed(self) -> list[str]:
        return [task for task, data in self.tasks.items() if not _is_timed(data)]

    def _durations_from_times(self) -> dict[str, dict[str, Any]]:
        """For tasks that have none. They are used for those that turn out to be no summaries."""
        if not (untimed := self._untimed()):
            return {}
        length = self.durations.from_the_times()
        return {task: {"duration": own} for task in untimed if (own := length(self.position[task])) is not None}

    def _convert_lengths(self, further: list[dict[str, Any]]) -> Units:
        timed = [own for data in self.tasks.values() for own in (data, *data.get("modes", ()))] + further
        holders = timed + [data for *_, data in self.links.links + self.links.conflicts]
        lengths = [(data, name, value) for data in holders for name, value in data.items() if type(value) is Length]
        estimates, lengths = ([own for own in lengths if (own[1] in ESTIMATES) == side] for side in (True, False))
        amounts = {value for _, name, value in lengths if name in ("duration", "work")}
        stated = [Length(((0, own.unit),)) for own in self.table.of("duration", "work") if own.unit]
        of_durations = set[str]().union(*(value.units for value in amounts))
        units = Units([*amounts, *{value for _, _, value in lengths}, *stated], of_durations, self.reading)
        for data, name, length in lengths:
            if not (length.parts and length.parts[0][1] == "%"):
                data[name] = units.number(length)
            if length.elapsed and name in ("duration", "lag"):
                data["calendar"] = _ALWAYS_OPEN
        for data, name, length in estimates:  # which have no say in the unit
            as_written = " ".join(f"{amount} {unit}" for amount, unit in length.parts)
            data[name] = as_written if length.units and units.unit is None else units.number(length)
        for source, _, data in self.links.links:
            if isinstance(share := data.get("lag"), Length):
                if "duration" not in self.tasks[source]:
                    raise nx.NetworkXError(f"a lag is a share of task {source!r}, which has no one duration")
                data["lag"] = share.parts[0][0] * self.tasks[source]["duration"] / 100
        return units

    def _parents(self, from_times: dict[str, Any]) -> dict[str, str]:
        untimed = set(self._untimed())
        lengths = {task: None if task in untimed else data.get("duration", 0) for task, data in self.tasks.items()}
        links = {link[:2] for link in self.links.links}
        grouping = Grouping(self.table, self.durations.stored, self.ids, lengths, links)
        grouping.find(self.key, set(from_times))
        self._remove(grouping.left_out)
        for summary in (own for own in set(grouping.parent.values()) if self.tasks[own].get("demand")):
            self.reading.leave_out("resources on summaries", summary)
        return {task: summary for task, summary in grouping.parent.items() if task in self.tasks}

    def _require_amounts(self, summaries: set[str], from_times: dict[str, dict[str, Any]]) -> None:
        untimed = self._untimed()
        for task in (own for own in untimed if own not in summaries):
            if task in from_times:
                self.tasks[task] |= from_times[task]
                self.reading.assume("where a duration is blank, the row's dates give it")
            elif self.table.is_from_jira or self.events is not None or self.table.grid.sheet.is_sample:
                self.tasks[task]["duration"] = 0
                self.reading.leave_out("the time of tasks that have no estimate", task)
            else:
                cause = f"task {task!r} has no duration or work (a milestone has 0)"
                error = cell_error(self._number(task), self.durations.column, cause)
                raise self.durations.missing(str(error)) if len(untimed) == len(self.tasks) else error

    def _on_arcs(self, tasks: nx.DiGraph) -> nx.DiGraph:
        assert self.events is not None
        named = self.key is not None or len(set(self.events)) < len(self.events)
        G = nx.MultiDiGraph() if named else nx.DiGraph()
        for task, (number, _), ends in zip(self.ids, self.table.rows, self.events, strict=True):
            if "" in ends:
                raise nx.NetworkXError(f"row {number}: the arc lacks one of its events")
            if task in tasks:
                G.add_edges_from([(*ends, task, tasks.nodes[task]) if named else (*ends, tasks.nodes[task])])
        return G

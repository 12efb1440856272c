"""Which column tells the tasks apart, and which columns refer to it, by their content as well as their headers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

import networkx as nx

from nx_burkov.io.tables.cells import Faulty, are_mostly, as_id, as_text, is_figure
from nx_burkov.io.tables.columns import LINKS, PLAIN_IDS, Column
from nx_burkov.io.tables.durations import Durations
from nx_burkov.io.tables.headers import NAMING
from nx_burkov.io.tables.link_cells import LinkCells
from nx_burkov.io.tables.naming import ROWS_WEIGHED, Naming, by_number
from nx_burkov.io.tables.outline import Parents, marked_outlines
from nx_burkov.io.tables.table import Table
from nx_burkov.io.tables.unquoted_lists import gather_lists
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, plain

_MOST_SUSPECTS = 60  # columns; a chart beside the table may have hundreds
_MOSTLY = 0.6
_WITH_EMPTY_ROWS = "from 1, the empty ones too"


def choose_naming(table: Table, durations: Durations, infer_links: bool) -> Naming:
    """With `infer_links`, it also gives the role of links to a column whose content shows it."""
    chooser = _Chooser(table, durations)
    naming = (chooser.by_unnamed_links() if infer_links else None) or chooser.by_named_links()
    gather_lists(table, naming, chooser.linking)
    if naming.column is None and chooser.linking:
        table.reading.assume(f"links count the tasks' rows {naming.counting}")
    return naming


class _Chooser:
    def __init__(self, table: Table, durations: Durations) -> None:
        self.table, self.durations = table, durations
        _drop_plainer_twins(table)
        self.linking = [own for own in table.of(*LINKS) if table.filled(own)]

    def by_unnamed_links(self) -> Naming | None:
        """If no header announces links: the first naming under which some other column holds them."""
        if self.linking:
            return None
        suspects = [own for own in self.table.of(None, "description", "maybe_duration") if not own.used]
        namings = self._by_columns() if suspects else []
        for naming in (own for own in [*namings, *self._by_unlikely_columns(namings)] if own.is_unique):
            others = [own for own in suspects[:_MOST_SUSPECTS] if own is not naming.column]
            if found := [own for own in others if self._take_as_links(own, naming)]:
                self.linking = found
                return naming
        return None

    def by_named_links(self) -> Naming:
        table, best = self.table, self._best(self._by_columns())
        for column in self.linking:
            others = [own for own in self.linking if own is not column and own.role == column.role]
            share = best.share_named(table, column)
            is_outdone = any(own.exact or best.share_named(table, own) == 1 for own in others)
            if share < 1 and not column.exact and (is_outdone or not share) and not _has_faults(table, column):
                column.role = "other"
                table.reading.assume(f"the column {column.title!r} does not name the tasks, and was not used")
        had_links, self.linking = bool(self.linking), [own for own in self.linking if own.role in LINKS]
        return self._best(self._by_columns()) if had_links and not self.linking else best

    def _best(self, namings: list[Naming]) -> Naming:
        """By how many of the links name a row, and then by whether they agree with the rest of the table."""
        if not any(own.chosen for own in self.table.of("id")):
            if self.linking and not any(map(self._names_all, namings)):
                namings += list(filter(self._names_all, self._by_unlikely_columns(namings)))
            namings += self._by_counting() if not any(map(self._is_numbered_with_a_slip, namings)) else []
        named = [(self._count_named(own), own.is_unique and self._may_be_key(own)) for own in namings]
        leading = [own for own, weight in zip(namings, named, strict=True) if weight == max(named)]
        if not self.linking:
            return leading[0]
        weights = list(map(self._agreement, leading)) if len(leading) > 1 or not leading[0].column else [(True, 0.0)]
        best, *rivals = (own for own, weight in zip(leading, weights, strict=True) if weight == max(weights))
        if best.column is None and max(named)[0]:
            self._require_sound_count(best, rivals, is_consistent=max(weights)[0])
        return best

    def _words(self, naming: Naming) -> Iterator[str]:
        for cell in (cell for column in self.linking for cell in self.table.sample(column)):
            try:
                yield from naming.cells.words(cell)
            except ValueError:
                continue

    def _count_named(self, naming: Naming) -> int:
        return sum(map(naming.cells.names_a_task, self._words(naming)))

    def _names_all(self, naming: Naming) -> bool:
        return naming.is_unique and any(naming.share_named(self.table, own) == 1 for own in self.linking)

    def _is_numbered_with_a_slip(self, naming: Naming) -> bool:
        """Then a link to a number that no task has is a mistake, and does not show that the links count rows."""
        if naming.column is None or naming.column.role != "id" or not naming.is_unique:
            return False
        is_numbered = all(map(str.isdecimal, naming.names[:ROWS_WEIGHED]))
        return is_numbered and any(naming.share_named(self.table, own) > _MOSTLY for own in self.linking)

    def _agreement(self, naming: Naming) -> tuple[bool, float]:
        """Whether there is no cycle and no link between a summary and its task; and how the stored starts follow."""
        links = self._links(naming)
        amounts = self.durations.amounts(self.durations.column) if self.durations.stored.start else None
        is_consistent = nx.is_directed_acyclic_graph(nx.DiGraph(links)) and self._link_to_own_summary(links) is None
        return is_consistent, round(self.durations.stored.share_following(links, amounts), 1)

    def _links(self, naming: Naming) -> list[tuple[int, int]]:
        ordered = (own for own in self.linking if own.role != "conflicts")
        return [
            pair if own.role == "predecessors" else pair[::-1]
            for own in ordered
            for pair in naming.pairs(self.table, own)
        ]

    @cached_property
    def _parents(self) -> Parents:
        outlines = [own.parents for own in marked_outlines(self.table, None) if not own.is_faint]
        return max(outlines, key=len, default={})

    def _link_to_own_summary(self, links: list[tuple[int, int]]) -> int | None:
        return next((later for earlier, later in links if self._parents.get(later) == earlier), None)

    def _require_sound_count(self, naming: Naming, rivals: list[Naming], is_consistent: bool) -> None:
        cure = "number the tasks in a column called ID"
        if not is_consistent and (row := self._link_to_own_summary(self._links(naming))) is not None:
            raise nx.NetworkXError(
                f"its links count rows, but then row {self.table.rows[row][0]} waits for its own summary; {cure}"
            )
        for rival in rivals:
            if _WITH_EMPTY_ROWS in (rival.counting, naming.counting) and self._links(rival) != self._links(naming):
                raise nx.NetworkXError(
                    f"its links are row numbers, but row {self._first_gap} holds no task, and may or may not count; "
                    f"remove that row, or {cure}"
                )

    def _may_be_key(self, naming: Naming) -> bool:
        """Whether being unique speaks for it."""
        table = self.table
        if naming.column is not None:
            return not table.of("mode") and (naming.column.role in NAMING or not table.of(*NAMING))
        # A name may well come twice, but an id may not, unless nothing refers to it.
        ids = [
            own
            for own in table.columns
            if own.role == "id" or (own.name in PLAIN_IDS and plain(own.title) in PLAIN_IDS)
        ]
        if not ids or self.linking or table.of("mode", "demand", "resources"):
            return not ids
        has_more = sum(bool(table.filled(own)) for own in table.columns[:_MOST_SUSPECTS]) > 2
        return has_more and not any(map(self._tells_tasks_apart, ids))

    def _tells_tasks_apart(self, column: Column) -> bool:
        timed = (cells for _, cells in self.table.rows if not is_nothing(cells[self.durations.column.index]))
        names = [cells[column.index] for cells in timed]
        return len(set(names) - {""}) == len(names)

    def _named_by(self, column: Column) -> Naming:
        names = list(map(as_id, self.table.cells(column)))
        return Naming(column, names, LinkCells({name: name for name in names if name}, self.table.quantities))

    def _by_columns(self) -> list[Naming]:
        def rank(column: Column) -> tuple[int, int, bool]:
            first = PLAIN_IDS.index(column.name) if column.name in PLAIN_IDS else len(PLAIN_IDS)
            return first, NAMING.index(column.role) if column.role in NAMING else len(NAMING), not column.exact

        table = self.table
        chosen = [own for own in table.of("id") if own.chosen]
        unknown = [own for own in table.of(None, "other")[:3] if not own.used]
        return list(map(self._named_by, chosen or sorted(table.of(*NAMING) + unknown, key=rank)))

    def _by_unlikely_columns(self, tried: list[Naming]) -> Iterator[Naming]:
        """Any other column of words or codes. Numbers would match by chance."""
        if any(own.chosen for own in self.table.of("id")):
            return
        for column in self.table.of(None, "other", "maybe_resources", "milestone", "type")[:_MOST_SUSPECTS]:
            if not column.used and all(own.column is not column for own in tried):
                cells = self.table.sample(column)
                if cells and len(set(cells)) == len(cells) and not are_mostly(is_figure, cells):
                    yield self._named_by(column)

    @cached_property
    def _first_gap(self) -> int | None:
        numbers = [number for number, _ in self.table.rows]
        return next((numbers[0] + count for count, number in enumerate(numbers) if number > numbers[0] + count), None)

    def _by_counting(self) -> list[Naming]:
        """MS Project gives the number 0 to a summary of the whole project, and Smartsheet counts empty rows too."""
        rows = self.table.rows
        counts: dict[str, Iterable[int]] = {"from 1": range(1, len(rows) + 1)}
        if self.linking and len(self._parents) == len(rows) - 1 > 0:
            is_zero = any(as_text(rows[0][1][own.index]) == "0" for own in self.table.of("wbs", "outline_level"))
            from_zero: dict[str, Iterable[int]] = {"from 0": range(len(rows))}
            counts = from_zero | counts if is_zero else counts | from_zero
        if self.linking and self._first_gap:
            counts[_WITH_EMPTY_ROWS] = [number - rows[0][0] + 1 for number, _ in rows]
        return [by_number(self.table, numbers, text) for text, numbers in counts.items()]

    def _are_too_few(self, pairs: list[tuple[int, int]]) -> bool:
        """To tell links from a column of flags, such as 0 and 1."""
        rows = min(len(self.table.rows), ROWS_WEIGHED)
        return len({other for other, _ in pairs}) < min(rows - 1, 2) or 3 * len(pairs) < rows - 1

    def _take_as_links(self, column: Column, naming: Naming) -> bool:
        """If it holds links, the column gets its role. Raises if it may, and the user has to say."""
        table = self.table
        if (share := naming.share_named(table, column)) <= _MOSTLY or not (pairs := naming.pairs(table, column)):
            return False
        acyclic, backwards = nx.is_directed_acyclic_graph(nx.DiGraph(pairs)), {other < row for other, row in pairs}
        # Any column of small numbers looks like ids. Links also leave some task free, and make no cycle.
        numbers = all(
            re.fullmatch(r"[\d.]+", as_text(cell)) for cell in table.sample(column) if naming.cells.tried(cell)
        )
        is_repetition = 2 * sum(other == row for other, row in pairs) > len(pairs)
        if is_repetition or (numbers and (share < 1 or not acyclic or self._are_too_few(pairs))):
            return False
        if len(backwards) > 1:
            stored, amounts = self.durations.stored, self.durations.amounts(self.durations.column)
            shares = [stored.share_following(own, amounts) for own in (pairs, [pair[::-1] for pair in pairs])]
            backwards = {shares[0] > shares[1]} if max(shares) > _MOSTLY > min(shares) else backwards
        if share < 1 or not acyclic or len(backwards) > 1:
            raise table.question(
                f"the column {column.title!r} names other tasks, but it is unclear whether they come before or after",
                (table.option(**{role: column}) for role in ("predecessors", "successors", "ignore")),
            )
        column.role = "predecessors" if backwards.pop() else "successors"
        table.reading.assume(f"the column {column.title!r} names other tasks, and was read as {column.role}")
        return True


def _has_faults(table: Table, column: Column) -> bool:
    return any(isinstance(cell, Faulty) for cell in table.sample(column))


def _drop_plainer_twins(table: Table) -> None:
    """Primavera lists predecessors twice, and only the column of details has their kinds and lags."""
    for column in table.of(*LINKS):
        if any(is_word(word, "with_details") for word in plain(column.title).split()):
            for other in table.of(column.role):
                other.role = other.role if other is column or other.chosen else "ignore"

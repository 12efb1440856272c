"""Reads what the edges of a graph say: links with their lags, and conflicts with their changeovers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import ImpossibleActivity
from nx_burkov.model.dates import TimeScale, converted
from nx_burkov.model.links import Links
from nx_burkov.model.model import only_where
from nx_burkov.reading.layout import Edges, Layout
from nx_burkov.support.arrays import Array, distinct_pairs, marked, no_pairs
from nx_burkov.support.checked_numbers import checked_numbers, figure, is_blank, is_sequence, structured, unquoted

_SPELLED_OUT = re.compile(r"(finish|start)[-_ ]?(?:to[-_ ]?)?(finish|start)", re.IGNORECASE)
_NEARLY_A_CODE = re.compile(r"[A-Z]{2}|(?i:[FS]{2})\s*[-+\d].*")


def link_code(value: Any, what: str) -> str | None:
    """FS, SS, FF or SF; None for a value that is plainly something else, such as a URL."""
    text = unquoted(value) if isinstance(value, str) else ""
    if spelled := _SPELLED_OUT.fullmatch(text):
        text = spelled[1][0] + spelled[2][0]
    if text.upper() in ("FS", "SS", "FF", "SF"):
        return text.upper()
    if _NEARLY_A_CODE.fullmatch(text):
        raise nx.NetworkXError(f"{what} is {text!r}; it must be 'FS', 'SS', 'FF' or 'SF', and a lag goes in 'lag'")
    return None


class _EdgeColumns:
    def __init__(self, edges: Edges, layout: Layout, scale: TimeScale, exact: bool) -> None:
        self.edges, self.names, self.scale, self.exact = edges, layout.names, scale, exact
        self.seen = set().union(*edges.data)

    def what(self, attribute: str, index: int) -> str:
        return f"the {attribute} of edge {self.edges.ids[index]!r}"

    def lengths(self, attribute: str, default: float, *, negative: bool) -> Array:
        name = self.names[attribute]
        if name not in self.seen:
            return np.full(len(self.edges.ids), default, object if self.exact else float)
        values = [own.get(name, default) for own in self.edges.data]
        if default == np.inf:
            values = [default if is_blank(value) else value for value in values]

        def what(index: int) -> str:
            return self.what(attribute, index)

        values = converted(values, self.scale.length, what)
        return checked_numbers(values, what, negative=negative, infinite=default == np.inf, exact=self.exact)

    def finishes(self) -> Array:
        finishes = np.tile([True, False], (len(self.edges.ids), 1))
        if self.names["link"] in self.seen:
            codes: dict[str, str | None] = {}
            for index, own in enumerate(self.edges.data):
                if not isinstance(text := own.get(self.names["link"]), str):
                    continue
                if text not in codes:
                    codes[text] = link_code(text, self.what("link", index))
                if code := codes[text]:
                    finishes[index] = code[0] == "F", code[1] == "F"
        return finishes

    def require_plain(self, reason: str) -> None:
        for index in marked((self.finishes() != [True, False]).any(axis=1))[:1]:
            raise nx.NetworkXError(f"edge {self.edges.ids[index]!r} has a {self.names['link']!r}, but {reason}")
        for index in marked(self.lengths("max_lag", np.inf, negative=True) < np.inf)[:1]:
            raise nx.NetworkXError(f"edge {self.edges.ids[index]!r} has a {self.names['max_lag']!r}, but {reason}")


def read_links(layout: Layout, calendars: Array, scale: TimeScale, exact: bool) -> tuple[Array, Links]:
    """The bare finish-to-start arcs, and all other links. `calendars` has one for each of the layout's `links`."""
    columns, ends = _EdgeColumns(layout.links, layout, scale, exact), layout.links.ends
    if layout.on_arcs:
        reason = "between activities on arcs there are only events and lags; put the activities on nodes"
        columns.require_plain(reason)
        arcs = Edges(layout.ids[: layout.shown], layout.data[: layout.shown], ends[:0])
        _EdgeColumns(arcs, layout, scale, exact).require_plain(reason)
    finishes = columns.finishes()
    lag, most = (
        columns.lengths("lag", 0, negative=not layout.on_arcs),
        columns.lengths("max_lag", np.inf, negative=True),
    )
    for index in marked(most < lag)[:1]:
        raise ImpossibleActivity(
            f"{columns.what('max_lag', index)} is {figure(most[index])}, below its lag of {figure(lag[index])}"
        )
    least = Links(ends, finishes, lag, np.zeros(len(lag), bool), only_where(lag != 0, calendars))
    limits = Links(ends[:, ::-1], finishes[:, ::-1], -most, np.ones(len(lag), bool), calendars)[most < np.inf]
    bare = least.is_wait & (lag == 0)
    return np.concatenate([layout.arcs, ends[bare]]), Links.joined(least[~bare], limits)


def read_conflicts(layout: Layout, conflicts: Any, scale: TimeScale, exact: bool) -> tuple[Array, Links]:
    """The pairs, and for each order of a pair that needs a changeover, a link with that lag."""
    if conflicts is None and not layout.conflicts.ids:
        return no_pairs(), Links()
    listed, directed = _listed(layout, structured(conflicts))
    pairs, changeovers = [], []
    for edges, one_way in ((layout.conflicts, False), (listed, directed)):
        for row in edges.ends[edges.ends[:, 0] == edges.ends[:, 1], 0][:1]:
            raise nx.NetworkXError(f"activity {layout.ids[row]!r} conflicts with itself; remove the self-loop")
        columns = _EdgeColumns(edges, layout, scale, exact)
        columns.require_plain("it is a conflict, which has no order")
        lag = columns.lengths("lag", 0, negative=False)
        forwards = Links.finish_to_start(edges.ends[lag > 0], lag[lag > 0])
        changeovers += [forwards] if one_way else [forwards, replace(forwards, ends=forwards.ends[:, ::-1])]
        pairs.append(np.sort(edges.ends, axis=1))
    return distinct_pairs(len(layout.ids), np.concatenate(pairs)), Links.joined(*changeovers)


def _listed(layout: Layout, conflicts: Any) -> tuple[Edges, bool]:
    """The argument `conflicts` as edges, and whether their changeovers hold one way only."""
    directed = isinstance(conflicts, nx.DiGraph)
    if isinstance(conflicts, nx.Graph):
        for node in conflicts:
            layout.row_of(node, "conflicts")
        conflicts = conflicts.edges(data=True)
    elif conflicts is None:
        conflicts = ()
    if isinstance(conflicts, str | dict) or not isinstance(conflicts, Iterable):
        raise nx.NetworkXError(f"conflicts is {conflicts!r}; it must be pairs of activities, or a graph")
    ids, data, rows = [], [], []
    for entry in conflicts:
        has_data = is_sequence(entry) and len(entry) == 3 and isinstance(entry[2], Mapping)
        pair = tuple(entry[:2]) if has_data else entry
        if not (is_sequence(pair) or isinstance(pair, set | frozenset)) or len(pair) != 2:
            raise nx.NetworkXError(f"conflicts holds {entry!r}, which is not a pair of activities")
        ids.append(pair)
        data.append(entry[2] if has_data else {})
        rows.append([layout.row_of(activity, f"the conflict {pair!r}") for activity in pair])
    return Edges(ids, data, np.array(rows, np.int64).reshape(-1, 2)), directed

"""A summary is not an activity: its links and limits pass to the tasks under it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

import networkx as nx

from nx_burkov.io.files import MOST_EDGES, MOST_NESTING, require_within
from nx_burkov.io.reading import Reading

Link = tuple[str, str, dict[str, Any]]
_MOST_PAIRS = 400  # beyond which a link between summaries joins only their last and first tasks


def flat_graph(
    tasks: dict[str, dict[str, Any]], links: list[Link], parent: Mapping[str, str], reading: Reading
) -> nx.DiGraph:
    """`tasks` has the summaries too. It is a MultiDiGraph if two tasks have links of two kinds."""
    outline, merged = _Outline(tasks, links, parent), dict[tuple[str, str, str, int], dict[str, Any]]()
    passed_on = (own for link in links for own in outline.between_tasks(link, reading)) if parent else links
    for source, target, data in passed_on:
        require_within(len(merged), MOST_EDGES, "links")
        key = (source, target, data.get("link", "FS"), id(data.get("calendar")))
        merged[key] = _stricter(merged[key], data) if key in merged else data
    G = nx.MultiDiGraph() if len({key[:2] for key in merged}) < len(merged) else nx.DiGraph()
    G.add_nodes_from((task, outline.attributes(task)) for task in tasks if task not in outline.tasks_under)
    for (source, target, _, _), data in merged.items():
        G.add_edge(
            source,
            target,
            **{name: own for name, own in data.items() if (name, own) not in (("link", "FS"), ("lag", 0))},
        )
    return G


def _stricter(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """One link in place of two of a kind. No `lag` means 0, and no `max_lag` no limit."""
    link = first | second | {"lag": max(first.get("lag", 0), second.get("lag", 0))}
    if "max_lag" in first and "max_lag" in second:
        link["max_lag"] = min(first["max_lag"], second["max_lag"])
    return link


class _Outline:
    def __init__(self, tasks: dict[str, dict[str, Any]], links: list[Link], parent: Mapping[str, str]) -> None:
        self.tasks, self.parent = tasks, parent
        self.tasks_under: dict[str, list[str]] = {summary: [] for summary in parent.values()}
        for task in (task for task in parent if task not in self.tasks_under):
            for summary in self.above(task):
                self.tasks_under[summary].append(task)
        # For each summary, what within it waits for a start, or is waited for, in a link within it.
        self.not_first: dict[str, set[str]] = {summary: set() for summary in self.tasks_under}
        self.not_last: dict[str, set[str]] = {summary: set() for summary in self.tasks_under}
        joins_summaries = any(source in self.tasks_under or target in self.tasks_under for source, target, _ in links)
        for source, target, data in links if joins_summaries else ():
            if data.get("link", "FS") in ("FS", "SS") and data.get("lag", 0) >= 0:
                for summary in set(self.above(source)) & set(self.above(target)):
                    self.not_first[summary].update(self.under(target))
                    self.not_last[summary].update(self.under(source) if data.get("link", "FS") == "FS" else ())

    def above(self, task: str) -> list[str]:
        """The nearest first."""
        summaries = []
        while task in self.parent:
            summaries.append(task := self.parent[task])
            require_within(len(summaries), MOST_NESTING, "levels of summaries, or a summary lies within itself")
        return summaries

    def under(self, task: str) -> list[str]:
        return self.tasks_under.get(task, [task])

    def attributes(self, task: str) -> dict[str, Any]:
        data, summaries = self.tasks[task], self.above(task)
        for name, strictest in (("release", max), ("deadline", min)) if summaries else ():
            if limits := [own[name] for own in map(self.tasks.__getitem__, (task, *summaries)) if name in own]:
                if len({isinstance(limit, str) for limit in limits}) > 1:
                    raise nx.NetworkXError(f"task {task!r} and its summary give a {name} as a date and as a number")
                data[name] = strictest(limits)
        dates = [own["due"] for own in map(self.tasks.__getitem__, (task, *summaries)) if own.get("due") is not None]
        if len(dates) > ("due" in data) and len({isinstance(own, str) for own in dates}) == 1:
            data["due"] = min(dates)
        if summaries:
            data["group"] = self.tasks[summaries[0]].get("label", summaries[0])
        return data

    def between_tasks(self, link: Link, reading: Reading) -> list[Link]:
        source, target, data = link
        if source not in self.tasks_under and target not in self.tasks_under:
            return [link]
        if source in self.above(target) or target in self.above(source):
            reading.leave_out("links between a summary and its own tasks", target)
            return []
        code, many = data.get("link", "FS"), len(self.under(source)) * len(self.under(target)) > _MOST_PAIRS
        ends = []
        # A summary starts with its first task and finishes with its last, whichever those turn out to be.
        for end, letter, loose in ((source, code[0], "S"), (target, code[1], "F")):
            inner = (
                (self.not_first if letter == "S" else self.not_last).get(end, set()) if many or letter == loose else ()
            )
            ends.append([task for task in self.under(end) if task not in inner] or self.under(end))
            if letter == loose and len(ends[-1]) > 1:
                reading.assume(
                    f"the {code} link at summary {end!r} holds for each task that could be its first or last"
                )
        require_within(len(ends[0]) * len(ends[1]), MOST_EDGES, "links")
        return [(first, second, data) for first, second in product(*ends)]

"""The times, floats and critical links that a picture of a plan or of an order graph shows."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.floats import critical_path_method
from nx_burkov.model.dates import SECONDS, TimeScale, as_date, as_datetime, date_text
from nx_burkov.support.checked_numbers import figure

_TIMED = ("start", "finish", "total_float")


@dataclass
class Marks:
    """A graph that is no plan has none."""

    times: dict[Hashable, tuple[float, float, float]] = field(default_factory=dict)
    """The start, finish and total float of each activity."""
    critical_pairs: set[tuple[Any, ...]] = field(default_factory=set)
    scale: TimeScale = field(default_factory=TimeScale)
    is_order_graph: bool = False

    def lines(self, activity: Hashable) -> list[str]:
        if activity not in self.times:
            return []
        start, finish, total = self.times[activity]
        span = f"{figure(start)} to {figure(finish)}"
        if self.scale.start is not None:
            first, last = self.scale.dates([start, finish])
            span = f"{date_text(first)} to\n{date_text(last, finish=finish > start)}"
        return [span, f"float {figure(total)}" if total else "critical"]

    def is_critical(self, activity: Hashable) -> bool:
        return activity in self.times and self.times[activity][2] == 0


def marks_of(G: nx.Graph) -> Marks:
    if not G.is_directed() or not len(G):
        return Marks()
    try:
        if all(type(data.get(name)) is float for data in G.nodes.values() for name in _TIMED):
            return _of_order_graph(G)
        model, network = critical_path_method(G, None, {})
    except nx.NetworkXException:  # any graph can be drawn, be it a model or not
        return Marks()
    found = Criticality.of_network(network)
    times = zip(*(own.tolist() for own in (found.floats.start, found.floats.finish, found.floats.total)), strict=True)
    pairs = set(map(tuple, model.ids[found.ends[found.is_critical]].tolist()))
    return Marks(dict(zip(model.activities, times, strict=False)), pairs, model.scale)


def _of_order_graph(G: nx.Graph) -> Marks:
    start, unit = as_date(G.graph.get("start_date"), "start_date"), G.graph.get("time_unit")
    return Marks(
        {node: (data["start"], data["finish"], data["total_float"]) for node, data in G.nodes.items()},
        {(source, target) for source, target, critical in G.edges(data="critical") if critical},
        TimeScale(as_datetime(start), unit) if start and unit in tuple(SECONDS) else TimeScale(),
        is_order_graph=True,
    )

"""The tools allow an assignment to exceed its resource's limit. No schedule can keep such a limit."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import networkx as nx

from nx_burkov.support.checked_numbers import figure

_MOST_NAMED = 4


def exceeded_limits(G: nx.Graph, spared: Collection[Any] = (), *, for_ever: bool = False) -> dict[str, Any]:
    """The capacities at which each resource's largest assignment fits at some time; or, `for_ever`, in the end."""
    largest: dict[str, float] = {}
    for _, demand in G.nodes(data="demand", default={}):
        largest |= {name: units for name, units in demand.items() if units > largest.get(name, 0)}
    raised: dict[str, Any] = {}
    for name, need in (own for own in largest.items() if own[0] not in spared):
        if not isinstance(steps := G.graph["capacity"][name], list):
            raised |= {name: need} if steps < need else {}
        elif _peak(steps) < need:
            raised[name] = [[when, units and need] for when, units in steps]
        elif for_ever and steps[-1][1] < need:
            raised[name] = [*steps[:-1], [steps[-1][0], need]]
    return raised


def raised_for_assignments(G: nx.Graph, raised: dict[str, Any]) -> str:
    return f"raised the limit of {raise_limits(G, raised)}, since a single assignment needs so much"


def raise_limits(G: nx.Graph, raised: dict[str, Any]) -> str:
    """What was changed, in a few words."""
    text = described(G, raised)
    G.graph["capacity"] |= raised
    return text


def described(G: nx.Graph, raised: dict[str, Any]) -> str:
    def change(name: str) -> str:
        old, new = G.graph["capacity"][name], raised[name]
        if _peak(old) == _peak(new):
            return f"{name[:40]!r} to {figure(new[-1][1])} from {new[-1][0][:10]} on"
        return f"{name[:40]!r} from {figure(_peak(old))} to {figure(_peak(new))}"

    more = len(raised) - _MOST_NAMED
    return ", ".join(map(change, list(raised)[:_MOST_NAMED])) + f" and {more} more" * (more > 0)


def _peak(capacity: Any) -> Any:
    return max(units for _, units in capacity) if isinstance(capacity, list) else capacity

"""Rows with one id, and choices among resources, as the modes of one task."""

from __future__ import annotations

from itertools import product
from math import prod
from typing import Any

from nx_burkov.io.tables.assignments import Choice
from nx_burkov.io.tables.columns import ESTIMATES

_PER_MODE = ("duration", "demand", "consumes", "calendar", "family", "needs", "takes", "gives", *ESTIMATES)
_MOST_MODES = 1000


def ways_of(data: dict[str, Any], needs: list[Choice], label: str | None) -> list[dict[str, Any]]:
    """Takes what belongs to a mode out of a row's `data`. A row has several ways if its resources offer a choice."""
    if prod(map(len, needs)) > _MOST_MODES:
        raise ValueError(f"the resources can be chosen in more than {_MOST_MODES:,} ways")
    own, ways = {name: data.pop(name) for name in (*_PER_MODE, *["cost"] * bool(label)) if name in data}, []
    for chosen in product(*needs):
        way = dict(own)
        for resource, amount in (pair for _, demand in chosen for pair in demand.items()):
            if not isinstance(demand := way.get("demand", {}), dict):
                raise ValueError("the row has a demand that names no resource, and resources by name; keep one")
            way["demand"] = demand | {resource: demand.get(resource, 0) + amount}
        names = [name for (name, _), need in zip(chosen, needs, strict=True) if len(need) > 1]
        ways.append(way | {"label": ", ".join(filter(None, [label, *names]))} if label or names else way)
    return ways


def with_ways(data: dict[str, Any], ways: list[dict[str, Any]]) -> dict[str, Any]:
    plain = [{name: value for name, value in way.items() if name != "label"} for way in ways]
    return data | plain[0] if all(way == plain[0] for way in plain) else data | {"modes": ways}

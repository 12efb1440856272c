"""Reads how durations vary: three estimates, a distribution, or a spread for all others."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.estimates import Distributions, Estimates
from nx_burkov.model.model import Model
from nx_burkov.reading.layout import ESTIMATES, OF_RISK, Data, Layout, attribute_names, graph_attribute, listed_modes
from nx_burkov.support.arrays import marked
from nx_burkov.support.checked_numbers import checked_number, figure, is_blank, is_sequence, structured


def with_expected_durations(G: nx.Graph, attrs: Any) -> nx.Graph:
    """The graph; or a copy in which whatever has estimates, but no duration above 0, has their mean."""
    names = attribute_names(attrs)
    amounts = {names[own] for own in ("duration", "work", "modes")}

    def lacking(graph: nx.Graph) -> Iterator[dict[Hashable, Any]]:
        sides = [graph.nodes.values(), graph.edges.values()]
        timed = [side for side in sides if any(not amounts.isdisjoint(data) for data in side)]
        for data in chain(*timed or sides):
            if not data.get(names["duration"]) and names["work"] not in data and names["modes"] not in data:
                yield from [data] if _given(data, names) else []

    if next(lacking(G), None) is not None:
        for data in lacking(G := G.copy()):
            data[names["duration"]] = _mean(_given(data, names))
    return G


def _mean(given: dict[str, Any]) -> Any:
    """Of numbers or of timedeltas. For faulty estimates any length will do, since they are named when they are read."""
    with suppress(AttributeError, KeyError, TypeError, ValueError):
        if "distribution" in given:
            mean = float(given["distribution"].mean())
        else:
            middle = (given["optimistic"] + given["pessimistic"]) / 2
            mean = (middle + 2 * given.get("likely", middle)) / 3
        if mean >= 0 * mean:  # which infinity is not
            return mean
    return 1


def _given(data: Data, names: dict[str, Hashable]) -> dict[str, Any]:
    return {own: data[names[own]] for own in OF_RISK if names[own] in data and not is_blank(data[names[own]])}


def read_estimates(G: nx.Graph, layout: Layout, model: Model, spread: Any) -> Estimates:
    """`model` is what remains of the plan, in the modes that are used. The estimates are of whole activities."""
    _require_on_activities(G, layout)
    factors = _read_spread(graph_attribute(G, layout.names["spread"]) if spread is None else spread)
    planned, three, distributions = model.whole_work.tolist(), dict[int, list[float]](), dict[int, Any]()
    is_done = np.zeros(len(model), bool) if model.history is None else model.history.is_done
    for row in marked(~is_done[: layout.shown]):
        given = _given(layout.data[row], layout.names)
        if model.mode[row] >= 0:
            given = _given(listed_modes(layout.data[row], layout.names)[model.mode[row]], layout.names) or given
        if "distribution" in given:
            distributions[row] = _distribution(given, model.name(row))
        else:
            own = _three_estimates(given, model, row) if given else [planned[row] * factor for factor in factors]
            three |= {row: own} if own != [planned[row]] * 3 else {}
    if not distributions and all(least == most for least, _, most in three.values()):
        raise nx.NetworkXError(
            f"no duration varies{' after now' * bool(is_done.any())}; give an activity an optimistic, a likely and a "
            "pessimistic estimate or a distribution, or pass a spread such as (0.9, 1.5)"
        )
    families = _by_family(distributions)
    return Estimates(
        np.array([*three, *(row for rows in families for row in rows)], np.int64),
        np.array(list(three.values())).reshape(-1, 3),
        tuple(_together([distributions[row] for row in rows]) for rows in families),
    )


def _require_on_activities(G: nx.Graph, layout: Layout) -> None:
    others = list(zip(layout.links.ids + layout.conflicts.ids, layout.links.data + layout.conflicts.data, strict=True))
    for owner, data in [*others, *(G.nodes(data=True) if layout.on_arcs else ())]:
        for name in _given(data, layout.names):
            raise nx.NetworkXError(f"{owner!r} has {layout.names[name]!r}, but is no activity; only durations vary")


def _read_spread(spread: Any) -> tuple[float, float, float]:
    if spread is None:
        return 1.0, 1.0, 1.0
    if not is_sequence(pair := structured(spread)) or len(pair) != 2:
        raise nx.NetworkXError(f"spread is {spread!r}; it must be two factors on a duration, such as (0.9, 1.5)")
    low, high = (checked_number(own, "a factor of the spread") for own in pair)
    if not low <= 1 <= high:
        raise nx.NetworkXError(
            f"spread is ({figure(low)}, {figure(high)}), which is out of order: the planned duration is the likeliest, "
            "so the first factor is at most 1, and the second at least 1"
        )
    return low, 1.0, high


def _three_estimates(given: dict[str, Any], model: Model, row: int) -> list[float]:
    """Without a likely one, the planned duration is that."""
    given, owner = {"likely": float(model.whole_work[row])} | given, model.name(row)
    for name in (own for own in ESTIMATES if own not in given):
        raise nx.NetworkXError(f"{owner} has estimates, but no {name} one")
    three = [checked_number(model.scale.length(given[own], owner), f"{owner}: {own}") for own in ESTIMATES]
    if three != sorted(three):
        listed = ", ".join(f"{name} {figure(own)}" for name, own in zip(ESTIMATES, three, strict=True))
        raise nx.NetworkXError(f"the estimates of {owner} are out of order: {listed}")
    return three


def _distribution(given: dict[str, Any], owner: str) -> Any:
    distribution = given["distribution"]
    if len(given) > 1:
        raise nx.NetworkXError(f"{owner} has both a distribution and estimates; keep one")
    try:
        least = float(distribution.support()[0]) if np.ndim(distribution.support()[0]) == 0 else np.nan
    except (AttributeError, TypeError):
        least = np.nan
    if np.isnan(least) or not hasattr(distribution, "rvs"):
        raise nx.NetworkXError(
            f"{owner}: distribution is {reprlib.repr(distribution)}; it must be one frozen distribution of "
            "scipy.stats with valid parameters, such as scipy.stats.uniform(2, 6)"
        )
    if least < 0:
        raise nx.NetworkXError(
            f"{owner}: its distribution can be negative, down to {figure(least)}; take one that cannot, such as "
            "scipy.stats.lognorm or truncnorm"
        )
    return distribution


def _family_of(distribution: Any) -> Any:
    """The one of `scipy.stats` that it is frozen from; None for a family of the user's own."""
    from scipy import stats

    own = getattr(distribution, "dist", None)
    family = getattr(stats, str(getattr(own, "name", "")), None)
    return family if type(family) is type(own) else None


def _by_family(distributions: dict[int, Any]) -> list[list[int]]:
    rows: dict[Hashable, list[int]] = {}
    for row, own in distributions.items():
        family = _family_of(own)
        rows.setdefault(id(own) if family is None else (family.name, len(own.args), *own.kwds), []).append(row)
    return list(rows.values())


def _together(alike: list[Any]) -> Distributions:
    if (family := _family_of(first := alike[0])) is None:
        return Distributions(first, len(alike), (), {})
    args = tuple(np.c_[list(column)] for column in zip(*(own.args for own in alike), strict=True))
    return Distributions(
        family, len(alike), args, {name: np.c_[[own.kwds[name] for own in alike]] for name in first.kwds}
    )

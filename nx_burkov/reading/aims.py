"""Reads the aims of a call, and what they count: due dates, weights, costs and rates.

Graphs may hold these names for other reasons, so each is read only for an aim that counts it.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.aims import AIMS, AIMS_THAT_COUNT, OF_DUE_DATES, OF_PREVIOUS, OF_RATES, Goal
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.model import Model
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.layout import Layout, graph_attribute
from nx_burkov.reading.options import ModelOptions
from nx_burkov.support.arrays import Array, any_in_row
from nx_burkov.support.checked_numbers import (
    checked_number,
    given_or,
    is_blank,
    is_missing,
    is_quantity,
    is_sequence,
    structured,
)

_PLUS = re.compile(r"(?<![\d.][eE])\+")
_WEIGHTED = AIMS_THAT_COUNT["weight"]


def read_goals(aims: Any) -> tuple[Goal, ...]:
    """From a name, a sum as a mapping or as text, or a list of those."""
    entries = list(aims) if is_sequence(aims) else [aims]
    if not entries:
        raise nx.NetworkXError("aims is empty; name one, such as 'tardiness'")
    return tuple(map(read_goal, entries))


def read_goal(entry: Any) -> Goal:
    if not isinstance(entry, str | Mapping):
        raise nx.NetworkXError(
            f"an aim is {entry!r}; write a name, a mapping such as {{'cost': 1, 'makespan': 500}}, or a list of those"
        )
    factors: dict[str, float] = {}
    for aim, factor in _terms_of(entry) if isinstance(entry, str) else entry.items():
        if aim not in AIMS:
            guess = "".join(f" Did you mean {own!r}?" for own in difflib.get_close_matches(str(aim).lower(), AIMS, 1))
            raise nx.NetworkXError(f"{aim!r} is not an aim; write one of: {', '.join(AIMS)}.{guess}")
        if (number := checked_number(factor, f"the factor of {aim!r}", negative=True)) < 0:
            raise nx.NetworkXError(f"the factor of {aim!r} is negative; aims are minimised, so write one of at least 0")
        factors[aim] = factors.get(aim, 0.0) + float(number)
    if not any(factors.values()):
        raise nx.NetworkXError(f"the aim {entry!r} has nothing to count; give one of its aims a positive factor")
    return Goal(tuple((aim, factor) for aim, factor in factors.items() if factor))


def _terms_of(text: str) -> list[tuple[str, Any]]:
    """Such as ``cost+500*makespan``."""
    terms = []
    for term in _PLUS.split(text):
        factor, _, aim = map(str.strip, term.rpartition("*"))
        terms.append((factor, aim) if factor in AIMS else (aim, factor or 1))
    return terms


def read_rates(G: nx.Graph, layout: Layout, options: ModelOptions) -> dict[Hashable, float] | None:
    """A bare number is the rate of a capacity without a name. The graph's `rates` may be meant for something else, so
    it is held to no rule unless an aim counts it.
    """
    rates = structured(graph_attribute(G, layout.names["rates"]) if options.rates is None else options.rates)
    if options.rates is None and not options.aims & OF_RATES:
        return _plain_rates(rates) if isinstance(rates, Mapping) else None
    if rates is None:
        return None
    if not isinstance(rates, Mapping) and not is_quantity(rates):
        raise nx.NetworkXError(f"rates is {rates!r}; it must name what has a price, as in {{'crane': 900}}")
    named = rates if isinstance(rates, Mapping) else {None: rates}
    return {
        thing: float(checked_number(rate, "the rate" if thing is None else f"the rate of {thing!r}"))
        for thing, rate in named.items()
        if not is_missing(rate)
    }


def _plain_rates(rates: Mapping[Hashable, Any]) -> dict[Hashable, float]:
    found = {}
    for thing, rate in rates.items():
        with suppress(nx.NetworkXError):
            found[thing] = float(checked_number(rate, "a rate"))
    return found


def read_horizon(G: nx.Graph, layout: Layout, options: ModelOptions, scale: TimeScale) -> float:
    horizon = options.horizon
    if horizon is None and options.has_aims:
        horizon = graph_attribute(G, layout.names["horizon"])
    if horizon is None:
        return np.inf
    return float(checked_number(scale.deadline(horizon, "horizon"), "horizon", infinite=True))


def with_aim_data(model: Model, G: nx.Graph, columns: AttributeColumns, options: ModelOptions) -> Model:
    """The model still has a row for each mode."""
    aims, layout = options.aims, columns.layout
    is_activity = np.arange(len(model)) < layout.shown

    def numbers(attribute: str, default: float) -> Array:
        return columns.checked(attribute, given_or(default, columns.raw(attribute, None)))

    if aims & OF_DUE_DATES:
        _require_on_activities(G, layout, "due")
        model = replace(model, due=np.where(is_activity, _due_dates(columns), np.inf))
    if aims & _WEIGHTED:
        model = replace(model, weight=numbers("weight", 1) * is_activity)
    if "earliness" in aims:
        model = replace(model, early_weight=numbers("early_weight", 1) * (model.due < np.inf))
    if aims & OF_RATES or options.rates is not None:
        consumed = [_consumed(own) for own in columns.raw("consumes", None)]
        _require_known(model, set().union(*consumed))
    if "cost" in aims:
        _require_on_activities(G, layout, "cost")
        prices = [_price(own, model.rates or {}, columns.owner(row)) for row, own in enumerate(consumed)]
        model = replace(model, cost=numbers("cost", 0) + prices)
    return replace(model, remarks=(*model.remarks, *_assumed_by_a_reader(G, aims)))


def _assumed_by_a_reader(G: nx.Graph, aims: frozenset[str]) -> list[str]:
    assumed = graph_attribute(G, "assumed") if aims else None
    if not isinstance(assumed, Mapping):
        return []
    return [str(assumed[name]) for name, counting in AIMS_THAT_COUNT.items() if name in assumed and aims & counting]


def _due_dates(columns: AttributeColumns) -> Array:
    values = [np.inf if is_blank(own) else own for own in columns.raw("due", None)]
    moments = [columns.scale.due(own, columns.what("due", row)) for row, own in enumerate(values)]
    return columns.checked("due", moments, negative=True, infinite=True)


def _consumed(value: Any) -> Mapping[Hashable, Any]:
    return amounts if isinstance(amounts := structured(value), Mapping) else {}


def _price(amounts: Mapping[Hashable, Any], rates: dict[Hashable, float], owner: str) -> float:
    return sum(
        rates[thing] * checked_number(amount, f"{owner}: what it consumes of {thing!r}")
        for thing, amount in amounts.items()
        if thing in rates and not is_missing(amount)
    )


def _require_known(model: Model, consumed: set[Hashable]) -> None:
    known = [*model.resources, *sorted(consumed, key=repr)]
    for thing in (own for own in model.rates or () if own not in known):
        named = ", ".join(repr(own) for own in known if own is not None)
        if thing is None:
            raise nx.NetworkXError(f"rates is a bare number; say of what, as in {{name: price}}, among: {named}")
        cure = f"the plan has {named}" if named else "for a capacity without a name, give a bare number"
        raise nx.NetworkXError(f"rates names {thing!r}, which is no resource, and nothing consumes it; {cure}")


def _require_on_activities(G: nx.Graph, layout: Layout, attribute: str) -> None:
    """An event could have a due date, as it can have a deadline. Edges of a network often have a cost of their own."""
    name = layout.names[attribute]
    for node, value in G.nodes(data=name) if layout.on_arcs else ():
        if not is_blank(value):
            raise nx.NetworkXError(
                f"node {node!r} has {name!r}, but the activities are arcs; move it to one, such as a milestone"
            )


def require_something_to_count(model: Model, aims: frozenset[str]) -> None:
    model = model if model.history is None else model.history.whole
    is_due, is_used = model.due < np.inf, any_in_row(model.all_demands.T != 0)
    is_used[model.skills.staff] |= model.in_any_mode("needs").any()
    has_cost = model.cost.any() or model.modes.cost.any() or (model.rates_for("cost") * is_used).any()
    for aim in (own for own in AIMS if own in aims):
        lack = None
        if aim in OF_DUE_DATES and not is_due.any():
            lack = "no activity has a 'due'; set one, or name yours with attrs={'due': 'your_name'}"
        elif aim in _WEIGHTED and not model.weight[is_due | (aim == "flow_time")].any():
            lack = "each 'weight' is 0; make one positive"
        elif aim == "earliness" and not model.early_weight.any():
            lack = "each 'early_weight' is 0; make one positive"
        elif aim in OF_PREVIOUS and model.earlier is None:
            lack = "there is no earlier schedule of these activities; pass one as previous="
        elif aim == "cost" and not has_cost:
            lack = "no activity or mode has a 'cost', and nothing in use has a rate; set one, or pass rates="
        elif aim in ("peak", "hire") and not is_used.any():
            lack = "no activity holds a resource; give one a 'demand', and pass capacity= or rates="
        elif aim in ("peak", "hire") and not (model.rates_for(aim) * is_used).any():
            lack = "no resource in use has a positive rate; name one in rates=, or pass none so that each counts 1"
        if lack:
            raise nx.NetworkXError(f"the aim {aim!r} has nothing to count: {lack}")

"""Reads modes, what they consume, and the budget.

Each mode is read as a further row, with the attributes of its activity under its own. So a mode's duration, demand
and calendar are checked by the same code as any other's.
"""

from __future__ import annotations

import difflib
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.aims import OF_DUE_DATES
from nx_burkov.model.model import Model, ModeOf, name_of
from nx_burkov.model.modes import Allowance, Modes
from nx_burkov.reading.layout import (
    ATTRIBUTES,
    MODE_ATTRIBUTES,
    OF_WORKSHOP,
    Data,
    Layout,
    graph_attribute,
    listed_modes,
)
from nx_burkov.support.arrays import Array, ranges
from nx_burkov.support.checked_numbers import checked_number, checked_numbers, is_missing, is_quantity, structured

ANY_BUDGET = object()
"""For a question on which consumption has no bearing."""
_NOT_BESIDE_MODES = ("work", "speed", "levels", "state_factor", "drift")


def with_mode_rows(layout: Layout, aims: frozenset[str]) -> Layout:
    names = layout.names
    if names["modes"] not in layout.seen:
        return layout
    ids, data, owners = layout.ids.copy(), layout.data.copy(), []
    known = {own: name for name in OF_WORKSHOP for own in (name, names[name])} | {names[own]: own for own in ATTRIBUTES}
    for row, own in enumerate(layout.data[: layout.shown]):
        if not (modes := listed_modes(own, names)):
            continue
        for name in (name for name in _NOT_BESIDE_MODES if names[name] in own):
            raise refuse_mix(f"{name_of(ids[row])}: modes", name)
        shared = {name: value for name, value in own.items() if name != names["label"]}
        for index, mode in enumerate(modes):
            ids.append(ModeOf(ids[row], index))
            data.append(_under(shared, mode, names, known, ids[-1]) | _for_aims(mode, names, aims, ids[-1]))
            owners.append(row)
        passed_on = (names["demand"], names["consumes"])
        data[row] = {name: value for name, value in own.items() if name not in passed_on} | {names["duration"]: 0}
    return replace(layout, ids=ids, data=data, mode_owners=owners)


def _under(
    shared: Data, mode: Any, names: dict[str, Hashable], known: dict[Hashable, str], owner: Hashable
) -> dict[Hashable, Any]:
    """Demands and other amounts are joined name by name. `known` is `names` in reverse."""
    if not isinstance(mode, Mapping):
        raise nx.NetworkXError(f"{name_of(owner)} is {mode!r}; it must be a mapping such as {{'duration': 3}}")
    data = dict(shared)
    for key, value in mode.items():
        name = known.get(key) or next(iter(difflib.get_close_matches(str(key), MODE_ATTRIBUTES, 1, 0.8)), None)
        if name is None or (is_missing(value) and (name != "duration" or names[name] in shared)):
            continue
        if name not in MODE_ATTRIBUTES + OF_WORKSHOP or key not in (name, names[name]):
            allowed = ", ".join((*MODE_ATTRIBUTES, "cost", *OF_WORKSHOP))
            raise nx.NetworkXError(f"{name_of(owner)} has {key!r}, but a mode may have only: {allowed}")
        data[names[name]] = value
        if name in ("demand", "consumes", "needs", "takes", "gives") and names[name] in shared:
            amounts = structured(shared[names[name]]), structured(value)
            if all(isinstance(own, Mapping) and own for own in amounts):
                data[names[name]] = {**amounts[0], **amounts[1]}
    return data


def _for_aims(mode: Data, names: dict[str, Hashable], aims: frozenset[str], owner: Hashable) -> dict[Hashable, Any]:
    if aims & OF_DUE_DATES and not is_missing(mode.get(names["due"])):
        raise nx.NetworkXError(f"{name_of(owner)} has {names['due']!r}, which belongs on the activity")
    cost = mode.get(names["cost"], mode.get("cost"))
    return {names["cost"]: cost} if "cost" in aims and not is_missing(cost) else {}


def read_consumption(G: nx.Graph, layout: Layout, budget: Any, priced: Collection[Hashable]) -> tuple[Allowance, Array]:
    """The budget, and what each row consumes of it. What is `priced` needs no budget."""
    if budget is ANY_BUDGET:
        return Allowance(), np.zeros((len(layout.ids), 0))
    if budget is None:
        budget = graph_attribute(G, layout.names["budget"])
        budget = budget if _is_amounts(budget) else {}
    if not isinstance(budget := structured(budget), Mapping):
        raise nx.NetworkXError(f"budget is {budget!r}; it must name what it limits, as in {{'money': 40}}")
    column_of, name = {thing: column for column, thing in enumerate(budget)}, layout.names["consumes"]
    consumes, first_mode = np.zeros((len(layout.ids), len(budget))), len(layout.ids) - len(layout.mode_owners)
    for row, own in enumerate(layout.data if name in layout.seen else ()):
        if name not in own:
            continue
        owner, amounts = name_of(layout.ids[row]), structured(own[name])
        if not isinstance(amounts, Mapping) and is_quantity(amounts) and (budget or row >= first_mode):
            raise nx.NetworkXError(f"{owner} consumes {amounts!r}; say of what, as in {{'money': {amounts!r}}}")
        if not (_is_amounts(amounts) or (isinstance(amounts, Mapping) and column_of.keys() & amounts.keys())):
            continue
        for thing, amount in (own for own in amounts.items() if not is_missing(own[1])):
            if thing in column_of:
                consumes[row, column_of[thing]] = checked_number(amount, f"{owner}: what it consumes of {thing!r}")
            elif thing not in priced:
                raise nx.NetworkXError(f"{owner} consumes {thing!r}, but there is no budget for it; pass budget=")
    things = tuple(budget)
    limit = checked_numbers(list(budget.values()), lambda column: f"the budget for {things[column]!r}", infinite=True)
    return Allowance(things, limit, consumes[:first_mode].sum(axis=0)), consumes


def _is_amounts(value: Any) -> bool:
    return isinstance(value := structured(value), Mapping) and any(map(is_quantity, value.values()))


def with_rows_as_modes(model: Model, layout: Layout, allowance: Allowance, consumes: Array) -> Model:
    """The rows that `with_mode_rows` added move into the model's table of modes."""
    idle = [thing for thing, amounts in zip(allowance.names, consumes.T, strict=True) if not amounts.any()]
    remarks = (f"no activity consumes {thing!r}" for thing in idle if layout.names["consumes"] in layout.seen)
    model = replace(model, allowance=allowance, remarks=(*model.remarks, *remarks))
    if not layout.mode_owners:
        return model
    owner, size = np.array(layout.mode_owners), len(model) - len(layout.mode_owners)
    counts = np.unique(owner, return_counts=True)[1]
    columns = [model.labels, model.work, model.calendar, model.cost, model.demand, consumes]
    columns += [model.family, model.needs, model.takes, model.gives]
    modes = Modes(owner, ranges(counts * 0, counts), *(column[size:] for column in columns))
    return model.subset(np.arange(size)).with_modes(modes)

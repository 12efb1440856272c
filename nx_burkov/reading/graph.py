"""Reads and validates the attributes of a graph, a column at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.dates import TimeScale
from nx_burkov.model.model import Model, objects, present
from nx_burkov.model.precedence import require_acyclic
from nx_burkov.model.profiles import Profile, read_profile
from nx_burkov.reading.aims import read_horizon, read_rates, with_aim_data
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.layout import Layout, graph_attribute, read_layout
from nx_burkov.reading.links import read_conflicts, read_links
from nx_burkov.reading.modes import read_consumption, with_mode_rows, with_rows_as_modes
from nx_burkov.reading.options import ModelOptions
from nx_burkov.reading.placing import with_placing
from nx_burkov.reading.progress import read_actuals, read_now
from nx_burkov.reading.run_rules import with_run_rules
from nx_burkov.reading.timing import PlanCalendars
from nx_burkov.reading.workshop import Workshop
from nx_burkov.support.arrays import Array, allocating, marked
from nx_burkov.support.checked_numbers import (
    checked_number,
    checked_numbers,
    checked_pairs,
    figure,
    is_blank,
    is_sequence,
    structured,
)


@allocating()
def read_graph(G: nx.Graph, options: ModelOptions | None = None, *, exact: bool = False) -> Model:
    """The model as the user stated it, in fractions if `exact`. `limits.with_limits` works out what follows from it."""
    options = options or ModelOptions()
    layout = with_mode_rows(read_layout(G, options.on, options.attrs), options.aims)
    capacity, conflicts, admissible = options.capacity, options.conflicts, options.admissible
    if capacity is None:
        capacity = graph_attribute(G, layout.names["capacity"])
    if conflicts is None:
        conflicts = graph_attribute(G, layout.names["conflicts"])
    if admissible is not None and not callable(admissible):
        raise nx.NetworkXError(f"admissible is {admissible!r}, which is not callable")

    timing = PlanCalendars(G, layout, options)
    scale = timing.scale
    columns = AttributeColumns(layout, scale, exact)
    resources = _read_capacity(capacity, scale, exact)
    rates = read_rates(G, layout, options)
    workshop = Workshop(G, layout, options)
    resources |= _read_capacity({own: 1 for own in workshop.of_capacity_one if own not in resources}, scale, exact)
    if options.unlimited or rates:
        missing = (
            name for name in columns.resources_in_demand() if name not in resources and not (resources and name is None)
        )
        unlimited = (name for name in missing if options.unlimited or name in (rates or ()))
        resources |= _read_capacity(dict.fromkeys(unlimited, np.inf), scale, exact)
    work, fixed = columns.amounts()
    demand = columns.demand(list(resources))
    of_rows, of_links = timing.of_activities(work > 0, demand, list(resources)), timing.of_links()
    arcs, links = read_links(layout, of_links, scale, exact)
    pairs, changeovers = read_conflicts(layout, conflicts, scale, exact)
    used = {None, *columns.demanded, *workshop.of_capacity_one}
    unused = [name for name in resources if name not in used]
    max_level, max_level_profile = columns.profiles("max_level", np.inf)
    efficiency, efficiency_profile = columns.profiles("efficiency", 1)
    labels = columns.others("label", lambda value, _: None if is_blank(value) else str(value))
    if layout.keyed:
        unlabelled = np.flatnonzero(~present(labels[: layout.shown]))
        labels[unlabelled] = _arc_labels(objects(layout.ids)[unlabelled].tolist())
    model = Model.plain(
        work,
        ids=objects(layout.ids),
        labels=labels,
        fixed=fixed,
        exponent=columns.numbers("exponent", 1),
        speed=columns.others("speed", _read_speed),
        levels=columns.others("levels", lambda value, what: _read_levels(value, what, exact), shared=True),
        max_level=max_level,
        max_level_profile=max_level_profile,
        efficiency=efficiency,
        efficiency_profile=efficiency_profile,
        state_factor=columns.others("state_factor", _read_callable),
        drift=columns.numbers("drift", 0, negative=True),
        release=columns.numbers("release", 0, scale.moment),
        deadline=columns.numbers("deadline", np.inf, scale.deadline),
        calendar=of_rows,
        demand=demand,
        resources=tuple(resources),
        capacity=tuple(resources.values()),
        conflicts=pairs,
        changeovers=changeovers,
        arcs=arcs,
        links=links,
        admissible=admissible,
        activities=tuple(layout.ids[: layout.shown]),
        preemptive=bool(options.preemptive),
        horizon=read_horizon(G, layout, options, scale),
        rates=rates,
        counted=options.aims,
        actuals=None if (now := read_now(G, layout, options.now, scale)) is None else read_actuals(G, columns, now),
        scale=scale,
        unit_name=timing.unit_name,
        project_calendar=timing.of_project(),
        resource_calendars=timing.of_resources(),
        remarks=(*layout.remarks, *timing.remarks, *(f"no activity has a demand for {name!r}" for name in unused)),
    )
    _require_consistent(model, columns)
    model = with_placing(model, columns, timing)
    model = workshop.added_to(model, columns, timing)
    model = with_aim_data(model, G, columns, options)
    model = with_rows_as_modes(model, layout, *read_consumption(G, layout, options.budget, rates or ()))
    model = with_run_rules(model, G, columns, options)
    model = replace(model, remarks=(*model.remarks, *timing.days_of_hours(of_rows, of_links)))
    require_acyclic(model)
    if options.allocations is None:
        return model
    return replace(model, allocations=_read_allocations(layout, options.allocations, exact)[:, : len(model)])


def _arc_labels(arcs: list[Any]) -> Array:
    """An arc goes by its key, unless that is a number which other arcs have too."""
    uses = Counter(arc[2] for arc in arcs)
    return objects([None if isinstance(key, int) and uses[key] > 1 else str(key) for _, _, key in arcs])


def _read_capacity(capacity: Any, scale: TimeScale, exact: bool) -> dict[Hashable, Profile]:
    if capacity is None:
        return {}
    capacity = structured(capacity)
    named = capacity if isinstance(capacity, Mapping) else {None: capacity}
    return {
        resource: read_profile(
            value, "capacity" if resource is None else f"capacity of {resource!r}", scale, infinite=True, exact=exact
        )
        for resource, value in named.items()
    }


def _read_callable(value: Any, what: str) -> Any:
    if not callable(value):
        raise nx.NetworkXError(f"{what} is {value!r}, which is not callable")
    return value


def _read_speed(value: Any, what: str) -> Any:
    if callable(value):
        return value
    points = checked_pairs(structured(value), what)
    points = points[np.argsort(points[:, 0])]
    for level in points[1:, 0][np.diff(points[:, 0]) == 0][:1]:
        raise nx.NetworkXError(f"{what} has two points at level {figure(level)}")
    return points if points[0, 0] == 0 else np.concatenate([[[0.0, 0.0]], points])


def _read_levels(value: Any, what: str, exact: bool) -> Array:
    value = structured(value)
    if not (is_sequence(value) or isinstance(value, set | frozenset)):
        raise nx.NetworkXError(f"{what} is {value!r}, which is not a list of numbers")
    levels = np.unique(checked_numbers(list(value), lambda _: f"{what}: an entry", exact=exact))
    return levels[levels > 0]


def _read_allocations(layout: Layout, allocations: Any, exact: bool) -> Array:
    listed: list[Any] = list(allocations) if isinstance(allocations, Iterable) else [None]
    if not all(isinstance(allocation, Mapping) for allocation in listed):
        raise nx.NetworkXError(f"allocations is {allocations!r}; it must be a list of {{activity: level}}")
    levels = np.zeros((len(listed), len(layout.ids)), object if exact else float)
    for index, allocation in enumerate(listed):
        for activity, level in allocation.items():
            where = f"allocations[{index}]"
            number = checked_number(level, f"{where}: the level of {activity!r}", exact=exact)
            levels[index, layout.row_of(activity, where)] = number
    return levels


def _require_consistent(model: Model, columns: AttributeColumns) -> None:
    for row in marked(model.exponent == 0)[:1]:
        raise nx.NetworkXError(f"{columns.what('exponent', row)} is 0; it must be positive")
    for row in marked(model.fixed & (model.demand < 0).any(axis=1))[:1]:
        amount = figure(model.demand[row].min())
        raise nx.NetworkXError(
            f"{columns.what('demand', row)} is {amount}, which is negative; that needs work, not a duration"
        )
    if columns.has("speed"):
        for row in marked(columns.carriers("exponent") & present(model.speed))[:1]:
            raise nx.NetworkXError(f"{model.name(row)} has both an exponent and a speed; keep one")
    if columns.has("levels"):
        for row in marked(model.fixed & present(model.levels))[:1]:
            raise nx.NetworkXError(f"{model.name(row)} has levels and a duration; levels go with work")

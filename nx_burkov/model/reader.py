"""Reads and validates the attributes of a graph, a column at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, marked
from nx_burkov.checked_numbers import (
    PLAIN_TYPES,
    checked_number,
    checked_numbers,
    checked_pairs,
    figure,
    is_blank,
    is_sequence,
    one_of_each,
    structured,
)
from nx_burkov.model.dates import TimeScale, converted
from nx_burkov.model.layout import Layout, graph_attribute, read_layout
from nx_burkov.model.link_reader import read_conflicts, read_links
from nx_burkov.model.model import Model, name_of, objects, present
from nx_burkov.model.precedence import require_acyclic
from nx_burkov.model.profiles import Profile, read_profile
from nx_burkov.model.timing_reader import Timing

_ABSENT = object()


def read_graph(
    G: nx.Graph,
    capacity: Any = None,
    *,
    conflicts: Any = None,
    preemptive: bool = True,
    allocations: Any = None,
    admissible: Callable[[dict[Hashable, float]], bool] | None = None,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
    start_date: Any = None,
    calendar: Any = None,
    resource_calendars: Any = None,
    time_unit: Any = None,
    exact: bool = False,
) -> Model:
    """The model as the user stated it. `limits.with_limits` works out what follows from it."""
    layout = read_layout(G, on, attrs)
    if capacity is None:
        capacity = graph_attribute(G, layout.names["capacity"])
    if conflicts is None:
        conflicts = graph_attribute(G, layout.names["conflicts"])
    if admissible is not None and not callable(admissible):
        raise nx.NetworkXError(f"admissible is {admissible!r}, which is not callable")

    timing = Timing(G, layout, start_date, calendar, resource_calendars, time_unit)
    scale = timing.scale
    columns = _Columns(layout, scale, exact)
    resources = _read_capacity(capacity, scale, exact)
    work, fixed = columns.amounts()
    demand = columns.demand(list(resources))
    arcs, links = read_links(layout, timing.of_links(), scale, exact)
    pairs, changeovers = read_conflicts(layout, conflicts, scale, exact)
    unused = [name for name in resources if name is not None and name not in columns.demanded]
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
        levels=columns.others("levels", lambda value, what: _read_levels(value, what, exact)),
        max_level=max_level,
        max_level_profile=max_level_profile,
        efficiency=efficiency,
        efficiency_profile=efficiency_profile,
        state_factor=columns.others("state_factor", _read_callable),
        drift=columns.numbers("drift", 0, negative=True),
        release=columns.numbers("release", 0, scale.moment),
        deadline=columns.numbers("deadline", np.inf, scale.deadline),
        calendar=timing.of_activities(work > 0, demand, list(resources)),
        unbroken=(links.pinned(len(work)) | (not preemptive)) & (work > 0),
        demand=demand,
        resources=tuple(resources),
        capacity=tuple(resources.values()),
        conflicts=pairs,
        changeovers=changeovers,
        arcs=arcs,
        links=links,
        admissible=admissible,
        activities=tuple(layout.ids[: layout.shown]),
        preemptive=bool(preemptive),
        scale=scale,
        remarks=(*timing.remarks, *(f"no activity has a demand for {name!r}" for name in unused)),
    )
    _require_consistent(model, columns)
    require_acyclic(model)
    if allocations is None:
        return model
    return replace(model, allocations=_read_allocations(layout, allocations, exact))


def _arc_labels(arcs: list[Any]) -> Array:
    """An arc goes by its key, unless that is a number which other arcs have too."""
    uses = Counter(arc[2] for arc in arcs)
    return objects([None if isinstance(key, int) and uses[key] > 1 else str(key) for _, _, key in arcs])


class _Columns:
    def __init__(self, layout: Layout, scale: TimeScale, exact: bool) -> None:
        self.layout, self.scale, self.exact, self.size = layout, scale, exact, len(layout.ids)
        self.demanded: set[Hashable] = set()
        self.seen: set[Hashable] = set().union(*layout.data)

    def owner(self, row: int) -> str:
        return name_of(self.layout.ids[row])

    def what(self, attribute: str, row: int) -> str:
        return f"{self.owner(row)}: {self.layout.names[attribute]}"

    def has(self, attribute: str) -> bool:
        return self.layout.names[attribute] in self.seen

    def carriers(self, attribute: str) -> Array:
        if not self.has(attribute):
            return np.zeros(self.size, bool)
        name = self.layout.names[attribute]
        return np.array([name in own for own in self.layout.data], bool)

    def raw(self, attribute: str, default: Any) -> list[Any]:
        name = self.layout.names[attribute]
        values = [own.get(name, default) for own in self.layout.data]
        if default == np.inf and type(None) in set(map(type, values)):
            return [default if value is None else value for value in values]
        return values

    def filled(self, value: Any, *shape: int) -> Array:
        if self.exact:
            return np.full((self.size, *shape), value if value == np.inf else Fraction(value), object)
        return np.full((self.size, *shape), float(value))

    def checked(self, attribute: str, values: list[Any], **rules: bool) -> Array:
        return checked_numbers(values, lambda row: self.what(attribute, row), exact=self.exact, **rules)

    def numbers(
        self, attribute: str, default: Any, convert: Callable[[Any, str], Any] | None = None, *, negative: bool = False
    ) -> Array:
        if not self.has(attribute):
            return self.filled(default)
        values = self.raw(attribute, default)
        if convert is not None:
            values = converted(values, convert, lambda row: self.what(attribute, row))
        return self.checked(attribute, values, negative=negative, infinite=default == np.inf)

    def amounts(self) -> tuple[Array, Array]:
        timed, free = self.carriers("duration"), self.carriers("work")
        for row in marked(timed == free)[:1]:
            flaw = (
                "has both a duration and work; keep one"
                if timed[row]
                else "has neither a duration nor work (a milestone says duration=0)"
            )
            raise nx.NetworkXError(f"{self.owner(row)} {flaw}")
        return self.numbers("duration", 0, self.scale.length) + self.numbers("work", 0, self.scale.length), timed

    def profiles(self, attribute: str, default: Any) -> tuple[Array, Array]:
        """The peak of each value, and the profiles of those that vary."""
        profiles = np.full(self.size, None)
        if not self.has(attribute):
            return self.filled(default), profiles
        values, infinite = self.raw(attribute, default), default == np.inf
        peaks, by_identity, by_content = values.copy(), dict[int, Profile](), dict[Any, Profile]()
        for row, value in enumerate(one_of_each(values)):
            if type(value) not in PLAIN_TYPES:
                # Equal profiles become one object, so that what depends on them is worked out once.
                if (profile := by_identity.get(id(value))) is None:
                    profile = read_profile(
                        value, self.what(attribute, row), self.scale, infinite=infinite, exact=self.exact
                    )
                    content = profile.starts.tobytes(), profile.values.tobytes()
                    profile = by_identity[id(value)] = (
                        profile if self.exact else by_content.setdefault(content, profile)
                    )
                peaks[row], profiles[row] = profile.peak, profile if profile.varies else None
        return self.checked(attribute, peaks, infinite=infinite), profiles

    def others(self, attribute: str, read: Callable[[Any, str], Any]) -> Array:
        column = np.full(self.size, None)
        if self.has(attribute):
            for row, value in enumerate(self.raw(attribute, None)):
                if value is not None:
                    column[row] = read(value, self.what(attribute, row))
        return column

    def demand(self, resources: list[Hashable]) -> Array:
        unnamed = resources == [None]
        demand = self.filled(int(unnamed), len(resources))
        for resource in self.seen.intersection(resources) - {None, *self.layout.names.values()}:
            if not self.has("demand"):
                row = next(row for row, own in enumerate(self.layout.data) if resource in own)
                raise nx.NetworkXError(
                    f"{self.owner(row)} has an attribute {resource!r}, like the resource, but no demand; write "
                    f"demand={{{resource!r}: ...}}, or for a table pass resources= to read_project"
                )
        if self.has("demand"):
            values = self.raw("demand", 1 if unnamed else _ABSENT)
            if unnamed and PLAIN_TYPES.issuperset(map(type, values)):
                demand[:, 0] = self.checked("demand", values, negative=True)
            else:
                self._fill_demand(demand, values, resources)
        demand[self.layout.shown :] = 0
        return demand

    def _fill_demand(self, demand: Array, values: list[Any], resources: list[Hashable]) -> None:
        column_of = {resource: column for column, resource in enumerate(resources)}
        rows, columns, amounts = [], [], []
        for row, value in enumerate(values):
            if value is _ABSENT:
                continue
            if type(value) is not dict and not isinstance(value := structured(value), Mapping):
                value = {None: value}
            elif not value:
                demand[row] = 0
            for resource, amount in value.items():
                if resource in column_of:
                    rows.append(row)
                    columns.append(column_of[resource])
                    amounts.append(amount)
                elif resource is not None or checked_number(amount, self.what("demand", row), negative=True):
                    raise nx.NetworkXError(_no_capacity(self.owner(row), resource, amount, resources))

        def what(index: int) -> str:
            resource = resources[columns[index]]
            return self.what("demand", rows[index]) + ("" if resource is None else f" for {resource!r}")

        self.demanded = {resources[column] for column in set(columns)}
        demand[rows, columns] = checked_numbers(amounts, what, negative=True, exact=self.exact)


def _no_capacity(owner: str, resource: Hashable, amount: Any, resources: list[Hashable]) -> str:
    wants = f"{owner} has a demand of {amount!r}" + ("" if resource is None else f" for {resource!r}")
    if not resources:
        return f"{wants}, but there is no capacity; pass capacity= or set G.graph['capacity']"
    if resources == [None]:
        return f"{wants}, but the capacity has no name; give it as {{{resource!r}: ...}}"
    known = ", ".join(map(repr, resources))
    if resource is None:
        return f"{wants} that names no resource, but the capacity is for {known}; write {{resource: number}}"
    return f"{wants}, an unknown resource; there is a capacity only for {known}"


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


def _require_consistent(model: Model, columns: _Columns) -> None:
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

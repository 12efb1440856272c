"""The attributes of all activities, as checked arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.dates import TimeScale, converted
from nx_burkov.model.model import name_of
from nx_burkov.model.profiles import Profile, read_profile
from nx_burkov.reading.layout import ATTRIBUTES, GRAPH_ATTRIBUTES, Layout
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import (
    PLAIN_TYPES,
    checked_number,
    checked_numbers,
    is_missing,
    one_of_each,
    structured,
)

_ABSENT = object()


class AttributeColumns:
    def __init__(self, layout: Layout, scale: TimeScale, exact: bool) -> None:
        self.layout, self.scale, self.exact, self.size = layout, scale, exact, len(layout.ids)
        self.demanded: set[Hashable] = set()
        self.seen = layout.seen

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
        return [own.get(name, default) for own in self.layout.data]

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

    def others(self, attribute: str, read: Callable[[Any, str], Any], *, shared: bool = False) -> Array:
        """If `shared`, equal values are read once and become one object."""
        column, known = np.full(self.size, None), dict[int, Any]()
        if self.has(attribute):
            values = one_of_each(self.raw(attribute, None)) if shared else self.raw(attribute, None)
            for row, value in enumerate(values):
                if value is not None:
                    if not shared or id(value) not in known:
                        known[id(value)] = read(value, self.what(attribute, row))
                    column[row] = known[id(value)]
        return column

    def demand(self, resources: list[Hashable]) -> Array:
        unnamed, demand = resources == [None], self.filled(0, len(resources))
        if resources[:1] == [None]:
            demand[:, 0] = self.filled(1)
        for resource in self.seen.intersection(resources) - {
            None,
            *map(self.layout.names.get, ATTRIBUTES + GRAPH_ATTRIBUTES),
        }:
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
        demand[self.layout.shown : self.size - len(self.layout.mode_owners)] = 0  # events
        return demand

    def resources_in_demand(self) -> list[Hashable]:
        """None stands for a demand that names no resource."""
        values = (structured(own) for own in self.raw("demand", _ABSENT) if own is not _ABSENT)
        names = dict.fromkeys(name for own in values for name in (own if isinstance(own, Mapping) else [None]))
        return [name for name in names if name is not None or len(names) == 1]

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
                if type(amount) is not int and is_missing(amount):
                    continue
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

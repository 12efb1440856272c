"""Reads setups, skills and stocks, and `within_shift`.

An activity's attribute is read only if its argument is in use. Graphs may hold those three names for other reasons, so
an attribute of the graph counts only if it has the right shape and some activity could have a use for it.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.model import Model, ModeOf, objects, only_where, present
from nx_burkov.model.profiles import Profile
from nx_burkov.model.setups import UNNAMED, Machine
from nx_burkov.model.skills import Needs, Skills
from nx_burkov.model.stocks import Stocks
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.layout import Layout, as_id, graph_attribute
from nx_burkov.reading.options import ModelOptions
from nx_burkov.reading.placing import is_true
from nx_burkov.reading.timing import PlanCalendars
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import (
    PLAIN_TYPES,
    checked_number,
    checked_numbers,
    figure,
    is_blank,
    is_missing,
    is_sequence,
    structured,
    unquoted,
)

_EXAMPLES = {
    "setups": "{'oven': {'white': {'black': 1}}}",
    "skills": "{'ann': ['weld', 'fit']}",
    "stocks": "{'resin': 10}",
}
_MOST_FAMILIES = 5000  # on one resource, whose setups are kept as a matrix


class Workshop:
    def __init__(self, G: nx.Graph, layout: Layout, options: ModelOptions) -> None:
        self._G, self._layout, self._options, self._remarks = G, layout, options, list[str]()
        self._setups = self._setups_in_use()
        self._skills = {name: _words(own, name) for name, own in self._argument("skills", ("needs",)).items()}
        self._stocks = self._argument("stocks", ("takes", "gives"))

    def _setups_in_use(self) -> Mapping[Hashable, Any]:
        setups, name = self._argument("setups", ()), self._layout.names["setups"]
        if self._options.setups is not None or any(map(_is_matrix, setups.values())):
            return setups
        if self._layout.names["family"] in self._layout.seen and _is_matrix(setups or self._G.graph.get(name)):
            self._remarks.append(
                f"the graph's {name!r} name no resource, and are not used; write {_EXAMPLES['setups']}"
            )
        return {}

    def _argument(self, name: str, attributes: tuple[str, ...]) -> Mapping[Hashable, Any]:
        is_wanted = not attributes or any(self._layout.names[own] in self._layout.seen for own in attributes)
        if (given := getattr(self._options, name)) is None:
            value = structured(graph_attribute(self._G, self._layout.names[name]))
            return value if is_wanted and isinstance(value, Mapping) else {}
        if not isinstance(value := structured(given), Mapping):
            raise nx.NetworkXError(f"{name} is {reprlib.repr(given)}; it must be a mapping such as {_EXAMPLES[name]}")
        if value and not is_wanted:
            self._remarks.append(f"{name} is given, but no activity has {' or '.join(map(repr, attributes))}")
        return value

    @property
    def of_capacity_one(self) -> list[Hashable]:
        """Unless they are given another."""
        return [*self._skills, *(self._setups if self._options.unlimited else ())]

    def added_to(self, model: Model, columns: AttributeColumns, timing: PlanCalendars) -> Model:
        """The model still has a row for each mode."""
        model = self._with_stocks(self._with_skills(model, columns), columns)
        model = self._with_setups(model, columns, timing)
        if columns.has("within_shift") and (present(model.calendar).any() or model.crews_have_calendars):
            model = replace(model, within_shift=np.array(list(map(is_true, columns.raw("within_shift", False))), bool))
        return replace(model, remarks=(*model.remarks, *self._remarks))

    def _with_skills(self, model: Model, columns: AttributeColumns) -> Model:
        if not self._skills:
            return model
        holders, column_of = dict[Hashable, set[int]](), {name: own for own, name in enumerate(model.resources)}
        for resource, skills in self._skills.items():
            for skill in skills:
                holders.setdefault(skill, set()).add(column_of[resource])
        number = {skill: own for own, skill in enumerate(holders)}

        def read(value: Any, what: str) -> Needs | None:
            needs = []
            for skill, count in _amounts(value, what, "{'weld': 1}").items():
                if count % 1:
                    raise nx.NetworkXError(f"{what} for {skill!r} is {figure(count)}, which is not a whole number")
                if count > len(model.resources):
                    raise nx.NetworkXError(f"{what} for {skill!r} is {figure(count)}, and there are not so many people")
                needs += [number.setdefault(skill, len(number))] * int(count)
            return tuple(sorted(needs)) or None

        needs = only_where(model.work > 0, columns.others("needs", read, shared=True))
        for row in marked(present(needs) & ~model.fixed)[:1]:
            raise refuse_mix(f"{model.name(row)}: needs", "work at a level, in place of a duration,")
        known = Skills(tuple(number), tuple(frozenset(holders.get(own, ())) for own in number))
        return replace(model, skills=known, needs=needs)

    def _with_stocks(self, model: Model, columns: AttributeColumns) -> Model:
        if not (names := tuple(self._stocks)):
            return model

        def read(value: Any, what: str) -> tuple[float, ...] | None:
            amounts = _amounts(value, what, f"{{{names[0]!r}: 3}}")
            for name in (own for own in amounts if own not in self._stocks):
                raise nx.NetworkXError(f"{what} names {name!r}, which is not among the stocks; give it one, be it 0")
            return tuple(amounts.get(own, 0.0) for own in names) if any(amounts.values()) else None

        delivered = tuple(_delivered(own, f"the stock of {name!r}", model.scale) for name, own in self._stocks.items())
        takes, gives = (columns.others(own, read, shared=True) for own in ("takes", "gives"))
        return replace(model, stocks=Stocks(names, delivered), takes=takes, gives=gives)

    def _with_setups(self, model: Model, columns: AttributeColumns, timing: PlanCalendars) -> Model:
        if not self._setups:
            return model
        matrices = {name: _matrix(own, f"the setups of {name!r}") for name, own in self._setups.items()}
        named = (own for matrix in matrices.values() for first, row in matrix.items() for own in (first, *row))
        code = {family: own for own, family in enumerate(dict.fromkeys(named), UNNAMED + 1) if family != ""}
        families = np.array([code.get(own) or code.get(str(own), UNNAMED) for own in _families(columns)], np.int64)
        machines = []
        for name, matrix in matrices.items():
            column = _machine_column(model, name)
            place, times = _times(matrix, code, f"the setups of {name!r}", model.scale)
            if (calendar := timing.of_setups(name)) is not None and not calendar.is_ever_open and times.any():
                raise nx.NetworkXError(f"the setups of {name!r} can never be done: {calendar.why_closed}")
            machines.append(Machine(column, place, times, calendar))
            users = (model.demand[:, column] > 0) & (model.work > 0)
            if users.any() and times.any() and not place[families[users]].any():
                self._remarks.append(f"the setups of {name!r} name the family of none of the activities on it")
        return replace(model, machines=tuple(machines), family=families)


def _is_matrix(value: Any) -> bool:
    return _is_frame(value) or (isinstance(value, Mapping) and any(isinstance(row, Mapping) for row in value.values()))


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_dict")


def _matrix(value: Any, what: str) -> Mapping[Hashable, Mapping[Hashable, Any]]:
    """A DataFrame has the families before as its index."""
    value = value.to_dict("index") if _is_frame(value) else value
    if not (isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values())):
        raise nx.NetworkXError(f"{what} are {reprlib.repr(value)}; they must be {{family: {{next family: time}}}}")
    if any("" in row for row in value.values()):
        raise nx.NetworkXError(f"{what} lead to '', which is the state at the start; nothing is set up at the end")
    return value


def _times(
    matrix: Mapping[Any, Mapping[Any, Any]], code: dict[Any, int], what: str, scale: TimeScale
) -> tuple[Array, Array]:
    """As `Machine.place` and `Machine.times`."""
    named = dict.fromkeys(own for first, row in matrix.items() for own in (first, *row) if own != "")
    if len(named) > _MOST_FAMILIES:
        raise nx.NetworkXError(f"{what} name {len(named):,} families, and at most {_MOST_FAMILIES:,} are supported")
    place, times = np.zeros(max(code.values(), default=0) + 1, np.int64), np.zeros((len(named) + 2, len(named) + 1))
    place[[code[own] for own in named]] = np.arange(1, len(named) + 1)
    for first, row in matrix.items():
        given = [(own, time) for own, time in row.items() if type(time) is int or not is_missing(time)]

        def entry(position: int, first: Any = first, given: list[Any] = given) -> str:
            return f"{what}: that from {first!r} to {given[position][0]!r}"

        lengths = [
            time if type(time) in PLAIN_TYPES else scale.length(time, entry(k)) for k, (_, time) in enumerate(given)
        ]
        to = place[np.array([code[own] for own, _ in given], np.int64)]
        times[-1 if first == "" else place[code[first]], to] = checked_numbers(lengths, entry)
    return place, times


def _families(columns: AttributeColumns) -> Array:
    families = []
    for row, (family, identity) in enumerate(zip(columns.raw("family", None), columns.layout.ids, strict=True)):
        if is_blank(family):
            family = identity.activity if isinstance(identity, ModeOf) else identity
        elif not isinstance(family := unquoted(family) if isinstance(family, str) else as_id(family), Hashable):
            raise nx.NetworkXError(f"{columns.what('family', row)} is {reprlib.repr(family)}; it must be a name")
        families.append(family)
    return objects(families)


def _machine_column(model: Model, name: Hashable) -> int:
    if name not in model.resources:
        raise nx.NetworkXError(f"setups names {name!r}, but there is no capacity for it; give it one of 1")
    column = model.resources.index(name)
    if (values := model.capacity[column].values).tolist() != [1]:
        has = "a capacity that changes" if len(values) > 1 else f"a capacity of {figure(values[0])}"
        cure = (
            "say its downtime by a calendar"
            if values.max() == 1
            else "name each machine, and choose by modes or skills"
        )
        raise nx.NetworkXError(f"{model.resource_name(column)} has setups and {has}, but setups need one of 1; {cure}")
    demand = model.demand[:, column]
    for row in marked((demand != 0) & (demand < 1) & (model.work > 0))[:1]:
        raise nx.NetworkXError(
            f"{model.name(row)} has a demand of {figure(demand[row])} for {model.resource_name(column)}, which has "
            "setups and so takes one activity at a time; make it 1"
        )
    return column


def _words(value: Any, resource: Hashable) -> list[Hashable]:
    """A resource's skills. Text lists them with commas."""
    if isinstance(value := structured(value), str):
        return [own.strip() for own in re.split("[,;]", unquoted(value)) if own.strip()]
    if not (is_sequence(value) or isinstance(value, set | frozenset)) or not all(
        isinstance(as_id(own), Hashable) for own in value
    ):
        raise nx.NetworkXError(f"the skills of {resource!r} are {reprlib.repr(value)}; they must be a list of names")
    return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(map(as_id, value))


def _amounts(value: Any, what: str, example: str) -> dict[Hashable, float]:
    if not isinstance(value := structured(value), Mapping):
        raise nx.NetworkXError(f"{what} is {reprlib.repr(value)}; it must be a mapping such as {example}")
    given = ((name, own) for name, own in value.items() if not is_missing(own))
    return {name: float(checked_number(own, f"{what} for {name!r}")) for name, own in given}


def _delivered(value: Any, what: str, scale: TimeScale) -> Profile:
    if not is_sequence(value := structured(value)):
        value = [(0, value)]
    if not all(is_sequence(own) and len(own) == 2 for own in value):
        raise nx.NetworkXError(f"{what} is {reprlib.repr(value)}; it must be a number, or [(time, amount), ...]")
    times = [checked_number(scale.moment(own, f"{what}: a time"), f"{what}: a time") for own, _ in value]
    times, amounts = np.array([[0, *times], [0, *(checked_number(own, what) for _, own in value)]], float)
    order = np.argsort(times, kind="stable")
    return Profile.of(times[order], np.cumsum(amounts[order]))

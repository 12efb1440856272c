"""What a crew changes in a model, and the crews among which a search has to choose."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from nx_burkov.model.calendars import Calendar
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.profiles import Profile
from nx_burkov.model.skills import Crew, Skills
from nx_burkov.support.arrays import Array, groups, marked

_MOST_LISTED = 800  # crews, for all activities together
_MOST_TRIED = 8 * _MOST_LISTED  # with those that have someone twice, or are the same people in other roles
_LISTED = WeakKeyDictionary[Model, dict[tuple[int, int], list[Crew]] | None]()


def with_crews(model: Model, crews: Array) -> Model:
    """Their activities have no modes left to choose. They hold their crews like any demand, and need nobody else."""
    if not len(crews):
        return model
    (row, _, column), demand, needs, calendar = crews.T, model.demand.copy(), model.needs.copy(), model.calendar.copy()
    np.add.at(demand, (row, column), 1.0)
    needs[row] = None
    for members in groups(row) if any(model.resource_calendars.values()) else ():
        calendar[row[members[0]]] = calendar_with(model, calendar[row[members[0]]], tuple(column[members].tolist()))
    return replace(model, demand=demand, needs=needs, calendar=calendar)


def calendar_with(model: Model, calendar: Calendar | None, crew: Crew) -> Calendar | None:
    calendars = [calendar, *(model.resource_calendars.get(model.resources[own]) for own in crew)]
    return Calendar.of(rule for own in calendars if own for rule in own.rules)


def available(model: Model, demand: Array | None = None) -> Skills:
    """Without the resources that have no unit to spare, beside what an activity demands of them anyway."""
    spare = model.peak_capacity * (1 + FIT_TOLERANCE) - (0 if demand is None else demand)
    return model.skills.without(marked(spare < 1))


def listed_crews(model: Model) -> dict[tuple[int, int], list[Crew]] | None:
    """By row and mode, all that could work together. None if they are too many, and a heuristic has to choose."""
    if model not in _LISTED:
        _LISTED[model] = _listed(model, model.ways[present(model.ways.needs)])
    return _LISTED[model]


def _listed(model: Model, ways: Modes) -> dict[tuple[int, int], list[Crew]] | None:
    if len(ways) > _MOST_LISTED or sum(map(model.skills.most_crews, ways.needs)) > _MOST_TRIED:
        return None
    listed = {}
    for way, (row, index) in enumerate(ways.pairs.tolist()):
        crews = available(model, ways.demand[way]).crews(ways.needs[way])
        listed[row, index] = [
            own for own in crews if can_work(model, row, ways.work[way], calendar_with(model, ways.calendar[way], own))
        ]
    return listed if sum(map(len, listed.values())) <= _MOST_LISTED else None


def can_work(model: Model, row: int, work: float, calendar: Calendar | None) -> bool:
    if calendar is None or not model.within_shift[row]:
        return calendar is None or calendar.is_ever_open
    return bool(work * model.fixed[row] <= calendar.longest_shift * model.efficiency[row] * (1 + 1e-12))


def crew_calendars(model: Model) -> list[Calendar]:
    """Those that activities may get by their crews. Where the crews are too many to list, by any one member."""
    if not model.crews_have_calendars:
        return []
    ways, listed = model.ways[present(model.ways.needs)], listed_crews(model)
    if listed is None:
        options: set[tuple[Calendar | None, Crew]] = set(product(set(ways.calendar), zip(model.skills.staff)))
    else:
        pairs = zip(ways.calendar, ways.pairs.tolist(), strict=True)
        options = {(own, crew) for own, (row, index) in pairs for crew in listed[row, index]}
    return [own for own in {calendar_with(model, *option) for option in options} if own and own.is_ever_open]


def pools(model: Model, ways: Modes) -> tuple[Array, list[Profile]]:
    """For each of `Skills.pools`: what each of the `ways` asks of it, and its capacity."""
    wanted, skills = np.zeros((len(ways), len(model.skills))), model.skills
    for way in marked(present(ways.needs)):
        wanted[way] = np.bincount(ways.needs[way], minlength=len(skills))
    demands, capacities = [], []
    for pool in skills.pools:
        members = sorted(skills.holding_any(pool))
        demands.append(wanted[:, pool].sum(axis=1) + ways.demand[:, members].sum(axis=1))
        times = np.unique(np.concatenate([[0.0], *(model.capacity[own].starts for own in members)]))
        capacities.append(Profile.of(times, sum((model.capacity[own].at(times) for own in members), times * 0)))
    return np.array(demands).reshape(len(capacities), len(ways)).T, capacities

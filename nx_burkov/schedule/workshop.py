"""The setups, crews and stocks of a schedule: the audit's rules for them, and the order that they impose.

The model is in the modes and with the crews that are used, unless a function says otherwise.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.crews import with_crews
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, present
from nx_burkov.model.profiles import Profile
from nx_burkov.model.setups import SET_UP, Machine
from nx_burkov.model.skills import no_crews
from nx_burkov.model.stocks import SHORTAGE_ROUNDING
from nx_burkov.schedule.run_rules import Breach
from nx_burkov.schedule.tables import NamedCrew, Record, Setting
from nx_burkov.support.arrays import Array, marked, ranges
from nx_burkov.support.checked_numbers import figure

_TIME = 3e-14  # relative


class Sequence(NamedTuple):
    """The activities on a machine, in order."""

    rows: Array
    free: Array
    setup: Array
    ready: Array
    """For each: when the one before has finished, the setup between the two, and when that is done at the earliest."""


def sequence_on(machine: Machine, model: Model, start: Array, finish: Array) -> Sequence:
    rows = np.flatnonzero((model.demand[:, machine.column] > 0) & (model.work > 0) & (model.family != SET_UP))
    rows = rows[np.lexsort((finish[rows], start[rows]))]
    free, setup = np.append(machine.since, finish[rows])[:-1], machine.setups_along(model.family[rows])
    return Sequence(rows, free, setup, machine.ready_after(free, setup))


def setups_done(model: Model, start: Array, finish: Array) -> Array:
    """A line for each that takes time: the row that it is for, the resource, its start and its end.

    Any time between the two activities will do, and this is the earliest.
    """
    lines = [np.zeros((0, 4))]
    for machine in model.machines:
        rows, free, setup, ready = sequence_on(machine, model, start, finish)
        if machine.calendar is not None:
            times = machine.calendar.holding(0.0, ready.max(initial=0))
            free = times.latest(times.worked(free))
        lines.append(np.c_[rows, rows * 0 + machine.column, free, ready][setup > 0])
    return np.concatenate(lines)


def stock_levels(model: Model, start: Array, finish: Array, rounding: float = 0.0) -> Iterator[Profile]:
    """Of each stock. With `rounding`, what is taken counts as taken later by that share."""
    takes, gives = model.stocks.amounts(model.takes), model.stocks.amounts(model.gives)
    for stock in range(len(model.stocks)):
        delivered_at, delivered = model.stocks.deliveries(stock)
        times = np.concatenate([delivered_at, finish, start * (1 + rounding)])
        order = np.argsort(times, kind="stable")
        changes = np.concatenate([delivered, gives[:, stock], -takes[:, stock]]).astype(np.longdouble)
        yield Profile.of(times[order], np.cumsum(changes[order]).astype(float))


def with_workshop(setting: Setting, model: Model, start: Array, finish: Array) -> Setting:
    """With the setups and the stocks that pictures show, if the model has any."""
    if model.machines:
        setting = replace(setting, setups=setups_done(model, start, finish))
    if len(model.stocks):
        levels = (own.steps() for own in stock_levels(model, start, finish))
        setting = replace(setting, stocks=dict(zip(model.stocks.names, levels, strict=True)))
    return setting


def breaches(model: Model, start: Array, finish: Array) -> Iterator[Breach]:
    for row in marked(present(model.needs)):
        yield "crews", row, "has needs, but the schedule gives it no crew for its start", start[row]
    for machine in model.machines:
        rows, _, setup, ready = sequence_on(machine, model, start, finish)
        for place in marked(ready * (1 - _TIME) > start[rows]):
            after = f"after {model.name(rows[place - 1])}" if place else "first"
            needs = f"needs a setup of {figure(setup[place])} on {model.resource_name(machine.column)} {after}"
            yield (
                "setups",
                rows[place],
                f"{needs}, until {model.scale.text(ready[place])}, but starts",
                start[rows[place]],
            )
    takes = model.stocks.amounts(model.takes) if len(model.stocks) else np.zeros((0, 0))
    for stock, level in enumerate(stock_levels(model, start, finish, _TIME) if len(model.stocks) else ()):
        for step in marked(level.values < -SHORTAGE_ROUNDING * takes[:, stock].sum()):
            row = int(np.argmin(np.where(takes[:, stock] > 0, abs(start - level.starts[step]), np.inf)))
            flaw = f"brings the stock of {model.stocks.names[stock]!r} to {figure(level.values[step])}"
            yield "stocks", row, flaw, start[row]


class Order(NamedTuple):
    """Any timing that keeps these links and releases has its setups and its stock."""

    setups: Links
    supplies: Links
    release: Array


def order_of(model: Model, start: Array, finish: Array) -> Order:
    release, setups, supplies = model.release.copy(), [], []
    for machine in model.machines:
        rows, _, setup, ready = sequence_on(machine, model, start, finish)
        release[rows[:1]] = np.maximum(release[rows[:1]], ready[:1])
        links = Links.finish_to_start(np.c_[rows[:-1], rows[1:]], setup[1:])
        setups.append(replace(links, calendar=np.where(links.lag > 0, np.array(machine.calendar), np.array(None))))
    for stock in range(len(model.stocks)):
        giver, taker, time = supplies_of(model, stock, start, finish)
        np.maximum.at(release, taker[giver < 0], time[giver < 0])
        pairs = np.c_[giver, taker][(giver >= 0) & (giver != taker)]
        supplies.append(Links.finish_to_start(pairs, np.zeros(len(pairs))))
    return Order(Links.joined(Links(), *setups), Links.joined(Links(), *supplies), release)


def supplies_of(model: Model, stock: int, start: Array, finish: Array) -> tuple[Array, Array, Array]:
    """First in, first out: who gives what each activity takes, or -1 for a delivery; the taker; and when it arrives."""
    takes, gives = (model.stocks.amounts(own)[:, stock] for own in (model.takes, model.gives))
    (delivered_at, delivered), takers = model.stocks.deliveries(stock), np.flatnonzero(takes)
    giver = np.append(np.full(len(delivered), -1), np.arange(len(gives)))
    time, amount = np.append(delivered_at, finish), np.append(delivered, gives)
    arrivals = np.flatnonzero(amount > 0)
    arrivals, takers = (
        arrivals[np.argsort(time[arrivals], kind="stable")],
        takers[np.argsort(start[takers], kind="stable")],
    )
    arrived, taken, noise = np.cumsum(amount[arrivals]), np.cumsum(takes[takers]), 2 * SHORTAGE_ROUNDING * takes.sum()
    first = np.searchsorted(arrived, taken - takes[takers] + noise)
    counts = np.maximum(np.minimum(np.searchsorted(arrived, taken - noise) + 1, len(arrived)) - first, 0)
    used = arrivals[ranges(first, counts)]
    return giver[used], np.repeat(takers, counts), time[used]


def in_order(model: Model, start: Array, finish: Array) -> Model:
    """With links and releases in place of the setups and stocks, for those who move activities one at a time."""
    if not (model.machines or len(model.stocks)):
        return model
    order = order_of(model, start, finish)
    return replace(model, links=Links.joined(model.links, order.setups, order.supplies), release=order.release)


def with_crews_of(model: Model, record: Record) -> Model:
    """A model that is not told the skills takes the crews on trust, as far as it knows their resources."""
    if not (named := record.setting.crews):
        return model
    if not len(model.skills):
        column_of = {name: own for own, name in enumerate(model.resources)}
        members = ((row, name) for row, crew in named.items() for names in crew.values() for name in names)
        lines = [(row, -1, column_of[name]) for row, name in members if name in column_of]
        return with_crews(model, np.array(lines, np.int64))
    crews, flaws = crews_by_name(model, named)
    for row, flaw in flaws.items():
        raise InvalidSchedule(f"crews: {model.name(row)} {flaw}")
    return with_crews(model, crews)


def named_crews(model: Model, crews: Array) -> dict[int, NamedCrew]:
    named: dict[int, dict[Hashable, tuple[Hashable, ...]]] = {}
    for row, skill, column in sorted(crews.tolist()):
        crew, name = named.setdefault(row, {}), model.skills.names[skill]
        crew[name] = (*crew.get(name, ()), model.resources[column])
    return dict(named)


def crews_by_name(model: Model, named: Mapping[int, NamedCrew]) -> tuple[Array, dict[int, str]]:
    """Those of the crews that meet the needs of the model, which has none yet; and what is wrong with each other."""
    skills, lines, flaws = model.skills, [], {}
    number, column_of = ({name: own for own, name in enumerate(names)} for names in (skills.names, model.resources))
    for row, crew in named.items():
        members = [(skill, name) for skill, names in crew.items() for name in names]
        roles = sorted((number.get(skill, -1), column_of.get(name, -1)) for skill, name in members)
        needs = model.needs[row] or ()
        if tuple(skill for skill, _ in roles) != needs:
            wanted = {skills.names[own]: needs.count(own) for own in needs}
            flaws[row] = f"needs {wanted or 'nobody'}, but has the crew {dict(crew)}"
        elif unfit := [own for own in members if column_of.get(own[1]) not in skills.holders[number[own[0]]]]:
            flaws[row] = f"has {unfit[0][1]!r} for {unfit[0][0]!r}, who lacks that skill"
        elif len({column for _, column in roles}) < len(roles):
            flaws[row] = f"has someone twice in its crew {dict(crew)}"
        else:
            lines += [(row, *role) for role in roles]
    return np.array(lines, np.int64) if lines else no_crews(), flaws

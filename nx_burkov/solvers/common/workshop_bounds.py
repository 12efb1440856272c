"""What setups, skills and stocks add to the quick bound on the makespan. Each activity counts with its least mode."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.crews import pools
from nx_burkov.model.model import Model
from nx_burkov.model.setups import SET_UP
from nx_burkov.support.arrays import Array, quotient


def pool_loads(model: Model) -> list[Array]:
    """For each pool of skills, the time that each activity would keep all of it busy."""
    ways = model.ways
    demands, capacities = pools(model, replace(ways, demand=ways.demand * model.fixed[ways.owner, None]))
    areas = ways.least(demands * quotient(ways.work, model.top_speed[ways.owner], 0.0)[:, None])
    return [quotient(own, np.array(capacity.peak), 0.0) for own, capacity in zip(areas.T, capacities, strict=True)]


def end_of_setups(model: Model, tail: Array) -> float:
    """A machine works off what must run on it. Each of those is set up for, and the first of a family from another."""
    ways, end = model.ways, 0.0
    for machine in model.machines:
        is_on = (ways.demand[:, machine.column] > 0) & (ways.work > 0) & (ways.family != SET_UP)
        if not len(rows := np.flatnonzero(ways.least(is_on))):
            continue
        place = machine.place[ways.family]
        may_join = machine.column in model.skills.staff
        before = np.unique(place if may_join else place[is_on])
        into = machine.times[np.append(before, machine.state)]
        least = into.min(axis=0)
        into[np.arange(len(before)), before] = np.inf
        families = np.unique(ways.least(place)[rows][ways.least(place)[rows] == ways.greatest(place)[rows]])
        setups = ways.least(least[place])[rows].sum() + (into.min(axis=0) - least)[families].sum()
        end = max(end, machine.since + setups + model.shortest[rows].sum() + tail[rows].min())
    return float(end)


def end_of_deliveries(model: Model, tail: Array) -> float:
    """The last activity that takes from a stock waits for the delivery with which there is enough for all."""
    ways, stocks, end = model.ways, model.stocks, 0.0
    takes, gives = stocks.amounts(ways.takes), stocks.amounts(ways.gives)
    for stock, delivered in enumerate(stocks.delivered):
        if (takers := ways.greatest(takes[:, stock]) > 0).any():
            needed = ways.least(takes[:, stock] - gives[:, stock]).sum() - 1e-9 * takes[:, stock].sum()
            step = min(int(np.searchsorted(delivered.values, needed)), len(delivered.starts) - 1)
            end = max(end, delivered.starts[step] + (model.shortest + tail)[takers].min())
    return float(end)

"""A relaxation without interruptions, for a model that allows them: the fully elastic one (Baptiste and Le Pape 2000).

By the time an activity finishes, each resource has given it its demand times its duration. Give out those areas one at
a time, at the whole capacity and in the order of the finishes, and none is later. So each resource becomes a machine,
with a job for each area that must be done by its activity's finish; and so does a clique of conflicts. An activity that
may be interrupted then needs nothing else, and can as well run in one piece up to its finish. For one machine without
releases this loses nothing.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.algorithms.cliques import heavy_clique
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import earliest_times
from nx_burkov.solvers.aims.as_rules import fixed_costs
from nx_burkov.solvers.common.bounds import least_areas
from nx_burkov.support.arrays import Array, quotient

_MOST_AREAS = 150


def elastic_relaxation(model: Model) -> Model | None:
    """None if the model has levels, profiles of its activities or crews with calendars,
    or is too large for a bound to be found."""
    loads = _loads(model)
    rows, machines = np.nonzero(loads)
    if (
        model.has_own_profiles
        or model.crews_have_calendars
        or model.curved.any()
        or not model.fixed.all()
        or len(rows) > _MOST_AREAS
    ):
        return None
    heads = earliest_times(model)[0]
    areas = Model.plain(
        loads[rows, machines],
        release=np.array([heads[own > 0].min() for own in loads.T])[machines],
        calendar=np.array([_shared(model.calendar[own > 0]) for own in loads.T], object)[machines],
        demand=np.c_[np.zeros((len(rows), len(model.resources))), np.eye(loads.shape[1])[machines]],
    )
    whole = _with_machines(_in_one_piece(model), loads.shape[1]).extended(areas)
    ends, count = np.c_[len(model) + np.arange(len(rows)), rows], len(rows)
    finish_first = replace(Links.finish_to_start(ends, np.zeros(count)), finishes=np.ones((count, 2), bool))
    return replace(whole, links=Links.joined(whole.links, finish_first), max_interruptions=np.zeros(len(whole)))


def _loads(model: Model) -> Array:
    """A column for each machine that can hold up more than one activity."""
    loads = quotient(least_areas(model), model.peak_capacity, 0.0)
    if len(model.conflicts):
        clique = heavy_clique(model.shortest, model.conflicts)
        loads = np.c_[loads, model.shortest * np.isin(np.arange(len(model)), clique)]
    return loads[:, np.count_nonzero(loads, axis=0) > 1]


def _shared(calendars: Array) -> object:
    return calendars[0] if len(set(calendars)) == 1 else None


def _in_one_piece(model: Model) -> Model:
    """Each activity that may be interrupted keeps only what bears on its finish. It still pays for what it held."""
    splits, modes, links = model.lasting & ~model.unbroken, model.modes, model.links
    of_rows, of_modes = fixed_costs(model)
    # Under a cost, a rate would count that twice. The peaks and the hire then count nothing.
    rates = {} if "cost" in model.aims else dict(zip(model.resources, model.rates_for("peak"), strict=True))
    if len(modes):
        modes = replace(modes, cost=of_modes, demand=modes.demand * ~splits[modes.owner, None])
    return replace(
        model,
        cost=of_rows,
        previous_start=np.where(splits, np.nan, model.previous_start),
        rates=rates,
        modes=modes,
        demand=model.demand * ~splits[:, None],
        conflicts=model.conflicts[~splits[model.conflicts].any(axis=1)],
        changeovers=model.changeovers[~splits[model.changeovers.ends].any(axis=1)],
        links=links[links.finishes[:, 0] | ~splits[links.ends[:, 0]]],
        min_run=model.min_run * 0,
        time_step=model.time_step * ~splits,
        total_interruptions=np.inf,
        preemptive=False,
    )


def _with_machines(model: Model, count: int) -> Model:
    def widened(demand: Array) -> Array:
        return np.pad(demand, ((0, 0), (0, count)))

    return replace(
        model,
        resources=(*model.resources, *(object() for _ in range(count))),
        capacity=(*model.capacity, *[Profile(np.zeros(1), np.ones(1))] * count),
        demand=widened(model.demand),
        modes=replace(model.modes, demand=widened(model.modes.demand)) if len(model.modes) else model.modes,
    )

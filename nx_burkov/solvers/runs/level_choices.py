"""The levels from which an activity chooses one, to keep from start to finish."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np

from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import Model, present
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.support.arrays import Array, quotient

_DIVISORS = np.array([1, 2, 3, 4, 8])  # of a free level's ceiling


class LevelChoices(NamedTuple):
    """An entry for each level that a row may choose, sorted by row."""

    owner: Array
    level: Array


def has_free_level(model: Model) -> Array:
    """And a reason to run below its ceiling."""
    pinned = model.links.pinned(len(model))
    return ~model.discrete & (model.demand.any(axis=1) | present(model.max_level_profile) | pinned)


def mean_levels(model: Model, relaxed: Plan) -> Array:
    """The constant level at which each activity would use as much as in `relaxed`, from its start to its finish."""
    pieces, zero = relaxed.pieces, np.zeros(len(model))
    start, end = pieces.spans(zero, zero)
    return quotient(np.bincount(pieces.row, pieces.level * (pieces.end - pieces.start), len(model)), end - start, 0)


def level_choices(model: Model, relaxed: Plan | None) -> LevelChoices:
    """A free level is offered a few values, among them the relaxation's mean."""
    free = has_free_level(model)
    owner, level = model.listed_levels(model.ceiling)
    unhindered = np.flatnonzero(~model.discrete & ~free)
    listed = [np.c_[owner, level], np.c_[unhindered, model.ceiling[unhindered]]]
    rows = np.flatnonzero(free)
    offers = [] if relaxed is None else [(rows, mean_levels(model, relaxed)[rows])]
    offers += [(rows, model.ceiling[rows] / divisor) for divisor in _DIVISORS]
    caps, kind = kinds_of(model.max_level_profile)
    limits = [*zip(model.capacity, model.demand.T, strict=True)]
    for profile, demand in chain(limits, ((cap, 1.0 * (kind == number)) for number, cap in enumerate(caps))):
        if profile is not None and profile.varies:
            users = rows[demand[rows] > 0]
            offers += [(users, room / demand[users]) for room in (*np.unique(profile.values)[:4], profile.values[-1])]
    owner, level = map(np.concatenate, zip(*offers, strict=True))
    level = np.minimum(level, model.ceiling[owner])
    modes = np.concatenate([*listed, np.c_[owner, level][model.speed_at(owner, level) > 0]])
    modes = modes[np.lexsort(modes.T[::-1])]
    modes = modes[np.append(True, (modes[1:] != modes[:-1]).any(axis=1))]
    return LevelChoices(modes[:, 0].astype(np.int64), modes[:, 1])

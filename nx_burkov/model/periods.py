"""Time cut into periods in which nothing changes, and which activity may run in which."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.support.arrays import Array, groups, offsets, quotient, ranges


@dataclass(frozen=True, eq=False)
class Slots:
    """Stretches of time, in order, that share out the periods; and the (activity, slot) pairs that are open.

    A period usually is one slot. The pairs are sorted by slot.
    """

    times: Array
    """Where each period begins, and where the last one ends, which may be never."""
    period: Array
    capacity: Array
    slot: Array
    row: Array
    efficiency: Array
    top: Array
    """The highest level of each pair."""

    @property
    def count(self) -> int:
        return len(self.period)

    @property
    def lengths(self) -> Array:
        return np.diff(self.times)

    @property
    def first_pair(self) -> Array:
        return offsets(np.bincount(self.slot, minlength=self.count))


def breakpoints(model: Model) -> Array:
    """0, and every time at which something changes."""
    profiles = [*model.capacity, *model.stocks.delivered]
    if model.has_own_profiles:
        own = np.concatenate([model.efficiency_profile, model.max_level_profile])
        profiles += dict.fromkeys(own[present(own)].tolist())
    windows = [model.release[:1] * 0, model.release, model.deadline[model.deadline < np.inf]]
    windows += [np.array([own.since]) for own in model.machines]
    return np.unique(np.concatenate([*windows, *(profile.starts for profile in profiles)]))


def periods_until(model: Model, horizon: float) -> Slots:
    """A slot for each period before `horizon`, with each activity open from its release to its deadline."""
    times, first, last = _windows(model, horizon)
    return open_slots(model, times, np.arange(len(times) - 1), first, last)


def pair_count(model: Model, horizon: float = np.inf) -> int:
    """At most how many pairs `periods_until` would make."""
    _, first, last = _windows(model, horizon)
    return int(np.maximum(last - first, 0).sum())


def _windows(model: Model, horizon: float) -> tuple[Array, Array, Array]:
    times = breakpoints(model)
    times = np.append(times[times < horizon], horizon)
    return (
        times,
        np.searchsorted(times[:-1], model.release),
        np.minimum(np.searchsorted(times, model.deadline), len(times) - 1),
    )


def open_slots(model: Model, times: Array, period: Array, first: Array, last: Array) -> Slots:
    """Activity i may run in the slots from ``first[i]`` up to ``last[i]``, where its profiles let it."""
    starts = times[period]
    capacity = model.capacity_at(starts)
    usable = (model.work > 0) & (model.ceiling > 0)
    spans = np.where(usable, np.maximum(last - first, 0), 0)
    row, slot = np.repeat(np.arange(len(model)), spans), ranges(first, spans)
    efficiency = _values(model.efficiency_profile, model.efficiency, row, starts[slot])
    top = np.minimum(model.ceiling[row], _values(model.max_level_profile, model.ceiling, row, starts[slot]))
    for demand, room in zip(model.demand.T, capacity.T, strict=True):
        if model.has_profiles and (demand >= 0).all():
            top = np.minimum(top, quotient(room[slot], demand[row], np.inf))
    fixed = model.fixed[row]
    if fixed.any():
        ceiling = model.ceiling[row]
        top = np.where(fixed, ceiling * (top * (1 + FIT_TOLERANCE) >= ceiling), top)
    kept = np.flatnonzero((top > 0) & (efficiency > 0))
    kept = kept[np.argsort(slot[kept], kind="stable")]
    return Slots(times, period, capacity, slot[kept], row[kept], efficiency[kept], top[kept])


def _values(profiles: Array, constants: Array, row: Array, time: Array) -> Array:
    """For each row at its time: its profile's value, or its constant if it has no profile."""
    values = constants[row]
    if present(profiles).any():
        distinct, kind = kinds_of(profiles)
        for own in groups(kind[row]):
            if (profile := distinct[kind[row[own[0]]]]) is not None:
                values[own] = profile.at(time[own])
    return values

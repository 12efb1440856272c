"""The paper's transport network as arrays: source, activities, periods, sink."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from nx_burkov.algorithms.gain_network import GainNetwork
from nx_burkov.model.model import Model
from nx_burkov.model.periods import periods_until
from nx_burkov.support.arrays import Array


class Transport:
    """For linear speeds on at most one resource. Arcs carry work into a period, and resource out of it.

    The arcs are in this order: one per activity, one per open pair, one per period.
    """

    def __init__(self, model: Model, horizon: Any) -> None:
        # Without demands, so that an arc's capacity shows max_level alone.
        self.slots = slots = periods_until(replace(model, ceiling=model.max_level, demand=model.demand * 0), horizon)
        size, limited = len(model), bool(model.resources)
        self.demand = model.demand[:, 0] if limited else model.work * 0 + 1
        self.room = slots.capacity[:, 0] if limited else np.full(slots.count, np.inf)
        activities, periods = 1 + np.arange(size), 1 + size + np.arange(slots.count)
        sink = 1 + size + slots.count
        self.network = GainNetwork(
            nodes=list(range(sink + 1)),
            tail=np.concatenate([activities * 0, activities[slots.row], periods]),
            head=np.concatenate([activities, periods[slots.slot], periods * 0 + sink]),
            capacity=np.concatenate(
                [
                    model.work,
                    _over(slots.top * slots.efficiency, slots.lengths[slots.slot]),
                    _over(self.room, slots.lengths),
                ]
            ),
            gain=np.concatenate([activities * 0 + 1, self.demand[slots.row] / slots.efficiency, periods * 0 + 1]),
        )


def _over(rate: Array, length: Array) -> Array:
    """``rate * length``, where nothing for ever is still nothing."""
    return rate * np.where(rate > 0, length, 0)

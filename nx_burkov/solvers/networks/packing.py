"""Schedules a large network with interruptions by `PackingDispatcher`, and tunes that to the network."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from nx_burkov.kernels.sets import PackingDispatcher
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import tails
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common.plan import Plan, does_all_work
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "dispatching by knapsacks"
_FIRST_SETTINGS = np.array([2.0, 6.0, 150.0])  # the bonus for urgency, its reach in mean durations, and the nodes
_SPREAD, _PATIENCE = 0.6, 25  # of the settings' logarithms from try to try; and the tries in a row that may fail
_SCARCITY = 3  # a resource weighs as this power of its load
_PIECES_PER_ROW = 10


def packed_plan(model: Model, control: SearchControl) -> Plan | None:
    """The model is steady and has no conflicts, and all runs at its ceiling."""
    size, room = whole_units(model.demand * model.ceiling[:, None], model.peak_capacity)
    load = quotient(model.shortest @ size, room, 0.0)
    weight = quotient((load / (load.max() or 1)) ** _SCARCITY + 1e-6, room, 0.0)
    tail = tails(model.shortest, model.arcs) + model.shortest
    order = np.lexsort((-tail, size.any(axis=1)))
    arcs, most_pieces = np.argsort(order)[model.arcs], _PIECES_PER_ROW * len(model)
    dispatcher = PackingDispatcher(model.shortest[order], size[order], room, tail[order], weight, arcs, most_pieces)
    if (best := _tuned(dispatcher, model.shortest.mean(), control)) is None:
        return None
    pieces = Pieces(order[best[0]], best[1], best[2], model.ceiling[order[best[0]]])
    return Plan(pieces, 0.0, METHOD) if does_all_work(model, pieces) else None


def _tuned(dispatcher: PackingDispatcher, duration: float, control: SearchControl) -> tuple[Array, Array, Array] | None:
    best, shortest, failures = None, np.inf, 0
    settings = trial = _FIRST_SETTINGS
    with suppress(OutOfTime):
        while failures < _PATIENCE:
            control.check()
            failures += 1
            makespan = dispatcher.schedule(trial[0], trial[1] * duration, int(trial[2]), control.check)
            if makespan < shortest:
                best, shortest, settings, failures = dispatcher.pieces(), makespan, trial, 0
            trial = settings * np.exp(control.random.normal(0, _SPREAD, len(settings)))
    return best

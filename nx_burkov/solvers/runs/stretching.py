"""Levels for activities whose length the links dictate, as when two links tie an activity's start and its finish.

No short list of levels is sure to hold such a length. So each of these activities runs at a listed level and is
followed by a milestone, which takes over its finish and may come later. The level that fills the time up to the
milestone is lower, and needs less of every resource, though for longer. It is a suggestion and proves nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.support.arrays import Array, marked


def stretchable(model: Model) -> Array:
    """The rows with a free level whose finish a link can hold back."""
    held = np.zeros(len(model), bool)
    held[model.links.ends[model.links.finishes[:, 1], 1]] = True
    return held & ~model.discrete


def stretched_levels(model: Model, solve: Callable[[Model], Plan]) -> tuple[Array, Array]:
    """A level for each of the `stretchable` rows, and the starts that go with them."""
    rows = np.flatnonzero(stretchable(model))
    loose = _with_late_finishes(model, rows)
    plan = solve(loose)
    loose = plan.settled(loose)
    start, finish = with_instants_placed(loose, *plan.pieces.sorted().spans(loose.release, loose.release))
    working = working_time(model.calendar, float(finish.max()))
    speed = model.work[rows] / model.efficiency[rows] / working.open_time(rows, start[rows], finish[len(model) :])
    levels = speed ** (1 / model.exponent[rows])
    for position in marked(model.curved[rows]):
        levels[position] = model.curve[rows[position]].level_for(speed[position])
    return np.minimum(levels, model.ceiling[rows]), start[: len(model)]


def _with_late_finishes(model: Model, rows: Array) -> Model:
    finish_of = np.arange(len(model))
    finish_of[rows] = len(model) + np.arange(len(rows))
    milestones = Model.plain(np.zeros(len(rows)), resources=model.resources, deadline=model.deadline[rows])
    arcs = np.concatenate([np.c_[finish_of[model.arcs[:, 0]], model.arcs[:, 1]], np.c_[rows, finish_of[rows]]])
    ends = np.where(model.links.finishes, finish_of[model.links.ends], model.links.ends)
    return replace(model.extended(milestones), arcs=arcs, links=replace(model.links, ends=ends))

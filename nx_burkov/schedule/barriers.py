"""The times across which the intervals of a schedule must not be reordered."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.pieces import Pieces
from nx_burkov.support.arrays import Array


def barriers_of(model: Model, pieces: Pieces, start: Array, finish: Array, makespan: float) -> Array:
    """Few times such that any reordering between two of them keeps every rule."""
    tail, head = model.arcs.T
    ruled = (model.max_interruptions < model.total_interruptions) | (model.min_run > 0) | (model.time_step > 0)
    ruled &= not (model.unbroken == model.lasting).all()  # then there is nothing to reorder
    ruled[model.changeovers.ends] = True
    ruled |= model.has_workshop_rules
    held = pieces[ruled[pieces.row]]
    pinned = [finish[model.drift > 0], model.links.moments(start, finish).ravel(), held.start, held.end]
    carried = pieces[model.drift[pieces.row] > 0]
    pinned.append(carried.start[carried.end == finish[carried.row]])
    if model.has_profiles:
        pinned.append(breakpoints(replace(model, release=model.release * 0, deadline=model.deadline + np.inf)))
    pinned.append(finish[model.work == 0])
    # Each of these spans needs a barrier somewhere within it.
    released, due = model.release > 0, model.deadline < makespan
    first = np.concatenate([*pinned, finish[tail], model.release[released], finish[due]])
    last = np.concatenate([*pinned, start[head], start[released], model.deadline[due]])
    needed = (np.minimum(first, last) > 0) & (last < makespan)
    first, last = np.minimum(first, last)[needed], last[needed]
    order = np.argsort(last, kind="stable")
    barriers = [makespan * 0]
    for earliest, latest in zip(first[order].tolist(), last[order].tolist(), strict=True):
        if barriers[-1] < earliest:
            barriers.append(latest)
    return np.array(barriers[1:], start.dtype)

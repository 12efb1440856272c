"""A bound for networks of activities with any speeds, and levels and prices to schedule them by.

No schedule is shorter than any of its paths, or than any resource's area over its capacity; so none is shorter than a
weighted mean of them (Lepere, Trystram and Woeginger 2002). A mean of paths is a flow. For a given flow and given
weights, each activity on its own can find the level at which it adds least to that mean, and the sum is a bound.
The flow then moves towards the longest paths, and the weights towards the greatest areas. A step takes linear time.

The bound holds under all rules, since it uses only the arcs, the releases and the peaks of capacity and efficiency. An
activity that changes its level, or is interrupted, adds no less than it would at the best of those levels.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nx_burkov.kernels.paths import PathFlow
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import topological_order
from nx_burkov.model.speeds import SAMPLING_ERROR
from nx_burkov.solvers.networks.tangents import CheapestLevels, capacity_shares
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_STEPS, _FIRST_STEP, _LAST_STEP = 300, 0.6, 0.1
_SURE_STEPS = 10  # are taken even after the time limit, since they bring most of the bound
_LEAST_RESPONSE = 0.3  # of a duration: where more flow would not shorten an activity, a step must still have a length
_CONVERGED = 1e-10


class Relaxed(NamedTuple):
    bound: float
    levels: Array
    """In shares of the ceilings."""
    durations: Array
    prices: Array
    """Of each whole activity."""
    charges: Array
    """For all of each resource."""


def supply_edges(model: Model) -> Array:
    """As `PathFlow` takes them: into each row from its predecessors and its release, and into the end."""
    rows, (before, after) = np.arange(len(model)), model.arcs.T
    first, last = np.union1d(np.setdiff1d(rows, after), np.flatnonzero(model.release)), np.setdiff1d(rows, before)
    return np.concatenate([model.arcs, np.c_[first, first], np.c_[last, np.full(len(last), len(model))]])


def even_flow(model: Model) -> PathFlow:
    """Each row draws alike from all that supply it."""
    return PathFlow(np.array(topological_order(len(model), model.arcs)), supply_edges(model), model.release)


def step_lengths(first: float, last: float, control: SearchControl) -> Iterator[float]:
    """They fall by a constant factor; or faster, if the time would end before the short steps are reached."""
    seconds = control.remaining
    for step in range(_STEPS):
        progress = max(step / _STEPS, 1.1 * (1 - control.remaining / seconds) - 0.1 if 0 < seconds < np.inf else 0.0)
        if step >= _SURE_STEPS and control.expired:
            return
        yield first * (last / first) ** progress


def flow_relaxation(model: Model, control: SearchControl) -> Relaxed:
    """The model has no special feature."""
    cheapest, shares, flow = CheapestLevels(model, control), capacity_shares(model), even_flow(model)
    weights = np.append(1.0, np.full(shares.shape[1], 1 / max(shares.shape[1], 1)))  # of the paths, then the resources
    best, before = None, 0.0
    for length in step_lengths(_FIRST_STEP, _LAST_STEP, control):
        weights /= weights.sum()
        on_paths = flow.flows()
        for_time, for_level = weights[0] * on_paths, shares @ weights[1:]
        levels, durations = cheapest.at(for_time, for_level)
        totals = np.append(on_paths @ durations + flow.released, (levels * durations) @ shares)
        bound = float(weights @ totals)
        if best is None or bound > best.bound:
            best = Relaxed(bound, levels, durations, (for_time + for_level * levels) * durations, weights[1:].copy())
        if totals.max() < bound * (1 + _CONVERGED) and abs(bound - before) < _CONVERGED * bound:
            break
        flow.step(durations, durations * np.maximum(cheapest.elasticity * (levels < 1), _LEAST_RESPONSE), length)
        weights, before = weights * np.clip(totals / bound, 0.5, 2) ** length, bound
    assert best is not None
    return best._replace(bound=best.bound * (1 - 1e-11 - 2 * SAMPLING_ERROR * model.sampled))

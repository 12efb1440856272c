"""From a solver's plan to the user's `Schedule`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, marked, neighbour_lists, quotient
from nx_burkov.model.model import Model, present
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import topological_order
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.tables import PROOF_TOLERANCE, Pieces, Record, Setting
from nx_burkov.solvers.common.plan import Plan, work_done


def assemble(stated: Model, model: Model, plan: Plan) -> Schedule:
    """`stated` is the model as read, and `model` has its limits. Rows beyond theirs are waits."""
    shown = len(model.activities)
    pieces = plan.pieces[plan.pieces.row < len(model)]
    merged = pieces.merged()
    start, finish = merged.spans(model.release, model.release)
    if model.drift.any():
        start, finish = _with_drift(model, pieces, start, finish)
    if len(model.arcs):
        _place_instants(model, start, finish)
    makespan = finish.max(initial=0, keepdims=True).tolist()[0] if len(model) else 0.0
    finish[model.drift < 0] = makespan

    bound, prices = plan.bound, None if plan.prices is None else plan.prices[:shown].copy()
    if bound > makespan * (1 + PROOF_TOLERANCE):  # a bound that this very schedule refutes proves nothing
        bound, prices = 0, None
    if (waiting := model.release.max(initial=0)) > bound:
        bound, prices = waiting, None if prices is None else prices * 0
    if prices is not None:
        for row in marked(present(stated.state_factor) & (model.work > 0)):
            prices[row] /= type(makespan)(stated.state_factor[row](stated.work[row]))
    setting = Setting(
        model.activities,
        tuple(model.labels[:shown].tolist()),
        model.resources,
        tuple(profile.steps() for profile in model.capacity),
        model.demand[:shown].astype(float),
        _barriers(model, merged, start, finish, makespan),
    )
    # Within rounding of the makespan is the makespan: users should read a gap of 0.
    close = isinstance(makespan, float) and bound >= makespan * (1 - 1e-11)
    bound = makespan if close else type(makespan)(bound)
    return Schedule(Record(setting, merged, start[:shown], finish[:shown], makespan, bound, prices, plan.method))


def _with_drift(model: Model, pieces: Pieces, start: Array, finish: Array) -> tuple[Array, Array]:
    """An activity that drifts is under way from its release, and drift may do the last of its work."""
    drifted = model.release + quotient(model.work - work_done(model, pieces), model.drift, 0)
    # Where drift is slight, rounding in the work done must not pass for a long wait.
    ahead = model.drift * (drifted - finish) > 1e-8 * model.work
    return np.where(model.drift != 0, model.release, start), np.where(ahead & (model.drift > 0), drifted, finish)


def _place_instants(model: Model, start: Array, finish: Array) -> None:
    """Rows of no length happen as soon as they may."""
    waits = (model.work == 0)[model.arcs[:, 1]]
    if not waits.any():
        return
    entering = neighbour_lists(len(model), np.c_[model.arcs[:, 1], np.arange(len(model.arcs))][waits])
    tails, lags, times = model.arcs[:, 0].tolist(), model.lags.tolist(), finish.tolist()
    for row in topological_order(len(model), model.arcs):
        if entering[row]:
            times[row] = max(times[row], *(times[tails[arc]] + lags[arc] for arc in entering[row]))
            start[row] = finish[row] = times[row]


def _barriers(model: Model, pieces: Pieces, start: Array, finish: Array, makespan: float) -> Array:
    """Few times such that any reordering between two of them keeps every rule."""
    tail, head = model.arcs.T
    lagged = model.lags > 0
    pinned = [finish[model.drift > 0], finish[tail[lagged]], start[head[lagged]]]
    carried = pieces[model.drift[pieces.row] > 0]
    pinned.append(carried.start[carried.end == finish[carried.row]])
    if model.has_profiles:
        pinned.append(breakpoints(replace(model, release=model.release * 0, deadline=model.deadline + np.inf)))
    pinned.append(finish[model.work == 0])
    # Each of these spans needs a barrier somewhere within it.
    released, due = model.release > 0, model.deadline < makespan
    first = np.concatenate([*pinned, finish[tail], model.release[released], finish[due]])
    last = np.concatenate([*pinned, start[head], start[released], model.deadline[due]])
    order = np.argsort(last, kind="stable")
    barriers = [makespan * 0]
    for earliest, latest in zip(first[order].tolist(), last[order].tolist(), strict=True):
        if barriers[-1] < min(earliest, latest) and latest < makespan:
            barriers.append(latest)
    return np.array(barriers[1:], start.dtype)

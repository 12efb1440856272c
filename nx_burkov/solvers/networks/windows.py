"""Shortens a schedule of a large network with interruptions, one window of time after another.

What runs within a window is a small network of its own, since an activity that reaches beyond it may be interrupted
there. So windows can be solved side by side, and their gains add up (after Palpant, Artigues and Michelon 2004).
Each pass cuts at new places. The first passes give wide windows to the genetic algorithm, and later ones solve narrow
ones exactly. This is a large neighbourhood search.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.solvers.common.plan import Plan, Solver, does_all_work, in_series
from nx_burkov.solvers.common.workers import side_by_side
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.lists.ticks import list_search
from nx_burkov.support.arrays import Array, groups, ranges
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "windows of time"
_WIDE, _NARROW = 60, 24  # activities that finish in a window
_PATIENCE = 6  # per activity of a window, in the first pass; it doubles in each further one
_GENETIC_SHARE = 0.25  # of the time
_EXACT_SECONDS = 0.05  # the least that is worth giving to a narrow window
_MOST_IDLE_PASSES = 3  # where there is no time limit
_SLIVER = 1e-9


def improve_in_windows(model: Model, plan: Plan, solve: Solver, control: SearchControl) -> Plan:
    """The model is steady, and all runs at its ceiling. `solve` takes such a model if it is small."""
    patience, idle, genetic = _PATIENCE, 0, control.portion(_GENETIC_SHARE)
    most_idle, is_wide = control.patience(len(model), _MOST_IDLE_PASSES), True
    while not (control.expired or plan.proved) and idle < most_idle:
        seconds_each = control.remaining * control.workers * _NARROW / len(model)
        is_wide = (is_wide and not genetic.expired and not idle) or seconds_each < _EXACT_SECONDS
        if is_wide:
            improved = _one_pass(model, plan, _WIDE, partial(_by_genetic_search, patience=patience), control)
            patience *= 2
        else:
            improved = _one_pass(
                model, plan, _NARROW + 2 * idle, partial(_solved, solve, min(seconds_each / 2, 1)), control
            )
        if improved.makespan < plan.makespan * (1 - _SLIVER) and does_all_work(model, improved.pieces):
            plan, idle = improved.bounded_by(plan.bound), 0
        else:
            idle += 1
        control.report(plan.makespan, plan.bound)
    return plan


def _one_pass(model: Model, plan: Plan, width: int, solve: Solver, control: SearchControl) -> Plan:
    pieces = plan.pieces.merged()
    finish = with_instants_placed(model, *pieces.spans(model.release, model.release))[1]
    ends = np.sort(finish[model.work > 0])
    times = np.unique(np.concatenate([[0.0], ends[control.random.integers(width // 2, width) :: width], ends[-1:]]))
    first, last = np.searchsorted(times, pieces.start, side="right") - 1, np.searchsorted(times, pieces.end)
    piece, window = np.repeat(np.arange(len(pieces)), last - first), ranges(first, last - first)
    begins, closes = times[window], times[window + 1]
    cut = replace(
        pieces[piece],
        start=np.maximum(pieces.start[piece], begins) - begins,
        end=np.minimum(pieces.end[piece], closes) - begins,
    )
    instants = np.flatnonzero(model.work == 0)
    place = np.searchsorted(times, finish[instants]) - 1
    calls = [
        partial(_improved, model, cut[own], instants[place == window[own[0]]], solve, control.alone())
        for own in groups(window)
    ]
    return in_series(side_by_side(calls, control.workers), METHOD)


def _improved(model: Model, pieces: Pieces, instants: Array, solve: Solver, control: SearchControl) -> Plan:
    plan = Plan(pieces, 0.0, METHOD)
    if control.expired:
        return plan
    rows, position = np.unique(np.append(pieces.row, instants), return_inverse=True)
    part, position = model.subset(rows), position[: len(pieces)]
    guide = np.full(len(rows), plan.makespan)
    np.minimum.at(guide, position, pieces.start)
    work = np.bincount(position, pieces.end - pieces.start, len(rows)) * part.top_speed
    with suppress(OutOfTime):
        found = solve(replace(part, work=work, guide=guide * (work > 0), at_least=0.0, good_enough=0.0), control)
        if found.makespan < plan.makespan * (1 - _SLIVER):
            return Plan(found.renumbered(rows).pieces, 0.0, METHOD)
    return plan


def _by_genetic_search(part: Model, control: SearchControl, patience: int) -> Plan:
    jobs = Jobs.of(part, np.arange(len(part)), part.ceiling).with_stops_up_to(0)
    search = list_search(jobs, control, part.guide)
    if (timing := search.run(0.0, control, patience * len(part))) is None:
        raise OutOfTime
    return jobs.plan(timing, 0.0, METHOD)


def _solved(solve: Solver, seconds: float, part: Model, control: SearchControl) -> Plan:
    return solve(part, control.portion(1, seconds))

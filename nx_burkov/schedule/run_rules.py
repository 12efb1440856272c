"""The audit's rules on runs: how many there are, when they start and stop, and how long they last."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import figure

_TIME, _LENGTH = 1e-13, 1e-9  # relative

Breach = tuple[str, int, str, float]
"""The rule, the row, what it does wrong, and when."""


def first_broken_run_rule(model: Model, pieces: Pieces, working: WorkingTime | None) -> Breach | None:
    """The pieces are merged, and reach across their pauses."""
    return next(_breaches(model, pieces, working), None)


def _breaches(model: Model, pieces: Pieces, working: WorkingTime | None) -> Iterator[Breach]:
    runs = pieces.merged(across_levels=True)
    row = runs.row
    stops = np.append(row[1:] == row[:-1], False)[: len(runs)]
    number = np.arange(len(runs)) - np.searchsorted(row, row) + 1
    for run in sorted(marked(stops), key=runs.end.__getitem__)[int(min(model.total_interruptions, len(runs))) :][:1]:
        flaw = f"passes the limit of {figure(model.total_interruptions)} in the whole schedule when it stops"
        yield "max_interruptions", row[run], flaw, runs.end[run]
    for run in marked(stops & (number > model.max_interruptions[row])):
        if model.has_workshop_rules and model.under_workshop_rules[row[run]]:
            yield (
                "no interruptions",
                row[run],
                "has a setup, stock or shift that keeps it whole, but stops",
                runs.end[run],
            )
        if model.links.pinned(len(model))[row[run]] and model.preemptive and model.unbroken[row[run]]:
            yield "no interruptions", row[run], "is bound by a link to run in one piece, but stops", runs.end[run]
        if not (model.preemptive or model.max_interruptions[row[run]]):
            yield "no interruptions", row[run], "stops", runs.end[run]
        flaw = f"may have {figure(model.max_interruptions[row[run]])} interruptions, but stops"
        yield "max_interruptions", row[run], flaw, runs.end[run]
    if not model.preemptive:
        for piece in marked((pieces.row[1:] == pieces.row[:-1]) & model.unbroken[pieces.row[1:]]):
            yield "no interruptions", pieces.row[piece], "changes its level", pieces.end[piece]

    if model.within_shift.any() and working is not None:
        pauses = runs.end - runs.start - working.open_time(row, runs.start, runs.end) > _TIME * runs.end
        for run in marked(pauses & model.within_shift[row]):
            yield "within_shift", row[run], "must run within one shift, but pauses after it starts", runs.start[run]
    if model.min_run.any():
        length = runs.end - runs.start if working is None else working.open_time(row, runs.start, runs.end)
        short = length + _TIME * runs.end < model.min_run[row] * (1 - _LENGTH)
        for run in marked(short & (stops | (number > 1))):
            flaw = f"must run for {figure(model.min_run[row[run]])}, but has a run of {figure(length[run])}"
            yield "min_run", row[run], flaw, runs.start[run]
    if step := model.time_step.max(initial=0):
        for verb, times, applies in (("starts or resumes", runs.start, True), ("stops early", runs.end, stops)):
            for run in marked(_off_grid(times, step) & (model.time_step[row] > 0) & applies):
                yield "time_step", row[run], f"{verb} between two multiples of {figure(step)},", times[run]


def _off_grid(times: Array, step: float) -> Array:
    return np.asarray(abs(times - np.rint(times / step) * step) > _TIME * times + _LENGTH * step)

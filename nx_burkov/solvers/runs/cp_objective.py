"""The objective of the CP-SAT model, with a function for each aim.

Each gives a whole amount for the columns of its `JobAims.prices`. Where times are rounded down, no amount is above the
true one, so a bound holds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nx_burkov.model.units import common_unit
from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.lists.job_aims import JobAims
from nx_burkov.solvers.lists.jobs import Timing
from nx_burkov.solvers.runs.cp_constraints import coarse, grain_of, highest_use
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.support.arrays import Array, binary_unit, marked

_MOST_SUM = 2.0**58  # CP-SAT refuses a sum that could overflow
_MOST_COEFFICIENT = 1e12
_ROUNDING = 1e-10  # of a value


class Amount(NamedTuple):
    column: int
    expression: Any
    """From 0 to `most`."""
    most: int
    size: float = 1.0
    """What 1 of it is, in the jobs' units."""


@dataclass(frozen=True)
class Sum:
    """A goal's value is at least ``expression * unit + offset``."""

    expression: Any
    unit: float
    offset: float
    most: float

    def value(self, count: float) -> float:
        return max(count * self.unit + self.offset, 0.0)

    def count(self, value: float, *, strictly_below: bool) -> int:
        """The greatest that a schedule with that value can have."""
        count = min((value - self.offset) / self.unit, 2 * self.most + 1)
        noise = min(_ROUNDING * max(abs(value), abs(self.offset)) / self.unit, 0.25)
        return math.ceil(count - noise) - 1 if strictly_below else math.floor(count + noise)


def minimise(variables: Variables, best: Timing | None, bound: float) -> Sum:
    """Only a strictly better schedule is of interest, so 'infeasible' proves the one at hand."""
    model, grid, aims = variables.model, variables.grid, variables.jobs.aims
    if aims is not None:
        goal = with_goals_kept(variables, aims)
        if (to_beat := min(aims.most[0], best.value if best else np.inf)) < np.inf:
            model.add(goal.expression <= goal.count(to_beat, strictly_below=True))
    else:
        goal = Sum(last_end(variables), grid.tick, 0.0, grid.horizon)
        if variables.jobs.exact:
            model.add(goal.expression >= int(min(bound, grid.horizon)))
            model.add(goal.expression <= grid.horizon - (best is not None))
        elif best is not None:
            hint(variables, best)
    model.minimize(goal.expression)
    return goal


def hint(variables: Variables, timing: Timing) -> None:
    for start, value in zip(variables.starts, variables.grid.down(timing.start), strict=True):
        variables.model.add_hint(start, value)


def with_goals_kept(variables: Variables, aims: JobAims) -> Sum:
    """The first goal, after a constraint is added for each of the others."""
    amounts = [(aim, own) for aim, term in _TERMS.items() if aims.counts(aim) for own in term(variables, aims)]
    prices = np.array([aims.prices[aim][:, own.column] * own.size for aim, own in amounts]).reshape(-1, len(aims.most))
    first, *kept = (
        _sum(variables, [own for _, own in amounts], *goal) for goal in zip(prices.T, aims.offset, strict=True)
    )
    for goal, most in zip(kept, aims.most[1:], strict=True):
        variables.model.add(goal.expression <= goal.count(most, strictly_below=False))
    return first


def _sum(variables: Variables, amounts: list[Amount], prices: Array, offset: float) -> Sum:
    """Prices without a common unit are rounded down."""
    total = float(prices @ [max(own.most, 1) for own in amounts]) or 1.0
    unit = common_unit(prices, _MOST_COEFFICIENT)
    if unit is not None and total / unit <= _MOST_SUM:
        coefficients = np.rint(prices / unit)
    else:
        unit = binary_unit(total) / _MOST_SUM
        coefficients = np.floor(prices / unit)
    terms = (int(coefficients[entry]) * amounts[entry].expression for entry in marked(coefficients))
    return Sum(sum(terms, variables.model.new_constant(0)), unit, float(offset), total / unit)


def last_end(variables: Variables, tails: Array | None = None) -> Any:
    """With `tails`, each job counts as ending that much later."""
    model, jobs = variables.model, variables.jobs
    last, tails = model.new_int_var(0, variables.grid.horizon, ""), np.zeros(len(jobs)) if tails is None else tails
    counted = np.union1d(np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]), np.flatnonzero(tails))
    for job, tail in zip(counted.tolist(), variables.grid.up(tails[counted]), strict=True):
        model.add(variables.ends[job] + tail <= last)
    for load in variables.loads:
        model.add(load <= last)
    return last


def _makespan(variables: Variables, _: JobAims) -> Iterator[Amount]:
    yield Amount(0, last_end(variables), variables.grid.horizon, variables.grid.tick)


def _lateness(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    jobs = np.flatnonzero(aims.due < np.inf)
    tails = _ticks(variables, aims.last_due - aims.due[jobs])
    excesses = [variables.ends[job] + tail for job, tail in zip(jobs.tolist(), tails, strict=True)]
    yield _greatest(variables, 0, excesses, variables.grid.horizon + max(tails, default=0))


def _tardiness(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for job, due in _dues(variables, aims, "tardiness"):
        due += not variables.grid.exact
        if due < variables.grid.horizon:
            yield _greatest(variables, job, [variables.ends[job] - due], variables.grid.horizon - due)


def _earliness(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for job, due in _dues(variables, aims, "earliness"):
        due -= 2 * (not variables.grid.exact)  # both the start and the length are rounded down
        if due > 0:
            yield _greatest(variables, job, [due - variables.ends[job]], due)


def _late(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for job, due in _dues(variables, aims, "late"):
        if due < variables.grid.horizon:
            is_late = variables.model.new_bool_var("")
            variables.model.add(variables.ends[job] <= due).only_enforce_if(~is_late)
            yield Amount(job, is_late, 1)


def _flow_time(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for job in aims.counted_in("flow_time").tolist():
        yield Amount(job, variables.ends[job], 2 * variables.grid.horizon, variables.grid.tick)


def _cost(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for mode in aims.counted_in("cost").tolist():
        yield Amount(mode, 1 if variables.chosen[mode] is True else variables.chosen[mode], 1)


def _peak(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    jobs = variables.jobs
    for column in aims.counted_in("peak").tolist():
        size, rooms = coarse(jobs.size[:, column], jobs.rooms[:, column])
        if size.any():
            grain = grain_of(jobs.rooms[:, column])
            yield Amount(column, highest_use(variables, size, int(rooms.max())), int(rooms.max()), grain)


def _hire(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    model, jobs, horizon = variables.model, variables.jobs, variables.grid.horizon
    for column in aims.counted_in("hire").tolist():
        first, length = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
        for mode in marked(jobs.size[:, column]):
            runs, is_chosen = variables.runs[mode], variables.chosen[mode]
            model.add(first <= runs[0].start).only_enforce_if(is_chosen)
            model.add(first + length + (not variables.grid.exact) >= runs[-1].end).only_enforce_if(is_chosen)
        yield Amount(column, length, horizon, variables.grid.tick)


def _interruptions(variables: Variables, _: JobAims) -> Iterator[Amount]:
    for runs in variables.runs:
        yield from (Amount(0, run.present, 1) for run in runs[1:])


def _moves(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    for job, before in _earlier_starts(variables, aims, "moves"):
        moves = variables.model.new_bool_var("")
        variables.model.add(variables.starts[job] == before).only_enforce_if(~moves)
        for mode in (own for own in variables.modes_of[job] if aims.is_other_mode[own]):
            variables.model.add(moves == 1).only_enforce_if(variables.chosen[mode])
        yield Amount(job, moves, 1)


def _shift(variables: Variables, aims: JobAims) -> Iterator[Amount]:
    rounding = int(not variables.grid.exact)
    for job, before in _earlier_starts(variables, aims, "shift"):
        distances = [variables.starts[job] - before - rounding, before - variables.starts[job] - rounding]
        yield _greatest(variables, job, distances, variables.grid.horizon + abs(before))


def _earlier_starts(variables: Variables, aims: JobAims, aim: str) -> Iterator[tuple[int, int]]:
    jobs = aims.counted_in(aim)
    return zip(jobs.tolist(), _ticks(variables, aims.previous[jobs]), strict=True)


def _greatest(variables: Variables, column: int, times: list[Any], most: int) -> Amount:
    """Of those times and 0."""
    greatest = variables.model.new_int_var(0, most, "")
    for time in times:
        variables.model.add(greatest >= time)
    return Amount(column, greatest, most, variables.grid.tick)


def _dues(variables: Variables, aims: JobAims, aim: str) -> Iterator[tuple[int, int]]:
    jobs = np.intersect1d(aims.counted_in(aim), np.flatnonzero(aims.due < np.inf))
    return zip(jobs.tolist(), _ticks(variables, aims.due[jobs] + 4e-15 * abs(aims.due[jobs])), strict=True)


def _ticks(variables: Variables, times: Array) -> list[int]:
    """Rounded down. Cutting a time that is far beyond the horizon only lessens an amount."""
    return np.floor(np.clip(times / variables.grid.tick, -2 * MOST_NUMBER, 2 * MOST_NUMBER)).astype(np.int64).tolist()


_TERMS: dict[str, Callable[[Variables, JobAims], Iterator[Amount]]] = {
    "makespan": _makespan,
    "lateness": _lateness,
    "tardiness": _tardiness,
    "earliness": _earliness,
    "late": _late,
    "flow_time": _flow_time,
    "cost": _cost,
    "peak": _peak,
    "hire": _hire,
    "interruptions": _interruptions,
    "moves": _moves,
    "shift": _shift,
}

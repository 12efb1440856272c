"""The least finish time of independent activities when things change over time (Burkov 1965, section 3).

Time is cut into periods in which nothing changes. More time never hurts, so the search is first for the last
period that is needed, and then for the least part of it. The concave relaxation goes first: it is quick, and
often says both.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.lp.highs import TOO_WIDE, NumericalTrouble
from nx_burkov.model.model import Model, present
from nx_burkov.model.periods import Slots, pair_count, periods_until
from nx_burkov.solvers.common.bounds import least_areas, quick_bound
from nx_burkov.solvers.common.plan import NoSchedule, Plan, decay_unbeaten, does_all_work, trimmed
from nx_burkov.solvers.lists.quick_plan import quick_plan
from nx_burkov.solvers.periods.allocation_columns import AllocationProgram
from nx_burkov.solvers.periods.level_columns import LevelProgram
from nx_burkov.solvers.periods.slot_program import DONE, SlotProgram
from nx_burkov.support.arrays import Array, marked, quotient
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_PAIRS, _PAIRS_PER_SECOND, _FEW_PAIRS = 1_000_000, 300_000, 20_000
_PATIENCE = 300  # lists in a row that may bring nothing
_SURE_STRIDES = 4  # guesses at the last period before the strides begin to double


def needs_one_allocation(model: Model) -> bool:
    """Whether one allocation per slot is enough."""
    return bool(model.concave.all()) and not len(model.conflicts) and model.unlisted


def program_for(model: Model, slots: Slots, control: SearchControl, centre: Array | None = None) -> SlotProgram:
    if needs_one_allocation(model):
        return LevelProgram(model, slots, control)
    return AllocationProgram(model, slots, control, centre)


def over_periods(model: Model, control: SearchControl) -> Plan:
    """For independent activities without rules on runs. It raises `NoSchedule` only if an activity or a resource runs
    out of time even alone, or if prices show that the work is worth more than all periods can earn.
    """
    if (model.drift < 0).any() and not model.stationary:
        raise refuse_mix("a negative drift", "profiles, release or deadline")
    if (pairs := pair_count(model)) > most_pairs(model) or not can_build(pairs, control):
        return _without_programme(model, control)
    slots = periods_until(model, np.inf)
    search = _Search(earliest_end(model, slots), NoSchedule(lambda: _shortage(model, slots, control)))
    # A large model gets a schedule first, since the limit may leave no time for one afterwards.
    quick = quick_plan(model, control) if len(slots.row) > _FEW_PAIRS else None
    trouble: OutOfTime = NumericalTrouble(TOO_WIDE)
    try:
        control.check()
        if not needs_one_allocation(model):
            relaxed = model.relaxed()
            with suppress(NumericalTrouble):
                search.run(LevelProgram(relaxed, periods_until(relaxed, np.inf), control.portion()), keep=False)
        search.run(program_for(model, slots, control, search.prices))
    except OutOfTime as error:
        trouble = error
    best = search.best
    if best is None or not best.bounded_by(search.bound).proved:
        quick = quick or quick_plan(model, control, bound=search.bound, patience=_PATIENCE)
        best = min(filter(None, (best, quick)), key=lambda plan: plan.makespan, default=None)
    if best is None:
        raise trouble
    return replace(best, bound=search.bound, prices=search.prices)


def can_build(pairs: int, control: SearchControl) -> bool:
    return control.with_grace().has_time_for(pairs / _PAIRS_PER_SECOND)


def most_pairs(model: Model) -> float:
    """Of activity and period, for an LP whose memory is in proportion to the model."""
    profiles = np.concatenate([model.efficiency_profile, model.max_level_profile])
    steps = sum(len(profile.starts) for profile in set(profiles[present(profiles)].tolist()))
    return max(_MOST_PAIRS, 2 * steps)


def _without_programme(model: Model, control: SearchControl) -> Plan:
    plan = quick_plan(model, control, bound=quick_bound(model), patience=_PATIENCE)
    if plan is None:
        raise OutOfTime
    return plan


class _Search:
    def __init__(self, bound: float, failure: NoSchedule) -> None:
        self.bound, self.failure = bound, failure
        self.prices: Array | None = None
        self.best: Plan | None = None

    def run(self, program: SlotProgram, *, keep: bool = True) -> None:
        times, final = program.slots.times, len(program.period_length) - 1
        if self.bound == np.inf:
            raise self.failure
        # The last period needed is one of first..latest; `latest` is known to do, unless it is the final one.
        first = last = min(max(int(np.searchsorted(times, self.bound * (1 - 1e-7))) - 1, 0), final)
        latest, bracketed = final, False
        missed: list[tuple[float, float]] = []
        while True:
            shortfall = program.least_shortfall(last)
            if shortfall.max() > DONE:
                # Rounding may have hidden a way to do the work. Then the search goes on, but proves nothing.
                if last == final:
                    raise self.failure if program.surely_short else NumericalTrouble(TOO_WIDE)
                first = last + 1
                latest = max(latest, first)
                if program.surely_short and times[first] > self.bound:
                    self.bound, self.prices = float(times[first]), None
                missed.append((float(times[first]), float(shortfall.sum())))
                last = (first + latest) // 2 if bracketed else min(_next_guess(program, missed, first), final)
                continue
            try:
                length = program.least_length(self.bound if self.prices is not None else 0.0)
            finally:
                if program.bound > times[last] and program.bound >= self.bound * (1 - 1e-7):
                    self.bound, self.prices = program.bound, program.prices
                if keep:
                    self._offer(program)
            if last == first or length > 1e-7 * times[last]:
                return
            latest, bracketed = last, True
            last = (first + latest - 1) // 2

    def _offer(self, program: SlotProgram) -> None:
        method = "flow over periods" if isinstance(program, LevelProgram) else "column generation over periods"
        if program.model.stationary:
            method = "linear programme" if isinstance(program, LevelProgram) else "column generation"
        plan = Plan(trimmed(program.model, program.pieces()), 0.0, method)
        if (self.best is None or plan.makespan < self.best.makespan) and does_all_work(program.model, plan.pieces):
            self.best = plan


def _next_guess(program: SlotProgram, missed: list[tuple[float, float]], first: int) -> int:
    """The period in which the shortfall would reach 0 at its latest pace; by ever longer strides if it does not."""
    (before, earlier), (now, shortfall) = [(0.0, float(len(program.model))), *missed][-2:]
    guess = first + (1 << max(len(missed) - _SURE_STRIDES, 0)) - 1
    if earlier - shortfall > 1e-3 * shortfall:
        crossing = now + shortfall * (now - before) / (earlier - shortfall)
        guess = max(guess, int(np.searchsorted(program.slots.times, crossing)) - 1)
    return guess


def earliest_end(model: Model, slots: Slots) -> float:
    """A lower bound on the makespan: no activity is quicker than when alone, and no resource is stretched."""
    if model.drift.any():
        return 0.0
    start, length = slots.times[slots.period], slots.lengths[slots.period]
    rate = slots.efficiency * model.speed_at(slots.row, slots.top)
    # Each activity's work is a share of 1 on a common running sum, where it cannot drown the others.
    order = np.argsort(slots.row, kind="stable")
    row, slot, rate = slots.row[order], slots.slot[order], rate[order] / model.work[slots.row[order]]
    share = np.minimum(np.where(rate > 0, length[slot], 0) * rate, 1)
    earlier = np.cumsum(share, dtype=np.longdouble) - share
    earlier = (earlier - earlier[np.searchsorted(row, row)]).astype(float)
    last = np.flatnonzero((earlier < 1 - DONE) & (earlier + share >= 1 - DONE))
    if len(np.unique(row[last])) < len(model):
        return np.inf
    ends = [float((start[slot[last]] + np.minimum((1 - earlier[last]) / rate[last], length[slot[last]])).max())]
    areas = least_areas(model).sum(axis=0)
    for column in marked((areas > 0) & (model.demand >= 0).all(axis=0)):
        if (slots.capacity[:, column] < np.inf).all():
            ends.append(_time_to_reach(areas[column], slots.capacity[:, column], start, length))
    return max(ends)


def _time_to_reach(amount: float, rate: Array, start: Array, length: Array) -> float:
    total = np.cumsum(np.where(rate > 0, length, 0) * rate)
    step = int(np.searchsorted(total, amount * (1 - DONE)))
    if step == len(total):
        return np.inf
    missing = amount - (total[step - 1] if step else 0)
    return float(start[step] + min(missing / rate[step], length[step]))


def _shortage(model: Model, slots: Slots, control: SearchControl) -> str:
    if (model.drift < 0).any():
        return decay_unbeaten(model)
    try:
        missing = program_for(model, slots, control).least_shortfall(len(slots.times) - 2, model.work) * model.work
    except OutOfTime:
        return "the work can never be done; the time limit ended before it was known which activities are short"
    return describe_shortage(model, missing)


def describe_shortage(model: Model, missing: Array) -> str:
    short = np.flatnonzero(quotient(missing, model.work, 0) > 1e-9)
    short = short[np.argsort(-missing[short], kind="stable")]
    named = [f"{model.name(row)} is short by {figure(missing[row])} of {figure(model.work[row])}" for row in short[:10]]
    if len(short) > 10:
        named.append(f"and {len(short) - 10} more activities are short")
    return (
        "the work can never be done within the capacities and time windows: at best "
        f"{figure(missing.sum())} of it is left, as when {'; '.join(named)}"
    )

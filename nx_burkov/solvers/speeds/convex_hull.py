"""Speeds that are not all concave (Burkov 1965, section 1).

Switching between allocations reaches any point of the convex hull of their speed vectors. The best schedule is
where the ray through the work leaves that hull, and the master LP finds it as a mix of allocations.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.column_order import tidy_pieces
from nx_burkov.solvers.common.master import Master, Mix
from nx_burkov.solvers.common.plan import CLOSED_GAP, PROVED_GAP, Plan, at_ceilings, in_series
from nx_burkov.solvers.fixed.demand_classes import Classes
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.fixed.reductions import solve_fixed
from nx_burkov.solvers.speeds.alternating import alternate
from nx_burkov.solvers.speeds.benders import aggregate_members, benders_mix, can_aggregate
from nx_burkov.solvers.speeds.constant_allocation import constant_allocation
from nx_burkov.solvers.speeds.pricers import pricer_for
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_FEWEST_TO_ALTERNATE, _MOST_ROWS = 400, 1500  # activities; the latter for the master
_QUICK_SHARE, _STAGES_SHARE = 0.5, 0.6  # of the time
_SMOOTH_GAP = PROVED_GAP
"""Smooth speeds are only ever approached, so the search settles for a little less."""


def mix_allocations(model: Model, control: SearchControl) -> Plan:
    """For independent activities without drift or negative demands, in a steady world."""
    relaxed = constant_allocation(model.relaxed())
    assert relaxed.prices is not None
    # From here on efficiency is folded into the work, so that speeds are f(level).
    efficiency, prices = model.efficiency, relaxed.prices * model.efficiency
    model = replace(model, work=model.work / efficiency, efficiency=np.ones(len(model)))
    mix = Mix(Columns.alone(model.ceiling), model.shortest, prices, relaxed.bound)
    plans = _plans(model, mix, control)
    shortest, surest = min(plans, key=lambda plan: plan.makespan), max(plans, key=lambda plan: plan.bound)
    assert surest.prices is not None
    return replace(shortest, bound=surest.bound, prices=surest.prices / efficiency)


def _plans(model: Model, mix: Mix, control: SearchControl) -> list[Plan]:
    """By the master; on large models, by a quicker method before it or in its place."""
    if not mix.closed() and model.unlisted and len(model) > _MOST_ROWS:
        return [_without_master(model, mix, control)]
    if mix.closed() or len(model) <= _FEWEST_TO_ALTERNATE or not aggregate_members(model).any():
        return [_by_master(model, mix, control)]
    quick = _without_master(model, mix, control.portion(_QUICK_SHARE))
    return [quick] if quick.proved else [quick, _by_master(model, mix, control)]


def _by_master(model: Model, mix: Mix, control: SearchControl) -> Plan:
    """`mix` runs one activity at a time."""
    method, alone = "one at a time" if mix.closed() else "column generation", mix.columns
    if not mix.closed() and model.unlisted:
        mix = min(mix, _first_mix(model, mix.prices, mix.bound), key=lambda mix: mix.makespan)
    if not mix.closed() and can_aggregate(model):
        mix = benders_mix(model, mix, control, _SMOOTH_GAP)
    gap = _SMOOTH_GAP if (model.exponent != 1).any() or model.curved.any() else CLOSED_GAP
    if not mix.closed(gap):
        pricer = pricer_for(model, model.ceiling, model.peak_capacity)
        mix = Master(model.work, model.top_speed, pricer, mix, alone).solve(control, gap)
    return Plan(tidy_pieces(mix.columns, mix.lengths), mix.bound, method, mix.prices)


def _without_master(model: Model, known: Mix, control: SearchControl) -> Plan:
    members = aggregate_members(model)
    aggregated = members.any() and not members.all()
    plan = in_two_stages(model, control.portion(_STAGES_SHARE if aggregated else 1)).bounded_by(
        known.bound, known.prices
    )
    return alternate(model, members, plan, known.prices, control) if aggregated else plan


def _sharing(model: Model) -> Array:
    shared = model.concave.copy()
    shared[model.conflicts] = False
    return shared


def in_two_stages(model: Model, control: SearchControl) -> Plan:
    """The concave activities together, then the others at their ceilings."""
    shared, plans = _sharing(model), []
    if len(rows := np.flatnonzero(shared)):
        plans.append(constant_allocation(model.subset(rows)).within(rows, len(model)))
    rest = model.subset(rows := np.flatnonzero(~shared))
    plans.append(at_ceilings(rest, solve_fixed(FixedProblem.of(rest), control.portion())).within(rows, len(model)))
    whole = replace(in_series(plans, "constant allocation, then column generation"), bound=0.0)
    if rest.fixed.all() and plans[-1].prices is not None:
        return whole.bounded_by(plans[-1].bound, plans[-1].prices)
    return whole


def _first_mix(model: Model, prices: Array, bound: float) -> Mix:
    """The concave activities together, then the others by first fit at their ceilings."""
    shared = _sharing(model)
    columns, lengths = [], []
    if len(rows := np.flatnonzero(shared)):
        pieces = constant_allocation(model.subset(rows)).pieces
        columns.append(Columns(1, pieces.row * 0, rows[pieces.row], pieces.level))
        lengths.append(pieces.end[:1])
    if len(rows := np.flatnonzero(~shared)):
        packed = Classes(FixedProblem.of(model.subset(rows)), np.arange(len(rows))).greedy(prices[rows])
        members = rows[packed.columns.row]
        columns.append(replace(packed.columns, row=members, level=model.ceiling[members]))
        lengths.append(packed.lengths)
    return Mix(Columns.joined(columns), np.concatenate(lengths), prices, bound)

"""Which of the paper's sections covers a model."""

from __future__ import annotations

import logging
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import without_instants
from nx_burkov.schedule.result import Schedule
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.choice import solve
from nx_burkov.solvers.common.critical_path import along_orientation
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.paper.flows import by_gain_flow
from nx_burkov.solvers.paper.linear import by_formula, by_programme
from nx_burkov.solvers.paper.simplex import Option, simplex_with_knapsack
from nx_burkov.support.checked_numbers import fraction
from nx_burkov.support.control import SearchControl

logger = logging.getLogger(__name__)
_METHOD = "method='burkov'"


def solve_as_in_paper(exact: Model, stated: Model, model: Model, control: SearchControl) -> Schedule:
    """One graph three ways: read in fractions, read in floats, and the latter with its limits."""
    preemptive, factored = model.preemptive, present(exact.state_factor)
    limited = model.limits_runs if preemptive else (model.unbroken != model.lasting).any() or model.time_step.any()
    for feature, used in (
        ("calendars", model.has_calendars),
        ("setups, skills or stocks", model.has_workshop_rules),
        ("changeovers", len(model.changeovers)),
        ("modes or a budget", len(model.modes) or model.allowance.used.any()),
        ("max_interruptions, min_run or time_step", limited and not len(model.links)),
    ):
        if used:
            raise refuse_mix(_METHOD, feature)
    work = np.array(
        [
            fraction(own) if changed else given
            for given, own, changed in zip(exact.work, model.work, factored, strict=True)
        ],
        object,
    )
    exact = replace(exact, work=work, ceiling=exact.max_level, drift=np.where(work > 0, exact.drift, 0))
    rounded, rows = without_instants(model)
    if len(rounded.arcs) or len(model.links) or (len(model.arcs) and not model.stationary):
        raise refuse_mix(_METHOD, "precedence, which the paper poses and does not solve,")
    plan = _exact_plan(exact.subset(rows), rounded, preemptive, control) if len(rows) else None
    if plan is not None:
        return assemble(stated, exact, plan.within(rows, len(exact)))
    if len(rows) and not (preemptive and rounded.stationary):
        beyond = (
            "changes over time, unless all speeds are linear on one resource," if preemptive else "preemptive=False"
        )
        raise refuse_mix(_METHOD, beyond)
    plan = solve(model, control)
    logger.debug("section 1, in floats since the case is not linear: %s gives T = %s", plan.method, plan.makespan)
    return assemble(stated, model, plan)


def _exact_plan(exact: Model, model: Model, preemptive: bool, control: SearchControl) -> Plan | None:
    if model.admissible is not None:
        return None
    linear = model.linear.all() and not len(model.conflicts) and model.allocations is None
    if linear and model.stationary:
        return by_programme(exact, control) if (model.demand < 0).any() else by_formula(exact)
    if model.drift.any() or (model.demand < 0).any():
        return None
    if linear and preemptive and len(model.resources) <= 1:
        return by_gain_flow(exact, control)
    if not model.stationary or not (model.discrete.all() or model.allocations is not None):
        return None
    option_sets = _option_sets(exact, model)
    if preemptive:
        return simplex_with_knapsack(exact, option_sets, control)
    if model.resources or model.allocations is not None:
        return None
    _, level, speed = np.array(
        [
            max((own for own in option_sets[0] if own.row == row), key=lambda own: own.speed)
            for row in range(len(model))
        ],
        object,
    ).T
    plan = along_orientation(exact.work / speed, exact.conflicts, control)
    if plan is None or plan.prices is None:
        raise refuse_mix(_METHOD, "preemptive=False on a graph that admits no network")
    logger.debug("section 4: the graph admits a network, whose critical path is %s", plan.bound)
    pieces = replace(plan.pieces, level=level[plan.pieces.row])
    return Plan(pieces, plan.bound, "burkov: network of the conflict graph", plan.prices / speed)


def _option_sets(exact: Model, model: Model) -> list[list[Option]]:
    def options(row: int, levels: list[Fraction]) -> list[Option]:
        fitting = [
            level
            for level in levels
            if 0 < level <= exact.max_level[row] and (exact.demand[row] * level <= exact.peak_capacity).all()
        ]
        speeds = [exact.efficiency[row] * _speed(exact, model, row, level) for level in fitting]
        return [Option(row, level, speed) for level, speed in zip(fitting, speeds, strict=True) if speed]

    if exact.allocations is not None:
        return [
            [own for row, level in enumerate(listed) for own in options(row, [level])] for listed in exact.allocations
        ]
    allowed = [[Fraction(1)] if levels is None else list(levels) for levels in exact.levels]
    return [[own for row, levels in enumerate(allowed) for own in options(row, levels)]]


def _speed(exact: Model, model: Model, row: int, level: Fraction) -> Fraction:
    if exact.speed[row] is None:
        return fraction(level ** exact.exponent[row])
    return fraction(model.speed_at(np.array([row]), np.array([float(level)]))[0])

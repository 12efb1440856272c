"""Cuts a network into parts in series, whose makespans and bounds add up.

Where no resource or conflict binds in the earliest-start schedule, that schedule is the best (Kelley and
Walker 1959). Only the other parts need a search.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.precedence import series_parts
from nx_burkov.solvers.common.bounds import crowded
from nx_burkov.solvers.common.critical_path import critical_path
from nx_burkov.solvers.common.plan import Plan, Solver, at_ceilings, in_series
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl


def solve_in_parts(model: Model, solve_part: Solver, control: SearchControl) -> Plan:
    """The critical path wherever nothing binds, and `solve_part` for each part where something does.

    For models without links, calendars, a time step or a total of interruptions, each of which ties parts together.
    """
    if model.has_own_profiles:
        return solve_part(model, control)
    earliest = _earliest(model)
    start, end = earliest.pieces.spans(np.zeros(len(model)), np.zeros(len(model)))
    troubled = crowded(model, start, end) | (end > model.deadline * (1 + FIT_TOLERANCE))
    if not troubled.any():
        return earliest
    worth_splitting = model.stationary and len(model.arcs) and control.affords(len(model) + len(model.arcs))
    if not worth_splitting or len(parts := series_parts(len(model), model.arcs)) == 1:
        return solve_part(model, control)

    # Untroubled neighbours stay together, so that a long chain is one part and not thousands.
    hard = np.array([troubled[rows].any() for rows in parts])
    number = np.cumsum(hard | np.append(True, hard[:-1])) - 1
    part_of = np.zeros(len(model), np.int64)
    part_of[np.concatenate(parts)] = np.repeat(number, list(map(len, parts)))
    chunks = model.partition(part_of)
    effort = [len(rows) ** 2 * bool(troubled[rows].any()) for rows, _ in chunks]
    plans, left = [], sum(effort)
    for (_, part), own in zip(chunks, effort, strict=True):
        if own:
            plans.append(solve_part(part, control.portion(own / left)))
        else:
            plans.append(_earliest(part))
        left -= own
    return _joined(plans, [rows for rows, _ in chunks], effort)


def _earliest(model: Model) -> Plan:
    return at_ceilings(model, critical_path(model.shortest, model.arcs, model.release, "critical path"))


def _joined(plans: list[Plan], parts: list[Array], effort: list[int]) -> Plan:
    moved = [plan.renumbered(rows) for plan, rows in zip(plans, parts, strict=True)]
    whole = in_series(moved, f"{plans[int(np.argmax(effort))].method}, in series")
    if any(plan.prices is None for plan in plans):
        return whole
    prices = np.zeros(sum(map(len, parts)))
    prices[np.concatenate(parts)] = np.concatenate([plan.prices for plan in plans])
    return replace(whole, prices=prices)

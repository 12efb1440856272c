"""Section 1 for linear speeds: formulas (5) to (7), problem 1, and the linear programme (8)."""

from __future__ import annotations

import logging
from fractions import Fraction

import networkx as nx
import numpy as np

from nx_burkov.lp.exact import maximise
from nx_burkov.model.model import Model
from nx_burkov.solvers.common.plan import Plan, decay_unbeaten, runs
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import SearchControl

logger = logging.getLogger(__name__)


def _constraints(model: Model) -> list[tuple[Array, Fraction]]:
    """The paper's rows b and limits c: the resources, and each max_level."""
    rows = list(zip(model.demand.T, model.peak_capacity, strict=True))
    rows += [
        (model.work * 0 + (np.arange(len(model)) == row).astype(int), cap) for row, cap in enumerate(model.max_level)
    ]
    return [(use, limit) for use, limit in rows if limit < np.inf]


def by_formula(model: Model) -> Plan:
    """Formula (6) on the speeds u + d, again and again without the activities that drift alone finishes.

    For linear speeds in a steady world, where there is no schedule if decay alone takes all of a resource.
    """
    inert = model.efficiency == 0
    efficiency = np.where(inert, 1, model.efficiency)
    makespan, prices = Fraction(), model.work * 0
    for row in marked(inert):
        if (alone := model.work[row] / model.drift[row]) > makespan:
            makespan, prices = alone, np.where(np.arange(len(model)) == row, 1 / model.drift[row], 0)
    for use, limit in _constraints(model):
        cost = np.where(inert, 0, use / efficiency)
        while cost.any():
            if (supply := limit + model.drift @ cost) <= 0:
                raise nx.NetworkXUnfeasible(decay_unbeaten(model))
            needed = model.work @ cost / supply
            logger.debug("formula (6): T = %s / %s = %s", model.work @ cost, supply, needed)
            carried = (cost > 0) & (model.work < model.drift * needed)
            if not carried.any():
                if needed > makespan:
                    makespan, prices = needed, cost / supply
                break
            logger.debug("problem 1: drift alone finishes %s", model.ids[carried].tolist())
            cost = np.where(carried, 0, cost)
    levels = np.maximum(model.work / makespan - model.drift, 0) / efficiency
    logger.debug("formula (7): T = %s at levels %s", makespan, ", ".join(map(str, levels)))
    return Plan(runs(model.work * 0, model.work * 0 + makespan, levels), makespan, "burkov: linear formula", prices)


def by_programme(model: Model, control: SearchControl) -> Plan:
    """LP (8): the highest pace alpha such that every activity advances by at least alpha times its work.

    With linear speeds in a steady world, a schedule's mean levels solve it too. So if alpha is 0, there is none.
    """
    if (model.drift < 0).any():
        raise nx.NetworkXNotImplemented("method='burkov' with both a negative demand and a negative drift")
    size, constraints = len(model), _constraints(model)
    columns = [
        {row: -model.efficiency[row]} | {size + k: use[row] for k, (use, _) in enumerate(constraints) if use[row]}
        for row in range(size)
    ]
    gains, limits = [Fraction()] * size + [Fraction(1)], [*model.drift, *(limit for _, limit in constraints)]
    solution = maximise(gains, [*columns, dict(enumerate(model.work))], limits, control)
    assert solution is not None  # every level is known to be limited
    (*levels, pace), duals = solution
    logger.debug("programme (8): alpha = %s at levels %s", pace, ", ".join(map(str, levels)))
    if not pace:
        stuck = ", ".join(model.name(row) for row in range(size) if duals[row])
        raise nx.NetworkXUnfeasible(f"the work can never be done: no allocation lets {stuck} advance")
    # Only suppliers run above the pace that their own work needs.
    needed = [
        max(work * pace - drift, 0) / (gain or 1)
        for work, drift, gain in zip(model.work, model.drift, model.efficiency, strict=True)
    ]
    level = np.where((model.demand < 0).any(axis=1), np.array(levels), np.array(needed))
    pieces = runs(model.work * 0, model.work * 0 + 1 / pace, level)
    return Plan(pieces, 1 / pace, "burkov: linear programme", np.array(duals[:size]) / pace)

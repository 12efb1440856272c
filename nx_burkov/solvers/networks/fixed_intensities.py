"""A network of activities with fixed intensities: list scheduling first, then branch and price if it is small, or
else dispatching and windows of time.

Branch and price needs to know in which period the schedule ends. It is given those of the best schedule so far,
and whenever it finds one that ends in an earlier period, it starts again without the later ones.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import latest_finishes, tails
from nx_burkov.solvers.common.bounds import least_areas, quick_bound
from nx_burkov.solvers.common.critical_path import critical_path
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan, Solver, at_ceilings, no_order_fits, trimmed
from nx_burkov.solvers.common.portfolio import Once, shortest_plan
from nx_burkov.solvers.lists.quick_plan import quick_plan
from nx_burkov.solvers.networks.branch_and_price import METHOD, MOST_ACTIVITIES, branch_and_price
from nx_burkov.solvers.networks.clocked_network import ClockedNetwork, periods_before
from nx_burkov.solvers.networks.packing import packed_plan
from nx_burkov.solvers.networks.search import search_network
from nx_burkov.solvers.networks.windows import improve_in_windows
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import SearchControl

_GENETIC_SHARE, _PACKING_SHARE = 0.15, 0.25  # of the time
_MOST_PATIENCE, _LARGE_PATIENCE = 3000, 300  # schedules in a row that may bring nothing
_PATIENCE_BEFORE_WINDOWS = 5
# A node of the tree takes about size ** 3 steps, so its warm start is worth that much genetic search.
_TREE_STEPS_PER_SCHEDULE = 800
_MOST_FOR_ORDERS = 1000
_NOISE = 1e-7  # relative, in the makespans of the tree
_BEYOND = 1.01  # times the latest that any schedule needs to end: a bound as high shows that there is none


def solve_fixed_network(model: Model, relax: Solver, control: SearchControl) -> Plan:
    """`relax` solves models without arcs."""
    steps = [
        Once(partial(_first_lists, model)),
        Once(partial(_packing, model), _PACKING_SHARE),
        Once(partial(_by_size, model, relax), reports=True),
    ]
    plan = shortest_plan(model, steps, control)
    return replace(plan, prices=_plain_prices(model, plan.bound))


def _first_lists(model: Model, incumbent: Incumbent, control: SearchControl) -> None:
    """They get all the time where no better method follows."""
    size, share = int(np.count_nonzero(model.work)), _GENETIC_SHARE
    if size <= MOST_ACTIVITIES:
        patience = float(np.clip(len(model) ** 3 // _TREE_STEPS_PER_SCHEDULE, 2, _MOST_PATIENCE))
    elif model.stationary:
        patience = _PATIENCE_BEFORE_WINDOWS
    else:
        share, patience = 1.0, control.patience(size, _LARGE_PATIENCE)
    incumbent.raise_bound(bound := quick_bound(model))
    incumbent.offer(
        quick_plan(model, control.portion(share), bound=bound, patience=patience, may_split=not model.stationary)
    )


def _packing(model: Model, incumbent: Incumbent, control: SearchControl) -> None:
    is_large = np.count_nonzero(model.work) > MOST_ACTIVITIES
    if is_large and model.stationary and model.demand.any() and not len(model.conflicts):
        incumbent.offer(packed_plan(model, control))


def _by_size(model: Model, relax: Solver, incumbent: Incumbent, control: SearchControl) -> None:
    size, plan = int(np.count_nonzero(model.work)), incumbent.result()
    if size + len(periods_before(model, incumbent.value)) <= MOST_ACTIVITIES:
        plan = _by_tree(model, plan, incumbent.bound, control)
    elif size > MOST_ACTIVITIES and model.stationary and plan is not None:
        plan = improve_in_windows(model, plan, lambda part, own: solve_fixed_network(part, relax, own), control)
    elif size <= (_MOST_FOR_ORDERS if plan is None else MOST_ACTIVITIES):
        plan = search_network(model, relax, control, plan)
    if plan is not None:
        incumbent.raise_bound(plan.bound, plan.method)
        incumbent.offer(plan)


def _by_tree(model: Model, best: Plan | None, bound: float, control: SearchControl) -> Plan | None:
    """After the last change, what is left can run in turn. So a bound beyond that shows that there is no schedule."""
    horizon = breakpoints(model)[-1] + model.shortest.sum()
    ceiling = until = best.makespan if best else _BEYOND * horizon
    while not control.expired:
        network = ClockedNetwork.of(model, until)
        last_begin = network.begins.max(initial=0)
        pieces, reached = branch_and_price(network, _finishes(model, best), bound, ceiling, control)
        if best is None and pieces is None and reached > horizon * (1 + _BEYOND) / 2:
            raise no_order_fits(model)
        if pieces is not None:
            found = at_ceilings(model, Plan(pieces, bound, METHOD).renumbered(network.rows))
            found = replace(found, pieces=trimmed(model, found.pieces))
            best = found if best is None or found.makespan < best.makespan else best
        if reached > max(bound * (1 + 1e-9), last_begin * (1 + _NOISE)):
            return best and Plan(best.pieces, min(reached, best.makespan), METHOD)
        if best is None or not last_begin or best.makespan > last_begin * (1 + _NOISE):
            break
        if best.proved and best.makespan <= last_begin:
            break
        # What reaches into the last period only by noise is found again without it.
        until = min(best.makespan, last_begin)
        ceiling = best.makespan * (1 + _NOISE * (best.makespan > last_begin))
    return best


def _finishes(model: Model, plan: Plan | None) -> Array:
    """Those of the plan; without one, the earliest due first, then the longest way to the end."""
    if plan is not None:
        return plan.pieces.sorted().spans(model.release, model.release)[1]
    end = breakpoints(model)[-1] + tails(model.shortest, model.arcs).max()
    return latest_finishes(model.shortest, model.arcs, np.minimum(model.deadline, end))


def _plain_prices(model: Model, bound: float) -> Array | None:
    """Prices, if the bound is simply the critical path or the load of one resource."""
    if model.has_profiles:
        return None
    path = at_ceilings(model, critical_path(model.shortest, model.arcs, model.release, ""))
    if path.bound >= bound * (1 - 1e-9):
        return path.prices
    for load in quotient(least_areas(model), model.peak_capacity, 0.0).T:
        if load.sum() >= bound * (1 - 1e-9):
            return quotient(load, model.work, 0.0)
    return None

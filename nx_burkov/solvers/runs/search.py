"""Activities that run in one piece, or in few: the paper's section 4, problem 2, and the classic RCPSP, with any
links, modes and rules on runs.

A genetic search gives a schedule, and allowing any interruptions gives a bound. Where they do not meet, CP-SAT
looks for a strictly shorter schedule, by lazy clause generation (Schutt, Feydy, Stuckey and Wallace 2011).
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import forward_arcs
from nx_burkov.model.time_network import has_cycle, with_instants_placed
from nx_burkov.schedule.barriers import barriers_of
from nx_burkov.schedule.ordering import reordered_pieces
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.link_relaxation import as_plain_network, without_links
from nx_burkov.solvers.common.plan import Plan, Solver, does_all_work
from nx_burkov.solvers.lists.left_shift import shifted_left
from nx_burkov.solvers.runs.incumbent import Incumbent
from nx_burkov.solvers.runs.menus import menus_of
from nx_burkov.solvers.runs.rules import keeps_rules
from nx_burkov.solvers.runs.stretching import stretchable, stretched_levels
from nx_burkov.solvers.runs.window_packing import window_bound
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_FOR_LINKED_RELAXATION = 10_000  # activities
_RELAXATION_SHARE, _REORDERING_SHARE = 0.4, 0.1  # of the time left
_REORDERING_SECONDS = 1.0


def search_runs(
    model: Model,
    relax: Solver,
    control: SearchControl,
    affordable: Array | None = None,
    bound_below: Callable[[float], float] | None = None,
) -> Plan:
    """`relax` solves models that have no links, and in which all may be interrupted. `affordable` is a choice of
    modes that keeps the budgets, and `bound_below` gives a further bound, up to a makespan.
    """
    free, paced = _has_free_level(model), present(model.efficiency_profile).any()
    bound, relaxed = max(quick_bound(model), window_bound(model, relax, control)), None
    if free.any() or paced:
        relaxed = _relaxed(model, relax, control)
        if relaxed is not None and keeps_rules(model, relaxed):
            return relaxed
        bound = max(bound, relaxed.bound if relaxed else 0.0)
    search = Incumbent(model, menus_of(model, free, relaxed), bound, control, affordable)
    if relaxed is not None and free.any() and not control.expired:
        search.imitate(relaxed)
    search.breed_briefly()
    if bound_below is not None and not search.settled:
        with suppress(OutOfTime):
            search.raise_bound(bound_below(search.makespan))
    if not (search.settled or free.any() or paced):
        if search.complete and not search.jobs.may_split:
            search.bound_without_arcs(relax)
        elif (relaxed := _relaxed(model, relax, control)) is not None:
            if relaxed.proved and not search.complete and keeps_rules(model, relaxed):
                return relaxed
            search.follow(relaxed)
    if not search.settled:
        if search.suits_constraints:
            search.by_constraints()
        else:
            search.breed_at_length()
    plan = search.plan()
    if (
        relaxed is not None
        and (plan is None or relaxed.makespan < plan.makespan * (1 - 1e-9))
        and keeps_rules(model, relaxed)
    ):
        return relaxed
    if plan is not None:
        return plan
    if search.bound == np.inf:
        raise _no_schedule(model)
    if control.expired or not (stretchable(model).any() and has_cycle(model)):
        raise OutOfTime
    return _at_stretched_levels(model, relax, control, affordable, search.proved_bound)


def _at_stretched_levels(
    model: Model, relax: Solver, control: SearchControl, affordable: Array | None, bound: float
) -> Plan:
    try:
        levels, start = stretched_levels(
            model, lambda loose: search_runs(loose, relax, control.portion(0.5), affordable)
        )
    except nx.NetworkXUnfeasible:
        raise OutOfTime from None
    rows = np.flatnonzero(stretchable(model))
    owner, level = menus_of(model, _has_free_level(model), None)
    others = ~np.isin(owner, rows)
    owner, level = np.append(owner[others], rows), np.append(level[others], levels)
    order = np.argsort(owner, kind="stable")
    search = Incumbent(replace(model, guide=start), (owner[order], level[order]), bound, control, affordable)
    search.breed_briefly()
    if not search.settled and search.suits_constraints:
        search.by_constraints()
    if (plan := search.plan()) is None:
        raise OutOfTime
    return plan


def _has_free_level(model: Model) -> Array:
    """And a reason to run below its ceiling."""
    pinned = model.links.pinned(len(model))
    return ~model.discrete & (model.demand.any(axis=1) | present(model.max_level_profile) | pinned)


def _no_schedule(model: Model) -> nx.NetworkXUnfeasible:
    """For an infinite bound, which only a relaxation or a search that leaves no choice out can give."""
    causes = {
        "meets the deadlines": (model.deadline < np.inf).any(),
        "keeps the maximum lags and the cycles of links": len(model.links)
        and len(forward_arcs(model)) < len(model.all_links),
    }
    cause = (
        " and ".join(text for text, holds in causes.items() if holds)
        or "fits the times at which the capacity allows it"
    )
    if not model.preemptive and not model.time_step.any() and (model.unbroken == model.lasting).all():
        return nx.NetworkXUnfeasible(f"without interruptions, no schedule {cause}; with them, one may")
    limits = {
        "the capacities": True,
        "the budget": len(model.modes) and len(model.allowance.names),
        "max_interruptions": (model.max_interruptions[~model.links.pinned(len(model))] < np.inf).any(),
        "min_run": model.min_run.any(),
        "the time_step": model.time_step.any(),
    }
    return nx.NetworkXUnfeasible(f"no schedule {cause} within {' and '.join(filter(limits.get, limits))}")


def _relaxed(model: Model, relax: Solver, control: SearchControl) -> Plan | None:
    """With any interruptions, and with arcs for links. It raises if even that is infeasible."""
    if len(model.modes):
        return None
    with suppress(OutOfTime):
        control.check()
        if not len(model.links):
            return with_few_stops(model, relax(without_links(model), control.portion(_RELAXATION_SHARE)), control)
        if len(model) <= _MOST_FOR_LINKED_RELAXATION:
            network, owner = as_plain_network(model)
            plan = relax(network, control.portion(_RELAXATION_SHARE)).renumbered(owner)
            return Plan(plan.pieces[plan.pieces.row >= 0], plan.bound, plan.method)
    return None


def with_few_stops(model: Model, relaxed: Plan, control: SearchControl) -> Plan:
    """A plan of the relaxation, reordered if it might then keep the rules on interruptions."""
    hopeless = model.time_step.any() or model.has_calendars or model.has_links or model.drift.any()
    if hopeless or not len(relaxed.pieces) or (model.unbroken == model.lasting).all() or keeps_rules(model, relaxed):
        return relaxed
    pieces, lax = relaxed.pieces.merged(), without_links(model)
    times = with_instants_placed(lax, *pieces.spans(model.release, model.release))
    barriers = barriers_of(lax, pieces, *times, relaxed.makespan)
    pieces = reordered_pieces(pieces, barriers, None, control.portion(_REORDERING_SHARE, _REORDERING_SECONDS))
    return shifted_left(lax, replace(relaxed, pieces=pieces), control) if does_all_work(lax, pieces) else relaxed

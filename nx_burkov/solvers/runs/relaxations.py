"""Bounds from allowing any interruptions. They raise if even that leaves no schedule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.schedule.barriers import barriers_of
from nx_burkov.schedule.ordering import reordered_pieces
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.link_relaxation import as_plain_network, without_links
from nx_burkov.solvers.common.plan import Plan, Solver, does_all_work
from nx_burkov.solvers.lists.left_shift import shifted_left
from nx_burkov.solvers.runs.rules import keeps_rules
from nx_burkov.support.arrays import no_pairs
from nx_burkov.support.control import SearchControl

_MOST_WITH_LINKS, _MOST_FOR_CLOSURE, _MOST_WITH_PAIRS = 10_000, 1000, 130  # activities
_NETWORK_SHARE, _INDEPENDENT_SHARE, _REORDERING_SHARE = 0.4, 0.2, 0.1  # of the time left
_REORDERING_SECONDS = 1.0
_WIDE_OPEN = 1.1  # a schedule so far above the bound makes the relaxation without arcs worth its time


class Relaxations:
    """`relax` solves models that have no links and no modes, and in which all may be interrupted."""

    def __init__(self, model: Model, relax: Solver) -> None:
        self._model, self._relax = model, relax
        self.plan: Plan | None = None
        self.is_valid = False
        """Whether that plan happens to keep all the rules."""

    def as_network(self, incumbent: Incumbent, control: SearchControl) -> None:
        """With arcs in place of the links."""
        model = self._model
        if len(model.modes) or (len(model.links) and len(model) > _MOST_WITH_LINKS):
            return
        control.check()
        if len(model.links):
            network, owner = as_plain_network(model)
            plan = self._relax(network, control.portion(_NETWORK_SHARE)).renumbered(owner)
            plan = Plan(plan.pieces[plan.pieces.row >= 0], plan.bound, plan.method)
        else:
            plan = with_few_stops(model, self._relax(without_links(model), control.portion(_NETWORK_SHARE)), control)
        self.plan, self.is_valid = plan, keeps_rules(model, plan)
        if self.is_valid:
            incumbent.offer(plan)
        incumbent.raise_bound(plan.bound)

    def without_arcs(self, incumbent: Incumbent, control: SearchControl) -> None:
        """Drop the links, and keep of the arcs only that ordered activities never overlap."""
        model = without_links(self._model)
        is_quick = len(model) <= _MOST_WITH_PAIRS or not (len(model.arcs) or len(model.conflicts))
        is_worthwhile = incumbent.plan is None or (is_quick and incumbent.value > _WIDE_OPEN * incumbent.bound)
        if len(self._model.modes) or not is_worthwhile:
            return
        control.check()
        if len(model) <= _MOST_FOR_CLOSURE:
            model = model.with_order_as_conflicts(closure(len(model), model.arcs))
        independent = model.with_arcs(no_pairs()).subset(np.flatnonzero(model.work > 0))
        incumbent.raise_bound(self._relax(independent, control.portion(_INDEPENDENT_SHARE)).bound)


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

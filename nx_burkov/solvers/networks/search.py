"""Precedence with interruptions, and with free levels, profiles or deadlines. This module lists the searches.

Schedules come from flows, lists, prices and an LP for each order of finishes. The bound comes from a
flow, from dropping the arcs, and on small models from a search tree.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import earliest_starts, latest_finishes
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan, Solver, no_order_fits
from nx_burkov.solvers.common.portfolio import Once, Search, shortest_plan
from nx_burkov.solvers.lists.parallel_generation import list_schedule, urgency_order
from nx_burkov.solvers.lists.quick_plan import quick_plan
from nx_burkov.solvers.networks.cycle_branching import CycleTree
from nx_burkov.solvers.networks.finish_orders import MOST_PAIRS, FinishOrders
from nx_burkov.solvers.networks.flow_levels import FlowLevels
from nx_burkov.solvers.networks.price_following import PriceSearch, follows_prices
from nx_burkov.support.control import SearchControl

_WIDTHS = (3, 10, 50)  # how many concave activities share the resources in the first lists
_RANDOM_LISTS, _RANDOM_LIST_ROWS = 30, 20_000  # the most lists, and the most rows in all of them
_FIRST_PATIENCE, _LAST_PATIENCE = 25, 60  # moves in a row that may fail, before and after the tree

# Activities. The tree is for small models, or for finding any schedule at all.
_MOST_FOR_TREE, _MOST_SMOOTH_FOR_TREE, _MOST_FOR_FEASIBILITY = 40, 10, 1000
_MOST_NODES, _MOST_SMOOTH_NODES = 600, 150

# Activities for which the relaxation is solved exactly, takes implied deadlines, and is solved at all.
_MOST_FOR_EXACT, _MOST_FOR_DUE_DATES, _MOST_FOR_RELAXATION = 60, 300, 5000
_MOST_FOR_ORDERS = 1000  # beyond which an LP is of use only where flows are no schedules
_COARSE_RELEASES = 10
_RELAXATION_SHARE, _PRICES_SHARE = 0.2, 0.9  # of the time
_DESCENTS = 3


def search_network(model: Model, relax: Solver, control: SearchControl, start: Plan | None = None) -> Plan:
    """`relax` solves models without arcs."""
    return shortest_plan(model, _NetworkSearch(model, relax, start).searches(control), control)


class _NetworkSearch:
    def __init__(self, model: Model, relax: Solver, start: Plan | None) -> None:
        self._model, self._relax, self._start = model, relax, start
        self._orders, self._is_smooth = FinishOrders(model), bool((~model.discrete & ~model.linear).any())
        self._flows = FlowLevels(model)
        self._relaxed: Plan | None = None

    def searches(self, control: SearchControl) -> list[Search]:
        model, size, locally = self._model, len(self._model), self._orders.search_locally
        quick: list[Search] = [Once(self._first_list)]
        if not model.fixed.all():
            lists = Once(self._lists_of_several_widths, when=lambda: self._is_smooth and size <= _MOST_FOR_RELAXATION)
            quick = [*self._flows.steps(), *quick, Once(self._by_prices), lists]
        quick.insert(0, Once(lambda incumbent, _: incumbent.raise_bound(quick_bound(model))))
        if size > _MOST_FOR_ORDERS and self._flows.is_plain:
            return quick + self._flows.improvers(control)
        with_programmes = [
            Once(self._without_arcs, _RELAXATION_SHARE),
            Once(self._random_lists),
            Once(lambda incumbent, part: self._orders.follow(incumbent.plan, incumbent, part)),
            Once(lambda incumbent, part: self._orders.follow(self._relaxed, incumbent, part)),
            Once(partial(locally, min(size, _FIRST_PATIENCE))),
            Once(self._branch),
            Once(partial(locally, control.patience(size, min(2 * size, _LAST_PATIENCE)))),
        ]
        return quick + with_programmes * (size <= MOST_PAIRS // 2)

    def _first_list(self, incumbent: Incumbent, control: SearchControl) -> None:
        if len(self._model) <= _MOST_FOR_ORDERS or not self._flows.leads(incumbent):
            incumbent.offer(self._start or quick_plan(self._model, control))

    def _by_prices(self, incumbent: Incumbent, control: SearchControl) -> None:
        """Prices come within a hair of the best schedule. On a small model the LPs may then close that."""
        if self._flows.relaxed is not None and follows_prices(self._model):
            search, size = PriceSearch(self._model, self._flows.relaxed, incumbent.bound, control), len(self._model)
            small = size <= _MOST_FOR_EXACT
            descents = _DESCENTS if small else control.patience(size, 2 * _DESCENTS)
            incumbent.offer(search.plan(descents, control.portion(_RELAXATION_SHARE if small else _PRICES_SHARE)))

    def _lists_of_several_widths(self, incumbent: Incumbent, control: SearchControl) -> None:
        for width in _WIDTHS:
            incumbent.offer(list_schedule(self._model, width=width, control=control))

    def _random_lists(self, incumbent: Incumbent, control: SearchControl) -> None:
        size, urgency = len(self._model), np.argsort(urgency_order(self._model))
        for _ in range(min(_RANDOM_LISTS, _RANDOM_LIST_ROWS // size)):
            if not incumbent.settled:
                order = np.argsort(urgency + control.random.normal(0, 1 + size / 8, size))
                incumbent.offer(list_schedule(self._model, order, int(control.random.integers(1, 8)), control))

    def _without_arcs(self, incumbent: Incumbent, control: SearchControl) -> None:
        """But with the windows that they imply at top speeds. Every schedule keeps those, so this raises if even that
        is infeasible.
        """
        control.check()
        model, changes, is_small = self._model, breakpoints(self._model), len(self._model) <= _MOST_FOR_EXACT
        if len(model) * len(changes) > 10 * MOST_PAIRS or len(model) > _MOST_FOR_RELAXATION:
            return
        head, due = earliest_starts(model.shortest, model.arcs, model.release), model.deadline
        if not is_small:  # a period for each activity would make the LP large
            steps = np.union1d(changes, np.quantile(head, np.linspace(0, 1, _COARSE_RELEASES), method="lower"))
            head = steps[np.searchsorted(steps, head, side="right") - 1]
        if len(model) <= _MOST_FOR_DUE_DATES:
            due = latest_finishes(model.shortest, model.arcs, model.deadline) * (1 + 1e-12)
        rows = np.flatnonzero(model.work > 0)
        loose = replace(model, release=head, deadline=due).with_arcs(model.arcs[:0]).subset(rows)
        self._relaxed = self._relax(loose if is_small else loose.relaxed(), control).within(rows, len(model))
        incumbent.raise_bound(self._relaxed.bound)

    def _branch(self, incumbent: Incumbent, control: SearchControl) -> None:
        """A node's branches leave out none of its schedules, so if no leaf has one, none exists."""
        smooth = self._is_smooth
        most_rows, most_nodes = (_MOST_SMOOTH_FOR_TREE, _MOST_SMOOTH_NODES) if smooth else (_MOST_FOR_TREE, _MOST_NODES)
        if len(self._model) > (_MOST_FOR_FEASIBILITY if incumbent.plan is None else most_rows):
            return
        tree = CycleTree(self._model, incumbent.bound, self._relax, control)
        while tree.open and not incumbent.settled and (incumbent.plan is None or tree.visited < most_nodes):
            plan, is_valid = tree.step(incumbent.value)
            if plan is not None and is_valid:
                incumbent.offer(replace(plan, bound=0.0))  # its bound is only the node's
            else:
                self._orders.follow(plan, incumbent, control)
            incumbent.raise_bound(min(tree.bound, incumbent.value))
        if incumbent.bound == np.inf:
            raise no_order_fits(self._model)

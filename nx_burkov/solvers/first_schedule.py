"""One list schedule that is sure to exist, so that a plan without deadlines and maximum lags never goes without any.

Each activity runs in one piece, in a mode and at a level that fit for ever after the last change. The links have no
cycle, so waiting long enough meets them all. Only the calendars may have to be unrolled further. It is tried too where
the only cycles tie followers to their leaders, as they do the parts of a planning tool's task.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.model.horizons import horizons
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.time_network import has_cycle
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan, Solver
from nx_burkov.solvers.common.portfolio import Once, shortest_plan
from nx_burkov.solvers.lists.genetic import GeneticSearch, slowest_modes
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.lists.quick_plan import METHOD, lasting_levels
from nx_burkov.solvers.modes.affordable import OverBudget, affordable_modes
from nx_burkov.solvers.networks.flow_levels import FlowLevels
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_LARGE = 2000  # activities; from so many, a search may use up its time before it has a schedule
_FIRST_HORIZON = 8  # times the bound: unrolling too far costs much less than a second list
_MOST_SECONDS_PER_ROW, _MOST_SECONDS_PER_CREW = 2e-4, 1e-3
# Steps that cannot be cut short take about so many times as long as the first schedule did.
_SEARCH_SETUP, _LAST_STEP = 4.0, 0.7


def with_first_schedule(model: Model, search: Solver, control: SearchControl) -> Plan:
    """What `search` finds; or the first schedule, if the search finds none as short, or has no time to begin."""
    untied = replace(model, links=model.links[model.links.untied(len(model), model.arcs)])
    if (model.deadline < np.inf).any() or model.special_feature or has_cycle(untied):
        return search(model, control)
    steps = _Steps(model, search)
    early = Once(steps.first_schedule, when=lambda: len(model) >= _LARGE and _is_slow_to_begin(model))
    return shortest_plan(model, [early, Once(steps.own_search, reports=True), Once(steps.last_resort)], control)


@dataclass
class _Steps:
    model: Model
    search: Solver
    seconds: float | None = None
    """That the first schedule took."""

    def first_schedule(self, incumbent: Incumbent, control: SearchControl) -> None:
        began = control.elapsed
        incumbent.offer(_first_schedule(self.model, control))
        self.seconds = control.elapsed - began

    def own_search(self, incumbent: Incumbent, control: SearchControl) -> None:
        if incumbent.plan is not None and self.seconds is not None:
            if not control.has_time_for(_SEARCH_SETUP * self.seconds):
                return
            control.reserve(_LAST_STEP * self.seconds)
            self.model = replace(self.model, known_makespan=incumbent.value)
        incumbent.offer(self.search(self.model, control))

    def last_resort(self, incumbent: Incumbent, control: SearchControl) -> None:
        if incumbent.plan is None and self.seconds is None:
            self.first_schedule(incumbent, control)


def _is_slow_to_begin(model: Model) -> bool:
    """The other kinds of model have a quick schedule as the first step of their own search."""
    has_quick_levels = FlowLevels(model).is_plain and (model.stationary or len(model.arcs))
    is_uneven = model.has_calendars or not (model.discrete.all() or has_quick_levels)
    return bool(model.has_links or len(model.modes) or (is_uneven and (model.limits_runs or len(model.arcs))))


def _first_schedule(model: Model, control: SearchControl) -> Plan | None:
    """It may pass the time limit, by several times what it should need."""
    crews = np.count_nonzero(model.in_any_mode("needs"))
    control = control.with_grace(_MOST_SECONDS_PER_ROW * len(model) + _MOST_SECONDS_PER_CREW * crews)
    with suppress(OutOfTime, OverBudget):
        bound, choice = quick_bound(model), _lasting_modes(model, control)
        plain, rows = model.in_modes(choice), np.arange(len(model))
        level = lasting_levels(plain)
        for until in horizons(plain, slowest_modes(plain, rows, level), _FIRST_HORIZON * bound):
            jobs = Jobs.of(plain, rows, level, until).with_stops_up_to(0)
            if timing := GeneticSearch(jobs, jobs.first_modes, control).best:
                return replace(jobs.plan(timing, bound, METHOD), modes=choice)
            control.check()
    return None


def _lasting_modes(model: Model, control: SearchControl) -> Array:
    """A choice within the budgets; of modes that fit the last capacities, where an activity has any."""
    if not len(modes := model.modes):
        return modes.pairs
    last = np.array([profile.values[-1] for profile in model.capacity])
    fits = (modes.demand <= last * (1 + FIT_TOLERANCE)).all(axis=1) | (modes.work == 0)
    has_fitting = np.bincount(modes.owner, fits)[modes.owner] > 0
    return affordable_modes(model.with_modes(modes[fits | ~has_fitting]), control)

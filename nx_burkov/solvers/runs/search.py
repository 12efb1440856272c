"""Activities that run in one piece, or in few: the paper's section 4, problem 2, and the classic RCPSP, with any
links, modes and rules on runs.

Heuristics give a schedule, and allowing any interruptions gives a bound. Where they do not meet, CP-SAT looks for a
strictly shorter schedule, by lazy clause generation (Schutt, Feydy, Stuckey and Wallace 2011). This module lists those
searches; `common/portfolio.py` runs them.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from nx_burkov.model.horizons import past_next_openings, safe_horizon
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import forward_arcs
from nx_burkov.model.time_network import has_cycle
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.objective import Makespan
from nx_burkov.solvers.common.plan import Plan, Solver
from nx_burkov.solvers.common.portfolio import Once, Search, run_searches
from nx_burkov.solvers.lists.genetic import slowest_modes, unrolled_jobs
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.networks.flow_levels import FlowLevels
from nx_burkov.solvers.runs.cp_steps import ConstraintSteps
from nx_burkov.solvers.runs.heuristics import Heuristics
from nx_burkov.solvers.runs.job_problem import JobProblem
from nx_burkov.solvers.runs.level_choices import LevelChoices, has_free_level, level_choices
from nx_burkov.solvers.runs.mode_prices import priced_modes
from nx_burkov.solvers.runs.mode_relaxation import ModeRelaxation
from nx_burkov.solvers.runs.neighbourhoods import NeighbourhoodSearch
from nx_burkov.solvers.runs.relaxations import Relaxations
from nx_burkov.solvers.runs.stretching import stretchable, stretched_levels
from nx_burkov.solvers.runs.whole_steps import on_whole_steps, suits_whole_steps
from nx_burkov.solvers.runs.window_packing import window_bound
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_WHOLE_STEPS_SHARE, _MODES_SHARE, _STRETCHING_SHARE = 0.2, 0.3, 0.5  # of the time left
_MODES_EFFORT, _PRICES_SHARE = 1.0, 0.1
_FEWEST_PRICED_MODES, _MOST_MODES = 250, 1500  # for a choice by prices, and for one by CP-SAT
_MOST_FOR_GRID = 60  # activities, for which a few levels each may do better than a flow that leads


def search_runs(
    model: Model,
    relax: Solver,
    control: SearchControl,
    affordable: Array | None = None,
    *,
    first: Sequence[Search] = (),
    further: Sequence[Search] = (),
) -> Plan:
    """`relax` is as for `Relaxations`, and `affordable` is a choice of modes that keeps the budgets.

    The caller's own searches come `first`, or `further` on, once the heuristics have had a brief run.
    """
    incumbent = Incumbent(Makespan(model), control.report)
    incumbent.raise_bound(quick_bound(model))
    with suppress(OutOfTime):
        _RunSearch(model, relax, affordable, incumbent, control).run(first, further)
    if (plan := incumbent.result()) is not None:
        return plan
    raise _no_schedule(model) if incumbent.bound == np.inf else OutOfTime


class _RunSearch:
    def __init__(
        self, model: Model, relax: Solver, affordable: Array | None, incumbent: Incumbent, control: SearchControl
    ) -> None:
        self._model, self._relax, self._affordable = model, relax, affordable
        self._incumbent, self._control = incumbent, control
        self._relaxations = Relaxations(model, relax)
        # The relaxation then suggests levels, and often is the answer.
        self._relaxes_first = bool(has_free_level(model).any() or present(model.efficiency_profile).any())

    def run(self, first: Sequence[Search], further: Sequence[Search]) -> None:
        model, incumbent, control, relaxations = self._model, self._incumbent, self._control, self._relaxations
        packing = Once(lambda _, part: incumbent.raise_bound(window_bound(model, self._relax, part)))
        has_flows = has_free_level(model).any() and len(model.arcs) and not len(model.modes)
        flows = FlowLevels(model) if has_flows else None

        def flows_will_do() -> bool:
            return flows is not None and len(model) > _MOST_FOR_GRID and flows.leads(incumbent)

        relaxation = Once(relaxations.as_network, when=lambda: self._relaxes_first and not flows_will_do())
        pricing = Once(self._price_modes, _PRICES_SHARE, lambda: len(model.modes) >= _FEWEST_PRICED_MODES)
        run_searches([*first, packing, pricing, *(flows.steps() if flows else ()), relaxation], incumbent, control)
        if incumbent.settled or relaxations.is_valid or (incumbent.plan is not None and control.expired):
            return
        further = [*further, *(flows.improvers(control) if flows else ())]
        if flows_will_do():
            run_searches(further, incumbent, control)
            return
        self._on_grid(model, level_choices(model, relaxations.plan), further)
        if self._lacks_answer() and stretchable(model).any() and has_cycle(model):
            self._at_stretched_levels()

    def _lacks_answer(self) -> bool:
        return self._incumbent.plan is None and not self._incumbent.settled and not self._control.expired

    def _on_grid(self, model: Model, levels: LevelChoices, further: Sequence[Search] = ()) -> None:
        incumbent, control = self._incumbent, self._control
        jobs = unrolled_jobs(model, *levels, incumbent.bound, control)
        problem = JobProblem(model, levels, jobs, incumbent, has_safe_horizon=not jobs.has_calendars)
        suggested = self._relaxations.plan if has_free_level(model).any() else None
        heuristics, exact = Heuristics(problem, control, self._affordable, suggested), ConstraintSteps(problem, control)
        if self._affordable is not None and len(model.modes) >= _FEWEST_PRICED_MODES:
            heuristics.keep_modes(self._affordable, control)
        bounds = [] if self._relaxes_first else self._bounds(problem, heuristics, exact)
        if 0 < len(model.modes) <= _MOST_MODES:
            bounds.insert(0, Once(partial(self._over_all_modes, heuristics), _MODES_SHARE))
        searches = [heuristics.first_step(), *further, *bounds, *exact.searches(), *heuristics.later_searches()]
        if heuristics.persists and not present(model.efficiency_profile).any():
            searches.append(NeighbourhoodSearch(problem, control))
        run_searches(searches, incumbent, control)
        problem.raise_bound()
        if jobs.has_calendars and exact.applies and self._lacks_answer():
            # To show that there is no schedule at all, the calendars must be unrolled to the safe horizon.
            until = past_next_openings(model, safe_horizon(model, slowest_modes(model, *levels)))
            problem = JobProblem(model, levels, Jobs.of(model, *levels, until), incumbent, has_safe_horizon=True)
            run_searches(ConstraintSteps(problem, control).searches(), incumbent, control)

    def _price_modes(self, incumbent: Incumbent, control: SearchControl) -> None:
        choice, bound = priced_modes(self._model, control)
        incumbent.raise_bound(bound)
        self._affordable = self._affordable if choice is None else choice

    def _over_all_modes(self, heuristics: Heuristics, incumbent: Incumbent, control: SearchControl) -> None:
        relaxation = ModeRelaxation(self._model, incumbent.value, control)
        choice, bound = relaxation.best_choice(incumbent.value, control, _MODES_EFFORT)
        incumbent.raise_bound(bound)
        if choice is not None:
            heuristics.start_from(choice, self._control)

    def _bounds(self, problem: JobProblem, heuristics: Heuristics, exact: ConstraintSteps) -> list[Search]:
        """Where CP-SAT can prove the best, the quicker relaxation will do. The other also suggests an order."""
        relaxations, jobs = self._relaxations, problem.jobs
        if problem.complete and not jobs.may_split:
            left_to_cp = len(jobs.links) and exact.applies
            return [] if left_to_cp else [Once(relaxations.without_arcs, when=lambda: problem.is_open)]

        def has_order() -> bool:
            return relaxations.plan is not None and problem.is_open

        def finishes() -> Array:
            assert relaxations.plan is not None
            return relaxations.plan.pieces.sorted().spans(problem.model.release, problem.model.release)[1]

        def round_to_steps(_: Incumbent, control: SearchControl) -> None:
            problem.offer(on_whole_steps(jobs, finishes(), problem.bound, control), "branch and price, then CP-SAT")

        return [
            Once(relaxations.as_network, when=lambda: problem.is_open),
            Once(round_to_steps, _WHOLE_STEPS_SHARE, lambda: has_order() and suits_whole_steps(problem.model, jobs)),
            Once(lambda _, control: heuristics.follow(finishes(), control), when=has_order),
        ]

    def _at_stretched_levels(self) -> None:
        model, control = self._model, self._control.portion(_STRETCHING_SHARE)
        solve = partial(search_runs, relax=self._relax, control=control, affordable=self._affordable)
        try:
            stretched, start = stretched_levels(model, solve)
        except nx.NetworkXUnfeasible:
            return
        rows, (owner, level) = np.flatnonzero(stretchable(model)), level_choices(model, None)
        others = ~np.isin(owner, rows)
        owner, level = np.append(owner[others], rows), np.append(level[others], stretched)
        order = np.argsort(owner, kind="stable")
        self._on_grid(replace(model, guide=start), LevelChoices(owner[order], level[order]))


def _no_schedule(model: Model) -> nx.NetworkXUnfeasible:
    """For an infinite bound, which only a relaxation or a search that leaves no choice out can give."""
    causes = {
        "meets the deadlines": (model.deadline < np.inf).any(),
        "keeps every stock from running out": len(model.stocks),
        "keeps the maximum lags and the cycles of links": len(model.links)
        and len(forward_arcs(model)) < len(model.all_links),
    }
    cause = (
        " and ".join(text for text, holds in causes.items() if holds)
        or "fits the times at which the capacity allows it"
    )
    if (
        not (model.preemptive or model.time_step.any() or model.has_workshop_rules)
        and (model.unbroken == model.lasting).all()
    ):
        return nx.NetworkXUnfeasible(f"without interruptions, no schedule {cause}; with them, one may")
    may_stop = ~model.links.pinned(len(model)) & ~model.under_workshop_rules
    limits = {
        "the capacities": True,
        "the budget": len(model.modes) and len(model.allowance.names),
        "max_interruptions": (model.max_interruptions[may_stop] < np.inf).any(),
        "the setups": len(model.machines),
        "the skills": len(model.skills),
        "the shifts": model.within_shift.any(),
        "min_run": model.min_run.any(),
        "the time_step": model.time_step.any(),
    }
    return nx.NetworkXUnfeasible(f"no schedule {cause} within {' and '.join(filter(limits.get, limits))}")

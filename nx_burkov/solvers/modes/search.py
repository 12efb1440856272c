"""Modes together with what the search over runs cannot prove, such as interruptions at any moment.

That search gives a first schedule. Then a relaxation, which knows the arcs and each resource's load, proposes the
most promising choice of modes that is left; the choice is solved as a plain model, and struck out. That is
logic-based Benders decomposition (Hooker and Ottosson 2003), with the simplest of cuts.
"""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan, Solver
from nx_burkov.solvers.common.portfolio import Once, shortest_plan
from nx_burkov.solvers.modes.affordable import affordable_modes
from nx_burkov.solvers.runs.mode_relaxation import MOST_MODES, ModeRelaxation
from nx_burkov.solvers.runs.search import search_runs
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_FIRST_SHARE, _PROPOSAL_SHARE, _CHOICE_SHARE = 0.5, 0.5, 0.5  # of the time left


def search_modes(model: Model, solve: Solver, relax: Solver, control: SearchControl) -> Plan:
    """`solve` takes any model without modes, and `relax` is as for `search_runs`.

    The bound is the least over the choices that were solved and, by the relaxation, over all others. There is no
    schedule only if each choice is proved to have none.
    """
    affordable = affordable_modes(model, control)
    guided = model.modes[model.modes.index == model.guide_mode[model.modes.owner]]
    if len(guided) == len(affordable) and not model.allowance.after(guided).shortfall.any():
        affordable = guided.pairs
    if len(affordable) == len(model.modes):
        return replace(solve(model.in_modes(affordable), control), modes=affordable)
    in_runs = (model.unbroken | ~model.hindered | (model.time_step > 0)).all() and model.discrete.all()

    def by_runs(incumbent: Incumbent, part: SearchControl) -> None:
        incumbent.offer(search_runs(model, relax, part, affordable))

    choices = _Choices(model, solve)
    steps = [
        Once(by_runs, 1.0 if in_runs else _FIRST_SHARE, reports=True),
        Once(choices.solve_best_again, when=lambda: not in_runs),
        Once(choices.exhaust, when=lambda: len(model.modes) <= MOST_MODES),
    ]
    return shortest_plan(model, steps, control)


class _Choices:
    def __init__(self, model: Model, solve: Solver) -> None:
        self._model, self._solve = model, solve
        self._solved: list[Array] = []
        self._bound_of_solved = np.inf

    def solve_best_again(self, incumbent: Incumbent, control: SearchControl) -> None:
        if incumbent.plan is not None:
            self._try(incumbent.plan.modes, incumbent.bound, incumbent, control)

    def exhaust(self, incumbent: Incumbent, control: SearchControl) -> None:
        control.check()
        relaxation, bound_of_others = ModeRelaxation(self._model, incumbent.value, control), incumbent.bound
        while not incumbent.settled and bound_of_others < incumbent.value * (1 - PROVED_GAP):
            control.check()
            while self._solved:
                relaxation.strike_out(self._solved.pop())
            choice, reached = relaxation.best_choice(incumbent.value, control.portion(_PROPOSAL_SHARE))
            bound_of_others = max(bound_of_others, reached)
            if choice is not None:
                self._try(choice, bound_of_others, incumbent, control)
            incumbent.raise_bound(min(self._bound_of_solved, bound_of_others, incumbent.value))
            if choice is None:
                break
        if incumbent.bound == np.inf:
            raise nx.NetworkXUnfeasible("no choice of modes has a schedule within the deadlines, links and capacities")

    def _try(self, choice: Array, bound: float, incumbent: Incumbent, control: SearchControl) -> None:
        """`bound` is what is known of this choice so far."""
        self._solved.append(choice)
        plain = replace(self._model.in_modes(choice), at_most=min(self._model.at_most, incumbent.value))
        if plain.allowance.shortfall.any():
            return
        try:
            plan = self._solve(plain, control.portion(_CHOICE_SHARE))
        except nx.NetworkXUnfeasible:
            return
        except OutOfTime:
            self._bound_of_solved = min(self._bound_of_solved, bound)
            return
        self._bound_of_solved = min(self._bound_of_solved, plan.bound)
        incumbent.offer(replace(plan, bound=0.0, prices=None, modes=choice))

"""Modes together with what the search over runs cannot prove, such as interruptions at any moment.

That search gives a first schedule. Then a relaxation, which knows the arcs and each resource's load, proposes the
most promising choice of modes that is left; the choice is solved as a plain model, and struck out. That is
logic-based Benders decomposition (Hooker and Ottosson 2003), with the simplest of cuts.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan, Solver
from nx_burkov.solvers.common.portfolio import Once
from nx_burkov.solvers.modes.affordable import affordable_modes
from nx_burkov.solvers.modes.relaxation import Relaxation
from nx_burkov.solvers.runs.search import search_runs
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_MODES = 20_000  # for the relaxation
_FIRST_SHARE, _BOUND_SHARE, _CHOICE_SHARE = 0.5, 0.2, 0.5  # of the time left
_BOUND_EFFORT = 0.1


def search_modes(model: Model, solve: Solver, relax: Solver, control: SearchControl) -> Plan:
    """`solve` takes any model without modes, and `relax` is as for `search_runs`.

    The bound is the least over the choices that were solved and, by the relaxation, over all others. There is no
    schedule only if each choice is proved to have none.
    """
    affordable = affordable_modes(model, control)
    if len(affordable) == len(model.modes):
        return replace(solve(model.in_modes(affordable), control), modes=affordable)
    in_runs = (model.unbroken | ~model.hindered | (model.time_step > 0)).all() and model.discrete.all()
    best, first_stage = None, control if in_runs else control.first_stage(_FIRST_SHARE)

    bounding = Once(partial(_bound_over_all_choices, model), _BOUND_SHARE, lambda: len(model.modes) <= _MOST_MODES)
    with suppress(OutOfTime):
        best = search_runs(model, relax, first_stage, affordable, further=[bounding])
    if best is not None and (best.proved or best.bound > model.at_most):
        return best
    choices = _Choices(model, solve, best, control)
    with suppress(OutOfTime):
        if best is not None and not in_runs:
            choices.solve(best.modes)
        if len(model.modes) <= _MOST_MODES:
            choices.exhaust()
    if choices.best is None:
        if choices.bound < np.inf:
            raise OutOfTime
        raise nx.NetworkXUnfeasible("no choice of modes has a schedule within the deadlines, links and capacities")
    return replace(choices.best, bound=min(choices.bound, choices.best.makespan), prices=None)


def _bound_over_all_choices(model: Model, incumbent: Incumbent, control: SearchControl) -> None:
    relaxation = Relaxation(model, incumbent.value, control)
    incumbent.raise_bound(relaxation.best_choice(incumbent.value * (1 - PROVED_GAP / 2), _BOUND_EFFORT)[1])


class _Choices:
    def __init__(self, model: Model, solve: Solver, best: Plan | None, control: SearchControl) -> None:
        self.model, self._solve, self.best, self.control = model, solve, best, control
        self._first_bound = self._of_others = best.bound if best else 0.0
        self._of_solved = np.inf
        self._solved: list[Array] = []

    @property
    def bound(self) -> float:
        return max(self._first_bound, min(self._of_solved, self._of_others))

    @property
    def _ceiling(self) -> float:
        return self.best.makespan if self.best else np.inf

    def solve(self, choice: Array) -> None:
        plain = replace(self.model.in_modes(choice), at_most=min(self.model.at_most, self._ceiling))
        with suppress(nx.NetworkXUnfeasible):
            try:
                if not plain.allowance.shortfall.any():
                    plan = replace(self._solve(plain, self.control.portion(_CHOICE_SHARE)), modes=choice)
                    self._of_solved = min(self._of_solved, plan.bound)
                    self.best = plan if plan.makespan < self._ceiling * (1 - 1e-9) or not self.best else self.best
            except OutOfTime:
                self._of_solved = min(self._of_solved, self._of_others)
        self._solved.append(choice)
        self.control.report(self._ceiling, self.bound)

    def exhaust(self) -> None:
        self.control.check()
        relaxation = Relaxation(self.model, self._ceiling, self.control)
        while self.bound < self._ceiling * (1 - PROVED_GAP) and self._of_others < self._ceiling * (1 - PROVED_GAP):
            self.control.check()
            while self._solved:
                relaxation.strike_out(self._solved.pop())
            choice, reached = relaxation.best_choice(self._ceiling * (1 - PROVED_GAP / 2))
            self._of_others = max(self._of_others, reached)
            if choice is None:
                return
            self.solve(choice)

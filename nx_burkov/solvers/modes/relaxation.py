"""A bound over all choices of modes, from the arcs and from each resource's load, as a CP-SAT model."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.precedence import tails
from nx_burkov.model.time_network import earliest_times
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.runs.cp_constraints import add_budgets
from nx_burkov.solvers.runs.cp_thread import MOST_NUMBER, cp_module, run_solver
from nx_burkov.support.arrays import Array, binary_unit, groups, marked, quotient
from nx_burkov.support.control import SearchControl

_TICKS = float(MOST_NUMBER)  # up to the longest makespan of interest
_MOST_CONFLICTS = 20_000
_SHARE = 0.5  # of the time left, for one solve


class Relaxation:
    """It holds under all rules: heads are `earliest_times`, and no activity takes less elapsed time than it works.

    All times are rounded down to ticks, so the bound loses less than a tick for each activity.
    """

    def __init__(self, model: Model, ceiling: float, control: SearchControl) -> None:
        self.model, self.control, modes = model, control, model.modes
        self.cp = cp = cp_module(control).CpModel()
        self.flags = [cp.new_bool_var("") for _ in range(len(modes))]
        self._modes_of = dict(zip(modes.owner[modes.first].tolist(), groups(modes.owner), strict=True))
        for own in self._modes_of.values():
            cp.add_exactly_one(self.flags[mode] for mode in own)
        add_budgets(cp, self.flags, *whole_units(modes.consumes, model.allowance.left))

        self._head, self._tail = earliest_times(model)[0], tails(model.shortest, model.arcs)
        length = quotient(modes.work, model.efficiency[modes.owner], 0.0)
        self.tick = binary_unit(min(ceiling, self._head.max() + 2 * model.shortest.sum() + length.sum())) / _TICKS
        self.makespan = cp.new_int_var(0, int(_TICKS), "")
        cp.minimize(self.makespan)
        self._add_arcs(length)
        for column, peak in enumerate(model.peak_capacity):
            plain, modal = model.demand[:, column] * model.ceiling * model.fixed, modes.demand[:, column]
            if 0 < peak < np.inf:
                self._add_load(model.shortest * plain / peak, length * modal / peak)
                half = peak / 2 * (1 + 10 * FIT_TOLERANCE)
                self._add_load(model.shortest * (plain > half), length * (modal > half))
        for clique in clique_cover(len(model), model.conflicts[:_MOST_CONFLICTS]):
            member = np.isin(np.arange(len(model)), clique)
            self._add_load(model.shortest * member, length * member[modes.owner])

    def _ticks(self, times: Any) -> Any:
        return np.floor(np.minimum(np.divide(times, self.tick), _TICKS + 1)).astype(np.int64).tolist()

    def _add_arcs(self, length: Array) -> None:
        cp, model, of_mode = self.cp, self.model, self._ticks(length)
        starts = [cp.new_int_var(first, int(_TICKS) + 1, "") for first in self._ticks(self._head)]
        ends = [start + least for start, least in zip(starts, self._ticks(model.shortest), strict=True)]
        for row, own in self._modes_of.items():
            ends[row] = starts[row] + sum(of_mode[mode] * self.flags[mode] for mode in own)
        for first, second in model.arcs.tolist():
            cp.add(ends[first] <= starts[second])
        for end, due in zip(ends, self._ticks(model.deadline * (1 + 1e-12)), strict=True):
            cp.add(end <= self.makespan)
            cp.add(end <= due)

    def _add_load(self, of_row: Array, of_mode: Array) -> None:
        """Lengths of time that cannot overlap."""
        self.control.check()
        of_row, ticks = of_row * ~self.model.has_modes, self._ticks(of_mode)
        rows = np.append(np.flatnonzero(of_row), self.model.modes.owner[of_mode > 0])
        load = sum(ticks[mode] * self.flags[mode] for mode in marked(of_mode))
        if len(rows):  # whichever modes are chosen, these rows run between the least head and the least tail
            self.cp.add(
                load + self._ticks(of_row.sum() + self._head[rows].min() + self._tail[rows].min()) <= self.makespan
            )

    def strike_out(self, choice: Array) -> None:
        self.cp.add_bool_or(~self.flags[mode] for mode in self.model.modes.entries(choice))

    def best_choice(self, below: float, effort: float = 1e9) -> tuple[Array | None, float]:
        """A choice that may be shorter, if one is found; and a bound on all that are not struck out."""
        self.cp.add(self.makespan <= self._ticks(below))
        solver, status = run_solver(self.cp, self.control.portion(_SHARE), lp=1, effort=effort)
        if status not in ("OPTIMAL", "FEASIBLE"):
            return None, {"INFEASIBLE": below, "UNKNOWN": solver.best_objective_bound * self.tick}.get(status, 0.0)
        chosen = np.flatnonzero([solver.boolean_value(flag) for flag in self.flags])
        return self.model.modes.pairs[chosen], solver.best_objective_bound * self.tick

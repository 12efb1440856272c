"""A bound over all choices of modes, from the arcs and from each resource's load, as a CP-SAT model."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.precedence import tails
from nx_burkov.model.time_network import earliest_times
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common.plan import PROVED_GAP
from nx_burkov.solvers.common.time_grid import TimeGrid
from nx_burkov.solvers.runs.cp_constraints import add_budgets
from nx_burkov.solvers.runs.cp_thread import cp_module, run_solver
from nx_burkov.support.arrays import Array, groups, marked, quotient
from nx_burkov.support.control import SearchControl

_MOST_CONFLICTS, _MOST_CLIQUES = 20_000, 300
MOST_MODES = 20_000


class ModeRelaxation:
    """It holds under all rules: heads are `earliest_times`, and no activity takes less elapsed time than it works.

    Times that share no unit are rounded down to ticks, so the bound loses less than a tick for each activity.
    """

    def __init__(self, model: Model, ceiling: float, control: SearchControl) -> None:
        self.model, modes = model, model.modes
        self.cp = cp = cp_module(control).CpModel()
        self.flags = [cp.new_bool_var("") for _ in range(len(modes))]
        self._modes_of = dict(zip(modes.owner[modes.first].tolist(), groups(modes.owner), strict=True))
        for own in self._modes_of.values():
            cp.add_exactly_one(self.flags[mode] for mode in own)
        add_budgets(cp, self.flags, *whole_units(modes.consumes, model.allowance.left))

        self._head, self._tail = earliest_times(model)[0], tails(model.shortest, model.arcs)
        length = quotient(modes.work, model.efficiency[modes.owner], 0.0)
        loads = [*self._loads(length)]
        fixed_parts = [self._fixed_part(*load) for load in loads]
        times = np.concatenate([self._head, model.shortest, length, fixed_parts, *(own for _, own in loads)])
        longest = min(ceiling, self._head.max() + 2 * model.shortest.sum() + length.sum())
        self.grid = grid = TimeGrid.for_bound(times, longest)
        self.makespan = cp.new_int_var(0, grid.horizon, "")
        cp.minimize(self.makespan)
        self._add_arcs(length)
        for fixed_part, (_, of_mode) in zip(grid.up(np.array(fixed_parts)), loads, strict=True):
            control.check()
            ticks = grid.up(of_mode)
            cp.add(fixed_part + sum(ticks[mode] * self.flags[mode] for mode in marked(of_mode)) <= self.makespan)

    def _loads(self, length: Array) -> Iterator[tuple[Array, Array]]:
        """Lengths of time that cannot overlap: one for each row without modes, and one for each mode."""
        model, modes, of_row = self.model, self.model.modes, self.model.shortest * ~self.model.has_modes
        for column, peak in enumerate(model.peak_capacity):
            plain, modal = model.demand[:, column] * model.ceiling * model.fixed, modes.demand[:, column]
            if 0 < peak < np.inf:
                yield of_row * plain / peak, length * modal / peak
                half = peak / 2 * (1 + 10 * FIT_TOLERANCE)
                yield of_row * (plain > half), length * (modal > half)
        for clique in islice(clique_cover(len(model), model.conflicts[:_MOST_CONFLICTS]), _MOST_CLIQUES):
            member = np.isin(np.arange(len(model)), clique)
            yield of_row * member, length * member[modes.owner]

    def _fixed_part(self, of_row: Array, of_mode: Array) -> float:
        """Whichever modes are chosen, the rows of a load run between their least head and their least tail."""
        rows = np.append(np.flatnonzero(of_row), self.model.modes.owner[of_mode > 0])
        return float(of_row.sum() + self._head[rows].min() + self._tail[rows].min()) if len(rows) else 0.0

    def _add_arcs(self, length: Array) -> None:
        cp, model, grid, of_mode = self.cp, self.model, self.grid, self.grid.up(length)
        starts = [cp.new_int_var(first, grid.horizon + 1, "") for first in grid.up(self._head)]
        ends = [start + least for start, least in zip(starts, grid.up(model.shortest), strict=True)]
        for row, own in self._modes_of.items():
            ends[row] = starts[row] + sum(of_mode[mode] * self.flags[mode] for mode in own)
        for first, second in model.arcs.tolist():
            cp.add(ends[first] <= starts[second])
        for end, due in zip(ends, grid.down(model.deadline * (1 + 1e-12)), strict=True):
            cp.add(end <= self.makespan)
            cp.add(end <= due)

    def strike_out(self, choice: Array) -> None:
        self.cp.add_bool_or(~self.flags[mode] for mode in self.model.modes.entries(choice))

    def best_choice(self, makespan: float, control: SearchControl, effort: float = 1e9) -> tuple[Array | None, float]:
        """A choice that may be shorter, if one is found; and a bound on all that are not struck out."""
        below = makespan * (1 - PROVED_GAP / 2)
        self.cp.add(self.makespan <= self.grid.down(np.array([below]))[0])
        solver, status = run_solver(self.cp, control, lp=1, effort=effort)
        if status not in ("OPTIMAL", "FEASIBLE"):
            return None, {"INFEASIBLE": below, "UNKNOWN": solver.best_objective_bound * self.grid.tick}.get(status, 0.0)
        chosen = np.flatnonzero([solver.boolean_value(flag) for flag in self.flags])
        return self.model.modes.pairs[chosen], solver.best_objective_bound * self.grid.tick

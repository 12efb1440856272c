"""The variables of the CP-SAT model: a start and an end for each job, and an interval for each mode."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array, groups, marked
from nx_burkov.model.precedence import earliest_starts, tails
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.uninterrupted.cp_grid import Grid


class Variables:
    def __init__(self, jobs: Jobs, grid: Grid) -> None:
        from ortools.sat.python import cp_model

        self._cp_model, self.model, self.jobs, self.grid = cp_model, cp_model.CpModel(), jobs, grid
        self.modes_of = groups(jobs.owner)
        self.makespan = self.model.new_int_var(0, grid.horizon, "")
        # For each job:
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.spans: list[Any] = []
        # For each mode, with True for the flag of a job's only one:
        self.intervals: list[Any] = []
        self.chosen: list[Any] = []

        length = grid.up(jobs.duration)
        least = np.array([min(length[mode] for mode in modes) for modes in self.modes_of], float)
        first = earliest_starts(least, jobs.arcs, np.array(grid.up(jobs.release), float))
        self.due = grid.down(jobs.deadline * (1 + 4e-15))
        last = np.minimum(self.due, grid.horizon - tails(least, jobs.arcs)) - least
        for job, modes in enumerate(self.modes_of):
            self.starts.append(self.model.new_int_var(int(first[job]), int(max(first[job], last[job])), ""))
            if len(modes) == 1:
                self._add_only_mode(self.starts[-1], length[modes[0]])
            else:
                self._add_choice(self.starts[-1], [length[mode] for mode in modes])

    def _add_only_mode(self, start: Any, length: int) -> None:
        self.ends.append(start + length)
        self.chosen.append(True)
        self.intervals.append(self.model.new_fixed_size_interval_var(start, length, ""))
        self.spans.append(self.intervals[-1])

    def _add_choice(self, start: Any, lengths: list[int]) -> None:
        model = self.model
        flags = [model.new_bool_var("") for _ in lengths]
        length = model.new_int_var_from_domain(self._cp_model.Domain.from_values(lengths), "")
        model.add_exactly_one(flags)
        model.add(length == self._cp_model.LinearExpr.weighted_sum(flags, lengths))
        self.ends.append(model.new_int_var(0, self.grid.horizon, ""))
        self.chosen += flags
        for own, flag in zip(lengths, flags, strict=True):
            self.intervals.append(model.new_optional_fixed_size_interval_var(start, own, flag, ""))
        self.spans.append(model.new_interval_var(start, length, self.ends[-1], ""))

    def periods(self, begins: Array, selected: Array) -> list[Any]:
        """The selected periods as fixed intervals."""
        opens, closes = self.grid.down(begins), self.grid.up(np.append(begins[1:], np.inf))
        for k in marked(selected[:-1] & selected[1:]):
            closes[k] = opens[k + 1]
        return [
            self.model.new_fixed_size_interval_var(opens[k], max(closes[k] - opens[k], 0), "") for k in marked(selected)
        ]

    def timing(self, solver: Any) -> Timing:
        modes = np.flatnonzero([flag is True or solver.boolean_value(flag) for flag in self.chosen])
        start, end = (np.array(list(map(solver.value, times))) * self.grid.tick for times in (self.starts, self.ends))
        return Timing(modes, start, end)

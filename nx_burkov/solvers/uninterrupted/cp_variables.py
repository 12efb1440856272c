"""The variables of the CP-SAT model: a start and an end for each job, and an interval for each mode.

A job with a calendar is one interval across its pauses, whose length depends on its start (Kreter, Schutt and
Stuckey 2017). The starts that give the same length share a Boolean.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nx_burkov.arrays import Array, groups, marked
from nx_burkov.budget import Budget
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import earliest_starts, tails
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.uninterrupted.cp_grid import Grid


class Variables:
    def __init__(self, jobs: Jobs, grid: Grid, budget: Budget) -> None:
        from ortools.sat.python import cp_model

        self._cp_model, self.model, self.jobs, self.grid = cp_model, cp_model.CpModel(), jobs, grid
        self.budget, self.modes_of = budget, groups(jobs.owner)
        self.calendars = [grid.calendar(jobs.working.of_kind(kind)) for kind in range(len(jobs.working.followed))]
        self.makespan = self.model.new_int_var(0, grid.horizon, "")
        # For each job:
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.spans: list[Any] = []
        # For each mode, with True for the flag of a job's only one:
        self.intervals: list[Any] = []
        self.chosen: list[Any] = []

        self.length = length = grid.up(jobs.duration)
        least = np.array([min(length[mode] for mode in modes) for modes in self.modes_of], float)
        first = earliest_starts(least, jobs.arcs, np.array(grid.up(jobs.release), float))
        self.due = grid.down(jobs.deadline * (1 + 4e-15))
        last = np.minimum(self.due, grid.horizon - tails(least, jobs.arcs)) - least
        for job, modes in enumerate(self.modes_of):
            budget.check()
            window = int(first[job]), int(max(first[job], last[job]))
            self.starts.append(self.model.new_int_var(*window, ""))
            if self.calendar_of(job) is not ALWAYS:
                self._add_paused(job, window)
            elif len(modes) == 1:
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

    def calendar_of(self, job: int) -> OpenTimes:
        return self.calendars[self.jobs.working.kind[job]]

    def _add_paused(self, job: int, window: tuple[int, int]) -> None:
        model, start, calendar, modes = self.model, self.starts[job], self.calendar_of(job), self.modes_of[job]
        length = model.new_int_var(min(self.length[mode] for mode in modes), self.grid.horizon + 1, "")
        end = model.new_int_var(0, self.grid.horizon, "")
        flags = [model.new_bool_var("") for _ in modes] if len(modes) > 1 else [True]
        model.add_exactly_one(flags)
        for mode, flag in zip(modes, flags, strict=True):
            work = self.length[mode]
            cuts = self.cuts(calendar, work, window)
            cuts_open = calendar.worked(cuts[:-1] + 1) > calendar.worked(cuts[:-1])
            finish = partial(calendar.after_lag, lag=work, is_maximum=False)
            self.add_function(start, length, finish, cuts, cuts_open, flag)
            self.intervals.append(model.new_optional_interval_var(start, length, end, flag, ""))
        self.ends.append(end)
        self.chosen += flags
        self.spans.append(self.intervals[-1] if len(modes) == 1 else model.new_interval_var(start, length, end, ""))

    @staticmethod
    def cuts(calendar: OpenTimes, work: float, window: tuple[int, int]) -> Array:
        """Ticks that cut a window into stretches in which the time `work` later moves evenly, or not at all."""
        changes = np.concatenate([calendar.opens, calendar.closes])
        earlier = calendar.worked(changes) - work
        times = np.concatenate([changes, calendar.earliest(earlier), calendar.latest(earlier)])
        return np.unique(np.clip([*times, *times + 1, *window, window[1] + 1], window[0], window[1] + 1))

    def add_function(
        self, time: Any, offset: Any, function: Callable[[Array], Array], cuts: Array, allowed: Array, flag: Any = True
    ) -> None:
        """If `flag`, `time` lies in an `allowed` stretch between `cuts`, and ``time + offset`` is `function` of it."""
        first, last = cuts[:-1][allowed], cuts[1:][allowed] - 1
        at_first, at_last = function(first), function(last)
        flat, finite = (at_first == at_last) & (first < last), at_last < np.inf
        cases = []
        for is_flat, value in ((False, at_first - first), (True, at_first)):
            stretches = np.flatnonzero(finite & (flat == is_flat))
            for own in (stretches[group] for group in groups(value[stretches])):
                cases.append(self.model.new_bool_var(""))
                domain = self.domain(first[own], last[own])
                self.model.add_linear_expression_in_domain(time, domain).only_enforce_if(cases[-1])
                self.model.add((time + offset if is_flat else offset) == int(value[own[0]])).only_enforce_if(cases[-1])
        self.model.add_exactly_one(cases if flag is True else [*cases, ~flag])

    def domain(self, first: Array, last: Array) -> Any:
        return self._cp_model.Domain.from_intervals(np.c_[first, last][first <= last].astype(np.int64).tolist())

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

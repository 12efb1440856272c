"""The variables of the CP-SAT model: a start and an end for each job, and an interval for each run of each mode.

A run with a calendar is one interval across its pauses, whose length depends on its start (Kreter, Schutt and
Stuckey 2017). The starts that give the same length share a Boolean.

A job that may be interrupted at any step is a chain of parts, each one step long. Under any other rule it has as many
optional runs, of any length, as it may need.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import earliest_starts, tails
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.runs.cp_grid import Grid
from nx_burkov.support.arrays import Array, groups, marked
from nx_burkov.support.control import SearchControl


@dataclass(frozen=True)
class Run:
    start: Any
    end: Any
    interval: Any
    present: Any
    """A literal, or True."""
    work: int | None = None
    """In ticks, if that is fixed."""


class Variables:
    def __init__(self, jobs: Jobs, grid: Grid, control: SearchControl) -> None:
        from ortools.sat.python import cp_model

        self._cp_model, self.model, self.jobs, self.grid = cp_model, cp_model.CpModel(), jobs, grid
        self.control, self.modes_of = control, [modes.tolist() for modes in groups(jobs.owner)]
        self.calendars = [grid.calendar(jobs.working.of_kind(kind)) for kind in range(len(jobs.working.followed))]
        # For each job:
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.spans: list[Run | None] = []
        """One run that stands for all its modes, if each of them is a single run on the same calendar."""
        # For each mode, with True for the flag of a job's only one:
        self.runs: list[list[Run]] = []
        self.chosen: list[Any] = []
        self.loads: list[Any] = []
        """Sums that the makespan is no less than."""

        self.length = length = grid.up(jobs.duration)
        self._step = np.rint(jobs.time_step / grid.tick).astype(np.int64).tolist()
        self._min_run = grid.up(jobs.min_run)
        least = np.array([min(length[mode] for mode in modes) for modes in self.modes_of], float)
        first = earliest_starts(least, jobs.arcs, np.array(grid.up(jobs.release), float))
        self.due = grid.down(jobs.deadline * (1 + 4e-15))
        last = np.minimum(self.due, grid.horizon - tails(least, jobs.arcs)) - least
        for job, modes in enumerate(self.modes_of):
            control.check()
            window = int(first[job]), int(max(first[job], last[job]))
            self._add_job(modes, window, window[1] + int(least[job]))

    def calendar_of(self, mode: int) -> OpenTimes:
        return self.calendars[self.jobs.working.kind[mode]]

    def _add_job(self, modes: list[int], window: tuple[int, int], latest_end: int) -> None:
        model, start = self.model, self.model.new_int_var(*window, "")
        self.starts.append(start)
        flags = [model.new_bool_var("") for _ in modes] if len(modes) > 1 else [True]
        self.chosen += flags
        for mode, flag in zip(modes, flags, strict=True):
            self._keep_step(start, mode, flag)
            self.runs.append(self._runs(mode, start, flag, window, latest_end))
        whole = all(len(self.runs[mode]) == 1 and self.jobs.duration[mode] for mode in modes)
        if len(modes) == 1:
            self.ends.append(self.runs[-1][-1].end)
            self.spans.append(self.runs[-1][0] if whole else None)
            return
        model.add_exactly_one(flags)
        lengths, end = [self.length[mode] for mode in modes], model.new_int_var(0, self.grid.horizon, "")
        if all(len(self.runs[mode]) == 1 and self.calendar_of(mode) is ALWAYS for mode in modes):
            length = self.by_mode(modes, lengths)
        else:
            length = model.new_int_var(min(lengths), self.grid.horizon + 1, "")
            for mode, flag in zip(modes, flags, strict=True):
                model.add(end == self.runs[mode][-1].end).only_enforce_if(flag)
        self.ends.append(end)
        span = Run(start, end, model.new_interval_var(start, length, end, ""), True)
        self.spans.append(span if whole and len(set(self.jobs.working.kind[modes])) == 1 else None)

    def by_mode(self, modes: list[int], values: list[int]) -> Any:
        """A variable that has the value of whichever of a job's modes is chosen."""
        variable = self.model.new_int_var_from_domain(self._cp_model.Domain.from_values(values), "")
        self.model.add(
            variable == self._cp_model.LinearExpr.weighted_sum([self.chosen[mode] for mode in modes], values)
        )
        return variable

    def _keep_step(self, time: Any, mode: int, flag: Any) -> None:
        if (step := self._step[mode]) > 1:
            self.model.add(time == step * self.model.new_int_var(0, self.grid.horizon // step, "")).only_enforce_if(
                flag
            )

    def _runs(self, mode: int, start: Any, flag: Any, window: tuple[int, int], latest_end: int) -> list[Run]:
        jobs, work, calendar = self.jobs, self.length[mode], self.calendar_of(mode)
        step = self._step[mode] or 1
        steps, last_step = -(-work // step), work % step or step
        most = steps if calendar is ALWAYS else math.ceil(work / max(round(jobs.grain / self.grid.tick), 1))
        count = int(min(jobs.max_stops[mode] + 1, most if self._step[mode] else work))
        if count <= 1:
            return [self._solid(start, work, flag) if calendar is ALWAYS else self._paused(mode, start, flag, window)]
        unlimited = count == steps and self._min_run[mode] <= last_step and jobs.total_stops == np.inf
        if unlimited and calendar is ALWAYS and not (jobs.aims and jobs.aims.counts("interruptions")):
            return self._chain(mode, start, flag, [step] * (steps - 1) + [last_step], (window[0], latest_end))
        return self._free_runs(mode, start, flag, count, (window[0], latest_end))

    def _solid(self, start: Any, work: int, flag: Any) -> Run:
        return Run(
            start, start + work, self.model.new_optional_fixed_size_interval_var(start, work, flag, ""), flag, work
        )

    def _paused(self, mode: int, start: Any, flag: Any, window: tuple[int, int]) -> Run:
        work, calendar = self.length[mode], self.calendar_of(mode)
        length, end = (
            self.model.new_int_var(work, self.grid.horizon + 1, ""),
            self.model.new_int_var(0, self.grid.horizon, ""),
        )
        cuts = self.cuts(calendar, work, window)
        cuts_open = calendar.worked(cuts[:-1] + 1) > calendar.worked(cuts[:-1])
        self.add_function(start, length, partial(calendar.after_lag, lag=work, is_maximum=False), cuts, cuts_open, flag)
        return Run(start, end, self.model.new_optional_interval_var(start, length, end, flag, ""), flag, work)

    def _chain(self, mode: int, start: Any, flag: Any, parts: list[int], window: tuple[int, int]) -> list[Run]:
        runs, done = [self._solid(start, parts[0], flag)], parts[0]
        for work in parts[1:]:
            first = window[0] + done
            begin = self.model.new_int_var(first, max(first, window[1] - self.length[mode] + done), "")
            self.model.add(begin >= runs[-1].end).only_enforce_if(flag)
            self._keep_step(begin, mode, flag)
            runs.append(self._solid(begin, work, flag))
            done += work
        return runs

    def _free_runs(self, mode: int, start: Any, flag: Any, count: int, window: tuple[int, int]) -> list[Run]:
        """A run that is absent has no length, and lies at the end of the one before."""
        model, work, least = self.model, self.length[mode], max(self._min_run[mode], 1)
        runs, amounts, stopped = list[Run](), [], None
        for number in range(count):
            self.control.check()
            begin, present = (model.new_int_var(*window, ""), model.new_bool_var("")) if number else (start, flag)
            end = model.new_int_var(*window, "")
            length = model.new_int_var(0, work if self.calendar_of(mode) is ALWAYS else window[1] - window[0], "")
            began, ended = self._worked(mode, begin, present, window, 1), self._worked(mode, end, present, window, -1)
            amount = length if self.calendar_of(mode) is ALWAYS else model.new_int_var(0, work, "")
            model.add(begin + length == end)
            model.add(amount == ended - began).only_enforce_if(present)
            model.add(amount >= least).only_enforce_if(present)
            if number:
                model.add_implication(present, runs[-1].present)
                model.add(began > stopped).only_enforce_if(present)
                model.add(begin >= runs[-1].end)
                for equal in (end == runs[-1].end, amount == 0):
                    model.add(equal).only_enforce_if(~present)
                self._keep_step(begin, mode, present)
                self._keep_step(runs[-1].end, mode, present)
            runs.append(Run(begin, end, model.new_optional_interval_var(begin, length, end, present, ""), present))
            amounts.append(amount)
            stopped = ended
        model.add(sum(amounts) == work).only_enforce_if(flag)
        model.add(runs[-1].end >= start + work).only_enforce_if(flag)
        return runs

    def _worked(self, mode: int, time: Any, flag: Any, window: tuple[int, int], side: int) -> Any:
        """The working time up to `time`. If `flag`, the tick on that `side` of it is open."""
        if (calendar := self.calendar_of(mode)) is ALWAYS:
            return time
        cuts, closed = self.cuts(calendar, 0, window), self.model.new_int_var(-self.grid.horizon - 1, 0, "")
        beside_open = calendar.worked(cuts[:-1] + side) != calendar.worked(cuts[:-1])
        self.add_function(time, closed, calendar.worked, cuts, beside_open, flag)
        return time + closed

    def after_lag(
        self,
        job: int,
        from_finish: bool,
        calendar: OpenTimes,
        lag: float | None,
        is_maximum: bool = False,
        *,
        is_optional: bool = False,
    ) -> Any:
        """The moment that lies `lag` on a calendar after a job's start or finish; for None, the next opening.

        A lag that `is_optional` need not fit into the calendar as it is unrolled.
        """
        kinds = set(self.jobs.working.kind[self.modes_of[job]])
        own = self.calendars[kinds.pop()] if len(kinds) == 1 else ALWAYS
        last = int(self.jobs.until / self.grid.tick) + 1

        def function(times: Array) -> Array:
            moments = (
                calendar.latest(calendar.worked(times)) if lag is None else calendar.after_lag(times, lag, is_maximum)
            )
            return np.minimum(moments, last) if lag is None or is_optional else moments

        cuts = self.cuts(calendar, lag or 0, (0, self.grid.horizon))
        possible = own.worked(cuts[1:]) > own.worked(cuts[:-1] - 1) if own is not ALWAYS else cuts[1:] > 0
        time, offset = (self.ends if from_finish else self.starts)[job], self.model.new_int_var(-last, last, "")
        self.add_function(time, offset, function, cuts, possible)
        return time + offset

    def any_chosen(self, modes: list[int]) -> Any:
        """A literal, for some modes of one job."""
        flag = self.model.new_bool_var("")
        self.model.add(flag == sum(self.chosen[mode] for mode in modes))
        return flag

    def holders(self, job: int) -> list[tuple[Run, int]]:
        """The runs that may stand for a job, each with its kind of calendar."""
        modes, kind = self.modes_of[job], self.jobs.working.kind
        if (span := self.spans[job]) is not None:
            return [(span, kind[modes[0]])]
        return [(run, kind[mode]) for mode in modes if self.jobs.duration[mode] for run in self.runs[mode]]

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
                self.control.check()
                cases.append(self.model.new_bool_var(""))
                domain = self.domain(first[own], last[own])
                self.model.add_linear_expression_in_domain(time, domain).only_enforce_if(cases[-1])
                self.model.add((time + offset if is_flat else offset) == int(value[own[0]])).only_enforce_if(cases[-1])
        self.model.add_exactly_one(cases if flag is True else [*cases, ~flag])

    def domain(self, first: Array, last: Array) -> Any:
        spans = zip(first.tolist(), last.tolist(), strict=True)
        return self._cp_model.Domain.from_intervals([[int(low), int(high)] for low, high in spans if low <= high])

    def periods(self, begins: Array, selected: Array) -> list[Any]:
        """The selected periods as fixed intervals."""
        opens, closes = self.grid.down(begins), self.grid.up(np.append(begins[1:], np.inf))
        for k in marked(selected[:-1] & selected[1:]):
            closes[k] = opens[k + 1]
        return [
            self.model.new_fixed_size_interval_var(opens[k], max(closes[k] - opens[k], 0), "") for k in marked(selected)
        ]

    def timing(self, solver: Any, score: float | None = None) -> Timing:
        """Its stretches are the runs, which reach across their pauses."""

        def holds(flag: Any) -> bool:
            return bool(flag is True or solver.boolean_value(flag))

        modes = np.flatnonzero(list(map(holds, self.chosen)))
        start, end = (np.array(list(map(solver.value, times))) * self.grid.tick for times in (self.starts, self.ends))
        runs = [
            (job, solver.value(run.start), solver.value(run.end))
            for job, mode in enumerate(modes.tolist())
            for run in self.runs[mode]
            if holds(run.present)
        ]
        job, begins, ends = np.array(runs).T
        return Timing(
            modes,
            start,
            end,
            (job, begins * self.grid.tick, ends * self.grid.tick),
            score,
            0.0 if self.grid.exact else 2 * self.grid.tick,
        )

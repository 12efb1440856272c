"""Jobs without interruptions as a CP-SAT model.

CP-SAT takes whole numbers. Where the data are not, the model is a relaxation: times and demands are
rounded down. So its bound holds, and its solution only suggests an order, which is then timed on the
true data.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache
from itertools import count, permutations, starmap
from typing import Any

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.arrays import Array, binary_unit, distinct_pairs, groups, marked
from nx_burkov.budget import Budget
from nx_burkov.model.precedence import closure, earliest_starts, tails
from nx_burkov.solvers.forbidden_sets import forbidden_sets
from nx_burkov.solvers.jobs import Breeder, Jobs, Timing, shortest
from nx_burkov.solvers.plan import PROVED_GAP

_MOST_ROOM = 2**20
_FINE_HORIZON = 2**14
"""Beyond so many ticks, CP-SAT's cumulative constraint creeps towards a proof one tick at a time."""
_MOST_FOR_PAIRS = 400


@dataclass(frozen=True)
class Outcome:
    timing: Timing | None
    bound: float
    """Infinity if there is no schedule."""


def solve_with_constraints(
    jobs: Jobs, hint: Timing | None, bound: float, budget: Budget, meanwhile: Callable[[], None]
) -> Outcome:
    """Times are in the jobs' unit. No job's pace may vary. A long solve calls `meanwhile` again and again."""
    best, cautious = hint, False
    while not budget.expired and not (best and best.makespan * (1 - PROVED_GAP) <= bound):
        model = _Model(jobs, best, bound, cautious)
        suggestion, reached = model.solve(budget, meanwhile)
        bound = bound if cautious else max(bound, reached)
        if suggestion is None:
            break
        timing = Breeder(jobs, suggestion.modes, budget.draw_seed(), priority=suggestion.start).best
        best = shortest(best, timing)
        if timing is not None and timing.makespan <= suggestion.makespan * (1 + 1e-6):
            break
        if (overrun := _overrun(jobs, suggestion)) is not None:
            # These fit only as rounded. A resource of their own keeps them apart.
            members = np.isin(np.arange(len(jobs.owner)), overrun)
            fits = (jobs.size[overrun].sum(axis=0) <= jobs.rooms).all(axis=1)
            jobs = jobs.with_resource(members * 1.0, len(overrun) - 1.0 + fits)
        elif cautious or jobs.exact:
            break
        else:
            cautious = True  # rounding let something into a gap that is too short; now round against it
    return Outcome(best, min(bound, best.makespan) if best else bound)


def _overrun(jobs: Jobs, timing: Timing) -> Array | None:
    """The modes that run at some moment at which their true demands do not fit."""
    if jobs.rooms.max(initial=0) > _MOST_ROOM:
        for moment in np.unique(np.concatenate([timing.start, jobs.begins])):
            running = timing.modes[(timing.start <= moment) & (moment < timing.end)]
            room = jobs.rooms[np.searchsorted(jobs.begins, moment, side="right") - 1]
            for resource in marked(jobs.size[running].sum(axis=0) > room):
                return running[jobs.size[running, resource] > 0]
    return None


def _forbidden(jobs: Jobs) -> list[list[int]] | None:
    """Each period is a further member, which holds what is not available in it."""
    if not jobs.size.shape[1]:
        return []
    modes, peak = len(jobs.owner), jobs.rooms.max(axis=0)
    if modes + len(jobs.rooms) > _MOST_FOR_PAIRS:
        return None
    related = closure(len(jobs), jobs.arcs) | np.eye(len(jobs), dtype=bool)
    related[jobs.conflicts[:, 0], jobs.conflicts[:, 1]] = True
    apart = np.zeros((modes + len(jobs.rooms),) * 2, bool)
    apart[:modes, :modes], apart[modes:, modes:] = (related | related.T)[np.ix_(jobs.owner, jobs.owner)], True
    return forbidden_sets(np.concatenate([jobs.size, peak - jobs.rooms]), peak, apart, 15_000)


class _Model:
    def __init__(self, jobs: Jobs, best: Timing | None, bound: float, cautious: bool) -> None:
        from ortools.sat.python import cp_model

        self.cp_model, self.model, self.jobs, self.cautious = cp_model, cp_model.CpModel(), jobs, cautious
        self.modes_of = groups(jobs.owner)
        latest = max(jobs.release.max(), jobs.begins[-1], *(steps[-1] for steps, _ in jobs.calendars.values()))
        horizon = best.makespan if best else latest + sum(jobs.duration[modes].max() for modes in self.modes_of)
        # A path loses less than a tick per job, and that must stay within the tolerance of a proof.
        self.tick = 1.0 if jobs.exact else binary_unit(max(bound * 1e-7 / len(jobs), horizon * 2.0**-36))
        forbidden = _forbidden(jobs) if horizon / self.tick > _FINE_HORIZON else None
        if forbidden is None and not jobs.exact and jobs.size.shape[1]:
            self.tick = max(self.tick, binary_unit(horizon / _FINE_HORIZON))
        self.horizon = math.ceil(horizon / self.tick) + cautious * len(jobs)
        self.best, self.length = best, self._up(jobs.duration)
        self.makespan = self.model.new_int_var(0, self.horizon, "")
        self.starts: list[Any] = []
        self.ends: list[Any] = []
        self.wholes: list[Any] = []
        self.intervals: list[Any] = []
        self.chosen: list[Any] = []
        self._add_jobs()
        if forbidden is None:
            self._add_resources()
        else:
            self._add_orders(forbidden)
        self._add_conflicts()
        if jobs.exact:
            self.model.add(self.makespan >= int(min(bound, self.horizon)))
            # Only a strictly shorter schedule is of interest, so 'infeasible' proves the one at hand.
            self.model.add(self.makespan <= self.horizon - (best is not None))
        self.model.minimize(self.makespan)

    def _down(self, times: Array) -> list[int]:
        """For the end of something allowed."""
        return np.floor(np.minimum(times / self.tick, self.horizon)).astype(np.int64).tolist()

    def _up(self, times: Array) -> list[int]:
        """For a length, or the start of something allowed: down too, unless cautious."""
        rounded = np.ceil if self.cautious else np.floor
        return rounded(np.minimum(times / self.tick, self.horizon + 1)).astype(np.int64).tolist()

    def _fixed(self, starts: Array, selected: Array) -> list[Any]:
        """The selected periods as intervals."""
        opens, closes = self._down(starts), self._up(np.append(starts[1:], np.inf))
        for k in marked(selected[:-1] & selected[1:]):
            closes[k] = opens[k + 1]
        return [
            self.model.new_fixed_size_interval_var(opens[k], max(closes[k] - opens[k], 0), "") for k in marked(selected)
        ]

    def _add_jobs(self) -> None:
        jobs, model = self.jobs, self.model
        least = np.array([min(self.length[mode] for mode in modes) for modes in self.modes_of], float)
        head = earliest_starts(least, jobs.arcs, np.array(self._up(jobs.release), float))
        due = self._down(jobs.deadline * (1 + 4e-15))
        last = np.minimum(due, self.horizon - tails(least, jobs.arcs)) - least
        for job, modes in enumerate(self.modes_of):
            start = model.new_int_var(int(head[job]), int(max(head[job], last[job])), "")
            lengths = [self.length[mode] for mode in modes]
            if len(modes) == 1:
                end = start + lengths[0]
                self.chosen.append(True)
                self.intervals.append(model.new_fixed_size_interval_var(start, lengths[0], ""))
                self.wholes.append(self.intervals[-1])
            else:
                flags = [model.new_bool_var("") for _ in modes]
                length = model.new_int_var_from_domain(self.cp_model.Domain.from_values(lengths), "")
                end = model.new_int_var(0, self.horizon, "")
                model.add_exactly_one(flags)
                model.add(length == self.cp_model.LinearExpr.weighted_sum(flags, lengths))
                self.chosen += flags
                self.intervals += [
                    model.new_optional_fixed_size_interval_var(start, *option, "")
                    for option in zip(lengths, flags, strict=True)
                ]
                self.wholes.append(model.new_interval_var(start, length, end, ""))
            if due[job] < self.horizon:
                model.add(end <= due[job])
            self.starts.append(start)
            self.ends.append(end)
        for first, second in jobs.arcs.tolist():
            model.add(self.ends[first] <= self.starts[second])
        for job in np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]).tolist():
            model.add(self.ends[job] <= self.makespan)
        for mode, (steps, pace) in jobs.calendars.items():
            model.add_no_overlap([self.intervals[mode], *self._fixed(steps, pace < 0)])

    def _add_resources(self) -> None:
        for size, rooms in zip(self.jobs.size.T, self.jobs.rooms.T, strict=True):
            grain = max(1.0, binary_unit(rooms.max()) / _MOST_ROOM) if rooms.max() > _MOST_ROOM else 1.0
            size, rooms = (size // grain).astype(np.int64), (rooms // grain).astype(np.int64)
            users, peak = np.flatnonzero(size), int(rooms.max())
            self.model.add_cumulative(
                [self.intervals[mode] for mode in users] + self._fixed(self.jobs.begins, rooms < peak),
                size[users].tolist() + (peak - rooms[rooms < peak]).tolist(),
                peak,
            )

    def _add_orders(self, forbidden: list[list[int]]) -> None:
        """The members are modes, and after them periods."""
        jobs, model = self.jobs, self.model
        periods = self._fixed(jobs.begins, np.ones(len(jobs.begins), bool))
        spans = [(self.starts[job], self.ends[job]) for job in jobs.owner.tolist()]
        spans += [(period.start_expr(), period.end_expr()) for period in periods]
        unchosen = [False if flag is True else ~flag for flag in self.chosen] + [False] * len(periods)

        @cache
        def precedes(first: int, second: int) -> Any:
            flag = model.new_bool_var("")
            model.add(spans[first][1] <= spans[second][0]).only_enforce_if(flag)
            return flag

        for members in forbidden:
            model.add_bool_or([*starmap(precedes, permutations(members, 2)), *map(unchosen.__getitem__, members)])

    def _add_conflicts(self) -> None:
        jobs, pairs = self.jobs, self.jobs.conflicts
        if jobs.size.shape[1] and len(jobs) <= _MOST_FOR_PAIRS:
            least = np.array([jobs.size[modes].min(axis=0) for modes in self.modes_of])
            large = (least[:, None] + least > jobs.rooms.max(axis=0)).any(axis=2)
            pairs = distinct_pairs(len(jobs), np.concatenate([pairs, np.argwhere(np.triu(large, 1))]))
        for clique in clique_cover(len(jobs), pairs):
            self.model.add_no_overlap([self.wholes[job] for job in clique])

    def solve(self, budget: Budget, meanwhile: Callable[[], None]) -> tuple[Timing | None, float]:
        """A suggestion, if there is one, and a bound."""
        cp_model, solver = self.cp_model, self.cp_model.CpSolver()
        if self.best is not None and not self.jobs.exact:
            for start, value in zip(self.starts, self._down(self.best.start), strict=True):
                self.model.add_hint(start, value)
        parameters = solver.parameters
        # One worker without an LP is repeatable, and on these models quicker than two.
        parameters.num_workers, parameters.random_seed = 1, budget.seed
        parameters.catch_sigint_signal = False
        parameters.max_time_in_seconds = min(budget.remaining, 1e9)
        parameters.relative_gap_limit = 1e-7
        parameters.linearization_level = 0
        with ThreadPoolExecutor(1) as thread:
            job = thread.submit(solver.solve, self.model)
            try:
                for waits in count():
                    if wait([job], 0.02 if waits < 15 else 1e-3).done or budget.expired:
                        break
                    if waits >= 15:
                        meanwhile()
            finally:
                while not job.done():
                    solver.stop_search()
                    wait([job], 0.005)
        status = job.result()
        if status == cp_model.INFEASIBLE:
            return None, np.inf
        if status == cp_model.MODEL_INVALID:
            return None, 0.0
        bound = solver.best_objective_bound * self.tick
        if status == cp_model.UNKNOWN:
            return None, bound
        modes = np.flatnonzero([flag is True or solver.boolean_value(flag) for flag in self.chosen])
        start, end = (np.array(list(map(solver.value, times))) * self.tick for times in (self.starts, self.ends))
        return Timing(modes, start, end), bound

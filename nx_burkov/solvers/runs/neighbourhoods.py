"""Large neighbourhood search on the CP model (Godard, Laborie and Nuijten 2005).

A few jobs are freed: those in a window of time, those on one resource, or some at random. The others keep their modes
and their order on the resources, and CP-SAT looks for a schedule that is no worse. Of a large plan it sees only an
excerpt. What it finds is only a suggestion: the whole plan is then scheduled in that order, under all its rules.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.portfolio import Role, Search
from nx_burkov.solvers.lists.excerpts import Excerpt, handovers
from nx_burkov.solvers.lists.jobs import Timing
from nx_burkov.solvers.lists.restraints import use_of
from nx_burkov.solvers.runs.cp_constraints import add_constraints
from nx_burkov.solvers.runs.cp_grid import Grid, within_range
from nx_burkov.solvers.runs.cp_objective import hint, last_end, with_goals_kept
from nx_burkov.solvers.runs.cp_search import in_suggested_order, run_model
from nx_burkov.solvers.runs.cp_steps import FEW_STOPS, is_small_enough
from nx_burkov.solvers.runs.cp_thread import cp_module
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.solvers.runs.job_problem import JobProblem
from nx_burkov.solvers.runs.one_machine import is_one_machine
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

METHOD = "large neighbourhood search"
_MOST_IN_WHOLE = 130  # jobs, of which CP-SAT sees all
_CONTEXT = 3  # otherwise it sees so many for each that is freed
_SECONDS_PER_JOB = 2e-5  # to schedule the whole plan again, which cannot be cut short
_FIRST_FREED, _FEWEST_FREED, _GROWTH = 16.0, 4, 1.1  # more are freed after a solve that finished, and fewer otherwise
_EFFORT = 0.01  # in CP-SAT's deterministic seconds


class NeighbourhoodSearch(Search):
    role, is_long = Role.IMPROVER, True

    def __init__(self, problem: JobProblem, control: SearchControl) -> None:
        self._problem, self._random = problem, np.random.default_rng(control.draw_seed())
        self._freed = dict.fromkeys([self._in_window, self._on_resource, self._at_random], _FIRST_FREED)
        self._current: Timing | None = None
        jobs = problem.jobs
        self._is_whole = len(jobs) <= _MOST_IN_WHOLE and (jobs.aims is not None or not jobs.has_calendars)

    def applies(self, incumbent: Incumbent) -> bool:
        problem, aims = self._problem, self._problem.jobs.aims
        needs_whole = aims is not None and aims.counts("peak", "hire")
        return (
            problem.latest is not None
            and problem.is_open
            and not (problem.exhausted or is_one_machine(problem.jobs))
            and (self._is_whole or not needs_whole)
        )

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        cp_module(control)
        jobs, latest = self._problem.jobs, self._problem.latest
        assert latest is not None
        if self._current is None or latest.value < self._current.value:
            self._current = latest
        choose = list(self._freed)[self._random.integers(len(self._freed))]
        count = round(self._freed[choose])
        excerpt = Excerpt.of(
            jobs, self._current, self._random.random(), len(jobs) if self._is_whole else _CONTEXT * count
        )
        is_free = np.isin(np.arange(len(excerpt.jobs)), np.argsort(choose(excerpt), kind="stable")[:count])
        suggestion, finished = self._solved(excerpt, is_free, control)
        change = _GROWTH if finished else _GROWTH**-2
        self._freed[choose] = min(max(self._freed[choose] * change, _FEWEST_FREED), len(jobs))
        if suggestion is not None and control.has_time_for(_SECONDS_PER_JOB * len(jobs)):
            found = in_suggested_order(jobs, excerpt.in_whole(suggestion), control)
            if found is not None and found.value <= self._current.value:
                self._current = found

    def gather(self) -> float:
        return self._problem.note(self._current)

    def share(self, incumbent: Incumbent) -> None:
        self._problem.offer(self._current, METHOD)

    # Each of these ranks the jobs, and the first are freed.

    def _in_window(self, excerpt: Excerpt) -> Array:
        middle = (excerpt.timing.start + excerpt.timing.end) / 2
        return np.asarray(abs(middle - self._random.choice(middle)))

    def _on_resource(self, excerpt: Excerpt) -> Array:
        holds, distance = excerpt.jobs.size[excerpt.timing.modes] > 0, self._in_window(excerpt)
        if not holds.any():
            return distance
        return np.where(holds[:, self._random.choice(np.nonzero(holds)[1])], distance, distance + distance.max())

    def _at_random(self, excerpt: Excerpt) -> Array:
        return self._random.random(len(excerpt.jobs))

    def _solved(self, excerpt: Excerpt, is_free: Array, control: SearchControl) -> tuple[Timing | None, bool]:
        """A schedule of the excerpt, and whether CP-SAT finished."""
        timing, jobs = excerpt.timing, excerpt.jobs
        modes = np.flatnonzero(is_free[jobs.owner] | (np.arange(len(jobs.owner)) == timing.modes[jobs.owner]))
        rooms = use_of(jobs, timing)[1] if jobs.aims and jobs.aims.counts("peak") else None
        arcs = np.concatenate([jobs.arcs, handovers(jobs, timing, np.flatnonzero(~is_free), rooms)])
        part = within_range(replace(jobs.with_modes(modes), arcs=arcs).with_stops_up_to(FEW_STOPS), timing)
        if not is_small_enough(part):
            return None, False
        variables = Variables(part, Grid.of(part, timing, timing.makespan, cautious=False, is_brief=True), control)
        add_constraints(variables)
        goal = None if part.aims is None else with_goals_kept(variables, part.aims)
        variables.model.minimize(last_end(variables, excerpt.tails) if goal is None else goal.expression)
        if goal is not None:
            hint(variables, timing)
        seeded = control.portion()
        seeded.seed = int(self._random.integers(1 << 30))
        solver, status = run_model(variables, timing.makespan, seeded, brief=_EFFORT)
        if status not in ("OPTIMAL", "FEASIBLE"):
            return None, status == "INFEASIBLE"
        found = variables.timing(solver)
        return replace(found, modes=modes[found.modes]), status == "OPTIMAL"

"""The heuristics on jobs: a genetic algorithm for any, a quicker one for small whole numbers, tabu search for job
shops, and a local search for one machine with setups. Each runs briefly before the bounds and CP-SAT, and goes on
as an improver.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import TypeAlias

import numpy as np

from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.common.portfolio import Once, Role, Search
from nx_burkov.solvers.lists.genetic import GeneticSearch, dispatched
from nx_burkov.solvers.lists.jobs import Timing, best_of
from nx_burkov.solvers.lists.priority_rules import priorities
from nx_burkov.solvers.lists.quick_plan import METHOD
from nx_burkov.solvers.lists.ticks import TickSearch, suits_ticks
from nx_burkov.solvers.runs.capacity_search import with_lower_caps
from nx_burkov.solvers.runs.job_problem import JobProblem
from nx_burkov.solvers.runs.level_choices import mean_levels
from nx_burkov.solvers.runs.one_machine import SequenceSearch, is_one_machine
from nx_burkov.solvers.runs.shop import ShopSearch, is_shop
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

Engine: TypeAlias = GeneticSearch | SequenceSearch | ShopSearch | TickSearch

_MOST_FOR_EXTRAS = 10_000  # jobs, for dispatching and for a population per worker
_DISPATCHING_SHARE, _DESCENT_SHARE, _BRIEF_SHARE = 0.3, 0.6, 0.2  # of the time left
# Schedules in a row that may bring nothing: in a brief run, and in the last one where there is no time limit.
_PATIENCE_PER_MODE, _MOST_PATIENCE = 10, 2000
_LAST_PATIENCE, _LARGE_LAST_PATIENCE, _LARGE = 3000, 300, 1000
_PLACEMENTS_IN_SLICE = 60_000  # some milliseconds


class Heuristic(Search):
    """One population, or one tabu search. Without `build` it applies only once it has been given an engine."""

    def __init__(self, problem: JobProblem, build: Callable[[], Engine] | None = None) -> None:
        self.role = Role.RESERVE if build else Role.IMPROVER
        self.engine: Engine | None = None
        self._problem, self._build = problem, build

    def applies(self, incumbent: Incumbent) -> bool:
        return bool(self.engine or self._build) and self._problem.is_open and not self._problem.exhausted

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        if self.engine is None and self._build is not None:
            self.engine = self._build()
        self.run(control, np.inf, _PLACEMENTS_IN_SLICE / len(self._problem.jobs))

    def run(self, control: SearchControl, patience: float, most: float = np.inf) -> None:
        assert self.engine is not None
        self.engine.run(self._problem.bound * (1 + 1e-9), control, patience, most)

    def gather(self) -> float:
        return self._problem.note(self.engine.best if self.engine else None)

    def share(self, incumbent: Incumbent) -> None:
        if self.engine is not None:
            self._problem.offer(self.engine.best, METHOD)


class Heuristics:
    """`affordable` is a choice of modes that keeps the budgets, and `relaxed` a plan whose levels are worth a try.
    Under aims, the first population may `start` from a schedule.
    """

    def __init__(
        self,
        problem: JobProblem,
        control: SearchControl,
        affordable: Array | None,
        relaxed: Plan | None,
        start: Timing | None = None,
    ) -> None:
        self._problem, self._control, self._relaxed, self._given = problem, control, relaxed, start
        self._first_modes = _first_modes(problem, affordable)
        if start is not None:
            self._first_modes = np.vstack([start.modes, self._first_modes])
        self._members = [Heuristic(problem) for _ in range(5)]
        self._from_levels, self._unbroken, self._split, self._from_relaxation, self._in_given_modes = self._members
        self._brief_patience = min(_PATIENCE_PER_MODE * len(problem.jobs.owner), _MOST_PATIENCE)
        self.persists = control.patience(len(problem.jobs), 0) > 0

    def first_step(self) -> Search:
        return Once(self._start)

    def later_searches(self) -> list[Search]:
        """Without a time limit, or on a tiny model, they end once they have stalled."""
        problem, size = self._problem, len(self._problem.jobs)
        if not self.persists:
            patience = _LAST_PATIENCE if size < _LARGE else _LARGE_LAST_PATIENCE
            return [Once(lambda _, control: self._until_stalled(patience, control), when=lambda: not problem.exhausted)]
        reserves = (self._control.workers - 1) * (size <= _MOST_FOR_EXTRAS)
        return [*self._members, *(Heuristic(problem, self._further_engine) for _ in range(reserves))]

    def follow(self, finish: Array, control: SearchControl) -> None:
        """Add a population that starts from the order of a relaxation's finishes."""
        self._from_relaxation.engine = GeneticSearch(self._problem.jobs, self._first_modes, control, finish)
        self._until_stalled(_MOST_PATIENCE, control, _BRIEF_SHARE)

    def start_from(self, choice: Array, control: SearchControl) -> None:
        """Add a search that starts from a relaxation's choice of modes, as `Modes.pairs`."""
        problem, modes = self._problem, _cheapest_modes(self._problem, _differs_from(choice, self._problem))
        self._first_modes = np.vstack([modes, self._first_modes])
        engine = GeneticSearch(problem.jobs.with_stops_up_to(0), modes, control)
        self._from_relaxation.engine = self._specialist(engine.best) or engine
        self._from_relaxation.share(problem.incumbent)
        if problem.is_open:
            self._from_relaxation.run(control.portion(_BRIEF_SHARE), self._brief_patience)
            self._from_relaxation.share(problem.incumbent)

    def keep_modes(self, choice: Array, control: SearchControl) -> None:
        """Add the quicker search, which changes no mode, if it suits the jobs in these."""
        jobs, modes = self._problem.jobs, _cheapest_modes(self._problem, _differs_from(choice, self._problem))
        if suits_ticks(jobs.with_modes(modes)):
            self._in_given_modes.engine = TickSearch(jobs, control, modes=modes)

    def _start(self, incumbent: Incumbent, control: SearchControl) -> None:
        problem, jobs, modes = self._problem, self._problem.jobs, self._first_modes
        unbroken, priority = jobs.with_stops_up_to(0), self._first_order(control)
        first, engine = self._unbroken, GeneticSearch(unbroken, modes, control, priority, self._given)
        first.engine = engine
        if jobs.may_split and not (control.expired and engine.best):
            self._split.engine = GeneticSearch(jobs, modes, control, priority, self._given)
        if self._relaxed is not None and not control.expired:
            distance = abs(jobs.level - mean_levels(problem.model, self._relaxed)[jobs.owner])
            start = self._relaxed.pieces.spans(problem.model.release, problem.model.release)[0]
            first, self._first_modes = self._from_levels, np.vstack([_cheapest_modes(problem, distance), modes])
            engine = GeneticSearch(unbroken, self._first_modes, control, start)
        first.engine = self._specialist(engine.best) or engine
        self._until_stalled(self._brief_patience, control, _BRIEF_SHARE)

    def _first_order(self, control: SearchControl) -> Array | None:
        model, jobs = self._problem.model, self._problem.jobs
        if jobs.aims is not None:
            return self._by_best_rule(control.portion(_DISPATCHING_SHARE))
        if model.guide.any():
            return model.guide
        only_conflicts = jobs.is_steady and not (len(jobs.arcs) or jobs.size.shape[1]) and len(jobs.owner) == len(jobs)
        if only_conflicts and len(jobs) <= _MOST_FOR_EXTRAS:
            return dispatched(jobs, self._problem.bound * (1 + 1e-9), control.portion(_DISPATCHING_SHARE))
        return None

    def _by_best_rule(self, control: SearchControl) -> Array | None:
        """The search then starts from the best schedule that a rule gives, or that was given."""
        problem, jobs, modes = self._problem, self._problem.jobs.with_stops_up_to(0), self._first_modes[0]
        given = [] if self._given is None else [self._given.start]
        best_rule = None
        for priority in chain(given, priorities(jobs, modes), [None]):
            timing = GeneticSearch(jobs, modes, self._control, priority, self._given).best
            if best_of(problem.best, timing) is not problem.best:
                best_rule = priority
                problem.offer(timing, METHOD)
            if control.expired or not problem.is_open:
                break
        if problem.best is not None and problem.is_open:
            rule = next(priorities(jobs, problem.best.modes), best_rule)
            problem.offer(with_lower_caps(jobs, problem.best, rule, self._control.portion(_DESCENT_SHARE)), METHOD)
        self._given = problem.best or self._given
        return best_rule if self._given is None else self._given.start

    def _until_stalled(self, patience: int, control: SearchControl, share: float = 1.0) -> None:
        incumbent, started = self._problem.incumbent, [own for own in self._members if own.engine]
        for position, heuristic in enumerate(started):
            heuristic.share(incumbent)
            if self._problem.is_open and not incumbent.settled:
                heuristic.run(control.portion(share / (len(started) - position)), patience)
                heuristic.share(incumbent)

    def _specialist(self, first: Timing | None) -> Engine | None:
        """A search without interruptions that suits these jobs better than the general one."""
        jobs = self._problem.jobs
        if first is None:
            return None
        if is_one_machine(jobs):
            return SequenceSearch(jobs, first, self._control)
        if is_shop(jobs):
            return ShopSearch(jobs, first, self._control)
        return TickSearch(jobs, self._control, first.start) if suits_ticks(jobs) else None

    def _further_engine(self) -> Engine:
        jobs = self._problem.jobs
        if jobs.aims is not None and not is_one_machine(jobs) and (best := self._problem.latest) is not None:
            modes = np.vstack([best.modes, self._first_modes])
            return GeneticSearch(jobs.with_stops_up_to(0), modes, self._control, best.start, best)
        specialist = None if jobs.may_split else self._specialist(self._problem.best)
        return specialist or GeneticSearch(jobs, self._first_modes, self._control)


def _first_modes(problem: JobProblem, affordable: Array | None) -> Array:
    """Rows of a mode for each job: its quickest, its thriftiest, or the one nearest to a share of its ceiling."""
    jobs = problem.jobs
    if len(jobs.owner) == len(jobs):
        return jobs.first_modes[None]
    load = (jobs.size / np.maximum(jobs.rooms.max(axis=0), 1)).sum(axis=1)
    share = jobs.level / problem.model.ceiling[jobs.owner]
    costs = [jobs.duration, jobs.duration * (load + 0.2), *(abs(share - own) for own in (1 / 2, 1 / 3, 1 / 4, 0))]
    if jobs.aims is not None:
        costs.insert(0 if jobs.aims.prices["cost"][0].any() else len(costs), jobs.aims.prices["cost"].sum(axis=0))
    if affordable is not None:
        costs.insert(0, _differs_from(affordable, problem))
    choices = map(partial(_cheapest_modes, problem), costs)
    return np.array(list({modes.tobytes(): modes for modes in choices}.values()))


def _differs_from(choice: Array, problem: JobProblem) -> Array:
    wanted = np.full(len(problem.jobs), -1)
    wanted[choice[:, 0]] = choice[:, 1]
    return np.asarray(problem.jobs.index != wanted[problem.jobs.owner])


def _cheapest_modes(problem: JobProblem, cost: Array) -> Array:
    """Of equally cheap ones, the quickest."""
    jobs = problem.jobs
    return np.lexsort((jobs.duration, cost, jobs.owner))[jobs.first_modes]

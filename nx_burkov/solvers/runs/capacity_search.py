"""Low peaks, by trying lower capacities (after Möhring 1984).

For any model, a descent lowers one cap after another for as long as a list schedule gains by it. Where the quick
genetic algorithm for the makespan applies, capacities that cost less than the best peaks then race each other. Those
that come nearest to the horizon get more effort, and their neighbours are tried too.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.portfolio import Role, Search
from nx_burkov.solvers.lists.genetic import GeneticSearch
from nx_burkov.solvers.lists.jobs import Jobs, Timing, best_of
from nx_burkov.solvers.lists.quick_plan import METHOD
from nx_burkov.solvers.lists.restraints import use_of
from nx_burkov.solvers.lists.ticks import TickSearch, suits_ticks
from nx_burkov.solvers.runs.job_problem import JobProblem
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_FIRST_PATIENCE, _GROWTH = 25, 4  # of the first try of some capacities, and from one try to the next
_WORTH_OF_A_TRY = 0.006  # each further one is expected to shorten a schedule by about this share
_MOST_DRAWS = 30
_FIRST_STEP, _LAST_STEP = 0.25, 0.005  # of the descent, as shares of what there is to gain and of a cap


def with_lower_caps(jobs: Jobs, best: Timing, priority: Array | None, control: SearchControl) -> Timing:
    """The cap whose next step would save most goes first. A step that fails is halved."""
    assert jobs.aims is not None
    price, caps = jobs.aims.prices["peak"][0], use_of(jobs, best)[1]
    least = jobs.size[best.modes].max(axis=0)
    steps = np.ceil((caps - least) * _FIRST_STEP) * (price > 0)
    while steps.any() and not control.expired:
        column, trial = np.argmax(steps * price), np.where(price > 0, caps, np.inf)
        trial[column] -= steps[column]
        found = GeneticSearch(replace(jobs, rooms=np.minimum(jobs.rooms, trial)), best.modes, control, priority).best
        if found is not None and found.value < best.value:
            best, caps = found, use_of(jobs, found)[1]
            steps = np.minimum(steps, caps - least)
        else:
            steps[column] = steps[column] // 2 * (steps[column] > _LAST_STEP * caps[column])
    return best


def suits_capacity_search(jobs: Jobs) -> bool:
    aims = jobs.aims
    if aims is None or len(aims.most) > 1 or any(aims.counts(aim) for aim in aims.prices.keys() - {"peak"}):
        return False
    return bool(jobs.is_reversible and jobs.deadline[0] < np.inf and suits_ticks(_for_makespan(jobs, jobs.rooms[0])))


def _for_makespan(jobs: Jobs, rooms: Array) -> Jobs:
    return replace(jobs, aims=None, deadline=jobs.deadline + np.inf, rooms=rooms[None])


@dataclass
class _Entrant:
    rooms: Array
    timing: Timing
    tries: int = 0

    @property
    def promise(self) -> float:
        return self.timing.makespan * (1 + _WORTH_OF_A_TRY * self.tries)


class CapacitySearch(Search):
    role = Role.IMPROVER

    def __init__(self, problem: JobProblem, control: SearchControl) -> None:
        assert problem.jobs.aims is not None
        self._problem, self._control, jobs = problem, control.alone(), problem.jobs
        self._price, self._horizon = problem.jobs.aims.prices["peak"][0], jobs.deadline[0]
        self._least = np.maximum(jobs.size.max(axis=0), np.ceil(jobs.duration @ jobs.size / self._horizon))
        self._entrants: dict[bytes, _Entrant] = {}
        self._best: Timing | None = None
        self._seconds_ahead = 0.0
        """Of new entrants, over further tries. Both get the same."""

    def applies(self, incumbent: Incumbent) -> bool:
        return self._problem.latest is not None and self._problem.is_open and not self._problem.exhausted

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        best, began = best_of(self._best, self._problem.latest), control.elapsed
        assert best is not None
        budget = best.value * (1 - 1e-9)
        self._entrants = {key: own for key, own in self._entrants.items() if own.rooms @ self._price < budget}
        ranked = sorted(self._entrants.values(), key=lambda own: own.promise)
        newcomer = None if ranked and self._seconds_ahead > 0 else self._newcomer(ranked, best, budget)
        if (entrant := newcomer or next(iter(ranked), None)) is not None:
            self._try(entrant, control)
        self._seconds_ahead += (control.elapsed - began) * (1 if newcomer else -1)

    def gather(self) -> float:
        return self._problem.note(self._best)

    def share(self, incumbent: Incumbent) -> None:
        self._problem.offer(self._best, METHOD)

    def _newcomer(self, ranked: list[_Entrant], best: Timing, budget: float) -> _Entrant | None:
        random, jobs = self._control.random, self._problem.jobs
        peaks = _Entrant(np.where(self._price > 0, use_of(jobs, best)[1], jobs.rooms[0]), best)
        parents = [peaks, *sorted(ranked, key=lambda own: own.timing.makespan)]
        for _ in range(_MOST_DRAWS):
            parent = parents[min(random.geometric(0.3), len(parents)) - 1]
            rooms = self._neighbour(parent.rooms, budget)
            if rooms is not None and rooms.tobytes() not in self._entrants:
                return self._entrants.setdefault(rooms.tobytes(), _Entrant(rooms, parent.timing))
        return None

    def _neighbour(self, rooms: Array, budget: float) -> Array | None:
        """Perhaps one more of a resource; then less of some, until that is within the budget; and what is left."""
        random, rooms, most = self._control.random, rooms.copy(), self._problem.jobs.rooms[0]

        def change(allowed: Array, amount: int) -> bool:
            if has_any := bool((allowed := allowed & (self._price > 0)).any()):
                rooms[random.choice(np.flatnonzero(allowed))] += amount
            return has_any

        before = rooms.copy()
        for _ in range(random.geometric(0.5) - 1):
            change(rooms < most, 1)
        while rooms @ self._price >= budget:
            if not change((rooms > self._least) & (rooms <= before), -1):
                return None
        while change((rooms < most) & (rooms @ self._price + self._price < budget), 1):
            pass
        return rooms

    def _try(self, entrant: _Entrant, control: SearchControl) -> None:
        jobs = self._problem.jobs
        search = TickSearch(_for_makespan(jobs, entrant.rooms), self._control, entrant.timing.start)
        found = search.run(self._horizon, control, _FIRST_PATIENCE * _GROWTH**entrant.tries)
        entrant.timing, entrant.tries = found, entrant.tries + 1
        if found.makespan <= self._horizon:
            self._best = best_of(self._best, replace(found, score=float(use_of(jobs, found)[1] @ self._price)))

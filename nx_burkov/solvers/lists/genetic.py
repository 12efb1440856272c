"""Good schedules without interruptions, by a genetic algorithm on activity lists (Hartmann 1998).

A list becomes a schedule by starting each activity in turn as early as it fits. Two lists make a child by
crossover, and the shorter schedules survive. For a bare graph of conflicts, randomised dispatching gives the
first list. The loops are in `kernels.lists`.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from nx_burkov.arrays import Array, adjacency
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels.lists import Dispatcher, Paces, Population, ResourceProfile, SerialGenerator
from nx_burkov.model.precedence import latest_finishes, tails, topological_order
from nx_burkov.solvers.lists.jobs import Jobs, Timing

_MOST_MEMBERS = 40
_MOST_GENES = 40_000  # in all lists of a population: a large network gets few generations, so it has few members
_MOST_IDLE_DISPATCHING = 4e9  # steps


def dispatched(jobs: Jobs, bound: float, budget: Budget) -> Array | None:
    """Good start times for jobs that have one mode each, and conflicts as their only constraint."""
    size = len(jobs)
    dispatcher = Dispatcher(jobs.duration, adjacency(size, jobs.conflicts, symmetric=True), budget.seed, budget.check)
    steps_per_try = size * size // 2 + 6 * len(jobs.conflicts) + 10
    with suppress(OutOfTime):
        budget.check()
        dispatcher.run(bound, patience=1 + int(min(size * size // 10, _MOST_IDLE_DISPATCHING / steps_per_try)))
    return dispatcher.best()


class GeneticSearch:
    """A genetic search over lists of jobs, each in a given mode. The first list is by `priority`."""

    def __init__(self, jobs: Jobs, modes: Array, seed: int, priority: Array | None = None) -> None:
        self.modes, size, duration = modes, len(jobs), jobs.duration[modes]
        paces = Paces(size, {job: jobs.calendars[mode] for job, mode in enumerate(modes) if mode in jobs.calendars})
        profile = ResourceProfile(jobs.size[modes], jobs.begins, jobs.rooms)
        self._generator = SerialGenerator(
            duration, jobs.release, jobs.deadline, jobs.arcs, jobs.conflicts, profile, paces
        )
        windows = jobs.release.any() or (jobs.deadline < np.inf).any()
        reversible = not (windows or jobs.calendars or len(jobs.begins) > 1)
        members = int(np.clip(_MOST_GENES // size, 2, _MOST_MEMBERS))
        self._population = Population(self._generator, reversible, _first_list(jobs, duration, priority), members, seed)
        self._population.evolve(0.0, 1, 1)  # whatever the time limit, there must be a schedule to return

    @property
    def best(self) -> Timing | None:
        times = self._population.best()
        return None if times is None else Timing(self.modes, *times)

    def run(self, bound: float, budget: Budget, patience: float, most: float = np.inf) -> Timing | None:
        """Breed until `bound` is met, or `patience` schedules in a row bring nothing, or `most` are made."""
        with suppress(OutOfTime):
            budget.check()
            self._generator.watch(budget.check)
            self._population.evolve(bound, patience, most)
        return self.best


def _first_list(jobs: Jobs, duration: Array, priority: Array | None) -> Array:
    order = np.array(topological_order(len(jobs), jobs.arcs))
    if priority is not None:
        return order[np.argsort(priority[order], kind="stable")]
    # Neither key is worse for a predecessor, so the list stays in topological order.
    due, way = latest_finishes(duration, jobs.arcs, jobs.deadline), tails(duration, jobs.arcs) + duration
    return order[np.lexsort((-way[order], due[order]))]

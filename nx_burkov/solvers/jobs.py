"""Activities that run in one piece, as whole numbers where that is possible, and lists of them that breed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.arrays import Array, adjacency
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels.lists import Dispatcher, Paces, Population, ResourceProfile, SerialGenerator
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import latest_finishes, tails, topological_order
from nx_burkov.model.units import common_unit, whole_units
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.plan import runs

_MOST_MEMBERS = 40
_MOST_GENES = 40_000  # in all lists of a population: a large network gets few generations, so it has few members
_MOST_IDLE_DISPATCHING = 4e9  # steps


@dataclass(frozen=True, eq=False)
class Jobs:
    """A mode is an activity at one of its levels. Times count in `unit`, and are whole if `exact`."""

    owner: Array
    level: Array
    duration: Array
    size: Array
    calendars: dict[int, tuple[Array, Array]]
    """For some modes, steps in time and the pace in each: efficiency over its peak, or -1 for barred."""
    release: Array
    deadline: Array
    begins: Array
    rooms: Array
    arcs: Array
    conflicts: Array
    unit: float
    exact: bool

    def __len__(self) -> int:
        return len(self.release)

    @staticmethod
    def of(model: Model, owner: Array, level: Array) -> Jobs:
        speed = model.efficiency[owner] * model.speed_at(owner, level)
        duration = np.divide(model.work[owner], speed, out=np.zeros(len(owner)), where=model.work[owner] > 0)
        begins = np.unique(np.concatenate([[0.0], *(profile.starts for profile in model.capacity)]))
        size, rooms = whole_units(model.demand[owner] * level[:, None], model.capacity_at(begins))
        size = np.minimum(size, rooms.max(axis=0))
        binding = size.sum(axis=0) > rooms.min(axis=0)
        calendars = _calendars(model, owner, level) if model.has_own_profiles else {}

        paced = any((pace % 1 != 0).any() or (pace == 0).any() for _, pace in calendars.values())
        unit = None if paced else common_unit(np.concatenate([duration, breakpoints(model)]), 1e9)

        def counted(times: Array) -> Array:
            return times if unit is None else np.rint(times / unit)

        return Jobs(
            owner,
            level,
            counted(duration),
            np.ascontiguousarray(size[:, binding]),
            {mode: (counted(steps), pace) for mode, (steps, pace) in calendars.items()},
            counted(model.release),
            counted(model.deadline),
            counted(begins),
            np.ascontiguousarray(rooms[:, binding]),
            model.arcs,
            model.conflicts,
            unit or 1.0,
            unit is not None,
        )

    @staticmethod
    def at_ceilings(model: Model) -> Jobs:
        return Jobs.of(model, np.arange(len(model)), model.ceiling)

    def real(self, times: Array | float) -> Array:
        """Times in the user's unit. Dividing by 100 gives 152.88, where multiplying by 0.01 might not."""
        parts = round(1 / self.unit)
        return np.divide(times, parts) if abs(parts * self.unit - 1) < 1e-15 else np.multiply(times, self.unit)

    def rounded_bound(self, bound: float) -> float:
        return float(np.ceil(bound / self.unit * (1 - 1e-9))) if self.exact else bound

    def pieces(self, timing: Timing) -> Pieces:
        return runs(self.real(timing.start), self.real(timing.end), self.level[timing.modes])

    def with_resource(self, size: Array, room: Array) -> Jobs:
        return replace(self, size=np.c_[self.size, size], rooms=np.c_[self.rooms, room])


@dataclass(frozen=True, eq=False)
class Timing:
    """A valid schedule of jobs: the mode, start and end of each."""

    modes: Array
    start: Array
    end: Array

    @property
    def makespan(self) -> float:
        return float(self.end.max())


def shortest(*timings: Timing | None) -> Timing | None:
    return min(filter(None, timings), key=lambda timing: timing.makespan, default=None)


def _calendars(model: Model, owner: Array, level: Array) -> dict[int, tuple[Array, Array]]:
    calendars = {}
    for mode, row in enumerate(owner.tolist()):
        efficiency, cap = model.efficiency_profile[row], model.max_level_profile[row]
        if (efficiency or cap) and model.work[row]:
            steps = np.unique(np.concatenate([profile.starts for profile in (efficiency, cap) if profile]))
            pace = efficiency.at(steps) / model.efficiency[row] if efficiency else np.ones(len(steps))
            calendars[mode] = (
                steps,
                np.where(cap.at(steps) * (1 + FIT_TOLERANCE) < level[mode], -1, pace) if cap else pace,
            )
    return calendars


def dispatched(jobs: Jobs, bound: float, budget: Budget) -> Array | None:
    """Good start times for jobs that have one mode each, and conflicts as their only constraint."""
    size = len(jobs)
    dispatcher = Dispatcher(jobs.duration, adjacency(size, jobs.conflicts, symmetric=True), budget.seed, budget.check)
    steps_per_try = size * size // 2 + 6 * len(jobs.conflicts) + 10
    with suppress(OutOfTime):
        budget.check()
        dispatcher.run(bound, patience=1 + int(min(size * size // 10, _MOST_IDLE_DISPATCHING / steps_per_try)))
    return dispatcher.best()


class Breeder:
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

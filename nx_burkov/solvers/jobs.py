"""Activities that run in one piece, as whole numbers where that is possible, and lists of them that breed."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.arrays import Array, adjacency, offsets
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels import bits, serial
from nx_burkov.kernels.dispatch import dispatch
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import latest_finishes, tails, topological_order
from nx_burkov.model.units import common_unit, whole_units
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.plan import runs

_INVALID = 1e140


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
    size, best = len(jobs), np.full(len(jobs) + 1, np.inf)
    arguments = jobs.duration, *adjacency(size, jobs.conflicts, symmetric=True)
    random, steps = bits.random_state(budget.seed), size * size // 2 + 6 * len(jobs.conflicts) + 10
    batch, stalled = int(np.clip(20_000_000 // steps, 1, size * size // 10 + 1)), 0
    with suppress(OutOfTime), budget.active():
        while best[-1] > bound and stalled < min(size * size // 10, 4e9 / steps):
            budget.check()
            before = best[-1]
            dispatch(*arguments, random, float(bound), batch, best, steps=batch * steps)
            stalled = stalled + batch if best[-1] == before else 0
    return best[:-1] if best[-1] < np.inf else None


class Breeder:
    """A genetic search over lists of jobs, each in a given mode. The first list is by `priority`."""

    def __init__(self, jobs: Jobs, modes: Array, budget: Budget, priority: Array | None = None) -> None:
        self.modes, self.budget, size = modes, budget, len(jobs)
        duration, arcs = jobs.duration[modes], jobs.arcs
        links = np.concatenate([arcs[:, ::-1], arcs + np.array([size, 0])])
        rivals = np.concatenate([jobs.conflicts, jobs.conflicts[:, ::-1]]) + np.array([2 * size, 0])
        own = [jobs.calendars.get(mode, (np.zeros(0),) * 2) for mode in (modes.tolist() if jobs.calendars else [-1])]
        steps = offsets(np.array([len(pace) for _, pace in own]) if jobs.calendars else np.zeros(size, np.int64))
        self._problem = (
            (duration, jobs.size[modes], jobs.release, jobs.deadline),
            adjacency(3 * size, np.concatenate([links, rivals])),
            (jobs.begins, np.ascontiguousarray(jobs.rooms)),
            (steps, *(np.concatenate(parts, dtype=float) for parts in zip(*own, strict=True))),
        )
        windows = jobs.release.any() or (jobs.deadline < np.inf).any()
        self._reversible = not (windows or jobs.calendars or len(jobs.begins) > 1)
        order = np.array(topological_order(size, arcs))
        if priority is None:
            # Neither key is worse for a predecessor, so the list stays in topological order.
            due, way = latest_finishes(duration, arcs, jobs.deadline), tails(duration, arcs) + duration
            order = order[np.lexsort((-way[order], due[order]))]
        else:
            order = order[np.argsort(priority[order], kind="stable")]
        self._first_list, self._fittest, self._stale_births = order, np.inf, 0
        self._population = np.tile(order, (int(np.clip(40_000 // size, 2, 40)), 1))
        self._scores = np.append(np.full(len(self._population), -1.0), np.inf)
        self._work = serial.workspace(size, jobs.rooms)
        self._random = bits.random_state(int(budget.random.integers(1 << 30)))
        self._steps = 3 * (
            size * (30 + min(size, 3000) // 4) * max(1, jobs.size.shape[1]) + 8 * len(rivals) + len(links)
        )
        self._seconds = 0.0  # that one schedule takes, so that none is begun too late
        self._breed(1, 0.0, essential=True)

    @property
    def best(self) -> Timing | None:
        return Timing(self.modes, *self._work[2][2:].copy()) if self._scores[-1] < _INVALID else None

    def run(self, bound: float, patience: int, most: float = np.inf) -> Timing | None:
        """Breed until `bound` is met, or `patience` schedules in a row bring nothing, or `most` are made."""
        born = improved = 0
        with suppress(OutOfTime), self.budget.active():
            while self._scores[-1] > bound and born - improved < patience and born < most:
                if self.budget.expired or self.budget.remaining < self._seconds:
                    break
                before, batch = self._scores[-1], max(1, min(patience // 4, born + 2, 30_000_000 // self._steps))
                self._breed(batch, bound)
                self._restart_if_stale(batch)
                born += batch
                improved = born if self._scores[-1] < before else improved
        return self.best

    def _restart_if_stale(self, births: int) -> None:
        """A population that has settled rarely moves on, and a new one soon gets as far."""
        fittest = self._scores[:-1].min(where=self._scores[:-1] >= 0, initial=np.inf)
        self._stale_births = 0 if fittest < self._fittest else self._stale_births + births
        self._fittest = fittest
        if self._stale_births >= 100 * len(self._first_list):
            self._population[:], self._scores[:-1], self._fittest = self._first_list, -1, np.inf

    def _breed(self, births: int, bound: float, essential: bool = False) -> None:
        arguments = self._problem, self._reversible, self._population, self._scores, self._work, self._random
        began, compiled = time.monotonic(), serial.breed.compiled
        serial.breed(*arguments, float(bound), births, steps=births * self._steps, essential=essential)
        self._seconds = (time.monotonic() - began) / births * compiled

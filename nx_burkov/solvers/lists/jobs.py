"""Activities that run in one piece, with times and demands as whole numbers where that is possible."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.arrays import Array, groups
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.units import common_unit, whole_units
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.common.plan import runs

_MOST_TICKS = 1e9  # in the longest time, for it to count as a whole number of one unit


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
        unit = None if paced else common_unit(np.concatenate([duration, breakpoints(model)]), _MOST_TICKS)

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

    @property
    def horizon(self) -> float:
        """If any schedule exists, one ends by then."""
        latest = max(self.release.max(), self.begins[-1], *(steps[-1] for steps, _ in self.calendars.values()))
        return float(latest + sum(self.duration[modes].max() for modes in groups(self.owner)))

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

"""Activities at chosen levels, with times and demands as whole numbers where that is possible."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nx_burkov.arrays import Array, marked, no_pairs
from nx_burkov.model.calendars import rules_of, working_time
from nx_burkov.model.links import Links
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.precedence import forward_arcs
from nx_burkov.model.time_network import BARRED, Track, earliest_times
from nx_burkov.model.units import common_unit, whole_units
from nx_burkov.schedule.tables import Pieces

_MOST_TICKS = 1e9  # in the longest time, for it to count as a whole number of one unit


@dataclass(frozen=True, eq=False)
class Jobs:
    """A mode is an activity at one of its levels. Times count in `unit`, and are whole if `exact`."""

    # For each mode:
    owner: Array
    level: Array
    duration: Array
    size: Array
    tracks: list[Track]
    """Steps in time, and the pace in each: efficiency over its peak, or `BARRED`."""
    followed: Array
    """Pairs of mode and track."""

    # For each job:
    release: Array
    """With links, the earliest start that they allow."""
    deadline: Array
    may_split: Array
    working: WorkingTime

    begins: Array
    rooms: Array
    arcs: Array
    links: Links
    lag_time: WorkingTime
    list_arcs: Array
    """The order that every list keeps: the arcs, and most links."""
    conflicts: Array
    changeovers: Array
    """For each conflict: if its first runs first, and if its second does."""
    until: float
    """How far the calendars are unrolled, after which they are closed; infinity if there are none."""
    grain: float
    """All times of the calendars are multiples of this."""
    unit: float
    exact: bool

    def __len__(self) -> int:
        return len(self.release)

    @staticmethod
    def of(model: Model, owner: Array, level: Array, until: float = np.inf) -> Jobs:
        speed = model.efficiency[owner] * model.speed_at(owner, level)
        duration = np.divide(model.work[owner], speed, out=np.zeros(len(owner)), where=model.work[owner] > 0)
        begins = np.unique(np.concatenate([[0.0], *(profile.starts for profile in model.capacity)]))
        size, rooms = whole_units(model.demand[owner] * level[:, None], model.capacity_at(begins))
        size = np.minimum(size, rooms.max(axis=0))
        binding = size.sum(axis=0) > rooms.min(axis=0)
        tracks, followed = _tracks(model, owner, level) if model.has_own_profiles else ([], no_pairs())
        grains = np.array([rule.grain for rule in rules_of([*model.calendar, *model.links.calendar])])
        times = [duration, breakpoints(model), abs(model.links.lag), model.changeovers.lag, grains]
        paced = any(((pace != 1) & (pace != BARRED)).any() for _, pace in tracks)
        unit = None if paced else common_unit(np.concatenate(times), _MOST_TICKS)

        def counted(times: Array) -> Array:
            return times if unit is None else np.rint(times / unit)

        def counted_calendars(calendars: Array) -> WorkingTime:
            working = working_time(calendars, until)
            spans = (OpenTimes.joining(counted(own.opens), counted(own.closes)) for own in working.calendars)
            return replace(working, calendars=tuple(spans))

        release = model.release
        if len(model.links):
            release = earliest_times(model)[0]
            release = release if unit is None else np.floor(release / unit + 1e-6) * unit
        return Jobs(
            owner,
            level,
            counted(duration),
            np.ascontiguousarray(size[:, binding]),
            [(counted(steps), pace) for steps, pace in tracks],
            followed,
            counted(release),
            counted(model.deadline),
            _may_split(model),
            counted_calendars(model.calendar),
            counted(begins),
            np.ascontiguousarray(rooms[:, binding]),
            model.arcs,
            replace(model.links, lag=counted(model.links.lag)),
            counted_calendars(model.links.calendar),
            forward_arcs(model),
            model.conflicts,
            counted(_changeovers(model)),
            until / (unit or 1.0),
            (common_unit(grains, 1e15) or 1.0) / (unit or 1.0),
            unit or 1.0,
            unit is not None,
        )

    @staticmethod
    def at_ceilings(model: Model, until: float = np.inf) -> Jobs:
        return Jobs.of(model, np.arange(len(model)), model.ceiling, until)

    @property
    def has_calendars(self) -> bool:
        return self.until < np.inf

    @cached_property
    def is_steady(self) -> bool:
        """Whether the problem is the same with time running backwards."""
        windows = self.release.any() or (self.deadline < np.inf).any()
        directed = len(self.links) or self.changeovers.any()
        return not (windows or directed or self.tracks or self.has_calendars or len(self.begins) > 1)

    @property
    def horizon(self) -> float:
        """If any schedule exists, one ends by then; or within the calendars as unrolled."""
        if self.has_calendars:
            return self.until
        longest, changeover = np.zeros((2, len(self)))
        np.maximum.at(longest, self.owner, self.duration)
        np.maximum.at(changeover, self.conflicts, self.changeovers)
        latest = max(self.release.max(), self.begins[-1], *(steps[-1] for steps, _ in self.tracks))
        return float(latest + longest.sum() + changeover.sum() + np.maximum(self.links.lag, 0).sum())

    def real(self, times: Array | float) -> Array:
        """Times in the user's unit. Dividing by 100 gives 152.88, where multiplying by 0.01 might not."""
        parts = round(1 / self.unit)
        return np.divide(times, parts) if abs(parts * self.unit - 1) < 1e-15 else np.multiply(times, self.unit)

    def rounded_bound(self, bound: float) -> float:
        """In the jobs' unit. Without interruptions, whole data have a whole makespan."""
        return float(np.ceil(bound / self.unit * (1 - 1e-9))) if self.exact else bound / self.unit

    def pieces(self, timing: Timing) -> Pieces:
        job, begin, end = timing.stretches or (np.arange(len(self)), timing.start, timing.end)
        pieces = Pieces(job, self.real(begin), self.real(end), self.level[timing.modes][job])
        return pieces[pieces.start < pieces.end]

    def with_resource(self, size: Array, room: Array) -> Jobs:
        return replace(self, size=np.c_[self.size, size], rooms=np.c_[self.rooms, room])


@dataclass(frozen=True, eq=False)
class Timing:
    """A schedule of jobs: the mode, start and end of each."""

    modes: Array
    start: Array
    end: Array
    stretches: tuple[Array, Array, Array] | None = None
    """The job, begin and end of each stretch of work, if some job has several."""

    @property
    def makespan(self) -> float:
        return float(self.end.max())


def shortest(*timings: Timing | None) -> Timing | None:
    return min(filter(None, timings), key=lambda timing: timing.makespan, default=None)


def _may_split(model: Model) -> Array:
    """Interrupting pays only for an activity that something can hinder."""
    hindered = model.hindered.copy()
    # A changeover counts from the end of a run, which may reach across pauses. Only unbroken runs keep that simple.
    hindered[model.changeovers.ends[present(model.calendar)[model.changeovers.ends].any(axis=1)]] = False
    return np.asarray(hindered & ~model.unbroken & (model.work > 0))


def _changeovers(model: Model) -> Array:
    gaps, ends = np.zeros(model.conflicts.shape), model.changeovers.ends
    keys = np.sort(model.conflicts) @ [len(model), 1]
    order = np.argsort(keys)
    conflict = order[np.searchsorted(keys[order], np.sort(ends) @ [len(model), 1])]
    np.maximum.at(gaps, (conflict, (model.conflicts[conflict, 0] != ends[:, 0]) * 1), model.changeovers.lag)
    return gaps


def _tracks(model: Model, owner: Array, level: Array) -> tuple[list[Track], Array]:
    """Modes with the same profile, at the same level, share a track."""
    number: dict[tuple[object, ...], int] = {}
    tracks: list[Track] = []
    followed = []
    for column, is_cap in ((model.efficiency_profile, False), (model.max_level_profile, True)):
        for mode in marked(present(column)[owner] & (model.work[owner] > 0)):
            profile, peak = column[owner[mode]], model.efficiency[owner[mode]]
            if (key := (profile, is_cap, level[mode] if is_cap else peak)) not in number:
                number[key] = len(tracks)
                allowed = profile.values * (1 + FIT_TOLERANCE) >= level[mode]
                tracks.append((profile.starts, np.where(allowed, 1.0, BARRED) if is_cap else profile.values / peak))
            followed.append((mode, number[key]))
    return tracks, np.array(followed, np.int64).reshape(-1, 2)

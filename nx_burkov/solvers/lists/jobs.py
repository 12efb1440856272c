"""Activities at chosen levels, with times and demands as whole numbers where that is possible."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from nx_burkov.model.aims import GAIN_BY_WAITING, MAKESPAN
from nx_burkov.model.calendars import working_time
from nx_burkov.model.crews import pools
from nx_burkov.model.links import Links
from nx_burkov.model.model import FIT_TOLERANCE, Model, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import forward_arcs
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import BARRED, Track, earliest_times, may_finish_after_opening
from nx_burkov.model.units import whole_units
from nx_burkov.solvers.common import time_grid
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.lists.job_aims import JobAims
from nx_burkov.solvers.lists.job_workshop import JobWorkshop, with_listed_crews
from nx_burkov.support.arrays import Array, marked, no_pairs, quotient


@dataclass(frozen=True, eq=False)
class Jobs:
    """A mode here is an activity at one of its levels, or in one of the user's modes. Times count in `unit`, and
    are whole if `exact`.
    """

    # For each mode:
    owner: Array
    level: Array
    index: Array
    """In the user's list of modes, or -1."""
    duration: Array
    size: Array
    consumes: Array
    max_stops: Array
    """No more interruptions are allowed, or of any use."""
    min_run: Array
    time_step: Array
    working: WorkingTime
    tracks: list[Track]
    """Steps in time, and the pace in each: efficiency over its peak, or `BARRED`."""
    followed: Array
    """Pairs of mode and track."""

    # For each job:
    release: Array
    """With links, the earliest start that they allow."""
    deadline: Array

    begins: Array
    rooms: Array
    allowed: Array
    """What is left of each budget."""
    total_stops: float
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
    """All times of the calendars, and the time step, are multiples of this."""
    unit: float
    exact: bool
    token: float
    """If positive, the unit is half of the common one, and an odd time stands for this much after the even one."""
    aims: JobAims | None
    """None for the makespan alone."""
    workshop: JobWorkshop | None

    def __len__(self) -> int:
        return len(self.release)

    @staticmethod
    def of(model: Model, owner: Array, level: Array, until: float = np.inf, parts: int = 1) -> Jobs:
        """From levels for each row. The unit is the common one of all times, divided into `parts`.

        Rounding all starts down to that unit keeps a schedule without interruptions valid, unless a finish must stay
        after an opening. Moving each time between two multiples to their middle keeps even that, so halves will do.
        """
        modes, level = _all_modes(model, owner, level)
        pooled, pool_capacities = pools(model, modes) if len(model.skills) else (modes.demand[:, :0], [])
        modes, given, crews = with_listed_crews(model, modes)
        owner, level, lasting = modes.owner, level[given], modes.work > 0
        speed = model.efficiency[owner] * model.speed_at(owner, level)
        duration = np.divide(modes.work, speed, out=np.zeros(len(owner)), where=lasting)
        demand = np.c_[modes.demand * level[:, None], pooled[given]] * lasting[:, None]
        is_staff = (
            np.isin(np.arange(demand.shape[1]), model.skills.staff) & (present(modes.needs) & ~present(crews)).any()
        )
        begins, size, one_unit, rooms, amount = _in_whole_units(demand, [*model.capacity, *pool_capacities], is_staff)
        binding = size.sum(axis=0) > rooms.min(axis=0)
        consumes, allowed = whole_units(modes.consumes, model.allowance.left)
        tracks, followed = tracks_of(model, owner, level) if model.has_own_profiles else ([], no_pairs())
        pace_varies = any(((pace != 1) & (pace != BARRED)).any() for _, pace in tracks)
        unit = None if pace_varies else time_grid.unit_of(model, duration)
        halved = unit is not None and not model.time_step.any() and may_finish_after_opening(model)
        unit = unit and unit / parts / (1 + halved)
        counted = partial(time_grid.counted, unit=unit)

        def counted_calendars(calendars: Array) -> WorkingTime:
            working = working_time(calendars, until)
            spans = (OpenTimes.joining(counted(own.opens), counted(own.closes)) for own in working.calendars)
            return replace(working, calendars=tuple(spans))

        aims = None
        if model.goal != MAKESPAN or model.kept:
            aims = JobAims.of(model, modes, level * duration, unit, amount[: len(model.resources)])
            aims = aims.with_further_resources(len(pool_capacities))
            binding[np.append(aims.counted_in("peak"), aims.counted_in("hire"))] = True
            binding &= size.any(axis=0)
        binding[[*marked(is_staff), *(own.column for own in model.machines)]] = True
        workshop = None
        if model.has_workshop_rules:
            workshop = JobWorkshop.of(model, modes, crews, np.flatnonzero(binding), counted, counted_calendars)
            if is_staff.any():
                workshop = workshop.with_staff(
                    model, np.flatnonzero(binding), one_unit[binding], unit or 1.0, counted_calendars
                )
        release = model.release
        if len(model.links):
            release = earliest_times(model)[0]
            release = release if unit is None else np.floor(release / unit + 1e-6) * unit
        return Jobs(
            owner=owner,
            level=level,
            index=modes.index,
            duration=counted(duration),
            size=np.ascontiguousarray(size[:, binding]),
            consumes=consumes,
            max_stops=_max_stops(model, modes, duration),
            min_run=counted(model.min_run[owner]),
            time_step=counted(model.time_step[owner] * lasting),
            working=counted_calendars(modes.calendar),
            tracks=[(counted(steps), pace) for steps, pace in tracks],
            followed=followed[lasting[followed[:, 0]]],
            release=counted(release),
            deadline=counted(model.deadline),
            begins=counted(begins),
            rooms=np.ascontiguousarray(rooms[:, binding]),
            allowed=allowed,
            total_stops=model.total_interruptions,
            arcs=model.arcs,
            links=replace(model.links, lag=counted(model.links.lag)),
            lag_time=counted_calendars(model.links.calendar),
            list_arcs=forward_arcs(model),
            conflicts=model.conflicts,
            changeovers=counted(changeover_gaps(model)),
            until=until / (unit or 1.0),
            grain=time_grid.grain_of(model) / (unit or 1.0),
            unit=unit or 1.0,
            exact=unit is not None,
            token=min(model.scale.minute, unit) if unit and halved else 0.0,
            aims=aims and aims.with_resources(binding),
            workshop=workshop,
        )

    @cached_property
    def first_modes(self) -> Array:
        return np.searchsorted(self.owner, np.arange(len(self)))

    @property
    def may_split(self) -> bool:
        return bool(self.max_stops.any())

    @property
    def splits_anywhere(self) -> bool:
        return self.may_split and not self.time_step.any()

    @property
    def most_runs(self) -> Array:
        """For each mode, on the jobs' grid. It may be infinite."""
        shortest_run = self.grain if self.time_step.any() else float(self.exact)
        fitting = np.maximum(np.ceil(self.duration / shortest_run), 1) if shortest_run else np.inf
        return np.minimum(self.max_stops + 1, fitting)

    def with_modes(self, kept: Array) -> Jobs:
        """`kept` is in rising order."""
        of_modes = ("owner", "level", "index", "duration", "size", "consumes", "max_stops", "min_run", "time_step")
        followed = self.followed[np.isin(self.followed[:, 0], kept)]
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in of_modes},
            working=replace(self.working, kind=self.working.kind[kept]),
            followed=np.c_[np.searchsorted(kept, followed[:, 0]), followed[:, 1]],
            aims=self.aims and self.aims.with_modes(kept),
            workshop=self.workshop and self.workshop.with_modes(kept),
        )

    def with_stops_up_to(self, most: float) -> Jobs:
        return replace(self, max_stops=np.minimum(self.max_stops, most))

    @property
    def has_calendars(self) -> bool:
        return self.until < np.inf

    @cached_property
    def is_steady(self) -> bool:
        """Whether every moment is like every other, and the makespan the only aim."""
        return self.aims is None and self.is_reversible and not self.has_open_needs

    @property
    def has_open_needs(self) -> bool:
        """Whether crews are chosen in serial generation. All other searches then see a relaxation at best."""
        return self.workshop is not None and self.workshop.staff is not None

    @cached_property
    def is_reversible(self) -> bool:
        """Whether the rules are the same with time running backwards, and nothing is to be held back until a time."""
        if self.aims is None:
            has_dates = bool((self.deadline < np.inf).any())
        else:
            has_dates = bool((self.deadline != self.deadline[0]).any()) or self.aims.counts(*GAIN_BY_WAITING - {"peak"})
        windows = self.release.any() or has_dates
        directed = len(self.links) or self.changeovers.any() or (self.workshop and self.workshop.is_directed)
        return not (windows or directed or self.tracks or self.has_calendars or len(self.begins) > 1)

    @property
    def horizon(self) -> float:
        """If any schedule exists, a best one ends by then; or within the calendars as unrolled."""
        if self.has_calendars:
            return self.until
        longest, changeover = np.zeros((2, len(self)))
        np.maximum.at(longest, self.owner, self.duration)
        np.maximum.at(changeover, self.conflicts, self.changeovers)
        if self.may_split:  # links and deadlines can force an activity apart
            changeover *= np.ceil(longest / (max(self.time_step.max(), self.min_run.max()) or np.inf)) + 1
        latest = max(self.release.max(), self.begins[-1], *(steps[-1] for steps, _ in self.tracks))
        latest = latest if self.aims is None else max(latest, self.aims.last_wanted)
        waits = changeover.sum() * (1 + self.time_step.any()) + np.maximum(self.links.lag, 0).sum()
        if self.workshop is not None:
            machines, deliveries = self.workshop.machines, (times[-1] for times, _ in self.workshop.delivered)
            latest = max([latest, *deliveries, *(own.since for own in machines)])
            waits += sum(own.times.max() * np.count_nonzero(self.size[:, own.column]) for own in machines)
        return float(latest + longest.sum() + waits + self.time_step.max() * (len(self) + len(self.links) + 1))

    def real(self, times: Array | float) -> Array:
        """Times in the user's unit. Dividing by 100 gives 152.88, where multiplying by 0.01 might not."""
        parts = round(1 / self.unit)
        return np.divide(times, parts) if abs(parts * self.unit - 1) < 1e-15 else np.multiply(times, self.unit)

    def plan(self, timing: Timing, bound: float, method: str) -> Plan:
        job, begin, end = timing.stretches or (np.arange(len(self)), timing.start, timing.end)
        has_tokens = self.token and timing.makespan % 2 and not self.may_split

        def real(times: Array) -> Array:
            return self.real(times - times % 2) + times % 2 * self.token if has_tokens else self.real(times)

        pieces = Pieces(job, real(begin), real(end), self.level[timing.modes][job])
        modes = np.c_[np.arange(len(self)), self.index[timing.modes]]
        plan = Plan(pieces[pieces.start < pieces.end], bound, method, modes=modes[modes[:, 1] >= 0])
        if (self.aims is not None and self.aims.timed.any()) or (self.workshop and self.workshop.delivered):
            plan = replace(plan, held=real(timing.start))
        if self.workshop is None:
            return plan
        return replace(plan, crews=self.workshop.listed_crews(timing.modes) if timing.crews is None else timing.crews)

    def with_resource(self, size: Array, room: Array) -> Jobs:
        aims = self.aims and self.aims.with_further_resources(1)
        return replace(self, size=np.c_[self.size, size], rooms=np.c_[self.rooms, room], aims=aims)


@dataclass(frozen=True, eq=False)
class Timing:
    """A schedule of jobs: the mode, start and end of each."""

    modes: Array
    start: Array
    end: Array
    stretches: tuple[Array, Array, Array] | None = None
    """The job, begin and end of each stretch of work, if some job has several."""
    score: float | None = None
    """The value of the first goal, if the jobs have aims."""
    rounding: float = 0.0
    """By so much its times may be too early."""
    crews: Array | None = None
    """As in a `Plan`, if they are no part of the modes."""

    @property
    def value(self) -> float:
        return self.makespan if self.score is None else self.score

    @property
    def makespan(self) -> float:
        return float(self.end.max())

    def times(self, factor: float) -> Timing:
        """The same, in a unit that is so many times as fine."""
        stretches = self.stretches and (self.stretches[0], self.stretches[1] * factor, self.stretches[2] * factor)
        return Timing(self.modes, self.start * factor, self.end * factor, stretches, crews=self.crews)


def best_of(*timings: Timing | None) -> Timing | None:
    return min(filter(None, timings), key=lambda timing: timing.value, default=None)


def _all_modes(model: Model, owner: Array, level: Array) -> tuple[Modes, Array]:
    """The given levels of the rows that have no modes, and the modes of the others; with the level of each."""
    owner, level = owner[~model.has_modes[owner]], level[~model.has_modes[owner]]
    modes = model.as_modes(owner)
    if not len(model.modes):
        return modes, level
    modes, level = modes.joined(model.modes), np.append(level, np.ones(len(model.modes)))
    order = np.argsort(modes.owner, kind="stable")
    return modes[order], level[order]


def _in_whole_units(demand: Array, capacities: list[Profile], is_staff: Array) -> tuple[Array, ...]:
    """The periods' begins; the sizes of the demands and of a unit of the staff; the rooms; and what size 1 is."""
    begins = np.unique(np.concatenate([[0.0], *(profile.starts for profile in capacities)]))
    demand = np.vstack([demand, is_staff, is_staff * len(demand)])  # each of the staff may get a share in every job
    size, rooms = whole_units(demand, np.array([own.at(begins) for own in capacities]).reshape(-1, len(begins)).T)
    amount = quotient(demand.max(axis=0), size.max(axis=0), 0.0)
    return begins, np.minimum(size[:-2], rooms.max(axis=0)), size[-2], rooms, amount


def _max_stops(model: Model, modes: Modes, duration: Array) -> Array:
    """Interrupting pays only for an activity that something can hinder, that links pull apart, or that is to
    finish at a time which its step or its earlier start does not lead to.
    """
    owner = modes.owner
    is_drawn_out = (model.early_weight > 0) & ((model.time_step > 0) | ~np.isnan(model.previous_start))
    pays = (model.hindered | model.links.pinned(len(model)) | is_drawn_out)[owner] & (duration > 0)
    most = np.where(pays, np.minimum(model.max_interruptions[owner], model.total_interruptions), 0)
    if not model.limits_runs:
        return most
    min_run, step = model.min_run[owner], model.time_step[owner]
    most = np.minimum(most, np.floor(quotient(duration, min_run, np.inf) * (1 + 1e-12)) - 1)
    most = np.minimum(most, np.ceil(quotient(duration, step * ~present(modes.calendar), np.inf) * (1 - 1e-12)) - 1)
    limited = (model.max_interruptions[owner] < np.inf) | (min_run > 0) | (step > 0)
    return np.where(limited & present(model.efficiency_profile)[owner], 0, np.maximum(most, 0))


def changeover_gaps(model: Model) -> Array:
    gaps, ends = np.zeros(model.conflicts.shape), model.changeovers.ends
    keys = np.sort(model.conflicts) @ [len(model), 1]
    order = np.argsort(keys)
    conflict = order[np.searchsorted(keys[order], np.sort(ends) @ [len(model), 1])]
    np.maximum.at(gaps, (conflict, (model.conflicts[conflict, 0] != ends[:, 0]) * 1), model.changeovers.lag)
    return gaps


def tracks_of(model: Model, owner: Array, level: Array) -> tuple[list[Track], Array]:
    """Modes with the same profile, at the same level, share a track."""
    number: dict[tuple[object, ...], int] = {}
    tracks: list[Track] = []
    followed = []
    for column, is_cap in ((model.efficiency_profile, False), (model.max_level_profile, True)):
        for mode in marked(present(column)[owner] & model.lasting[owner]):
            profile, peak = column[owner[mode]], model.efficiency[owner[mode]]
            if (key := (profile, is_cap, level[mode] if is_cap else peak)) not in number:
                number[key] = len(tracks)
                allowed = profile.values * (1 + FIT_TOLERANCE) >= level[mode]
                tracks.append((profile.starts, np.where(allowed, 1.0, BARRED) if is_cap else profile.values / peak))
            followed.append((mode, number[key]))
    return tracks, np.array(followed, np.int64).reshape(-1, 2)

"""A model's setups, crews and stocks, in the terms of its jobs.

Where the possible crews are few, each is a mode of its own, and the searches need to know no more. Otherwise serial
generation chooses among the `Staff`. Either way each pool of skills is a further resource, which bounds can use.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.kernels.lists import CrewChoice, Placer, Setups, StockLevels, Workshop
from nx_burkov.model.crews import available, calendar_with, listed_crews
from nx_burkov.model.model import Model, objects, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.open_times import ALWAYS, WorkingTime
from nx_burkov.model.setups import UNNAMED, Machine
from nx_burkov.model.skills import no_crews
from nx_burkov.model.stocks import SHORTAGE_ROUNDING
from nx_burkov.model.time_network import CLOSED, Track, paces_of
from nx_burkov.support.arrays import Array, any_in_row, marked, no_pairs, offsets, quotient, ranges


def with_listed_crews(model: Model, modes: Modes) -> tuple[Modes, Array, Array]:
    """A mode for each crew, if those are few; which of the given modes each is; and its crew, or None."""
    if not present(modes.needs).any() or (listed := listed_crews(model)) is None:
        return modes, np.arange(len(modes)), np.full(len(modes), None)
    options = [listed.get((row, index), [None]) for row, index in modes.pairs.tolist()]
    given, crews = (
        np.repeat(np.arange(len(modes)), list(map(len, options))),
        objects([own for each in options for own in each]),
    )
    modes = modes[given]
    for mode in marked(present(crews)):
        modes.demand[mode, list(crews[mode])] += 1
        modes.calendar[mode] = calendar_with(model, modes.calendar[mode], crews[mode])
    return modes, given, crews


@dataclass(frozen=True, eq=False)
class Staff:
    """By the jobs' resources."""

    has_skill: Array
    size: Array
    """Of one unit."""
    rate: Array
    """For a unit of the jobs' time."""
    working: WorkingTime
    column: Array
    """In the model."""


@dataclass(frozen=True, eq=False)
class JobWorkshop:
    # For each mode:
    family: Array
    takes: Array
    gives: Array
    within_shift: Array
    needs: Array
    crew: Array

    machines: tuple[Machine, ...]
    """With the jobs' times and resources."""
    setup_time: WorkingTime
    """For each machine."""
    delivered: list[tuple[Array, Array]]
    """For each stock: times, and its total up to each."""
    staff: Staff | None
    """None if every mode that has needs has its crew."""

    @staticmethod
    def of(
        model: Model,
        modes: Modes,
        crews: Array,
        columns: Array,
        counted: Callable[[Array], Array],
        calendars: Callable[[Array], WorkingTime],
    ) -> JobWorkshop:
        """`columns` are those of the model that the jobs keep. It has no staff yet."""
        machines = (
            replace(
                own,
                column=marked(columns == own.column)[0],
                times=counted(own.times),
                since=float(counted(np.array(own.since))),
            )
            for own in model.machines
        )
        return JobWorkshop(
            family=modes.family,
            takes=model.stocks.amounts(modes.takes),
            gives=model.stocks.amounts(modes.gives),
            within_shift=model.within_shift[modes.owner],
            needs=modes.needs,
            crew=crews,
            machines=tuple(machines),
            setup_time=calendars(objects([own.calendar for own in model.machines])),
            delivered=[(counted(own.starts), own.values) for own in model.stocks.delivered],
            staff=None,
        )

    def with_staff(
        self, model: Model, columns: Array, size: Array, unit: float, calendars: Callable[[Array], WorkingTime]
    ) -> JobWorkshop:
        has_skill = np.array([np.isin(columns, list(own)) for own in available(model).holders])
        names = [
            model.resources[own] if is_staff else None
            for own, is_staff in zip(columns, any_in_row(has_skill.T), strict=True)
        ]
        own = objects([None if name is None else model.resource_calendars.get(name) for name in names])
        rate = np.array([(model.rates or {}).get(name, 0.0) for name in names]) * unit
        return replace(self, staff=Staff(has_skill, size, rate, calendars(own), columns))

    def with_modes(self, kept: Array) -> JobWorkshop:
        of_modes = ("family", "takes", "gives", "within_shift", "needs", "crew")
        return replace(self, **{name: getattr(self, name)[kept] for name in of_modes})

    def for_excerpt(self, setup_time: WorkingTime) -> JobWorkshop:
        """A part of a plan cannot tell its stocks, nor what its machines are set up for at first."""
        machines = tuple(replace(own, state=UNNAMED, since=0.0) for own in self.machines)
        return replace(self, machines=machines, setup_time=setup_time, delivered=[])

    @property
    def is_directed(self) -> bool:
        """Whether it would be another with time running backwards."""
        return bool(self.machines or self.delivered)

    @property
    def open_needs(self) -> Array:
        """Pairs of mode and skill, for the staff to meet."""
        if self.staff is None:
            return no_pairs()
        pairs = [(mode, skill) for mode in marked(present(self.needs)) for skill in self.needs[mode]]
        return np.array(pairs, np.int64).reshape(-1, 2)

    def listed_crews(self, modes: Array) -> Array:
        """Of the jobs in these modes."""
        lines = [
            (job, *role)
            for job in marked(present(self.crew[modes]))
            for role in zip(self.needs[modes[job]], self.crew[modes[job]], strict=True)
        ]
        return np.array(lines, np.int64) if lines else no_crews()

    def chosen_crews(self, modes: Array, choice: CrewChoice) -> Array:
        """The same for the best schedule of a generator."""
        assert self.staff is not None
        counts, (skill, member) = np.array([len(own or ()) for own in self.needs.tolist()]), choice.best()
        needs = ranges(offsets(counts)[modes], counts[modes])
        return np.c_[np.repeat(np.arange(len(modes)), counts[modes]), skill[needs], self.staff.column[member[needs]]]

    def with_staff_tracks(self, tracks: list[Track], followed: Array) -> tuple[list[Track], Array]:
        """A track for each calendar of the staff, and last one that is always open. Each need follows that at first."""
        if self.staff is None or not self.staff.working.calendars:
            return tracks, followed
        steps = (own.steps() for own in (*self.staff.working.calendars, ALWAYS))
        tracks, modes = (
            [*tracks, *((begins, np.where(is_open, 1.0, CLOSED)) for begins, is_open in steps)],
            self.open_needs[:, 0],
        )
        return tracks, np.concatenate([np.c_[modes, np.full(len(modes), len(tracks) - 1)], followed])

    def kernels(
        self, placer: Placer, duration: Array, rooms: Array, is_thrifty: Array, tracks: int, size: int, arcs: Array
    ) -> tuple[Workshop, CrewChoice]:
        """`tracks` is how many there are before those of the staff."""
        machine_of = np.full(rooms.shape[1], -1)
        machine_of[[own.column for own in self.machines]] = np.arange(len(self.machines))
        place = np.array([own.place for own in self.machines] or np.zeros((0, 1)))
        start = np.array([(own.state % len(own.times), own.since) for own in self.machines]).reshape(-1, 2)
        setups = Setups(
            machine_of, self.family, place, [own.times for own in self.machines], start, paces_of(self.setup_time)
        )
        spare = SHORTAGE_ROUNDING / 4 * self.takes.max(axis=0)
        amounts = np.array([self.takes, self.gives, self.takes - self.gives * (duration == 0)[:, None]])
        stocks = StockLevels(
            size, amounts, [(times, own + more) for (times, own), more in zip(self.delivered, spare, strict=True)]
        )
        crews = CrewChoice(placer, setups, self.open_needs, is_thrifty, *self._people(duration, rooms, tracks))
        return Workshop(placer, setups, stocks, crews, size, arcs), crews

    def _people(self, duration: Array, rooms: Array, tracks: int) -> tuple[Array, Array, int]:
        """Someone is worth the more, the more work there is for each who has the same skills."""
        if (staff := self.staff) is None:
            return np.zeros((0, rooms.shape[1]), bool), np.zeros((6, rooms.shape[1])), -1
        needs, units = self.open_needs, quotient(rooms.max(axis=0), staff.size, 0.0)
        work = np.bincount(needs[:, 1], duration[needs[:, 0]], len(staff.has_skill))
        worth = quotient(work, staff.has_skill @ units, 0.0) @ staff.has_skill
        open_track = tracks + len(staff.working.calendars)
        track = np.array([tracks + own[0] if own else open_track for own in staff.working.followed])[staff.working.kind]
        people = np.array([staff.size, units, staff.rate, worth, staff.rate, track])
        return staff.has_skill, people, open_track if staff.working.calendars else -1

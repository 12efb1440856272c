"""The one model that every solver reads."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from nx_burkov.model.aims import MAKESPAN, Goal, aims_in
from nx_burkov.model.calendars import Calendar
from nx_burkov.model.dates import TimeScale
from nx_burkov.model.links import Links
from nx_burkov.model.modes import Allowance, Modes
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.model.progress import Actuals, Earlier
from nx_burkov.model.setups import UNNAMED, Machine
from nx_burkov.model.skills import Skills
from nx_burkov.model.speeds import Curve
from nx_burkov.model.stocks import Stocks
from nx_burkov.support.arrays import (
    Array,
    addresses,
    any_in_row,
    distinct_pairs,
    groups,
    marked,
    no_pairs,
    pairs_by_part,
    pairs_within,
)

FIT_TOLERANCE = 1e-14
"""A sum of demands may pass its capacity by this share: the rounding in 0.1 + 0.1 + 0.1 against 0.3."""


@dataclass(frozen=True)
class Event:
    """The id of a row that stands for a node between arcs."""

    node: Hashable


@dataclass(frozen=True)
class ShiftEdge:
    """Where a milestone stands that would fall into the closed time of this calendar."""

    calendar: Calendar
    is_opening: bool
    """If not, it may stand at a closing too."""

    def next(self, times: OpenTimes, moments: Any, noise: float) -> Array:
        """Each of the moments, or the opening that it waits for. `times` are the calendar's."""
        worked = times.worked(moments)
        at_closing = (times.earliest(worked, noise) >= moments - noise) & (worked > 0) & (not self.is_opening)
        return np.where(at_closing, moments, np.maximum(times.latest(worked, noise), moments))


@dataclass(frozen=True)
class ModeOf:
    """The id of a mode, while it is read as if it were an activity."""

    activity: Hashable
    index: int


def name_of(identity: Hashable) -> str:
    if isinstance(identity, ModeOf):
        return f"mode {identity.index} of activity {identity.activity!r}"
    if isinstance(identity, Event):
        return f"event {identity.node!r}"
    return "a lag" if identity is None else f"activity {identity!r}"


def _row(default: Any) -> Any:
    return field(metadata={"default": default})


@dataclass(frozen=True, eq=False)
class Model:
    """A row per activity, followed by rows that users never see: events, and lags as waits.

    Numbers are floats, or Fractions in a model that was read exactly. The row of an activity with `modes` asks for
    no more than any of them does, so whatever overlooks the modes sees a relaxation.
    """

    ids: Array = _row(None)
    labels: Array = _row(None)
    work: Array = _row(0.0)
    fixed: Array = _row(True)
    """Whether the activity has a single level, its `ceiling`."""
    ceiling: Array = _row(1.0)
    """The highest level that is ever of use."""
    exponent: Array = _row(1.0)
    speed: Array = _row(None)
    levels: Array = _row(None)
    curve: Array = _row(None)
    """A `Curve` made of `speed` and `levels`, where either is given."""
    max_level: Array = _row(np.inf)
    max_level_profile: Array = _row(None)
    efficiency: Array = _row(1.0)
    """The peak, where there is a profile. The same goes for `max_level`."""
    efficiency_profile: Array = _row(None)
    state_factor: Array = _row(None)
    drift: Array = _row(0.0)
    release: Array = _row(0.0)
    deadline: Array = _row(np.inf)
    calendar: Array = _row(None)
    """The `Calendar` of the activity and all that it uses; None if that is always open, or it has no work."""
    max_interruptions: Array = _row(np.inf)
    min_run: Array = _row(0.0)
    time_step: Array = _row(0.0)
    """0 for none. These three limit only activities that have work."""
    as_late_as_possible: Array = _row(False)
    milestone_at: Array = _row(None)
    """A `ShiftEdge`. No solver reads these two: they place an activity once the schedule is settled."""
    mode: Array = _row(-1)
    """Its index, once `in_modes` has chosen it."""
    due: Array = _row(np.inf)
    weight: Array = _row(0.0)
    early_weight: Array = _row(0.0)
    cost: Array = _row(0.0)
    """With the price of what it consumes, not of what it holds. These four are read only for aims that count them."""
    previous_start: Array = _row(np.nan)
    previous_mode: Array = _row(-1)
    """These two are set only for aims that count them."""
    guide: Array = _row(0.0)
    guide_mode: Array = _row(-1)
    """The start and the mode in a schedule of a like model, which a search tries first."""
    family: Array = _row(UNNAMED)
    """A code, by which `machines` know its setups."""
    needs: Array = _row(None)
    """As `model/skills.py` has them, until the activity is given a crew."""
    takes: Array = _row(None)
    gives: Array = _row(None)
    """These two are tuples with an amount for each stock."""
    within_shift: Array = _row(False)
    demand: Array = _row(0.0)
    """A column per resource."""

    resources: tuple[Hashable, ...] = ()
    capacity: tuple[Profile, ...] = ()
    conflicts: Array = field(default_factory=no_pairs)
    changeovers: Links = field(default_factory=Links)
    """For some of the conflicts: the least time from the source to the target, if the source runs first."""
    arcs: Array = field(default_factory=no_pairs)
    """Finish-to-start, without a lag."""
    links: Links = field(default_factory=Links)
    allocations: Array | None = None
    admissible: Callable[[dict[Hashable, float]], bool] | None = None
    activities: tuple[Hashable, ...] = ()
    """The ids that users know, in the order of the first rows of the model as it was read."""
    preemptive: bool = True
    """If not, an activity that is `unbroken` keeps one level too."""
    total_interruptions: float = np.inf
    """The most in the whole schedule."""
    modes: Modes = field(default_factory=Modes)
    allowance: Allowance = field(default_factory=Allowance)
    machines: tuple[Machine, ...] = ()
    skills: Skills = field(default_factory=Skills)
    stocks: Stocks = field(default_factory=Stocks)
    horizon: float = np.inf
    """Everything ends by then."""
    rates: dict[Hashable, float] | None = None
    goal: Goal = MAKESPAN
    kept: tuple[Goal, ...] = ()
    """The more important goals, each with the value that it may not pass. Only `solvers/aims/` sets these two."""
    counted: frozenset[str] = frozenset()
    """The aims whose attributes were read."""
    actuals: Actuals | None = None
    history: History | None = None
    """`schedule/replanning` turns a model with actuals into what remains of it, which has a history."""
    earlier: Earlier | None = None
    at_least: float = 0.0
    """A bound on the makespan that is already known."""
    good_enough: float = 0.0
    """A search may stop at a schedule as short as this. It is a wish: a plan's bound up to it proves nothing."""
    at_most: float = np.inf
    """A search may stop once it knows that no schedule is as short as this."""
    known_makespan: float = np.inf
    """Of a schedule that is at hand. It says how far calendars need to be unrolled."""
    scale: TimeScale = field(default_factory=TimeScale)
    unit_name: str | None = None
    """Of the unit of time, unless the user has left that open."""
    project_calendar: Calendar | None = None
    resource_calendars: dict[Hashable, Calendar | None] = field(default_factory=dict)
    """These two are kept for crews, and for those who pass a plan on. Solvers read each row's `calendar`."""
    remarks: tuple[str, ...] = ()
    """What the user should be warned of."""

    def __len__(self) -> int:
        return len(self.work)

    @classmethod
    def plain(cls, duration: Array, **others: Any) -> Model:
        """Fixed activities with these durations, and defaults for whatever is not in `others`."""
        size = len(duration)
        rows: dict[str, Any] = {
            name: np.full(size, default) for name, default in _ROW_DEFAULTS.items() if name not in others
        }
        rows |= {"work": duration, "demand": np.zeros((size, len(others.get("resources", ()))))}
        return cls(**rows | others)

    def subset(self, kept: Array) -> Model:
        """The model of the rows `kept`."""
        return replace(
            self,
            **{name: getattr(self, name)[kept] for name in _ROW_DEFAULTS},
            conflicts=pairs_within(len(self), self.conflicts, kept),
            changeovers=self.changeovers.within(len(self), kept),
            arcs=pairs_within(len(self), self.arcs, kept),
            links=self.links.within(len(self), kept),
            allocations=None if self.allocations is None else self.allocations[:, kept],
            modes=self.modes.within(len(self), kept),
        )

    def with_modes(self, modes: Modes) -> Model:
        """Each of their activities gets the least of its modes, and their calendar if all have the same."""
        rows, work, demand, calendar = (
            modes.owner[modes.first],
            self.work.copy(),
            self.demand.copy(),
            self.calendar.copy(),
        )
        work[rows], demand[rows] = modes.least(modes.work), modes.least(modes.demand * (modes.work > 0)[:, None])
        calendar[rows] = modes.calendar[modes.first]
        calendar[modes.owner[modes.calendar != calendar[modes.owner]]] = None
        cost = self.cost.copy()
        cost[rows] = modes.least(modes.cost)
        model = replace(self, work=work, demand=demand, calendar=calendar, cost=cost, modes=modes)
        if not (self.machines or len(self.skills) or len(self.stocks)):
            return model
        has_one_mode, columns = np.diff(modes.first, append=len(modes)) == 1, {}
        for name in ("family", "needs", "takes", "gives"):
            columns[name] = getattr(self, name).copy()
            columns[name][rows] = np.where(has_one_mode, getattr(modes, name)[modes.first], _ROW_DEFAULTS[name])
        return replace(model, **columns)

    def as_modes(self, rows: Array) -> Modes:
        """For rows that have no modes."""
        shared = ("work", "calendar", "cost", "demand", "family", "needs", "takes", "gives")
        return Modes(
            rows,
            np.full(len(rows), -1),
            np.full(len(rows), None),
            consumes=np.zeros((len(rows), len(self.allowance.names))),
            **{name: getattr(self, name)[rows] for name in shared},
        )

    @cached_property
    def ways(self) -> Modes:
        """The modes, and a mode for each row that has none."""
        ways = self.as_modes(np.flatnonzero(~self.has_modes)).joined(self.modes)
        return ways[np.argsort(ways.owner, kind="stable")] if len(self.modes) else ways

    def in_any_mode(self, attribute: str) -> Array:
        """Which rows have `needs`, `takes` or `gives`."""
        has = present(getattr(self, attribute))
        has[self.modes.owner[present(getattr(self.modes, attribute))]] = True
        return has

    @cached_property
    def has_workshop_rules(self) -> bool:
        """Whether there are setups, needs, stocks or `within_shift`. Only the searches over runs know those."""
        return bool(self.machines or len(self.stocks) or self.in_any_mode("needs").any() or self.within_shift.any())

    @cached_property
    def under_workshop_rules(self) -> Array:
        ruled = self.in_any_mode("needs") | self.in_any_mode("takes") | self.in_any_mode("gives") | self.within_shift
        if self.machines:
            on_machine = self.ways.demand[:, [own.column for own in self.machines]].any(axis=1)
            ruled[self.ways.owner[on_machine]] = True
        return ruled

    def without_workshop_rules(self) -> Model:
        """A relaxation, if the activities may be interrupted: a crew's calendars can make one pause."""
        if not (self.has_workshop_rules or len(self.skills)):
            return self
        rows, of_modes = (
            dict.fromkeys(("needs", "takes", "gives"), np.full(size, None)) for size in (len(self), len(self.modes))
        )
        model = replace(self, **rows, modes=replace(self.modes, **of_modes))  # type: ignore[arg-type]
        return replace(model, machines=(), skills=Skills(), stocks=Stocks(), within_shift=np.zeros(len(self), bool))

    @cached_property
    def staff_calendars(self) -> list[Calendar]:
        """Of those who may yet be chosen for a crew."""
        calendars = (self.resource_calendars.get(self.resources[own]) for own in self.skills.staff)
        return [own for own in calendars if own] if self.in_any_mode("needs").any() else []

    @property
    def crews_have_calendars(self) -> bool:
        return bool(len(self.skills) and self.staff_calendars)

    @property
    def longest_setups(self) -> float:
        """No schedule needs more time for setups, in all."""
        return float(sum(own.times.max() for own in self.machines) * len(self))

    def in_modes(self, choice: Array) -> Model:
        """The plain model that is left once each activity's mode is chosen, as `Modes.pairs`."""
        if not len(self.modes):
            return self
        chosen = self.modes.chosen(choice)
        mode = self.mode.copy()
        mode[chosen.owner] = chosen.index
        return replace(self.with_modes(chosen), mode=mode, modes=Modes(), allowance=self.allowance.after(chosen))

    def with_interruptions(self, total: float) -> Model:
        """With at most so many in all, besides the limits that it has."""
        most = np.where(self.lasting & (self.ids != np.array(None)), np.minimum(self.max_interruptions, total), np.inf)
        return replace(self, max_interruptions=most, total_interruptions=min(total, self.total_interruptions))

    def with_horizon_as_deadlines(self) -> Model:
        return replace(self, deadline=np.minimum(self.deadline, self.horizon), horizon=np.inf)

    def partition(self, part_of: Array) -> list[tuple[Array, Model]]:
        """The rows and the model of each part 0, 1, ..., in time linear in the whole. It has no links."""
        conflicts, arcs = pairs_by_part(part_of, self.conflicts), pairs_by_part(part_of, self.arcs)
        bare = replace(self, conflicts=no_pairs(), at_least=0.0, good_enough=0.0).with_arcs(no_pairs())
        return [
            (rows, replace(bare.subset(rows), conflicts=conflicts[part]).with_arcs(arcs[part]))
            for part, rows in enumerate(groups(part_of))
        ]

    def extended(self, more: Model) -> Model:
        rows = {name: np.concatenate([getattr(self, name), getattr(more, name)]) for name in _ROW_DEFAULTS}
        return replace(self, **rows)  # type: ignore[arg-type]

    def with_arcs(self, arcs: Array) -> Model:
        return replace(self, arcs=arcs)

    def with_order_as_conflicts(self, before: Array) -> Model:
        """A relaxation without arcs: of ``before[i, j]``, only that i and j never overlap is kept.

        Each pair must be joined by a path of arcs. Other links do not keep two activities apart.
        """
        pairs = np.sort(np.concatenate([self.conflicts, np.argwhere(before)]))
        return replace(self, conflicts=distinct_pairs(len(self), pairs)).with_arcs(no_pairs())

    def name(self, row: int) -> str:
        return name_of(self.ids[row])

    def names(self, chosen: Array, most: int = 8) -> str:
        """The first few of the rows marked, for a message."""
        return ", ".join(map(self.name, marked(chosen)[:most]))

    def resource_name(self, column: int) -> str:
        resource = self.resources[column]
        return "the resource" if resource is None else f"resource {resource!r}"

    @property
    def aims(self) -> frozenset[str]:
        return aims_in([self.goal, *self.kept])

    def rates_for(self, aim: str) -> Array:
        """Of each resource. With no rates at all, each counts 1 for `peak` and `hire`."""
        default = float(self.rates is None and aim != "cost")
        return np.array([(self.rates or {}).get(resource, default) for resource in self.resources])

    @cached_property
    def last_due(self) -> float:
        dates = self.due[self.due < np.inf]
        return float(dates.max()) if len(dates) else 0.0

    def floor_of(self, goal: Goal) -> float:
        """Its value if the rest were done at time 0 and for nothing. Searches count from there, and meet no sign."""
        return self.past_value(goal) - goal.factor("lateness") * self.last_due

    def past_value(self, goal: Goal) -> float:
        """What history adds to it, beyond what the rows show."""
        values = {} if self.history is None else self.history.values
        return sum(factor * values.get(aim, 0.0) for aim, factor in goal.factors)

    @property
    def last_wanted(self) -> float:
        """No aim gains by a wait beyond this."""
        return float(np.nanmax(np.append(self.previous_start, self.last_due if self.early_weight.any() else 0.0)))

    @property
    def may_wait(self) -> Array:
        """Whether an aim may want the activity later than its links ask, or a stock may."""
        return np.asarray((self.early_weight > 0) | ~np.isnan(self.previous_start) | self.in_any_mode("takes"))

    @cached_property
    def whole_work(self) -> Array:
        """Of each row, with what history has done of it."""
        work = self.work.copy()
        if self.history is not None:
            begun = np.flatnonzero(self.history.start >= 0)
            work[begun] = self.history.whole.work[begun]
        return work

    @cached_property
    def peak_capacity(self) -> Array:
        return np.array([profile.peak for profile in self.capacity])

    @cached_property
    def has_modes(self) -> Array:
        return np.bincount(self.modes.owner, minlength=len(self)) > 0

    @cached_property
    def lasting(self) -> Array:
        """Whether the activity has work, in some mode at least."""
        lasting = np.asarray(self.work > 0)
        lasting[self.modes.owner[self.modes.work > 0]] = True
        return lasting

    @cached_property
    def unbroken(self) -> Array:
        """Whether the activity has work, and may not be interrupted."""
        return np.asarray((self.max_interruptions == 0) & self.lasting)

    @property
    def limits_runs(self) -> bool:
        """Whether any rule says how often, when or how briefly activities may run."""
        limited = (self.max_interruptions < np.inf) | (self.min_run > 0) | (self.time_step > 0)
        return bool((limited & self.lasting).any())

    @cached_property
    def curved(self) -> Array:
        return present(self.curve)

    @cached_property
    def top_speed(self) -> Array:
        """Progress per unit of time at the ceiling and at peak efficiency, drift aside."""
        return self.efficiency * self.speed_at(np.arange(len(self)), self.ceiling)

    @cached_property
    def shortest(self) -> Array:
        """No run of the activity is shorter."""
        return np.divide(self.work, self.top_speed + self.drift, out=np.zeros(len(self)), where=self.work > 0)

    @cached_property
    def concave(self) -> Array:
        """Whether averaging two levels of the activity is allowed, and loses nothing."""
        concave = ~self.fixed & (self.exponent <= 1)
        for row in marked(self.curved):
            concave[row] = self.curve[row].concave
        return concave

    @cached_property
    def discrete(self) -> Array:
        """Whether the activity has only a list of levels to choose from."""
        return self.fixed | (present(self.levels) & self.curved & ~self.concave)

    def listed_levels(self, top: Array) -> tuple[Array, Array]:
        """Row and level of each listed level up to `top` at which an activity advances, in order."""
        single = np.flatnonzero(self.fixed)
        owners, levels = [single], [self.ceiling[single]]
        several = np.flatnonzero(self.discrete & ~self.fixed)
        for curve, positions in self.curves_of(several):
            advancing = curve.levels[curve.speeds > 0]
            levels.append(np.tile(advancing, len(positions)))
            owners.append(np.repeat(several[positions], len(advancing)))
        owner, level = np.concatenate(owners), np.concatenate(levels)
        order = np.argsort(owner, kind="stable")
        order = order[level[order] <= top[owner[order]] * (1 + FIT_TOLERANCE)]
        return owner[order], level[order]

    @cached_property
    def linear(self) -> Array:
        return ~self.fixed & ~self.curved & (self.exponent == 1)

    @cached_property
    def has_own_profiles(self) -> bool:
        return bool(present(self.efficiency_profile).any() or present(self.max_level_profile).any())

    @cached_property
    def has_profiles(self) -> bool:
        return self.has_own_profiles or any(profile.varies for profile in self.capacity)

    @cached_property
    def has_calendars(self) -> bool:
        return bool(present(self.all_calendars).any())

    @property
    def all_calendars(self) -> Array:
        """Of the rows, the modes and the links; and last of the machines and of those who may join a crew."""
        others = objects([*(own.calendar for own in self.machines), *self.staff_calendars])
        return np.concatenate([self.calendar, self.modes.calendar, self.links.calendar, others])

    @property
    def all_demands(self) -> Array:
        """Of the rows and then of the modes; none for those that take no time."""
        demand = np.concatenate([self.demand, self.modes.demand.reshape(len(self.modes), len(self.resources))])
        return np.asarray(demand * (np.append(self.work, self.modes.work) > 0)[:, None])

    @property
    def all_links(self) -> Links:
        """With the arcs."""
        return Links.joined(Links.finish_to_start(self.arcs, np.zeros(len(self.arcs))), self.links)

    @property
    def has_links(self) -> bool:
        """Whether more ties activities together than arcs and conflicts."""
        return bool(len(self.links) or len(self.changeovers) or self.has_workshop_rules)

    @cached_property
    def stationary(self) -> bool:
        """Whether every moment is like every other."""
        return not (self.has_profiles or self.has_calendars or self.release.any() or (self.deadline < np.inf).any())

    @property
    def unlisted(self) -> bool:
        """Whether any allocation that fits is allowed."""
        return self.allocations is None and self.admissible is None

    @property
    def runs_flat_out(self) -> bool:
        """Whether no activity has a reason to run below its ceiling."""
        return self.unlisted and bool((self.fixed | ~self.demand.any(axis=1)).all())

    @cached_property
    def hindered(self) -> Array:
        """The activities that something other than precedence can hold up."""
        hindered = any_in_row(self.demand) | present(self.max_level_profile)
        hindered[self.conflicts] = True
        if self.has_workshop_rules:
            hindered |= self.under_workshop_rules
        hindered[self.modes.owner[any_in_row(self.modes.demand)]] = True
        return hindered

    @cached_property
    def sampled(self) -> bool:
        """Whether some speed is a callable, which is known only by samples."""
        return any(curve.function is not None for curve in self.curve[self.curved])

    @property
    def special_feature(self) -> str | None:
        """One of the features that only the methods for independent, interruptible activities take."""
        features = {
            "drift": self.drift.any(),
            "a negative demand": (self.demand < 0).any(),
            "allocations": self.allocations is not None,
            "admissible": self.admissible is not None,
        }
        return next((name for name, used in features.items() if used), None)

    def curves_of(self, rows: Array) -> Iterator[tuple[Curve, Array]]:
        """Each curve among `rows`, with the positions at which it occurs."""
        positions = np.flatnonzero(self.curved[rows])
        for group in groups(addresses(self.curve[rows[positions]])):
            yield self.curve[rows[positions[group[0]]]], positions[group]

    def speed_at(self, rows: Array, levels: Array) -> Array:
        """f(level) for each of `rows`, efficiency aside."""
        speeds = levels ** self.exponent[rows]
        for curve, positions in self.curves_of(rows):
            speeds[positions] = curve(levels[positions])
        return speeds

    def capacity_at(self, times: Array) -> Array:
        return np.array([profile.at(times) for profile in self.capacity]).reshape(-1, len(times)).T

    def relaxed(self) -> Model:
        """Concave hulls for speeds, and no conflicts: a model that is easy, and at least as quick.

        No level is quicker than the hull says, so this relaxes any model without modes.
        """
        straightened = ~self.curved & ~self.concave
        slope = np.where(straightened, self.ceiling ** np.maximum(self.exponent - 1, 0), 1.0)
        curve, profiles = self.curve.copy(), self.efficiency_profile.copy()
        for row in marked(self.curved & ~self.concave):
            curve[row] = curve[row].hull
        for row in marked(present(profiles) & (slope != 1)):
            profiles[row] = Profile(profiles[row].starts, profiles[row].values * slope[row])
        return replace(
            self,
            fixed=np.zeros(len(self), bool),
            exponent=np.minimum(np.where(straightened, 1.0, self.exponent), 1.0),
            efficiency=self.efficiency * slope,
            efficiency_profile=profiles,
            curve=curve,
            conflicts=no_pairs(),
            allocations=None,
            admissible=None,
        )


@dataclass(frozen=True, eq=False)
class History:
    """What a model of the remaining work has lost. Its arrays are by the rows of the whole plan."""

    now: float
    whole: Model
    """With each activity that has begun in its mode."""
    start: Array
    """NaN for those that have not."""
    is_done: Array
    stopped: Array
    """When each activity in progress last worked; NaN for all others."""
    pieces: Pieces
    modes: Modes
    crews: Array
    values: dict[str, float]
    """Of the aims that add up."""
    peaks: Array
    hired: Array
    """For each resource: its highest use, and its first and last moment of use, or NaN."""
    deadline: Array
    """Of the remaining model, without those that make work in progress go on."""
    capacity: tuple[Profile, ...]
    """Of the remaining model, which that work may overrun."""
    retained_logic: bool

    def after(self, pieces: Pieces) -> Pieces:
        """What they have beyond history."""
        return pieces.since(np.fmax(self.stopped, self.now)[pieces.row])


_ROW_DEFAULTS = {row.name: row.metadata["default"] for row in fields(Model) if row.metadata}


def present(column: Array) -> Array:
    """Which entries of an array of objects are not None."""
    if column.dtype != object:
        return np.ones(len(column), bool)
    return np.asarray(addresses(column) != id(None))


def only_where(mask: Array, column: Any) -> Array:
    """An array of objects with None elsewhere."""
    return np.where(mask, np.asarray(column, object), np.array(None))


def objects(entries: Any) -> Array:
    """An array of arbitrary objects, in which tuples stay whole."""
    return np.fromiter(entries, object, len(entries))

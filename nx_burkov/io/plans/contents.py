"""What any planning tool's file holds, in one form. Lengths are hours, and keys are the file's own.

Each tool's reader states that tool's rules in these terms, so nothing after it asks which tool it was.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import NamedTuple

from nx_burkov.model.work_week import Hours, WorkWeek

ELAPSED = "elapsed"
"""The key of the calendar that is always open."""
_COST_ROUNDING = 1e-3
OFFICE_DAY: Hours = ((8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600))


class Limit(NamedTuple):
    when: datetime
    of_finish: bool = False


@dataclass
class Assignment:
    """What remains of a resource's work on a task. By default it lasts as long as the task."""

    resource: str | None
    """None for the work of a task that has no resource, which may be split too."""
    units: float = 1.0
    hours: float | None = None
    """How long the work takes at these units."""
    delay: float = 0.0
    start: datetime | None = None
    finish: datetime | None = None
    """As the tool has scheduled it. These outrank `hours` and `delay`. Once it has begun, only the finish is given."""
    spells: list[tuple[datetime, datetime]] = field(default_factory=list)
    """The periods with work, if the file lists the work by period."""
    is_flat: bool = True
    """Whether the work is spread evenly."""
    cost: float = 0.0
    """Beyond what the rate of a resource that works gives."""


@dataclass
class Task:
    key: str
    id: str
    """The one that the tool shows."""
    name: str
    hours: float
    parent: str | None = None
    summary: bool = False
    calendar: str | None = None
    heeds_resource_calendars: bool = True
    assignments: list[Assignment] = field(default_factory=list)
    left_out_as: str | None = None
    """The kind of task, if it is one that is not scheduled."""
    cost: float = 0.0
    """Beside that of its assignments."""
    weight: float = 1.0
    """Its priority, against the tool's default."""

    earliest: list[Limit] = field(default_factory=list)
    latest: list[Limit] = field(default_factory=list)
    """Levelling does not move it past these."""
    due: list[Limit] = field(default_factory=list)
    """These may be missed."""
    held: list[Limit] = field(default_factory=list)
    """Links do not move it past these."""
    is_manual: bool = False
    """Whether its dates are typed in, and not calculated."""
    may_be_levelled: bool = True
    as_late_as_possible: bool = False
    milestone_at: str | None = None

    start: datetime | None = None
    finish: datetime | None = None
    """As the tool has scheduled it. The two give the `hours` if those are NaN."""
    was_levelled: bool = False
    levelled_start: datetime | None = None
    """For a tool that keeps it beside the start without limits."""
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    done: float = 0.0
    """The share, which stands in for actual dates that are missing."""
    remaining: float | None = None
    resume: datetime | None = None
    """When the tool has what remains begin."""

    @property
    def is_in_progress(self) -> bool:
        return self.actual_start is not None and self.actual_finish is None


@dataclass
class Link:
    source: str
    target: str
    code: str
    lag: float = 0.0
    is_share: bool = False
    """Whether the lag is a share of the source's duration."""
    calendar: str | None = None
    """None for the project's."""
    source_moment: datetime | None = None
    """What it counts from, if that is fixed; as it is for a source in another project."""


@dataclass
class Resource:
    key: str
    name: str
    capacity: list[tuple[datetime, datetime, float]]
    """From when to when there is how much. With no entry there is no limit."""
    calendar: str | None = None
    works: bool = True
    """Not so for materials and costs."""
    rate: float = 0.0
    """For one unit and hour."""


@dataclass
class Contents:
    start: datetime | None
    calendar: str | None
    data_date: datetime | None = None
    """No work that remains lies before it."""
    status_date: datetime | None = None
    """This moves no work by itself."""
    calendars: dict[str, WorkWeek] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    left_out: list[tuple[str, str | None]] = field(default_factory=list)
    """What is not modelled, and what it concerns."""
    assumptions: list[str] = field(default_factory=list)
    zone: tzinfo | None = None
    """Of all its times, which carry none themselves."""

    may_precede_start: bool = False
    """Whether a link or a date can put a task before the project's start."""
    late_tasks_push: bool = False
    """Whether a task that is as late as possible uses its total float, and not only its free float."""
    remainders_wait: bool = False
    """Whether what remains of a started task waits for its predecessors. If not, it stays where the file has it."""
    lags_follow_remainders: bool = False
    """Whether the rest of a lag from a start counts from what remains of the task, and not from its actual start."""

    @property
    def rates(self) -> dict[str | None, float]:
        """By the key of each resource that works."""
        return {own.key: own.rate for own in self.resources if own.works}


def beyond(cost: float, by_rate: float) -> float:
    """What a rate leaves of an assignment's cost: a fee for each use, overtime, or a price of its own."""
    return cost - by_rate if cost > by_rate * (1 + _COST_ROUNDING) else 0.0

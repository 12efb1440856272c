"""What any planning tool's file holds, in one form. Lengths are hours, and keys are the file's own."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime, tzinfo

from nx_burkov.model.work_week import WorkWeek

ELAPSED = "elapsed"
"""The key of the calendar that is always open."""

CONSTRAINTS = ("ASAP", "ALAP", "MSO", "MFO", "SNET", "SNLT", "FNET", "FNLT")
"""In MS Project's numbering: as soon or as late as possible, must start or finish on, no earlier or later than."""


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
    assignments: list[tuple[str, float]] = field(default_factory=list)
    constraints: list[tuple[str, datetime | None]] = field(default_factory=list)
    start: datetime | None = None
    finish: datetime | None = None
    """As the tool has scheduled it. The two give the `hours` if those are NaN."""
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    done: float = 0.0
    """The share, which stands in for actual dates that are missing."""
    remaining: float | None = None
    resume: datetime | None = None
    at_opening: bool = False
    """Whether it is a milestone that waits for its calendar to open, as Primavera's start milestones do."""
    left_out_as: str | None = None
    """The kind of task, if it is one that is not scheduled."""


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


@dataclass
class Resource:
    key: str
    name: str
    capacity: list[tuple[datetime, datetime, float]]
    """From when to when there is how much. With no entry there is no limit."""
    calendar: str | None = None
    works: bool = True
    """Not so for materials and costs."""


@dataclass
class Contents:
    start: datetime | None
    calendar: str | None
    status_date: datetime | None = None
    calendars: dict[str, WorkWeek] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    left_out: list[tuple[str, str | None]] = field(default_factory=list)
    """What is not modelled, and what it concerns."""
    assumptions: list[str] = field(default_factory=list)
    zone: tzinfo | None = None
    """Of all its times, which carry none themselves."""

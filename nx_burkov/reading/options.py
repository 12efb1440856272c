"""The options that a call adds to its graph. `min_time_schedule` says what each one means.

A public function takes them by name, or as ``**arguments`` with one of the `TypedDict`s here, so that editors and type
checkers know them. From there on they travel as one `ModelOptions`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypedDict

from nx_burkov.model.aims import Goal, aims_in

Admissible: TypeAlias = Callable[[dict[Hashable, float]], bool]


class ModelArguments(TypedDict, total=False):
    """What states the problem, beside the graph and the capacity."""

    conflicts: Any
    preemptive: bool
    allocations: Any
    admissible: Admissible | None
    start_date: Any
    calendar: Any
    resource_calendars: Mapping[Hashable, Any] | None
    time_unit: str | None
    max_interruptions: int | None
    min_run: Any
    time_step: Any
    budget: Mapping[Hashable, float] | None
    horizon: Any
    rates: Any
    previous: Any
    now: Any
    setups: Mapping[Hashable, Any] | None
    skills: Mapping[Hashable, Any] | None
    stocks: Mapping[Hashable, Any] | None
    on: str
    attrs: Mapping[str, Hashable] | None


class SweepArguments(ModelArguments, total=False):
    """And what steers a search, for a function that has a `time_limit` of its own."""

    method: str
    seed: int
    progress: bool
    workers: int | None


class Arguments(SweepArguments, total=False):
    """All the keyword arguments of `min_time_schedule`."""

    time_limit: float | None


@dataclass(frozen=True)
class ModelOptions:
    """As the user gave them. None stands for the graph's attribute of that name."""

    capacity: Any = None
    conflicts: Any = None
    preemptive: bool = True
    allocations: Any = None
    admissible: Admissible | None = None
    start_date: Any = None
    calendar: Any = None
    resource_calendars: Mapping[Hashable, Any] | None = None
    time_unit: str | None = None
    max_interruptions: int | None = None
    min_run: Any = None
    time_step: Any = None
    budget: Any = None
    horizon: Any = None
    rates: Any = None
    previous: Any = None
    now: Any = None
    setups: Any = None
    skills: Any = None
    stocks: Any = None
    on: str = "auto"
    attrs: Mapping[str, Hashable] | None = None
    unlimited: bool = False
    """Whether a resource that is demanded but has no capacity is without limit, and not an error."""
    aims: frozenset[str] = frozenset()
    """Those that are counted. Their attributes are read."""
    has_aims: bool = False
    """Whether the schedule is one for aims. Only then does the graph's `horizon` count."""

    def __post_init__(self) -> None:
        for name in ("conflicts", "allocations"):
            if isinstance(value := getattr(self, name), Iterator):  # a second reading would find it empty
                object.__setattr__(self, name, list(value))

    def for_goals(self, goals: Collection[Goal]) -> ModelOptions:
        return replace(self, aims=aims_in(goals), has_aims=bool(goals))

    @staticmethod
    def of(capacity: Any, arguments: Mapping[str, Any]) -> ModelOptions:
        """From a public function's ``**arguments``. Those that steer a search are passed over."""
        for name in sorted(arguments.keys() - Arguments.__optional_keys__):
            raise TypeError(f"unexpected keyword argument {name!r}; min_time_schedule lists those that are known")
        return ModelOptions.among({**arguments, "capacity": capacity})

    @staticmethod
    def among(named: Mapping[str, Any]) -> ModelOptions:
        """From the `locals()` of a public function that names its arguments."""
        return ModelOptions(
            **{name: named[name] for name in ("capacity", *ModelArguments.__optional_keys__) if name in named}
        )

"""The result of scheduling."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import FrozenInstanceError
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import networkx as nx
import numpy as np

from nx_burkov.schedule import display, storage
from nx_burkov.schedule.tables import Aim, Record
from nx_burkov.support.arrays import Array, allocating, marked


class Piece(NamedTuple):
    """A time in which one activity runs at one level."""

    start: float
    end: float
    level: float


class Interval(NamedTuple):
    """A time in which no level changes. `levels` holds the activities that run, and is empty if none does."""

    start: float
    end: float
    levels: Mapping[Hashable, float]


class FrozenDict(dict[Hashable, Any]):
    """A dict for every reader, pandas and json too, that refuses writers."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a Schedule cannot be changed; copy this mapping with dict(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Schedule:
    """When each activity runs and at what level, with a bound on how short any schedule can be.

    A schedule is immutable and picklable. Its times are floats, or Fractions from ``method="burkov"``.
    Build one yourself, to have `check_schedule` look at it, from ``{activity: [(start, end, level), ...]}``,
    and `modes` and `crews` if the activities have any.

    Examples
    --------
    >>> schedule = nb.Schedule({"dig": [(0, 2, 1), (3, 4, 1)], "pump": [(2, 3, 1)]})
    >>> schedule.makespan, schedule.interruptions, schedule.finish["pump"]
    (4.0, 1, 3.0)
    """

    _record: Record

    def __init__(
        self,
        pieces: Mapping[Hashable, Iterable[tuple[float, float, float]]] | Record,
        *,
        start: Mapping[Hashable, float] | None = None,
        finish: Mapping[Hashable, float] | None = None,
        modes: Mapping[Hashable, int] | None = None,
        crews: Mapping[Hashable, Mapping[Hashable, Any]] | None = None,
    ) -> None:
        if not isinstance(pieces, Record):
            pieces = storage.from_pieces(pieces, start or {}, finish or {}, modes or {}, crews or {})
        self.__dict__["_record"] = pieces

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise FrozenInstanceError(f"cannot assign to {name!r}: a Schedule is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise FrozenInstanceError(f"cannot delete {name!r}: a Schedule is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickles are saved files too, so they hold the versioned form and not the private arrays.
        return Schedule.from_dict, (storage.to_dict(self._record, portable=False),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        members = ("makespan", "lower_bound", "method", "pieces", "start", "finish", "prices", "end_date", "modes")
        return all(getattr(self, member) == getattr(other, member) for member in (*members, "aims", "crews"))

    def __hash__(self) -> int:
        return hash((self.makespan, self.lower_bound, len(self._record.pieces)))

    @property
    def makespan(self) -> float:
        """When the last activity finishes."""
        return self._record.makespan

    @property
    def lower_bound(self) -> float:
        """No schedule is shorter."""
        return self._record.lower_bound

    @property
    def gap(self) -> float:
        """``makespan - lower_bound``, as a share of the time from the first release to the makespan.

        With other aims, it is the gap of the first that is not proved.
        """
        return self._record.gap

    @property
    def optimal(self) -> bool:
        """Whether the bounds prove all the aims least, to 1e-6 relative."""
        return self._record.optimal

    @property
    def aims(self) -> tuple[Aim, ...]:
        """The name, value and lower bound of each aim, in order of importance."""
        return self._record.aims or (Aim("makespan", self.makespan, self.lower_bound),)

    @cached_property
    def late(self) -> Mapping[Hashable, float]:
        """By how much each activity misses its `due`, for those that do. Empty unless an aim counts due dates."""
        lateness, activities = self._record.lateness, self._record.setting.activities
        return FrozenDict((activities[row], float(lateness[row])) for row in marked(lateness > 0))

    @property
    def method(self) -> str:
        """Which algorithm ran."""
        return self._record.method

    @cached_property
    @allocating()
    def pieces(self) -> Mapping[Hashable, tuple[Piece, ...]]:
        """Each activity's pieces in time order, with touching pieces of one level merged. None has a pause."""
        table = self._record.worked
        flat = tuple(map(Piece, table.start.tolist(), table.end.tolist(), table.level.tolist()))
        bounds = np.searchsorted(table.row, np.arange(len(self._record.start) + 1)).tolist()
        return self._by_activity([flat[first:last] for first, last in pairwise(bounds)])

    @cached_property
    def start(self) -> Mapping[Hashable, float]:
        """When each activity starts, also those of no length."""
        return self._by_activity(self._record.start.tolist())

    @cached_property
    def finish(self) -> Mapping[Hashable, float]:
        """When each activity is done."""
        return self._by_activity(self._record.finish.tolist())

    @cached_property
    def modes(self) -> Mapping[Hashable, int]:
        """For each activity that has modes, the index of the one that is used."""
        setting = self._record.setting
        return FrozenDict((setting.activities[row], index) for row, (index, _) in setting.modes.items())

    @cached_property
    def crews(self) -> Mapping[Hashable, Mapping[Hashable, tuple[Hashable, ...]]]:
        """For each activity that has `needs`, the resources that are chosen for each skill."""
        setting = self._record.setting
        return FrozenDict((setting.activities[row], FrozenDict(crew)) for row, crew in setting.crews.items())

    @cached_property
    def dates(self) -> Mapping[Hashable, tuple[datetime, datetime]] | None:
        """When each activity starts and finishes, as datetimes. None without a `start_date`."""
        record, scale = self._record, self._record.setting.scale
        if scale.start is None:
            return None
        return self._by_activity(list(zip(scale.dates(record.start), scale.dates(record.finish), strict=True)))

    @property
    def end_date(self) -> datetime | None:
        """The last finish, as a datetime. None without a `start_date`."""
        scale = self._record.setting.scale
        return None if scale.start is None else scale.dates([self.makespan])[0]

    @cached_property
    def prices(self) -> Mapping[Hashable, float] | None:
        """The dual proof of the bound: a unit more of an activity's work adds at least its price to it.

        None where the proof is of another kind, such as a search tree.
        """
        prices = self._record.prices
        return None if prices is None else self._by_activity(prices.tolist())

    @cached_property
    def intervals(self) -> tuple[Interval, ...]:
        """The periods of constant allocation, from 0 to the makespan without gaps."""
        table, activities = self._record.worked, self._record.setting.activities
        times = self._times()
        piece, gap = table.cut(times)
        entries = [
            (activities[row], level)
            for row, level in zip(table.row[piece].tolist(), table.level[piece].tolist(), strict=True)
        ]
        bounds = np.searchsorted(gap, np.arange(len(times))).tolist()
        return tuple(
            Interval(start, end, FrozenDict(entries[first:last]))
            for (start, end), (first, last) in zip(pairwise(times.tolist()), pairwise(bounds), strict=True)
        )

    @property
    def interruptions(self) -> int:
        """How many times in all an activity stops before it is done. A pause for a calendar does not count."""
        return self._record.interruptions

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dump`, with a format version. `from_dict` reads it back."""
        return storage.to_dict(self._record, portable=True)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Schedule:
        """The schedule that `to_dict` described, in this release or an earlier one."""
        return cls(storage.from_dict(data))

    def to_records(self) -> list[dict[str, Any]]:
        """A row per piece, for `pandas.DataFrame`: activity, label, start, end, duration, level.

        With a `start_date`, each also has start_date and end_date; with modes, mode;
        with skills, crew; with due dates, late_by.
        """
        label, scale, table = self._record.setting.label, self._record.setting.scale, self._record.worked
        records = [
            {
                "activity": activity,
                "label": label(row),
                "start": piece.start,
                "end": piece.end,
                "duration": piece.end - piece.start,
                "level": piece.level,
            }
            for row, (activity, pieces) in enumerate(self.pieces.items())
            for piece in pieces
        ]
        if scale.start is not None:
            for own, start, end in zip(records, scale.dates(table.start), scale.dates(table.end), strict=True):
                own.update(start_date=start, end_date=end)
        if self.modes:
            for own in records:
                own["mode"] = self.modes.get(own["activity"])
        if self.crews:
            for own in records:
                own["crew"] = self.crews.get(own["activity"])
        if self._record.setting.due is not None:
            for own in records:
                own["late_by"] = self.late.get(own["activity"], 0.0)
        return records

    def __repr__(self) -> str:
        return display.as_text(self._record, most_rows=60)

    def __str__(self) -> str:
        return display.as_text(self._record)

    def _repr_html_(self) -> str:
        return display.as_html(self._record)

    def _times(self) -> Array:
        """Every time at which a level changes, with 0 and the makespan."""
        table = self._record.worked
        return np.unique(np.concatenate([table.start, table.end, [0 * self.makespan, self.makespan]]))

    def _by_activity(self, values: list[Any]) -> FrozenDict:
        return FrozenDict(zip(self._record.setting.activities, values, strict=True))


def record_of(schedule: Schedule) -> Record:
    if not isinstance(schedule, Schedule):
        raise nx.NetworkXError(f"expected a Schedule, not {type(schedule).__name__}")
    return schedule._record

"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import datetime
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_burkov.analysis.risk.batches import Batches, Tally
from nx_burkov.model.dates import date_text
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.display import aligned, printable
from nx_burkov.schedule.result import FrozenDict, Schedule
from nx_burkov.schedule.tables import Record, Setting
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.checked_numbers import checked_number

CHANCES = (0.5, 0.8, 0.95)
"""Those that tables and charts show."""
_MOST_DRIVERS = 10
_MOST_FINISHES = 25_000_000  # that are kept at a time
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Planned:
    """What a `Risk` knows of its plan, as plain data."""

    setting: Setting
    makespan: float
    is_done: Array
    left: Array
    """For each row, the share of it that remains."""
    level: Array
    """Of each piece."""


class Sample(NamedTuple):
    """One run. `durations` has the activities that vary: each one's duration or work, or what remains of that."""

    durations: dict[Hashable, float]
    schedule: Schedule


class Risk:
    """What `simulate` found. Its times are a schedule's: elapsed, from time 0. Print it for a summary.

    Attributes
    ----------
    makespans : array
        One for each run.
    criticality : mapping
        For each activity, the share of the runs in which it is on a longest chain.
    sensitivity : mapping
        For each activity, the rank correlation of its duration with the makespan; 0 if either never varies.
    planned : float
        The makespan of the schedule; without one, that of the links alone with the planned durations.
    unkept : tuple of str
        The rules that the replay could not keep, as the warning names them.
    is_valid : array
        For each run, whether it is sure to keep those rules too.
    """

    def __init__(self, plan: Planned, batches: Batches, tallies: list[Tally], unkept: dict[str, Array]) -> None:
        """`unkept` marks the runs that may break each rule."""
        self._plan, self._batches = plan, batches
        self._rows = {activity: row for row, activity in enumerate(plan.setting.activities)}
        self._finishes: dict[int, Array] = {}
        self.makespans = np.concatenate([own.makespans for own in tallies])
        self.planned, self.unkept = plan.makespan, tuple(unkept)
        self.is_valid = ~np.any([np.zeros(batches.runs, bool), *unkept.values()], axis=0)
        self.makespans.flags.writeable = self.is_valid.flags.writeable = False
        _, critical, covariance, variance, end_variance, _ = zip(*tallies, strict=True)
        correlation = np.zeros(len(plan.left))
        spreads = np.sqrt(sum(variance) * float(sum(end_variance)))
        correlation[batches.estimates.rows] = quotient(sum(covariance), spreads, 0.0).clip(-1, 1)
        self.criticality = self._by_activity(sum(critical) * ~plan.is_done / batches.runs)
        self.sensitivity = self._by_activity(correlation)

    def _by_activity(self, values: Array) -> Mapping[Hashable, float]:
        return FrozenDict(zip(self._rows, values.tolist(), strict=False))

    def quantile(self, p: float, activity: Hashable = None) -> float:
        """The first time by which the plan, or that activity, is done in a share `p` of the runs."""
        if (share := checked_number(p, "p")) > 1:
            raise nx.NetworkXError(f"p is {p!r}; it must be a share from 0 to 1, such as 0.8 for 80%")
        return float(np.quantile(self.finishes(activity), share, method="inverted_cdf"))

    def date(self, p: float, activity: Hashable = None) -> datetime:
        """`quantile` as a date. The plan needs a `start_date`."""
        if (scale := self._plan.setting.scale).start is None:
            raise nx.NetworkXError("a date needs a start_date; pass one to simulate, or use quantile")
        return scale.dates([self.quantile(p, activity)])[0]

    def chance(self, moment: Any, activity: Hashable = None) -> float:
        """The share of the runs in which the plan, or that activity, is done by then. A bare date means its end."""
        time = checked_number(self._plan.setting.scale.due(moment, "moment"), "moment", negative=True, infinite=True)
        return float(np.mean(self.finishes(activity) <= time * (1 + _ROUNDING)))

    def finishes(self, activity: Hashable = None) -> Array:
        """An activity's finish in each run. To save memory they are not kept, so the first call plays all again."""
        if activity is None:
            return self.makespans
        if not isinstance(activity, Hashable) or (row := self._rows.get(activity)) is None:
            raise nx.NetworkXError(f"{activity!r} is not an activity of the plan")
        if row not in self._finishes:
            self._finishes = {}
            self._finishes = self._finishes_around(row)
        return self._finishes[row].copy()

    def _finishes_around(self, row: int) -> dict[int, Array]:
        batches, size = self._batches, max(_MOST_FINISHES // self._batches.runs, 1)
        rows = range(row - row % size, min(row - row % size + size, len(self._rows)))
        finishes, last_piece, bounds = np.empty((len(rows), batches.runs)), batches.first_piece[1:] - 1, batches.bounds
        for batch in range(len(bounds) - 1):
            runs = batches.played(batches.drawn(batch)[0])
            for own, piece in zip(finishes, last_piece[rows].tolist(), strict=True):
                own[bounds[batch] : bounds[batch + 1]] = runs.elapsed(piece, True)
            del runs  # before the next is made
        return dict(zip(rows, finishes, strict=True))

    def sample(self, run: int) -> Sample:
        """The durations and the schedule of one run, from 0 on. With a status date, they are of what remains."""
        batches, activities = self._batches, self._plan.setting.activities
        if not isinstance(run, Integral) or not 0 <= run < batches.runs:
            raise nx.NetworkXError(f"run is {run!r}; it must be a whole number from 0 to {batches.runs - 1}")
        batch = int(np.searchsorted(batches.bounds, run, side="right")) - 1
        amounts = batches.drawn(batch)[0][:, [run - batches.bounds[batch]]]
        runs, rows, owner = batches.played(amounts), batches.estimates.rows, batches.owner
        start, end = (np.array([runs.elapsed(own, side)[0] for own in range(len(owner))]) for side in (False, True))
        pieces, clock = Pieces(owner, start, end, self._plan.level), np.array(batches.replay.clock)
        parts = []
        for number, times in enumerate(batches.replay.clocks):
            own = pieces[(clock == number) & (start < end)]
            piece, opens, closes = times.split(own.start, own.end)
            parts.append(Pieces(own.row[piece], opens, closes, own.level[piece]))
        first, last = (own[: len(activities)] for own in (batches.first_piece, batches.first_piece[1:] - 1))
        worked = Pieces.joined(parts).merged()
        record = Record(self._plan.setting, worked, start[first], end[last], float(end.max()), 0.0, None, "given")
        durations = zip(rows.tolist(), (amounts[:, 0] * self._plan.left[rows]).tolist(), strict=True)
        return Sample({activities[row]: own for row, own in sorted(durations)}, Schedule(record))

    def __repr__(self) -> str:
        quantiles = ", ".join(f"{own:.0%} by {self.quantile(own):.6g}" for own in CHANCES)
        return f"<Risk of {len(self.makespans):,} runs: {quantiles}>"

    def __str__(self) -> str:
        dates, drivers = ([tuple(map(printable, row)) for row in own] for own in (date_table(self), driver_table(self)))
        return "\n".join([printable(headline(self)), "", *aligned(dates, "><"), "", *aligned(drivers, "<>>")])


def setting_of(risk: Risk) -> Setting:
    if not isinstance(risk, Risk):
        raise nx.NetworkXError(f"{type(risk).__name__} is not a Risk; pass what simulate returned")
    return risk._plan.setting


def end_text(risk: Risk, time: float) -> str:
    """A simulation cannot tell seconds, or a fifth digit."""
    setting = setting_of(risk)
    if (scale := setting.scale).start is None:
        return (f"{time:.4g}" if time < 1000 else f"{time:.0f}") + f" {setting.unit_name}" * bool(setting.unit_name)
    return date_text(scale.dates([np.ceil(time / scale.minute * (1 - _ROUNDING)) * scale.minute])[0], finish=True)


def percent(share: float) -> str:
    """Never 0% for what happens, nor 100% for what may fail."""
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def headline(risk: Risk) -> str:
    planned, chance = end_text(risk, risk.planned), percent(risk.chance(risk.planned))
    return f"The planned end, {planned}, is met in {chance} of {len(risk.makespans):,} runs."


def date_table(risk: Risk) -> list[tuple[str, ...]]:
    return [("chance", "ends by"), *((percent(own), end_text(risk, risk.quantile(own))) for own in CHANCES)]


def drivers(risk: Risk) -> list[tuple[str, float, float]]:
    """The label, criticality and sensitivity of the activities on which the end depends most."""
    critical, sensitivity = (np.array(list(own.values())) for own in (risk.criticality, risk.sensitivity))
    # One that is never critical correlates by chance alone.
    rows = [row for row in np.lexsort((-critical, -sensitivity)).tolist() if critical[row] > 0][:_MOST_DRIVERS]
    return [(setting_of(risk).label(row), critical[row], sensitivity[row]) for row in rows]


def driver_table(risk: Risk) -> list[tuple[str, ...]]:
    rows = ((label, percent(critical), f"{sensitivity:z.2f}") for label, critical, sensitivity in drivers(risk))
    return [("activity", "critical", "sensitivity"), *rows]

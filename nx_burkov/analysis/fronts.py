"""The schedules that no other beats in both of two goals, by limits on one of them (Haimes, Lasdon and Wismer 1971).

Both ends come first. Then each gap between two neighbours gets a limit halfway, and, once that brings nothing, a limit
just below its upper end. Each search starts from the neighbour that keeps its limit.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from nx_burkov.analysis.sweeps import Outcome, Sweep, Variant, required
from nx_burkov.model.aims import MAKESPAN, Goal
from nx_burkov.model.model import Model
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import PROOF_TOLERANCE
from nx_burkov.solvers.aims.results import plan_of
from nx_burkov.solvers.aims.stages import schedule_for
from nx_burkov.solvers.aims.steps import COUNTED, step_of
from nx_burkov.solvers.readable import tidied
from nx_burkov.solvers.recutting import recut
from nx_burkov.solvers.shortest import guided

_END_SHARE, _ROUND_SHARE, _TIDYING_SHARE, _RECUTTING_SHARE = 0.2, 0.5, 0.03, 0.6  # of the time left
_MOST_TIDYING_SECONDS = 1.0
_LIMITS_IN_A_ROUND = 4
_MOST_STEPS = 1000  # between the two ends, where values have no step of their own


class Point(NamedTuple):
    limited: float
    free: float
    schedule: Schedule


class Front:
    """One goal is `limited`, and the other is `free` to be minimised."""

    def __init__(self, stated: Model, limited: Goal, free: Goal, sweep: Sweep) -> None:
        self._stated, self._limited, self._free, self._sweep = stated, limited, free, sweep
        self._found: list[Point] = []
        self._free_bounds: dict[float, float] = {}
        """For each limit that was tried. Infinity if it leaves no schedule."""
        self._limited_bounds: list[tuple[float, float]] = []
        """Each holds among the schedules up to a value of the free goal: that value, and the bound."""
        self._step = step_of(stated, limited) or 0.0
        self._is_counted = limited.only_aim in COUNTED and self._step > 0

    def search(self) -> None:
        self._ends()
        points = self.points()
        self._step = self._step or (points[-1].limited - points[0].limited) / _MOST_STEPS
        while not self._sweep.control.expired and (limits := self._open_limits()):
            count = max(self._sweep.width, _LIMITS_IN_A_ROUND)
            self._probe(limits[:count], _ROUND_SHARE)

    def points(self) -> list[Point]:
        """By rising limited goal."""
        points: list[Point] = []
        for point in sorted(self._found, key=lambda own: (float(f"{own.limited:.12g}"), own.free)):
            points += [point] if not points or self._is_better(point, points[-1].free) else []
        return points

    def free_bound(self, limited: float) -> float:
        """Among the schedules up to that value."""
        return max(bound for limit, bound in self._free_bounds.items() if limit >= limited - self._noise(limited))

    def limited_bound(self, point: Point) -> float:
        """Among the schedules that are as good as the point in the free goal."""
        bounds = [bound for most, bound in self._limited_bounds if most >= point.free - self._noise(point.free)]
        refuted = [limit for limit, bound in self._free_bounds.items() if self._is_better(point, bound)]
        return max(
            [self._stated.floor_of(self._limited), *bounds, *(own + self._step * self._is_counted for own in refuted)]
        )

    def makespan_bound(self) -> float:
        """Among all schedules."""
        return self._found[0].schedule.lower_bound

    def is_proved_up_to(self, limit: float) -> bool:
        """Whether no schedule within the limit beats the points that are."""
        within, bound = [own for own in self.points() if own.limited <= limit], self.free_bound(limit)
        if not within:
            return bound == math.inf
        return within[-1].free - bound <= PROOF_TOLERANCE * (within[-1].free - self._origin(within[-1]))

    def is_complete(self) -> bool:
        points = self.points()
        limits = [*(max(own.limited - self._step, last.limited) for last, own in pairwise(points)), math.inf]
        has_lower_end = self.limited_bound(points[0]._replace(free=math.inf)) >= points[0].limited * (
            1 - PROOF_TOLERANCE
        )
        return has_lower_end and all(map(self.is_proved_up_to, limits))

    def _ends(self) -> None:
        self._note(
            math.inf, required(self._sweep.one(f"the least {self._free.name}", self._variant(math.inf), _END_SHARE))
        )
        goals, start = [self._limited, self._free], plan_of(self._stated, self._found[0].schedule)
        name, variant = f"the least {self._limited.name}", partial(schedule_for, self._stated, goals, start=start)
        schedule = required(self._sweep.one(name, variant, _END_SHARE))
        limited, free = schedule.aims
        self._found.append(Point(limited.value, free.value, schedule))
        self._free_bounds[limited.value] = free.lower_bound
        self._limited_bounds.append((math.inf, limited.lower_bound))

    def _probe(self, limits: list[float], share: float) -> None:
        variants = {f"{self._limited.name} up to {own:.12g}": self._variant(own) for own in limits}
        for limit, outcome in zip(limits, self._sweep.all(variants, share), strict=False):
            self._note(limit, outcome)

    def _variant(self, limit: float) -> Variant:
        within = [own for own in self.points() if own.limited <= limit + self._noise(limit)]
        stated = replace(self._stated, kept=(self._limited.up_to(limit),)) if limit < math.inf else self._stated
        return partial(
            schedule_for,
            stated,
            [self._free, self._limited],
            start=plan_of(stated, within[-1].schedule) if within else None,
        )

    def _note(self, limit: float, outcome: Outcome) -> None:
        bound = math.inf if isinstance(outcome, nx.NetworkXUnfeasible) else -math.inf
        if isinstance(outcome, Schedule):
            bound = outcome.aims[0].lower_bound
            self._found.append(self._point(outcome))
            self._limited_bounds += [(outcome.aims[0].value, own.lower_bound) for own in outcome.aims[1:]]
        self._free_bounds[limit] = max(bound, self._free_bounds.get(limit, bound))

    def _point(self, schedule: Schedule) -> Point:
        return Point(schedule.aims[1].value, schedule.aims[0].value, schedule)

    def _open_limits(self) -> list[float]:
        """For the widest gaps first."""
        gaps = []
        for lower, upper in pairwise(self.points()):
            last, noise = upper.limited - self._step, self._noise(upper.limited)
            tried = [own for own in self._free_bounds if lower.limited + noise < own < upper.limited - noise]
            if last < lower.limited - noise or any(own >= last - noise for own in tried) or self.is_proved_up_to(last):
                continue
            halfway = lower.limited + math.ceil((last - lower.limited) / self._step / 2 - 1e-9) * self._step
            if (limit := last if tried else min(halfway, last)) not in self._free_bounds:
                gaps.append(((upper.limited - lower.limited) * (lower.free - upper.free), limit))
        return [limit for _, limit in sorted(gaps, reverse=True)]

    def _is_better(self, point: Point, free: float) -> bool:
        return free == math.inf or free - point.free > PROOF_TOLERANCE * (point.free - self._origin(point))

    def _origin(self, point: Point) -> float:
        times = self._free.factor("makespan") + self._free.factor("lateness")
        return self._stated.floor_of(self._free) + times * float(record_of(point.schedule).origin)

    @staticmethod
    def _noise(value: float) -> float:
        return 1e-11 * abs(value) if value < math.inf else 0.0


class InterruptionFront(Front):
    """Against the makespan. Each limit is a rule, so every model will do, and the schedules have no other aims."""

    def __init__(self, stated: Model, sweep: Sweep) -> None:
        super().__init__(stated, Goal.of("interruptions"), MAKESPAN, sweep)

    def unproved(self) -> list[int]:
        """The numbers of interruptions with which a shorter schedule may exist."""
        counts = range(max(own.schedule.interruptions for own in self._found) + 1)
        unproved = [count for count in counts if not self.is_proved_up_to(count)]
        return unproved or [counts.stop] * (not self.is_proved_up_to(math.inf))

    def _ends(self) -> None:
        stated, control = self._stated, self._sweep.control
        shortest = required(
            self._sweep.one("any interruptions", stated, _END_SHARE if stated.total_interruptions else 1)
        )
        seconds = min(_TIDYING_SHARE * control.remaining, _MOST_TIDYING_SECONDS)
        self._note(math.inf, tidied(stated, shortest, seconds, control.seed))
        if self._found[0].limited:
            self._probe([0.0], _END_SHARE)
        if self._found[0].limited > 1 and len(self.points()) > 1:
            control.announce("between the two ends")
            found = recut(stated, [own.schedule for own in self.points()], control.portion(_RECUTTING_SHARE))
            self._found += map(self._point, found)

    def _variant(self, limit: float) -> Variant:
        neighbour = min(self.points(), key=lambda own: abs(own.limited - limit - 0.25))
        return replace(
            guided(self._stated.with_interruptions(limit), neighbour.schedule), at_least=self.free_bound(limit)
        )

    def _point(self, schedule: Schedule) -> Point:
        return Point(schedule.interruptions, schedule.makespan, schedule)

    def _open_limits(self) -> list[float]:
        """Also those below the first point, since there may be no schedule with none."""
        below = (float(own) for own in reversed(range(int(self.points()[0].limited))))
        return [
            *(own for own in below if own not in self._free_bounds and not self.is_proved_up_to(own)),
            *super()._open_limits(),
        ]

"""What a schedule is judged by: the aims, and weighted sums of them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

AIMS = (
    "makespan",
    "lateness",
    "tardiness",
    "earliness",
    "late",
    "flow_time",
    "cost",
    "peak",
    "hire",
    "interruptions",
    "moves",
    "shift",
)
OF_DUE_DATES = frozenset({"lateness", "tardiness", "earliness", "late"})
OF_PREVIOUS = frozenset({"moves", "shift"})
OF_RATES = frozenset({"cost", "peak", "hire"})
AIMS_THAT_COUNT = {
    "due": OF_DUE_DATES,
    "weight": frozenset({"tardiness", "late", "flow_time"}),
    "early_weight": frozenset({"earliness"}),
    "cost": frozenset({"cost"}),
}
"""For each attribute of an activity."""
GAIN_BY_WAITING = frozenset({"earliness", "peak", "hire", "moves", "shift"})
"""The others are regular: starting an activity earlier never makes them worse."""


@dataclass(frozen=True)
class Goal:
    """One entry of the user's list of aims."""

    factors: tuple[tuple[str, float], ...]
    """Each aim that counts, with its positive factor."""
    most: float = math.inf
    """Only schedules with no greater value are wanted."""

    @staticmethod
    def of(aim: str) -> Goal:
        return Goal(((aim, 1.0),))

    @property
    def name(self) -> str:
        return "+".join(aim if factor == 1 else f"{factor:.15g}*{aim}" for aim, factor in self.factors)

    @property
    def only_aim(self) -> str | None:
        return self.factors[0][0] if len(self.factors) == 1 else None

    def factor(self, aim: str) -> float:
        return dict(self.factors).get(aim, 0.0)

    def up_to(self, most: float) -> Goal:
        return replace(self, most=most)


MAKESPAN = Goal.of("makespan")


def aims_in(goals: Iterable[Goal]) -> frozenset[str]:
    return frozenset(aim for goal in goals for aim, _ in goal.factors)

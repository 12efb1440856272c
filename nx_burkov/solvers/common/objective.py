"""What the searches minimise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from nx_burkov.model.model import Model
from nx_burkov.schedule.measures import Measures
from nx_burkov.solvers.common.plan import Plan

_ROUNDING = 1e-11


class Objective(Protocol):
    @property
    def cutoff(self) -> float:
        """The caller has no use for a plan whose value is above this."""

    def value(self, plan: Plan) -> float: ...


@dataclass(frozen=True)
class Makespan:
    model: Model

    @property
    def cutoff(self) -> float:
        return self.model.at_most

    def value(self, plan: Plan) -> float:
        """A milestone has no piece, and may come after all that have."""
        model = self.model.in_modes(plan.modes)
        if model.work.all():
            return float(plan.makespan)
        return float(plan.spans(model)[1].max())


@dataclass(frozen=True)
class Aims:
    """The model's goal, counted from its floor. A plan that misses a goal which is to be kept has no value."""

    model: Model
    cutoff: float = math.inf

    def value(self, plan: Plan) -> float:
        model, measures = self.model, measures_of(self.model, plan)
        if not all(is_within(measures.value(goal), goal.most) for goal in model.kept):
            return math.inf
        return max(measures.value(model.goal) - model.floor_of(model.goal), 0.0)


def measures_of(model: Model, plan: Plan) -> Measures:
    model = plan.settled(model)
    return Measures(model, plan.pieces[plan.pieces.row < len(model)], *plan.spans(model))


def is_within(value: float, most: float) -> bool:
    return value <= most + _ROUNDING * abs(most)

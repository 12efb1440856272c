"""What the searches minimise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from nx_burkov.model.model import Model
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.solvers.common.plan import Plan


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
        spans = plan.pieces.sorted().spans(model.release, model.release)
        return float(with_instants_placed(model, *spans)[1].max())

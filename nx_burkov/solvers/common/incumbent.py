"""The best plan so far, and the best bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from nx_burkov.solvers.common.objective import Objective
from nx_burkov.solvers.common.plan import PROVED_GAP, Plan


class Incumbent:
    """`report` gets the value and the bound whenever one of them improves."""

    def __init__(self, objective: Objective, report: Callable[[float, float], None]) -> None:
        self._objective, self._report = objective, report
        self.plan: Plan | None = None
        self.value = math.inf
        self.bound = 0.0
        """Infinity if there is no schedule."""

    def offer(self, plan: Plan | None) -> None:
        """The plan must be valid, and its bound true."""
        if plan is None:
            return
        value = self._objective.value(plan)
        if value < self.value * (1 - 1e-9):
            self.plan, self.value = plan, value
            self._report(self.value, self.bound)
        self.raise_bound(plan.bound)

    def prefer(self, plan: Plan) -> None:
        """In place of one that is no better."""
        if self.plan is not None and (value := self._objective.value(plan)) <= self.value * (1 + 1e-12):
            self.plan, self.value = replace(plan, method=self.plan.method), value

    def raise_bound(self, bound: float, method: str = "") -> None:
        """If this completes a proof, the plan goes by the name of the `method` that gave it."""
        if bound > self.bound:
            self.bound = float(bound)
            self._report(self.value, self.bound)
            if method and self.plan is not None and self.proved:
                self.plan = replace(self.plan, method=method)

    @property
    def proved(self) -> bool:
        return self.value * (1 - PROVED_GAP) <= self.bound

    @property
    def settled(self) -> bool:
        """Whether no search could still find anything of interest."""
        beyond_interest = self.bound * (1 - PROVED_GAP) > self._objective.cutoff
        return self.proved or (self.plan is not None and beyond_interest)

    def result(self) -> Plan | None:
        """The plan with the bound. One that has a proof of its own keeps it, and so its prices."""
        if self.plan is None or self.value * (1 - PROVED_GAP) <= self.plan.bound:
            return self.plan
        return self.plan.bounded_by(self.bound)

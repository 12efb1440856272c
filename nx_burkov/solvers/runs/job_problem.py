"""A model as jobs on a grid of times and levels, and what the searches on that grid know in common."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.model import Model, present
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import PROVED_GAP
from nx_burkov.solvers.lists.jobs import Jobs, Timing, best_of
from nx_burkov.solvers.runs.cp_edges import has_leads_on_calendars
from nx_burkov.solvers.runs.level_choices import LevelChoices


@dataclass(eq=False)
class JobProblem:
    """Times are in the jobs' unit. All that is offered here is passed on to the incumbent."""

    model: Model
    levels: LevelChoices
    jobs: Jobs
    incumbent: Incumbent
    has_safe_horizon: bool
    """Whether the calendars are unrolled so far that, if there is any schedule, one lies within them."""
    best: Timing | None = None
    """The best on this grid. The incumbent may hold a better plan from elsewhere."""
    latest: Timing | None = None
    """The best that the improvers know. While they run beside a step, it may be better than `best`."""
    exhausted: bool = False
    """Whether an exact search has left the heuristics nothing to find."""
    _own_bound: float = 0.0

    def __post_init__(self) -> None:
        may_pause_otherwise = self.jobs.has_open_needs and self.model.crews_have_calendars
        self.has_all_levels = _has_all_levels(self.model) and not may_pause_otherwise
        self.complete = self.has_all_levels and (not self.jobs.may_split or bool(self.jobs.time_step.any()))
        """Whether the grid leaves out no choice that matters, so that a bound for it is one for the model."""

    @property
    def bound(self) -> float:
        """The incumbent's bound is rounded up to the grid; but down if it is only a wish."""
        jobs, bound = self.jobs, self.incumbent.bound
        counted = bound / jobs.unit
        if jobs.exact and bound <= self.model.good_enough * (1 + 1e-9):
            counted = float(np.floor(counted * (1 + 1e-12)))
        elif jobs.exact and self.complete:
            counted = rounded_up(counted)
        return max(counted, self._own_bound)

    @property
    def is_open(self) -> bool:
        """Whether the grid may hold a better schedule."""
        return self.best is None or self.best.value * (1 - PROVED_GAP) > self.bound

    def note(self, timing: Timing | None) -> float:
        """By what share it is better than the `latest`."""
        before, self.latest = self.latest, best_of(self.latest, timing)
        return 1 - timing.value / before.value if before and timing and timing.value < before.value else 0.0

    def offer(self, timing: Timing | None, method: str) -> None:
        self.note(timing)
        if timing is not None and (self.best is None or timing.value < self.best.value):
            self.best = timing
            self.incumbent.offer(self.jobs.plan(timing, 0.0, method))
        self.raise_bound()

    def raise_bound(self, bound: float = 0.0, method: str = "") -> None:
        """`bound` must hold for the model. An odd number of halves can be approached from the even one below."""
        self._own_bound = bound = max(bound, self.bound)
        if self.jobs.token and self.complete and bound < np.inf:
            bound -= bound % 2
        self.incumbent.raise_bound(float(self.jobs.real(bound)), method)


class AimProblem(JobProblem):
    """Values have the user's units. A finish that must stay after an opening has a value that no grid tells."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.complete &= not (self.jobs.token or has_leads_on_calendars(self.jobs))

    @property
    def bound(self) -> float:
        return self.incumbent.bound

    def raise_bound(self, bound: float = 0.0, method: str = "") -> None:
        self.incumbent.raise_bound(bound, method)


def rounded_up(bound: float) -> float:
    """An LP's bound may be too high within its tolerance, which must not cost a whole tick."""
    return float(np.ceil(bound - min(PROVED_GAP * bound, 0.5)))


def _has_all_levels(model: Model) -> bool:
    """Whether keeping one of its modes from start to finish is all that a job can gain anything by.

    Going slower pays only to use less, to finish later for a link, or to make runs as long as a rule asks.
    """
    may_vary = np.where(model.unbroken & (not model.preemptive), ~model.discrete, ~model.fixed)
    held_back = model.demand.any(axis=1) | present(model.max_level_profile) | model.links.pinned(len(model))
    held_back |= model.hindered & ~model.unbroken & (~model.discrete | (model.min_run > 0))
    return not ((may_vary & held_back).any() or present(model.efficiency_profile).any())

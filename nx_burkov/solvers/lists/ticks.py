"""The classic RCPSP with short whole durations and small capacities, for which `kernels.ticks` is far quicker.

Its genetic algorithm narrows as its effort is spent, so it runs in epochs. A brief one counts births, and so can be
repeated. A long one goes by the clock, and lasts several times as long as all before it.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from nx_burkov.kernels.ticks import Evolution, TickScheduler
from nx_burkov.solvers.lists.genetic import GeneticSearch, first_list
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_WORD_BITS = 63
_MOST_MEAN_TICKS, _MOST_ACTIVITIES = 40, 5000
_LOOK_BACK = 300  # longest durations
_BIRTHS_PER_SCHEDULE = 8  # take about as long as one list of the general search
_PLACEMENTS_PER_SECOND = 1e7  # roughly; only the size of a population depends on it
_STEPS_IN_BRIEF_EPOCH, _PLACEMENTS_IN_STEP = 20, 200_000
_FIRST_SECONDS, _GROWTH = 0.4, 3
_MEMBERS_PER_ROOT, _FEWEST_MEMBERS, _MOST_MEMBERS = 2.0, 4, 300  # the root of the births per activity


def suits_ticks(jobs: Jobs) -> bool:
    plain = jobs.is_steady and jobs.exact and len(jobs.owner) == len(jobs) and not len(jobs.conflicts)
    packs = 0 < (np.frexp(jobs.rooms[0])[1] + 1).sum() <= _WORD_BITS
    small = jobs.duration.mean() <= _MOST_MEAN_TICKS and len(jobs) <= _MOST_ACTIVITIES
    return bool(
        plain and packs and small and (jobs.time_step <= 1).all() and (jobs.consumes.sum(axis=0) <= jobs.allowed).all()
    )


def list_search(jobs: Jobs, control: SearchControl, priority: Array | None) -> TickSearch | GeneticSearch:
    """The quickest genetic search that can take these jobs, each in its first mode."""
    if not jobs.may_split and suits_ticks(jobs):
        return TickSearch(jobs, control, priority)
    return GeneticSearch(jobs, jobs.first_modes, control, priority)


class TickSearch:
    """Its methods are those of `GeneticSearch`. It interrupts nothing, and keeps each job in one of the `modes`."""

    def __init__(
        self, jobs: Jobs, control: SearchControl, priority: Array | None = None, modes: Array | None = None
    ) -> None:
        self._modes = jobs.first_modes if modes is None else modes
        jobs = jobs if modes is None else jobs.with_modes(modes)
        scheduler = TickScheduler(
            jobs.duration, jobs.size, jobs.rooms[0], jobs.arcs, int(_LOOK_BACK * jobs.duration.max())
        )
        self._jobs, self._epoch = jobs, (0.0, 0.0)
        self._evolution = Evolution(scheduler, first_list(jobs, jobs.duration, priority), control.draw_seed())
        self._evolution.begin_epoch(1)
        self._evolution.evolve(0, 1, 1, None)

    @property
    def best(self) -> Timing:
        end = self._evolution.best_ends().astype(float)
        return Timing(self._modes, end - self._jobs.duration, end)

    def run(self, bound: float, control: SearchControl, patience: float, most: float = math.inf) -> Timing:
        with suppress(OutOfTime):
            if patience < math.inf:
                self._brief_epoch(bound, control, int(patience * _BIRTHS_PER_SCHEDULE))
            else:
                self._by_the_clock(bound, control, most * _BIRTHS_PER_SCHEDULE)
        return self.best

    def _begin(self, births: float) -> None:
        members = _MEMBERS_PER_ROOT * math.sqrt(births / len(self._jobs))
        self._evolution.begin_epoch(int(np.clip(members, _FEWEST_MEMBERS, _MOST_MEMBERS)))

    def _brief_epoch(self, bound: float, control: SearchControl, births: int) -> None:
        self._begin(births)
        self._epoch = (0.0, 0.0)
        for left in np.linspace(1, 0, _STEPS_IN_BRIEF_EPOCH).tolist():
            control.check()
            self._evolution.evolve(bound, births // _STEPS_IN_BRIEF_EPOCH, left, control.check)
            if self._evolution.best_makespan <= bound:
                return

    def _by_the_clock(self, bound: float, control: SearchControl, births: float) -> None:
        step = max(min(births, _PLACEMENTS_IN_STEP / len(self._jobs)), 1)
        while births > 0 and self._evolution.best_makespan > bound:
            control.check()
            if (now := control.elapsed) >= self._epoch[1]:
                seconds = max(_FIRST_SECONDS, _GROWTH * (self._epoch[1] - self._epoch[0]))
                self._epoch = (
                    now,
                    now + (seconds if _GROWTH * seconds < control.remaining else control.remaining + 1e-9),
                )
                self._begin((self._epoch[1] - now) * _PLACEMENTS_PER_SECOND / len(self._jobs))
            began, ends = self._epoch
            self._evolution.evolve(bound, int(step), (ends - now) / (ends - began), control.check)
            births -= step

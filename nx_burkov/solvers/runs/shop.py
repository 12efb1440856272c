"""Job shops, where each job needs one machine to itself, and may have a choice of machines.

There a schedule is a sequence for each machine, and a tabu search that rearranges a critical path is far ahead of
the genetic algorithm. It is in `kernels.shops`.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from nx_burkov.kernels.shops import ShopGraph, ShopTabu
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.support.arrays import any_in_row
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_JOBS = 3000  # the tabu list has a place for each pair
_LEAST_SHARE = 1e-12
_MOVES_PER_SCHEDULE = 10  # take about as long as one schedule of the genetic algorithm


def is_shop(jobs: Jobs) -> bool:
    holds = jobs.size > 0
    machines = (2 * jobs.size > jobs.rooms[0]) == holds
    machines_only = machines.all() and holds.any() and holds.sum(axis=1).max() == 1
    plain = jobs.is_steady and not (len(jobs.conflicts) or jobs.consumes.any() or jobs.time_step.any())
    # Sequences are told from starts, so no job on a machine may be lost in the rounding of a time.
    distinct = jobs.duration[any_in_row(holds)].min(initial=np.inf) > _LEAST_SHARE * jobs.duration.sum()
    return bool(plain and machines_only and distinct and len(jobs) <= _MOST_JOBS)


class ShopSearch:
    """Its methods are those of `GeneticSearch`."""

    def __init__(self, jobs: Jobs, first: Timing, control: SearchControl) -> None:
        machine = np.where(jobs.size.any(axis=1), jobs.size.argmax(axis=1), -1)
        shop = ShopGraph(jobs.owner, machine, jobs.duration, jobs.arcs)
        self._tabu = ShopTabu(shop, first.modes, first.start, control.draw_seed())

    @property
    def best(self) -> Timing:
        return Timing(*self._tabu.best())

    def run(self, bound: float, control: SearchControl, patience: float, most: float = np.inf) -> Timing:
        with suppress(OutOfTime):
            control.check()
            self._tabu.search(bound, patience * _MOVES_PER_SCHEDULE, most * _MOVES_PER_SCHEDULE, control.check)
        return self.best

"""Jobs that share nothing but one machine with setups. A schedule is then a sequence, which a local search in
`kernels.shops` improves far sooner than the genetic algorithm does.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from nx_burkov.kernels.shops import Sequencing
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.support.control import OutOfTime, SearchControl

_FEWEST_JOBS, _MOST_JOBS = 9, 1000  # CP-SAT soon proves fewer; the setups are kept for each pair
_SCHEDULES_PER_KICK = 50  # of the genetic algorithm, which take about as long
_PRICED = ("tardiness", "late", "flow_time")


def is_one_machine(jobs: Jobs) -> bool:
    shop, aims = jobs.workshop, jobs.aims
    if shop is None or len(shop.machines) != 1 or shop.delivered or shop.staff is not None:
        return False
    takes_all = jobs.size[:, shop.machines[0].column].all() and (shop.family >= 0).all() and not shop.machines[0].since
    is_tied = len(jobs.arcs) or len(jobs.links) or jobs.changeovers.any() or (jobs.deadline < np.inf).any()
    is_uneven = jobs.has_calendars or jobs.tracks or jobs.time_step.any() or len(jobs.begins) > 1
    has_other_aims = aims is not None and (
        len(aims.most) > 1 or aims.counts(*aims.prices.keys() - {"makespan", *_PRICED})
    )
    has_no_choice = _FEWEST_JOBS <= len(jobs) == len(jobs.owner) <= _MOST_JOBS
    return bool(takes_all and has_no_choice and not (is_tied or is_uneven or has_other_aims))


class SequenceSearch:
    """Its methods are those of `GeneticSearch`."""

    def __init__(self, jobs: Jobs, first: Timing, control: SearchControl) -> None:
        assert jobs.workshop is not None
        (machine,), aims = jobs.workshop.machines, jobs.aims
        places = machine.place[jobs.workshop.family]
        self._jobs, self._setup = jobs, machine.times[np.ix_(np.append(places, machine.state), places)]
        prices = np.zeros((4, len(jobs))) if aims is None else [aims.due, *(aims.prices[own][0] for own in _PRICED)]
        self._offset = 0.0 if aims is None else float(aims.offset[0])
        of_makespan = 1.0 if aims is None else aims.prices["makespan"][0, 0]
        numbers, order = np.vstack([jobs.duration, jobs.release, prices]), np.argsort(first.start)
        self._search = Sequencing(numbers, of_makespan, self._setup, order, control.draw_seed())
        self._known: tuple[float, Timing] | None = None

    @property
    def best(self) -> Timing:
        if self._known is None or self._search.best_value < self._known[0]:
            self._known = self._search.best_value, self._timing()
        return self._known[1]

    def _timing(self) -> Timing:
        jobs, (start, end), before, free = self._jobs, np.zeros((2, len(self._jobs))), -1, 0.0
        for job in self._search.best().tolist():
            start[job] = max(free + self._setup[before, job], jobs.release[job])
            end[job] = free = start[job] + jobs.duration[job]
            before = job
        score = None if jobs.aims is None else max(self._search.best_value + self._offset, 0.0)
        return Timing(jobs.first_modes, start, end, score=score)

    def run(self, bound: float, control: SearchControl, patience: float, most: float = np.inf) -> Timing:
        with suppress(OutOfTime):
            control.check()
            self._search.search(bound - self._offset, patience, most / _SCHEDULES_PER_KICK, control.check)
        return self.best

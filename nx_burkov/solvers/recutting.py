"""Short schedules for each number of interruptions, each made from a neighbour's.

The runs of a schedule are taken as activities of their own, in chains. Two runs are joined, or one is cut, and a brief
genetic search schedules the result without interruptions, starting from the old order. So the search works inwards from
the schedule with no interruption and from the shortest one.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import with_instants_freed
from nx_burkov.schedule.result import Schedule
from nx_burkov.solvers.aims.results import plan_of
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.common.time_grid import unit_of
from nx_burkov.solvers.common.workers import Workers
from nx_burkov.solvers.lists.genetic import unrolled_jobs
from nx_burkov.solvers.lists.parts import Runs, in_parts
from nx_burkov.solvers.lists.quick_plan import METHOD
from nx_burkov.solvers.lists.ticks import list_search
from nx_burkov.support.control import MOST_TINY, OutOfTime, SearchControl

_PATIENCE, _TRIES_PER_ACTIVITY = 40, 100  # schedules in a row that may bring nothing; and changes, likewise
_CUTS_PER_UNIT, _CUTS_WITHOUT_UNIT = 2, 16  # of time; and of the mean duration
_LONGEST_JUMP = 1 / 8  # of the way between the two ends


def recut(stated: Model, schedules: list[Schedule], control: SearchControl) -> list[Schedule]:
    """Those that are shorter than any with fewer interruptions. They claim no bound."""
    model = with_instants_freed(with_limits(stated))
    if not _suits(model):
        return []
    search, found = _Recutting(model, [plan_of(model, own) for own in schedules]), []
    with suppress(OutOfTime), Workers(control.workers) as workers:
        search.run(workers, control)
    for plan in search.front():
        with suppress(InvalidSchedule):
            found.append(assemble(stated, model, replace(plan, bound=0.0, prices=None)))
    return found


def _suits(model: Model) -> bool:
    is_plain = model.fixed.all() and model.special_feature is None and not present(model.efficiency_profile).any()
    has_rules = model.min_run.any() or model.time_step.any() or len(model.changeovers) or model.has_workshop_rules
    return bool(is_plain and not has_rules and len(model.activities) > MOST_TINY)


class _Recutting:
    def __init__(self, model: Model, plans: list[Plan]) -> None:
        self._model, unit = model, unit_of(model, np.append(model.shortest, model.modes.work))
        fine = model.shortest.mean() / _CUTS_WITHOUT_UNIT
        self._grain = max(unit / _CUTS_PER_UNIT, unit * (fine // unit)) if unit else fine
        self._best: dict[int, Plan] = {}
        """For each number of interruptions."""
        for plan in plans:
            self._note(plan)
        self._most = max(self._best)

    def run(self, workers: Workers, control: SearchControl) -> None:
        idle = 0
        while idle < _TRIES_PER_ACTIVITY * len(self._model) and not control.expired:
            for plan in workers.run([partial(self._neighbour, control.alone()) for _ in range(control.workers)]):
                idle = 0 if plan is not None and self._note(plan) else idle + 1

    def front(self) -> list[Plan]:
        front: list[Plan] = []
        for _, plan in sorted(self._best.items()):
            front += [plan] if not front or plan.makespan < front[-1].makespan else []
        return front

    def _note(self, plan: Plan) -> bool:
        """Whether it is shorter. One that is as short replaces the old one too, so that the search moves on."""
        stops = len(self._runs_of(plan).resumed)
        old = self._best[stops].makespan if stops in self._best else np.inf
        if plan.makespan <= old * (1 + 1e-12):
            self._best[stops] = plan
        return bool(plan.makespan < old * (1 - 1e-9))

    def _runs_of(self, plan: Plan) -> Runs:
        return Runs.of(self._model.in_modes(plan.modes), plan.pieces, self._model.release)

    def _neighbour(self, control: SearchControl) -> Plan | None:
        random, counts = control.random, sorted(count for count in self._best if count <= self._most)
        parent = self._best[counts[random.integers(len(counts))]]
        model = self._model.in_modes(parent.modes)
        runs, jump = (
            self._runs_of(parent).with_work(model, self._grain),
            1 + int(random.random() ** 3 * self._most * _LONGEST_JUMP),
        )
        joins, cuts = ((jump, 0), (0, jump), (1, 1))[random.integers(3)]
        for _ in range(min(joins, len(runs.resumed))):
            runs = runs.joined(random.choice(runs.resumed))
        for _ in range(min(cuts, self._most - len(runs.resumed))):
            may_stop = model.hindered & (np.bincount(runs.row) <= model.max_interruptions)
            if not (places := (np.ceil(runs.length / self._grain - 1e-9) - 1).clip(0) * may_stop[runs.row]).any():
                break
            run = random.choice(len(places), p=places / places.sum())
            runs = runs.cut(run, self._grain * random.integers(1, places[run] + 1))
        plan = _scheduled(model, runs, parent.makespan, control)
        return plan and replace(plan, modes=parent.modes)


def _scheduled(model: Model, runs: Runs, makespan: float, control: SearchControl) -> Plan | None:
    parts = in_parts(model, runs)
    jobs = unrolled_jobs(replace(parts, known_makespan=makespan), np.arange(len(parts)), parts.ceiling, 0.0, control)
    timing = list_search(jobs, control, runs.start).run(0.0, control, _PATIENCE)
    return None if timing is None else jobs.plan(timing, 0.0, METHOD).renumbered(runs.row)

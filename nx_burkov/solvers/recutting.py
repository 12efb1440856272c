"""Short schedules for each number of interruptions, each made from a neighbour's.

The runs of a schedule are taken as activities of their own, in chains. Two runs are joined, or one is cut, and a brief
genetic search schedules the result without interruptions, starting from the old order. So the search works inwards from
the schedule with no interruption and from the shortest one.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import working_time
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
from nx_burkov.solvers.lists.quick_plan import METHOD
from nx_burkov.solvers.lists.ticks import list_search
from nx_burkov.support.arrays import Array, all_pairs_of_parts, offsets
from nx_burkov.support.control import MOST_TINY, OutOfTime, SearchControl

_PATIENCE, _TRIES_PER_ACTIVITY = 40, 100  # schedules in a row that may bring nothing; and changes, likewise
_CUTS_PER_UNIT, _CUTS_WITHOUT_UNIT = 2, 16  # of time; and of the mean duration
_LONGEST_JUMP = 1 / 8  # of the way between the two ends


@dataclass(frozen=True, eq=False)
class _Runs:
    """By row, and in time order. A row without work has one of no length."""

    row: Array
    start: Array
    work: Array

    @property
    def resumed(self) -> Array:
        return np.flatnonzero(np.diff(self.row) == 0) + 1

    def joined(self, run: int) -> _Runs:
        """With the one before it, at the place of the longer."""
        start, work = self.start.copy(), self.work.copy()
        start[run - 1] = start[run] - work[run - 1] if work[run] > work[run - 1] else start[run - 1]
        work[run - 1] += work[run]
        return _Runs(*(np.delete(own, run) for own in (self.row, start, work)))

    def cut(self, run: int, done: float) -> _Runs:
        row, start, work = (np.insert(own, run, own[run]) for own in (self.row, self.start, self.work))
        start[run + 1], work[run], work[run + 1] = start[run] + done, done, work[run] - done
        return _Runs(row, start, work)


def recut(stated: Model, schedules: list[Schedule], control: SearchControl) -> list[Schedule]:
    """Those that are shorter than any with fewer interruptions. They claim no bound."""
    model = with_instants_freed(with_limits(stated))
    if not _suits(model):
        return []
    search, found = _Recutting(model, list(map(plan_of, schedules))), []
    with suppress(OutOfTime), Workers(control.workers) as workers:
        search.run(workers, control)
    for plan in search.front():
        with suppress(InvalidSchedule):
            found.append(assemble(stated, model, replace(plan, bound=0.0, prices=None)))
    return found


def _suits(model: Model) -> bool:
    is_plain = model.fixed.all() and model.special_feature is None and not present(model.efficiency_profile).any()
    has_rules = model.min_run.any() or model.time_step.any() or len(model.changeovers)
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
            found: dict[int, Plan | None] = {}

            def attempt(number: int, own: SearchControl, found: dict[int, Plan | None] = found) -> None:
                found[number] = self._neighbour(own)

            workers.run([partial(attempt, number, control.alone()) for number in range(control.workers)])
            for _, plan in sorted(found.items()):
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

    def _runs_of(self, plan: Plan) -> _Runs:
        model = self._model.in_modes(plan.modes)
        working = working_time(model.calendar, float(plan.makespan))
        runs, idle = plan.pieces.across_pauses(working), np.flatnonzero(model.work == 0)
        length = working.open_time(runs.row, runs.start, runs.end)
        row, start, work = np.append(runs.row, idle), np.append(runs.start, idle * 0), np.append(length, idle * 0)
        order = np.argsort(row, kind="stable")
        return _Runs(row[order], start[order], work[order])

    def _neighbour(self, control: SearchControl) -> Plan | None:
        random, counts = control.random, sorted(count for count in self._best if count <= self._most)
        parent = self._best[counts[random.integers(len(counts))]]
        model = self._model.in_modes(parent.modes)
        runs, jump = (
            self._on_grid(self._runs_of(parent), model),
            1 + int(random.random() ** 3 * self._most * _LONGEST_JUMP),
        )
        joins, cuts = ((jump, 0), (0, jump), (1, 1))[random.integers(3)]
        for _ in range(min(joins, len(runs.resumed))):
            runs = runs.joined(random.choice(runs.resumed))
        for _ in range(min(cuts, self._most - len(runs.resumed))):
            may_stop = model.hindered & (np.bincount(runs.row) <= model.max_interruptions)
            if not (places := (np.ceil(runs.work / self._grain - 1e-9) - 1).clip(0) * may_stop[runs.row]).any():
                break
            run = random.choice(len(places), p=places / places.sum())
            runs = runs.cut(run, self._grain * random.integers(1, places[run] + 1))
        plan = _scheduled(model, runs, parent.makespan, control)
        return plan and replace(plan, modes=parent.modes)

    def _on_grid(self, runs: _Runs, model: Model) -> _Runs:
        """Each stop comes after a multiple of the grain of the activity's work."""
        done = np.cumsum(runs.work)
        first, is_last = np.searchsorted(runs.row, runs.row), np.append(np.diff(runs.row) > 0, True)
        done, whole = done - (done - runs.work)[first], model.shortest[runs.row]
        done = np.where(is_last, whole, np.minimum(np.rint(done / self._grain) * self._grain, whole))
        work = done - np.where(first == np.arange(len(done)), 0, np.roll(done, 1))
        kept = (work > 1e-9 * whole) | (whole == 0)
        return _Runs(runs.row[kept], runs.start[kept], work[kept])


def _scheduled(model: Model, runs: _Runs, makespan: float, control: SearchControl) -> Plan | None:
    parts = _in_parts(model, runs)
    jobs = unrolled_jobs(replace(parts, known_makespan=makespan), np.arange(len(parts)), parts.ceiling, 0.0, control)
    timing = list_search(jobs, control, runs.start).run(0.0, control, _PATIENCE)
    return None if timing is None else jobs.plan(timing, 0.0, METHOD).renumbered(runs.row)


def _in_parts(model: Model, runs: _Runs) -> Model:
    """A row for each run, which may not be interrupted."""
    counts = np.bincount(runs.row)
    first, last = offsets(counts)[:-1], offsets(counts)[1:] - 1
    bare = replace(model, arcs=model.arcs[:0], links=model.links[:0], conflicts=model.conflicts[:0])
    chains = np.c_[runs.resumed - 1, runs.resumed]
    return replace(
        bare.subset(runs.row),
        work=runs.work * model.top_speed[runs.row],
        max_interruptions=np.zeros(len(runs.row)),
        arcs=np.concatenate([chains, np.c_[last[model.arcs[:, 0]], first[model.arcs[:, 1]]]]),
        links=replace(
            model.links, ends=np.where(model.links.finishes, last[model.links.ends], first[model.links.ends])
        ),
        conflicts=all_pairs_of_parts(model.conflicts, counts)[1],
    )

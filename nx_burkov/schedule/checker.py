"""Checks a schedule against a graph. It shares the graph reader with the solvers, and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import InvalidSchedule, refuse_mix
from nx_burkov.model.model import Model, present
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.audit import Audit
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.replanning.records import without_history
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record
from nx_burkov.schedule.workshop import with_crews_of
from nx_burkov.support.arrays import Array, marked

__all__ = ["check_schedule"]


def check_schedule(
    G: nx.Graph,
    schedule: Schedule,
    capacity: Any = None,
    *,
    conflicts: Any = None,
    preemptive: bool = True,
    allocations: Any = None,
    admissible: Callable[[dict[Hashable, float]], bool] | None = None,
    start_date: Any = None,
    calendar: Any = None,
    resource_calendars: Mapping[Hashable, Any] | None = None,
    time_unit: str | None = None,
    max_interruptions: int | None = None,
    min_run: Any = None,
    time_step: Any = None,
    budget: Mapping[Hashable, float] | None = None,
    horizon: Any = None,
    rates: Any = None,
    previous: Schedule | None = None,
    now: Any = None,
    setups: Mapping[Hashable, Any] | None = None,
    skills: Mapping[Hashable, Any] | None = None,
    stocks: Mapping[Hashable, Any] | None = None,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool = False,
    workers: int | None = None,
) -> None:
    """Check that `schedule` obeys every rule of the model.

    The arguments are those of `min_time_schedule`, so that one set serves both calls. The last five
    steer a search, and have no bearing on what is valid.

    Raises
    ------
    InvalidSchedule
        Naming the first broken rule, its activity and its time.

    Examples
    --------
    >>> G = nx.Graph([("weld", "paint")])
    >>> nx.set_node_attributes(G, 2, "duration")
    >>> nb.check_schedule(G, nb.Schedule({"weld": [(0, 2, 1)], "paint": [(1, 3, 1)]}))
    Traceback (most recent call last):
    nx_burkov.errors.InvalidSchedule: conflict: activity 'paint' runs together with activity 'weld' at time 1
    """
    audited(read_plan(G, replace(ModelOptions.among(locals()), has_aims=bool(record_of(schedule).aims))), schedule)


def audited(model: Model, schedule: Schedule) -> tuple[Model, Record, Audit]:
    """A valid schedule's model in the modes that it uses, its record in that model's rows, and its audit."""
    model, record = matched(model, schedule)
    audit = Audit.of(model, record)
    audit.everything(_needed_work(model), record)
    return model, record, audit


def matched(model: Model, schedule: Schedule) -> tuple[Model, Record]:
    """The first two of those, for any schedule of the model's activities."""
    record = without_history(model, _in_order_of(model, record_of(schedule)))
    return with_crews_of(_in_modes_of(model, record), record), record


def _in_modes_of(model: Model, record: Record) -> Model:
    counts, used = np.bincount(model.modes.owner, minlength=len(model)), record.setting.modes
    for row in sorted({*marked(counts), *used}):
        if row not in used:
            raise InvalidSchedule(f"modes: {model.name(row)} has modes, but the schedule does not say which it uses")
        if used[row][0] >= counts[row]:
            raise InvalidSchedule(f"modes: {model.name(row)} uses mode {used[row][0]}, but has {counts[row]} modes")
    return model.in_modes(np.array([(row, index) for row, (index, _) in used.items()], np.int64))


def _in_order_of(model: Model, record: Record) -> Record:
    """The record with its activities numbered as the model's, which is all that the audit reads of its setting."""
    if record.setting.activities == model.activities:
        return record
    rows = {activity: row for row, activity in enumerate(model.activities)}
    known = set(record.setting.activities)
    for activity in (*record.setting.activities, *model.activities):
        if activity not in rows or activity not in known:
            missing = "schedule" if activity in rows else "graph"
            raise InvalidSchedule(f"activities: activity {activity!r} is not in the {missing}")
    row_of = np.array([rows[activity] for activity in record.setting.activities], np.int64)
    order, working = np.argsort(row_of), record.setting.working
    working = working and replace(working, kind=working.kind[order])
    modes = {int(row_of[row]): mode for row, mode in record.setting.modes.items()}
    crews = {int(row_of[row]): crew for row, crew in record.setting.crews.items()}
    setups = np.c_[row_of[record.setting.setups[:, 0].astype(np.int64)], record.setting.setups[:, 1:]]
    due = None if record.setting.due is None else record.setting.due[order]
    previous = None if record.setting.previous is None else record.setting.previous[order]
    return replace(
        record,
        setting=replace(
            record.setting, working=working, modes=modes, due=due, previous=previous, crews=crews, setups=setups
        ),
        pieces=replace(record.pieces, row=row_of[record.pieces.row]).sorted(),
        start=record.start[order],
        finish=record.finish[order],
    )


def _needed_work(model: Model) -> Array:
    """The work, measured in progress before the state factor."""
    needed = model.work.copy()
    for row in marked(present(model.state_factor) & (needed > 0)):
        from scipy.integrate import quad

        if model.drift[row]:
            raise refuse_mix(f"{model.name(row)}: state_factor", "drift")
        needed[row] = quad(
            lambda done, factor=model.state_factor[row]: 1 / float(factor(done)),
            0,
            needed[row],
            epsabs=0,
            epsrel=1e-10,
            limit=2000,
            points=needed[row] * np.arange(1, 20) / 20,
            full_output=True,
        )[0]
    return needed

"""A schedule together with the model that it answers, for those who ask about it or pass it on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.reading.modes import ANY_BUDGET
from nx_burkov.reading.options import Arguments, ModelOptions
from nx_burkov.schedule.checker import audited
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.replanning.records import whole_as_in, with_history
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record, Setting
from nx_burkov.schedule.workshop import with_workshop
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import is_blank


@dataclass(frozen=True, eq=False)
class Solved:
    model: Model
    """In the modes that are used."""
    record: Record
    """In the model's rows, in floats, and with all that the model tells."""
    start: Array
    finish: Array
    """These two have the events too."""

    @cached_property
    def whole(self) -> Solved:
        """With its history. Otherwise this is only what remains of the plan."""
        if (history := self.model.history) is None:
            return self
        record, size = with_history(self.model, self.record), len(history.whole)
        start = np.where(history.start >= 0, history.start, self.start[:size])
        return Solved(whole_as_in(history, self.record), record, start, self.finish[:size])


def solved(G: nx.Graph, schedule: Schedule, capacity: Any, arguments: Arguments) -> Solved:
    """Raises `InvalidSchedule` if the two do not belong together. Rules on interruptions are not held against it."""
    return solved_model(read_plan(G, options_for(schedule, capacity, arguments)), schedule)


def options_for(schedule: Schedule, capacity: Any, arguments: Arguments) -> ModelOptions:
    """What is not among the `arguments` is taken from the schedule, and failing that from the graph."""
    options = ModelOptions.of(capacity, {name: own for name, own in arguments.items() if own is not None})
    remembered = _remembered(record_of(schedule).setting)
    if (now := record_of(schedule).setting.now) is not None:
        remembered |= {"now": now, "previous": schedule}  # which tells its own past
    missing = {name: own for name, own in remembered.items() if getattr(options, name) is None}
    return replace(options, **missing, budget=ANY_BUDGET)


def solved_model(model: Model, schedule: Schedule) -> Solved:
    none = np.zeros(len(model))
    model = model if model.history is None else replace(model, deadline=model.history.deadline)
    free = {"max_interruptions": none + np.inf, "min_run": none, "time_step": none, "total_interruptions": np.inf}
    checked, record, audit = audited(replace(model, **free, preemptive=True), schedule)  # type: ignore[arg-type]
    shown = len(model.activities)
    setting = replace(
        record.setting,
        activities=model.activities,
        labels=tuple(model.labels[:shown].tolist()),
        resources=model.resources,
        capacity=tuple(profile.steps() for profile in model.capacity),
        demand=checked.demand[:shown],
        working=audit.working and replace(audit.working, kind=audit.working.kind[:shown]),
        scale=model.scale,
        unit_name=model.unit_name,
        stated_calendars=stated_calendars(model, float(record.makespan)),
    )
    setting = with_workshop(setting, checked, audit.start, audit.finish)
    record = replace(
        record, setting=setting, pieces=audit.runs, start=audit.start[:shown], finish=audit.finish[:shown], prices=None
    )
    return Solved(checked, record, audit.start, audit.finish)


def stated_calendars(model: Model, until: float) -> tuple[dict[str, Any], ...]:
    calendars = [model.project_calendar, *map(model.resource_calendars.get, model.resources)]
    data = {own: own.rules[0].as_data(until) for own in set(calendars) if own}
    return () if model.scale.start is None else tuple(data[own] if own else {} for own in calendars)


def _remembered(setting: Setting) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    if setting.resources:
        arguments["capacity"] = dict(zip(setting.resources, setting.capacity, strict=True))
    if setting.stated_calendars:
        project, *others = setting.stated_calendars
        arguments |= {"start_date": setting.scale.start, "time_unit": setting.scale.unit, "calendar": project}
        arguments["resource_calendars"] = {
            name: own for name, own in zip(setting.resources, others, strict=True) if own
        }
    return arguments


def attributes_of(G: nx.Graph, model: Model) -> list[dict[Any, Any]]:
    """Of each activity, be it a node or an arc."""
    on_nodes = model.activities == tuple(G)
    return [(G.nodes if on_nodes else G.edges)[activity] for activity in model.activities]


def group_of(attributes: Mapping[Any, Any]) -> str | None:
    return None if is_blank(group := attributes.get("group")) else str(group)

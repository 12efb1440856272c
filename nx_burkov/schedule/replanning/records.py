"""A schedule of what remains, and the whole schedule with its history: each from the other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import History, Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record, has_moved
from nx_burkov.schedule.workshop import named_crews, with_crews_of, with_workshop
from nx_burkov.support.arrays import marked


def as_handed_over(model: Model, schedule: Schedule) -> Schedule:
    """With the model's history, and the times of its earlier schedule."""
    if model.history is None and model.earlier is None:
        return schedule
    record = with_history(model, record_of(schedule))
    if model.earlier is not None:
        times = np.c_[model.earlier.start, model.earlier.finish][: len(record.start)]
        record = replace(record, setting=replace(record.setting, previous=times))
    return Schedule(record)


def with_history(model: Model, record: Record) -> Record:
    if (history := model.history) is None:
        return record
    shown, whole, setting = len(record.start), whole_as_in(history, record), record.setting
    has_begun, modes = history.start[:shown] >= 0, history.modes
    modes_used = dict(
        zip(modes.owner.tolist(), zip(modes.index.tolist(), modes.label.tolist(), strict=True), strict=True)
    )
    working = working_time(whole.calendar[:shown], record.makespan) if present(whole.calendar).any() else None
    capacities = zip(setting.capacity, history.capacity, whole.capacity, strict=True)
    setting = replace(
        setting,
        capacity=tuple(stated.steps() if steps == raised.steps() else steps for steps, raised, stated in capacities),
        demand=whole.demand[:shown],
        barriers=np.unique(np.concatenate([setting.barriers, history.pieces.start, history.pieces.end, [history.now]])),
        working=working,
        modes=dict(sorted((setting.modes | modes_used).items())),
        now=history.now,
        crews=dict(sorted((setting.crews | named_crews(whole, history.crews)).items())),
    )
    pieces = Pieces.joined([history.pieces, record.pieces]).across_pauses(working)
    start = np.where(has_begun, history.start[:shown], record.start)
    if len(whole.stocks):
        setting = with_workshop(setting, replace(whole.subset(np.arange(shown)), machines=()), start, record.finish)
    return replace(record, setting=setting, pieces=pieces, start=start)


def whole_as_in(history: History, record: Record) -> Model:
    """The whole plan, in the modes and with the crews of a schedule of what remains."""
    return with_crews_of(history.whole.in_modes(record.setting.choice), record)


def without_history(model: Model, record: Record) -> Record:
    """History is not judged, but a schedule that shows it must show it as it was. The record is in the model's rows."""
    if (history := model.history) is None:
        return record
    shown, text = len(record.start), model.scale.text
    actual, is_done = history.start[:shown], history.is_done[:shown]
    start, finish = record.start.astype(float), record.finish.astype(float)
    is_remainder = np.where(is_done, start == finish, start >= history.now)
    for row in marked(has_moved(actual, start) & ~is_remainder)[:1]:
        raise InvalidSchedule(
            f"history: {model.name(row)} started at {text(actual[row])}, not at time {text(start[row])}"
        )
    for row in marked(is_done & has_moved(model.release[:shown], finish))[:1]:
        flaw = f"finished at {text(model.release[row])}, not at time {text(finish[row])}"
        raise InvalidSchedule(f"history: {model.name(row)} {flaw}")
    has_begun = actual >= 0
    rest = history.after(record.pieces[has_begun[record.pieces.row]]).in_open_time(record.setting.working)
    rest = rest[~is_done[rest.row]].across_pauses(record.setting.working)
    start = np.where(has_begun, rest.spans(finish, finish)[0], start)
    modes = {row: own for row, own in record.setting.modes.items() if not has_begun[row]}
    for row, index in history.modes.pairs.tolist():
        if record.setting.modes.get(row, (index,))[0] != index:
            raise InvalidSchedule(f"history: {model.name(row)} has begun in mode {index}, and keeps it")
    pieces = Pieces.joined([record.pieces[~has_begun[record.pieces.row]], rest]).sorted()
    settled = {*history.crews[:, 0].tolist(), *marked(is_done)}
    crews = {row: own for row, own in record.setting.crews.items() if row not in settled}
    return replace(record, setting=replace(record.setting, modes=modes, crews=crews), pieces=pieces, start=start)

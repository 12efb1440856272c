"""What the command says besides the schedule."""

from __future__ import annotations

import shlex
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from nx_burkov.io.reading import Reading, counted, some_of
from nx_burkov.model.calendars import rules_of
from nx_burkov.model.dates import date_text
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.zones import zone_text
from nx_burkov.schedule.claims import calendar_text, claim, outcome, tradeoff_aims
from nx_burkov.schedule.display import aligned, as_text, figures, late_text, moment_text, printable
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import figure

_MOST_CAUSES, _MOST_CURES = 3, 12


def account(model: Model, links: int, reading: Reading) -> str:
    """How a table or a planning tool's file was read."""
    named = [name for name in model.resources if name is not None]
    parts = [
        counted(len(model.activities), "task") + (f" in {model.unit_name}" if model.unit_name else ""),
        counted(links, "link") if len(model) == len(model.activities) else "on arcs",
        counted(len(model.resources), "resource") + f" ({some_of(named, 4)})" * bool(named),
        counted(len(rules_of(model.all_calendars)), "calendar"),
    ]
    if model.project_calendar is not None:
        parts[-1] += f" (the project's is {calendar_text(model.project_calendar.rules[0].as_data(0))})"
    if model.scale.start is not None:
        parts.append(f"from {date_text(model.scale.start)}")
    return ", ".join(parts) + f"; columns not used: {some_of(reading.unused, 12)}" * bool(reading.unused)


def result(schedule: Schedule, floats: Array | None) -> str:
    record = record_of(schedule)
    heading = [outcome(record), printable(claim(record))]
    if (start := record.setting.scale.start) is not None:
        origin = date_text(start) + (f" {zone_text(start)}" if start.tzinfo else "")
        heading.append(f"In {record.setting.unit_name} from {origin}: {figures(record)}")
    return as_text(record, floats=floats, heading=heading) + "\n"


def missed_due_dates(schedule: Schedule, due: Array) -> str | None:
    record = replace(record_of(schedule), setting=replace(record_of(schedule).setting, due=due))
    return f"{late_text(record)}; to count that, pass --aims tardiness" if (record.lateness > 0).any() else None


def short_capacities(model: Model) -> str | None:
    """All the resources of which one activity alone asks for more than there is, with the cure."""
    asked = model.demand * (model.fixed & (model.work > 0))[:, None]
    short = marked((asked > model.peak_capacity * (1 + FIT_TOLERANCE)).any(axis=0))
    causes, cures = [], []
    for column in short:
        row, name, limit = int(np.argmax(asked[:, column])), model.resources[column], model.peak_capacity[column]
        others = int((asked[:, column] > limit).sum()) - 1
        causes.append(
            f"{model.name(row)} has a demand of {figure(asked[row, column])}, above the capacity of "
            f"{model.resource_name(column)}, {figure(limit)}" + f" (as do {others} more)" * (others > 0)
        )
        cures.append(shlex.quote(f"{name}=" * (name is not None) + f"{asked[row, column]:.15g}"))
    more = len(short) - _MOST_CAUSES
    listed = "; ".join(causes[:_MOST_CAUSES]) + f"; and so for {more} more resources" * (more > 0)
    cure = " ".join(cures[:_MOST_CURES]) + " ..." * (len(cures) > _MOST_CURES)
    return f"{listed}. Pass --capacity {cure}, or --no-limits" if short else None


def bottleneck_table(saved: dict[Hashable, tuple[float, bool]], unit: str | None) -> str:
    rows = [
        (printable("the resource" if name is None else str(name)), figure(amount), "proved" if proved else "not proved")
        for name, (amount, proved) in saved.items()
    ]
    return "\n".join(aligned([("one more of", f"saves ({unit})" if unit else "saves", ""), *rows], "<><"))


def tradeoff_table(front: list[Schedule]) -> str:
    dated, points = front[0].end_date is not None, [tradeoff_aims(record_of(own)) for own in front]
    rows = [(*(own.name for own in points[0]), "saves", "lower bound", *["ends"] * dated)]
    for schedule, (first, second) in zip(front, points, strict=True):
        numbers = (first.value, second.value, points[0][1].value - second.value, second.lower_bound)
        ends = [moment_text(record_of(schedule), schedule.makespan, finish=True)] * dated
        rows.append((*map(figure, numbers), *ends))
    return "\n".join(aligned(rows, ">" * len(rows[0])))

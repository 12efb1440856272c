"""The command's part in planning again: the earlier schedule, what has changed since, and why."""

from __future__ import annotations

import json
from pathlib import Path

import networkx as nx
import numpy as np

from nx_burkov.analysis.causes import Causes
from nx_burkov.io.files import decode, read_bytes
from nx_burkov.io.reading import some_of
from nx_burkov.model.model import Model
from nx_burkov.schedule.display import length_text, moment_text, moves_text, printable
from nx_burkov.schedule.replanning.earlier import compare, in_times_of
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import Solved
from nx_burkov.schedule.tables import has_moved
from nx_burkov.support.checked_numbers import figure


def saved_schedule(path: Path) -> Schedule:
    try:
        return Schedule.from_dict(json.loads(decode(read_bytes(path))))
    except (ValueError, RecursionError):
        raise nx.NetworkXError(f"--previous {path}: it is not JSON; save a schedule with -o plan.json") from None
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"--previous {path}: {error}") from None


def changes(previous: Schedule, schedule: Schedule) -> str:
    old, new = record_of(previous), record_of(schedule)
    gone = [own for own, (_, start) in compare(previous, schedule).items() if start is None]
    before, now = in_times_of(old, new.setting.scale, np.array([old.makespan])), np.array([new.makespan], float)
    end = "The end stays"
    if has_moved(before, now)[0]:
        by, way = abs(now - before)[0], "later" if now > before else "earlier"
        was = moment_text(old, old.makespan, finish=True) if new.setting.scale.start else figure(before[0])
        end = f"The end is {length_text(new, by)} {way}; it was {was}"
    parts = [moves_text(new), *[f"gone: {some_of(gone, 3)}"] * bool(gone)]
    return printable(f"Since the previous schedule, {'; '.join(parts)}. {end}.")


def row_named(model: Model, name: str) -> int:
    """By its id as it is printed, or else by its label."""
    shown = len(model.activities)
    for names in (model.activities, model.labels[:shown]):
        if len(rows := [row for row, own in enumerate(names) if own is not None and str(own) == name]) == 1:
            return rows[0]
        if rows:
            raise nx.NetworkXError(f"--why {name}: {len(rows)} activities are called so; give the id of one")
    raise nx.NetworkXError(f"--why {name}: no activity has that id or label; the ids are {some_of(model.activities)}")


def reasons(plan: Solved, rows: list[int]) -> list[str]:
    causes, record = Causes(plan), plan.record
    return [
        f"Why {printable(record.setting.label(row))} finishes {'on' if record.setting.scale.start else 'at'} "
        f"{moment_text(record, record.finish[row], finish=True)}:"
        + "".join(f"\n  {step}." for step in causes.chain(row))
        for row in rows
    ]

"""What a planning tool tolerates never ends without a schedule: the command loosens what it must, and says so."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime, timedelta

import networkx as nx
import numpy as np

from nx_burkov.io.plans.resource_limits import exceeded_limits, raise_limits
from nx_burkov.io.reading import some_of
from nx_burkov.model.dates import date_text
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model
from nx_burkov.schedule.result import Schedule
from nx_burkov.solvers.deadline_clash import any_starts, keepable_deadlines
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import SearchControl

_TRY_SHARE = 0.4  # of the time left
_MOST_NAMED = 3


def loosened_model(
    G: nx.Graph,
    model: Model,
    read: Callable[[], Model],
    spared: Collection[str],
    control: SearchControl,
    warn: Callable[[str], None],
) -> Model:
    """The graph is changed to match, and `read` gives its model. The `spared` resources keep their capacities."""
    closing = exceeded_limits(G, spared, for_ever=True)
    if not (closing or _has_deadline(model).any()):
        return model
    if (starts := any_starts(with_limits(model), control, _TRY_SHARE)) is not None:
        return replace(model, guide=starts)
    if (
        closing
        and any_starts(with_limits(replace(model, deadline=model.deadline + np.inf)), control, _TRY_SHARE) is None
    ):
        warn(f"no schedule was found in the time for which some resources are there; raised {raise_limits(G, closing)}")
        model = read()
    kept, starts = keepable_deadlines(with_limits(model), control)
    if dropped := model.ids[_has_deadline(model) & ~kept].tolist():
        for data in map(G.nodes.__getitem__, dropped):
            data["due"] = min(data.get("due", data["deadline"]), data.pop("deadline"))
        warn(f"no schedule within the limits was found that keeps the dates of {some_of(dropped, 4)}; they may be late")
        model = read()
    return model if starts is None else replace(model, guide=starts)


def _has_deadline(model: Model) -> Array:
    """Of its own, unlike work in progress that has one to make it go on."""
    is_activity = np.arange(len(model)) < len(model.activities)
    return is_activity & ((model.deadline if model.history is None else model.history.deadline) < np.inf)


def lateness(G: nx.Graph, schedule: Schedule) -> str | None:
    """Which tasks end after their `due` dates, the latest first."""
    if not (due := {node: datetime.fromisoformat(own) for node, own in G.nodes(data="due") if own}):
        return None
    finish: dict[str, datetime] = {}
    for node, (_, end) in (schedule.dates or {}).items():
        task = G.nodes[node].get("part_of", node)
        finish[task] = max(end.replace(tzinfo=None), finish.get(task, datetime.min))
    late = sorted(
        (own for own in due if finish[own] - due[own] > timedelta(seconds=1)), key=lambda own: due[own] - finish[own]
    )
    named = [
        f"{G.nodes[own].get('label', own)[:50]!r} by {_length(finish[own] - due[own])} (due {date_text(due[own])})"
        for own in late[:_MOST_NAMED]
    ]
    count = f"{len(late):,} tasks are" if len(late) > 1 else "1 task is"
    return f"{count} late: {', '.join(named)}{', ...' * (len(late) > _MOST_NAMED)}" if late else None


def _length(time: timedelta) -> str:
    unit = "day" if time >= timedelta(days=1) else "hour"
    amount = round(time / timedelta(**{f"{unit}s": 1}), 1 if time >= timedelta(hours=1) else 2)
    return f"{figure(amount)} {unit}{'s' * (amount != 1)}"

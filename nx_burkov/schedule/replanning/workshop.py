"""What history leaves of the stocks, and what it has set each machine up for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model, only_where
from nx_burkov.model.profiles import Profile
from nx_burkov.model.setups import SET_UP
from nx_burkov.model.stocks import SHORTAGE_ROUNDING
from nx_burkov.schedule.replanning.past import Past
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import figure


def with_stocks_left(model: Model, past: Past) -> Model:
    """What has begun has taken, and what is done has given. A stock that history has overdrawn starts from 0."""
    if not len(stocks := model.stocks):
        return model
    whole, delivered, remarks = past.model, [], []
    taken, given = stocks.amounts(whole.takes[past.has_begun]), stocks.amounts(whole.gives[past.is_done])
    for name, profile, out, back in zip(
        stocks.names, stocks.delivered, taken.sum(axis=0), given.sum(axis=0), strict=True
    ):
        if (level := profile.at(past.now) + back - out) < -SHORTAGE_ROUNDING * out:
            remarks.append(f"history has taken {figure(-level)} more of {name!r} than there was, so none is left now")
        later = profile.starts > past.now
        values = np.append(0.0, profile.values[later] - profile.at(past.now)) + max(level, 0.0)
        delivered.append(Profile.of(np.append(0.0, profile.starts[later]), values))
    return replace(
        model,
        stocks=replace(stocks, delivered=tuple(delivered)),
        takes=only_where(_padded(~past.has_begun, model), model.takes),
        gives=only_where(_padded(~past.is_done, model), model.gives),
        remarks=(*model.remarks, *remarks),
    )


def with_machines_set_up(model: Model, past: Past, ends: Array) -> Model:
    """`ends` has the finish of each activity that is done or goes on at once, and NaN for the others."""
    whole, machines = past.model, []
    is_settled = ends >= 0
    for machine in model.machines:
        rows = np.flatnonzero(is_settled & (whole.demand[:, machine.column] > 0) & (whole.work > 0))
        if len(rows):
            last = rows[np.argmax(ends[rows])]
            machine = replace(machine, state=int(machine.place[whole.family[last]]), since=float(ends[last]))
        machines.append(machine)
    return replace(model, machines=tuple(machines), family=np.where(_padded(is_settled, model), SET_UP, model.family))


def _padded(marks: Array, model: Model) -> Array:
    return np.pad(marks, (0, len(model) - len(marks)))

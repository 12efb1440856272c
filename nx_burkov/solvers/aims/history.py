"""What the past adds to the peaks and the hire, in terms that the searches know."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile


def with_past_use(model: Model) -> Model:
    """Each resource that has been used gets a row that holds its peak so far, from its first use to its last."""
    if (history := model.history) is None or not len(columns := np.flatnonzero(history.peaks)):
        return model
    (first, last), demand = history.hired[columns].T, np.diag(history.peaks)[columns]
    cost = -(demand @ model.rates_for("cost")) * (last - first)  # `History.values` has what was really held
    rows = Model.plain(
        last - first, release=first, deadline=last, demand=demand, cost=cost, max_interruptions=first * 0
    )
    capacity = []
    for profile, peak in zip(model.capacity, history.peaks, strict=True):
        times = np.union1d([0.0, history.now], profile.starts[profile.starts > history.now])
        capacity.append(
            Profile.of(times, np.where(times < history.now, max(peak, profile.at(history.now)), profile.at(times)))
        )
    return replace(model.extended(rows), capacity=tuple(capacity))

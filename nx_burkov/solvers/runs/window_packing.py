"""A bound for activities that must each fit, in one piece, into one of the windows in which a resource is there.

That is bin packing, at which CP-SAT's reasoning on times is weak. Its LP (Gilmore and Gomory 1961) is itself a
problem with interruptions: the bins are its periods, and an activity's length is its demand.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.profiles import Profile
from nx_burkov.solvers.common.plan import Plan, Solver
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_DEMANDS = 3  # tried as the width of a lane
_MOST_PAIRS = 200_000  # of activity and window
_MOST_NAMED = 4
_HALVINGS = 6  # in the search for how much of the last window is needed
_SHARE = 0.1  # of the time


def window_bound(model: Model, relax: Solver, control: SearchControl) -> float:
    """Raises if the activities do not fit at all.

    Only activities that have one level and may not be interrupted are packed, each with the least of its modes. A pause
    could bridge two windows, so a model with calendars gets no bound.
    """
    bound = 0.0
    if not model.has_profiles or model.has_calendars:
        return bound
    for column in range(len(model.resources)):
        demand = np.where(model.fixed & model.unbroken, model.demand[:, column] * model.ceiling, 0)
        for width in np.unique(demand[demand > 0])[:_MOST_DEMANDS]:
            with suppress(OutOfTime):
                control.check()
                rows = np.flatnonzero(demand >= width)
                bound = max(bound, _packed(model, column, rows, width, relax, control.portion(_SHARE)))
    return bound


def _packed(model: Model, column: int, rows: Array, width: float, relax: Solver, control: SearchControl) -> float:
    """Runs that overlap at most k at a time fit into k lanes, so each lane of each window is a bin."""
    capacity, length = model.capacity[column], model.shortest[rows]
    lanes = Profile(capacity.starts, np.floor(np.minimum(capacity.values / width, 1e9) * (1 + 10 * FIT_TOLERANCE)))
    windows = OpenTimes.where(lanes.starts, lanes.values > 0) & _allowed(model, rows)
    windows = windows.until(model.deadline[rows].max())
    sizes = np.minimum(windows.closes - windows.opens, length.sum()) + 1e-13 * windows.opens
    if len(sizes) < 2 or len(sizes) * len(rows) > _MOST_PAIRS:
        return 0.0
    copies = np.floor(model.demand[rows, column] * model.ceiling[rows] / width)
    count = np.zeros(len(sizes))
    window, begins, _ = OpenTimes(lanes.starts, np.append(lanes.starts[1:], np.inf)).split(
        windows.opens, windows.closes
    )
    np.maximum.at(count, window, lanes.at(begins))
    bins = np.append(0, np.cumsum(count))
    endless = windows.closes[-1] == np.inf
    room = Profile.of(bins, np.append(sizes, sizes[-1] if endless else 0.0))
    packing = Model.plain(copies, resources=(None,), capacity=(room,), demand=length[:, None])
    if (plan := _packing(packing, room, relax, control)) is None:
        names = model.names(np.isin(np.arange(len(model)), rows), _MOST_NAMED) + " and others" * (
            len(rows) > _MOST_NAMED
        )
        raise nx.NetworkXUnfeasible(
            f"without interruptions, {names} do not fit into the {len(sizes)} windows in which "
            f"{model.resource_name(column)} can take them, of {figure(room.peak)} at most; with interruptions, they may"
        )
    last = min(int(np.searchsorted(bins, plan.bound * (1 - 1e-6))) - 1, len(sizes) - 1)
    too_short, enough = length.min(), sizes[last]
    with suppress(OutOfTime):
        for _ in range(_HALVINGS * (too_short < enough)):
            middle = (too_short + enough) / 2
            shortened = Profile.of(bins[: last + 2], np.append(sizes[:last], [middle, 0.0]))
            fits = _packing(packing, shortened, relax, control) is not None
            too_short, enough = (too_short, middle) if fits else (middle, enough)
    return float(windows.opens[last] + too_short)


def _packing(packing: Model, room: Profile, relax: Solver, control: SearchControl) -> Plan | None:
    with suppress(nx.NetworkXUnfeasible):
        if packing.demand.max() <= room.peak:
            return relax(replace(packing, capacity=(room,)), control)
    return None


def _allowed(model: Model, rows: Array) -> OpenTimes:
    """The times at which the `max_level` of at least one of the rows lets it run."""
    profiles, kind = kinds_of(model.max_level_profile[rows])
    if None in profiles:
        return ALWAYS
    spans = []
    for number, profile in enumerate(profiles):
        least = model.ceiling[rows[marked(kind == number)]].min()
        spans.append(OpenTimes.where(profile.starts, profile.values * (1 + FIT_TOLERANCE) >= least))
    return OpenTimes.union(spans)

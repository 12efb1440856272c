"""An activity holds nothing in its pauses, so others, on other calendars, may work there with its resources."""

from __future__ import annotations

import heapq

import numpy as np

from nx_burkov.model.calendars import kinds_of, rules_of
from nx_burkov.model.model import Model
from nx_burkov.model.open_times import ALWAYS
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.sweeps import minima, running_totals, where_it_fits
from nx_burkov.support.arrays import Array

_OVERLOAD, _ROUNDING = 1e-8, 3e-14  # relative
_MOST_GROUPS = 32


def lend_in_pauses(model: Model, pieces: Pieces) -> Array:
    """The pieces in whose pauses others, on other calendars, may have used what they hold. No order has them whole."""
    begin, end, lends = pieces.start * (1 + _ROUNDING), pieces.end * (1 - _ROUNDING), np.zeros(len(pieces), bool)
    for column, capacity in enumerate(model.capacity):
        users = np.flatnonzero((held := model.demand[pieces.row, column] * pieces.level) > 0)
        use = running_totals(begin[users], end[users], held[users])
        fits = where_it_fits(use, capacity, _OVERLOAD)
        lends[users] |= minima(fits, begin[users], end[users]) == 0
    start, finish = pieces.spans(np.zeros(len(model)), np.zeros(len(model)))
    overlap = start[model.conflicts].max(axis=1) < finish[model.conflicts].min(axis=1)
    return lends | np.isin(pieces.row, model.conflicts[overlap])


def rivals(calendars: Array, held: Array, end: float) -> list[Array]:
    """`held`, once for each greatest group of calendars that are ever open together, with 0 outside that group.

    So a day shift never waits for a night shift.
    """
    distinct, kind = kinds_of(calendars[held > 0])
    until = end + max((rule.regular_from + 2 * rule.week for rule in rules_of(distinct)), default=0)
    clocks = [own.open_times(until) if own else ALWAYS for own in distinct]
    moments = np.unique(np.concatenate([own.opens for own in clocks]))
    is_open = [
        np.searchsorted(own.opens, moments, "right") > np.searchsorted(own.closes, moments, "right") for own in clocks
    ]
    together = np.unique(np.transpose(is_open), axis=0)
    is_within = (together * 1.0) @ ~together.T == 0
    if len(greatest := together[is_within.sum(axis=1) == 1]) > _MOST_GROUPS:
        return [held]
    groups = np.zeros((len(greatest), len(held)))
    groups[:, held > 0] = held[held > 0] * greatest[:, kind]
    return list(groups)


def ends_that_fit(begin: Array, end: Array, amount: Array, capacity: float) -> Array:
    """As if a run ended where one that begins later needs what it holds. The one that ends first gives way."""
    ends, under_way, load = end.copy(), list[tuple[float, int]](), 0.0
    order = np.argsort(begin, kind="stable")
    for starting in np.split(order, np.flatnonzero(np.diff(begin[order]) > _ROUNDING * begin[order[1:]]) + 1):
        time, load = begin[starting[0]], load + amount[starting].sum()
        while under_way and (under_way[0][0] * (1 - _ROUNDING) <= time or load > capacity * (1 + _OVERLOAD)):
            _, run = heapq.heappop(under_way)
            ends[run], load = min(end[run], time), load - amount[run]
        for run in starting.tolist():
            heapq.heappush(under_way, (end[run], run))
    return ends

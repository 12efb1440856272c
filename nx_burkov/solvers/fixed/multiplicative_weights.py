"""Sparse conflicts, on which the master tails off: its sets are large, and its duals swing from round to round.

The multiplicative weights method (Arora, Hazan and Kale 2012) is steadier. In each round an oracle, here a tabu search,
finds a heavy independent set, and an activity's price rises if it has run less than its share. The last sets make good
columns, and the mean prices are nearly optimal. They prove nothing until the heaviest set is known, which on a large
sparse graph is out of reach. So the method is repeated on ever smaller cores of the activities with the highest prices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_burkov.kernels.sets import IndependentSetTabu
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.master import Master
from nx_burkov.solvers.common.plan import PROVED_GAP
from nx_burkov.support.arrays import Array, adjacency, pairs_within
from nx_burkov.support.control import SearchControl

_SIZES, _LARGE_SET = range(200, 1500), 20  # activities, in all and in a set of the first schedule
_SECONDS_PER_SQUARE, _SECONDS_PER_CUBE = 1.2e-5, 2.5e-8  # of the activities: for the rounds, and for the final LP
_ROUNDS_PER_ACTIVITY, _CORE_ROUNDS_PER_ACTIVITY, _FEWEST_ROUNDS = 25, 12, 3000
_FIRST_STEP, _LAST_STEP = 0.3, 0.03  # of the logarithm of a price
_LEAST_PRICE = 1e-5  # against the highest, so that a price can soon come back
_REMEMBERED_SETS = 300  # each tabu search starts from the best of these
_MOVES, _FRESH_MOVES, _ROUNDS_PER_FRESH_START = 40, 150, 10
_COLUMNS_PER_ACTIVITY = 3
_KEPT_SHARE, _SMALLEST_CORE = 0.85, 60
_MASTER_SHARE, _CORES_SHARE = 0.3, 0.8  # of the time left


class _Outcome(NamedTuple):
    sets: Array
    """The oracle's last sets, as rows of a Boolean matrix."""
    prices: Array
    """No set that was seen lately is worth more than 1, but another may be."""


def weights_can_help(work: Array, makespan: float, control: SearchControl) -> bool:
    count = len(work)
    seconds = _SECONDS_PER_SQUARE * count**2 + _SECONDS_PER_CUBE * count**3
    return bool(count in _SIZES and work.sum() > _LARGE_SET * makespan and seconds < control.remaining)


def seed_master(master: Master, conflicts: Array, enough: float, control: SearchControl) -> None:
    """Give it the oracle's sets; and, unless they soon lead to a proof or to a makespan that is `enough`, a bound."""
    sets, prices = _update_weights(master.work, conflicts, _ROUNDS_PER_ACTIVITY, control)
    master.add_many(Columns.of(np.unique(sets, axis=0) * 1.0), control)
    mix = master.solve(control.first_stage(_MASTER_SHARE), enough=enough)
    if mix.makespan <= enough or mix.closed(PROVED_GAP):
        return
    part = control.portion(_CORES_SHARE)
    for own in reversed(_prices_on_cores(master.work, conflicts, prices, max(mix.bound, enough), part)):
        if own @ master.work > master.bound:
            master.try_proof(own, master.pricer.offer(own, 1.0, True, part).limit)


def _update_weights(work: Array, conflicts: Array, rounds_per_activity: int, control: SearchControl) -> _Outcome:
    count = len(work)
    rounds = max(rounds_per_activity * count, _FEWEST_ROUNDS)
    oracle = _Oracle(count, conflicts, control)
    prices, summed = np.ones(count), np.zeros(count)
    latest = np.zeros((min(_COLUMNS_PER_ACTIVITY * count, rounds), count), bool)
    for turn, step in enumerate(np.geomspace(_FIRST_STEP, _LAST_STEP, rounds)):
        control.check()
        chosen = latest[turn % len(latest)] = oracle.heavy_set(prices, turn)
        due = work * (prices @ chosen / (prices @ work))
        prices = prices * np.exp(step * (due - chosen))
        prices = np.maximum(prices / prices.max(), _LEAST_PRICE)
        if 2 * turn > rounds:
            summed += prices / (prices @ work)
    return _Outcome(latest, summed / np.einsum("ij,j", latest, summed).max())


class _Oracle:
    def __init__(self, count: int, conflicts: Array, control: SearchControl) -> None:
        rivals = adjacency(count, conflicts, symmetric=True)
        self._tabu = IndependentSetTabu(np.ones(count), rivals, control.draw_seed(), control.check)
        self._remembered = np.zeros((_REMEMBERED_SETS, count), np.float32)
        self._last_used = np.full(_REMEMBERED_SETS, -1)

    def heavy_set(self, prices: Array, turn: int) -> Array:
        start = np.einsum("ij,j", self._remembered, prices.astype(np.float32)).argmax()  # `@` would start threads
        self._last_used[start] = turn
        self._tabu.revalue(prices)
        chosen = self._tabu.improved(self._remembered[start] > 0, _MOVES)
        if turn % _ROUNDS_PER_FRESH_START == 0:
            chosen = max(chosen, self._tabu.heavy_sets(1, _FRESH_MOVES)[0], key=prices.__matmul__)
        stalest = self._last_used.argmin()
        self._remembered[stalest], self._last_used[stalest] = chosen, turn
        return chosen


def _prices_on_cores(work: Array, conflicts: Array, prices: Array, bound: float, control: SearchControl) -> list[Array]:
    """The prices of ever smaller cores, while they promise to beat `bound`. The others' prices are 0."""
    cores = []
    while prices @ work > bound and (size := int(_KEPT_SHARE * np.count_nonzero(prices))) >= _SMALLEST_CORE:
        core = np.sort(np.argsort(-prices * work, kind="stable")[:size])
        prices, within = np.zeros(len(work)), pairs_within(len(work), conflicts, core)
        prices[core] = _update_weights(work[core], within, _CORE_ROUNDS_PER_ACTIVITY, control).prices
        cores.append(prices)
    return cores

"""Simulated annealing over orders of finishes (Kirkpatrick, Gelatt and Vecchi 1983), at one temperature.

A move reorders the activities so that the windows of a few meet. Most moves take those few from the LP's
prices: they are a set that would enter the basis if the order allowed it.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Int, Void, Word, log
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.networks.finish_order import SHORTER, FinishOrder, OrderValuer
from nx_burkov.kernels.networks.master import Master
from nx_burkov.kernels.networks.network import Network
from nx_burkov.support.arrays import Array

TEMPERATURE = cython.declare(cython.double, 0.001)  # as a share of the makespan
WORTH_TURNING = cython.declare(cython.double, 1.03)  # turning seldom rescues an order that is longer than this
GUIDED_PERCENT = cython.declare(Int, 60)
REACH = cython.declare(Int, 14)  # positions by which a move shifts an activity, at most
GUIDE_EFFORT = cython.declare(Int, 30)  # steps per activity to look for the set that guides a move
MOVES_PER_REBUILD = cython.declare(Int, 100)  # before rounding in the inverse adds up


@cython.final
@cython.cclass
class Annealer:
    network: Network
    valuer: OrderValuer
    master: Master
    random: Random
    meter: Meter
    current = cython.declare(FinishOrder, visibility="readonly")
    best = cython.declare(FinishOrder, visibility="readonly")
    trial: FinishOrder
    gathered: BitRows  # a single row: the activities whose windows the move makes meet

    def __init__(self, network: Network, order: Array, seed: int, check: Callable[[], None]) -> None:
        self.network = network
        self.meter = Meter(check)
        self.valuer = OrderValuer(network, seed, self.meter)
        self.master = self.valuer.master
        self.random = self.valuer.random
        self.current, self.best, self.trial = FinishOrder(network), FinishOrder(network), FinishOrder(network)
        self.current.order = np.array(order, np.int64)
        self.gathered = BitRows(no_members(1, network.size))

    def run(self, steps: Word, enough: float) -> None:
        """Anneal for about `steps`, or until the best makespan is `enough`."""
        until = self.meter.spent + steps
        moves: Int = 0
        with cython.nogil:
            while self.meter.spent < until and self.best.makespan > enough and not self.meter.stopped:
                self.trial.copy_from(self.current)
                if moves % MOVES_PER_REBUILD == 0:
                    self._refresh()
                else:
                    self._try_move()
                moves += 1
                if self.current.makespan < self.best.makespan - SHORTER:
                    self.best.copy_from(self.current)
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _refresh(self) -> Void:
        self.trial.basis.rebuild(self.current.basis.members, self.current.basis.cost)
        self.valuer.settle(self.trial, INFINITY)
        self.current.copy_from(self.trial)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _try_move(self) -> Void:
        tolerated = self.current.energy * (1 + SHORTER - TEMPERATURE * log(1 - self.random.uniform()))
        place = self.random.below(self.network.size)
        self._gather_near(place)
        self._reorder_around(place)
        self.valuer.settle(self.trial, tolerated * WORTH_TURNING)
        if self.trial.energy <= tolerated:
            self.current.copy_from(self.trial)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather_near(self, place: Int) -> Void:
        """Choose a set that the prices want, or else one activity at random."""
        pooled = self.master.pool.added
        if self.random.below(100) < GUIDED_PERCENT:
            self._price_near(place, 2 + self.random.below(REACH))
        position = place + self.random.below(2 * REACH + 1) - REACH
        if self.master.pool.added > pooled:
            self.gathered.assign(0, self.master.pool.sets, self.master.pool.newest())
        else:
            self.gathered.clear(0)
            self.gathered.add(0, self.trial.order[min(max(position, 0), self.network.size - 1)])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _price_near(self, place: Int, reach: Int) -> Void:
        """Search, at shaken prices, among the activities near `place`, as if there were no order."""
        for position in range(self.network.size):
            item: Int = self.trial.order[position]
            if self.trial.opens[item] - reach <= place <= position + reach:
                self.trial.basis.price[item] *= 0.9 + 0.2 * self.random.uniform()
            else:
                self.trial.basis.price[item] = 0.0 if item < self.network.first_clock else -INFINITY
            self.master.clashes.assign(item, self.network.conflicts, item)
            self.master.clashes.unite(item, self.network.closure, self.network.earlier(item, False))
            self.master.clashes.unite(item, self.network.closure, self.network.later(item, False))
        self.master.search.run(self.trial.basis.price, GUIDE_EFFORT * self.network.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reorder_around(self, place: Int) -> Void:
        """What the gathered activities wait for finishes before `place`; they and what waits for them, after it."""
        backwards = self.trial.backwards
        for position in range(self.network.size):
            item: Int = self.trial.order[position]
            leads = self.gathered.meets(0, self.network.closure, self.network.later(item, backwards))
            follows = self.gathered.meets(0, self.network.closure, self.network.earlier(item, backwards))
            self.trial.key[item] = not leads and (follows or self.gathered.has(0, item) or position >= place)
        self.trial.sort_by_key(self.network.closure, self.network.earlier(0, backwards))

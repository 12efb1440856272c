"""The least time in which sets of activities that do not clash cover the durations: the paper's section 2.

A search over orders solves this LP millions of times, a few pivots each, and a call into HiGHS costs more
than all those pivots. So here is the paper's own simplex. The bound that it returns comes from its prices and
an exhaustive search for columns (Farley 1990), so rounding cannot make it false.
"""

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Void
from nx_burkov.kernels.networks.basis import Basis
from nx_burkov.kernels.networks.network import Network
from nx_burkov.kernels.networks.pricing import NO_PRICE, ColumnPool, ColumnSearch, count_clashing

# For each member that clashes. It is more than running them one at a time, so no optimum keeps such a column.
CLASH_COST = cython.declare(cython.double, 1.1)
# Tried first. It mostly drives them out too, and since it upsets the prices less, in half as many pivots.
MILD_CLASH_COST = cython.declare(cython.double, 0.1)
# With clocks there may be no time for that. A mix that needs such a column then gets a bound far too high to keep.
TIMED_CLASH_COST = cython.declare(cython.double, 1000.0)
NEGATIVE_PRICE = cython.declare(cython.double, -1e-11)
PRICING_EFFORT = cython.declare(Int, 200)  # steps per activity to look for a better column than one found


@cython.final
@cython.cclass
class Master:
    network: Network
    clashes: BitRows  # for each activity, those that may not run with it; callers fill this in
    search: ColumnSearch
    pool: ColumnPool
    surplus: BitRows  # a single row, for the surplus that enters
    meter: Meter
    # From the last bound: what each activity adds to the time of any schedule that holds it. With clocks, nothing.
    load: Floats

    def __init__(self, network: Network, meter: Meter) -> None:
        self.network = network
        self.clashes = BitRows(no_members(network.size, network.size))
        self.search = ColumnSearch(network, self.clashes, meter)
        self.pool = self.search.pool
        self.surplus = BitRows(no_members(1, network.size))
        self.meter = meter
        self.load = np.zeros(network.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def optimise(self, basis: Basis, floor: float, cutoff: float) -> float:
        """Pivot from any feasible basis to the optimum, and return a bound.

        It stops early once the bound reaches `cutoff`, or the objective falls to `floor`.
        """
        for item in range(self.network.size):
            self.load[item] = 0.0
        self.pool.admit(self.clashes)
        self._charge_for_clashes(basis, TIMED_CLASH_COST if self.network.timed else MILD_CLASH_COST)
        bound = self._pivot(basis, floor, cutoff)
        if not self.network.timed and bound < cutoff and floor < basis.objective() and basis.makespan() == INFINITY:
            self._charge_for_clashes(basis, CLASH_COST)
            bound = max(bound, self._pivot(basis, floor, cutoff))
        return bound

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _charge_for_clashes(self, basis: Basis, cost: float) -> Void:
        for column in range(self.network.size):
            if basis.cost[column] != 0:
                faults: Int = count_clashing(basis.members, column, self.clashes)
                if self.network.timed:
                    faults += basis.members.after(column, self.network.first_clock - 1) < 0  # it has no clock
                basis.cost[column] = 1 + cost * faults
        basis.update_prices()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot(self, basis: Basis, floor: float, cutoff: float) -> float:
        size = self.network.size
        bound: float = 0.0
        for _ in range(200 * size + 1000):  # far more pivots than it takes, short of cycling
            self.meter.spend(size * (size // 8 + 20) * self.clashes.width)
            if self.meter.stopped or (floor > 0 and basis.objective() <= floor):
                break
            cheapest = self._cheapest(basis)
            if basis.price[cheapest] < NEGATIVE_PRICE:
                self.surplus.clear(0)
                self.surplus.add(0, cheapest)
                if not self._enter(basis, self.surplus, 0, 0.0, -basis.price[cheapest]):
                    break
                continue
            slot, worth = self.pool.best(basis.price)
            if slot < 0:
                bound = max(bound, self._search_and_bound(basis))
                slot, worth = self.pool.best(basis.price)
            if slot < 0 or bound >= cutoff or not self._enter(basis, self.pool.sets, slot, 1.0, worth):
                break
        return bound

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _cheapest(self, basis: Basis) -> Int:
        cheapest: Int = 0
        lowest: float = basis.price[0]
        for item in range(1, self.network.size):
            if basis.price[item] < lowest and self.network.may_overrun(item):
                cheapest = item
                lowest = basis.price[item]
        return cheapest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search_and_bound(self, basis: Basis) -> float:
        """If no set earns more than z per unit of time, no schedule is shorter than the priced durations over z."""
        limit = self.search.run(basis.price, PRICING_EFFORT * self.network.size)
        if limit == 0:
            return 0.0
        total: float = 0.0
        for item in range(self.network.size):
            counts: Bool = basis.price[item] > NO_PRICE or item >= self.network.first_clock
            load = basis.price[item] * self.network.duration[item] / limit if counts else 0.0
            self.load[item] = 0.0 if self.network.timed else load
            total += load
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self, basis: Basis, sets: BitRows, row: Int, cost: float, worth: float) -> Bool:
        basis.express(sets, row, cost == 0)
        leaving = basis.leaving_column()
        if leaving < 0:
            return False
        was_dear: Bool = basis.cost[leaving] > TIMED_CLASH_COST
        basis.pivot(leaving, sets, row, cost)
        if was_dear:
            basis.update_prices()  # or the rounding of large prices would stay in small ones
        else:
            basis.add_to_prices(leaving, cost - worth)
        return True

"""The least time in which sets of activities that do not clash cover the durations: the paper's section 2.

A search over orders solves this LP millions of times, a few pivots each, and a call into HiGHS costs more
than all those pivots. So here is the paper's own simplex. The bound that it returns comes from its prices and
an exhaustive search for columns (Farley 1990), so rounding cannot make it false.
"""

import cython

from nx_burkov.kernels.bit_packing import no_members
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import Bool, Int
from nx_burkov.kernels.networks.basis import Basis
from nx_burkov.kernels.networks.network import Network
from nx_burkov.kernels.networks.pricing import NO_PRICE, ColumnPool, ColumnSearch, count_clashing

# For each member that clashes. It is more than running them one at a time, so no optimum keeps such a column.
CLASH_COST = cython.declare(cython.double, 1.1)
# With clocks there may be no time for that. A mix that needs such a column then gets a bound far too high to keep.
TIMED_CLASH_COST = cython.declare(cython.double, 1000.0)
NEGATIVE_PRICE = cython.declare(cython.double, -1e-11)
PRICING_EFFORT = cython.declare(Int, 60)  # steps per activity to look for a better column than one found


@cython.final
@cython.cclass
class Master:
    network: Network
    clashes: BitRows  # for each activity, those that may not run with it; callers fill this in
    search: ColumnSearch
    pool: ColumnPool
    surplus: BitRows  # a single row, for the surplus that enters
    meter: Meter

    def __init__(self, network: Network, meter: Meter) -> None:
        self.network = network
        self.clashes = BitRows(no_members(network.size, network.size))
        self.search = ColumnSearch(network, self.clashes, meter)
        self.pool = self.search.pool
        self.surplus = BitRows(no_members(1, network.size))
        self.meter = meter

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def optimise(self, basis: Basis, cutoff: float) -> float:
        """Pivot from any feasible basis to the optimum, or until the bound reaches `cutoff`. Returns the bound."""
        size = self.network.size
        for column in range(size):
            if basis.cost[column] != 0:
                basis.cost[column] = self._cost(basis.members, column)
        basis.update_prices()
        self.pool.admit(self.clashes)
        bound: float = 0.0
        for _ in range(200 * size + 1000):  # far more pivots than it takes, short of cycling
            self.meter.spend(size * (size // 8 + 20) * self.clashes.width)
            if self.meter.stopped:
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
    def _cost(self, sets: BitRows, row: Int) -> float:
        clashing = count_clashing(sets, row, self.clashes)
        if not self.network.timed:
            return 1 + CLASH_COST * clashing
        without_clock: Bool = sets.after(row, self.network.first_clock - 1) < 0
        return 1 + TIMED_CLASH_COST * (clashing + without_clock)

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
            if basis.price[item] > NO_PRICE or item >= self.network.first_clock:
                total += basis.price[item] * self.network.duration[item]
        return total / limit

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

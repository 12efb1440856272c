"""The bound of a box: the most that a mix of its allocations earns, if only the mix must fit the resources.

That is an LP with a row per resource and one that makes the weights add up to 1, solved by generating columns
(Dantzig and Wolfe 1960). At the duals each activity chooses its best level alone, which gives the next column
and a Lagrangian bound that holds whatever rounding does to the simplex.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Floats, Int, Void
from nx_burkov.kernels.levels.activities import Limits
from nx_burkov.kernels.levels.box import Box

TOLERANCE = cython.declare(cython.double, 2e-9)  # relative gap at which the search counts a node as solved
SMALLEST_PIVOT = cython.declare(cython.double, 1e-11)
PENALTY = cython.declare(cython.double, 1e6)  # times all that could be earned, for a column that does not fit


@cython.final
@cython.cclass
class MixRelaxation:
    box: Box
    limits: Limits
    last: Int  # the row of the weights, which follows those of the resources

    # The basis. A slack has level 0 for every activity.
    inverse: FloatRows
    weight: Floats
    worth: Floats
    basic_level: FloatRows
    basic_earning: FloatRows
    dual: Floats

    # The column that enters.
    new_level: Floats
    new_earning: Floats
    column: Floats
    direction: Floats

    # Each activity's means in the best mix.
    mean_level: Floats
    mean_earning: Floats

    def __init__(self, box: Box) -> None:
        size, rows = len(box.low), box.limits.resources + 1
        self.box = box
        self.limits = box.limits
        self.last = rows - 1
        self.inverse = np.zeros((rows, rows))
        self.weight, self.worth, self.dual, self.column, self.direction = np.zeros((5, rows))
        self.basic_level, self.basic_earning = np.zeros((2, rows, size))
        self.new_level, self.new_earning, self.mean_level, self.mean_earning = np.zeros((4, size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def solve(self, enough: float) -> float:
        """The bound. Unless that is at most `enough`, the means are those of the best mix."""
        self._start_at_lowest_levels()
        bound: float = INFINITY
        for _ in range(60 + 60 * self.last * self.last):  # far more pivots than it takes, short of cycling
            worth: float = 0.0
            slack = self._update_duals()
            if slack >= 0:
                self._enter_slack(slack)
            else:
                worth = self._enter_best_levels()
                bound = min(bound, self._lagrangian(worth))
                if bound <= enough:
                    return bound
                if bound - self._objective() <= 0.2 * TOLERANCE * bound:
                    break
            if not self._pivot(worth):
                break
        self._take_means()
        return bound

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start_at_lowest_levels(self) -> Void:
        """The first basis is the slacks and the lowest levels; at a penalty, if those fit only with a supplier."""
        last = self.last
        for row in range(last + 1):
            for other in range(last + 1):
                self.inverse[row, other] = row == other
            self.worth[row] = 0.0
        self.weight[last] = 1.0
        overrun: Bool = False
        for resource in range(last):
            self.weight[resource] = self.limits.generous_room(resource)
            for position in range(self.box.count):
                item = self.box.active[position]
                use = self.limits.share[item, resource] * self.box.low[item]
                self.weight[resource] -= use
                self.inverse[resource, last] -= use
                self.basic_level[resource, item] = 0.0
                self.basic_earning[resource, item] = 0.0
            overrun |= self.weight[resource] < -1e-15
        for position in range(self.box.count):
            item = self.box.active[position]
            self.basic_level[last, item] = self.box.low[item]
            self.basic_earning[last, item] = self.box.price[item] * self.box.low_speed[item]
            if overrun:
                self.worth[last] -= PENALTY * self.box.price[item] * self.box.high_speed[item] + 1e-30
            else:
                self.worth[last] += self.basic_earning[last, item]
        if overrun:
            for resource in range(last):
                self.weight[resource] = self.limits.room[resource]
                self.inverse[resource, last] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _update_duals(self) -> Int:
        """The resources' duals are kept from going below 0. Returns one that would, or -1."""
        for row in range(self.last + 1):
            self.dual[row] = 0.0
            self.column[row] = 0.0
            for basic in range(self.last + 1):
                self.dual[row] += self.worth[basic] * self.inverse[basic, row]
        negative: Int = -1
        for resource in range(self.last):
            if self.dual[resource] < -1e-13 * abs(self.dual[self.last]):
                negative = resource
            self.dual[resource] = max(self.dual[resource], 0.0)
        return negative

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter_slack(self, resource: Int) -> Void:
        self.column[resource] = 1.0
        for position in range(self.box.count):
            self._rest(self.box.active[position])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _rest(self, item: Int) -> Void:
        self.new_level[item] = 0.0
        self.new_earning[item] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter_best_levels(self) -> float:
        """Make the new column each activity's best level at the duals, and return what it earns."""
        self._choose_levels()
        self.column[self.last] = 1.0
        worth: float = 0.0
        for position in range(self.box.count):
            item = self.box.active[position]
            worth += self.new_earning[item]
            for resource in range(self.last):
                self.column[resource] += self.limits.share[item, resource] * self.new_level[item]
        return worth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose_levels(self) -> Void:
        """Of a clique of rivals, only the one that profits most runs."""
        winner: Int = -1
        highest: float = -INFINITY
        for position in range(self.box.count):
            item: Int = self.box.active[position]
            self._rest(item)
            if self.box.high[item] == 0:
                continue
            cost: float = 0.0
            for resource in range(self.last):
                cost += self.dual[resource] * self.limits.share[item, resource]
            level, speed = self.box.best_level(item, cost)
            earning = self.box.price[item] * speed
            if winner >= 0 and self.limits.clique[winner] != self.limits.clique[item]:
                winner = -1
                highest = -INFINITY
            if earning - cost * level > highest:
                if winner >= 0:
                    self._rest(winner)
                winner = item
                highest = earning - cost * level
                self.new_level[item] = level
                self.new_earning[item] = earning

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lagrangian(self, worth: float) -> float:
        for resource in range(self.last):
            worth += self.dual[resource] * (self.limits.generous_room(resource) - self.column[resource])
        return worth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _objective(self) -> float:
        total: float = self.worth[self.last] * self.weight[self.last]
        for basic in range(self.last):
            total += self.worth[basic] * self.weight[basic]
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pivot(self, worth: float) -> Bool:
        """Bring the new column into the basis. False if nothing limits it."""
        rows = self.last + 1
        leaving: Int = -1
        step: float = INFINITY
        for basic in range(rows):
            direction: float = 0.0
            for row in range(rows):
                direction += self.inverse[basic, row] * self.column[row]
            self.direction[basic] = direction
            if direction > SMALLEST_PIVOT and max(self.weight[basic], 0.0) < step * direction:
                leaving = basic
                step = max(self.weight[basic], 0.0) / direction
        if leaving < 0:
            return False
        for row in range(rows):
            self.inverse[leaving, row] /= self.direction[leaving]
        for basic in range(rows):
            if basic != leaving:
                self.weight[basic] -= step * self.direction[basic]
                for row in range(rows):
                    self.inverse[basic, row] -= self.direction[basic] * self.inverse[leaving, row]
        self.weight[leaving] = step
        self.worth[leaving] = worth
        for position in range(self.box.count):
            item = self.box.active[position]
            self.basic_level[leaving, item] = self.new_level[item]
            self.basic_earning[leaving, item] = self.new_earning[item]
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_means(self) -> Void:
        for position in range(self.box.count):
            item = self.box.active[position]
            self.mean_level[item] = 0.0
            self.mean_earning[item] = 0.0
            for basic in range(self.last + 1):
                self.mean_level[item] += self.weight[basic] * self.basic_level[basic, item]
                self.mean_earning[item] += self.weight[basic] * self.basic_earning[basic, item]

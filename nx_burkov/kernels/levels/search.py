"""Spatial branch and bound for a separable objective (Falk and Soland 1969).

A node confines each level to a range. Its bound lets each activity mix the levels in its range. The mix is
rounded to an allocation, and the search splits the range of the activity that loses most by that.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Bool, Flags, Floats, Int, Ints, Void
from nx_burkov.kernels.levels.activities import SUM_ROUNDING, Limits, Speeds
from nx_burkov.kernels.levels.box import Box
from nx_burkov.kernels.levels.relaxation import TOLERANCE, MixRelaxation
from nx_burkov.support.arrays import Array

SNAP = cython.declare(cython.double, 1e-11)  # a mean level this near a point is at it
LEVEL_ROUNDING = cython.declare(cython.double, 3e-10)  # by this share free levels may pass a room
LEAST_CUT = cython.declare(cython.double, 0.05)  # share of a power's range that a split takes off, so that it ends
STEPS_PER_ENTRY = cython.declare(Int, 60)  # of a node, for each activity and row


@cython.final
@cython.cclass
class LevelSearch:
    """Call `pose`, then `run` as often as needed. After that, see `levels` and `limit`."""

    speeds: Speeds
    limits: Limits
    box: Box
    relaxation: MixRelaxation
    meter: Meter

    best: float
    best_level: Floats
    unresolved: float  # the highest bound of a node that could not be split
    rounded_level: Floats
    rounded_earning: Floats

    # The splits that lead to the node at hand. Each parts a range into "up to `split_cap`" and "from `split_floor`".
    depth: Int  # -1 once the search has ended
    split_item: Ints
    split_cap: Floats
    split_floor: Floats
    in_upper_half: Flags
    in_second_half: Flags

    def __init__(self, speeds: Speeds, limits: Limits) -> None:
        size = len(limits.top)
        most_splits = 40 * size + 200
        self.speeds = speeds
        self.limits = limits
        self.box = Box(speeds, limits)
        self.relaxation = MixRelaxation(self.box)
        self.rounded_earning = np.zeros(size)
        self.split_item = np.empty(most_splits, np.int64)
        self.split_cap, self.split_floor = np.empty((2, most_splits))
        self.in_upper_half, self.in_second_half = np.empty((2, most_splits), bool)

    def pose(self, price: Array, active: Array, twins: Array, floor: float, check: Callable[[], None]) -> None:
        """Look for levels of the `active` activities that earn over `floor`. `twins` is as in `Box`."""
        self.box.pose(price, active, twins)
        self.meter = Meter(check)
        self.best, self.best_level = floor, np.zeros(len(price))
        # Rivals are looked up whether or not they are active.
        self.rounded_level, self.relaxation.mean_level = np.zeros((2, len(price)))
        self.unresolved = 0.0
        self.depth = 0

    def run(self, nodes: float) -> None:
        """Go on for so many nodes, which may be infinity."""
        with cython.nogil:
            while self.depth >= 0 and nodes >= 0 and not self.meter.stopped:
                nodes -= 1
                self.meter.spend(STEPS_PER_ENTRY * (1 + self.box.count) * (1 + self.limits.resources))
                if self._solve_and_split():
                    self.depth += 1
                else:
                    self._backtrack()
        self.meter.raise_if_stopped()

    def levels(self) -> Array:
        """The best levels found; all 0 if none earn over the floor."""
        return np.asarray(self.best_level)

    def limit(self) -> float:
        """No levels earn more. Infinity until the search has ended."""
        return max(self.best, self.unresolved) * (1 + TOLERANCE) if self.depth < 0 else INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve_and_split(self) -> Bool:
        self.box.open_fully()
        for split in range(self.depth):
            if self.in_upper_half[split]:
                self.box.require(self.split_item[split], self.split_floor[split])
            else:
                self.box.cap(self.split_item[split], self.split_cap[split])
        if not self.box.tighten():
            return False
        bound = self.relaxation.solve(self.best * (1 + TOLERANCE))
        if bound <= self.best * (1 + TOLERANCE):
            return False
        self._round()
        fits = self._rounding_fits()
        if fits:
            self._keep_if_best()
        if bound <= self.best * (1 + TOLERANCE):
            return False
        item = self._greatest_loser(fits)
        if item >= 0 and self.depth < self.split_item.shape[0] and self._split(item):
            return True
        self.unresolved = max(self.unresolved, bound)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _backtrack(self) -> Void:
        while self.depth > 0 and self.in_second_half[self.depth - 1]:
            self.depth -= 1
        if self.depth == 0:
            self.depth = -1
        else:
            self.in_upper_half[self.depth - 1] = not self.in_upper_half[self.depth - 1]
            self.in_second_half[self.depth - 1] = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _round(self) -> Void:
        """Each activity at its mean level or the allowed one below; of two rivals, the one that earns more."""
        for position in range(self.box.count):
            item = self.box.active[position]
            level: float = min(max(self.relaxation.mean_level[item], self.box.low[item]), self.box.high[item])
            if self.speeds.has_points(item):
                point = self.speeds.point_below(item, min(level * (1 + SNAP), self.box.high[item]))
                if self.speeds.discrete[item] or self.speeds.level[point] > level:
                    level = self.speeds.level[point]
            self.rounded_level[item] = level
            self.rounded_earning[item] = self.box.price[item] * self.speeds.at(item, level)
        for position in range(self.box.count):
            item = self.box.active[position]
            for link in range(self.limits.rivals.begin(item), self.limits.rivals.end(item)):
                rival = self.limits.rivals.other[link]
                if self.rounded_level[item] > 0 and self.rounded_level[rival] > 0:
                    loser = item if self.rounded_earning[item] < self.rounded_earning[rival] else rival
                    self.rounded_level[loser] = 0.0
                    self.rounded_earning[loser] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rounding_fits(self) -> Bool:
        for resource in range(self.limits.resources):
            use: float = 0.0
            for position in range(self.box.count):
                item = self.box.active[position]
                need = self.limits.share[item, resource] * self.rounded_level[item]
                use += need - abs(need) * (SUM_ROUNDING if self.speeds.discrete[item] else LEVEL_ROUNDING)
            if use > self.limits.room[resource]:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _keep_if_best(self) -> Void:
        total: float = 0.0
        for position in range(self.box.count):
            total += self.rounded_earning[self.box.active[position]]
        if total > self.best:
            self.best = total
            for position in range(self.box.count):
                item = self.box.active[position]
                self.best_level[item] = self.rounded_level[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _greatest_loser(self, fits: Bool) -> Int:
        """The activity to branch on, or -1."""
        loser: Int = -1
        greatest: float = 0.0
        for position in range(self.box.count):
            item = self.box.active[position]
            level = self.relaxation.mean_level[item]
            loss: float = self.relaxation.mean_earning[item] - self.rounded_earning[item]
            if not fits:  # rounding overran a room, or dropped a supplier for its rival
                loss = max(loss, 0.0) + (1e-200 * level if self.speeds.discrete[item] else 0.0)
                if level > 0 and self._mixes_with_rival(item):
                    loss = INFINITY
            if loss > greatest and self.box.low[item] < self.box.high[item]:
                loser = item
                greatest = loss
        return loser

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mixes_with_rival(self, item: Int) -> Bool:
        for link in range(self.limits.rivals.begin(item), self.limits.rivals.end(item)):
            rival = self.limits.rivals.other[link]
            if self.relaxation.mean_level[rival] > 0 and self.box.high[rival] > 0:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _split(self, item: Int) -> Bool:
        """Note a split of the activity's range, with the half nearer its mean first. False if none would help."""
        low: float = self.box.low[item]
        high: float = self.box.high[item]
        level: float = self.relaxation.mean_level[item]
        self.split_item[self.depth] = item
        self.in_upper_half[self.depth] = level - low > high - level
        self.in_second_half[self.depth] = False
        if self._mixes_with_rival(item):
            self._split_at(0.0, 0.0)  # it rests, or its rivals do
            return True
        if not self.speeds.has_points(item):
            level = min(max(level, low + LEAST_CUT * (high - low)), high - LEAST_CUT * (high - low))
            self._split_at(level, level)
            return high - low > 1e-13 * high
        point: Int = self.speeds.point_below(item, max(level, low))
        if self.speeds.level[point] >= high:
            point -= 1
        if self.speeds.discrete[item]:
            self._split_at(self.speeds.level[point], self.speeds.level[point + 1])
            return True
        # Split at a corner near the mean, so that the search ends; where there is none, the speed is a line.
        corner: float = self.speeds.level[point]
        if not self.speeds.is_last(item, point):
            above = self.speeds.level[point + 1]
            if above < high and (corner <= low or above - level < level - corner):
                corner = above
        self._split_at(corner, corner)
        return low < corner

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _split_at(self, cap: float, floor: float) -> Void:
        self.split_cap[self.depth] = cap
        self.split_floor[self.depth] = floor

"""A node of the search over levels: a range for each activity."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.levels.activities import SUM_ROUNDING, Limits, Speeds
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class Box:
    """Only the active activities may run, and only their entries mean anything."""

    speeds: Speeds
    limits: Limits

    price: Floats
    active: Ints  # in rising order
    count: Int
    # Pairs that differ in price alone, in chains by falling price. The dearer may as well run at least as high.
    dearer_twin: Ints
    cheaper_twin: Ints

    low: Floats
    high: Floats
    low_speed: Floats
    high_speed: Floats

    def __init__(self, speeds: Speeds, limits: Limits) -> None:
        self.speeds = speeds
        self.limits = limits
        self.low, self.high, self.low_speed, self.high_speed = np.zeros((4, len(limits.top)))

    def pose(self, price: Array, active: Array, twins: Array) -> None:
        self.price = np.ascontiguousarray(price, float)
        self.active = np.ascontiguousarray(active, np.int64)
        self.count = len(active)
        self.dearer_twin, self.cheaper_twin = np.ascontiguousarray(twins.T, np.int64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def open_fully(self) -> Void:
        for position in range(self.count):
            item = self.active[position]
            self.low[item] = 0.0
            self.high[item] = self.limits.top[item]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def cap(self, item: Int, level: float) -> Void:
        self.high[item] = min(self.high[item], level)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def require(self, item: Int, level: float) -> Void:
        """The activity runs, at `level` or above, so its rivals do not."""
        self.low[item] = max(self.low[item], level)
        for link in range(self.limits.rivals.begin(item), self.limits.rivals.end(item)):
            self.high[self.limits.rivals.other[link]] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tighten(self) -> Bool:
        """Narrow the ranges by what they imply, and note the speeds at their ends. False if nothing fits."""
        pairs = self.dearer_twin.shape[0]
        for pair in range(pairs):
            self.cap(self.cheaper_twin[pair], self.high[self.dearer_twin[pair]])
        for pair in range(pairs - 1, -1, -1):
            dearer = self.dearer_twin[pair]
            self.low[dearer] = max(self.low[dearer], self.low[self.cheaper_twin[pair]])
        for resource in range(self.limits.resources):
            if not self._fit(resource):
                return False
        for position in range(self.count):
            item = self.active[position]
            if self.speeds.discrete[item]:
                self.high[item] = self.speeds.level[self.speeds.point_below(item, self.high[item])]
            if self.low[item] > self.high[item]:
                return False
            self.low_speed[item] = self.speeds.at(item, self.low[item])
            self.high_speed[item] = self.speeds.at(item, self.high[item])
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fit(self, resource: Int) -> Bool:
        """No activity can get more than is left when all others take their least."""
        left: float = self.limits.generous_room(resource)
        for position in range(self.count):
            item = self.active[position]
            share = self.limits.share[item, resource]
            left -= share * self.low[item] if share > 0 else share * self.high[item] * (1 + SUM_ROUNDING)
        if left < 0:
            return False
        for position in range(self.count):
            item = self.active[position]
            share = self.limits.share[item, resource]
            if share * (self.high[item] - self.low[item]) > left:
                self.high[item] = self.low[item] + left / share
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def best_level(self, item: Int, cost: float) -> tuple[float, float]:
        """The level in its range at which an activity earns most above `cost` per level, and its speed there."""
        price: float = self.price[item]
        low: float = self.low[item]
        high: float = self.high[item]
        level: float = low
        speed: float = self.low_speed[item]
        if price * self.high_speed[item] - cost * high > price * speed - cost * level:
            level = high
            speed = self.high_speed[item]
        if not self.speeds.has_points(item) and self.speeds.exponent[item] < 1 and cost > 0 and price > 0:
            peak = self.speeds.peak_of_power(item, price, cost)
            if low < peak < high:
                return peak, peak * (cost / price) / self.speeds.exponent[item]
        for bend in range(self.speeds.first_bend[item], self.speeds.first_bend[item + 1]):
            point = self.speeds.peak_of_bend(bend, price, cost)
            peak = self.speeds.level[point]
            if low < peak < high and price * (self.speeds.speed[point] - speed) > cost * (peak - level):
                level = peak
                speed = self.speeds.speed[point]
        return level, speed

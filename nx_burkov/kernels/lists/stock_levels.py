"""The level of each stock over time, as activities are placed. One takes only what nothing that is placed will need."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, FloatRows, Int, Ints, Void
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class StockLevels:
    count: Int
    # For each mode and stock:
    takes: FloatRows
    gives: FloatRows
    needs: FloatRows  # at its start
    # For each stock, steps in time:
    delivered_at: FloatRows
    delivered: FloatRows
    deliveries: Ints
    begins: FloatRows
    level: FloatRows
    steps: Ints

    def __init__(self, size: int, amounts: Array, delivered: list[tuple[Array, Array]]) -> None:
        """`amounts` are the three of each mode, and `delivered` has each stock's times and its totals up to them."""
        self.count = len(delivered)
        self.takes, self.gives, self.needs = np.ascontiguousarray(amounts, float)
        self.deliveries = np.array([len(times) for times, _ in delivered], np.int64)
        most = int(np.max(self.deliveries, initial=0))
        first = np.zeros((2, self.count, most))
        for stock in range(self.count):
            first[:, stock, : self.deliveries[stock]] = delivered[stock]
        self.delivered_at, self.delivered = first
        self.begins, self.level = np.zeros((2, self.count, most + 2 * size))
        self.steps = np.zeros(self.count, np.int64)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        for stock in range(self.count):
            self.steps[stock] = self.deliveries[stock]
            for step in range(self.deliveries[stock]):
                self.begins[stock, step] = self.delivered_at[stock, step]
                self.level[stock, step] = self.delivered[stock, step]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def will_supply(self, mode: Int) -> Bool:
        stock: Int = 0
        while stock < self.count and self.level[stock, self.steps[stock] - 1] >= self.needs[mode, stock]:
            stock += 1
        return stock == self.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ready(self, mode: Int, ready: float) -> float:
        """The first time from `ready` on after which there is always enough."""
        if not self.will_supply(mode):
            return INFINITY
        for stock in range(self.count):
            need: float = self.needs[mode, stock]
            step: Int = self.steps[stock] - 1
            if need > 0:
                while step > 0 and self.begins[stock, step] > ready and self.level[stock, step - 1] >= need:
                    step -= 1
                ready = max(ready, self.begins[stock, step])
        return ready

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note(self, mode: Int, start: float, end: float) -> Void:
        for stock in range(self.count):
            if self.takes[mode, stock] > 0:
                self._change(stock, start, -self.takes[mode, stock])
            if self.gives[mode, stock] > 0:
                self._change(stock, end, self.gives[mode, stock])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _change(self, stock: Int, time: float, amount: float) -> Void:
        step: Int = self.steps[stock] - 1
        while self.begins[stock, step] > time:
            self.level[stock, step] += amount
            step -= 1
        if self.begins[stock, step] < time:
            for later in range(self.steps[stock] - 1, step - 1, -1):
                self.begins[stock, later + 1] = self.begins[stock, later]
                self.level[stock, later + 1] = self.level[stock, later]
            self.steps[stock] += 1
            step += 1
            self.begins[stock, step] = time
        self.level[stock, step] += amount

"""A lower bound on every tour (Held and Karp 1970).

A tour is a spanning tree of the nodes 1, 2, ... plus two edges at node 0, so it is no shorter than the least
such graph. A penalty on each end of an edge adds the same to all tours, and can raise that bound.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, Floats, Int, Ints, SmallIntRows
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class OneTree:
    distance: SmallIntRows
    size: Int
    meter: Meter

    penalty: Floats
    degree: Ints
    # For Prim's algorithm. The nodes outside the tree are the last of `outside`.
    outside: Ints
    reach: Floats  # the shortest edge from a node to the tree
    link: Ints  # and its other end

    def __init__(self, distance: Array, check: Callable[[], None]) -> None:
        self.distance = np.ascontiguousarray(distance, np.int32)
        self.size = len(distance)
        self.meter = Meter(check)
        self.link = np.zeros(self.size, np.int64)

    def bound(self, penalty: Array) -> tuple[float, Array]:
        """The bound, and the degree of each node in the graph that gives it."""
        degree = np.zeros(self.size, np.int64)
        self.penalty, self.degree = np.ascontiguousarray(penalty, float), degree
        self.outside = np.arange(self.size, dtype=np.int64)
        self.reach = np.full(self.size, np.inf)
        with cython.nogil:
            total: float = self._span()
            first = self._nearest_to_zero(0)
            total = total + self._attach_zero(first) + self.penalty[0]
            total = total + self._attach_zero(self._nearest_to_zero(first)) + self.penalty[0]
            for node in range(self.size):
                total -= 2 * self.penalty[node]
        self.meter.raise_if_stopped()
        return total, degree

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _span(self) -> float:
        total: float = 0.0
        newest: Int = 1
        for inside in range(2, self.size):
            nearest: Int = inside
            shortest: float = INFINITY
            for place in range(inside, self.size):
                node: Int = self.outside[place]
                length = self.distance[newest, node] + self.penalty[newest] + self.penalty[node]
                if length < self.reach[node]:
                    self.reach[node] = length
                    self.link[node] = newest
                if self.reach[node] < shortest:
                    shortest = self.reach[node]
                    nearest = place
            newest = self.outside[nearest]
            self.outside[nearest] = self.outside[inside]
            total += shortest
            self.degree[newest] += 1
            self.degree[self.link[newest]] += 1
            self.meter.spend(self.size - inside)
            if self.meter.stopped:
                break
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _nearest_to_zero(self, taken: Int) -> Int:
        nearest: Int = 0
        least: float = INFINITY
        for node in range(1, self.size):
            if node != taken and self.distance[0, node] + self.penalty[node] < least:
                nearest = node
                least = self.distance[0, node] + self.penalty[node]
        return nearest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _attach_zero(self, node: Int) -> float:
        self.degree[0] += 1
        self.degree[node] += 1
        return self.distance[0, node] + self.penalty[node]

"""Guesses, without solving anything, which pairs of activities are best to branch on.

A pair promises more the more its children have gained at other nodes (pseudo-costs, Bénichou et al. 1971), the
more time lies on its cycles, and the longer the paths that either decision would make.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import FloatRows, Int, Void
from nx_burkov.kernels.networks.node import Propagator
from nx_burkov.support.arrays import Array

# An untried child counts as tried so often, closing this share of the gap each time.
PRIOR_TRIES = cython.declare(cython.double, 2.0)
PRIOR_GAIN = cython.declare(cython.double, 0.12)
LEAST_PATHS = cython.declare(cython.double, 1e-18)  # so that every pair to blame has some promise


@cython.final
@cython.cclass
class Gains:
    """For each pair, the shares of the gap that one of its two children has closed."""

    total: FloatRows
    tries: FloatRows

    def __init__(self, tables: Array) -> None:
        tables[0], tables[1] = PRIOR_TRIES * PRIOR_GAIN, PRIOR_TRIES
        self.total, self.tries = tables

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def record(self, first: Int, second: Int, gain: float) -> Void:
        self.total[first, second] += gain
        self.tries[first, second] += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def mean(self, first: Int, second: Int) -> float:
        return self.total[first, second] / self.tries[first, second]


@cython.final
@cython.cclass
class PairRating:
    size: Int
    ordering: Gains
    overlapping: Gains
    promise: FloatRows  # positive for the pairs that are left to try at the node at hand

    def __init__(self, gains: Array) -> None:
        """It keeps its pseudo-costs in `gains`, which has four square tables."""
        size = gains.shape[1]
        self.size = size
        self.ordering, self.overlapping = Gains(gains[:2]), Gains(gains[2:])
        self.promise = np.zeros((size, size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def rate(self, stake: FloatRows, times: Propagator, cutoff: float) -> Void:
        for first in range(self.size):
            for second in range(self.size):
                promise: float = stake[first, second]
                if promise > 0:
                    ordered_path = times.earliest_finish[first] + cutoff - times.latest_start[second]
                    overlapping_path = times.earliest_start[second] + cutoff - times.latest_finish[first]
                    paths = ordered_path * overlapping_path
                    promise *= self.ordering.mean(first, second) * self.overlapping.mean(first, second)
                    promise *= paths * paths + LEAST_PATHS
                self.promise[first, second] = promise

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_best(self) -> tuple[Int, Int]:
        """The most promising pair that is left; -1 twice if there is none."""
        best_first: Int = -1
        best_second: Int = -1
        highest: float = 0.0
        for first in range(self.size):
            for second in range(self.size):
                if self.promise[first, second] > highest:
                    best_first = first
                    best_second = second
                    highest = self.promise[first, second]
        if best_first >= 0:
            self.promise[best_first, best_second] = 0.0
        return best_first, best_second

"""Puts rising values into a random order, and their ranks with them (Fisher and Yates, inside out)."""

import cython

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import FloatRows, Floats, Int, Void
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class Shuffler:
    """Fills one row at a time, from a uniform number for each run. A rank is doubled, less its mean."""

    values: FloatRows
    ranks: cython.short[:, ::1]
    meter: Meter

    def __init__(self, values: Array, ranks: Array) -> None:
        self.values, self.ranks, self.meter = values, ranks, Meter(None)

    def from_sample(self, row: Int, rising: Floats, uniform: Floats) -> None:
        """Equal values share a rank."""
        runs: Int = rising.shape[0]
        first: Int = 0
        end: Int = 0  # of the values that equal this one
        with cython.nogil:
            for run in range(runs):
                if run == end:
                    first, end = run, run + 1
                    while end < runs and rising[end] == rising[run]:
                        end += 1
                self._insert(row, run, cython.cast(Int, uniform[run] * (run + 1)), rising[run], first + end - runs)
            self.meter.spend(4 * runs)
        self.meter.raise_if_stopped()

    def from_strata(self, row: Int, points: Floats, below: Floats, uniform: Floats) -> None:
        """One value from each of as many equally likely strata as there are runs: Latin hypercube sampling.

        `below` is the distribution function at the rising `points`, and is taken as linear between them.
        """
        runs: Int = uniform.shape[0]
        last_cell: Int = points.shape[0] - 2
        cell: Int = 0
        with cython.nogil:
            for run in range(runs):
                scaled: float = uniform[run] * (run + 1)
                place: Int = cython.cast(Int, scaled)
                share: float = (run + scaled - place) / runs  # what the place leaves of the number is uniform too
                while cell < last_cell and below[cell + 1] <= share:
                    cell += 1
                within: float = (share - below[cell]) / max(below[cell + 1] - below[cell], 1e-300)
                value: float = points[cell] + within * (points[cell + 1] - points[cell])
                self._insert(row, run, place, value, 2 * run + 1 - runs)
            self.meter.spend(8 * runs)
        self.meter.raise_if_stopped()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _insert(self, row: Int, run: Int, place: Int, value: float, rank: Int) -> Void:
        self.values[row, run], self.ranks[row, run] = self.values[row, place], self.ranks[row, place]
        self.values[row, place], self.ranks[row, place] = value, rank

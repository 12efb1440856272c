"""What holds activities back, for aims that can gain by a delay.

Serial generation starts each activity as early as it fits. So earliness and moves need a time before which an activity
does not start, hire needs one for each resource, and a peak needs a cap below the capacity.
These are further genes.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Floats, Int, Ints, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.kernels.lists.scoring import Score
from nx_burkov.kernels.lists.serial import SerialGenerator
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class Restraints:
    genes: Floats  # a time for each activity, then one for each resource, then a cap for each resource
    size: Int
    resources: Int
    wanted: Floats  # for each activity, its earlier start, or that at which it is neither early nor late
    timed: Ints  # the activities that have such a time
    hired: Ints
    capped: Ints
    least_cap: Floats
    count: Int  # of the genes that matter

    def __init__(self, wanted: Array, timed: Array, hired: Array, capped: Array, least_cap: Array) -> None:
        self.size, self.resources = len(wanted), len(least_cap)
        self.genes = np.concatenate([np.zeros(self.size + self.resources), least_cap + INFINITY])
        self.wanted, self.least_cap = np.ascontiguousarray(wanted, float), np.ascontiguousarray(least_cap, float)
        self.timed, self.hired, self.capped = timed, hired, capped
        self.count = len(timed) + len(hired) + len(capped)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def apply(self, generator: SerialGenerator) -> Void:
        for resource in range(self.resources):
            generator.placer.profile.cap[resource] = self.genes[self.size + self.resources + resource]
        for item in range(self.size):
            generator.held[item] = self.genes[item]
            mode: Int = generator.choice.mode[item]
            for need in range(generator.placer.profile.needs.begin(mode), generator.placer.profile.needs.end(mode)):
                first_use = self.genes[self.size + generator.placer.profile.needs.other[need]]
                generator.held[item] = max(generator.held[item], first_use)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def tighten(self, score: Score) -> Void:
        """To the schedule that was measured last, which stays as it is."""
        for entry in range(self.hired.shape[0]):
            self.genes[self.size + self.hired[entry]] = score.first_use[self.hired[entry]]
        for entry in range(self.capped.shape[0]):
            self.genes[self.size + self.resources + self.capped[entry]] = score.peak[self.capped[entry]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mutate(self, random: Random, makespan: float, unit: float) -> Void:
        """One gene. Times stay multiples of the `unit`, if that is positive."""
        entry = random.below(self.count)
        share = random.uniform()
        share = share * share * share  # mostly small
        change: float = (share * makespan // unit + 1) * unit if unit > 0 else share * makespan
        if entry < self.timed.shape[0]:
            item: Int = self.timed[entry]
            self.genes[item] = self.wanted[item] - change * random.below(2)
            return
        entry -= self.timed.shape[0]
        if entry < self.hired.shape[0]:
            self.genes[self.size + self.hired[entry]] += change if random.below(4) else -change
            return
        self._change_cap(self.capped[entry - self.hired.shape[0]], -share / 2)
        if random.below(3) == 0:
            self._change_cap(self.capped[random.below(self.capped.shape[0])], share / 2)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _change_cap(self, resource: Int, share: float) -> Void:
        gene: Int = self.size + self.resources + resource
        if self.genes[gene] < INFINITY:
            change: float = abs(share) * self.genes[gene] // 1 + 1
            self.genes[gene] = max(self.genes[gene] + (change if share > 0 else -change), self.least_cap[resource])

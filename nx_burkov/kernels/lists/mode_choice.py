"""Which mode each activity runs in, and what that consumes of the budgets."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Flags, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array, offsets

REPAIRS_PER_CHOOSER = cython.declare(Int, 4)


@cython.final
@cython.cclass
class ModeChoice:
    first_mode: Ints  # the modes of an activity end where those of the next begin
    choosers: Ints  # the activities with several
    consumes: FloatRows  # whole numbers, a column per budget
    allowed: Floats
    areas: FloatRows  # the time in which a mode's use would add up to all of each resource

    mode: Ints
    flexible: Flags  # which activities take, as they are placed, the mode that ends first
    spent: Floats  # by `mode`, once `recount` has been called

    def __init__(self, owner: Array, consumes: Array, allowed: Array, areas: Array, mode: Array) -> None:
        """The array `mode` is shared, and changed in place."""
        counts = np.bincount(owner)
        self.first_mode = offsets(counts)
        self.choosers = np.flatnonzero(counts > 1)
        self.consumes = np.ascontiguousarray(consumes, float)
        self.allowed = np.ascontiguousarray(allowed, float)
        self.areas = np.ascontiguousarray(areas, float)
        self.mode = mode
        self.flexible = np.zeros(len(counts), bool)
        self.spent = np.zeros(len(allowed))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def recount(self) -> Void:
        for budget in range(self.allowed.shape[0]):
            self.spent[budget] = 0.0
            for item in range(self.mode.shape[0]):
                self.spent[budget] += self.consumes[self.mode[item], budget]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def excess_with(self, item: Int, mode: Int) -> float:
        """By what shares, in all, the budgets are overrun if the activity takes that mode."""
        excess: float = 0.0
        for budget in range(self.allowed.shape[0]):
            spent: float = self.spent[budget] + (self.consumes[mode, budget] - self.consumes[self.mode[item], budget])
            excess += max(spent - self.allowed[budget], 0.0) / (self.allowed[budget] + 1)
        return excess

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def excess(self) -> float:
        return self.excess_with(0, self.mode[0])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def cost(self, mode: Int) -> float:
        """Its shares of the budgets, in all."""
        cost: float = 0.0
        for budget in range(self.allowed.shape[0]):
            cost += self.consumes[mode, budget] / (self.allowed[budget] + 1)
        return cost

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def switch(self, item: Int, mode: Int) -> Void:
        for budget in range(self.allowed.shape[0]):
            self.spent[budget] += self.consumes[mode, budget] - self.consumes[self.mode[item], budget]
        self.mode[item] = mode

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def random_mode(self, item: Int, random: Random) -> Int:
        return self.first_mode[item] + random.below(self.first_mode[item + 1] - self.first_mode[item])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mutate(self, changes: Int, random: Random) -> Void:
        """Change some modes at random; then others, while that lowers the excess (Hartmann 2001)."""
        self.recount()
        item: Int = -1
        for _ in range(changes):
            item = self.choosers[random.below(self.choosers.shape[0])]
            self.switch(item, self.random_mode(item, random))
        for _ in range(REPAIRS_PER_CHOOSER * self.choosers.shape[0]):
            excess = self.excess()
            if excess == 0:
                break
            other: Int = self.choosers[random.below(self.choosers.shape[0])]
            mode = self.random_mode(other, random)
            if other != item and self.excess_with(other, mode) < excess:
                self.switch(other, mode)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def load(self) -> float:
        """Halfway between the greatest and the mean of the resources' loads."""
        greatest: float = 0.0
        mean: float = 0.0
        for resource in range(self.areas.shape[1]):
            total: float = 0.0
            for item in range(self.mode.shape[0]):
                total += self.areas[self.mode[item], resource]
            greatest, mean = max(greatest, total), mean + total / self.areas.shape[1]
        return (greatest + mean) / 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def loosen(self, share: float, random: Random) -> Void:
        """Make about that share of the choosers flexible, and the others not."""
        for chooser in range(self.choosers.shape[0]):
            self.flexible[self.choosers[chooser]] = random.uniform() < share

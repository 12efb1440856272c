"""Machines with setups. Each activity goes after all that are placed on its machine, so the list is the sequence."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Floats, Int, IntRows, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.paces import Paces
from nx_burkov.support.arrays import Array, offsets


@cython.final
@cython.cclass
class Setups:
    count: Int
    machine_of: Ints  # for each resource, or -1
    family: Ints  # for each mode; negative if it is set up already
    # For each machine:
    place: IntRows  # of each family, in its matrix
    times: Floats  # the matrices, one after another
    first: Ints
    width: Ints
    paces: Paces
    first_state: Ints
    first_free: Floats
    state: Ints
    free: Floats

    def __init__(
        self, machine_of: Array, family: Array, place: Array, times: list[Array], start: Array, paces: Paces
    ) -> None:
        """`start` has each machine's state, and since when it is free."""
        self.count, self.paces = len(times), paces
        self.machine_of, self.family = np.array(machine_of, np.int64), np.array(family, np.int64)
        self.place = np.ascontiguousarray(place, np.int64)
        self.times = np.concatenate([np.zeros(0), *[own.ravel() for own in times]])
        self.first = offsets(np.array([own.size for own in times], np.int64))
        self.width = np.array([own.shape[1] for own in times], np.int64)
        self.first_state, self.first_free = np.array(start[:, 0], np.int64), np.array(start[:, 1], float)
        self.state, self.free = np.zeros(self.count, np.int64), np.zeros(self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        for machine in range(self.count):
            self.state[machine], self.free[machine] = self.first_state[machine], self.first_free[machine]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def ready_on(self, resource: Int, mode: Int) -> float:
        machine: Int = self.machine_of[resource]
        if machine < 0 or self.family[mode] < 0:
            return 0.0
        entry: Int = self.state[machine] * self.width[machine] + self.place[machine, self.family[mode]]
        setup: float = self.times[self.first[machine] + entry]
        if self.paces.varies(machine):
            return self.paces.forward(machine, self.free[machine], setup)
        return self.free[machine] + setup

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def ready(self, mode: Int, uses: Neighbours, last: Int) -> float:
        """On the resources that the mode uses, up to that entry."""
        ready: float = 0.0
        for use in range(uses.begin(mode), last):
            ready = max(ready, self.ready_on(uses.other[use], mode))
        return ready

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note(self, mode: Int, uses: Neighbours, end: float) -> Void:
        for use in range(uses.begin(mode), uses.end(mode)):
            machine: Int = self.machine_of[uses.other[use]]
            if machine >= 0 and self.family[mode] >= 0:
                self.state[machine], self.free[machine] = self.place[machine, self.family[mode]], end

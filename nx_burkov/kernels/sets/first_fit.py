"""A first schedule: run all that fits, in a fixed order, until something finishes. The paper's stage I."""

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import INFINITY, FloatRows, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array

ROUNDING_LEFT = cython.declare(cython.double, 1e-13)  # share of its work that an item may lack and be done


@cython.final
@cython.cclass
class FirstFit:
    """Up to ``copies[item]`` of an item run at once, and share its work."""

    work: Floats
    copies: Ints
    size: FloatRows
    room: Floats
    rivals: Neighbours
    meter: Meter

    left: Floats  # work still to do
    waiting: Ints  # the first `unfinished` are the items with work left, in the order given
    unfinished: Int
    space: Floats  # room that the interval at hand leaves
    blocked_in: Ints  # the last interval in which a rival ran

    intervals: Int
    length: Floats
    # Entry k says that ``entry_copies[k]`` of ``entry_item[k]`` run in ``entry_interval[k]``.
    entries: Int
    entry_interval: Ints
    entry_item: Ints
    entry_copies: Ints

    def __init__(self, work: Array, copies: Array, size: Array, room: Array, rivals: tuple[Array, Array]) -> None:
        self.work = np.ascontiguousarray(work, float)
        self.copies = np.ascontiguousarray(copies, np.int64)
        self.size = np.ascontiguousarray(size, float)
        self.room = np.ascontiguousarray(room, float)
        self.rivals = Neighbours(rivals)
        self.meter = Meter(None)  # never stopped: there is no schedule to fall back on
        self.space = np.zeros(len(room))

    def schedule(self, order: Array) -> tuple[Array, Array, Array, Array]:
        """The length of each interval; and the interval, item and copies of each entry."""
        count = len(order)
        self.left = np.array(self.work)
        self.waiting = np.array(order, np.int64)
        self.blocked_in = np.full(count, -1, np.int64)
        self.length = np.zeros(count)  # each interval finishes an item
        self.unfinished, self.intervals, self.entries = count, 0, 0
        entries = np.zeros((3, 0), np.int64)
        while self.unfinished:
            entries = np.concatenate([entries, np.zeros((3, entries.shape[1] + 4 * count), np.int64)], axis=1)
            self.entry_interval, self.entry_item, self.entry_copies = entries
            with cython.nogil:
                while self.unfinished and self.entries + self.unfinished <= self.entry_item.shape[0]:
                    self._add_interval()
        self.meter.raise_if_stopped()
        interval, item, copies = entries[:, : self.entries]
        return np.array(self.length[: self.intervals]), interval, item, copies

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_interval(self) -> Void:
        first_entry = self.entries
        self.meter.spend(self.unfinished * (1 + self.room.shape[0]))
        self._fill()
        if self.entries == first_entry:
            self.unfinished = 0
            return
        length: float = INFINITY
        quickest: Int = -1
        for entry in range(first_entry, self.entries):
            item = self.entry_item[entry]
            if self.left[item] / self.entry_copies[entry] < length:
                length = self.left[item] / self.entry_copies[entry]
                quickest = item
        for entry in range(first_entry, self.entries):
            item = self.entry_item[entry]
            self.left[item] -= length * self.entry_copies[entry]
            if item == quickest or self.left[item] < ROUNDING_LEFT * self.work[item]:
                self.left[item] = 0.0
        self.length[self.intervals] = length
        self.intervals += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill(self) -> Void:
        """Start whatever fits, and forget the items that are done."""
        for resource in range(self.room.shape[0]):
            self.space[resource] = self.room[resource]
        kept: Int = 0
        for position in range(self.unfinished):
            item = self.waiting[position]
            if self.left[item] > 0:
                self.waiting[kept] = item
                kept += 1
                copies = self._fitting_copies(item)
                if copies:
                    self._start(item, copies)
        self.unfinished = kept

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fitting_copies(self, item: Int) -> Int:
        if self.blocked_in[item] == self.intervals:
            return 0
        copies: Int = self.copies[item]
        for resource in range(self.room.shape[0]):
            if self.size[item, resource] > self.space[resource]:
                return 0
            if copies * self.size[item, resource] > self.space[resource]:
                copies = cython.cast(Int, self.space[resource] / self.size[item, resource])
        return copies

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _start(self, item: Int, copies: Int) -> Void:
        for resource in range(self.room.shape[0]):
            self.space[resource] -= copies * self.size[item, resource]
        for link in range(self.rivals.begin(item), self.rivals.end(item)):
            self.blocked_in[self.rivals.other[link]] = self.intervals
        self.entry_interval[self.entries] = self.intervals
        self.entry_item[self.entries] = item
        self.entry_copies[self.entries] = copies
        self.entries += 1

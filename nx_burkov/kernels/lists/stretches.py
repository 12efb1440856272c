"""The stretches of time in which the activities of a schedule work."""

from __future__ import annotations

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.lists.steps import step_at
from nx_burkov.support.arrays import Array, ranges


@cython.final
@cython.cclass
class Stretches:
    """Those of one activity are neighbours, in time order. Only the activity that was begun last can get more."""

    count: Int
    begin: Floats
    end: Floats
    first: Ints  # for each activity
    last: Ints  # one before `first` if it has none

    def __init__(self, size: int) -> None:
        self.count = 0
        self.begin, self.end = np.zeros((2, size + 1))
        self.first, self.last = np.zeros(size, np.int64), np.full(size, -1, np.int64)

    def table(self) -> tuple[Array, Array, Array]:
        """The activity, begin and end of each."""
        first = np.asarray(self.first)
        counts = np.asarray(self.last) + 1 - first
        own = ranges(first, counts)
        return np.repeat(np.arange(len(first)), counts), np.asarray(self.begin)[own], np.asarray(self.end)[own]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> Void:
        self.count = 0
        for item in range(self.first.shape[0]):
            self.open(item)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def open(self, item: Int) -> Void:
        self.first[item] = self.count
        self.last[item] = self.count - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def discard(self, item: Int) -> Void:
        self.count = self.first[item]
        self.last[item] = self.count - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def has_any(self, item: Int) -> Bool:
        return self.last[item] >= self.first[item]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, item: Int, begin: float, end: float) -> Void:
        if not (self.has_any(item) and self.end[self.count - 1] >= begin):
            if self.count == self.begin.shape[0]:
                self._grow()
            self.begin[self.count] = begin
            self.last[item] = self.count
            self.count += 1
        self.end[self.count - 1] = end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_back(self, item: Int, first: Int, time: float) -> float:
        """Remove what lies after `time` of the stretches from `first` on. How long that is."""
        removed: float = 0.0
        while self.count > first and self.end[self.count - 1] > time:
            last: Int = self.count - 1
            removed += self.end[last] - max(self.begin[last], time)
            self.end[last] = time
            self.count -= self.begin[last] >= time
        self.last[item] = self.count - 1
        return removed

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first_ending_after(self, item: Int, time: float) -> Int:
        """One of the activity's stretches, or -1."""
        if not self.has_any(item) or self.end[self.last[item]] <= time:
            return -1
        stretch = step_at(self.end, self.first[item], self.last[item], time)
        return stretch + 1 if self.end[stretch] <= time else stretch

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: Stretches) -> Void:
        while self.begin.shape[0] < other.count:
            self._grow()
        self.count = other.count
        for stretch in range(self.count):
            self.begin[stretch] = other.begin[stretch]
            self.end[stretch] = other.end[stretch]
        for item in range(self.first.shape[0]):
            self.first[item] = other.first[item]
            self.last[item] = other.last[item]

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(check=False)
    def _grow(self) -> Void:
        self.begin = np.tile(self.begin, 2)
        self.end = np.tile(self.end, 2)

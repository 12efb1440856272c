"""How fast activities and lags advance over time, by their calendars and profiles."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Ints
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.steps import NEARLY, step_at
from nx_burkov.support.arrays import Array, adjacency, offsets

# Besides these two, a pace of 0 makes an activity wait and keep what it holds.
BARRED = cython.declare(cython.double, -1.0)  # it may not be under way
CLOSED = cython.declare(cython.double, -2.0)  # it pauses, and holds nothing


@cython.final
@cython.cclass
class Paces:
    """A track is a pace that changes in steps from time 0. An owner follows any number of tracks, which others
    may share, and its pace is the least of theirs; so a calendar is never copied. With none, its pace is 1.
    """

    first_step: Ints  # the steps of a track end where those of the next begin
    begins: Floats
    pace: Floats
    tracks: Neighbours  # of each owner

    def __init__(self, owners: int, tracks: list[tuple[Array, Array]], followed: Array) -> None:
        """`tracks` has the times and the paces of each, and `followed` pairs of owner and track."""
        self.first_step = offsets(np.array([len(begins) for begins, _ in tracks], np.int64))
        self.begins = np.concatenate([np.zeros(0), *[begins for begins, _ in tracks]])
        self.pace = np.concatenate([np.zeros(0), *[pace for _, pace in tracks]])
        self.tracks = Neighbours(adjacency(owners, followed))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def varies(self, owner: Int) -> Bool:
        return self.tracks.begin(owner) < self.tracks.end(owner)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def after(self, owner: Int, time: float) -> tuple[float, float]:
        """The pace from `time` on, and until when it is sure to hold."""
        pace: float = 1.0
        until: float = INFINITY
        for link in range(self.tracks.begin(owner), self.tracks.end(owner)):
            track: Int = self.tracks.other[link]
            last: Int = self.first_step[track + 1] - 1
            step = step_at(self.begins, self.first_step[track], last, time / NEARLY)
            ends: float = self.begins[step + 1] if step < last else INFINITY
            if self.pace[step] == CLOSED:
                return CLOSED, ends
            pace = min(pace, self.pace[step])
            until = min(until, ends)
        return pace, until

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def before(self, owner: Int, time: float) -> tuple[float, float]:
        """The pace up to a positive `time`, and since when it has held."""
        pace: float = 1.0
        since: float = 0.0
        for link in range(self.tracks.begin(owner), self.tracks.end(owner)):
            track: Int = self.tracks.other[link]
            step = step_at(self.begins, self.first_step[track], self.first_step[track + 1] - 1, time * NEARLY)
            pace = min(pace, self.pace[step])
            since = max(since, self.begins[step])
        return pace, since

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forward(self, owner: Int, time: float, amount: float) -> float:
        """The first time by which the owner, from `time` on, has advanced by `amount`. It may be infinity."""
        while amount > 0 and time < INFINITY:
            pace, until = self.after(owner, time)
            if pace > 0:
                if (time + amount / pace) * NEARLY <= until:
                    return time + amount / pace
                amount -= pace * (until - time)
            time = until
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backward(self, owner: Int, time: float, amount: float) -> float:
        """The last time from which the owner advances by `amount` until `time`; or 0.

        Barred time counts, so no unbroken run that starts earlier lasts until `time`.
        """
        rounding: float = time * (1 - NEARLY)
        while amount > 0 and 0 < time < INFINITY:
            pace, since = self.before(owner, time)
            if pace == BARRED:
                pace = 1.0
            if pace > 0:
                if time - amount / pace >= since - rounding:
                    return max(time - amount / pace, since)
                amount -= pace * (time - since)
            time = since
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_opening(self, owner: Int, time: float) -> float:
        while time < INFINITY:
            pace, until = self.after(owner, time)
            if pace != CLOSED:
                break
            time = until
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def last_closing(self, owner: Int, time: float) -> float:
        """The first time with no open time between it and `time`."""
        while 0 < time < INFINITY:
            pace, since = self.before(owner, time)
            if pace != CLOSED:
                break
            time = since
        return time

"""The backward pass of the critical path method, under any links and calendars.

Starts are lowered from the end until every link holds. It mirrors `earliest_times`, but each activity is one run
of a known length, and some timing is known to keep all links, so nothing can fail.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Flags, Floats, Int, Ints
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.time_links import TimeLinks
from nx_burkov.support.arrays import Array, adjacency

_ROUNDING = cython.declare(cython.double, 1e-13)


@cython.final
@cython.cclass
class LatestStarts:
    links: TimeLinks
    entering: Neighbours  # the links into each activity
    duration: Floats
    earliest: Floats  # a timing that keeps all links
    hair: float  # how far a moment stays before a closing, if at the closing it would count as the next opening

    def __init__(self, links: TimeLinks, duration: Array, earliest: Array, end: float) -> None:
        self.links = links
        self.entering = Neighbours(adjacency(len(duration), np.c_[np.asarray(links.target), np.arange(links.count)]))
        self.duration = np.ascontiguousarray(duration, float)
        self.earliest = np.ascontiguousarray(earliest, float)
        self.hair = 1e-9 * end

    def with_all_moving(self, due: Array, order: Array) -> Array:
        """Each finishes by its `due` time. It is quickest if most links go along `order`."""
        starts = self._by_finish(due)
        latest: Floats = starts
        stale: Flags = np.ones(len(starts), bool)  # lowered since the links into it were followed
        backwards: Ints = np.array(order[::-1], np.int64)
        changed: Bool = True
        with cython.nogil:
            while changed:
                changed = False
                for position in range(backwards.shape[0]):
                    target: Int = backwards[position]
                    if not stale[target]:
                        continue
                    stale[target] = False
                    for entry in range(self.entering.begin(target), self.entering.end(target)):
                        link: Int = self.entering.other[entry]
                        source: Int = self.links.source[link]
                        start: float = self._allowed_by(link, latest[target])
                        if start < latest[source] * (1 - _ROUNDING):
                            latest[source] = start
                            stale[source] = changed = True
        return starts

    def with_others_in_place(self, due: Array, heeded: Array) -> Array:
        """Only the `heeded` links count."""
        starts = self._by_finish(due)
        latest: Floats = starts
        counts: Flags = np.ascontiguousarray(heeded, bool)
        for link in range(self.links.count):
            if counts[link]:
                source: Int = self.links.source[link]
                latest[source] = min(latest[source], self._allowed_by(link, self.earliest[self.links.target[link]]))
        return starts

    def _by_finish(self, due: Array) -> Array:
        starts = np.array(due, float)
        start: Floats = starts
        for item in range(start.shape[0]):
            start[item] = max(self.links.paces.backward(item, start[item], self.duration[item]), self.earliest[item])
        return starts

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _allowed_by(self, link: Int, target_start: float) -> float:
        """The latest start of a link's source."""
        source: Int = self.links.source[link]
        target: Int = self.links.target[link]
        lag: float = self.links.lag[link]
        time: float = target_start
        if self.links.to_finish[link]:
            time = self.links.paces.forward(target, time, self.duration[target])
            if not self.links.is_maximum[link]:
                time = self.links.paces.next_opening(target, time)
        if lag > 0:
            time = self.links.lag_paces.backward(link, time, lag)
        elif self.links.is_maximum[link] or self.links.lag_paces.next_opening(link, time) == time:
            time = self.links.lag_paces.next_opening(link, self.links.lag_paces.forward(link, time, -lag))
        else:
            time = self.links.lag_paces.forward(link, time, -lag) - self.hair
        if self.links.from_finish[link]:
            time = self.links.paces.backward(source, time, self.duration[source])
        elif self.links.paces.next_opening(source, time) > time:
            time = self.links.paces.last_closing(source, time) - self.hair
        return max(time, self.earliest[source])

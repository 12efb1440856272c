"""What setups, crews and stocks add to serial generation.

An activity whose stock is not yet in sight waits in the list, and a later one goes first. With a `window`, so does
one that could start sooner, which keeps families together and leaves few gaps.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import INFINITY, Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.lists.crew_choice import CrewChoice
from nx_burkov.kernels.lists.placement import Placer
from nx_burkov.kernels.lists.setups import Setups
from nx_burkov.kernels.lists.stock_levels import StockLevels
from nx_burkov.support.arrays import Array, adjacency


@cython.final
@cython.cclass
class Workshop:
    placer: Placer
    setups: Setups
    stocks: StockLevels
    crews: CrewChoice

    window = cython.declare(Int, visibility="public")  # in places of the list
    later: Neighbours  # by the order that every list keeps
    predecessors: Ints
    waiting: Ints  # for so many of those
    released: Floats  # about when they let it start
    now: float  # the start of the activity that was placed last
    is_stuck: Bool

    def __init__(
        self, placer: Placer, setups: Setups, stocks: StockLevels, crews: CrewChoice, size: int, arcs: Array
    ) -> None:
        self.placer, self.setups, self.stocks, self.crews = placer, setups, stocks, crews
        self.window, self.later = 0, Neighbours(adjacency(size, arcs))
        self.predecessors = np.bincount(arcs[:, 1], minlength=size).astype(np.int64)
        self.waiting, self.released = np.zeros(size, np.int64), np.zeros(size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self, floor: Floats) -> Void:
        self.setups.clear()
        self.stocks.clear()
        self.crews.clear()
        self.now, self.is_stuck = 0.0, False
        for item in range(self.waiting.shape[0]):
            self.waiting[item], self.released[item] = self.predecessors[item], floor[item]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ready(self, mode: Int, ready: float) -> float:
        """The mode also gets its crew."""
        if self.stocks.count:
            ready = self.stocks.ready(mode, ready)
        if self.crews.count(mode) and not (
            ready < INFINITY and self.crews.choose(mode, max(ready, self._set_up(mode)))
        ):
            return INFINITY
        return max(ready, self.setups.ready(mode, self.placer.profile.needs, self.placer.profile.needs.end(mode)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note(self, item: Int, mode: Int) -> Void:
        """That the activity is placed."""
        start, end = self.placer.start[item], self.placer.end[item]
        self.setups.note(mode, self.placer.profile.needs, end)
        self.stocks.note(mode, start, end)
        if self.crews.member.shape[0]:
            self.crews.note(mode, start, end)
        if self.window:
            self.now = start
            for arc in range(self.later.begin(item), self.later.end(item)):
                self.released[self.later.other[arc]] = max(self.released[self.later.other[arc]], end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bring_forward(self, order: Ints, position: Int, mode: Ints) -> Void:
        """The activity that is to be placed next."""
        if self.is_stuck or not (self.window or self.stocks.count):
            return
        best: Int = -1
        soonest: float = INFINITY
        for place in range(position, order.shape[0]):
            item: Int = order[place]
            if self.waiting[item] == 0 and self.stocks.will_supply(mode[item]):
                start: float = max(self.now, self.released[item], self._set_up(mode[item])) if self.window else 0.0
                if start < soonest or best < 0:
                    best, soonest = place, start
            if best >= 0 and (soonest <= self.now or place >= position + self.window):
                self.placer.meter.spend(place - position)
                break
        if best < 0:
            self.is_stuck = True
            return
        item = order[best]
        for place in range(best, position, -1):
            order[place] = order[place - 1]
        order[position] = item
        for arc in range(self.later.begin(item), self.later.end(item)):
            self.waiting[self.later.other[arc]] -= 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _set_up(self, mode: Int) -> float:
        """When the machines are ready that the mode uses whatever its crew."""
        return self.setups.ready(
            mode, self.placer.profile.needs, self.placer.profile.needs.end(mode) - self.crews.count(mode)
        )

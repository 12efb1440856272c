"""Who hands a resource to whom in a schedule: chaining, after Policella, Smith, Cesta and Oddi (2004).

Each run takes what it needs from runs that have ended: first from its own predecessors, which adds no constraint,
then from what nobody has used, then from what has lain idle longest, which leaves the most float.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Floats, Int, Ints
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency

_NEARLY = cython.declare(cython.double, 1 - 3e-14)  # an overlap of rounding alone is none
_DUST = cython.declare(cython.double, 1e-12)  # of an amount


@cython.final
@cython.cclass
class Handover:
    begin: Floats
    end: Floats
    amount: Floats
    predecessors: Neighbours
    idle: Floats  # what each run has given back, and nobody has taken yet
    pairs: cython.longlong[:, ::1]  # each empties a giver or satisfies a taker, so there are at most two for a run
    count: Int

    def __init__(self, begin: Array, end: Array, amount: Array, arcs: Array) -> None:
        self.begin, self.end, self.amount = np.array([begin, end, amount], float)
        self.predecessors = Neighbours(adjacency(len(begin), arcs[:, ::-1]))
        self.idle = np.zeros(len(begin))
        self.pairs = np.zeros((2 * len(begin), 2), np.int64)
        self.count = 0

    def chain(self, capacity: float) -> Array:
        """Pairs of giver and taker. The runs fit the capacity."""
        by_begin: Ints = np.argsort(self.begin, kind="stable")
        by_end: Ints = np.argsort(self.end, kind="stable")
        unused: float = capacity
        oldest: Int = 0  # in `by_end`, all before it have nothing left
        ended: Int = 0
        with cython.nogil:
            for position in range(by_begin.shape[0]):
                run: Int = by_begin[position]
                while ended < by_end.shape[0] and self.end[by_end[ended]] * _NEARLY <= self.begin[run]:
                    self.idle[by_end[ended]] = self.amount[by_end[ended]]
                    ended += 1
                need: float = self.amount[run]
                for link in range(self.predecessors.begin(run), self.predecessors.end(run)):
                    need = self._take(self.predecessors.other[link], run, need)
                fresh: float = min(need, unused)
                need, unused = need - fresh, unused - fresh
                while need > _DUST * self.amount[run] and oldest < ended:
                    need = self._take(by_end[oldest], run, need)
                    oldest += need > _DUST * self.amount[run]
        return np.asarray(self.pairs)[: self.count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take(self, giver: Int, taker: Int, need: float) -> float:
        """What is still needed afterwards."""
        if giver == taker or need <= _DUST * self.amount[taker] or self.idle[giver] <= _DUST * self.amount[giver]:
            return need
        taken: float = min(need, self.idle[giver])
        self.idle[giver] -= taken
        self.pairs[self.count, 0], self.pairs[self.count, 1] = giver, taker
        self.count += 1
        return need - taken

"""The open nodes of branch and price, and the workers that expand them.

For each round the nodes of least bound are split among the workers. They share nothing until it ends, so the
tree does not depend on which thread is quicker.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from nx_burkov.kernels.networks import Brancher, Network
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

_MOST_NODE_BYTES, _BYTES_PER_ENTRY = 400 * 2**20, 300
_DIVE = 0.4  # the share of the gap within which a child is expanded at once, while its columns are still pooled
_MOST_ASSIGNED = 500  # nodes to each worker, which is more than it expands in a round


class _Open(NamedTuple):
    """Least bound first; of equal bounds, the newest node."""

    rounded_bound: float
    age: int
    owner: int
    bound: float
    node: Array


class _Worker:
    """One thread's branching kernel, and its nodes for a round."""

    def __init__(self, number: int, network: Network, control: SearchControl) -> None:
        self.brancher = Brancher(network, control.draw_seed(), control.check)
        self.open: list[_Open] = []
        self.abandoned = np.inf  # the least bound of a node that is neither solved nor kept
        self._number, self._born = number, count()

    def entry(self, bound: float, node: Array) -> _Open:
        return _Open(round(bound, 9), -next(self._born), self._number, bound, node)

    def expand(self, steps: int, has_room: bool) -> None:
        until = self.brancher.steps() + steps
        while self.open and self.brancher.steps() < until:
            if self.open[0].bound >= self.brancher.cutoff():
                self.open.clear()
            else:
                self._dive(until, has_room)

    def _dive(self, until: int, has_room: bool) -> None:
        """Expand the first node, and depth first those of its descendants whose bounds are nearly as low."""
        stack = [heappop(self.open)]
        least = stack[0].bound
        try:
            while stack and self.brancher.steps() < until:
                children = self.brancher.expand(stack[-1].node)
                parent = stack.pop()  # only now, so that the bound stays true if time ends within the node
                for own_bound, child in sorted(children, key=lambda own: -own[0]):
                    bound = max(parent.bound, own_bound)
                    if child is None or not has_room:
                        self.abandoned = min(self.abandoned, bound)
                    elif bound < least + _DIVE * (self.brancher.cutoff() - least):
                        stack.append(self.entry(bound, child))
                    else:
                        heappush(self.open, self.entry(bound, child))
        finally:
            for entry in stack:
                heappush(self.open, entry)


class OrderTree:
    def __init__(self, network: Network, bound: float, control: SearchControl) -> None:
        self._new_worker = partial(_Worker, network=network, control=control)
        self._workers = [self._new_worker(0)]
        self._first = self._workers[0].brancher
        self.best = self._first.best
        self._gains = self._first.gains.copy()  # the pseudo-costs that all workers have in common
        root = self._first.root()
        self._most_open = _MOST_NODE_BYTES // (root.nbytes + _BYTES_PER_ENTRY)
        self._unassigned = [self._workers[0].entry(bound, root)]

    @property
    def size(self) -> int:
        return len(self._unassigned) + sum(len(worker.open) for worker in self._workers)

    @property
    def bound(self) -> float:
        # A heap's key is the bound rounded, so its first entry is within rounding of the least.
        heaps = [self._unassigned, *(worker.open for worker in self._workers)]
        abandoned = [worker.abandoned for worker in self._workers]
        return min(self.best.makespan, *abandoned, *(heap[0].bound for heap in heaps if heap))

    @property
    def closed(self) -> bool:
        return self.bound >= self._first.cutoff()

    def next_round(self, most_workers: int, steps: int) -> list[Callable[[], None]]:
        """The jobs of one round, for at most so many workers."""
        has_room = self.size <= self._most_open
        ready = self._ready_workers(min(most_workers, self.size))
        for worker in self._workers:
            while worker.open:
                heappush(self._unassigned, worker.open.pop())
        for turn in range(min(len(self._unassigned), _MOST_ASSIGNED * len(ready))):
            ready[turn % len(ready)].open.append(heappop(self._unassigned))
        return [partial(worker.expand, steps, has_room) for worker in ready]

    def gather(self) -> None:
        """After a round, take over the best schedule that any worker has found."""
        for worker in self._workers:
            if worker.brancher.best.makespan < self.best.makespan:
                self.best.adopt(worker.brancher.best)

    def _ready_workers(self, wanted: int) -> list[_Worker]:
        """Each knows the incumbent, and what all have learnt about pairs."""
        if wanted == len(self._workers) == 1:
            return self._workers
        self._gains += sum(worker.brancher.gains - self._gains for worker in self._workers)
        self._workers += map(self._new_worker, range(len(self._workers), wanted))
        for worker in self._workers:
            worker.brancher.gains[:] = self._gains
        for worker in self._workers[1:]:  # the first one holds the incumbent
            worker.brancher.best.adopt(self.best)
        return self._workers[:wanted]

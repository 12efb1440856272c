"""The open nodes of branch and price, and the workers that expand them.

For each round the nodes of least bound are dealt out. The workers share nothing until it ends, so the tree
does not depend on which thread is quicker.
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
_MOST_DEALT = 500  # nodes to each worker, which is more than it expands in a round


class _Open(NamedTuple):
    """Least bound first; of equal bounds, the newest node."""

    rounded_bound: float
    age: int
    owner: int
    bound: float
    node: Array


class _Hand:
    """The nodes that one worker has for a round."""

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
        self._new_hand = partial(_Hand, network=network, control=control)
        self._hands = [self._new_hand(0)]
        self._first = self._hands[0].brancher
        self.best = self._first.best
        self._gains = self._first.gains.copy()  # the pseudo-costs that all workers have in common
        root = self._first.root()
        self._most_open = _MOST_NODE_BYTES // (root.nbytes + _BYTES_PER_ENTRY)
        self._undealt = [self._hands[0].entry(bound, root)]

    @property
    def size(self) -> int:
        return len(self._undealt) + sum(len(hand.open) for hand in self._hands)

    @property
    def bound(self) -> float:
        # A heap's key is the bound rounded, so its first entry is within rounding of the least.
        heaps = [self._undealt, *(hand.open for hand in self._hands)]
        abandoned = [hand.abandoned for hand in self._hands]
        return min(self.best.makespan, *abandoned, *(heap[0].bound for heap in heaps if heap))

    @property
    def closed(self) -> bool:
        return self.bound >= self._first.cutoff()

    def deal(self, workers: int, steps: int) -> list[Callable[[], None]]:
        """The jobs of one round, for at most so many workers."""
        has_room = self.size <= self._most_open
        hands = self._ready_hands(min(workers, self.size))
        for hand in self._hands:
            while hand.open:
                heappush(self._undealt, hand.open.pop())
        for turn in range(min(len(self._undealt), _MOST_DEALT * len(hands))):
            hands[turn % len(hands)].open.append(heappop(self._undealt))
        return [partial(hand.expand, steps, has_room) for hand in hands]

    def gather(self) -> None:
        """After a round, take over the best schedule that any worker has found."""
        for hand in self._hands:
            if hand.brancher.best.makespan < self.best.makespan:
                self.best.adopt(hand.brancher.best)

    def _ready_hands(self, wanted: int) -> list[_Hand]:
        """Each knows the incumbent, and what all have learnt about pairs."""
        self._gains += sum(hand.brancher.gains - self._gains for hand in self._hands)
        self._hands += map(self._new_hand, range(len(self._hands), wanted))
        for hand in self._hands:
            hand.brancher.gains[:] = self._gains
            hand.brancher.best.adopt(self.best)
        return self._hands[:wanted]

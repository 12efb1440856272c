"""A colouring with a given number of colours, by tabu search (Hertz and de Werra 1987; Galinier and Hao 1999).

A move gives a node that clashes another colour. It may not take the old one again for a while.
"""

from collections.abc import Callable

import cython
import numpy as np

from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import Bool, Int, IntRows, Ints, Void, Word
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array

COLOUR_TENURE = cython.declare(Int, 10)  # moves at random, besides 0.6 for each node that clashes
MOVES_TO_SETTLE = cython.declare(Int, 20)  # for each node
MOVES_PER_TRY = cython.declare(Int, 500)  # for each node; then it starts afresh, with a longer tenure


@cython.final
@cython.cclass
class ColouringTabu:
    rivals: Neighbours
    nodes: Int
    colours: Int
    random: Random
    meter: Meter

    colour: Ints
    rivals_with: IntRows  # how many of a node's rivals have each colour
    banned_until: IntRows
    clashes: Word  # pairs

    def __init__(self, rivals: tuple[Array, Array], colours: int, seed: int, check: Callable[[], None]) -> None:
        self.rivals, self.nodes, self.colours = Neighbours(rivals), len(rivals[0]) - 1, colours
        self.random, self.meter = Random(seed), Meter(check)
        self.colour = np.zeros(self.nodes, np.int64)

    def colouring(self, tries: Int) -> Array | None:
        """None if the tries fail, or one of them leaves far too many clashes."""
        hopeless: Bool = False
        for attempt in range(tries):
            self.rivals_with, self.banned_until = np.zeros((2, self.nodes, self.colours), np.int64)
            with cython.nogil:
                self._colour_greedily()
                for move in range(MOVES_PER_TRY * self.nodes):
                    hopeless = move > MOVES_TO_SETTLE * self.nodes and 2 * self.clashes > self.nodes
                    if self.clashes == 0 or hopeless or self.meter.stopped:
                        break
                    self._move(move, COLOUR_TENURE * (1 + attempt % 4))
            self.meter.raise_if_stopped()
            if self.clashes == 0 or hopeless:
                return None if hopeless else np.array(self.colour)
        return None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _colour_greedily(self) -> Void:
        self.clashes = 0
        first: Int = self.random.below(self.nodes)
        for step in range(self.nodes):
            node: Int = (first + step) % self.nodes
            best: Int = self.random.below(self.colours)
            for colour in range(self.colours):
                if self.rivals_with[node, colour] < self.rivals_with[node, best]:
                    best = colour
            self.colour[node] = best
            self.clashes += self.rivals_with[node, best]
            self._tell_rivals(node, 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _tell_rivals(self, node: Int, change: Int) -> Void:
        for link in range(self.rivals.begin(node), self.rivals.end(node)):
            self.rivals_with[self.rivals.other[link], self.colour[node]] += change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _move(self, move: Int, tenure: Int) -> Void:
        best_node: Int = -1
        best_colour: Int = 0
        least: Word = self.nodes
        ties: Int = 0
        clashing: Int = 0
        for node in range(self.nodes):
            own: Word = self.rivals_with[node, self.colour[node]]
            clashing += own > 0
            for colour in range(self.colours if own else 0):
                change: Word = self.rivals_with[node, colour] - own
                allowed: Bool = self.banned_until[node, colour] <= move or self.clashes + change == 0
                if change <= least and colour != self.colour[node] and allowed:
                    ties = ties + 1 if change == least else 1
                    if self.random.below(ties) == 0:
                        best_node, best_colour, least = node, colour, change
        self.meter.spend(2 * (self.nodes + clashing * self.colours))
        if best_node >= 0:
            self.banned_until[best_node, self.colour[best_node]] = (
                move + 1 + self.random.below(tenure) + 3 * clashing // 5
            )
            self._tell_rivals(best_node, -1)
            self.colour[best_node] = best_colour
            self._tell_rivals(best_node, 1)
            self.clashes += least

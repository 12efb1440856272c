"""Potentials in a network of conductances, by conjugate gradients.

They are preconditioned by an approximate Cholesky factor (Kyng and Sachdeva 2016): eliminating a node would join all
its neighbours, and a random tree among them stands in for that. So the factor stays sparse on any graph, and it is
made of sums of positive numbers, which suits conductances of very different sizes.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Floats, Int, Ints, Void
from nx_burkov.kernels.common.random_numbers import Random
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class Laplacian:
    """The graph is connected. Nodes are eliminated in the order of their numbers, and the last has potential 0."""

    nodes: Int
    tail: Ints
    head: Ints
    conductance: Floats
    random: Random

    # While factoring, each edge is in the list of its lower node.
    first_edge: Ints
    next_edge: Ints
    higher: Ints
    weight: Floats
    gathered: Floats  # by neighbour of the node at hand; otherwise 0

    # The factor: for each node, its total conductance, and the share of each later neighbour in it.
    pivot: Floats
    first_entry: Ints
    neighbour: Ints
    share: Floats

    def __init__(self, nodes: int, tail: Array, head: Array, seed: int) -> None:
        self.nodes = nodes
        self.tail, self.head = np.array([tail, head], np.int64)
        self.random = Random(seed)
        self.first_edge, self.first_entry = np.zeros((2, nodes), np.int64)
        self.next_edge, self.higher = np.zeros((2, len(tail)), np.int64)
        self.weight = np.zeros(len(tail))
        self.gathered, self.pivot = np.zeros((2, nodes))
        self.neighbour, self.share = np.zeros(nodes + 4 * len(tail), np.int64), np.zeros(nodes + 4 * len(tail))

    def factor(self, conductance: Array) -> None:
        self.conductance = np.ascontiguousarray(conductance, float)
        for node in range(self.nodes):
            self.first_edge[node] = -1
        for edge in range(self.tail.shape[0]):
            self._insert(edge, self.tail[edge], self.head[edge], self.conductance[edge])
        for node in range(self.nodes - 1):
            if self.first_entry[node] + self.nodes > self.share.shape[0]:
                self.neighbour, self.share = np.tile(self.neighbour, 2), np.tile(self.share, 2)
            self._eliminate(node)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _insert(self, edge: Int, one: Int, other: Int, weight: float) -> Void:
        self.higher[edge], self.weight[edge] = max(one, other), max(weight, 1e-300)
        self.next_edge[edge] = self.first_edge[min(one, other)]
        self.first_edge[min(one, other)] = edge

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _eliminate(self, node: Int) -> Void:
        first: Int = self.first_entry[node]
        last: Int = self._gather(node)
        self.first_entry[node + 1] = last
        # From the heaviest on, `share` holds running totals, to draw partners by.
        total: float = 0.0
        for entry in range(first, last):
            total += self.gathered[self.neighbour[entry]]
            self.share[entry] = total
        spare: Int = self.first_edge[node]  # the node's own edges are used again
        for entry in range(first + 1, last):
            drawn: float = self.random.uniform() * self.share[entry - 1]
            partner: Int = first
            while self.share[partner] < drawn:
                partner += 1
            edge, spare = spare, self.next_edge[spare]
            weight: float = self.gathered[self.neighbour[entry]] * (self.share[entry - 1] / total)
            self._insert(edge, self.neighbour[entry], self.neighbour[partner], weight)
        self.pivot[node] = total
        for entry in range(first, last):
            self.share[entry] = self.gathered[self.neighbour[entry]] / total
            self.gathered[self.neighbour[entry]] = 0.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gather(self, node: Int) -> Int:
        """List the node's neighbours as its entries, the heaviest first. Where they end."""
        first: Int = self.first_entry[node]
        last: Int = first
        edge: Int = self.first_edge[node]
        while edge >= 0:
            if self.gathered[self.higher[edge]] == 0:
                self.neighbour[last] = self.higher[edge]
                last += 1
            self.gathered[self.higher[edge]] += self.weight[edge]
            edge = self.next_edge[edge]
        for entry in range(first + 1, last):
            moved: Int = self.neighbour[entry]
            place: Int = entry
            while place > first and self.gathered[self.neighbour[place - 1]] < self.gathered[moved]:
                self.neighbour[place] = self.neighbour[place - 1]
                place -= 1
            self.neighbour[place] = moved
        return last

    def potentials(self, inflow: Array, tolerance: float, most_steps: Int) -> Array:
        """At which so much flows into each node. The error's energy falls to that share of the first."""
        table = np.zeros((5, self.nodes))
        table[1] = inflow
        potential: Floats = table[0]
        residual: Floats = table[1]
        guess: Floats = table[2]
        direction: Floats = table[3]
        response: Floats = table[4]
        with cython.nogil:
            energy: float = self._precondition(residual, direction)
            enough: float = energy * tolerance
            for _ in range(most_steps):
                curvature: float = self._respond(direction, response)
                if not (energy > enough and curvature > 0):
                    break
                for node in range(self.nodes):
                    potential[node] += energy / curvature * direction[node]
                    residual[node] -= energy / curvature * response[node]
                before, energy = energy, self._precondition(residual, guess)
                for node in range(self.nodes):
                    direction[node] = guess[node] + energy / before * direction[node]
        return table[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _respond(self, potential: Floats, inflow: Floats) -> float:
        """Also the energy of these potentials."""
        energy: float = 0.0
        for node in range(self.nodes):
            inflow[node] = 0.0
        for edge in range(self.tail.shape[0]):
            rise: float = potential[self.head[edge]] - potential[self.tail[edge]]
            inflow[self.head[edge]] += self.conductance[edge] * rise
            inflow[self.tail[edge]] -= self.conductance[edge] * rise
            energy += self.conductance[edge] * rise * rise
        return energy

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _precondition(self, inflow: Floats, potential: Floats) -> float:
        """Solve with the factor. Also the energy of the result."""
        energy: float = 0.0
        for node in range(self.nodes):
            potential[node] = inflow[node]
        for node in range(self.nodes - 1):
            for entry in range(self.first_entry[node], self.first_entry[node + 1]):
                potential[self.neighbour[entry]] += self.share[entry] * potential[node]
        potential[self.nodes - 1] = 0.0
        for node in range(self.nodes - 2, -1, -1):
            own: float = potential[node] / self.pivot[node]
            energy += own * potential[node]
            for entry in range(self.first_entry[node], self.first_entry[node + 1]):
                own += self.share[entry] * potential[self.neighbour[entry]]
            potential[node] = own
        return energy

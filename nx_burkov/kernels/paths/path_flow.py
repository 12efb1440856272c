"""A unit flow along the paths of a network, which moves step by step towards the longest of them.

Each activity draws its flow from its predecessors in certain shares. A step raises the share of those that finish
later than the mean, as Gallager (1977) routes traffic. It takes linear time.
"""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Floats, Int, Ints, Void
from nx_burkov.kernels.common.neighbours import Neighbours
from nx_burkov.support.arrays import Array, adjacency

LEAST_SHARES = cython.declare(cython.double, 3e-4)  # times a step's square: a share that reached 0 would stay there
INHERITED = cython.declare(cython.double, 0.5)  # of the predecessors' response to more flow


@cython.final
@cython.cclass
class PathFlow:
    # The nodes are the activities and then the end. An activity that is its own predecessor draws from its release.
    order: Ints
    predecessors: Neighbours
    share: Floats
    release: Floats
    finish: Floats  # the mean over the paths that carry the flow
    response: Floats  # how much sooner that is for a flow that is e times as large; roughly
    flow: Floats
    released = cython.declare(cython.double, visibility="readonly")  # the mean release at which the paths begin

    def __init__(self, order: Array, edges: Array, release: Array) -> None:
        """`order` is topological, and every node has an edge into it."""
        size, counts = len(order), np.bincount(edges[:, 1])
        self.order = np.append(order, size).astype(np.int64)
        self.predecessors = Neighbours(adjacency(size + 1, edges[:, ::-1]))
        self.share = np.repeat(1 / counts, counts)
        self.release = np.append(release, 0.0)
        self.finish, self.response, self.flow = np.zeros((3, size + 1))
        self._spread()

    def flows(self) -> Array:
        """Through each activity."""
        return np.array(self.flow)[: self.flow.shape[0] - 1]

    def step(self, durations: Array, responses: Array, length: float) -> None:
        """An activity's `response` is by how much it gets shorter with more flow. `length` is well below 1."""
        duration: Floats = np.append(durations, 0.0)
        response: Floats = np.append(responses, 0.0)
        with cython.nogil:
            for position in range(self.order.shape[0]):
                node: Int = self.order[position]
                self._shift(node, length)
                self.finish[node] += duration[node]
                self.response[node] = response[node] + INHERITED * self.response[node]
            self._spread()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shift(self, node: Int, length: float) -> Void:
        """Also sets the node's finish and response to the means of its predecessors."""
        begin, end = self.predecessors.begin(node), self.predecessors.end(node)
        self.finish[node], self.response[node] = self.release[node], 0.0
        start: float = 0.0
        response: float = 0.0
        for link in range(begin, end):
            start += self.share[link] * self.finish[self.predecessors.other[link]]
            response += self.share[link] * self.response[self.predecessors.other[link]]
        total: float = 0.0
        for link in range(begin, end):
            late: float = self.finish[self.predecessors.other[link]] - start
            scale: float = self.response[self.predecessors.other[link]] + response
            self.share[link] *= 1 + length * late / (abs(late) + scale + 1e-300)
            self.share[link] = max(self.share[link], LEAST_SHARES * length * length / (end - begin))
            total += self.share[link]
        for link in range(begin, end):
            self.share[link] /= total
        self.finish[node], self.response[node] = start, response

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _spread(self) -> Void:
        for node in range(self.flow.shape[0]):
            self.flow[node] = 0.0
        self.flow[self.flow.shape[0] - 1], self.released = 1.0, 0.0
        for position in range(self.order.shape[0] - 1, -1, -1):
            node = self.order[position]
            for link in range(self.predecessors.begin(node), self.predecessors.end(node)):
                if self.predecessors.other[link] == node:
                    self.released += self.flow[node] * self.share[link] * self.release[node]
                else:
                    self.flow[self.predecessors.other[link]] += self.flow[node] * self.share[link]

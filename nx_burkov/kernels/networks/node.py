"""A node of branch and price: what is decided about pairs of activities, and what follows from that."""

from __future__ import annotations

import cython
import numpy as np

from nx_burkov.kernels.bit_packing import no_members, pack, unpack
from nx_burkov.kernels.common.bit_rows import BitRows
from nx_burkov.kernels.common.meter import Meter
from nx_burkov.kernels.common.native import Bool, Floats, Int, Ints, Void
from nx_burkov.kernels.networks.network import Network
from nx_burkov.support.arrays import Array

TIME_ROUNDING = cython.declare(cython.double, 1e-12)


@cython.final
@cython.cclass
class Node:
    size: Int
    successors: BitRows  # transitive
    overlaps: BitRows  # for each a, the b that are known to start before a finishes
    # The basis to start from:
    members: BitRows
    cost: Floats

    def __init__(self, network: Network) -> None:
        """The root."""
        size = network.size
        self.size = size
        self.successors = BitRows(np.array(network.closure.words)[size:])
        self.overlaps = BitRows(no_members(size, size))
        self.members = BitRows(no_members(size, size))
        self.cost = np.zeros(size)

    def packed(self) -> Array:
        """All of it in one small array, since a tree keeps millions."""
        is_set = pack(np.asarray(self.cost)[None] > 0)
        return np.concatenate([self.successors.words, self.overlaps.words, self.members.words, is_set])

    def load(self, packed: Array) -> None:
        size = self.size
        self.successors.copy_from(BitRows(packed[:size]))
        self.overlaps.copy_from(BitRows(packed[size : 2 * size]))
        self.members.copy_from(BitRows(packed[2 * size : 3 * size]))
        self.cost = unpack(packed[3 * size :], size)[0] * 1.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_decisions(self, other: Node) -> Void:
        self.successors.copy_from(other.successors)
        self.overlaps.copy_from(other.overlaps)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep_basis(self, members: BitRows, cost: Floats) -> Void:
        self.members.copy_from(members)
        for column in range(self.size):
            self.cost[column] = cost[column]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def order(self, first: Int, second: Int) -> Void:
        """Decide that `first` finishes before `second` starts. If that closes a cycle, `first` follows itself."""
        for item in range(self.size):
            if item == first or self.successors.has(item, first):
                self.successors.add(item, second)
                self.successors.unite(item, self.successors, second)


@cython.final
@cython.cclass
class Propagator:
    """After `propagate` succeeds, the fields describe that node."""

    network: Network
    meter: Meter
    predecessors: BitRows
    order: Ints  # each activity after its predecessors
    successor_count: Ints
    earliest_start: Floats
    earliest_finish: Floats
    latest_start: Floats
    latest_finish: Floats
    # Callers fill this in: any activities of the node's schedules take at least the sum of their loads.
    load: Floats
    by_time: Ints  # the activities measured so far, from the far end of the schedule

    def __init__(self, network: Network, meter: Meter) -> None:
        self.network = network
        self.meter = meter
        self.predecessors = BitRows(no_members(network.size, network.size))
        self.order, self.successor_count, self.by_time = np.zeros((3, network.size), np.int64)
        self.earliest_start, self.earliest_finish, self.latest_start, self.latest_finish = np.zeros((4, network.size))
        self.load = np.zeros(network.size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propagate(self, node: Node, cutoff: float, clashes: BitRows) -> Bool:
        """Add all that holds in the node's schedules that beat `cutoff`, and fill in who may not run together.

        False if there is no such schedule.
        """
        size = self.network.size
        changed: Bool = True
        while changed:
            changed = False
            self.meter.spend(6 * size * size * clashes.width)
            self._sort(node)
            self._measure_heads()
            self._measure_tails(node, cutoff)
            for item in range(self.network.first_clock if self.network.timed else 0):
                if self.earliest_finish[item] > self.latest_finish[item] + TIME_ROUNDING:
                    return False
                changed |= self._pin_to_clocks(node, item)
                if node.successors.has(item, item):
                    return False
            for item in range(size):
                self._overlap_for_time(node, item)
                if node.overlaps.meets(item, node.successors, item):
                    return False
                # If b starts before `item` finishes, all that precedes b precedes all that follows `item`.
                for other in range(size):
                    if node.successors.meets(other, node.overlaps, item):
                        changed |= not node.successors.includes(other, node.successors, item)
                        node.successors.unite(other, node.successors, item)
                        if node.successors.has(other, other):
                            return False
        for item in range(size):
            clashes.assign(item, self.network.conflicts, item)
            clashes.unite(item, node.successors, item)
            clashes.unite(item, self.predecessors, item)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sort(self, node: Node) -> Void:
        self.predecessors.clear_all()
        for item in range(self.network.size):
            count: Int = 0
            successor: Int = node.successors.first(item)
            while successor >= 0:
                self.predecessors.add(successor, item)
                count += 1
                successor = node.successors.after(item, successor)
            # In a transitive relation, more successors means earlier.
            self.successor_count[item] = count
            place: Int = item
            while place and self.successor_count[self.order[place - 1]] < count:
                self.order[place] = self.order[place - 1]
                place -= 1
            self.order[place] = item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_heads(self) -> Void:
        """An activity waits for each predecessor, and for the load of all that start no earlier than that one."""
        for position in range(self.network.size):
            item: Int = self.order[position]
            time: float = 0.0
            load: float = 0.0
            for place in range(position - 1, -1, -1):
                other: Int = self.by_time[place]
                if self.predecessors.has(item, other):
                    load += self.load[other]
                    time = max(time, self.earliest_finish[other], self.earliest_start[other] + load)
            self._run_from(item, time)
            place = position
            while place and self.earliest_start[self.by_time[place - 1]] > self.earliest_start[item]:
                self.by_time[place] = self.by_time[place - 1]
                place -= 1
            self.by_time[place] = item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_tails(self, node: Node, cutoff: float) -> Void:
        """The same backwards."""
        for position in range(self.network.size):
            item: Int = self.order[self.network.size - 1 - position]
            time: float = cutoff
            load: float = 0.0
            for place in range(position - 1, -1, -1):
                other: Int = self.by_time[place]
                if node.successors.has(item, other):
                    load += self.load[other]
                    time = min(time, self.latest_start[other], self.latest_finish[other] - load)
            self._run_until(item, time)
            place = position
            while place and self.latest_finish[self.by_time[place - 1]] < self.latest_finish[item]:
                self.by_time[place] = self.by_time[place - 1]
                place -= 1
            self.by_time[place] = item

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _run_from(self, item: Int, time: float) -> Void:
        """Set the earliest times of an activity that runs from `time` on, in every period that allows it."""
        left: float = self.network.duration[item]
        if item >= self.network.first_clock:
            time = self.network.begins(item)
        self.earliest_start[item] = time
        if item < self.network.first_clock:
            for clock in range(self.network.first_clock, self.network.size):
                end = self.network.begins(clock + 1)
                if end <= time:
                    continue
                if not self.network.conflicts.has(item, clock):
                    if time + left <= end + TIME_ROUNDING:
                        break
                    left -= end - time
                elif time == self.earliest_start[item]:
                    self.earliest_start[item] = end
                time = end
        self.earliest_finish[item] = time + left

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _run_until(self, item: Int, time: float) -> Void:
        """The same backwards, for the latest times."""
        left: float = self.network.duration[item]
        if item >= self.network.first_clock:
            time = self.network.begins(item) + left
        self.latest_finish[item] = time
        if item < self.network.first_clock:
            for clock in range(self.network.size - 1, self.network.first_clock - 1, -1):
                begin = self.network.begins(clock)
                if begin >= time:
                    continue
                if not self.network.conflicts.has(item, clock):
                    if time - left >= begin - TIME_ROUNDING:
                        break
                    left -= time - begin
                elif time == self.latest_finish[item]:
                    self.latest_finish[item] = begin
                time = begin
        self.latest_start[item] = time - left

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pin_to_clocks(self, node: Node, item: Int) -> Bool:
        """Order an activity after the periods that end before it can start, and so at its other end. True if new."""
        changed: Bool = False
        for clock in range(self.network.first_clock + 1, self.network.size):
            begin = self.network.begins(clock)
            if begin <= self.earliest_start[item] and not node.successors.has(clock - 1, item):
                node.order(clock - 1, item)
                changed = True
            if begin >= self.latest_finish[item] and not node.successors.has(item, clock):
                node.order(item, clock)
                changed = True
        return changed

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _overlap_for_time(self, node: Node, item: Int) -> Void:
        """An activity cannot wait for `item` if it must start before that can finish."""
        finish: float = self.earliest_finish[item] - TIME_ROUNDING
        for other in range(self.network.size):
            if finish > self.latest_start[other]:
                node.overlaps.add(item, other)

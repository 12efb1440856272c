"""Branch and price over orders for any small network: every speed, profile and time window.

A node treats ordered activities as conflicts and solves them as independent ones. If its intervals
cannot be put in time order, "must come before" has a cycle, through intervals and perhaps period
boundaries. Each interval on it holds something that waited for the interval before and something that
the next one waits for. Of the latter, the one to finish first finishes before its own interval's former
starts. That gives one branch per interval on the cycle.

This extends the branching of Moukrim, Quilliot and Toussaint (2015) to free levels and to periods.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import pairwise

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import closure
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.plan import PROVED_GAP, NoSchedule, Plan, Solver
from nx_burkov.support.arrays import Array, groups, no_pairs
from nx_burkov.support.control import SearchControl

_CYCLE_STARTS = 6  # the longest intervals, through which cycles are sought


@dataclass(frozen=True, eq=False)
class _Node:
    before: Array
    release: Array
    deadline: Array

    def tightened(self) -> _Node:
        release = np.where(self.before, self.release[:, None], 0).max(axis=0)
        deadline = np.where(self.before, self.deadline, np.inf).min(axis=1)
        return _Node(self.before, np.maximum(release, self.release), np.minimum(deadline, self.deadline))

    def ordering(self, first: int, second: int) -> _Node:
        leading, trailing = self.before[:, first].copy(), self.before[second].copy()
        leading[first] = trailing[second] = True
        return replace(self, before=self.before | np.outer(leading, trailing))


class CycleTree:
    def __init__(self, model: Model, bound: float, relax: Solver, control: SearchControl) -> None:
        self._relax = relax
        self._size, self._rows, self._control = len(model), np.flatnonzero(model.work > 0), control
        self._model = model.subset(self._rows).with_arcs(no_pairs())
        whole, rows = _Node(closure(len(model), model.arcs), model.release, model.deadline).tightened(), self._rows
        root = _Node(whole.before[np.ix_(rows, rows)], whole.release[rows], whole.deadline[rows])
        self.open = [(bound, 0, root)]
        self.visited, self._created, self._settled = 0, 0, np.inf

    @property
    def bound(self) -> float:
        return min(self._settled, self.open[0][0] if self.open else np.inf)

    def step(self, makespan: float) -> tuple[Plan | None, bool]:
        """Solve the node of least bound. Its plan, if any, and whether that keeps every precedence."""
        known, _, node = self.open[0]
        model = replace(self._model.with_order_as_conflicts(node.before), release=node.release, deadline=node.deadline)
        try:
            plan = self._relax(model, self._control)
        except NoSchedule:
            plan = None
        self._control.check()
        heappop(self.open)
        self.visited += 1
        if plan is None:
            return None, False
        bound = max(known, plan.bound)
        if bound >= makespan * (1 - PROVED_GAP):
            self._settled = min(self._settled, bound)
            return None, False
        intervals = _Intervals(plan.pieces, breakpoints(model), node.before)
        if nx.is_directed_acyclic_graph(intervals.graph):
            self._settled = min(self._settled, bound)
            plan = Plan(intervals.in_time_order(), bound, "branch and price")
            return plan.within(self._rows, self._size), True
        for child in intervals.branches(node):
            self._created += 1
            heappush(self.open, (bound, -self._created, child.tightened()))
        return plan.within(self._rows, self._size), False


class _Intervals:
    """The graph's nodes are the intervals 0, 1, ... and the period boundaries -1, -2, ..."""

    def __init__(self, pieces: Pieces, boundaries: Array, before: Array) -> None:
        times = np.unique(np.concatenate([pieces.start, pieces.end, boundaries]))
        piece, gap = pieces.cut(times)
        gaps, column = np.unique(gap, return_inverse=True)
        self.columns = Columns(len(gaps), column, pieces.row[piece], pieces.level[piece])
        self.lengths, self.before = np.diff(times)[gaps], before
        self.boundaries = np.append(boundaries, np.inf)
        self.period = np.searchsorted(boundaries, times[gaps], side="right") - 1
        self.holds = self.columns.dense(len(before)) > 0
        self.graph = nx.DiGraph(np.argwhere(self.holds @ before @ self.holds.T).tolist() or None)
        for interval, period in enumerate(self.period.tolist()):
            self.graph.add_edges_from([(-1 - period, interval), (interval, -2 - period)])
        self.graph.add_edges_from(pairwise(range(-1, -2 - len(boundaries), -1)))

    def in_time_order(self) -> Pieces:
        order = np.array([node for node in nx.lexicographical_topological_sort(self.graph) if node >= 0])
        return Pieces.joined(
            [
                self.columns.take(own).laid_out(self.lengths[own], *self.boundaries[self.period[own[0]] :][:2])
                for own in (order[group] for group in groups(self.period[order]))
            ]
        )

    def branches(self, node: _Node) -> list[_Node]:
        cycle = self._weightiest_cycle()
        links = [self._link(*pair) for pair in pairwise([*cycle, cycle[0]])]
        children = []
        for interval, (_, waited), (awaited, _) in zip(cycle, [links[-1], *links], links, strict=False):
            if interval < 0 or waited == awaited or max(waited, awaited) < 0:
                continue
            release, deadline = node.release.copy(), node.deadline.copy()
            if waited < 0:
                deadline[awaited] = min(deadline[awaited], self.boundaries[-1 - waited])
            elif awaited < 0:
                release[waited] = max(release[waited], self.boundaries[-1 - awaited])
            else:
                children.append(node.ordering(awaited, waited))
                continue
            children.append(_Node(node.before, release, deadline))
        return children

    def _weightiest_cycle(self) -> list[int]:
        """Of the cycles through fewest intervals, the one whose shortest interval is longest."""
        knot = self.graph.subgraph(max(nx.strongly_connected_components(self.graph), key=len))
        cycles = []
        for start in sorted((node for node in knot if node >= 0), key=self.lengths.__getitem__)[-_CYCLE_STARTS:]:
            paths = nx.single_source_dijkstra_path(knot, start, weight=lambda _, head, __: 1.0 if head >= 0 else 1e-6)
            cycles += [paths[last] for last in knot.predecessors(start)]

        def rank(cycle: list[int]) -> tuple[int, float]:
            intervals = [node for node in cycle if node >= 0]
            return len(intervals), -self.lengths[intervals].min()

        return min(cycles, key=rank)

    def _link(self, tail: int, head: int) -> tuple[int, int]:
        """Why `tail` comes before `head`: an activity of each, or the boundary between them twice."""
        if min(tail, head) < 0:
            return min(tail, head), min(tail, head)
        first, second = np.argwhere(self.before & np.outer(self.holds[tail], self.holds[head]))[0].tolist()
        return first, second

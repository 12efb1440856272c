"""A quick valid schedule for any activities that may be interrupted.

Whenever something finishes or changes, the activities that are ready are served in order of priority, each
with all that it can get. This is parallel schedule generation (Kelley 1963; Kolisch 1996), with interruptions.
"""

from __future__ import annotations

import math
from bisect import bisect_right, insort
from heapq import heapify, heappop, heappush

import numpy as np

from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import latest_finishes, tails
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.support.arrays import Array, any_in_row, neighbour_lists
from nx_burkov.support.control import SearchControl

_MOST_MISSES = 60  # activities that do not fit, after which the rest of a long queue is not tried
_SECONDS_PER_ROW = 2e-5  # at the very least


def urgency_order(model: Model) -> Array:
    """Activities that hinder nobody; then the earliest due; then the longest way to the end."""
    due = latest_finishes(model.shortest, model.arcs, model.deadline)
    hinders = any_in_row(model.demand)
    hinders[model.conflicts] = True
    return np.lexsort((-(tails(model.shortest, model.arcs) + model.shortest), due, hinders))


def list_schedule(
    model: Model, order: Array | None = None, width: int = 1, control: SearchControl | None = None
) -> Plan | None:
    """None if a deadline is missed or work is left for ever, or if the time ends. The model has no special feature.

    Up to `width` concave activities share what the resources have left; with 1, the first takes all it can.
    """
    if control is not None and not control.has_time_for(_SECONDS_PER_ROW * len(model)):
        return None
    return _Run(model, urgency_order(model) if order is None else order, width).to_end(control)


class _Run:
    """Activities are numbered by priority."""

    def __init__(self, model: Model, order: Array, width: int) -> None:
        self.order, self.width = order, width
        self.model = model = model.subset(order)
        self.left, self.work = model.work.tolist(), model.work.tolist()
        self.needs = [[(k, amount) for k, amount in enumerate(row) if amount > 0] for row in model.demand.tolist()]
        self.rivals = neighbour_lists(len(model), model.conflicts, symmetric=True)
        self.ceiling, self.fixed, self.exponent = model.ceiling.tolist(), model.fixed.tolist(), model.exponent.tolist()
        self.efficiency, self.sharing = model.efficiency.tolist(), (model.concave & model.demand.any(axis=1)).tolist()
        self.curve, self.caps = model.curve.tolist(), model.max_level_profile.tolist()
        self.efficiencies = model.efficiency_profile.tolist()

    def to_end(self, control: SearchControl | None) -> Plan | None:
        model = self.model
        successors = neighbour_lists(len(model), model.arcs)
        waiting = np.bincount(model.arcs[:, 1], minlength=len(model)).tolist()
        release, deadline = model.release.tolist(), model.deadline.tolist()
        changes = breakpoints(model)
        capacities, changes_after = model.capacity_at(changes).tolist(), [*changes[1:].tolist(), math.inf]
        unreleased = [(release[row], row) for row in range(len(model)) if not waiting[row]]
        heapify(unreleased)
        ready: list[int] = []
        pieces: list[list[float]] = []
        last_piece: dict[int, list[float]] = {}
        now = 0.0
        while ready or unreleased:
            while unreleased and unreleased[0][0] <= now:
                insort(ready, heappop(unreleased)[1])
            period = bisect_right(changes_after, now)
            running = self._allocate(ready, now, capacities[period])
            end = min([changes_after[period], *(now + self.left[row] / rate for row, _, rate in running)])
            if end == math.inf or (control is not None and control.expired):
                return None
            if end == now and all(self.left[row] for row, _, _ in running):
                end = math.nextafter(now, math.inf)
            for row, level, rate in running:
                if self.work[row] and end > now:
                    if last_piece.get(row, [])[2:] == [now, level]:
                        last_piece[row][2] = end
                    else:
                        last_piece[row] = [row, now, end, level]
                        pieces.append(last_piece[row])
                    self.left[row] -= rate * (end - now)
                    if self.left[row] <= 1e-10 * self.work[row] + 4e-16 * rate * end:
                        self.left[row] = 0.0
                if not self.left[row]:
                    if end > deadline[row] * (1 + FIT_TOLERANCE):
                        return None
                    ready.remove(row)
                    for successor in successors[row]:
                        waiting[successor] -= 1
                        if not waiting[successor]:
                            heappush(unreleased, (release[successor], successor))
            now = end
        row, start, finish, level = np.array(pieces).reshape(-1, 4).T
        return Plan(Pieces(self.order[row.astype(np.int64)], start, finish, level), 0.0, "list scheduling")

    def _allocate(self, ready: list[int], now: float, capacity: list[float]) -> list[tuple[int, float, float]]:
        """Row, level and rate of each activity that gets to run."""
        space, blocked, misses = capacity.copy(), set[int](), 0
        running: list[tuple[int, float, float]] = []
        sharers = sum(map(self.sharing.__getitem__, ready[: self.width]))
        for row in ready:
            if misses > _MOST_MISSES and running:
                break
            level = 0.0 if row in blocked else self._level(row, now, space, capacity, max(sharers, 1))
            sharers -= self.sharing[row]
            efficiency = self.efficiency[row] if self.efficiencies[row] is None else self.efficiencies[row].at(now)
            curve = self.curve[row]
            speed = level ** self.exponent[row] if curve is None or not level else curve(np.array([level]))[0]
            if speed * efficiency <= 0 < self.work[row]:
                misses += 1
                continue
            for resource, amount in self.needs[row]:
                space[resource] -= amount * level
            blocked.update(self.rivals[row])
            running.append((row, level, float(speed * efficiency) or 1.0))
        return running

    def _level(self, row: int, now: float, space: list[float], capacity: list[float], sharers: int) -> float:
        ceiling, curve = self.ceiling[row], self.curve[row]
        discrete = self.fixed[row] or (curve is not None and curve.discrete)
        level = ceiling if self.caps[row] is None else min(ceiling, self.caps[row].at(now) * (1 + FIT_TOLERANCE))
        for resource, amount in self.needs[row]:
            if discrete:
                level = min(level, (space[resource] + FIT_TOLERANCE * capacity[resource]) / amount)
            elif space[resource] < 1e-9 * capacity[resource]:
                return 0.0
            else:
                level = min(level, space[resource] / amount / (sharers if self.sharing[row] else 1))
        if level >= ceiling or not discrete:
            return float(level)
        return 0.0 if self.fixed[row] or level <= 0 else float(curve.levels[bisect_right(curve.levels, level) - 1])

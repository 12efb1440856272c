"""One resource and one concave power p on a series-parallel network.

Any part of such a network acts like a single activity: volumes add in series, and combine as
(sum of W ** (1 / p)) ** p in parallel, where the resource is shared in proportion to W ** (1 / p)
(Prasanna and Musicus 1996).
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from nx_burkov.arrays import Array, neighbour_lists
from nx_burkov.budget import Budget
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import closure
from nx_burkov.solvers.common.plan import Plan, runs

_MOST_FOR_CLOSURE = 3000
_SECONDS_PER_LINK = 1e-5


@dataclass
class _Part:
    volume: float
    row: int = -1
    in_series: bool = False
    parts: list[_Part] = field(default_factory=list)


def common_power_plan(model: Model, budget: Budget) -> Plan | None:
    """The best plan if levels had no caps and there were no conflicts; None if the formula does not apply in time."""
    real = model.work > 0
    powers = np.unique(model.exponent[real])
    if not (model.stationary and len(model.resources) == 1 and len(powers) == 1 and powers[0] <= 1):
        return None
    power, capacity, demand = float(powers[0]), float(model.peak_capacity[0]), model.demand[:, 0]
    if (model.fixed | model.curved | (demand <= 0))[real].any() or capacity == np.inf:
        return None
    if budget.with_grace().remaining < _SECONDS_PER_LINK * (len(model) + len(model.arcs)):
        return None
    weight = np.where(real, demand**power / np.where(real, model.efficiency, 1), 0)
    whole = _decomposed((model.work * weight).tolist(), model.arcs, power)
    if whole is None:
        return None
    makespan = whole.volume / capacity**power
    start, end, share = np.zeros((3, len(model)))
    stack = [(whole, 0.0, makespan, 1.0)]
    while stack:
        part, begins, ends, own = stack.pop()
        if part.row >= 0:
            start[part.row], end[part.row], share[part.row] = begins, ends, own
        elif part.in_series:
            first, second = part.parts
            middle = begins + (ends - begins) * first.volume / part.volume if second.volume else ends
            stack += [(first, begins, middle, own), (second, middle, ends, own)]
        else:
            stack += [(c, begins, ends, own * (c.volume / part.volume) ** (1 / power)) for c in part.parts if c.volume]
    prices = weight * share ** (1 - power) / capacity**power
    level = share * capacity / np.where(real, demand, np.inf)
    return Plan(runs(start, end, level), makespan, "series-parallel formula", prices)


def _decomposed(volumes: list[float], arcs: Array, power: float) -> _Part | None:
    parts = [_Part(volume, row) for row, volume in enumerate(volumes)]
    parts, arcs = _reduced(parts, arcs, power)
    if 1 < len(parts) <= _MOST_FOR_CLOSURE:
        # Arcs that others imply hide the structure.
        before = closure(len(parts), arcs)
        paths = before.astype(np.float32)
        parts, arcs = _reduced(parts, np.argwhere(before & (paths @ paths == 0)), power)
    return parts[0] if len(parts) == 1 else None


def _reduced(leaves: list[_Part], arcs: Array, power: float) -> tuple[list[_Part], Array]:
    """Merge a part with its only successor if it is that one's only predecessor, and parts with equal neighbours."""
    parts = dict(enumerate(leaves))
    after = [set(rows) for rows in neighbour_lists(len(leaves), arcs)]
    before = [set(rows) for rows in neighbour_lists(len(leaves), arcs[:, ::-1])]
    twins: dict[tuple[frozenset[int], frozenset[int]], int] = {}
    changed = set(parts)
    while changed:
        pending, changed = sorted(changed), set()
        for node in pending:
            while node in parts and len(after[node]) == 1 and len(before[following := min(after[node])]) == 1:
                pair = [parts[node], parts.pop(following)]
                parts[node], after[node] = _Part(pair[0].volume + pair[1].volume, -1, True, pair), after[following]
                for other in after[node]:
                    before[other].remove(following)
                    before[other].add(node)
                changed |= after[node]
            if node not in parts:
                continue
            twin = twins.get(key := (frozenset(before[node]), frozenset(after[node])), node)
            if twin == node or twin not in parts or (before[twin], after[twin]) != key:
                twins[key] = node
                continue
            pair = [parts[twin], parts.pop(node)]
            small, large = sorted(part.volume for part in pair)
            parts[twin] = _Part(large * (1 + (small / large) ** (1 / power)) ** power if large else 0.0, parts=pair)
            for other in before[node]:
                after[other].remove(node)
            for other in after[node]:
                before[other].remove(node)
            changed |= before[node] | after[node] | {twin}
    number = {node: index for index, node in enumerate(parts)}
    left = [(number[node], number[other]) for node in parts for other in after[node]]
    return list(parts.values()), np.array(left, np.int64).reshape(-1, 2)

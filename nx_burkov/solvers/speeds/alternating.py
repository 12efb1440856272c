"""Smooth concave activities beside others, where they are too many for the master to be quick.

The others run one at a time, each on a share of the resources, and the aggregate of the concave ones gets what is left.
Two steps alternate, on ever finer shares. Each of the others takes the share at which a unit of its work costs the
aggregate least. Then the aggregate's prices are balanced for those shares, which changes the costs.

On one resource the costs are also a proof. The aggregate loses ever more for each further unit that it gives up, so
activities that are priced at their cost alone cannot earn more than they cost together.
"""

from __future__ import annotations

import numpy as np

from nx_burkov.model.limits import capacity_limits
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.speeds.concave_aggregate import Aggregation
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import SearchControl

METHOD = "alternating minimisation"
_SHARES = (4, 4, 8, 16, 32, 64, 128)  # into which the resources are cut, round by round
_MOST_PIECES = 600_000
_PASSES_PER_PIECE = 3  # what a round and its result cost, as `SearchControl.affords` counts
_WEIGHTS = np.linspace(
    1, 0, 21
)  # of the aggregate's progress against time; the first that does not overserve it is taken


def alternate(model: Model, is_member: Array, best: Plan, prices: Array, control: SearchControl) -> Plan:
    """`best`, with a shorter schedule and a higher bound where they are found. `prices` are the first guess."""
    stages = _Stages(model, is_member, prices)
    for count in _SHARES:
        pieces = count * len(stages.members)
        if best.proved or control.expired or pieces > _MOST_PIECES or not control.affords(_PASSES_PER_PIECE * pieces):
            break
        plan = stages.plan(np.linspace(0, 1, count + 1), control)
        if plan is not None and plan.makespan < best.makespan:
            best = plan.bounded_by(best.bound, best.prices)
        if len(model.resources) == 1 and not control.expired:
            prices = stages.proof(error=0.1 / count**2)
            best = best.bounded_by(float(prices @ model.work), prices)
    return best


class _Stages(Aggregation):
    def __init__(self, model: Model, is_member: Array, prices: Array) -> None:
        super().__init__(model, is_member)
        self.view = self.first_view(prices, float(prices @ model.work))

    def plan(self, shares: Array, control: SearchControl) -> Plan | None:
        """`shares` rise from 0 to 1. Activities with the same share make one stage, at one level of the aggregate."""
        aggregate, amounts = self.aggregate, (1 - shares[:, None]) * self.aggregate.capacity
        stage, level, time, lengths = self._chosen(shares, aggregate.most_earned(self.view[None], amounts)[0])
        served = np.flatnonzero((lengths > 0) & (shares < 1))
        if not len(served):
            return None
        self.view, aggregated = aggregate.balance(self.view, amounts[served], lengths[served], control)
        position, member = np.nonzero(aggregated)
        own_stage, own_level = served[position], aggregated[position, member]
        done = np.bincount(member, aggregate.model.speed_at(member, own_level) * lengths[own_stage], len(self.members))
        stretch = max(1.0, quotient(aggregate.model.work, done, np.inf).max())
        if stretch == np.inf:
            return None
        order = np.argsort(stage, kind="stable")
        ends = stretch * np.cumsum(np.append(lengths[0], time[order]))
        edges = np.append(0, ends[np.searchsorted(stage[order], np.arange(len(shares)), side="right")])
        pieces = [
            Pieces(self.members[member], edges[own_stage], edges[own_stage + 1], own_level),
            Pieces(self.others[order], ends[:-1], ends[1:], level[order]),
        ]
        return Plan(Pieces.joined(pieces), 0.0, METHOD)

    def _chosen(self, shares: Array, progress: Array) -> tuple[Array, Array, Array, Array]:
        """Each other activity's stage, level and time, and each stage's length. In stage 0 the aggregate is alone."""
        rest, rows = self.rest, np.arange(len(self.rest))
        ceiling = rest.ceiling[:, None]
        levels = np.minimum(ceiling, capacity_limits(rest.demand, self.aggregate.capacity)[:, None] * shares[1:])
        levels[:, -1] = rest.ceiling
        levels[rest.discrete[:, None] & (levels < ceiling)] = 0
        times = quotient(rest.work[:, None], self._speeds(rows, levels), np.inf)
        for weight in _WEIGHTS:
            cost = np.maximum(1 - weight * progress[1:] / progress[0], 1e-12)
            choice = np.argmin(times * cost, axis=1)
            lengths = np.bincount(choice + 1, times[rows, choice], len(shares))
            if lengths @ progress <= 1:
                break
        lengths[0] = max(1 - lengths @ progress, 0) / progress[0]
        return choice + 1, levels[rows, choice], times[rows, choice], lengths

    def _speeds(self, rows: Array, levels: Array) -> Array:
        return self.rest.speed_at(np.repeat(rows, levels.shape[1]), levels.ravel()).reshape(levels.shape)

    def proof(self, error: float) -> Array:
        """Prices at which no allocation is worth more than 1. Of the others, only convex powers have one.

        The aggregate's loss is linear between the points of its curve, so a convex activity costs least at one of them.
        """
        rest, curve, capacity = self.rest, self.aggregate.as_one(self.view, error), self.aggregate.capacity
        rows = np.flatnonzero((rest.exponent >= 1) & ~rest.curved & (rest.demand[:, 0] > 0))
        taken, demand = capacity - curve.levels, rest.demand[rows]
        levels = np.minimum(taken[taken > 1e-9 * capacity] / demand, rest.ceiling[rows, None])
        loss = curve(capacity) - curve(np.maximum(capacity - levels * demand, 0))
        prices = np.zeros(len(self.members) + len(self.others))
        prices[self.members] = self.view
        prices[self.others[rows]] = quotient(loss, self._speeds(rows, levels), np.inf).min(axis=1)
        return prices / (curve(capacity) * (1 + error))

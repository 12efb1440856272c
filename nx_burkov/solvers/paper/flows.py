"""Section 3 as the paper runs it: a maximum flow with gains, and more time until all the work flows."""

from __future__ import annotations

import logging
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.algorithms.gain_network import GainNetwork
from nx_burkov.algorithms.primal_dual import primal_dual
from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.pieces import Pieces
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.periods.last_period import describe_shortage
from nx_burkov.solvers.periods.transport_network import Transport
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

logger = logging.getLogger(__name__)


class ExactFlow:
    """The most work that can be done by `horizon`, with the paper's prices."""

    def __init__(self, model: Model, horizon: Any, control: SearchControl) -> None:
        self.transport = transport = Transport(model, horizon)
        network: GainNetwork = transport.network
        flow, prices = primal_dual(network, 0, len(network.nodes) - 1, "source", control)
        size = len(model)
        self.done, self.volumes = flow[:size], flow[size : size + len(transport.slots.row)]
        self.work_prices, self.period_prices = prices[1 : 1 + size], prices[1 + size : -1]
        self.missing = (model.work - self.done).sum()
        logger.debug("by T = %s, %s of %s can be done", horizon, self.done.sum(), model.work.sum())

    def growth(self, model: Model) -> Fraction:
        """What the prices say that a unit more of the last period adds."""
        slots, price = self.transport.slots, self.period_prices[-1]
        last = slots.slot == slots.count - 1
        rows, efficiency = slots.row[last], slots.efficiency[last]
        profit = self.work_prices[rows] * efficiency - price * self.transport.demand[rows]
        rent = price * self.transport.room[-1] if price else 0
        return rent + (profit[profit > 0] * slots.top[last][profit > 0]).sum()


def by_gain_flow(model: Model, control: SearchControl) -> Plan:
    """In the linear case every schedule is a flow. So there is none if the greatest, over all time, leaves work."""
    times = [*breakpoints(model).tolist(), np.inf]
    if (flow := ExactFlow(model, np.inf, control)).missing:
        raise nx.NetworkXUnfeasible(describe_shortage(model, (model.work - flow.done).astype(float)))
    early, late = 0, len(times) - 1
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (middle, late) if ExactFlow(model, times[middle], control).missing else (early, middle)

    # The work done is concave in the length of the last period, so Newton's steps from below end exactly.
    start = times[early]
    makespan = min(times[late], start + 1)
    while not (flow := ExactFlow(model, makespan, control)).missing:
        makespan = start + (makespan - start) / 16
    prices: Array = flow.work_prices
    while flow.missing:
        growth = flow.growth(model)
        makespan, prices = makespan + flow.missing / growth, flow.work_prices / growth
        flow = ExactFlow(model, makespan, control)
    slots = flow.transport.slots
    level = flow.volumes / slots.efficiency / slots.lengths[slots.slot]
    pieces = Pieces(slots.row, slots.times[slots.slot], slots.times[slots.slot + 1], level)
    return Plan(pieces[level > 0], makespan, "burkov: flow with gains", prices)

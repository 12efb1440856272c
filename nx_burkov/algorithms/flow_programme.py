"""The cheapest flow with gains, as an LP whose answer is checked against its dual.

An LP solver takes all below its tolerance for 0, which is wrong where an arc of 1 lies beside arcs of 1e9. So a
flow is returned only if it is conserved at every node and its prices allow nothing cheaper. Failing that, the LP is
scaled in other ways, and a small one is solved in fractions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from nx_burkov.algorithms.gain_network import GainNetwork
from nx_burkov.lp.exact import maximise
from nx_burkov.lp.highs import TOO_WIDE, LinearProgram, NumericalTrouble
from nx_burkov.support.arrays import Array, binary_unit, quotient
from nx_burkov.support.control import SearchControl, interruptible

_BALANCE, _GAP = 1e-9, 1e-7  # as shares of a node's own flow, and of the cost
_NOISE = 1e-11  # of the largest flow or price
_MOST_PROPAGATIONS = 100
_MOST_FOR_FRACTIONS = 400  # nodes and arcs


@dataclass(frozen=True, eq=False)
class FlowProblem:
    """The net inflow at each node lies between `lower` and `upper`, which are equal, infinite, or a supply and 0."""

    network: GainNetwork
    cost: Array
    lower: Array
    upper: Array

    def is_solved_by(self, flow: Array, prices: Array) -> bool:
        network, size = self.network, len(self.lower)
        arriving, leaving = np.bincount(network.head, network.gain * flow, size), np.bincount(network.tail, flow, size)
        inflow, slack = arriving - leaving, _BALANCE * (arriving + leaving)
        if ((inflow < self.lower - slack) | (inflow > self.upper + slack)).any():
            return False
        # No flow is cheaper than what the prices charge for the demands, less what arcs could earn at them.
        gained, paid = network.gain * prices[network.head], prices[network.tail]
        profit = gained - paid - self.cost
        earning = profit > _BALANCE * (abs(gained) + abs(paid) + abs(self.cost))
        level = abs(profit) <= _BALANCE * (abs(gained) + abs(paid) + abs(self.cost))
        charged = prices != 0
        demands = np.where(prices > 0, self.lower, self.upper)[charged] * prices[charged]
        bound = demands.sum() - profit[earning] @ network.capacity[earning] - profit[level] @ flow[level]
        total = float(self.cost @ flow)
        return bool(abs(total - bound) <= _GAP * abs(total))


def cheapest_flow(problem: FlowProblem, explain: Callable[[], None] = lambda: None) -> tuple[Array, Array]:
    """The flow and the prices. If the first try fails, `explain` may raise that there is no optimum."""
    with interruptible() as control:
        for attempt, units in enumerate(_scalings(problem)):
            with suppress(NumericalTrouble):
                for flow, prices in _solutions(problem, *units, control):
                    if problem.is_solved_by(flow, prices):
                        return flow, prices
            if attempt == 0:
                explain()
        if len(problem.cost) + len(problem.lower) > _MOST_FOR_FRACTIONS:
            raise NumericalTrouble(f"{TOO_WIDE}; leave out the capacities that stand for no limit")
        return _in_fractions(problem, control)


def _scalings(problem: FlowProblem) -> Iterator[tuple[Array, Array, float]]:
    """A unit for the flow on each arc, for that at each node, and for the cost."""
    network, arcs, nodes = problem.network, np.ones(len(problem.cost)), np.ones(len(problem.lower))
    amounts = np.concatenate([network.capacity, problem.lower])
    unit = _quantile(amounts, 0.25)
    unit = min(unit, _quantile(problem.upper, 0.25)) if (problem.upper[np.isfinite(problem.upper)] > 0).any() else unit
    yield arcs * unit, nodes * unit, _quantile(problem.cost, 0.25) * unit

    most = _most_flow(problem)
    arc_unit = np.where((most > 0) & (most < np.inf), most, unit)
    node_unit = np.where(np.isfinite(problem.upper), problem.upper, 0.0)
    np.maximum.at(node_unit, network.tail, np.where(most > 0, arc_unit, 0))
    np.maximum.at(node_unit, network.head, np.where(most > 0, arc_unit * network.gain, 0))
    costs = np.where(most > 0, problem.cost * arc_unit, 0)
    yield np.where(most > 0, arc_unit, 0), np.where(node_unit > 0, node_unit, 1.0), _quantile(costs, 0.0)

    for share in (0.0, 0.75):
        unit = _quantile(np.append(most, problem.upper), share)
        yield arcs * unit, nodes * unit, _quantile(problem.cost, share) * unit


def _quantile(amounts: Array, share: float) -> float:
    amounts = abs(amounts[np.isfinite(amounts) & (amounts != 0)])
    return binary_unit(float(np.quantile(amounts, share, method="lower"))) if len(amounts) else 1.0


def _most_flow(problem: FlowProblem) -> Array:
    """No arc carries more than can reach its tail, or leave its head."""
    network, size, most = problem.network, len(problem.lower), problem.network.capacity
    carries = network.gain > 0
    for _ in range(_MOST_PROPAGATIONS):
        arriving = np.bincount(network.head, np.where(carries, most, 0) * network.gain, size) - np.minimum(
            problem.lower, 0
        )
        leaving = np.bincount(network.tail, most, size) + problem.upper
        tighter = np.minimum(
            most, np.minimum(arriving[network.tail], quotient(leaving[network.head], network.gain, np.inf))
        )
        if (tighter >= most / 2).all():
            return tighter
        most = tighter
    return most


def _solutions(
    problem: FlowProblem, arc_unit: Array, node_unit: Array, money: float, control: SearchControl
) -> Iterator[tuple[Array, Array]]:
    """The LP's solution, if it has one; and the same without what may be rounding."""
    network = problem.network
    if not len(problem.cost):
        yield problem.cost * 0.0, np.zeros(len(node_unit))
        return
    loop, rows = network.tail == network.head, np.c_[network.tail, network.head]
    unit = np.where(
        arc_unit > 0,
        arc_unit,
        np.minimum(node_unit[network.tail], quotient(node_unit[network.head], network.gain, np.inf)),
    )
    values = np.c_[np.where(loop, 0, -1.0), network.gain - loop] * unit[:, None] / node_unit[rows]
    arc, end = np.nonzero((values != 0) & np.isfinite(problem.lower[rows]))
    program = LinearProgram("dual", infinite_bound=np.inf, infinite_cost=np.inf)
    program.add_rows(problem.lower / node_unit, problem.upper / node_unit)
    with np.errstate(over="ignore"):  # a capacity that large is none, and the result is checked
        program.add_columns(problem.cost * unit / money, arc, rows[arc, end], values[arc, end], network.capacity / unit)
    if program.solve(control) == "optimal":
        solution = program.solution()
        for noise in (0.0, _NOISE):
            flow, duals = (np.where(abs(own) > noise * abs(own).max(), own, 0.0) for own in solution)
            prices = np.where(np.isfinite(problem.lower), duals * money / node_unit, 0.0)
            yield np.clip(flow * unit, 0, network.capacity) + 0.0, prices


def _in_fractions(problem: FlowProblem, control: SearchControl) -> tuple[Array, Array]:
    """Node v has the rows 2v for its upper limit and 2v + 1 for its lower. A demand is a drain that earns hugely."""
    needy, arcs = np.flatnonzero(problem.lower > 0), len(problem.cost)
    network = problem.network.with_drains(needy, problem.lower[needy])
    reward = Fraction(2) ** 2500  # far beyond the cost of any path, in floats
    gains = [*(-Fraction(cost) for cost in problem.cost.tolist()), *[reward] * len(needy)]
    supplies = np.where(np.isfinite(problem.lower), -np.minimum(problem.lower, 0), 0).tolist()
    limits, columns = [Fraction(limit) for supply in supplies for limit in (0, supply)], []
    for tail, head, room, gain in zip(
        *(own.tolist() for own in (network.tail, network.head, network.capacity, network.gain)), strict=True
    ):
        inflow = {tail: Fraction(-1)}
        inflow[head] = inflow.get(head, 0) + Fraction(gain)
        limited = [node for node in inflow if np.isfinite(problem.lower[node])]
        columns.append({2 * node + side: (1 - 2 * side) * inflow[node] for node in limited for side in (0, 1)})
        if room < np.inf:
            columns[-1][len(limits)] = Fraction(1)
            limits.append(Fraction(room))
    solution = maximise(gains, columns, limits, control)
    if solution is None or any(
        drained < wanted * (1 - _BALANCE)
        for drained, wanted in zip(solution[0][arcs:], problem.lower[needy], strict=True)
    ):
        raise NumericalTrouble(TOO_WIDE)
    flow, duals = solution
    prices = [duals[2 * node + 1] - duals[2 * node] for node in range(len(supplies))]
    return np.array(flow[:arcs], float), np.array([min(max(own, -1e300), 1e300) for own in prices], float)

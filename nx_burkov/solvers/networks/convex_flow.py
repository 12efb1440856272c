"""One resource and one concave power p, on any network: the problem that the paper poses.

Send a unit flow y along the network's paths, and give each activity the share y of the resource. Activities that run
together lie on no common path, so they fit. The prices y ** (1 - p) make the sum of V * y ** (1 - p) a bound for
every such flow, and where that is greatest, the earliest-start schedule meets it. docs/paper.md has the argument.

The flow is found by a primal-dual interior-point method (Mehrotra 1992), whose duals are the times of the events.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.kernels.paths import AcyclicNetwork, Laplacian
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import earliest_starts
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.solvers.common.plan import CLOSED_GAP, Plan, after, runs
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import SearchControl

METHOD = "convex flow"
_MOST_ITERATIONS, _MOST_STALLS = 150, 6
_EXACT_GAP = 1e-10  # so near, the schedule is scaled to the bound, which is the more accurate of the two
_MOST_FOR_EXACT = 1000  # activities
_WORTH_A_PLAN = 1e-5  # the gap from which each iterate is turned into one
_TO_BOUNDARY = 0.9
_FIRST_SLACK = 10.0  # of a link, in mean activities
_PREDICTOR_TOLERANCE, _CORRECTOR_TOLERANCE, _MOST_CG_STEPS = 1e-4, 1e-10, 300


def common_power_plan(model: Model, control: SearchControl) -> Plan | None:
    """The best plan if levels had no caps and there were no conflicts; None if the model is not of this kind."""
    real = model.work > 0
    powers = np.unique(model.exponent[real])
    if not (model.stationary and len(model.resources) == 1 and len(powers) == 1 and powers[0] <= 1):
        return None
    power, capacity, demand = float(powers[0]), float(model.peak_capacity[0]), model.demand[:, 0]
    if (model.fixed | model.curved | (demand <= 0))[real].any() or capacity == np.inf or control.with_grace().expired:
        return None
    # The time that a unit of work takes with all of the resource.
    pace = np.where(real, quotient((demand / capacity) ** power, model.efficiency, 0.0), 0)
    network = _Network(model.work * pace, model.arcs)
    point, best, stalls = _InteriorPoint(network, power, control), None, 0
    enough = _EXACT_GAP if len(model) <= _MOST_FOR_EXACT else CLOSED_GAP
    for iteration in range(_MOST_ITERATIONS + 1):
        last = iteration == _MOST_ITERATIONS or control.expired or not point.step()
        if last or point.gap < _WORTH_A_PLAN:
            plan = network.plan(point.flow, power)
            stalls = 0 if best is None or plan.makespan - plan.bound < best.makespan - best.bound else stalls + 1
            best = best if stalls else plan
            if last or stalls == _MOST_STALLS or plan.makespan * (1 - enough) <= plan.bound:
                break
    assert best is not None and best.prices is not None
    scale = best.bound / best.makespan if best.makespan * (1 - _EXACT_GAP) <= best.bound else 1.0
    pieces = replace(best.pieces, start=best.pieces.start * scale, end=best.pieces.end * scale)
    pieces = replace(
        pieces,
        end=np.maximum(pieces.end, after(pieces.start, 1e-300)),
        level=pieces.level * capacity / demand[pieces.row],
    )
    return Plan(pieces, best.bound, METHOD, best.prices * pace)


class _Spreader:
    def __init__(self, events: int, tail: Array, head: Array) -> None:
        self._tail, self._by_tail = tail, np.argsort(tail, kind="stable")
        self._network = AcyclicNetwork(events, np.c_[tail, head])

    def passed_on(self, weight: Array, inflow: Array) -> Array:
        """The flow on each edge, if each event splits what it gets by the weights of the edges that leave it."""
        share = weight / np.bincount(self._tail, weight)[self._tail]
        return share * self._network.throughputs(share[self._by_tail], inflow)[self._tail]


class _Network:
    """Edge i is activity i, from event 2i to event 2i + 1. The others are links; the last two events are the ends."""

    def __init__(self, volume: Array, arcs: Array) -> None:
        size, rows = len(volume), np.arange(len(volume))
        self.volume, self.arcs, self.events, self.source = volume, arcs, 2 * size + 2, 2 * size
        first, last = np.setdiff1d(rows, arcs[:, 1]), np.setdiff1d(rows, arcs[:, 0])
        self.tail = np.concatenate([2 * rows, 2 * arcs[:, 0] + 1, first * 0 + self.source, 2 * last + 1])
        self.head = np.concatenate([2 * rows + 1, 2 * arcs[:, 1], 2 * first, last * 0 + self.source + 1])
        self._forwards = _Spreader(self.events, self.tail, self.head)

    def conserved(self, flow: Array) -> Array:
        """The unit flow that splits at each event as the given amounts do."""
        return self._forwards.passed_on(flow, np.arange(self.events) == self.source)

    def everywhere(self) -> Array:
        """A unit flow with a random path through each edge, so that none has next to nothing."""
        ones, backwards = np.ones(len(self.tail)), _Spreader(self.events, self.head, self.tail)
        leaving, entering = (np.bincount(own, minlength=self.events) for own in (self.tail, self.head))
        flow = 1 + self._forwards.passed_on(ones, entering) + backwards.passed_on(ones, leaving)
        return flow / len(flow)

    def inflow(self, flow: Array) -> Array:
        return np.bincount(self.head, flow, self.events) - np.bincount(self.tail, flow, self.events)

    def plan(self, flow: Array, power: float) -> Plan:
        """In shares of the resource. It is valid, and its bound true, however rough the flow is."""
        share, prices = flow[: len(self.volume)], self.conserved(flow)[: len(self.volume)] ** (1 - power)
        duration = self.volume / share**power
        start = earliest_starts(duration, self.arcs, duration * 0)
        peak = running_totals(start, after(start, duration), share * (duration > 0)).peak
        pieces = runs(start * peak**power, after(start * peak**power, duration * peak**power), share / peak)
        return Plan(pieces, float(prices @ self.volume), METHOD, prices)


class _InteriorPoint:
    """Each edge has a flow y and takes a time x. An activity wants x * y ** p = V, and a link x * y = 0."""

    def __init__(self, network: _Network, power: float, control: SearchControl) -> None:
        self.network, edges = network, len(network.tail)
        volume = np.append(network.volume / network.volume.max(), np.zeros(edges - len(network.volume)))
        self.is_link, self.exponent = volume == 0, np.where(volume == 0, 1.0, power)
        self.volume, self.flow = volume, network.everywhere()
        worth = volume * self.flow ** (1 - self.exponent)
        self.time = np.where(self.is_link, _FIRST_SLACK * worth[volume > 0].mean(), worth) / self.flow
        self.potential, self.demand = np.zeros((2, network.events))
        self.demand[-2:] = -1, 1
        degree = np.bincount(np.append(network.tail, network.head))
        self._rank = np.argsort(np.argsort(degree + control.random.random(network.events)))
        self._laplacian = Laplacian(network.events, self._rank[network.tail], self._rank[network.head], control.seed)

    @property
    def gap(self) -> float:
        products = self.time * self.flow
        return float(products[self.is_link].sum() / products.sum())

    def step(self) -> bool:
        """False if rounding allows no further one."""
        flow, time, links = self.flow, self.time, self.is_link
        self._laplacian.factor(flow / time / self.exponent)
        behind = np.log(np.where(links, 1, self.volume / time / flow**self.exponent))
        flow_rate, time_rate, _ = self._direction(np.where(links, -1, behind), _PREDICTOR_TOLERANCE)
        length, products = _longest_step(flow_rate, time_rate, 1), flow * time
        reached = (products * (1 + length * flow_rate) * (1 + length * time_rate))[links].mean()
        target = max(reached / products[links].mean(), 0.01) ** 3 * products[links].mean()
        curving = np.where(links, flow_rate * time_rate, -(self.exponent * flow_rate**2 + time_rate**2) / 2) * length**2
        wanted = np.where(links, target / products - 1, behind) - curving
        flow_rate, time_rate, shift = self._direction(wanted, _CORRECTOR_TOLERANCE)
        length = _longest_step(flow_rate, time_rate, _TO_BOUNDARY)
        if not (np.isfinite(flow_rate).all() and np.isfinite(time_rate).all() and target > 1e-200):
            return False
        self.flow, self.time = flow * (1 + length * flow_rate), time * (1 + length * time_rate)
        self.potential += length * shift
        return True

    def _direction(self, wanted: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """Newton's, for which ``exponent * dy / y + dx / x`` is as wanted: dy / y, dx / x and the events' shifts."""
        network, inflow = self.network, np.zeros(self.network.events)
        misfit = self.potential[network.head] - self.potential[network.tail] - self.time
        free = self.flow * (1 + (wanted - misfit / self.time) / self.exponent)
        inflow[self._rank] = network.inflow(free) - self.demand
        shift = self._laplacian.potentials(inflow, tolerance, _MOST_CG_STEPS)[self._rank]
        time_rate = (shift[network.head] - shift[network.tail] + misfit) / self.time
        return (wanted - time_rate) / self.exponent, time_rate, shift


def _longest_step(flow_rate: Array, time_rate: Array, share: float) -> float:
    """Up to 1, and that share of the way to where a flow or a time would be 0."""
    return float(share / max(-flow_rate.min(), -time_rate.min(), share))

"""Schedules in which each activity keeps one level, which is its share of a flow along the network's paths.

Activities that run together lie on no common path, so their shares of any unit flow fit the capacities. The flow is
balanced until all the paths that it uses are equally long; then no resource is ever idle. Further arcs, along which one
activity hands its resources to another, let the levels come nearer to those of the relaxation. The first come from a
list schedule (Artigues, Michelon and Reusser 2003), and a local search adds and drops others.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from nx_burkov.kernels.paths import PathFlow
from nx_burkov.model.model import Model
from nx_burkov.model.precedence import earliest_starts, tails, topological_order
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan, after, does_all_work, runs
from nx_burkov.solvers.common.portfolio import Once, Role, Search
from nx_burkov.solvers.lists.excerpts import handovers
from nx_burkov.solvers.lists.genetic import GeneticSearch, unrolled_jobs
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.lists.quick_plan import lasting_levels
from nx_burkov.solvers.networks.convex_flow import common_power_plan
from nx_burkov.solvers.networks.flow_relaxation import Relaxed, flow_relaxation, step_lengths, supply_edges
from nx_burkov.solvers.networks.tangents import RoughSpeeds, capacity_shares
from nx_burkov.support.arrays import Array, no_pairs, quotient
from nx_burkov.support.control import SearchControl

METHOD = "balanced flow"
_RELAXATION_SHARE, _FIRST_FLOWS_SHARE = 0.2, 0.8  # of the time left
_FIRST_STEP, _LAST_STEP = 0.9, 0.1
# In a list, against a typical level. A higher one would hold up all others, and a lower one last for too long.
_CAPS, _LEAST_LEVEL = (2.0, 3.5, 1.2, np.inf), 0.02
_LIST_PATIENCE = 4
_NEARLY = 1.001  # the makespan at the rough speeds, against the true one
_NEW_ARCS, _NEAREST = 2, 5  # in a move; and from how many of the next finishes each giver is drawn
_PATIENCE = 30  # moves in a row that may bring nothing, where there is no time limit


@dataclass(frozen=True, eq=False)
class _Flow:
    handovers: Array
    levels: Array
    """In shares of the ceilings."""
    start: Array
    finish: Array

    @property
    def makespan(self) -> float:
        return float(self.finish.max())


class FlowLevels:
    """For a model without modes. What it offers keeps any rule on interruptions."""

    def __init__(self, model: Model) -> None:
        self._model, self.size = model, len(model)
        self._bulk = capacity_shares(model).max(axis=1, initial=0)
        others = model.has_profiles or model.has_calendars or model.has_links or len(model.conflicts)
        is_timed = (model.deadline < np.inf).any() or model.time_step.any()
        self._has_only_arcs = not (others or is_timed)
        self.is_plain = self._has_only_arcs and not model.discrete[self._bulk > 0].any()
        """Whether every flow is a valid schedule. Otherwise it only suggests the levels and the order of a list."""
        self.relaxed: Relaxed | None = None
        self.best: _Flow | None = None

    def steps(self) -> list[Search]:
        return [
            Once(self._by_convex_flow),
            Once(self._relax, _RELAXATION_SHARE),
            Once(self._first_flows, _FIRST_FLOWS_SHARE, lambda: self.relaxed is not None),
        ]

    def improvers(self, control: SearchControl) -> list[Search]:
        count = control.workers * self.is_plain
        return [_HandoverSearch(self, Role.RESERVE if own else Role.IMPROVER, control) for own in range(count)]

    def leads(self, incumbent: Incumbent) -> bool:
        """Whether a flow is the best schedule, and so more worth improving than a list."""
        return self.is_plain and self.best is not None and self.best.makespan <= incumbent.value * _NEARLY

    def _by_convex_flow(self, incumbent: Incumbent, control: SearchControl) -> None:
        model = self._model
        if (plan := common_power_plan(model, control)) is not None:
            is_capped = (plan.pieces.level > model.ceiling[plan.pieces.row] * (1 + 1e-12)).any()
            if self._has_only_arcs and not is_capped and does_all_work(model, plan.pieces):
                incumbent.offer(plan)
            incumbent.raise_bound(plan.bound)

    def _relax(self, incumbent: Incumbent, control: SearchControl) -> None:
        self.relaxed = flow_relaxation(self._model, control)
        incumbent.raise_bound(self.relaxed.bound)

    def _first_flows(self, incumbent: Incumbent, control: SearchControl) -> None:
        model, relaxed = self._model, self.relaxed
        assert relaxed is not None
        self._balance(no_pairs(), incumbent, control)
        assert self.best is not None
        typical = np.average(self.best.levels * self._bulk, weights=relaxed.prices + 1e-300)
        for cap in _CAPS:
            if incumbent.settled or control.expired:
                return
            taken = np.clip(relaxed.levels * self._bulk, _LEAST_LEVEL * typical, cap * (typical + 1e-300))
            levels = np.minimum(quotient(taken, self._bulk, 1.0), 1)
            duration = self._speeds.durations(levels)
            jobs, timing = self._listed(levels, -tails(duration, model.arcs) - duration, incumbent, control)
            if timing is not None and not control.expired:
                self._balance(handovers(jobs, timing, np.arange(len(jobs))), incumbent, control)

    def _balance(self, added: Array, incumbent: Incumbent, control: SearchControl) -> None:
        flow = self._balanced(added, control)
        if flow is not None and not self.is_plain:
            self._listed(flow.levels, flow.start, incumbent, control)
        self.offer(flow, incumbent)

    def offer(self, flow: _Flow | None, incumbent: Incumbent) -> None:
        if flow is not None and (self.best is None or flow.makespan < self.best.makespan):
            self.best = flow
            if self.is_plain and flow.makespan < incumbent.value:
                incumbent.offer(self._plan(flow))

    def _plan(self, flow: _Flow) -> Plan | None:
        """At the true speeds. None if one of them is 0, or a duration is lost in the rounding of its start."""
        model, level = self._model, flow.levels * self._model.ceiling
        duration = quotient(model.work, model.efficiency * model.speed_at(np.arange(len(model)), level), np.inf)
        if not np.isfinite(duration).all():
            return None
        start = earliest_starts(duration, np.concatenate([model.arcs, flow.handovers]), model.release)
        pieces = runs(start, after(start, duration), level)
        return Plan(pieces, 0.0, METHOD) if does_all_work(model, pieces) else None

    def _listed(
        self, levels: Array, priority: Array, incumbent: Incumbent, control: SearchControl
    ) -> tuple[Jobs, Timing | None]:
        control.check()
        model = self._model
        level = lasting_levels(model, np.where(model.fixed, 1, levels) * model.ceiling)
        jobs = unrolled_jobs(model, np.arange(len(model)), level, incumbent.bound, control).with_stops_up_to(0)
        timing = GeneticSearch(jobs, jobs.first_modes, control, priority).run(0, control, np.inf, _LIST_PATIENCE)
        incumbent.offer(None if timing is None else jobs.plan(timing, 0.0, METHOD))
        return jobs, timing

    @cached_property
    def _edges(self) -> Array:
        return supply_edges(self._model)

    @cached_property
    def _speeds(self) -> RoughSpeeds:
        return RoughSpeeds(self._model)

    def _balanced(self, added: Array, control: SearchControl) -> _Flow | None:
        """None if the added arcs make a cycle."""
        model, arcs = self._model, np.concatenate([self._model.arcs, added])
        if len(order := np.array(topological_order(len(model), arcs))) < len(model):
            return None
        flow = PathFlow(order, np.concatenate([self._edges, added]), model.release)
        per_flow, needs_nothing = quotient(1 - 1e-12, self._bulk, 0.0), self._bulk == 0
        for length in chain(step_lengths(_FIRST_STEP, _LAST_STEP, control), [0.0]):
            levels = np.minimum(flow.flows() * per_flow + needs_nothing, 1)
            duration = self._speeds.durations(levels)
            flow.step(duration, duration * self._speeds.elasticity, length)
        start = earliest_starts(duration, arcs, model.release)
        return _Flow(added, levels, start, start + duration)

    def moved(self, flow: _Flow, random: np.random.Generator, control: SearchControl) -> _Flow | None:
        """Activities that are short of their levels get further givers, and a handover may be dropped."""
        assert self.relaxed is not None
        relaxed = self.relaxed
        kept = random.random(len(flow.handovers)) * len(flow.handovers) > 0.5
        wanted = np.clip(relaxed.levels / (flow.levels + 1e-300), 1, np.e)
        weight = (np.log(wanted) * relaxed.prices / relaxed.bound) ** 2 + 1e-30
        takers, by_finish = random.choice(len(weight), _NEW_ARCS, p=weight / weight.sum()), np.argsort(flow.finish)
        place = np.searchsorted(flow.finish[by_finish], flow.start[takers]) + random.integers(_NEAREST, size=_NEW_ARCS)
        arcs = np.c_[by_finish.take(place, mode="clip"), takers]
        forwards = flow.start[arcs[:, 0]] < flow.start[takers]
        return self._balanced(np.vstack([flow.handovers[kept], arcs[forwards]]), control)


class _HandoverSearch(Search):
    def __init__(self, flows: FlowLevels, role: Role, control: SearchControl) -> None:
        self._flows, self.role, self._random = flows, role, np.random.default_rng(control.draw_seed())
        self._patience = control.patience(flows.size, _PATIENCE)
        self._found: _Flow | None = None
        self._failures = 0

    def applies(self, incumbent: Incumbent) -> bool:
        return self._flows.best is not None and self._failures < self._patience

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        best = min(filter(None, [self._flows.best, self._found]), key=lambda flow: flow.makespan)
        trial = self._flows.moved(best, self._random, control)
        self._found = trial if trial is not None and trial.makespan < best.makespan else best
        self._failures = 0 if self._found.makespan < best.makespan * (1 - 1e-4) else self._failures + 1

    def share(self, incumbent: Incumbent) -> None:
        self._flows.offer(self._found, incumbent)

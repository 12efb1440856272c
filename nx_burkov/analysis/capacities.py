"""What more of a resource would save, and how little of it would do."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.sweeps import Outcome, Sweep, required, sweeping, with_capacity
from nx_burkov.analysis.units import resource_column
from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile
from nx_burkov.model.units import common_unit
from nx_burkov.reading.layout import graph_attribute
from nx_burkov.reading.options import ModelOptions, SweepArguments
from nx_burkov.schedule.replanning.records import as_handed_over
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.sweeps import running_totals, where_it_fits
from nx_burkov.schedule.tables import PROOF_TOLERANCE
from nx_burkov.solvers.api import read_model, warn_of_clock_change
from nx_burkov.solvers.right_shift import shifted_right
from nx_burkov.solvers.shortest import guided
from nx_burkov.support.checked_numbers import checked_number

__all__ = ["bottlenecks", "min_capacity"]

_BASE_SHARE = 2  # as many times the time of a variant
_PROBE_SHARE = 0.3  # of the time left
_MOST_DOUBLINGS, _MOST_UNITS = 60, 1e6


def bottlenecks(
    G: nx.Graph,
    capacity: Any = None,
    *,
    step: float = 1,
    time_limit: float | None = 60.0,
    executor: Any = None,
    **arguments: Unpack[SweepArguments],
) -> dict[Hashable, tuple[float, bool]]:
    """For each resource, the makespan that `step` more of it saves, and whether that figure is proved; most first.

    `time_limit` is for all the solves together. They run side by side on an `executor`, such as a
    `concurrent.futures.ProcessPoolExecutor` or a Dask client. The other arguments are those of `min_time_schedule`.

    Examples
    --------
    >>> G = nx.DiGraph(capacity={"crane": 1, "crew": 9})
    >>> G.add_nodes_from("ab", duration=3, demand={"crane": 1, "crew": 2})
    >>> nb.bottlenecks(G)
    {'crane': (3.0, True), 'crew': (0.0, True)}
    """
    if checked_number(step, "step") == 0:
        raise nx.NetworkXError("step is 0; it must be positive")
    with sweeping(arguments, time_limit, executor) as sweep:
        model = read_model(G, ModelOptions.of(capacity, arguments))
        turns = math.ceil(len(model.resources) / sweep.width) + 1
        return savings(
            model, required(sweep.one("as it is", model, _BASE_SHARE / (_BASE_SHARE + turns))), float(step), sweep
        )


def savings(model: Model, base: Schedule, step: float, sweep: Sweep) -> dict[Hashable, tuple[float, bool]]:
    """More of all resources at once bounds what more of any one can do, and often settles them all."""
    model = replace(guided(model, base), at_most=base.makespan)
    machines = {own.column for own in model.machines}  # of which a second would have a state of its own
    raised = {
        column: Profile(own.starts, own.values + step)
        for column, own in enumerate(model.capacity)
        if _may_bind(model, column) and column not in machines
    }
    floor = 0.0
    if len(raised) > 2 and isinstance(
        best := sweep.one("more of all", with_capacity(model, raised), 1 / (len(raised) + 1)), Schedule
    ):
        floor = best.lower_bound
    tolerance = PROOF_TOLERANCE * (base.makespan - record_of(base).origin)
    found = dict.fromkeys(raised, (0.0, True))
    if floor < base.makespan - tolerance:
        variants = {
            f"more of {model.resource_name(own)}": replace(with_capacity(model, {own: raised[own]}), at_least=floor)
            for own in raised
        }
        outcomes = dict(zip(raised, sweep.all(variants), strict=True))
        schedules = {column: own for column, own in outcomes.items() if isinstance(own, Schedule)}
        # A variant's schedule that never takes what was added is one of the plan as it is.
        shortest = min(
            [base.makespan, *(own.makespan for column, own in schedules.items() if _fits(own, column, model))]
        )
        least = max([base.lower_bound, *(own.lower_bound for own in schedules.values())])
        for column in raised:
            makespan, bound = (own.makespan, own.lower_bound) if (own := schedules.get(column)) else (shortest, floor)
            saved, at_least, at_most = shortest - min(makespan, shortest), max(least - makespan, 0), shortest - bound
            found[column] = float(saved * (saved > 1e-3 * tolerance)), bool(at_most - at_least <= 2 * tolerance)
    by_name = {
        name: found.get(column, (0.0, True)) for column, name in enumerate(model.resources) if column not in machines
    }
    return dict(sorted(by_name.items(), key=lambda item: -item[1][0]))


def _most_demand(model: Model, column: int) -> Any:
    """Of each row, at level 1."""
    demand = model.demand[:, column] * model.lasting
    np.maximum.at(demand, model.modes.owner, model.modes.demand[:, column] if len(model.modes) else [])
    return demand + model.in_any_mode("needs") * (column in model.skills.staff)


def _may_bind(model: Model, column: int) -> bool:
    demand = _most_demand(model, column)
    return bool(
        (demand * np.where(model.fixed | (demand <= 0), 1, model.max_level)).clip(0).sum()
        > model.capacity[column].values.min()
    )


def _use(schedule: Schedule, column: int) -> Profile:
    record = record_of(schedule)
    pieces = record.worked
    held = pieces.level * record.setting.demand[pieces.row, column]
    return running_totals(pieces.start * (1 + 1e-14), pieces.end * (1 - 1e-14), held)


def _fits(schedule: Schedule, column: int, model: Model) -> bool:
    return bool(where_it_fits(_use(schedule, column), model.capacity[column]).values.all())


def min_capacity(
    G: nx.Graph,
    deadline: Any,
    resource: Hashable = None,
    capacity: Any = None,
    *,
    time_limit: float | None = 60.0,
    executor: Any = None,
    **arguments: Unpack[SweepArguments],
) -> tuple[float, Schedule, bool]:
    """The least constant capacity of one resource with which the plan ends by `deadline`.

    Returns that amount, a schedule that gets by with it, and whether it is proved that no less will do. The amount
    is whole if the resource's demands are. `resource` may be left out if there is only one, and the others keep their
    capacities. `time_limit` and `executor` are as for `bottlenecks`, and the other arguments as for
    `min_time_schedule`.

    Raises
    ------
    NetworkXUnfeasible
        If no amount is enough.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_nodes_from("abcde", duration=2, demand=1)
    >>> amount, schedule, optimal = nb.min_capacity(G, 4)
    >>> amount, schedule.makespan <= 4, optimal
    (3, True, True)
    """
    with sweeping(arguments, time_limit, executor) as sweep:
        model = read_model(G, replace(ModelOptions.of(capacity, arguments), unlimited=True))
        if (column := resource_column(model, resource)) in {own.column for own in model.machines}:
            raise nx.NetworkXError(f"{model.resource_name(column)} has setups, so its capacity can only be 1")
        if (
            capacity is None
            and graph_attribute(G, "capacity") is None
            and len(model.resources) > 1
            and "attrs" not in arguments
        ):
            warnings.warn("there is no capacity, so the other resources have no limit", stacklevel=2)
        due = float(checked_number(model.scale.deadline(deadline, "the deadline"), "the deadline"))
        amount, schedule, optimal = _CapacitySearch(model, column, due, sweep).result()
    schedule = shifted_right(with_capacity(model, {column: Profile(np.zeros(1), np.array([float(amount)]))}), schedule)
    warn_of_clock_change(schedule, 3)
    return amount, as_handed_over(model, schedule), optimal


class _CapacitySearch:
    """Bisection. A probe stops at the first schedule that is in time, and only what that really uses counts.

    More capacity never hurts, so an amount is too little if a bound for it, or for a larger one, is after the deadline.
    No amount is enough if that holds for one with which everything could run at once.
    """

    def __init__(self, model: Model, column: int, due: float, sweep: Sweep) -> None:
        self.model, self.column, self.due, self.sweep = model, column, due, sweep
        demands = abs(np.append(model.demand[:, column], model.modes.demand[:, column] if len(model.modes) else []))
        self.is_whole, self.is_fixed = (
            bool((demands % 1 == 0).all()),
            bool(model.fixed[model.demand[:, column] != 0].all()),
        )
        self.unit = 1.0 if self.is_whole else (common_unit(demands, _MOST_UNITS) if self.is_fixed else None) or 0.0
        self.too_little = self.refuted = -self.unit
        """The most that was tried in vain, and the most that is proved too little."""
        self.enough = math.inf
        self.best: Schedule | None = None

    def result(self) -> tuple[float, Schedule, bool]:
        self._find_enough()
        if (
            largest := (self.model.demand[:, self.column] * (self.model.fixed & (self.model.work > 0))).max(initial=0)
        ) > 0:
            self.too_little = self.refuted = max(self.refuted, largest - (self.unit or largest * PROOF_TOLERANCE / 2))
        while not self.sweep.control.expired and (
            amounts := self._between(self.too_little) or self._between(self.refuted)[-1:]
        ):
            again = amounts[-1] <= self.too_little
            self._probe(amounts, 0.9 if again else _PROBE_SHARE)
            if again and self.too_little > self.refuted and self.enough > amounts[-1]:
                break
        assert self.best is not None
        # A probe stops at the first schedule that is in time.
        last = self.sweep.one("the shortest schedule with that", guided(self._with(self.enough), self.best), 1)
        if not isinstance(last, Schedule) or last.makespan > self.best.makespan:
            record, steps = record_of(self.best), self._with(self.enough).capacity
            setting = replace(record.setting, capacity=tuple(own.steps() for own in steps))
            bound = min(last.lower_bound, record.makespan) if isinstance(last, Schedule) else record.origin
            last = Schedule(replace(record, setting=setting, lower_bound=bound, prices=None))
        return round(self.enough) if self.is_whole else self.enough, last, not self._between(self.refuted)

    def _with(self, amount: float) -> Model:
        return with_capacity(self.model, {self.column: Profile(np.zeros(1), np.array([amount]))})

    def _find_enough(self) -> None:
        amount, outcome = self._rounded(_most_demand(self.model, self.column).clip(0).sum()), None
        for _ in range(1 if self.is_fixed else _MOST_DOUBLINGS):
            (outcome,) = self._probe([amount], 0.5)
            if self.best is not None:
                return
            amount *= 2
        due, name = self.model.scale.text(self.due, finish=True), self.model.resource_name(self.column)
        if isinstance(outcome, Exception):
            raise outcome
        if outcome is not None and self._is_late(outcome.lower_bound, outcome):
            soonest = self.model.scale.text(outcome.lower_bound, finish=True)
            raise nx.NetworkXUnfeasible(
                f"no amount of {name} meets the deadline {due}: the plan cannot end before {soonest}"
            )
        control = self.sweep.control  # which does not see the time end on an executor
        cure = "; raise time_limit" * (control.was_short or control.elapsed > _PROBE_SHARE * control.seconds)
        raise nx.ExceededMaxIterations(f"the search ended before any schedule met the deadline {due}{cure}")

    def _is_late(self, time: float, schedule: Schedule) -> bool:
        """Beyond rounding, which does not grow with a late origin."""
        return bool(time - self.due > 1e-9 * abs(self.due - record_of(schedule).origin) + 1e-14 * self.due)

    def _between(self, low: float) -> list[float]:
        """Amounts to try next, rising."""
        if self.enough - low <= max(1.5 * self.unit, PROOF_TOLERANCE * self.enough):
            return []
        amounts = {self._rounded(own) for own in np.linspace(low, self.enough - self.unit, self.sweep.width + 2)[1:-1]}
        return sorted(own for own in amounts if low < own < self.enough)

    def _rounded(self, amount: float) -> float:
        return float(f"{math.ceil(amount / self.unit - 1e-9) * self.unit:.15g}" if self.unit else amount)

    def _probe(self, amounts: list[float], share: float) -> list[Outcome]:
        models = {
            f"capacity {own!r}": replace(self._with(own), good_enough=self.due, at_most=self.due) for own in amounts
        }
        outcomes = self.sweep.all(
            {name: guided(own, self.best) if self.best else own for name, own in models.items()}, share
        )
        for amount, outcome in zip(amounts, outcomes, strict=True):
            if isinstance(outcome, Schedule) and not self._is_late(outcome.makespan, outcome):
                if (used := min(self._rounded(_use(outcome, self.column).peak), amount)) < self.enough:
                    self.enough, self.best = used, outcome
            elif isinstance(outcome, nx.NetworkXNotImplemented):
                raise outcome
            else:
                self.too_little = max(self.too_little, amount)
                if isinstance(outcome, nx.NetworkXUnfeasible) or (
                    isinstance(outcome, Schedule) and self._is_late(outcome.lower_bound, outcome)
                ):
                    self.refuted = max(self.refuted, amount)
        self.too_little = self.too_little if self.too_little < self.enough else self.refuted
        return outcomes

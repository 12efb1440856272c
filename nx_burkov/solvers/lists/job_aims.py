"""A model's goals as prices on the times, modes and sizes of its jobs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.model.aims import AIMS, GAIN_BY_WAITING
from nx_burkov.model.model import Model
from nx_burkov.model.modes import Modes
from nx_burkov.solvers.common.time_grid import counted
from nx_burkov.support.arrays import Array

_BY_JOB, _BY_RESOURCE = ("tardiness", "earliness", "late", "flow_time", "moves", "shift"), ("peak", "hire")


@dataclass(frozen=True, eq=False)
class JobAims:
    """The first goal is to be minimised, and the others kept. Values count from `Model.floor_of`, and have the user's
    units whatever those of the jobs are.
    """

    prices: dict[str, Array]
    """For each aim, a row per goal; and a column per job, mode or resource, or just one. "crews" is for the cost of
    those that are no part of a mode."""
    offset: Array
    most: Array
    """For the first goal, the value to beat."""
    due: Array
    last_due: float
    previous: Array
    """For each job, its earlier start, or 0."""
    is_other_mode: Array
    """For each mode, whether choosing it is a move."""

    @staticmethod
    def of(model: Model, modes: Modes, held: Array, unit: float | None, amount: Array) -> JobAims:
        """`held` is each mode's level times its duration, and `amount` what a size of 1 is of each resource."""
        goals, tick = (model.goal, *model.kept), unit or 1.0
        was_there, previous_mode = ~np.isnan(model.previous_start), model.previous_mode[modes.owner]
        each = {
            "makespan": [tick],
            "lateness": [tick],
            "tardiness": model.weight * tick,
            "earliness": model.early_weight * tick,
            "late": model.weight,
            "flow_time": model.weight * tick,
            "cost": np.maximum(modes.cost + modes.demand @ model.rates_for("cost") * held, 0.0),
            "peak": model.rates_for("peak") * amount,
            "hire": model.rates_for("hire") * tick,
            "interruptions": [1.0],
            "moves": was_there * 1.0,
            "shift": was_there * tick,
        }
        return JobAims(
            {aim: np.outer([goal.factor(aim) for goal in goals], each[aim]) for aim in AIMS}
            | {"crews": np.outer([goal.factor("cost") for goal in goals], [1.0])},
            np.array([-goal.factor("flow_time") * (model.weight @ model.release) for goal in goals]),
            np.array([goal.most - model.floor_of(goal) for goal in goals]),
            counted(model.due, unit),
            float(counted(np.array(model.last_due), unit)),
            counted(np.nan_to_num(model.previous_start), unit),
            (previous_mode >= 0) & (modes.index >= 0) & (modes.index != previous_mode),
        )

    def counts(self, *aims: str) -> bool:
        return any(self.prices[aim].any() for aim in aims)

    def counted_in(self, aim: str) -> Array:
        """The jobs, modes or resources."""
        return np.flatnonzero(self.prices[aim].any(axis=0))

    @property
    def are_regular(self) -> bool:
        return not self.counts(*GAIN_BY_WAITING)

    @property
    def timed(self) -> Array:
        """Marks for the jobs that are wanted at a time of their own."""
        return np.asarray((self.prices["earliness"] + self.prices["moves"] + self.prices["shift"]).any(axis=0))

    @property
    def last_wanted(self) -> float:
        return float(max(self.previous.max(), self.last_due if self.counts("earliness") else 0.0))

    def to_beat(self, value: float) -> JobAims:
        return replace(self, most=np.append(min(value, self.most[0]), self.most[1:]))

    def with_modes(self, kept: Array) -> JobAims:
        return replace(self._with_columns(("cost",), kept), is_other_mode=self.is_other_mode[kept])

    def with_resources(self, kept: Array) -> JobAims:
        return self._with_columns(_BY_RESOURCE, kept)

    def with_further_resources(self, count: int) -> JobAims:
        padded = {aim: np.pad(self.prices[aim], ((0, 0), (0, count))) for aim in _BY_RESOURCE}
        return replace(self, prices=self.prices | padded)

    def for_excerpt(self, rows: Array, origin: float) -> JobAims:
        """A part of a plan cannot tell whether the whole keeps a goal."""
        aims = self._with_columns(_BY_JOB, rows)
        if len(rows) < len(self.due):
            first = {aim: own[:1] for aim, own in aims.prices.items()}
            aims = replace(aims, prices=first, offset=np.zeros(1), most=np.full(1, np.inf))
        return replace(
            aims, due=self.due[rows] - origin, last_due=self.last_due - origin, previous=self.previous[rows] - origin
        )

    def for_makespan(self, value: float, unit: float) -> JobAims:
        """With the makespan to be minimised, and the first goal kept at `value`."""
        prices = {aim: np.vstack([own[:1] * 0 + unit * (aim == "makespan"), own]) for aim, own in self.prices.items()}
        most = np.concatenate([[np.inf, value], self.most[1:]])
        return replace(self, prices=prices, offset=np.append(0.0, self.offset), most=most)

    def _with_columns(self, aims: tuple[str, ...], kept: Array) -> JobAims:
        return replace(
            self, prices=self.prices | {aim: np.ascontiguousarray(self.prices[aim][:, kept]) for aim in aims}
        )

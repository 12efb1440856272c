"""Quick lower bounds on each aim. They hold under all rules, since they rest on `earliest_times` and on least areas."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from nx_burkov.model.aims import Goal
from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.model import Model
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.time_network import earliest_times
from nx_burkov.model.units import common_unit
from nx_burkov.schedule.measures import Measures
from nx_burkov.schedule.tables import has_moved
from nx_burkov.solvers.common.bounds import least_areas, quick_bound
from nx_burkov.support.arrays import Array, marked, quotient

_MOST_UNITS = 1e7


def goal_bound(model: Model, goal: Goal) -> float:
    """A level may be free only for the makespan and the lateness."""
    return _Bounds(model).value(goal)


class _Bounds(Measures):
    """An aim of due dates that never gains by a delay is bounded by its value at the earliest times."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, Pieces.joined([]), *earliest_times(model))

    def makespan(self) -> float:
        return quick_bound(self.model)

    def earliness(self) -> float:
        return Measures(
            self.model, self._pieces, self.start, self.model.deadline.clip(max=self.model.last_due)
        ).earliness()

    def flow_time(self) -> float:
        """A resource does no better than one machine as quick as all of it, for which Smith's rule (1956) is best."""
        model, gain = self.model, 0.0
        for load in quotient(self._areas, model.peak_capacity, 0.0).T:
            rows = np.flatnonzero((load > 0) & (model.weight > 0))
            rows = rows[np.argsort(load[rows] / model.weight[rows])]
            finish = self.start[rows].min(initial=np.inf) + np.cumsum(load[rows])
            gain = max(gain, model.weight[rows] @ (finish - self.finish[rows]))
        return super().flow_time() + gain

    def cost(self) -> float:
        model, modes, rates = self.model, self.model.modes, self.model.rates_for("cost")
        least = model.cost + self._areas @ rates
        if len(modes):
            held = quotient(modes.work, model.efficiency[modes.owner], 0.0)
            least[modes.owner[modes.first]] = modes.least(modes.cost + modes.demand @ rates * held)
        return float(least.sum())

    def peak(self) -> float:
        """The largest demand; or the mean use between the first start and the last deadline, in whole demands."""
        model, total = self.model, 0.0
        for column in marked(model.rates_for("peak") * self._areas.any(axis=0) > 0):
            demand, users = model.demand[:, column], self._areas[:, column] > 0
            mean = self._areas[:, column].sum() / self._open_time(users)
            if (
                model.fixed.all()
                and not model.curved.any()
                and (unit := common_unit(model.all_demands[:, column], _MOST_UNITS))
            ):
                mean = np.ceil(mean / unit * (1 - 1e-9)) * unit
            largest = (demand * model.ceiling)[users & model.fixed].max(initial=0)
            total += model.rates_for("peak")[column] * max(mean, largest)
        return total

    def interruptions(self) -> float:
        return 0.0

    def moves(self) -> float:
        return float(np.count_nonzero(self._is_pushed))

    def shift(self) -> float:
        return float((self.start - self.model.previous_start)[self._is_pushed].sum())

    @property
    def _is_pushed(self) -> Array:
        return has_moved(self.model.previous_start, self.start) & (self.start > self.model.previous_start)

    def _open_time(self, rows: Array) -> float:
        """In which any of these can work."""
        first, last = self.start[rows].min(), self.model.deadline[rows].max()
        calendars = kinds_of(self.model.calendar[rows])[0]
        if last == np.inf or not all(calendars):
            return float(last - first)
        return float(np.diff(OpenTimes.union([own.open_times(last) for own in calendars]).worked([first, last]))[0])

    def hire(self) -> float:
        """A resource's load, or its longest use."""
        model = self.model
        longest = ((self._areas > 0) * model.shortest[:, None]).max(axis=0)
        load = quotient(self._areas.sum(axis=0), model.peak_capacity, 0.0)
        return float(model.rates_for("hire") @ np.maximum(longest, load))

    @cached_property
    def _areas(self) -> Array:
        return least_areas(self.model)

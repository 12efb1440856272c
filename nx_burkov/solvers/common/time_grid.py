"""The one place where real times become whole ticks.

Where all the times of a model are multiples of one unit, they are counted in it, and nothing is lost. Otherwise the
kernels work on the real times, and CP-SAT gets them rounded to a fine power of two.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.calendars import rules_of
from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints
from nx_burkov.model.units import common_unit
from nx_burkov.support.arrays import Array, binary_unit

MOST_NUMBER = 2**30
"""No horizon or budget that CP-SAT gets is larger. Its answers are compared with brute force up to this size."""
_MOST_TICKS = 1e9  # in the longest time, for it to count as a whole number of one unit


def unit_of(model: Model, durations: Array) -> float | None:
    """The longest time of which these durations, and all the other times of the model, are multiples."""
    lags = np.concatenate([abs(model.links.lag), model.changeovers.lag, *(own.times.ravel() for own in model.machines)])
    dates = np.append(model.due, model.previous_start)
    due = abs(dates[dates < np.inf])
    return common_unit(
        np.concatenate([durations, breakpoints(model), lags, _grains(model), model.min_run, due]), _MOST_TICKS
    )


def grain_of(model: Model) -> float:
    """The same for the times of the calendars and the time step alone; 0 if they have none."""
    return common_unit(_grains(model), 1e15) or 0.0


def _grains(model: Model) -> Array:
    return np.array([model.time_step.max(), *(rule.grain for rule in rules_of(model.all_calendars))])


def counted(times: Array, unit: float | None) -> Array:
    return times if unit is None else np.rint(times / unit)


@dataclass(frozen=True)
class TimeGrid:
    """Ticks for CP-SAT. A time beyond the horizon, which is in ticks, is cut down to just beyond it."""

    tick: float
    horizon: int
    exact: bool
    """Whether the times are multiples of the tick."""
    cautious: bool = False
    """Whether to round against a schedule, so that it stays valid; otherwise for it, so that a bound does."""

    @staticmethod
    def for_bound(times: Array, longest: float) -> TimeGrid:
        """For a makespan up to `longest` that is a sum of some of the `times`."""
        if (unit := common_unit(np.append(times[times <= longest], 0.0), _MOST_TICKS)) and longest < unit * _MOST_TICKS:
            return TimeGrid(unit, int(longest / unit) + 1, exact=True)
        return TimeGrid(binary_unit(longest) / MOST_NUMBER, MOST_NUMBER, exact=False)

    def down(self, times: Array) -> list[int]:
        """For the end of something allowed."""
        return np.floor(np.minimum(self._in_ticks(times), self.horizon)).astype(np.int64).tolist()

    def up(self, times: Array) -> list[int]:
        """For a length, or the start of something allowed: down too, unless cautious."""
        rounded = np.ceil if self.cautious else np.floor
        return rounded(np.minimum(self._in_ticks(times), self.horizon + 1)).astype(np.int64).tolist()

    def _in_ticks(self, times: Array) -> Array:
        """Dividing a multiple by its unit may fall just short of a whole number."""
        return np.divide(times, self.tick) * (1 + 4e-15 * (self.exact and not self.cautious))

"""Each activity's concave speed as a table of tangents, from its ceiling down to level 0."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.speeds import Curve
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import SearchControl

_COUNT = 160
_LOWEST = 1e-4  # of a ceiling: the level whose slope is the steepest in the table
_FLATTEST, _LEAST_RANGE = 1e-4, 1e-3  # of the mean slope; and of the slopes' logarithms


def capacity_shares(model: Model) -> Array:
    """What each activity takes of each resource's peak, at its ceiling."""
    return model.demand * (model.ceiling * (model.work > 0))[:, None] / np.maximum(model.peak_capacity, 1e-300)


@dataclass(frozen=True, eq=False)
class Tangents:
    """A row per activity. Speeds are shares of the top speed, and levels shares of the ceiling."""

    slope: Array
    """Rising by a constant factor."""
    height: Array
    """No level u has a speed above ``height + slope * u``."""
    level: Array
    speed: Array
    """Where the tangent touches. The first is at the ceiling and the last at 0."""

    @staticmethod
    def of(model: Model, control: SearchControl) -> Tangents:
        """The model is concave."""
        power = model.exponent[:, None]
        slope = _slopes(power, power * _LOWEST ** (power - 1))
        with np.errstate(over="ignore", under="ignore"):
            level = np.minimum((slope / power) ** (1 / np.minimum(power - 1, -1e-300)), 1)
        speed = level**power
        table = slope, np.maximum(speed - slope * level, 0), level, speed
        known: dict[int, tuple[Array, ...]] = {}
        for row in marked(model.curved):
            control.check()
            if id(curve := model.curve[row]) not in known:
                known[id(curve)] = _of_curve(curve)
            for column, own in zip(table, known[id(curve)], strict=True):
                column[row] = own
        level[:, 0], speed[:, 0], level[:, -1], speed[:, -1] = 1, 1, 0, 0
        return Tangents(*table)


def _slopes(flattest: Array, steepest: Array) -> Array:
    low = np.log(np.maximum(flattest, _FLATTEST))
    return np.exp(low + np.maximum(np.log(steepest) - low, _LEAST_RANGE) * np.linspace(0, 1, _COUNT))


def _of_curve(curve: Curve) -> tuple[Array, ...]:
    levels, speeds = curve.levels / curve.levels[-1], curve.speeds / curve.speeds[-1]
    slopes = curve.slopes * curve.levels[-1] / curve.speeds[-1]
    slope = _slopes(slopes[-1], slopes[np.searchsorted(levels[1:-1], _LOWEST)])
    touch = np.searchsorted(-slopes, -slope, side="right")
    above = speeds.copy()
    if curve.function is not None:  # between two samples it stays below the line through the two before
        above[2:] += abs(np.diff(slopes)) * np.diff(levels)[1:]
        above[0] = speeds[1]
    return slope, (above - slope[:, None] * levels).max(axis=1), levels[touch], speeds[touch]

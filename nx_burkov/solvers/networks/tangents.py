"""The speeds of a network's activities in forms that are quick to ask. Levels are shares of the ceilings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.speeds import Curve
from nx_burkov.support.arrays import Array, addresses, marked, quotient
from nx_burkov.support.control import SearchControl

_COUNT = 160
_TYPICAL_ELASTICITY = 0.7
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
        """Of the concave hulls."""
        power = np.where(model.fixed, 1, np.minimum(model.exponent, 1))[:, None]
        slope = _slopes(power, power * _LOWEST ** (power - 1))
        with np.errstate(over="ignore", under="ignore"):
            level = np.minimum((slope / power) ** (1 / np.minimum(power - 1, -1e-300)), 1)
        speed = level**power
        table = slope, np.maximum(speed - slope * level, 0), level, speed
        known: dict[int, tuple[Array, ...]] = {}
        for row in marked(model.curved):
            control.check()
            if id(curve := model.curve[row]) not in known:
                known[id(curve)] = _of_curve(curve if curve.concave else curve.hull)
            for column, own in zip(table, known[id(curve)], strict=True):
                column[row] = own
        level[:, 0], speed[:, 0], level[:, -1], speed[:, -1] = 1, 1, 0, 0
        return Tangents(*table)


class CheapestLevels:
    """The level at which each activity costs least, given what its time costs and what its ceiling costs on top."""

    def __init__(self, model: Model, control: SearchControl) -> None:
        self._shortest, is_power = model.shortest, model.concave & ~model.curved & (model.exponent < 1)
        self._power = np.where(is_power, model.exponent, 1.0)
        self._odds, self._is_flat_out = quotient(self._power, 1 - self._power, 0.0), ~is_power
        self._rows, self._curve, first = _distinct_curves(model)
        self.elasticity = _elasticities(model)
        tangents = Tangents.of(model.subset(first), control)
        # The top speed is one more tangent. The cheapest level is where the two meet between which the costs' ratio is.
        height, slope = np.c_[np.ones(len(first)), tangents.height], np.c_[np.zeros(len(first)), tangents.slope]
        self._level = np.c_[-np.diff(height) / np.diff(slope), np.zeros(len(first))]
        self._speed = height + slope * self._level
        self._ratios = self._keys(tangents.height / tangents.slope, np.arange(len(first))[:, None]).ravel()

    @staticmethod
    def _keys(ratio: Array, curve: Array) -> Array:
        """They fall with the ratio and rise with the curve, so that one search serves all curves."""
        return 100.0 * curve - np.log(np.clip(ratio, 1e-20, 1e20))

    def at(self, for_time: Array, for_level: Array) -> tuple[Array, Array]:
        """Levels and durations. For a curve they lie a little above it, so that no true level costs less."""
        ratio = np.minimum(quotient(for_time, for_level, np.inf), 1e100)
        levels = np.minimum(ratio * self._odds + self._is_flat_out, 1)
        speeds = np.maximum(levels, 1e-300) ** self._power
        if len(rows := self._rows):
            corner = np.searchsorted(self._ratios, self._keys(ratio[rows], self._curve)) + self._curve
            levels[rows], speeds[rows] = self._level.flat[corner], self._speed.flat[corner]
        return levels, self._shortest / speeds


class RoughSpeeds:
    """Exact for powers. Any other speed is taken as the lines between its points, as if all levels were allowed."""

    def __init__(self, model: Model) -> None:
        self._shortest, self._power = model.shortest, np.where(model.fixed, 1.0, model.exponent)
        self._rows, self._curve, first = _distinct_curves(model)
        self.elasticity = _elasticities(model)
        curves = model.curve[first]  # laid end to end, so that one interpolation serves all
        self._levels = np.concatenate([[], *(own.levels / own.levels[-1] + 2 * k for k, own in enumerate(curves))])
        self._speeds = np.concatenate([[], *(own.speeds / own.speeds[-1] for own in curves)])

    def durations(self, levels: Array) -> Array:
        speeds = levels**self._power
        if len(rows := self._rows):
            speeds[rows] = np.interp(levels[rows] + 2 * self._curve, self._levels, self._speeds)
        return self._shortest / np.maximum(speeds, 1e-30)


def _distinct_curves(model: Model) -> tuple[Array, Array, Array]:
    """The rows that choose a level on a curve, the number of each one's curve, and a row for each number."""
    rows = np.flatnonzero(model.curved & ~model.fixed)
    _, first, number = np.unique(addresses(model.curve[rows]), return_index=True, return_inverse=True)
    return rows, number, rows[first]


def _elasticities(model: Model) -> Array:
    """Roughly, by how many percent a speed rises with one percent more."""
    return np.where(model.fixed, 1.0, np.where(model.curved, _TYPICAL_ELASTICITY, model.exponent))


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

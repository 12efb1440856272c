"""Speeds other than a power of the level: points, allowed levels and callables."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import checked_numbers, figure

SAMPLING_ERROR = 1e-7
"""How far, relative to its value, a callable may be from the lines between its fine samples."""

# No two samples nearly coincide, or the slope between them would be noise.
_SURVEY = np.concatenate([[0], np.geomspace(2.0**-30, 2.0**-6, 96, endpoint=False), np.arange(4, 257) / 256])
_MOST_SAMPLES = 200_000


@dataclass(frozen=True, eq=False)
class Curve:
    """Speeds at rising levels from (0, 0). Lines join them, unless only these levels are allowed."""

    levels: Array
    speeds: Array
    discrete: bool = False
    function: Callable[[float], Any] | None = None
    owner: str = ""

    def __post_init__(self) -> None:
        if self.speeds[0] != 0:
            raise nx.NetworkXError(f"{self.owner} is {figure(self.speeds[0])} at level 0; it must be 0")
        falls = np.flatnonzero(self.speeds[1:] < self.speeds[:-1] * (1 - 1e-9))
        if len(falls):
            before, after = (
                f"{figure(self.speeds[k])} at level {figure(self.levels[k])}" for k in falls[0] + np.arange(2)
            )
            raise nx.NetworkXError(f"{self.owner} falls from {before} to {after}; it must not decrease")

    def __call__(self, levels: Array) -> Array:
        if self.function is None:
            return np.interp(levels, self.levels, self.speeds)
        return sample(self.function, levels, self.owner)

    @cached_property
    def concave(self) -> bool:
        if self.discrete or not self._looks_concave():
            return False
        return self.function is None or self._looks_concave(between=True)

    def _looks_concave(self, *, between: bool = False) -> bool:
        levels, speeds = self.levels, self.speeds
        if between:
            # An irrational offset, so that steps which fall on the samples are seen too.
            inner = levels[:-1] + np.diff(levels) / math.e
            return bool((self(inner) >= np.interp(inner, levels, speeds) * (1 - 1e-9) - self._noise).all())
        share = (levels[1:-1] - levels[:-2]) / (levels[2:] - levels[:-2])
        chord = speeds[:-2] + share * (speeds[2:] - speeds[:-2])
        return bool((speeds[1:-1] >= chord * (1 - 1e-12) - self._noise).all())

    @property
    def _noise(self) -> float:
        return 1e-14 * float(self.speeds[-1])

    @cached_property
    def fine(self) -> Curve:
        """Points whose lines stand in for a callable: each gap is split until its middle agrees."""
        if self.function is None:
            return self
        levels, speeds = [self.levels], [self.speeds]
        low, high, slow, fast = self.levels[:-1], self.levels[1:], self.speeds[:-1], self.speeds[1:]
        while len(low):
            # Off centre, since the very middle of a symmetric S or staircase lies on the line.
            middle = low + 0.47 * (high - low)
            value = self(middle)
            error = abs(value - slow - 0.47 * (fast - slow))
            split = error > SAMPLING_ERROR * np.maximum(value, 1e-3 * self.speeds[-1])
            split &= (low < middle) & (middle < high) & (high > 1e-30 * self.levels[-1])
            middle, value = middle[split], value[split]
            levels.append(middle)
            speeds.append(value)
            if sum(map(len, levels)) > _MOST_SAMPLES:
                raise nx.NetworkXError(f"{self.owner} is too rough to sample; give it as points or `levels`")
            low, high = np.concatenate([low[split], middle]), np.concatenate([middle, high[split]])
            slow, fast = np.concatenate([slow[split], value]), np.concatenate([value, fast[split]])
        order = np.argsort(np.concatenate(levels))
        return Curve(np.concatenate(levels)[order], np.concatenate(speeds)[order], owner=self.owner)

    @cached_property
    def hull(self) -> Curve:
        """The least concave speed above this one: what switching between levels achieves on average."""
        points = self.fine
        if self.concave:
            return points
        levels, speeds = [0.0], [0.0]
        for level, speed in zip(points.levels[1:].tolist(), points.speeds[1:].tolist(), strict=True):
            while len(levels) > 1 and (speeds[-1] - speeds[-2]) * (level - levels[-2]) <= (speed - speeds[-2]) * (
                levels[-1] - levels[-2]
            ):
                del levels[-1], speeds[-1]
            levels.append(level)
            speeds.append(speed)
        return Curve(np.array(levels), np.array(speeds), owner=self.owner)

    @cached_property
    def slopes(self) -> Array:
        """The slope of each line of a concave curve, with rounding noise removed."""
        rise, width = np.diff(self.speeds), np.diff(self.levels)
        # Each slope is rounded up by its own noise, so that a noisy one cannot drag down all that follow.
        return np.minimum.accumulate((rise + 1e-14 * self.speeds[1:] * (rise < 1e-8 * self.speeds[1:])) / width)

    def level_for(self, speed: float) -> float:
        """The least level that gives `speed`, or the top level if none does."""
        above = int(np.searchsorted(self.speeds, speed))
        if above in (0, len(self.speeds)):
            return float(self.levels[min(above, len(self.speeds) - 1)])
        bracket = slice(above - 1, above + 1)
        if (function := self.function) is None:
            return float(np.interp(speed, self.speeds[bracket], self.levels[bracket]))
        from scipy.optimize import brentq

        low, high = self.levels[bracket].tolist()
        if speed <= self.speeds[above - 1] or speed >= self.speeds[above]:
            return high
        return brentq(lambda u: float(function(u)) - speed if u else -speed, low, high, xtol=1e-300, maxiter=999)

    def slope_at(self, level: float) -> float:
        """A slope of a concave curve at `level`."""
        if self.function is None:
            return float(self.slopes[min(int(np.searchsorted(self.levels[1:], level)), len(self.slopes) - 1)])
        around = np.array([level * (1 - 1e-5), min(level * (1 + 1e-5), self.levels[-1])])
        return float(np.diff(self(around))[0] / np.diff(around)[0])


def sample(function: Callable[[float], Any], levels: Array, owner: str) -> Array:
    """A callable's speeds at `levels`, checked."""
    values = []
    for level in levels.tolist():
        try:
            values.append(function(level))
        except ZeroDivisionError as error:
            if level:
                raise nx.NetworkXError(f"{owner} fails at level {figure(level)}: {error}") from error
            values.append(0.0)  # Amdahl's law, as it is usually written, divides by the level
        except (ArithmeticError, ValueError, TypeError) as error:
            raise nx.NetworkXError(f"{owner} fails at level {figure(level)}: {error}") from error
    return checked_numbers(values, lambda index: f"{owner} at level {figure(levels[index])}")


def build_curve(speed: Any, exponent: float, allowed: Array | None, top: float, owner: str) -> Curve:
    """The curve of an activity on levels up to `top`, cut where the speed stops rising."""
    if speed is not None and not callable(speed):
        Curve(speed[:, 0], speed[:, 1], owner=owner)  # a flaw above `top` is a flaw too
    if allowed is not None:
        levels = np.concatenate([[0.0], allowed[allowed <= top]])
    elif callable(speed):
        levels = _SURVEY * top if top else np.zeros(1)
    else:
        levels = np.unique(np.minimum(speed[:, 0], top))
    if speed is None:
        speeds = levels**exponent
    else:
        speeds = sample(speed, levels, owner) if callable(speed) else np.interp(levels, *speed.T)
    function = speed if callable(speed) and allowed is None else None
    Curve(levels, speeds, owner=owner)
    useful = slice(int(np.argmax(speeds)) + 1)
    return Curve(levels[useful], np.maximum.accumulate(speeds[useful]), allowed is not None, function, owner)

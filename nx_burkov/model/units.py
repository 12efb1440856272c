"""Whole-number units for real amounts, so that sums are exact and no result depends on the unit."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from nx_burkov.model.model import FIT_TOLERANCE
from nx_burkov.support.arrays import Array

_FINEST = 2.0**51


def common_unit(amounts: Array, most: float) -> float | None:
    """The largest unit of which all `amounts` are multiples, rounding aside, and none more than `most`."""
    largest = float(amounts.max(initial=0))
    if largest == 0:
        return 1.0
    if largest < 2**53 and (amounts == np.rint(amounts)).all():
        unit = float(np.gcd.reduce(amounts.astype(np.int64), axis=None))
        return unit if largest / unit <= most else None
    shares, parts = amounts.ravel() / largest, 1
    while parts <= most:
        scaled = shares * parts
        uneven = scaled[abs(scaled - np.rint(scaled)) > 1e-15 * scaled]
        if not len(uneven):
            return largest / parts
        finer = Fraction(float(uneven[0])).limit_denominator(max(1, int(most // parts))).denominator
        if finer == 1:
            break
        parts *= finer
    return None


def whole_units(demand: Array, capacity: Array) -> tuple[Array, Array]:
    """Non-negative demands and capacities as whole floats, with the same sets fitting together.

    `capacity` has a value per resource, or a row of them per period.
    """
    sizes, rooms = np.zeros(demand.shape), np.zeros(capacity.shape)
    for column in range(demand.shape[1]):
        amounts = demand[:, column]
        limits = np.minimum(capacity[..., column], 2 * amounts.sum())
        unit = common_unit(amounts, 1e7)
        if unit is not None and limits.max() / unit < 1e12:
            sizes[:, column] = np.rint(amounts / unit)
        else:
            unit = math.ldexp(1.0, math.frexp(max(limits.max(), amounts.max()))[1]) / _FINEST
            # A positive demand stays positive: it does not fit where the capacity is 0.
            sizes[:, column] = np.maximum(np.floor(amounts / unit), amounts > 0)
        rooms[..., column] = np.floor(limits / unit * (1 + 2 * FIT_TOLERANCE))
    return sizes, rooms

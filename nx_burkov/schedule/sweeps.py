"""Sums and overlaps of many pieces over time, in near-linear time and without drift."""

from __future__ import annotations

import math

import numpy as np

from nx_burkov.model.profiles import Profile
from nx_burkov.support.arrays import Array, ranges

_LIMBS, _LIMB_BITS = 3, 36
_CHUNK = 2_000_000


def running_totals(begin: Array, end: Array, amount: Array) -> Profile:
    """The sum of the amounts under way at each time. It is added up in whole numbers, since floats would drift."""
    times = np.concatenate([[0.0], end, begin])
    order = np.argsort(times, kind="stable")
    exponent = math.frexp(abs(amount).max(initial=0))[1]
    rest, totals = np.ldexp(np.concatenate([[0.0], -amount, amount])[order], -exponent), np.zeros(len(times))
    for limb in range(1, _LIMBS + 1):
        rest, digits = np.modf(np.ldexp(rest, _LIMB_BITS))
        totals += np.ldexp(np.cumsum(digits.astype(np.int64)), exponent - limb * _LIMB_BITS)
        if not rest.any():
            break
    return Profile.of(times[order], totals)


def first_intrusion(
    row: Array, begin: Array, opens: Array, closes: Array, pairs: Array, extra: Array
) -> tuple[int, int] | None:
    """The earliest piece of the second of a pair that begins in the window of a piece of the first; and that piece.

    Pieces are sorted by row, then by time. A window is from `opens` up to `closes` plus the pair's `extra`.
    """
    times, rank = np.unique(begin, return_inverse=True)
    keys, opening_rank = row * (len(times) + 1) + rank, np.searchsorted(times, opens)
    bounds = np.searchsorted(row, np.arange(pairs.max(initial=0) + 2))
    counts, found = np.diff(bounds)[pairs[:, 0]], []
    cuts = np.searchsorted(np.cumsum(counts), np.arange(_CHUNK, counts.sum(), _CHUNK))
    for chunk in np.split(np.arange(len(pairs)), cuts):
        pair, host = np.repeat(chunk, counts[chunk]), ranges(bounds[pairs[chunk, 0]], counts[chunk])
        rival = pairs[pair, 1]
        intruder = np.searchsorted(keys, rival * (len(times) + 1) + opening_rank[host])
        clash = np.append(row, -1)[intruder] == rival
        clash &= np.append(begin, np.inf)[intruder] < closes[host] + extra[pair]
        if clash.any():
            first = np.flatnonzero(clash)[np.argmin(begin[intruder[clash]])]
            found.append((int(intruder[first]), int(host[first])))
    return min(found, key=lambda pieces: begin[pieces[0]], default=None)


def integrals(profile: Profile, begin: Array, end: Array) -> Array:
    """The area under a profile over each stretch. Its two ends are taken apart, so a short stretch loses no digits."""
    starts, values = profile.starts, profile.values
    first, last = (np.searchsorted(starts, own, side="right") - 1 for own in (begin, end))
    before = np.append(0, np.cumsum(np.diff(starts) * values[:-1], dtype=np.longdouble))
    second = np.minimum(first + 1, last)
    across = (
        (starts[second] - begin) * values[first] + (before[last] - before[second]) + (end - starts[last]) * values[last]
    )
    return np.where(first == last, (end - begin) * values[first], across.astype(float))


def minima(profile: Profile, begin: Array, end: Array) -> Array:
    """The least value of a profile within each stretch; infinity for an empty one."""
    first, last = np.searchsorted(profile.starts, begin, side="right") - 1, np.searchsorted(profile.starts, end)
    counts = np.where(begin < end, last - first, 0)
    least = np.full(len(begin), np.inf)
    np.minimum.at(least, np.repeat(np.arange(len(begin)), counts), profile.values[ranges(first, counts)])
    return least


def where_it_fits(use: Profile, capacity: Profile, tolerance: float = 0.0) -> Profile:
    """1 while the use is within the capacity, and 0 while it is not."""
    times = np.union1d(use.starts, capacity.starts)
    return Profile.of(times, 1.0 * (use.at(times) <= capacity.at(times) * (1 + tolerance)))

"""Durations that are not known in advance, and random draws of them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from nx_burkov.kernels.samples import Shuffler
from nx_burkov.support.arrays import Array, quotient

# Shares of the range from optimistic to pessimistic, closer together at its ends, where a beta's density bends most.
_GRID = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2
_MIDDLES = (_GRID[1:] + _GRID[:-1]) / 2


@dataclass(frozen=True, eq=False)
class Distributions:
    """Several of one family of `scipy.stats`, which one call can draw from. Each parameter is a column."""

    family: Any
    count: int
    args: tuple[Array, ...]
    keywords: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Estimates:
    rows: Array
    """Those with three estimates, and then those of each of the `distributions`."""
    three: Array
    """Optimistic, likely and pessimistic."""
    distributions: tuple[Distributions, ...]

    def draw(self, runs: int, random: np.random.Generator) -> tuple[Array, Array]:
        """For each of the rows: an amount in each run, and its rank among them as `centred_ranks` counts.

        Each sample is made in rising order and then shuffled, which gives the ranks for nothing. A rank has two bytes.
        """
        amounts, ranks = np.empty((len(self.rows), runs)), np.empty((len(self.rows), runs), np.int16)
        shuffler, position = Shuffler(amounts, ranks), count()
        least, _, most = self.three.T
        for points, below in zip(least[:, None] + np.outer(most - least, _GRID), _pert_cdf(self.three), strict=True):
            shuffler.from_strata(next(position), points, below, random.random(runs))
        for own in self.distributions:
            samples = own.family.rvs(*own.args, **own.keywords, size=(own.count, runs), random_state=random)
            for rising in np.sort(np.ascontiguousarray(samples, float)):
                shuffler.from_sample(next(position), rising, random.random(runs))
        return amounts, ranks


def centred_ranks(values: Array) -> Array:
    """Twice the rank, less its mean, so that it is whole. Equal values share one."""
    rising = np.sort(values)
    return np.searchsorted(rising, values) + np.searchsorted(rising, values, side="right") - len(values)


def _pert_cdf(three: Array) -> Array:
    """At each point of the grid. To invert this table is several times as quick as to draw from a beta."""
    least, likely, most = three.T
    mode = quotient(likely - least, most - least, 0.0)[:, None]
    density = np.exp(4 * mode * np.log(_MIDDLES) + 4 * (1 - mode) * np.log(1 - _MIDDLES))
    below = np.cumsum(density * np.diff(_GRID), axis=1)
    return np.c_[np.zeros(len(three)), below / below[:, -1:]]

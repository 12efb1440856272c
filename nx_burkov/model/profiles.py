"""Values that change in steps over time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.dates import TimeScale, as_date
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import (
    PLAIN_TYPES,
    checked_number,
    checked_pairs,
    figure,
    is_sequence,
    structured,
)


@dataclass(frozen=True, eq=False)
class Profile:
    """``values[k]`` holds from ``starts[k]``. The first start is 0 and the last value holds for ever."""

    starts: Array
    values: Array

    @staticmethod
    def of(starts: Array, values: Array) -> Profile:
        """Without the steps that have no length, or change nothing."""
        lasting = np.append(starts[1:] > starts[:-1], True)
        starts, values = starts[lasting], values[lasting]
        changes = np.append(True, values[1:] != values[:-1])
        return Profile(starts[changes], values[changes])

    @property
    def varies(self) -> bool:
        return len(self.starts) > 1

    @cached_property
    def peak(self) -> Any:
        return self.values.max()

    def at(self, times: Any) -> Any:
        return self.values[np.searchsorted(self.starts, times, side="right") - 1]

    def steps(self) -> list[tuple[float, float]]:
        return [(float(start), float(value)) for start, value in zip(self.starts, self.values, strict=True)]


def read_profile(value: Any, what: str, scale: TimeScale, *, infinite: bool, exact: bool) -> Profile:
    """Read a number or ``[(start, value), ...]``."""
    value = structured(value)
    if not is_sequence(value):
        number = checked_number(value, what, infinite=infinite, exact=exact)
        return Profile(np.zeros(1, object if exact else float), np.array([number], object if exact else float))
    if not all(is_sequence(pair) and len(pair) == 2 and type(pair[0]) in PLAIN_TYPES for pair in value):
        value = _with_dates_as_times(value, what, scale)
    starts, values = checked_pairs(value, what, infinite=infinite, exact=exact).T
    if starts[0] != 0:
        raise nx.NetworkXError(f"{what} is a profile that starts at {figure(starts[0])}; it must start at 0")
    if starts[-1] == np.inf or not (starts[1:] > starts[:-1]).all():
        raise nx.NetworkXError(f"{what} is a profile whose start times are not finite and increasing")
    return Profile.of(starts, values)


def _with_dates_as_times(steps: Any, what: str, scale: TimeScale) -> Any:
    if not all(is_sequence(pair) and len(pair) == 2 for pair in steps):
        return steps
    timed = [(scale.moment(start, f"{what}: a start"), value) for start, value in steps]
    # Of the steps up to the start date, only the last matters.
    past = sum(
        as_date(start, what) is not None and time == 0 for (start, _), (time, _) in zip(steps, timed, strict=True)
    )
    return timed[max(past - 1, 0) :]

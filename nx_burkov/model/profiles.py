"""Values that change in steps over time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.checked_numbers import checked_number, checked_pairs, figure, is_sequence, structured


@dataclass(frozen=True, eq=False)
class Profile:
    """``values[k]`` holds from ``starts[k]``. The first start is 0 and the last value holds for ever."""

    starts: Array
    values: Array

    @property
    def varies(self) -> bool:
        return len(self.starts) > 1

    @property
    def peak(self) -> Any:
        return self.values.max()

    def at(self, times: Any) -> Any:
        return self.values[np.searchsorted(self.starts, times, side="right") - 1]

    def steps(self) -> list[tuple[float, float]]:
        return [(float(start), float(value)) for start, value in zip(self.starts, self.values, strict=True)]


def read_profile(value: Any, what: str, *, infinite: bool, exact: bool) -> Profile:
    """Read a number or ``[(start, value), ...]``."""
    value = structured(value)
    if not is_sequence(value):
        number = checked_number(value, what, infinite=infinite, exact=exact)
        return Profile(np.zeros(1, object if exact else float), np.array([number], object if exact else float))
    starts, values = checked_pairs(value, what, infinite=infinite, exact=exact).T
    if starts[0] != 0:
        raise nx.NetworkXError(f"{what} is a profile that starts at {figure(starts[0])}; it must start at 0")
    if starts[-1] == np.inf or not (starts[1:] > starts[:-1]).all():
        raise nx.NetworkXError(f"{what} is a profile whose start times are not finite and increasing")
    changes = np.concatenate([[True], values[1:] != values[:-1]])
    return Profile(starts[changes], values[changes])

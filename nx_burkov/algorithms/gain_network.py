"""A network with gains, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nx_burkov.support.arrays import Array


@dataclass(frozen=True, eq=False)
class GainNetwork:
    nodes: list[Any]
    tail: Array
    head: Array
    capacity: Array
    gain: Array
    edges: list[Any] = field(default_factory=list)
    data: list[Any] = field(default_factory=list)

    def with_drains(self, nodes: Array, capacity: Array) -> GainNetwork:
        """A further arc at each of `nodes` that takes flow out of the network: a loop of gain 0."""
        return replace(
            self,
            tail=np.append(self.tail, nodes),
            head=np.append(self.head, nodes),
            capacity=np.append(self.capacity, capacity),
            gain=np.append(self.gain, nodes * 0),
        )

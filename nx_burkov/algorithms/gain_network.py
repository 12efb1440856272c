"""A network with gains, as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from nx_burkov.arrays import Array


@dataclass(frozen=True, eq=False)
class GainNetwork:
    nodes: list[Any]
    tail: Array
    head: Array
    capacity: Array
    gain: Array
    edges: list[Any] = field(default_factory=list)
    data: list[Any] = field(default_factory=list)

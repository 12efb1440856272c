"""What is known before a plan is made again: its actual dates, and an earlier schedule. Times are NaN where unknown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from nx_burkov.model.pieces import Pieces
from nx_burkov.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Actuals:
    """By row, as the user has stated them."""

    now: float
    start: Array
    finish: Array
    remaining: Array
    mode: Array
    """-1 where none is stated."""
    retained_logic: bool
    """Whether the links and the release of a started activity bind what remains of it."""


@dataclass(frozen=True, eq=False)
class Earlier:
    """The schedule `previous`, by the model's rows and in its times."""

    start: Array
    finish: Array
    mode: Array
    """-1 where it has none."""
    pieces: Pieces
    """Sorted, and without their pauses."""
    crews: dict[int, Any]
    """By row, the resources for each skill."""

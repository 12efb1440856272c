"""Resources that need a setup between two activities which follow each other directly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.model.calendars import Calendar
from nx_burkov.support.arrays import Array

UNNAMED, SET_UP = 0, -1
"""Two codes for a family: one that no setup names; and that of work in progress, which takes no place in a sequence."""


@dataclass(frozen=True, eq=False)
class Machine:
    """It takes one activity at a time, from start to finish."""

    column: int
    place: Array
    """In `times`, for each code of a family."""
    times: Array
    """From the family of the row to that of the column. The last row is for the state at the start."""
    calendar: Calendar | None
    state: int = -1
    since: float = 0.0
    """The row of `times` for what it is set up for, and from when the next setup can be done."""

    def setups_along(self, families: Array) -> Array:
        """Before each activity of a sequence."""
        places = self.place[families]
        return np.asarray(self.times[np.append(self.state, places)[:-1], places])

    def ready_after(self, free: Array, setups: Array) -> Array:
        """When setups that begin at those times are done."""
        if self.calendar is None:
            return free + setups
        return self.calendar.holding(setups.max(initial=0), free.max(initial=0)).after_lag(free, setups, False)

"""Activities that advance at a pace of their own, which changes in steps over time."""

import cython
import numpy as np

from nx_burkov.arrays import Array, offsets
from nx_burkov.kernels.common.native import INFINITY, Floats, Int, Ints
from nx_burkov.kernels.lists.resource_profile import NEARLY, step_at


@cython.final
@cython.cclass
class Paces:
    """At pace 0 an activity under way waits, and at a negative one it may not be under way."""

    first_step: Ints  # the steps of an activity end where those of the next begin; without any, its pace is 1
    begins: Floats
    pace: Floats

    def __init__(self, size: int, paces: dict[int, tuple[Array, Array]]) -> None:
        """`paces` has the times and paces of the steps, for some activities."""
        items = sorted(paces)
        counts = np.zeros(size, np.int64)
        counts[items] = [len(paces[item][0]) for item in items]
        self.first_step = offsets(counts)
        self.begins = np.concatenate([np.zeros(0), *[paces[item][0] for item in items]])
        self.pace = np.concatenate([np.zeros(0), *[paces[item][1] for item in items]])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def earliest_run(self, item: Int, start: float, duration: float) -> tuple[float, float]:
        """The first start from `start` on that the paces allow, and the end then. Infinity if there is none."""
        if self.first_step[item] < self.first_step[item + 1]:
            return self._walk(item, start, duration)
        # A length that would be lost in the rounding of a late start must still take some time.
        return start, start + (max(duration, 3e-16 * start) if duration > 0 else 0.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _walk(self, item: Int, start: float, duration: float) -> tuple[float, float]:
        last: Int = self.first_step[item + 1] - 1
        left: float = duration
        now: float = start
        for step in range(step_at(self.begins, self.first_step[item], last, start), last + 1):
            pace: float = self.pace[step]
            until: float = self.begins[step + 1] if step < last else INFINITY
            if until * NEARLY <= now:
                continue
            if pace < 0 or (pace == 0 and now == start):
                start = until
                left = duration
            elif pace > 0:
                if (now + left / pace) * NEARLY <= until:
                    return start, now + left / pace
                left -= pace * (until - now)
            now = until
        return INFINITY, INFINITY

"""Functions of time that change in steps."""

import cython

from nx_burkov.kernels.common.native import Floats, Int

# A time counts as reached if it is this near, so that 0.1 + 0.2 ends by 0.3.
NEARLY = cython.declare(cython.double, 1 - 4e-15)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def step_at(begins: Floats, first: Int, last: Int, time: float) -> Int:
    """The last of the steps from `first` to `last` that begins by `time`; or `first`."""
    while first < last:
        middle: Int = (first + last + 1) >> 1
        if begins[middle] <= time:
            first = middle
        else:
            last = middle - 1
    return first


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def end_after(start: float, length: float) -> float:
    """A length that would be lost in the rounding of a late start must still take some time."""
    return start + (max(length, 3e-16 * start) if length > 0 else 0.0)

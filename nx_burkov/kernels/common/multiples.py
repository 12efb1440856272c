"""Times on a grid. A step of 0 stands for no grid."""

import cython

from nx_burkov.kernels.common.native import Word

ON_GRID = cython.declare(cython.double, 4e-15)  # a time so near to a multiple, relatively, counts as one
FINEST_GRID = cython.declare(cython.double, 1e15)  # beyond so many steps, floats cannot tell them apart


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def next_multiple(time: float, step: float) -> float:
    """The first from `time` on."""
    if step == 0 or time >= step * FINEST_GRID:
        return time
    multiple: float = cython.cast(Word, time / step) * step
    return max(time, multiple if multiple >= time * (1 - ON_GRID) else (cython.cast(Word, time / step) + 1) * step)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def last_multiple(time: float, step: float) -> float:
    """The last up to `time`."""
    if step == 0 or time >= step * FINEST_GRID:
        return time
    return min(time, cython.cast(Word, time * (1 + ON_GRID) / step) * step)

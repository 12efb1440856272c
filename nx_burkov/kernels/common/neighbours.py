"""A list of other items for each item."""

import cython
import numpy as np

from nx_burkov.kernels.common.native import Int, Ints
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class Neighbours:
    """Compressed rows: ``other[link]`` is a neighbour of `item` for each link from `begin` to `end`."""

    first_link: Ints
    other: Ints

    def __init__(self, lists: tuple[Array, Array]) -> None:
        """`lists` is as `arrays.adjacency` returns it."""
        self.first_link = np.ascontiguousarray(lists[0], np.int64)
        self.other = np.ascontiguousarray(lists[1], np.int64)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, item: Int) -> Int:
        return self.first_link[item]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def end(self, item: Int) -> Int:
        return self.first_link[item + 1]

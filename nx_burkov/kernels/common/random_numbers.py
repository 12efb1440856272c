"""Random numbers that are the same interpreted and compiled."""

import cython

from nx_burkov.kernels.common.native import Int, Word


@cython.final
@cython.cclass
class Random:
    """The minimal standard generator (Park, Miller and Stockmeyer 1993)."""

    state: Word  # from 1 to 2**31 - 2

    def __init__(self, seed: int) -> None:
        self.state = 1 + (seed * 48_271 + 12_345) % 2_147_483_646

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def below(self, limit: Int) -> Int:
        """A whole number from 0 up to `limit`, exclusive."""
        self.state = self.state * 48_271 % 2_147_483_647
        return self.state * limit >> 31

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def uniform(self) -> float:
        """A number from 0 up to 1, exclusive."""
        return self.below(1 << 30) / 1073741824.0

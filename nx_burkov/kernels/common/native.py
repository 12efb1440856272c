"""The types and functions that are C in a built kernel. The build takes native.pxi in place of this file.

Arrays are C-contiguous: of int64 for `Ints`, int32 for `SmallIntRows`, float64 for `Floats`, bool for `Flags`.
"""

from math import exp, log, sqrt
from math import inf as INFINITY
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["INFINITY", "exp", "log", "sqrt"]

Int: TypeAlias = int
Word: TypeAlias = int
Bool: TypeAlias = bool
Void: TypeAlias = None

Ints: TypeAlias = NDArray[Any]
IntRows: TypeAlias = NDArray[Any]
SmallIntRows: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
FloatRows: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
FlagRows: TypeAlias = NDArray[Any]

_BITS = (np.int64(1) << np.arange(64)).tolist()
_BITS_ABOVE = (np.int64(-2) << np.arange(64)).tolist()


def lowest_bit(word: Word) -> Int:
    """The position of the lowest 1 in a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


def bit_of(item: Int) -> Word:
    """The bit that stands for `item` in its word, which is word ``item >> 6``."""
    return _BITS[item & 63]


def bits_above(item: Int) -> Word:
    """The bits of the items that follow `item` in its word."""
    return _BITS_ABOVE[item & 63]

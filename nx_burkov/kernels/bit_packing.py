"""Boolean matrices as rows of 64-bit words, the form in which the kernels take sets."""

from __future__ import annotations

import numpy as np

from nx_burkov.support.arrays import Array


def word_count(size: int) -> int:
    return max(1, (size + 63) // 64)


def no_members(rows: int, size: int) -> Array:
    """So many empty sets of the items 0 to `size` - 1."""
    return np.zeros((rows, word_count(size)), np.int64)


def pack_pairs(size: int, pairs: Array) -> Array:
    """Row i holds every j that is paired with i, either way round."""
    rows = no_members(size, size)
    for first, second in (pairs.T, pairs.T[::-1]):
        np.bitwise_or.at(rows, (first, second >> 6), np.int64(1) << (second & 63))
    return rows


def pack(matrix: Array) -> Array:
    padded = np.zeros((len(matrix), 64 * word_count(matrix.shape[1])), bool)
    padded[:, : matrix.shape[1]] = matrix
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64, copy=False)


def unpack(rows: Array, size: int) -> Array:
    return np.unpackbits(rows.astype("<i8").view(np.uint8), axis=1, count=size, bitorder="little").view(bool)

"""Sets as rows of 64-bit words, and random numbers that are the same interpreted and compiled."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.compiler import helper, native

BIT = (np.uint64(1) << np.arange(64, dtype=np.uint64)).view(np.int64)


def word_count(size: int) -> int:
    return max(1, (size + 63) // 64)


def pack_pairs(size: int, pairs: Array) -> Array:
    """Row i holds every j that is paired with i, either way round."""
    rows = np.zeros((size, word_count(size)), np.int64)
    for first, second in (pairs.T, pairs.T[::-1]):
        np.bitwise_or.at(rows, (first, second >> 6), BIT[second & 63])
    return rows


def pack(matrix: Array) -> Array:
    padded = np.zeros((len(matrix), 64 * word_count(matrix.shape[1])), bool)
    padded[:, : matrix.shape[1]] = matrix
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


def unpack(rows: Array, size: int) -> Array:
    return np.unpackbits(rows.astype("<i8").view(np.uint8), axis=1, count=size, bitorder="little").view(bool)


def random_state(seed: int) -> Array:
    return np.array([1 + (seed * 48_271 + 12_345) % 2_147_483_646], np.int64)


def _trailing_zeros() -> Any:
    from numba.cpython.unsafe.numbers import trailing_zeros

    return lambda word: trailing_zeros(word)


@native(_trailing_zeros)
def lowest_bit(word: Any) -> int:
    return (int(word) & -int(word)).bit_length() - 1


@helper
def below(state: Array, limit: int) -> int:
    """A random whole number from 0 up to `limit`, exclusive (Park and Miller's generator)."""
    state[0] = state[0] * 48_271 % 2_147_483_647
    return state[0] * limit >> 31


@helper
def uniform(state: Array) -> float:
    return below(state, 1 << 30) / (1 << 30)

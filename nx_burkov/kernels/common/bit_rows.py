"""Sets of small whole numbers, as bits."""

from __future__ import annotations

import cython
import numpy as np

from nx_burkov.kernels.common.native import Bool, Int, IntRows, Void, Word, bit_of, bits_above, lowest_bit
from nx_burkov.support.arrays import Array


@cython.final
@cython.cclass
class BitRows:
    """A set in each row. To visit one: ``item = first(row)``, then ``item = after(row, item)`` until it is -1.

    Where a method takes other `BitRows`, they have the same width.
    """

    words: IntRows
    rows: Int
    width: Int  # words in a row

    def __init__(self, words: Array) -> None:
        """`words` comes from `bit_packing`, and is not copied."""
        self.words = np.ascontiguousarray(words, np.int64)
        self.rows, self.width = words.shape

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def has(self, row: Int, item: Int) -> Bool:
        return self.words[row, item >> 6] & bit_of(item) != 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, row: Int, item: Int) -> Void:
        self.words[row, item >> 6] |= bit_of(item)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, row: Int, item: Int) -> Void:
        self.words[row, item >> 6] &= ~bit_of(item)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def first(self, row: Int) -> Int:
        return self._first_from(row, 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def after(self, row: Int, item: Int) -> Int:
        rest = self.words[row, item >> 6] & bits_above(item)
        if rest:
            return (item & ~63) + lowest_bit(rest)
        return self._first_from(row, (item >> 6) + 1)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _first_from(self, row: Int, first_word: Int) -> Int:
        for word in range(first_word, self.width):
            if self.words[row, word]:
                return 64 * word + lowest_bit(self.words[row, word])
        return -1

    # The methods below take the first word apart from the loop: often it is the only one.

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self, row: Int) -> Void:
        self.words[row, 0] = 0
        for word in range(1, self.width):
            self.words[row, word] = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def assign(self, row: Int, other: BitRows, other_row: Int) -> Void:
        self.words[row, 0] = other.words[other_row, 0]
        for word in range(1, self.width):
            self.words[row, word] = other.words[other_row, word]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def unite(self, row: Int, other: BitRows, other_row: Int) -> Void:
        self.words[row, 0] |= other.words[other_row, 0]
        for word in range(1, self.width):
            self.words[row, word] |= other.words[other_row, word]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def intersect(self, row: Int, other: BitRows, other_row: Int) -> Void:
        self.words[row, 0] &= other.words[other_row, 0]
        for word in range(1, self.width):
            self.words[row, word] &= other.words[other_row, word]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract(self, row: Int, other: BitRows, other_row: Int) -> Void:
        self.words[row, 0] &= ~other.words[other_row, 0]
        for word in range(1, self.width):
            self.words[row, word] &= ~other.words[other_row, word]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def meets(self, row: Int, other: BitRows, other_row: Int) -> Bool:
        shared: Word = self.words[row, 0] & other.words[other_row, 0]
        for word in range(1, self.width):
            shared |= self.words[row, word] & other.words[other_row, word]
        return shared != 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def includes(self, row: Int, other: BitRows, other_row: Int) -> Bool:
        missing: Word = ~self.words[row, 0] & other.words[other_row, 0]
        for word in range(1, self.width):
            missing |= ~self.words[row, word] & other.words[other_row, word]
        return missing == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear_all(self) -> Void:
        for row in range(self.rows):
            self.clear(row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def copy_from(self, other: BitRows) -> Void:
        for row in range(self.rows):
            self.assign(row, other, row)

# The compiled meaning of the names in native.py.

from libc.math cimport INFINITY, exp, log, sqrt

ctypedef Py_ssize_t Int
ctypedef long long Word
ctypedef bint Bool
ctypedef void Void

# Whole entries are `long long` and indices are not, so C knows that writing an entry changes no index.
ctypedef long long[::1] Ints
ctypedef long long[:, ::1] IntRows
ctypedef int[:, ::1] SmallIntRows
ctypedef double[::1] Floats
ctypedef double[:, ::1] FloatRows
ctypedef unsigned char[::1] Flags
ctypedef unsigned char[:, ::1] FlagRows

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int lowest_bit(long long word) { unsigned long at; _BitScanForward64(&at, word); return at; }
    #else
    #define lowest_bit(word) __builtin_ctzll(word)
    #endif
    #define bit_of(item) ((long long) (1ULL << ((item) & 63)))
    #define bits_above(item) ((long long) (~1ULL << ((item) & 63)))
    """
    Int lowest_bit(Word word) noexcept nogil
    Word bit_of(Int item) noexcept nogil
    Word bits_above(Int item) noexcept nogil

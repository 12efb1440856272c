"""Array idioms shared by the whole package."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@contextmanager
def allocating() -> Iterator[None]:
    """Hold the cycle collector while very many objects are made: its passes would take more than linear time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def no_pairs() -> Array:
    return np.empty((0, 2), np.int64)


def marked(mask: Any) -> list[int]:
    """The positions at which `mask` is true, to loop over."""
    return list(np.flatnonzero(mask).tolist())


def addresses(column: Array) -> Array:
    """The `id` of each entry of an array of objects, which is what its bytes hold."""
    return np.frombuffer(column.astype(object, copy=False).tobytes(), np.uintp)


def any_in_row(matrix: Array) -> Array:
    return np.asarray(matrix.any(axis=1))


def offsets(counts: Array) -> Array:
    """Where each of several runs begins when they are laid end to end, and where the last ends."""
    bounds = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=bounds[1:])
    return bounds


def ranges(first: Array, counts: Array) -> Array:
    """Concatenate ``range(first[k], first[k] + counts[k])`` over k."""
    bounds = offsets(counts)
    return np.arange(bounds[-1]) + np.repeat(first - bounds[:-1], counts)


def adjacency(size: int, pairs: Array, *, symmetric: bool = False) -> tuple[Array, Array]:
    """Compressed rows: the partners of i are ``partners[bounds[i]:bounds[i + 1]]``."""
    if not len(pairs):
        return np.zeros(size + 1, np.int64), np.zeros(0, np.int64)
    if symmetric:
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
    order = np.argsort(pairs[:, 0], kind="stable")
    return offsets(np.bincount(pairs[:, 0], minlength=size)), pairs[order, 1]


@allocating()
def neighbour_lists(size: int, pairs: Array, *, symmetric: bool = False) -> list[list[int]]:
    bounds, partners = adjacency(size, pairs, symmetric=symmetric)
    flat = partners.tolist()
    return [flat[first:last] for first, last in pairwise(bounds.tolist())]


def pairs_within(size: int, pairs: Array, kept: Array) -> Array:
    """The pairs with both ends in `kept`, renumbered by position in it."""
    if not len(pairs):
        return pairs
    position = np.full(size, -1)
    position[kept] = np.arange(len(kept))
    renumbered = position[pairs]
    return renumbered[(renumbered >= 0).all(axis=1)]


def all_pairs_of_parts(pairs: Array, counts: Array, second_counts: Array | None = None) -> tuple[Array, Array]:
    """Item i has ``counts[i]`` parts, numbered in turn. Which pair each pair of parts is of, and those pairs."""
    second_counts = counts if second_counts is None else second_counts
    pair = np.repeat(np.arange(len(pairs)), counts[pairs[:, 0]])
    left, partner = ranges(offsets(counts)[pairs[:, 0]], counts[pairs[:, 0]]), pairs[pair, 1]
    times = second_counts[partner]
    return np.repeat(pair, times), np.c_[np.repeat(left, times), ranges(offsets(second_counts)[partner], times)]


def distinct_pairs(size: int, pairs: Array) -> Array:
    return np.stack(np.divmod(np.unique(pairs[:, 0] * size + pairs[:, 1]), max(size, 1)), axis=1)


def groups(labels: Array) -> list[Array]:
    """The positions that share each label, in order of label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def pairs_by_part(part_of: Array, pairs: Array) -> list[Array]:
    """The pairs within each part 0, 1, ..., renumbered by position in it; in time linear in the whole."""
    counts, order = np.bincount(part_of), np.argsort(part_of, kind="stable")
    position = np.zeros(len(part_of), np.int64)
    position[order] = ranges(counts * 0, counts)
    inner = pairs[part_of[pairs[:, 0]] == part_of[pairs[:, 1]]]
    inner = inner[np.argsort(part_of[inner[:, 0]], kind="stable")]
    return np.split(position[inner], np.searchsorted(part_of[inner[:, 0]], np.arange(1, len(counts))))


def components(size: int, pairs: Array) -> list[Array]:
    return groups(_component_labels(size, pairs, "weak"))


def strong_components(size: int, arcs: Array) -> Array:
    """A label for each node."""
    return _component_labels(size, arcs, "strong")


def _component_labels(size: int, pairs: Array, connection: str) -> Array:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(pairs), bool), (pairs[:, 0], pairs[:, 1])), shape=(size, size))
    return np.asarray(connected_components(matrix, connection=connection)[1])


def binary_unit(magnitude: float) -> float:
    """A power of two near `magnitude`. Dividing by it changes no digit, so 23.5 stays 23.5."""
    return math.ldexp(1.0, math.frexp(magnitude)[1])


def quotient(top: Array | float, bottom: Array, otherwise: float) -> Array:
    """``top / bottom`` where the bottom is positive, and `otherwise` elsewhere."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1), otherwise)

"""The heaviest independent set, optionally within resources: exact search, and tabu search for many sets."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import BIT, below, lowest_bit, word_count
from nx_burkov.kernels.compiler import Kernel, helper


def workspace(size: int, resources: int) -> tuple[Any, ...]:
    depth, words = size + 2, word_count(size)
    return (
        np.zeros((depth + 2, words), np.int64),  # the candidates per depth, and two scratch sets
        np.empty((depth, size), np.int32),  # the candidates worth branching on, per depth
        np.empty((depth, size)),  # a bound on what each of them and those before it can add
        np.zeros(depth + 1, np.int64),  # how many are untried, per depth; last, the depth plus one
        np.zeros((depth, resources + 1)),  # the room left in each resource; the value
        np.zeros(size),  # scratch: the value that no clique covers yet
        np.zeros(size, np.int64),  # scratch: a clique
    )


def cover_order(value: Array, adjacent: Array) -> Array:
    """A good order of the vertices for `search`: lightest first, and of equals those that exclude least."""
    return np.lexsort((adjacent @ value, value))


@Kernel
def search(items: tuple[Any, ...], room: Array, stack: tuple[Any, ...], best: Array, chosen: Array, steps: int) -> bool:
    """Resumable. Mark the best independent set worth more than ``best[0]``, and raise that to its value.

    `items` is value (positive), size per resource, and rows of clashes. The bound is a cover by weighted
    cliques: an independent set gains at most each clique's weight.
    """
    value, size, clashes = items
    sets, order, bounds, untried, frames, uncovered, clique = stack
    words, resources = sets.shape[1], len(room)
    pending, joining = len(sets) - 2, len(sets) - 1
    depth = untried[-1] - 1
    fresh = depth < 0
    if fresh:
        depth = 0
        for item in range(len(value)):
            sets[0, item >> 6] |= BIT[item & 63]
        for resource in range(resources):
            frames[0, resource] = room[resource]
    while depth >= 0:
        if fresh:
            fresh, covered, count = False, 0.0, 0
            needed = best[0] - frames[depth, resources]
            for word in range(words):
                bits = sets[pending, word] = sets[depth, word]
                while bits:
                    bit = lowest_bit(bits)
                    bits ^= BIT[bit]
                    uncovered[64 * word + bit] = value[64 * word + bit]
            for head in range(words):
                while sets[pending, head]:
                    members, weight = 0, np.inf
                    for word in range(head, words):
                        sets[joining, word] = sets[pending, word]
                    for word in range(head, words):
                        while sets[joining, word]:
                            item = 64 * word + lowest_bit(sets[joining, word])
                            clique[members] = item
                            members += 1
                            weight = min(weight, uncovered[item])
                            for later in range(word, words):
                                sets[joining, later] &= clashes[item, later]
                    covered += weight
                    steps -= members * (words + 3)
                    for member in range(members):
                        item = clique[member]
                        uncovered[item] -= weight
                        if uncovered[item] <= 0:
                            sets[pending, item >> 6] ^= BIT[item & 63]
                            if covered > needed:
                                order[depth, count], bounds[depth, count] = item, covered
                                count += 1
            untried[depth] = count
        if steps <= 0:
            break
        position = untried[depth] - 1
        if position < 0 or frames[depth, resources] + bounds[depth, position] <= best[0]:
            depth -= 1
            continue
        untried[depth] = position
        item = order[depth, position]
        sets[depth, item >> 6] ^= BIT[item & 63]
        depth += 1
        fresh = True
        steps -= words + 5
        for resource in range(resources):
            frames[depth, resource] = frames[depth - 1, resource] - size[item, resource]
        frames[depth, resources] = frames[depth - 1, resources] + value[item]
        for word in range(words):
            bits = sets[depth, word] = sets[depth - 1, word] & ~clashes[item, word]
            while resources and bits:
                bit = lowest_bit(bits)
                bits ^= BIT[bit]
                for resource in range(resources):
                    if size[64 * word + bit, resource] > frames[depth, resource]:
                        sets[depth, word] ^= BIT[bit]
                        break
        if frames[depth, resources] > best[0]:
            best[0] = frames[depth, resources]
            chosen[:] = False
            for above in range(depth):
                chosen[order[above, untried[above]]] = True
    untried[-1] = depth + 1
    return depth < 0


@helper
def _shift(item: int, amount: float, bounds: Array, partners: Array, gain: Array) -> None:
    for position in range(bounds[item], bounds[item + 1]):
        gain[partners[position]] += amount


@Kernel
def tabu_sets(value: Array, bounds: Array, partners: Array, moves: int, random: Array, chosen: Array) -> None:
    """Fill each row of `chosen` with a heavy maximal independent set.

    A move adds the vertex that gains most once its neighbours leave. Each search starts from a vertex
    that no earlier set holds, so that the sets differ.
    """
    count = len(value)
    gain, inside, barred = np.empty(count), np.empty(count, np.bool_), np.empty(count, np.int64)
    seen = np.zeros(count, np.bool_)
    for fill in range(len(chosen)):
        item = below(random, count)
        for _ in range(count):
            if value[item] > 0 and not seen[item]:
                break
            item = item + 1 if item + 1 < count else 0
        for other in range(count):
            gain[other], inside[other], barred[other] = value[other], False, 0 if value[other] > 0 else 1 << 60
        total = best = 0.0
        additions = move = 0
        while item >= 0 and move < moves + additions:
            move += 1
            total += gain[item]
            additions += gain[item] == value[item] and move == additions + 1
            for position in range(bounds[item], bounds[item + 1]):
                other = partners[position]
                gain[other] -= value[item]
                if inside[other]:
                    inside[other], barred[other] = False, move + 4 + below(random, 6)
                    _shift(other, value[other], bounds, partners, gain)
            inside[item], barred[item] = True, 1 << 60
            if total > best + 1e-12:
                best = total
                for other in range(count):
                    chosen[fill, other] = inside[other]
            item, highest = -1, -np.inf
            for other in range(count):
                if gain[other] > highest and barred[other] <= move:
                    item, highest = other, gain[other]
        gain[:] = 0.0
        for item in range(count):
            if chosen[fill, item]:
                seen[item] = True
                _shift(item, 1.0, bounds, partners, gain)
        item = below(random, count)
        for _ in range(count):
            if gain[item] == 0 and not chosen[fill, item]:
                chosen[fill, item] = True
                _shift(item, 1.0, bounds, partners, gain)
            item = item + 1 if item + 1 < count else 0

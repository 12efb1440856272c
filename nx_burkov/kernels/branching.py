"""One node of branch and price for a precedence network whose activities may be interrupted.

The LP treats ordered activities as conflicts. Its columns can be put in time order unless "A holds a
predecessor of something in B" has a cycle. On a cycle, some column holds an a that must finish for the
next column and a b that had to wait for the one before. Either a finishes before b starts, or it does
not; and then every predecessor of b finishes before every successor of a starts.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels import antichains
from nx_burkov.kernels.antichains import COST, LENGTH, STEPS, copy_rows
from nx_burkov.kernels.bits import BIT, lowest_bit, word_count
from nx_burkov.kernels.compiler import Kernel, helper
from nx_burkov.kernels.finish_orders import KEY, ORDER, copy_state, settle, sort_by_key

# A node is one array of sets, a row per activity or basic column in each of these layers:
SUCCESSORS, OVERLAPS, BASIS, IS_COLUMN = 0, 1, 2, 3
# OVERLAPS[a] holds each b that is known to start before a finishes.

TOLERANCE = 2e-9
_CANDIDATES = 8


def new_node(size: int) -> Array:
    return np.zeros((4, size, word_count(size)), np.int64)


def workspace(size: int) -> tuple[Any, ...]:
    return (
        np.zeros((2, *new_node(size).shape), np.int64),  # two children on trial
        np.zeros((4, size, word_count(size)), np.int64),  # predecessors, clashes, and scratch
        np.zeros((size + 3, size)),  # a score per pair; heads, tails, and scratch
        np.zeros((3, size, size)),  # what each side of a branch has gained in all, and how often it was tried
        *antichains.new_basis(size),
    )


@helper
def _has(sets: Array, row: int, item: int) -> bool:
    return (sets[row, item >> 6] & BIT[item & 63]) != 0


@helper
def _meet(first: Array, row: int, second: Array, other: int) -> bool:
    shared = 0
    for word in range(first.shape[1]):
        shared |= first[row, word] & second[other, word]
    return shared != 0


@helper
def _propagate(problem: tuple[Any, ...], node: Array, sets: Array, numbers: Array, cutoff: float) -> bool:
    """Add the precedences that the overlaps imply, and the overlaps that time implies. False on a clash."""
    duration, conflicts = problem[0][0], problem[3]
    successors, overlaps, predecessors = node[SUCCESSORS], node[OVERLAPS], sets[0]
    size, words = conflicts.shape
    head, tail, order = size, size + 1, sets[2]
    changed = True
    while changed:
        changed = False
        for item in range(size):
            for word in range(words):
                predecessors[item, word] = 0
        for item in range(size):
            count = 0
            for word in range(words):
                bits = successors[item, word]
                while bits:
                    bit = lowest_bit(bits)
                    bits ^= BIT[bit]
                    predecessors[64 * word + bit, item >> 6] |= BIT[item & 63]
                    count += 1
            # In a closure, more successors means earlier.
            place = item
            while place and numbers[size + 2, order[place - 1, 0]] < count:
                order[place, 0] = order[place - 1, 0]
                place -= 1
            order[place, 0], numbers[size + 2, item] = item, count
        for side in range(2):
            for position in range(size):
                item, longest = order[size - 1 - position if side else position, 0], 0.0
                for word in range(words):
                    bits = successors[item, word] if side else predecessors[item, word]
                    while bits:
                        bit = lowest_bit(bits)
                        bits ^= BIT[bit]
                        longest = max(longest, numbers[head + side, 64 * word + bit])
                numbers[head + side, item] = longest + duration[item]
        for item in range(size):
            for other in range(size):
                if numbers[head, item] + numbers[tail, other] >= cutoff:
                    overlaps[item, other >> 6] |= BIT[other & 63]
            if _meet(overlaps, item, successors, item):
                return False
            for other in range(size):
                if _meet(successors, other, overlaps, item):
                    for word in range(words):
                        changed |= (successors[item, word] & ~successors[other, word]) != 0
                        successors[other, word] |= successors[item, word]
                    if _has(successors, other, other):
                        return False
    for item in range(size):
        for word in range(words):
            sets[1, item, word] = conflicts[item, word] | successors[item, word] | predecessors[item, word]
    return True


@helper
def _gather(basis: Array, column: int, relation: Array, target: Array) -> None:
    """``target[column]`` becomes the union of `relation` over the column's activities."""
    for word in range(basis.shape[1]):
        target[column, word] = 0
    for word in range(basis.shape[1]):
        bits = basis[column, word]
        while bits:
            bit = lowest_bit(bits)
            bits ^= BIT[bit]
            for other in range(basis.shape[1]):
                target[column, other] |= relation[64 * word + bit, other]


@helper
def _score(
    node: Array, predecessors: Array, basis: Array, column: int, others: Array, other: int, scores: Array, weight: float
) -> None:
    """Credit each undecided pair in a column, of which one precedes and one follows something in `others`."""
    for word in range(basis.shape[1]):
        bits = basis[column, word]
        while bits:
            first = 64 * word + lowest_bit(bits)
            bits ^= BIT[first & 63]
            if _meet(node[SUCCESSORS], first, others, other):
                for second_word in range(basis.shape[1]):
                    seconds = basis[column, second_word] & ~node[OVERLAPS, first, second_word]
                    while seconds:
                        second = 64 * second_word + lowest_bit(seconds)
                        seconds ^= BIT[second & 63]
                        if second != first and _meet(predecessors, second, others, other):
                            scores[first, second] += weight


@helper
def _line_up(node: Array, basis: Array, table: Array, sets: Array, numbers: Array, windows: Array) -> None:
    """Put the columns in time order, by force if need be, and read an order of finishes off that.

    Pairs on cycles are scored by the time at stake.
    """
    size, reach, unplaced = len(basis), sets[3], sets[2]
    length, blocking = numbers[size], numbers[size + 1]
    for column in range(size):
        _gather(basis, column, node[SUCCESSORS], reach)
        length[column] = table[LENGTH, column] if table[COST, column] and table[LENGTH, column] > 1e-12 else 0.0
        windows[ORDER, column], windows[KEY, column], blocking[column] = sets[2, column, 0], 0, 0.0
        for other in range(size):
            numbers[column, other] = 0.0
    for column in range(size):
        for other in range(size):
            if length[column] and length[other] and _meet(reach, other, basis, column):
                blocking[column] += length[other]
                if _meet(reach, column, basis, other):
                    _score(node, sets[0], basis, column, basis, other, numbers, min(length[column], length[other]))
    forced = False
    for moment in range(size):
        first = -1
        for column in range(size):
            if length[column] and (first < 0 or blocking[column] < blocking[first]):
                first = column
        if first < 0:
            break
        if blocking[first] > 5e-13 and not forced:
            # Cycles of more than two columns lie among those that are left.
            forced = True
            for word in range(basis.shape[1]):
                unplaced[0, word] = 0
                for column in range(size):
                    unplaced[0, word] |= basis[column, word] if length[column] else 0
            for column in range(size):
                if length[column]:
                    _score(node, sets[0], basis, column, unplaced, 0, numbers, 1e-3 * length[column])
        for other in range(size):
            if _meet(reach, first, basis, other):
                blocking[other] -= length[first]
            if _has(basis, first, other):
                windows[KEY, other] = moment
        length[first] = 0.0


@helper
def _store(basis: Array, table: Array, node: Array) -> None:
    copy_rows(basis, node[BASIS])
    for column in range(len(basis)):
        node[IS_COLUMN, column, 0] = table[COST, column] > 0


@Kernel
def expand(
    problem: tuple[Any, ...],
    node: Array,
    trial: tuple[Any, ...],
    best: tuple[Any, ...],
    work: tuple[Any, ...],
    tree: tuple[Any, ...],
    scratch: Array,
    random: Array,
    children: Array,
    bounds: Array,
) -> float:
    """Solve a node, try for a schedule near its solution, and branch by trying several pairs.

    Returns the node's bound. Each child and its bound is left in `children` and `bounds`; a bound is
    infinite if the child cannot beat `best`, and negative if there was nothing to branch on.
    """
    nodes, sets, numbers, history, basis, table = tree
    size, words = basis.shape
    cutoff = best[1][1] * (1 - TOLERANCE)
    bounds[0] = bounds[1] = np.inf
    work[5][STEPS] += 6 * size * size * words
    if not _propagate(problem, node, sets, numbers, cutoff):
        return np.inf
    for column in range(size):
        numbers[size, column] = node[IS_COLUMN, column, 0]
    antichains.rebuild(problem[0], node[BASIS], numbers[size], basis, table)
    bound = antichains.optimise(problem, sets[1], basis, table, work, cutoff)[1]
    if bound >= cutoff:
        return bound

    _line_up(node, basis, table, sets, numbers, trial[0])
    sort_by_key(trial[0], sets[0])
    trial[1][0] = 0
    copy_rows(basis, trial[2])
    copy_rows(table, trial[3])
    settle(problem, trial, work, scratch, random, best[1][1] * 1.02)
    if trial[1][1] < best[1][1] - 1e-9:
        copy_state(trial, best)
        cutoff = best[1][1] * (1 - TOLERANCE)
    if bound >= cutoff:
        return bound

    bounds[0] = bounds[1] = -1.0
    strongest, gap = -1.0, cutoff - bound
    for _ in range(_CANDIDATES):
        first, second, highest = 0, 0, 0.0
        for item in range(size):
            for other in range(size):
                if numbers[item, other] > 0:
                    tries = history[2, item, other] + 0.5
                    promise = (history[0, item, other] + 0.25) * (history[1, item, other] + 0.25) / (tries * tries)
                    if promise * numbers[item, other] ** 0.5 > highest:
                        first, second, highest = item, other, promise * numbers[item, other] ** 0.5
        if highest == 0 or work[5][antichains.STOP]:
            break
        numbers[first, second], strength = 0.0, 1.0
        for side in range(2):
            child, reached = nodes[side], np.inf
            copy_rows(node[SUCCESSORS], child[SUCCESSORS])
            copy_rows(node[OVERLAPS], child[OVERLAPS])
            if side:
                child[OVERLAPS, first, second >> 6] |= BIT[second & 63]
            for item in range(size * (1 - side)):
                if item == first or _has(node[SUCCESSORS], item, first):
                    child[SUCCESSORS, item, second >> 6] |= BIT[second & 63]
                    for word in range(words):
                        child[SUCCESSORS, item, word] |= node[SUCCESSORS, second, word]
            work[5][STEPS] += 6 * size * size * words
            if _propagate(problem, child, sets, numbers, cutoff):
                copy_rows(basis, trial[2])
                copy_rows(table, trial[3])
                reached = max(bound, antichains.optimise(problem, sets[1], trial[2], trial[3], work, cutoff)[1])
                _store(trial[2], trial[3], child)
            gain = min((reached - bound) / gap, 1.0)
            history[side, first, second] += gain
            strength *= gain + 1e-3 + 1000 * (gain == 1)
            bounds[2 + side] = reached if reached < cutoff else np.inf
        history[2, first, second] += 1
        if strength > strongest:
            strongest = strength
            for side in range(2):
                bounds[side] = bounds[2 + side]
                for layer in range(4):
                    copy_rows(nodes[side, layer], children[side, layer])
        if bounds[0] == np.inf or bounds[1] == np.inf:
            break
    return bound

"""Local search over orders of finishes, each valued by the LP: the primal heuristic for networks.

An order of finishes gives every activity a window of positions, from after its last predecessor up to
its own. Any mix of activities whose windows meet can be put in time order. An order of starts does the
same backwards, and switching between the two never makes the schedule longer.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels import antichains
from nx_burkov.kernels.antichains import COST, LENGTH, POOLED, PRICE, STEPS, STOP, copy_rows
from nx_burkov.kernels.bits import BIT, below, lowest_bit, uniform, word_count
from nx_burkov.kernels.compiler import Kernel, helper

# `problem` is: true and nudged durations, sizes, rooms, conflicts, and the closure: [successors, predecessors].
# A state is an order, the first position of each window, the direction (1 for backwards), and a basis.
ORDER, OPENS, KEY = 0, 1, 2

_GUIDED_PERCENT, _REACH = 60, 14
_TEMPERATURE, _WORTH_TURNING = 0.001, 1.03


def new_state(size: int) -> tuple[Array, ...]:
    """The windows, with a scratch row; direction and makespan; the basis."""
    return np.zeros((3, size), np.int64), np.array([0, np.inf]), *antichains.new_basis(size)


def scratch_sets(size: int) -> Array:
    return np.zeros((2, size + 2, word_count(size)), np.int64)


@helper
def copy_state(source: tuple[Any, ...], target: tuple[Any, ...]) -> None:
    copy_rows(source[0], target[0])
    target[1][0], target[1][1] = source[1][0], source[1][1]
    copy_rows(source[2], target[2])
    copy_rows(source[3], target[3])


@helper
def sort_by_key(windows: Array, earlier: Array) -> None:
    """Sort a topological order by KEY, stably, once no activity has a lower key than one before it."""
    for position in range(windows.shape[1]):
        item = windows[ORDER, position]
        for word in range(earlier.shape[1]):
            bits = earlier[item, word]
            while bits:
                bit = lowest_bit(bits)
                bits ^= BIT[bit]
                windows[KEY, item] = max(windows[KEY, item], windows[KEY, 64 * word + bit])
        place = position
        while place and windows[KEY, windows[ORDER, place - 1]] > windows[KEY, item]:
            windows[ORDER, place] = windows[ORDER, place - 1]
            place -= 1
        windows[ORDER, place] = item


@helper
def _evaluate(
    problem: tuple[Any, ...], state: tuple[Any, ...], work: tuple[Any, ...], scratch: Array, cutoff: float
) -> None:
    windows, figures, sets, table = state
    conflicts, earlier = problem[3], problem[4][1 - int(figures[0])]
    size, words = conflicts.shape
    clashes, prefix = scratch[0], scratch[1]
    for word in range(words):
        prefix[0, word] = 0
    for position in range(size):
        item = windows[ORDER, position]
        opens = position
        while opens and not earlier[item, windows[ORDER, opens - 1] >> 6] & BIT[windows[ORDER, opens - 1] & 63]:
            opens -= 1
        windows[OPENS, item] = opens
        for word in range(words):
            clashes[item, word] = conflicts[item, word] | prefix[opens, word]
            prefix[position + 1, word] = prefix[position, word]
        prefix[position + 1, item >> 6] |= BIT[item & 63]
    for position in range(size + 1):
        for word in range(words):
            prefix[position, word] = 0
    for item in range(size):
        prefix[windows[OPENS, item], item >> 6] |= BIT[item & 63]
    for position in range(size - 1, -1, -1):
        for word in range(words):
            clashes[windows[ORDER, position], word] |= prefix[position + 1, word]
            prefix[position, word] |= prefix[position + 1, word]
    work[5][STEPS] += 20 * size
    figures[1] = antichains.optimise(problem, clashes, sets, table, work, cutoff)[0]


@helper
def _turn(problem: tuple[Any, ...], state: tuple[Any, ...], random: Array) -> None:
    """Read the order of starts off the solution, as the order of finishes in the other direction."""
    windows, figures, sets, table = state
    size = len(sets)
    for item in range(size):
        windows[KEY, item] = 0
    for basic in range(size):
        if table[COST, basic] and table[LENGTH, basic] > 1e-12:
            moment = 0
            for sweep in range(2):
                for word in range(sets.shape[1]):
                    bits = sets[basic, word]
                    while bits:
                        item = 64 * word + lowest_bit(bits)
                        bits ^= BIT[item & 63]
                        if sweep:
                            windows[KEY, item] = max(windows[KEY, item], moment)
                        else:
                            moment = max(moment, windows[OPENS, item])
                if not sweep:
                    moment = (size - moment) * 1024 + below(random, 1024)
    for position in range(size // 2):
        first, last = windows[ORDER, position], windows[ORDER, size - 1 - position]
        windows[ORDER, position], windows[ORDER, size - 1 - position] = last, first
    figures[0] = 1 - figures[0]
    sort_by_key(windows, problem[4][1 - int(figures[0])])


@helper
def settle(
    problem: tuple[Any, ...],
    state: tuple[Any, ...],
    work: tuple[Any, ...],
    scratch: Array,
    random: Array,
    cutoff: float,
) -> None:
    """Value an order; unless it is as long as `cutoff`, turn it to and fro while that helps."""
    before = np.inf
    for turn in range(50):
        if turn:
            _turn(problem, state, random)
        _evaluate(problem, state, work, scratch, cutoff)
        if state[1][1] >= min(cutoff, before - 1e-9):
            return
        before = state[1][1]


@helper
def _disturb(
    problem: tuple[Any, ...], state: tuple[Any, ...], work: tuple[Any, ...], scratch: Array, random: Array
) -> None:
    """Reorder so that the windows of some activities meet: those of a column that the prices want."""
    windows, figures, _, table = state
    conflicts, closure = problem[3], problem[4]
    later, earlier = closure[int(figures[0])], closure[1 - int(figures[0])]
    size, words = conflicts.shape
    clashes, chosen, pool, counters = scratch[0], scratch[1, 0], work[0], work[5]
    place, pooled = below(random, size), counters[POOLED]
    if below(random, 100) < _GUIDED_PERCENT:
        reach = 2 + below(random, _REACH)
        for position in range(size):
            item = windows[ORDER, position]
            near = windows[OPENS, item] - reach <= place <= position + reach
            table[PRICE, item] *= 0.9 + 0.2 * uniform(random) if near else 0.0
            for word in range(words):
                clashes[item, word] = conflicts[item, word] | later[item, word] | earlier[item, word]
        antichains.best_columns(table[PRICE], problem[1], problem[2], clashes, work, 30 * size)
    item = windows[ORDER, min(max(place + below(random, 2 * _REACH + 1) - _REACH, 0), size - 1)]
    for word in range(words):
        chosen[word] = BIT[item & 63] if word == item >> 6 else 0
        if counters[POOLED] > pooled:
            chosen[word] = pool[(counters[POOLED] - 1) % len(pool), word]
    for position in range(size):
        item, leads, follows = windows[ORDER, position], 0, 0
        for word in range(words):
            leads |= later[item, word] & chosen[word]
            follows |= earlier[item, word] & chosen[word]
        follows |= chosen[item >> 6] & BIT[item & 63]
        windows[KEY, item] = 0 if leads else 1 if follows else position >= place
    sort_by_key(windows, earlier)


@Kernel
def improve(
    problem: tuple[Any, ...],
    current: tuple[Any, ...],
    trial: tuple[Any, ...],
    best: tuple[Any, ...],
    work: tuple[Any, ...],
    scratch: Array,
    random: Array,
    bound: float,
    steps: int,
) -> None:
    """Anneal from `current` for about `steps`, keeping the shortest in `best`. An infinite makespan
    in `current` means that only its order is set."""
    counters = work[5]
    limit, moves = counters[STEPS] + steps, 0
    while counters[STEPS] < limit and best[1][1] > bound and not counters[STOP]:
        copy_state(current, trial)
        if moves % 100 == 0:
            antichains.rebuild(problem[0], current[2], current[3][COST], trial[2], trial[3])
            settle(problem, trial, work, scratch, random, np.inf)
            copy_state(trial, current)
        else:
            tolerated = current[1][1] * (1 + 1e-9 - _TEMPERATURE * math.log(1 - uniform(random)))
            _disturb(problem, trial, work, scratch, random)
            settle(problem, trial, work, scratch, random, tolerated * _WORTH_TURNING)
            if trial[1][1] <= tolerated:
                copy_state(trial, current)
        moves += 1
        if current[1][1] < best[1][1] - 1e-9:
            copy_state(current, best)

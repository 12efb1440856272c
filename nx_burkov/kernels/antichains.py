"""The master LP of a small precedence network, with its pricing, in one compiled loop.

A search over orders solves this LP millions of times, a few pivots each, and a call into HiGHS costs
more than all those pivots. So here is the paper's own simplex on a dense inverse. The bound that it
returns comes from its prices and an exhaustive search for columns, so rounding cannot make it false.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import BIT, lowest_bit, word_count
from nx_burkov.kernels.compiler import helper

# A basis is two arrays, so that it is quickly copied. `sets` has the activities of each basic column; a
# column of one activity may instead be its surplus. `table` has the inverse, then these rows:
LENGTH, NUDGED, COST, PRICE, DIRECTION = -1, -2, -3, -4, -5
# LENGTH solves for the durations, and NUDGED for slightly larger random ones, which keeps pivots from cycling.
# COST is 0 for a surplus, 1 for a set that may run together, and more for one that no longer may.

# Entries of the counters:
STEPS, POOLED, STOP = 0, 1, 2

_GAIN = 1e-10
_DEPTH_STEPS = 30_000_000


def new_basis(size: int) -> tuple[Array, Array]:
    return np.zeros((size, word_count(size)), np.int64), np.zeros((size + 5, size))


def workspace(size: int, resources: int) -> tuple[Array, ...]:
    pool = 3 * size + 40
    return (
        np.zeros((pool, word_count(size)), np.int64),  # recent columns
        np.zeros(pool, np.bool_),  # which of them may run together now
        np.zeros((size + 4, size), np.int64),  # the search's candidates per depth; cursors, counts, chains
        np.zeros((size + 2, size + resources + 1)),  # per depth, bounds and rooms and value; scratch
        np.zeros((size + 1, word_count(size)), np.int64),  # scratch: the members of each chain
        np.zeros(3, np.int64),  # the counters
    )


@helper
def copy_rows(source: Array, target: Array) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@helper
def _pivot(sets: Array, table: Array, leaving: int, column: Array, cost: float) -> None:
    size = len(sets)
    scale = 1 / table[DIRECTION, leaving]
    for item in range(size):
        table[leaving, item] *= scale
    table[LENGTH, leaving] *= scale
    table[NUDGED, leaving] *= scale
    pivot_row = table[leaving]
    for basic in range(size):
        factor = table[DIRECTION, basic]
        if basic != leaving and abs(factor) > 1e-13:
            for item in range(size):
                table[basic, item] -= factor * pivot_row[item]
            table[LENGTH, basic] -= factor * table[LENGTH, leaving]
            table[NUDGED, basic] -= factor * table[NUDGED, leaving]
    for word in range(len(column)):
        sets[leaving, word] = column[word]
    table[COST, leaving] = cost


@helper
def _express(table: Array, column: Array, sign: float) -> None:
    size = table.shape[1]
    for basic in range(size):
        table[DIRECTION, basic] = 0.0
    for word in range(len(column)):
        bits = column[word]
        while bits:
            bit = lowest_bit(bits)
            bits ^= BIT[bit]
            for basic in range(size):
                table[DIRECTION, basic] += sign * table[basic, 64 * word + bit]


@helper
def rebuild(durations: Array, stored: Array, costs: Array, sets: Array, table: Array) -> None:
    """Invert a stored basis afresh. If that fails, fall back on one activity at a time."""
    size = len(sets)
    for attempt in range(2):
        for basic in range(size):
            for item in range(size):
                table[basic, item] = basic == item
            for word in range(sets.shape[1]):
                sets[basic, word] = BIT[basic & 63] if word == basic >> 6 else 0
            table[LENGTH, basic], table[NUDGED, basic] = durations[0, basic], durations[1, basic]
            table[COST, basic] = 1.0 if attempt else -1.0
        if attempt:
            return
        for column in range(size):
            _express(table, stored[column], 1.0 if costs[column] else -1.0)
            leaving, largest = -1, 1e-7
            for basic in range(size):
                if table[COST, basic] < 0 and abs(table[DIRECTION, basic]) > largest:
                    leaving, largest = basic, abs(table[DIRECTION, basic])
            if leaving >= 0:
                _pivot(sets, table, leaving, stored[column], costs[column])
        sound = True
        for basic in range(size):
            sound &= table[COST, basic] >= 0 and table[NUDGED, basic] > -1e-12
        if sound:
            return


@helper
def _clashing(sets: Array, column: int, clashes: Array) -> int:
    """How many of a column's activities may not run with another of them."""
    count = 0
    for word in range(sets.shape[1]):
        bits = sets[column, word]
        while bits:
            bit = lowest_bit(bits)
            bits ^= BIT[bit]
            met = 0
            for other in range(sets.shape[1]):
                met |= clashes[64 * word + bit, other] & sets[column, other]
            count += met != 0
    return count


@helper
def best_columns(prices: Array, size: Array, room: Array, clashes: Array, work: tuple[Any, ...], effort: int) -> float:
    """Add ever better columns worth over 1 to the pool. The most that any is worth; 0 if the search was
    cut short, which it is after `effort` steps once it has found something."""
    pool, allowed, lists, frames, chains, counters = work
    items, resources, words = len(prices), len(room), pool.shape[1]
    cursor, counts, chain, scratch, value = items + 1, items + 2, items + 3, items + 1, items + resources
    count = 0
    for item in range(items):
        if prices[item] > 1e-13:
            position = count
            while position and prices[lists[0, position - 1]] < prices[item]:
                lists[0, position] = lists[0, position - 1]
                position -= 1
            lists[0, position] = item
            count += 1
    # A column holds at most one activity of each chain of mutual clashes.
    opened = 0
    for position in range(count):
        item, joined = lists[0, position], 0
        while joined < opened and not chains[joined, item >> 6] & BIT[item & 63]:
            joined += 1
        for word in range(words):
            chains[joined, word] = clashes[item, word] & (chains[joined, word] if joined < opened else -1)
        opened, lists[chain, item] = max(opened, joined + 1), joined
    for resource in range(resources):
        frames[0, items + resource] = room[resource]
    frames[0, value], best, depth, steps = 0.0, 1 + _GAIN, 0, count * opened
    entered = True
    while depth >= 0 and count:
        if entered:
            entered, bound, lists[cursor, depth], lists[counts, depth] = False, 0.0, 0, count
            for position in range(count):
                frames[scratch, lists[chain, lists[depth, position]]] = 0.0
            for position in range(count - 1, -1, -1):
                item = lists[depth, position]
                bound += prices[item] - frames[scratch, lists[chain, item]]
                frames[scratch, lists[chain, item]], frames[depth, position] = prices[item], bound
        first, last = lists[cursor, depth], lists[counts, depth]
        if first == last or frames[depth, value] + frames[depth, first] <= best:
            depth -= 1
            continue
        if steps > (effort if best > 1 + _GAIN else _DEPTH_STEPS):
            counters[STEPS] += steps
            return 0.0
        item, kept = lists[depth, first], 0
        lists[cursor, depth] += 1
        for resource in range(resources):
            frames[depth + 1, items + resource] = frames[depth, items + resource] - size[item, resource]
        frames[depth + 1, value] = frames[depth, value] + prices[item]
        for position in range(first + 1, last):
            other = lists[depth, position]
            if not clashes[item, other >> 6] & BIT[other & 63]:
                fits = True
                for resource in range(resources):
                    fits &= size[other, resource] <= frames[depth + 1, items + resource]
                lists[depth + 1, kept] = other
                kept += fits
        steps += 4 * (last - first) + 10
        if kept:
            depth, count, entered = depth + 1, kept, True
        elif frames[depth + 1, value] > best:
            best, slot = frames[depth + 1, value], counters[POOLED] % len(pool)
            counters[POOLED] += 1
            allowed[slot] = True
            for word in range(words):
                pool[slot, word] = 0
            for above in range(depth + 1):
                member = lists[above, lists[cursor, above] - 1]
                pool[slot, member >> 6] |= BIT[member & 63]
    counters[STEPS] += steps
    return best


@helper
def _best_pooled(prices: Array, pool: Array, allowed: Array) -> tuple[int, float]:
    best, highest = -1, 1 + _GAIN
    for slot in range(len(pool)):
        if allowed[slot]:
            worth = 0.0
            for word in range(pool.shape[1]):
                bits = pool[slot, word]
                while bits:
                    bit = lowest_bit(bits)
                    bits ^= BIT[bit]
                    worth += prices[64 * word + bit]
            if worth > highest:
                best, highest = slot, worth
    return best, highest


@helper
def optimise(
    problem: tuple[Any, ...], clashes: Array, sets: Array, table: Array, work: tuple[Any, ...], cutoff: float
) -> tuple[float, float]:
    """Pivot to the optimum, or until the bound reaches `cutoff`. The makespan and the bound.

    The makespan is infinite while a column that may not run is still in use.
    """
    durations, size, room = problem[0], problem[1], problem[2]
    pool, allowed, _, _, chains, counters = work
    items, words, prices, entering = len(sets), sets.shape[1], table[PRICE], chains[len(sets)]
    for item in range(items):
        prices[item] = 0.0
    for basic in range(items):
        if table[COST, basic]:
            # More than running the clashing activities one at a time, so no optimum keeps the column.
            table[COST, basic] = cost = 1 + 1.1 * _clashing(sets, basic, clashes)
            for item in range(items):
                prices[item] += cost * table[basic, item]
    for slot in range(len(pool)):
        allowed[slot] = slot < counters[POOLED] and not _clashing(pool, slot, clashes)
    bound = 0.0
    for _ in range(200 * items + 1000):
        counters[STEPS] += items * (items // 8 + 20) * words
        cheapest = 0
        for item in range(items):
            cheapest = item if prices[item] < prices[cheapest] else cheapest
        cost, worth = 0.0, -prices[cheapest]
        if worth > 1e-11:
            for word in range(words):
                entering[word] = BIT[cheapest & 63] if word == cheapest >> 6 else 0
        else:
            cost = 1.0
            slot, worth = _best_pooled(prices, pool, allowed)
            if slot < 0:
                limit, total = best_columns(prices, size, room, clashes, work, 60 * items), 0.0
                for item in range(items):
                    total += prices[item] * durations[0, item] if prices[item] > 1e-13 else 0.0
                bound = max(bound, total / limit) if limit else bound
                slot, worth = _best_pooled(prices, pool, allowed)
                if slot < 0 or bound >= cutoff or counters[STOP]:
                    break
            for word in range(words):
                entering[word] = pool[slot, word]
        _express(table, entering, 1.0 if cost else -1.0)
        leaving, step = -1, np.inf
        for basic in range(items):
            if table[DIRECTION, basic] > 1e-8 and max(table[NUDGED, basic], 0.0) < step * table[DIRECTION, basic]:
                leaving, step = basic, max(table[NUDGED, basic], 0.0) / table[DIRECTION, basic]
        if leaving < 0:
            break
        _pivot(sets, table, leaving, entering, cost)
        for item in range(items):
            prices[item] += (cost - worth) * table[leaving, item]
    makespan = 0.0
    for basic in range(items):
        if table[COST, basic] and table[LENGTH, basic] > 1e-12:
            makespan += table[LENGTH, basic] if table[COST, basic] == 1 else np.inf
    return makespan, bound

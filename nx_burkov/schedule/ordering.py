"""Section 4, problem 1: the order of a schedule's intervals with the fewest interruptions."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np

from nx_burkov.algorithms.blocks import Set, best_order, changes
from nx_burkov.errors import Interrupted
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Columns, Record
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import SearchControl

__all__ = ["minimize_interruptions", "transition_graph"]

_MOST_ENTRIES, _ENTRIES_PER_SECOND = 20_000_000, 1_000_000  # of activity and interval
_TIME_ROUNDING = 1e-15


def minimize_interruptions(schedule: Schedule, *, time_limit: float | None = 10.0, seed: int = 0) -> Schedule:
    """A schedule as short and as valid, with its intervals reordered to interrupt less.

    Work never moves across the start of a period, or past a release, a deadline or a precedence. Where
    there are none, the order is the best possible for up to 16 distinct intervals. A schedule that you
    built yourself knows no model, so its intervals move freely.

    Examples
    --------
    >>> schedule = nb.Schedule({"dig": [(0, 2, 1), (3, 4, 1)], "pump": [(2, 3, 1)]})
    >>> nb.minimize_interruptions(schedule).interruptions
    0
    """
    record = record_of(schedule)
    with SearchControl(time_limit, seed) as control:
        if schedule.interruptions:
            tidier = _reordered(record, control)
            if tidier.interruptions < record.interruptions and _does_the_same_work(record, tidier):
                schedule = Schedule(tidier)
    if control.interrupted:
        raise Interrupted(schedule)
    return schedule


def transition_graph(schedule: Schedule) -> nx.DiGraph:
    """The paper's figure 4: a shortest Hamiltonian path from node 0 to the last node is the best order.

    Node i stands for ``schedule.intervals[i - 1]``, and has its `activities`. An arc's `weight` is the
    number of activities that start or stop on that step, so a path is twice as long as there are runs.

    Examples
    --------
    >>> T = nb.transition_graph(nb.Schedule({"dig": [(0, 2, 1)], "pump": [(1, 3, 1)]}))
    >>> nx.path_weight(T, [0, 1, 2, 3, 4], "weight")
    4
    """
    record_of(schedule)
    running = [frozenset(), *(frozenset(interval.levels) for interval in schedule.intervals), frozenset()]
    graph, last = nx.DiGraph(), len(running) - 1
    graph.add_nodes_from((node, {"activities": activities}) for node, activities in enumerate(running))
    graph.add_weighted_edges_from(
        (tail, head, len(running[tail] ^ running[head]))
        for tail in range(last)
        for head in range(1, last + 1)
        if tail != head and ((tail, head) != (0, last) or last == 1)
    )
    return graph


def reordered_pieces(pieces: Pieces, barriers: Array, working: WorkingTime | None, control: SearchControl) -> Pieces:
    """Pieces reach across their pauses, as given and as returned."""
    if working is None:
        tidier = _best_order(pieces, barriers, control)
    elif (clock := working.shared_by(pieces.row)) is not None:
        timed = replace(pieces, start=clock.worked(pieces.start), end=clock.worked(pieces.end))
        tidier = _best_order(timed[timed.start < timed.end], clock.worked(barriers), control).from_working_time(clock)
    else:
        changes = [own.steps()[0] for own in working.calendars]
        tidier = _best_order(pieces.in_open_time(working), np.concatenate([barriers, *changes]), control)
    return tidier.across_pauses(working)


def _reordered(record: Record, control: SearchControl) -> Record:
    pieces = record.pieces
    tidier = reordered_pieces(pieces, record.setting.barriers, record.setting.working, control)
    # An activity that drift carries starts before its first piece or ends after its last; that stays.
    (first_piece, last_piece), (start, finish) = (own.spans(record.start, record.finish) for own in (pieces, tidier))
    start = np.where(record.start < first_piece, np.minimum(record.start, start), start)
    finish = np.where(record.finish > last_piece, np.maximum(record.finish, finish), finish)
    return replace(record, pieces=tidier, start=start, finish=finish)


def _does_the_same_work(record: Record, tidier: Record) -> bool:
    """Whole allocations move, and only between barriers, so all that rounding can spoil is how long they last."""

    def volume(pieces: Pieces) -> Array:
        start, end, level = (own.astype(float) for own in (pieces.start, pieces.end, pieces.level))
        working = record.setting.working
        lengths = end - start if working is None else working.open_time(pieces.row, start, end)
        return np.bincount(pieces.row, lengths * level, len(record.start))

    def rounding_error(pieces: Pieces) -> Array:
        return _TIME_ROUNDING * np.bincount(pieces.row, (pieces.end * pieces.level).astype(float), len(record.start))

    # Work that is right only within the rounding of late times would be wrong at earlier ones.
    delicate = rounding_error(record.pieces) > 1e-8 * volume(record.pieces)
    if (rounding_error(tidier.pieces) < 0.99 * rounding_error(record.pieces))[delicate].any():
        return False
    same_end = abs(tidier.finish.max() - record.finish.max()) <= 1e-13 * record.makespan
    return bool(same_end and np.allclose(volume(tidier.pieces), volume(record.pieces), rtol=1e-8, atol=0))


def _best_order(pieces: Pieces, barriers: Array, control: SearchControl) -> Pieces:
    ends = [0 * pieces.end.max(), pieces.end.max()]
    barriers = np.unique(np.concatenate([barriers, _too_short_to_move(pieces), ends]))
    times = np.unique(np.concatenate([pieces.start, pieces.end, barriers]))
    if (np.searchsorted(times, pieces.end) - np.searchsorted(times, pieces.start)).sum() > min(
        _MOST_ENTRIES, _ENTRIES_PER_SECOND * (control.remaining + 0.2)
    ):
        return pieces
    piece, gap = pieces.cut(times)
    columns = Columns(len(times) - 1, gap, pieces.row[piece], pieces.level[piece])
    rows, bounds = columns.row.tolist(), np.searchsorted(gap, np.arange(len(times))).tolist()
    sets: list[Set] = [frozenset(rows[first:last]) for first, last in pairwise(bounds)]
    blocks = list(pairwise(np.searchsorted(times, barriers).tolist()))
    control.reserve(4e-7 * len(rows) + 1e-4 * len(blocks))

    order, pending = list(range(len(sets))), set(range(len(blocks)))
    while pending and not control.expired:
        number = pending.pop()
        first, last = blocks[number]
        before, after = (sets[order[k]] if 0 <= k < len(sets) else frozenset[int]() for k in (first - 1, last))
        own = [sets[index] for index in order[first:last]]
        best, _ = best_order(own, before, after, control.portion((last - first) / len(sets)))
        if not after and not own[best[-1]] and own[-1]:
            # Idle time goes first, so that the makespan stays the time at which something ends.
            best.sort(key=lambda index: bool(own[index]))
        if changes([before, *map(own.__getitem__, best), after]) < changes([before, *own, after]):
            order[first:last] = [order[first + index] for index in best]
            pending.update(other for other in (number - 1, number + 1) if 0 <= other < len(blocks))

    lengths, moved = np.diff(times), np.array(order)
    parts = [
        columns.take(moved[first:last]).laid_out(lengths[moved[first:last]], times[first], times[last])
        for first, last in blocks
    ]
    return Pieces.joined(parts).merged()


def _too_short_to_move(pieces: Pieces) -> Array:
    """The times of activities so short, for when they run, that their lengths are mostly rounding."""
    start, end = pieces.start.astype(float), pieces.end.astype(float)
    lost_in_rounding = (np.bincount(pieces.row, end - start) < 1e-6 * np.bincount(pieces.row, end))[pieces.row]
    return np.concatenate([pieces.start[lost_in_rounding], pieces.end[lost_in_rounding]])

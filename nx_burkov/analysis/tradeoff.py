"""What each further interruption buys: the question of the paper's section 4."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Unpack

import networkx as nx

from nx_burkov.analysis.sweeps import Sweep, required, sweeping
from nx_burkov.errors import NotProvedWarning
from nx_burkov.model.model import Model
from nx_burkov.reading.options import ModelOptions, SweepArguments
from nx_burkov.schedule.claims import at_most_interruptions
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import PROOF_TOLERANCE, Record
from nx_burkov.solvers.api import read_model, warn_of_clock_change
from nx_burkov.solvers.readable import tidied
from nx_burkov.solvers.right_shift import shifted_right
from nx_burkov.solvers.shortest import guided

__all__ = ["interruption_tradeoff"]

_END_SHARE, _TIDYING_SHARE, _ROUND_SHARE = 0.2, 0.03, 0.6  # of the time left
_MOST_TIDYING_SECONDS = 1.0
_LIMITS_IN_A_ROUND, _MOST_NAMED = 4, 8


def interruption_tradeoff(
    G: nx.Graph,
    capacity: Any = None,
    *,
    time_limit: float | None = 60.0,
    executor: Any = None,
    **arguments: Unpack[SweepArguments],
) -> list[Schedule]:
    """Schedules from the fewest interruptions to the shortest makespan.

    Each has more interruptions and a shorter makespan than the one before, and its `lower_bound` holds for that
    many interruptions. `max_interruptions` is the most that is tried. `time_limit` and `executor` are as for
    `bottlenecks`, and the other arguments as for `min_time_schedule`.

    Examples
    --------
    >>> G = nx.DiGraph(capacity=2)
    >>> G.add_nodes_from("abc", duration=2)
    >>> [(schedule.interruptions, schedule.makespan) for schedule in nb.interruption_tradeoff(G)]
    [(0, 4.0), (1, 3.0)]
    """
    with sweeping(arguments, time_limit, executor) as sweep:
        front, unproved = tradeoff(read_model(G, ModelOptions.of(capacity, arguments)), sweep)
    warn_of_clock_change(front[0], 3)
    if unproved:
        warnings.warn(unproved_text(unproved), NotProvedWarning, stacklevel=2)
    return front


def unproved_text(counts: list[int]) -> str:
    listed = ", ".join(map(str, counts[:_MOST_NAMED])) + ", ..." * (len(counts) > _MOST_NAMED)
    return f"with {listed} interruptions, a shorter schedule may exist"


def tradeoff(model: Model, sweep: Sweep) -> tuple[list[Schedule], list[int]]:
    """The list, and the numbers of interruptions for which it is not proved.

    Both ends come first, then limits in between, small ones first, since the first interruptions buy the most.
    """
    control = sweep.control
    free = required(sweep.one("any interruptions", model, _END_SHARE if model.total_interruptions else 1))
    free = tidied(model, free, min(_TIDYING_SHARE * control.remaining, _MOST_TIDYING_SECONDS), control.seed)
    found, tried, limits = {float("inf"): free}, set[int](), [0] * bool(free.interruptions)
    impossible = -1  # no schedule has so few
    while limits:
        front = _front(found)
        variants = {f"at most {own} interruptions": _limited(model, own, free, found) for own in limits}
        tried.update(limits)
        last = len(_open_limits(front, tried)) == 0
        outcomes = sweep.all(variants, 1 if last else _ROUND_SHARE if limits != [0] else _END_SHARE)
        found |= {limit: own for limit, own in zip(limits, outcomes, strict=True) if isinstance(own, Schedule)}
        refuted = (limit for limit, own in zip(limits, outcomes, strict=True) if isinstance(own, nx.NetworkXUnfeasible))
        impossible = max([impossible, *refuted])
        limits = (
            [] if control.expired else _spread(_open_limits(_front(found), tried), max(sweep.width, _LIMITS_IN_A_ROUND))
        )
    front = _front(found)
    counts = range(impossible + 1, max(own.interruptions for own in found.values()) + 1)
    unproved = [count for count in counts if not _is_proved(front, _bound(found, count), count)]
    if not unproved and not _is_proved(front, free.lower_bound, counts.stop):
        unproved.append(counts.stop)
    return [shifted_right(model, own, may_interrupt=False) for own in front], unproved


def _is_proved(front: list[Schedule], bound: float, interruptions: int) -> bool:
    allowed = [own for own in front if own.interruptions <= interruptions]
    return bool(allowed) and replace(record_of(allowed[-1]), lower_bound=bound).optimal


def _limited(model: Model, limit: int, free: Schedule, found: dict[float, Schedule]) -> Model:
    return replace(guided(model.with_interruptions(limit), free), at_least=_bound(found, limit))


def _bound(found: dict[float, Schedule], interruptions: int) -> float:
    return max(own.lower_bound for limit, own in found.items() if limit >= interruptions)


def _front(found: dict[float, Schedule]) -> list[Schedule]:
    front: list[Schedule] = []
    for schedule in sorted(found.values(), key=lambda own: (own.interruptions, own.makespan)):
        record = record_of(schedule)
        if not front or front[-1].makespan - record.makespan > PROOF_TOLERANCE * (record.makespan - record.origin):
            bound = min(_bound(found, schedule.interruptions), record.makespan)
            front.append(_with_bound(record, bound) if bound > record.lower_bound else schedule)
    return front


def _with_bound(record: Record, bound: float) -> Schedule:
    """One that holds only for as few interruptions as the schedule has."""
    rules = tuple(dict.fromkeys([*(record.setting.rules or ()), at_most_interruptions(record.interruptions)]))
    return Schedule(replace(record, setting=replace(record.setting, rules=rules), lower_bound=bound, prices=None))


def _open_limits(front: list[Schedule], tried: set[int]) -> list[int]:
    return [limit for limit in range(front[-1].interruptions) if limit not in tried]


def _spread(limits: list[int], count: int) -> list[int]:
    """The first, second, fourth, eighth, ... of them."""
    return (
        limits if len(limits) <= count else [limits[2**power - 1] for power in range(count) if 2**power <= len(limits)]
    )

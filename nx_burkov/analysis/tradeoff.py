"""What more of one aim buys of another. For interruptions, that is the question of the paper's section 4."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Unpack

import networkx as nx

from nx_burkov.analysis.fronts import Front, InterruptionFront
from nx_burkov.analysis.sweeps import Sweep, sweeping
from nx_burkov.errors import NotProvedWarning
from nx_burkov.model.aims import MAKESPAN, Goal, aims_in
from nx_burkov.model.model import Model
from nx_burkov.reading.aims import read_goal, require_something_to_count
from nx_burkov.reading.options import ModelOptions, SweepArguments
from nx_burkov.schedule.claims import at_most_interruptions
from nx_burkov.schedule.replanning.records import as_handed_over
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record
from nx_burkov.solvers.aims.results import Proof, shifted_within_aims, with_aims
from nx_burkov.solvers.aims.steps import COUNTED
from nx_burkov.solvers.api import read_model, warn_of_clock_change
from nx_burkov.solvers.right_shift import shifted_right

__all__ = ["interruption_tradeoff", "tradeoff"]

INTERRUPTIONS = Goal.of("interruptions")
_MOST_NAMED = 8


def tradeoff(
    G: nx.Graph,
    aim: Any,
    against: Any = "makespan",
    capacity: Any = None,
    *,
    time_limit: float | None = 60.0,
    executor: Any = None,
    **arguments: Unpack[SweepArguments],
) -> list[Schedule]:
    """The schedules that no other beats in both of two aims, by rising `aim`.

    Each of the two is a name or a weighted sum, as for `best_schedule`, whose other arguments this takes too. A
    schedule's `aims` has both, each with a bound among the schedules that are as good in the other. `time_limit` and
    `executor` are as for `bottlenecks`.

    Examples
    --------
    >>> G = nx.DiGraph([("a", "b")])
    >>> G.nodes["a"]["modes"] = [{"duration": 5, "cost": 1}, {"duration": 3, "cost": 4}]
    >>> G.nodes["b"]["modes"] = [{"duration": 4, "cost": 0}, {"duration": 1, "cost": 7}]
    >>> [(schedule.aims[0].value, schedule.makespan) for schedule in nb.tradeoff(G, "cost")]
    [(1.0, 9.0), (4.0, 7.0), (8.0, 6.0), (11.0, 4.0)]
    """
    goals = read_goal(aim), read_goal(against)
    with sweeping(arguments, time_limit, executor) as sweep:
        stated = read_model(G, ModelOptions.of(capacity, arguments).for_goals(goals))
        front, doubt = aim_tradeoff(stated, *goals, sweep)
    warn_of_clock_change(front[0], 3)
    if doubt:
        warnings.warn(doubt, NotProvedWarning, stacklevel=2)
    return front


def aim_tradeoff(stated: Model, aim: Goal, against: Goal, sweep: Sweep) -> tuple[list[Schedule], str | None]:
    """The list, and what is not proved of it. The limits go on the aim whose values come in steps."""
    if aim == against:
        raise nx.NetworkXError(f"a trade-off needs two aims, but both are {aim.name!r}; pass another as against=")
    require_something_to_count(stated, aims_in([aim, against]))
    limited, free = (against, aim) if against.only_aim in COUNTED and aim.only_aim not in COUNTED else (aim, against)
    is_of_interruptions = (limited, free) == (INTERRUPTIONS, MAKESPAN) and stated.history is None
    front = InterruptionFront(stated, sweep) if is_of_interruptions else Front(stated, limited, free, sweep)
    front.search()
    schedules = []
    for point in front.points():
        bounds = {limited: front.limited_bound(point), free: front.free_bound(point.limited)}
        record = replace(
            record_of(point.schedule), lower_bound=front.makespan_bound(), prices=None, aims_are_peers=True
        )
        schedule = with_aims(stated, Schedule(record), [Proof(goal, bounds[goal]) for goal in (aim, against)])
        schedules.append(as_handed_over(stated, shifted_within_aims(stated, schedule, (aim, against))))
    is_proved = front.is_complete() and all(own.optimal for own in schedules)
    doubt = f"the trade-off is not proved: a schedule may exist that none of these {len(schedules)} is as good as"
    return schedules if limited == aim else schedules[::-1], None if is_proved else doubt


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
        front, doubt = interruption_front(read_model(G, ModelOptions.of(capacity, arguments)), sweep)
    warn_of_clock_change(front[0], 3)
    if doubt:
        warnings.warn(doubt, NotProvedWarning, stacklevel=2)
    return front


def interruption_front(stated: Model, sweep: Sweep) -> tuple[list[Schedule], str | None]:
    """The list, and what is not proved of it."""
    front = InterruptionFront(stated, sweep)
    front.search()
    schedules = []
    for stops, makespan, schedule in front.points():
        if (bound := min(front.free_bound(stops), makespan)) > schedule.lower_bound:
            schedule = _with_bound(record_of(schedule), bound)
        schedules.append(as_handed_over(stated, shifted_right(stated, schedule, may_interrupt=False)))
    counts = front.unproved()
    listed = ", ".join(map(str, counts[:_MOST_NAMED])) + ", ..." * (len(counts) > _MOST_NAMED)
    return schedules, f"with {listed} interruptions, a shorter schedule may exist" if counts else None


def _with_bound(record: Record, bound: float) -> Schedule:
    """One that holds only for as few interruptions as the schedule has."""
    rules = tuple(dict.fromkeys([*(record.setting.rules or ()), at_most_interruptions(record.interruptions)]))
    return Schedule(replace(record, setting=replace(record.setting, rules=rules), lower_bound=bound, prices=None))

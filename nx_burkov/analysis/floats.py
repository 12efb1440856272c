"""How far activities can slip: the critical path method, on a plan's links or on the order of its schedule."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.run_network import NEXT_RUN, STATED, RunNetwork, run_network
from nx_burkov.kernels.lists import LatestStarts
from nx_burkov.model.calendars import kinds_of, working_time
from nx_burkov.model.horizons import from_earlier
from nx_burkov.model.limits import require_progress, with_limits
from nx_burkov.model.links import Links
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.modes import Modes
from nx_burkov.model.open_times import without_noise
from nx_burkov.model.precedence import forward_arcs, topological_order
from nx_burkov.model.time_network import earliest_schedule, paces_of, time_links
from nx_burkov.reading.modes import ANY_BUDGET
from nx_burkov.reading.options import Arguments, ModelOptions
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import options_for, solved_model
from nx_burkov.solvers.lists.genetic import earliest_finishing_modes
from nx_burkov.solvers.shortest import schedule_of
from nx_burkov.support.arrays import Array, allocating, groups, no_pairs, offsets
from nx_burkov.support.control import SearchControl, interruptible

__all__ = ["Slack", "slack"]

_NOISE = 1e-11  # of the makespan
_SEARCH_SECONDS = 10.0
_MOST_DOUBLINGS = 6


class Slack(NamedTuple):
    """The earliest and the latest start, and how much working time an activity can slip without moving the end
    (`total`) or any other activity (`free`). It is critical if `total` is 0, or less.
    """

    earliest: float
    latest: float
    total: float
    free: float


@dataclass(frozen=True, eq=False)
class Floats:
    """By row."""

    start: Array
    finish: Array
    latest: Array
    total: Array
    free: Array
    latest_finish: Array


@allocating()
def slack(
    G: nx.Graph,
    schedule: Schedule | None = None,
    capacity: Any = None,
    *,
    due: bool = False,
    **arguments: Unpack[Arguments],
) -> dict[Hashable, Slack]:
    """Each activity's earliest and latest start, and its total and free float.

    Without a schedule this is the critical path method, which ignores resources and conflicts, and takes each
    activity in the mode that ends first. With one, it is how far each activity can move from its start there, while the
    order on resources and the makespan stay. Deadlines limit the floats too. With `due`, so do the due dates: a float
    is then negative by as much as the activity would have to be earlier for all of them to be met.

    The other arguments are those of `min_time_schedule`. A schedule remembers its capacities, dates and calendars.

    Examples
    --------
    >>> G = nx.DiGraph([("dig", "pour"), ("order", "pour")])
    >>> nx.set_node_attributes(G, {"dig": 5, "order": 2, "pour": 1}, "duration")
    >>> nb.slack(G)["order"]
    Slack(earliest=0.0, latest=3.0, total=3.0, free=3.0)
    """
    aims = frozenset(["lateness"] if due else [])
    if schedule is None:
        model, network = critical_path_method(G, capacity, arguments, aims)
    else:
        plan = solved_model(read_plan(G, replace(options_for(schedule, capacity, arguments), aims=aims)), schedule)
        model, network = plan.model, run_network(plan)
    if due and not (model.due < np.inf).any():
        raise nx.NetworkXError(
            "due is set, but no activity has a 'due'; set one, or name yours with attrs={'due': ...}"
        )
    floats = by_activity(network, floats_of_runs(network))
    floats = _with_due_dates(floats, network, model.due) if due else floats
    if (history := model.history) is not None:
        floats = _without_float(floats, np.flatnonzero(history.is_done), history.start)
    columns = (own.tolist() for own in (floats.start, floats.latest, floats.total, floats.free))
    return dict(zip(model.activities, map(Slack, *columns), strict=False))


def _without_float(floats: Floats, rows: Array, start: Array) -> Floats:
    """What is done cannot slip."""
    floats = Floats(*(own.copy() for own in vars(floats).values()))
    floats.start[rows] = floats.latest[rows] = start[rows]
    floats.total[rows] = floats.free[rows] = 0.0
    return floats


def critical_path_method(
    G: nx.Graph, capacity: Any, arguments: Arguments, aims: frozenset[str] = frozenset()
) -> tuple[Model, RunNetwork]:
    """The model as stated, and its activities at their earliest times.

    Each runs in one piece and in the mode that ends first. Where links or deadlines forbid that, the times are those of
    the shortest schedule without resources. So this raises only if the plan has no schedule under its own rules.
    """
    stated = read_plan(G, replace(options_without_limits(capacity, arguments), aims=aims))
    free = without_resources(stated)
    model = at_their_quickest(free)
    plain = in_one_piece(model)
    times = earliest_schedule(plain)
    if (
        times is not None
        and not model.within_shift.any()
        and (times[1] <= np.minimum(plain.deadline, free.horizon) * (1 + FIT_TOLERANCE)).all()
    ):
        plain = replace(plain, arcs=no_pairs(), links=plain.all_links)
        return stated, RunNetwork(plain, np.arange(len(plain)), *times, np.full(len(plain.links), STATED))
    with interruptible(arguments.get("time_limit", _SEARCH_SECONDS), arguments.get("seed", 0)) as control:
        schedule = schedule_of(free, control)
    return stated, run_network(solved_model(free, schedule))


def options_without_limits(capacity: Any, arguments: Arguments) -> ModelOptions:
    return replace(ModelOptions.of(capacity, arguments), budget=ANY_BUDGET, unlimited=True)


def at_their_quickest(model: Model) -> Model:
    """With each activity in the mode that ends first."""
    model = with_limits(model)
    require_progress(model)
    return model.in_modes(_quickest_modes(model))


def in_one_piece(model: Model) -> Model:
    """With no more than the lengths, links, calendars and time windows."""
    kept = ("ids", "release", "deadline", "calendar", "arcs", "links", "project_calendar", "scale")
    unbroken = np.zeros(len(model))
    return Model.plain(model.shortest, max_interruptions=unbroken, **{name: getattr(model, name) for name in kept})


def without_resources(model: Model) -> Model:
    """A free level still stops where the capacity would stop it, or its activity would take no time."""
    demand = model.demand * ~model.fixed[:, None]
    top = with_limits(replace(model, demand=demand, modes=Modes())).ceiling if demand.any() else np.inf
    model = replace(model.without_workshop_rules(), within_shift=model.within_shift)
    return replace(
        model,
        deadline=model.deadline if model.history is None else model.history.deadline,
        due=model.due + np.inf,
        history=None,
        earlier=None,
        max_level=np.where(model.fixed, model.max_level, np.minimum(model.max_level, top)),
        demand=demand[:, :0],
        resources=(),
        capacity=(),
        modes=replace(model.modes, demand=model.modes.demand[:, :0]),
        conflicts=no_pairs(),
        changeovers=Links(),
    )


def _quickest_modes(model: Model) -> Array:
    modes = model.modes
    if (modes.calendar != model.calendar[modes.owner]).any():
        return earliest_finishing_modes(replace(model, time_step=model.time_step * 0), SearchControl(workers=1))
    return modes.pairs[np.lexsort((modes.work, modes.owner))[modes.first]]


def by_activity(network: RunNetwork, runs: Floats) -> Floats:
    """An activity can slip as far as all of its runs can."""
    bounds = offsets(np.bincount(network.owner))
    first, last = bounds[:-1], bounds[1:] - 1
    if len(first) == len(network.owner):
        return runs
    total, free = (np.minimum.reduceat(own, first) for own in (runs.total, runs.free))
    clock = _Clock(network.model.subset(first), float(runs.finish.max()))
    start, finish = runs.start[first], runs.finish[last]
    return Floats(start, finish, clock.after(start, total, False), total, free, clock.after(finish, total, True))


def _backward_pass(model: Model, earliest: Array, due: Array, end: float) -> tuple[LatestStarts, Array]:
    """And the latest starts, none of which is before its `earliest`."""
    links = model.links
    # A link to a last finish is still met at the opening after it.
    until = max([end, *(own.holding(0.0, end).closes.max(initial=0) for own in kinds_of(model.calendar)[0] if own)])
    paces = paces_of(working_time(model.calendar, until))
    timed = time_links(links, working_time(links.calendar, until), paces, np.arange(len(model)), until)
    backward = LatestStarts(timed, model.work, earliest, end)
    return backward, backward.with_all_moving(
        due, np.array(topological_order(len(model), forward_arcs(model)), np.int64)
    )


def _with_due_dates(floats: Floats, network: RunNetwork, due: Array) -> Floats:
    """A latest start may lie before time 0, so the backward pass counts from an earlier origin."""
    model, end, first = network.model, float(network.finish.max()), offsets(np.bincount(network.owner))[:-1]
    wanted = np.minimum(np.minimum(model.deadline, end), due[network.owner])
    lead = 2 * max(float((network.finish - wanted).max()), 0.0) + end
    for _ in range(_MOST_DOUBLINGS):
        earlier, lead = from_earlier(model, lead)
        latest = _backward_pass(earlier, wanted * 0, wanted + lead, end + lead)[1]
        if latest.min() > 0:
            break
        lead = 2 * lead + 1
    clock, start = _Clock(earlier, end + lead), network.start + lead
    total = np.minimum.reduceat(clock.between(start, latest) - clock.between(latest, start), first)
    clock, start = _Clock(earlier.subset(first), end + lead), floats.start + lead
    moved = np.where(model.lasting[first], clock.after(start, total, False), latest[first]) - lead
    moved = np.where(total < floats.total, without_noise(moved, moved * 0 + _NOISE * (end + lead)), floats.latest)
    return replace(floats, latest=moved, total=np.minimum(total, floats.total), free=np.minimum(total, floats.free))


def floats_of_runs(network: RunNetwork) -> Floats:
    model, start, finish, heeded = network.model, network.start, network.finish, network.cause != NEXT_RUN
    due = np.minimum(model.deadline, end := float(finish.max(initial=0)))
    backward, latest = _backward_pass(model, start, due, end)
    clock = _Clock(model, end)
    total = clock.between(start, latest)
    free = np.minimum(clock.between(start, backward.with_others_in_place(due, heeded)), total)
    latest = np.where(
        model.lasting, clock.after(start, total, False), np.where(clock.are_apart(start, latest), latest, start)
    )
    return Floats(start, finish, latest, total, free, np.where(model.lasting, clock.after(finish, total, True), latest))


def critical_links(network: RunNetwork, runs: Floats) -> Array:
    """Those that join two critical runs, and leave no working time to spare."""
    links, critical = network.model.links, (runs.total[network.model.links.ends] == 0).all(axis=1)
    links, end = links[critical], float(runs.finish.max(initial=0))
    moments = links.moments(runs.start, runs.finish)
    clock = _Clock(network.model.subset(links.ends[:, 1]), end)
    apart = clock.between(moments[:, 0], moments[:, 1]) - clock.between(moments[:, 1], moments[:, 0])
    critical[critical] = (
        np.where(links.lag < 0, np.minimum(apart, np.diff(moments).ravel()), apart) <= links.lag + _NOISE * end
    )
    return critical


class _Clock:
    """Counts each row's working time; for a milestone, which has no calendar, the project's."""

    def __init__(self, model: Model, end: float) -> None:
        working = working_time(np.where(model.lasting, model.calendar, np.array(model.project_calendar)), end)
        self._kinds = [(rows, working.of_kind(working.kind[rows[0]])) for rows in groups(working.kind)]
        self._noise = _NOISE * end

    def are_apart(self, first: Array, last: Array) -> Array:
        return last - first > self._noise

    def between(self, first: Array, last: Array) -> Array:
        amounts = np.zeros(len(first))
        for rows, times in self._kinds:
            amounts[rows] = times.worked(last[rows]) - times.worked(first[rows])
        return without_noise(np.where(amounts > self._noise, amounts, 0.0), amounts * 0 + self._noise)

    def after(self, moments: Array, amounts: Array, are_finishes: bool) -> Array:
        later = moments.copy()
        for rows, times in self._kinds:
            rows = rows[amounts[rows] != 0]
            worked = times.worked(moments[rows]) + amounts[rows]
            latest = np.minimum(times.latest(worked, self._noise), times.closes[-1:].max(initial=0))
            later[rows] = times.earliest(worked, self._noise) if are_finishes else latest
        return later

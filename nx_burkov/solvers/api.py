"""The scheduling calls."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.errors import (
    Interrupted,
    NotProvedWarning,
    refuse_mix,
    require_one_of,
)
from nx_burkov.model.aims import MAKESPAN, OF_PREVIOUS, Goal, aims_in
from nx_burkov.model.model import Model
from nx_burkov.reading.aims import read_goals, require_something_to_count
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import Arguments, ModelOptions, SweepArguments
from nx_burkov.schedule.claims import clock_change
from nx_burkov.schedule.measures import measured
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.replanning.records import as_handed_over
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import options_for
from nx_burkov.solvers.aims.results import shifted_within_aims
from nx_burkov.solvers.aims.stages import schedule_for
from nx_burkov.solvers.right_shift import shifted_right, shifting_seconds
from nx_burkov.solvers.shortest import is_next_to_unreachable, schedule_of
from nx_burkov.support.checked_numbers import figure, is_sequence
from nx_burkov.support.control import SearchControl

__all__ = ["best_schedule", "evaluate", "min_time_schedule"]


def min_time_schedule(
    G: nx.Graph,
    capacity: Any = None,
    *,
    conflicts: Any = None,
    preemptive: bool = True,
    allocations: Any = None,
    admissible: Callable[[dict[Hashable, float]], bool] | None = None,
    start_date: Any = None,
    calendar: Any = None,
    resource_calendars: Mapping[Hashable, Any] | None = None,
    time_unit: str | None = None,
    max_interruptions: int | None = None,
    min_run: Any = None,
    time_step: Any = None,
    budget: Mapping[Hashable, float] | None = None,
    horizon: Any = None,
    rates: Any = None,
    previous: Schedule | None = None,
    now: Any = None,
    setups: Mapping[Hashable, Any] | None = None,
    skills: Mapping[Hashable, Any] | None = None,
    stocks: Mapping[Hashable, Any] | None = None,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = 60.0,
    seed: int = 0,
    progress: bool = False,
    workers: int | None = None,
) -> Schedule:
    """The shortest schedule of the activities in `G`, with a bound that shows how good it is.

    Parameters
    ----------
    G : NetworkX graph
        Its nodes or its arcs carry `duration` or `work`, and optionally `demand` and the other
        attributes of the model. Directed edges are links, with `link`, `lag` and `max_lag`; undirected
        ones are conflicts.
    capacity : number, profile, or {resource: number or profile}, optional
        Default ``G.graph["capacity"]``. A profile is ``[(start, value), ...]``.
    conflicts : pairs of activities, or a graph on them, optional
        Activities that never run at the same time. Default ``G.graph["conflicts"]``.
    preemptive : bool
        If False, each activity runs in one piece, at one level.
    allocations : list of {activity: level}, optional
        The only allocations allowed, though a level may drop to 0.
    admissible : callable, optional
        A test ``{activity: level} -> bool`` for a convex, downward-closed set of allocations.
    start_date : date, datetime or ISO text, optional
        When time 0 is. Calendars and dates need it, and dates with a time zone need one in it.
        This and the next seven default to graph attributes.
    calendar : dict, optional
        When work is done, such as ``{"days": "mon-fri", "hours": [("08:00", "17:00")], "holidays": [...]}``.
    resource_calendars : {resource: calendar}, optional
        An activity works only while those of all that it uses are open too.
    time_unit : "seconds", "minutes", "hours" or "days", optional
        By default hours if a calendar has hours, else days.
    max_interruptions : int, optional
        The most in the whole schedule. An activity's attribute of that name is the most for it.
    min_run : length of time, optional
        No run is shorter, unless it is the whole activity. An activity's attribute replaces it.
    time_step : length of time, optional
        Activities start, stop early and resume only at its multiples.
    budget : {name: amount}, optional
        The most that the activities, in the `modes` chosen for them, may consume in all.
    horizon : moment, optional
        Everything ends by then. The graph's attribute of that name counts only for `best_schedule`.
    rates : {resource or consumed thing: price}, optional
        For the aims of `best_schedule`. What has a rate needs no capacity and no budget.
    previous : Schedule, optional
        An earlier schedule, perhaps of a plan that has since changed. The search starts from it, and if it is still
        valid, the result is never worse.
    now : moment, optional
        The status date. Before it lies only history: by the attributes `actual_start`, `actual_finish` and
        `remaining`, and for the other activities by `previous`.
    setups : {resource: {family: {next family: time}}}, optional
        Between activities that follow each other directly on a resource of capacity 1. An activity's `family` is by
        default its id, and "" is the state at the start. This and the next two default to graph attributes.
    skills : {resource: [skill, ...]}, optional
        For activities with ``needs={skill: how many}``. The choice is in `Schedule.crews`.
    stocks : {name: amount or [(time, amount), ...]}, optional
        An activity `takes` from them at its start and `gives` at its finish, and none is ever below 0.
    on : "auto", "nodes" or "arcs"
        Where the activities are.
    attrs : dict, optional
        Your own attribute names, such as ``{"duration": "runtime"}``.
    method : "auto" or "burkov"
        "burkov" runs the paper's own algorithm, in exact fractions where the case is linear, and logs
        each step at DEBUG. It is meant for small models.
    time_limit : seconds, or None
        When it ends, the best schedule so far comes back, with a `NotProvedWarning`.
    seed : int
        The same seed and number of workers give the same schedule, unless the time limit steers or ends the search.
    progress : bool
        Show a bar with bound and gap on standard error.
    workers : int, optional
        How many threads may search. By default the cores that the process may use, up to 8. With 1, only one
        thread works at any moment.

    Raises
    ------
    NetworkXError
        For a bad model.
    NetworkXUnfeasible
        If no schedule exists.
    NetworkXNotImplemented
        For a mix of features that is not supported.
    ExceededMaxIterations
        If the search ended before any schedule was found.
    Interrupted
        On Ctrl-C: a `KeyboardInterrupt` whose `schedule` is the best so far.

    Examples
    --------
    >>> G = nx.MultiDiGraph(capacity=30)
    >>> for name, duration, demand in [("I", 12, 17), ("II", 15, 12), ("III", 10, 8), ("IV", 20, 10)]:
    ...     _ = G.add_edge("start", "end", key=name, duration=duration, demand=demand)
    >>> schedule = nb.min_time_schedule(G)
    >>> schedule.makespan, schedule.optimal
    (23.5, True)
    >>> nb.min_time_schedule(G, conflicts=[("II", "IV")]).makespan
    35.0

    References
    ----------
    V. N. Burkov, "Resource allocation as a time-optimal problem" (in Russian, received 1965).
    """
    require_one_of("method", method, "auto", "burkov")
    options = ModelOptions.among(locals())
    with SearchControl(time_limit, seed, progress, workers) as control:
        stated = read_model(G, options)
        exact = read_graph(G, options, exact=True) if method == "burkov" else None
        features = {
            "as_late_as_possible": stated.as_late_as_possible.any(),
            "previous": previous,
            "now": stated.history,
        }
        for name in (name for name, used in features.items() if used and exact is not None):
            raise refuse_mix(name, "method='burkov'")
        control.reserve(shifting_seconds(stated))
        schedule = shifted_right(stated, schedule_of(stated, control, exact))
    return handed_over(stated, as_handed_over(stated, schedule), control)


def best_schedule(G: nx.Graph, aims: Any, capacity: Any = None, **arguments: Unpack[Arguments]) -> Schedule:
    """The best schedule for other aims than the makespan, with a bound on each.

    Parameters
    ----------
    G : NetworkX graph
        As for `min_time_schedule`. Activities may also carry `due`, `weight`, `early_weight` and `cost`.
    aims : name, {name: factor}, or a list of those
        A mapping is a weighted sum, and so is text such as ``"cost+500*makespan"``. A list is in order of importance.

        - ``"makespan"``: the last finish.
        - ``"tardiness"``, ``"earliness"``: the weighted sum of the times by which activities miss their due dates,
          or finish before them.
        - ``"late"``: the weight of those that miss them.
        - ``"lateness"``: the greatest finish less due date.
        - ``"flow_time"``: the weighted sum of the times from release to finish.
        - ``"cost"``: that of the activities and their modes, and of what they consume and hold at the `rates`.
        - ``"peak"``, ``"hire"``: the sum over the resources of the rate times the highest use, or times the time from
          the first use to the last.
        - ``"interruptions"``: their number.
        - ``"moves"``, ``"shift"``: how many activities have another start or mode than in `previous`, or the sum of
          the distances between the two starts.
    horizon : moment, optional
        Everything ends by then. Default ``G.graph["horizon"]``.
    rates : {resource or consumed thing: price}, optional
        Default ``G.graph["rates"]``. With none at all, each resource counts 1 for "peak" and "hire".

    The other arguments, and the errors, are those of `min_time_schedule`. The values are in `Schedule.aims`.

    Examples
    --------
    >>> G = nx.DiGraph(capacity=1)
    >>> for name, duration, due in [("a", 6, 6), ("b", 2, 5), ("c", 3, 7), ("d", 1, 3)]:
    ...     G.add_node(name, duration=duration, due=due)
    >>> schedule = nb.best_schedule(G, "tardiness")
    >>> schedule.aims, schedule.optimal, schedule.late
    ((Aim(name='tardiness', value=6.0, lower_bound=6.0),), True, {'a': 6.0})
    """
    goals, options = read_goals(aims), ModelOptions.of(capacity, arguments)
    with control_of(arguments, arguments.get("time_limit", 60.0)) as control:
        stated = read_model(G, options.for_goals(goals))
        schedule = schedule_for_aims(stated, goals, control)
    return handed_over(stated, as_handed_over(stated, schedule), control)


def schedule_for_aims(stated: Model, goals: tuple[Goal, ...], control: SearchControl) -> Schedule:
    require_something_to_count(stated, aims_in(goals))
    control.reserve(shifting_seconds(stated))
    if goals == (MAKESPAN,) or not len(stated):
        return shifted_right(stated, schedule_of(stated, control))
    return shifted_within_aims(stated, schedule_for(stated, goals, control), goals)


def control_of(arguments: SweepArguments, time_limit: Any) -> SearchControl:
    if arguments.get("method", "auto") != "auto":
        raise nx.NetworkXError("only min_time_schedule takes another method than 'auto'")
    return SearchControl(
        time_limit, arguments.get("seed", 0), arguments.get("progress", False), arguments.get("workers")
    )


def evaluate(G: nx.Graph, schedule: Schedule, aim: Any, capacity: Any = None, **arguments: Unpack[Arguments]) -> Any:
    """The value of an aim for any schedule of the graph's activities, be it valid or not; for a list, a list.

    The arguments are those of `best_schedule`. A schedule remembers its capacities, dates and calendars, but no rates.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_node("dig", duration=3, due=2, weight=10)
    >>> nb.evaluate(G, nb.Schedule({"dig": [(1, 4, 1)]}), ["tardiness", "late"])
    [20.0, 10.0]
    """
    goals = read_goals(aim)
    options = replace(options_for(schedule, capacity, arguments), aims=aims_in(goals), unlimited=True)
    if options.aims & OF_PREVIOUS:  # the schedule may stand in for it only to tell its own past
        options = replace(options, previous=arguments.get("previous"))
    stated = read_plan(G, options)
    require_something_to_count(stated, options.aims)
    values = list(map(measured(stated, schedule).value, goals))
    return values if is_sequence(aim) else values[0]


def handed_over(model: Model, schedule: Schedule, control: SearchControl) -> Schedule:
    """For a public call, whose caller learns of Ctrl-C or of a missing proof."""
    if control.interrupted:
        raise Interrupted(schedule)
    warn_of_clock_change(schedule, 4)
    if not schedule.optimal:
        warnings.warn(_not_proved(model, schedule, control), NotProvedWarning, stacklevel=3)
    return schedule


def warn_of_clock_change(schedule: Schedule, stacklevel: int) -> None:
    if remark := clock_change(record_of(schedule)):
        warnings.warn(remark, stacklevel=stacklevel)


def read_model(G: nx.Graph, options: ModelOptions) -> Model:
    """For a public call, whose caller is warned of the model's remarks."""
    stated = read_plan(G, options)
    for remark in stated.remarks:
        warnings.warn(remark, stacklevel=3)
    return stated


def _not_proved(model: Model, schedule: Schedule, control: SearchControl) -> str:
    record = record_of(schedule)
    name, value, bound = schedule.aims[record.gaps.index(record.gap)]
    figures = f"{name} {figure(value)}, lower bound {figure(bound)}"
    if not record.aims and is_next_to_unreachable(model, record_of(schedule)):
        return (
            f"the schedule is within a minute of its bound ({figures}), which may be out of reach: a max_lag makes an "
            "activity finish after an opening, and any work left for then could be halved"
        )
    if control.was_short or control.remaining <= 0.05 * control.seconds < np.inf:
        return (
            f"the time limit of {control.seconds:g} s ended before the schedule was proved optimal "
            f"({figures}); raise time_limit to search on"
        )
    return f"the schedule is valid but not proved optimal ({figures}): the search ended within the time limit"

"""The scheduling calls."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import (
    Interrupted,
    InvalidSchedule,
    NotProvedWarning,
    UnreachableDeadline,
    refuse_mix,
    require_one_of,
)
from nx_burkov.lp.highs import TOO_WIDE, NumericalTrouble
from nx_burkov.model.limits import require_progress, with_limits
from nx_burkov.model.model import Model
from nx_burkov.model.time_network import may_finish_after_opening
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.claims import clock_change
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.choice import solve
from nx_burkov.solvers.deadline_clash import with_clashing_deadlines
from nx_burkov.solvers.lists.quick_plan import safe_plan
from nx_burkov.solvers.modes.affordable import OverBudget
from nx_burkov.solvers.right_shift import shifted_right, shifting_seconds
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.control import OutOfTime, SearchControl

__all__ = ["min_time_schedule"]

_ASSEMBLY_SECONDS_PER_ROW, _START_SECONDS_PER_ROW = 1e-5, 5e-5
_LEAST_SHARE_LEFT = 0.04  # of the time, for which a search starts again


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
        if exact is not None and stated.as_late_as_possible.any():
            raise refuse_mix("as_late_as_possible", "method='burkov'")
        control.reserve(shifting_seconds(stated))
        schedule = shifted_right(stated, schedule_of(stated, control, exact))
    return handed_over(stated, schedule, control)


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
    stated = read_graph(G, options)
    for remark in stated.remarks:
        warnings.warn(remark, stacklevel=3)
    return stated


def schedule_of(stated: Model, control: SearchControl, exact: Model | None = None) -> Schedule:
    """With `exact`, the same model in fractions, by the paper's own algorithms."""
    model = with_limits(stated)
    require_progress(model)
    control.reserve(_ASSEMBLY_SECONDS_PER_ROW * (len(stated) + len(stated.arcs) / 4))
    try:
        if exact is not None:
            from nx_burkov.solvers.paper.sections import solve_as_in_paper

            schedule = solve_as_in_paper(exact, stated, model, control)
        else:
            schedule = _searched_to_the_end(stated, model, control)
    except nx.NetworkXException:
        raise
    except OutOfTime:
        if control.interrupted:
            raise Interrupted from None
        raise nx.ExceededMaxIterations(_none_found(model, control)) from None
    control.report(float(schedule.makespan), float(schedule.lower_bound))
    return schedule


def _none_found(model: Model, control: SearchControl) -> str:
    limits = {"deadlines": (model.deadline < np.inf).any(), "maximum lags": model.links.is_maximum.any()}
    cures = ["raise time_limit"] * control.was_short + [f"relax the {name}" for name, used in limits.items() if used]
    cause = "the search has nothing more to try, and found neither a schedule nor a proof that none exists"
    if control.was_short:
        cause = "the time limit ended before any schedule was found"
    return "; ".join(filter(None, [cause, ", or ".join(cures)]))


def _is_settled(model: Model, best: Record) -> bool:
    """Whether nothing that a further search could find is of interest."""
    if best.optimal or best.makespan <= model.good_enough or best.lower_bound > model.at_most:
        return True
    return _is_next_to_unreachable(model, best)


def _is_next_to_unreachable(model: Model, best: Record) -> bool:
    return may_finish_after_opening(model) and best.makespan - best.lower_bound <= model.scale.minute * (1 + 1e-6)


def _searched_to_the_end(stated: Model, model: Model, control: SearchControl) -> Schedule:
    """A search that ends early without a proof starts again, from its best schedule and with new random numbers."""
    persists = control.patience(len(model.activities), 0) > 0
    worthwhile = max(_LEAST_SHARE_LEFT * control.remaining, _START_SECONDS_PER_ROW * len(model))
    best = record_of(schedule := _checked_schedule(stated, model, control))
    while persists and not _is_settled(model, best) and control.remaining > worthwhile:
        drawn, again = control.random.bit_generator.state, replace(guided(model, schedule), at_least=best.lower_bound)
        try:
            found = record_of(_checked_schedule(stated, again, control))
        except (OutOfTime, nx.NetworkXNotImplemented):
            break
        shorter, surer = (
            min(best, found, key=lambda own: own.makespan),
            max(best, found, key=lambda own: own.lower_bound),
        )
        best = replace(shorter, lower_bound=min(surer.lower_bound, shorter.makespan), prices=surer.prices)
        schedule, persists = (
            Schedule(best),
            control.random.bit_generator.state != drawn,
        )  # or it would only repeat itself
    return schedule


def guided(model: Model, schedule: Schedule) -> Model:
    """The model, with the order of a like model's schedule to try first."""
    guide = np.zeros(len(model))
    guide[: len(model.activities)] = record_of(schedule).start
    return replace(model, guide=guide)


def _checked_schedule(stated: Model, model: Model, control: SearchControl) -> Schedule:
    """If rounding has spoilt the plan, or defeated its solver, list scheduling makes one that is safe."""
    plan = None
    try:
        plan = solve(model, control)
        return assemble(stated, model, plan)
    except (UnreachableDeadline, OverBudget):
        raise
    except nx.NetworkXUnfeasible as failure:
        raise with_clashing_deadlines(model, failure, control) from None
    except (InvalidSchedule, NumericalTrouble) as trouble:
        try:
            safe = solve(model, control, safe_plan)
            return assemble(stated, model, safe if plan is None else safe.bounded_by(plan.bound))
        except (InvalidSchedule, OutOfTime):
            raise NumericalTrouble(f"{TOO_WIDE}, and no simple schedule is valid ({trouble})") from trouble


def _not_proved(model: Model, schedule: Schedule, control: SearchControl) -> str:
    figures = f"makespan {figure(schedule.makespan)}, lower bound {figure(schedule.lower_bound)}"
    if _is_next_to_unreachable(model, record_of(schedule)):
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

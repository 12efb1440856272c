"""From a model as read to its shortest `Schedule`: the search, its restarts, and what to say if it finds none."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np

from nx_burkov.errors import Interrupted, InvalidSchedule, UnreachableDeadline
from nx_burkov.lp.highs import TOO_WIDE, NumericalTrouble
from nx_burkov.model.limits import require_progress, with_limits
from nx_burkov.model.model import FIT_TOLERANCE, Model
from nx_burkov.model.time_network import may_finish_after_opening
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Record
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.choice import solve
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.deadline_clash import with_clashing_deadlines
from nx_burkov.solvers.lists.quick_plan import safe_plan
from nx_burkov.solvers.modes.affordable import OverBudget
from nx_burkov.solvers.repair import from_earlier
from nx_burkov.support.control import OutOfTime, SearchControl

_ASSEMBLY_SECONDS_PER_ROW, _START_SECONDS_PER_ROW = 1e-5, 5e-5
_LEAST_SHARE_LEFT = 0.04  # of the time, for which a search starts again
_BOUND_ROUNDING, _SAME_LENGTH = 1e-7, 1e-8  # of a makespan


def schedule_of(stated: Model, control: SearchControl, exact: Model | None = None) -> Schedule:
    """With `exact`, the same model in fractions, by the paper's own algorithms."""
    if stated.horizon < np.inf:
        return _within_horizon(stated, control, exact)
    model = with_limits(stated)
    require_progress(model)
    control.reserve(assembly_seconds(stated))
    try:
        if exact is not None:
            from nx_burkov.solvers.paper.sections import solve_as_in_paper

            schedule = solve_as_in_paper(exact, stated, model, control)
        else:
            schedule = _from_earlier_or_afresh(stated, model, control)
    except nx.NetworkXException:
        raise
    except OutOfTime:
        if control.interrupted:
            raise Interrupted from None
        raise nx.ExceededMaxIterations(_none_found(model, control)) from None
    control.report(float(schedule.makespan), float(schedule.lower_bound))
    return schedule


def assembly_seconds(model: Model) -> float:
    return _ASSEMBLY_SECONDS_PER_ROW * (len(model) + len(model.arcs) / 4)


def _within_horizon(stated: Model, control: SearchControl, exact: Model | None) -> Schedule:
    """The shortest schedule keeps the horizon if any does, and is quicker to find without deadlines."""
    horizon, text = stated.horizon, partial(stated.scale.text, finish=True)
    schedule = schedule_of(replace(stated, horizon=np.inf, at_most=min(stated.at_most, horizon)), control, exact)
    if schedule.makespan <= horizon * (1 + FIT_TOLERANCE):
        return schedule
    if schedule.lower_bound - horizon > _BOUND_ROUNDING * (horizon - record_of(schedule).origin):
        soonest = text(float(schedule.lower_bound))
        raise nx.NetworkXUnfeasible(f"no schedule ends by the horizon {text(horizon)}: none ends before {soonest}")
    if schedule.optimal and exact is None:  # it misses by rounding
        return schedule_of(stated.with_horizon_as_deadlines(), control)
    raise (
        Interrupted
        if control.interrupted
        else nx.ExceededMaxIterations(
            f"the search found no schedule that ends by the horizon {text(horizon)}; the shortest ends at "
            f"{text(float(schedule.makespan))}" + "; raise time_limit" * control.was_short
        )
    )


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
    return is_next_to_unreachable(model, best)


def is_next_to_unreachable(model: Model, best: Record) -> bool:
    return may_finish_after_opening(model) and best.makespan - best.lower_bound <= model.scale.minute * (1 + 1e-6)


def _from_earlier_or_afresh(stated: Model, model: Model, control: SearchControl) -> Schedule:
    """Of equally short schedules, the one that is nearest to the earlier one."""
    if not (seeds := from_earlier(stated, model, control)):
        return _searched_to_the_end(stated, model, control)
    best = min(seeds, key=lambda own: own.makespan)
    found = replace(record_of(best), lower_bound=min(quick_bound(replace(model, good_enough=0.0)), best.makespan))
    control.report(found.makespan, found.lower_bound)
    if not (_is_settled(model, found) or control.expired):
        modes = np.full(len(model), -1)
        modes[list(found.setting.modes)] = [index for index, _ in found.setting.modes.values()]
        with suppress(OutOfTime, nx.NetworkXUnfeasible):
            model = replace(guided(model, best), guide_mode=modes, known_makespan=best.makespan)
            found = record_of(_searched_to_the_end(stated, model, control))
    least, noise = min(found.makespan, best.makespan), _SAME_LENGTH * (best.makespan - found.origin)
    chosen = next((own for own in map(record_of, seeds) if own.makespan <= least + noise), found)
    bound = chosen.makespan if found.lower_bound >= chosen.makespan - noise else found.lower_bound
    return Schedule(replace(chosen, lower_bound=bound, prices=found.prices))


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

"""First schedules from an earlier one: itself if it is still valid, and otherwise its runs in their old order."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.aims import MAKESPAN
from nx_burkov.model.crews import can_work, with_crews
from nx_burkov.model.model import Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import forward_arcs, latest_finishes, with_instants_freed
from nx_burkov.model.progress import Earlier
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.workshop import crews_by_name
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.lists.genetic import GeneticSearch, unrolled_jobs
from nx_burkov.solvers.lists.parts import Runs, in_parts
from nx_burkov.solvers.lists.quick_plan import lasting_levels
from nx_burkov.solvers.modes.affordable import OverBudget, affordable_modes
from nx_burkov.support.arrays import Array, any_in_row
from nx_burkov.support.control import OutOfTime, SearchControl

KEPT, REPAIRED = "the previous schedule", "the previous schedule, repaired"
_SECONDS_PER_ROW = 2e-4  # by which a repair may pass the time limit


def from_earlier(stated: Model, model: Model, control: SearchControl) -> list[Schedule]:
    """Valid ones that claim no bound, the one that moves least first. `model` has the limits of `stated`."""
    if (earlier := stated.earlier) is None:
        return []
    control, start = control.with_grace(_SECONDS_PER_ROW * len(model)), _padded(earlier.start, len(model), np.nan)
    pieces = earlier.pieces if stated.history is None else stated.history.after(earlier.pieces)
    with suppress(OutOfTime, nx.NetworkXUnfeasible):
        choice = _modes_like(earlier, model, control)
        plain = with_instants_freed(replace(model.in_modes(choice), goal=MAKESPAN, kept=()))
        plain = with_crews(plain, crews := _crews_like(earlier, plain))
        pieces = pieces[plain.work[pieces.row] > 0]

        def valid(plan: Plan) -> Iterator[Schedule]:
            with suppress(InvalidSchedule):
                yield assemble(stated, model, replace(plan, modes=choice, crews=np.concatenate([crews, plan.crews])))

        if (
            found := list(valid(Plan(pieces, 0.0, KEPT, held=np.nan_to_num(start))))
        ) or model.special_feature is not None:
            return found
        for runs in _runs_to_try(plain, pieces, start):
            if found := [own for plan in _in_old_order(plain, runs, control) for own in valid(plan)]:
                return found
    return []


def _padded(values: Array, size: int, filler: float) -> Array:
    return np.pad(values, (0, size - len(values)), constant_values=filler)


def _modes_like(earlier: Earlier, model: Model, control: SearchControl) -> Array:
    """The old mode wherever there still is one, if the budgets allow that."""
    if not len(modes := model.modes):
        return modes.pairs
    is_old = modes.index == _padded(earlier.mode, len(model), -1)[modes.owner]
    with suppress(OverBudget):
        return affordable_modes(
            model.with_modes(modes[is_old | (np.bincount(modes.owner, is_old) == 0)[modes.owner]]), control
        )
    return affordable_modes(model, control)


def _crews_like(earlier: Earlier, model: Model) -> Array:
    """The old ones that still meet the needs, and could work together."""
    crews = crews_by_name(model, {row: own for row, own in earlier.crews.items() if model.needs[row]})[0]
    if not len(crews):
        return crews
    crewed = with_crews(model, crews)
    fits = ~any_in_row(crewed.demand > crewed.peak_capacity)
    for row in np.unique(crews[:, 0]).tolist():
        fits[row] &= can_work(model, row, model.work[row], crewed.calendar[row])
    return crews[fits[crews[:, 0]]]


def _runs_to_try(model: Model, pieces: Pieces, start: Array) -> Iterator[Runs]:
    """The old ones; and, since those may break a rule by now, a single one for each activity."""
    runs, lasting = Runs.of(model, pieces, start), lasting_levels(model)
    is_new = (runs.length == 0) | model.fixed[runs.row] | (runs.level > model.ceiling[runs.row] * (1 + 1e-9))
    runs = replace(runs, level=np.where(is_new, lasting[runs.row], np.minimum(runs.level, model.ceiling[runs.row])))
    is_first = np.append(True, np.diff(runs.row) > 0)
    may_stop = (model.max_interruptions > 0) & ~present(model.efficiency_profile)
    yield runs[is_first | may_stop[runs.row]].with_work(model)
    if not (is_first & (runs.level == lasting[runs.row])).all():
        yield replace(runs[is_first], level=lasting).with_work(model)


def _in_old_order(model: Model, runs: Runs, control: SearchControl) -> Iterator[Plan]:
    """With nothing earlier than it was, and then with everything as early as it fits.

    A new activity goes just before the first old one that waits for it, or else last.
    """
    parts, is_new = in_parts(model, runs), np.isnan(runs.start)
    last = float(np.nanmax(np.append(runs.start + runs.length, 0.0)))
    needed = latest_finishes(runs.length * 0, forward_arcs(parts), np.where(is_new, last + 1, runs.start))
    priority, rows = np.where(is_new, needed - 1e-9 * last, runs.start), np.arange(len(parts))
    for release in (np.fmax(parts.release, runs.start), parts.release):
        jobs = unrolled_jobs(replace(parts, release=release), rows, runs.level, last, control)
        if (timing := GeneticSearch(jobs, jobs.first_modes, control, priority / jobs.unit).best) is not None:
            held = np.zeros(len(model))
            held[runs.row] = jobs.real(timing.start)
            yield replace(jobs.plan(timing, 0.0, REPAIRED).renumbered(runs.row), held=held)

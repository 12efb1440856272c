"""Removes needless waits from a plan: afterwards no run of fixed length could start earlier with all else kept."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.kernels.lists import LeftShift, ResourceProfile, Rivals
from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import forward_arcs, topological_order
from nx_burkov.model.time_network import TOKEN, paces_of, time_links, with_instants_placed
from nx_burkov.model.units import common_unit, whole_units
from nx_burkov.schedule.workshop import in_order
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.lists.jobs import changeover_gaps, tracks_of
from nx_burkov.support.arrays import Array, no_pairs
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_PASSES = 200  # with links, a move can make room for an earlier run; a cycle of them may creep
_LOST_IN_ROUNDING = 1e-6  # the runs of an activity so short, for when it runs, are mostly rounding


def shifted_left(model: Model, plan: Plan, control: SearchControl) -> Plan:
    model = plan.settled(model)
    if model.special_feature is not None or not (model.fixed & model.lasting).any():
        return plan
    if model.has_workshop_rules:
        model = in_order(replace(model, release=plan.releases(model)), *plan.spans(model))
    until = 2 * float(plan.makespan) + abs(model.links.lag).max(initial=0)
    working = working_time(model.calendar, until) if model.has_calendars else None
    runs = _with_instants(model, plan.pieces.across_pauses(working))
    times = np.array([runs.start, runs.end, _movable_lengths(model, runs, working)])
    shift, rank = _shifter(model, runs, times, working, until), np.zeros(len(model))
    if not model.lasting.all():
        rank[topological_order(len(model), forward_arcs(model))] = np.arange(len(model))
    with suppress(OutOfTime):
        for _ in range(_MOST_PASSES if len(model.links) or len(model.changeovers) else 1):
            order = np.lexsort((rank[runs.row], times[0])) if rank.any() else np.argsort(times[0])
            if not shift.shift(order, control.with_grace().check) or control.expired:
                break
    return replace(plan, pieces=Pieces(runs.row, times[0], times[1], runs.level)[times[0] < times[1]])


def _with_instants(model: Model, pieces: Pieces) -> Pieces:
    """Each row that has no piece gets one of no length."""
    idle = np.flatnonzero(np.bincount(pieces.row, minlength=len(model)) == 0)
    if not len(idle):
        return pieces
    moment = with_instants_placed(model, *pieces.spans(model.release, model.release))[1][idle]
    return Pieces.joined([pieces, Pieces(idle, moment, moment, moment * 0)]).sorted()


def _movable_lengths(model: Model, runs: Pieces, working: WorkingTime | None) -> Array:
    """In working time; -1 for a run that stays."""
    row = runs.row
    length = runs.end - runs.start if working is None else working.open_time(row, runs.start, runs.end)
    alone = (np.bincount(row) == 1)[row]
    stays = ~model.fixed | present(model.efficiency_profile) | model.within_shift
    lost_in_rounding = np.bincount(row, length) < _LOST_IN_ROUNDING * np.bincount(row, runs.end)
    stays = stays[row] | (lost_in_rounding[row] & ~alone)
    if working is not None:
        # Two runs that came to be joined by a pause could enclose a rival's.
        resumes = np.append(False, row[1:] == row[:-1])
        stays |= resumes & present(model.calendar)[row] & np.isin(row, model.changeovers.ends)
    return np.where(stays, -1.0, np.where(alone, model.shortest[row], length))


def _shifter(model: Model, runs: Pieces, times: Array, working: WorkingTime | None, until: float) -> LeftShift:
    rows = np.arange(len(model))
    tracks, followed = tracks_of(model, rows, model.ceiling) if model.has_own_profiles else ([], no_pairs())
    paces = paces_of(working or WorkingTime((), ((),), rows * 0), tracks, followed)
    # Where durations are whole, no run leaves a mere token of work for after a pause, just to meet a link.
    least_work = (len(model.links) and common_unit(model.shortest[model.fixed], 1 / TOKEN)) or TOKEN * until
    links = time_links(model.links, working_time(model.links.calendar, until), paces, rows, until, least_work)
    begins = np.unique(np.concatenate([[0.0], *(profile.starts for profile in model.capacity)]))
    size, rooms = whole_units(model.demand[runs.row] * runs.level[:, None], model.capacity_at(begins))
    rivals = Rivals(len(model), model.conflicts, changeover_gaps(model))
    rules = np.array([model.release, model.time_step])
    return LeftShift(runs.row, times, rules, model.arcs, links, ResourceProfile(size, begins, rooms), rivals)

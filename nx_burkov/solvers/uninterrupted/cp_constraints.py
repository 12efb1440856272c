"""The constraints of the CP-SAT model, a function for each kind."""

from __future__ import annotations

from functools import cache
from itertools import permutations, starmap
from typing import Any

import numpy as np

from nx_burkov.algorithms.cliques import clique_cover
from nx_burkov.arrays import binary_unit, distinct_pairs
from nx_burkov.solvers.uninterrupted.cp_grid import MOST_FOR_PAIRS
from nx_burkov.solvers.uninterrupted.cp_variables import Variables

MOST_ROOM = 2**20
"""Larger rooms are rounded down with their demands, or a room times the horizon could overflow."""


def add_constraints(variables: Variables) -> None:
    _deadlines(variables)
    _precedence(variables)
    _barred_times(variables)
    if variables.grid.forbidden is None:
        _capacities(variables)
    else:
        _forbidden_sets(variables, variables.grid.forbidden)
    _conflicts(variables)


def _deadlines(variables: Variables) -> None:
    for end, due in zip(variables.ends, variables.due, strict=True):
        if due < variables.grid.horizon:
            variables.model.add(end <= due)


def _precedence(variables: Variables) -> None:
    jobs, model = variables.jobs, variables.model
    for first, second in jobs.arcs.tolist():
        model.add(variables.ends[first] <= variables.starts[second])
    for job in np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]).tolist():
        model.add(variables.ends[job] <= variables.makespan)


def _barred_times(variables: Variables) -> None:
    for mode, (begins, pace) in variables.jobs.calendars.items():
        variables.model.add_no_overlap([variables.intervals[mode], *variables.periods(begins, pace < 0)])


def _capacities(variables: Variables) -> None:
    """A period with less than the peak is an interval that holds the difference."""
    jobs = variables.jobs
    for size, rooms in zip(jobs.size.T, jobs.rooms.T, strict=True):
        grain = binary_unit(rooms.max()) / MOST_ROOM if rooms.max() > MOST_ROOM else 1.0
        size, rooms = (size // grain).astype(np.int64), (rooms // grain).astype(np.int64)
        users, peak = np.flatnonzero(size), int(rooms.max())
        variables.model.add_cumulative(
            [variables.intervals[mode] for mode in users] + variables.periods(jobs.begins, rooms < peak),
            size[users].tolist() + (peak - rooms[rooms < peak]).tolist(),
            peak,
        )


def _forbidden_sets(variables: Variables, forbidden: list[list[int]]) -> None:
    """Of each set, one member is not chosen or ends before another starts. The members are modes, then periods."""
    jobs, model = variables.jobs, variables.model
    periods = variables.periods(jobs.begins, np.ones(len(jobs.begins), bool))
    spans = [(variables.starts[job], variables.ends[job]) for job in jobs.owner.tolist()]
    spans += [(period.start_expr(), period.end_expr()) for period in periods]
    unchosen = [False if flag is True else ~flag for flag in variables.chosen] + [False] * len(periods)

    @cache
    def precedes(first: int, second: int) -> Any:
        flag = model.new_bool_var("")
        model.add(spans[first][1] <= spans[second][0]).only_enforce_if(flag)
        return flag

    for members in forbidden:
        model.add_bool_or([*starmap(precedes, permutations(members, 2)), *map(unchosen.__getitem__, members)])


def _conflicts(variables: Variables) -> None:
    """Jobs that are too large together count as conflicts too, since cliques of them propagate well."""
    jobs, pairs = variables.jobs, variables.jobs.conflicts
    if jobs.size.shape[1] and len(jobs) <= MOST_FOR_PAIRS:
        least = np.array([jobs.size[modes].min(axis=0) for modes in variables.modes_of])
        large = (least[:, None] + least > jobs.rooms.max(axis=0)).any(axis=2)
        pairs = distinct_pairs(len(jobs), np.concatenate([pairs, np.argwhere(np.triu(large, 1))]))
    for clique in clique_cover(len(jobs), pairs):
        variables.model.add_no_overlap([variables.spans[job] for job in clique])

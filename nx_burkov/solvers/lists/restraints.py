"""The genes that hold jobs back, as `kernels.lists.restraints` explains them, and first values for them."""

from __future__ import annotations

import numpy as np

from nx_burkov.kernels.lists import Restraints
from nx_burkov.model.aims import OF_PREVIOUS
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.support.arrays import Array, groups


def restraints_of(jobs: Jobs, modes: Array) -> Restraints:
    assert jobs.aims is not None
    timed, (hired, capped) = np.flatnonzero(jobs.aims.timed), map(jobs.aims.counted_in, ("hire", "peak"))
    least_cap = np.minimum.reduceat(jobs.size, jobs.first_modes).max(axis=0)
    return Restraints(_wanted_starts(jobs, modes), timed, hired, capped, least_cap)


def first_genes(jobs: Jobs, modes: Array, like: Timing | None) -> Array:
    """A row for each founder. The first ones make a schedule `like` the one given; with as few delays as may do."""
    assert jobs.aims is not None
    never, no_caps = np.zeros(jobs.size.shape[1]), np.full(jobs.size.shape[1], np.inf)
    is_timed = jobs.aims.timed
    rows = [[np.zeros(len(jobs)), never, no_caps]]
    if is_timed.any():
        rows.insert(
            0 if any(jobs.aims.prices[aim][0].any() for aim in ("earliness", *OF_PREVIOUS)) else 1,
            [_wanted_starts(jobs, modes) * is_timed, never, no_caps],
        )
    if like is not None:
        first_use, caps = use_of(jobs, like)
        first_use *= jobs.aims.prices["hire"].any(axis=0)
        caps[~jobs.aims.prices["peak"].any(axis=0)] = np.inf
        wanted = _wanted_starts(jobs, like.modes)
        early_ones = np.where(like.start < wanted - like.rounding, like.start, wanted) * is_timed
        rows = [[early_ones, first_use, caps], [like.start, never, caps], *rows]
    return np.array(list(map(np.concatenate, rows)))


def use_of(jobs: Jobs, timing: Timing) -> tuple[Array, Array]:
    """The first use and the peak of each resource."""
    job, begin, end = timing.stretches or (np.arange(len(jobs)), timing.start, timing.end)
    stretch, begin, end = jobs.working.split(timing.modes[job], begin, end)
    mode, (first, peak) = timing.modes[job[stretch]], np.zeros((2, jobs.size.shape[1]))
    for column, size in enumerate(jobs.size.T):
        if len(own := np.flatnonzero(size[mode])):
            first[column] = begin[own].min()
            peak[column] = running_totals(begin[own] * (1 + 1e-14), end[own], size[mode[own]]).peak
    return first, peak


def _wanted_starts(jobs: Jobs, modes: Array) -> Array:
    """Each job's earlier start; else that at which it finishes when it is due, or by its deadline; else 0."""
    assert jobs.aims is not None
    start, kind = np.zeros(len(jobs)), jobs.working.kind[modes]
    finish = np.where(jobs.aims.due < np.inf, np.minimum(jobs.aims.due, jobs.deadline), 0.0)
    for own in groups(kind):
        times = jobs.working.of_kind(kind[own[0]])
        start[own] = np.minimum(times.latest(times.worked(finish[own]) - jobs.duration[modes[own]]), finish[own])
    stays = (jobs.aims.prices["moves"] + jobs.aims.prices["shift"]).any(axis=0)
    return np.maximum(np.where(stays, jobs.aims.previous, start), 0.0)

"""A stretch of a schedule as jobs of their own, and the order in which a schedule hands on its resources."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.kernels.paths import Handover
from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.support.arrays import Array, any_in_row, distinct_pairs, no_pairs, pairs_within


def handovers(jobs: Jobs, timing: Timing, rows: Array, rooms: Array | None = None) -> Array:
    """Arcs among the `rows` from each that gives up a resource to those that take it, where there is none yet.

    `rooms` are in place of the capacities.
    """
    size, arcs = jobs.size[timing.modes[rows]], pairs_within(len(jobs), jobs.arcs, rows)
    chains = [no_pairs()]
    for amounts, room in zip(size.T, jobs.rooms.max(axis=0) if rooms is None else rooms, strict=True):
        chains.append(Handover(timing.start[rows], timing.end[rows], amounts, arcs).chain(room))
    pairs, key = distinct_pairs(len(jobs), rows[np.concatenate(chains)]), [len(jobs), 1]
    return pairs[~np.isin(pairs @ key, jobs.arcs @ key)]


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Jobs that start one after another, with those that are still running when the first does. Times count from the
    `origin`. It only approximates the ties to the other jobs, so a schedule for it need not be valid for the whole.
    """

    jobs: Jobs
    timing: Timing
    tails: Array
    """If every job ends sooner, by as much as the greatest of end plus tail falls, all later ones can follow."""
    origin: float
    rows: Array
    modes: Array
    whole: Timing

    @staticmethod
    def of(jobs: Jobs, timing: Timing, place: float, most: int) -> Excerpt:
        """`place` is from 0, for the first jobs, to 1."""
        order = np.argsort(timing.start, kind="stable")
        first = int(np.clip(place * len(jobs) - most / 2, 0, max(len(jobs) - most, 0)))
        begin = timing.start[order[first]] if first else 0.0
        hinders = any_in_row(jobs.size[timing.modes]) | np.isin(np.arange(len(jobs)), jobs.conflicts)
        running = order[:first][((timing.end > begin) & hinders)[order[:first]]]
        rows = np.sort(np.append(running, order[first : first + most]))
        is_inside = np.isin(np.arange(len(jobs)), rows)
        origin = min(begin, timing.start[rows].min())
        origin -= origin % jobs.grain if jobs.grain else 0.0
        end = timing.end[rows].max()
        next_start = timing.start[order[first + most]] if first + most < len(jobs) else end

        release = np.maximum(jobs.release, np.minimum(begin, timing.start))
        outer = jobs.arcs[~is_inside[jobs.arcs[:, 0]]]
        np.maximum.at(release, outer[:, 1], timing.end[outer[:, 0]])
        entering = jobs.links.ends[~is_inside[jobs.links.ends[:, 0]], 1]
        release[entering] = timing.start[entering]
        deadline = jobs.deadline.copy()
        deadline[running] = timing.end[running]
        tails = end - np.maximum(timing.end, min(next_start, end))
        tails[running] = 0

        modes = np.flatnonzero(is_inside[jobs.owner])
        used_outside = jobs.consumes[timing.modes[~is_inside]].sum(axis=0)
        part = replace(jobs, release=release, deadline=deadline, allowed=jobs.allowed - used_outside)
        own = Timing(np.searchsorted(modes, timing.modes[rows]), timing.start[rows] - origin, timing.end[rows] - origin)
        part = _between(_of_rows(part.with_modes(modes), rows), origin, end)
        if part.workshop is not None and len(rows) < len(jobs):
            part = replace(
                part,
                workshop=part.workshop.for_excerpt(_calendars(part.workshop.setup_time, origin, origin + part.until)),
            )
        if part.aims is not None:
            part = replace(part, aims=part.aims.for_excerpt(rows, origin))
            if first + most < len(jobs):  # the later ones stay where they are
                part = replace(part, deadline=np.minimum(part.deadline, end - origin - tails[rows]))
            tails[:] = 0
        return Excerpt(part, own, tails[rows], origin, rows, modes, timing)

    def in_whole(self, timing: Timing) -> Timing:
        """The whole schedule with this one in place of the excerpt."""
        modes, start, end = self.whole.modes.copy(), self.whole.start.copy(), self.whole.end.copy()
        modes[self.rows] = self.modes[timing.modes]
        later = start > start[self.rows].max()
        gain = self.timing.makespan - (timing.end + self.tails).max() if self.jobs.aims is None else 0.0
        start[later], end[later] = start[later] - gain, end[later] - gain
        start[self.rows], end[self.rows] = timing.start + self.origin, timing.end + self.origin
        return Timing(modes, start, end, score=self.whole.score)


def _of_rows(jobs: Jobs, rows: Array) -> Jobs:
    """`jobs` has the modes of these rows alone."""
    size = len(jobs)
    is_inside = np.isin(np.arange(size), rows)
    lag_time = replace(jobs.lag_time, kind=jobs.lag_time.kind[is_inside[jobs.links.ends].all(axis=1)])
    used = np.flatnonzero(jobs.size.any(axis=0) | (jobs.workshop is not None))
    return replace(
        jobs,
        owner=np.searchsorted(rows, jobs.owner),
        size=np.ascontiguousarray(jobs.size[:, used]),
        rooms=np.ascontiguousarray(jobs.rooms[:, used]),
        release=jobs.release[rows],
        deadline=jobs.deadline[rows],
        arcs=pairs_within(size, jobs.arcs, rows),
        list_arcs=pairs_within(size, jobs.list_arcs, rows),
        links=jobs.links.within(size, rows),
        lag_time=lag_time,
        conflicts=pairs_within(size, jobs.conflicts, rows),
        changeovers=jobs.changeovers[is_inside[jobs.conflicts].all(axis=1)],
        aims=jobs.aims and jobs.aims.with_resources(used),
    )


def _calendars(working: WorkingTime, origin: float, until: float) -> WorkingTime:
    cut = (own.until(until) for own in working.calendars)
    moved = (OpenTimes.joining(np.maximum(own.opens - origin, 0), own.closes - origin) for own in cut)
    return replace(working, calendars=tuple(moved))


def _between(jobs: Jobs, origin: float, end: float) -> Jobs:
    """With time 0 at the `origin`. Calendars reach a little past the `end`, and profiles up to it."""

    def steps(begins: Array, values: Array) -> tuple[Array, Array]:
        first = np.searchsorted(begins, origin, side="right") - 1
        kept = slice(first, max(np.searchsorted(begins, end), first + 1))
        return np.maximum(begins[kept] - origin, 0), values[kept]

    until = min(jobs.until, 2 * end - origin) if jobs.has_calendars else np.inf
    begins, rooms = steps(jobs.begins, jobs.rooms)
    return replace(
        jobs,
        release=np.maximum(jobs.release - origin, 0),
        deadline=jobs.deadline - origin,
        begins=begins,
        rooms=rooms,
        tracks=[steps(*track) for track in jobs.tracks],
        working=_calendars(jobs.working, origin, until),
        lag_time=_calendars(jobs.lag_time, origin, until),
        until=until - origin,
    )

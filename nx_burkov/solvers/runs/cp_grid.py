"""How fine a grid CP-SAT gets for some jobs, and what rounding to it does to a bound."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.model.links import Links
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import closure
from nx_burkov.solvers.common.time_grid import MOST_NUMBER, TimeGrid
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.runs.forbidden_sets import forbidden_sets
from nx_burkov.support.arrays import Array, binary_unit

MOST_FOR_PAIRS = 400
_FINE_HORIZON = 2**14
"""Beyond so many ticks, CP-SAT's cumulative constraint creeps towards a proof one tick at a time."""
_FINE_SPLIT_HORIZON = 2**11  # it does so sooner where runs have any length
_MOST_SPLIT_HORIZON = 2**17  # beyond which such runs get a coarser grid, unless the jobs are few
_FEW_JOBS, _MOST_LISTING_STEPS, _MOST_SETS_OF_RUNS = 16, 15_000, 5000


@dataclass(frozen=True)
class Grid(TimeGrid):
    forbidden: list[list[int]] | None = None
    """On a fine grid, the sets of modes and periods that do not fit together, unless they are too many."""

    @staticmethod
    def of(jobs: Jobs, best: Timing | None, bound: float, cautious: bool, *, is_brief: bool = False) -> Grid:
        """A brief solve has no time to list the forbidden sets, and makes do with a coarser grid."""
        horizon, bound = _horizon(jobs, best), bound if jobs.aims is None else 0.0
        stepped = jobs.time_step.any()  # then no start can creep
        # A path loses less than a tick per job, and that must stay within the tolerance of a proof.
        tick = 1.0 if jobs.exact else binary_unit(max(bound * 1e-7 / len(jobs), 2 * horizon / MOST_NUMBER))
        forbidden = _forbidden(jobs) if _is_fine(jobs, horizon / tick) and not (stepped or is_brief) else None
        if forbidden is None and not (jobs.exact or stepped) and jobs.size.shape[1]:
            tick = max(tick, binary_unit(horizon / _FINE_HORIZON))
        if (jobs.has_calendars or stepped) and not jobs.exact:  # their times must fall on ticks
            tick = jobs.grain / max(1.0, binary_unit(jobs.grain / tick))
        return Grid(tick, math.ceil(horizon / tick) + cautious * len(jobs), jobs.exact, cautious, forbidden)

    def calendar(self, times: OpenTimes) -> OpenTimes:
        return (
            times
            if times is ALWAYS
            else OpenTimes.joining(np.rint(times.opens / self.tick), np.rint(times.closes / self.tick))
        )

    def lags(self, links: Links) -> Array:
        """A finish lies up to a tick early, since both the start and the length are rounded down."""
        ticks = np.clip(links.lag / self.tick, -4 * MOST_NUMBER, 4 * MOST_NUMBER)
        if self.exact:
            return ticks
        return (
            np.ceil(ticks) + links.finishes[:, 1] * ~links.is_maximum
            if self.cautious
            else np.floor(ticks) - links.finishes[:, 1]
        )


def _is_fine(jobs: Jobs, ticks: float) -> bool:
    return ticks > (_FINE_SPLIT_HORIZON if jobs.may_split else _FINE_HORIZON)


def creeps(jobs: Jobs, grid: Grid) -> bool:
    """Whether CP-SAT would shorten a schedule by moving a stop one tick at a time."""
    return jobs.splits_anywhere and _is_fine(jobs, grid.horizon)


def within_range(jobs: Jobs, best: Timing | None) -> Jobs:
    """Whole times that are too many ticks are rounded like any others."""
    most = _MOST_SPLIT_HORIZON if jobs.splits_anywhere and len(jobs) > _FEW_JOBS else MOST_NUMBER
    return replace(jobs, exact=False) if jobs.exact and _horizon(jobs, best) > most else jobs


def _horizon(jobs: Jobs, best: Timing | None) -> float:
    return best.makespan if best and jobs.aims is None else min(jobs.horizon, jobs.deadline.max() * (1 + 1e-9))


def rounding_relaxes(jobs: Jobs) -> bool:
    """Whether every schedule stays valid when its times and lengths are rounded down to ticks.

    A run that starts anywhere may gain or lose a tick, so their sum would not be kept. And a finish may fall back by
    far more than a tick, to the last closing or to the run before, which a link to it does not allow.
    """
    finish_may_jump = (jobs.has_calendars or jobs.may_split) and jobs.links.finishes[:, 1].any()
    return jobs.exact or not (jobs.splits_anywhere or finish_may_jump)


def _forbidden(jobs: Jobs) -> list[list[int]] | None:
    """Each period is a further member, which holds what is not available in it."""
    if not jobs.size.shape[1]:
        return []
    if jobs.has_calendars or (jobs.may_split and len(jobs) > _FEW_JOBS):
        return None
    modes, peak = len(jobs.owner), jobs.rooms.max(axis=0)
    if modes + len(jobs.rooms) > MOST_FOR_PAIRS:
        return None
    related = closure(len(jobs), jobs.arcs) | np.eye(len(jobs), dtype=bool)
    related[jobs.conflicts[:, 0], jobs.conflicts[:, 1]] = True
    apart = np.zeros((modes + len(jobs.rooms),) * 2, bool)
    apart[:modes, :modes], apart[modes:, modes:] = (related | related.T)[np.ix_(jobs.owner, jobs.owner)], True
    sets = forbidden_sets(np.concatenate([jobs.size, peak - jobs.rooms]), peak, apart, _MOST_LISTING_STEPS)
    runs = np.append(jobs.most_runs, np.ones(len(jobs.rooms)))
    too_many = jobs.may_split and sets and sum(runs[members].prod() for members in sets) > _MOST_SETS_OF_RUNS
    return None if too_many else sets

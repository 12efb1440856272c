"""What a grid of ticks misses at the edges of closed time, for aims that gain by a delay.

Rounding all times up or down, at one threshold that is drawn at random, keeps every rule, and keeps the mean of a
value that is linear between ticks. So some best schedule lies on the grid, but for two cases. A finish just after an
opening falls back to the closing before it, and a start just before a closing moves on to the next opening. Letting
each count on either side of the closed time gives a relaxation, whose bound is approached but may not be reached.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.support.arrays import Array


def edges_matter(jobs: Jobs) -> bool:
    return bool(jobs.has_calendars and len(np.union1d(*_affected(jobs))))


def has_leads_on_calendars(jobs: Jobs) -> bool:
    """A lead jumps over closed time when its source is rounded up, and no relaxation here covers that."""
    on_calendar = np.array(list(map(len, jobs.lag_time.followed)))[jobs.lag_time.kind] > 0
    return _gains_by_waiting(jobs) and bool((on_calendar & (jobs.links.lag < 0) & ~jobs.links.is_maximum).any())


def relax_edges(variables: Variables) -> None:
    """Before any constraint is added."""
    jobs, last = variables.jobs, variables.grid.horizon + 1

    def next_opening(calendar: OpenTimes, times: Array) -> Array:
        return np.minimum(calendar.latest(calendar.worked(times)), last)

    def last_closing(calendar: OpenTimes, times: Array) -> Array:
        return calendar.earliest(calendar.worked(times))

    finishing, starting = _affected(jobs)
    for job in finishing.tolist():
        variables.ends[job] = _on_either_side(variables, job, variables.ends[job], next_opening)
    for job in starting.tolist():
        variables.starts[job] = _on_either_side(variables, job, variables.starts[job], last_closing)
        variables.model.add(variables.starts[job] >= variables.grid.up(jobs.release[[job]])[0])


def _gains_by_waiting(jobs: Jobs) -> bool:
    """A peak depends on the order alone, and a move on a start staying on the grid. Rounding down keeps both."""
    return jobs.aims is not None and jobs.aims.counts("earliness", "hire", "shift")


def _affected(jobs: Jobs) -> tuple[Array, Array]:
    """The jobs that can be early, and those whose start a link or a shift counts, unless a time step holds them."""
    if jobs.aims is None or not _gains_by_waiting(jobs):
        return jobs.owner[:0], jobs.owner[:0]
    pauses = (np.array(list(map(len, jobs.working.followed)))[jobs.working.kind] > 0) & (jobs.time_step == 0)
    sources = np.append(jobs.links.ends[~jobs.links.finishes[:, 0], 0], jobs.aims.counted_in("shift"))
    return np.intersect1d(jobs.aims.counted_in("earliness"), jobs.owner[pauses]), np.intersect1d(
        sources, jobs.owner[pauses]
    )


def _on_either_side(variables: Variables, job: int, time: Any, across: Callable[[OpenTimes, Array], Array]) -> Any:
    model, last = variables.model, variables.grid.horizon + 1
    counted, crosses = model.new_int_var(0, last, ""), model.new_bool_var("")
    model.add(counted == time).only_enforce_if(~crosses)
    for mode in variables.modes_of[job]:
        offset = model.new_int_var(-last, last, "")
        if (calendar := variables.calendar_of(mode)) is ALWAYS or not variables.jobs.duration[mode]:
            model.add(offset == 0)
        else:
            cuts = variables.cuts(calendar, 0, (0, last))
            variables.add_function(time, offset, partial(across, calendar), cuts, cuts[1:] > 0)
        model.add(counted == time + offset).only_enforce_if([crosses, variables.chosen[mode]])
    return counted

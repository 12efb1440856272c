"""First lists for aims, from a family of priority rules.

Earliest due date first (Jackson 1955) is best if few are late, and least work per weight first (Smith 1956) if all
are. The rules here blend the two into a wanted finish, and list the jobs by the latest starts that would meet those.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nx_burkov.kernels.lists import LatestStarts
from nx_burkov.model.links import Links
from nx_burkov.model.open_times import WorkingTime
from nx_burkov.model.precedence import earliest_starts, latest_finishes, topological_order
from nx_burkov.model.time_network import paces_of, time_links
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.support.arrays import Array, quotient

_BLENDS = (0, 1, 4, 16, 64, 256, 1024, 4096)  # in mean durations, by which a typical job's wanted finish is put off
_MOST_RATIO = 30  # of work per weight, against the typical one


def priorities(jobs: Jobs, modes: Array) -> Iterator[Array]:
    """The earlier order; and from the due dates alone towards Smith's rule. There is none if nothing has a date."""
    assert jobs.aims is not None
    prices, duration = jobs.aims.prices, jobs.duration[modes]
    due = np.where(prices["flow_time"][0] > 0, np.minimum(jobs.aims.due, jobs.release + duration), jobs.aims.due)
    if (stays := (prices["moves"][0] + prices["shift"][0]) > 0).any():
        yield latest_finishes(
            duration * 0, jobs.list_arcs, np.where(stays, jobs.aims.previous, jobs.aims.previous.max())
        )
    if not (dates := np.append(due, jobs.deadline))[dates < np.inf].size:
        return
    mean, last = duration.mean() or 1.0, dates[dates < np.inf].max()
    weight = prices["tardiness"][0] + prices["flow_time"][0] + prices["late"][0] / mean
    load = (quotient(jobs.size[modes], jobs.rooms.max(axis=0), 0.0) * duration[:, None]).sum(axis=1)
    ratio = quotient(load if load.any() else duration, weight, np.inf)
    typical = np.median(ratio[counts]) if (counts := (ratio > 0) & (ratio < np.inf)).any() else 1.0
    due = np.minimum(due, last + earliest_starts(duration, jobs.list_arcs, duration).max())
    for blend in _BLENDS if counts.any() else _BLENDS[:1]:
        wanted = due + blend * mean * np.minimum(ratio / typical, _MOST_RATIO)
        yield _latest_starts(jobs, modes, np.minimum(wanted, jobs.deadline))


def _latest_starts(jobs: Jobs, modes: Array, finish: Array) -> Array:
    """By the links that every list keeps. Those that would lie before time 0 are told apart without the calendars."""
    duration, key = jobs.duration[modes], [len(jobs), 1]
    rough = latest_finishes(duration, jobs.list_arcs, finish) - duration
    if not (jobs.has_calendars or len(jobs.links)):
        return rough
    is_kept = np.isin(jobs.links.ends @ key, jobs.list_arcs @ key) & ~jobs.links.is_maximum
    links = Links.joined(jobs.links[is_kept], Links.finish_to_start(jobs.arcs, np.zeros(len(jobs.arcs))))
    lags = jobs.lag_time
    kind = np.append(lags.kind[is_kept], np.full(len(jobs.arcs), len(lags.followed)))
    paces = paces_of(replace(jobs.working, kind=jobs.working.kind[modes]))
    timed = time_links(
        links, WorkingTime(lags.calendars, (*lags.followed, ()), kind), paces, np.arange(len(jobs)), jobs.until
    )
    backward = LatestStarts(timed, duration, np.zeros(len(jobs)), 0.0)
    latest = backward.with_all_moving(
        np.clip(finish, 0, jobs.until), np.array(topological_order(len(jobs), jobs.list_arcs))
    )
    return np.where(latest > 0, latest + np.maximum(finish - jobs.until, 0), rough - rough.max())

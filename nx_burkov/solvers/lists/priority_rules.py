"""A first list for aims that count each job's finish, from a family of priority rules.

Earliest due date first (Jackson 1955) is best if few are late, and least work per weight first (Smith 1956) if all
are. The rules here blend the two. A job is as urgent as the most urgent of those that wait for it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from nx_burkov.model.precedence import earliest_starts, latest_finishes
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.support.arrays import Array, quotient

_BLENDS = (0.0, 0.3, 0.1, 1.0, 0.03, 3.0, 0.01, 10.0)  # the weight of Smith's rule, the likeliest first


def priorities(jobs: Jobs, modes: Array) -> Iterator[Array | None]:
    """None stands for the rule that suits the makespan."""
    assert jobs.aims is not None
    prices, duration = jobs.aims.prices, jobs.duration[modes]
    weight = sum(prices[aim][0] for aim in ("tardiness", "flow_time")) + prices["late"][0] / (duration.mean() or 1.0)
    due = np.where(prices["flow_time"][0] > 0, np.minimum(jobs.aims.due, jobs.release + duration), jobs.aims.due)
    if not (due < np.inf).any():
        yield None
        return
    load = quotient(jobs.size[modes], jobs.rooms.max(axis=0), 0.0) * duration[:, None]
    length = max(
        load.sum(axis=0).max(initial=0), (earliest_starts(duration, jobs.list_arcs, jobs.release) + duration).max()
    )
    ratio = quotient(load.sum(axis=1) if load.any() else duration, weight, np.inf)
    typical = np.median(ratio[(weight > 0) & (ratio > 0)]) if (weight * ratio.clip(max=1)).any() else 1.0
    last = due[due < np.inf].max() + length
    for blend in _BLENDS[: len(_BLENDS) if weight.any() else 1]:
        wanted = np.minimum(due, last) + blend * length * np.minimum(ratio / typical, 1 / _BLENDS[-2])
        yield latest_finishes(duration, jobs.list_arcs, np.minimum(wanted, jobs.deadline))
    yield None

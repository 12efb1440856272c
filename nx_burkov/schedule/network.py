"""A schedule as a network of events: the paper's figure 3."""

from __future__ import annotations

import networkx as nx
import numpy as np

from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.support.arrays import allocating

__all__ = ["schedule_network"]


@allocating()
def schedule_network(schedule: Schedule) -> nx.MultiDiGraph:
    """The network of events 0..k, each with its `time`, and an arc for each unbroken run.

    A run's arc has `activity`, `duration` and `label`. An arc with only a `duration` is a dummy that
    keeps two events in order; it lasts 0 unless everything waits for the later event. So the longest
    path to each event is its time. Activities that never run are in the `milestones` of the event at
    which they finish, as ``{activity: label}``. With a `start_date` events have a `date` too, and a run's
    `duration` includes its pauses.

    Examples
    --------
    >>> H = nb.schedule_network(nb.Schedule({"dig": [(0, 2, 1)], "pump": [(0, 3, 1)]}))
    >>> list(H.edges(data="activity"))
    [(0, 1, 'dig'), (0, 2, 'pump'), (1, 2, None)]
    >>> nx.dag_longest_path_length(H, weight="duration")
    3.0
    """
    record = record_of(schedule)
    setting, runs = record.setting, record.pieces.merged(across_levels=True)
    idle = np.setdiff1d(np.arange(len(record.start)), runs.row)
    zero = 0 * schedule.makespan
    times = np.unique(np.concatenate([runs.start, runs.end, record.finish[idle], [zero, schedule.makespan]]))
    tails, heads = np.searchsorted(times, runs.start), np.searchsorted(times, runs.end)

    network = nx.MultiDiGraph(makespan=schedule.makespan, lower_bound=schedule.lower_bound)
    network.add_nodes_from((event, {"time": time}) for event, time in enumerate(times.tolist()))
    if setting.scale.start is not None:
        nx.set_node_attributes(network, dict(enumerate(setting.scale.dates(times))), "date")
    durations = (runs.end - runs.start).tolist()
    for tail, head, row, duration in zip(tails.tolist(), heads.tolist(), runs.row.tolist(), durations, strict=True):
        network.add_edge(
            tail, head, activity=setting.activities[row], duration=duration, label=setting.label_with_mode(row)
        )
    events = np.arange(1, len(times))
    unlinked = events[~np.isin(events, heads[heads == tails + 1])]
    waits = np.where(np.isin(unlinked, heads), zero, times[unlinked] - times[unlinked - 1])
    for event, wait in zip(unlinked.tolist(), waits.tolist(), strict=True):
        network.add_edge(event - 1, event, duration=wait)
    for row, event in zip(idle.tolist(), np.searchsorted(times, record.finish[idle]).tolist(), strict=True):
        network.nodes[event].setdefault("milestones", {})[setting.activities[row]] = setting.label(row)
    return network

"""The time limit and the memory, for each kind of model at three sizes."""

import time
import warnings
from unittest import mock

import instances
import intensities
import networkx as nx
import numpy as np
from builders import columns, project
from measure import alone, report, timed

import nx_burkov as nb
from nx_burkov import min_time_schedule
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.audit import Audit

LIMIT = 3
SIZES = (1000, 10_000, 100_000)
MONDAY = "2027-03-01"
SHIFTS = {"days": "mon-fri", "hours": [("06:00", "10:00"), ("10:30", "14:30")]}


def independent(size, capacity=150, **more):
    draw = np.random.default_rng(0)
    return columns(capacity, **{"duration": draw.integers(1, 11, size), "demand": draw.integers(20, 101, size)} | more)


def working(size, **more):
    return columns(100, work=np.random.default_rng(0).uniform(1, 100, size), **more)


def changed(G, **values):
    for name, value in values.items():
        nx.set_node_attributes(G, {node: value(node) for node in G}, name)
    return G


def with_conflicts(size, **edge):
    G = independent(size, None, demand=np.zeros(size)).to_undirected()
    G.add_edges_from(nx.gnm_random_graph(size, 5 * size, seed=0).edges, **edge)
    return G


def with_links(size):
    G = project(size)
    for number, data in enumerate(G.edges.values()):
        data.update(link=("FS", "SS", "FF")[number % 3], lag=number % 5 - 1)
    return G


def working_network(size):
    G = working(size, exponent=np.linspace(0.3, 1, size))
    G.add_edges_from(project(size).edges)
    return G


def year_of_shifts(size):
    shifts = [(24 * day + hour, level) for day in range(365) for hour, level in ((0, 0), (8, 1), (18, 0))]
    shifts.append((24 * 365, 1))
    return changed(independent(size, 5 * size), max_level=lambda _: shifts)


def dated(G):
    G.graph.update(start_date=MONDAY, calendar=SHIFTS)
    return G


def two_calendars(G):
    return changed(dated(G), calendar=lambda node: SHIFTS | {"days": ("mon-fri", "tue-sat")[node % 2]})


KINDS = {
    "one resource": independent,
    "real demands": lambda size: independent(size, demand=np.random.default_rng(1).uniform(20, 100, size)),
    "four resources": lambda size: nx.create_empty_copy(project(size, resources=4)),
    "conflicts": with_conflicts,
    "changeovers": lambda size: with_conflicts(size, lag=1),
    "mixed speeds": lambda size: working(size, exponent=np.linspace(0.3, 2, size)),
    "releases": lambda size: independent(size, release=np.arange(size) * 1.5),
    "releases of work": lambda size: working(size, release=np.arange(size) * 0.4, max_level=np.full(size, 30)),
    "deadlines": lambda size: independent(size, deadline=50 + np.arange(size) * 5),
    "changing capacity": lambda size: independent(size, [(10 * k, 150 - k % 2 * 40) for k in range(size // 4)]),
    "shifts in max_level": year_of_shifts,
    "network": project,
    "network of work": working_network,
    "links": with_links,
    "one calendar": lambda size: dated(project(size)),
    "two calendars": lambda size: two_calendars(project(size)),
}


def within_limit(kind, size, preemptive):
    """Seconds apart from reading the graph, and the gap; None if no schedule was found."""
    G = KINDS[kind](size)
    began = time.perf_counter()
    read_graph(G, ModelOptions(preemptive=preemptive))
    reading, began = time.perf_counter() - began, time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
            gap = min_time_schedule(G, preemptive=preemptive, time_limit=LIMIT).gap
    except nx.ExceededMaxIterations:
        gap = None
    return time.perf_counter() - began - reading, gap


def limits(_):
    for kind in KINDS:
        for preemptive in (True, False):
            runs = [alone(within_limit, kind, size, preemptive) for size in SIZES]
            megabytes, seconds = [own for own, _ in runs], [own for _, (own, _) in runs]
            gaps = ["none" if gap is None else f"{gap:.1%}" for _, (_, gap) in runs]
            report(
                max(seconds) <= 1.1 * LIMIT + 0.5 and max(megabytes[:2]) < 500 and megabytes[2] < 1500,
                f"{kind}{'' if preemptive else ', uninterrupted'}: {' / '.join(f'{own:.1f}' for own in seconds)} s "
                f"of {LIMIT}, {' / '.join(map(str, megabytes))} MB, gap {' / '.join(gaps)}",
            )


def ten_years(preemptive):
    G = two_calendars(project(5000))
    changed(G, duration=lambda node: 2.5 * G.nodes[node]["duration"])
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        schedule = nb.min_time_schedule(G, preemptive=preemptive, time_limit=10)
    return schedule.makespan / 24 / 365.25, schedule.gap


def shifts(_):
    for preemptive in (True, False):
        megabytes, (years, gap) = alone(ten_years, preemptive)
        report(
            megabytes < 500 and years >= 10,
            f"5,000 activities in shifts, {preemptive=}: {years:.1f} years, gap {gap:.1%}, {megabytes} MB",
        )


def checking(_):
    """What the check of the result adds to the case of 100,000 activities."""
    G = instances.independent(*intensities.generated(100_000, 20, 150))

    def seconds():
        return timed(min_time_schedule, G)[0]

    def unchecked():
        with mock.patch.object(Audit, "everything"):
            return seconds()

    checked, bare = map(min, zip(*((seconds(), unchecked()) for _ in range(3)), strict=True))
    report(
        checked <= 1.2 * bare, f"100,000 activities: {checked:.2f} s, {checked / bare:.2f} x the time without the check"
    )

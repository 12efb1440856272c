"""Planning tools' own files, and the questions that follow a schedule."""

import math
import time
import warnings

import networkx as nx
from builders import project
from measure import alone, report, scheduled, timed

import nx_burkov as nb
from nx_burkov.io.plans.plan_files import contents_of

LEAST_SHARES = {"mpxj-links": 1, "mpxj-relations": 1, "terminal-building": 1, "hotel": 0.95}


def plan_files(options):
    warnings.simplefilter("ignore", UserWarning)
    for path in sorted((options.folder / "plans").iterdir()):
        G = nb.read_project(path)
        dates = scheduled(G, repeat=False, capacity=dict.fromkeys(G.graph["capacity"], math.inf))[1].dates
        tasks = [own for own in contents_of(path.read_bytes(), path.suffix[1:], None, None).tasks if own.id in G]
        # GanttProject keeps only the day.
        same = (
            (lambda one, other: one.date() == other.date())
            if path.suffix == ".gan"
            else (lambda one, other: one == other)
        )
        differing = [own for own in tasks if not same(own.start, dates[own.id][0])]
        least = next((share for name, share in LEAST_SHARES.items() if path.name.startswith(name)), 0)
        report(
            1 - len(differing) / len(tasks) >= least,
            f"{path.name}: {len(tasks) - len(differing)} of {len(tasks)} starts are the tool's; "
            f"{sum(not own.hours for own in differing)} of the others are milestones",
        )
    megabytes, (seconds, gap) = alone(levelled, options.folder / "plans/hotel.xer")
    report(seconds < 60 and megabytes < 1000, f"hotel.xer levelled: {seconds:.0f} s, gap {gap:.1%}, {megabytes} MB")


def levelled(path):
    """From the file to a checked schedule, with each limit raised to its largest assignment."""
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        G = nb.read_project(path)
    for name, room in G.graph["capacity"].items():
        G.graph["capacity"][name] = max(room, *(own.get(name, 0) for _, own in G.nodes("demand", {})))
    gap = scheduled(G, 30, repeat=False)[1].gap
    return time.perf_counter() - began, gap


def floats(_):
    G = project(100_000)
    schedule = scheduled(G, 3, repeat=False, preemptive=False)[1]
    peer = timed(nx.dag_longest_path, G)[0]
    for name, *call in (
        ("slack", nb.slack, G),
        ("slack of a schedule", nb.slack, G, schedule),
        ("order_graph", nb.order_graph, G, schedule),
    ):
        seconds = timed(*call)[0]
        report(
            seconds < 10 * peer, f"{name}, 100,000 activities: {seconds:.2f} s, {seconds / peer:.1f} x dag_longest_path"
        )

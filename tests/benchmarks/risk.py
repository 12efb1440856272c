"""Simulation, beside the few lines of NumPy that give the makespans alone."""

import random
import warnings

import networkx as nx
import numpy as np
from builders import project
from measure import alone, report, scheduled, timed

import nx_burkov as nb

RUNS = 10_000


def with_estimates(G):
    draw = random.Random(0)
    for data in G.nodes.values():
        own = data["duration"]
        data.update(optimistic=own * draw.uniform(0.5, 1), likely=own, pessimistic=own * draw.uniform(1.1, 3))
    return G


def plain_replay(G):
    draw, finish, makespans = np.random.default_rng(0), {}, np.zeros(RUNS)
    for node in nx.topological_sort(G):
        least, likely, most = (G.nodes[node][own] for own in ("optimistic", "likely", "pessimistic"))
        start, mode = np.zeros(RUNS), (likely - least) / (most - least)
        for before in G.pred[node]:
            np.maximum(start, finish[before], out=start)
        finish[node] = start + least + (most - least) * draw.beta(1 + 4 * mode, 5 - 4 * mode, RUNS)
        np.maximum(makespans, finish[node], out=makespans)
    return makespans


def large_simulation():
    warnings.simplefilter("ignore", nb.NotProvedWarning)
    G = with_estimates(project(10_000))
    schedule = scheduled(G, 2, repeat=False, preemptive=False)[1]
    seconds, risk = timed(nb.simulate, G, schedule, repeat=False)
    return seconds, timed(risk.quantile, 0.8, 5000, repeat=False)[0]


def simulation(_):
    G = with_estimates(project(1000))
    their_seconds, makespans = timed(plain_replay, G)
    seconds, risk = timed(nb.simulate, G)
    agrees = abs(risk.quantile(0.8) - np.quantile(makespans, 0.8)) < 0.1 * makespans.std()
    report(
        agrees and seconds <= 1.5 * their_seconds,
        f"1,000 activities on their links: {seconds:.2f} s, {seconds / their_seconds:.2f} of plain NumPy",
    )
    for title, calendars in (
        ("in the order of a schedule", []),
        ("on one calendar", ["mon-fri"]),
        ("on two", ["mon-fri", "mon-sat"]),
    ):
        G.graph.update({"start_date": "2027-03-01"} if calendars else {})
        for node in G if calendars else ():
            G.nodes[node]["calendar"] = calendars[node % len(calendars)]
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            seconds = timed(nb.simulate, G, scheduled(G, 1, repeat=False, preemptive=False)[1])[0]
        report(True, f"{title}: {seconds:.2f} s, {seconds / their_seconds:.2f} of the same plain NumPy")
    megabytes, (seconds, again) = alone(large_simulation)
    report(megabytes < 1000, f"10,000 activities: {seconds:.1f} s and {megabytes} MB; {again:.1f} s for one's finishes")

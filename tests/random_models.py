"""Seeded small models that mix every feature, and what must hold for each."""

import math
import random
import warnings
from itertools import combinations

import networkx as nx
import oracles
import pytest

import nx_burkov as nb

KINDS = ("fixed", "speeds", "periods", "network", "timed network", "working network", "uninterrupted")


def amdahl(level):
    return level / (0.8 + 0.2 * level)


def s_shaped(level):
    return 4 * level**2 / (4 + level**2)


def number(draw, low, high):
    return draw.choice(
        [draw.randint(low, high), draw.randint(low, high), round(draw.uniform(low, high), draw.choice([1, 9]))]
    )


def profile(draw, low, high):
    starts = [0, *sorted(draw.sample(range(1, 12), draw.randint(1, 2)))]
    return [(start, draw.choice([0, *[number(draw, low, high)] * 4])) for start in starts]


def shape(draw):
    return draw.choice(
        [
            {},
            {"exponent": 0.5},
            {"exponent": round(draw.uniform(0.2, 2.5), 2)},
            {"speed": amdahl},
            {"speed": s_shaped},
            {"speed": [(1, 2), (3, 3)]},
            {"speed": [(0.5, 0), (1, 1), (2, 1.2), (3, 4)]},
        ]
    )


def random_model(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    timed = kind in ("periods", "timed network") or (kind == "uninterrupted" and draw.random() < 0.5)
    free = {"speeds": 0.8, "periods": 0.5, "working network": 0.7}.get(kind, 0)
    size = draw.randint(2, {"fixed": 8, "network": 6, "uninterrupted": 5}.get(kind, 4))
    names = ["crew", "power"][: draw.choice([1, 1, 2] if free else [0, 1, 1, 2])]
    G = nx.DiGraph(capacity={name: number(draw, 4, 9) for name in names})
    if timed:
        G.graph["capacity"] |= {name: profile(draw, 4, 9) for name in names if draw.random() < 0.5}
    for node in range(size):
        data = {"demand": {name: number(draw, 1, 4) for name in names if name == "crew" or draw.random() < 0.7}}
        if draw.random() < free:
            data |= {"work": number(draw, 1, 9), **shape(draw)}
            if draw.random() < 0.3:
                data["max_level"] = profile(draw, 1, 3) if timed and draw.random() < 0.5 else number(draw, 1, 3)
        elif draw.random() < 0.2 and kind != "network":
            data |= {"work": number(draw, 1, 9), "levels": [0.5, 1, 2][: draw.randint(1, 3)], **shape(draw)}
            data.pop("speed", None) if kind == "uninterrupted" else None
        else:
            data["duration"] = 0 if draw.random() < 0.07 and kind != "timed network" else number(draw, 1, 6)
            if timed and draw.random() < 0.1:
                data["max_level"] = [(0, 1), (draw.randint(1, 4), 0), (draw.randint(5, 7), 1)]
        if draw.random() < 0.2:
            data["efficiency"] = profile(draw, 1, 2) if timed and kind != "uninterrupted" else number(draw, 1, 2)
        if timed and draw.random() < 0.3:
            data["release"] = number(draw, 1, 5)
        if timed and draw.random() < 0.25:
            data["deadline"] = number(draw, 6, 14)
        if kind in ("speeds", "periods") and draw.random() < 0.1:
            data["drift"] = draw.choice([0.2, 2, -0.1 if kind == "speeds" else 0.5])
        if kind in ("speeds", "periods") and "work" in data and draw.random() < 0.05:
            data |= {"demand": {"crew": -1}, "max_level": 2}
        G.add_node(node, **data)
    if any(own < 0 for data in G.nodes.values() for own in data["demand"].values()):
        for data in G.nodes.values():
            data.setdefault("max_level", 4)
    density = draw.choice([0, 0, 0.3, 0.6])
    G.graph["conflicts"] = [pair for pair in combinations(G, 2) if draw.random() < density]
    if "network" in kind or (kind == "uninterrupted" and draw.random() < 0.5):
        G.add_edges_from(pair for pair in combinations(G, 2) if draw.random() < 0.3)
        for arc in list(G.edges)[: draw.random() < 0.25]:
            G.edges[arc]["lag"] = number(draw, 1, 3)
    return G


def rescaled(G, time, resource):
    """The same model in other units. Its makespan is `time` times as long."""

    def scaled(value, factor):
        return [(start * time, own * factor) for start, own in value] if isinstance(value, list) else value * factor

    G = G.copy()
    G.graph["capacity"] = {name: scaled(value, resource) for name, value in G.graph["capacity"].items()}
    for data in (*G.nodes.values(), *G.edges.values()):
        for name in data.keys() & {"duration", "work", "release", "deadline", "lag"}:
            data[name] *= time
        for name in data.keys() & {"efficiency", "max_level"}:
            data[name] = scaled(data[name], 1)
        if "demand" in data:
            data["demand"] = {name: amount * resource for name, amount in data["demand"].items()}
    return G


def solved(G, **arguments):
    """A schedule that has passed the checker, proved or not."""
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        schedule = nb.min_time_schedule(G, **arguments)
    nb.check_schedule(G, schedule, **arguments)
    return schedule


def verify(kind, seed):
    """Compare one model with its oracle, in units that the seed picks."""
    G, preemptive = random_model(kind, seed), kind != "uninterrupted"
    gridded = any("work" in data and "levels" not in data for data in G.nodes.values())
    best = oracles.interruptible_makespan(G, grid=6) if preemptive else oracles.uninterrupted_makespan(G)
    time, resource = [(1, 1), (1, 1), (1e-9, 1e12), (1e12, 1e-9), (1 / 3, 0.7)][seed % 5]
    G, best = rescaled(G, time, resource), best * time
    try:
        schedule = solved(G, preemptive=preemptive, time_limit=30)
    except nx.NetworkXUnfeasible:
        assert best == math.inf
        return
    assert schedule.lower_bound <= best * (1 + 1e-7)
    assert schedule.optimal or (gridded and kind == "working network")
    if not gridded:
        assert schedule.makespan == pytest.approx(best, rel=1e-6, abs=0)

    tidier = nb.minimize_interruptions(schedule)
    nb.check_schedule(G, tidier, preemptive=preemptive)
    assert tidier.interruptions <= schedule.interruptions
    longest = nx.dag_longest_path_length(nb.schedule_network(tidier), weight="duration")
    assert longest == pytest.approx(schedule.makespan, rel=1e-12, abs=0)


def verify_wide(kind, seed):
    """With amounts of work from 1e-6 to 1e6 times their size, and any time limit, a schedule stays valid."""
    G, draw = random_model(kind, seed), random.Random(seed)
    for data in G.nodes.values():
        data.pop("deadline", None)
        data["work" if "work" in data else "duration"] *= 10 ** draw.choice([-6, -3, 0, 0, 3, 6])
    limit = draw.choice([0, 1e-3, 5, 5])
    try:
        schedule = solved(G, preemptive=kind != "uninterrupted", time_limit=limit)
    except nx.NetworkXUnfeasible:
        assert any(isinstance(value, list) for value in G.graph["capacity"].values()) or any(
            data.keys() & {"drift", "efficiency", "max_level", "levels"} for data in G.nodes.values()
        )
        return
    except nx.ExceededMaxIterations:
        assert limit < 1
        return
    nb.check_schedule(G, nb.minimize_interruptions(schedule))

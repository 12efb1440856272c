"""Plans with modes whose times give CP-SAT its largest numbers, against brute force."""

import math
import operator
import random
from contextlib import nullcontext
from itertools import combinations, product

import networkx as nx
import oracles
import pytest
from random_models import solved

from nx_burkov.model.limits import with_limits
from nx_burkov.reading.graph import read_graph
from nx_burkov.solvers.runs.mode_relaxation import ModeRelaxation
from nx_burkov.support.control import SearchControl

KINDS = ("relaxation", "runs", "budgets")


def with_modes(modes, arcs, money):
    """Each mode is a duration, a demand and a cost."""
    G = nx.DiGraph(capacity={"crew": 3}, budget={"money": money}, conflicts=[])
    for name, own in modes.items():
        G.add_node(name, modes=[{"duration": a, "demand": {"crew": b}, "consumes": {"money": c}} for a, b, c in own])
    G.add_edges_from(arcs)
    return G


def random_modes(seed):
    draw = random.Random(seed)
    scale, part = draw.choice([(1, 0), (1, 0), (1, 1), (1e7, 1)])

    def mode():
        duration = scale * (draw.randint(1, 9) + part * draw.random())
        return round(duration, 0 if scale > 1 else 12), draw.randint(0, 3), draw.randint(0, 8)

    modes = {node: [mode() for _ in range(draw.randint(1, 3))] for node in range(draw.randint(3, 5))}
    money = sum(min(cost for *_, cost in own) for own in modes.values()) + draw.randint(0, 9)
    return with_modes(modes, [pair for pair in combinations(modes, 2) if draw.random() < 0.25], money)


def affordable_plans(G):
    for choice in product(*(own for _, own in G.nodes(data="modes"))):
        if sum(mode["consumes"]["money"] for mode in choice) <= G.graph["budget"]["money"]:
            plain = nx.DiGraph(G.edges, **G.graph)
            plain.add_nodes_from(zip(G, choice, strict=True))
            yield plain


def simple_bound(plain):
    """The longest path, or the load."""
    finish = {}
    for node in nx.topological_sort(plain):
        finish[node] = max(map(finish.get, plain.pred[node]), default=0) + plain.nodes[node]["duration"]
    return max(*finish.values(), sum(own["duration"] * own["demand"]["crew"] for own in plain.nodes.values()) / 3)


def relaxed_bound(G):
    return ModeRelaxation(with_limits(read_graph(G)), math.inf, SearchControl(workers=1)).best_choice(
        math.inf, SearchControl()
    )[1]


def verify_budgets(seed):
    """Two budgets that some choice of modes only just keeps, or only just misses."""
    draw = random.Random(seed)
    costs = [[(draw.random(), draw.random()) for _ in range(3)] for _ in range(5)]
    limits = [sum(own) * draw.uniform(0.8, 1.02) for own in zip(*map(draw.choice, costs), strict=True)]
    G = nx.DiGraph(budget=dict(enumerate(limits)))
    for node, modes in enumerate(costs):
        G.add_node(node, modes=[{"duration": 1, "consumes": dict(enumerate(own))} for own in modes])
    totals = (map(sum, zip(*choice, strict=True)) for choice in product(*costs))
    possible = any(all(map(operator.le, own, limits)) for own in totals)
    with nullcontext() if possible else pytest.raises(nx.NetworkXUnfeasible):
        solved(G)
    return "proved" if possible else "infeasible"


def verify_range(kind, seed):
    if kind == "budgets":
        return verify_budgets(seed)
    G = random_modes(seed)
    if kind == "relaxation":
        bound, best = relaxed_bound(G), solved(G, preemptive=False).makespan
        assert min(map(simple_bound, affordable_plans(G))) * (1 - 1e-6) <= bound <= best * (1 + 1e-12)
        return "bounded"
    plans = sorted(affordable_plans(G), key=simple_bound)
    schedule = solved(G, preemptive=False)
    better = (oracles.uninterrupted_makespan(own) for own in plans if simple_bound(own) < schedule.makespan)
    assert schedule.optimal and schedule.lower_bound <= min(better, default=math.inf) * (1 + 1e-12)
    return "proved"

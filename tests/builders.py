"""Graphs that several tests use."""

from fractions import Fraction

import networkx as nx
import numpy as np

PAPER_TABLE = [("I", 12, 17), ("II", 15, 12), ("III", 10, 8), ("IV", 20, 10)]


def section_2():
    G = nx.MultiDiGraph(capacity=30)
    for name, duration, demand in PAPER_TABLE:
        G.add_edge("start", "end", key=name, duration=duration, demand=demand)
    return G


def section_3():
    G = nx.DiGraph(capacity=[(0, 5), (2, 10), (4, 5)])
    for name, work, costs in [(1, 10, (2, 3, 1)), (2, 20, (1, 2, 3)), (3, 10, (4, 2, 4))]:
        G.add_node(name, work=work, efficiency=[(t, Fraction(1, c)) for t, c in zip((0, 2, 4), costs, strict=True)])
    return G


def activities(capacity=None, arcs=(), **nodes):
    """``activities(4, a={"work": 2})``. A bare number is a duration."""
    G = nx.DiGraph() if capacity is None else nx.DiGraph(capacity=capacity)
    G.add_nodes_from((name, data if isinstance(data, dict) else {"duration": data}) for name, data in nodes.items())
    G.add_edges_from(arcs)
    return G


def columns(capacity, **values):
    """Activities 0, 1, ... from a list per attribute."""
    rows = zip(*(np.asarray(own).tolist() for own in values.values()), strict=True)
    G = nx.DiGraph(capacity=capacity)
    G.add_nodes_from((node, dict(zip(values, row, strict=True))) for node, row in enumerate(rows))
    return G


def timed(G, duration=1):
    nx.set_node_attributes(G, duration, "duration")
    return G


def project(size, seed=0, resources=2):
    """A random network in which the resources bind."""
    draw = np.random.default_rng(seed)
    G = nx.DiGraph(capacity=dict.fromkeys(range(resources), 12))
    for node in range(size):
        demand = dict(enumerate(draw.integers(1, 9, resources).tolist()))
        G.add_node(node, duration=int(draw.integers(1, 11)), demand=demand)
        G.add_edges_from((int(other), node) for other in node - draw.integers(1, 40, 2) if other >= 0)
    return G


def amdahl(serial):
    return lambda cores: cores / (1 - serial + serial * cores)


def near_links(G, draw):
    """Two into each activity, from among the 40 before it."""
    G.add_edges_from((int(other), node) for node in G for other in node - draw.integers(1, 41, 2) if other >= 0)
    return G


def mixed_powers(size, highest, seed=0):
    draw = np.random.default_rng(seed)
    return near_links(columns(100, work=draw.uniform(1, 100, size), exponent=draw.uniform(0.3, highest, size)), draw)


def narrow_network(size, seed=0):
    """Each activity uses two of four resources."""
    draw, G = np.random.default_rng(seed), nx.DiGraph(capacity=dict.fromkeys(range(4), 12))
    for node in range(size):
        demand = dict(zip(draw.choice(4, 2, replace=False).tolist(), draw.integers(1, 7, 2).tolist(), strict=True))
        G.add_node(node, duration=int(draw.integers(1, 11)), demand=demand)
    return near_links(G, draw)


def network_with_due_dates(size, seed=0, pace=0.9):
    """A narrow network with weights of 1 to 10. Its due dates scatter around `pace` times an even use."""
    draw, G = np.random.default_rng(seed + 1), narrow_network(size, seed)
    load = sum(data["duration"] * sum(data["demand"].values()) for data in G.nodes.values()) / 48
    for node, data in G.nodes.items():
        data.update(due=round(pace * load * node / size + draw.uniform(0, 200)), weight=int(draw.integers(1, 11)))
    return G


def unlike_machines(size, machines, seed=0):
    G = nx.DiGraph(capacity=dict.fromkeys(range(machines), 1))
    for node, times in enumerate(np.random.default_rng(seed).integers(1, 101, (size, machines)).tolist()):
        G.add_node(node, modes=[{"duration": own, "demand": {machine: 1}} for machine, own in enumerate(times)])
    return G


def project_with_modes(size, seed=0):
    """Three modes each. A slower one needs less of two resources and of two budgets."""
    draw, G = np.random.default_rng(seed), nx.DiGraph(capacity=dict.fromkeys(range(4), 12))
    G.graph["budget"] = {"money": 5 * size, "steel": 5 * size}
    for node in range(size):
        durations, *needs = np.sort(draw.integers(1, 11, (5, 3))).tolist()
        one, other = draw.choice(4, 2, replace=False).tolist()
        modes = [
            {"duration": duration, "demand": {one: first, other: second}, "consumes": {"money": money, "steel": steel}}
            for duration, first, second, money, steel in zip(durations[::-1], *needs, strict=True)
        ]
        G.add_node(node, modes=modes)
    return near_links(G, draw)


def wide_links(G, draw):
    """One into each activity, from among the 1,000 before it, so that the resources bind."""
    G.add_edges_from((int(other), node) for node in G if (other := node - draw.integers(1, 1001)) >= 0)
    return G


def network_with_skills(size, people, skills, rotas=0, seed=0):
    """Everyone has three skills, and each activity needs one or two people for each of two."""
    draw, G = np.random.default_rng(seed), nx.DiGraph()
    G.graph["skills"] = {f"p{own}": draw.choice(skills, 3, replace=False).tolist() for own in range(people)}
    for node in range(size):
        needs = dict(zip(draw.choice(skills, 2, replace=False).tolist(), draw.integers(1, 3, 2).tolist(), strict=True))
        G.add_node(node, duration=int(draw.integers(1, 11)), needs=needs)
    if rotas:
        cycles = [{"cycle": {"from": f"2027-03-{1 + 2 * own:02}", "on": 6, "off": 4}} for own in range(rotas)]
        G.graph.update(
            start_date="2027-03-01", resource_calendars={f"p{own}": cycles[own % rotas] for own in range(people)}
        )
    return wide_links(G, draw)


def network_with_families(size, families, machines, seed=0):
    """A change of family takes 1 to 10, and so does an activity."""
    draw, G = np.random.default_rng(seed), nx.DiGraph(capacity=dict.fromkeys(range(machines), 1))
    times = draw.integers(1, 11, (machines, families, families)) * (1 - np.eye(families, dtype=int))
    G.graph["setups"] = {
        own: {k: dict(enumerate(row)) for k, row in enumerate(times[own].tolist())} for own in range(machines)
    }
    for node, (duration, family, machine) in enumerate(
        draw.integers((1, 0, 0), (11, families, machines), (size, 3)).tolist()
    ):
        G.add_node(node, duration=duration, family=family, demand={machine: 1})
    return wide_links(G, draw)

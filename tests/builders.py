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

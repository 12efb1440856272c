"""The questions that follow a schedule."""

import networkx as nx
from builders import project
from measure import report, scheduled, timed

import nx_burkov as nb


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

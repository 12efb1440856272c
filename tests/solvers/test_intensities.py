from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import oracles
import pytest
from builders import activities, columns, section_2, timed
from hypothesis import given
from hypothesis import strategies as st
from random_models import solved

import nx_burkov as nb
from nx_burkov.solvers.common.master import Master


@given(
    st.lists(st.tuples(st.sampled_from([1, 1, 2, 3, 9, 40]), st.sampled_from([1, 2, 2, 3, 5])), min_size=1, max_size=9),
    st.integers(5, 12),
)
def test_makespan_is_that_of_the_full_lp_and_the_prices_prove_it(rows, capacity):
    duration, demand = zip(*rows, strict=True)
    G = columns({"x": capacity}, duration=duration, demand=[{"x": own} for own in demand])
    schedule = solved(G)
    assert schedule.makespan == pytest.approx(oracles.interruptible_makespan(G))
    prices = np.array(list(schedule.prices.values()))
    assert (oracles.speed_vectors(G, list(G), 0, 1) @ prices).max() <= 1 + 1e-9
    assert prices @ duration == pytest.approx(schedule.lower_bound)


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize(
    ("count", "demand", "capacity", "makespan"),
    [
        (3, 0.1, 0.3, 1),
        (3, np.float32(0.1), np.float32(0.3), 1),
        (3, 1 / 3, 1, 1),
        (1000, 0.001, 1, 1),
        (2, 8 * 2**30 + 1, 16 * 2**30, 2),
        (2, 5 * 10**11 + 1, 10**12, 2),
        (2, 0.5 + 1e-12, 1, 2),
    ],
)
def test_ties_and_near_ties_with_capacity(count, demand, capacity, makespan, preemptive):
    G = activities(capacity, **{f"a{k}": {"duration": 1, "demand": demand} for k in range(count)})
    schedule = solved(G, preemptive=preemptive)
    assert (schedule.makespan, schedule.optimal) == (makespan, True)


@pytest.mark.parametrize("resource", [1e-9, 0.1, 1e12])
@pytest.mark.parametrize("time", [1e-9, 1 / 7, 1e12])
def test_units_do_not_matter(time, resource):
    G = section_2()
    for data in G.edges.values():
        data.update(duration=data["duration"] * time, demand=data["demand"] * resource)
    schedule = solved(G, capacity=30 * resource)
    assert schedule.optimal
    assert schedule.makespan / time == pytest.approx(23.5, rel=1e-9)


@given(st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=30), st.integers(1, 6))
def test_equal_demands_follow_mcnaughton(durations, machines):
    schedule = solved(columns(machines, duration=durations))
    assert schedule.makespan == pytest.approx(max(*durations, sum(durations) / machines))
    assert schedule.interruptions < machines


def test_fractional_colouring():
    assert nb.fractional_chromatic_number(nx.cycle_graph(5)) == pytest.approx(2.5)
    assert nb.fractional_chromatic_number(nx.petersen_graph()) == pytest.approx(2.5)
    G, value = nx.cycle_graph(5), 2.5
    for _ in range(3):
        G, value = nx.mycielskian(G), value + 1 / value
        assert nb.fractional_chromatic_number(G) == pytest.approx(value)


def test_sparse_conflicts_in_many_parts():
    # An odd cycle of 2k + 1 needs 2 + 1/k; the leaves hung on each must fit around it.
    G = nx.disjoint_union_all([nx.cycle_graph(size) for size in [7, 9, 11, 5] * 8])
    G.add_edges_from([(node, ("leaf", node)) for node in G])
    schedule = solved(timed(G))
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(2.5), True)


def test_conflicts_with_resources():
    draw = np.random.default_rng(1)
    G = columns({"x": 10.5}, duration=draw.uniform(1, 9, 13), demand=[{"x": own} for own in draw.uniform(1, 5, 13)])
    for density in (0.05, 0.5):
        G.graph["conflicts"] = [pair for pair in combinations(G, 2) if draw.random() < density]
        assert solved(G).makespan == pytest.approx(oracles.interruptible_makespan(G))


@pytest.mark.parametrize(("size", "most", "capacity"), [(20_000, 100, 150), (1500, 600, 1000), (600, 9, 1500)])
def test_large_models_meet_a_plain_bound(size, most, capacity):
    draw = np.random.default_rng(size)
    duration, demand = draw.integers(1, 101, size), draw.integers(1, most + 1, size)
    schedule = solved(columns(capacity, duration=duration, demand=demand))
    assert schedule.optimal
    assert schedule.makespan == pytest.approx(max(100, duration @ demand / capacity))


def test_models_too_large_for_the_master_still_get_a_close_schedule():
    draw = np.random.default_rng(0)
    G = columns(3000, duration=draw.uniform(1, 9, 8000), demand=draw.uniform(1, 9, 8000))
    assert solved(G, time_limit=2).gap < 0.02
    sparse = timed(nx.random_regular_graph(3, 6000, seed=1))
    assert solved(sparse, time_limit=2).makespan <= 4  # a node has three rivals


def cone(G, layers):
    """The generalised Mycielski graph. It adds 1 / sum((x - 1) ** k for k < layers) to G's makespan x (Tardif 2001)."""
    H = nx.tensor_product(G, nx.Graph([(0, 0), *pairwise(range(layers))]))
    H.add_edges_from(("apex", (node, layers - 1)) for node in G)
    return nx.convert_node_labels_to_integers(H)


def test_multiplicative_weights_bracket_a_sparse_graph_without_triangles(monkeypatch):
    G, makespan = nx.cycle_graph(7), 7 / 3
    for layers in (6, 5):
        G, makespan = cone(G, layers), makespan + 1 / sum((makespan - 1) ** k for k in range(layers))
    solve = Master.solve  # with no further rounds, so that their figures are the result
    monkeypatch.setattr(Master, "solve", lambda master, budget, **_: solve(master, budget, rounds=0))
    monkeypatch.setattr("nx_burkov.solvers.fixed.multiplicative_weights._KEPT_SHARE", 0.6)
    schedule = solved(timed(G), time_limit=None)
    assert 7 / 3 < schedule.lower_bound <= makespan <= schedule.makespan + 1e-9 < 1.01 * makespan


def test_a_sparse_graph_with_a_hidden_colouring_is_proved():
    G = nx.Graph((u, v) for u, v in nx.gnp_random_graph(300, 0.12, seed=1).edges if (u - v) % 6)
    G.add_edges_from(nx.complete_graph(6).edges)
    schedule = solved(timed(G, 2))
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(12), True)

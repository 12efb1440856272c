"""The network problem that the paper poses, against closed forms, an LP on a grid of levels, and its own proof."""

import networkx as nx
import numpy as np
import oracles
import pytest
from builders import activities, amdahl, project
from hypothesis import given
from hypothesis import strategies as st
from random_models import solved


def test_a_series_parallel_network():
    # a and b in parallel act as 5; with c after them, 12; beside d, 13. The arc a -> e is implied.
    work = {"a": 3, "b": 4, "c": 7, "d": 5, "e": 2}
    G = activities(4, ["ac", "bc", "ce", "de", "ae"], **{n: {"work": w, "exponent": 0.5} for n, w in work.items()})
    schedule = solved(G)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx((13 + 2) / 2, rel=1e-12), True)
    assert sum(schedule.prices[node] * work[node] for node in G) == pytest.approx(7.5)


@pytest.mark.parametrize("speed", [{"exponent": 0.5}, {"speed": amdahl(0.2), "max_level": 3}])
def test_a_network_that_is_not_series_parallel(speed):
    G = activities(
        {"x": 4}, ["ac", "bc", "bd"], **{n: {"work": 2 + k, "demand": {"x": 1}} | speed for k, n in enumerate("abcd")}
    )
    schedule, gridded = solved(G), oracles.interruptible_makespan(G, grid=100)
    assert gridded * 0.997 <= schedule.lower_bound <= schedule.makespan <= gridded * (1 + 1e-6)


def working(size, seed, **attributes):
    G, draw = nx.DiGraph(capacity=40), np.random.default_rng(seed)
    G.add_nodes_from((node, {"work": 10 ** draw.uniform(-2, 2)} | attributes) for node in range(size))
    G.add_edges_from(
        (int(other), node) for node in range(1, size) for other in draw.integers(0, node, draw.integers(3))
    )
    return G


@given(st.integers(0, 2**32), st.sampled_from([0.1, 0.5, 0.9, 1]), st.booleans())
def test_no_allocation_earns_more_than_1_at_the_prices(seed, power, preemptive):
    G = working(12, seed, exponent=power)
    schedule = solved(G, preemptive=preemptive)
    assert (schedule.optimal, schedule.interruptions) == (True, 0)
    assert sum(schedule.prices[node] * work for node, work in G.nodes("work")) == pytest.approx(schedule.makespan)
    for members in filter(None, nx.antichains(G)):  # Hölder's inequality gives the most that they can earn
        norm = np.linalg.norm([schedule.prices[node] for node in members], 1 / (1 - power) if power < 1 else np.inf)
        assert norm * 40**power <= 1 + 1e-7


@pytest.mark.parametrize("power", [0.1, 0.7])
def test_a_deep_network_of_2000_is_proved(power):
    G = working(2000, 0, exponent=power)
    G.add_edges_from(project(2000).edges)
    assert solved(G).optimal


def test_other_concave_speeds_come_near_their_bound():
    G = working(80, 1, speed=amdahl(0.1), max_level=16)
    G.add_edges_from(project(80).edges)
    G.add_edge(3, 50, lag=2)
    G.nodes[7]["release"] = 5
    assert solved(G, time_limit=2).gap < 0.05

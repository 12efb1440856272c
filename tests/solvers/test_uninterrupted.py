import math
import random
from itertools import combinations

import networkx as nx
import oracles
import pytest
from builders import activities, columns, section_2, timed
from random_models import solved

import nx_burkov as nb


def unbroken(G, **arguments):
    schedule = solved(G, preemptive=False, **arguments)
    return schedule.makespan, schedule.optimal


def test_decimal_durations():
    G = activities(a=30.55, b=122.33)
    assert unbroken(G, conflicts=[("a", "b")]) == unbroken(G, capacity=1) == (pytest.approx(152.88, rel=1e-15), True)


def test_the_papers_example_needs_longer():
    assert unbroken(section_2()) == (27, True)


@pytest.mark.parametrize("seed", range(8))
def test_real_conflict_graphs_against_every_order(seed):
    draw = random.Random(seed)
    G = nx.cycle_graph(5)
    G.add_edges_from((5, node) for node in draw.sample(range(5), 2))
    nx.set_node_attributes(G, {node: draw.uniform(1, 9) for node in G}, "duration")
    assert unbroken(G) == (pytest.approx(oracles.uninterrupted_makespan(G)), True)


def test_demands_that_fit_only_when_rounded():
    G = activities(3 * 2**40, **{name: {"duration": 1, "demand": 2**40 + k} for k, name in enumerate("abcde")})
    assert unbroken(G) == (3, True)


def test_a_gap_that_is_only_just_too_short():
    G = activities([(0, 1), (math.pi, 0), (4, 1)], a=math.pi + 1e-9, b=1)
    schedule = solved(G, preemptive=False)
    assert schedule.makespan == pytest.approx(4 + math.pi)
    assert schedule.lower_bound <= schedule.makespan


def test_waits_for_a_gap_that_is_long_enough():
    assert unbroken(activities([(0, 1), (1, 0), (3, 1), (4, 0), (5, 1)], a=3)) == (8, True)


def test_one_level_is_chosen_for_the_whole_run():
    # Side by side at 2 they take 3 / sqrt(2); one after the other at 4, 3.
    G = activities(4, **{name: {"work": 3, "levels": [1, 2, 4], "exponent": 0.5} for name in "ab"})
    assert unbroken(G) == (pytest.approx(3 / math.sqrt(2)), True)


def test_work_whose_best_allocation_is_constant():
    assert unbroken(activities(25, a={"work": 6, "exponent": 0.5}, b={"work": 8, "exponent": 0.5})) == (2, True)


def test_a_feasible_model_can_be_infeasible_in_one_piece():
    G = activities(1, long={"duration": 3, "deadline": 4}, urgent={"duration": 1, "release": 1, "deadline": 2})
    assert solved(G).makespan == pytest.approx(4)
    with pytest.raises(nx.NetworkXUnfeasible, match=r"without interruptions.*'urgent'"):
        nb.min_time_schedule(G, preemptive=False)


def test_an_open_shop_reaches_its_heaviest_line():
    G = nx.cartesian_product(nx.complete_graph(7), nx.complete_graph(7))
    nx.set_node_attributes(G, {(i, j): 1 + (i + j) % 7 for i, j in G}, "duration")
    assert unbroken(G) == (28, True)


@pytest.mark.parametrize("seed", range(10))
def test_orientation_and_completion(seed):
    draw = random.Random(seed)
    G = timed(nx.cycle_graph(5 + seed % 2))
    G.add_edges_from(pair for pair in combinations(G, 2) if draw.random() < 0.1)
    nx.set_node_attributes(G, {node: draw.randint(0, 6) for node in G}, "duration")
    best, network, added = oracles.uninterrupted_makespan(G), nb.min_time_orientation(G), nb.comparability_completion(G)
    assert nx.utils.edges_equal(network.to_undirected().edges, G.edges)
    assert network.graph == {"makespan": best, "lower_bound": best}
    assert nb.min_time_schedule(network).makespan == best
    assert bool(added) != nb.is_comparability_graph(G)
    G.add_edges_from(added)
    assert nb.min_time_schedule(nb.transitive_orientation(G)).makespan == best


@pytest.mark.parametrize("count", [31, 32, 33, 400])
def test_a_long_profile_takes_one_activity_in_each_window(count):
    days = [(3 * day + hour, room) for day in range(500) for hour, room in ((0, 1), (2, 0))]
    G = columns(days, duration=[2] * count, demand=[1] * count)
    assert solved(G, preemptive=False, time_limit=5).makespan == 3 * count - 1

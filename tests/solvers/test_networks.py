import random
from itertools import combinations, pairwise

import networkx as nx
import oracles
import pytest
from builders import activities, project, timed
from random_models import solved

import nx_burkov as nb


def test_a_deep_network_without_a_binding_resource_is_its_critical_path():
    G = timed(nx.path_graph(20_000, nx.DiGraph), 2)
    nx.set_edge_attributes(G, 1, "lag")
    schedule = solved(G, capacity=1)
    assert (schedule.makespan, schedule.optimal, schedule.method) == (59_999, True, "critical path")


@pytest.mark.parametrize("preemptive", [True, False])
def test_activities_on_arcs_with_a_dummy(preemptive):
    G = nx.DiGraph(
        [(1, 2, {"duration": 4}), (1, 3, {"duration": 1}), (2, 3), (2, 4, {"duration": 1}), (3, 4, {"duration": 3})]
    )
    assert solved(G, preemptive=preemptive).start[3, 4] == 4
    assert solved(G, capacity=1, preemptive=preemptive).makespan == 9
    G.edges[2, 3]["lag"] = 2
    G.nodes[1]["release"] = 10
    assert solved(G, preemptive=preemptive).makespan == 19


@pytest.mark.parametrize("preemptive", [True, False])
def test_a_milestone_between_two_wide_stages(preemptive):
    G = nx.DiGraph([*((node, "gate") for node in range(20)), *(("gate", node) for node in range(20, 41)), (0, "side")])
    timed(G).nodes["gate"]["duration"] = 0
    schedule = solved(G, capacity=2, preemptive=preemptive)
    assert (schedule.makespan, schedule.optimal) == (21, True)


@pytest.mark.parametrize("seed", range(12))
def test_seven_activities_against_every_order_of_finishes(seed):
    draw = random.Random(seed)
    G = nx.DiGraph(capacity={"x": 6, "y": 6})
    for node in range(7):
        G.add_node(node, duration=draw.randint(1, 9), demand={"x": draw.randint(1, 4), "y": draw.randint(0, 4)})
    G.add_edges_from([(0, 3), (1, 4), (2, 5), *(pair for pair in combinations(G, 2) if draw.random() < 0.15)])
    schedule = solved(G)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(oracles.interruptible_makespan(G)), True)


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_tree_agrees_with_the_general_one(seed):
    G = project(12, seed)
    G.add_edges_from((node, node + 5) for node in range(7))
    makespan = solved(G).makespan
    nx.set_node_attributes(G, 1000, "deadline")  # changes nothing, except which method runs
    general = solved(G)
    assert (general.makespan, general.optimal) == (pytest.approx(makespan), True)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_deep_tree_proves_the_same_backwards_in_finer_units_and_on_more_workers(seed):
    G = project(24, seed, resources=3)
    G.add_edges_from((node, node + 7) for node in range(17))
    forwards = solved(G, capacity=dict.fromkeys(range(3), 16), workers=1)
    for node, data in G.nodes.items():
        data["demand"] = {resource: 1000 * own + node for resource, own in data["demand"].items()}
    backwards = solved(G.reverse(), capacity=dict.fromkeys(range(3), 16_999), workers=4)
    assert forwards.optimal and backwards.optimal and backwards.makespan == pytest.approx(forwards.makespan)


def test_parts_in_series_add_up():
    G = nx.DiGraph(capacity=2)
    for earlier, later in pairwise(range(200)):
        G.add_edges_from(((earlier, i), (later, j)) for i in range(3) for j in range(3))
    schedule = solved(timed(G, 2))
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(200 * 3), True)


def test_deadlines_that_no_order_meets():
    G = activities(2, ["ab", "ac", "ad"], a=1, **{name: {"duration": 2, "deadline": 3.5} for name in "bcd"})
    for preemptive in (True, False):
        with pytest.raises(nx.NetworkXUnfeasible, match=r"'[bcd]'"):
            nb.min_time_schedule(G, preemptive=preemptive)
    with pytest.raises(nx.NetworkXUnfeasible, match=r"'b' has deadline 2.*finishes at 3"):
        nb.min_time_schedule(activities(None, ["ab"], a=1, b={"duration": 2, "deadline": 2}))


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("variant", ["plain", "profile", "work"])
def test_a_large_network_gets_a_valid_schedule_and_bound(variant, preemptive):
    G = project(400)
    if variant == "profile":
        G.graph["capacity"][0] = [(0, 12), (100, 0), (110, 16)]
    for data in list(G.nodes.values())[:: 2 if variant == "work" else len(G)]:
        data.update(work=data.pop("duration"), exponent=0.7)
    schedule = solved(G, preemptive=preemptive, time_limit=1)
    assert 0.5 * schedule.makespan < schedule.lower_bound <= schedule.makespan


def test_a_price_is_the_least_that_more_work_adds_where_paths_tie():
    G = nx.DiGraph([("a", "b"), ("c", "d")])
    nx.set_node_attributes(G, 2, "duration")
    prices = nb.min_time_schedule(G).prices
    assert sorted(prices.values()) == [0, 0, 1, 1]
    for node, price in prices.items():
        for change in (1, -1):
            G.nodes[node]["duration"] = 2 + change
            assert nb.min_time_schedule(G).makespan - 4 >= price * change
        G.nodes[node]["duration"] = 2


@pytest.mark.parametrize("unit", [1, 0.1**0.5])
def test_windows_shorten_a_large_network(unit):
    G = project(400, resources=4)
    G.add_nodes_from(
        (node, {"duration": data["duration"] * unit ** (node % 2) * (node % 9 > 0)})
        for node, data in project(400, resources=4).nodes.items()
    )
    listed, searched = solved(G, time_limit=0), solved(G, time_limit=2)
    assert (searched.method, searched.makespan < 0.97 * listed.makespan) == ("windows of time", True)

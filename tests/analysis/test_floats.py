"""Floats, order graphs and units, by what they promise."""

import math
import random
from collections import Counter, defaultdict
from itertools import combinations, pairwise

import networkx as nx
import pytest
import whole_units
from builders import activities, project
from random_models import random_model

import nx_burkov as nb

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::nx_burkov.NotProvedWarning")


def textbook():
    return activities(None, ["ad", "be", "de", "cf", "eg", "fg"], a=4, b=9, c=6, d=5, e=7, f=3, g=2)


def test_the_critical_path_method():
    floats = nb.slack(textbook())
    assert {name: own.total for name, own in floats.items() if own.total} == {"c": 7, "f": 7}
    assert (floats["c"], floats["f"], floats["g"]) == ((0, 7, 7, 0), (6, 13, 7, 7), (16, 16, 0, 0))


def test_floats_count_working_time_and_need_no_capacity():
    G = activities(a={"duration": 2, "demand": {"crane": 9}}, b=8)
    assert nb.slack(G, start_date="2027-03-01", calendar="mon-fri")["a"] == (0, 8, 6, 6)


def test_activities_on_arcs():
    G = nx.DiGraph([(0, 1, {"duration": 2}), (1, 2, {"duration": 3}), (0, 2, {"duration": 1})])
    assert (
        nb.slack(G)
        == nb.slack(G, nb.min_time_schedule(G))
        == {(0, 1): (0, 0, 0, 0), (0, 2): (0, 4, 4, 4), (1, 2): (2, 2, 0, 0)}
    )


def timed(order, node, release):
    """The earliest timing in which nothing starts before it does now, and one node starts no earlier than that."""
    H = order.copy()
    for own, data in H.nodes.items():
        data["release"] = release if own == node else data["start"]
    try:
        return nb.min_time_schedule(H)
    except nx.NetworkXUnfeasible:
        return None


@pytest.mark.parametrize("seed", [*range(110), 127, 224, 409])
def test_a_delay_by_the_float_keeps_the_end_and_the_rules_and_a_longer_one_does_not(seed):
    G, preemptive = whole_units.random_plan(seed), seed % 3 == 0
    try:
        schedule = nb.min_time_schedule(G, preemptive=preemptive, time_limit=2)
    except (nx.NetworkXUnfeasible, nx.ExceededMaxIterations):
        return
    order = nb.order_graph(G, schedule)
    for node, own in nb.slack(G, schedule).items():
        assert 0 <= own.free <= own.total and own.earliest == schedule.start[node] <= own.latest
        if node not in order:
            continue
        delayed, later = timed(order, node, own.latest), timed(order, node, own.latest + 1)
        assert delayed.makespan == pytest.approx(schedule.makespan, rel=1e-7)
        assert later is None or later.makespan > schedule.makespan + 1e-6
        pieces = defaultdict(list)
        for run in order:
            pieces[run[0] if isinstance(run, tuple) else run] += delayed.pieces[run]
        instants = {other: delayed.start[other] for other in G if not pieces[other]}
        nb.check_schedule(G, nb.Schedule(pieces, start=instants), preemptive=preemptive)


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_any_timing_of_the_order_graph_fits_the_capacities(seed, preemptive):
    G, draw = project(25, seed), random.Random(seed)
    schedule = nb.min_time_schedule(G, preemptive=preemptive, time_limit=0.3)
    order, spans = nb.order_graph(G, schedule), {}
    assert nx.dag_longest_path_length(order) == pytest.approx(schedule.makespan)
    assert all(order.nodes[node]["total_float"] == 0 for node in nx.dag_longest_path(order))
    for node in nx.topological_sort(order):
        start = max((spans[other][1] for other in order.pred[node]), default=0) + draw.choice([0, 0, 3])
        spans[node] = start, start + order.nodes[node]["duration"] * draw.uniform(0.2, 4)
    for time, _ in spans.values():
        running = [
            node[0] if isinstance(node, tuple) else node for node, (start, end) in spans.items() if start <= time < end
        ]
        assert max(sum((Counter(G.nodes[node]["demand"]) for node in running), Counter()).values()) <= 12


def test_the_free_float_moves_no_other_activity():
    G = project(40, 1)
    schedule = nb.min_time_schedule(G, preemptive=False, time_limit=0.2)
    order = nb.order_graph(G, schedule)
    for node, own in nb.slack(G, schedule).items():
        room = min((schedule.start[other] for other in order[node]), default=schedule.makespan) - schedule.finish[node]
        assert own.free == room


@pytest.mark.parametrize("kind", ["speeds", "periods", "network"])
@pytest.mark.parametrize("seed", range(10))
def test_levels_and_profiles(kind, seed):
    G = random_model(kind, seed)
    try:
        schedule = nb.min_time_schedule(G, time_limit=1)
        order = nb.order_graph(G, schedule)
    except (nx.NetworkXUnfeasible, nx.NetworkXNotImplemented):
        return
    assert all(order.nodes[u]["finish"] <= order.nodes[v]["start"] * (1 + 1e-9) for u, v in order.edges())
    assert nb.min_time_schedule(order).makespan <= schedule.makespan * (1 + 1e-9)


def test_a_schedule_of_another_graph_is_refused():
    with pytest.raises(nb.InvalidSchedule, match="not in the"):
        nb.slack(textbook(), nb.Schedule({"a": [(0, 4, 1)]}))


@pytest.mark.parametrize("seed", range(80))
def test_no_unit_is_held_twice_and_a_run_keeps_its_units(seed):
    G = whole_units.random_plan(seed) if seed % 4 else project(25, seed)
    resource = "crew" if seed % 4 else 0
    try:
        schedule = nb.min_time_schedule(G, time_limit=0.2)
    except (nx.NetworkXUnfeasible, nx.ExceededMaxIterations):
        return
    held = nb.assign_units(G, schedule, resource)
    for node, pieces in held.items():
        assert [piece[:2] for piece in pieces] == [piece[:2] for piece in schedule.pieces[node]]
        assert all(len(set(units)) == G.nodes[node]["demand"].get(resource, 0) for *_, units in pieces)
        assert all(unit < (3 if seed % 4 else 12) for *_, units in pieces for unit in units)
    for first, second in combinations([piece for pieces in held.values() for piece in pieces], 2):
        assert min(first[1], second[1]) <= max(first[0], second[0]) + 1e-9 or not set(first[2]) & set(second[2])


def test_a_pause_keeps_its_units_and_a_fraction_is_refused():
    G = project(15, 2)
    schedule = nb.min_time_schedule(G, preemptive=False, start_date="2027-03-01", calendar="mon-wed")
    assert all(one[2] == other[2] for own in nb.assign_units(G, schedule, 1).values() for one, other in pairwise(own))
    G = activities(math.inf, a={"duration": 1, "demand": 0.5})
    with pytest.raises(nx.NetworkXError, match="whole amounts"):
        nb.assign_units(G, nb.min_time_schedule(G))


def test_earliest_starts_keep_a_max_lag_across_a_weekend():
    G = activities(arcs=[("a", "b", {"max_lag": 1, "calendar": {}})], a=5, b=1)
    floats, minute = nb.slack(G, start_date="2027-03-01", calendar="mon-fri"), 1 / 1440
    assert (floats["a"].earliest, floats["b"].earliest) == pytest.approx((minute, 7 + minute))


@pytest.mark.parametrize("deadline", [5, None])
def test_the_quickest_mode_is_the_one_that_ends_first(deadline):
    modes = [{"duration": 2}, {"duration": 1, "calendar": "08:00-16:00"}]
    assert nb.slack(activities(a={"modes": modes, "deadline": deadline}), start_date="2027-03-01")["a"].earliest == 0


def test_floats_are_found_where_only_a_slower_mode_keeps_the_links():
    G = nx.MultiDiGraph([("a", "b", {"link": code, "max_lag": 0}) for code in ("SS", "FF")])
    G.add_nodes_from([("a", {"duration": 4}), ("b", {"modes": [{"duration": 1}, {"duration": 4}]})])
    G.add_node("c", duration=3)
    assert {name: own.total for name, own in nb.slack(G).items()} == {"a": 0, "b": 0, "c": 1}


def test_a_cycle_that_creeps_through_the_calendars_is_given_up_in_time():
    G = nx.MultiDiGraph([("a", "b"), ("b", "a", {"link": "SS", "lag": -1})], start_date="2027-03-01")
    G.add_nodes_from([("a", {"duration": 1 + 1e-9, "calendar": "mon-fri"}), ("b", {"duration": 1})])
    with pytest.raises((nx.NetworkXUnfeasible, nx.ExceededMaxIterations)):
        nb.slack(G, time_limit=0.5)


def test_a_due_date_that_is_missed_makes_the_floats_negative():
    G = nx.DiGraph([("a", "b")])
    G.add_nodes_from([("a", {"duration": 7}), ("b", {"duration": 1, "due": 5}), ("c", {"duration": 2, "due": 3})])
    expected = {"a": (0, -3, -3, -3), "b": (7, 4, -3, -3), "c": (0, 1, 1, 1)}
    assert nb.slack(G, due=True) == nb.slack(G, nb.min_time_schedule(G), due=True) == expected
    assert nb.slack(G)["c"].total == 6
    with pytest.raises(nx.NetworkXError, match="no activity has a 'due'"):
        nb.slack(G.subgraph("a"), due=True)


def test_a_negative_float_counts_working_time_before_the_start_too():
    G = nx.DiGraph(start_date="2027-03-01", calendar={"days": "mon-fri", "holidays": ["2027-02-26"]})
    G.add_edge("a", "b", link="SS", lag=7)
    G.add_nodes_from([("a", {"duration": 9}), ("b", {"duration": 1, "due": "2027-03-05"})])
    # Three working days earlier is Tuesday 23 February, since that Friday is a holiday.
    assert nb.slack(G, due=True) == {"a": (0, -6, -3, -3), "b": (9, 4, -3, -3)}


def test_a_due_date_limits_the_floats_on_a_resource():
    G = nx.DiGraph(capacity=1)
    G.add_nodes_from([("a", {"duration": 4}), ("b", {"duration": 2, "due": 5})])
    floats = nb.slack(G, nb.Schedule({"a": [(0, 4, 1)], "b": [(4, 6, 1)]}), due=True)
    assert (floats["a"].total, floats["b"].total) == (-1, -1)

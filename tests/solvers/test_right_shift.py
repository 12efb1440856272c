"""`as_late_as_possible` and `milestone_at`, against the checker: no later place that is tried may be valid."""

import json
import random
from contextlib import suppress
from datetime import datetime
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from feature_pairs import plan_of
from proof_properties import answer, arguments_of

import nx_burkov as nb
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.solvers.right_shift import backward_pass, shifted_right

OFFICE = {"start_date": "2027-03-01", "calendar": "mon-fri 08:00-16:00"}


def graph(durations, edges=(), late="", **attributes):
    G = nx.DiGraph(**attributes)
    G.add_nodes_from((name, {"duration": own, "as_late_as_possible": name in late}) for name, own in durations.items())
    G.add_edges_from(edges)
    return G


def test_a_marked_chain_closes_up_to_its_unmarked_successor():
    G = graph({"a": 1, "b": 2, "c": 1, "x": 6, "y": 10}, ["ab", "bc", "xc"], late="ab")
    schedule = nb.min_time_schedule(G)
    assert (schedule.start, schedule.optimal) == ({"a": 3, "b": 4, "c": 6, "x": 0, "y": 0}, True)
    assert nb.min_time_schedule(nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(G))))) == schedule


@pytest.mark.parametrize(("preemptive", "runs"), [(False, [(4, 6)]), (True, [(5, 6), (9, 10)])])
def test_it_passes_others_on_its_resource(preemptive, runs):
    G = graph({"a": 2, "b": 1, "c": 3, "long": 10}, late="a", capacity=1)
    nx.set_node_attributes(G, {"b": {"release": 3, "deadline": 4}, "c": {"release": 6, "deadline": 9}})
    G.nodes["long"]["demand"] = 0
    assert np.array(nb.min_time_schedule(G, preemptive=preemptive).pieces["a"])[:, :2] == pytest.approx(np.array(runs))


def test_activities_that_are_tied_move_together():
    G = graph({"a": 2, "b": 1, "long": 10}, [("a", "b", {"lag": 3, "max_lag": 3})], late="ab")
    assert nb.min_time_schedule(G).start == {"a": 4, "b": 9, "long": 0}


def test_on_arcs_an_event_gives_way():
    G = nx.DiGraph([(0, 1, {"duration": 1, "as_late_as_possible": "true"}), (2, 3, {"duration": 1})])
    G.add_edges_from([(1, 2), (0, 2, {"duration": 5})])
    assert nb.min_time_schedule(G).start[0, 1] == 4


def test_a_mark_that_means_something_else_is_passed_over_and_special_features_are_refused():
    G = graph({"a": 1, "long": 3})
    G.nodes["a"]["as_late_as_possible"] = "ask Planning"
    assert nb.min_time_schedule(G).start["a"] == 0
    G.nodes["a"]["as_late_as_possible"] = True
    for arguments in ({"method": "burkov"}, {"allocations": [{"a": 1, "long": 1}]}):
        with pytest.raises(nx.NetworkXNotImplemented, match="as_late_as_possible"):
            nb.min_time_schedule(G, **arguments)


def test_the_questions_give_schedules_that_keep_the_mark():
    G = graph({"a": 2, "b": 2, "c": 2, "d": 1}, late="d", capacity=2)
    G.nodes["d"]["demand"] = 0
    assert [(own.interruptions, own.finish["d"]) for own in nb.interruption_tradeoff(G)] == [(0, 4), (1, 3)]
    assert nb.min_capacity(G, 2)[1].finish["d"] == 2


@pytest.mark.parametrize(
    ("edge", "late", "expected"), [("opening", "", (2, 8)), ("closing", "m", (2, 16)), ("opening", "m", (3, 8))]
)
def test_a_milestone_stands_at_the_edge_of_a_shift(edge, late, expected):
    G = graph({"a": 8, "m": 0, "b": 8, "long": 16}, [("a", "m"), ("m", "b"), ("long", "b")], late, **OFFICE)
    G.nodes["m"]["milestone_at"] = edge
    assert nb.min_time_schedule(G).dates["m"][0] == datetime(2027, 3, *expected)


def is_valid(G, schedule):
    with suppress(nb.InvalidSchedule):
        nb.check_schedule(G, schedule, **arguments_of(G))
        return True
    return False


def later_places(G, schedule, node):
    """In one run from each later half unit, on the times at which the model says that the activity is open."""
    model = read_graph(G, ModelOptions(**arguments_of(G))).in_modes(np.array(list(rows_of_modes(G, schedule)), int))
    row, pieces = list(G).index(node), schedule.pieces[node]
    if len({own.level for own in pieces}) > 1 or "efficiency" in G.nodes[node]:
        return
    length, calendar = sum(own.end - own.start for own in pieces), model.calendar[row]
    for start in np.arange(np.ceil(2 * schedule.start[node] + 0.1) / 2, schedule.makespan + 1e-9, 0.5)[-60:]:
        spans = [(start, start + length)]
        if calendar and length:
            times = calendar.holding(length, start)
            end = times.earliest(times.worked([start]) + length)
            spans = list(zip(*times.split(np.array([start]), end)[1:], strict=True))
        if spans[-1][1] <= schedule.makespan:
            moved = {node: [(*span, pieces[0].level) for span in spans if length]}
            ends = {"start": schedule.start | {node: spans[0][0]}, "finish": schedule.finish | {node: spans[-1][1]}}
            yield nb.Schedule(schedule.pieces | moved, **ends, modes=schedule.modes)


def rows_of_modes(G, schedule):
    return ((list(G).index(node), index) for node, index in schedule.modes.items())


def verify_right_shift(seed):
    G, draw = plan_of(seed), random.Random(seed)
    G.add_node(99, duration=draw.choice([1, 9, 14]), demand={})
    late = [node for node in G if draw.random() < 0.6]
    if (before := answer(G).schedule) is None or (
        model := read_graph(G, ModelOptions(**arguments_of(G)))
    ).special_feature:
        return False
    nx.set_node_attributes(G, dict.fromkeys(late, True), "as_late_as_possible")
    model = read_graph(G, ModelOptions(**arguments_of(G)))
    with mock.patch.object(backward_pass, "InvalidSchedule", MemoryError):  # so that no fault is hidden
        after = shifted_right(model, before)
    assert (after.makespan, after.lower_bound) == (before.makespan, before.lower_bound)
    for node in G:
        assert min(after.start[node] - before.start[node], after.finish[node] - before.finish[node]) > -1e-9
        if node not in late:
            assert (after.pieces[node], after.start[node]) == (before.pieces[node], before.start[node])
        elif not (G.graph.get("min_run") or G.graph.get("time_step")) or not after.interruptions:
            assert not any(is_valid(G, own) for own in later_places(G, after, node)), node
    return after != before


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("first", range(0, 400, 100))
def test_on_plans_with_any_features(first):
    assert sum(map(verify_right_shift, range(first, first + 100, 4))) >= 5

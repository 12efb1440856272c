import copy
import json
import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from builders import PAPER_TABLE, activities, section_2, section_3, timed
from random_models import solved

import nx_burkov as nb


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_activities_on_nodes_of_every_graph_class(kind):
    G = kind(capacity=30)
    G.add_nodes_from((name, {"duration": duration, "demand": demand}) for name, duration, demand in PAPER_TABLE)
    assert solved(G).makespan == 23.5


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_empty_graph(kind, preemptive):
    schedule = solved(kind(), preemptive=preemptive)
    assert (schedule.makespan, schedule.optimal, schedule.intervals, schedule.pieces) == (0, True, (), {})


def test_zero_durations_have_times_but_no_pieces():
    schedule = solved(activities(1, [("a", "gate"), ("gate", "b")], a=2, gate=0, b=3, idle=0))
    assert (schedule.start["gate"], schedule.finish["gate"], schedule.pieces["gate"]) == (2, 2, ())
    assert (schedule.finish["idle"], schedule.makespan) == (0, 5)


def test_own_attribute_names():
    G = activities({"cpu": 2}, a={"work": 3, "cores": {"cpu": 2}}, b={"work": 4, "cores": {"cpu": 1}})
    assert solved(G, attrs={"duration": "work", "demand": "cores"}).makespan == 7


@pytest.mark.parametrize("number", [int, float, Fraction, Decimal, np.float32, np.int16, str, lambda x: f'"{x}"'])
def test_any_real_type(number):
    G = section_2()
    for data in (G.graph, *G.edges.values()):
        data.update({name: number(value) for name, value in data.items()})
    assert solved(G).makespan == solved(G, method="burkov").makespan == 23.5


def test_graph_from_networkx_read_dot(tmp_path):
    text = 'digraph { capacity=2; node [demand=2]; a [duration=12]; b [duration="1e-07"]; }'
    (tmp_path / "g.dot").write_text(text)
    assert solved(nx.nx_pydot.read_dot(tmp_path / "g.dot")).makespan == pytest.approx(12 + 1e-7, rel=1e-12)


def test_model_survives_node_link_json():
    G = section_2()
    G.graph["conflicts"] = [(("start", "end", "II"), ("start", "end", "IV"))]
    assert solved(nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(G, edges="e"))), edges="e")).makespan == 35


def test_conflicts_as_a_graph_or_an_iterator():
    assert solved(section_2(), conflicts=nx.Graph([("II", "IV")])).makespan == 35
    assert nb.min_time_schedule(section_2(), conflicts=iter([("II", "IV")]), method="burkov").makespan == 35


@pytest.mark.parametrize("G", [section_2(), section_3(), timed(nx.cycle_graph(5))])
def test_input_is_not_changed(G):
    before = copy.deepcopy(G)
    nb.min_time_schedule(nx.freeze(G))
    assert nx.utils.graphs_equal(G, before)


def test_infinite_capacity_and_no_deadline_do_not_limit():
    assert solved(activities(math.inf, a={"duration": 2, "demand": 9, "deadline": None}, b=3)).makespan == 3


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"duration": math.nan}, "duration is nan"),
        ({"duration": -1}, "duration is -1.*negative"),
        ({"duration": math.inf}, "not finite"),
        ({"duration": None}, "duration is None"),
        ({"duration": "soon"}, "'soon'.*not a number"),
        ({"duration": True}, "not a number"),
        ({"duration": 10**400}, "too large"),
        ({"colour": "red"}, "neither a duration nor work"),
        ({"duration": 1, "work": 1}, "both"),
        ({"duration": 1, "demand": -1}, "negative"),
        ({"duration": 1, "demand": 5}, "demand of 5 is above the capacity.*4"),
        ({"duration": 1, "demand": {"crew": 1}}, "'crew'.*no name"),
        ({"duration": 1, "levels": [2]}, "levels go with work"),
        ({"duration": 1, "lag": 1}, "belongs on an edge"),
        ({"duration": 1, "max_level": 0.5}, "max_level"),
        ({"work": 1, "exponent": 0}, "exponent is 0"),
        ({"work": 1, "exponent": 2, "speed": abs}, "keep one"),
        ({"work": 1, "speed": [(1, 2), (2, 1)]}, "falls"),
        ({"work": 1, "speed": lambda u: u * (3 - u) ** 2}, "falls"),
        ({"work": 1, "speed": lambda u: u + 1}, "at level 0"),
        ({"work": 1, "speed": [(0, 1), (1, 2)]}, "at level 0"),
        ({"work": 1, "speed": lambda u: math.nan if u > 2 else u}, "NaN"),
        ({"work": 1, "speed": math.log}, "fails at level 0"),
        ({"work": 1, "speed": [(5, 0), (6, 1)]}, "never advance"),
        ({"work": 1, "efficiency": 0}, "never advance"),
        ({"work": 1, "levels": [5, 6]}, "never advance"),
        ({"work": 1, "demand": 0}, "nothing limits"),
        ({"work": 1, "demand": 0, "speed": math.tanh}, "nothing limits"),
        ({"work": 1, "efficiency": [(1, 1)]}, "start at 0"),
        ({"work": 1, "max_level": [(0, 1), (3, 2), (2, 1)]}, "increasing"),
        ({"work": 1, "efficiency": [1, 2]}, "list of pairs"),
        ({"work": 1, "state_factor": 2}, "not callable"),
        ({"work": 1, "state_factor": lambda x: 1 - 2 * x}, "negative"),
    ],
)
def test_bad_activity_is_named_with_the_cause(data, words):
    with pytest.raises(nx.NetworkXError, match=f"'bad'.*{words}|{words}.*'bad'"):
        nb.min_time_schedule(activities(4, good=1, bad=data))


@pytest.mark.parametrize(
    ("G", "arguments", "words"),
    [
        (activities(a={"duration": 1, "demand": 1}), {}, "'a'.*no capacity"),
        (activities({"crew": 1}, a={"duration": 1, "demand": {"cew": 1}}), {}, "'a'.*'cew'.*unknown.*'crew'"),
        (activities({"crew": 1}, a={"duration": 1, "demand": 1}), {}, "'a'.*names no resource"),
        (activities({"crew": 1}, a={"duration": 1, "crew": 1}), {}, "'a'.*'crew'.*demand"),
        (activities(a=1), {"conflicts": [("a", "z")]}, "'z'.*not an activity"),
        (activities(a=1), {"conflicts": [("a", "a")]}, "'a' conflicts with itself"),
        (activities(a=1), {"conflicts": ["ab"]}, "not a pair"),
        (activities(None, ["ab", "bc", "ca", "cd"], a=1, b=1, c=1, d=1), {}, "cycle.*'b' -> 'c'"),
        (activities(None, [("a", "b", {"lag": "soon"})], a=1, b=1), {}, "lag.*not a number"),
        (activities(None, [("a", "b", {"duration": 1})], a=1, b=1), {}, "on='nodes'"),
        (activities(None, [("a", "b", {"demand": 1})], a=1, b=1), {}, "edge.*'demand'"),
        (nx.DiGraph([(0, 1, {"duration": 1}), (1, 2, {"demand": 1})]), {}, r"\(1, 2\).*no duration"),
        (nx.Graph([(0, 1, {"duration": 1})]), {}, "line_graph"),
        (nx.path_graph(2), {}, "attrs="),
        (section_2(), {"conflicts": [(("start", "end"), "I")]}, "several arcs"),
        (section_2(), {"capacity": -1}, "capacity is -1"),
        (section_2(), {"attrs": {"length": "duration"}}, "'length'"),
        (section_2(), {"attrs": {"demand": "cores"}}, "'cores'"),
        (section_2(), {"method": "fast"}, "method"),
        (section_2(), {"time_limit": -1}, "time_limit"),
        (section_2(), {"allocations": [{"I": 2}]}, "level 2"),
        ({"a": 1}, {}, "NetworkX graph"),
    ],
)
def test_bad_model(G, arguments, words):
    with pytest.raises(nx.NetworkXError, match=words):
        nb.min_time_schedule(G, **arguments)


def test_a_capacity_that_nothing_uses_is_named():
    with pytest.warns(UserWarning, match="no activity has a demand for 'crane'"):
        nb.min_time_schedule(activities({"crew": 1, "crane": 1}, a={"duration": 1, "demand": {"crew": 1}}))


@pytest.mark.parametrize("label", [float("nan"), "", "  ", None])
def test_a_blank_label_gives_way_to_the_id(label):
    assert (
        str(nb.min_time_schedule(activities(roof={"duration": 1, "label": label}))).splitlines()[-1].startswith("roof")
    )

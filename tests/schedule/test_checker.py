import networkx as nx
import pytest
from builders import activities

import nx_burkov as nb

GOOD = {"a": [(0, 1, 1), (2, 3, 1)], "b": [(1, 3, 2)]}


def model(a=None, b=None, arcs=()):
    return activities(3, arcs, a={"duration": 2, **(a or {})}, b={"work": 4, **(b or {})})


@pytest.mark.parametrize(
    ("G", "arguments", "words"),
    [
        (model({"duration": 2.00001}), {}, "duration: activity 'a' has done 2 of 2.00001"),
        (model({"duration": 1}), {}, "duration: activity 'a'"),
        (model(b={"exponent": 0.5}), {}, "work: activity 'b'"),
        (model(b={"speed": [(1, 1)]}), {}, "work: activity 'b' has done 2 of 4"),
        (model(b={"efficiency": [(0, 1), (2, 0.5)]}), {}, "work: activity 'b' has done 3 of 4"),
        (model(b={"drift": -0.5}), {}, "work: activity 'b' has done 2.5 of 4"),
        (model(b={"state_factor": lambda done: 0.5}), {}, "work: activity 'b'"),
        (model(), {"capacity": 2.999}, "capacity: activity 'a'.*at time 2"),
        (model(), {"capacity": [(0, 3), (1.5, 1), (1.6, 3)]}, "capacity: activity 'b'.*at time 1.5"),
        (model(), {"conflicts": [("a", "b")]}, "conflict: activity 'a'.*'b' at time 2"),
        (model(arcs=["ab"]), {}, "precedence: activity 'b'.*'a'.*at time 1"),
        (model(b={"release": 1.5}), {}, "release: activity 'b'"),
        (model({"deadline": 2.5}), {}, "deadline: activity 'a'.*at time 3"),
        (model(b={"levels": [1, 3]}), {}, "levels: activity 'b'"),
        (model(b={"max_level": [(0, 2), (2.5, 1)]}), {}, "max_level: activity 'b'"),
        (model(), {"allocations": [{"a": 1}, {"b": 2}]}, "allocations: .*at time 2"),
        (model(), {"admissible": lambda on: sum(on.values()) < 2.5}, "admissible: .*at time 2"),
        (model(), {"preemptive": False}, "no interruptions: activity 'a' stops at time 1"),
        (activities(a=2), {}, "'b' is not in the graph"),
        (activities(a=2, b=1, c=1), {}, "'c' is not in the schedule"),
    ],
)
def test_each_rule_can_fail(G, arguments, words):
    nb.check_schedule(model(), nb.Schedule(GOOD))
    with pytest.raises(nb.InvalidSchedule, match=words):
        nb.check_schedule(G, nb.Schedule(GOOD), **arguments)


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ([(-1, 1, 1)], "before time 0"),
        ([(0, 1.5, 1), (1, 1.5, 1)], "twice over"),
        ([(0, 1, 2)], "level 2"),
        ([(2, 0, 1)], "no length"),
    ],
)
def test_malformed_pieces(pieces, words):
    with pytest.raises(nb.InvalidSchedule, match=words):
        nb.check_schedule(activities(a=2), nb.Schedule({"a": pieces}))


def test_large_units_are_not_rounded():
    G = activities(16 * 2**30, **{name: {"duration": 1, "demand": 8 * 2**30 + 1} for name in "ab"})
    with pytest.raises(nb.InvalidSchedule, match="17179869186"):
        nb.check_schedule(G, nb.Schedule({"a": [(0, 1, 1)], "b": [(0, 1, 1)]}))


def test_precedence_through_events_and_lags():
    G = nx.DiGraph([(0, 1, {"duration": 1}), (1, 2, {"lag": 1}), (2, 3, {"duration": 1})])
    with pytest.raises(nb.InvalidSchedule, match=r"precedence: activity \(2, 3\).*until 2"):
        nb.check_schedule(G, nb.Schedule({(0, 1): [(0, 1, 1)], (2, 3): [(1, 2, 1)]}))


@pytest.mark.parametrize(("name", "value"), [("makespan", 2.5), ("makespan", 4), ("lower_bound", 3.5)])
def test_stated_totals(name, value):
    with pytest.raises(nb.InvalidSchedule, match=name):
        nb.check_schedule(model(), nb.Schedule.from_dict(nb.Schedule(GOOD).to_dict() | {name: value}))

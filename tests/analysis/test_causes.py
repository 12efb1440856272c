"""`explain`: its sentences, and that each step is true."""

from datetime import datetime

import networkx as nx
import pytest
from builders import activities
from replanning_properties import verify_causes, verify_causes_on_whole_units

import nx_burkov as nb


def said(G, activity=None, **arguments):
    return list(map(str, nb.explain(G, nb.min_time_schedule(G, **arguments), activity)))


def test_a_wait_for_a_resource_with_dates():
    crane = {"demand": {"crane": 1}}
    G = activities({"crane": 1}, Fit={"duration": 14} | crane, Weld={"duration": 2, "release": 9} | crane)
    G.graph.update(start_date="2027-03-01", calendar="mon-fri 08:00-16:00", max_interruptions=0)
    assert nb.explain(G, nb.min_time_schedule(G)) == [
        ("Weld", "resource", "Fit", "crane"),
        ("Fit", "calendar", None, datetime(2027, 3, 1, 8)),
    ]
    assert said(G)[0] == "Weld waits for Fit, which holds the crane until Tue 2027-03-02 14:00"


def test_links_changeovers_and_releases():
    G = activities(
        arcs=[("b", "c", {"link": "SS", "lag": 2})], a={"duration": 1, "release": 1, "deadline": 2}, b=2, c=3
    )
    G.graph["conflicts"] = [("a", "b", {"lag": 1})]
    assert said(G, preemptive=False) == [
        "c waits for b, which starts at 3, plus a lag of 2",
        "b waits for a, which may not run beside it and works until 2, and then for a changeover of 1",
        "a may not start before 1",
    ]


def test_a_chain_ends_at_now_or_in_history():
    G = activities(arcs=[("a", "b")], a={"duration": 3, "actual_start": 1}, b=1, c=1)
    assert said(G, now=2) == ["b waits for a, which finishes at 4", "a started at 1, which is history"]
    assert said(G, "c", now=2) == ["c cannot start before now, which is 2"]


def test_activities_on_arcs_wait_for_each_other_and_not_for_events():
    G = nx.DiGraph([(0, 1, {"duration": 2}), (1, 2, {}), (2, 3, {"duration": 1})])
    assert [own[:3] for own in nb.explain(G, nb.min_time_schedule(G))] == [
        ((2, 3), "link", (0, 1)),
        ((0, 1), "start", None),
    ]


def test_a_start_that_only_an_aim_asks_for():
    G = activities(a={"duration": 1, "due": 5})
    assert nb.explain(G, nb.best_schedule(G, "earliness")) == [("a", "aim", None, 4)]
    with pytest.raises(nx.NetworkXError, match="'b' is not an activity"):
        nb.explain(G, nb.min_time_schedule(G), "b")


@pytest.mark.parametrize("seed", range(0, 700, 29))
def test_every_step_is_true_on_plans_with_every_feature(seed):
    verify_causes(None, seed)


@pytest.mark.parametrize("seed", range(30))
def test_a_cause_forbids_an_earlier_start(seed):
    verify_causes_on_whole_units(None, seed)

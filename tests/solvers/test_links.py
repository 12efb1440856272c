"""The four kinds of link, leads, maximum lags and changeovers."""

import networkx as nx
import pytest
from builders import activities
from random_models import solved

import nx_burkov as nb

both_ways = pytest.mark.parametrize("preemptive", [True, False])


def proved(G, **options):
    schedule = solved(G, **options)
    assert schedule.optimal
    return schedule


@both_ways
def test_leads_and_links(preemptive):
    links = [("frame", "wire", {"lag": -4}), ("wire", "check", {"link": "FF"})]
    assert proved(activities(None, links, frame=10, wire=8, check=5), preemptive=preemptive).makespan == 14


@both_ways
@pytest.mark.parametrize(
    ("link", "lag", "start"), [("FS", 1, 11), ("SS", 1, 1), ("FF", 1, 7), ("SF", 6, 2), ("FS", -3, 7), ("SS", -3, 0)]
)
def test_each_link_ties_its_two_moments(link, lag, start, preemptive):
    G = activities(None, [("a", "b", {"link": link, "lag": lag}), ("b", "c")], a=10, b=4, c=20)
    assert proved(G, preemptive=preemptive).start["b"] == start


@both_ways
def test_a_maximum_lag_holds_the_predecessor_back(preemptive):
    G = activities(None, [("mix", "pour", {"max_lag": 1})], mix=2, pour={"duration": 1, "release": 10})
    assert 9 <= proved(G, preemptive=preemptive).finish["mix"] <= 10


def test_two_links_on_one_pair():
    G = nx.MultiDiGraph(activities(a=10, b=3, c=1))
    G.add_edges_from([("a", "b", {"link": "SS", "lag": 2}), ("a", "b", {"link": "FF", "lag": 2}), ("b", "c")])
    assert proved(G).makespan == 13


def test_a_token_instant_of_work_does_not_start_an_activity():
    """Were `a` to begin, stop for `urgent` and go on, `b` could run from 0 to 10."""
    one = {"demand": 1}
    G = activities(
        1,
        [("a", "b", {"link": "SS"})],
        a=one | {"duration": 5},
        b={"duration": 10, "demand": 0},
        urgent=one | {"duration": 2, "deadline": 3},
    )
    assert solved(G).makespan == 12


@pytest.mark.parametrize(
    ("links", "error", "message"),
    [
        ([("a", "b"), ("b", "a")], nx.NetworkXException, "cycle"),
        (
            [("a", "b", {"link": "SS", "lag": 2}), ("b", "a", {"link": "SS", "lag": -1})],
            nx.NetworkXUnfeasible,
            "'a'.*'b'|'b'.*'a'",
        ),
        ([("a", "b", {"lag": 3, "max_lag": 2})], nx.NetworkXException, "max_lag"),
    ],
)
def test_links_that_cannot_hold_are_named(links, error, message):
    with pytest.raises(error, match=message):
        nb.min_time_schedule(activities(None, links, a=1, b=1))


def test_a_cycle_that_can_be_met():
    G = activities(None, [("a", "b", {"link": "SS", "lag": 2}), ("b", "a", {"link": "SS", "lag": -2})], a=1, b=1)
    assert proved(G).start == {"a": 0, "b": 2}


def test_links_with_free_levels():
    G = activities(4, [("a", "b", {"link": "SS", "lag": 1})], a={"work": 4}, b={"work": 4})
    assert proved(G).makespan == 2


@both_ways
@pytest.mark.parametrize(("kind", "makespan"), [(nx.Graph, 8), (nx.DiGraph, 5)])
def test_a_lag_on_a_conflict_is_a_changeover(kind, makespan, preemptive):
    conflicts = kind([("red", "blue", {"lag": 3})])
    assert proved(activities(red=2, blue=3), conflicts=conflicts, preemptive=preemptive).makespan == makespan


def test_values_that_are_not_meant_for_us():
    G = activities(None, [("a", "b", {"link": "https://example.org/ticket/7"})], a=1, b=2)
    G.graph["time_unit"] = "weeks"
    assert proved(G).makespan == 3


@both_ways
def test_clashing_deadlines_are_named(preemptive):
    due = {"a": 50, "b": 5, "c": 40, "d": 5, "e": 30}
    G = activities(1, **{name: {"duration": 3, "demand": 1, "deadline": time} for name, time in due.items()})
    with pytest.raises(nx.NetworkXUnfeasible) as caught:
        nb.min_time_schedule(G, preemptive=preemptive)
    assert {name for name in due if repr(name) in str(caught.value)} == {"b", "d"}


def test_an_overfull_week_is_infeasible():
    week = [(0, 0), *((24 * day + hour, room) for day in range(5) for hour, room in ((9, 1), (17, 0)))]
    G = activities(week, **{f"job {k}": {"duration": 3, "demand": 1} for k in range(11)})
    with pytest.raises(nx.NetworkXUnfeasible) as caught:
        nb.min_time_schedule(G, preemptive=False)
    assert "deadline" not in str(caught.value)
    G.remove_node("job 0")
    assert proved(G, preemptive=False).makespan == 4 * 24 + 15


def test_a_cycle_is_not_met_where_the_calendar_of_its_lag_is_no_longer_unrolled():
    G = nx.MultiDiGraph([(0, 1, {"lag": 2}), (0, 1, {"link": "FF", "max_lag": 1, "calendar": "sat-thu"})])
    nx.set_node_attributes(G, {0: 2, 1: 3}, "duration")
    with pytest.raises(nx.NetworkXUnfeasible):
        nb.min_time_schedule(G, start_date="2027-03-03", preemptive=False)

"""Plans on which a bound, or a claim that there is no schedule, is easily wrong."""

import math
from datetime import date

import networkx as nx
import pytest
from builders import activities
from random_models import solved

import nx_burkov as nb

MONDAY, OFFICE = "2027-03-01", "mon-fri 08:00-16:00"


def sized(**sizes):
    return {name: {"duration": duration, "demand": demand} for name, (duration, demand) in sizes.items()}


def in_office(G):
    G.graph.update(start_date=MONDAY, calendar=OFFICE)
    return G


@pytest.mark.parametrize("rule", ["time_step", "min_run"])
def test_a_lag_from_a_start_is_no_work_done(rule):
    links = [("a", "c", {"link": "SS", "lag": 2}), ("b", "d")]
    G = activities(1, links, **sized(a=(2, 1), b=(1, 1), c=(1, 0), d=(1, 0)))
    G.nodes["b"]["release"] = 0
    schedule = solved(G, **{rule: 1})
    assert (schedule.makespan, schedule.optimal) == (3, True)


def test_a_lag_to_a_finish_is_no_work_left():
    b = {"duration": 4.5, "min_run": 2, "max_level": [(0, 1), (10.5, 0), (11, 1)], "deadline": 13}
    assert solved(activities(arcs=[("a", "b", {"link": "FF", "lag": 10})], a=3, b=b)).makespan == 13


def coat_and_finish(**coat):
    return in_office(
        activities(arcs=[("coat", "finish", {"lag": 2, "max_lag": 4, "calendar": {}})], coat=coat, finish=2)
    )


@pytest.mark.parametrize("preemptive", [True, False])
def test_a_least_time_that_no_schedule_reaches_leaves_a_gap_of_a_minute(preemptive):
    with pytest.warns(nb.NotProvedWarning, match="after an opening") as caught:
        schedule = nb.min_time_schedule(coat_and_finish(duration=3, release=12), preemptive=preemptive)
    assert (schedule.lower_bound, schedule.makespan) == (36, pytest.approx(36 + 1 / 60))
    assert "time_limit" not in str(caught[0].message)


def test_a_plan_whose_schedules_all_lie_between_whole_times():
    G = coat_and_finish(duration=1, release=15, deadline=33)
    G.add_node("mix", duration=1)
    G.add_edge("mix", "coat", max_lag=2, calendar={})
    schedule = solved(G, preemptive=False)
    assert 15 < schedule.start["coat"] < 16
    assert schedule.lower_bound == 36


def test_a_start_just_before_a_closing_may_beat_every_grid():
    """The later `second` starts on Monday, the more of `first` is done by then; at 16:00 it would start on Tuesday."""
    first = {"duration": 10, "demand": 1, "max_interruptions": 1, "calendar": {}, "release": 8}
    second = {"duration": 1, "demand": 1, "release": 15}
    G = in_office(activities(1, [("second", "wait", {"link": "SS", "calendar": {}})], first=first, second=second))
    G.add_node("wait", duration=17, demand=0, calendar={})
    nearly = {
        "first": [(8, 15.9, 1), (16, 18.1, 1)],
        "second": [(15.9, 16, 1), (32, 32.9, 1)],
        "wait": [(15.9, 32.9, 1)],
    }
    nb.check_schedule(G, nb.Schedule(nearly))
    assert solved(G).lower_bound <= 32


def test_a_deadline_is_no_bound():
    G = activities(arcs=[("b", "d")], **sized(a=(6, 2), b=(1, 3), c=(1, 3), d=(5, 2)))
    amount, schedule, proved = nb.min_capacity(G, 12.5, preemptive=False)
    assert (amount, schedule.makespan, proved) == (4, 8, True)


def test_a_late_origin_does_not_stretch_a_deadline():
    G = activities(a={"duration": 1, "demand": 1, "release": 1.7e9}, b={"duration": 1, "demand": 1, "release": 1.7e9})
    assert nb.min_capacity(G, 1.7e9 + 1)[::2] == (2, True)


def test_a_length_that_the_links_dictate_is_found():
    G = activities(5, [("a", "b", {"lag": -4.8, "max_lag": -4.8})], a={"work": 4.8}, **sized(b=(4.1, 0)))
    assert solved(G, time_step=0.5, preemptive=False).makespan == pytest.approx(4.8)


@pytest.mark.parametrize("speed", [{}, {"exponent": 0.5}, {"speed": [(1, 2), (5, 3)]}, {"speed": math.log1p}])
def test_a_free_level_fills_the_time_between_two_links(speed):
    links = [("a", "b", {"link": "SS", "max_lag": 0}), ("a", "b", {"link": "FF", "max_lag": 0})]
    G = nx.MultiDiGraph(links, capacity=5)
    G.add_nodes_from([("a", {"work": 2, **speed}), ("b", {"duration": math.pi, "demand": 1})])
    assert solved(G, preemptive=False).makespan == pytest.approx(math.pi)


def test_more_time_is_advised_only_if_it_ran_out():
    """`b` takes 4 from its only start, which the search for a varying efficiency does not try."""
    b = {"duration": 2, "efficiency": [(0, 1), (1, 0.3)]}
    G = nx.MultiDiGraph([("a", "b", {"link": code, "max_lag": 0}) for code in ("SS", "FF")])
    G.add_nodes_from([("a", {"duration": 70}), ("b", b)])
    with pytest.raises(nx.ExceededMaxIterations, match="nothing more to try") as caught:
        nb.min_time_schedule(G)
    assert "time_limit" not in str(caught.value)


def test_a_mode_of_no_length_ignores_the_time_step():
    a = {"modes": [{"duration": 0}, {"duration": 3}], "release": 1, "deadline": 1}
    assert solved(activities(arcs=[("a", "b")], a=a, b=2), time_step=2).makespan == 4


def test_a_mode_that_can_never_work_is_not_chosen():
    modes = [{"duration": 1, "demand": {"hired": 1}}, {"duration": 3}]
    G = activities({"hired": 1}, a={"modes": modes})
    G.graph.update(start_date=MONDAY, calendar="mon-fri", resource_calendars={"hired": "sat-sun"})
    assert solved(G).makespan == 3
    del modes[1]
    with pytest.raises(nx.NetworkXUnfeasible, match="no open time in common"):
        nb.min_time_schedule(G)


def test_a_milestones_deadline_counts_before_the_first_release():
    G = activities(1, [("sign", "a", {"max_lag": 3})], sign={"duration": 0, "deadline": 2})
    G.add_node("a", duration=2, release=4)
    G.add_nodes_from([("b", {"duration": 2, "release": 4}), ("c", {"duration": 3, "demand": 0})])
    G.add_edge("b", "c")
    assert solved(G, preemptive=False).makespan == 11


def test_holidays_that_cannot_be_listed_are_looked_up_as_far_as_needed():
    class AllButTheFirst:
        def __contains__(self, day):
            return day.day != 1

    schedule = solved(activities(a=40), start_date=MONDAY, calendar={"holidays": AllButTheFirst()}, preemptive=False)
    assert schedule.end_date.date() == date(2030, 6, 2)


def test_what_is_supplied_does_not_count_as_a_load():
    user = {"work": 6, "demand": 3, "levels": [1], "calendar": "mon-sat"}
    G = activities(1, user=user, source={"work": 1, "demand": -2, "levels": [1]}, other={"duration": 1, "demand": 0})
    schedule = solved(G, start_date=MONDAY)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(6), True)


def test_a_milestone_follows_a_lag_however_late_that_begins():
    G = in_office(activities(arcs=[("a", "b"), ("b", "done", {"link": "SS", "lag": 1})], a=800, b=2, done=0))
    schedule = solved(G)
    assert schedule.start["done"] == schedule.start["b"] + 1 == 20 * 168 + 9


def test_work_within_the_tolerance_of_a_closing_keeps_its_proof():
    G = activities(2, a={"duration": 1 + 1e-8, "calendar": "mon,thu"}, b={"duration": 1, "calendar": "mon,tue"})
    schedule = solved(G, start_date=MONDAY)
    assert schedule.optimal and schedule.makespan in (1, pytest.approx(3))

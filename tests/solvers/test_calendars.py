"""Calendars and dates."""

import json
from datetime import date, datetime, timedelta

import networkx as nx
import numpy as np
import pytest
from builders import activities, columns, project, section_2, timed
from hypothesis import given
from hypothesis import strategies as st
from random_models import solved

import nx_burkov as nb

MONDAY = "2027-03-01"
WEEKDAYS = {"days": "mon-fri"}
OFFICE = WEEKDAYS | {"hours": [("08:00", "17:00")]}
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
both_ways = pytest.mark.parametrize("preemptive", [True, False])


def proved(G, start_date=MONDAY, **options):
    schedule = solved(G, start_date=start_date, **options)
    assert schedule.optimal
    return schedule


@given(
    st.dates(date(2020, 1, 1), date(2030, 1, 1)),
    st.lists(st.booleans(), min_size=7, max_size=7).filter(any),
    st.lists(st.integers(0, 90), max_size=8),
    st.lists(st.tuples(st.integers(1, 15), st.integers(0, 4)), min_size=1, max_size=4),
)
def test_a_chain_agrees_with_numpys_business_days(start, week, days_off, chain):
    holidays = [start + timedelta(days) for days in days_off]
    calendar = {"days": [name for name, works in zip(DAYS, week, strict=True) if works], "holidays": holidays}
    G = columns(None, duration=[duration for duration, _ in chain])
    G.add_edges_from((k, k + 1, {"lag": lag}) for k, (_, lag) in enumerate(chain[:-1]))
    dates, worked = proved(G, start, calendar=calendar).dates, 0
    for node, (duration, lag) in enumerate(chain):
        first, last = np.busday_offset(start, [worked, worked + duration - 1], "forward", week, holidays)
        assert [moment.date() for moment in dates[node]] == [first.item(), (last + np.timedelta64(1, "D")).item()]
        worked += duration + lag


@pytest.mark.parametrize(
    ("G", "preemptive"),
    [
        (section_2(), True),
        (section_2(), False),
        (project(18), True),
        (project(18), False),
        (timed(nx.mycielski_graph(4), 3), True),
        (columns(9, work=[30, 40, 50], exponent=[0.5, 2, 0.7]), True),
    ],
)
def test_one_calendar_is_a_change_of_clock(G, preemptive):
    plain, dated = solved(G, preemptive=preemptive), proved(G, calendar=WEEKDAYS, preemptive=preemptive)
    weekends = np.ceil(plain.makespan / 5 - 1e-9) - 1
    assert dated.makespan == pytest.approx(plain.makespan + 2 * weekends)
    assert (dated.method, dated.interruptions) == (plain.method, plain.interruptions)


def test_pausing_off_shift_is_no_interruption():
    tasks = {"weld": (14, "welder"), "cut": (6, "painter"), "grind": (5, "welder"), "paint": (7, "painter")}
    G = activities(
        {"welder": 1, "painter": 1},
        [("cut", "grind"), ("grind", "paint")],
        **{name: {"duration": hours, "demand": {who: 1}} for name, (hours, who) in tasks.items()},
    )
    shifts = {"welder": {"hours": [("08:00", "17:00")]}, "painter": {"hours": [("06:00", "14:00")]}}
    schedule = proved(G, resource_calendars=shifts, preemptive=False)
    assert (schedule.makespan, schedule.interruptions, schedule.end_date) == (61, 0, datetime(2027, 3, 3, 13))


@pytest.mark.parametrize("seed", range(4))
def test_part_timers_are_proved(seed):
    draw = np.random.default_rng(seed)
    people = {
        "joiner": {"days": "mon-wed"},
        "fitter": {"days": "tue-fri", "holidays": ["2027-03-09", "2027-03-10"]},
        "painter": {"days": ["mon", "thu", "fri"], "holidays": ["2027-03-18"]},
    }
    G = nx.DiGraph(project(30, seed).edges, capacity=dict.fromkeys(people, 1))
    G.add_nodes_from(
        (k, {"duration": int(draw.integers(1, 6)), "demand": {str(draw.choice(list(people))): 1}}) for k in range(30)
    )
    schedule = proved(G, resource_calendars=people)
    assert (
        schedule.makespan <= solved(G, start_date=MONDAY, resource_calendars=people, preemptive=False).makespan + 1e-6
    )


@both_ways
@pytest.mark.parametrize(
    ("calendar", "hours", "end"),
    [
        (OFFICE, 45, "2027-03-05 17:00"),
        (OFFICE, 46, "2027-03-08 09:00"),
        (OFFICE | {"holidays": ["2027-03-02"]}, 10, "2027-03-03 09:00"),
        (OFFICE | {"exceptions": {"fri": [("08:00", "12:00")]}}, 41, "2027-03-08 09:00"),
        (OFFICE | {"exceptions": {"2027-03-06": [("10:00", "12:00")]}}, 46, "2027-03-06 11:00"),
        (WEEKDAYS | {"hours": [("22:00", "06:00")]}, 40, "2027-03-06 06:00"),
    ],
)
def test_the_keys_of_a_calendar(calendar, hours, end, preemptive):
    assert proved(activities(a=hours), calendar=calendar, preemptive=preemptive).end_date == datetime.fromisoformat(end)


def test_holidays_may_be_any_container():
    class FirstsOfMonths:
        def __contains__(self, day):
            return day.day == 1

    assert proved(activities(a=31), calendar={"holidays": FirstsOfMonths()}).end_date == datetime(2027, 4, 3)


@both_ways
@pytest.mark.parametrize(("edge", "start"), [({}, 9), ({"calendar": {}}, 7)])
def test_a_lag_counts_on_its_calendar(edge, start, preemptive):
    G = activities(None, [("pour", "strip", {"lag": 2} | edge)], pour=5, strip=1)
    assert proved(G, calendar=WEEKDAYS, preemptive=preemptive).start["strip"] == start


@both_ways
def test_an_activitys_calendar_replaces_the_projects(preemptive):
    G = activities(None, [("pour", "cure")], pour=5, cure={"duration": 2, "calendar": {}})
    assert proved(G, calendar=WEEKDAYS, preemptive=preemptive).makespan == 7


def test_moments_and_lengths_in_every_form():
    G = activities(
        a={"duration": timedelta(hours=3), "release": datetime(2027, 3, 2, 9)},
        b={"duration": np.timedelta64(90, "m"), "release": "2027-03-02T16:00", "deadline": date(2027, 3, 3)},
        c={"duration": 9, "release": np.datetime64("2027-03-03"), "deadline": "2027-03-03"},
    )
    finishes = [finish for _, finish in proved(G, calendar=OFFICE).dates.values()]
    assert finishes[2] == datetime(2027, 3, 3, 17)
    G.remove_node("c")
    assert proved(G, calendar=OFFICE).end_date == datetime(2027, 3, 3, 8, 30)


def test_no_dates_without_a_start_date():
    schedule = solved(section_2())
    assert (schedule.dates, schedule.end_date) == (None, None)


def test_dates_are_saved_and_shown():
    G = activities(None, [("a", "b")], a=4, b=3)
    G.graph.update(start_date=MONDAY, calendar=WEEKDAYS)
    schedule = solved(nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(G, edges="edges"))), edges="edges"))
    opened = nb.Schedule.from_dict(json.loads(json.dumps(schedule.to_dict())))
    assert (
        opened.dates
        == schedule.dates
        == {
            "a": (datetime(2027, 3, 1), datetime(2027, 3, 5)),
            "b": (datetime(2027, 3, 5), datetime(2027, 3, 10)),
        }
    )
    for text in (str(schedule), str(schedule.to_records()), str(nb.to_dot(schedule))):
        assert "2027" in text


def test_the_checker_refuses_work_on_a_closed_day():
    schedule = nb.Schedule({"a": [(0, 7, 1)]})
    with pytest.raises(nb.InvalidSchedule):
        nb.check_schedule(activities(a=7), schedule, start_date=MONDAY, calendar=WEEKDAYS)


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ({}, {"calendar": {"days": []}}, "never open"),
        ({}, {"calendar": WEEKDAYS, "resource_calendars": {"crew": {"days": "sat-sun"}}}, "common"),
        ({}, {"calendar": WEEKDAYS, "start_date": None}, "start_date"),
        ({"release": "2027-03-04"}, {"start_date": None}, "start_date"),
        ({"release": "03/04/2027"}, {}, "ambiguous"),
        ({}, {"calendar": OFFICE, "time_unit": "days"}, "time_unit"),
        ({}, {"calendar": {"dyas": "mon-fri"}}, "dyas"),
        ({}, {"resource_calendars": {"crow": WEEKDAYS}}, "crow"),
    ],
)
def test_bad_input_is_named(task, options, message):
    G = activities({"crew": 1}, a={"duration": 1, "demand": {"crew": 1}} | task)
    with pytest.raises(nx.NetworkXException, match=message):
        nb.min_time_schedule(G, **{"start_date": MONDAY} | options)

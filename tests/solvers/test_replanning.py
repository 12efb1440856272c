"""Planning again: the known cases, the errors, and a slice of the suite `replanning_proofs`."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pytest
from builders import activities, project
from replanning_properties import verify_replanning, verify_replanning_on_whole_units

import nx_burkov as nb

unproved = pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")
OFFICE = {"start_date": "2027-03-01", "calendar": "mon-fri 08:00-16:00"}


def in_progress(**started):
    return activities(
        1, [("new", "rest")], started={"duration": 5} | started, new=4, rest={"duration": 20, "demand": 0}
    )


@pytest.mark.parametrize("history", [{"actual_start": 8}, {"actual_start": 1, "remaining": 3}, {"remaining": 3}])
def test_work_in_progress_goes_on(history):
    G = in_progress(**history)
    schedule = nb.min_time_schedule(G, now=10, preemptive=False)
    assert (schedule.makespan - 10, schedule.optimal, schedule.finish["started"]) == (27, True, 13)
    assert schedule.start["started"] == history.get("actual_start", 0)
    nb.check_schedule(G, schedule, now=10, preemptive=False)
    assert nb.min_time_schedule(G, now=10).makespan - 10 == 24


def test_without_a_status_date_actual_dates_are_not_read():
    G = in_progress(actual_start="long ago", remaining=-1)
    G.graph["now"] = 10
    assert nb.min_time_schedule(G, preemptive=False).makespan == 24


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ({"actual_start": 4, "actual_finish": 2}, "actual_finish is 2, before its start at 4"),
        ({"actual_start": 11}, "actual_start is 11, which is after now"),
        ({"actual_start": 1, "actual_finish": 12}, "actual_finish is 12, which is after now"),
        ({"actual_start": 1, "remaining": -1}, "remaining is -1"),
        ({"actual_start": 1, "actual_finish": 2, "remaining": 1}, "it has an actual finish"),
    ],
)
def test_history_that_contradicts_itself_is_named(history, message):
    with pytest.raises(nx.NetworkXError, match=f"'started'.*{message}"):
        nb.min_time_schedule(in_progress(**history), now=10)


def test_history_may_break_links_and_capacities():
    done = {"duration": 2, "actual_start": 0, "actual_finish": 3}
    G = activities(1, [("a", "b"), ("c", "b"), ("b", "d")], a=done, b=done, c=1, d=1)
    schedule = nb.min_time_schedule(G, now=4)
    assert (schedule.makespan, schedule.pieces["b"]) == (6, ((0, 3, 1),))
    assert nb.evaluate(G, schedule, "peak") == 2
    with pytest.raises(nb.InvalidSchedule, match="history: activity 'a' started at 0"):
        nb.check_schedule(G, nb.Schedule(dict(schedule.pieces) | {"a": [(1, 3, 1)]}), now=4)


def test_work_in_progress_may_overrun_a_capacity_and_nothing_joins_it():
    G = activities(2, a={"duration": 4, "demand": 2, "actual_start": 0}, b={"duration": 6, "actual_start": 0}, c=1)
    with pytest.warns(UserWarning, match="overruns the capacity of the resource by 1 until 4"):
        schedule = nb.min_time_schedule(G, now=1, preemptive=False)
    assert (schedule.start["c"], schedule.makespan) == (4, 6)


def test_a_started_activity_keeps_its_mode_and_counts_in_the_aims():
    G = activities(a={"modes": [{"duration": 1, "cost": 9}, {"duration": 5, "cost": 2}], "due": 3})
    previous = nb.best_schedule(G, "cost")
    schedule = nb.best_schedule(G, ["tardiness", "cost"], previous=previous, now=1)
    assert (schedule.modes, [own.value for own in schedule.aims]) == ({"a": 1}, [2, 2])
    G.nodes["a"]["actual_start"] = 0
    with pytest.raises(nx.NetworkXError, match="give it an actual_mode"):
        nb.min_time_schedule(G, now=1)


def test_what_remains_counts_working_time():
    G = activities(a={"duration": 12, "actual_start": "2027-03-05T10:00"})
    schedule = nb.min_time_schedule(G, now="2027-03-08T10:00", **OFFICE)
    assert (str(schedule.end_date), schedule.interruptions) == ("2027-03-08 14:00:00", 0)


@unproved
@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("size", [30, 300])
def test_a_stable_plan(size, preemptive):
    G = project(size)
    previous = nb.min_time_schedule(G, preemptive=preemptive, time_limit=0.2)
    G.nodes[size // 2]["duration"] /= 2
    G.add_node("new", duration=2)
    for aim in ("moves", "shift"):
        schedule = nb.best_schedule(G, aim, previous=previous, preemptive=preemptive)
        assert (schedule.optimal, list(nb.compare(previous, schedule))) == (True, ["new"])


@unproved
def test_nothing_moves_before_the_activity_that_takes_longer():
    previous = nb.min_time_schedule(G := project(300), preemptive=False, time_limit=0.2)
    G.nodes[150]["duration"] += 4
    schedule = nb.best_schedule(G, "moves", previous=previous, preemptive=False, time_limit=0.5)
    assert min(before for before, _ in nb.compare(previous, schedule).values()) >= previous.start[150]


@unproved
def test_a_valid_previous_schedule_is_never_made_worse():
    previous = nb.min_time_schedule(G := project(80), preemptive=False, time_limit=0.5)
    assert nb.min_time_schedule(G, preemptive=False, previous=previous, time_limit=0).makespan <= previous.makespan


def test_a_previous_schedule_of_another_plan_is_warned_of():
    with pytest.warns(UserWarning, match="shares no activity"):
        assert nb.min_time_schedule(activities(a=1), previous=nb.Schedule({"b": [(0, 1, 1)]})).makespan == 1
    with pytest.raises(nx.NetworkXError, match="previous"):
        nb.best_schedule(activities(a=1), "moves")
    with pytest.raises(nx.NetworkXError, match="must be a Schedule"):
        nb.min_time_schedule(activities(a=1), previous="plan.json")


@pytest.mark.parametrize("name", ["schedules_format_1", "schedule_format_2", "schedule_format_2_modes"])
def test_a_schedule_of_any_release_serves(name):
    data = json.loads((Path(__file__).parents[1] / f"released/{name}.json").read_text())
    while "format" not in data:
        data = next(iter(data.values() if isinstance(data, dict) else data))
    previous, G = nb.Schedule.from_dict(data), nx.DiGraph()
    G.add_nodes_from(previous.start, duration=1)
    assert nb.best_schedule(G, "shift", previous=previous).start == pytest.approx(dict(previous.start))


def test_an_earlier_schedule_with_another_start_date_is_converted():
    previous = nb.min_time_schedule(activities(a={"duration": 1, "release": 5}), start_date="2027-03-01")
    schedule = nb.best_schedule(activities(a=2), "moves", previous=previous, start_date="2027-03-04", time_unit="hours")
    assert (schedule.start["a"], nb.compare(previous, schedule)) == (48, {})


def test_the_saved_form_keeps_now_and_the_earlier_times():
    G = in_progress()
    previous = nb.min_time_schedule(G, preemptive=False)
    G.nodes["new"].update(actual_start=1)
    schedule = nb.min_time_schedule(G, preemptive=False, previous=previous, now=2)
    assert nb.compare(previous, schedule) == {"started": (4, 5), "new": (0, 1), "rest": (4, 5)}
    for copy in (
        pickle.loads(pickle.dumps(schedule)),
        nb.Schedule.from_dict(json.loads(json.dumps(schedule.to_dict()))),
    ):
        assert (copy, str(copy), nb.slack(G, copy)) == (schedule, str(schedule), nb.slack(G, schedule))
    assert "moved by" in str(schedule)


@pytest.mark.parametrize("seed", [*range(30), 216])
def test_against_the_search_on_whole_units(seed):
    verify_replanning_on_whole_units(None, seed)


@pytest.mark.parametrize("seed", [14, *range(0, 700, 37)])
def test_on_plans_with_every_feature(seed):
    verify_replanning(None, seed)

"""An offset or a zone is honoured or refused by name, wherever a moment or an hour can be given."""

import json
import pickle
import warnings
from datetime import UTC, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import networkx as nx
import pytest
from builders import activities
from dateutil import tz
from hypothesis import given
from hypothesis import strategies as st

import nx_burkov as nb

BERLIN, EAST = ZoneInfo("Europe/Berlin"), timezone(timedelta(hours=8))
ZONED = "2027-03-01T09:00-05:00"


def one(**attributes):
    return activities(a={"duration": 1} | attributes)


@pytest.mark.parametrize(
    ("G", "arguments"),
    [
        (one(release=ZONED), {}),
        (one(deadline=datetime.fromisoformat(ZONED)), {}),
        (one(max_level=[(0, 0), (ZONED, 1)]), {}),
        (one(), {"capacity": [(0, 0), (ZONED, 1)]}),
        (one(), {"calendar": {"hours": [(time(9, tzinfo=EAST), time(17, tzinfo=EAST))]}}),
        (one(), {"calendar": {"exceptions": {"mon": (time(9, tzinfo=UTC), time(17))}}}),
        (one(), {"calendar": {"hours": (time(9, tzinfo=tz.gettz("Asia/Tokyo")), time(17))}}),
        (one(), {"calendar": {"holidays": [ZONED]}}),
        (one(), {"calendar": {"exceptions": {ZONED: []}}}),
    ],
)
def test_a_zone_needs_one_in_the_start_date(G, arguments):
    with pytest.raises(nx.NetworkXError, match="time zone"):
        nb.min_time_schedule(G, start_date="2027-03-01", time_unit="hours", **arguments)


@pytest.mark.parametrize(
    "hours", ["09:00-17:00+08:00", "09:00Z-17:00Z", "09:00-17:00 UTC", "09:00-17:00-05:00", "9:00-17:00 Asia/Tokyo"]
)
def test_hours_as_text_take_no_zone_and_are_not_passed_over(hours):
    with pytest.raises(nx.NetworkXError, match="offset"):
        nb.min_time_schedule(one(calendar=f"mon-fri {hours}"), start_date="2027-03-01T00:00Z")


def test_hours_may_be_in_the_zone_of_the_start_date_only():
    calendar = {"hours": [(time(9, tzinfo=EAST), time(17, tzinfo=EAST))]}
    schedule = nb.min_time_schedule(one(duration=8), start_date="2027-03-01T00:00+08:00", calendar=calendar)
    assert schedule.dates["a"] == (datetime(2027, 3, 1, 1, tzinfo=UTC), datetime(2027, 3, 1, 9, tzinfo=UTC))
    with pytest.raises(nx.NetworkXError, match=r"UTC\+08:00, but the start_date is in UTC"):
        nb.min_time_schedule(one(), start_date="2027-03-01T00:00Z", calendar=calendar)


def test_a_window_between_two_offsets():
    G = one(duration=4, release=ZONED, deadline="2027-03-01T16:00+01:00")
    with pytest.raises(nx.NetworkXUnfeasible, match="short by 3"):
        nb.min_time_schedule(G, start_date="2027-03-01T00:00Z", time_unit="hours")


@pytest.mark.filterwarnings("ignore:the clocks")
@given(
    st.sampled_from([BERLIN, tz.gettz("Europe/Berlin")]),
    st.sampled_from([(3, 28), (10, 31)]),
    st.integers(0, 12),
    st.integers(1, 12),
    st.integers(1, 4),
)
def test_around_a_change_of_the_clocks_no_time_window_is_left(zone, day, release, window, quarters):
    release = datetime(2027, *day, tzinfo=UTC) + timedelta(minutes=15 * release - 30)
    deadline = release + timedelta(minutes=15 * window)
    G = one(duration=15 * quarters, release=release, deadline=deadline)
    try:
        start, finish = nb.min_time_schedule(
            G, start_date=datetime(2027, *day, tzinfo=zone), time_unit="minutes"
        ).dates["a"]
    except nx.NetworkXUnfeasible:
        assert window <= quarters + 4
    else:
        assert release <= start.astimezone(UTC) <= finish.astimezone(UTC) <= deadline


def test_a_plan_that_crosses_a_change_warns_once_and_keeps_its_zone():
    G, start = one(release="2027-10-31T01:30Z"), "2027-10-31[Europe/Berlin]"
    with pytest.warns(UserWarning, match="Europe/Berlin change on 2027-10-31") as caught:
        schedule = nb.min_time_schedule(G, start_date=start, time_unit="hours")
    assert (len(caught), schedule.dates["a"][0].isoformat()) == (1, "2027-10-31T03:00:00+01:00")
    for again in (
        nb.Schedule.from_dict(json.loads(json.dumps(schedule.to_dict()))),
        pickle.loads(pickle.dumps(schedule)),
    ):
        assert again.end_date.isoformat() == "2027-10-31T04:00:00+01:00"
    assert nb.order_graph(G, schedule).graph["start_date"] == "2027-10-31T00:00:00+02:00[Europe/Berlin]"
    with warnings.catch_warnings(action="error"):
        assert nb.min_time_schedule(one(), start_date=start, time_unit="hours").end_date.tzinfo == BERLIN


@pytest.mark.parametrize(
    ("start", "words"),
    [("2027-03-01[Mars/Base]", "Mars/Base"), (datetime(2027, 10, 31, 2, 30, fold=1, tzinfo=BERLIN), "second pass")],
)
def test_start_dates_that_are_refused(start, words):
    with pytest.raises(nx.NetworkXError, match=words):
        nb.min_time_schedule(one(), start_date=start)


def test_ms_project_xml_says_that_it_holds_no_zone(tmp_path):
    schedule = nb.min_time_schedule(one(), start_date=ZONED)
    with pytest.warns(UserWarning, match="cannot hold: a time zone .'UTC-05:00'"):
        nb.write_project(one(), schedule, tmp_path / "plan.xml")


def table(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    return nb.read_project(tmp_path / "plan.csv")


@pytest.mark.parametrize("cell", [ZONED, "2027-03-01 14:00Z", "1 Mar 2027 15:00 GMT+1", "2027-03-01 19:30:00 +0530"])
def test_an_offset_in_a_table(tmp_path, cell):
    G = table(tmp_path, f"task,duration,release\na,1h,{cell}\n")
    assert nb.min_time_schedule(G, start_date="2027-03-01T00:00Z").start["a"] == 14


def test_the_name_of_a_zone_in_a_table_is_refused(tmp_path):
    with pytest.raises(nx.NetworkXError, match="time zone 'CST'"):
        table(tmp_path, "task,duration,release\na,1h,2027-03-01 09:00 CST\n")


def test_a_duration_between_two_offsets(tmp_path):
    rows = f"a,{ZONED},2027-03-01T16:00+01:00\nb,2027-03-01T10:00,2027-03-01T12:00\n"
    with pytest.warns(UserWarning, match="a duration is the hours"):
        G = table(tmp_path, f"task,start,finish\n{rows}")
    assert (dict(G.nodes(data="duration")), G.graph["start_date"]) == ({"a": 1, "b": 2}, "2027-03-01T09:00:00-05:00")


@pytest.mark.filterwarnings("ignore:.*the project's calendar")
def test_offsets_in_a_planning_tools_file(tmp_path):
    def read(start, constraint):
        task = (
            f"<UID>1</UID><Duration>PT1H0M0S</Duration><ConstraintType>4</ConstraintType><ConstraintDate>{constraint}"
        )
        text = f"<Project><StartDate>{start}</StartDate><Tasks><Task>{task}</ConstraintDate></Task></Tasks></Project>"
        (tmp_path / "plan.xml").write_text(text)
        return nb.min_time_schedule(nb.read_project(tmp_path / "plan.xml")).end_date

    assert read("2027-03-01T08:00:00+08:00", "2027-03-01T10:00:00+08:00") == datetime(2027, 3, 1, 3, tzinfo=UTC)
    with pytest.warns(UserWarning, match="winter and summer time"):
        assert read("2027-03-01T08:00:00+01:00", "2027-06-01T10:00:00+02:00") == datetime(2027, 6, 1, 11)
    with pytest.raises(nx.NetworkXError, match=r"offsets \+08:00 and Z"):
        read("2027-03-01T08:00:00+08:00", "2027-03-01T10:00:00Z")

"""MS Project XML by itself, and against MPXJ where there is Java. CI sets NX_BURKOV_TEST_ALL, so nothing is skipped."""

import json
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
import whole_units
from tool_plans import element, link, ms_project, needs_java, task

import nx_burkov as nb
from nx_burkov.io.plans import through_mpxj

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OFFICE = {"days": ["mon", "tue", "wed", "thu", "fri"], "hours": [["08:00", "12:00"], ["13:00", "17:00"]]}


def read(tmp_path, *parts, **fields):
    return nb.read_project(ms_project(tmp_path, *parts, **fields))


def starts(G):
    return {name: f"{start:%d %H}" for name, (start, _) in nb.min_time_schedule(G).dates.items()}


def test_links_and_lags(tmp_path):
    after = [link(1), link(1, 3, 4800), link(1, 0), link(1, 1, 50, 19), link(1, 1, 14400 * 3, 8), link(1, 1, -4800)]
    G = read(tmp_path, [task(1, 32), *(task(number, 8, own) for number, own in enumerate(after, 2))])
    assert list(starts(G).values()) == ["01 08", "05 08", "02 08", "04 08", "09 08", "08 08", "04 08"]
    assert G.graph == {
        "start_date": "2027-03-01T08:00:00",
        "time_unit": "hours",
        "calendar": OFFICE,
        "max_interruptions": 0,
        "capacity": {},
    }


def test_constraints_and_what_is_not_modelled(tmp_path):
    kinds = {2: "03T08", 3: "04T17", 4: "02T13", 6: "08T12", 1: "01T08"}
    tasks = [task(kind, 8, ConstraintType=kind, ConstraintDate=f"2027-03-{when}:00:00") for kind, when in kinds.items()]
    tasks += [task(7, 8, link(2), Deadline="2027-03-02T17:00:00"), task(8, 8, Active=0)]
    with pytest.warns(UserWarning, match="inactive tasks") as said:
        G = read(tmp_path, tasks)
    assert starts(G) == {"1": "05 13", "2": "03 08", "3": "04 08", "4": "02 13", "6": "05 13", "7": "04 08"}
    assert (len(said), G.nodes["2"]["deadline"]) == (1, "2027-03-03T17:00:00")
    assert G.nodes["7"]["due"] == "2027-03-02T17:00:00"


def test_a_summary_passes_on_its_links_and_limits(tmp_path):
    tasks = [task(1, 8), task(2, 99, link(1), Deadline="2027-03-09T17:00:00"), task(3, 8, OutlineLevel=2)]
    G = read(tmp_path, [*tasks, task(4, 16, OutlineLevel=2), task(5, 8, link(2))])
    assert starts(G) == {"1": "01 08", "3": "02 08", "4": "02 08", "5": "04 08"}
    assert (G.nodes["4"]["group"], G.nodes["4"]["due"]) == ("T2", "2027-03-09T17:00:00")


def test_finished_work_stays_and_the_rest_follows_its_resume_date(tmp_path):
    done = task(2, 8, link(1), ActualStart="2027-02-27T09:00:00", ActualFinish="2027-03-02T12:00:00")
    begun = task(1, 40, ActualStart="2027-03-01T08:00:00", RemainingDuration="PT16H0M0S", Resume="2027-03-09T08:00:00")
    G = read(tmp_path, [begun, done, task(3, 8, link(2)), task(4, 8, link(1))])
    assert starts(G) == {"1": "09 08", "2": "27 09", "3": "02 13", "4": "11 08"}
    assert nb.min_time_schedule(G).dates["2"][1] == datetime(2027, 3, 2, 12)


def test_resources_units_and_their_calendars(tmp_path):
    period = element(
        "AvailabilityPeriod", AvailableFrom="2027-03-03T00:00:00", AvailableTo="2049-12-31T23:59:00", AvailableUnits=1
    )
    resources = [
        element("Resource", UID=1, Name="Welder", MaxUnits=1),
        element("Resource", UID=2, Name="Steel", Type=0),
    ]
    resources.append(element("Resource", element("AvailabilityPeriods", period), UID=3, Name="Crane"))
    assigned = [(11, 1, 0.5), (12, 1, 0.75), (11, 2, 40), (13, 3, 1)]
    assignments = (
        element("Assignment", TaskUID=own, ResourceUID=resource, Units=units) for own, resource, units in assigned
    )
    G = read(
        tmp_path,
        [task(1, 8), task(2, 8), task(3, 8)],
        element("Resources", *resources),
        element("Assignments", *assignments),
    )
    assert dict(G.nodes(data="demand")) == {"1": {"Welder": 0.5}, "2": {"Welder": 0.75}, "3": {"Crane": 1}}
    assert sorted(starts(G).values()) == ["01 08", "02 08", "03 08"]


@pytest.mark.parametrize(
    ("rule", "closed"),
    [
        ({"Type": 1}, 365),
        ({"Type": 6, "DaysOfWeek": 2, "Period": 2}, 26),
        ({"Type": 4, "MonthDay": 31, "Period": 1}, 12),
        ({"Type": 3, "Month": 10, "MonthItem": 7, "MonthPosition": 3}, ["2027-11-25"]),
        ({"Type": 5, "MonthItem": 4, "MonthPosition": 4, "Period": 12}, ["2027-01-25"]),
    ],
)
def test_recurring_exceptions(tmp_path, rule, closed):
    year = element("TimePeriod", FromDate="2027-01-01T00:00:00", ToDate="2027-12-31T23:59:00")
    G = read(tmp_path, [task(1, 8)], calendar=element("Exceptions", element("Exception", year, DayWorking=0, **rule)))
    weekdays = {365: 261, 26: 26, 12: 8}  # a closed Saturday is no exception
    holidays = G.graph["calendar"]["holidays"]
    assert holidays == closed if isinstance(closed, list) else len(holidays) == weekdays[closed]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><Project>&b;</Project>', "entities"),
        ("<project>" + "<task>" * 60 + "</task>" * 60 + "</project>", "nesting"),
        ("<html/>", "not from MS Project"),
        ("<Project/>", "no tasks"),
        (element("Project", element("Tasks", task(1, 8), task(1, 8))), "2 tasks have the unique id"),
        (element("Project", element("Tasks", task(1, "x"))), "task 1: its Duration is 'PTxH0M0S'"),
    ],
)
def test_bad_files(tmp_path, text, words):
    (tmp_path / "bad.xml").write_text(text)
    with pytest.raises(nx.NetworkXError, match=words):
        nb.read_project(tmp_path / "bad.xml")


@pytest.mark.parametrize("seed", range(60))
def test_what_is_written_reads_back_with_its_dates(tmp_path, seed):
    G = whole_units.random_plan(seed)
    for *_, data in G.edges(data=True):
        data.pop("max_lag", None)
        data["calendar"] = {}
    try:
        schedule = nb.min_time_schedule(G, preemptive=False)
    except nx.NetworkXUnfeasible:
        return
    nb.write_project(G, schedule, tmp_path / "plan.xml")
    H = nb.read_project(tmp_path / "plan.xml")
    again = nb.min_time_schedule(H, dict.fromkeys(H.graph["capacity"], float("inf")))
    assert list(again.dates.values()) == list(schedule.dates.values())


def workshop():
    G = nx.DiGraph([("cut", "weld", {"link": "SS", "lag": 4}), ("weld", "cure", {"lag": 10, "calendar": {}})])
    G.add_edge("cut", "<b>paint</b>", link="FF", lag=-2)
    nx.set_node_attributes(G, {"cut": 12, "weld": 20, "cure": 30, "<b>paint</b>": 6}, "duration")
    nx.set_node_attributes(
        G, {"cut": {"crew": 2}, "weld": {"crew": 1, "rig": 1}, "<b>paint</b>": {"crew": 1}}, "demand"
    )
    nx.set_node_attributes(G, {"cut": "Metal", "weld": "Metal"}, "group")
    G.nodes["cure"]["calendar"] = {}
    calendars = {"calendar": OFFICE | {"holidays": ["2027-03-03"]}, "resource_calendars": {"rig": {"days": "tue-sat"}}}
    return G, nb.min_time_schedule(G, {"crew": 2, "rig": 1}, start_date="2027-03-01", preemptive=False, **calendars)


def test_what_the_tool_cannot_hold_is_cut_to_its_schema_and_named(tmp_path):
    G = nx.DiGraph([("a", "b", {"link": "SS"}), ("b", "a", {"link": "FF"})], start_date="2027-03-01")
    nx.set_node_attributes(G, {"a": {"duration": 3, "label": "x" * 600}, "b": {"duration": 1}})
    G.graph["calendar"] = {"hours": [(f"{hour:02}:00", f"{hour:02}:{50 - hour}") for hour in range(8, 15)]}
    with pytest.warns(UserWarning, match="cannot hold.*512 characters.*5 spans.*a cycle of links"):
        nb.write_project(G, nb.min_time_schedule(G), tmp_path / "plan.xml")
    root = ElementTree.parse(tmp_path / "plan.xml")
    opens = [own.text[:2] for own in root.find(".//{*}WorkingTimes").iterfind(".//{*}FromTime")]
    assert (opens, len(root.findtext(".//{*}Task/{*}Name"))) == (["08", "11", "12", "13", "14"], 512)
    assert (root.findtext("{*}CurrencyCode"), root.findtext("{*}SaveVersion")) == ("XXX", "12")


def test_a_split_task_has_its_gap_in_its_fixed_duration(tmp_path):
    G = nx.DiGraph(capacity=[(0, 1), (2, 0), (5, 1)], start_date="2027-03-01", time_unit="hours")
    G.add_node("a", duration=4)
    nb.write_project(G, nb.min_time_schedule(G), tmp_path / "plan.xml")
    assert ElementTree.parse(tmp_path / "plan.xml").findtext(".//{*}Task/{*}Duration") == "PT7H0M0S"
    assert list(nb.read_project(tmp_path / "plan.xml").nodes(data="duration")) == [("1", 7), ("1/1", 2), ("1/2", 2)]


def by_mpxj(path, *conversions):
    command = [sys.executable, Path(__file__).parents[1] / "mpxj_peer.py", path, *conversions]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


@needs_java
def test_mpxj_reads_back_links_calendars_and_dates_and_its_scheduler_keeps_them(tmp_path):
    G, schedule = workshop()
    nb.write_project(G, schedule, tmp_path / "plan.xml")
    seen = by_mpxj(tmp_path / "plan.xml")
    dates = {name: [own.isoformat(timespec="minutes") for own in pair] for name, pair in schedule.dates.items()}
    assert seen["dates"] == dates
    assert seen["rescheduled"] == {name: own[0] for name, own in dates.items()}
    assert sorted(seen["links"]) == [
        ["cut", "<b>paint</b>", "FF", "-2.0h"],
        ["cut", "weld", "SS", "4.0h"],
        ["weld", "cure", "FS", "10.0eh"],
    ]
    assert (seen["open"], seen["parents"]["weld"]) == ([True, True, False, True, True, False, False], "Metal")


@needs_java
def test_primaveras_formats(tmp_path):
    G, _ = workshop()
    del G.nodes["cure"]["calendar"], G.edges["weld", "cure"]["calendar"]
    schedule = nb.min_time_schedule(
        G, {"crew": 2, "rig": 1}, start_date="2027-03-01", calendar=OFFICE, preemptive=False
    )
    nb.write_project(G, schedule, tmp_path / "plan.xml")
    by_mpxj(tmp_path / "plan.xml", f"XER={tmp_path / 'plan.xer'}", f"PMXML={tmp_path / 'p6.xml'}")
    for name in ("plan.xer", "p6.xml"):
        H = nb.read_project(tmp_path / name)
        again = nb.min_time_schedule(H)
        assert {label: again.dates[node] for node, label in H.nodes(data="label")} == schedule.dates
        assert (H.number_of_edges(), set(H.graph["capacity"])) == (3, {"crew", "rig"})
    with pytest.raises(nx.NetworkXError, match="no project 'other'"):
        nb.read_project(tmp_path / "plan.xer", project="other")


def test_ganttproject_keeps_the_links_of_nested_tasks(tmp_path):
    (tmp_path / "plan.gan").write_text(
        '<project name="" version="3.3" locale="en"><calendars><day-types><default-week id="1" name="default" sun="1" '
        'mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/></day-types></calendars><tasks><taskproperties/>'
        '<task id="0" name="All" start="2027-03-01" duration="6" complete="0">'
        '<task id="4" name="Dig" start="2027-03-01" duration="2" complete="0">'
        '<depend id="7" type="2" difference="1"/></task>'
        '<task id="7" name="Pour" start="2027-03-04" duration="3" complete="0"/>'
        "</task></tasks><resources/><allocations/></project>"
    )
    assert starts(nb.read_project(tmp_path / "plan.gan")) == {"4": "01 08", "7": "04 08"}


@needs_java
def test_a_file_that_is_no_mpp(tmp_path):
    (tmp_path / "bad.mpp").write_bytes(b"no plan")
    with pytest.raises(nx.NetworkXError, match="MPXJ cannot read it"):
        nb.read_project(tmp_path / "bad.mpp")


def test_projectlibre_needs_no_java(tmp_path):
    G = read(tmp_path, [task(1, 8), task(2, 8, link(1))])
    separator = b"\xac\xed\x00\x05@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"
    (tmp_path / "plan.pod").write_bytes(separator + (tmp_path / "plan.xml").read_bytes())
    assert nx.utils.graphs_equal(nb.read_project(tmp_path / "plan.pod"), G)


def test_without_the_extra_the_error_has_the_cure(tmp_path, monkeypatch):
    monkeypatch.setattr(through_mpxj, "find_spec", lambda _: None)
    (tmp_path / "plan.mpp").write_bytes(b"plan")
    with pytest.raises(nx.NetworkXError, match=r"extra \[plans\].*save the plan as MS Project XML"):
        nb.read_project(tmp_path / "plan.mpp")

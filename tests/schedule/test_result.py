import copy
import json
import pickle
from datetime import date
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from builders import activities, section_2, section_3, timed

import nx_burkov as nb

DATA = Path(__file__).parents[1] / "released"
GIVEN = nb.Schedule({"a": [(1, 2, 1), (2, 3, 1), (3, 4, 2), (5, 6, 1)], "b": [(3, 5, 1)], "c": []}, start={"c": 6})


def test_members():
    assert GIVEN.pieces["a"] == ((1, 3, 1), (3, 4, 2), (5, 6, 1))
    assert (GIVEN.start, GIVEN.finish) == ({"a": 1, "b": 3, "c": 6}, {"a": 6, "b": 5, "c": 6})
    assert GIVEN.intervals == (
        (0, 1, {}),
        (1, 3, {"a": 1}),
        (3, 4, {"a": 2, "b": 1}),
        (4, 5, {"b": 1}),
        (5, 6, {"a": 1}),
    )
    assert (GIVEN.interruptions, GIVEN.gap, GIVEN.optimal) == (1, 1, False)
    assert GIVEN.to_records()[-1] == {"activity": "b", "label": "b", "start": 3, "end": 5, "duration": 2, "level": 1}


def test_immutable():
    with pytest.raises(AttributeError):
        GIVEN.makespan = 1
    with pytest.raises(TypeError):
        GIVEN.pieces["a"] = ()


@pytest.mark.parametrize("method", ["auto", "burkov"])
@pytest.mark.parametrize("G", [section_2(), section_3(), nx.Graph(), activities(np.inf, a=0, b=1)])
def test_json_and_pickle_round_trips(G, method):
    schedule = nb.min_time_schedule(G, method=method)
    text = json.dumps(schedule.to_dict(), allow_nan=False)
    for twin in (
        nb.Schedule.from_dict(json.loads(text)),
        pickle.loads(pickle.dumps(schedule)),
        copy.deepcopy(schedule),
    ):
        assert twin == schedule
        assert twin.to_dict() == schedule.to_dict()
        nb.check_schedule(G, twin)


def test_ids_of_any_kind():
    ids = [1, "1", (1, ("x", 2.5)), frozenset([1, 2]), np.int64(7), date(2030, 1, 2)]
    schedule = nb.min_time_schedule(timed(nx.empty_graph(ids)))
    assert list(pickle.loads(pickle.dumps(schedule)).start) == ids
    assert list(nb.Schedule.from_dict(json.loads(json.dumps(schedule.to_dict()))).start) == [*ids[:-1], repr(ids[-1])]


def test_files_of_format_1_open_whole():
    saved = json.loads((DATA / "schedules_format_1.json").read_text())
    floats, exact = map(nb.Schedule.from_dict, saved)
    assert [floats.to_dict(), exact.to_dict()] == saved
    assert (floats.makespan, exact.makespan, exact.prices[1]) == (23.5, 12, Fraction(1, 5))
    nb.check_schedule(section_2(), floats)
    nb.check_schedule(section_3(), exact)


def test_a_file_of_format_2_opens_whole():
    saved = json.loads((DATA / "schedule_format_2.json").read_text())
    schedule = nb.Schedule.from_dict(saved)
    assert schedule.to_dict() == saved
    assert (schedule.pieces["b"], schedule.interruptions) == (((5, 6, 1), (8, 10, 1)), 0)
    assert schedule.end_date.isoformat() == "2027-03-11T00:00:00"


def test_a_file_of_format_2_keeps_its_modes_and_calendars():
    saved = json.loads((DATA / "schedule_format_2_modes.json").read_text())
    schedule = nb.Schedule.from_dict(saved)
    assert (schedule.to_dict(), schedule.modes) == (saved, {"dig": 1})
    G = nx.DiGraph()
    G.add_node("dig", modes=[{"duration": 9}, {"duration": 7, "demand": {"rig": 1}}])
    G.add_node("tidy", duration=1)
    assert nb.slack(G, schedule)["tidy"].total == 7


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 4}, "version 4"),
        ({"format": None}, "not a saved"),
        ({"activities": [{}]}, "lacks"),
        ({"activities": 3}, "damaged"),
    ],
)
def test_foreign_data_is_refused(change, words):
    with pytest.raises(nx.NetworkXError, match=words):
        nb.Schedule.from_dict(GIVEN.to_dict() | change)


def test_tables_show_names_as_text():
    schedule = nb.min_time_schedule(activities(**{"<script>&": 2, "bell\a": 1}))
    assert str(schedule).splitlines()[0] == "makespan 2, lower bound 2, optimal"
    assert "bell\\x07" in repr(schedule)
    page = ElementTree.fromstring(schedule._repr_html_().replace("<br>", ""))
    assert "<script>&" in [cell.text for cell in page.iter("td")]


def test_arcs_go_by_their_keys_where_those_tell_them_apart():
    G = nx.MultiDiGraph([(1, 2, {"duration": 1}), (1, 2, {"duration": 1}), (2, 3, {"duration": 1})])
    schedule = nb.min_time_schedule(G)
    assert [row["label"] for row in schedule.to_records()] == ["(1, 2, 0)", "1", "(2, 3, 0)"]
    assert "(2, 3, 0)" in str(schedule)


def test_network_of_events():
    H = nb.schedule_network(GIVEN)
    assert dict(H.nodes(data="time")) == dict(enumerate([0, 1, 3, 4, 5, 6]))
    assert [(u, v, own["activity"]) for u, v, own in H.edges(data=True) if "activity" in own] == [
        (1, 3, "a"),
        (2, 4, "b"),
        (4, 5, "a"),
    ]
    assert H.nodes[5]["milestones"] == {"c": "c"}
    for event, time in H.nodes(data="time"):
        assert nx.dag_longest_path_length(H.subgraph(range(event + 1)), weight="duration") == time


@pytest.mark.parametrize(
    "error", [nb.InvalidSchedule("x"), nb.NotComparabilityGraph("x", [1, 2]), nb.Interrupted(GIVEN)]
)
def test_errors_pickle(error):
    twin = pickle.loads(pickle.dumps(error))
    assert (type(twin), twin.args, vars(twin)) == (type(error), error.args, vars(error))

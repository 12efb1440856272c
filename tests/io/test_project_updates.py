"""A schedule goes back into the planner's own file: the tool shows it, and all else is as it was."""

import math
import os
import random
import subprocess
import sys
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from file_differences import DATES_AND_DELAYS, changed_fields, rescheduled_by_mpxj
from tool_plans import (
    SAMPLES,
    STANDARD_WEEK,
    activity,
    assignment,
    link,
    ms_project,
    needs_java,
    one_crew,
    relation,
    task,
    xer,
)

import nx_burkov as nb
from nx_burkov import cli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::UnicodeWarning")


def levelled(source, path):
    schedule = nb.min_time_schedule(nb.read_project(source, raise_limits=True), time_limit=2, workers=1)
    nb.update_project(source, schedule, path)
    return schedule


def without_limits(path, **options):
    G = nb.read_project(path, **options)
    return nb.min_time_schedule(G, dict.fromkeys(G.graph["capacity"], math.inf)).dates


@pytest.mark.parametrize("name", sorted(own.name for own in SAMPLES.iterdir()))
def test_samples_keep_their_other_fields_and_read_back_as_levelled(tmp_path, name):
    path, content = tmp_path / name.replace(".pod", ".xml"), (SAMPLES / name).read_bytes()
    schedule = levelled(SAMPLES / name, path)
    assert without_limits(path) == schedule.dates
    assert changed_fields(content.rpartition(b"@@@")[2], path.read_bytes()).keys() <= DATES_AND_DELAYS


@pytest.mark.parametrize("name", ["alap.xml", "round-trip.xml", "retained-logic.xer", "placed-by-hand.gan"])
def test_where_nothing_moves_no_byte_changes(tmp_path, name):
    levelled(SAMPLES / name, tmp_path / name)
    assert (tmp_path / name).read_bytes() == (SAMPLES / name).read_bytes()


def random_network(seed):
    draw, numbers = random.Random(seed), range(1, 8)
    hours = {own: draw.choice([0, 4, 8, 8, 20, 40]) for own in numbers}
    pairs = draw.sample([(one, other) for one in numbers for other in numbers if one < other], 6)
    links = {pair: (draw.choice(["FS", "FS", "FS", "SS", "FF"]), draw.choice([0, 0, 8])) for pair in pairs}
    return draw, hours, links


def random_xer(folder, seed):
    draw, hours, links = random_network(seed)
    constraints = [{}, {}, {}, {"cstr_type": "CS_ALAP"}, {"cstr_type": "CS_MEOB", "cstr_date": "2027-03-09 16:00"}]
    activities = [
        activity(own, length, task_type="TT_Task" if length else "TT_FinMile", **draw.choice(constraints))
        for own, length in hours.items()
    ]
    assignments = [
        assignment(own, draw.randint(1, 2), draw.choice([4, length])) for own, length in hours.items() if length
    ]
    return xer(folder, activities, [relation(*pair, *own) for pair, own in links.items()], assignments)


def random_xml(folder, seed):
    draw, hours, links = random_network(seed)
    tasks = [
        task(
            own,
            length,
            *(
                link(u, ["FF", "FS", "", "SS"].index(code), lag * 600)
                for (u, v), (code, lag) in links.items()
                if v == own
            ),
            RemainingDuration=f"PT{length}H0M0S",
            Milestone=int(not length),
            Type=1,
            ConstraintType=int(draw.random() < 0.2),
        )
        for own, length in hours.items()
    ]
    return ms_project(folder, tasks, *one_crew(*draw.sample(list(hours), 5)), calendar=STANDARD_WEEK)


def updated(folder, make, seed):
    source = make(folder, seed)
    path = folder / f"{seed}{source.suffix}"
    return source, path, levelled(source, path)


@pytest.mark.parametrize("make", [random_xer, random_xml])
@pytest.mark.parametrize("seed", range(25))
def test_random_plans_read_back_as_levelled(tmp_path, make, seed):
    source, path, schedule = updated(tmp_path, make, seed)
    assert without_limits(path) == schedule.dates
    assert changed_fields(source.read_bytes(), path.read_bytes()).keys() <= DATES_AND_DELAYS


@needs_java
@pytest.mark.parametrize(("make", "project"), [(random_xer, "1"), (random_xml, None)])
def test_mpxjs_scheduler_gives_the_levelled_starts(tmp_path, make, project):
    runs = [updated(tmp_path, make, seed) for seed in range(25)]
    theirs = rescheduled_by_mpxj({path: project for _, path, _ in runs})
    same = [
        datetime.fromisoformat(theirs[path][node]) == start
        for _, path, schedule in runs
        for node, (start, finish) in schedule.dates.items()
        if "/" not in node and start < finish
    ]
    assert sum(same) == len(same) > 100


@needs_java
def test_primaveras_xml_stays_what_it_is(tmp_path):
    source = xer(tmp_path, [activity(1, 8), activity(2, 16)], [], [assignment(1, 1, 8), assignment(2, 1, 16)])
    peer = [sys.executable, Path(__file__).parents[1] / "mpxj_peer.py", source, f"PMXML={tmp_path / 'p6.xml'}"]
    subprocess.run(peer, capture_output=True, check=False)
    schedule = levelled(tmp_path / "p6.xml", path := tmp_path / "out.xml")
    changed = changed_fields((tmp_path / "p6.xml").read_bytes(), path.read_bytes())
    assert (changed["PrimaryConstraintType"], changed.keys() <= DATES_AND_DELAYS) == (1, True)
    assert (without_limits(path), schedule.end_date) == (schedule.dates, datetime(2027, 3, 3, 16))


def test_only_a_task_that_waits_for_a_resource_is_constrained_and_its_latest_date_stays(tmp_path):
    activities = [activity(1, 8, cstr_type="CS_MEOB", cstr_date="2027-03-19 16:00"), activity(2, 8), activity(3, 8)]
    activities += [activity(4, 40)]
    source = xer(tmp_path, activities, [relation(1, 3), relation(2, 4)], [assignment(1, 1, 8), assignment(2, 1, 8)])
    levelled(source, path := tmp_path / "out.xer")
    assert path.read_text().count("CS_") == 2
    assert "CS_MSOA\t2027-03-02 08:00\tCS_MEOB\t2027-03-19 16:00" in path.read_text()


def test_in_ms_project_a_delay_spares_a_latest_date_and_an_old_delay_goes(tmp_path):
    tasks = [task(1, 8, ConstraintType=7, ConstraintDate="2027-03-19T17:00:00"), task(2, 8, LevelingDelay=9600)]
    levelled(ms_project(tmp_path, [*tasks, task(3, 40, link(2))], *one_crew(1, 2)), path := tmp_path / "out.xml")
    fields = [[own.findtext(f"{{*}}{tag}") for tag in ("ConstraintType", "LevelingDelay")] for own in tasks_of(path)]
    assert fields == [["7", str(24 * 600)], [None, "0"], [None, None]]


def tasks_of(path):
    return ElementTree.parse(path).iterfind("{*}Tasks/{*}Task")


def test_a_split_moves_with_its_task(tmp_path):
    G = nb.read_project(SAMPLES / "split-task.xml")
    G.nodes["1"]["release"] = "2027-03-03T08:00"
    nb.update_project(SAMPLES / "split-task.xml", schedule := nb.min_time_schedule(G), path := tmp_path / "out.xml")
    assert without_limits(path) == schedule.dates
    assert schedule.dates["1/2"][0] == datetime(2027, 3, 9, 8)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
@pytest.mark.parametrize("name", ["over-limit.xml", "assignment-lag.xer"])
def test_the_encoding_stays(tmp_path, name, encoding):
    text = (SAMPLES / name).read_text().replace("Sand", "Sâblage").replace("UTF-8", encoding.removesuffix("-sig"))
    (source := tmp_path / name).write_bytes(text.encode(encoding))
    G = nb.read_project(source, raise_limits=True)
    nx.set_node_attributes(G, "2027-03-10T08:00", "release")
    nb.update_project(source, schedule := nb.min_time_schedule(G), source)
    assert (source.read_bytes().decode(encoding).count("Sâblage"), without_limits(source)) == (1, schedule.dates)


def test_the_project_is_the_one_that_the_schedule_fits(tmp_path):
    G = nb.read_project(source := SAMPLES / "other-project.xer", project="P2")
    G.nodes["T3"]["release"] = "2027-03-02T08:00"
    nb.update_project(source, schedule := nb.min_time_schedule(G), path := tmp_path / "out.xer")
    assert without_limits(path, project="P2") == schedule.dates


def test_what_does_not_fit_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    source, path = SAMPLES / "over-limit.xml", tmp_path / "out.xml"
    path.write_text("old")
    G = nb.read_project(source, raise_limits=True)
    schedule = nb.min_time_schedule(G)
    for words, call in {
        "tasks that the schedule lacks: '2'": (source, nb.min_time_schedule(G.subgraph("1")), path),
        "activities that the file lacks": (SAMPLES / "retained-logic.xer", schedule, tmp_path / "out.xer"),
        "goes back as .xml": (source, schedule, tmp_path / "out.xer"),
        "no planning tool's file": (tmp_path / "plan.csv", schedule, path),
        "call update_project": (source, path, schedule),
    }.items():
        with pytest.raises(nx.NetworkXError, match=words):
            nb.update_project(*call)
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    with pytest.raises(OSError):
        nb.update_project(source, schedule, path)
    assert [(own.name, own.read_text()) for own in tmp_path.iterdir()] == [("out.xml", "old")]


def test_a_schedule_of_a_changed_graph_gets_a_warning(tmp_path):
    G = nb.read_project(source := SAMPLES / "status-date.xml")
    G.remove_edge("1", "2")
    with pytest.warns(UserWarning, match="the tool will move '2'"):
        nb.update_project(source, nb.min_time_schedule(G), tmp_path / "out.xml")


def test_the_command_writes_the_inputs_own_format_and_no_other(tmp_path, capsys):
    source = SAMPLES / "assignment-lag.xer"
    assert cli.main([str(source), "-o", str(tmp_path / "a.xer"), str(tmp_path / "a.xml")]) == 0
    assert (tmp_path / "a.xer").read_bytes().startswith(b"ERMHDR") and len(list(tasks_of(tmp_path / "a.xml"))) == 4
    assert cli.main([str(SAMPLES / "round-trip.xml"), "-o", str(tmp_path / "b.xml")]) == 0
    assert (tmp_path / "b.xml").read_bytes() == (SAMPLES / "round-trip.xml").read_bytes()
    assert cli.main([str(source), "-o", str(tmp_path / "a.gan")]) == 2
    assert "only for an input in it" in capsys.readouterr().err

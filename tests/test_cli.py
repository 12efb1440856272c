import csv
import errno
import io
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import nx_burkov as nb
from nx_burkov.cli import main

pytestmark = pytest.mark.filterwarnings("default::nx_burkov.NotProvedWarning")

PLAN = "task,duration,crew\n=1+1,12,17\n<b>II</b>,15,12\n$III^$,10,8\nIV,20,10\nsign-off,0,\n"


@pytest.fixture(autouse=True)
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plan.csv").write_text(PLAN)


def run(command):
    return main(command.split())


@pytest.mark.parametrize("command", ["plan.csv --capacity crew=30", "--capacity crew=30 -o a.dot plan.csv"])
def test_table(capsys, command):
    assert run(command) == 0
    output = capsys.readouterr()
    assert output.out.splitlines()[0] == "makespan 23.5, lower bound 23.5, optimal"
    assert output.err == "nx-burkov: read: 5 tasks, no links, 1 resource ('crew'), no calendars\n"


def test_json_profiles_and_no_preemption(capsys):
    assert run("plan.csv --capacity crew=[[0,0],[5,30]] --no-preemption --json") == 0
    assert json.loads(capsys.readouterr().out)["makespan"] == 5 + 27


def test_every_output():
    assert run("plan.csv --capacity crew=30 -o a.dot a.svg a.png -o a.pdf a.csv a.json --gantt chart.svg") == 0
    assert nb.Schedule.from_dict(json.loads(Path("a.json").read_text())).makespan == 23.5
    assert (Path("a.png").read_bytes()[1:4], Path("a.pdf").read_bytes()[1:4]) == (b"PNG", b"PDF")
    for name in ("a.svg", "chart.svg"):
        text = "".join(ElementTree.parse(name).getroot().itertext())
        assert "<b>II</b>" in text
        assert "$III^$" in text
    rows = list(csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines()))
    assert {row["activity"] for row in rows} == {"'=1+1", "<b>II</b>", "$III^$", "IV", "sign-off"}
    assert sum(float(row["duration"]) for row in rows) == 57


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("none.csv", 2, "cannot be read"),
        ("plan.csv --capacity crew=many", 2, "not a number"),
        ("plan.csv --capacity 30 crew=4", 2, "NAME=AMOUNT"),
        ("plan.csv -o a.docx", 2, "suffix"),
        ("plan.csv -o missing/a.dot", 2, "folder"),
        ("plan.csv -o a.svg --gantt a.svg", 2, "both"),
        ("plan.csv --capacity crew=16", 3, "'=1+1' has a demand of 17"),
        ("plan.csv --capacity crew=9", 3, "(as do 2 more). Pass --capacity crew=17, or --no-limits"),
        ("plan.csv -o a.xml", 2, "--start-date"),
        ("plan.csv --column duration", 2, "ROLE=HEADER"),
        ("plan.csv --workers 0", 2, "workers is 0"),
        ("plan.csv", 0, "columns not used: 'crew'"),
        ("plan.csv --capacity crew=[[0,30],[9,0]]", 3, "short by"),
        ("plan.csv --capacity crew=30 --time-limit 0", 0, "warning: the time limit"),
        ("plan.csv --capacity crane=1", 0, "no activity has a demand for 'crane'"),
    ],
)
def test_exit_codes(capsys, command, code, words):
    assert run(command) == code
    assert words in capsys.readouterr().err


def test_the_input_is_never_overwritten():
    os.link("plan.csv", "twin.csv")
    assert run("plan.csv -o ./plan.csv") == run("plan.csv -o twin.csv") == 2
    assert Path("plan.csv").read_text() == PLAN


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("a.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert run("plan.csv -o a.json") == 2
    assert (Path("a.json").read_text(), sorted(os.listdir())) == ("old", ["a.json", "plan.csv"])


def test_a_locked_output_is_named_before_the_search_and_costs_no_other(monkeypatch, capsys):
    def unless_locked(function):
        def call(*paths):
            if any(str(own).endswith("a.csv") for own in paths):
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(*paths)

        return call

    Path("a.csv").write_text("old")
    monkeypatch.setattr(os, "replace", unless_locked(os.replace))
    monkeypatch.setattr("nx_burkov.cli.outputs.open", unless_locked(open), raising=False)
    assert run("plan.csv --capacity crew=30 -o a.csv a.json --gantt a.svg --time-limit 0") == 2
    said = capsys.readouterr().err
    assert said.index("a.csv cannot be written now") < said.index("time limit") < said.index("a.csv was not written")
    assert (Path("a.csv").read_text(), sorted(os.listdir())) == ("old", ["a.csv", "a.json", "a.svg", "plan.csv"])


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("error", [BrokenPipeError(), OSError(errno.EINVAL, "Invalid argument")])
def test_a_closed_pipe_costs_no_file(monkeypatch, stream, error):
    class Closed(io.StringIO):
        def write(self, _):
            raise error

    monkeypatch.setattr(sys, stream, Closed())
    assert (run("plan.csv --capacity crew=30 -o a.json"), Path("a.json").exists()) == (0, True)


def test_a_schedule_that_is_tidied_keeps_the_rules_of_its_bound(capsys):
    Path("four.csv").write_text("task,duration\na,3\nb,3\nc,2\nd,2\ne,2\n")
    assert run("four.csv --capacity 2") == 0
    assert "No schedule is shorter with a capacity of 2 and any interruptions." in capsys.readouterr().out


def test_calendars_and_dates(capsys):
    Path("shifts.csv").write_text("task,duration,predecessors,demand:kiln\nform,9,,\nfire,10,formSS+4,1\n")
    calendars = ["--calendar", "mon-fri 08:00-17:00", "--resource-calendars", '{"kiln": {"days": "tue-sun"}}']
    arguments = ["shifts.csv", "--capacity", "kiln=1", "--start-date", "2027-03-01", "--time-unit", "hours", *calendars]
    assert main([*arguments, "-o", "a.csv", "a.dot", "a.json", "--gantt", "chart.svg"]) == 0
    assert "2027-03-03 09:00" in capsys.readouterr().out
    for name in ("a.csv", "a.dot"):
        assert "2027-03-03" in Path(name).read_text("utf-8")
    assert "Mar" in Path("chart.svg").read_text("utf-8")
    assert nb.Schedule.from_dict(json.loads(Path("a.json").read_text())).end_date.isoformat() == "2027-03-03T09:00:00"


@pytest.mark.parametrize(
    ("options", "makespan"),
    [("--no-limits", 20), ("--max-interruptions 0", 27), ("--min-run 20", 27), ("--time-step 1", 24)],
)
def test_options_of_the_model(capsys, options, makespan):
    assert run(f"plan.csv --capacity crew=30 --json {options}") == 0
    assert json.loads(capsys.readouterr().out)["makespan"] == makespan


def test_modes_and_a_budget(capsys):
    Path("hire.csv").write_text("task,mode,duration,consumes:money\ndig,own,5,0\ndig,hire,2,7\n")
    for money, makespan, mode in ((7, 2, "hire"), (6, 5, "own")):
        assert run(f"hire.csv --budget money={money}") == 0
        assert (f"makespan {makespan}," in (out := capsys.readouterr().out), f"dig [{mode}]" in out) == (True, True)


def test_floats_bottlenecks_and_the_tradeoff(capsys):
    Path("three.csv").write_text("task,duration,crew\na,2,1\nb,2,1\nc,2,1\nd,1,\n")
    assert run("three.csv --capacity crew=2 --bottlenecks --tradeoff-chart t.svg --order-graph o.dot -o r.html") == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["d", "0", "1", "2", "0", "to", "1"] in lines
    assert ["crew", "1", "proved"] in lines
    assert lines[-2:] == [["0", "4", "0", "4"], ["1", "3", "1", "3"]]
    assert all("critical" in Path(name).read_text("utf-8") for name in ("o.dot", "r.html"))
    assert "interruptions" in Path("t.svg").read_text("utf-8")


def test_an_uninterrupted_schedule_is_printed_if_it_is_as_short(capsys):
    Path("four.csv").write_text("task,duration\na,3\nb,3\nc,2\nd,2\ne,2\n")
    assert run("four.csv --capacity 2 --json") == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["makespan"], answer["interruptions"], answer["optimal"]) == (6, 0, True)

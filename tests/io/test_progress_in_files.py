"""Progress in tables and planning tools' files, and planning again through the command, the charts and the report."""

import json
from datetime import datetime
from pathlib import Path

import networkx as nx
import pytest

import nx_burkov as nb
from nx_burkov.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PLANS = Path(__file__).parent / "plans"
PLAN = "task,duration,predecessors,crew\nfit,3,,1\nweld,2,fit,1\npaint,1,weld,0\nclear,1,paint,0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text):
    Path("plan.csv").write_text(text)
    return nb.read_project("plan.csv")


@pytest.mark.parametrize("shares", [("100%", "25%", "0%"), ("100", "25", "0"), ("1", "0.25", "")])
def test_a_percent_complete_says_what_remains(shares):
    G = table("Task,Duration,Predecessors,% Complete\na,2,,{}\nb,8,a,{}\nc,1,b,{}\n".format(*shares))
    assert dict(G.nodes(data="remaining")) == {"a": 0, "b": 6, "c": None}
    assert (nb.min_time_schedule(G).makespan, nb.min_time_schedule(G, now=5).finish) == (11, {"a": 2, "b": 11, "c": 12})


def test_actual_dates_and_a_remaining_duration_in_another_unit():
    G = table(
        "Task,Duration,Actual Start,Actual Finish,Remaining Duration\n"
        "a,2 days,01.03.2027,03.03.2027,0 days\nb,4 days,02.03.2027,NA,4 hours\nc,1 day,NA,NA,1 day\n"
    )
    schedule = nb.min_time_schedule(G, start_date="2027-03-01", now="2027-03-15")
    assert (schedule.start, schedule.finish) == ({"a": 0, "b": 1, "c": 14}, {"a": 3, "b": 14.5, "c": 15})


def test_a_faulty_cell_matters_only_with_a_status_date():
    G = table("task,duration,percent complete\na,2,almost\n")
    assert nb.min_time_schedule(G).makespan == 2
    with pytest.raises(nx.NetworkXError, match="almost"):
        nb.min_time_schedule(G, now=1)


def test_primaveras_data_date_is_now():
    G = nb.read_project(PLANS / "retained-logic.xer")
    schedule, now = nb.min_time_schedule(G), datetime.fromisoformat(G.graph["data_date"])
    begun = {node: datetime.fromisoformat(own) for node, own in G.nodes(data="actual_start") if own}
    assert begun and all(schedule.dates[node][0] == begun.get(node, max(now, schedule.dates[node][0])) for node in G)
    assert not any("release" in G.nodes[node] for node in begun)


def test_ms_projects_status_date_counts_only_on_request(capsys):
    G = nb.read_project(PLANS / "status-date.xml")
    plain, from_status = nb.min_time_schedule(G), nb.min_time_schedule(G, now="status")
    assert "now" not in plain.to_dict() and from_status.makespan > plain.makespan
    assert main([str(PLANS / "status-date.xml"), "--now", "status", "--json", "-o", "back.xml"]) == 0
    assert json.loads(capsys.readouterr().out)["makespan"] == from_status.makespan


def test_the_command_says_what_moved_and_why(capsys):
    table(PLAN)
    assert main(["plan.csv", "--capacity", "crew=1", "-o", "old.json"]) == 0
    table(PLAN.replace("weld,2", "weld,4").replace("clear,1,paint", "test,1,fit"))
    capsys.readouterr()
    again = "plan.csv --capacity crew=1 --previous old.json --now 4 --why paint -o a.html a.csv --gantt a.svg"
    assert main(again.split()) == 0
    out = capsys.readouterr().out
    assert "1 activity has moved: 'paint' by 2; 1 is new; gone: 'clear'. The end is 1 later; it was 7." in out
    assert "Why paint finishes at 8:\n  paint waits for weld, which finishes at 7.\n  weld started at 3" in out
    assert out.splitlines()[5].split()[:4] == ["fit", "0", "3", "done"]
    page, chart = Path("a.html").read_text(), Path("a.svg").read_text()
    assert "<td>paint waits for weld, which finishes at 7</td>" in page
    assert all(f'"name":"{own}"' in page and f">{own}</text>" in chart for own in ("previous", "now", "done"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--previous plan.csv", "it is not JSON"),
        ("--previous none.json", "none.json"),
        ("--previous old.json -o old.json", "never overwritten"),
        ("--why nobody", "no activity has that id"),
        ("--now status", "has no status date"),
    ],
)
def test_the_commands_errors(capsys, options, message):
    Path("old.json").write_text(json.dumps(nb.min_time_schedule(table(PLAN)).to_dict()))
    assert main(["plan.csv", *options.split()]) == 2
    assert message in capsys.readouterr().err

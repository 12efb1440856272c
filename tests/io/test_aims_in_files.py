"""Due dates, priorities, costs and rates in tables and planning tools' files, and through the command."""

import csv
import io
import json
from pathlib import Path

import networkx as nx
import pytest

import nx_burkov as nb
from nx_burkov.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HERE = Path(__file__).parent
CRASH = "id,mode,duration,cost,after\na,slow,5,$1,\na,fast,3,$4,\nb,slow,4,$0,a\nb,fast,1,$7,a\n"


def table(text, **options):
    return nb.read_project(io.StringIO(text), **options)


def column(header, cells, name, **options):
    rows = "".join(f"t{number};2;{cell}\n" for number, cell in enumerate(cells))
    return [own for _, own in table(f"Task;Duration (days);{header}\n{rows}", **options).nodes(data=name)]


@pytest.mark.parametrize(
    ("header", "cells", "name", "expected"),
    [
        ("Due date", ["3/4/2027", "3/25/2027", "", "-"], "due", ["2027-03-04", "2027-03-25", None, None]),
        ("Due", ["5", "6 days", "n/a", "2 weeks", "ASAP"], "due", [5, 6, None, "2 weeks", "ASAP"]),
        ("Due on", ["3/4/2027"], "due", ["3/4/2027"]),
        ("Priority", ["High", "low", "1 - Critical", ""], "weight", [4, 2, 5, None]),
        ("Priority", ["P1", "P3", "p2"], "weight", [3, 1, 2]),
        ("Prioridad", ["500", "900"], "weight", [500, 900]),
        ("Weight", ["20%", "1,5"], "weight", [0.2, 1.5]),
        ("Normal cost", ["$1,200.50", "2,000 USD", "7"], "cost", [1200.5, 2000, 7]),
        ("Kosten (EUR)", ["1.200,50 \u20ac", "3.000"], "cost", [1200.5, 3000]),
        ("Crash cost", ["5"], "cost", [None]),
    ],
)
def test_columns_for_aims(header, cells, name, expected):
    assert column(header, cells, name) == expected


def test_columns_that_the_user_names():
    assert column("Promised", ["4"], "due", columns={"due": "Promised"}) == [4]
    assert column("Class", ["high"], "weight", columns={"priority": "Class"}) == [4]
    G = table("Task,Start,Finish\na,2027-03-01,2027-03-03\n", columns={"due": "Finish"})
    assert (G.nodes["a"]["duration"], G.nodes["a"]["due"]) == (3, "2027-03-03")


def test_a_cell_that_is_not_understood_is_named_only_by_an_aim():
    G = table("task,duration,due,priority\na,2,soon,High\nb,1,3,Low\n")
    assert nb.min_time_schedule(G).makespan == 2
    with pytest.raises(nx.NetworkXError, match="activity 'a': due is 'soon'"):
        nb.best_schedule(G, "tardiness")
    with pytest.warns(UserWarning, match="'priority' gives the weights"):
        assert nb.best_schedule(G, "flow_time").aims[0].value == 4 * 2 + 2 * 1


def test_a_summary_passes_its_due_date_on():
    G = table("id,duration,outline level,due\nall,,1,4\na,2,2,\nb,6,2,9\n")
    assert dict(G.nodes(data="due")) == {"a": 4, "b": 4}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("crash.csv").write_text(CRASH)


def test_the_command_says_which_tasks_are_late(folder, capsys):
    plan = [str(HERE / "tables/due-priority-cost.csv"), "--start-date", "2027-03-01"]
    assert main(plan) == 0
    assert "2 activities are late: 'Erect shed' by 4 days, 'Lay base' by 3 days" in capsys.readouterr().err
    assert main([*plan, "--aims", "tardiness", "cost", "-o", "a.csv", "a.html", "a.json", "--gantt", "a.svg"]) == 0
    output = capsys.readouterr()
    assert "tardiness 22, cost 2500, optimal" in output.out
    assert "columns not used: '% Complete'" in output.err
    assert [row["late_by"] for row in csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines())] == [
        "0.0",
        "3.0",
        "4.0",
    ]
    assert nb.Schedule.from_dict(json.loads(Path("a.json").read_text())).late == {"2": 3, "3": 4}
    assert all(
        own in Path("a.html").read_text("utf-8")
        for own in ("2 activities are late", "<th>late by</th>", '"name":"due"')
    )
    assert ">+4<" in Path("a.svg").read_text()


def test_the_command_trades_time_against_cost(folder, capsys):
    assert main(["crash.csv", "--aims", "cost", "--tradeoff", "--tradeoff-chart", "a.svg", "--bottlenecks"]) == 0
    rows = [line.split()[:2] for line in capsys.readouterr().out.splitlines()[-5:]]
    assert rows == [["cost", "makespan"], ["1", "9"], ["4", "7"], ["8", "6"], ["11", "4"]]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("--aims cost+2*makespan crash.csv", 0, "cost+2*makespan 18"),
        ("crash.csv --aims cost --horizon 6", 0, "cost 8"),
        ("crash.csv --horizon 3", 3, "no schedule ends by the horizon 3"),
        ("crash.csv --aims cheap", 2, "'cheap' is not an aim"),
        ("crash.csv --aims cost --rates crew=3", 2, "rates names 'crew'"),
        ("crash.csv --aims cost --capacity 1 --rates 2", 0, "cost 18"),
    ],
)
def test_the_flags(folder, capsys, arguments, code, words):
    assert main(arguments.split()) == code
    assert words in "".join(capsys.readouterr())


def test_rates_costs_and_priorities_of_ms_project(tmp_path):
    G = nx.DiGraph(start_date="2027-03-01", calendar="mon-fri 08:00-16:00", capacity={"Ann": 1}, rates={"Ann": 50})
    G.add_node("1", duration=8, demand={"Ann": 1})
    nb.write_project(G, nb.min_time_schedule(G), path := tmp_path / "plan.xml")
    text = path.read_text("utf-8").replace(
        "<Milestone>", "<Priority>750</Priority><FixedCost>1250</FixedCost><Milestone>"
    )
    path.write_text(text.replace("</ResourceUID>", "</ResourceUID><Cost>43000</Cost>"), "utf-8")
    H = nb.read_project(path)
    assert (H.graph["rates"], H.nodes["1"]["weight"]) == ({"Ann": 50}, 1.5)
    assert nb.best_schedule(H, "cost").aims[0].value == 12.5 + 430


XER = """ERMHDR
%T|PROJECT
%F|proj_id|plan_start_date|plan_end_date
%R|1|2027-03-01 08:00|2027-03-01 12:00
%T|RSRC
%F|rsrc_id|rsrc_name|rsrc_type
%R|1|Ann|RT_Labor
%R|2|Sand|RT_Mat
%T|RSRCRATE
%F|rsrc_rate_id|rsrc_id|max_qty_per_hr|cost_per_qty|start_date
%R|1|1|1|30|2020-01-01 00:00
%R|2|1|1|40|2027-01-01 00:00
%R|3|1|1|99|2030-01-01 00:00
%T|TASK
%F|task_id|proj_id|task_code|remain_drtn_hr_cnt|priority_type
%R|1|1|A|6|PT_Top
%T|TASKRSRC
%F|taskrsrc_id|task_id|rsrc_id|remain_qty|remain_qty_per_hr|remain_cost
%R|1|1|1|6|1|240
%R|2|1|2|3|1|75
%T|PROJCOST
%F|cost_item_id|task_id|remain_cost
%R|1|1|100
"""


def test_rates_costs_and_due_dates_of_primavera():
    G = nb.read_project(io.StringIO(XER.replace("|", "\t")), "xer")
    assert [aim.value for aim in nb.best_schedule(G, ["cost", "tardiness"]).aims] == [6 * 40 + 75 + 100, 2 * 2]


def test_rates_costs_and_priorities_of_ganttproject():
    task = '<task id="0" start="2027-03-01" duration="2" priority="0" cost-manual-value="9" cost-calculated="false"/>'
    resource = '<resource id="1" name="Ann"><rate name="standard" value="80"/></resource>'
    allocation = '<allocation task-id="0" resource-id="1" load="50.0"/>'
    text = f"<tasks>{task}</tasks><resources>{resource}</resources><allocations>{allocation}</allocations>"
    G = nb.read_project(io.StringIO(f"<project>{text}</project>"), "gan")
    assert (nb.best_schedule(G, "cost").aims[0].value, G.nodes["0"]["weight"]) == (9 + 80, 0.5)

"""Setups, skills and stocks in tables, through the command, and in the charts and the report."""

import json
from pathlib import Path

import networkx as nx
import pytest
from table_writers import write_xlsx

import nx_burkov as nb
from nx_burkov.cli import main

TASKS = [
    ["Task", "Duration", "Predecessors", "Resources", "Family", "Needs", "Takes"],
    ["a", "2 hours", "", "Oven", "black", "Weld", "resin: 3"],
    ["b", "2 hours", "a", "Oven", "white", "2 weld", ""],
    ["c", "2 hours", "a", "Oven", "grey", "weld, fit", "2 resin"],
]
SHEETS = {
    "Setups oven": [
        ["", "Black", "White", "Grey"],
        ["start", "30 min", 0, 0],
        ["Black", "", 9, 1],
        ["White", 1, "", 1],
        ["Grey", 1, 1, ""],
    ],
    "People": [["Name", "Skills"], ["Ann", "weld; fit"], ["=Bo", "weld"]],
    "Stocks": [["Stock", "Amount", "Time"], ["resin", 3, ""], ["resin", 2, 4]],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.filterwarnings("ignore:.*minutes")
@pytest.mark.parametrize("people", [SHEETS["People"], None])
def test_a_workbook_brings_all_three(people, recwarn):
    marks = {"Skills": [["", "weld", "fit"], ["Ann", "x", "x"], ["=Bo", "x", ""]]}
    write_xlsx(
        "plan.xlsx", TASKS, **SHEETS if people else {name: SHEETS[name] for name in ("Setups oven", "Stocks")} | marks
    )
    G = nb.read_project("plan.xlsx")
    assert G.graph["skills"] == {"Ann": ["weld", "fit"], "=Bo": ["weld"]} and not recwarn.list
    assert (G.nodes["b"]["needs"], G.nodes["c"]["takes"]) == ({"weld": 2}, {"resin": 2})
    schedule = nb.min_time_schedule(G)
    assert (schedule.start["c"], schedule.makespan, schedule.optimal) == (4, 9, True)
    assert G.graph["setups"]["Oven"][""]["black"] == 0.5


def test_setups_for_no_known_resource_and_a_faulty_cell_are_named():
    write_xlsx("plan.xlsx", TASKS, **SHEETS | {"Setups oven": [*SHEETS["Setups oven"][:-1], ["Grey", 1, "long", ""]]})
    with pytest.raises(nx.NetworkXError, match="sheet 'Setups oven', row 5: 'long'"):
        nb.read_project("plan.xlsx")
    write_xlsx("plan.xlsx", TASKS, **{"Setups kiln": SHEETS["Setups oven"], "People": SHEETS["People"]})
    with pytest.raises(nx.NetworkXError, match="names no resource that the tasks use"):
        nb.read_project("plan.xlsx")


def test_the_command_takes_all_three_and_shows_them(capsys):
    Path("plan.csv").write_text(
        "task,duration,demand:oven,family,needs:weld,takes:resin\na,2,1,1,1,3\n<b>,2,1,2,2,\nc,2,1,1,1,2\n"
    )
    Path("setups.json").write_text(json.dumps({"oven": {"1": {"2": 3}, "2": {"1": 5}}}))
    options = "--capacity oven=1 --setups setups.json --skills ann=weld,fit $bo^$=weld --stocks resin=[[0,3],[4,2]]"
    outputs = "-o a.html a.csv --gantt a.svg --unit-chart b.svg --resource-chart c.svg"
    assert main(f"plan.csv {options} {outputs}".split()) == 0
    out, err = capsys.readouterr()
    assert (
        out.startswith("makespan 11, lower bound 11, optimal") and "the setups on oven" in out and "warning" not in err
    )
    assert "weld: ann, $bo^$" in out and "weld: ann, $bo^$" in Path("a.csv").read_text()
    page = Path("a.html").read_text()
    assert all(own in page for own in ('"name":"setup"', '"name":"stock"', "<td>weld: ann, $bo^$</td>"))
    for name, texts in (
        ("a", ["setup"]),
        ("b", ["setup", "oven", "$bo^$", "&lt;b&gt;"]),
        ("c", ["setup", "stock", "resin"]),
    ):
        assert all(f">{own}</text>" in Path(f"{name}.svg").read_text() for own in texts)
    assert main(f"plan.csv {options} --no-limits".split()) == 0 and capsys.readouterr().out.startswith("makespan 6")
    assert main(f"plan.csv {options} -o setups.json".split()) == 2

"""Three estimates in tables, and --risk."""

import json
from pathlib import Path

import networkx as nx
import pytest

import nx_burkov as nb
from nx_burkov.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(text):
    Path("plan.csv").write_text(text)
    return nb.read_project("plan.csv")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Task,Optimistic,Most likely,Pessimistic\nx,1,2,9\n", (3, 1, 2, 9)),
        ("Activity,a,m,b\nx,1,2,9\n", (3, 1, 2, 9)),
        ('Task,Duration\nx,"(1, 2, 9)"\n', (3, 1, 2, 9)),
        ("Task;Best case;Likely;Worst case\nx;4 hours;2 days;2 weeks\n", (18.5 / 6, 0.5, 2, 10)),
        ("Task,Unit,Optimistic,Likely,Pessimistic\nx,hours,8,16,72\ny,days,1,1,1\n", (3, 1, 2, 9)),
        ("Task,Duration,Optimistic,Pessimistic\nx,2 days,4 hours,9 days\n", (2, 0.5, None, 9)),
        ("Task,Duration,Optimistic,Likely,Pessimistic\nx,2,1,ask,9\ny,2,1,2,3\nz,2,1,2,3\n", (2, 1, "ask", 9)),
    ],
)
def test_a_table_keeps_its_estimates_in_the_unit_of_its_durations(text, expected):
    data = table(text).nodes["x"]
    assert tuple(map(data.get, ("duration", "optimistic", "likely", "pessimistic"))) == pytest.approx(expected)


def test_each_mode_has_estimates_of_its_own():
    G = table("Task,Mode,Optimistic,Likely,Pessimistic\nx,slow,7,8,9\nx,quick,1,2,3\n")
    assert nb.simulate(G, nb.min_time_schedule(G)).quantile(0.5) == pytest.approx(2, abs=0.01)


def test_estimates_out_of_order_stop_only_the_simulation(capsys):
    G = table("Task,Optimistic,Likely,Pessimistic\nx,4,1,4\ny,1,2,3\n")
    assert nb.min_time_schedule(G).makespan == 2
    with pytest.raises(nx.NetworkXError, match="'x' are out of order"):
        nb.simulate(G)
    assert main(["plan.csv", "--risk"]) == 2
    out, err = capsys.readouterr()
    assert not out and "'x' are out of order" in err


def test_the_command_gives_the_dates_a_chart_and_a_section(capsys):
    table("Task,Predecessors,Duration,Optimistic,Pessimistic\n<b>$x^$,,5,4,6\nb,<b>$x^$,1,,\n")
    words = "plan.csv --risk --start-date 2027-03-01 --calendar mon-fri --risk-chart risk.svg -o plan.html"
    assert main(words.split()) == 0
    out, err = capsys.readouterr()
    assert "is met in 50% of 10,000 runs" in out and "80%  2027-03-09 08:" in out and "not used" not in err
    assert ">&lt;b&gt;$x^$</text>" in Path("risk.svg").read_text()
    assert "<td>95%</td><td>2027-03-09 14:" in Path("plan.html").read_text()


def test_a_spread_asks_for_the_risk_and_json_stays_json(capsys):
    table("Task,Duration\nx,4\n")
    assert main(["plan.csv", "--risk"]) == 2 and "no duration varies" in capsys.readouterr().err
    assert main(["plan.csv", "--spread", "0.5", "1.5", "--runs", "200", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out) and "50% of 200 runs" in err

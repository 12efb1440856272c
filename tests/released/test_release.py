"""What was released keeps working: each release's examples, in its manual and docstrings, and its saved files."""

import doctest
import json
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from builders import section_2

import nx_burkov as nb
from nx_burkov.cli import main

HERE = Path(__file__).parent


@pytest.mark.filterwarnings("ignore:MS Project XML cannot hold")
@pytest.mark.parametrize("page", sorted(HERE.glob("*/examples/*.txt")), ids=lambda own: f"{own.parts[-3]} {own.stem}")
def test_examples(page, tmp_path, monkeypatch):
    (tmp_path / "docs/examples").mkdir(parents=True)
    for folder in (tmp_path, tmp_path / "docs/examples"):
        shutil.copy(page.parent / "shutdown.csv", folder)
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(page), module_relative=False, globs={"nb": nb, "nx": nx}, encoding="utf-8")
    assert (results.failed, results.attempted > 0) == (0, True)


def test_pickles_of_format_1_open():
    saved = pickle.loads((HERE / "54426ce/objects.pickle").read_bytes())
    assert all(own is getattr(nb, name) for name, own in saved["public names"].items())
    for schedule in saved["schedules"]:
        nb.check_schedule(section_2(), schedule)
        assert (schedule.makespan, schedule.optimal) == (Fraction(47, 2), True)
    first = saved["schedules"][0]
    assert (saved["pieces"], saved["intervals"]) == (first.pieces, first.intervals)
    assert saved["blocks"] == nb.BlocksOrder([0, 1], 2, 2)
    assert saved["interrupted"].schedule == first
    assert all(isinstance(error, nx.NetworkXException) for error in saved["errors"])


def test_pickles_and_files_of_format_2_open(tmp_path):
    saved = pickle.loads((HERE / "4a493bc/objects.pickle").read_bytes())
    data = json.loads((HERE / "4a493bc/schedule.json").read_text())
    assert all(own is getattr(nb, name) for name, own in saved["public names"].items())
    assert all(isinstance(error, nx.NetworkXException) for error in saved["errors"])
    (plain, zoned), G = saved["schedules"], nb.read_project(HERE / "4a493bc/examples/shutdown.csv")
    assert (plain.dates, plain.to_dict(), nb.Schedule.from_dict(data)) == (saved["dates"], data, plain)
    assert zoned.end_date.isoformat() == "2027-03-05T12:00:00+01:00"
    assert nb.slack(G, start_date="2027-03-01", calendar="mon-fri 06:00-16:00") == saved["floats"]
    nb.write_report(G, plain, tmp_path / "plan.html")
    assert "the rules that it was made under" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_file_of_format_3_opens():
    data = json.loads((HERE / "schedule_format_3.json").read_text())
    schedule = nb.Schedule.from_dict(data)
    assert (schedule.aims, schedule.late) == ((("tardiness", 6, 6), ("makespan", 12, 12)), {"a": 6})
    assert schedule.to_dict() == data


def test_the_readmes_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    options = "--capacity fitters=5 welders=2 crane=1 -o shutdown.dot shutdown.svg"
    assert main([str(HERE / "54426ce/examples/shutdown.csv"), *options.split()]) == 0
    assert capsys.readouterr().out.startswith("makespan 44, lower bound 44, optimal")
    assert all("Replace tubes" in Path(name).read_text("utf-8") for name in ("shutdown.dot", "shutdown.svg"))

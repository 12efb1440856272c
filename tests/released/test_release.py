"""What 54426ce released keeps working: the examples of its manual and docstrings, and the files that it saved."""

import doctest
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


@pytest.mark.parametrize("page", sorted(HERE.glob("examples/*.txt")), ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copy(HERE / "examples/shutdown.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(page), module_relative=False, globs={"nb": nb, "nx": nx}, encoding="utf-8")
    assert (results.failed, results.attempted > 0) == (0, True)


def test_pickles_open():
    saved = pickle.loads((HERE / "objects.pickle").read_bytes())
    assert all(own is getattr(nb, name) for name, own in saved["public names"].items())
    for schedule in saved["schedules"]:
        nb.check_schedule(section_2(), schedule)
        assert (schedule.makespan, schedule.optimal) == (Fraction(47, 2), True)
    first = saved["schedules"][0]
    assert (saved["pieces"], saved["intervals"]) == (first.pieces, first.intervals)
    assert saved["blocks"] == nb.BlocksOrder([0, 1], 2, 2)
    assert saved["interrupted"].schedule == first
    assert all(isinstance(error, nx.NetworkXException) for error in saved["errors"])


def test_the_readmes_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    options = "--capacity fitters=5 welders=2 crane=1 -o shutdown.dot shutdown.svg"
    assert main([str(HERE / "examples/shutdown.csv"), *options.split()]) == 0
    assert capsys.readouterr().out.startswith("makespan 44, lower bound 44, optimal")
    assert all("Replace tubes" in Path(name).read_text("utf-8") for name in ("shutdown.dot", "shutdown.svg"))

"""The manual's examples run, and its table of what is proved is true."""

import doctest
import inspect
import math
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from random_models import solved

import nx_burkov as nb
from nx_burkov.cli import main

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.filterwarnings("ignore:MS Project XML cannot hold")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for name in ("shutdown.csv", "refit.xer"):
        shutil.copy(ROOT / "docs/examples" / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def failures(text, name, names):
    examples = doctest.DocTestParser().get_doctest(text.replace("```", "\n"), names, name, name, 0)
    return doctest.DocTestRunner().run(examples).failed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_examples_run_and_links_resolve(page):
    text = page.read_text("utf-8")
    assert failures(text, page.name, {}) == 0
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert heading in anchors(linked) if heading else linked.exists()


@pytest.mark.parametrize("name", nb.__all__)
def test_public_name_is_documented_and_its_example_runs(name):
    assert failures(inspect.getdoc(getattr(nb, name)), name, {"nb": nb, "nx": nx}) == 0
    assert name in re.findall(r"\w+", (ROOT / "docs/api.md").read_text("utf-8"))


@pytest.mark.filterwarnings("default:MS Project XML cannot hold")
def test_the_readmes_first_command(capsys):
    command = re.search(r"\.venv/bin/nx-burkov (.*)", (ROOT / "README.md").read_text("utf-8"))[1]
    assert main(shlex.split(command)) == 0
    result, claim, figures = capsys.readouterr().out.splitlines()[:3]
    assert result == "ends Fri 2027-03-05 12:00, after 46 working hours; optimal"
    assert all(own in claim for own in ("fitters 5", "mon-fri 06:00-16:00", "no interruptions"))
    assert figures.endswith("makespan 108, lower bound 108, optimal")
    assert all(own in Path("shutdown.html").read_text("utf-8") for own in (claim, "46 working hours", "cannot hold"))
    assert f"{result} with no interruptions" in Path("shutdown.svg").read_text("utf-8")
    assert all("Replace tubes" in Path(f"shutdown.{kind}").read_text("utf-8") for kind in ("html", "xml", "svg"))


def test_the_sweep_on_processes_and_on_dask():
    output = subprocess.check_output([sys.executable, "docs/examples/what_if.py"], text=True)
    assert output.splitlines() == ["processes: [51.0, 44.0, 40.0]", "dask: [51.0, 44.0, 40.0]"]


# For each row of the table, in its order: the attributes of activity k, and the call's arguments.
ROWS = [
    (lambda k: {"duration": 2 + k, "demand": 2 + k % 2}, {"conflicts": [(0, 1)]}),
    (lambda k: {"duration": 2 + k, "demand": 2, "release": k}, {}),
    (lambda k: {"duration": 2 + k, "demand": 2, "deadline": 30}, {"capacity": [(0, 5), (4, 0), (6, 5)]}),
    (
        lambda k: {"duration": 2 + k, "demand": 2, "calendar": {"days": ("mon-thu", "tue-sat")[k % 2]}},
        {"start_date": "2027-03-01"},
    ),
    (lambda k: {"duration": 2 + k, "demand": 2}, {"conflicts": nx.Graph([(0, 1, {"lag": 2}), (1, 3, {"lag": 1})])}),
    (lambda k: {"duration": 2 + k, "demand": 2, "efficiency": [(0, 1), (3, 0.5)]}, {}),
    (lambda k: {"work": 2 + k, "levels": [2, 3], "exponent": 0.5}, {}),
    (lambda k: {"work": 2 + k, "exponent": 0.5}, {}),
    (lambda k: {"work": 2 + k, "exponent": 0.4 + k / 10, "state_factor": math.exp}, {}),
    (lambda k: {"work": 2 + k, "exponent": 0.5 + k / 2, "max_level": 4}, {}),
    (lambda k: {"work": 2 + k, "exponent": 0.5, "release": k}, {"capacity": [(0, 5), (2, 3)]}),
    (lambda k: {"work": 2 + k, "drift": 0.1}, {}),
    (lambda k: {"work": 2 + k, "demand": 1 if k else -1, "max_level": 3}, {}),
    (lambda k: {"work": 4}, {"allocations": [dict.fromkeys(range(4), 1)]}),
    (lambda k: {"work": 2 + k}, {"admissible": lambda levels: math.hypot(*levels.values()) <= 2}),
]
TABLE = re.findall(
    r"^\|.*?((?:\| (?:proved|bounded|refused|if constant) ){4})\|$",
    (ROOT / "docs/model.md").read_text("utf-8"),
    re.MULTILINE,
)


@pytest.mark.parametrize("clock", [{}, {"start_date": "2027-03-01", "calendar": {"days": "mon-fri"}}], ids=len)
@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize(("row", "cells"), list(zip(ROWS, TABLE, strict=True)))
def test_every_cell_of_what_is_proved(row, cells, column, clock):
    (attributes, arguments), promise = row, cells.split("|")[column + 1].strip()
    G = nx.DiGraph([(0, 2), (1, 2)] if column >= 2 else [], capacity=5)
    G.add_nodes_from((k, attributes(k)) for k in range(4))
    arguments = arguments | clock | {"preemptive": column % 2 == 0}
    if promise == "refused":
        with pytest.raises(nx.NetworkXNotImplemented, match="together with precedence"):
            nb.min_time_schedule(G, **arguments)
        return
    schedule = solved(G, **arguments)
    assert 0 < schedule.lower_bound <= schedule.makespan
    assert schedule.optimal or promise == "bounded"


def test_if_constant_is_refused_when_the_best_schedule_is_not():
    G = nx.DiGraph()
    G.add_nodes_from("abc", duration=2)
    with pytest.raises(nx.NetworkXNotImplemented, match=r"preemptive=False.*admissible"):
        nb.min_time_schedule(G, admissible=lambda levels: sum(levels.values()) <= 2, preemptive=False)

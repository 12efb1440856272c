"""What pandas holds, as a table or in a graph; and files that are open already."""

import io
import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from table_writers import write_xlsx

import nx_burkov as nb
from nx_burkov.reading.layout import ATTRIBUTES, GRAPH_ATTRIBUTES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TEXT = "ID,Task,Duration,Predecessors,Release\n1,Dig,2,,\n2,Café,3.5,1,4\n3,Cure,1,2,\n"
MISSING = [None, math.nan, np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT", "s")]


def contents(G):
    return list(G.nodes(data=True)), list(G.edges(data=True)), G.graph


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plan.csv").write_text(TEXT, "utf-8")
    return tmp_path / "plan.csv"


@pytest.mark.parametrize(
    "options", [{}, {"index_col": "ID"}, {"dtype": str}, {"header": None}, {"dtype_backend": "numpy_nullable"}]
)
def test_a_frame_gives_the_graph_of_its_file(path, options):
    frame = pd.read_csv(path, **options)
    before = frame.copy()
    assert contents(nb.read_project(frame)) == contents(nb.read_project(path))
    assert frame.equals(before)


def test_the_types_of_pandas():
    frame = pd.DataFrame(
        {
            "duration": pd.to_timedelta(["90min", "2h", "1h"]),
            "predecessors": [[], ["a"], np.array(["a", "b"])],
            "release": pd.to_datetime([None, "2027-03-01 04:00", None]),
            "demand": [{"crew": 1}, None, {"crew": 2}],
        },
        index=list("abc"),
    )
    schedule = nb.min_time_schedule(nb.read_project(frame), {"crew": 2}, start_date="2027-03-01")
    assert dict(schedule.finish) == {"a": 1.5, "b": 6, "c": 7}


def test_a_frame_of_edges():
    G = nx.DiGraph([("A", "B", {"duration": 3}), ("B", "C", {"duration": 4}), ("A", "C", {"duration": 2})])
    assert list(nb.read_project(nx.to_pandas_edgelist(G)).edges(data="duration")) == list(G.edges(data="duration"))


def test_a_frame_whose_header_is_a_title(tmp_path):
    write_xlsx(
        tmp_path / "plan.xlsx", [["The shed"], [], ["Task", "Duration", "Predecessors"], ["a", 2], ["b", 3, "a"]]
    )
    assert contents(nb.read_project(pd.read_excel(tmp_path / "plan.xlsx", engine="openpyxl"))) == contents(
        nb.read_project(tmp_path / "plan.xlsx")
    )


def test_open_files(path, tmp_path):
    write_xlsx(tmp_path / "plan.xlsx", [line.split(",") for line in TEXT.splitlines()])
    with open(path, encoding="utf-8") as text, open(path, "rb") as binary, open(tmp_path / "plan.xlsx", "rb") as book:
        for file in (text, binary, book, io.StringIO(TEXT), io.BytesIO((tmp_path / "plan.xlsx").read_bytes())):
            assert contents(nb.read_project(file)) == contents(nb.read_project(path))
            assert not file.closed
    assert list(nb.read_project(io.StringIO("digraph {a [duration=2]}"), "dot")) == ["a"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([1, 2], "expected a path, an open file or a pandas DataFrame, not list"),
        (io.StringIO(), "the open file: it is empty"),
        (io.TextIOWrapper(io.BytesIO(b"PK\3\4\xff"), "utf-8"), "open it with 'rb'"),
        (pd.DataFrame(), "the DataFrame: it is empty"),
        (pd.DataFrame({"task": ["a", "b"], "duration": [1, math.nan]}), "the DataFrame: row 3.*no duration"),
    ],
)
def test_what_cannot_be_read(source, words):
    with pytest.raises(nx.NetworkXError, match=words):
        nb.read_project(source)


def test_pandas_is_not_imported_for_a_file(path):
    program = f"import sys, nx_burkov; nx_burkov.read_project({str(path)!r}); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("missing", MISSING, ids=repr)
def test_a_missing_value_is_not_given(missing):
    G = nx.DiGraph(**dict.fromkeys((*GRAPH_ATTRIBUTES, "calendar", "min_run", "max_interruptions"), missing))
    G.add_node("a", **dict.fromkeys(ATTRIBUTES, missing) | {"duration": 2, "demand": {"crew": 1, "crane": missing}})
    G.add_node("b", **dict.fromkeys(ATTRIBUTES, missing) | {"modes": [{"duration": 3, "demand": missing}]})
    G.add_node("c", duration=1, consumes={"money": 1, "fuel": missing})
    G.add_edge("a", "b", **dict.fromkeys(ATTRIBUTES, missing))
    schedule = nb.min_time_schedule(G, {"crew": 1}, budget={"money": 1})
    assert (schedule.makespan, nb.slack(G, schedule, capacity={"crew": 1}, budget={"money": 1}) is not None) == (
        5,
        True,
    )
    assert nb.min_time_schedule(nx.DiGraph([(0, 1, {"duration": 2, "release": missing})])).makespan == 2


@pytest.mark.parametrize("missing", MISSING, ids=repr)
def test_a_missing_duration_is_an_error(missing):
    G = nx.DiGraph()
    G.add_nodes_from([("a", {"duration": 1}), ("b", {"duration": missing})])
    with pytest.raises(nx.NetworkXError, match=r"'b'.*duration"):
        nb.min_time_schedule(G)


def test_a_missing_value_in_a_flow_network():
    G = nx.DiGraph([("s", "m", {"capacity": 4, "gain": math.nan}), ("m", "t", {"capacity": None, "gain": 0.5})])
    assert nb.maximum_gain_flow(G, "s", "t")[0] == 2

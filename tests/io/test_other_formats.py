import json
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
import tool_plans
from builders import section_2

import nx_burkov as nb

PSPLIB = """\
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  0   N
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1
------------------------------------------------------------------------
  1      1     0       0
  2      1     3       2
  3      1     4       2
  4      1     0       0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1
    3
************************************************************************
"""
TIME_LAGS = """\
2 1 0 0
0 1 2 1 2 [0] [0]
1 1 2 2 3 [1] [3]
2 1 2 1 3 [-5] [4]
3 1 0
0 1 0 0
1 1 3 2
2 1 4 2
3 1 0 0
3
"""
SAMPLES = {
    "plan.sch": (TIME_LAGS, 7),
    "links.csv": ("task,duration,predecessors\na,10,\nb,8,aFS-4\nc,5,bFF\n", 14),
    "plan.sm": (PSPLIB, 7),
    "plan.rcp": ("4 1\n3\n0 0 2 2 3\n3 2 1 4\n4 2 1\n4\n0 0 0\n", 7),
    "plan.col": ("c a path\np edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 3\nn 2 5\n", 6),
    "plan.json": (json.dumps(nx.node_link_data(section_2(), edges="links")), 23.5),
    "plan.graphml": ("\n".join(nx.generate_graphml(section_2())), 23.5),
    "plan.dot": (nx.nx_pydot.to_pydot(section_2()).to_string().replace("{", "{ capacity=30", 1), 23.5),
    "plan.csv": ("task,duration,predecessors\na,1,\nb,2,a\n", 3),
}


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return nb.read_project(folder / name)


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format(tmp_path, name):
    text, makespan = SAMPLES[name]
    assert nb.min_time_schedule(read(tmp_path, name, text)).makespan == makespan
    (tmp_path / "windows").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert nb.min_time_schedule(nb.read_project(tmp_path / "windows", name.split(".")[1])).makespan == makespan


@pytest.mark.parametrize("name", [*SAMPLES, "assignment-lag.xer", "uneven-progress.xml", "earliest-begin-off.gan"])
def test_damage_gives_a_schedule_or_a_named_error(tmp_path, name):
    """In a process of its own, which has a cap on its memory and its time."""
    text = SAMPLES[name][0] if name in SAMPLES else (tool_plans.SAMPLES / name).read_text()
    (tmp_path / name).write_text(text, encoding="utf-8")
    script = Path(__file__).parents[1] / "fuzzing.py"
    result = subprocess.run([sys.executable, script, tmp_path / name, "200"], capture_output=True, timeout=120)
    assert result.returncode == 0, result.stderr.decode()


def test_durations_beside_a_dimacs_file(tmp_path):
    (tmp_path / "g.col.w").write_text("2\n3.5\n")
    assert dict(read(tmp_path, "g.col", "p edge 2 1\ne 1 2\n").nodes(data="duration")) == {1: 2, 2: 3.5}


def test_the_dot_language(tmp_path):
    G = read(
        tmp_path,
        "g.dot",
        r"""/* a comment */ DiGraph "plan" {
            graph [capacity="{'crew': 2}"]; node [duration=1]
            subgraph cluster_site { node [duration=2.5]; "a:1"; "node" [label="6\" pipe\nC:\\"] }
            late [duration="1e" + "3"]  // another
            {"a:1" "node"} -> b:port:n -> c, late [lag=2]
            c [label=<<b>x</b>>]
        }""",
    )
    assert dict(G.nodes(data="duration")) == {"a:1": 2.5, "node": 2.5, "late": 1000, "b": 1, "c": 1}
    assert set(G.edges(data="lag")) == {("a:1", "b", 2), ("node", "b", 2), ("b", "c", 2), ("b", "late", 2)}
    assert (G.nodes["node"]["label"], G.graph["capacity"]) == ('6" pipe C:\\', {"crew": 2})


def test_a_drawn_network_reads_back(tmp_path):
    nb.write_dot(nb.min_time_schedule(section_2()), tmp_path / "network.dot")
    assert nb.min_time_schedule(nb.read_project(tmp_path / "network.dot")).makespan == 23.5


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.mm", PSPLIB.replace("2        1 ", "2        3 "), "with 6 modes, durations for 4"),
        ("a.sm", PSPLIB.replace("0   N", "1   N"), "2 resources.*1 capacities"),
        ("a.sm", PSPLIB[:-80], "cut short"),
        ("a.rcp", "2 1\n3\n1 1 1 3\n1 1 0", "line 3.*successor 3"),
        ("a.rcp", "2 1\n3\n1 1 1 2\n", "ends where job 2"),
        ("a.sch", TIME_LAGS.replace("[-5] ", ""), "line 4"),
        ("a.sch", TIME_LAGS[:-12], "states 2 jobs"),
        ("a.col", "p edge 2 3\ne 1 2\n", "states 3 edges"),
        ("a.col", "p edge 999999999 0\n", "limit"),
        ("a.json", "[" * 100_000, "nesting"),
        ("a.json", '{"nodes": [{"id": 1}, {"id": 1}]}', "repeated"),
        ("a.json", '{"nodes": [{"id": 1, "duration": 1, "duration": 2}]}', "repeated"),
        ("a.json", '{"directed": true, "nodes": [], "edges": [{"source": 1, "target": 2}]}', "not among the nodes"),
        ("a.json", '{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 2}]}', "'directed'"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
        ("a.graphml", "<a>" * 1000, "nesting"),
        ("a.dot", "digraph {" + "{" * 1000, "nesting"),
        ("a.dot", "digraph {\n a -- b }", "line 2"),
        ("a.dot", "digraph { a [duration=3d] }", "quotes"),
        ("a.dot", "digraph {} digraph {}", "end of the file"),
        ("a.xlsx", "task,duration", "not a readable XLSX"),
        ("a.docx", "", "unknown"),
    ],
)
def test_refusals(tmp_path, name, text, words):
    with pytest.raises(nx.NetworkXError, match=words):
        read(tmp_path, name, text)


def test_missing_and_oversized_files(tmp_path):
    with pytest.raises(nx.NetworkXError, match="cannot be read"):
        nb.read_project(tmp_path / "none.csv")
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(nx.NetworkXError, match="64 MiB"):
        nb.read_project(tmp_path / "big.csv")

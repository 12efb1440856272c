import json
import shutil
from xml.etree import ElementTree

import networkx as nx
import pygraphviz
import pytest
from builders import section_2, section_3, timed

import nx_burkov as nb

AWKWARD = [
    "a:1",
    "a:2",
    "graph",
    "Node",
    "EDGE",
    "strict",
    '6" pipe',
    "C:\\",
    "a\\nb",
    "\\N",
    "<b>x</b>",
    "Этап 1",
    "&amp;",
    '"]; x [URL="y',
    1,
    "1",
    (1, "a"),
]


def laid_out(text):
    """What Graphviz itself makes of the text."""
    return json.loads(pygraphviz.AGraph(string=text).draw(format="json", prog="dot"), strict=False)


def shown(text, kind):
    """The lines of text on each node or edge of the rendered picture."""
    svg = ElementTree.fromstring(pygraphviz.AGraph(string=text).draw(format="svg", prog="dot"))
    groups = sorted(svg.findall(f".//*[@class='{kind}']"), key=lambda group: int(group.get("id")[4:]))
    return [[line.text for line in group.findall("{*}text")] for group in groups]


@pytest.fixture(params=["text", "pydot", "graphviz"])
def export(request):
    return {
        "text": nb.to_dot,
        "pydot": lambda *x, **options: nb.to_pydot(*x, **options).to_string(),
        "graphviz": lambda *x, **options: nb.to_graphviz(*x, **options).source,
    }[request.param]


def test_names_are_shown_as_typed_and_stay_distinct(export):
    G = nx.path_graph(AWKWARD)
    for name in ("name", "image", "URL", "shape"):
        nx.set_node_attributes(G, "secret", name)
    assert shown(export(G), "node") == [[str(name)] for name in AWKWARD]
    assert "secret" not in export(G)


def test_labels_of_a_schedule(export):
    text = export(nb.min_time_schedule(timed(nx.empty_graph(AWKWARD), 2)))
    assert shown(text, "edge") == [[f"{name} (2)"] for name in AWKWARD]


def test_a_very_long_label():
    label = 'é"\\' * 8000
    assert shown(nb.to_dot(nx.empty_graph([label])), "node") == [[label]]


def test_figure_3(export):
    drawing = laid_out(text := export(nb.min_time_schedule(section_2())))
    across = [float(node["pos"].split(",")[0]) for node in drawing["objects"]]
    assert across == sorted(across)
    assert ["4", "t = 23.5"] in shown(text, "node")
    assert ["IV (20)"] in shown(text, "edge")


def test_figure_2(export):
    N = nb.transport_network(section_3(), 10)
    flow = nb.maximum_gain_flow(N, "source", "sink", maximize="source", method="primal-dual")[1]
    drawing = laid_out(export(N, flow=flow))
    assert len({node["pos"].split(",")[0] for node in drawing["objects"] if "pos" in node}) == 4
    assert {"\u2264 30  [30]", "\u00d7 3  [20/3]"} <= {edge["label"] for edge in drawing["edges"]}


def test_figure_5(export):
    G = timed(nx.cycle_graph(5))
    added = nb.comparability_completion(G)
    drawing = laid_out(export(G, added=added, network=nb.min_time_orientation(G)))
    assert sum(edge.get("style") == "dashed" for edge in drawing["edges"]) == len(added) > 0
    assert [len(group["nodes"]) for group in drawing["objects"] if "nodes" in group] == [5, 5]


def test_renders_without_the_dot_program(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setenv("PATH", "")
    nb.to_graphviz(nx.path_graph(["Этап", 2])).render(tmp_path / "picture", format="svg")
    assert "Этап" in (tmp_path / "picture.svg").read_text("utf-8")


def test_a_plan_and_its_order_graph_show_times_floats_and_groups():
    G = nx.DiGraph([("a", "b")], capacity={"crane": 1})
    G.add_nodes_from("ac", duration=3, demand={"crane": 1}, group='"Lift" & <more>')
    G.add_node("b", duration=1)
    text = nb.to_dot(G)
    assert r'"a\n(3)\n0 to 3\ncritical"' in text and r"0 to 3\nfloat 1" in text
    assert [own.get_label() for own in nb.to_pydot(G).get_subgraphs()] == [r'"\"Lift\" &amp; <more>"']
    text = nb.to_dot(nb.order_graph(G, nb.min_time_schedule(G, preemptive=False)))
    assert r"3 to 6\ncritical" in text and 'style="dashed", label="crane", color="#c0392b"' in text

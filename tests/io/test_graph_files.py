"""The DOT reader against Graphviz's parser, and the GraphML reader against NetworkX's."""

import random

import networkx as nx
import pygraphviz
import pytest

import nx_burkov as nb


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return nb.read_project(folder / name)


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        ("digraph { node [duration=1]; subgraph s { node [duration=5]; a } subgraph s { b } a->b }", 10),
        (
            "digraph { node[duration=1]; subgraph x { subgraph s {a [duration=5]} }"
            " subgraph y { subgraph s {b} -> c } }",
            5,
        ),
        ("strict digraph { node[duration=1]; a->b; edge [lag=5]; a->b }", 2),
    ],
)
def test_scopes_in_dot(tmp_path, text, makespan):
    assert nb.min_time_schedule(read(tmp_path, "plan.dot", text)).makespan == makespan


def random_dot(seed):
    draw = random.Random(seed)
    keyword, arrow = draw.choice([("digraph", "->"), ("DiGraph", "->"), ("graph", "--")])

    def node():
        return draw.choice(["a", "b", '"b"', "c:n", '"d e"', '"d" + " e"', "é", "f_1", '"g\\"h"'])

    def attributes(name):
        value = draw.randint(1, 9)
        return draw.choice([f"[{name}={value}]", f'["{name}"="{value}";]', f"[{name}=1][color=red, {name}={value}.5]"])

    def subgraph(depth):
        return draw.choice(["", "subgraph ", "subgraph s ", "subgraph t "]) + "{ " + statements(depth + 1) + " }"

    def statement(depth):
        kind = draw.randrange(7 if depth < 3 else 5)
        if kind < 2:
            return ["node " + attributes("duration"), "edge " + attributes("lag")][kind]
        if kind == 2:
            return node() + draw.choice(["", attributes("duration")])
        if kind == 5:
            return subgraph(depth)
        ends = [subgraph(depth) if kind == 6 and draw.random() < 0.6 else node() for _ in range(draw.randint(2, 3))]
        return f" {arrow} ".join(ends) + draw.choice(["", attributes("lag")])

    def statements(depth):
        return draw.choice(["; ", "\n", " /* } */ ", " // {\n"]).join(
            statement(depth) for _ in range(draw.randint(1, 4))
        )

    return f"{draw.choice(['', 'strict '])}{keyword} {{ node [duration=7]; z; {statements(0)} }}"


def contents(G, ordered):
    durations = {str(node): float(G.nodes[node]["duration"]) for node in G}
    edges = [((u, v) if ordered else tuple(sorted((u, v))), float(lag or 0)) for u, v, lag in G.edges(data="lag")]
    return durations, sorted(edges)


@pytest.mark.parametrize("seed", range(300))
def test_dot_agrees_with_graphviz(tmp_path, seed):
    text = random_dot(seed)
    theirs, expected = pygraphviz.AGraph(string=text), nx.MultiDiGraph()
    expected.add_nodes_from((str(node), {"duration": node.attr["duration"]}) for node in theirs)
    expected.add_edges_from((*map(str, edge), {"lag": edge.attr["lag"]}) for edge in theirs.edges())
    assert contents(read(tmp_path, "plan.dot", text), theirs.directed) == contents(expected, theirs.directed), text


@pytest.mark.parametrize("seed", range(60))
def test_graphml_agrees_with_networkx(tmp_path, seed):
    draw = random.Random(seed)
    G = draw.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])(capacity=draw.choice([3, 2.5]))
    for name in draw.sample(["a", "b", "<c>", "d & e", "é", "007"], 4):
        G.add_node(name, duration=draw.choice([1, 2.5]), **draw.choice([{}, {"label": "x < y"}, {"done": True}]))
    for _ in range(draw.randint(0, 7)):
        G.add_edge(*draw.sample(list(G), 2), **draw.choice([{}, {"lag": 2}, {"lag": 0.5}]))
    nx.write_graphml(G, tmp_path / "plan.graphml", infer_numeric_types=seed % 2, named_key_ids=seed % 2)
    ours, theirs = nb.read_project(tmp_path / "plan.graphml"), nx.read_graphml(tmp_path / "plan.graphml")
    assert (ours.is_directed(), ours.graph["capacity"]) == (theirs.is_directed(), theirs.graph["capacity"])
    assert dict(ours.nodes.items()) == dict(theirs.nodes.items())
    assert contents(ours, G.is_directed()) == contents(theirs, G.is_directed())


def graphml(keys, body):
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}'
        f'<graph edgedefault="directed"><node id="a"/><node id="b"/>{body}</graph></graphml>'
    )


def key(name, scope, default):
    return f'<key id="{name}" for="{scope}" attr.name="{name}" attr.type="int"><default>{default}</default></key>'


def test_graphml_defaults_of_every_scope(tmp_path):
    text = graphml(key("duration", "node", 2) + key("demand", "all", 1) + key("capacity", "graph", 1), "")
    assert nb.min_time_schedule(read(tmp_path, "plan.graphml", text)).makespan == 4


def test_graphml_parallel_edges_keep_apart(tmp_path):
    edges = '<edge source="a" target="b"><data key="lag">5</data></edge><edge id="0" source="a" target="b"/>'
    G = read(tmp_path, "plan.graphml", graphml(key("duration", "node", 2) + key("lag", "edge", 1), edges))
    assert sorted(lag for *_, lag in G.edges(data="lag")) == [1, 5]


def test_graphml_edge_from_an_undeclared_node(tmp_path):
    with pytest.raises(nx.NetworkXError, match="'c'"):
        read(tmp_path, "plan.graphml", graphml(key("duration", "node", 2), '<edge source="c" target="b"/>'))

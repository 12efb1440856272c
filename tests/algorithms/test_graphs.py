from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_burkov as nb


def has_certificate(G):
    """Whether G is a comparability graph, once the orientation or the witness has been checked."""
    try:
        D = nb.transitive_orientation(G)
    except nb.NotComparabilityGraph as error:
        walk = error.witness
        assert len(walk) % 2 == 1
        assert all(G.has_edge(walk[k - 1], walk[k]) and not G.has_edge(walk[k - 2], walk[k]) for k in range(len(walk)))
        return False
    assert (set(D), D.number_of_edges()) == (set(G), G.number_of_edges())
    assert all(G.has_edge(u, v) and set(D[v]) <= set(D[u]) for u, v in D.edges)
    return True


def test_every_graph_of_up_to_seven_nodes():
    counts = Counter()
    for G in nx.graph_atlas_g():
        answer = nb.is_comparability_graph(G)
        assert answer == has_certificate(G)
        counts[len(G)] += answer
    assert [counts[size] for size in range(7)] == [1, 1, 2, 4, 11, 33, 144]


def test_large_dense_and_sparse_graphs():
    rank = np.random.default_rng(0).permutation(150)
    assert has_certificate(nx.Graph(np.argwhere(np.triu(rank[:, None] < rank, 1)).tolist()))
    assert not has_certificate(nx.gnp_random_graph(150, 0.5, seed=0))
    assert has_certificate(nx.cycle_graph(3000))
    assert not has_certificate(nx.cycle_graph(3001))


@given(st.lists(st.floats(-1, 9), max_size=9), st.floats(0, 1), st.integers(0, 99))
def test_independent_set_against_every_subset(weights, density, seed):
    G = nx.gnp_random_graph(len(weights), density, seed=seed)
    nx.set_node_attributes(G, dict(enumerate(weights)), "weight")
    nodes, weight = nb.max_weight_independent_set(G)
    subsets = (own for size in range(len(G) + 1) for own in combinations(G, size))
    best = max(
        sum(weights[node] for node in own)
        for own in subsets
        if not any(G.has_edge(*pair) for pair in combinations(own, 2))
    )
    assert not G.subgraph(nodes).number_of_edges()
    assert weight == sum(weights[node] for node in nodes) == pytest.approx(best)


def test_independent_set_of_a_large_bipartite_graph_follows_koenig():
    G = nx.bipartite.random_graph(200, 200, 0.012, seed=1)
    nodes, weight = nb.max_weight_independent_set(G)
    assert not G.subgraph(nodes).number_of_edges()
    assert weight == len(G) - len(nx.bipartite.maximum_matching(G, range(200))) // 2


@pytest.mark.parametrize(("size", "density"), [(70, 0.6), (1600, 0.004)])
def test_backend_agrees_with_networkx(size, density):
    G = nx.fast_gnp_random_graph(size, density, seed=2)
    nx.set_node_attributes(G, {node: node * 7 % 31 - 2 for node in G}, "weight")
    nodes, weight = nx.max_weight_clique(G, backend="burkov")
    assert all(G.has_edge(*pair) for pair in combinations(nodes, 2))
    assert weight == nx.max_weight_clique(G)[1]


def test_bad_graphs():
    with pytest.raises(nx.NetworkXNotImplemented, match="directed"):
        nb.is_comparability_graph(nx.DiGraph())
    with pytest.raises(nx.NetworkXError, match="node 0 has a self-loop"):
        nb.fractional_chromatic_number(nx.Graph([(0, 0)]))
    with pytest.raises(nx.NetworkXError, match="node 0 has no 'duration'"):
        nb.min_time_orientation(nx.path_graph(2))

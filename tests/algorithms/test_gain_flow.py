import math
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_burkov as nb

both_methods = pytest.mark.parametrize("method", ["auto", "primal-dual"])
ends = st.integers(0, 4)


def network(*arcs, kind=nx.DiGraph, nodes=()):
    G = kind()
    G.add_nodes_from(nodes)
    for u, v, *numbers in arcs:
        G.add_edge(
            u, v, **{name: own for name, own in zip(("capacity", "gain"), numbers, strict=False) if own is not None}
        )
    return G


def assert_proved(G, s, t, **options):
    """The flow is feasible, has the stated value, and the prices allow no more."""
    (value, flow), prices = nb.maximum_gain_flow(G, s, t, **options), nb.gain_flow_prices(G, s, t, **options)
    sign = 1 if options.get("maximize", "sink") == "sink" else -1
    inflow, bound = dict.fromkeys(G, 0), 0
    for (u, v, *key), data in G.edges.items():
        amount, gain = flow[u][v][key[0]] if key else flow[u][v], data.get("gain", 1)
        assert 0 <= amount <= data.get("capacity", math.inf) + 1e-12
        inflow[u] -= amount
        inflow[v] += gain * amount
        if (profit := sign * (gain * prices[v] - prices[u])) > 1e-9:
            bound += profit * data["capacity"]
    assert all(abs(inflow[node]) < 1e-8 for node in G if node not in (s, t))
    assert float(value) == pytest.approx(float(bound)) == float(inflow[t] if sign == 1 else -inflow[s])
    return value


@both_methods
def test_cases(method):
    assert assert_proved(network(("s", "a", 10, 0.5), ("a", "t", 10, 0.8)), "s", "t", method=method) == 4
    assert assert_proved(network(*[("s", "t", 1.5)] * 2, kind=nx.MultiDiGraph), "s", "t", method=method) == 3
    arcs = zip(["sa", "sb", "ab", "ba", "ac", "at", "bt", "ct"], [2, 2, 1, 0.1, 2, 1, 1, 2], strict=True)
    assert float(
        assert_proved(network(*((*arc, room) for arc, room in arcs)), "s", "t", method=method)
    ) == pytest.approx(3.1)
    assert assert_proved(network(nodes="st"), "s", "t", method=method) == 0


def test_a_gainful_cycle_makes_flow():
    G = network(("a", "b", 1, 2), ("b", "a"), ("b", "t"), nodes="s")
    assert assert_proved(G, "s", "t") == 1
    with pytest.raises(nx.NetworkXNotImplemented, match=r"gainful cycle '[ab]' -> '[ab]' -> "):
        nb.maximum_gain_flow(G, "s", "t", method="primal-dual")


@given(st.lists(st.tuples(ends, ends, st.integers(0, 9), st.sampled_from([0, 0.5, 1, 1.5, 3])), max_size=12))
def test_any_multigraph(arcs):
    G = network(*arcs, kind=nx.MultiDiGraph, nodes=range(5))
    assert min(assert_proved(G, 0, 4), assert_proved(G, 0, 4, maximize="source")) >= 0


@pytest.mark.parametrize("maximize", ["sink", "source"])
@given(st.lists(st.tuples(ends, ends, st.integers(0, 9), st.sampled_from([0, Fraction(2, 3), 1, 1])), max_size=12))
def test_primal_dual_is_exact_without_gainful_cycles(maximize, arcs):
    scale = [1, Fraction(5, 2), Fraction(1, 3), 7, 2]  # makes gains above 1 that cancel around any cycle
    G = network(
        *((u, v, room, gain * Fraction(scale[v]) / scale[u]) for u, v, room, gain in arcs),
        kind=nx.MultiDiGraph,
        nodes=range(5),
    )
    value = assert_proved(G, 0, 4, maximize=maximize, method="primal-dual")
    assert isinstance(value, Fraction)
    assert float(value) == pytest.approx(nb.maximum_gain_flow(G, 0, 4, maximize=maximize)[0])


@given(st.dictionaries(st.tuples(ends, ends), st.tuples(st.integers(0, 9), st.integers(-3, 9))), st.integers(0, 9))
def test_without_gains_it_is_networkx(arcs, amount):
    G = nx.empty_graph(5, nx.DiGraph)
    G.add_edges_from((*arc, {"capacity": room, "weight": cost}) for arc, (room, cost) in arcs.items())
    most = nx.maximum_flow_value(G, 0, 4)
    assert nb.maximum_gain_flow(G, 0, 4)[0] == pytest.approx(most)
    nx.set_node_attributes(G, {0: -amount, 4: amount}, "demand")
    if amount <= most:
        assert nb.min_cost_gain_flow(G)[0] == pytest.approx(nx.min_cost_flow_cost(G))
    else:
        with pytest.raises(nx.NetworkXUnfeasible, match=f"node 4 is short by {amount - most} of {amount}"):
            nb.min_cost_gain_flow(G)


@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_units_do_not_matter(unit):
    G = network(("s", "a", 10 * unit, 0.5), ("a", "t", 3 * unit, 0.8))
    assert nb.maximum_gain_flow(G, "s", "t")[0] / unit == pytest.approx(2.4)


@both_methods
def test_unbounded_flow_names_its_arcs(method):
    with pytest.raises(nx.NetworkXUnbounded, match=r"\('s', 'a'\), \('a', 't'\)"):
        nb.maximum_gain_flow(network(("s", "a"), ("a", "t", None, 0.5), ("s", "t", 1)), "s", "t", method=method)


def test_bad_networks():
    with pytest.raises(nx.NetworkXUnbounded, match="cost falls"):
        nb.min_cost_gain_flow(nx.DiGraph([(0, 1, {"weight": -1}), (1, 0, {})]))
    with pytest.raises(nx.NetworkXError, match=r"arc \('s', 't'\): gain is -1"):
        nb.maximum_gain_flow(network(("s", "t", 1, -1)), "s", "t")
    with pytest.raises(nx.NetworkXError, match="'x' is not in"):
        nb.maximum_gain_flow(network(("s", "t", 1)), "s", "x")
    with pytest.raises(nx.NetworkXNotImplemented, match="undirected"):
        nb.maximum_gain_flow(nx.path_graph(2), 0, 1)


def of_arcs(*arcs):
    return nx.DiGraph((u, v, dict(zip(("capacity", "gain"), more, strict=False))) for u, v, *more in arcs)


@pytest.mark.parametrize(
    ("G", "value"),
    [
        (of_arcs(("s", 1, 1e9), (1, 2, 1e9), (2, 3, 1e9), (3, 4, 1e9), ("x", "t", 1)), 0),
        (of_arcs(("s", 1, 2**31 - 1), (1, 2, 2**31 - 1), (2, 3, 2**31 - 1), (3, 4, 1), (4, "t", 2)), 1),
        (of_arcs(("s", "t", 1e30), ("s", "a", 5)), 1e30),
        (of_arcs(("s", "t", 1e15, 1e-12)), 1000),
        (
            of_arcs(
                *(("s", u, 1) for u in range(10)),
                *((u, v, 1e9) for u in range(10) for v in range(10, 18)),
                *((v, "t", 1) for v in range(10, 18)),
            ),
            8,
        ),
    ],
)
def test_huge_capacities(G, value):
    found, flow = nb.maximum_gain_flow(G, "s", "t")
    assert found == pytest.approx(value, rel=1e-9, abs=0)
    assert sum(flow["s"][v] * gain for _, v, gain in G.edges("s", data="gain", default=1)) == pytest.approx(value)

"""Every result that the paper states, by the default method and by the paper's own."""

import logging
from fractions import Fraction

import networkx as nx
import pytest
from builders import activities, section_2, section_3, timed
from random_models import random_model, solved

import nx_burkov as nb
from nx_burkov.solvers.paper.knapsack import knapsack
from nx_burkov.support.control import SearchControl

both_methods = pytest.mark.parametrize("method", ["auto", "burkov"])


@both_methods
def test_linear_speeds_formulas_6_and_7(method):
    # The loads are (6 + 2 * 4) / 7 = 2 and (3 * 6 + 4) / 5 = 4.4.
    G = activities(
        {"x": 7, "y": 5}, a={"work": 6, "demand": {"x": 1, "y": 3}}, b={"work": 4, "demand": {"x": 2, "y": 1}}
    )
    schedule = solved(G, method=method)
    assert schedule.makespan == pytest.approx(4.4)
    assert schedule.pieces["a"][0].level == pytest.approx(6 / 4.4)
    assert schedule.prices == pytest.approx({"a": 3 / 5, "b": 1 / 5})


@both_methods
def test_negative_demand_programme_8(method):
    # a <= 1 + b and b <= 3, so a runs at 4, and b runs on although its own work is tiny.
    G = activities({"x": 1, "y": 3}, a={"work": 10, "demand": {"x": 1}}, b={"work": 1, "demand": {"x": -1, "y": 1}})
    schedule = solved(G, method=method)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(2.5), True)


@both_methods
def test_drift_drops_activities_repeatedly(method):
    # With all three, T = 24 / 13; without c, 22 / 4; without b as well, 20 / 3.
    G = activities(3, a={"work": 20}, b={"work": 2, "drift": 0.35}, c={"work": 2, "drift": 9.65})
    schedule = solved(G, method=method)
    assert schedule.makespan == pytest.approx(20 / 3)
    assert schedule.pieces["b"] == schedule.pieces["c"] == ()
    assert schedule.finish["b"] == pytest.approx(2 / 0.35)


@both_methods
def test_decay(method):
    G = activities(5, a={"work": 6, "drift": -1}, b={"work": 2, "drift": -2})
    assert solved(G, method=method).makespan == pytest.approx(8 / (5 - 3))
    G.nodes["a"]["drift"] = -3
    with pytest.raises(nx.NetworkXUnfeasible, match=r"decay.*'a'"):
        nb.min_time_schedule(G, method=method)


@both_methods
def test_powers(method):
    concave = activities(25, a={"work": 6, "exponent": 0.5}, b={"work": 8, "exponent": 0.5})
    assert solved(concave, method=method).makespan == pytest.approx(2)  # (6/T)^2 + (8/T)^2 = 25
    convex = activities(4, a={"work": 32, "exponent": 2}, b={"work": 8, "exponent": 1.5})
    schedule = solved(convex, method=method)
    assert schedule.makespan == pytest.approx(32 / 16 + 8 / 8)
    assert [len(interval.levels) for interval in schedule.intervals] == [1, 1]


@both_methods
def test_section_2(method):
    schedule = solved(section_2(), method=method)
    assert (schedule.makespan, schedule.lower_bound, schedule.optimal) == (23.5, 23.5, True)
    assert list(schedule.prices.values()) == pytest.approx([0.5, 0.5, 0, 0.5])
    assert solved(section_2(), conflicts=[("II", "IV")], method=method).makespan == 35


def test_section_2_step_by_step(caplog):
    with caplog.at_level(logging.DEBUG, "nx_burkov"):
        schedule = nb.min_time_schedule(section_2(), method="burkov")
    assert [line.rpartition("T = ")[2] for line in caplog.messages if "basis" in line] == ["32", "25", "47/2"]
    assert isinstance(schedule.makespan, Fraction)


def test_knapsack_of_figure_1():
    values, sizes = list(map(Fraction, (3, 3, 4, 9))), [[Fraction(size)] for size in (1, 2, 3, 9)]
    assert knapsack(values, sizes, [Fraction(10)], [()] * 4, SearchControl()) == (12, (0, 3))


@both_methods
def test_section_3(method):
    total, done = nb.max_work(section_3(), 10, method=method)
    assert total == sum(done.values()) == (Fraction(110, 3) if method == "burkov" else pytest.approx(110 / 3))
    schedule = solved(section_3(), method=method)
    assert schedule.optimal
    assert schedule.makespan == (12 if method == "burkov" else pytest.approx(12))


def test_section_3_network():
    N = nb.transport_network(section_3(), 10)
    options = {"maximize": "source", "method": "primal-dual"}
    assert nb.maximum_gain_flow(N, "source", "sink", **options)[0] == Fraction(110, 3)
    assert nb.maximum_gain_flow(N, "source", "sink", maximize="source")[0] == pytest.approx(110 / 3)
    prices = nb.gain_flow_prices(N, "source", "sink", **options)
    assert [prices["period", k] for k in range(3)] == [1, Fraction(1, 2), Fraction(1, 3)]


def test_section_4_order_of_intervals():
    found = nb.Schedule(
        {
            "I": [(0, 3.5, 1), (13.5, 22, 1)],
            "II": [(0, 13.5, 1), (22, 23.5, 1)],
            "III": [(3.5, 13.5, 1)],
            "IV": [(3.5, 23.5, 1)],
        }
    )
    best = nb.minimize_interruptions(found)
    arcs = [sum("activity" in own for own in nb.schedule_network(own).edges.values()) for own in (found, best)]
    assert (arcs, best.interruptions, best.makespan) == ([6, 5], 1, 23.5)
    assert nb.min_time_schedule(section_2()).interruptions == 1


def test_section_4_rows():
    rows = ["0011", "1100", "1000", "0111", "1110"]
    order = nb.consecutive_ones_order([{k for k, bit in enumerate(row) if bit == "1"} for row in rows])
    assert order in ([2, 1, 4, 3, 0], [0, 3, 4, 1, 2])


def test_section_4_network_in_fractions():
    G = timed(nx.path_graph(3), Fraction(1, 3))
    assert solved(G, preemptive=False, method="burkov").makespan == Fraction(2, 3)
    with pytest.raises(nx.NetworkXNotImplemented, match="admits no network"):
        nb.min_time_schedule(timed(nx.cycle_graph(5)), preemptive=False, method="burkov")


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("kind", ["fixed", "speeds", "periods"])
def test_both_methods_agree(kind, seed):
    G = random_model(kind, seed)
    if kind == "periods":  # the paper's case: linear speeds on one resource
        G.graph.update(conflicts=[], capacity={"crew": G.graph["capacity"]["crew"]})
        for data in G.nodes.values():
            data.update(work=data.pop("duration", data.get("work")), demand={"crew": abs(data["demand"]["crew"])})
            for name in ("exponent", "speed", "levels", "drift"):
                data.pop(name, None)

    def outcome(method):
        try:
            return float(solved(G, method=method).makespan)
        except nx.NetworkXUnfeasible:
            return -1

    assert outcome("burkov") == pytest.approx(outcome("auto"), rel=1e-6)

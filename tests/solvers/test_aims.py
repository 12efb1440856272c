"""Aims other than the makespan: the known cases, the errors, and a slice of the suite `aim_proofs`."""

import itertools
import json
import math
import pickle
import random
from datetime import date

import networkx as nx
import pytest
from aim_properties import AIMS, verify_against_another_search, verify_on_whole_units
from builders import network_with_due_dates, project

import nx_burkov as nb

OFFICE = {"start_date": "2027-03-01", "calendar": "mon-fri 08:00-16:00"}
unproved = pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")


def one_machine(jobs=((6, 6), (2, 5), (3, 7), (1, 3))):
    G = nx.DiGraph(capacity=1)
    for name, (duration, due) in zip("abcdefghijklmnopqrstuvwxyz", jobs, strict=False):
        G.add_node(name, duration=duration, due=due)
    return G


def crane():
    G = nx.DiGraph([("b", "c")], capacity={"crane": 1})
    G.add_nodes_from("ac", duration=1, demand={"crane": 1})
    G.nodes["b"]["duration"] = 8
    return G


def values(schedule):
    assert schedule.optimal
    return [aim.value for aim in schedule.aims]


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize(("aim", "value"), [("tardiness", 6), ("late", 1), ("lateness", 5), ("flow_time", 22)])
def test_due_dates_on_one_machine(aim, value, preemptive):
    schedule = nb.best_schedule(one_machine(), aim, preemptive=preemptive)
    assert (schedule.aims, schedule.interruptions) == ((nb.Aim(aim, value, value),), 0)
    assert schedule.lower_bound == schedule.makespan == 12


@pytest.mark.parametrize("aims", ["hire", ["makespan", "hire"], ["hire", "makespan"]])
def test_a_crane_is_hired_for_two_days_at_the_same_makespan(aims):
    schedule = nb.best_schedule(crane(), aims)
    assert (schedule.optimal, schedule.makespan, nb.evaluate(crane(), schedule, "hire")) == (True, 9, 2)
    assert nb.evaluate(crane(), nb.min_time_schedule(crane()), "hire") == 9


@pytest.mark.parametrize("seed", range(0, 80, 2))
def test_against_the_search_on_whole_units(seed):
    verify_on_whole_units(None, seed + seed // 10 % 2)


@pytest.mark.parametrize("seed", [146, 192])
def test_a_first_schedule_has_no_pieces_for_its_lags(seed):
    verify_on_whole_units(None, seed)


@pytest.mark.parametrize("seed", range(0, 700, 23))
def test_no_bound_is_above_the_schedule_of_another_search(seed):
    verify_against_another_search(None, seed)


@pytest.mark.parametrize("seed", range(3))
def test_times_and_weights_with_no_common_unit(seed):
    draw = random.Random(seed)
    G = one_machine([(draw.uniform(1, 5), draw.uniform(2, 9)) for _ in range(5)])
    nx.set_node_attributes(G, {node: draw.uniform(1, 3) for node in G}, "weight")

    def tardiness(order):
        finishes = itertools.accumulate(data["duration"] for data in order)
        return sum(data["weight"] * max(end - data["due"], 0) for data, end in zip(order, finishes, strict=True))

    least = min(map(tardiness, itertools.permutations(G.nodes.values())))
    assert values(nb.best_schedule(G, "tardiness", preemptive=False)) == [pytest.approx(least)]


def test_lateness_with_free_levels_and_what_is_not_due():
    G = nx.DiGraph(capacity=2)
    G.add_nodes_from([("a", {"work": 4, "due": 3}), ("b", {"work": 6, "due": 9}), ("rest", {"work": 100})])
    assert values(nb.best_schedule(G, ["lateness", "makespan"])) == [pytest.approx(-1), pytest.approx(55)]
    with pytest.raises(nx.NetworkXNotImplemented, match=r"'tardiness' together with a free level.*'a'"):
        nb.best_schedule(G, "tardiness")


def test_interruptions_can_lower_the_lateness():
    G = one_machine([(4, 5), (1, 2)])
    G.nodes["b"]["release"] = 1
    assert values(nb.best_schedule(G, ["lateness", "interruptions"])) == [0, 1]
    assert values(nb.best_schedule(G, ["interruptions", "lateness"])) == [0, 1]


def test_the_cheapest_of_the_shortest_with_free_interruptions():
    G = nx.DiGraph(capacity=2)
    G.add_nodes_from("abc", modes=[{"duration": 2, "cost": 5}, {"duration": 3, "cost": 1}])
    assert values(nb.best_schedule(G, ["makespan", "cost"])) == [3, 15]
    assert values(nb.best_schedule(G, "cost", horizon=3.5)) == [11]


def test_cost_counts_what_is_consumed_and_held():
    G = nx.DiGraph(rates={"crew": 10, "steel": 3}, **OFFICE)
    fast = {"duration": 4, "demand": {"crew": 3}, "consumes": {"steel": 1}, "cost": 7}
    G.add_node("weld", cost=100, modes=[fast, {"duration": 10, "demand": {"crew": 1}, "consumes": {"steel": 2}}])
    schedule = nb.best_schedule(G, "cost")
    assert (values(schedule), schedule.modes) == ([7 + 3 + 10 * 3 * 4], {"weld": 0})
    assert values(nb.best_schedule(G, "cost", rates={"crew": 100, "steel": 0})) == [100 + 100 * 10]
    nb.check_schedule(G, schedule)


def test_levelling_within_a_horizon_that_is_a_date():
    G = nx.DiGraph(**OFFICE)
    G.add_nodes_from("abcd", duration=8, demand={"crew": 2})
    schedule = nb.best_schedule(G, "peak", {"crew": math.inf}, horizon="2027-03-02")
    assert (values(schedule), schedule.end_date.date()) == ([4], date(2027, 3, 2))
    with pytest.raises(nb.InvalidSchedule, match="horizon"):
        nb.check_schedule(G, schedule, {"crew": 9}, horizon="2027-03-01")
    with pytest.raises(nx.NetworkXUnfeasible, match=r"no schedule ends by the horizon 24 .*none ends before 40"):
        nb.best_schedule(G, "peak", {"crew": 4}, horizon="2027-03-01")


def test_a_milestone_waits_until_it_is_due():
    G = nx.DiGraph([("dig", "done")])
    G.add_nodes_from([("dig", {"duration": 2}), ("done", {"duration": 0, "due": 7})])
    schedule = nb.best_schedule(G, "earliness+tardiness")
    assert (values(schedule), schedule.finish) == ([0], {"dig": 2, "done": 7})


@unproved
def test_a_best_value_just_after_an_opening_is_not_claimed_for_a_whole_hour():
    G = nx.DiGraph(**OFFICE)
    G.add_node("pour", duration=2, due=30, early_weight=5)
    (aim,) = nb.best_schedule(G, "earliness+tardiness").aims
    sliver = nb.Schedule({"pour": [(14.01, 16, 1), (32, 32.01, 1)]})
    assert aim.lower_bound == 2 < nb.evaluate(G, sliver, "earliness+tardiness") < aim.value


@pytest.mark.parametrize(
    ("aims", "start"), [("makespan", 7), ("tardiness", 4), ("late", 4), ("lateness", 4), ("flow_time", 0), ("hire", 0)]
)
def test_as_late_as_possible_worsens_no_aim(aims, start):
    G = nx.DiGraph(capacity={"crew": 5})
    G.add_node("order", duration=2, due=6, as_late_as_possible=True, demand={"crew": 1})
    G.add_node("dig", duration=1, demand={"crew": 1}, deadline=1)
    G.add_node("cure", duration=9, due=9)
    assert nb.best_schedule(G, aims).start["order"] == pytest.approx(start)


def test_as_late_as_possible_raises_no_peak():
    G = nx.DiGraph([("wait", "pour")], capacity={"crew": 5})
    G.add_nodes_from(["order", "pour"], duration=2, demand={"crew": 1})
    G.add_node("wait", duration=6)
    G.nodes["order"]["as_late_as_possible"] = True
    assert nb.best_schedule(G, ["makespan", "peak"]).start["order"] == 4


@unproved
@pytest.mark.parametrize("aim", AIMS[1:])
def test_every_aim_on_a_larger_plan_with_every_search(aim):
    G = network_with_due_dates(150)
    G.graph["rates"] = dict.fromkeys(range(4), 1)
    arguments = {"preemptive": False, "horizon": 400}
    schedule = nb.best_schedule(G, aim, **arguments, time_limit=0.3)
    nb.check_schedule(G, schedule, **arguments)
    first = nb.min_time_schedule(G, **arguments, time_limit=0)
    assert schedule.aims[0].lower_bound <= nb.evaluate(G, first, aim)
    assert schedule.aims[0].value == nb.evaluate(G, schedule, aim)


@unproved
def test_levelling_lowers_the_peaks_of_the_earliest_starts():
    G, unlimited = project(70, 1), dict.fromkeys(range(2), math.inf)
    earliest = nb.min_time_schedule(G, unlimited)
    levelled = nb.best_schedule(G, "peak", unlimited, horizon=2 * earliest.makespan, preemptive=False, time_limit=1)
    assert levelled.aims[0].value < 0.7 * nb.evaluate(G, earliest, "peak")


@pytest.mark.parametrize(
    ("aims", "arguments", "words"),
    [
        ("tardyness", {}, "not an aim; write one of: makespan, .* Did you mean 'tardiness'"),
        ({"cost": -1}, {}, "factor of 'cost' is negative"),
        ("cost+x*makespan", {}, "factor of 'makespan' is 'x'"),
        ({"cost": 0}, {}, "positive factor"),
        ([], {}, "aims is empty"),
        ([["cost"]], {}, "write a name, a mapping"),
        ("tardiness", {}, "nothing to count: no activity has a 'due'"),
        ("cost", {}, "nothing to count: .*rates="),
        ("peak", {"rates": {"crane": 0}}, "no resource in use has a positive rate"),
        ("peak", {"rates": {"crain": 1}}, "rates names 'crain', .*the plan has 'crane'"),
        ("peak", {"rates": 4}, "say of what"),
        ("hire", {"rates": {"crane": -4}}, "rate of 'crane' is -4"),
        ("hire", {"horizon": "soon"}, "horizon is 'soon'"),
        ("hire", {"method": "burkov"}, "only min_time_schedule"),
    ],
)
def test_errors_say_what_to_write(aims, arguments, words):
    with pytest.raises(nx.NetworkXError, match=words):
        nb.best_schedule(crane(), aims, **arguments)


def test_the_new_names_are_read_only_for_aims_that_count_them():
    G = crane()
    G.graph.update(horizon="Q3", rates="on request")
    G.nodes["a"].update(due="soon", weight="heavy", cost="$$", early_weight=-1)
    nb.check_schedule(G, nb.min_time_schedule(G))
    assert values(nb.best_schedule(G, "hire", horizon=20, rates={"crane": 2})) == [4]
    with pytest.raises(nx.NetworkXError, match="activity 'a': due is 'soon'"):
        nb.best_schedule(G, "tardiness", horizon=20)


def test_activities_on_arcs_and_names_of_ones_own():
    G = nx.DiGraph(capacity=1)
    G.add_edges_from([(0, 1, {"duration": 3, "promised": 9}), (0, 2, {"duration": 2, "promised": 1})])
    assert nb.best_schedule(G, "tardiness", attrs={"due": "promised"}).late == {(0, 2): 1}
    G.nodes[1]["promised"] = 2
    with pytest.raises(nx.NetworkXError, match="node 1 has 'promised', but the activities are arcs"):
        nb.best_schedule(G, "tardiness", attrs={"due": "promised"})


def test_evaluate_takes_a_schedule_that_breaks_the_capacity():
    at_once = nb.Schedule({node: [(0, duration, 1)] for node, duration in one_machine().nodes(data="duration")})
    assert nb.evaluate(one_machine(), at_once, ["peak", "lateness", {"earliness": 2, "makespan": 1}]) == [4, 0, 24]


def test_aims_and_due_dates_are_saved():
    schedule = nb.best_schedule(one_machine(), ["late", "2*tardiness+makespan"])
    data = json.loads(json.dumps(schedule.to_dict(), allow_nan=False))
    for copy in (nb.Schedule.from_dict(data), pickle.loads(pickle.dumps(schedule))):
        assert (copy, copy.late, copy.optimal, str(copy)) == (schedule, {"a": 6}, True, str(schedule))
    assert (data["version"], data["aims"][1]["name"]) == (3, "2*tardiness+makespan")
    assert "1 activity is late: 'a' by 6" in str(schedule)
    assert [own["late_by"] for own in schedule.to_records()] == [6, 0, 0, 0]


def test_the_gap_is_that_of_the_first_aim_that_is_not_proved():
    G = network_with_due_dates(60, pace=0.1)
    nx.set_node_attributes(G, dict.fromkeys(G, 3), "due")
    with pytest.warns(nb.NotProvedWarning, match="tardiness .*, lower bound"):
        schedule = nb.best_schedule(G, ["interruptions", "tardiness"], time_limit=0)
    _, (_, value, bound) = schedule.aims
    assert schedule.gap == pytest.approx(1 - bound / value)

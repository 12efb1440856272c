"""Setups, skills, stocks, rotas and shifts: the known cases, the errors, and a slice of the suite `workshop_proofs`."""

import itertools
import json
import pickle
import random
from datetime import datetime

import networkx as nx
import pandas as pd
import pytest
from builders import activities, network_with_families, network_with_skills
from workshop_properties import verify_workshop, verify_workshop_on_whole_units

import nx_burkov as nb

unproved = pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")
OFFICE = {"start_date": "2027-03-01", "calendar": "mon-fri 08:00-16:00"}
SKILLS = {"ann": ["weld", "fit"], "bo": ["weld"]}


def paint():
    G = nx.DiGraph([("black", "white"), ("black", "grey")], capacity={"oven": 1})
    G.add_nodes_from(G, duration=2, demand={"oven": 1})
    G.graph["setups"] = {"oven": {one: dict.fromkeys(set(G) - {one}, 1) for one in G}}
    G.graph["setups"]["oven"]["black"]["white"] = 9
    return G


def test_a_setup_holds_only_between_neighbours():
    schedule = nb.min_time_schedule(G := paint())
    assert (schedule.makespan, schedule.optimal) == (8, True)
    assert str(nb.explain(G, schedule)[0]) == "white waits for a setup of 1 on the oven after grey, until 6"
    order = nb.order_graph(G, schedule)
    assert nx.dag_longest_path_length(order) == 8 and (True, 1) in {
        (own.get("setup"), own.get("lag")) for own in order.edges.values()
    }
    with pytest.raises(
        nb.InvalidSchedule, match="'white' needs a setup of 9 on resource 'oven' after activity 'black'"
    ):
        nb.check_schedule(G, nb.Schedule({"black": [(0, 2, 1)], "white": [(3, 5, 1)], "grey": [(6, 8, 1)]}))


def test_a_setup_counts_working_time_and_is_done_before_its_activity_is_ready():
    G = activities({"oven": 1}, [("mix", "bake")], mix=2, bake={"duration": 1, "demand": {"oven": 1}})
    assert nb.min_time_schedule(G, setups={"oven": {"": {"bake": 2}}}).makespan == 3
    schedule = nb.min_time_schedule(G, setups={"oven": {"": {"bake": 10}}}, **OFFICE)
    assert schedule.dates["bake"][0] == datetime(2027, 3, 2, 10)


def test_setups_by_id_survive_json():
    G = nx.relabel_nodes(paint(), ids := {"black": 0, "white": 1, "grey": 2})
    G.graph["setups"] = {
        "oven": {ids[k]: {ids[j]: own for j, own in row.items()} for k, row in G.graph["setups"]["oven"].items()}
    }
    copy = nx.node_link_graph(json.loads(json.dumps(nx.node_link_data(G, edges="edges"))), edges="edges")
    assert nb.min_time_schedule(copy).makespan == 8


@unproved
@pytest.mark.parametrize("aim", ["makespan", "tardiness", "late+flow_time"])
@pytest.mark.parametrize("release", [0, 9])
def test_one_machine_against_dynamic_programming(aim, release):
    draw, G = random.Random(release), nx.DiGraph(capacity={"m": 1})
    for job in range(9):
        G.add_node(
            job, duration=draw.randint(1, 9), due=draw.randint(5, 50), release=draw.randint(0, release), demand={"m": 1}
        )
    times = {before: {job: draw.randint(0, 9) for job in G} for before in ["", *G]}
    states = {(frozenset(), "", 0): 0}  # the least value for each set, last job and end
    for _ in G:
        states, before = {}, states
        for ((done, last, free), value), (job, data) in itertools.product(before.items(), G.nodes.items()):
            if job not in done:
                end = max(free + times[last][job], data["release"]) + data["duration"]
                added = {"makespan": end - free, "tardiness": max(end - data["due"], 0)}
                total = value + added.get(aim, (end > data["due"]) + end - data["release"])
                states[key] = min(total, states.get(key := (done | {job}, job, end), total))
    assert nb.best_schedule(G, aim, setups={"m": times}, time_limit=0.3).aims[0].value == min(states.values())


def test_a_crew_brings_its_calendars_and_rates():
    G = activities(a={"duration": 3, "needs": {"weld": 1}})
    arguments = {"skills": SKILLS, "rates": {"ann": 5, "bo": 2}, "start_date": "2027-03-04"}
    front = nb.tradeoff(G, "cost", resource_calendars={"bo": "mon-fri"}, **arguments)
    assert [(own.crews["a"], [aim.value for aim in own.aims]) for own in front] == [
        ({"weld": ("bo",)}, [6, 5]),
        ({"weld": ("ann",)}, [15, 3]),
    ]


def test_many_people_with_one_skill_are_one_resource():
    G, H = nx.DiGraph(skills={own: ["weld"] for own in range(30)}), nx.DiGraph(capacity=30, max_interruptions=0)
    for node, (duration, count) in enumerate([(12, 17), (15, 12), (10, 8), (20, 10), (3, 9), (4, 22)]):
        G.add_node(node, duration=duration, needs={"weld": count})
        H.add_node(node, duration=duration, demand=count)
    assert nb.min_time_schedule(G).makespan == nb.min_time_schedule(H).makespan


@pytest.mark.parametrize(
    ("crew", "message"),
    [
        ({}, "gives it no crew"),
        ({"weld": ["ann"]}, "needs {'weld': 1, 'fit': 1}, but has"),
        ({"weld": ["ann"], "fit": ["bo"]}, "'bo' for 'fit', who lacks that skill"),
        ({"weld": ["ann"], "fit": ["ann"]}, "someone twice"),
    ],
)
def test_the_checker_names_a_wrong_crew(crew, message):
    G = activities(a={"duration": 1, "needs": {"weld": 1, "fit": 1}})
    nb.check_schedule(G, nb.Schedule({"a": [(0, 1, 1)]}, crews={"a": {"weld": ["bo"], "fit": ["ann"]}}), skills=SKILLS)
    with pytest.raises(nb.InvalidSchedule, match=message):
        nb.check_schedule(G, nb.Schedule({"a": [(0, 1, 1)]}, crews={"a": crew}), skills=SKILLS)


def test_a_stock_is_taken_as_it_arrives_and_by_milestones_too():
    G = activities(
        arcs=[("ship", "bill")],
        make={"duration": 4, "gives": {"box": 1}},
        ship={"duration": 0, "takes": {"box": 3}},
        bill=1,
    )
    schedule = nb.min_time_schedule(G, stocks={"box": [(0, 1), (6, 1)]})
    assert (schedule.start["ship"], schedule.makespan, schedule.optimal) == (6, 7, True)
    assert nb.slack(G, schedule, stocks={"box": [(0, 1), (6, 1)]})["make"].total == 2
    with pytest.raises(nb.InvalidSchedule, match="'ship' brings the stock of 'box' to -1 at time 6"):
        nb.check_schedule(G, schedule, stocks={"box": [(0, 1), (7, 1)]})


def test_a_rota():
    calendar = {"cycle": {"from": "2027-03-11", "on": 6, "off": 4}}
    schedule = nb.min_time_schedule(activities(a=14), start_date="2027-03-01", calendar=calendar)
    assert [own[:2] for own in schedule.pieces["a"]] == [(0, 6), (10, 16), (20, 22)]
    assert schedule.to_dict()["calendar"] == calendar
    weekdays = nb.min_time_schedule(activities(a=8), start_date="2027-03-01", calendar=calendar | {"days": "mon-fri"})
    assert [own[:2] for own in weekdays.pieces["a"]] == [(0, 5), (10, 12), (14, 15)]


def test_one_shift():
    G = activities(arcs=[("a", "b")], a=1, b={"duration": 8, "within_shift": True})
    schedule = nb.min_time_schedule(G, **OFFICE)
    assert (schedule.dates["b"], schedule.optimal) == ((datetime(2027, 3, 2, 8), datetime(2027, 3, 2, 16)), True)
    assert nb.slack(G, **OFFICE)["b"].earliest == schedule.start["b"]
    assert "within one shift" in str(nb.explain(G, schedule)[0])
    with pytest.raises(nb.InvalidSchedule, match="within_shift: activity 'b'"):
        nb.check_schedule(G, nb.min_time_schedule(activities(arcs=[("a", "b")], a=1, b=8), **OFFICE), **OFFICE)


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        ({"needs": {"fit": 2}}, {"skills": SKILLS}, "needs 2 for 'fit', but only 1 with that skill"),
        ({"needs": {"weld": 2, "fit": 1}}, {"skills": SKILLS}, "only 2 with any of those skills"),
        ({"needs": {"wled": 1}}, {"skills": SKILLS}, "1 for 'wled', but no one"),
        ({"needs": {"weld": 0.5}}, {"skills": SKILLS}, "not a whole number"),
        ({"needs": "weld"}, {"skills": SKILLS}, "must be a mapping"),
        (
            {"needs": {"weld": 2}},
            {"skills": SKILLS, "resource_calendars": {"ann": "mon", "bo": "tue"}} | OFFICE,
            "no crew",
        ),
        ({"takes": {"resin": 3}}, {"stocks": {"resin": 1}}, "short by 2"),
        ({"takes": {"resin": 3}, "gives": {"resin": 3}}, {"stocks": {"resin": 1}}, "never holds more than 1"),
        ({"takes": {"rosin": 3}}, {"stocks": {"resin": 1}}, "'rosin', which is not among the stocks"),
        (
            {"demand": {"oven": 1}},
            {"capacity": {"oven": 2}, "setups": {"oven": {}}},
            "a capacity of 2, but setups need",
        ),
        ({"demand": {"oven": 1}}, {"capacity": {"oven": 1}, "setups": {"oven": {"": {"a": -1}}}}, "from '' to 'a'"),
        ({}, {"setups": {"oven": {}}}, "no capacity for it"),
        ({}, {"stocks": ["ACME"]}, "must be a mapping"),
        ({"within_shift": True}, OFFICE, "takes 9 and must stay within a shift, but the longest .* is 8"),
        ({}, OFFICE | {"calendar": {"cycle": {"from": "2027-03-01", "on": 0, "off": 4}}}, "at least one on"),
        ({}, OFFICE | {"calendar": {"cycle": {"on": 6, "off": 4}}}, "just these keys"),
    ],
)
def test_what_cannot_work_is_named(data, arguments, message):
    with pytest.raises(nx.NetworkXError, match=message):
        nb.min_time_schedule(activities(a={"duration": 9} | data), **arguments)


def test_those_names_may_be_in_a_graph_for_other_reasons():
    G = activities(
        2,
        **{name: {"duration": 3, "needs": "tea", "takes": 5, "family": ["x"], "within_shift": True} for name in "abc"},
    )
    G.graph.update(stocks=["ACME"], skills="many", setups={"a": 1})
    assert nb.min_time_schedule(G).makespan == 4.5


@pytest.mark.parametrize("as_matrix", [dict, lambda rows: pd.DataFrame.from_dict(rows, orient="index")])
def test_the_graphs_setups_are_used_or_warned_of(as_matrix):
    G = nx.DiGraph([("a", "b")], capacity={"oven": 1})
    G.add_nodes_from((own, {"duration": 2, "demand": {"oven": 1}, "family": own.upper()}) for own in "ab")
    matrix = as_matrix({"A": {"B": 5}, "B": {"A": 1}})
    G.graph["setups"] = {"oven": matrix}
    assert nb.min_time_schedule(G).makespan == 9
    G.graph["setups"] = matrix
    with pytest.warns(UserWarning, match="name no resource"):
        assert nb.min_time_schedule(G).makespan == 4


def test_history_sets_a_machine_up_and_draws_on_a_stock():
    G = paint()
    G.remove_node("grey")
    G.nodes["black"].update(actual_start=0, actual_finish=2, takes={"tin": 1})
    G.nodes["white"].update(takes={"tin": 1})
    assert nb.min_time_schedule(G, now=3).start["white"] == 11
    assert nb.min_time_schedule(G, now=3, stocks={"tin": [(0, 1), (20, 1)]}).start["white"] == 20


def test_the_saved_form_keeps_crews_setups_and_stocks():
    G = paint()
    G.nodes["grey"].update(needs={"fit": 1}, takes={"tin": 1})
    schedule = nb.min_time_schedule(G, skills=SKILLS, stocks={"tin": 3})
    data = json.loads(json.dumps(schedule.to_dict()))
    assert data["stocks"] == [{"id": "tin", "level": [[0, 3], [3, 2]]}] and data["activities"][2]["setups"] == [
        [0, 2, 3]
    ]
    for copy in (nb.Schedule.from_dict(data), pickle.loads(pickle.dumps(schedule))):
        assert (copy.to_dict(), copy.crews) == (schedule.to_dict(), {"grey": {"fit": ("ann",)}})


@unproved
@pytest.mark.parametrize(
    "G", [network_with_skills(3000, 40, 8, 5), network_with_families(3000, 30, 3)], ids=["skills", "setups"]
)
def test_a_large_plan_gets_a_schedule_at_once(G):
    nb.check_schedule(G, nb.min_time_schedule(G, time_limit=0))


@pytest.mark.parametrize("seed", [*range(1, 25)])
def test_against_the_search_on_whole_units(seed):
    verify_workshop_on_whole_units(None, seed)


@pytest.mark.parametrize("seed", range(0, 700, 47))
def test_on_plans_with_every_feature(seed):
    verify_workshop(None, seed)

"""Setups, skills, stocks, rotas and shifts: against brute force on whole units, and beside a looser plan."""

import copy
import math
import random
from unittest import mock

import aim_properties as aimed
import proof_properties as proofs
import replanning_properties as again
import whole_units
from feature_pairs import plan_of

import nx_burkov as nb
from nx_burkov.model import crews

PEOPLE, SKILLS, FAMILIES = ("ann", "bo", "cy"), ("weld", "fit"), ("white", "black", "grey")


def holders(G, draw):
    """Some activities, or else some of their modes."""
    for data in G.nodes.values():
        if draw.random() < 0.75:
            yield from data["modes"] if "modes" in data and draw.random() < 0.5 else [data]


def setups(G, draw):
    machines = ["rig", *["ann"] * ("skills" in G.graph and G.graph["capacity"]["ann"] == 1 and draw.random() < 0.5)]
    times = (0, 0, 1, 1, 2, 4)
    G.graph["setups"] = {
        own: {first: {other: draw.choice(times) for other in FAMILIES} for first in ("", *FAMILIES)} for own in machines
    }
    for data in G.nodes.values():
        data["family"] = draw.choice(FAMILIES)
        data["demand"].update({"rig": 1} if draw.random() < 0.6 else {})
    for data in holders(G, draw):
        data["family"] = draw.choice(FAMILIES)


def skills(G, draw):
    G.graph["skills"] = {name: draw.choice([["weld"], ["fit"], [*SKILLS]]) for name in PEOPLE} | {"cy": [*SKILLS]}
    G.graph["capacity"] |= dict.fromkeys(PEOPLE, 1) | ({"bo": 2} if draw.random() < 0.2 else {})
    for data in [G.nodes[0], *holders(G, draw)]:
        data["needs"] = draw.choice([{"weld": 1}, {"fit": 1}, {"weld": 1, "fit": 1}, {"weld": 1, "fit": 1}, {"fit": 2}])
    for name in (own for own in PEOPLE if draw.random() < 0.25):
        G.graph.setdefault("resource_calendars", {})[name] = calendar(G, draw)
    if "rates" in G.graph:
        G.graph["rates"] |= {name: draw.randint(1, 4) for name in PEOPLE}


def stocks(G, draw):
    G.graph["stocks"] = {"resin": draw.choice([3, 4, 6, [(0, 2), (draw.randint(1, 5), 4)], [(2, 3), (4, 3)]])}
    for data in [G.nodes[0], *holders(G, draw)]:
        data |= {
            name: {"resin": draw.randint(1, 3)} for name in draw.choice([["takes"], ["gives"], ["takes", "gives"]])
        }


def calendar(G, draw):
    if G.graph["time_unit"] == "hours":
        return {"hours": draw.choice(aimed.SHORT_BREAKS)}
    cycle = {"from": f"2027-03-{draw.randint(1, 20):02}", "on": draw.randint(2, 6), "off": draw.randint(1, 2)}
    return {"cycle": cycle} | ({"days": whole_units.WEEKDAYS[:6]} if draw.random() < 0.3 else {})


def shifts(G, draw):
    G.graph["calendar"] = calendar(G, draw)
    for data in G.nodes.values():
        data.update({"within_shift": True} if draw.random() < 0.6 else {})


def with_workshop(G, seed):
    draw, features = random.Random(f"workshop {seed}"), (skills, setups, stocks, shifts)
    for place, add in enumerate(features):
        if place == seed % len(features) or draw.random() < 0.3:
            add(G, draw)
    return G


def crews_chosen_by_heuristic(seed):
    """For every third plan, as if its crews were too many to list."""
    return mock.patch.object(crews, "_MOST_LISTED", 0 if seed % 3 == 0 else crews._MOST_LISTED)


def verify_workshop_on_whole_units(_, seed):
    (G, preemptive, horizon), draw = aimed.small_plan(seed), random.Random(seed)
    for node in list(G)[3:] if preemptive else ():  # for the brute force
        G.remove_node(node)
        G.graph["conflicts"] = [own for own in G.graph["conflicts"] if node not in own[:2]]
    for data in (*G.nodes.values(), *G.edges.values()) if draw.random() < 0.6 else ():  # or most have no schedule
        for name in ("deadline", "max_lag", "calendar"):
            data.pop(name, None)
    G, horizon = with_workshop(G, seed), horizon + 3 * (not preemptive)
    aims = [{"makespan": 1}] if draw.random() < 0.5 else aimed.random_aims(draw, draw.choice(aimed.AIMS))
    with crews_chosen_by_heuristic(seed), mock.patch.object(proofs, "TIME_LIMIT", 3 if seed % 3 else 0.5):
        found = aimed.answer(G, aims, preemptive=preemptive, horizon=horizon)
    if found == "nothing to count":
        return found
    best, is_exact = aimed.best_values(G, aims, preemptive, horizon), seed % 3 or "skills" not in G.graph
    if isinstance(found, str):
        assert best == (math.inf,) or (found == "none found" and not is_exact), f"{found}, yet {best}"
        return found
    aimed.assert_bounds_hold(found, best)
    if all(own % 1 == 0 for pieces in found.pieces.values() for piece in pieces for own in piece[:2]):
        assert whole_units.allows(G, preemptive, horizon, found.modes, found.crews, again.placements_of(found))
    if is_exact and aimed.must_be_proved(G, aims, preemptive):
        assert found.optimal and tuple(own.value for own in found.aims) == aimed.nearly(best), f"{found.aims}, {best}"
    return "proved" if found.optimal else "bounded"


def verify_workshop(_, seed):
    """With any pair of other features: beside a looser plan, planned again, and with its questions answered."""
    G, draw = with_workshop(plan_of(seed), seed), random.Random(seed)
    for data in G.nodes.values():
        data.update({"as_late_as_possible": True} if draw.random() < 0.15 else {})
    H = copy.deepcopy(G)
    H.graph.pop(draw.choice(["setups", "stocks"]), None)
    with crews_chosen_by_heuristic(seed):
        found, other = (again.solved(own, **proofs.arguments_of(own)) for own in (G, H))
        if not isinstance(other, str) and proofs.is_valid(G, other):
            assert found != "infeasible" and (
                isinstance(found, str) or proofs.at_most(found.lower_bound, other.makespan)
            )
        if isinstance(found, str):
            return found
        assert other != "infeasible" and (isinstance(other, str) or proofs.at_most(other.lower_bound, found.makespan))
        assert nb.Schedule.from_dict(found.to_dict()) == found
        again.assert_stays_as_it_is(G, found, draw)
    for node in G:
        again.assert_chain_is_true(G, found, nb.explain(G, found, node, **proofs.arguments_of(G)), 0)
    assert_floats_can_be_used(G, found)
    return "proved" if found.optimal else "bounded"


def assert_floats_can_be_used(G, schedule):
    """Where nothing pauses or changes over time, everything can start at its latest."""
    arguments, is_plain = proofs.arguments_of(G), "calendar" not in str([G.graph, G.nodes.data(), G.edges.data()])
    floats = nb.slack(G, schedule, **arguments)
    if is_plain and "time_step" not in G.graph and all(len(own) <= 1 for own in schedule.pieces.values()):
        by = {node: own.total for node, own in floats.items()}
        pieces = {node: [(a + by[node], b + by[node], u) for a, b, u in own] for node, own in schedule.pieces.items()}
        start = {node: own.latest for node, own in floats.items() if not pieces[node]}
        nb.check_schedule(G, nb.Schedule(pieces, start=start, modes=schedule.modes, crews=schedule.crews), **arguments)

"""The aims against brute force on whole units, and by the properties that test proofs. The values here use nothing of
nx_burkov.
"""

import copy
import math
import random
import warnings
from collections import Counter
from contextlib import contextmanager
from itertools import pairwise, product
from unittest import mock

import networkx as nx
import proof_properties as proofs
import pytest
import whole_units
from feature_pairs import plan_of

import nx_burkov as nb
from nx_burkov.solvers.aims import results

AIMS = ("makespan", "lateness", "tardiness", "earliness", "late", "flow_time", "cost", "peak", "hire", "interruptions")
SHORT_BREAKS = ([("00:00", "03:00"), ("05:00", "20:00")], [("01:00", "04:00"), ("05:00", "07:00"), ("08:00", "23:00")])
TIMES = {"makespan", "lateness", "tardiness", "earliness", "flow_time", "hire"}


def with_aim_data(G, draw):
    for number, data in enumerate(G.nodes.values()):
        if not number or draw.random() < 0.7:
            data["due"] = draw.choice([-1, 1, 2, 3, 4, 5, 6, 7, 8, 9])
        for name in ("weight", "early_weight", "cost"):
            if not number or draw.random() < 0.6:
                data[name] = draw.choice([1, 2, 5, 0.5] + [0] * bool(number))
        for mode in data.get("modes", ()):
            mode.update({"cost": draw.randint(1, 9)} if draw.random() < 0.7 else {})
    if draw.random() < 0.7:
        G.graph["rates"] = {"crew": draw.choice([1, 3, 0.25])} | ({"rig": 2} if draw.random() < 0.6 else {})
    return G


def random_aims(draw, first):
    """A list of mappings. The first holds that aim."""
    aims = [{first: draw.choice([1, 1, 3])}]
    if draw.random() < 0.4:
        aims[0] |= {draw.choice(AIMS): draw.choice([1, 2, 0.5])}
    return aims + [{draw.choice(AIMS): 1} for _ in range(draw.choice([0, 0, 1, 1, 2]))]


def value_of(aim, world, placed):
    """Of the activities that are placed. Placing more never lowers it."""
    G, rates = world.G, world.G.graph.get("rates")
    data = {node: G.nodes[node] for node in placed}
    finish = {node: world.moment(node, own, "F") for node, own in placed.items()}
    over = {node: finish[node] - own["due"] for node, own in data.items() if "due" in own}
    working = [node for node in placed if world.duration(node)]
    use = {name: Counter() for name in G.graph["capacity"]}
    for node in working if aim in ("cost", "peak", "hire") else ():
        for name, amount in data[node]["demand"].items():
            use[name].update(dict.fromkeys(placed[node], amount) if amount else {})
    priced = [(1 if rates is None else rates.get(name, 0), own) for name, own in use.items() if own]
    match aim:
        case "makespan":
            return max(finish.values())
        case "lateness":
            return max(over.values(), default=-math.inf)
        case "tardiness":
            return sum(data[node].get("weight", 1) * max(own, 0) for node, own in over.items())
        case "earliness":
            return sum(data[node].get("early_weight", 1) * max(-own, 0) for node, own in over.items())
        case "late":
            return sum(data[node].get("weight", 1) for node, own in over.items() if own > 0)
        case "flow_time":
            return sum(own.get("weight", 1) * (finish[node] - own.get("release", 0)) for node, own in data.items())
        case "cost":
            held = sum(rate * own.total() for rate, own in priced) if rates else 0
            return sum(own.get("cost", 0) for own in data.values()) + held / G.graph.get("parts", 1)
        case "peak":
            return sum(rate * max(own.values()) for rate, own in priced)
        case "hire":
            return sum(rate * (max(own) + 1 - min(own)) for rate, own in priced)
        case "moves":
            was = {node: own["was"] for node, own in data.items() if "was" in own}
            return sum(own != (placed[node][0], data[node].get("mode")) for node, own in was.items())
        case "shift":
            return sum(abs(placed[node][0] - own["was"][0]) for node, own in data.items() if "was" in own)
    return sum(len(world.runs(node, placed[node])) - 1 for node in working)


def values_of(aims, world, placed):
    parts = world.G.graph.get("parts", 1)
    return tuple(
        round(
            sum(factor * value_of(aim, world, placed) / (parts if aim in TIMES else 1) for aim, factor in own.items()),
            9,
        )
        for own in aims
    )


def may_be(world, node):
    """The test of a placement against the history in the attributes `past` and `since`, if there is any."""
    data, now = world.G.nodes[node], world.G.graph.get("since", 0)
    if "past" not in data:
        return lambda placement: placement[0] >= now
    return lambda placement: (
        data.get("mode") == data["was"][1] and data["past"] == tuple(t for t in placement if t < now)
    )


def all_values(G, aims, preemptive, horizon, is_beaten):
    """Of each schedule on whole units that is not beaten by those before it."""
    for _, world in whole_units.worlds(G, preemptive, horizon):
        options = {node: list(filter(may_be(world, node), world.placements(node, horizon, True))) for node in G}
        order = sorted(G, key=lambda node: len(options[node]))

        def extend(placed, world=world, options=options, order=order):
            node = order[len(placed)]
            for placement in options[node]:
                trial = placed | {node: placement}
                if world.fits(node, trial) and not is_beaten(values := values_of(aims, world, trial)):
                    yield from [values] if len(trial) == len(order) else extend(trial)

        yield from extend({})


def best_values(G, aims, preemptive, horizon):
    best = [(math.inf,)]
    for values in all_values(G, aims, preemptive, horizon, lambda values: values >= best[0]):
        best[0] = values
    return best[0]


def front_of(G, aims, preemptive, horizon):
    found = []

    def is_beaten(values):
        return any(own[0] <= values[0] and own[1] <= values[1] for own in found)

    for values in all_values(G, aims, preemptive, horizon, is_beaten):
        found[:] = [own for own in found if own[0] < values[0] or own[1] < values[1]] + [values]
    return sorted(found)


@contextmanager
def asking():
    """A bound must not be refuted by its own schedule, nor a plan be invalid. The library would hide both."""

    def with_aims(stated, schedule, given, with_aims=results.with_aims):
        schedule = with_aims(stated, schedule, given)
        assert all(proofs.at_most(proof.bound, aim.value) for proof, aim in zip(given, schedule.aims, strict=True))
        return schedule

    def assemble(*arguments, assemble=results.assemble):
        try:
            return assemble(*arguments)
        except nb.InvalidSchedule as error:
            raise AssertionError(error) from error

    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        mock.patch.multiple(results, with_aims=with_aims, assemble=assemble),
    ):
        yield


def answer(G, aims, **arguments):
    """A schedule, or why there is none."""
    try:
        with asking():
            schedule = nb.best_schedule(G, aims, **arguments, time_limit=proofs.TIME_LIMIT, workers=1)
    except nx.NetworkXUnfeasible:
        return "infeasible"
    except nx.NetworkXNotImplemented:
        return "refused"
    except nx.ExceededMaxIterations:
        return "none found"
    except nx.NetworkXError as error:
        assert "nothing to count" in str(error)
        return "nothing to count"
    nb.check_schedule(G, schedule, **arguments)
    assert nb.evaluate(G, proofs.as_worked(schedule), aims) == [nearly(aim.value) for aim in schedule.aims]
    return schedule


def nearly(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def small_plan(seed):
    """With whether it allows interruptions, and a horizon."""
    draw, G = random.Random(f"aims {seed}"), whole_units.random_plan(seed)
    if draw.random() < 0.6:
        whole_units.with_random_rules(G, seed)
    preemptive = draw.random() < 0.4
    if draw.random() < 0.8:  # or half of all plans would have no schedule within so short a horizon
        for own in (G.graph, *G.graph["resource_calendars"].values(), *G.nodes.values(), *G.edges.values()):
            if "hours" in (calendar := own.get("calendar", own)):
                calendar.update(hours=draw.choice(SHORT_BREAKS), days=whole_units.WEEKDAYS, holidays=[])
            own.update({"release": own["release"] // 2} if "release" in own else {})
    return with_aim_data(G, draw), preemptive, draw.randint(7, 9) if preemptive else draw.randint(9, 14)


def must_be_proved(G, aims, preemptive):
    """Calendars can leave a best value that no schedule reaches."""
    has_calendars = any(own.get("calendar") for own in (G.graph, *G.nodes.values(), *G.edges.values()))
    gains_by_waiting = any(own.keys() & {"earliness", "hire"} for own in aims)
    has_edges = gains_by_waiting or any("max_lag" in own for own in G.edges.values())
    is_on_grid = "time_step" in G.graph or not (
        preemptive or any("max_interruptions" in own for own in G.nodes.values())
    )
    return is_on_grid and not (has_edges and (has_calendars or G.graph["resource_calendars"]))


def assert_bounds_hold(schedule, values):
    """For the values of another schedule."""
    for aim, value in zip(schedule.aims, values, strict=False):
        assert proofs.at_most(aim.lower_bound, value), f"{schedule.aims}, yet {values}"
        if not proofs.at_most(value, aim.value):
            return


def verify_on_whole_units(_, seed):
    G, preemptive, horizon = small_plan(seed)
    aims = random_aims(random.Random(seed), AIMS[seed % len(AIMS)])
    found = answer(G, aims, preemptive=preemptive, horizon=horizon)
    if found == "nothing to count":
        return found
    best = best_values(G, aims, preemptive, horizon)
    if isinstance(found, str):
        assert found != "refused" and best == (math.inf,), f"{found}, yet {best}"
        return found
    assert_bounds_hold(found, best)
    if len(G) <= 3 and not preemptive:
        halves = whole_units.in_parts(G, 2)
        for data in halves.nodes.values():
            data.update({"due": 2 * data["due"]} if "due" in data else {})
        assert_bounds_hold(found, best_values(halves, aims, preemptive, 2 * horizon))
    if must_be_proved(G, aims, preemptive):
        assert found.optimal and tuple(aim.value for aim in found.aims) == nearly(best), f"{found.aims}, yet {best}"
    return "proved" if found.optimal else "bounded"


def verify_against_another_search(_, seed):
    """A plan beside a looser or a finer one, with any pair of features. No bound is above a valid schedule."""
    draw = random.Random(f"aims {seed}")
    G, aims = with_aim_data(plan_of(seed), draw), random_aims(draw, AIMS[seed % len(AIMS)])
    if draw.random() < 0.3:
        G.graph["horizon"] = draw.choice([10, 20, 40])
    H = draw.choice([proofs.loosened, proofs.on_finer_steps])(copy.deepcopy(G), draw)
    first, second = (answer(own, aims, **proofs.arguments_of(own)) for own in (G, H))
    for plan, own, other in ((G, first, second), (H, second, first)):
        if isinstance(other, str) or not proofs.is_valid(plan, other := proofs.as_worked(other)):
            continue
        if own in ("refused", "none found", "nothing to count"):
            continue
        assert own != "infeasible"
        assert_bounds_hold(own, nb.evaluate(plan, other, aims))
        assert proofs.at_most(own.lower_bound, other.makespan)
    return first if isinstance(first, str) else "proved" if first.optimal else "bounded"


def verify_tradeoff(_, seed):
    G, preemptive, horizon = small_plan(seed)
    aims = [{aim: 1} for aim in random.Random(seed).sample(AIMS, 2)]
    try:
        with asking():
            front = nb.tradeoff(G, *aims, preemptive=preemptive, horizon=horizon, time_limit=3, workers=1)
    except (nx.NetworkXUnfeasible, nx.ExceededMaxIterations):
        assert not front_of(G, aims, preemptive, horizon)
        return "no schedule"
    except nx.NetworkXError as error:
        assert "nothing to count" in str(error)
        return "nothing to count"
    values, best = [tuple(nb.evaluate(G, own, aims)) for own in front], front_of(G, aims, preemptive, horizon)
    assert all(one[0] < other[0] and one[1] > other[1] for one, other in pairwise(values))
    for schedule in front:
        nb.check_schedule(G, schedule, preemptive=preemptive, horizon=horizon)
        for (first, second), other in product([(0, 1), (1, 0)], best):
            is_as_good = proofs.at_most(other[second], schedule.aims[second].value)
            assert not is_as_good or proofs.at_most(schedule.aims[first].lower_bound, other[first])
    if not must_be_proved(G, aims, preemptive):
        return "bounded"
    assert values == list(map(nearly, best)) and all(own.optimal for own in front), f"{values}, yet {best}"
    return "proved"

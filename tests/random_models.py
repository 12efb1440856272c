"""Seeded small models that mix every feature, and what must hold for each."""

import json
import math
import random
import warnings
from contextlib import nullcontext
from itertools import combinations

import networkx as nx
import oracles
import pytest
import whole_units
from feature_pairs import MINUTE

import nx_burkov as nb

KINDS = ("fixed", "speeds", "periods", "network", "timed network", "working network", "uninterrupted")


def amdahl(level):
    return level / (0.8 + 0.2 * level)


def s_shaped(level):
    return 4 * level**2 / (4 + level**2)


def number(draw, low, high):
    return draw.choice(
        [draw.randint(low, high), draw.randint(low, high), round(draw.uniform(low, high), draw.choice([1, 9]))]
    )


def profile(draw, low, high):
    starts = [0, *sorted(draw.sample(range(1, 12), draw.randint(1, 2)))]
    return [(start, draw.choice([0, *[number(draw, low, high)] * 4])) for start in starts]


def shape(draw):
    return draw.choice(
        [
            {},
            {"exponent": 0.5},
            {"exponent": round(draw.uniform(0.2, 2.5), 2)},
            {"speed": amdahl},
            {"speed": s_shaped},
            {"speed": [(1, 2), (3, 3)]},
            {"speed": [(0.5, 0), (1, 1), (2, 1.2), (3, 4)]},
        ]
    )


def random_model(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    timed = kind in ("periods", "timed network") or (kind == "uninterrupted" and draw.random() < 0.5)
    free = {"speeds": 0.8, "periods": 0.5, "working network": 0.7}.get(kind, 0)
    size = draw.randint(2, {"fixed": 8, "network": 6, "uninterrupted": 5}.get(kind, 4))
    names = ["crew", "power"][: draw.choice([1, 1, 2] if free else [0, 1, 1, 2])]
    G = nx.DiGraph(capacity={name: number(draw, 4, 9) for name in names})
    if timed:
        G.graph["capacity"] |= {name: profile(draw, 4, 9) for name in names if draw.random() < 0.5}
    for node in range(size):
        data = {"demand": {name: number(draw, 1, 4) for name in names if name == "crew" or draw.random() < 0.7}}
        if draw.random() < free:
            data |= {"work": number(draw, 1, 9), **shape(draw)}
            if draw.random() < 0.3:
                data["max_level"] = profile(draw, 1, 3) if timed and draw.random() < 0.5 else number(draw, 1, 3)
        elif draw.random() < 0.2 and kind != "network":
            data |= {"work": number(draw, 1, 9), "levels": [0.5, 1, 2][: draw.randint(1, 3)], **shape(draw)}
            data.pop("speed", None) if kind == "uninterrupted" else None
        else:
            data["duration"] = 0 if draw.random() < 0.07 and kind != "timed network" else number(draw, 1, 6)
            if timed and draw.random() < 0.1:
                data["max_level"] = [(0, 1), (draw.randint(1, 4), 0), (draw.randint(5, 7), 1)]
        if draw.random() < 0.2:
            data["efficiency"] = profile(draw, 1, 2) if timed and kind != "uninterrupted" else number(draw, 1, 2)
        if timed and draw.random() < 0.3:
            data["release"] = number(draw, 1, 5)
        if timed and draw.random() < 0.25:
            data["deadline"] = number(draw, 6, 14)
        if kind in ("speeds", "periods") and draw.random() < 0.1:
            data["drift"] = draw.choice([0.2, 2, -0.1 if kind == "speeds" else 0.5])
        if kind in ("speeds", "periods") and "work" in data and draw.random() < 0.05:
            data |= {"demand": {"crew": -1}, "max_level": 2}
        G.add_node(node, **data)
    if any(own < 0 for data in G.nodes.values() for own in data["demand"].values()):
        for data in G.nodes.values():
            data.setdefault("max_level", 4)
    density = draw.choice([0, 0, 0.3, 0.6])
    G.graph["conflicts"] = [pair for pair in combinations(G, 2) if draw.random() < density]
    if "network" in kind or (kind == "uninterrupted" and draw.random() < 0.5):
        G.add_edges_from(pair for pair in combinations(G, 2) if draw.random() < 0.3)
        for arc in list(G.edges)[: draw.random() < 0.25]:
            G.edges[arc]["lag"] = number(draw, 1, 3)
    return G


def rescaled(G, time, resource):
    """The same model in other units. Its makespan is `time` times as long."""

    def scaled(value, factor):
        return [(start * time, own * factor) for start, own in value] if isinstance(value, list) else value * factor

    G = G.copy()
    G.graph["capacity"] = {name: scaled(value, resource) for name, value in G.graph["capacity"].items()}
    for data in (*G.nodes.values(), *G.edges.values()):
        for name in data.keys() & {"duration", "work", "release", "deadline", "lag"}:
            data[name] *= time
        for name in data.keys() & {"efficiency", "max_level"}:
            data[name] = scaled(data[name], 1)
        if "demand" in data:
            data["demand"] = {name: amount * resource for name, amount in data["demand"].items()}
    return G


def solved(G, **arguments):
    """A schedule that has passed the checker, proved or not."""
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        warnings.filterwarnings("ignore", "no activity (has a demand|consumes)")
        warnings.filterwarnings("ignore", ".* works on the holiday")
        schedule = nb.min_time_schedule(G, **arguments)
    nb.check_schedule(G, schedule, **arguments)
    return schedule


def verify(kind, seed):
    """Compare one model with its oracle, in units that the seed picks."""
    G, preemptive = random_model(kind, seed), kind != "uninterrupted"
    gridded = any("work" in data and "levels" not in data for data in G.nodes.values())
    best = oracles.interruptible_makespan(G, grid=6) if preemptive else oracles.uninterrupted_makespan(G)
    time, resource = [(1, 1), (1, 1), (1e-9, 1e12), (1e12, 1e-9), (1 / 3, 0.7)][seed % 5]
    G, best = rescaled(G, time, resource), best * time
    try:
        schedule = solved(G, preemptive=preemptive, time_limit=30)
    except nx.NetworkXUnfeasible:
        assert best == math.inf
        return "infeasible"
    assert schedule.lower_bound <= best * (1 + 1e-7)
    assert schedule.optimal or (gridded and kind == "working network")
    if not gridded:
        assert schedule.makespan == pytest.approx(best, rel=1e-6, abs=0)
    if seed % 5 == 0 and not any(
        {"drift", "efficiency"} & data.keys() or -1 in data["demand"].values() for data in G.nodes.values()
    ):
        assert_no_needless_wait(G, schedule, preemptive=preemptive)

    tidier = nb.minimize_interruptions(schedule)
    nb.check_schedule(G, tidier, preemptive=preemptive)
    assert tidier.interruptions <= schedule.interruptions
    longest = nx.dag_longest_path_length(nb.schedule_network(tidier), weight="duration")
    assert longest == pytest.approx(schedule.makespan, rel=1e-12, abs=0)
    return "proved" if schedule.optimal else "bounded"


def widened(G, draw):
    """Every time and every amount of work takes one of a few magnitudes, up to 1e15 apart; and time may begin late."""
    magnitudes = draw.choice([(1, 1), (1, 1e9), (1e-4, 1e5), (1e-6, 1, 1e6), (1e-3, 1e3, 1e11), (1, 1e14), (1, 1e5)])
    origin = draw.choice([0, 0, 1.7e9]) if min(magnitudes) >= 1 else 0

    def times(profile):
        if not isinstance(profile, list):
            return profile
        starts = sorted({origin + start * draw.choice(magnitudes[1:]) for start, _ in profile[1:]})
        return list(zip([0, *starts], (value for _, value in profile), strict=False))

    G.graph["capacity"] = {name: times(value) for name, value in G.graph["capacity"].items()}
    for data in G.edges.values():
        data.update({name: value * draw.choice(magnitudes) for name, value in data.items()})
    for data in G.nodes.values():
        data.update({name: times(data[name]) for name in data.keys() & {"efficiency", "max_level"}})
        for name in [name for name in ("duration", "work", "release") if name in data]:
            data[name] *= draw.choice(magnitudes)
        if "deadline" in data:
            data["deadline"] = origin + data["deadline"] * magnitudes[-1]
        if origin and data.get("drift", 0) < 0:
            del data["drift"]
        if origin:
            data["release"] = origin + data.get("release", 0)
    if draw.random() < 0.2 and G.graph["capacity"] and "duration" in (data := G.nodes[0]):
        data["demand"] = {name: amount * 1e-12 for name, amount in data["demand"].items()}
    return G, origin


def verify_wide(kind, seed):
    """With mixed magnitudes and any time limit: a valid schedule, a true bound, and a proof only of the optimum.

    Returns what became of the model.
    """
    draw, preemptive = random.Random(seed), kind != "uninterrupted"
    G = random_model(kind, seed)
    G.remove_nodes_from(list(G)[3 if G.number_of_edges() else 4 :])
    G.graph["conflicts"] = [pair for pair in G.graph["conflicts"] if set(pair) <= set(G)]
    G, origin = widened(G, draw)
    best = oracles.interruptible_makespan(G, 2, in_fractions=True) if preemptive else oracles.uninterrupted_makespan(G)
    limit = draw.choice([0, 1e-3, 5, 5, 5, 5])
    try:
        schedule = solved(G, preemptive=preemptive, time_limit=limit)
    except nx.NetworkXUnfeasible:
        assert best == math.inf
        return "infeasible"
    except nx.ExceededMaxIterations:
        return "no time" if limit < 1 else "refused"
    except nx.NetworkXAlgorithmError as error:
        assert "too wide a range" in str(error)
        return "refused"
    slack = 1e-14 * best + 2e-6 * (best - origin)
    assert schedule.lower_bound <= best + slack
    assert schedule.makespan <= best + slack or not schedule.optimal
    nb.check_schedule(G, nb.minimize_interruptions(schedule), preemptive=preemptive)
    return "proved" if schedule.optimal else "no time" if limit < 1 else "bounded"


def as_schedule(world, placed, modes):
    pieces = {node: [(t, t + 1, 1) for t in cells if world.duration(node)] for node, cells in placed.items()}
    return nb.Schedule(pieces, start={node: cells[0] for node, cells in placed.items()}, modes=modes)


def best_on_whole_units(G, preemptive):
    """The makespan, its placements, modes and world; and whether every interrupted schedule was tried too."""
    best, horizon = (math.inf, None, None, None), 60 if G.graph["time_unit"] == "hours" else 25
    worlds = list(whole_units.worlds(G, preemptive, horizon))
    for split in (False, True):
        for modes, world in worlds:
            found = world.best(split, until=min(best[0], 11 if split else horizon))
            best = (*found, modes, world) if found[0] < best[0] else best
    return *best, best[0] <= 11, horizon


def assert_no_needless_wait(G, schedule, **arguments):
    """No run can be moved to an earlier end of a piece, release or whole time."""
    moments = {end for pieces in schedule.pieces.values() for _, end, _ in pieces} | set(
        range(min(int(schedule.makespan), 30))
    )
    for node, pieces in schedule.pieces.items():
        for index, (start, end, level) in enumerate(pieces if "work" not in G.nodes[node] else ()):
            for earlier in (own for own in moments if own < start - 1e-6):
                moved = [*pieces[:index], (earlier, earlier + end - start, level), *pieces[index + 1 :]]
                instants = {other: time for other, time in schedule.start.items() if not schedule.pieces[other]}
                with pytest.raises(nb.InvalidSchedule):
                    nb.check_schedule(
                        G,
                        nb.Schedule({**schedule.pieces, node: moved}, start=instants, modes=schedule.modes),
                        **arguments,
                    )


def verify_plan(kind, seed):
    """Real plans on whole time units: the checker against the rules, the solvers against a search."""
    G, preemptive = whole_units.random_plan(seed), "uninterrupted" not in kind
    if "ruled" in kind:
        whole_units.with_random_rules(G, seed)
    best, placed, modes, world, exhaustive, horizon = best_on_whole_units(G, preemptive)
    splits = G.graph.get("max_interruptions") != 0 and any(own for _, own in G.nodes("max_interruptions", preemptive))
    exact = "time_step" in G.graph or not splits
    try:
        schedule = solved(G, preemptive=preemptive, time_limit=20)
    except (nx.NetworkXUnfeasible, nx.ExceededMaxIterations) as error:
        assert best == math.inf
        assert not exact or isinstance(error, nx.NetworkXUnfeasible)
        return "infeasible" if isinstance(error, nx.NetworkXUnfeasible) else "refused"
    assert schedule.lower_bound <= best * (1 + 1e-9)
    if schedule.makespan % 1 and exact:  # a max_lag makes an activity finish just after an opening
        assert any("max_lag" in data for data in G.edges.values())
        assert schedule.makespan - schedule.lower_bound == pytest.approx(MINUTE[G.graph["time_unit"]])
    else:
        assert schedule.optimal or not exact
    on_whole_units = all(start % 1 == 0 for start in schedule.start.values())
    if exact and on_whole_units and (exhaustive or not splits):
        assert schedule.makespan == best or horizon < schedule.makespan < best
    assert schedule.makespan <= best * (1 + 1e-6)
    if not (G.graph["resource_calendars"] or any("calendar" in data for data in (G.graph, *G.nodes.values()))):
        assert_no_needless_wait(G, schedule, preemptive=preemptive)

    draw = random.Random(seed)
    for node in G if placed else ():
        trial = placed | {node: draw.choice([placed[node], *world.placements(node, best + 2, exhaustive, ruled=False)])}
        with nullcontext() if world.allows(trial) else pytest.raises(nb.InvalidSchedule):
            nb.check_schedule(G, as_schedule(world, trial, modes), preemptive=preemptive)
    for own in (nb.minimize_interruptions(schedule), nb.Schedule.from_dict(json.loads(json.dumps(schedule.to_dict())))):
        nb.check_schedule(G, own, preemptive=preemptive)
        assert own.interruptions <= schedule.interruptions
    assert own == schedule
    return "proved" if schedule.optimal else "bounded"


def verify_finer_steps(kind, seed):
    """The search on whole units, at half or quarter steps, finds nothing below the bound."""
    G, parts = whole_units.random_plan(seed), {"halves": 2, "quarters": 4}[kind]
    G.remove_nodes_from(list(G)[3:])
    G.graph["conflicts"] = [own for own in G.graph["conflicts"] if own[0] in G and own[1] in G]
    draw = random.Random(f"{kind} {seed}")
    for data in G.edges.values():
        if draw.random() < 0.5:
            data.update(max_lag=data["lag"] + draw.randint(0, 2), calendar={})
    if splits := parts == 2 and seed % 2:
        whole_units.with_random_rules(G, seed)
    try:
        bound = solved(G, preemptive=splits, time_limit=5).lower_bound
    except nx.NetworkXUnfeasible:
        bound = math.inf
    except nx.ExceededMaxIterations:
        return "refused"
    below = math.ceil(min(bound, 40 // parts + 4) * parts - 1e-6) - 1
    for _, world in whole_units.worlds(whole_units.in_parts(G, parts), splits, below) if below > 0 else ():
        assert world.best(False)[0] == math.inf
        assert not splits or world.best(True, until=min(below, 12))[0] == math.inf
    return "infeasible" if bound == math.inf else "bounded"


def verify_flow(kind, seed):
    """Capacities and gains of mixed magnitudes, against an LP in fractions."""
    draw = random.Random(seed)
    rooms = draw.choice([(1, 1e9), (1, 2**31 - 1), (1e-6, 1, 1e9), (1, 1e15), (1, 1e30)])
    gains = draw.choice([(1,), (1, 0.5, 0.25), (1, 1, 2, 0.5), (1, 1, 2**-40), (1, 2**-20, 2**20)])
    G = nx.empty_graph(draw.randint(3, 7), nx.DiGraph)
    for _ in range(draw.randint(1, 14)):
        G.add_edge(*draw.sample(list(G), 2), capacity=draw.randint(1, 3) * draw.choice(rooms), gain=draw.choice(gains))
    measured, sign = (1, 1) if kind == "sink" else (0, -1)
    value, flow = nb.maximum_gain_flow(G, 0, 1, maximize=kind)
    assert value == pytest.approx(oracles.gain_flow_value(G, measured, sign), rel=1e-6, abs=0)
    for node in list(G)[2:]:
        arriving = sum(flow[tail][node] * G.edges[tail, node]["gain"] for tail in G.pred[node])
        assert arriving == pytest.approx(sum(flow[node].values()), rel=1e-8, abs=0)
    assert all(0 <= flow[u][v] <= room for u, v, room in G.edges(data="capacity"))
    return "proved"


CHECKS = {
    verify: KINDS,
    verify_wide: KINDS,
    verify_plan: ("plan", "uninterrupted plan", "ruled plan", "uninterrupted ruled plan"),
    verify_finer_steps: ("halves", "quarters"),
    verify_flow: ("sink", "source"),
}

"""Seeded plans of any size with any mix of features, but with no deadline and no max_lag."""

import random
from datetime import date, timedelta

from builders import amdahl, project

AMDAHL = amdahl(0.2)
HOLIDAYS = [date(2027, 3, 1) + timedelta(day) for day in range(100)]
SHIFTS = ("mon-fri 08:00-16:00", "tue-sat 06:00-10:00,10:30-14:30", "mon-sat 07:00-19:00")


def on_some(name, value, share=0.3):
    def add(G, draw):
        for node, data in G.nodes.items():
            if draw.random() < share:
                data[name] = value(node, draw)

    return add


def on_graph(name, value):
    return lambda G, _: G.graph.update({name: value})


def linking(codes, lags):
    def add(G, draw):
        for data in G.edges.values():
            if draw.random() < 0.3:
                data.update(link=draw.choice(codes), lag=draw.choice(lags))

    return add


def conflicts(lag):
    def add(G, draw):
        firsts = draw.sample(range(len(G) - 1), len(G) // 4)
        G.graph["conflicts"] = [(first, min(first + draw.randint(1, 50), len(G) - 1), {"lag": lag}) for first in firsts]

    return add


def two_modes(node, draw):
    quick = {"duration": draw.randint(1, 4), "demand": {0: draw.randint(5, 9)}, "consumes": {"money": 2}}
    return [quick, {"duration": draw.randint(4, 10), "demand": {0: draw.randint(1, 4)}, "consumes": {"money": 1}}]


def modes(G, draw):
    on_some("modes", two_modes)(G, draw)
    G.graph["budget"] = {"money": 1.5 * sum("modes" in data for data in G.nodes.values())}


def working(shape):
    def add(G, draw):
        for data in G.nodes.values():
            if draw.random() < 0.3 and data.get("duration") and "modes" not in data:
                data.update(work=data.pop("duration"), **shape(draw))

    return add


def nine_decimals(G, draw):
    for data in G.nodes.values():
        data.update({name: data[name] + round(draw.random(), 9) for name in ("duration", "work") if data.get(name)})


def changing_capacity(G, _):
    G.graph["capacity"][0] = [(100 * step, (12, 9)[step % 2]) for step in range(len(G) // 20)]


FEATURES = {
    "lags": linking(["FS"], [1, 2, -1]),
    "SS and FF": linking(["SS", "SS", "FF", "SF"], [0, 1, 3]),
    "release": on_some("release", lambda node, draw: draw.randint(0, 3 * node)),
    "milestones": on_some("duration", lambda *_: 0, 0.05),
    "capacity profile": changing_capacity,
    "max_level": on_some("max_level", lambda node, _: [(0, 1), (50 + node % 7 * 100, 0), (60 + node % 7 * 100, 1)]),
    "efficiency": on_some("efficiency", lambda *_: [(0, 1), (500, 0.5), (900, 1)]),
    "calendar": on_graph("calendar", SHIFTS[0]),
    "own calendars": on_some("calendar", lambda _, draw: draw.choice(SHIFTS)),
    "resource calendar": on_graph("resource_calendars", {1: SHIFTS[2]}),
    "many calendars": on_some("calendar", lambda node, _: {"days": "mon-fri", "holidays": [HOLIDAYS[node % 100]]}, 0.1),
    "conflicts": conflicts(0),
    "changeovers": conflicts(1),
    "modes": modes,
    "levels": working(lambda _: {"levels": [0.5, 1]}),
    "powers": working(lambda draw: {"exponent": draw.uniform(0.3, 2)}),
    "speeds": working(lambda draw: {"speed": draw.choice([AMDAHL, [(1, 1), (2, 1.2), (3, 3)]])}),
    "nine decimals": nine_decimals,
    "uninterrupted": on_graph("preemptive", False),
    "max_interruptions": on_graph("max_interruptions", 50),
    "min_run": on_graph("min_run", 2),
    "time_step": on_graph("time_step", 1),
    "independent": lambda G, _: G.clear_edges(),
}


FREE_LEVELS = ("powers", "speeds")


def with_aim_data(G, seed):
    draw = random.Random(seed)
    for node, data in G.nodes.items():
        data.update(due=draw.randint(1, 3 * node + 20), weight=draw.randint(1, 5), cost=draw.randint(0, 9))
        for mode in data.get("modes", ()):
            mode["cost"] = draw.randint(0, 20)
    return G


def with_workshop(G, seed):
    """Skills on two calendars, an oven with setups, and a stock that suffices, for activities with a duration."""
    draw, families = random.Random(seed), range(6)
    G.graph["capacity"]["oven"] = 1
    G.graph["setups"] = {"oven": {one: {other: draw.randint(0, 3) for other in families} for one in families}}
    G.graph["skills"] = {f"p{own}": [f"s{own % 4}", f"s{own // 4}"] for own in range(12)}
    G.graph["resource_calendars"] = G.graph.get("resource_calendars", {}) | {"p0": SHIFTS[2], "p5": SHIFTS[0]}
    G.graph["stocks"] = {"resin": [(0, len(G) // 20 + 2), (len(G), len(G))]}
    for data in (own for own in G.nodes.values() if own.get("duration") and "work" not in own):
        if draw.random() < 0.1:
            data.update(family=draw.choice(families), demand=data["demand"] | {"oven": 1})
        data.update({"needs": {f"s{draw.randrange(4)}": draw.randint(1, 2)}} if draw.random() < 0.3 else {})
        data.update({draw.choice(["takes", "gives"]): {"resin": 1}} if draw.random() < 0.2 else {})
    return G


def features_of(seed):
    """The first three mixes have nearly all."""
    draw = random.Random(seed)
    if seed < 3:
        return [name for name in FEATURES if name not in ("independent", "uninterrupted")[: 2 - seed]]
    share = draw.choice([0.2, 0.4, 0.7])
    return [name for name in FEATURES if draw.random() < share]


def plan_with(features, size, seed):
    G, draw = project(size, seed), random.Random(seed)
    G.graph.update(start_date="2027-03-01", time_unit="hours")
    for name in features:
        FEATURES[name](G, draw)
    return G

"""Small seeded plans in which every pair of features meets. A graph holds all of its plan's arguments.

The seed picks the pair, and up to five further features are drawn.
"""

import math
import random
from itertools import combinations

import networkx as nx

TIMES = ("duration", "work", "release", "deadline", "lag", "max_lag", "min_run", "time_step")
MINUTE = {"hours": 1 / 60, "days": 1 / 1440}
SHIFTS = ("08:00-16:00", "00:00-03:00,05:00-09:00", "02:00-05:00,07:00-15:00", "20:00-04:00", "01:00-03:00,06:00-08:00")


def some(draw, items):
    items = list(items)
    return draw.sample(items, draw.randint(1, max(1, len(items) - 1))) if items else []


def some_with(name, G, draw):
    return some(draw, (data for data in G.nodes.values() if data.get(name) and "modes" not in data))


def calendar(G, draw):
    if G.graph["time_unit"] == "hours":
        own = {"hours": draw.choice(SHIFTS)} | ({"days": "mon-fri"} if draw.random() < 0.3 else {})
    else:
        own = {"days": draw.choice(["mon-fri", "tue-sat", "mon,tue,thu,fri", "wed-sun", "mon,wed,thu,sun"])}
    if draw.random() < 0.2:
        first, count = draw.randint(2, 9), draw.choice([1, 1, 2, 20])
        own["holidays"] = [f"2027-03-{day:02}" for day in range(first, first + count)]
    return own


def linking(code, lags):
    def add(G, draw):
        for _ in range(draw.randint(1, 2)):
            G.add_edge(*sorted(draw.sample(list(G), 2)), link=code, lag=draw.choice(lags))

    return add


def neighbours(G, draw):
    """Activities that need nothing, before or after the others. They make those urgent at one end only."""
    for node in draw.sample(list(G), 2):
        code, lag = draw.choice(["FS", "SS", "SS", "FF"]), draw.randint(0, 4)
        new = min(G) - 1 if code == "FF" else max(G) + 1
        G.add_node(new, duration=draw.randint(1, 5), demand={})
        G.add_edge(*sorted([node, new]), link=code, lag=lag)


def some_links(G, draw):
    if not G.number_of_edges():
        linking("FS", (0, 1, 2))(G, draw)
    return some(draw, G.edges.values())


def max_lag(G, draw):
    for data in some_links(G, draw):
        data["max_lag"] = data["lag"] + draw.choice([0, 0, 1, 2, 4])
        if draw.random() < 0.5:
            data["calendar"] = {}


def backward_link(G, draw):
    G.add_edge(*sorted(draw.sample(list(G), 2))[::-1], link=draw.choice(["SS", "FF", "SF"]), lag=-draw.randint(1, 6))


def link_calendar(G, draw):
    for data in some_links(G, draw):
        data["calendar"] = draw.choice([{}, {}, calendar(G, draw)])


def on_activities(name, value):
    def add(G, draw):
        for data in some(draw, G.nodes.values()):
            data[name] = value(G, draw)

    return add


def on_graph(name, value):
    return lambda G, draw: G.graph.update({name: value(G, draw)})


def steps(draw, usual, other):
    first = draw.randint(1, 6)
    return [(0, usual), (first, other), (first + draw.randint(1, 3), usual)]


def capacity_profile(G, draw):
    G.graph["capacity"]["crew"] = steps(draw, G.graph["capacity"]["crew"], draw.choice([0, 1, 4]))


def milestone(G, draw):
    G.nodes[draw.choice(list(G))]["duration"] = 0


def conflicts(lags, kind=nx.Graph):
    def add(G, draw):
        G.graph["conflicts"] = kind((*pair, {"lag": draw.choice(lags)}) for pair in some(draw, combinations(G, 2)))

    return add


def modes(G, draw, **more):
    for data in some(draw, G.nodes.values()):
        data["modes"] = [
            {"duration": draw.choice([0, 1, 1, 2, 2, 3, 4, 5]), "demand": {"crew": draw.randint(0, 2)}}
            | {name: value() for name, value in more.items()}
            for _ in range(draw.randint(2, 3))
        ]


def modes_on_calendars(G, draw):
    modes(G, draw, calendar=lambda: draw.choice([{}, calendar(G, draw)]))


def budget(G, draw):
    modes(G, draw, consumes=lambda: {"money": draw.randint(0, 4)})
    G.graph["budget"] = {"money": 3 * len(G)} if draw.random() < 0.3 else {"money": draw.randint(3, 8)}


def working(**shape):
    def add(G, draw):
        for data in some_with("duration", G, draw):
            data |= {"work": data.pop("duration"), "demand": data["demand"] | {"crew": 1}} | shape

    return add


def supplier(G, draw):
    for data in some_with("duration", G, draw)[:1]:
        data |= {"work": data.pop("duration"), "demand": {"crew": -1}, "levels": [1]}


def drift(G, draw):
    for data in some_with("duration", G, draw)[:1]:
        data["drift"] = 0.5


def uneven(part):
    def add(G, draw):
        holders = [*G.nodes.values(), *(mode for _, own in G.nodes(data="modes", default=()) for mode in own)]
        for data in some(draw, holders):
            data.update({name: data[name] + part(draw) for name in ("duration", "work") if data.get(name)})

    return add


FEATURES = {
    "arcs": linking("FS", (0,)),
    "lags": linking("FS", (1, 2, 3)),
    "leads": linking("FS", (-1, -2, -4)),
    "SS": linking("SS", (0, 1, 2, 2, 3, -1)),
    "FF": linking("FF", (0, 1, 2, 2, 5, -1)),
    "SF": linking("SF", (0, 2, 4, 6, -1)),
    "neighbours": neighbours,
    "backward link": backward_link,
    "max_lag": max_lag,
    "link calendar": link_calendar,
    "release": on_activities("release", lambda _, draw: draw.choice([1, 2, 3, 4, 5, 7, 12])),
    "deadline": on_activities("deadline", lambda _, draw: draw.choice([4, 5, 6, 7, 8, 10, 13, 16, 33])),
    "milestone": milestone,
    "capacity profile": capacity_profile,
    "max_level": on_activities("max_level", lambda _, draw: steps(draw, 1, 0)),
    "efficiency": on_activities("efficiency", lambda _, draw: steps(draw, 1, draw.choice([0, 0.5, 2]))),
    "calendar": on_graph("calendar", calendar),
    "own calendars": on_activities("calendar", calendar),
    "resource calendar": on_graph("resource_calendars", lambda G, draw: {"crew": calendar(G, draw)}),
    "conflicts": conflicts((0,)),
    "changeovers": conflicts((0, 1, 2)),
    "one-way changeovers": conflicts((1, 3), nx.DiGraph),
    "modes": modes,
    "modes on calendars": modes_on_calendars,
    "budget": budget,
    "levels": working(levels=[0.5, 1, 2]),
    "linear": working(),
    "concave": working(exponent=0.5),
    "convex": working(exponent=2, max_level=1.5),
    "supplier": supplier,
    "drift": drift,
    "halves": uneven(lambda draw: 0.5),
    "nine decimals": uneven(lambda draw: draw.choice([1e-8, round(draw.random(), 9), math.pi % 1])),
    "uninterrupted": on_graph("preemptive", lambda *_: False),
    "max_interruptions": on_graph("max_interruptions", lambda _, draw: draw.randint(0, 3)),
    "own max_interruptions": on_activities("max_interruptions", lambda _, draw: draw.randint(0, 1)),
    "min_run": on_graph("min_run", lambda _, draw: draw.choice([1, 1, 2])),
    "time_step": on_graph("time_step", lambda _, draw: draw.choice([1, 1, 2])),
}
PAIRS = list(combinations(FEATURES, 2))
# Few plans could be solved at all if these came on top of other pairs.
RARE = ("supplier", "drift")
# Most proofs rest on these.
COMMON = ("arcs", "neighbours", "SS", "FF", "max_lag", "release", "deadline", "calendar", "min_run", "time_step")
FURTHER = [name for name in FEATURES if name not in RARE] + [*COMMON] * 4


def features_of(seed):
    draw = random.Random(f"features {seed}")
    chosen = {*PAIRS[seed % len(PAIRS)], *draw.sample(FURTHER, draw.randint(1, 5))}
    return [name for name in FEATURES if name in chosen]


def plan_of(seed):
    draw = random.Random(f"pair {seed}")
    G = nx.MultiDiGraph(start_date=f"2027-03-0{draw.randint(1, 5)}", time_unit=draw.choice(["days", "days", "hours"]))
    G.graph["capacity"] = {"crew": draw.choice([2, 2, 3]), "rig": 1}
    for node in range(draw.choice([2, 3, 3, 4, 4, 5])):
        demand = {"crew": draw.choice([0, 0, 1, 2, 2, 2]), "rig": int(draw.random() < 0.3)}
        G.add_node(node, duration=draw.randint(1, 4), demand=demand)
    for name in features_of(seed):
        FEATURES[name](G, draw)
    return G

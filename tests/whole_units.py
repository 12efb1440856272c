"""Links, calendars, changeovers, modes, rules on runs, setups, crews and stocks, by brute force on whole time units. It
uses nothing of nx_burkov.

Cell t is the time from t to t + 1; `in_parts` makes the cells finer. A placement is the cells in which an
activity works, and for a milestone its time.
"""

import copy
import math
import random
from datetime import date, datetime, timedelta
from functools import cache
from itertools import combinations, pairwise, product

import networkx as nx
from feature_pairs import TIMES
from oracles import at

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def is_open(calendar, moment):
    for day in (moment.date(), moment.date() - timedelta(1)):
        works = WEEKDAYS[day.weekday()] in calendar.get("days", WEEKDAYS) and str(day) not in calendar.get(
            "holidays", ()
        )
        if cycle := calendar.get("cycle"):
            works &= (day - date.fromisoformat(cycle["from"])).days % (cycle["on"] + cycle["off"]) < cycle["on"]
        hours = calendar.get("hours", [("00:00", "24:00")]) if works else []
        exceptions = calendar.get("exceptions", {})
        hours = exceptions.get(str(day), exceptions.get(WEEKDAYS[day.weekday()], hours))
        hour = moment.hour + 24 * (day != moment.date())
        for opens, closes in ((int(first[:2]), int(last[:2])) for first, last in hours):
            if opens <= hour < closes + 24 * (closes <= opens):
                return True
    return False


class World:
    def __init__(self, G, preemptive, horizon):
        self.G, self.preemptive, self.horizon = G, preemptive, horizon
        start, unit = datetime.fromisoformat(G.graph["start_date"]), timedelta(**{G.graph["time_unit"]: 1})
        unit /= G.graph.get("parts", 1)
        project, cells = G.graph.get("calendar", {}), range(3 * horizon + 200)

        def open_cells(*calendars):
            return [t for t in cells if all(is_open(own, start + t * unit) for own in calendars)]

        self.cells = {
            node: open_cells(
                data.get("calendar", project), *(G.graph["resource_calendars"].get(name, {}) for name in data["demand"])
            )
            for node, data in G.nodes.items()
        }
        self.links = [(u, v, data, open_cells(data.get("calendar", project))) for u, v, data in G.edges(data=True)]
        self.setup_cells = {
            name: open_cells(project, G.graph["resource_calendars"].get(name, {})) for name in G.graph.get("setups", ())
        }
        self.gaps = {}
        for u, v, data in G.graph["conflicts"]:
            self.gaps[u, v] = self.gaps[v, u] = data.get("lag", 0)
        self.pinned = set()
        for u, v, data, _ in self.links:
            code = data.get("link", "FS")
            self.pinned |= (
                {u, v}
                if "max_lag" in data
                else {own for own, pins in ((u, code[0] == "S"), (v, code[1] == "F")) if pins}
            )
        self.runs = cache(self.runs)

    def duration(self, node):
        return self.G.nodes[node]["duration"]

    def moment(self, node, placement, letter):
        return placement[0] if letter == "S" or not self.duration(node) else placement[-1] + 1

    def runs(self, node, placement):
        """First cell and end of each unbroken run."""
        runs = []
        for cell in placement:
            if runs and not any(runs[-1][1] <= own < cell for own in self.cells[node]):
                runs[-1][1] = cell + 1
            else:
                runs.append([cell, cell + 1])
        return runs

    def placements(self, node, until, split, ruled=True):
        data, length = self.G.nodes[node], self.duration(node)
        until = min(until, data.get("deadline", math.inf))
        if not length:
            return [(t,) for t in range(data.get("release", 0), until + 1)]
        cells = [t for t in self.cells[node] if data.get("release", 0) <= t < until]
        if split and self.most_stops(node):
            options = sorted(combinations(cells, length), key=lambda own: own[-1])
        else:
            options = [tuple(cells[k : k + length]) for k in range(len(cells) - length + 1)]
        return [own for own in options if not ruled or self.keeps_rules(node, own)]

    def min_run(self, node):
        return self.G.nodes[node].get("min_run", self.G.graph.get("min_run", 0))

    def most_stops(self, node):
        data = self.G.nodes[node]
        if data.keys() & {"needs", "takes", "gives", "within_shift"} or self.setup_cells.keys() & data["demand"].keys():
            return 0
        if node in self.pinned and not (self.min_run(node) or "time_step" in self.G.graph):
            return 0
        return self.G.nodes[node].get("max_interruptions", math.inf if self.preemptive else 0)

    def keeps_rules(self, node, placement):
        runs, step = self.runs(node, placement), self.G.graph.get("time_step", 1)
        lengths = [sum(first <= cell < end for cell in placement) for first, end in runs]
        on_grid = all(first % step == 0 for first, _ in runs) and all(end % step == 0 for _, end in runs[:-1])
        return (
            on_grid
            and not (self.G.nodes[node].get("within_shift") and placement[-1] - placement[0] >= len(placement))
            and len(runs) - 1 <= self.most_stops(node)
            and (len(runs) == 1 or min(lengths) >= self.min_run(node))
        )

    def link_holds(self, u, v, data, cells, placed):
        code, lag = data.get("link", "FS"), data.get("lag", 0)
        source, target = self.moment(u, placed[u], code[0]), self.moment(v, placed[v], code[1])
        later, earlier = [t for t in cells if t >= source], [t for t in cells if t < source]
        asked = later[lag - 1] + 1 if lag > 0 else source if lag == 0 else ([0] * -lag + earlier)[lag]
        idle = code[1] == "F" and self.duration(v) and not any(target <= t < asked for t in self.cells[v])
        between = sum(source <= t < target for t in cells) - sum(target <= t < source for t in cells)
        return bool(target >= asked or idle) and between <= data.get("max_lag", math.inf)

    def fits(self, node, placed):
        """Whether the rules between `node` and the others that are placed hold."""
        if not all(
            self.link_holds(*link, placed) for link in self.links if node in link[:2] and {*link[:2]} <= placed.keys()
        ):
            return False
        if len(placed) == len(self.G) and not (self.has_setups(placed) and self.has_stock(placed)):
            return False
        working = [other for other in placed if self.duration(other)]
        if node not in working:
            return True
        if sum(len(self.runs(own, placed[own])) - 1 for own in working) > self.G.graph.get(
            "max_interruptions", math.inf
        ):
            return False
        for other in working:
            if (gap := self.gaps.get((node, other))) is not None:
                if set(placed[node]) & set(placed[other]):
                    return False
                pairs = ((one, two) for one in self.runs(node, placed[node]) for two in self.runs(other, placed[other]))
                if gap and any(one[0] < two[1] + gap and two[0] < one[1] + gap for one, two in pairs):
                    return False
        return all(
            sum(self.G.nodes[other]["demand"].get(name, 0) for other in working if cell in placed[other])
            <= at(self.G.graph["capacity"][name], cell)
            for name in self.G.nodes[node]["demand"]
            for cell in placed[node]
        )

    def has_setups(self, placed):
        for name, cells in self.setup_cells.items():
            users = sorted(
                (own for own in placed if self.duration(own) and self.G.nodes[own]["demand"].get(name)), key=placed.get
            )
            for before, node in pairwise([None, *users]):
                family, free = ("", 0) if before is None else (self.G.nodes[before]["family"], placed[before][-1] + 1)
                setup = self.G.graph["setups"][name][family][self.G.nodes[node]["family"]]
                if placed[node][0] < free or sum(free <= t < placed[node][0] for t in cells) < setup:
                    return False
        return True

    def has_stock(self, placed):
        for name, stock in self.G.graph.get("stocks", {}).items():
            changes = list(stock) if isinstance(stock, list) else [(0, stock)]
            for node, own in placed.items():
                changes.append((own[0], -self.G.nodes[node].get("takes", {}).get(name, 0)))
                changes.append((self.moment(node, own, "F"), self.G.nodes[node].get("gives", {}).get(name, 0)))
            if any(sum(amount for time, amount in changes if time <= now) < 0 for now, _ in changes):
                return False
        return True

    def allows(self, placed):
        return all(
            self.fits(node, placed) and (not self.duration(node) or self.keeps_rules(node, placed[node]))
            for node in placed
        )

    def best(self, split, until=None):
        """The least makespan up to `until` and its placements; infinity and None if there is none."""
        options = {node: self.placements(node, until or self.horizon, split) for node in self.G}
        order = sorted(self.G, key=lambda node: (len(options[node]) > 2 * self.horizon, -self.G.degree(node)))
        best = [math.inf, None]

        def extend(placed, makespan):
            if len(placed) == len(order):
                best[:] = makespan, dict(placed)
                return
            node = order[len(placed)]
            for placement in options[node]:
                end = max(makespan, self.moment(node, placement, "F"))
                if end >= best[0]:
                    break
                if self.fits(node, trial := placed | {node: placement}):
                    extend(trial, end)

        extend({}, 0)
        return best


def in_parts(G, parts):
    """The plan with its times counted in cells that are so many times as fine."""
    G = copy.deepcopy(G)
    modes = [mode for _, own in G.nodes(data="modes", default=()) for mode in own]
    for own in (G.graph, *G.nodes.values(), *G.edges.values(), *modes, *(data for *_, data in G.graph["conflicts"])):
        own.update({name: own[name] * parts for name in own.keys() & TIMES})
    if isinstance(crew := G.graph["capacity"]["crew"], list):
        G.graph["capacity"]["crew"] = [(start * parts, amount) for start, amount in crew]
    G.graph["parts"] = parts
    return G


def worlds(G, preemptive, horizon):
    """Each choice of modes that keeps the budget, with its world."""
    choosers = [node for node, modes in G.nodes(data="modes") if modes]
    for indices in product(*(range(len(G.nodes[node]["modes"])) for node in choosers)):
        plain, choice = G.copy(), dict(zip(choosers, indices, strict=True))
        for node, index in choice.items():
            mode = G.nodes[node]["modes"][index]
            amounts = mode.keys() & {"demand", "needs", "takes", "gives"}
            plain.nodes[node].update(
                mode | {own: G.nodes[node].get(own, {}) | mode[own] for own in amounts}, mode=index
            )
        totals = [
            sum(own.get(name, 0) for _, own in plain.nodes(data="consumes", default={}))
            for name in G.graph.get("budget", ())
        ]
        if all(total <= limit for total, limit in zip(totals, G.graph.get("budget", {}).values(), strict=True)):
            yield from ((choice, World(own, preemptive, horizon)) for own in with_each_crew(plain))


def with_each_crew(G):
    needy = [node for node, data in G.nodes.items() if data.get("needs") and data["duration"]]
    for crews in product(*(crews_for(G.nodes[node]["needs"], G.graph["skills"]) for node in needy)):
        crewed = G.copy()
        for node, crew in zip(needy, crews, strict=True):
            crewed.nodes[node].update(crew=crew, demand=G.nodes[node]["demand"] | dict.fromkeys(crew, 1))
        yield crewed


def crews_for(needs, skills):
    roles = [skill for skill, count in needs.items() for _ in range(count)]
    chosen = product(*([name for name in skills if role in skills[name]] for role in roles))
    return {frozenset(own) for own in chosen if len(set(own)) == len(roles)}


def allows(G, preemptive, horizon, modes, crews, placed):
    members = {node: {name for names in crew.values() for name in names} for node, crew in crews.items()}
    return any(
        choice == modes
        and members == {node: own for node, own in world.G.nodes(data="crew") if own}
        and world.allows(placed)
        for choice, world in worlds(G, preemptive, horizon)
    )


def random_calendar(draw, hourly):
    calendar = {"days": sorted(draw.sample(WEEKDAYS, draw.randint(4, 7)))}
    if hourly:
        spans = [
            [("02:00", "05:00"), ("07:00", "15:00")],
            [("20:00", "06:00")],
            [("00:00", "04:00"), ("05:00", "13:00")],
        ]
        calendar = {"hours": draw.choice(spans)} | (calendar if draw.random() < 0.3 else {})
    if draw.random() < 0.4:
        calendar["holidays"] = [f"2027-03-{draw.randint(1, 12):02}"]
    if draw.random() < 0.2:
        hours = [("03:00", "09:00")] if hourly else [("00:00", "24:00")]
        calendar["exceptions"] = {draw.choice(["sat", "2027-03-03", "2027-03-07"]): draw.choice([hours, []])}
    return calendar


def random_plan(seed):
    """A few activities, with any mix of links, calendars, time windows, profiles and changeovers."""
    draw = random.Random(f"plan {seed}")
    hourly, variety = draw.random() < 0.3, draw.choice([0, 0.2, 0.5])
    G = nx.MultiDiGraph(start_date=f"2027-03-0{draw.randint(1, 5)}", time_unit="hours" if hourly else "days")
    G.graph["capacity"] = {"crew": draw.choice([2, 3, [(0, 3), (draw.randint(1, 5), 1), (7, 2)]]), "rig": 1}
    G.graph["resource_calendars"] = {
        name: random_calendar(draw, hourly) for name in ("crew", "rig") if draw.random() < variety
    }
    if draw.random() < 0.7:
        G.graph["calendar"] = random_calendar(draw, hourly)
    for node in range(draw.randint(2, 4)):
        demand = {name: draw.randint(1, top) for name, top in (("crew", 2), ("rig", 1)) if draw.random() < 0.6}
        G.add_node(node, duration=draw.choice([0, 1, 1, 2, 2, 2, 3, 3]), demand=demand)
        for name, share, value in (("release", 0.2, draw.randint(1, 6)), ("deadline", 0.15, draw.randint(4, 14))):
            if draw.random() < share:
                G.nodes[node][name] = value
        if draw.random() < variety:
            G.nodes[node]["calendar"] = draw.choice([{}, random_calendar(draw, hourly)])
    plain = draw.random() < 0.3
    for _ in range(draw.randint(0, 4)):
        u, v = sorted(draw.sample(list(G), 2))
        data = {"lag": draw.choice([0, 0, 1, 3])}
        if not plain:
            data = {"link": draw.choice(["FS", "FS", "SS", "FF", "SF"]), "lag": draw.choice([0, 0, 1, 2, -1, -2])}
            if draw.random() < 0.2:
                data["max_lag"] = data["lag"] + draw.randint(0, 3)
            if draw.random() < 0.15 and data["link"] != "FS":
                u, v, data["lag"] = v, u, data["lag"] - 2
        if draw.random() < variety:
            data["calendar"] = draw.choice([{}, random_calendar(draw, hourly)])
        G.add_edge(u, v, **data)
    pairs = [pair for pair in combinations(G, 2) if draw.random() < 0.2]
    G.graph["conflicts"] = [(*pair, {"lag": draw.choice([0, 0, 1, 2]) * (not plain)}) for pair in pairs]
    return G


def with_random_rules(G, seed):
    """The plan, crowded a little more, with any mix of rules on runs and of modes."""
    draw = random.Random(f"rules {seed}")
    for name, share, values in (
        ("max_interruptions", 0.3, (0, 1, 2)),
        ("min_run", 0.2, (1, 2)),
        ("time_step", 0.5, (1, 1, 2, 3)),
    ):
        if draw.random() < share:
            G.graph[name] = draw.choice(values)
    if draw.random() < 0.5:
        G.graph.pop("calendar", None)
    G.graph["budget"], modal = {name: draw.randint(2, 6) for name in ("money", "steel")}, draw.choice([0, 0.5])
    for data in G.nodes.values():
        data["duration"] += draw.choice([0, 0, 1])
        data["demand"].setdefault("crew", 2) if draw.random() < 0.5 else None
        for name, values in (("max_interruptions", (0, 1)), ("min_run", (0, 1, 2))):
            if draw.random() < 0.15:
                data[name] = draw.choice(values)
        if draw.random() < modal:
            data["modes"] = [random_mode(draw) for _ in range(draw.choice([1, 2, 2, 3]))]
    return G


def random_mode(draw):
    mode = {"consumes": {name: draw.randint(0, 3) for name in ("money", "steel")}}
    if draw.random() < 0.8:
        mode["duration"] = draw.choice([0, 1, 2, 2, 3, 3, 4])
    if draw.random() < 0.7:
        mode["demand"] = draw.choice([{"crew": 1}, {"crew": 3}, {"rig": 1}, {"crew": 1, "rig": 1}])
    return mode

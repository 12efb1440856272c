"""Slow and plain answers to compare with. They read the graph themselves, and use nothing of nx_burkov.

Activities are on nodes, and resources have names.
"""

import math
from fractions import Fraction
from itertools import pairwise, product

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def at(value, time):
    return [own for start, own in value if start <= time][-1] if isinstance(value, list) else value


def speed(data, level):
    given = data.get("speed")
    if given is None:
        return level ** data.get("exponent", 1)
    return given(level) if callable(given) else float(np.interp(level, *zip((0, 0), *given, strict=True)))


def work(data):
    return data.get("duration", data.get("work"))


def rivals(G):
    return list(G.graph.get("conflicts", [])) + ([] if G.is_directed() else list(G.edges))


def changes(G):
    values = [*G.graph.get("capacity", {}).values()]
    values += [data.get(name) for _, data in G.nodes(data=True) for name in ("efficiency", "max_level")]
    times = {start for value in values if isinstance(value, list) for start, _ in value}
    times |= {data[name] for _, data in G.nodes(data=True) for name in ("release", "deadline") if name in data}
    return sorted(times | {0})


def levels(G, node, time, grid):
    data = G.nodes[node]
    top = at(data.get("max_level", math.inf), time)
    if "duration" in data or "levels" in data:
        return [level for level in data.get("levels", [1]) if level <= top]
    for resource, amount in data.get("demand", {}).items():
        if amount > 0 and all(own.get("demand", {}).get(resource, 0) >= 0 for own in G.nodes.values()):
            top = min(top, at(G.graph["capacity"][resource], time) / amount)
    return np.linspace(0, top, grid + 1)[1:].tolist()


def speed_vectors(G, nodes, time, grid):
    """The speeds of `nodes` in every allocation that is allowed at `time`: a row each."""
    menus = [[0, *levels(G, node, time, grid)] for node in nodes]
    picks = np.array(list(product(*(range(len(menu)) for menu in menus)))).reshape(-1, len(nodes))
    table = np.array([np.array(menu)[pick] for menu, pick in zip(menus, picks.T, strict=True)]).T
    allowed = np.ones(len(table), bool)
    for resource, capacity in G.graph.get("capacity", {}).items():
        demand = [G.nodes[node].get("demand", {}).get(resource, 0) for node in nodes]
        allowed &= table @ demand <= at(capacity, time) * (1 + 1e-14)
    for first, second in rivals(G):
        if first in nodes and second in nodes:
            allowed &= table[:, nodes.index(first)] * table[:, nodes.index(second)] == 0
    rates = [
        np.array([speed(G.nodes[node], level) if level else 0 for level in menu])[pick]
        * at(G.nodes[node].get("efficiency", 1), time)
        for node, menu, pick in zip(nodes, menus, picks.T, strict=True)
    ]
    return np.array(rates).T[allowed]


def interruptible_makespan(G, grid=12, in_fractions=False):
    """The least makespan, by an LP over all allocations for every order of finishes; inf if there is none.

    Free levels are taken from a grid, so with them the answer is only an upper bound.
    """
    G = with_waits(G)
    times, cache = changes(G), {}

    def vectors(nodes, time):
        if (key := (tuple(nodes), time)) not in cache:
            cache[key] = np.zeros((1, len(G)))
            if nodes:
                own = speed_vectors(G, nodes, time, grid)
                cache[key] = np.zeros((len(own), len(G)))
                cache[key][:, [list(G).index(node) for node in nodes]] = own
        return cache[key]

    if not (G.is_directed() and G.number_of_edges()):
        stages = [(time, [node for node in G if is_open(G, node, time)]) for time in times]
        candidates = [stages[:count] for count in range(1, len(times) + 1)]
    else:
        candidates = stage_sequences(G, times)
    best = math.inf
    for stages in candidates:
        if stages[-1][0] < best and all(data.get("release", 0) <= stages[-1][0] for data in G.nodes.values()):
            best = min(best, least_time(G, times, stages, vectors, in_fractions))
    return best


def with_waits(G):
    G = G.copy()
    for u, v, lag in list(G.edges(data="lag")):
        if lag:
            G.remove_edge(u, v)
            G.add_node(("wait", u, v), duration=lag)
            nx.add_path(G, [u, ("wait", u, v), v])
    return G


def is_open(G, node, time):
    data = G.nodes[node]
    return data.get("release", 0) <= time < data.get("deadline", math.inf) and work(data) > 0


def stage_sequences(G, times, done=frozenset(), period=0):
    """Every way to interleave the finishes with the breakpoints, as (period start, open nodes) per stage."""
    time = times[period]
    ready = [node for node in G if node not in done and done.issuperset(G.pred[node])]
    stage = (time, [node for node in ready if is_open(G, node, time)])
    if not ready:
        yield [stage]
        return
    moves = [
        (done | {node}, period)
        for node in ready
        if node in stage[1] or (not work(G.nodes[node]) and G.nodes[node].get("release", 0) <= time)
    ]
    late = any(
        G.nodes[node].get("deadline", math.inf) <= time and work(G.nodes[node]) for node in G if node not in done
    )
    if period + 1 < len(times):
        moves.append((done, period + 1))
    for move in [] if late else moves:
        yield from ([stage, *rest] for rest in stage_sequences(G, times, *move))


def least_time(G, times, stages, vectors, in_fractions):
    blocks = [vectors(nodes, time) for time, nodes in stages]
    drift = np.array(
        [[data.get("drift", 0) * is_open(G, node, time) for node, data in G.nodes.items()] for time, _ in stages]
    )
    speeds = np.concatenate([block + own for block, own in zip(blocks, drift, strict=True)])
    period = np.repeat([time for time, _ in stages], list(map(len, blocks)))
    closed = list(pairwise(times))
    cost = 1.0 * (period == stages[-1][0])
    rows = np.concatenate([-speeds.T, np.array([period == start for start, _ in closed]).reshape(-1, len(period))])
    limits = [-exact(work(data)) for data in G.nodes.values()] + [exact(end) - exact(start) for start, end in closed]
    if in_fractions:
        return stages[-1][0] + float(least_in_fractions(cost, rows, limits))
    result = linprog(cost, A_ub=rows, b_ub=list(map(float, limits)))
    return stages[-1][0] + result.fun if result.status == 0 else math.inf


def least_in_fractions(cost, rows, limits):
    """The least ``cost @ x`` with ``rows @ x <= limits``, for x and cost from 0 up, by a dual simplex."""
    columns = np.unique(np.vstack([rows, cost]), axis=1)
    table = [
        [*map(exact, row.tolist()), *(Fraction(k == number) for k in range(len(limits))), limit]
        for number, (row, limit) in enumerate(zip(columns, [*limits, Fraction()], strict=True))
    ]
    basis = [columns.shape[1] + number for number in range(len(limits))]
    while short := [number for number in range(len(limits)) if table[number][-1] < 0]:
        leaving = min(short, key=basis.__getitem__)
        row = table[leaving]
        if not (candidates := [k for k, entry in enumerate(row[:-1]) if entry < 0]):
            return math.inf
        basis[leaving] = entering = min(candidates, key=lambda k: table[-1][k] / -row[k])
        pivot = [entry / row[entering] for entry in row]
        table = [
            pivot
            if own is row
            else [a - own[entering] * b if b else a for a, b in zip(own, pivot, strict=True)]
            if own[entering]
            else own
            for own in table
        ]
    return -table[-1][-1]


def uninterrupted_makespan(G):
    """The least makespan in one piece each, by placing the nodes in every order and at every level."""
    network = G if G.is_directed() else nx.DiGraph(nx.create_empty_copy(G))
    menus = [data.get("levels", [1]) for data in G.nodes.values()]
    return min(
        serial_makespan(G, network, order, dict(zip(G, choice, strict=True)))
        for order in nx.all_topological_sorts(network)
        for choice in product(*menus)
    )


def exact(number):
    if not math.isfinite(number):
        return number
    return Fraction(number) if math.frexp(number)[0] == 0.5 else Fraction(str(number))


def serial_makespan(G, network, order, level):
    spans, steps = {}, list(map(exact, changes(G)))
    apart = {frozenset(pair) for pair in rivals(G)}

    def fits(node, moment):
        running = [other for other, (start, end) in spans.items() if start <= moment < end]
        return (
            level[node] <= at(G.nodes[node].get("max_level", math.inf), float(moment))
            and not any(frozenset([node, other]) in apart for other in running)
            and all(
                sum(exact(G.nodes[own].get("demand", {}).get(name, 0)) * exact(level[own]) for own in [node, *running])
                <= exact(at(capacity, float(moment)))
                for name, capacity in G.graph.get("capacity", {}).items()
            )
        )

    for node in order:
        data = G.nodes[node]
        length = exact(work(data)) / exact(speed(data, level[node])) / exact(data.get("efficiency", 1))
        ready = [spans[other][1] + exact(arc.get("lag", 0)) for other, arc in network.pred[node].items()]
        earliest = max([exact(data.get("release", 0)), *ready])
        moments = sorted({earliest, *steps, *(time for span in spans.values() for time in span)})
        for start in (moment for moment in moments if moment >= earliest):
            if all(fits(node, moment) for moment in moments if start <= moment < start + length):
                spans[node] = start, start + length
                break
        if node not in spans or spans[node][1] > exact(data.get("deadline", math.inf)):
            return math.inf
    return float(max(end for _, end in spans.values()))


def gain_flow_value(G, measured, sign):
    """The most net flow at node 0 or 1, by the dual: the least worth of all capacity under prices on the nodes."""
    inner, arcs = list(G)[2:], list(G.edges(data=True))
    rows, limits = np.zeros((len(arcs), len(arcs) + 2 * len(inner))), []
    for number, (u, v, data) in enumerate(arcs):
        rows[number, number] = -1
        for node, amount in ((u, -1), (v, data["gain"])):
            if node in inner:
                rows[number, len(arcs) + 2 * inner.index(node) :][:2] = amount, -amount
        limits.append(-sign * (exact(data["gain"]) * (v == measured) - (u == measured)))
    cost = np.array([*(data["capacity"] for *_, data in arcs), *[0] * 2 * len(inner)], float)
    return float(least_in_fractions(cost, rows, limits))

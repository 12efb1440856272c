"""Section 3: periods, and flow with gains."""

import instances
import networkx as nx
import numpy as np
from measure import agrees, alone, report, scheduled, timed
from scipy import sparse
from scipy.optimize import linprog

import nx_burkov as nb

PEER_SECONDS = 30


def charging(options):
    G = instances.charging(options.folder / "charging/caltech-400.csv")
    horizon = max(deadline for _, deadline in G.nodes(data="deadline"))
    methods = (
        nx.flow.preflow_push,
        nx.flow.boykov_kolmogorov,
        nx.flow.shortest_augmenting_path,
        nx.flow.edmonds_karp,
        nx.flow.dinitz,
    )
    for power, expected in ((20, 3094.4696), (30, 3602.0754), (40, 3666.8885)):
        seconds, (total, _) = timed(nb.max_work, G, horizon, power)
        network = nb.transport_network(G, horizon, power)
        peer = min(timed(nx.maximum_flow_value, network, "source", "sink", flow_func=own)[0] for own in methods)
        report(
            agrees(total, expected, expected) and peer >= seconds,
            f"charging at {power} kW: {total:.4f} kWh in {seconds:.3f} s, {peer / seconds:.1f} x NetworkX's best",
        )
    seconds, schedule = scheduled(G, capacity=40)
    report(schedule.optimal, f"charging at 40 kW: a schedule in {seconds:.3f} s")


def period_data():
    draw = np.random.default_rng(0)
    return draw.uniform(5, 45, 1000), draw.uniform(0.5, 1.5, (1000, 200)), draw.uniform(50, 150, 200)


def period_graph(cap):
    work, efficiency, room = period_data()
    G = nx.DiGraph(capacity=list(enumerate(room.tolist())))
    for node, (amount, own) in enumerate(zip(work.tolist(), efficiency.tolist(), strict=True)):
        G.add_node(node, work=amount, efficiency=list(enumerate(own)), max_level=cap)
    return G


def our_periods(cap):
    G = period_graph(cap)
    seconds, (total, _) = timed(nb.max_work, G, 150)
    finishing, schedule = scheduled(G)
    return seconds, total, finishing, schedule.makespan


def their_periods(cap, makespan):
    """The most work by 150; and the least finish, told in which period it falls."""
    work, efficiency, room = period_data()

    def rows(periods):
        by_activity = sparse.kron(sparse.eye(1000), np.ones((1, periods))) @ sparse.diags(
            efficiency[:, :periods].ravel()
        )
        return by_activity.tocsr(), sparse.kron(np.ones((1, 1000)), sparse.eye(periods)).tocsr()

    limit, last = {"time_limit": PEER_SECONDS}, int(makespan)
    seconds, most = timed(
        linprog,
        -efficiency[:, :150].ravel(),
        sparse.vstack(rows(150)),
        np.r_[work, room[:150]],
        bounds=(0, cap),
        options=limit,
    )
    done, used = rows(last + 1)
    matrix = sparse.block_array([[-done, None], [used, -room[last] * (np.arange(last + 1) == last)[:, None]]])
    cost = np.append(np.zeros(done.shape[1]), 1)
    return (
        seconds,
        most.fun,
        timed(linprog, cost, matrix, np.r_[-work, room[:last], 0], bounds=(0, cap), options=limit)[0],
    )


def gain_data():
    """Twenty layers of 1,000 nodes, each with five arcs to the next; the source is 21,000 and the sink 21,001."""
    draw, ends = np.random.default_rng(0), np.arange(1000)
    tail = np.repeat(np.arange(20_000), 5)
    head = (tail // 1000 + 1) * 1000 + np.concatenate([draw.choice(1000, 5, replace=False) for _ in range(20_000)])
    tail, head = np.r_[tail, ends * 0 + 21_000, ends + 20_000], np.r_[head, ends, ends * 0 + 21_001]
    return tail, head, draw.uniform(1, 10, len(tail)), draw.uniform(0.7, 1, len(tail))


def gain_graph():
    arcs = zip(*(own.tolist() for own in gain_data()), strict=True)
    return nx.DiGraph((u, v, {"capacity": room, "gain": gain}) for u, v, room, gain in arcs)


def our_gains():
    seconds, (value, _) = timed(nb.maximum_gain_flow, gain_graph(), 21_000, 21_001)
    return seconds, value


def their_gains():
    tail, head, room, gain = gain_data()
    arcs = np.arange(len(tail))
    inflow = sparse.csr_array((np.r_[gain, -np.ones(len(tail))], (np.r_[head, tail], np.r_[arcs, arcs])))
    seconds, result = timed(
        linprog, -inflow[[-1]].toarray()[0], A_eq=inflow[:-2], b_eq=np.zeros(21_000), bounds=np.c_[room * 0, room]
    )
    return seconds, -result.fun


def periods(_):
    for cap in (None, 2):
        megabytes, (seconds, total, finishing, makespan) = alone(our_periods, cap)
        peer_megabytes, (peer, value, peer_finishing) = alone(their_periods, cap, makespan)
        report(
            (value is None or agrees(total, -value, -value))
            and seconds <= 1.25 * peer
            and finishing <= 1.25 * peer_finishing
            and megabytes < 1000,
            f"1,000 x 200, max_level {cap}: max_work {seconds:.2f} s, linprog {peer:.1f} s; "
            f"schedule {finishing:.2f} s, "
            f"linprog {peer_finishing:.1f} s (cut off at {PEER_SECONDS}); "
            f"{megabytes} MB, linprog {peer_megabytes} MB",
        )
    (megabytes, (seconds, value)), (peer_megabytes, (peer, expected)) = alone(our_gains), alone(their_gains)
    report(
        agrees(value, expected, expected) and seconds <= 1.25 * peer and megabytes < 1000,
        f"gain flow on 102,000 arcs: {seconds:.1f} s, {peer / seconds:.1f} x linprog; "
        f"{megabytes} MB, linprog {peer_megabytes} MB",
    )

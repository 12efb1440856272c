"""Networks with weekends, deadlines, short-handed spells and time lags."""

import math

import instances
import networkx as nx
import peers
from measure import report, scheduled, timed

import nx_burkov as nb

WEEKENDS = {"start_date": "2027-03-01", "calendar": {"days": "mon-fri"}}


def j30_graphs(options):
    rows = instances.reference(options.folder, "psplib/j30/", "preemptive")
    return [nb.read_project(options.folder / name) for name, *_ in rows]


def decided(G, **model):
    """Seconds, and the schedule; inf if there is none, and None if the search gave up."""

    def answer():
        try:
            return scheduled(G, 10, repeat=False, **model)[1]
        except nx.NetworkXUnfeasible:
            return math.inf
        except nx.ExceededMaxIterations:
            return None

    return timed(answer, repeat=False)


def weekends(options):
    plain = dated = proved = 0
    for G in j30_graphs(options):
        (without, working), (seconds, schedule) = scheduled(G, 10), scheduled(G, 10, **WEEKENDS)
        elapsed = working.makespan + 2 * (math.ceil(working.makespan / 5 - 1e-7) - 1)
        plain, dated = plain + without, dated + seconds
        proved += schedule.optimal and math.isclose(schedule.makespan, elapsed, rel_tol=1e-6)
    report(
        proved == 480 and dated <= 1.5 * plain,
        f"j30 with weekends: {proved} proved in {dated:.1f} s, {dated / plain:.2f} x the time without",
    )


def with_deadline(G, number):
    """One job, a different one from instance to instance, is due at 90% of its finish in the best schedule."""
    job = [node for node, duration in G.nodes(data="duration") if duration][number % 30]
    G.nodes[job]["deadline"] = 0.9 * nb.min_time_schedule(G).finish[job]
    return G


def short_handed(G, _):
    resource, full = next(iter(G.graph["capacity"].items()))
    G.graph["capacity"][resource] = [(0, full), (10, full / 2), (20, full)]
    return G


def disturbed(options):
    for change in (with_deadline, short_handed):
        times, results = zip(*(decided(change(G, k)) for k, G in enumerate(j30_graphs(options))), strict=True)
        infeasible = sum(own is math.inf for own in results)
        schedules = [own for own in results if isinstance(own, nb.Schedule)]
        proved = sum(own.optimal for own in schedules)
        report(
            proved + infeasible >= 460,
            f"j30 {change.__name__}: {proved} proved, {infeasible} infeasible, {sum(times):.0f} s in all; "
            f"largest gap {max(own.gap for own in schedules):.2%}",
        )


def time_lags(options):
    ours, theirs, right, proved, peer_right, peer_proved = 0, 0, 0, 0, 0, 0
    rows = instances.reference(options.folder, "time-lags", "uninterrupted")
    for name, _, lower, upper in rows:
        G = nb.read_project(options.folder / name)
        seconds, result = decided(G, preemptive=False)
        ours += seconds
        right += result is not None and lower <= getattr(result, "makespan", result) <= upper
        proved += result is not None and getattr(result, "optimal", True)
        seconds, (makespan, done) = timed(peers.pyjobshop, G, repeat=False)
        theirs, peer_right, peer_proved = theirs + seconds, peer_right + (makespan <= upper), peer_proved + done
    report(
        right == len(rows) and ours <= theirs,
        f"time lags: {right} of {len(rows)} reached, {proved} proved, {ours:.1f} s; "
        f"PyJobShop {peer_right} reached, {peer_proved} proved, {theirs:.1f} s",
    )


def known_plans(options):
    def read(name):
        return nb.read_project(options.folder / f"psplib/{name}.sm")

    def closed_at_weekends(G):
        weeks = [(7 * week + day, is_open) for week in range(100) for day, is_open in ((0, 1), (5, 0))]
        steps = [*weeks, (700, 1)]
        G.graph["capacity"] = {
            name: [(t, full * own) for t, own in steps] for name, full in G.graph["capacity"].items()
        }
        return G

    due = read("j30/j301_1")
    due.nodes[10]["deadline"] = nb.min_time_schedule(due).finish[10]
    for name, G, model, makespan in (
        ("j3013_1, weekends", read("j30/j3013_1"), WEEKENDS, 74.5),
        ("j3013_1, weekends as profiles", closed_at_weekends(read("j30/j3013_1")), {}, 74.5),
        ("j601_1, weekends", read("j60/j601_1"), WEEKENDS, 107),
        ("j601_1, weekends as profiles", closed_at_weekends(read("j60/j601_1")), {}, 107),
        ("j301_1, a harmless deadline", due, {}, 43),
        ("j301_1, short-handed", short_handed(read("j30/j301_1"), 0), {}, 43),
    ):
        seconds, schedule = scheduled(G, 10, **model)
        met = schedule.optimal and math.isclose(schedule.makespan, makespan)
        report(met, f"{name}: {schedule.makespan:g}, gap {schedule.gap:.1%}, {seconds:.3f} s")

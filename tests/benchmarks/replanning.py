"""Planning again after one activity has grown, and the causes of a finish."""

import random
import warnings
from statistics import mean

from builders import narrow_network
from measure import report, scheduled, timed

import nx_burkov as nb


def with_one_longer(G, seed):
    G, node = G.copy(), random.Random(seed).choice([own for own, length in G.nodes(data="duration") if length])
    G.nodes[node]["duration"] += 5
    return G, node


def repairs(_):
    warnings.simplefilter("ignore", nb.NotProvedWarning)
    G = narrow_network(1000)
    for preemptive in (False, True):
        previous = scheduled(G, 3, repeat=False, preemptive=preemptive)[1]
        again = {"previous": previous, "preemptive": preemptive}
        seconds, same = timed(nb.best_schedule, G, "moves", **again)
        title = f"1,000 activities {'with' if preemptive else 'without'} interruptions"
        report(same.optimal and not nb.compare(previous, same), f"{title}, unchanged: proved in {seconds:.2f} s")
        for seed in range(3):
            H, longer = with_one_longer(G, seed)
            quick = scheduled(H, 0.5, repeat=False, **again)[0]
            seconds, stable = timed(nb.best_schedule, H, "moves", repeat=False, time_limit=0.7, **again)
            nb.check_schedule(H, stable, preemptive=preemptive)
            moved = nb.compare(previous, stable)
            earlier = sum(before < previous.start[longer] for before, _ in moved.values())
            report(
                max(quick, seconds) < 1 and not earlier,
                f"{title}, one longer: valid in {quick:.2f} s; for moves in {seconds:.2f} s, {len(moved)} move, "
                f"{earlier} of them before it",
            )


def warm_starts(options):
    """Every fifth class of j120."""
    ratios = []
    for seed, path in enumerate(sorted((options.folder / "j120-classes").glob("*.sm"))[::5]):
        G = nb.read_project(path)
        previous, (H, _) = scheduled(G, 10, repeat=False, preemptive=False)[1], with_one_longer(G, seed)
        warm = scheduled(H, 1, repeat=False, preemptive=False, previous=previous)[1]
        ratios.append(warm.makespan / scheduled(H, 10, repeat=False, preemptive=False)[1].makespan)
    report(
        mean(ratios) <= 1.0005, f"j120, 1 s from previous against 10 s from nothing: {mean(ratios):.4f} times as long"
    )


def causes(_):
    G = narrow_network(100_000)
    schedule = scheduled(G, 3, repeat=False, preemptive=False)[1]
    (ours, chain), (theirs, _) = timed(nb.explain, G, schedule), timed(nb.slack, G, schedule)
    report(ours <= theirs, f"explain on 100,000, {len(chain):,} steps: {ours:.2f} s, {ours / theirs:.2f} times slack")

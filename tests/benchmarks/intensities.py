"""Section 2: fixed intensities, against the baseline."""

import importlib.util
import subprocess
from functools import cache
from statistics import geometric_mean

import instances
import networkx as nx
import numpy as np
from measure import agrees, alone, report, scheduled, timed

import nx_burkov as nb


@cache
def baseline(folder):
    spec = importlib.util.spec_from_file_location("baseline", folder.parent / "baseline.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.least_makespan(np.ones(3), np.array([[2], [3], [4]]), np.array([5]))  # compiles its kernel
    return module.least_makespan


def generated(size, least, capacity):
    draw = np.random.default_rng(size)
    return draw.integers(1, 101, size), draw.integers(least, 101, (size, 1)), np.array([capacity])


def ours(*arrays):
    seconds, schedule = scheduled(instances.independent(*arrays))
    return seconds, schedule.optimal


def theirs(folder, *arrays):
    return timed(baseline(folder), *arrays)[0]


def packing(options):
    ratios, slowest, wrong = {}, 0, []
    for name, case, lower, upper in instances.reference(options.folder, "packing", "preemptive"):
        arrays = instances.packing(options.folder / name, case)
        seconds, schedule = scheduled(instances.independent(*arrays), 30)
        ratios[name, case], slowest = theirs(options.folder, *arrays) / seconds, max(slowest, seconds)
        wrong += [name] * (not (schedule.optimal and agrees(schedule.makespan, lower, upper)))
        print(f"       {name} {case}: {seconds:.3f} s, {ratios[name, case]:.1f} x baseline", flush=True)
    report(
        not wrong, f"packing: {len(ratios) - len(wrong)} of {len(ratios)} proved and matched, slowest {slowest:.1f} s"
    )
    mean, least = geometric_mean(ratios.values()), min(ratios, key=ratios.get)
    report(
        mean >= 20 and ratios[least] >= 1, f"packing: geometric mean {mean:.1f} x, least {ratios[least]:.2f} x {least}"
    )
    name = "packing/Falkenauer_u1000_00.txt"
    unit, varied = ratios[name, "unit"], ratios[name, "varied"]
    megabytes, _ = alone(ours, *instances.packing(options.folder / name, "varied"))
    report(min(unit, varied) >= 20 and megabytes < 500, f"{name}: {unit:.0f} x and {varied:.0f} x, {megabytes} MB")


def scale(options):
    arrays = generated(1000, 20, 150)
    (megabytes, (seconds, proved)), (peer_megabytes, peer) = (
        alone(ours, *arrays),
        alone(theirs, options.folder, *arrays),
    )
    report(
        proved and peer / seconds >= 100,
        f"1,000 activities: {seconds:.4f} s, {peer / seconds:.0f} x baseline; "
        f"{megabytes} MB, baseline {peer_megabytes} MB",
    )
    for least, capacity in ((20, 150), (30, 100)):
        (_, (small, small_proved)), (megabytes, (large, proved)) = (
            alone(ours, *generated(size, least, capacity)) for size in (10_000, 100_000)
        )
        report(
            small_proved and proved and large <= min(60, 15 * small) and megabytes < 2000,
            f"demands {least}-100 of {capacity}: 10,000 in {small:.3f} s, 100,000 in {large:.2f} s "
            f"({large / small:.1f} x) and {megabytes} MB",
        )
    times = []
    for size in (10_000, 100_000):
        G = instances.independent(*generated(size, 20, 150))
        schedule = nb.min_time_schedule(G)
        calls = {"schedule_network": nb.schedule_network, "to_dot": nb.to_dot, "to_dict": nb.Schedule.to_dict}
        times.append({name: timed(call, schedule)[0] for name, call in calls.items()})
        times[-1]["check_schedule"] = timed(nb.check_schedule, G, schedule)[0]
    for name, seconds in times[1].items():
        report(
            seconds < 30 * times[0][name],
            f"{name}: {seconds:.2f} s at 100,000, {seconds / times[0][name]:.0f} x that at 10,000",
        )


def conflicts(options):
    folder = options.folder
    for prefix in ("vector-packing", "coloring"):
        results = []
        for name, case, lower, upper in instances.reference(folder, prefix, "preemptive"):
            path = folder / name
            G = (
                instances.coloring(path)
                if prefix == "coloring"
                else instances.independent(*instances.packing(path, case))
            )
            seconds, schedule = scheduled(G, 30)
            results.append((seconds, name, schedule.optimal and agrees(schedule.makespan, lower, upper)))
        good, (seconds, name, _) = sum(own[2] for own in results), max(results)
        report(
            good == len(results),
            f"{prefix}: {good} of {len(results)} proved and matched, slowest {name} {seconds:.2f} s",
        )
    hard = {name: instances.coloring(folder / f"coloring/{name}.col") for name in ("myciel7", "DSJC250.5")}
    hard["class5_120_3_0"] = instances.independent(
        *instances.packing(folder / "vector-packing/class5_120_3_0.vbp", "varied")
    )
    for name, G in hard.items():
        seconds, schedule = scheduled(G, 120)
        report(schedule.optimal, f"{name}: {schedule.makespan:.6f} in {seconds:.2f} s")
    for name in ("queen8_8", "myciel5", "DSJC125.9", "R100_5g"):
        seconds, _ = scheduled(G := instances.coloring(folder / f"coloring/{name}.col"))
        durations = np.array([duration for _, duration in G.nodes(data="duration")])
        cutoff = max(30, 220 * seconds)
        peer, value = timed(baseline(folder), durations, np.zeros((len(G), 0)), np.zeros(0), G.edges, cutoff)
        report(
            peer / seconds >= 200,
            f"{name}: {seconds:.3f} s, {'over ' * (value is None)}{peer / seconds:.0f} x baseline",
        )


def cliques():
    graphs = {heaviest: nx.gnp_random_graph(200, 0.65, seed=1) for heaviest in (200, 1)}
    for heaviest, G in graphs.items():
        nx.set_node_attributes(G, {node: 1 + node % heaviest for node in G}, "weight")
    return graphs


def clique(_):
    for heaviest, G in cliques().items():
        (seconds, (_, weight)), (peer, (_, expected)) = (
            timed(nx.max_weight_clique, G, backend=backend) for backend in ("burkov", "networkx")
        )
        report(
            weight == expected and peer / seconds >= 30,
            f"clique, weights 1-{heaviest}: {seconds:.3f} s, {peer / seconds:.0f} x NetworkX",
        )


def cliquer(_):
    """Its time is that of the whole program, and so has reading the file as ours has reading the graph."""
    for size, density in ((1000, 0.1), (1000, 0.3), (700, 0.5), (300, 0.7), (120, 0.9)):
        G = nx.gnp_random_graph(size, density, seed=1)
        nx.set_node_attributes(G, {node: 1 + node % 200 for node in G}, "weight")
        lines = [f"p edge {size} {G.size()}", *(f"n {node + 1} {own}" for node, own in G.nodes("weight"))]
        text = "\n".join([*lines, *(f"e {u + 1} {v + 1}" for u, v in G.edges), ""])
        seconds, (_, weight) = timed(nx.max_weight_clique, G, backend="burkov")
        peer, output = timed(subprocess.check_output, ["cliquer", "-q", "-q", "-"], input=text, text=True)
        report(
            f"weight={weight}:" in output and seconds < peer,
            f"clique, {size} nodes at {density}: {seconds:.3f} s, {peer / seconds:.1f} x cliquer",
        )


def sparse_conflicts(options):
    for path in sorted((options.folder / "sparse-conflicts").glob("*.col")):
        seconds, schedule = scheduled(instances.coloring(path), 20, False)
        report(schedule.gap < 0.05, f"{path.stem}: {schedule.makespan:.4f}, gap {schedule.gap:.2%}, {seconds:.1f} s")

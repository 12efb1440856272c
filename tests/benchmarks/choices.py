"""Modes, and interruptions that the user limits."""

import json
import math
import subprocess
from statistics import mean

import instances
import peers
from builders import project_with_modes, unlike_machines
from measure import report, scheduled, timed
from real_plans import decided

import nx_burkov as nb


def beside_pyjobshop(options, prefix, read=nb.read_project):
    """Of ours and of the peer: a row of seconds, makespan, proved and best known for each instance."""
    ours, theirs = [], []
    for name, _, _, known in instances.reference(options.folder, prefix, "uninterrupted"):
        G = read(options.folder / name)
        seconds, result = decided(G, preemptive=False)
        makespan = math.nan if result is None else getattr(result, "makespan", result)
        ours.append((seconds, makespan, result is not None and getattr(result, "optimal", True), known))
        seconds, result = timed(peers.pyjobshop, G, repeat=False)
        theirs.append((seconds, *result, known))
    return ours, theirs


def excess(rows):
    return mean(makespan / known - 1 for _, makespan, _, known in rows if known < math.inf)


def summary(rows):
    proved, seconds = sum(row[2] for row in rows), sum(row[0] for row in rows)
    return f"{excess(rows):.2%} over the best known, {proved} of {len(rows)} proved, {seconds:.0f} s"


def modes(options):
    targets = {
        "modes/j20": lambda ours, _: all(proved and makespan == known for _, makespan, proved, known in ours),
        "modes/j30": lambda ours, _: (
            excess(ours) <= 0.003 and all(own[1] == own[3] for own in ours if own[3] == math.inf)
        ),
        "modes/mmlib50": lambda ours, theirs: (
            excess(ours) <= 0.003 and sum(own[2] for own in ours) >= sum(own[2] for own in theirs)
        ),
        "flexible-jobshop": lambda ours, theirs: excess(ours) <= excess(theirs),
    }
    for prefix, met in targets.items():
        ours, theirs = beside_pyjobshop(options, prefix)
        report(met(ours, theirs), f"{prefix}: {summary(ours)}; PyJobShop {summary(theirs)}")


def generated_modes(_):
    times, found = zip(
        *(scheduled(unlike_machines(68, 3, seed), 10, preemptive=False) for seed in range(5)), strict=True
    )
    proved = sum(own.optimal for own in found)
    report(proved == 5 and max(times) <= 2, f"68 jobs on 3 machines: {proved} of 5 proved, slowest {max(times):.2f} s")
    for size in (100, 1000):
        schedule = scheduled(G := project_with_modes(size), 10, False, preemptive=False)[1]
        peer = peers.pyjobshop(G)[0]
        report(
            schedule.makespan <= peer,
            f"{size} activities with modes: {schedule.makespan:g}, gap {schedule.gap:.1%}; PyJobShop {peer:g}",
        )


def first_of_each_class(options):
    rows = instances.reference(options.folder, "psplib/j30/", "uninterrupted")
    return {options.folder / name: optimum for name, _, optimum, _ in rows if name.endswith("_1.sm")}


def whole_steps(options):
    paths = first_of_each_class(options)
    times, schedules = zip(*(scheduled(nb.read_project(path), 10, False, time_step=1) for path in paths), strict=True)
    proved = sum(own.optimal for own in schedules)
    report(proved == len(paths), f"j30, time_step=1: {proved} of {len(paths)} proved in {sum(times):.1f} s")
    if options.peer_python:
        commands = ([options.peer_python, peers.__file__, path] for path in paths)
        outputs = (subprocess.check_output(command, stderr=subprocess.DEVNULL) for command in commands)
        seconds, makespans, proved = zip(*(json.loads(output.splitlines()[-1]) for output in outputs), strict=True)
        gains = [(other or math.inf) - own.makespan for own, other in zip(schedules, makespans, strict=True)]
        report(
            min(gains) >= 0 and sum(times) <= sum(seconds) / 10,
            f"discrete-optimization: {sum(proved)} proved in {sum(seconds):.0f} s; ours is shorter on "
            f"{sum(own > 0 for own in gains)} and longer on {sum(own < 0 for own in gains)}",
        )


def few_interruptions(options):
    gain = kept = proved = 0
    for path, uninterrupted in first_of_each_class(options).items():
        G = nb.read_project(path)
        schedule = scheduled(G, 10, False, max_interruptions=3)[1]
        gain += uninterrupted - scheduled(G, 10, False)[1].makespan
        kept, proved = kept + uninterrupted - schedule.makespan, proved + schedule.optimal
    report(
        kept >= 0.6 * gain,
        f"j30, max_interruptions=3: keeps {kept:.1f} of {gain:.1f}, {kept / gain:.0%}; {proved} proved",
    )

"""Precedence networks."""

import json
import subprocess
from statistics import mean

import instances
import peers
from builders import project
from measure import agrees, alone, report, scheduled
from synthesis import against_pyjobshop

import nx_burkov as nb


def solve_all(options, prefix, problem, time_limit):
    """Seconds, schedule, and the reference's lower and upper value, for each instance."""
    return [
        (*scheduled(nb.read_project(options.folder / name), time_limit), lower, upper)
        for name, _, lower, upper in instances.reference(options.folder, f"psplib/{prefix}/", problem)
    ]


def j30(options):
    results = solve_all(options, "j30", "preemptive", 10)
    good = sum(schedule.optimal and agrees(schedule.makespan, *known) for _, schedule, *known in results)
    times = [seconds for seconds, *_ in results]
    report(
        good == len(results) and mean(times) < 1,
        f"j30: {good} proved and matched, mean {mean(times):.3f} s, slowest {max(times):.2f} s",
    )
    if options.peer_python:
        paths = [options.folder / f"psplib/j30/j30{number}_1.sm" for number in range(1, 49, 3)]
        ours = [scheduled(nb.read_project(path), 10) for path in paths]
        outputs = [
            subprocess.check_output([options.peer_python, peers.__file__, path], stderr=subprocess.DEVNULL)
            for path in paths
        ]
        seconds, makespans, proved = zip(*(json.loads(output.splitlines()[-1]) for output in outputs), strict=True)
        shorter = sum(
            other is None or own.makespan < other - 1e-6 for (_, own), other in zip(ours, makespans, strict=True)
        )
        report(
            all(own.optimal for _, own in ours),
            f"j30 sample of {len(paths)}: {sum(own[0] for own in ours):.2f} s, shorter on {shorter}; "
            f"discrete-optimization {sum(seconds):.0f} s, {sum(proved)} proved",
        )


def j30_uninterrupted(options):
    rows = instances.reference(options.folder, "psplib/j30/", "uninterrupted")
    against_pyjobshop("j30", [(nb.read_project(options.folder / name), optimum) for name, _, optimum, _ in rows])


def larger(options):
    for prefix, least_proved, allowance in (("j60", 36, 1), ("j120", 0, 1.02)):
        results = solve_all(options, prefix, "uninterrupted", 30)
        proved, gap = sum(own[1].optimal for own in results), mean(own[1].gap for own in results)
        ours, published = mean(own[1].makespan for own in results), mean(own[3] for own in results)
        report(
            proved >= least_proved and ours < allowance * published,
            f"{prefix}: {proved} of {len(results)} proved, mean gap {gap:.2%}, "
            f"mean {ours:.2f}, published uninterrupted {published:.2f}",
        )


def all_workflows(folder):
    paths = sorted((folder / "workflows").iterdir())
    results = [scheduled(instances.workflow(path), 10, capacity=cores) for path in paths for cores in (4, 16)]
    return [(seconds, schedule.gap) for seconds, schedule in results]


def generated_network(preemptive):
    seconds, schedule = scheduled(project(10_000, resources=4), 10, preemptive=preemptive)
    return [(seconds, schedule.gap)]


def workflows(options):
    for name, *job in (
        ("workflows", all_workflows, options.folder),
        ("10,000 activities", generated_network, True),
        ("10,000 activities, uninterrupted", generated_network, False),
    ):
        megabytes, results = alone(*job)
        times, gaps = zip(*results, strict=True)
        report(
            max(times) <= 11 and megabytes < 1000,
            f"{name}: {sum(gap <= 1e-6 for gap in gaps)} of {len(gaps)} proved, largest gap {max(gaps):.3%}, "
            f"longest {max(times):.2f} s of 10, {megabytes} MB",
        )

"""Precedence networks."""

from statistics import mean

import instances
from builders import narrow_network, project
from choices import beside_pyjobshop, excess, summary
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


def j30_uninterrupted(options):
    rows = instances.reference(options.folder, "psplib/j30/", "uninterrupted")
    against_pyjobshop("j30", [(nb.read_project(options.folder / name), optimum) for name, _, optimum, _ in rows])


def larger(options):
    for prefix, least_proved in (("j60", 45), ("j120", 0)):
        results = solve_all(options, prefix, "uninterrupted", 10)
        proved, gap = sum(own[1].optimal for own in results), mean(own[1].gap for own in results)
        ours, published = mean(own[1].makespan for own in results), mean(own[3] for own in results)
        report(
            proved >= least_proved and gap <= 0.025 and ours < published,
            f"{prefix}: {proved} of {len(results)} proved, mean gap {gap:.2%}, "
            f"mean {ours:.2f}, published uninterrupted {published:.2f}",
        )


def j120_uninterrupted(options):
    rows = instances.reference(options.folder, "j120-classes", "uninterrupted")
    found = [scheduled(nb.read_project(options.folder / name), 10, False, preemptive=False)[1] for name, *_ in rows]
    over = mean(schedule.makespan / known - 1 for schedule, (*_, known) in zip(found, rows, strict=True))
    report(
        over <= 0.006,
        f"j120-classes: {over:.2%} over the best known, {sum(own.optimal for own in found)} of {len(rows)} proved",
    )


def multi_project(options):
    for name, _, _, known in instances.reference(options.folder, "multi-project", "uninterrupted"):
        schedule = scheduled(instances.multi_project(options.folder / name), 10, False, preemptive=False)[1]
        report(schedule.makespan <= known, f"{name}: {schedule.makespan:g} against {known:g}, gap {schedule.gap:.1%}")


def narrow_networks(_):
    for seed in range(3):
        short, long = (scheduled(narrow_network(size, seed), 10, False)[1].gap for size in (1000, 10_000))
        report(long <= short + 0.02, f"narrow networks, seed {seed}: gap {short:.1%} at 1,000, {long:.1%} at 10,000")


def jobshop(options):
    ours, theirs = beside_pyjobshop(options, "jobshop", instances.job_shop)
    longer = sum(own[1] > other[1] for own, other in zip(ours, theirs, strict=True))
    report(
        excess(ours) <= 0.015 and not longer,
        f"job shops: {summary(ours)}, longer on {longer}; PyJobShop {summary(theirs)}",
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

"""Planning tools' own files: their dates on the way in, and a levelled schedule on the way back."""

import io
import json
import math
import re
import tempfile
import time
import warnings
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path
from unittest import mock

from file_differences import DATES_AND_DELAYS, changed_fields, rescheduled_by_mpxj
from measure import alone, report, scheduled, timed

import nx_burkov as nb
from nx_burkov import cli
from nx_burkov.io.plans import sources
from nx_burkov.io.plans.updates import moves_of
from nx_burkov.io.projects import read_with_account
from nx_burkov.io.reading import Reading

MINUTE = timedelta(minutes=1)
OF_THE_CONVERSION = {"CurrentDate"}  # MPXJ writes the time at which it converts an .mpp


def plan_files(options):
    """Every file in the folder `plans`, as a new user would run it."""
    warnings.simplefilter("ignore")
    paths = sorted((options.folder / "plans").iterdir())
    with tempfile.TemporaryDirectory() as folder:
        runs = {path.name: round_trip(path, Path(folder)) for path in paths}
        written = {run["output"]: run["project"] for run in runs.values() if run["starts"] and run["for_mpxj"]}
        rescheduled = rescheduled_by_mpxj(written | {f"{path}.before": key for path, key in written.items()})
    counts = {name: reproduced(run["starts"], rescheduled.get(run["output"])) for name, run in runs.items()}
    for name, run in runs.items():
        report(
            run["starts"] and (run["agree"] == run["dated"] or run["warns"]) and not run["others"],
            f"{name}: {run['agree']} of {run['dated']} starts are the tool's; levelled, {run['again']} of "
            f"{len(run['starts'])} are read back and MPXJ gives {counts[name] or rescheduled.get(run['output'])}"
            + f"; also changed: {run['others']}"
            * bool(run["others"]),
        )
    good = sum(run["agree"] >= 0.99 * run["dated"] > 0 for run in runs.values())
    progress = sum(run["has_progress"] for run in runs.values())
    report(good >= 0.9 * len(runs), f"{good} of {len(runs)} files have 99% of their starts; {progress} have progress")
    # MPXJ's schedulers know neither splits nor the dates of summaries, so on some files they fail from the start.
    before = {
        name: reproduced(run["unlevelled"], rescheduled.get(f"{run['output']}.before")) for name, run in runs.items()
    }
    fair = [name for name, own in before.items() if own and own[0] >= 0.99 * own[1]]
    for title, names, least in (("all", runs, 0), ("those whose unlevelled starts it reproduces", fair, 0.99)):
        known = [counts[name] for name in names if counts[name]]
        same, total = map(sum, zip(*known, strict=True))
        report(
            same >= least * total, f"MPXJ reproduces {same} of {total} levelled starts, in {len(known)} files: {title}"
        )


def unlimited_starts(path):
    """By the solver, and not by the reader's own timing."""
    G = read_with_account(path, reading := Reading())
    schedule = scheduled(G, 10, repeat=False, capacity=dict.fromkeys(G.graph["capacity"], math.inf))[1]
    times = moves_of(reading.source, schedule).times  # which has the start of what remains of a task in progress
    return {own.task.id: times.moment(times.start[row]) for row, own in reading.source.plan.by_row.items()}, reading


def round_trip(path, folder):
    starts, reading = unlimited_starts(path)
    source = reading.source
    (folder / f"{path.name}.{source.file.suffix}.before").write_bytes(source.file.content)
    stored = {task: own.stored_start for task, own in source.plan.activities.items() if own.stored_start}
    output, saved = folder / f"{path.name}.{source.file.suffix}", io.StringIO()
    with redirect_stdout(saved), redirect_stderr(io.StringIO()):
        failed = cli.main([str(path), "--json", "--time-limit", "3", "-o", str(output)])
    dates = {} if failed else nb.Schedule.from_dict(json.loads(saved.getvalue())).dates
    unstarted = [task for task, own in source.plan.activities.items() if not own.task.actual_start and not failed]
    levelled = {task: dates[task][0].replace(tzinfo=None) for task in unstarted}
    again = {} if failed else unlimited_starts(output)[0]
    return {
        "agree": sum(abs(starts[task] - own) <= MINUTE for task, own in stored.items()),
        "dated": len(stored),
        "warns": bool(re.search("starts differ|never calculated", reading.warning)),
        "has_progress": any(own.task.actual_start for own in source.plan.activities.values()),
        "starts": levelled or ({} if failed else {"": None}),
        "unlevelled": {task: starts[task] for task in levelled},
        "again": sum(abs(again[task] - own) <= MINUTE for task, own in levelled.items()),
        "others": []
        if failed
        else sorted(
            changed_fields(source.file.content, output.read_bytes()).keys() - DATES_AND_DELAYS - OF_THE_CONVERSION
        ),
        "output": output,
        "project": source.file.project,
        "for_mpxj": source.file.form != "gan" and bool(levelled),
    }


def reproduced(starts, theirs):
    """How many of the levelled starts of tasks that have not begun, and how many there are."""
    if not isinstance(theirs, dict):
        return None
    pairs = [(own, theirs.get(task, "None")) for task, own in starts.items()]
    return sum(other != "None" and abs(datetime.fromisoformat(other) - own) <= MINUTE for own, other in pairs), len(
        pairs
    )


def hotel(options):
    warnings.simplefilter("ignore", UserWarning)
    path, limit = options.folder / "plans/hotel.xer", 10
    megabytes, (seconds, gap) = alone(levelled_file, path, limit)
    report(
        gap <= 0.06 and seconds < limit + 15 and megabytes < 1000,
        f"hotel.xer, file to file: {seconds:.0f} s, gap {gap:.1%}, {megabytes} MB",
    )
    read = timed(nb.read_project, path)[0]
    with mock.patch.object(sources, "compare_with_file"):
        uncompared = timed(nb.read_project, path)[0]
    with mock.patch.object(sources, "_compared_times"):
        untimed = timed(nb.read_project, path)[0]
    report(
        read < 1.1 * uncompared,
        f"reading it: {read:.2f} s; {uncompared:.2f} s without the comparison, {untimed:.2f} s without any timing",
    )


def levelled_file(path, limit):
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        schedule = nb.min_time_schedule(nb.read_project(path, raise_limits=True), time_limit=limit)
        nb.update_project(path, schedule, Path(folder, path.name))
    return time.perf_counter() - began, schedule.gap

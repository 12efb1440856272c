"""Tables that people made for their own use, and the time to read large ones."""

import csv
import math
import re
import shlex
import tempfile
import warnings
from pathlib import Path

import networkx as nx
from measure import alone, report, timed
from table_writers import write_csv, write_ods, write_xls, write_xlsx

import nx_burkov as nb


def figures_of(G):
    """Tasks, links, the longest path without resource limits, and the sum of the durations."""
    on_arcs = any("duration" in data for *_, data in G.edges(data=True))
    durations = [data.get("duration", 0) for *_, data in (G.edges if on_arcs else G.nodes)(data=True)]
    durations = [own for own in durations if own] if on_arcs else durations
    G = G.copy()
    G.graph.clear()
    for _, data in G.nodes(data=True):
        data.pop("demand", None)
    links = None if on_arcs else G.number_of_edges()
    return len(durations), links, nb.min_time_schedule(G, time_limit=5).makespan, sum(durations)


def outcome(path, label, **options):
    """Whether it is read as the label says; None if it is refused. And the message."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            G = nb.read_project(path, **options)
            message = " ".join(str(own.message) for own in said)
            found = figures_of(G)
        except nx.NetworkXException as error:
            return None, str(error)
    wanted = [label[name] for name in ("tasks", "links", "length", "total")]
    is_right = all(
        not own or math.isclose(float(own), value or 0, rel_tol=1e-4) for own, value in zip(wanted, found, strict=True)
    )
    return is_right, message if is_right else f"{found} for {wanted}; {message}"


def advised(message):
    """Each set of options that a message names, as arguments."""
    for text in re.findall(r"(?:[Pp]ass|, or) (--.*?) \((?:\w+ tasks?|\w+= in Python)", message):
        options, words = {"columns": {}}, shlex.split(text)
        if words[0] == "--sheet":
            options["sheet"], words = words[1], words[2:]
        if words[:1] != ["--capacity"]:
            options["columns"] = dict(word.split("=", 1) for word in words[1:] if "=" in word)
            yield options


def real_tables(options):
    """Each file that `tables/labels.csv` lists, with no options; and if that is not right, with those advised."""
    folder, counts = options.folder / "tables", dict.fromkeys(("right", "advised", "named", "silent"), 0)
    with open(folder / "labels.csv", encoding="utf-8") as file:
        labels = list(csv.DictReader(file))
    for label in labels:
        is_right, message = outcome(folder / label["file"], label)
        kind = "right" if is_right else "named" if message.partition("]; ")[2] or is_right is None else "silent"
        if not is_right and any(outcome(folder / label["file"], label, **own)[0] for own in advised(message)):
            kind = "advised"
        counts[kind] += 1
        if not is_right:
            report(kind != "silent", f"{label['file']}, {kind}: {message.replace(str(folder), '')[:500]}")
    report(
        counts["right"] >= 0.8 * len(labels) and not counts["silent"],
        f"of {len(labels)} tables, {counts['right']} are read rightly, {counts['advised']} after an advised option, "
        f"{counts['named']} get another message, and {counts['silent']} are misread silently",
    )


def large_table(folder, suffix, size, further_columns=0):
    header = ["ID", "Task", "Duration", "Predecessors", "Start", *(f"note {own}" for own in range(further_columns))]
    rows = [
        [task, f"Task {task}", 1 + task % 9, f"{task - 1};{task // 2}" * (task > 2), f"2027-03-{1 + task % 28:02}"]
        + ["text"] * further_columns
        for task in range(1, size + 1)
    ]
    path = Path(folder, f"{size}x{further_columns}.{suffix}")
    {"csv": write_csv, "xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}[suffix](path, [header, *rows])
    return path


def seconds_to_read(path):
    warnings.simplefilter("ignore")
    return timed(nb.read_project, path)[0]


def large_tables(_):
    """With `--against`, the times are also compared with a release's."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix, size in (("csv", 100_000), ("xlsx", 100_000), ("xls", 65_000), ("ods", 100_000)):
            (_, small), (megabytes, seconds) = (
                alone(seconds_to_read, large_table(folder, suffix, own)) for own in (size // 10, size)
            )
            report(
                seconds < 20 * small,
                f"{size:,} rows of {suffix}: {seconds:.1f} s, {seconds / small:.0f} times a tenth, {megabytes} MB",
            )
        (_, narrow), (megabytes, wide) = (
            alone(seconds_to_read, large_table(folder, "csv", 2000, own)) for own in (100, 1000)
        )
        report(
            wide < 20 * narrow,
            f"1,000 columns of 2,000 rows: {wide:.1f} s, {wide / narrow:.0f} times a tenth, {megabytes} MB",
        )

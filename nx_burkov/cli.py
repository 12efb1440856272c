"""The command ``nx-burkov``."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import networkx as nx

import nx_burkov as nb
from nx_burkov.atomic_write import write_atomically
from nx_burkov.checked_numbers import structured
from nx_burkov.io import reports
from nx_burkov.io.files import decode, read_bytes
from nx_burkov.io.projects import FORMATS
from nx_burkov.model.dates import SECONDS
from nx_burkov.model.layout import graph_attribute
from nx_burkov.schedule.display import printable

BAD_INPUT, INFEASIBLE, NOTHING_FOUND, INTERRUPTED = 2, 3, 4, 130

_EPILOG = f"""exit codes: 0 a schedule, proved optimal or not; {BAD_INPUT} bad or unsupported input; {INFEASIBLE} no
schedule exists; {NOTHING_FOUND} none was found in time; {INTERRUPTED} Ctrl-C, after giving the best schedule so far"""


def command() -> int:
    """The entry point of the installed script."""
    return main()


def main(argv: Sequence[str] | None = None) -> int:
    # In "-o a.svg plan.csv" the list of outputs swallows FILE; then each option takes one value.
    options = _parser("+", "?").parse_args(argv)
    if options.file is None:
        options = _parser(1, None).parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return _run(options)
    except KeyboardInterrupt:
        _say("interrupted", "no schedule was found yet")
        return INTERRUPTED
    except nx.NetworkXUnfeasible as error:
        _say("infeasible", error)
        return INFEASIBLE
    except nx.ExceededMaxIterations as error:
        _say("error", error)
        return NOTHING_FOUND
    except (nx.NetworkXException, OSError) as error:
        _say("error", error)
        return BAD_INPUT


def _parser(values: Any, file: Any) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nx-burkov",
        usage="%(prog)s FILE [--capacity 30 | --capacity crew=4 ...] [options] [-o OUT ...]",
        description="The shortest schedule of a project under limited resources.",
        epilog=_EPILOG,
    )
    add, several = parser.add_argument, {"nargs": values, "action": "extend", "default": []}
    add("file", nargs=file, type=Path, metavar="FILE", help=f"the project: {', '.join(FORMATS)}")
    add("--capacity", **several, metavar="[NAME=]AMOUNT", help="a number, or a profile such as '[[0, 4], [10, 6]]'")
    add("--start-date", metavar="DATE", help="when time 0 is, such as 2027-03-01")
    add("--calendar", metavar="CALENDAR", help="such as 'mon-fri 08:00-17:00'; or JSON, or a .json file that holds it")
    add(
        "--resource-calendars", **several, metavar="NAME=CALENDAR", help="for resources with days or hours of their own"
    )
    add("--time-unit", choices=list(SECONDS)[:-1], metavar="UNIT", help="seconds, minutes, hours or days")
    add("--no-preemption", action="store_true", help="never interrupt an activity")
    add("--time-limit", type=float, default=60.0, metavar="S", help="seconds to search (default: 60)")
    add("--seed", type=int, default=0, help="for the randomised searches (default: 0)")
    add("--json", action="store_true", help="print the schedule as JSON, not as a table")
    add(
        "-o",
        "--output",
        **several,
        type=Path,
        metavar="OUT",
        help="write the network (.dot, .svg, .png, .pdf) or the schedule (.csv, .json)",
    )
    add("--gantt", type=Path, metavar="FILE", help="write a Gantt chart (.svg, .png, .pdf)")
    add("--format", choices=FORMATS, metavar="FORMAT", help="of FILE, if its suffix does not tell")
    add("--encoding", help="of FILE, if it is not Unicode and is guessed wrongly")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if the table does not show it")
    add("--sheet", help="of a workbook with tasks on several sheets")
    add("--version", action="version", version=f"%(prog)s {nb.__version__}")
    return parser


def _say(kind: str, message: object) -> None:
    print(f"nx-burkov: {kind}: {printable(str(message))}", file=sys.stderr)


def _run(options: argparse.Namespace) -> int:
    _require_writable(options)
    capacity = _capacity(options.capacity)
    named = capacity if isinstance(capacity, Mapping) else {}
    G = nb.read_project(
        options.file,
        options.format,
        resources=named,
        encoding=options.encoding,
        decimal=options.decimal,
        sheet=options.sheet,
    )
    if named and isinstance(in_file := structured(graph_attribute(G, "capacity")), Mapping):
        if unknown := [name for name in named if name not in in_file and not _is_demanded(G, name)]:
            raise nx.NetworkXError(f"--capacity names {unknown[0]!r}, but the file has {', '.join(map(repr, in_file))}")
        capacity = {**in_file, **named}
    status = 0
    try:
        schedule = nb.min_time_schedule(
            G,
            capacity,
            preemptive=not options.no_preemption,
            start_date=options.start_date,
            calendar=options.calendar and _calendar(options.calendar),
            resource_calendars=_resource_calendars(G, options.resource_calendars),
            time_unit=_time_unit(G, options.time_unit),
            time_limit=options.time_limit,
            seed=options.seed,
            progress=sys.stderr.isatty(),
        )
        schedule = nb.minimize_interruptions(schedule, time_limit=min(1, options.time_limit / 20), seed=options.seed)
    except nb.Interrupted as stop:
        if stop.schedule is None:
            raise
        _say("interrupted", "this is the best schedule so far")
        schedule, status = stop.schedule, INTERRUPTED
    _print(reports.as_json(schedule) if options.json else f"{schedule}\n")
    for path in options.output:
        write_atomically(path, reports.report(schedule, _kind(path)))
    if options.gantt:
        write_atomically(options.gantt, reports.gantt_image(schedule, _kind(options.gantt)))
    return status


def _print(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough; the files are still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_demanded(G: nx.Graph, resource: str) -> bool:
    demands = [structured(own[-1]) for own in (*G.nodes(data="demand"), *G.edges(data="demand"))]
    return any(isinstance(demand, Mapping) and resource in demand for demand in demands)


def _capacity(words: list[str]) -> Any:
    if len(words) <= 1 and "=" not in "".join(words):
        return words[0] if words else None
    named: dict[str, str] = {}
    for word in words:
        name, _, amount = map(str.strip, word.rpartition("="))
        if not name or name in named:
            raise nx.NetworkXError(f"--capacity {word}: give one number, or NAME=AMOUNT once for each resource")
        named[name] = amount
    return named


def _calendar(text: str) -> Any:
    if not text.lower().endswith(".json"):
        return text
    try:
        return structured(decode(read_bytes(Path(text))))
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"{text}: {error}") from None


def _resource_calendars(G: nx.Graph, words: list[str]) -> Any:
    """Each NAME=CALENDAR overrides the file's for that resource. One mapping in JSON replaces them all."""
    if len(words) == 1 and isinstance(
        whole := structured(words[0] if "=" in words[0] else _calendar(words[0])), Mapping
    ):
        return whole
    named: dict[str, Any] = {}
    for word in words:
        name, equals, text = map(str.strip, word.partition("="))
        if not (name and equals) or name in named:
            raise nx.NetworkXError(f"--resource-calendars {word}: give NAME=CALENDAR once for each resource")
        named[name] = _calendar(text)
    in_file = structured(graph_attribute(G, "resource_calendars"))
    return {**(in_file if isinstance(in_file, Mapping) else {}), **named} if named else None


def _time_unit(G: nx.Graph, unit: str | None) -> str | None:
    if unit is not None and (in_file := graph_attribute(G, "time_unit")) in tuple(SECONDS) and in_file != unit:
        raise nx.NetworkXError(
            f"--time-unit is {unit}, but the file gives its times in {in_file}, and nothing is converted"
        )
    return unit


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]


def _require_writable(options: argparse.Namespace) -> None:
    """Refuse a hopeless output before the search, not after it."""
    outputs = [(path, reports.REPORTS) for path in options.output] + [(options.gantt, reports.IMAGES)] * bool(
        options.gantt
    )
    for path, kinds in outputs:
        if path.exists() and options.file.exists() and path.samefile(options.file):
            raise nx.NetworkXError(f"{path} is the input file, which is never overwritten")
        if _kind(path) not in kinds:
            raise nx.NetworkXError(f"{path}: the suffix must be one of .{', .'.join(kinds)}")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise nx.NetworkXError(
                f"{path} cannot be written: {'it is a folder' if path.is_dir() else 'its folder does not exist'}"
            )
    if options.gantt and options.gantt.resolve() in [path.resolve() for path in options.output]:
        raise nx.NetworkXError(f"{options.gantt} is named for both the network and the chart")
    if options.gantt and find_spec("matplotlib") is None:
        raise nx.NetworkXError("--gantt needs Matplotlib; install nx-burkov with its extra [draw]")
    if any(_kind(path) in reports.IMAGES for path in options.output):
        from nx_burkov.drawing.rendering import can_render

        if not can_render():
            raise nx.NetworkXError("a picture of the network needs Graphviz, or nx-burkov's extra [draw]")

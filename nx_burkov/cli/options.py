"""The command's options, and the library's arguments that they stand for."""

from __future__ import annotations

import argparse
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx

import nx_burkov as nb
from nx_burkov.analysis.risk.simulation import RUNS
from nx_burkov.cli.replanning import saved_schedule
from nx_burkov.io.files import decode, read_bytes
from nx_burkov.io.projects import FORMATS
from nx_burkov.io.reading import Reading
from nx_burkov.model.aims import AIMS, Goal, aims_in
from nx_burkov.model.dates import SECONDS
from nx_burkov.reading.aims import read_goals
from nx_burkov.reading.layout import graph_attribute
from nx_burkov.reading.options import ModelOptions
from nx_burkov.support.checked_numbers import structured

BAD_INPUT, INFEASIBLE, NOTHING_FOUND, INTERRUPTED = 2, 3, 4, 130

_EPILOG = f"""exit codes: 0 a schedule, proved optimal or not; {BAD_INPUT} bad or unsupported input; {INFEASIBLE} no
schedule exists; {NOTHING_FOUND} none was found in time; {INTERRUPTED} Ctrl-C, after giving the best schedule so far"""


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    # In "-o a.svg plan.csv" the list of outputs swallows FILE; then each option takes one value.
    options = _parser("+", "?").parse_args(argv)
    options = _parser(1, None).parse_args(argv) if options.file is None else options
    options.risk |= any(own is not None for own in (options.spread, options.runs, options.risk_chart))
    return options


def _parser(values: Any, file: Any) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nx-burkov",
        usage="%(prog)s FILE [--capacity 30 | --capacity crew=4 ...] [options] [-o OUT ...]",
        description="The shortest schedule of a project under limited resources, or the best for other aims.",
        epilog=_EPILOG,
    )
    several = {"nargs": values, "action": "extend", "default": []}
    parser.add_argument("file", nargs=file, type=Path, metavar="FILE", help=f"the project: {', '.join(FORMATS)}")
    parser.add_argument("--version", action="version", version=f"%(prog)s {nb.__version__}")

    add = parser.add_argument_group("reading FILE").add_argument
    add("--format", choices=FORMATS, metavar="FORMAT", help="if its suffix does not tell")
    add("--column", **several, metavar="ROLE=HEADER", help="name a column, such as duration=Days or predecessors=3")
    add("--sheet", help="of a workbook with tasks on several sheets")
    add("--project", help="of a file with several projects")
    add("--encoding", help="if it is not Unicode and is guessed wrongly")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if the table does not show it")

    add = parser.add_argument_group("the plan").add_argument
    add("--capacity", **several, metavar="[NAME=]AMOUNT", help="a number, or a profile such as '[[0, 4], [10, 6]]'")
    add("--no-limits", action="store_true", help="ignore all capacities, skills and setups")
    add("--budget", **several, metavar="NAME=AMOUNT", help="the most that may be consumed in all")
    add("--setups", **several, metavar="JSON", help="{resource: {family: {next family: time}}}, or a .json file of it")
    add("--skills", **several, metavar="NAME=SKILLS", help="such as ann=weld,fit; or JSON, or a .json file")
    add("--stocks", **several, metavar="NAME=AMOUNT", help="or deliveries such as 'resin=[[0, 10], [5, 3]]'")
    add("--start-date", metavar="DATE", help="when time 0 is, such as 2027-03-01 or '2027-03-01T08:00[Europe/Berlin]'")
    add("--calendar", metavar="CALENDAR", help="such as 'mon-fri 08:00-17:00'; or JSON, or a .json file that holds it")
    add(
        "--resource-calendars", **several, metavar="NAME=CALENDAR", help="for resources with days or hours of their own"
    )
    add("--time-unit", choices=list(SECONDS)[:-1], metavar="UNIT", help="seconds, minutes, hours or days")
    add("--no-preemption", action="store_true", help="never interrupt an activity")
    add("--max-interruptions", type=float, metavar="N", help="the most in the whole schedule; inf for any")
    add("--min-run", type=float, metavar="LENGTH", help="no run is shorter, unless it is the whole activity")
    add("--time-step", type=float, metavar="LENGTH", help="activities start, stop and resume only at its multiples")

    add = parser.add_argument_group("the aims").add_argument
    examples = f"such as 'tardiness cost+500*makespan', from: {', '.join(AIMS)}"
    add("--aims", **several, metavar="AIM", help=f"in order of importance, {examples}")
    add("--horizon", metavar="TIME", help="a number or a date, by which everything ends")
    add("--rates", **several, metavar="[NAME=]PRICE", help="of a resource for a unit of time, or of what is consumed")

    add = parser.add_argument_group("planning again").add_argument
    add("--previous", type=Path, metavar="JSON", help="an earlier schedule to start from, as -o plan.json saved it")
    add("--now", metavar="TIME", help="the status date, before which lies only history; 'status' for the file's own")

    add = parser.add_argument_group("risk").add_argument
    add("--risk", action="store_true", help="also say by when it ends with a chance of 50, 80 and 95%%, and why")
    spread = "factors, such as 0.9 1.5, for the durations that have no three estimates"
    add("--spread", nargs=2, type=float, metavar=("LOW", "HIGH"), help=spread)
    add("--runs", type=int, metavar="N", help=f"of the simulation (default: {RUNS:,})")
    add("--risk-chart", type=Path, metavar="FILE", help="write --risk as a chart (.svg, .png, .pdf)")

    add = parser.add_argument_group("the search").add_argument
    add("--time-limit", type=float, default=60.0, metavar="S", help="seconds to search, in all (default: 60)")
    add("--seed", type=int, default=0, help="for the randomised searches (default: 0)")
    add("--workers", type=int, metavar="N", help="threads (default: the cores that may be used, up to 8)")

    add = parser.add_argument_group("the answer").add_argument
    add("--json", action="store_true", help="print the schedule as JSON, not as a table")
    add("--why", **several, metavar="ID", help="also say why that activity finishes when it does")
    add("--bottlenecks", action="store_true", help="also say what one more of each resource saves")
    add(
        "--tradeoff",
        action="store_true",
        help="also say what each further interruption buys; or with --aims, what the first buys of the next",
    )
    outputs = (
        "a planning tool's FILE again, with new dates (.xer, .xml, .gan); for any other FILE, MS Project XML (.xml); "
        "a report (.html), the schedule (.csv, .json) or its network (.dot, .svg, .png, .pdf)"
    )
    add("-o", "--output", **several, type=Path, metavar="OUT", help=f"write {outputs}")
    add("--gantt", type=Path, metavar="FILE", help="write a Gantt chart (.svg, .png, .pdf)")
    add(
        "--order-graph",
        type=Path,
        metavar="FILE",
        help="write the activities' order and floats (.dot, .svg, .png, .pdf)",
    )
    add("--resource-chart", type=Path, metavar="FILE", help="write the use of resources and the stocks, likewise")
    add("--unit-chart", type=Path, metavar="FILE", help="write who does what, with the setups, likewise")
    add("--tradeoff-chart", type=Path, metavar="FILE", help="write --tradeoff as a chart (.svg, .png, .pdf)")
    return parser


def reading_of(options: argparse.Namespace) -> Reading:
    columns: dict[str, list[str]] = {}
    for word in options.column:
        role, equals, header = map(str.strip, word.partition("="))
        if not (role and equals):
            raise nx.NetworkXError(f"--column {word}: give ROLE=HEADER, such as duration=Days")
        columns.setdefault(role, []).append(header)
    named, calendar = named_capacities(options), options.calendar and _text_or_file(options.calendar)
    return Reading(
        named,
        columns,
        options.decimal,
        calendar,
        options.format,
        options.encoding,
        options.sheet,
        options.project,
        aims_in(goals_of(options)),
        frozenset(name for name in ("now", "setups", "skills", "stocks", "risk") if getattr(options, name)),
    )


def goals_of(options: argparse.Namespace) -> tuple[Goal, ...]:
    return read_goals(options.aims) if options.aims else ()


def named_capacities(options: argparse.Namespace) -> Mapping[str, str]:
    return named if isinstance(named := _amounts("--capacity", options.capacity), Mapping) else {}


def model_options(G: nx.Graph, options: argparse.Namespace) -> ModelOptions:
    return ModelOptions(
        capacity=_all_capacities(G, options),
        unlimited=options.no_limits,
        preemptive=not options.no_preemption,
        calendar=options.calendar and G.graph["calendar"],
        start_date=options.start_date,
        resource_calendars=_resource_calendars(G, options.resource_calendars),
        time_unit=_time_unit(G, options.time_unit),
        max_interruptions=options.max_interruptions,
        min_run=options.min_run,
        time_step=options.time_step,
        budget=_over_the_files(G, "budget", _named("--budget", options.budget)),
        horizon=options.horizon,
        previous=options.previous and saved_schedule(options.previous),
        now=options.now,
        setups={} if options.no_limits else _by_name(G, "setups", options.setups),
        skills={} if options.no_limits else _by_name(G, "skills", options.skills),
        stocks=_by_name(G, "stocks", options.stocks),
        rates=_over_the_files(G, "rates", rates)
        if isinstance(rates := _amounts("--rates", options.rates), dict)
        else rates,
    ).for_goals(goals_of(options))


def _all_capacities(G: nx.Graph, options: argparse.Namespace) -> Any:
    capacity, in_file = _amounts("--capacity", options.capacity), structured(graph_attribute(G, "capacity"))
    if isinstance(capacity, Mapping) and isinstance(in_file, Mapping):
        if unknown := [name for name in capacity if name not in in_file and not _is_demanded(G, name)]:
            raise nx.NetworkXError(f"--capacity names {unknown[0]!r}, but the file has {', '.join(map(repr, in_file))}")
        capacity = _over_the_files(G, "capacity", dict(capacity))
    if not options.no_limits or (capacity := in_file if capacity is None else capacity) is None:
        return capacity
    return dict.fromkeys(capacity, math.inf) if isinstance(capacity, Mapping) else math.inf


def _over_the_files(G: nx.Graph, attribute: str, named: dict[str, Any]) -> dict[Any, Any] | None:
    in_file = structured(graph_attribute(G, attribute))
    return {**(in_file if isinstance(in_file, Mapping) else {}), **named} if named else None


def _is_demanded(G: nx.Graph, resource: str) -> bool:
    holders = [*G.nodes.values(), *G.edges.values()]
    holders += [mode for own in holders if isinstance(modes := structured(own.get("modes")), list) for mode in modes]
    demands = (structured(own.get("demand")) for own in holders if isinstance(own, Mapping))
    return any(isinstance(demand, Mapping) and resource in demand for demand in demands)


def _amounts(option: str, words: list[str]) -> Any:
    if len(words) <= 1 and "=" not in "".join(words):
        return words[0] if words else None
    return _named(option, words)


def _named(option: str, words: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for word in words:
        name, _, amount = map(str.strip, word.rpartition("="))
        if not name or name in named:
            raise nx.NetworkXError(
                f"{option} {word}: give {'one number, or ' * (option != '--budget')}NAME=AMOUNT once for each name"
            )
        named[name] = amount
    return named


def _text_or_file(text: str) -> Any:
    if not text.lower().endswith(".json"):
        return text
    try:
        return structured(decode(read_bytes(Path(text))))
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"{text}: {error}") from None


def _resource_calendars(G: nx.Graph, words: list[str]) -> Any:
    """Each NAME=CALENDAR overrides the file's for that resource. One mapping in JSON replaces them all."""
    if len(words) == 1 and isinstance(
        whole := structured(words[0] if "=" in words[0] else _text_or_file(words[0])), Mapping
    ):
        return whole
    named: dict[str, Any] = {}
    for word in words:
        name, equals, text = map(str.strip, word.partition("="))
        if not (name and equals) or name in named:
            raise nx.NetworkXError(f"--resource-calendars {word}: give NAME=CALENDAR once for each resource")
        named[name] = _text_or_file(text)
    return _over_the_files(G, "resource_calendars", named)


def _by_name(G: nx.Graph, attribute: str, words: list[str]) -> dict[Any, Any] | None:
    """Each word is NAME=VALUE, or a mapping. They override the file's one by one."""
    named: dict[str, Any] = {}
    for word in words:
        name, equals, text = map(str.strip, word.partition("="))
        if isinstance(whole := structured(word if equals else _text_or_file(word)), Mapping):
            named |= whole
        elif name and equals and name not in named:
            named[name] = structured(_text_or_file(text))
        else:
            raise nx.NetworkXError(f"--{attribute} {word}: give NAME=... once for each name, or a mapping in JSON")
    return _over_the_files(G, attribute, named)


def _time_unit(G: nx.Graph, unit: str | None) -> str | None:
    if unit is not None and (in_file := graph_attribute(G, "time_unit")) in tuple(SECONDS) and in_file != unit:
        raise nx.NetworkXError(
            f"--time-unit is {unit}, but the file gives its times in {in_file}, and nothing is converted"
        )
    return unit

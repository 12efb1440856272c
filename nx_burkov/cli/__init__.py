"""The command ``nx-burkov``."""

from __future__ import annotations

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import networkx as nx

from nx_burkov.analysis.capacities import savings
from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.risk.result import Risk
from nx_burkov.analysis.risk.simulation import RUNS, require_simulation, simulated
from nx_burkov.analysis.sweeps import Sweep, required
from nx_burkov.analysis.tradeoff import aim_tradeoff, interruption_front
from nx_burkov.cli import outputs, replanning, tool_plans, wording
from nx_burkov.cli.options import (
    BAD_INPUT,
    INFEASIBLE,
    INTERRUPTED,
    NOTHING_FOUND,
    goals_of,
    model_options,
    named_capacities,
    parse,
    reading_of,
)
from nx_burkov.errors import ImpossibleActivity, Interrupted
from nx_burkov.io import reports
from nx_burkov.io.plans.resource_limits import exceeded_limits, raised_for_assignments
from nx_burkov.io.projects import PLANS, TABLES, format_of, read_with_account
from nx_burkov.io.reading import Reading
from nx_burkov.model.aims import MAKESPAN
from nx_burkov.model.model import Model
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.display import printable
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.replanning.records import as_handed_over
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import Solved, solved_model
from nx_burkov.solvers.api import handed_over, read_model, schedule_for_aims
from nx_burkov.solvers.readable import readable_schedule
from nx_burkov.solvers.right_shift import shifted_right, shifting_seconds
from nx_burkov.solvers.shortest import schedule_of
from nx_burkov.support.atomic_write import write_atomically
from nx_burkov.support.control import SearchControl

_LEAST_TIDYING_SHARE, _MOST_TIDYING_SECONDS = 0.05, 5.0
_SHORTEST_SHARE = 0.3  # of the time for bottlenecks, if the schedule had other aims
_LOOSENING_SHARE = 0.4  # of the time, at most, to find which of a planning tool's fixed dates can be kept


def command() -> int:
    """The entry point of the installed script."""
    return main()


def main(argv: Sequence[str] | None = None) -> int:
    options = parse(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    warned: list[str] = []

    def show(message: object, *_: object, **__: object) -> None:
        warned.append(str(message))
        _say("warning", message)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            warnings.filterwarnings("always", category=UserWarning, module=__name__)
            return _run(options, warned)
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


def _say(kind: str, message: object) -> None:
    _print(f"nx-burkov: {kind}: {printable(str(message))}\n", sys.stderr)


def _run(options: argparse.Namespace, warned: list[str]) -> int:
    """`warned` grows with each warning, for the report."""
    outputs.require_writable(options)
    reading = reading_of(options)
    G = _graph(options, reading)
    stated = model_options(G, options)
    model = _model(G, stated, reading, options)
    asked_why = [replanning.row_named(model, own) for own in options.why]
    outputs.require_possible(model, reading.source, options)
    if options.risk:
        require_simulation(G, stated, model, options.spread, _runs(options))
    for remark in outputs.locked(options):
        _say("warning", remark)
    wants_tradeoff = options.tradeoff or options.tradeoff_chart is not None
    seconds, interrupted = options.time_limit / (1 + options.bottlenecks + wants_tradeoff), False
    try:
        model, spent = (model, 0.0) if reading.source is None else _loosened(G, model, seconds, options)
        rest = _search(model, max(seconds - spent, 0.0), options)
    except Interrupted as stop:
        if stop.schedule is None:
            raise
        _say("interrupted", "this is the best schedule so far")
        rest, interrupted = stop.schedule, True
    schedule = as_handed_over(model, rest)
    if late := _unheeded_due_dates(G, schedule, reading, options):
        _warn(late)
    plan = solved_model(model, schedule)
    shows_floats = not options.json or options.output or options.gantt
    criticality = Criticality.of(plan) if shows_floats else None
    floats = criticality.floats.total if criticality else None
    _print(reports.as_json(schedule) if options.json else wording.result(schedule, floats), sys.stdout)
    if stated.previous is not None and model.earlier is not None:
        _add(replanning.changes(stated.previous, schedule), options)
    for reasons in replanning.reasons(plan, asked_why) if asked_why else ():
        _add(reasons, options)
    risk, failure = None, INTERRUPTED if interrupted else 0
    if options.risk and not interrupted:
        risk, failure = _add_risk(G, stated, model, plan, options)
    contents = outputs.contents(G, reading.source, schedule, plan, criticality, risk, options, warned)
    written = [_write(*output) for output in contents]
    if failure:
        return failure
    try:
        if options.bottlenecks:
            with _control(seconds, options) as control:
                sweep = Sweep(control, None)
                shortest = required(sweep.one("the shortest", model, _SHORTEST_SHARE)) if options.aims else rest
                saved = savings(model, shortest, 1.0, sweep)
            _add(wording.bottleneck_table(saved, model.unit_name), options)
        if wants_tradeoff:
            front = _add_tradeoff(model, seconds, options)
            if options.tradeoff_chart:
                written.append(_write(*outputs.tradeoff_chart(front, options.tradeoff_chart)))
    except Interrupted:
        _say("interrupted", "only the schedule is given")
        return INTERRUPTED
    return 0 if all(written) else BAD_INPUT


def _unheeded_due_dates(G: nx.Graph, schedule: Schedule, reading: Reading, options: argparse.Namespace) -> str | None:
    """Which are missed, if no aim counts them. A `due` that cannot be read may be meant for something else."""
    if record_of(schedule).setting.due is not None:
        return None
    if reading.source is not None:
        return tool_plans.lateness(G, schedule)
    if not any("due" in data for data in (*G.nodes.values(), *G.edges.values())):
        return None
    try:
        model = read_graph(G, replace(model_options(G, options), aims=frozenset({"lateness"})))
    except nx.NetworkXException:
        return None
    return wording.missed_due_dates(schedule, model.due[: len(model.activities)])


def _write(path: Path, content: Callable[[], bytes]) -> bool:
    """Whether it was written. One output that fails must not cost the others."""
    try:
        write_atomically(path, content())
    except (nx.NetworkXException, OSError) as error:
        _say("error", f"{path} was not written: {getattr(error, 'strerror', None) or error}")
        return False
    return True


def _graph(options: argparse.Namespace, reading: Reading) -> nx.Graph:
    G = read_with_account(options.file, reading)
    if reading.warning:
        _warn(reading.warning)
    if (
        reading.source is not None
        and not options.no_limits
        and (raised := exceeded_limits(G, named_capacities(options)))
    ):
        _warn(raised_for_assignments(G, raised))
    return G


def _model(G: nx.Graph, stated: ModelOptions, reading: Reading, options: argparse.Namespace) -> Model:
    model = read_model(G, stated)
    if format_of(options.file, options.format) in (*TABLES, *PLANS):
        _say("read", wording.account(model, G.number_of_edges(), reading))
    if reading.agreement:
        _say("checked", reading.agreement)
    if model.special_feature is None and (short := wording.short_capacities(model)):
        raise ImpossibleActivity(short)
    return model


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=1)


def _loosened(G: nx.Graph, model: Model, seconds: float, options: argparse.Namespace) -> tuple[Model, float]:
    """And the seconds that it took."""
    if options.no_limits:
        return model, 0.0

    def read() -> Model:
        return read_plan(G, model_options(G, options))

    with SearchControl(_LOOSENING_SHARE * seconds, options.seed, workers=options.workers) as control:
        model = tool_plans.loosened_model(G, model, read, named_capacities(options), control, _warn)
    if control.interrupted:
        raise Interrupted
    return model, control.elapsed


def _control(seconds: float, options: argparse.Namespace) -> SearchControl:
    return SearchControl(seconds, options.seed, sys.stderr.isatty(), options.workers)


def _search(model: Model, seconds: float, options: argparse.Namespace) -> Schedule:
    with _control(seconds, options) as control:
        if has_aims := (goals := goals_of(options)) not in ((), (MAKESPAN,)):
            schedule = schedule_for_aims(model, goals, control)
        else:
            control.reserve(shifting_seconds(model))
            schedule = schedule_of(model, control)
    schedule = handed_over(model, schedule, control)
    if has_aims or model.earlier is not None:  # tidying would move what has stayed
        return schedule
    spare = min(max(control.remaining, _LEAST_TIDYING_SHARE * seconds), _MOST_TIDYING_SECONDS)
    schedule = readable_schedule(model, schedule, spare, options.seed, options.workers)
    return shifted_right(model, schedule, may_interrupt=False)


def _runs(options: argparse.Namespace) -> int:
    return RUNS if options.runs is None else int(options.runs)


def _add_risk(
    G: nx.Graph, stated: ModelOptions, model: Model, plan: Solved, options: argparse.Namespace
) -> tuple[Risk | None, int]:
    """And the exit code. If this fails, the files are still wanted."""
    try:
        risk = simulated(G, stated, model, plan, options.spread, _runs(options), options.seed, sys.stderr.isatty())
    except KeyboardInterrupt:
        _say("interrupted", "only the schedule is given")
        return None, INTERRUPTED
    except nx.NetworkXException as error:
        _say("error", error)
        return None, BAD_INPUT
    for remark in risk.unkept:
        _warn(remark)
    _add(str(risk), options)
    return risk, 0


def _add_tradeoff(model: Model, seconds: float, options: argparse.Namespace) -> list[Schedule]:
    goals = [*goals_of(options), MAKESPAN][:2] if goals_of(options) != (MAKESPAN,) else []
    if len(goals) < 2 and (model.total_interruptions == 0 or not model.preemptive):
        _say(
            "warning",
            "the plan allows no interruptions; pass --max-interruptions N, and not --no-preemption, to try some",
        )
    with _control(seconds, options) as control:
        sweep = Sweep(control, None)
        front, doubt = aim_tradeoff(model, goals[0], goals[1], sweep) if goals[1:] else interruption_front(model, sweep)
    if doubt:
        _say("warning", doubt)
    _add(wording.tradeoff_table(front), options)
    return front


def _add(table: str, options: argparse.Namespace) -> None:
    """Standard output stays JSON if that was asked for."""
    if options.json:
        _print(f"{table}\n", sys.stderr)
    else:
        _print(f"\n{table}\n", sys.stdout)


def _print(text: str, stream: TextIO) -> None:
    """A reader such as `head` may have seen enough; the files are still wanted. Windows reports that as EINVAL."""
    try:
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise
        # Or the last flush, at exit, would fail too. A stream that is no file has none.
        with suppress(OSError, ValueError, AttributeError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())

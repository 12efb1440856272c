"""The command ``nx-burkov``."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

import networkx as nx

from nx_burkov.analysis.capacities import savings
from nx_burkov.analysis.criticality import Criticality
from nx_burkov.analysis.sweeps import Sweep
from nx_burkov.analysis.tradeoff import tradeoff
from nx_burkov.budget import Budget
from nx_burkov.cli import outputs, wording
from nx_burkov.cli.options import BAD_INPUT, INFEASIBLE, INTERRUPTED, NOTHING_FOUND, model_arguments, parse, reading_of
from nx_burkov.errors import ImpossibleActivity, Interrupted
from nx_burkov.io import reports
from nx_burkov.io.projects import PLANS, TABLES, format_of, read_with_account
from nx_burkov.model.model import Model
from nx_burkov.schedule.display import as_text, printable
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import solved_model
from nx_burkov.solvers.api import handed_over, read_model, schedule_of
from nx_burkov.solvers.readable import readable_schedule

_LEAST_TIDYING_SHARE, _MOST_TIDYING_SECONDS = 0.05, 5.0


def command() -> int:
    """The entry point of the installed script."""
    return main()


def main(argv: Sequence[str] | None = None) -> int:
    options = parse(argv)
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


def _say(kind: str, message: object) -> None:
    print(f"nx-burkov: {kind}: {printable(str(message))}", file=sys.stderr)


def _run(options: argparse.Namespace) -> int:
    outputs.require_writable(options)
    G, model = _read(options)
    outputs.require_dates(model, options)
    wants_tradeoff = options.tradeoff or options.tradeoff_chart is not None
    seconds, status = options.time_limit / (1 + options.bottlenecks + wants_tradeoff), 0
    try:
        schedule = _search(model, seconds, options)
    except Interrupted as stop:
        if stop.schedule is None:
            raise
        _say("interrupted", "this is the best schedule so far")
        schedule, status = stop.schedule, INTERRUPTED
    plan = solved_model(model, schedule)
    criticality = Criticality.of(plan)
    floats = criticality.floats.total if criticality else None
    _print(reports.as_json(schedule) if options.json else as_text(record_of(schedule), floats=floats) + "\n")
    outputs.write_all(G, schedule, plan, criticality, options)
    try:
        if options.bottlenecks and not status:
            with _budget(seconds, options) as budget:
                _add(
                    wording.bottleneck_table(savings(model, schedule, 1.0, Sweep(budget, None)), model.unit_name),
                    options,
                )
        if wants_tradeoff and not status:
            _add_tradeoff(model, seconds, options)
    except Interrupted:
        _say("interrupted", "only the schedule is given")
        return INTERRUPTED
    return status


def _read(options: argparse.Namespace) -> tuple[nx.Graph, Model]:
    reading = reading_of(options)
    G = read_with_account(options.file, reading)
    if reading.warning:
        _say("warning", reading.warning)
    model = read_model(G, **model_arguments(G, options))
    if format_of(options.file, options.format) in (*TABLES, *PLANS):
        _say("read", wording.account(model, G.number_of_edges(), reading))
    if model.special_feature is None and (short := wording.short_capacities(model)):
        raise ImpossibleActivity(short)
    return G, model


def _budget(seconds: float, options: argparse.Namespace) -> Budget:
    return Budget(seconds, options.seed, sys.stderr.isatty(), options.workers)


def _search(model: Model, seconds: float, options: argparse.Namespace) -> Schedule:
    with _budget(seconds, options) as budget:
        schedule = schedule_of(model, budget)
    schedule = handed_over(model, schedule, budget)
    spare = min(max(budget.remaining, _LEAST_TIDYING_SHARE * seconds), _MOST_TIDYING_SECONDS)
    return readable_schedule(model, schedule, spare, options.seed, options.workers)


def _add_tradeoff(model: Model, seconds: float, options: argparse.Namespace) -> None:
    if model.total_interruptions == 0 or not model.preemptive:
        _say(
            "warning",
            "the plan allows no interruptions; pass --max-interruptions N, and not --no-preemption, to try some",
        )
    with _budget(seconds, options) as budget:
        front, _ = tradeoff(model, Sweep(budget, None))
    _add(wording.tradeoff_table(front), options)
    if options.tradeoff_chart:
        outputs.write_tradeoff(front, options.tradeoff_chart)


def _add(table: str, options: argparse.Namespace) -> None:
    """Standard output stays JSON if that was asked for."""
    if options.json:
        print(table, file=sys.stderr)
    else:
        _print(f"\n{table}\n")


def _print(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough; the files are still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

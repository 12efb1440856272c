"""Reads a planning tool's file, step by step: file, contents, graph, times without limits, comparison."""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx

from nx_burkov.io.plans.comparison import compare_with_file
from nx_burkov.io.plans.plan_files import PlanFile, plan_file
from nx_burkov.io.plans.plan_graph import PlanGraph
from nx_burkov.io.plans.plan_links import linked_graph
from nx_burkov.io.plans.plan_progress import state_progress
from nx_burkov.io.plans.tool_times import Times, settled_times
from nx_burkov.io.reading import Reading
from nx_burkov.support.arrays import allocating


@dataclass(frozen=True)
class Source:
    file: PlanFile
    plan: PlanGraph
    times: Times | None
    """Without resource limits; None if the links cannot be met."""
    was_converted: bool
    """Whether the file is XML that came out of an `.mpp` or a `.pod`."""


@allocating()
def read_source(content: bytes, kind: str, reading: Reading) -> Source:
    file = plan_file(content, kind, reading.encoding, None if reading.project is None else str(reading.project))
    for assumption in file.contents.assumptions:
        reading.assume(assumption)
    for what, concerned in file.contents.left_out:
        reading.leave_out(what, concerned)
    try:
        plan = PlanGraph(file.contents, reading)
        plan.G = linked_graph(plan)
        plan.state_nodes()
        times = _compared_times(plan)
        state_progress(plan)
        return Source(file, plan, times, kind in ("mpp", "pod"))
    except OverflowError:
        raise nx.NetworkXError("it has a date or a duration that is out of range") from None


def _compared_times(plan: PlanGraph) -> Times | None:
    """A graph that cannot be timed, as with a cycle of links, is still given: its user may want to mend it."""
    try:
        times = settled_times(plan)
    except nx.NetworkXException as error:
        plan.reading.warn(f"its dates cannot be checked, and its latest dates are not read, since {error}")
        return None
    compare_with_file(plan, times)
    return times

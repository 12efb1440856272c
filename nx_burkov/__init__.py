"""Shortest schedules under limited resources, with proofs, for NetworkX graphs.

Start with `min_time_schedule`.
"""

# NetworkX imports this package while it is itself being imported, to learn about the backend.
# So nothing is loaded here until it is asked for.
import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from nx_burkov.algorithms.blocks import BlocksOrder as BlocksOrder
    from nx_burkov.algorithms.blocks import min_blocks_order as min_blocks_order
    from nx_burkov.algorithms.comparability import is_comparability_graph as is_comparability_graph
    from nx_burkov.algorithms.comparability import transitive_orientation as transitive_orientation
    from nx_burkov.algorithms.consecutive_ones import consecutive_ones_order as consecutive_ones_order
    from nx_burkov.algorithms.gain_flow import gain_flow_prices as gain_flow_prices
    from nx_burkov.algorithms.gain_flow import maximum_gain_flow as maximum_gain_flow
    from nx_burkov.algorithms.gain_flow import min_cost_gain_flow as min_cost_gain_flow
    from nx_burkov.algorithms.independent_sets import max_weight_independent_set as max_weight_independent_set
    from nx_burkov.analysis.capacities import bottlenecks as bottlenecks
    from nx_burkov.analysis.capacities import min_capacity as min_capacity
    from nx_burkov.analysis.causes import Cause as Cause
    from nx_burkov.analysis.causes import explain as explain
    from nx_burkov.analysis.floats import Slack as Slack
    from nx_burkov.analysis.floats import slack as slack
    from nx_burkov.analysis.ordering import order_graph as order_graph
    from nx_burkov.analysis.risk.result import Risk as Risk
    from nx_burkov.analysis.risk.simulation import simulate as simulate
    from nx_burkov.analysis.tradeoff import interruption_tradeoff as interruption_tradeoff
    from nx_burkov.analysis.tradeoff import tradeoff as tradeoff
    from nx_burkov.analysis.units import assign_units as assign_units
    from nx_burkov.drawing.charts import draw_gantt as draw_gantt
    from nx_burkov.drawing.charts import draw_tradeoff as draw_tradeoff
    from nx_burkov.drawing.export import to_dot as to_dot
    from nx_burkov.drawing.export import to_graphviz as to_graphviz
    from nx_burkov.drawing.export import to_pydot as to_pydot
    from nx_burkov.drawing.export import write_dot as write_dot
    from nx_burkov.drawing.report import write_report as write_report
    from nx_burkov.drawing.resource_charts import draw_resources as draw_resources
    from nx_burkov.drawing.resource_charts import draw_units as draw_units
    from nx_burkov.drawing.risk_charts import draw_risk as draw_risk
    from nx_burkov.errors import Interrupted as Interrupted
    from nx_burkov.errors import InvalidSchedule as InvalidSchedule
    from nx_burkov.errors import NotComparabilityGraph as NotComparabilityGraph
    from nx_burkov.errors import NotProvedWarning as NotProvedWarning
    from nx_burkov.io.plans.mspdi_writer import write_project as write_project
    from nx_burkov.io.project_updates import update_project as update_project
    from nx_burkov.io.projects import read_project as read_project
    from nx_burkov.schedule.checker import check_schedule as check_schedule
    from nx_burkov.schedule.network import schedule_network as schedule_network
    from nx_burkov.schedule.ordering import minimize_interruptions as minimize_interruptions
    from nx_burkov.schedule.ordering import transition_graph as transition_graph
    from nx_burkov.schedule.replanning.earlier import compare as compare
    from nx_burkov.schedule.result import Interval as Interval
    from nx_burkov.schedule.result import Piece as Piece
    from nx_burkov.schedule.result import Schedule as Schedule
    from nx_burkov.schedule.tables import Aim as Aim
    from nx_burkov.solvers.api import best_schedule as best_schedule
    from nx_burkov.solvers.api import evaluate as evaluate
    from nx_burkov.solvers.api import min_time_schedule as min_time_schedule
    from nx_burkov.solvers.conflict_graphs import comparability_completion as comparability_completion
    from nx_burkov.solvers.conflict_graphs import fractional_chromatic_number as fractional_chromatic_number
    from nx_burkov.solvers.conflict_graphs import min_time_orientation as min_time_orientation
    from nx_burkov.solvers.transport import max_work as max_work
    from nx_burkov.solvers.transport import transport_network as transport_network

_NAMES = {
    "algorithms.blocks": ["BlocksOrder", "min_blocks_order"],
    "algorithms.comparability": ["is_comparability_graph", "transitive_orientation"],
    "algorithms.consecutive_ones": ["consecutive_ones_order"],
    "algorithms.gain_flow": ["gain_flow_prices", "maximum_gain_flow", "min_cost_gain_flow"],
    "algorithms.independent_sets": ["max_weight_independent_set"],
    "analysis.capacities": ["bottlenecks", "min_capacity"],
    "analysis.causes": ["Cause", "explain"],
    "analysis.floats": ["Slack", "slack"],
    "analysis.ordering": ["order_graph"],
    "analysis.risk.result": ["Risk"],
    "analysis.risk.simulation": ["simulate"],
    "analysis.tradeoff": ["interruption_tradeoff", "tradeoff"],
    "analysis.units": ["assign_units"],
    "drawing.charts": ["draw_gantt", "draw_tradeoff"],
    "drawing.resource_charts": ["draw_resources", "draw_units"],
    "drawing.export": ["to_dot", "to_graphviz", "to_pydot", "write_dot"],
    "drawing.report": ["write_report"],
    "drawing.risk_charts": ["draw_risk"],
    "errors": ["Interrupted", "InvalidSchedule", "NotComparabilityGraph", "NotProvedWarning"],
    "io.plans.mspdi_writer": ["write_project"],
    "io.project_updates": ["update_project"],
    "io.projects": ["read_project"],
    "schedule.checker": ["check_schedule"],
    "schedule.network": ["schedule_network"],
    "schedule.ordering": ["minimize_interruptions", "transition_graph"],
    "schedule.replanning.earlier": ["compare"],
    "schedule.result": ["Interval", "Piece", "Schedule"],
    "schedule.tables": ["Aim"],
    "solvers.api": ["best_schedule", "evaluate", "min_time_schedule"],
    "solvers.conflict_graphs": ["comparability_completion", "fractional_chromatic_number", "min_time_orientation"],
    "solvers.transport": ["max_work", "transport_network"],
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _forget_inherited_threads() -> None:
    """A forked child has HiGHS's pool without its threads. Only now, before others take their place, can it go."""
    if (highs := getattr(sys.modules.get("highspy"), "Highs", None)) is not None:
        highs.resetGlobalScheduler(False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_inherited_threads)

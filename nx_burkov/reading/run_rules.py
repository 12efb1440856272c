"""Reads the rules on runs: how often activities may be interrupted, at which times, and how briefly they may run."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.dates import converted
from nx_burkov.model.model import Model
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.layout import graph_attribute
from nx_burkov.reading.options import ModelOptions
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import checked_number, checked_numbers, figure, is_quantity


def with_run_rules(model: Model, G: nx.Graph, columns: AttributeColumns, options: ModelOptions) -> Model:
    def overall(name: str, default: float) -> float:
        argument = getattr(options, name)
        value = graph_attribute(G, columns.layout.names[name]) if argument is None else argument
        if argument is None and not is_quantity(value):
            return default
        value = value if name == "max_interruptions" else model.scale.length(value, name)
        return float(checked_number(value, name, infinite=name != "time_step"))

    total, step = overall("max_interruptions", np.inf), overall("time_step", 0.0)
    if total != np.floor(total):
        raise nx.NetworkXError(f"max_interruptions is {figure(total)}, which is not a whole number")
    if step == 0 and options.time_step is not None:
        raise nx.NetworkXError("time_step is 0; it must be positive, or None")
    most = _own(model, columns, "max_interruptions", np.inf if model.preemptive else 0)
    for row in marked(most != np.floor(most))[:1]:
        raise nx.NetworkXError(
            f"{columns.what('max_interruptions', row)} is {figure(most[row])}, which is not a whole number"
        )
    least_run = _own(model, columns, "min_run", overall("min_run", 0.0))
    most[least_run == np.inf], least_run[least_run == np.inf] = 0, 0
    if model.has_workshop_rules:
        most[model.under_workshop_rules] = 0
    if not step:
        most[model.links.pinned(len(model)) & (least_run == 0)] = 0
    model = replace(model, max_interruptions=most, min_run=least_run * model.lasting, time_step=step * model.lasting)
    return model.with_interruptions(total) if total < np.inf else model


def _own(model: Model, columns: AttributeColumns, name: str, default: float) -> Array:
    if not columns.has(name):
        return np.full(len(model), float(default))
    values = [value if is_quantity(value) else default for value in columns.raw(name, None)[: len(model)]]

    def what(row: int) -> str:
        return columns.what(name, row)

    values = converted(values, model.scale.length, what) if name == "min_run" else values
    return checked_numbers(values, what, infinite=True)

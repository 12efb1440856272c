"""Reads a call's plan as of its status date."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.aims import OF_PREVIOUS
from nx_burkov.model.model import Model
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.replanning.earlier import earlier_of
from nx_burkov.schedule.replanning.remainder import remainder_of


def read_plan(G: nx.Graph, options: ModelOptions) -> Model:
    """What remains of it, with its `history`; and with `previous` as its `earlier` schedule."""
    model = read_graph(G, options)
    if options.previous is not None:
        earlier = earlier_of(options.previous, model.activities, model.scale, len(model))
        model = replace(model, earlier=earlier)
        if np.isnan(earlier.start).all() and len(model):
            remark = "previous shares no activity with the plan, so it is of no use; are the ids the same?"
            model = replace(model, earlier=None, remarks=(*model.remarks, remark))
        elif options.aims & OF_PREVIOUS:
            model = replace(model, previous_start=earlier.start, previous_mode=earlier.mode)
    return model if model.actuals is None else remainder_of(model)

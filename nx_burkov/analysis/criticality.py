"""What tables and charts show of a schedule's floats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nx_burkov.analysis.floats import Floats, by_activity, critical_links, floats_of_runs
from nx_burkov.analysis.run_network import NEXT_RUN, STATED, RunNetwork, run_network
from nx_burkov.schedule.solved import Solved
from nx_burkov.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Criticality:
    floats: Floats
    """By the plan's rows."""
    ends: Array
    times: Array
    """The rows and the moments at both ends of the plan's own links, and of the handovers that are critical."""
    is_stated: Array
    is_critical: Array

    @staticmethod
    def of(plan: Solved) -> Criticality | None:
        """None for a model that has no order on resources."""
        return None if plan.model.special_feature is not None else Criticality.of_network(run_network(plan))

    @staticmethod
    def of_network(network: RunNetwork) -> Criticality:
        runs, links, stated = floats_of_runs(network), network.model.links, network.cause == STATED
        critical = critical_links(network, runs)
        shown = np.flatnonzero((stated | critical) & ~links.is_maximum & (network.cause != NEXT_RUN))
        times = links[shown].moments(runs.start, runs.finish)
        return Criticality(
            by_activity(network, runs), network.owner[links.ends[shown]], times, stated[shown], critical[shown]
        )

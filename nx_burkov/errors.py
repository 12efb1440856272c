"""The errors and the warning that nx_burkov adds to NetworkX's."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx


class InvalidSchedule(nx.NetworkXError):
    """A schedule breaks a rule of its model."""


class ImpossibleActivity(nx.NetworkXError, nx.NetworkXUnfeasible):
    """An activity could not run, or a link hold, even alone: a mistake in the model, which leaves it no schedule."""


class UnreachableDeadline(nx.NetworkXUnfeasible):
    """A deadline would be missed even with unlimited resources."""


class UnlimitedLevel(nx.NetworkXError, nx.NetworkXUnbounded):
    """Nothing limits an activity's level, so it would take no time."""


class NotComparabilityGraph(nx.NetworkXError):
    """A graph has no transitive orientation.

    `witness` lists the nodes of a closed walk of odd length, the first not repeated at the end,
    in which no node is adjacent to the node two steps on.
    """

    def __init__(self, message: str, witness: Sequence[Hashable] = ()) -> None:
        super().__init__(message)
        self.witness = list(witness)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `schedule` is the best `Schedule` found, or None."""

    def __init__(self, schedule: Any = None) -> None:
        super().__init__()
        self.schedule = schedule


class NotProvedWarning(UserWarning):
    """A result is valid, but the search ended before it was proved the best."""


def refuse_mix(feature: str, other: str) -> nx.NetworkXNotImplemented:
    return nx.NetworkXNotImplemented(f"{feature} together with {other} is not supported")


def require_one_of(argument: str, value: Any, *choices: str) -> None:
    if value not in choices:
        raise nx.NetworkXError(f"{argument} is {value!r}; it must be {' or '.join(map(repr, choices))}")

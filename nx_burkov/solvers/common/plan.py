"""What a solver returns, and how its pieces are cut to the work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.crews import with_crews
from nx_burkov.model.model import Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.skills import no_crews
from nx_burkov.model.time_network import with_instants_placed
from nx_burkov.schedule.tables import Columns, strictly_rising
from nx_burkov.support.arrays import Array, any_in_row, groups, no_pairs, quotient
from nx_burkov.support.control import SearchControl

CLOSED_GAP = 2e-8
"""Searches aim at this relative gap."""
PROVED_GAP = 5e-7
"""They settle for this one, which is still inside the 1e-6 that `optimal` promises."""


@dataclass(frozen=True, eq=False)
class Plan:
    pieces: Pieces
    bound: Any
    method: str
    prices: Array | None = None
    finish: Array | None = None
    """Of each row, where drift may end it after its last piece, and the plan was made on another clock."""
    modes: Array = field(default_factory=no_pairs)
    """Row and index, for each activity that has modes."""
    held: Array | None = None
    """By row, a time before which a milestone does not happen."""
    crews: Array = field(default_factory=no_crews)
    """A line for each member: the row, the skill and the resource."""

    @property
    def makespan(self) -> Any:
        return self.pieces.end.max(initial=0)

    @property
    def proved(self) -> bool:
        return bool(self.makespan * (1 - PROVED_GAP) <= self.bound)

    def renumbered(self, rows: Array) -> Plan:
        """With each piece's row i called ``rows[i]``. The prices stay as they are."""
        modes = np.c_[rows[self.modes[:, 0]], self.modes[:, 1]] if len(self.modes) else self.modes
        crews = np.c_[rows[self.crews[:, 0]], self.crews[:, 1:]] if len(self.crews) else self.crews
        return replace(self, pieces=replace(self.pieces, row=rows[self.pieces.row]), modes=modes, crews=crews)

    def within(self, rows: Array, size: int) -> Plan:
        """The plan of a part of a model, renumbered for the whole."""
        prices = None
        if self.prices is not None:
            prices = np.zeros(size, self.prices.dtype)
            prices[rows] = self.prices
        held = None if self.held is None else np.bincount(rows, self.held, size)
        return replace(self.renumbered(rows), prices=prices, held=held)

    def settled(self, model: Model) -> Model:
        """The model in this plan's modes, and with its crews."""
        return with_crews(model.in_modes(self.modes), self.crews)

    def spans(self, model: Model) -> tuple[Array, Array]:
        """The start and finish of each row of the model, which is in the plan's modes. Drift is not looked at."""
        release = self.releases(model)
        start, finish = self.pieces[self.pieces.row < len(model)].sorted().spans(release, release)
        if model.work.all() or not (len(model.arcs) or len(model.links)):
            return start, finish
        return with_instants_placed(replace(model, release=release), start, finish)

    def releases(self, model: Model) -> Array:
        if self.held is None:
            return model.release
        held = np.pad(self.held, (0, len(model)))[: len(model)]
        return np.where(model.may_wait, np.maximum(model.release, held), model.release)

    def bounded_by(self, bound: float, prices: Array | None = None) -> Plan:
        return replace(self, bound=bound, prices=prices) if bound > self.bound else self


Solver = Callable[[Model, SearchControl], Plan]


class NoSchedule(nx.NetworkXUnfeasible):
    """The reason costs a further solve, so it is worked out only for the user's own model."""

    def __init__(self, explain: Callable[[], str]) -> None:
        super().__init__()
        self.explain = explain


def no_order_fits(model: Model) -> nx.NetworkXUnfeasible:
    cause = (
        "meets the deadlines" if (model.deadline < np.inf).any() else "gets the work done before the capacity runs out"
    )
    return nx.NetworkXUnfeasible(f"no order of the activities keeps the precedence and {cause}")


def decay_unbeaten(model: Model) -> str:
    return f"no allocation beats the decay: the negative drift of {model.names(model.drift < 0)} takes all there is"


def runs(start: Array, end: Array, level: Array) -> Pieces:
    """One piece for every row that has a length."""
    return Pieces(np.arange(len(start)), start, end, level)[(end > start) & (level > 0)]


def after(start: Array | float, length: Array | float) -> Any:
    """``start + length``, and later than `start` even if the length is lost in rounding."""
    return np.where(np.greater(length, 0), np.maximum(start + length, np.nextafter(start, np.inf)), start)


def in_series(plans: list[Plan], method: str) -> Plan:
    """One plan after the other. The bounds add up, as they do for parts in series."""
    parts, now = [], 0.0
    for plan in plans:
        pieces = plan.pieces
        times, index = np.unique(np.concatenate([[0.0], pieces.start, pieces.end]), return_inverse=True)
        times = strictly_rising(times + now)
        start, end = np.split(times[index[1:]], 2)
        parts.append(replace(pieces, start=start, end=end))
        now = times[-1]
    return Plan(Pieces.joined(parts), sum(plan.bound for plan in plans), method)


def rates(model: Model, pieces: Pieces) -> Array:
    """The progress per unit of time in each piece, drift aside. Efficiency is taken at its start."""
    efficiency = model.efficiency[pieces.row]
    if model.has_own_profiles:
        varying = np.flatnonzero(present(model.efficiency_profile)[pieces.row])
        for group in groups(pieces.row[varying]):
            own = varying[group]
            efficiency[own] = model.efficiency_profile[pieces.row[own[0]]].at(pieces.start[own])
    return efficiency * model.speed_at(pieces.row, pieces.level)


def work_done(model: Model, pieces: Pieces) -> Array:
    done = model.work * 0
    np.add.at(done, pieces.row, rates(model, pieces) * (pieces.end - pieces.start))
    return done


def does_all_work(model: Model, pieces: Pieces) -> bool:
    """An LP may lose an activity that is far smaller than the rest. Those that drift are left to the audit."""
    rounding_error = 4e-15 * np.bincount(pieces.row, rates(model, pieces) * pieces.end, len(model))
    return bool(((work_done(model, pieces) + rounding_error >= model.work * (1 - 1e-7)) | (model.drift != 0)).all())


def finishes_with_drift(model: Model, pieces: Pieces) -> Array:
    """Drift may do the last of an activity's work."""
    finish = pieces.sorted().spans(model.release, model.release)[1]
    drifted = model.release + quotient(model.work - work_done(model, pieces), model.drift, 0)
    # Where drift is slight, rounding in the work done must not pass for a long wait.
    ahead = model.drift * (drifted - finish) > 1e-8 * model.work
    return np.where(ahead & (model.drift > 0), drifted, finish)


def trimmed(model: Model, pieces: Pieces) -> Pieces:
    """Stop each activity when it is done. A mix covers the work, and may give more."""
    if not len(pieces):
        return pieces
    pieces = pieces.sorted()
    row, rate = pieces.row, rates(model, pieces)
    tailwind = np.maximum(model.drift, 0)[row]
    needed = (model.work - np.minimum(model.drift, 0) * pieces.end.max())[row]
    # In shares of each activity's work, so that the running sum does not drown small activities.
    share = np.minimum(quotient(rate * (pieces.end - pieces.start), needed, 1.0), 1)
    earlier = np.cumsum(share) - share
    earlier -= earlier[np.searchsorted(row, row)]
    missing = needed * (1 - earlier) - tailwind * (pieces.start - model.release[row])
    lasts = quotient(missing, rate + tailwind, 0.0)
    supplies = any_in_row(model.demand < 0)[row]
    whole = supplies | ((pieces.end - pieces.start - lasts) * (rate + tailwind) < 1e-9 * needed)
    end = np.where(whole, pieces.end, np.minimum(after(pieces.start, lasts), pieces.end))
    return replace(pieces, end=end)[supplies | ((missing > 1e-9 * needed) & (rate > 0))]


def _topped_up(model: Model, pieces: Pieces) -> Pieces:
    """Run last, and alone, whatever rounding left undone of activities far smaller than the rest.

    For independent activities in a model where every moment is like every other.
    """
    missing = model.work - work_done(model, pieces)
    rounding_error = 4e-15 * model.top_speed * np.bincount(pieces.row, pieces.end, len(model))
    short = np.flatnonzero(
        missing > 3e-8 * model.work + rounding_error * (pieces.level == model.ceiling[pieces.row]).all()
    )
    if not len(short):
        return pieces
    alone = Columns(len(short), np.arange(len(short)), short, model.ceiling[short])
    return Pieces.joined([pieces, alone.laid_out(missing[short] / model.top_speed[short], pieces.end.max(initial=0))])


def cut_to_work(model: Model, plan: Plan) -> Plan:
    """A mix of independent activities in a steady world, with each doing just its work."""
    return replace(plan, pieces=_topped_up(model, trimmed(model, plan.pieces)))


def at_ceilings(model: Model, plan: Plan) -> Plan:
    """A plan made for durations and level 1, in the model's own work and levels."""
    pieces = replace(plan.pieces, level=model.ceiling[plan.pieces.row])
    if plan.prices is None:
        return replace(plan, pieces=pieces)
    return replace(plan, pieces=pieces, prices=plan.prices / (model.top_speed + (model.work == 0)))

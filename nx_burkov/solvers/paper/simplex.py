"""Section 2 as the paper runs it: a greedy first basis, then a knapsack to choose each entering vector."""

from __future__ import annotations

import logging
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nx_burkov.lp.exact import ExactSimplex
from nx_burkov.model.model import Model
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.column_order import tidy_pieces
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.paper.knapsack import knapsack
from nx_burkov.support.arrays import neighbour_lists
from nx_burkov.support.control import OutOfTime, SearchControl

logger = logging.getLogger(__name__)


class Option(NamedTuple):
    row: int
    level: Fraction
    speed: Fraction


def simplex_with_knapsack(model: Model, option_sets: list[list[Option]], control: SearchControl) -> Plan:
    """An allocation takes, from one of the `option_sets`, at most one option for each activity."""
    options = [option for option_set in option_sets for option in option_set]
    alone = [max((own for own in options if own.row == row), key=lambda own: own.speed) for row in range(len(model))]
    simplex = ExactSimplex(
        [work / own.speed for work, own in zip(model.work, alone, strict=True)], 1, [(own,) for own in alone]
    )
    conflicts = neighbour_lists(len(model), model.conflicts, symmetric=True)
    room = model.peak_capacity.tolist()

    def enter(allocation: tuple[Option, ...]) -> None:
        simplex.enter({own.row: own.speed / alone[own.row].speed for own in allocation}, 1, allocation)

    def excludes(own: Option, other: Option) -> bool:
        return own.row == other.row or other.row in conflicts[own.row]

    for option_set in option_sets:
        while True:
            unfinished = [
                tag[0] for tag, time in zip(simplex.tags, simplex.values, strict=True) if time and len(tag) == 1
            ]
            allocation: list[Option] = []
            for own in (own for own in option_set if own in unfinished):
                use = sum(model.demand[taken.row] * taken.level for taken in [*allocation, own])
                if np.all(use <= room) and not any(excludes(own, other) for other in allocation):
                    allocation.append(own)
            if len(allocation) < 2 or control.expired:
                break
            enter(tuple(allocation))
    logger.debug("stage I: first basis %s, T = %s", _basis(model, simplex), simplex.objective)

    bound, proof = Fraction(), [Fraction()] * len(model)
    with suppress(OutOfTime):
        while True:
            prices = [dual / own.speed for dual, own in zip(simplex.duals(), alone, strict=True)]
            offers = []
            for option_set in option_sets:
                values = [prices[own.row] * own.speed for own in option_set]
                sizes = [(model.demand[own.row] * own.level).tolist() for own in option_set]
                rivals = [
                    {index for index, other in enumerate(option_set) if excludes(own, other)} for own in option_set
                ]
                value, chosen = knapsack(values, sizes, room, rivals, control)
                offers.append((value, tuple(option_set[index] for index in sorted(chosen))))
            value, best = max(offers, key=lambda offer: offer[0])
            logger.debug("stage II: prices %s, best vector worth P = %s", ", ".join(map(str, prices)), value)
            scaled = [max(price, Fraction()) / value for price in prices]
            if (reached := model.work @ np.array(scaled)) >= bound:
                bound, proof = reached, scaled
            if value <= 1:
                break
            enter(best)
            logger.debug("stage II: new basis %s, T = %s", _basis(model, simplex), simplex.objective)
            control.report(float(simplex.objective), float(bound))

    used = [(tag, time) for tag, time in zip(simplex.tags, simplex.values, strict=True) if time]
    levels = np.zeros((len(used), len(model)), object)
    for index, (tag, _) in enumerate(used):
        levels[index, [own.row for own in tag]] = [own.level for own in tag]
    pieces = tidy_pieces(Columns.of(levels), np.array([time for _, time in used]))
    return Plan(pieces, bound, "burkov: simplex with knapsack", np.array(proof))


def _basis(model: Model, simplex: ExactSimplex) -> str:
    return "; ".join(
        f"{[model.labels[own.row] or model.ids[own.row] for own in tag]} for {time}"
        for tag, time in zip(simplex.tags, simplex.values, strict=True)
    )

"""The revised simplex method in fractions, for small programmes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from nx_burkov.support.control import SearchControl

Column = Mapping[int, Fraction]


class ExactSimplex:
    """Starts from the unit columns, tagged with `tags`, at the non-negative `values`."""

    def __init__(self, values: Sequence[Fraction], cost: int, tags: Sequence[Any]) -> None:
        size = len(values)
        self.values, self.costs, self.tags = list(values), [Fraction(cost)] * size, list(tags)
        self.inverse = [[Fraction(row == column) for column in range(size)] for row in range(size)]

    @property
    def objective(self) -> Fraction:
        return sum((cost * value for cost, value in zip(self.costs, self.values, strict=True)), Fraction())

    def duals(self) -> list[Fraction]:
        costly = [(cost, row) for cost, row in zip(self.costs, self.inverse, strict=True) if cost]
        return [sum((cost * row[index] for cost, row in costly), Fraction()) for index in range(len(self.values))]

    def enter(self, column: Column, cost: Fraction | int, tag: Any) -> bool:
        """Pivot a column in. False if nothing limits it."""
        direction = [sum(row[index] * entry for index, entry in column.items()) for row in self.inverse]
        ratios = {row: self.values[row] / step for row, step in enumerate(direction) if step > 0}
        if not ratios:
            return False
        least = min(ratios.values())
        # The lexicographic rule, so that degenerate pivots never cycle.
        leaving = min(
            (row for row, ratio in ratios.items() if ratio == least),
            key=lambda row: [entry / direction[row] for entry in self.inverse[row]],
        )
        pivot = [entry / direction[leaving] for entry in self.inverse[leaving]]
        for row, step in enumerate(direction):
            if step and row != leaving:
                self.inverse[row] = [
                    own - step * other if other else own for own, other in zip(self.inverse[row], pivot, strict=True)
                ]
                self.values[row] -= step * least
        self.inverse[leaving], self.values[leaving] = pivot, least
        self.costs[leaving], self.tags[leaving] = Fraction(cost), tag
        return True


def maximise(
    gains: Sequence[Fraction], columns: Sequence[Column], limits: Sequence[Fraction], control: SearchControl
) -> tuple[list[Fraction], list[Fraction]] | None:
    """Maximise ``gains @ x`` with ``columns @ x <= limits`` and x, limits >= 0. x and the duals; None if unbounded."""
    count = len(columns)
    columns = [*columns, *({row: Fraction(1)} for row in range(len(limits)))]
    gains = [*gains, *[Fraction()] * len(limits)]
    simplex = ExactSimplex(limits, 0, range(count, len(columns)))
    while True:
        control.check()
        duals = simplex.duals()
        profits = [
            gain - sum(duals[row] * entry for row, entry in column.items())
            for gain, column in zip(gains, columns, strict=True)
        ]
        best = max(range(len(columns)), key=profits.__getitem__, default=None)
        if best is None or profits[best] <= 0:
            basic = dict(zip(simplex.tags, simplex.values, strict=True))
            return [basic.get(index, Fraction()) for index in range(count)], duals
        if not simplex.enter(columns[best], gains[best], best):
            return None

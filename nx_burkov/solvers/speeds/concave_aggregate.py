"""Smooth concave activities that share whatever the others leave: what they take, and at which prices.

This is Lagrangian relaxation of the capacities (Everett 1963): each member takes the level that earns it most above
the cost of its resources, and the costs are raised until all the levels fit. Together the members are the aggregate.

A resource costs exp(-cheapness). Arrays have a row for each allocation, and a column per member or resource.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.support.arrays import Array, quotient
from nx_burkov.support.control import SearchControl

_NUDGE = 1e-5  # for derivatives
_FLATTEST = 750  # beyond the logarithm of any float
_CURVE_SPACING = 2000  # more than twice that, so that curves laid end to end do not meet
_FIRST_POINTS, _MOST_REFINEMENTS = 65, 30
_MOST_BALANCING_STEPS, _MOST_NEWTON_STEPS, _MOST_BRACKETING_STEPS = 40, 60, 100
_DAMPING_FACTOR = 6


class _Outcome(NamedTuple):
    """What the aggregate does at some prices. `lag` is how far its last member is behind the priced mean."""

    prices: Array
    cheapness: Array
    levels: Array
    shares: Array
    earned: float
    lag: float


class ConcaveAggregate:
    def __init__(self, model: Model) -> None:
        self.model, self.demand, self.capacity = model, model.demand, model.peak_capacity
        self.powers = np.flatnonzero(~model.curved)
        self.sampled = np.flatnonzero(model.curved)
        # The sampled curves end to end, each shifted past the one before, so that one interpolation serves
        # all: from flatness (minus the logarithm of the slope) to level, and from level to speed.
        self.shift = np.arange(len(self.sampled))
        flatness, middles, levels, speeds = [], [], [], []
        for shift, curve in enumerate(own.fine for own in model.curve[self.sampled]):
            slopes = np.concatenate([curve.slopes[:1] * (1 + 1e-7), curve.slopes, curve.slopes[-1:] * (1 - 1e-7)])
            flatness.append(np.r_[-_FLATTEST, -np.log(np.maximum(slopes, 1e-300)), _FLATTEST] + _CURVE_SPACING * shift)
            share = curve.levels / curve.levels[-1]
            middles.append(np.r_[0, 0, (share[1:] + share[:-1]) / 2, 1, 1])
            levels.append(share + 2 * shift)
            speeds.append(curve.speeds)
        self.tables = [np.concatenate(parts) for parts in (flatness, middles, levels, speeds) if parts]

    def left_by(self, rest: Model, levels: Array) -> Array:
        return np.maximum(self.capacity - levels @ rest.demand, 0)

    def most_earned(self, views: Array, amounts: Array) -> list[Array]:
        """What each row of amounts earns, at each row of prices in `views`."""
        earned, cheapness = [], None
        for prices in views:
            cheapness = self._cheapness_for(prices, amounts, cheapness)
            earned.append(self._respond(prices, cheapness)[1] @ prices)
        return earned

    def as_one(self, prices: Array, allowed: float = SAMPLING_ERROR) -> Curve:
        """The aggregate's speed on its only resource, from points so dense that the lines lose less than `allowed`."""

        def points(cheapness: Array) -> tuple[Array, Array]:
            levels, speeds = self._respond(prices, cheapness[:, None])
            return levels @ self.demand[:, 0], speeds @ prices

        least, most = self._cheapness_for(prices, np.array([[1e-14], [1]]) * self.capacity)[:, 0]
        amount, value = points(cheapness := np.linspace(least, most, _FIRST_POINTS))
        for _ in range(_MOST_REFINEMENTS):
            # Between two points the true speed is below both tangents.
            error = np.diff(amount) * -np.diff(np.exp(-cheapness)) / 4
            coarse = np.flatnonzero(error > allowed / 4 * value[-1])
            if not len(coarse):
                break
            middle = (cheapness[coarse] + cheapness[coarse + 1]) / 2
            cheapness, amount, value = np.insert([cheapness, amount, value], coarse + 1, [middle, *points(middle)], 1)
        rising = np.diff(amount, prepend=0) > 1e-13 * amount
        return Curve(np.append(0, amount[rising]), np.maximum.accumulate(np.append(0, value[rising])))

    def balance(self, prices: Array, amounts: Array, lengths: Array, control: SearchControl) -> tuple[Array, Array]:
        """Prices at which the members get the same share of their work done, and the levels then.

        They are the prices at which the aggregate earns least, found by damped Newton steps on their logarithms.
        """
        work, damping = self.model.work, 1.0
        best = trial = self._outcome(prices, amounts, lengths, None)
        for _ in range(_MOST_BALANCING_STEPS):
            if trial.earned < best.earned - 1e-9 or (trial.earned < best.earned + 1e-9 and trial.lag < best.lag):
                best, damping = trial, damping / _DAMPING_FACTOR
            elif trial is not best:
                damping *= _DAMPING_FACTOR
            if best.lag < 2e-8 or damping > 1e6 or control.expired:
                break
            # A higher price raises a member's own level, and with it the cost of the resources to all.
            _, taken, gained, bills, stiffness = self._sensitivity(best.prices, best.cheapness, amounts)
            gained = gained * lengths[:, None] / work
            dearer = np.linalg.solve(stiffness, taken)
            hurt = (gained[:, :, None] * bills).transpose(1, 0, 2).reshape(len(work), -1)
            sides = np.column_stack([-best.shares, np.ones(len(work))])
            own, common = _solved(gained.sum(axis=0) + damping, hurt, dearer.reshape(-1, len(work)), sides).T
            step = own - common * (own @ (best.prices * work)) / (common @ (best.prices * work))
            trial = self._outcome(best.prices * np.exp(step.clip(-2, 2)), amounts, lengths, best.cheapness)
        fitting = np.minimum(quotient(amounts, best.levels @ self.demand, 0.0), 1)
        return best.prices, best.levels * np.where(self.demand > 0, fitting[:, None], 1).min(axis=2)

    def _outcome(self, prices: Array, amounts: Array, lengths: Array, near: Array | None) -> _Outcome:
        prices = prices / (prices @ self.model.work)
        cheapness = self._cheapness_for(prices, amounts, near)
        levels, speeds = self._respond(prices, cheapness)
        done = lengths @ speeds
        earned, shares = float(prices @ done), done / self.model.work
        return _Outcome(prices, cheapness, levels, shares, earned, float(earned - shares.min()))

    def _respond(self, prices: Array, cheapness: Array) -> tuple[Array, Array]:
        """The levels and speeds that earn the members most above their costs."""
        model, powers = self.model, self.powers
        dearest = cheapness.min(axis=1, keepdims=True)
        flatness = dearest + np.log(prices) - np.log(np.exp(dearest - cheapness) @ self.demand.T + 1e-300)
        levels, speeds = np.zeros(flatness.shape), np.zeros(flatness.shape)
        exponent = model.exponent[powers]
        logarithm = (flatness[:, powers] + np.log(exponent)) / (1 - exponent)
        logarithm = np.clip(logarithm, -600, np.log(model.ceiling[powers]))
        levels[:, powers], speeds[:, powers] = np.exp(logarithm), np.exp(logarithm * exponent)
        if self.tables:
            share = np.interp(
                (flatness[:, self.sampled].clip(-_FLATTEST, _FLATTEST) + _CURVE_SPACING * self.shift).T,
                self.tables[0],
                self.tables[1],
            ).T
            levels[:, self.sampled] = share * model.ceiling[self.sampled]
            speeds[:, self.sampled] = np.interp((share + 2 * self.shift).T, self.tables[2], self.tables[3]).T
        return np.minimum(levels, model.ceiling), speeds

    def _sensitivity(self, prices: Array, cheapness: Array, amounts: Array) -> tuple[Array, ...]:
        """Each resource's use; what each member takes more, and gains, as its costs fall; the part of
        those costs that each resource makes; and how the use of each grows with the cheapness of each."""
        (levels, speeds), ahead = self._respond(prices, cheapness), self._respond(prices, cheapness + _NUDGE)
        taken = (ahead[0] - levels)[:, None] / _NUDGE * self.demand.T
        bills = np.exp(cheapness.min(axis=1, keepdims=True) - cheapness)[:, None] * self.demand
        bills /= bills.sum(axis=2, keepdims=True) + 1e-300
        # A dummy member with a tiny price takes what nobody wants, so that no resource is ever free.
        idle = 1e-12 * (speeds @ prices)[:, None] * np.exp(cheapness.clip(max=300)) * (len(self.capacity) > 1)
        slack = idle + 1e-12 * amounts + 1e-200
        stiffness = taken @ bills + slack[:, :, None] * np.eye(len(self.capacity))
        return levels @ self.demand + idle, taken, (ahead[1] - speeds) / _NUDGE, bills, stiffness

    def _cheapness_for(self, prices: Array, amounts: Array, near: Array | None = None) -> Array:
        """The costs at which the aggregate takes each row of amounts, or what it wants of them."""
        if len(self.capacity) == 1:
            return self._scaled_to_fit(prices, amounts, np.zeros(amounts.shape) if near is None else near, 1e-10)
        amounts = np.maximum(amounts, 1e-12 * self.capacity)
        cheapness = self._scaled_to_fit(prices, amounts, np.log(amounts), 0.1) if near is None else near.copy()
        rows, last, reach = np.arange(len(amounts)), np.zeros(amounts.shape), np.full(len(amounts), 3.0)
        for _ in range(_MOST_NEWTON_STEPS):
            use, *_, stiffness = self._sensitivity(prices, cheapness[rows], amounts[rows])
            miss = np.log(amounts[rows] / np.maximum(use, 1e-250))
            step = np.linalg.solve(stiffness, (miss * np.maximum(use, 1e-12 * amounts[rows]))[:, :, None])[:, :, 0]
            # Newton's steps, held shorter whenever they swing back.
            reach[rows] = np.minimum(reach[rows] * np.where((step * last[rows]).sum(axis=1) < 0, 0.4, 1.2), 4)
            last[rows] = step * np.minimum(quotient(reach[rows], abs(step).max(axis=1), 1.0), 1)[:, None]
            cheapness[rows] += last[rows]
            if not len(rows := rows[abs(miss).max(axis=1) > 1e-7]):
                break
        return cheapness

    def _scaled_to_fit(self, prices: Array, amounts: Array, start: Array, error: float) -> Array:
        """The costs `start`, times the factor at which the aggregate just fits into each row of amounts."""
        low, high, guess = np.full(len(amounts), -700.0), np.full(len(amounts), 700.0), np.zeros(len(amounts))
        limits = np.log(np.maximum(amounts, 1e-200))
        wanted = np.minimum((np.log(self.model.ceiling @ self.demand + 1e-250) - limits).max(axis=1), 0) - 1e-12
        precision = np.minimum(quotient(error * self.capacity, amounts, 1.0).max(axis=1), 0.1)

        def fullest(shift: Array) -> Array:
            """The logarithm of the largest share of an amount that the aggregate takes."""
            use = self._respond(prices, start + shift[:, None])[0] @ self.demand
            return (np.log(np.maximum(use, 1e-250)) - limits).max(axis=1)

        for _ in range(_MOST_BRACKETING_STEPS):
            here = fullest(guess)
            settled = (abs(here - wanted) < precision) | (high - low < 1e-10)
            if settled.all():
                break
            low, high = np.where(here <= wanted, guess, low), np.where(here > wanted, guess, high)
            newton = guess + quotient(1e-6 * (wanted - here), fullest(guess + 1e-6) - here, np.inf)
            guess = np.where(settled, guess, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
        return start + guess[:, None]


class Aggregation:
    """A model's rows, split into the aggregate's `members` and the `others`."""

    def __init__(self, model: Model, is_member: Array) -> None:
        self.members, self.others = np.flatnonzero(is_member), np.flatnonzero(~is_member)
        self.aggregate, self.rest = ConcaveAggregate(model.subset(self.members)), model.subset(self.others)

    def first_view(self, prices: Array, bound: float) -> Array:
        """The members' `prices`, made positive and scaled so that all their work is worth 1."""
        work = self.aggregate.model.work
        view = np.maximum(prices[self.members], 1e-6 * bound / work / len(work))
        return view / (view @ work)


def _solved(diagonal: Array, left: Array, right: Array, sides: Array) -> Array:
    """Solve ``(diag(diagonal) - left @ right) @ x = sides``, by Woodbury's identity if that makes it smaller."""
    if len(right) >= len(diagonal):
        return np.linalg.solve(np.diag(diagonal) - left @ right, sides)
    left, sides = left / diagonal[:, None], sides / diagonal[:, None]
    return sides + left @ np.linalg.solve(np.eye(len(right)) - right @ left, right @ sides)

"""Many smooth concave activities beside others, on one resource.

Column generation closes in slowly on a curved face of many dimensions. But at given relative prices the
concave activities act as one, whose speed is the most that they earn from an amount of the resource. So
two steps alternate. The master solves the model with a row for each such view of the pool, which gives a
bound and says how much is left to the pool for how long. Then the prices within the pool are adjusted
until its members finish together, which gives a schedule and a further view (Benders' decomposition).
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nx_burkov.arrays import Array, marked, quotient
from nx_burkov.budget import Budget
from nx_burkov.model.model import Model, objects
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.level_pricer import LevelPricer
from nx_burkov.solvers.master import Master, Mix, Offer

_FEWEST_MEMBERS = 6
_ROUNDS = 100


def _members(model: Model) -> Array:
    smooth = model.concave & (model.exponent < 1)
    for row in marked(model.curved & model.concave):
        slopes = model.curve[row].slopes
        smooth[row] = len(slopes) > 50 and slopes[0] > 1.01 * slopes[-1]
    smooth[model.conflicts] = False
    return smooth & (model.demand[:, 0] > 0)


def poolable(model: Model) -> bool:
    plain = len(model.resources) == 1 and model.allocations is None and model.admissible is None
    return plain and model.peak_capacity[0] < np.inf and _FEWEST_MEMBERS <= _members(model).sum() <= 1000


class _Outcome(NamedTuple):
    """What the pool does at some prices. `lag` is how far its last member is behind the priced mean."""

    prices: Array
    cheapness: Array
    levels: Array
    speeds: Array
    shares: Array
    earned: float
    lag: float


class _Pool:
    def __init__(self, model: Model) -> None:
        self.model, self.demand, self.capacity = model, model.demand[:, 0], float(model.peak_capacity[0])
        self.powers = np.flatnonzero(~model.curved)
        self.sampled = np.flatnonzero(model.curved)
        # The sampled curves end to end, each shifted past the one before, so that one interpolation serves
        # all: from flatness (minus the logarithm of the slope) to level, and from level to speed.
        self.shift = np.arange(len(self.sampled))
        flatness, middles, levels, speeds = [], [], [], []
        for shift, curve in enumerate(own.fine for own in model.curve[self.sampled]):
            slopes = np.concatenate([curve.slopes[:1] * (1 + 1e-7), curve.slopes, curve.slopes[-1:] * (1 - 1e-7)])
            flatness.append(np.r_[-750, -np.log(np.maximum(slopes, 1e-300)), 750] + 2000 * shift)
            share = curve.levels / curve.levels[-1]
            middles.append(np.r_[0, 0, (share[1:] + share[:-1]) / 2, 1, 1])
            levels.append(share + 2 * shift)
            speeds.append(curve.speeds)
        self.tables = [np.concatenate(parts) for parts in (flatness, middles, levels, speeds) if parts]

    def left_by(self, rest: Model, levels: Array) -> Array:
        return np.maximum(self.capacity - levels @ rest.demand[:, 0], 0)

    def respond(self, prices: Array, cheapness: Array) -> tuple[Array, Array]:
        """Levels and speeds, a row for each cost exp(-cheapness) of the resource."""
        model, powers = self.model, self.powers
        flatness = cheapness[:, None] + np.log(prices / self.demand)
        levels, speeds = np.zeros(flatness.shape), np.zeros(flatness.shape)
        exponent = model.exponent[powers]
        logarithm = (flatness[:, powers] + np.log(exponent)) / (1 - exponent)
        logarithm = np.clip(logarithm, -600, np.log(model.ceiling[powers]))
        levels[:, powers], speeds[:, powers] = np.exp(logarithm), np.exp(logarithm * exponent)
        if self.tables:
            share = np.interp(
                (flatness[:, self.sampled].clip(-750, 750) + 2000 * self.shift).T, self.tables[0], self.tables[1]
            ).T
            levels[:, self.sampled] = share * model.ceiling[self.sampled]
            speeds[:, self.sampled] = np.interp((share + 2 * self.shift).T, self.tables[2], self.tables[3]).T
        return np.minimum(levels, model.ceiling), speeds

    def cheapness_for(self, prices: Array, amounts: Array, near: Array | None = None) -> Array:
        """The cost at which the pool takes each amount, or just less."""
        low, high = np.full(len(amounts), -700.0), np.full(len(amounts), 700.0)
        guess = np.zeros(len(amounts)) if near is None else near
        wanted = np.log(np.maximum(np.minimum(amounts, self.model.ceiling @ self.demand) * (1 - 1e-12), 1e-200))
        precision = np.minimum(quotient(1e-10 * self.capacity, amounts, 1.0), 0.1)
        for _ in range(100):
            taken = self.respond(prices, np.concatenate([guess, guess + 1e-6]))[0] @ self.demand
            here, ahead = np.split(np.log(np.maximum(taken, 1e-250)), 2)
            settled = (abs(here - wanted) < precision) | (high - low < 1e-10)
            if settled.all():
                break
            low, high = np.where(here <= wanted, guess, low), np.where(here > wanted, guess, high)
            newton = guess + quotient(1e-6 * (wanted - here), ahead - here, np.inf)
            guess = np.where(settled, guess, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
        return guess

    def as_one(self, prices: Array) -> Curve:
        """The pool's speed, from points so dense that the lines between them lose next to nothing."""
        ends = self.cheapness_for(prices, np.array([1e-14, 1]) * self.capacity)
        cheapness = np.linspace(ends[0], ends[1], 65)
        levels, speeds = self.respond(prices, cheapness)
        amount, value = levels @ self.demand, speeds @ prices
        for _ in range(30):
            # Between two points the true speed is below both tangents.
            error = np.diff(amount) * -np.diff(np.exp(-cheapness)) / 4
            coarse = np.flatnonzero(error > SAMPLING_ERROR / 4 * value[-1])
            if not len(coarse):
                break
            middle = (cheapness[coarse] + cheapness[coarse + 1]) / 2
            levels, speeds = self.respond(prices, middle)
            cheapness = np.insert(cheapness, coarse + 1, middle)
            amount = np.insert(amount, coarse + 1, levels @ self.demand)
            value = np.insert(value, coarse + 1, speeds @ prices)
        rising = np.diff(amount, prepend=0) > 1e-13 * amount
        return Curve(np.append(0, amount[rising]), np.maximum.accumulate(np.append(0, value[rising])))

    def balance(self, prices: Array, amounts: Array, lengths: Array) -> tuple[Array, Array]:
        """Prices at which the members get the same share of their work done, and the levels then.

        They are the prices at which the pool earns least, found by damped Newton steps on their logarithms.
        """
        work, damping = self.model.work, 1.0
        best = trial = self._outcome(prices, amounts, lengths, None)
        for _ in range(40):
            if trial.earned < best.earned - 1e-9 or (trial.earned < best.earned + 1e-9 and trial.lag < best.lag):
                best, damping = trial, damping / 6
            elif trial is not best:
                damping *= 6
            if best.lag < 2e-8 or damping > 1e6:
                break
            levels, speeds = self.respond(best.prices, best.cheapness + 1e-5)
            taken, gained = (
                (levels - best.levels) * self.demand,
                (speeds - best.speeds) * lengths[:, None] / (1e-5 * work),
            )
            # A higher price raises a member's own level, and with it the cost of the resource to all.
            response = np.diag(gained.sum(axis=0) + damping) - gained.T @ quotient(taken, taken.sum(axis=1)[:, None], 0)
            system = np.block([[response, -np.ones((len(work), 1))], [best.prices * work, 0]])
            step = np.linalg.solve(system, np.append(-best.shares, 0))[:-1]
            trial = self._outcome(best.prices * np.exp(step.clip(-2, 2)), amounts, lengths, best.cheapness)
        fitting = np.minimum(quotient(amounts, best.levels @ self.demand, 0.0), 1)
        return best.prices, best.levels * fitting[:, None]

    def _outcome(self, prices: Array, amounts: Array, lengths: Array, near: Array | None) -> _Outcome:
        prices = prices / (prices @ self.model.work)
        cheapness = self.cheapness_for(prices, amounts, near)
        levels, speeds = self.respond(prices, cheapness)
        done = lengths @ speeds
        earned, shares = float(prices @ done), done / self.model.work
        return _Outcome(prices, cheapness, levels, speeds, shares, earned, float(earned - shares.min()))


class _Reduced:
    """A pricer for the other activities and a row per view of the pool. All views get the same amount."""

    def __init__(self, rest: Model, views: list[Curve]) -> None:
        self.count = len(rest)
        amounts = np.unique(np.concatenate([view.levels for view in views]))
        amounts = amounts[np.diff(amounts, append=np.inf) > 1e-7 * amounts]  # slopes between twins are noise
        self.table = np.array([view(amounts) for view in views])
        self._shares = amounts / rest.peak_capacity[0]
        self.model = self._with_pool(rest, views)
        self._pricer = LevelPricer(
            merged := self._with_pool(rest, [Curve(amounts, np.sqrt(amounts))]), merged.ceiling, rest.peak_capacity
        )
        self.speeds = self.model.speed_at

    @staticmethod
    def _with_pool(rest: Model, curves: list[Curve]) -> Model:
        ones, top = np.ones(len(curves)), max(curve.levels[-1] for curve in curves)
        rows = {"demand": ones[:, None], "fixed": ones == 0, "curve": objects(curves), "ceiling": top * ones}
        return rest.extended(Model.plain(ones, resources=rest.resources, **rows))

    def spread(self, levels: Array) -> Array:
        return np.c_[levels, np.repeat(levels[:, -1:], len(self.table) - 1, axis=1)]

    def offer(self, prices: Array, cutoff: float, thorough: bool, budget: Budget) -> Offer:
        pooled, merged = prices[self.count :] @ self.table, np.append(prices[: self.count], 1)
        self._pricer.reshape(self.count, pooled)
        if not thorough:
            levels = self._pricer.fillings(merged, lambda share: np.interp(share, self._shares, pooled), cutoff)
            if len(levels):
                return Offer(self.spread(levels), np.inf)
        levels, limit = self._pricer.offer(merged, cutoff, thorough, budget)
        return Offer(self.spread(levels), limit)


def pooled_mix(model: Model, start: Mix, budget: Budget, gap: float) -> Mix:
    """Improve `start`, in makespan and in bound, as far as pooling does."""
    is_member = _members(model)
    members, others = np.flatnonzero(is_member), np.flatnonzero(~is_member)
    pool, rest, best = _Pool(model.subset(members)), model.subset(others), start
    own = np.maximum(start.prices[members], 1e-6 * start.bound / pool.model.work / len(members))
    own /= own @ pool.model.work
    views = [(own, pool.as_one(own))]
    known, centre = np.diag(rest.ceiling), np.append(start.prices[others], start.prices[members] @ pool.model.work)
    whole = LevelPricer(model, model.ceiling, model.peak_capacity)
    tolerance, prove = 1e-3, False
    for _ in range(_ROUNDS):
        reduced = _Reduced(rest, [curve for _, curve in views])
        top = reduced.model.ceiling[-1]
        seeds = np.concatenate([np.diag(rest.ceiling), np.zeros((1, len(rest))), known])
        seeds = reduced.spread(np.c_[seeds, np.minimum(pool.left_by(rest, seeds), top)])
        lengths = np.append(rest.shortest, reduced.model.shortest[len(rest) :].max())
        first = Mix(Columns.of(seeds[: len(lengths)]), lengths, centre, best.bound * (1 - 1e-3))
        master = Master(reduced.model.work, reduced.model.top_speed, reduced, first, Columns.of(seeds[len(lengths) :]))
        enough = best.bound / (1 - 0.7 * gap)
        mix = master.solve(budget.portion(), tolerance, prove="last" if prove else "never", enough=enough)
        if (bound := mix.bound / (1 + SAMPLING_ERROR)) > best.bound:
            prices = np.zeros(len(model))
            prices[others], prices[members] = (
                mix.prices[: len(rest)],
                mix.prices[len(rest) :] @ [own for own, _ in views],
            )
            best, centre = replace(best, bound=bound, prices=prices / (1 + SAMPLING_ERROR)), mix.prices

        known = mix.columns.dense(len(reduced.model))[:, : len(rest)]
        levels = np.zeros((len(known), len(model)))
        weights = master.duals[len(rest) :] + 1e-12
        own, levels[:, members] = pool.balance(
            weights @ [own for own, _ in views], pool.left_by(rest, known), mix.lengths
        )
        levels[:, others] = known
        mixer = Master(model.work, model.top_speed, whole, best, Columns.of(levels))
        mixer.reoptimise()
        best = mixer.mix()
        budget.report(best.makespan, best.bound)
        if best.closed(gap) or budget.expired:
            break
        views.append((own, pool.as_one(own)))
        centre = np.append(centre, 0)
        apart = 1 - mix.makespan / best.makespan
        tolerance, prove = (
            max(gap / 2, min(tolerance, max(apart / 10, tolerance / 30))),
            apart < 20 * gap and tolerance < 20 * gap,
        )
    return best

"""Many smooth concave activities beside others, on one resource.

Column generation closes in slowly on a curved face of many dimensions. But at given relative prices the
concave activities act as one, whose speed is the most that they earn from an amount of the resource. So
two steps alternate. The master solves the model with that one activity, which gives a bound and says how
much is left to the pool for how long. Then the prices within the pool are adjusted until its members
finish together, which gives a schedule.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, quotient
from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.model.model import Model, objects
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.solvers.level_pricer import LevelPricer
from nx_burkov.solvers.master import Master, Mix, Pricer
from nx_burkov.schedule.tables import Columns

_FEWEST_MEMBERS = 6
_ROUNDS = 25


def _members(model: Model) -> Array:
    smooth = model.concave & (model.exponent < 1)
    for row in np.flatnonzero(model.curved & model.concave):
        slopes = model.curve[row].slopes
        smooth[row] = len(slopes) > 50 and slopes[0] > 1.01 * slopes[-1]
    smooth[model.conflicts] = False
    return smooth & (model.demand[:, 0] > 0)


def poolable(model: Model) -> bool:
    plain = len(model.resources) == 1 and model.allocations is None and model.admissible is None
    return plain and model.peak_capacity[0] < np.inf and _FEWEST_MEMBERS <= _members(model).sum() <= 3000


class _Pool:
    def __init__(self, model: Model) -> None:
        self.model, self.demand, self.capacity = model, model.demand[:, 0], float(model.peak_capacity[0])
        self.powers = np.flatnonzero(~model.curved)
        # For a sampled curve: the level as a continuous function of the slope.
        self.tables = []
        for row in np.flatnonzero(model.curved):
            curve = model.curve[row].fine
            middles = np.concatenate([[0], (curve.levels[1:] + curve.levels[:-1]) / 2, curve.levels[-1:]])
            slopes = np.concatenate([curve.slopes[:1] * (1 + 1e-9), curve.slopes, curve.slopes[-1:] * (1 - 1e-9)])
            self.tables.append((row, -np.log(np.maximum(slopes, 1e-300)), middles, curve))

    def respond(self, prices: Array, cheapness: Array) -> tuple[Array, Array]:
        """Levels and speeds, a row for each cost exp(-cheapness) of the resource."""
        model, powers = self.model, self.powers
        flatness = cheapness[:, None] + np.log(prices / self.demand)
        levels, speeds = np.zeros(flatness.shape), np.zeros(flatness.shape)
        exponent = model.exponent[powers]
        logarithm = (flatness[:, powers] + np.log(exponent)) / (1 - exponent)
        logarithm = np.clip(logarithm, -600, np.log(model.ceiling[powers]))
        levels[:, powers], speeds[:, powers] = np.exp(logarithm), np.exp(logarithm * exponent)
        for row, flatnesses, middles, curve in self.tables:
            levels[:, row] = np.interp(flatness[:, row], flatnesses, middles)
            speeds[:, row] = curve(levels[:, row])
        return np.minimum(levels, model.ceiling), speeds

    def cheapness_for(self, prices: Array, amounts: Array, near: Array | None = None) -> Array:
        """The cost at which the pool takes each amount, or just less."""
        low, high = np.full(len(amounts), -700.0), np.full(len(amounts), 700.0)
        guess = np.zeros(len(amounts)) if near is None else near
        wanted = np.log(np.maximum(np.minimum(amounts, self.model.ceiling @ self.demand) * (1 - 1e-12), 1e-200))
        for _ in range(100):
            taken = self.respond(prices, np.concatenate([guess, guess + 1e-6]))[0] @ self.demand
            here, ahead = np.split(np.log(np.maximum(taken, 1e-250)), 2)
            settled = (abs(here - wanted) < 1e-11) | (high - low < 1e-12)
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
        """Prices at which the members get the same share of their work done, and the levels then."""
        cheapness = None
        for _ in range(40):
            cheapness = self.cheapness_for(prices, amounts, cheapness)
            levels, speeds = self.respond(prices, cheapness)
            done = np.maximum(lengths @ speeds, 1e-300)
            lead = np.log(done / self.model.work) - np.log(done @ prices / (self.model.work @ prices))
            # A member that is ahead at no price to speak of holds nobody up.
            if lead.min() > -1e-9:
                break
            response = np.log(np.maximum(lengths @ self.respond(prices, cheapness + 1e-2)[1], 1e-300) / done) * 1e2
            prices = prices * np.exp(-np.clip(lead / np.maximum(response, 1e-3), -1, 1))
            prices = prices / (prices @ self.model.work)
        fitting = np.minimum(quotient(amounts, levels @ self.demand, 0.0), 1)
        return prices, levels * fitting[:, None]


def pooled_mix(model: Model, start: Mix, budget: Budget, gap: float) -> Mix:
    """Improve `start`, in makespan and in bound, as far as pooling does."""
    is_member = _members(model)
    members, others = np.flatnonzero(is_member), np.flatnonzero(~is_member)
    pool, rest, best = _Pool(model.subset(members)), model.subset(others), start
    own = np.maximum(start.prices[members], 1e-6 * start.bound / pool.model.work / len(members))
    own /= own @ pool.model.work
    known = np.eye(len(others) + 1) * np.append(rest.ceiling, 0)
    whole_pricer = LevelPricer(model, model.ceiling, model.peak_capacity)
    for turn in range(_ROUNDS):
        curve = pool.as_one(own)
        one = Model.plain(
            np.ones(1),
            resources=model.resources,
            demand=np.ones((1, 1)),
            fixed=np.zeros(1, bool),
            curve=objects([curve]),
            ceiling=curve.levels[-1:],
        )
        reduced = rest.extended(one)
        pricer = LevelPricer(reduced, reduced.ceiling, model.peak_capacity)
        known[:, -1] = np.clip(pool.capacity - known[:, :-1] @ rest.demand[:, 0], 0, curve.levels[-1])
        # The pool earns at most what its members earn, so a multiple of the old prices is a fair centre.
        centre = np.append(best.prices[others], best.prices[members] @ pool.model.work)
        alone = Mix(Columns.alone(reduced.ceiling), reduced.shortest, centre, float(centre @ reduced.work) * (1 - 1e-3))
        mix = Master(reduced.work, reduced.top_speed, pricer, alone, Columns.of(known)).solve(
            budget.portion(), max(gap / 4, 1e-3 / 30**turn), prove=turn > 2
        )
        prices = np.zeros(len(model))
        prices[others], prices[members] = mix.prices[:-1], mix.prices[-1] * own
        if (bound := mix.bound / (1 + SAMPLING_ERROR)) > best.bound:
            best = replace(best, bound=bound, prices=prices / (1 + SAMPLING_ERROR))

        known = mix.columns.dense(len(reduced))
        levels = np.zeros((len(known), len(model)))
        levels[:, others] = known[:, :-1]
        amounts = np.maximum(pool.capacity - known[:, :-1] @ rest.demand[:, 0], 0)
        own, levels[:, members] = pool.balance(own, amounts, mix.lengths)
        try:
            best = _better(model, whole_pricer, best, Columns.of(levels), budget)
        except OutOfTime:
            break
        print(turn, best.makespan, mix.makespan, best.bound, budget.remaining, __import__('nx_burkov').solvers.master.STATS) if __import__('os').environ.get('V') else 0
        budget.report(best.makespan, best.bound)
        if best.closed(gap) or budget.expired:
            break
    return best


def _better(model: Model, pricer: Pricer, best: Mix, columns: Columns, budget: Budget) -> Mix:
    """The best mix of the old allocations and the new ones."""
    master = Master(model.work, model.top_speed, pricer, best, columns)
    master.reoptimise(budget)
    return master.mix()

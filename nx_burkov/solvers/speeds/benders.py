"""Many smooth concave activities beside others.

Column generation closes in slowly on a curved face of many dimensions. But at given relative prices the
concave activities act as one, whose speed is the most that they earn from the resources left to them. So
two steps alternate. The master solves the model with a row for each such view of the pool, which gives a
bound and says how much is left to the pool for how long. Then the prices within the pool are adjusted
until its members finish together, which gives a schedule and a further view (Benders 1962; Geoffrion 1972).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model, objects
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.master import Master, Mix, Offer
from nx_burkov.solvers.speeds.concave_market import ConcaveMarket
from nx_burkov.solvers.speeds.level_pricer import LevelPricer
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import SearchControl

_PATIENCE, _PROGRESS = 6, 0.99  # so many rounds must shrink the gap to this share, or the plain master takes over
_STEP_SHARE = 0.7  # of the time left, since a round that is not finished brings no schedule
_FEWEST_POINTS = 50  # of a curve that counts as smooth
_FEWEST_ON_ONE, _FEWEST_ON_SEVERAL = 6, 30  # members, by resources; below that the plain master is quicker
_MOST_MEMBERS = 1000  # balancing them solves a dense system
_FIRST_TOLERANCE, _FASTEST_TIGHTENING = 1e-3, 30  # of the master, and the factor by which a round may cut it
_NEAR = 20  # times the final gap: from here on a proof is worth its cost


def pool_members(model: Model) -> Array:
    """There are some only if the allocations are not listed, and every capacity is positive and finite."""
    limited = ((model.peak_capacity > 0) & (model.peak_capacity < np.inf)).all()
    smooth = model.concave & (model.exponent < 1)
    for row in marked(model.curved & model.concave):
        slopes = model.curve[row].slopes
        smooth[row] = len(slopes) > _FEWEST_POINTS and slopes[0] > 1.01 * slopes[-1]
    smooth[model.conflicts] = False
    return smooth & (model.demand > 0).any(axis=1) & (model.unlisted and limited)


def poolable(model: Model) -> bool:
    fewest = _FEWEST_ON_ONE if len(model.resources) == 1 else _FEWEST_ON_SEVERAL
    return bool(fewest <= pool_members(model).sum() <= _MOST_MEMBERS)


class _Reduced:
    """A pricer for the other activities and a row per view of the pool, whose level is the speed in that view."""

    def __init__(self, model: Model, is_member: Array) -> None:
        self.members, self.others = np.flatnonzero(is_member), np.flatnonzero(~is_member)
        self.pool, self.rest = ConcaveMarket(model.subset(self.members)), model.subset(self.others)
        self.whole = LevelPricer(model, model.ceiling, model.peak_capacity)
        self.views = np.zeros((0, len(self.members)))

    def add_view(self, prices: Array) -> None:
        self.views = np.vstack([self.views, prices])

    def with_pool(self, levels: Array) -> Array:
        """Levels of the other activities, and what the pool makes of the resources that they leave."""
        amounts = self.pool.left_by(self.rest, levels)
        return np.column_stack([levels, *self.pool.most_earned(self.views, amounts)])

    def full_prices(self, prices: Array) -> Array:
        full = np.zeros(len(self.members) + len(self.others))
        full[self.others], full[self.members] = prices[: len(self.rest)], prices[len(self.rest) :] @ self.views
        return full

    def speeds(self, rows: Array, levels: Array) -> Array:
        speeds, own = levels.copy(), rows < len(self.rest)
        speeds[own] = self.rest.speed_at(rows[own], levels[own])
        return speeds

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        levels, limit = self.whole.offer(self.full_prices(prices), cutoff, thorough, control)
        return Offer(self.with_pool(levels[:, self.others]), limit)


class _OnOneResource(_Reduced):
    """Here each view is a curve, so that the searches see the pool as a single activity."""

    _curves: tuple[Curve, ...] = ()

    def add_view(self, prices: Array) -> None:
        super().add_view(prices)
        self._curves += (self.pool.as_one(prices),)
        amounts = np.unique(np.concatenate([curve.levels for curve in self._curves]))
        apart = np.diff(amounts, append=np.inf) > 1e-7 * amounts  # slopes between close points are noise
        self._amounts = amounts[apart]
        self._table = np.array([curve(self._amounts) for curve in self._curves])
        one, stand_in = np.ones(1), objects([Curve(self._amounts, np.sqrt(self._amounts))])
        row = {"demand": one[:, None], "fixed": one == 0, "curve": stand_in, "ceiling": self._amounts[-1:]}
        merged = self.rest.extended(Model.plain(one, resources=self.rest.resources, **row))
        self._pricer = LevelPricer(merged, merged.ceiling, self.pool.capacity)

    def with_pool(self, levels: Array) -> Array:
        amounts = self.pool.left_by(self.rest, levels)[:, 0]
        return np.column_stack([levels, *(curve(amounts) for curve in self._curves)])

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        count, shares = len(self.rest), self._amounts / self.pool.capacity
        pooled, merged = prices[count:] @ self._table, np.append(prices[:count], 1)
        self._pricer.reshape(count, pooled)
        if not thorough:
            levels = self._pricer.fillings(merged, lambda share: np.interp(share, shares, pooled), cutoff, control)
            if len(levels):
                return Offer(self.with_pool(levels[:, :count]), np.inf)
        levels, limit = self._pricer.offer(merged, cutoff, thorough, control)
        return Offer(self.with_pool(levels[:, :count]), limit)


def _master(reduced: _Reduced, known: Array, centre: Array, bound: float) -> Master:
    """With a column for each other activity alone, for the pool alone, and for the `known` levels."""
    rest, count = reduced.rest, len(reduced.rest)
    seeds = reduced.with_pool(np.concatenate([np.diag(rest.ceiling), np.zeros((1, count)), known]))
    top = seeds[count, count:]
    first = Mix(Columns.of(seeds[: count + 1]), np.append(rest.shortest, 1 / top.min()), centre, bound)
    work = np.append(rest.work, np.ones(len(top)))
    return Master(work, np.append(rest.top_speed, top), reduced, first, Columns.of(seeds[count + 1 :]))


def pooled_mix(model: Model, start: Mix, control: SearchControl, gap: float) -> Mix:
    """Improve `start`, in makespan and in bound, as far as pooling does."""
    reduced = (_OnOneResource if len(model.resources) == 1 else _Reduced)(model, pool_members(model))
    pool, rest, members, best = reduced.pool, reduced.rest, reduced.members, start
    view = np.maximum(start.prices[members], 1e-6 * start.bound / pool.model.work / len(members))
    reduced.add_view(view / (view @ pool.model.work))
    centre = np.append(start.prices[reduced.others], start.prices[members] @ pool.model.work)
    known, tolerance, prove = np.zeros((0, len(rest))), _FIRST_TOLERANCE, False
    gaps: list[float] = []
    while len(gaps) <= _PATIENCE or gaps[-1] < _PROGRESS * gaps[-1 - _PATIENCE]:
        master, enough = _master(reduced, known, centre, best.bound * (1 - 1e-3)), best.bound / (1 - 0.7 * gap)
        mix = master.solve(control.portion(_STEP_SHARE), tolerance, prove="last" if prove else "never", enough=enough)
        if (bound := mix.bound / (1 + SAMPLING_ERROR)) > best.bound:
            prices = reduced.full_prices(mix.prices) / (1 + SAMPLING_ERROR)
            best, centre = replace(best, bound=bound, prices=prices), mix.prices

        if control.expired:
            break

        known = mix.columns.dense(len(master.work))[:, : len(rest)]
        levels, view = np.zeros((len(known), len(model))), (master.duals[len(rest) :] + 1e-12) @ reduced.views
        levels[:, reduced.others] = known
        view, levels[:, members] = pool.balance(
            view, pool.left_by(rest, known), mix.lengths, control.portion(_STEP_SHARE)
        )
        mixer = Master(model.work, model.top_speed, reduced.whole, best, Columns.of(levels))
        mixer.reoptimise()
        best = mixer.mix()
        control.report(best.makespan, best.bound)
        if best.closed(gap) or control.expired:
            break
        gaps.append(1 - best.bound / best.makespan)
        reduced.add_view(view)
        centre, apart = np.append(centre, 0), 1 - mix.makespan / best.makespan
        prove = apart < _NEAR * gap and tolerance < _NEAR * gap
        tolerance = max(gap / 2, min(tolerance, max(apart / 10, tolerance / _FASTEST_TIGHTENING)))
    return best

"""Many smooth concave activities beside others.

Column generation closes in slowly on a curved face of many dimensions. But at given relative prices, called a view,
the concave activities act as one aggregate, whose speed is the most that they earn from the resources left to them. So
two steps alternate. The master solves the model with a row for each view, which gives a bound and says how much is left
to the aggregate for how long. Then the prices within the aggregate are adjusted until its members finish together,
which gives a schedule and a further view (Benders 1962; Geoffrion 1972).
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.model.model import Model, objects
from nx_burkov.model.speeds import SAMPLING_ERROR, Curve
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.master import Master, Mix, Offer
from nx_burkov.solvers.speeds.concave_aggregate import Aggregation
from nx_burkov.solvers.speeds.level_pricer import LevelPricer
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.control import OutOfTime, SearchControl

_PATIENCE, _PROGRESS = 6, 0.99  # so many rounds must shrink the gap to this share, or the plain master takes over
_STEP_SHARE = 0.5  # of the time left, since a round that is not finished brings no schedule
_FEWEST_POINTS = 50  # of a curve that counts as smooth
_FEWEST_ON_ONE, _FEWEST_ON_SEVERAL = 6, 30  # members, by resources; below that the plain master is quicker
_MOST_MEMBERS = 1000  # balancing them solves a dense system
_FIRST_TOLERANCE, _FASTEST_TIGHTENING = 1e-3, 30  # of the master, and the factor by which a round may cut it
# With this share of the time left and the bound this far off, a proof is unlikely and a quick bound worth its time.
_LATE, _WIDE_OPEN = 0.75, 0.995
_SLACK, _LOWERING_SHARE = 0.05, 0.6  # of the gap, which that bound gives away; and of the time left
_NEAR = 20  # times the final gap: from here on a proof is worth its cost


def aggregate_members(model: Model) -> Array:
    """There are some only if the allocations are not listed, and every capacity is positive and finite."""
    limited = ((model.peak_capacity > 0) & (model.peak_capacity < np.inf)).all()
    smooth = model.concave & (model.exponent < 1)
    for row in marked(model.curved & model.concave):
        slopes = model.curve[row].slopes
        smooth[row] = len(slopes) > _FEWEST_POINTS and slopes[0] > 1.01 * slopes[-1]
    smooth[model.conflicts] = False
    return smooth & (model.demand > 0).any(axis=1) & (model.unlisted and limited)


def can_aggregate(model: Model) -> bool:
    fewest = _FEWEST_ON_ONE if len(model.resources) == 1 else _FEWEST_ON_SEVERAL
    return bool(fewest <= aggregate_members(model).sum() <= _MOST_MEMBERS)


class _Reduced(Aggregation):
    """A pricer for the other activities and a row per view of the aggregate, whose level is the speed in that view."""

    def __init__(self, model: Model, is_member: Array) -> None:
        super().__init__(model, is_member)
        self.whole = LevelPricer(model, model.ceiling, model.peak_capacity)
        self.views = np.zeros((0, len(self.members)))

    def add_view(self, prices: Array) -> None:
        self.views = np.vstack([self.views, prices])

    def with_aggregate(self, levels: Array) -> Array:
        """Levels of the other activities, and what the aggregate makes of the resources that they leave."""
        amounts = self.aggregate.left_by(self.rest, levels)
        return np.column_stack([levels, *self.aggregate.most_earned(self.views, amounts)])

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
        return Offer(self.with_aggregate(levels[:, self.others]), limit)


class _OnOneResource(_Reduced):
    """Here each view is a curve, so that the searches see the aggregate as a single activity."""

    _curves: tuple[Curve, ...] = ()

    def add_view(self, prices: Array) -> None:
        super().add_view(prices)
        self._curves += (self.aggregate.as_one(prices),)
        amounts = np.unique(np.concatenate([curve.levels for curve in self._curves]))
        apart = np.diff(amounts, append=np.inf) > 1e-7 * amounts  # slopes between close points are noise
        self._amounts = amounts[apart]
        self._table = np.array([curve(self._amounts) for curve in self._curves])
        one, stand_in = np.ones(1), objects([Curve(self._amounts, np.sqrt(self._amounts))])
        row = {"demand": one[:, None], "fixed": one == 0, "curve": stand_in, "ceiling": self._amounts[-1:]}
        merged = self.rest.extended(Model.plain(one, resources=self.rest.resources, **row))
        self._pricer = LevelPricer(merged, merged.ceiling, self.aggregate.capacity)

    def with_aggregate(self, levels: Array) -> Array:
        amounts = self.aggregate.left_by(self.rest, levels)[:, 0]
        return np.column_stack([levels, *(curve(amounts) for curve in self._curves)])

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        count, shares = len(self.rest), self._amounts / self.aggregate.capacity
        aggregated, merged = prices[count:] @ self._table, np.append(prices[:count], 1)
        self._pricer.reshape(count, aggregated)
        if not thorough:
            levels = self._pricer.fillings(merged, lambda share: np.interp(share, shares, aggregated), cutoff, control)
            if len(levels):
                return Offer(self.with_aggregate(levels[:, :count]), np.inf)
        levels, limit = self._pricer.offer(merged, cutoff, thorough, control)
        return Offer(self.with_aggregate(levels[:, :count]), limit)


def _master(reduced: _Reduced, known: Array, centre: Array, bound: float) -> Master:
    """With a column for each other activity alone, for the aggregate alone, and for the `known` levels."""
    rest, count = reduced.rest, len(reduced.rest)
    seeds = reduced.with_aggregate(np.concatenate([np.diag(rest.ceiling), np.zeros((1, count)), known]))
    top = seeds[count, count:]
    first = Mix(Columns.of(seeds[: count + 1]), np.append(rest.shortest, 1 / top.min()), centre, bound)
    work = np.append(rest.work, np.ones(len(top)))
    return Master(work, np.append(rest.top_speed, top), reduced, first, Columns.of(seeds[count + 1 :]))


def _with_lowered_prices(best: Mix, prices: Array, reduced: _Reduced, control: SearchControl) -> Mix:
    """A bound from the duals of a master that is far from done. Only a few allocations earn more than 1 at them, and
    lowering the prices of their members loses much less than dividing all prices by the most that any earns.
    """
    pricer, work, rows = reduced.whole, reduced.whole.model.work, reduced.others
    cutoff, thorough = 1 + _SLACK * (1 - best.bound / best.makespan), False
    with suppress(OutOfTime):
        while prices @ work / cutoff > best.bound:
            control.check()
            levels, limit = pricer.offer(prices, cutoff, thorough, control)
            if 0 < limit < np.inf and prices @ work / limit > best.bound:
                best = replace(best, bound=float(prices @ work / limit), prices=prices / limit)
            before = prices
            for speeds in (pricer.speeds(np.arange(len(work)), own) for own in levels):
                earned, by_others = prices @ speeds, prices[rows] @ speeds[rows]
                if earned > cutoff and by_others > earned - 1:
                    prices = prices.copy()
                    prices[rows[speeds[rows] > 0]] *= 1 - (earned - 1) / by_others
            if thorough and prices is before:
                break
            thorough = prices is before
    return best


def benders_mix(model: Model, start: Mix, control: SearchControl, gap: float) -> Mix:
    """Improve `start`, in makespan and in bound, as far as Benders decomposition does."""
    reduced = (_OnOneResource if len(model.resources) == 1 else _Reduced)(model, aggregate_members(model))
    aggregate, rest, members, best = reduced.aggregate, reduced.rest, reduced.members, start
    reduced.add_view(reduced.first_view(start.prices, start.bound))
    centre = np.append(start.prices[reduced.others], start.prices[members] @ aggregate.model.work)
    known, tolerance, prove = np.zeros((0, len(rest))), _FIRST_TOLERANCE, False
    gaps, seconds = list[float](), control.remaining
    while len(gaps) <= _PATIENCE or gaps[-1] < _PROGRESS * gaps[-1 - _PATIENCE]:
        master, enough = _master(reduced, known, centre, best.bound * (1 - 1e-3)), best.bound / (1 - 0.7 * gap)
        mix = master.solve(control.portion(_STEP_SHARE), tolerance, prove="last" if prove else "never", enough=enough)
        if (bound := mix.bound / (1 + SAMPLING_ERROR)) > best.bound:
            prices = reduced.full_prices(mix.prices) / (1 + SAMPLING_ERROR)
            best, centre = replace(best, bound=bound, prices=prices), mix.prices

        is_late = control.remaining < _LATE * seconds
        if is_late and gaps and len(model.resources) > 1 and best.bound < _WIDE_OPEN * best.makespan:
            best = _with_lowered_prices(
                best, reduced.full_prices(master.duals), reduced, control.portion(_LOWERING_SHARE)
            )
        if control.expired or not control.affords(mix.columns.count * len(members)):
            break

        known = mix.columns.dense(len(master.work))[:, : len(rest)]
        levels, view = np.zeros((len(known), len(model))), (master.duals[len(rest) :] + 1e-12) @ reduced.views
        levels[:, reduced.others] = known
        view, levels[:, members] = aggregate.balance(
            view, aggregate.left_by(rest, known), mix.lengths, control.portion(_STEP_SHARE)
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

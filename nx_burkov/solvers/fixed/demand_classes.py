"""Column generation over classes of activities with equal demands: a row per class, not per activity.

A class with total duration W and longest member t can share out any mix that runs at most W / t of
its members at once, so the master is held to that. Its prices are then tried against allocations with
any number of members. If one of them is better, the classes at fault are split and the master goes on.

With classes as the item types, this is the LP of the cutting stock problem (Gilmore and Gomory 1961).
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.kernels.sets import ColouringTabu, FirstFit
from nx_burkov.model.pieces import Pieces
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.column_order import tidy_pieces
from nx_burkov.solvers.common.master import Master, Mix
from nx_burkov.solvers.common.plan import CLOSED_GAP, PROVED_GAP, Plan
from nx_burkov.solvers.fixed.class_members import deal
from nx_burkov.solvers.fixed.multiplicative_weights import seed_master, weights_can_help
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.fixed.set_pricer import SetPricer
from nx_burkov.support.arrays import Array, adjacency, allocating, groups, quotient, ranges
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "column generation"
_MOST_ROWS, _MOST_ENTRIES = 12_000, 3_000_000
_OCTAVES_PER_CLASS = 16  # of duration
_MOST_ROWS_TO_INHERIT = 3000  # the parent's columns are split as a dense matrix
_FEWEST_TO_TAIL_OFF, _ROUNDS_BEFORE_TAILING = 150, 15
_COLOURING_TRIES, _COLOURING_SHARE = 8, 0.25
_LONG_SHARE = 0.25  # of the makespan; where no activity is so long, putting the longest first gains little


class Classes:
    def __init__(self, problem: FixedProblem, label: Array) -> None:
        _, first, self.label = np.unique(label, return_index=True, return_inverse=True)
        self.problem, self.count = problem, len(first)
        self.size, self.conflicts = problem.size[first], self.label[problem.conflicts]
        self.members = np.bincount(self.label)
        self.work = np.bincount(self.label, problem.duration)
        self.longest = np.zeros(self.count)
        np.maximum.at(self.longest, self.label, problem.duration)
        fitting = np.floor(quotient(problem.room, self.size, np.inf).min(axis=1, initial=np.inf))
        self.possible = np.minimum(self.members, fitting).astype(np.int64)
        self.safe = np.minimum(self.possible, self.work / self.longest * (1 + 1e-11)).astype(np.int64)
        self.unrestricted = bool((self.safe == self.possible).all())

    @classmethod
    def of(cls, problem: FixedProblem) -> Classes:
        # Members of very different lengths stay apart, or rounding would starve the short ones.
        label = np.floor(np.log2(problem.duration.max() / problem.duration) / _OCTAVES_PER_CLASS).astype(np.int64)
        for sizes in problem.size.T:
            label = np.unique(label, return_inverse=True)[1] * len(problem) + np.unique(sizes, return_inverse=True)[1]
        rivals = np.unique(problem.conflicts)
        label[rivals] = -1 - rivals
        return cls(problem, label)

    def are_manageable(self, makespan: float) -> bool:
        """Whether a basis, with a column per class that holds as many as run on average, is small enough."""
        running = min(self.count, self.work.sum() / makespan)
        return bool(self.count <= _MOST_ROWS and self.count * running <= _MOST_ENTRIES)

    def pricer(self, copies: Array) -> SetPricer:
        return SetPricer(self.size, self.problem.room, self.conflicts, copies)

    def lowest(self, prices: Array) -> Array:
        lowest = np.full(self.count, np.inf)
        np.minimum.at(lowest, self.label, prices)
        return lowest

    def greedy(self, prices: Array) -> Mix:
        """The better of two first-fit schedules: most demanding first, and longest first."""
        rivals = adjacency(self.count, self.conflicts, symmetric=True)
        first_fit = FirstFit(self.work, self.safe, self.size, self.problem.room, rivals)
        crowding = np.bincount(self.conflicts.ravel(), self.work[self.conflicts[:, ::-1].ravel()], self.count)
        pressure = (self.size / self.problem.room).sum(axis=1) + (
            crowding + self.work * (crowding > 0)
        ) / self.work.sum()
        best = None
        for priority in (pressure, self.work / self.safe):
            lengths, column, row, copies = first_fit.schedule(np.argsort(-priority, kind="stable"))
            mix = Mix(Columns(len(lengths), column, row, copies * 1.0), lengths, prices, float(prices @ self.work))
            best = mix if best is None or mix.makespan < best.makespan else best
            if best.closed() or self.longest.max() < _LONG_SHARE * best.makespan:
                break
        assert best is not None
        return best

    def split(self, faulty: Array) -> Classes:
        """Part the long members of each faulty class from the short ones."""
        mean = (self.work / self.members)[self.label]
        return Classes(self.problem, 2 * self.label + (faulty[self.label] & (self.problem.duration > mean)))

    def inherited(self, parent: Classes, columns: Columns) -> Columns:
        """The parent's allocations, with the copies of a split class leaning to either half."""
        source = np.zeros(self.count, np.int64)
        source[self.label] = parent.label
        wanted = columns.dense(parent.count)[:, source]
        second = np.flatnonzero(source[1:] == source[:-1]) + 1
        versions = []
        for first, other in ((second - 1, second), (second, second - 1)):
            levels = np.minimum(wanted, self.safe)
            levels[:, other] = np.minimum(wanted[:, other] - levels[:, first], self.safe[other])
            versions.append(levels)
        differs = (versions[0] != versions[1]).any(axis=1)
        return Columns.of(np.concatenate([versions[0], versions[1][differs]]))

    @allocating()
    def pieces(self, mix: Mix) -> Pieces:
        spans = tidy_pieces(mix.columns, mix.lengths)
        alone = self.members[spans.row] == 1
        member = np.zeros(self.count, np.int64)
        member[self.label] = np.arange(len(self.label))
        direct, shared = replace(spans[alone], row=member[spans.row[alone]]), spans[~alone]
        if not len(shared):
            return direct
        depth = shared.level.astype(np.int64)
        width = int(depth.max())
        lanes = shared[np.repeat(np.arange(len(shared)), depth)]
        lane = lanes.row * width + ranges(np.zeros(len(shared), np.int64), depth)
        lanes = Pieces(lane, lanes.start, lanes.end, np.ones(len(lane))).merged()[::-1]
        open_times: dict[int, dict[int, list[tuple[float, float]]]] = {}
        for number, *span in zip(lanes.row.tolist(), lanes.start.tolist(), lanes.end.tolist(), strict=True):
            open_times.setdefault(number // width, {}).setdefault(number, []).append((span[0], span[1]))

        by_length = np.argsort(-self.problem.duration, kind="stable")
        rows, times = [], []
        for number, group in enumerate(groups(self.label[by_length])):
            if number in open_times:
                members = by_length[group]
                dealt, own = deal(self.problem.duration[members].tolist(), list(open_times[number].values()))
                rows.append(members[dealt])
                times += own
        start, end = np.array(times).reshape(-1, 2).T
        return Pieces.joined([direct, Pieces(np.concatenate(rows), start, end, np.ones(len(start)))[end > start]])


def generate_columns(classes: Classes, prices: Array, control: SearchControl, floor: float = 0.0) -> Plan:
    """`prices`, per activity, are the best proof so far. A makespan of `floor` is good enough."""
    duration = classes.problem.duration
    best: tuple[Classes, Mix] | None = None
    spare = None
    while True:
        target = max(floor, float(prices @ duration))
        mix = classes.greedy(classes.lowest(prices))
        if mix.makespan * (1 - CLOSED_GAP) > target:
            mix = _improved(classes, mix, target, spare, control)
        if best is None or mix.makespan < best[1].makespan:
            best = classes, mix
        faulty, limit = np.zeros(classes.count, bool), 1.0 if classes.unrestricted else np.inf
        if mix.makespan * (1 - PROVED_GAP) > target and not classes.unrestricted:
            with suppress(OutOfTime):
                control.check()
                cutoff = 1 + CLOSED_GAP / 2
                levels, limit = classes.pricer(classes.possible).offer(mix.prices, cutoff, True, control)
                faulty = (levels[levels @ mix.prices > cutoff] > classes.safe).any(axis=0)
        if limit > 0 and mix.bound / limit > prices @ duration:
            prices = mix.prices[classes.label] / limit
        finer = classes.split(faulty) if faulty.any() and not control.expired else None
        if finer is None or not finer.are_manageable(mix.makespan):
            return Plan(best[0].pieces(best[1]), float(prices @ duration), METHOD, prices)
        parent, classes = classes, finer
        spare = classes.inherited(parent, mix.columns) if classes.count <= _MOST_ROWS_TO_INHERIT else None


def _improved(classes: Classes, start: Mix, target: float, spare: Columns | None, control: SearchControl) -> Mix:
    master = Master(classes.work, np.ones(classes.count), classes.pricer(classes.safe), start, spare)
    # With restricted copies the master's bound is not the model's, so the progress bar must not show it.
    control.report(start.makespan, target)
    control, enough = control if classes.unrestricted else control.portion(), target / (1 - CLOSED_GAP)
    if classes.count > _FEWEST_TO_TAIL_OFF and not len(classes.problem.room):
        shortcut = _before_tailing_off(classes, master, start.makespan, enough, control)
        if shortcut is not None:
            return shortcut
    return master.solve(control, enough=enough)


def _before_tailing_off(
    classes: Classes, master: Master, makespan: float, enough: float, control: SearchControl
) -> Mix | None:
    """For a bare graph of conflicts: a mix that is good enough; or None, with `master` perhaps further on."""
    alike, sparse = np.ptp(classes.work) == 0, weights_can_help(classes.work, makespan, control)
    if not (alike or sparse):
        return None
    mix = master.solve(control, enough=enough, rounds=_ROUNDS_BEFORE_TAILING)
    if mix.makespan <= enough or mix.closed():
        return mix
    with suppress(OutOfTime):
        if alike and (coloured := _coloured(classes, mix, enough, control)):
            return coloured
    with suppress(OutOfTime):
        if sparse:
            seed_master(master, classes.conflicts, enough, control)
    return None


def _coloured(classes: Classes, mix: Mix, makespan: float, control: SearchControl) -> Mix | None:
    """On a sparse graph the master tails off, where a plain colouring may well meet the bound."""
    colours, rivals = int(makespan / classes.work[0]), adjacency(classes.count, classes.conflicts, symmetric=True)
    part = control.portion(_COLOURING_SHARE)
    if (colour := ColouringTabu(rivals, colours, control.draw_seed(), part.check).colouring(_COLOURING_TRIES)) is None:
        return None
    order = np.argsort(colour, kind="stable")
    columns = Columns(colours, colour[order], order, np.ones(len(order)))
    return replace(mix, columns=columns, lengths=np.full(colours, classes.work[0]))

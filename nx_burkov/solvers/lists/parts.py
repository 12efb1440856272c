"""The runs of a schedule as activities of their own, in chains, so that a list schedule can keep its interruptions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from nx_burkov.model.calendars import working_time
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.support.arrays import Array, all_pairs_of_parts, offsets


@dataclass(frozen=True, eq=False)
class Runs:
    """By row, and in time order. Each row has at least one."""

    row: Array
    start: Array
    length: Array
    """In working time."""
    level: Array

    def __getitem__(self, index: Array) -> Runs:
        return Runs(self.row[index], self.start[index], self.length[index], self.level[index])

    @staticmethod
    def of(model: Model, pieces: Pieces, start: Array) -> Runs:
        """A row that has no piece gets a run of no length at its `start`."""
        working = working_time(model.calendar, float(pieces.end.max(initial=0)))
        runs = pieces.across_pauses(working)
        length = working.open_time(runs.row, runs.start, runs.end)
        idle = np.flatnonzero(np.bincount(runs.row, minlength=len(model)) == 0)
        columns = ((runs.row, idle), (runs.start, start[idle]), (length, idle * 0), (runs.level, model.ceiling[idle]))
        found = Runs(*map(np.concatenate, columns))
        return found[np.argsort(found.row, kind="stable")]

    @property
    def resumed(self) -> Array:
        return np.flatnonzero(np.diff(self.row) == 0) + 1

    def joined(self, run: int) -> Runs:
        """With the one before it, at the place of the longer."""
        start, length = self.start.copy(), self.length.copy()
        start[run - 1] = start[run] - length[run - 1] if length[run] > length[run - 1] else start[run - 1]
        length[run - 1] += length[run]
        return replace(self, start=start, length=length)[np.arange(len(start)) != run]

    def cut(self, run: int, done: float) -> Runs:
        runs = self[np.insert(np.arange(len(self.row)), run, run)]
        runs.start[run + 1] += done
        runs.length[run : run + 2] = done, self.length[run] - done
        return runs

    def speeds(self, model: Model) -> Array:
        return np.asarray(model.efficiency[self.row] * model.speed_at(self.row, self.level))

    def with_work(self, model: Model, grain: float = 0.0) -> Runs:
        """Cut or drawn out at their ends until they do each row's work. With a `grain`, they stop at its multiples."""
        speed, whole = self.speeds(model), model.work[self.row]
        first, is_last = np.searchsorted(self.row, self.row), np.append(np.diff(self.row) > 0, True)
        work, is_first = self.length * speed, first == np.arange(len(first))
        done = np.cumsum(work, dtype=np.longdouble)
        done = (done - (done - work)[first]).astype(float)
        done = np.rint(done / speed / grain) * speed * grain if grain else done
        done = np.where(is_last, whole, np.minimum(done, whole))
        work = done - np.where(is_first, 0, np.roll(done, 1))
        length = np.where(
            np.isclose(work, self.length * speed, 1e-9, 0) & ~(is_first & is_last) & (not grain),
            self.length,
            work / speed,
        )
        return replace(self, length=length)[(work > 1e-9 * whole) | ((whole == 0) & is_first)]


def in_parts(model: Model, runs: Runs) -> Model:
    """A row for each run, which may not be interrupted."""
    counts, links = np.bincount(runs.row), model.links
    first, last = offsets(counts)[:-1], offsets(counts)[1:] - 1
    bare = replace(model, arcs=model.arcs[:0], links=links[:0], conflicts=model.conflicts[:0], changeovers=links[:0])
    changeover, pairs = all_pairs_of_parts(model.changeovers.ends, counts)
    return replace(
        bare.subset(runs.row),
        work=np.where(counts[runs.row] == 1, model.work[runs.row], runs.length * runs.speeds(model)),
        max_interruptions=np.zeros(len(runs.row)),
        arcs=np.concatenate(
            [np.c_[runs.resumed - 1, runs.resumed], np.c_[last[model.arcs[:, 0]], first[model.arcs[:, 1]]]]
        ),
        links=replace(links, ends=np.where(links.finishes, last[links.ends], first[links.ends])),
        conflicts=all_pairs_of_parts(model.conflicts, counts)[1],
        changeovers=replace(model.changeovers[changeover], ends=pairs),
    )

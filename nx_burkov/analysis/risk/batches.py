"""The runs of a simulation in batches, each with random numbers of its own, so that it matters not who plays which."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_burkov.analysis.risk.replay import Replay, Runs
from nx_burkov.model.estimates import Estimates, centred_ranks
from nx_burkov.support.arrays import Array, offsets

_MOST_RUNS = 2500  # in a batch: enough to make NumPy's calls cheap, and few enough for a row to stay in the cache
_LEAST_RUNS = 50
_MOST_BYTES = 400_000_000  # for a batch
_BYTES_PER_PIECE = 36  # in a run; a link takes one


class Tally(NamedTuple):
    """What is kept of a batch."""

    makespans: Array
    critical: Array
    """For each row of the plan, in how many runs."""
    covariance: Array
    variance: Array
    """For each row that varies: the sums of its ranks times those of the makespan, and times themselves."""
    end_variance: int
    broken: Array


@dataclass(frozen=True, eq=False)
class Batches:
    replay: Replay
    estimates: Estimates
    owner: Array
    share: Array
    """For each piece: its row in the plan, and its length for each unit of that row's amount."""
    runs: int
    seed: int

    @property
    def bounds(self) -> Array:
        """The first run of each batch, and the number of all."""
        fitting = _MOST_BYTES // (_BYTES_PER_PIECE * len(self.owner) + self.replay.link_count)
        count = -(-self.runs // min(max(fitting, _LEAST_RUNS), _MOST_RUNS))
        return np.arange(count + 1) * self.runs // count

    @property
    def first_piece(self) -> Array:
        """Of each row, and the number of all."""
        return offsets(np.bincount(self.owner))

    def drawn(self, batch: int) -> tuple[Array, Array]:
        """As `Estimates.draw`."""
        return self.estimates.draw(int(np.diff(self.bounds)[batch]), np.random.default_rng([self.seed, batch]))

    def played(self, amounts: Array) -> Runs:
        lengths, first = np.empty((len(self.owner), amounts.shape[1])), self.first_piece.tolist()
        is_fixed = ~np.isin(self.owner, self.estimates.rows)
        lengths[is_fixed] = self.replay.planned[is_fixed, None]
        for row, own in zip(self.estimates.rows.tolist(), amounts, strict=True):
            pieces = slice(first[row], first[row + 1])
            np.multiply(self.share[pieces, None], own, out=lengths[pieces])
        return Runs(self.replay, lengths)

    def tally(self, batch: int) -> Tally | None:
        """None if a run ends beyond the calendars that are known."""
        amounts, ranks = self.drawn(batch)
        runs, first = self.played(amounts), self.first_piece[:-1]
        if not (runs.makespans < self.replay.until).all():
            return None
        critical, end_ranks = runs.critical(), centred_ranks(runs.makespans)
        critical = critical if len(first) == len(critical) else np.logical_or.reduceat(critical, first)
        # Sums of whole numbers are the same on every machine.
        return Tally(
            runs.makespans,
            np.array([np.count_nonzero(own) for own in critical]),
            np.einsum("ij,j->i", ranks, end_ranks),
            np.einsum("ij,ij->i", ranks, ranks, dtype=np.int64),
            int(end_ranks @ end_ranks),
            runs.broken(),
        )

"""Interruptions at whole times, for CP-SAT: a job that may be split becomes a chain of jobs of one tick each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, all_pairs_of_parts, offsets
from nx_burkov.solvers.lists.jobs import Jobs, Timing


class UnitParts:
    """Of jobs with whole times, each in one of its modes."""

    def __init__(self, whole: Jobs, modes: Array) -> None:
        self._modes = modes
        self._counts = np.where(whole.may_split, whole.duration[modes], 1).astype(np.int64)
        self._whole = whole

    def __len__(self) -> int:
        return int(self._counts.sum())

    def jobs(self, deadline: float) -> Jobs:
        whole, counts, bounds = self._whole, self._counts, offsets(self._counts)
        first, last, job = bounds[:-1], bounds[1:] - 1, np.repeat(np.arange(len(counts)), counts)
        mode, inner = self._modes[job], np.setdiff1d(np.arange(len(job)), last)
        chains = np.c_[inner, inner + 1]
        conflict, conflicts = all_pairs_of_parts(whole.conflicts, counts)
        followed = whole.followed[np.isin(whole.followed[:, 0], self._modes)]
        tracks = np.ones(len(whole.tracks), np.int64)
        _, followed = all_pairs_of_parts(np.c_[whole.owner[followed[:, 0]], followed[:, 1]], counts, tracks)
        links = whole.links

        def between_parts(arcs: Array) -> Array:
            return np.concatenate([chains, np.c_[last[arcs[:, 0]], first[arcs[:, 1]]]])

        return replace(
            whole,
            owner=np.arange(len(job)),
            level=whole.level[mode],
            duration=whole.duration[mode] / counts[job],
            size=whole.size[mode],
            followed=followed,
            release=whole.release[job],
            deadline=np.minimum(whole.deadline[job], deadline),
            may_split=np.zeros(len(job), bool),
            working=replace(whole.working, kind=whole.working.kind[job]),
            arcs=between_parts(whole.arcs),
            links=replace(links, ends=np.where(links.finishes, last[links.ends], first[links.ends])),
            list_arcs=between_parts(whole.list_arcs),
            conflicts=conflicts,
            changeovers=whole.changeovers[conflict],
        )

    def joined(self, timing: Timing) -> Timing:
        """A timing of the parts, as one of the whole jobs."""
        assert timing.stretches is not None
        bounds, (part, begin, end) = offsets(self._counts), timing.stretches
        job = np.searchsorted(bounds, part, side="right") - 1
        return Timing(self._modes, timing.start[bounds[:-1]], timing.end[bounds[1:] - 1], (job, begin, end))

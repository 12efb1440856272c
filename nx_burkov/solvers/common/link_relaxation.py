"""A network with plain arcs only, which no schedule of a model with links can beat.

Where a link ties two activities together, one of them cannot pass some point of its work before the other has
passed a point of its own. Cut at those points, the activities need only arcs. The parts may be interrupted,
and maximum lags and changeovers are dropped.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.arrays import Array, all_pairs_of_parts, no_pairs, offsets
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, only_where, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.precedence import forward_arcs, with_lags_as_waits, without_instants


def without_links(model: Model) -> Model:
    """And without the rules on runs, or a choice of modes."""
    none = np.zeros(len(model))
    model = replace(model, max_interruptions=none + np.inf, min_run=none, time_step=none, total_interruptions=np.inf)
    return replace(model, links=Links(), changeovers=Links(), modes=Modes(), preemptive=True)


def as_plain_network(model: Model) -> tuple[Model, Array]:
    """The relaxation, and the row of `model` that each of its rows is a part of; -1 for a wait."""
    links, length = _usable(model), model.shortest
    source, target = links.ends.T
    # The source has done `lead` more of its work than the target at any moment, until it is done.
    lead = links.finishes[:, 0] * length[source] + links.lag - links.finishes[:, 1] * length[target]
    done = np.where(links.finishes[:, 1], length[target] + lead, lead).clip(0, length[source])
    reached = np.clip(done - lead, 0, None)
    binds = reached <= length[target]
    links, lead, done, reached = links[binds], lead[binds], done[binds], reached[binds]
    source, target = links.ends.T

    # Each point of an activity is a row of no length, and a part lies between each two.
    every = np.arange(len(model))
    marks = np.concatenate([np.c_[source, done], np.c_[target, reached], np.c_[every, every * 0], np.c_[every, length]])
    points, point_of = np.unique(marks, axis=0, return_inverse=True)
    owner, point_of = points[:, 0].astype(np.int64), 2 * point_of.ravel()
    share = np.zeros(2 * len(points))
    inner = np.flatnonzero(owner[1:] == owner[:-1])
    share[2 * inner + 1] = np.diff(points[:, 1])[inner] / length[owner[inner]]
    counts = 2 * np.bincount(owner)
    first, last, owner = offsets(counts)[:-1], offsets(counts)[1:] - 1, np.repeat(owner, 2)
    chain = np.setdiff1d(np.arange(len(owner)), last)
    ends, wait = point_of[: 2 * len(links)].reshape(2, -1).T, np.maximum(lead - done, 0)
    parts = without_links(replace(model, conflicts=no_pairs(), arcs=no_pairs())).subset(owner)
    parts = replace(
        parts,
        work=parts.work * share,
        calendar=only_where(share > 0, parts.calendar),
        conflicts=all_pairs_of_parts(model.conflicts, counts)[1],
        arcs=np.concatenate(
            [np.c_[chain, chain + 1], np.c_[last[model.arcs[:, 0]], first[model.arcs[:, 1]]], ends[wait == 0]]
        ),
        links=replace(Links.finish_to_start(ends, wait), calendar=links.calendar)[wait > 0],
    )
    whole = with_lags_as_waits(parts)
    core, rows = without_instants(whole)
    return core, np.append(owner, np.full(len(whole) - len(owner), -1))[rows]


def _usable(model: Model) -> Links:
    """The links that close no cycle, and between whose ends work and lag count alike."""
    links = model.links
    steady = (model.fixed & ~present(model.efficiency_profile))[links.ends].all(axis=1)
    source, target = model.calendar[links.ends].T
    alike = (source == target) & ((links.calendar == source) | (links.lag == 0))
    key = [len(model), 1]
    usable = links[steady & alike & ~links.is_maximum & np.isin(links.ends @ key, forward_arcs(model) @ key)]
    return replace(usable, calendar=model.calendar[usable.ends[:, 0]])

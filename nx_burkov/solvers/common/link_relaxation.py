"""A network with plain arcs only, which no schedule of a model with links can beat.

Where a link ties two activities together, one of them cannot pass some point of its work before the other has
passed a point of its own. Cut at those points, the activities need only arcs. The parts may be interrupted,
and maximum lags and changeovers are dropped.

A lag is time and a point is work, so one stands for the other only in these ways:

- No activity does more work than time passes. That turns a lead into points, under any rules on runs.
- An activity that may not be interrupted does just as much work as time passes. Only there does a positive lag
  become a point; elsewhere it stays a wait.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, only_where, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.precedence import forward_arcs, with_lags_as_waits, without_instants
from nx_burkov.support.arrays import Array, all_pairs_of_parts, no_pairs, offsets


def without_links(model: Model) -> Model:
    """And without the rules on runs, or a choice of modes. It only drops rules, so it relaxes any model."""
    none = np.zeros(len(model))
    model = replace(model, max_interruptions=none + np.inf, min_run=none, time_step=none, total_interruptions=np.inf)
    return replace(model, links=Links(), changeovers=Links(), modes=Modes(), preemptive=True).without_workshop_rules()


def as_plain_network(model: Model) -> tuple[Model, Array]:
    """The relaxation, and the row of `model` that each of its rows is a part of; -1 for a wait."""
    links, length = _usable(model), model.shortest
    done, reached, wait = _points(model, links)
    source, target = links.ends.T
    # Closed time may lie between a finish and the moment that a link asks of it, and others may work in that.
    after_closing = present(links.calendar) & (reached == length[target]) & (done < length[source]) & (wait == 0)
    binds = (reached <= length[target]) & ~after_closing
    links, done, reached, wait = links[binds], done[binds], reached[binds], wait[binds]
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
    ends = point_of[: 2 * len(links)].reshape(2, -1).T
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


def _points(model: Model, links: Links) -> tuple[Array, Array, Array]:
    """For each link: the work of its source, and of its target, and the wait between those two points."""
    (from_finish, to_finish), (source, target) = links.finishes.T, links.ends.T
    length, lag, lead = model.shortest, np.maximum(links.lag, 0), np.maximum(-links.lag, 0)
    after_start = np.minimum(lag, length[source]) * (~from_finish & model.unbroken[source])
    before_finish = np.minimum(lag - after_start, length[target]) * (to_finish & model.unbroken[target])
    left_to_do = np.minimum(lead, length[source]) * from_finish
    done = from_finish * length[source] + after_start - left_to_do
    reached = to_finish * length[target] - before_finish + (lead - left_to_do)
    return done, reached, lag - after_start - before_finish


def _usable(model: Model) -> Links:
    """The links that close no cycle, and between whose ends work and lag count alike."""
    links, may_pause = model.links, model.in_any_mode("needs") & model.crews_have_calendars
    steady = (model.fixed & ~present(model.efficiency_profile) & ~may_pause)[links.ends].all(axis=1)
    source, target = model.calendar[links.ends].T
    alike = (source == target) & ((links.calendar == source) | (links.lag == 0))
    key = [len(model), 1]
    usable = links[steady & alike & ~links.is_maximum & np.isin(links.ends @ key, forward_arcs(model) @ key)]
    return replace(usable, calendar=model.calendar[usable.ends[:, 0]])

"""Good schedules, by a genetic algorithm on activity lists (Hartmann 1998).

A list becomes a schedule by starting each activity in turn as early as it fits. Two lists make a child by
crossover, and the shorter schedules survive. For a bare graph of conflicts, randomised dispatching gives the
first list. The loops are in `kernels.lists`.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from nx_burkov.kernels.lists import (
    CrewChoice,
    Dispatcher,
    ModeChoice,
    Placer,
    Population,
    ResourceProfile,
    Rivals,
    Score,
    SerialGenerator,
)
from nx_burkov.model.aims import MAKESPAN
from nx_burkov.model.horizons import horizons, past_next_openings
from nx_burkov.model.model import Model, present
from nx_burkov.model.precedence import earliest_starts, latest_finishes, tails, topological_order
from nx_burkov.model.time_network import TOKEN, paces_of, time_links
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.lists.restraints import first_genes, restraints_of
from nx_burkov.support.arrays import Array, adjacency, all_pairs_of_parts, marked, quotient, ranges
from nx_burkov.support.control import OutOfTime, SearchControl

_LOOK_BACK_STEPS, _LEAST_LOOK_BACK = 30_000_000, 500  # for a whole list, and for one activity
_MOST_COUNTED_TRACKS = 20
_LOOK_AHEAD = 2000  # places in a first list, for the job that can start first after its setup
_COST_OF_CALENDARS = 5  # so many times as long takes a step of the look back
_SPARE_TIME = 1.5  # calendars are unrolled to so many times a first makespan
_MOST_MEMBERS, _MOST_WITH_BUDGETS = 40, 200  # choices of modes within budgets need far more diversity
_MOST_COUNTED_STOPS = 3  # of one activity, where their total is limited
_MOST_GENES = 40_000  # in all lists of a population: a large network gets few generations, so it has few members
_MOST_IDLE_DISPATCHING = 4e9  # steps


def dispatched(jobs: Jobs, bound: float, control: SearchControl) -> Array | None:
    """Good start times for jobs that have one mode each, and conflicts as their only constraint."""
    size = len(jobs)
    dispatcher = Dispatcher(jobs.duration, adjacency(size, jobs.conflicts, symmetric=True), control.seed, control.check)
    steps_per_try = size * size // 2 + 6 * len(jobs.conflicts) + 10
    with suppress(OutOfTime):
        control.check()
        dispatcher.run(bound, patience=1 + int(min(size * size // 10, _MOST_IDLE_DISPATCHING / steps_per_try)))
    return dispatcher.best()


class GeneticSearch:
    """A genetic search over lists of jobs and their modes. The first list is by `priority`.

    `modes` has a mode for each job, or several rows of them to start from. Under aims that gain by a delay, the first
    schedules hold their jobs back `like` the one given.
    """

    def __init__(
        self,
        jobs: Jobs,
        modes: Array,
        control: SearchControl,
        priority: Array | None = None,
        like: Timing | None = None,
    ) -> None:
        modes, self._has_aims = np.atleast_2d(modes), jobs.aims is not None
        genes = first_genes(jobs, modes[0], like) if jobs.aims and not jobs.aims.are_regular else np.zeros((1, 0))
        self._mode_of, stops, is_thrifty = _variants(jobs)
        self._generator, self._crews = _generator(jobs, self._mode_of, stops, is_thrifty, looks_ahead=priority is None)
        self._workshop = jobs.workshop and jobs.workshop.with_modes(self._mode_of)
        members = int(
            np.clip(_MOST_GENES // len(jobs), 2, _MOST_WITH_BUDGETS if jobs.consumes.any() else _MOST_MEMBERS)
        )
        first = first_list(jobs, jobs.duration[modes[0]], priority)
        founders = np.searchsorted(self._mode_of, modes)
        self._population = Population(
            self._generator,
            jobs.list_arcs,
            jobs.is_reversible,
            first,
            founders,
            max(members, len(modes), len(genes)),
            control.draw_seed(),
        )
        if (aims := jobs.aims) is not None:
            aims = aims.with_modes(self._mode_of)
            score = Score(
                aims.prices, aims.offset, aims.most, aims.due, aims.last_due, aims.previous, aims.is_other_mode
            )
            self._population.aim_at(score, restraints_of(jobs, modes[0]), genes, float(jobs.exact))
        # Whatever the time limit, there should be a schedule to return.
        first_ones = len(genes) if like is None else min(len(genes), 2)
        self.run(-1.0, control.with_grace(), patience=first_ones, most=first_ones)

    @property
    def best(self) -> Timing | None:
        found = self._population.best()
        score = self._population.best_score if self._has_aims else None
        if found is None:
            return None
        crews = self._workshop.chosen_crews(found[0], self._crews) if self._workshop and self._crews else None
        return Timing(self._mode_of[found[0]], *found[1:], score, crews=crews)

    def run(self, bound: float, control: SearchControl, patience: float, most: float = np.inf) -> Timing | None:
        """Search until `bound` is met, or `patience` schedules in a row bring nothing, or `most` are made."""
        with suppress(OutOfTime):
            control.check()
            self._generator.watch(control.check)
            self._population.evolve(bound, patience, most)
        return self.best


def _variants(jobs: Jobs) -> tuple[Array, Array, Array]:
    """The mode and the interruptions of each, and whether it takes the cheapest crew and not the quickest."""
    modes, stops = _with_stops(jobs)
    if jobs.workshop is None or jobs.aims is None or not (jobs.has_open_needs and jobs.aims.counts("crews")):
        return modes, stops, np.zeros(len(modes), bool)
    counts = 1 + present(jobs.workshop.needs[modes])
    is_second = ranges(counts * 0, counts) == 1
    return np.repeat(modes, counts), np.repeat(stops, counts), is_second ^ bool(jobs.aims.prices["crews"][0, 0])


def _with_stops(jobs: Jobs) -> tuple[Array, Array]:
    """Each mode with the interruptions that it may have. If their total is limited or counted, a mode comes with
    several numbers to choose from, and they consume a budget of their own.
    """
    stops = jobs.max_stops.copy()
    if jobs.has_calendars:
        # A changeover counts from the end of a run, which may reach across pauses. Only unbroken runs keep that simple.
        paused = np.bincount(jobs.owner, np.array(list(map(len, jobs.working.followed)))[jobs.working.kind]) > 0
        pairs = jobs.conflicts[jobs.changeovers.any(axis=1) & paused[jobs.conflicts].any(axis=1)]
        stops[np.isin(jobs.owner, pairs)] = 0
    if jobs.total_stops == np.inf and not (jobs.aims and jobs.aims.counts("interruptions")):
        return np.arange(len(stops)), stops
    counts = 1 + np.minimum(stops, _MOST_COUNTED_STOPS).astype(np.int64)
    return np.repeat(np.arange(len(stops)), counts), ranges(counts * 0, counts)


def _generator(
    jobs: Jobs, modes: Array, stops: Array, is_thrifty: Array, *, looks_ahead: bool = False
) -> tuple[SerialGenerator, CrewChoice | None]:
    """And what chooses its crews, if anything has to."""
    size, one_each = len(jobs), np.ones(len(jobs.tracks), np.int64)
    followed = all_pairs_of_parts(jobs.followed, np.bincount(modes), one_each)[1]
    shop = jobs.workshop and jobs.workshop.with_modes(modes)
    tracks = (jobs.tracks, followed) if shop is None else shop.with_staff_tracks(jobs.tracks, followed)
    paces = paces_of(replace(jobs.working, kind=jobs.working.kind[modes]), *tracks)
    profile = ResourceProfile(
        jobs.size[modes], jobs.begins, jobs.rooms, None if shop is None else shop.open_needs[:, 0]
    )
    changes = sum(len(begins) for begins, _ in jobs.tracks[:_MOST_COUNTED_TRACKS])
    # One long activity must not push the others out of the shifts that it spans.
    longest = jobs.duration.max()
    changes += sum(
        int(2 * len(own.opens) * longest / max(own.total, longest, 1e-300)) for own in jobs.working.calendars
    )
    steps = _LOOK_BACK_STEPS // (_COST_OF_CALENDARS if jobs.has_calendars else 1)
    look_back = changes + max(_LEAST_LOOK_BACK, steps // size)
    rivals = Rivals(size, jobs.conflicts, jobs.changeovers)
    within_shift = np.zeros(len(modes)) if shop is None else shop.within_shift
    rules = np.array([jobs.duration[modes], stops, jobs.min_run[modes], jobs.time_step[modes], within_shift])
    consumes, allowed, chosen = jobs.consumes[modes], jobs.allowed, np.zeros(size, np.int64)
    if jobs.total_stops < np.inf and stops.any():
        consumes, allowed = np.c_[consumes, stops], np.append(allowed, jobs.total_stops)
    areas = quotient(jobs.size[modes] * jobs.duration[modes, None], jobs.rooms.max(axis=0), 0.0)
    ties = jobs.links.ties(size, jobs.arcs)
    generator = SerialGenerator(
        placer := Placer(size, rules, profile, paces, rivals, look_back),
        ModeChoice(jobs.owner[modes], consumes, allowed, areas, chosen),
        jobs.release,
        jobs.deadline,
        jobs.arcs,
        time_links(jobs.links, jobs.lag_time, paces, chosen, jobs.until, 1.0 if jobs.exact else TOKEN * longest),
        ties[np.bincount(jobs.owner[modes])[jobs.links.ends[ties, 0]] == 1],  # a follower is given no choice of modes
    )
    if shop is None or not (shop.is_directed or jobs.has_open_needs):
        return generator, None
    workshop, crews = shop.kernels(placer, rules[0], jobs.rooms, is_thrifty, len(jobs.tracks), size, jobs.list_arcs)
    workshop.window = _LOOK_AHEAD * (looks_ahead and not (jobs.deadline < np.inf).any())
    generator.heed(workshop)
    return generator, crews if jobs.has_open_needs else None


def first_list(jobs: Jobs, duration: Array, priority: Array | None) -> Array:
    """By `priority`; or the earliest due first, then the longest way to the end."""
    arcs, no_time = jobs.list_arcs, np.zeros(len(jobs))
    order = np.array(topological_order(len(jobs), arcs))
    # No key is worse for a predecessor, so the list stays in topological order.
    if priority is not None:
        return order[np.argsort(earliest_starts(no_time, arcs, priority)[order], kind="stable")]
    due, way = latest_finishes(duration, arcs, jobs.deadline), tails(duration, arcs) + duration
    # A long list is placed with a limited look back, so it must follow the releases.
    waits = len(jobs.links) or (jobs.release.any() and len(jobs) > _LEAST_LOOK_BACK)
    ready = earliest_starts(no_time, arcs, jobs.release) if waits else no_time
    urgent = np.minimum(due, np.where(due < np.inf, np.inf, ready)) if waits and not len(jobs.links) else due
    keys = (-way, ready, earliest_starts(no_time, arcs, urgent))
    return order[np.lexsort([key[order] for key in keys])]


def unrolled_jobs(model: Model, owner: Array, level: Array, bound: float, control: SearchControl) -> Jobs:
    """Jobs whose calendars reach well past a first schedule that ignores deadlines, maximum lags, budgets and stocks.

    They are closed after that, so a failure to schedule these jobs proves nothing.
    """
    if not model.has_calendars:
        return Jobs.of(model, owner, level)
    if model.known_makespan < np.inf:
        control.check()
        return Jobs.of(model, owner, level, past_next_openings(model, _SPARE_TIME * model.known_makespan))
    untied = model.links.untied(len(model), model.arcs)
    lax = replace(model, deadline=model.deadline + np.inf, links=model.links[~(model.links.is_maximum & untied)])
    lax = replace(lax, takes=np.full(len(lax), None), modes=replace(lax.modes, takes=np.full(len(lax.modes), None)))
    lax = replace(lax, goal=MAKESPAN, kept=(), allowance=replace(lax.allowance, limit=lax.allowance.limit + np.inf))
    for until in horizons(model, slowest_modes(model, owner, level), _SPARE_TIME**2 * (bound or quick_bound(model))):
        jobs = Jobs.of(lax, owner, level, until)
        timing = GeneticSearch(jobs, np.append(jobs.first_modes[1:], len(jobs.owner)) - 1, control).best
        if control.expired or (timing is not None and _SPARE_TIME * timing.makespan <= jobs.until):
            break
    return Jobs.of(model, owner, level, past_next_openings(model, until))


def earliest_finishing_modes(model: Model, control: SearchControl) -> Array:
    """As `Modes.pairs`, for a model that has neither resources nor budgets."""
    jobs = unrolled_jobs(model, np.arange(len(model)), model.ceiling, 0.0, control)
    generator, _ = _generator(jobs, np.arange(len(jobs.owner)), *np.zeros((2, len(jobs.owner))))
    chosen = generator.earliest_finishing_modes(first_list(jobs, jobs.duration[jobs.first_modes], None))
    return np.c_[jobs.owner, jobs.index][chosen[jobs.index[chosen] >= 0]]


def slowest_modes(model: Model, owner: Array, level: Array) -> Array:
    """The longest that each activity takes in any of its modes, once its efficiency has settled."""
    efficiency = model.efficiency.copy()
    for row in marked(present(model.efficiency_profile)):
        efficiency[row] = model.efficiency_profile[row].values[-1] or efficiency[row]
    slowest = np.zeros(len(model))
    np.maximum.at(slowest, owner, quotient(model.work[owner], efficiency[owner] * model.speed_at(owner, level), 0.0))
    np.maximum.at(slowest, model.modes.owner, quotient(model.modes.work, efficiency[model.modes.owner], 0.0))
    return slowest

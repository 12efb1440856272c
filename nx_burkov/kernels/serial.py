"""Schedules without interruptions: place activities one by one in list order, and breed better lists."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.arrays import Array
from nx_burkov.kernels.bits import below, uniform
from nx_burkov.kernels.compiler import Kernel, helper

# `jobs` is: duration, size per resource, release, deadline.
# `links` is compressed rows of 3n lists: predecessors, successors and rivals of each activity.
# `supply` is: when each period begins, and its room per resource.
# `calendars` is compressed rows of each activity's steps in time and its pace in them (-1: may not run).

_FUZZ = 1 - 4e-15
_LOOK_BACK = 3000


def workspace(size: int, rooms: Array) -> tuple[Array, ...]:
    steps = 2 * size + len(rooms) + 1
    return (
        np.zeros(steps),  # the times at which the room left changes
        np.zeros((steps, rooms.shape[1])),  # the room left from then on
        np.zeros((4, size)),  # start and end; those of the best schedule
        np.zeros((3, size), np.int64),  # a list; scratch
    )


@helper
def _through_calendar(calendars: tuple[Any, ...], item: int, start: float, duration: float) -> tuple[float, float]:
    """The first start from `start` on that the activity's calendar allows, and its end then."""
    first, times, pace = calendars
    left, now = duration, start
    for step in range(first[item], first[item + 1]):
        until = times[step + 1] if step + 1 < first[item + 1] else np.inf
        if until * _FUZZ <= now:
            continue
        if pace[step] < 0 or (pace[step] == 0 and now == start):
            start = now = until
            left = duration
        elif pace[step] > 0 and (now + left / pace[step]) * _FUZZ <= until:
            return start, now + left / pace[step]
        else:
            left -= pace[step] * (until - now) if pace[step] else 0.0
            now = until
    return np.inf, np.inf


@helper
def _cut(times: Array, rooms: Array, steps: int, step: int, moment: float) -> int:
    """Make a step begin at `moment`, inside `step`. The new number of steps."""
    for later in range(steps, step, -1):
        times[later] = times[later - 1]
        for resource in range(rooms.shape[1]):
            rooms[later, resource] = rooms[later - 1, resource]
    times[step + 1] = moment
    return steps + 1


@helper
def place(problem: tuple[Any, ...], order: Array, backwards: int, work: tuple[Any, ...]) -> float:
    """Start each activity as early as it fits. The makespan; or, if something is late, minus a penalty."""
    (duration, size, release, deadline), (first, linked), (begins, supply), calendars = problem
    times, rooms, spans, _ = work
    count, resources, steps = len(duration), supply.shape[1], len(begins)
    for step in range(steps):
        times[step] = begins[step]
        for resource in range(resources):
            rooms[step, resource] = supply[step, resource]
    for item in range(count):
        spans[0, item] = spans[1, item] = 0.0
    makespan = lateness = 0.0
    for item in order:
        start, row = release[item], item + count * backwards
        for link in range(first[row], first[row + 1]):
            start = max(start, spans[1, linked[link]])
        needs = False
        for resource in range(resources):
            needs |= size[item, resource] > 0
        if needs and steps > _LOOK_BACK + len(begins):
            start = max(start, min(times[steps - _LOOK_BACK], makespan))
        step, high = 0, steps - 1
        while needs and step < high:
            middle = (step + high + 1) >> 1
            step, high = (middle, high) if times[middle] <= start else (step, middle - 1)
        end = tried = -1.0
        while tried < start < np.inf:
            end = start + max(duration[item], 3e-16 * start if duration[item] else 0.0)
            if calendars[0][item] < calendars[0][item + 1]:
                start, end = _through_calendar(calendars, item, start, duration[item])
            tried = start
            for link in range(first[item + 2 * count], first[item + 2 * count + 1]):
                if spans[0, linked[link]] < end * _FUZZ and start < spans[1, linked[link]]:
                    start = spans[1, linked[link]]
            while needs and step + 1 < steps and times[step + 1] <= start:
                step += 1
            ahead = step
            while needs and tried == start and ahead < steps and (ahead == step or times[ahead] < end * _FUZZ):
                for resource in range(resources):
                    if size[item, resource] > rooms[ahead, resource]:
                        start = times[ahead + 1] if ahead + 1 < steps else np.inf
                ahead += 1
        if start == np.inf:
            lateness += 1e3 * (duration[item] + begins[-1])
            continue
        if needs:
            if times[step] < start:
                steps, step = _cut(times, rooms, steps, step, start), step + 1
            opening = step
            while step < steps and (step == opening or times[step] < end * _FUZZ):
                if step + 1 == steps or end < times[step + 1]:
                    steps = _cut(times, rooms, steps, step, end)
                for resource in range(resources):
                    rooms[step, resource] -= size[item, resource]
                step += 1
        spans[0, item], spans[1, item], makespan = start, end, max(makespan, end)
        if end * _FUZZ > deadline[item]:
            lateness += end - deadline[item] + 1e-3 * end
    return makespan if lateness == 0 else -(makespan + 10 * lateness)


@helper
def _sort_by(key: Array, sign: float, lists: Array) -> None:
    """Merge sort of ``lists[0]``, stable."""
    count, width, source = len(key), 1, 0
    while width < count or source:
        for first in range(0, count, 2 * width):
            middle, last = min(first + width, count), min(first + 2 * width, count)
            left, right = first, middle
            for target in range(first, last):
                if right == last or (
                    left < middle and sign * key[lists[source, left]] <= sign * key[lists[source, right]]
                ):
                    lists[1 - source, target] = lists[source, left]
                    left += 1
                else:
                    lists[1 - source, target] = lists[source, right]
                    right += 1
        width, source = 2 * width, 1 - source


@helper
def _justified(problem: tuple[Any, ...], reversible: bool, work: tuple[Any, ...]) -> float:
    """Place ``lists[0]``, then push all to the right and to the left again, which never lengthens it."""
    _, _, spans, lists = work
    count, result = spans.shape[1], 0.0
    for sweep in range(3 if reversible else 1):
        if sweep:
            for position in range(count // 2):
                lists[0, position], lists[0, count - 1 - position] = lists[0, count - 1 - position], lists[0, position]
            _sort_by(spans[1], -1.0, lists)
        result = place(problem, lists[0], sweep & 1, work)
    if result >= 0:
        _sort_by(spans[0], 1.0, lists)
    return result if result >= 0 else 1e150 * -result


@helper
def _shift(links: tuple[Any, ...], lists: Array, random: Array) -> None:
    """Move one activity to a random place between its predecessors and its successors."""
    first, linked = links
    count = lists.shape[1]
    position = below(random, count)
    item, step = lists[0, position], 2 * below(random, 2) - 1
    row = item + count * (step > 0)
    for _ in range(1 + int(count * uniform(random) ** 2)):
        if not 0 <= position + step < count:
            break
        blocked = False
        for link in range(first[row], first[row + 1]):
            blocked |= linked[link] == lists[0, position + step]
        if blocked:
            break
        lists[0, position], lists[0, position + step] = lists[0, position + step], item
        position += step


@Kernel
def breed(
    problem: tuple[Any, ...],
    reversible: bool,
    population: Array,
    scores: Array,
    work: tuple[Any, ...],
    random: Array,
    bound: float,
    births: int,
) -> None:
    """Score the lists that have a negative score, then breed, for `births` schedules in all.

    The best score is kept in ``scores[-1]`` and its times in the workspace. Scores over 1e140 are invalid.
    """
    _, _, spans, lists = work
    members, count = population.shape
    for _ in range(births):
        worst = 0
        for member in range(members):
            if scores[worst] >= 0 and (scores[member] < 0 or scores[member] > scores[worst]):
                worst = member
        unborn = scores[worst] < 0
        mother, father = (worst, worst) if unborn else (below(random, members), below(random, members))
        cut = below(random, count)
        resume, taken = cut + below(random, count - cut + 1), 0
        for item in range(count):
            lists[2, item] = 0
        for parent, until in ((mother, cut), (father, resume), (mother, count)):
            for item in population[parent]:
                if taken < until and not lists[2, item]:
                    lists[0, taken], lists[2, item] = item, 1
                    taken += 1
        for _ in range(0 if worst == 0 and unborn else 3 * min(count, 200) if unborn else 1 + below(random, 4)):
            _shift(problem[1], lists, random)
        score = _justified(problem, reversible, work)
        if score < scores[-1]:
            scores[-1] = score
            for item in range(count):
                spans[2, item], spans[3, item] = spans[0, item], spans[1, item]
        # A child competes with its mother, not with the worst, which keeps the lists diverse.
        rival = worst if unborn or below(random, 10) == 0 else mother
        if unborn or score <= scores[rival]:
            scores[rival] = score
            for position in range(count):
                population[rival, position] = lists[0, position]
        if scores[-1] <= bound:
            return

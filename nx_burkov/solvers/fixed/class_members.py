"""Deals the time that a mix gives to a class of like activities out to its members.

If up to k members run at once, the class has k lanes, each open at certain times. The longest member
left takes one lane up to some moment and the next fuller lane from then on, so it never overlaps
itself; the two remainders make a new lane (the rule for machines of unequal speed; Gonzalez and Sahni 1978).
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import chain
from operator import itemgetter

Span = tuple[float, float]


def deal(durations: list[float], lanes: list[list[Span]]) -> tuple[list[int], list[float]]:
    """For falling `durations`: whose each span is, and their starts and ends in turn.

    Each lane's spans are in reverse time order.
    """
    queue = sorted(((_length(lane), lane) for lane in lanes), key=itemgetter(0))
    members, times, member = list[int](), list[float](), 0
    while (member := _fill_first_span(queue, durations, member, members, times)) < len(durations):
        (left, lane), duration = queue[0], durations[member]
        if duration <= left or len(queue) == 1:
            taken, missing = _take_front(lane, duration)
            queue[0] = (left - duration + missing, lane)
        else:
            fuller = min(bisect_left(queue, duration, key=itemgetter(0)), len(queue) - 1)
            (_, short), (_, long) = queue[fuller - 1 : fuller + 1]
            moment = _switch_time(short, long, _length(long) - duration)
            (short_early, short_late), (long_early, long_late) = _split(short, moment), _split(long, moment)
            taken, rest = long_late + short_early, short_late + long_early
            queue[fuller - 1 : fuller + 1] = [(_length(rest), rest)]
        members += [member] * len(taken)
        times += chain.from_iterable(taken)
        member += 1
    return members, times


def _fill_first_span(
    queue: list[tuple[float, list[Span]]], durations: list[float], first: int, members: list[int], times: list[float]
) -> int:
    """Most members simply follow each other in the shortest lane. The first one that does not fit there."""
    left, lane = queue[0]
    if not lane:
        return first
    (start, end), member = lane[-1], first
    while member < len(durations) and end - start > (duration := durations[member]) * (1 + 1e-10):
        times.append(start)
        times.append(start := start + duration)
        member += 1
    members += range(first, member)
    queue[0], lane[-1] = (left - (start - lane[-1][0]), lane), (start, end)
    return member


def _length(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)


def _take_front(lane: list[Span], duration: float) -> tuple[list[Span], float]:
    """The spans taken, and how much of the duration they leave."""
    taken, crumb = [], 1e-10 * duration
    while lane and duration > crumb:
        start, end = lane.pop()
        if end - start > duration + crumb:
            lane.append((start + duration, end))
            end = start + duration
        taken.append((start, end))
        duration -= end - start if end > start else duration
    return taken, duration


def _switch_time(short: list[Span], long: list[Span], surplus: float) -> float:
    """The first time by which the long lane has been open for `surplus` more than the short one."""
    changes = sorted(
        (time, sign * step)
        for lane, sign in ((long, 1), (short, -1))
        for span in lane
        for time, step in zip(span, (1, -1), strict=True)
    )
    now, lead = 0.0, 0
    for time, step in changes:
        if surplus <= 0:
            break
        if lead * (time - now) >= surplus:
            return min(now + surplus, time)
        surplus -= lead * (time - now)
        now, lead = time, lead + step
    return now


def _split(lane: list[Span], moment: float) -> tuple[list[Span], list[Span]]:
    early = [(start, min(end, moment)) for start, end in lane if start < moment]
    return early, [(max(start, moment), end) for start, end in lane if end > moment]

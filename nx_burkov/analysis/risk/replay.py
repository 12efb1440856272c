"""The forward pass of the critical path method, for many runs at once: a row for each piece, a column for each run.

Each piece counts time on its own clock, the open time of its calendars. So a link between two pieces on one calendar is
a plain sum, and only other links go by way of elapsed time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nx_burkov.analysis.risk.network import ReplayNetwork
from nx_burkov.model.calendars import kinds_of, rules_of
from nx_burkov.model.model import objects
from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import topological_order
from nx_burkov.support.arrays import Array, marked

_ELAPSED = 0  # the clock that is always open
_NOISE, _TIE = 1e-13, 1e-12  # relative
_INSTANT = 1e-9  # of its planned length: on a calendar, work of no length still needs an open moment


class _Link(NamedTuple):
    number: int
    source: int
    target: int
    from_finish: bool
    to_finish: bool
    lag: float
    is_maximum: bool
    clock: int


@dataclass(frozen=True, eq=False)
class Replay:
    """Plain data, which can be sent to another process."""

    until: float
    """The calendars are known well beyond this. A run that ends later has to be played again."""
    clocks: list[OpenTimes]
    clock: list[int]
    planned: Array
    release: Array
    within_shift: list[bool]
    entering: list[list[_Link]]
    """These five are by piece."""
    order: list[int]
    link_count: int
    watched: list[tuple[list[_Link], Array | None, bool]]
    """The links, deadlines and shifts of each rule that is not kept."""

    @staticmethod
    def of(network: ReplayNetwork, until: float) -> Replay:
        pieces, size, links = network.pieces, len(network.pieces), network.all_links
        calendars, kind = kinds_of(np.concatenate([objects([None]), pieces.calendar, links.calendar]))
        margin = max((rule.regular_from + 2 * rule.week for rule in rules_of(calendars)), default=np.inf)
        clocks = [ALWAYS, *(own.open_times(until + margin) for own in calendars[1:])]
        clock, release = kind[1 : size + 1], pieces.release.astype(float)
        for number in range(1, len(clocks)):
            release[clock == number] = clocks[number].worked(release[clock == number])
        columns = (*links.ends.T, *links.finishes.T, links.lag, links.is_maximum, kind[size + 1 :])
        listed = list(map(_Link, range(len(links)), *(own.tolist() for own in columns)))
        entering, watched, first = [list[_Link]() for _ in range(size)], [], len(pieces.links)
        for link in listed[:first]:
            entering[link.target].append(link)
        for rule in network.unkept:
            watched.append((listed[first : (first := first + len(rule.links))], rule.deadline, rule.shifts))
        return Replay(
            until=until if len(clocks) > 1 else np.inf,
            clocks=clocks,
            clock=clock.tolist(),
            planned=pieces.work,
            release=release,
            within_shift=pieces.within_shift.tolist(),
            entering=entering,
            order=topological_order(size, pieces.links.ends),
            link_count=len(pieces.links),
            watched=watched,
        )


class Runs:
    """The times of every piece, if it takes so long in each run. `lengths` is changed."""

    def __init__(self, replay: Replay, lengths: Array) -> None:
        self._replay, count = replay, lengths.shape[1]
        self._start, self._finish = np.empty_like(lengths), lengths
        self._elapsed: dict[tuple[int, bool], Array] = {}
        self._drives = np.empty((replay.link_count, count), bool)
        """Whether a link is one that the start of its target waits for."""
        self._outgrows_shift = np.zeros(count, bool)
        with np.errstate(invalid="ignore"):  # beyond the calendars that are known, times are infinite
            for piece in replay.order:
                self._place(piece)

    def _place(self, piece: int) -> None:
        replay, start, length = self._replay, self._start[piece], self._finish[piece]
        if (clock := replay.clock[piece]) != _ELAPSED:
            np.maximum(length, _INSTANT * replay.planned[piece], out=length)
        start.fill(replay.release[piece])
        if links := replay.entering[piece]:
            starts = [self._asked(link) - length if link.to_finish else self._asked(link) for link in links]
            for own in starts:
                np.maximum(start, own, out=start)
            nearly = start * (1 - _TIE)
            for link, own in zip(links, starts, strict=True):
                np.greater_equal(own, nearly, out=self._drives[link.number])
        if replay.within_shift[piece]:
            start[:], too_long = replay.clocks[clock].within_one_span(start, length, _NOISE * (start + length))
            self._outgrows_shift |= too_long
        length += start

    def _asked(self, link: _Link) -> Array:
        """The moment that a link asks for, on the clock of its target."""
        clock = self._replay.clock[link.target]
        if clock == self._replay.clock[link.source] and (link.lag == 0 or link.clock == clock):
            moment = (self._finish if link.from_finish else self._start)[link.source]
            return moment + link.lag if link.lag else moment
        moment = self._after_lag(link)
        return moment if clock == _ELAPSED else self._replay.clocks[clock].worked(moment)

    def _after_lag(self, link: _Link) -> Array:
        if (moment := self._elapsed.get((link.source, link.from_finish))) is None:
            moment = self._elapsed[link.source, link.from_finish] = self.elapsed(link.source, link.from_finish)
        if link.clock == _ELAPSED or not (link.lag or link.is_maximum):
            return moment + link.lag if link.lag else moment
        return self._replay.clocks[link.clock].after_lag(moment, link.lag, link.is_maximum)

    def elapsed(self, piece: int, finish: bool) -> Array:
        """Its start or its finish in each run."""
        return self._as_elapsed(self._replay.clock[piece], (self._finish if finish else self._start)[piece], finish)

    def _as_elapsed(self, clock: int, worked: Array, finish: bool) -> Array:
        if clock == _ELAPSED:
            return worked
        times = self._replay.clocks[clock]
        return (times.earliest if finish else times.latest)(worked, _NOISE * worked)

    @cached_property
    def _last_by_clock(self) -> dict[int, Array]:
        last: dict[int, Array] = {}
        for clock, finish in zip(self._replay.clock, self._finish, strict=True):
            np.maximum(own := last.setdefault(clock, np.zeros(len(finish))), finish, out=own)
        return last

    @cached_property
    def makespans(self) -> Array:
        return np.asarray(np.max([self._as_elapsed(*own, True) for own in self._last_by_clock.items()], axis=0))

    def first_endless(self) -> int | None:
        """A piece that outlasts the calendars that are known, though nothing before it does."""
        return next((own for own in self._replay.order if not np.isfinite(self.elapsed(own, True)).all()), None)

    def critical(self) -> Array:
        """Which pieces are on a chain that leads to the end, in which each link is one that its target waits for."""
        replay, nearly_the_end = self._replay, self.makespans * (1 - _TIE)
        from_when = {
            clock: np.where(self._as_elapsed(clock, last, True) >= nearly_the_end, last * (1 - _TIE), np.inf)
            for clock, last in self._last_by_clock.items()
        }
        critical = np.zeros(self._finish.shape, bool)
        for piece in reversed(replay.order):
            own = critical[piece]
            own |= self._finish[piece] >= from_when[replay.clock[piece]]
            for link in replay.entering[piece] if own.any() else ():
                critical[link.source] |= own & self._drives[link.number]
        return critical

    def broken(self) -> Array:
        """For each rule that is not kept, the runs in which it is seen to be broken."""
        broken = np.zeros((len(self._replay.watched), len(self.makespans)), bool)
        for own, (links, deadline, shifts) in zip(broken, self._replay.watched, strict=True):
            for link in links:
                own |= self._after_lag(link) > self.elapsed(link.target, link.to_finish) * (1 + _NOISE)
            for piece in () if deadline is None else marked(deadline < self.makespans.max()):
                own |= self.elapsed(piece, True) > deadline[piece] * (1 + _NOISE)  # type: ignore[index]
            own |= self._outgrows_shift & shifts
        return broken

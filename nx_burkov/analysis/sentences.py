"""The causes of `explain` in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from nx_burkov.model.dates import date_text
from nx_burkov.model.work_week import WEEKDAYS
from nx_burkov.schedule.display import length_text, printable
from nx_burkov.schedule.solved import Solved
from nx_burkov.support.checked_numbers import figure


class Reason(NamedTuple):
    """Why a run starts when it does, in the model's rows."""

    row: int
    resumes: bool
    kind: str
    time: float
    """Of what was waited for."""
    after: int = -1
    next_run: int = -1
    which: int = -1
    """Link, resource or stock."""
    gap: float = 0.0
    word: str = ""
    """Which of the cases of its kind it is."""


class Sentences:
    def __init__(self, plan: Solved) -> None:
        self._model, self._record, self._links = plan.model, plan.record, plan.model.all_links

    def of(self, reasons: list[Reason]) -> Iterator[tuple[Any, str]]:
        """The detail and the sentence of each."""
        times, scale = [float(own.time) for own in reasons], self._model.scale
        moments: list[Any] = times if scale.start is None else scale.dates(times)
        for reason, moment in zip(reasons, moments, strict=True):
            if isinstance(moment, float):
                when, at = figure(moment), "at"
            else:
                when, at = f"{WEEKDAYS[moment.weekday()].title()} {date_text(moment)}", "on"
            sentence = f"{self._name(reason.row)} {getattr(self, '_' + reason.kind)(reason, f'{at} {when}', when)}"
            yield self._detail(reason, moment), sentence

    def _detail(self, reason: Reason, moment: Any) -> Any:
        if reason.kind == "link":
            return self._links.code(reason.which)
        if reason.kind == "stock":
            return self._model.stocks.names[reason.which]
        return self._model.resources[reason.which] if reason.kind in ("resource", "setup") else moment

    def _name(self, row: int) -> str:
        return printable(self._record.setting.label(row)) if row < len(self._record.start) else "an event"

    def _link(self, reason: Reason, at: str, _: str) -> str:
        links, link, other = self._links, reason.which, self._name(reason.after)
        does, lag = "finishes" if links.finishes[link, 0] else "starts", float(links.lag[link])
        if links.is_maximum[link]:
            return f"is held back for {other}, which {does} {at} and may follow it by at most {self._length(-lag)}"
        waits = "cannot finish before" if links.finishes[link, 1] else "waits for"
        then = f", {'plus a lag' if lag > 0 else 'less a lead'} of {self._length(abs(lag))}" if lag else ""
        return f"{waits} {other}, which {does} {at}{then}"

    def _resource(self, reason: Reason, at: str, when: str) -> str:
        resource = self._resource_name(reason)
        if reason.after < 0:
            return f"waits for {resource}, of which there is too little until {when}"
        return f"{_waits(reason)} {self._name(reason.after)}, which holds {resource} until {when}"

    def _resource_name(self, reason: Reason) -> str:
        name = self._model.resources[reason.which]
        return "the resource" if name is None else printable(_with_article(str(name)))

    def _setup(self, reason: Reason, at: str, when: str) -> str:
        if not reason.gap:
            before = self._name(reason.after)
            return f"waits for {before}, which is before it on {self._resource_name(reason)} until {when}"
        after = f" after {self._name(reason.after)}" if reason.after >= 0 else ""
        return f"waits for a setup of {self._length(reason.gap)} on {self._resource_name(reason)}{after}, until {when}"

    def _stock(self, reason: Reason, at: str, _: str) -> str:
        stock = printable(str(self._model.stocks.names[reason.which]))
        if reason.after < 0:
            return f"waits for {stock} that is delivered {at}"
        return f"waits for {self._name(reason.after)}, which gives it {stock} {at}"

    def _conflict(self, reason: Reason, at: str, when: str) -> str:
        then = f", and then for a changeover of {self._length(reason.gap)}" if reason.gap else ""
        return f"{_waits(reason)} {self._name(reason.after)}, which may not run beside it and works until {when}{then}"

    def _release(self, reason: Reason, at: str, when: str) -> str:
        if reason.word == "now":
            return f"cannot {'go on' if reason.resumes else 'start'} before now, which is {when}"
        return f"may not start before {when}"

    def _calendar(self, reason: Reason, at: str, when: str) -> str:
        if reason.word == "max_level":
            return f"is kept from working by its max_level until {when}"
        if reason.word == "shift":
            return f"must run within one shift, and takes the one that opens {at}"
        if reason.word == "step":
            return f"starts at the first time step at which it can work, {at}"
        return f"waits for its calendar, which opens {at}"

    def _aim(self, reason: Reason, at: str, _: str) -> str:
        does = "resumes" if reason.resumes else "starts"
        if self._model.as_late_as_possible[reason.row]:
            return f"{does} {at}, since it is to be as late as possible"
        return f"{does} {at} by the schedule's choice: no link, resource or date holds it up just before"

    def _start(self, reason: Reason, at: str, _: str) -> str:
        if reason.word == "history":
            return f"{'resumed' if reason.resumes else 'started'} {at}, which is history"
        return "starts at the beginning"

    def _length(self, length: float) -> str:
        return length_text(self._record, length)


def _waits(reason: Reason) -> str:
    return "is interrupted, and waits for" if reason.resumes else "waits for"


def _with_article(name: str) -> str:
    """A name such as Ann or R1 takes none."""
    return f"the {name}" if name[:1].islower() else name

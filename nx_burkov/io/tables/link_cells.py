"""Cells that name other tasks: ``3``, ``A, B``, ``7FS+2d; 9SS``, ``A1000: FF 2``, ``4-SS=P1D``."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from nx_burkov.checked_numbers import structured
from nx_burkov.io.tables.grids import as_text
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, lookup, plain

Named = tuple[str, dict[str, Any]]
"""A task, and the link's own attributes."""
_LONGEST = 200


class UnknownTask(ValueError):
    """Its argument is the word."""


class LinkCells:
    def __init__(self, tasks: Mapping[str, str], quantities: Quantities) -> None:
        """`tasks` has the task that each name stands for."""
        self.tasks, self._quantities = tasks, quantities
        self._single_letters = all(len(name) == 1 and name.isalpha() for name in tasks)

    def read(self, cell: Any) -> list[Named]:
        return [named for word in self.words(cell) for named in self.named_by(word)]

    def tried(self, cell: Any) -> list[Named] | None:
        try:
            return self.read(cell)
        except ValueError:
            return None

    def words(self, cell: Any) -> list[str]:
        if (text := as_text(cell)) in self.tasks:
            return [text]
        if isinstance(listed := structured(text), list | tuple | set):
            return list(map(as_text, listed))
        if text[:1] + text[-1:] in ("[]", "{}", "()"):
            text = text[1:-1]
        # After a semicolon or a lag, a comma may be part of an id or a decimal one.
        parts = [part.strip() for part in re.split("[;|\n]", text)]
        return [word.strip() for part in parts for word in ([part] if part in self.tasks else self._split(part))]

    def _split(self, text: str) -> list[str]:
        if re.search(r"(?:\+|[^\W\d]{2}\)? *-) *\d+,\d", text) and not all(
            own.strip() in self.tasks for own in text.split(",")
        ):
            if self._quantities.decimal == "," or (
                re.search(r"[+-] *\d+,\d+ *[^\W\d]+\.?$", text) and self._has_unit(text)
            ):
                return [text]
            raise ValueError(
                f"{text!r} is ambiguous: its comma could be decimal; separate the links with ';' and write 1.5"
            )
        return text.split(",")

    def _has_unit(self, text: str) -> bool:
        return plain(re.split(r"\d", text)[-1]) in lookup("units")

    def named_by(self, word: str) -> list[Named]:
        for name in (word, word.removesuffix(".0"), word.strip("'\" ")):
            if name in self.tasks:
                return [(self.tasks[name], {})]
        if is_nothing(word) or word in ("0", "0.0", "-1"):
            return []
        if all(map(self.tasks.__contains__, word.split())):
            return [(self.tasks[name], {}) for name in word.split()]
        if len(word) < _LONGEST and (typed := next(self._typed(word), None)):
            return [typed]
        # A dash between numbers could as well be a range, or a lead.
        names = re.split(r"[\s&/+:]+" if re.search(r"\d *- *\d", word) else r"[\s&/+:-]+", word)
        names = [name for name in names if name in self.tasks or not is_word(name, "and")]
        for listed in (names, list(word) if self._single_letters else []):
            if len(listed) > 1 and all(map(self.tasks.__contains__, listed)):
                return [(self.tasks[name], {}) for name in listed]
        raise UnknownTask(word)

    def _typed(self, word: str) -> Iterator[Named]:
        """Each way to read the word as a task, then a code or a lag or both."""
        word = word.removesuffix(")")
        cuts = [len(word), *(match.start() for match in re.finditer(r"[-+=> ] *[-+]?P?[\d.,]", word))]
        for cut in cuts:
            head, lag = word[:cut].rstrip(" )"), word[cut:].lstrip("=> ")
            code = lookup("link_codes").get(plain(head[-2:].upper()))
            for name, given in ((head.rstrip(" ("), {}), (head[:-2].rstrip(" :(-"), {"link": code})):
                bare = not given and (lag[:1] not in ("+", "-") or (lag[0] == "-" and lag[-1].isdigit()))
                if name in self.tasks and given.get("link", "FS") and not bare:
                    with suppress(ValueError):
                        amount = {"lag": self._quantities.length(re.sub(r"^([-+]) +", r"\1", lag))} if lag else {}
                        yield self.tasks[name], given | amount

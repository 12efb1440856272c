"""Cells that name other tasks: ``3``, ``A, B``, ``7FS+2d; 9SS``, ``A1000: FF 2``, ``4-SS=P1D``."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from nx_burkov.io.tables.cells import as_id, as_text
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, lookup, plain
from nx_burkov.support.checked_numbers import structured

Named = tuple[str, dict[str, Any]]
"""A task, and the link's own attributes."""
_LONGEST = 200
_CODE_AND_NAME = re.compile(r"(.+?) \((\w+)\)|([^\W_]{1,4}|[\d.]+\d)(?:[.):]| [-\u2013]|(?<=\.\d)) (.+)")


class UnknownTask(ValueError):
    """Its argument is the word."""


class LinkCells:
    def __init__(self, tasks: Mapping[str, str], quantities: Quantities) -> None:
        """`tasks` has the task that each name stands for."""
        self.tasks, self._quantities = tasks, quantities
        self._single_letters = all(len(name) == 1 and name.isalpha() for name in tasks)
        self.split_decimals: dict[str, None] = {}
        """The numbers such as 2.3 that were read as two tasks."""

    def standing_for(self, tasks: list[str]) -> LinkCells:
        """The same names, in their order, for other tasks."""
        return LinkCells(dict(zip(self.tasks, tasks, strict=True)), self._quantities)

    @cached_property
    def _aliases(self) -> dict[str, str]:
        """Names without regard to case and width; and of 'Dig (A)' or 'A: Dig', each part. Only the unique ones."""
        pairs = {(_folded(name), task) for name, task in self.tasks.items()}
        for name, task in self.tasks.items():
            if " " in name and (match := _CODE_AND_NAME.fullmatch(name[:_LONGEST])):
                pairs |= {(_folded(part), task) for part in match.groups() if part}
        uses = Counter(alias for alias, _ in pairs)
        return {alias: task for alias, task in pairs if uses[alias] == 1}

    def _task(self, name: str) -> str | None:
        return self.tasks.get(name) or self._aliases.get(_folded(as_id(name)))

    def read(self, cell: Any) -> list[Named]:
        return [named for word in self.words(cell) for named in self.named_by(word)]

    def tried(self, cell: Any) -> list[Named] | None:
        try:
            return self.read(cell)
        except ValueError:
            return None

    def names_a_task(self, word: str) -> bool:
        """Be it in an ambiguous way."""
        try:
            return bool(self.read(word))
        except ValueError as error:
            return not isinstance(error, UnknownTask)

    def words(self, cell: Any) -> list[str]:
        if (text := as_text(cell)) in self.tasks:
            return [text]
        if not text.isascii() and not self._task(text):
            text = unicodedata.normalize("NFKC", text).replace("\u3001", ",")
        if isinstance(listed := structured(text), list | tuple | set):
            return list(map(as_text, listed))
        if text[:1] + text[-1:] in ("[]", "{}", "()"):
            text = text[1:-1]
        # After a semicolon or a lag, a comma may be part of an id or a decimal one.
        parts = [part.strip() for part in re.split("[;|\n]", text)]
        return [word.strip() for part in parts for word in self._split(part)]

    def _split(self, text: str) -> list[str]:
        if "," not in text or text in self.tasks or (" " in text and self._task(text)):
            return [text]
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
        for names in ([word.strip("'\" ")], word.split(), self._decimal_list(word), _bare_number(word)):
            if names and all(tasks := list(map(self._task, names))):
                return [(str(task), {}) for task in tasks]
        if spanned := self._range(word):
            return [(task, {}) for task in spanned]
        if len(word) < _LONGEST and (typed := next(self._typed(word), None)):
            return [typed]
        # A dash between numbers could as well be a range, or a lead.
        names = re.split(r"[\s&/+:]+" if re.search(r"\d *- *\d", word) else r"[\s&/+:-]+", word)
        names = [name for name in names if name in self.tasks or not is_word(name, "and")]
        letters = list(word) if self._single_letters and set(word) <= self.tasks.keys() else []
        for listed in (names, letters):
            if len(listed) > 1 and all(tasks := list(map(self._task, listed))):
                return [(str(task), {}) for task in tasks]
        raise UnknownTask(word)

    def _range(self, word: str) -> list[str]:
        """With a dash, dots or a tilde; a hyphen also joins lists and marks leads."""
        ends = [self._task(own.strip()) for own in re.split(r"[\u2013\u2014~]|\.\.+", word)]
        if len(ends) != 2 or ends[0] is None or ends[1] is None:
            return []
        return self._in_order[self._position[ends[0]] : self._position[ends[1]] + 1]

    @cached_property
    def _in_order(self) -> list[str]:
        return list(self.tasks.values())

    @cached_property
    def _position(self) -> dict[str, int]:
        return {task: position for position, task in enumerate(self._in_order)}

    def _decimal_list(self, word: str) -> list[str]:
        """Where the decimal mark is a comma, a spreadsheet takes the list 2,3 for a number, and 2,10 for 2,1."""
        if not (match := re.fullmatch(r"(\d{1,9})\.(\d{1,9})", word)) or match[1] not in self.tasks or self._has_points:
            return []
        first, seconds = match[1], [own for zeros in range(3) if (own := match[2] + "0" * zeros) in self.tasks]
        if len(seconds) > 1 and int(seconds[0]) < int(first):
            either = " or ".join(f"{first}; {second}" for second in seconds[:2])
            raise ValueError(f"the number {word} is ambiguous: it could be the list {either}; write it so")
        self.split_decimals |= dict.fromkeys([word] * bool(seconds))
        return [first, *seconds[:1]] if seconds else []

    @cached_property
    def _has_points(self) -> bool:
        return any("." in name for name in self.tasks)

    def _typed(self, word: str) -> Iterator[Named]:
        """Each way to read the word as a task, then a code or a lag or both."""
        word = re.sub(r"^\((\w\w)\) *(\w+)", r"\2 \1", word).removesuffix(")")  # the code may come first
        cuts = [len(word), *(match.start() for match in re.finditer(r"[-+=> ] *[-+]?[Pe]?[\d.,]", word))]
        for cut in cuts:
            head, lag = word[:cut].rstrip(" )"), word[cut:].lstrip("=> ")
            code = lookup("link_codes").get(plain(head[-2:].upper()))
            for name, given in ((head.rstrip(" ("), {}), (head[:-2].rstrip(" :(-"), {"link": code})):
                bare = not given and (lag[:1] not in ("+", "-") or (lag[0] == "-" and lag[-1].isdigit()))
                if given.get("link", "FS") and not bare and (task := self._task(name)):
                    with suppress(ValueError):
                        amount = {"lag": self._quantities.length(re.sub(r"^([-+]) +", r"\1", lag))} if lag else {}
                        yield task, given | amount


def _bare_number(word: str) -> list[str]:
    """Of #3 or Task 3."""
    match = re.fullmatch(r"(#|[^\W\d]+ #?)(\d[\d.]*)", word)
    return [match[2]] if match and lookup("headers").get(plain(match[1]).strip("# ") or "#") in ("id", "name") else []


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())

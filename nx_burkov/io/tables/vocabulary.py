"""Looks up the words of task tables, which are listed in vocabulary.toml."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

_UNSPACED = "\u3000"  # the scripts from here on
_WITHOUT_STROKES = str.maketrans({"\u0142": "l", "\u0111": "d", "\u0131": "i", "\u2116": " # "})
_MOST_WORDS = 12  # a longer text is a sentence, and no header


class Meaning(NamedTuple):
    role: str | None
    exact: bool
    """Whether the whole header is known, and not just a word in it."""
    unit: str | None


@lru_cache(4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", text[:200]).casefold().translate(_WITHOUT_STROKES)
    letters = "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+|[#%]", letters))


@cache
def _vocabulary() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "vocabulary.toml").read_text("utf-8"))


@cache
def lookup(section: str) -> dict[str, str]:
    """For each entry of a section, the key that it stands under; the first, if there are several."""
    found: dict[str, str] = {}
    for key, listed in _vocabulary()[section].items():
        for entry in ",".join(listed.values() if isinstance(listed, dict) else [listed]).split(","):
            found.setdefault(plain(entry), key)
    return found


@cache
def words(kind: str) -> frozenset[str]:
    return frozenset(map(plain, _vocabulary()["words"][kind].split(",")))


def is_word(cell: Any, kind: str) -> bool:
    return plain(str(cell)) in words(kind)


def is_nothing(cell: Any) -> bool:
    """Empty, dashes, or a word such as 'none'."""
    return isinstance(cell, str) and len(cell) < 10 and not cell[-1:].isdigit() and _is_blank_word(cell)


@lru_cache(4096)
def _is_blank_word(text: str) -> bool:
    return not text.strip("-\u2010\u2013\u2014\uff0d_/[] ") or is_word(text, "blanks")


def unit_of(spelling: str) -> tuple[str, bool] | None:
    """The unit of time, and whether it is elapsed time."""
    parts = plain(spelling).split()
    word = " ".join(part for part in parts if part not in words("working") | words("elapsed") | {"in", "en", "em"})
    if word in lookup("units"):
        return lookup("units")[word], not words("elapsed").isdisjoint(parts)
    return (lookup("elapsed_units")[word], True) if word in lookup("elapsed_units") else None


def known_headers(text: str) -> int:
    """How many of the first cells of a text are known. With the wrong encoding there are fewer."""
    cells = (cell for cell in set(re.split(r'[,;\t|\n"]+', text[:1000])) if len(cell) > 1 and not cell.isascii())
    return sum(_meaning(cell).exact for cell in cells if re.fullmatch(r"[\w ().]+", cell))


def meanings(header: list[str]) -> list[Meaning]:
    found, titles = list(map(_meaning, header)), [plain(re.sub(r"[(\[].*", "", title[:200])) for title in header]
    for roles, spellings in _vocabulary()["together"].items():
        for spelling in (own.split() for own in spellings if set(own.split()) <= set(titles)):
            for role, title in zip(roles.split(), spelling, strict=True):
                found[titles.index(title)] = Meaning(role, True, None)
    return found


@lru_cache(4096)
def _meaning(title: str) -> Meaning:
    title = unicodedata.normalize("NFKC", title.replace("\u2116", " # "))
    headers, bare = lookup("headers"), plain(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", title[:200]))
    parts = plain(title).split()
    # One letter is a unit only at the end, as in "Duration (d)".
    # Before other words, "Min." is a minimum.
    spelled = [part for part in parts[:-1] if len(part) > 2 and (part != "min" or "(min" in title.lower())]
    spelled += parts[-1:] * (len(parts) > 1 or len(plain(title)) > 3)
    unit = next(filter(None, map(lookup("units").get, reversed(spelled))), None)
    if re.fullmatch(r"\w+ \d+( \d+)?", plain(title)) and parts[0] in lookup("units"):
        return Meaning("other", True, None)  # Week 3, above a chart
    dropped = words("fillers") | words("working") | {part for part in spelled if part in lookup("units")}
    core = " ".join(part for part in bare.split() if part not in dropped)
    for text in (plain(title), bare, bare.strip("# "), core):
        if text in headers and not (unit and text == core != bare and headers[text] in ("id", "name")):
            return Meaning(headers[text], True, unit)
    if headers.get(core.rstrip("0123456789 ")) in ("predecessors", "successors"):
        return Meaning(headers[core.rstrip("0123456789 ")], True, None)
    if unit and (not core or headers.get(core) in ("id", "name")):
        return Meaning("maybe_duration", True, unit)
    spaced = " " + (plain(title) if "issue link" in bare or "%" in title else bare)
    # Chinese and Japanese put no spaces between words.
    found = (role for stem, role in lookup("stems").items() if (" " * (stem < _UNSPACED) + stem) in spaced)
    role = next(found, None) if len(parts) <= _MOST_WORDS and len(bare) <= 100 else None
    return Meaning("maybe_duration" if role is None and unit and len(parts) <= 4 else role, False, unit)

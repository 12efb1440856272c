"""Looks up the words of task tables, which are listed in vocabulary.toml."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple


class Meaning(NamedTuple):
    role: str | None
    exact: bool
    """Whether the whole header is known, and not just a word in it."""
    unit: str | None


@lru_cache(4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", text[:200]).casefold().replace("\u0142", "l").replace("\u2116", " # ")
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
    return isinstance(cell, str) and (
        not cell.strip("-\u2010\u2013\u2014_/[] ") or (len(cell) < 9 and is_word(cell, "blanks"))
    )


def unit_of(spelling: str) -> tuple[str, bool] | None:
    """The unit of time, and whether it is elapsed time."""
    parts = plain(spelling).split()
    word = " ".join(part for part in parts if part not in words("working") | words("elapsed") | {"in", "en", "em"})
    if word in lookup("units"):
        return lookup("units")[word], not words("elapsed").isdisjoint(parts)
    return (lookup("elapsed_units")[word], True) if word in lookup("elapsed_units") else None


def meanings(header: list[str]) -> list[Meaning]:
    found, titles = list(map(_meaning, header)), [plain(re.sub(r"[(\[].*", "", title[:200])) for title in header]
    for roles, spellings in _vocabulary()["together"].items():
        for spelling in (own.split() for own in spellings if set(own.split()) <= set(titles)):
            for role, title in zip(roles.split(), spelling, strict=True):
                found[titles.index(title)] = Meaning(role, True, None)
    return found


@lru_cache(4096)
def _meaning(title: str) -> Meaning:
    headers, bare = lookup("headers"), plain(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", title[:200]))
    parts = plain(title).split()
    # One letter is a unit only at the end, as in "Duration (d)".
    spelled = [part for part in parts[:-1] if len(part) > 2] + parts[-1:] * (len(parts) > 1 or len(plain(title)) > 3)
    unit = next(filter(None, map(lookup("units").get, reversed(spelled))), None)
    dropped = words("fillers") | words("working") | {part for part in spelled if part in lookup("units")}
    core = " ".join(part for part in bare.split() if part not in dropped)
    for text in (plain(title), bare, bare.strip("# "), core):
        if text in headers and not (unit and text == core != bare and headers[text] in ("id", "name")):
            return Meaning(headers[text], True, unit)
    if headers.get(core.rstrip("0123456789 ")) in ("predecessors", "successors"):
        return Meaning(headers[core.rstrip("0123456789 ")], True, None)
    if unit and (not core or headers.get(core) in ("id", "name")):
        return Meaning("maybe_duration", True, unit)
    spaced = " " + (plain(title) if "issue link" in bare else bare)
    role = next((role for stem, role in lookup("stems").items() if " " + stem in spaced), None)
    return Meaning("maybe_duration" if role is None and unit and len(parts) <= 4 else role, False, unit)

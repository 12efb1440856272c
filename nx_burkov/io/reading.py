"""What a reader made of a file, besides the graph."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

_MOST_LISTED = 6


@dataclass
class Reading:
    """The user's options go in, and the reader's account comes out."""

    resources: Collection[Hashable] = ()
    columns: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    calendar: Any = None
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    project: str | None = None
    aims: frozenset[str] = frozenset()
    """Those that will be asked for, if that is known."""
    given: frozenset[str] = frozenset()
    """Likewise, which of the arguments now, setups, skills and stocks."""

    unused: list[str] = field(default_factory=list)
    """The headers of columns that play no part."""
    sheets_read: set[str] = field(default_factory=set)
    """For setups, skills and stocks."""
    assumptions: dict[str, None] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """What is not modelled, and the tasks or resources that it concerns."""
    agreement: str = ""
    """For a planning tool's file: how many of its starts are the graph's."""
    source: Any = None
    """Such a file as it was read, for writing a schedule back into it."""

    def assume(self, text: str) -> None:
        self.assumptions[text] = None

    def warn(self, text: str) -> None:
        """This goes before the assumptions."""
        self.assumptions = {text: None} | self.assumptions

    def leave_out(self, what: str, concerned: Any = None) -> None:
        self.left_out.setdefault(what, []).extend([] if concerned is None else [str(concerned)])

    @property
    def warning(self) -> str:
        left_out = [what + f" ({some_of(names, 3)})" * bool(names) for what, names in self.left_out.items()]
        return "; ".join([*self.assumptions, *["not modelled: " + ", ".join(left_out)] * bool(left_out)])


def counted(number: int, one: str) -> str:
    return f"{number or 'no':{',' * bool(number)}} {one if number == 1 else one + 's'}"


def some_of(names: Iterable[Any], most: int = _MOST_LISTED) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(repr(name)[:60] for name in names[:most]) + f" and {len(names) - most} more" * (len(names) > most)

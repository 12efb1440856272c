"""What the reader asks, or remarks on, with the options that may settle it. None is advised before it was tried."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from shlex import quote

import networkx as nx

from nx_burkov.io.reading import Reading


@dataclass(frozen=True)
class Option:
    columns: tuple[tuple[str, str], ...] = ()
    """Roles, and headers or numbers."""
    sheet: str | None = None
    resources: tuple[Hashable, ...] = ()

    def __add__(self, other: Option) -> Option:
        return Option(self.columns + other.columns, self.sheet or other.sheet, self.resources + other.resources)

    def __str__(self) -> str:
        words = ["--sheet", _quoted(self.sheet)] if self.sheet else []
        words += ["--column", *(f"{role}={_quoted(title)}" for role, title in self.columns)] if self.columns else []
        words += ["--capacity", *(f"{_quoted(str(own))}=1" for own in self.resources)] if self.resources else []
        return " ".join(words)

    @property
    def arguments(self) -> list[str]:
        """Those of `read_project`."""
        return [f"{name}=" for name in ("sheet", "columns", "resources") if getattr(self, name)]

    def applied_to(self, reading: Reading) -> Reading:
        """With an account that is still empty."""
        columns = {role: list(own) if isinstance(own, list | tuple) else [own] for role, own in reading.columns.items()}
        for role, title in self.columns:
            columns.setdefault(role, []).append(title)
        changed = replace(reading, columns=columns, resources=[*reading.resources, *self.resources])
        sheet = self.sheet or reading.sheet
        return replace(changed, sheet=sheet, unused=[], sheets_read=set(), assumptions={}, left_out={})


def _quoted(text: str) -> str:
    return text if text.replace(".", "").isalnum() else quote(text)


class Unclear(nx.NetworkXError):
    """A table that more than one reading may fit, or none without help."""

    def __init__(self, cause: str, options: Iterable[Option] = (), otherwise: str = "") -> None:
        """`otherwise` is said if no option works."""
        super().__init__(cause)
        self.options, self.otherwise = list(options), otherwise


class NoTaskTable(Unclear):
    """Under this header there are no tasks with durations, so another header or sheet may be meant."""


@dataclass
class Remark:
    """A warning, and what `option` would do about it."""

    text: str
    purpose: str
    option: Option = field(default_factory=Option)

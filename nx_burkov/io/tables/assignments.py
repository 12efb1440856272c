"""Cells that name resources: ``Joiner``, ``Welder[50%], Crane``, ``Old mill or New mill``."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from typing import Any

from nx_burkov.io.tables.cells import as_text
from nx_burkov.io.tables.quantities import Quantities
from nx_burkov.io.tables.vocabulary import is_nothing, words

Choice = list[tuple[str, dict[Hashable, Any]]]
"""The name and the demand of each way to meet one need."""
_WITH_UNITS = re.compile(
    r"(?:(\d+) ?[x\u00d7]? +)?(.+?) *(?:[\[(]([^\[\]()]*)[\])]|[:*\u00d7] *([\d.,]+%?))?", re.DOTALL
)


class Assignments:
    def __init__(self, limited: Collection[Hashable], quantities: Quantities) -> None:
        self._limited = {" ".join(str(name).casefold().split()): name for name in limited}
        self._quantities = quantities
        self.unlimited: dict[str, None] = {}
        """The names that were met, and have no capacity."""

    def resource(self, name: str) -> Hashable | None:
        return self._limited.get(" ".join(name.casefold().split()))

    def read(self, cell: Any) -> list[Choice]:
        text = as_text(cell)
        needs = [text] if self.resource(text) is not None else re.findall(r"(?:\[[^\[\]]*\]|[^,;\n])+", text[:10_000])
        return [
            list(map(self._demand, self._alternatives(need.strip()))) for need in needs if not is_nothing(need.strip())
        ]

    def _alternatives(self, need: str) -> list[str]:
        whole = _WITH_UNITS.fullmatch(need[:200])
        if self.resource(need) is not None or (whole and self.resource(whole[2]) is not None):
            return [need]
        return re.split(f" (?:{'|'.join(words('or'))}) ", " ".join(need.split()), flags=re.IGNORECASE)

    def _demand(self, text: str) -> tuple[str, dict[Hashable, Any]]:
        match = None if self.resource(text) is not None else _WITH_UNITS.fullmatch(text[:200])
        name, units = (match[2], match[1] or match[3] or match[4]) if match else (text, None)
        if (resource := self.resource(name)) is None:
            self.unlimited[name] = None
            return name, {}
        return name, {resource: self._quantities.number(units.strip()) if units else 1}

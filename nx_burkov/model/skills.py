"""Who has which skill, and which crews can meet an activity's needs.

Needs are a tuple with a skill for each person that is wanted, in rising order. A crew is a tuple of as many different
resources. The crews of a schedule are an array with a line for each member: the row, the skill and the resource.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, product

import numpy as np

from nx_burkov.support.arrays import Array

Needs = tuple[int, ...]
Crew = tuple[int, ...]
_MOST_FOR_ALL_POOLS = 4  # skills


def no_crews() -> Array:
    return np.zeros((0, 3), np.int64)


@dataclass(frozen=True, eq=False)
class Skills:
    names: tuple[Hashable, ...] = ()
    holders: tuple[frozenset[int], ...] = ()
    """For each skill, the columns of the resources that have it."""

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def staff(self) -> list[int]:
        return sorted(frozenset[int]().union(*self.holders))

    def without(self, columns: Collection[int]) -> Skills:
        return Skills(self.names, tuple(own.difference(columns) for own in self.holders)) if columns else self

    def holding_any(self, skills: Collection[int]) -> frozenset[int]:
        return frozenset[int]().union(*(self.holders[own] for own in skills))

    def most_crews(self, needs: Needs) -> int:
        return math.prod(math.comb(len(self.holders[skill]), count) for skill, count in Counter(needs).items())

    def crews(self, needs: Needs) -> Iterator[Crew]:
        """Each set of resources once, whoever does what."""
        seen = set[frozenset[int]]()
        for parts in product(*(combinations(sorted(self.holders[own]), n) for own, n in Counter(needs).items())):
            crew = tuple(chain(*parts))
            if len(members := frozenset(crew)) == len(crew) and members not in seen:
                seen.add(members)
                yield crew

    def scarce(self, needs: Needs) -> set[int]:
        """Skills that too few have between them for these needs. None are, just if there is a crew (Hall 1935)."""
        if all(len(self.holders[own]) >= len(needs) for own in needs):
            return set()
        role: dict[int, int] = {}

        def fills(skill: int, tried: set[int]) -> bool:
            tried.add(skill)
            if (idle := next((own for own in self.holders[skill] if own not in role), None)) is None:
                others = (own for own in self.holders[skill] if role[own] not in tried and fills(role[own], tried))
                if (idle := next(others, None)) is None:
                    return False
            role[idle] = skill
            return True

        return next((tried for skill in needs if not fills(skill, tried := set[int]())), set())

    @property
    def pools(self) -> list[tuple[int, ...]]:
        """Sets of skills. Whatever the crews, the needs for a set never pass the number of those who have any of it."""
        every = tuple(range(len(self)))
        sizes = range(1, len(self) + 1) if len(self) <= _MOST_FOR_ALL_POOLS else (1, len(self))
        return [own for size in sizes for own in combinations(every, size)]

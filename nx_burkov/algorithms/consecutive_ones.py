"""An order of sets in which the sets that hold any one element are adjacent, in near-linear time.

This is a PQ-tree made simple by taking the elements from the most to the least frequent. A *chain* is a
row of *bags* whose order is fixed up to reversal. A bag holds sets, and further chains, in any order.
Since a later element has too few sets to cover a whole chain, every chain that it meets below the top
is met at one end, and is spliced into its parent. So the work of climbing is paid for by chains that vanish.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from heapq import heappop, heappush

import networkx as nx

__all__ = ["consecutive_ones_order"]


def consecutive_ones_order(sets: Iterable[Iterable[Hashable]]) -> list[int] | None:
    """Indices that order `sets` so that each element's sets are adjacent, or None if no order does.

    Examples
    --------
    >>> nb.consecutive_ones_order([{"a"}, {"b"}, {"a", "b"}]) in ([0, 2, 1], [1, 2, 0])
    True
    >>> nb.consecutive_ones_order([{"a", "b"}, {"b", "c"}, {"c", "a"}]) is None
    True
    """
    listed = numbered(sets)
    holders: dict[int, list[int]] = {}
    for index, elements in enumerate(listed):
        for element in elements:
            holders.setdefault(element, []).append(index)
    tree = _Tree(len(listed))
    for group in sorted(dict.fromkeys(map(tuple, holders.values())), key=lambda group: (-len(group), group)):
        if 1 < len(group) < len(listed) and not tree.gather(group):
            return None
    return tree.order()


def numbered(sets: Iterable[Iterable[Hashable]]) -> list[frozenset[int]]:
    """The sets, with their elements replaced by 0, 1, ..."""
    numbers: dict[Hashable, int] = {}
    try:
        return [frozenset(numbers.setdefault(element, len(numbers)) for element in own) for own in sets]
    except TypeError as error:
        raise nx.NetworkXError(f"sets must be a list of collections of hashable elements: {error}") from error


class _Link:
    """A member of a ring. Its two neighbours are in no order, so that reversing costs nothing."""

    __slots__ = ("neighbours",)
    neighbours: list[_Link]

    def beyond(self, origin: _Link) -> _Link:
        return self.neighbours[self.neighbours[0] is origin]

    def relink(self, old: _Link, new: _Link) -> None:
        self.neighbours[self.neighbours[0] is not old] = new


class _Chain(_Link):
    """Closes the ring of its bags."""

    __slots__ = ("age", "merged", "parent")

    def __init__(self, parent: _Bag, age: int) -> None:
        self.parent, self.age, self.merged = parent, age, self
        parent.chains[self] = None


class _Bag(_Link):
    __slots__ = ("chains", "owner", "sets")
    owner: _Chain

    def __init__(self, sets: Iterable[int]) -> None:
        self.sets = set(sets)
        self.chains: dict[_Chain, None] = {}

    def chain(self) -> _Chain:
        chain = self.owner
        while chain.merged is not chain:
            chain.merged = chain.merged.merged
            chain = chain.merged
        self.owner = chain
        return chain


_Reach = tuple[_Link, _Link, _Chain]
"""A chain that is met at one end: that end, the other end, and the chain."""


class _Tree:
    def __init__(self, size: int) -> None:
        self.root = _Bag(range(size))
        self.bag_of = [self.root] * size
        self.chains = 0
        # For the group at hand: its sets in each bag that it touches, and the chains there that it meets.
        self.inside: dict[_Link, list[int]] = {}
        self.reaching: dict[_Link, list[_Reach]] = {}

    def gather(self, group: tuple[int, ...]) -> bool:
        """Make the sets of `group` adjacent. False if they cannot be."""
        self.inside, self.reaching = {}, {}
        touched: dict[_Chain, list[_Bag]] = {}
        youngest: list[tuple[int, _Chain]] = []

        def touch(bag: _Bag) -> bool:
            if bag in self.inside:
                return False
            self.inside[bag], self.reaching[bag] = [], []
            if bag is not self.root:
                if (chain := bag.chain()) not in touched:
                    heappush(youngest, (-chain.age, chain))
                touched.setdefault(chain, []).append(bag)
            return True

        unjoined, top = 0, self.root
        for index in group:
            unjoined += touch(top := self.bag_of[index])
            self.inside[top].append(index)
        while unjoined > 1:
            chain = heappop(youngest)[1]
            run = self._run(touched[chain][0])
            if len(run) - 2 < len(touched[chain]) or not all(map(self._is_full, run[2:-2])):
                return False
            unjoined -= len(touched[chain])
            if not unjoined:
                return self._open(run[1], run[0], chain) and self._open(run[-2], run[-1], chain)
            if run[0] is not chain or (len(run) > 3 and not self._is_full(run[1])):
                run.reverse()
            if run[0] is not chain or (len(run) > 3 and not self._is_full(run[1])):
                return False
            side = chain.neighbours[0] is not run[1]
            if not self._open(run[-2], run[-1], chain):
                return False
            unjoined += touch(top := chain.parent)
            self.reaching[top].append((chain.neighbours[side], chain.neighbours[not side], chain))
        return self._nest(top)

    def _run(self, bag: _Bag) -> list[_Link]:
        """The touched bags around `bag` in their order, and the link beyond each end."""
        halves = []
        for neighbour in bag.neighbours:
            half = [bag, neighbour]
            while half[-1] in self.inside:
                half.append(half[-1].beyond(half[-2]))
            halves.append(half)
        return halves[0][:0:-1] + halves[1]

    def _is_full(self, bag: _Link) -> bool:
        return isinstance(bag, _Bag) and not bag.chains and len(self.inside[bag]) == len(bag.sets)

    def _parts(self, bag: _Bag, chain: _Chain) -> list[tuple[_Link, _Link, _Link]]:
        """Take the gathered sets, then each chain met, out of `bag`: both ends, and what they link to."""
        parts: list[tuple[_Link, _Link, _Link]] = []
        if taken := self.inside[bag]:
            gathered = _Bag(taken)
            gathered.owner = chain
            bag.sets.difference_update(taken)
            for index in taken:
                self.bag_of[index] = gathered
            parts.append((gathered, gathered, chain))
        for near, far, met in self.reaching[bag]:
            del bag.chains[met]
            met.merged = chain
            parts.append((near, far, met))
        return parts

    def _open(self, bag: _Link, outward: _Link, chain: _Chain) -> bool:
        """Spread a bag along its chain, with the gathered sets facing away from `outward`."""
        assert isinstance(bag, _Bag)
        if self._is_full(bag):
            return True
        if len(self.reaching[bag]) > 1:
            return False
        inward, parts = bag.beyond(outward), self._parts(bag, chain)
        if bag.sets or bag.chains:
            parts.append((bag, bag, chain))
        first, last = _join(parts, inward, outward)
        if inward is outward:
            chain.neighbours = [first, last]
        else:
            inward.relink(bag, first)
            outward.relink(bag, last)
        return True

    def _nest(self, bag: _Bag) -> bool:
        """The whole group lies in one bag: make a new chain of it there."""
        if self._is_full(bag):
            return True
        if len(self.reaching[bag]) > 2:
            return False
        self.chains += 1
        # It takes the age of any chain that it absorbs, so that no chain is older than one above it.
        chain = _Chain(bag, min([self.chains, *(met.age for *_, met in self.reaching[bag])]))
        parts = self._parts(bag, chain)
        if len(self.reaching[bag]) == 2:
            near, far, met = parts.pop()
            parts.insert(0, (far, near, met))
        chain.neighbours = list(_join(parts, chain, chain))
        return True

    def order(self) -> list[int]:
        order: list[int] = []
        stack = [self.root]
        while stack:
            bag = stack.pop()
            order += sorted(bag.sets)
            for chain in bag.chains:
                previous: _Link = chain
                link = chain.neighbours[0]
                while isinstance(link, _Bag):
                    stack.append(link)
                    previous, link = link, link.beyond(previous)
        return order


def _join(parts: list[tuple[_Link, _Link, _Link]], before: _Link, after: _Link) -> tuple[_Link, _Link]:
    """Link the parts in a row that points to `before` and `after`, and return its ends."""
    previous = [before, *(last for _, last, _ in parts)]
    following = [*(first for first, _, _ in parts[1:]), after]
    for (first, last, old), left, right in zip(parts, previous, following, strict=False):
        if first is last:
            first.neighbours = [left, right]
        else:
            first.relink(old, left)
            last.relink(old, right)
    return parts[0][0], parts[-1][1]

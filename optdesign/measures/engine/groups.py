"""Groups of satellites, as arrays [group, member] of their numbers from 0."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from itertools import combinations

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign.core.arrays import Integers

_MOST_FOR_ALL_TRIPLES = 100


@dataclass(frozen=True)
class Selection:
    """Which groups count: all, or those that hold one of the first `designed` satellites, or else those that do not."""

    designed: int | None = None
    neighbours_only: bool = False

    def of(self, groups: Integers) -> Integers:
        if self.designed is None:
            return groups
        return np.asarray(groups[(reduce(np.minimum, groups.T) >= self.designed) == self.neighbours_only])


EVERY_GROUP = Selection()


@lru_cache(maxsize=16)
def subsets(satellites: int, size: int) -> Integers:
    if size == 2:
        return np.column_stack(np.triu_indices(satellites, 1))
    return np.array(list(combinations(range(satellites), size)), dtype=np.int64).reshape(-1, size)


@lru_cache(maxsize=16)
def ordered_pairs(satellites: int) -> Integers:
    return np.column_stack(np.nonzero(~np.eye(satellites, dtype=bool)))


@lru_cache(maxsize=16)
def everyone(satellites: int) -> Integers:
    return np.arange(satellites, dtype=np.int64)[None]


@inlined
def end_of_origin(groups: Integers, first: int) -> int:
    """Where the groups that begin with the same satellite as group `first` end. They can share work on it."""
    end = first + 1
    while end < len(groups) and groups[end, 0] == groups[first, 0]:
        end += 1
    return end


@lru_cache(maxsize=4)
def triples(satellites: int) -> Integers:
    """Each satellite with each pair of the others."""
    return np.concatenate([_triples_at(apex, satellites) for apex in range(satellites)])


def triples_in_parts(satellites: int) -> Iterator[Integers]:
    """The same, one satellite's at a time where there are many. Those of 1,000 would fill 12 GB."""
    if satellites <= _MOST_FOR_ALL_TRIPLES:
        return iter([triples(satellites)])
    return (_triples_at(apex, satellites) for apex in range(satellites))


def _triples_at(apex: int, satellites: int) -> Integers:
    others = subsets(satellites - 1, 2)
    return np.insert(others + (others >= apex), 0, apex, axis=1)


# What a measure may be of: the fewest satellites that it then needs, and its groups among a given number.
GROUPINGS: dict[str, tuple[int, Callable[[int], Integers]]] = {
    "satellite": (1, partial(subsets, size=1)),
    "pair": (2, partial(subsets, size=2)),
    "link": (2, ordered_pairs),
    "triple": (3, triples),
    "all": (1, everyone),
}
# The groupings in which neighbours can form a group without a designed satellite.
BETWEEN_SATELLITES = ("pair", "link", "triple")

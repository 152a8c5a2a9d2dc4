"""Groups of satellites, as arrays [group, member] of their numbers from 0."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations, permutations

import numpy as np

from optdesign._jit.compiling import inlined
from optdesign.core.arrays import Integers


@lru_cache(maxsize=16)
def subsets(satellites: int, size: int) -> Integers:
    return np.array(list(combinations(range(satellites), size)), dtype=np.int64).reshape(-1, size)


@lru_cache(maxsize=16)
def ordered_pairs(satellites: int) -> Integers:
    return np.array(list(permutations(range(satellites), 2)), dtype=np.int64).reshape(-1, 2)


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

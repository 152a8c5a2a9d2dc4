"""The two things that measures are made of: values at each instant, and a reduction of them over the span."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from typing import ClassVar

import numpy as np

from optdesign.arrays import Booleans, Floats, Integers
from optdesign.measures.interpolation import interpolate
from optdesign.measures.track import Track

# Items are taken in blocks of about this many values, which keeps them in cache and memory bounded.
BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class Needs:
    """What a track must hold, besides the satellites' positions."""

    velocity: bool = False
    reference: bool = False
    # Samples an orbit as a multiple of the usual; 0 asks for one an orbit, at any eccentricity.
    density: int = 1


class Tally(ABC):
    """A reduction under way, for one batch of designs. It is fed the span a chunk at a time."""

    @abstractmethod
    def add(self, track: Track) -> None: ...

    @abstractmethod
    def terms(self) -> Floats:
        """[design, term]. The result is the least or the greatest of them; a mean has one."""

    def again(self) -> bool:
        """Called after the last chunk: whether the span must be fed once more."""
        return False


class Reading(ABC):
    """One reduction of a track. Equal readings are worked out once, however many measures use them."""

    @property
    @abstractmethod
    def needs(self) -> Needs: ...

    @abstractmethod
    def start(self, designs: int, sectors: int) -> Tally:
        """With `sectors` 0 only the result matters. Otherwise a local search wants smooth terms: one for each item
        (a pair, say) in each of that many parts of the span."""


@dataclass(frozen=True)
class Signals:
    """Vectors [design, satellite, axis, time] that are smooth enough to interpolate, and what goes with them."""

    vectors: tuple[Floats, ...]
    times_s: Floats
    variables: Mapping[str, Floats]


class Series(ABC):
    """Values at each instant, one or more for each group of satellites."""

    needs: ClassVar[Needs] = Needs()
    # For values that follow the direction of a link: the most that they change for each degree that it turns.
    change_per_deg: ClassVar[float] = 0.0

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        return track.phase_space() if self.needs.velocity else (track.samples.position_km,)

    @abstractmethod
    def groups(self, satellites: int) -> Integers:
        """[group, member]: the satellites that each value depends on."""

    @abstractmethod
    def values(self, signals: Signals, groups: Integers) -> Floats:
        """[design, item, time], with the same number of items for each group, group after group."""

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        """The values, and after them any smooth series whose sign switches the values on and off.

        Samples that are all switched off say nothing of what lies between them; a margin does.
        """
        return (self.values(signals, groups),)

    def signals(self, track: Track) -> Signals:
        return Signals(self.vectors(track), track.times_s, track.variables)

    def blocks(self, signals: Signals, satellites: int) -> Iterator[tuple[Integers, Floats]]:
        """Groups and their values, a block at a time."""
        return ((block, self.values(signals, block)) for block in self.group_blocks(signals, satellites))

    def group_blocks(self, signals: Signals, satellites: int) -> Iterator[Integers]:
        groups = self.groups(satellites)
        size = max(1, BLOCK_VALUES // signals.times_s.shape[1] // 8)
        return (groups[first : first + size] for first in range(0, len(groups), size))

    def magnify(
        self, signals: Signals, groups: Integers, items: int, owners: Integers, ends: Floats, points: int
    ) -> tuple[Signals, tuple[Floats, ...]]:
        """Signals, and values and margins [stretch, 1, point] at more points, for stretches of single items.

        `owners` is [stretch, (design, item, ...)], and `ends` are sample numbers.
        """
        designs = np.ascontiguousarray(owners[:, 0])
        each = items // len(groups)
        members = groups[owners[:, 1] // each]
        fine = Signals(
            tuple(interpolate(vectors, designs, members, ends, points) for vectors in signals.vectors),
            self._times_s(signals, designs, ends, points),
            Rows(signals.variables, designs),
        )
        found = self.values_and_margins(fine, everyone(groups.shape[1]))
        if each > 1:
            found = tuple(part[np.arange(len(designs)), owners[:, 1] % each][:, None] for part in found)
        return fine, found

    def _times_s(self, signals: Signals, designs: Integers, ends: Floats, points: int) -> Floats:
        start_s, step_s = signals.times_s[designs, :1], signals.times_s[designs, 1:2] - signals.times_s[designs, :1]
        places = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * (np.arange(points) / (points - 1))
        return np.asarray(start_s + step_s * places)


@dataclass(frozen=True)
class SeriesReading(Reading):
    series: Series

    @property
    def needs(self) -> Needs:
        return self.series.needs


class Rows(Mapping[str, Floats]):
    """Chosen rows of each variable, picked only when one is read."""

    def __init__(self, variables: Mapping[str, Floats], rows: Integers | slice) -> None:
        self._variables, self._rows = variables, rows

    def __getitem__(self, name: str) -> Floats:
        return self._variables[name][self._rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)


def unless_noise(owners: Integers, groups: Integers, items: int, samples: int) -> Booleans | slice:
    """The stretches of designs that are worth a closer look.

    Dips, corners and close passes are few. A design with more stretches than that shows noise, which would multiply
    them without end.
    """
    most = max(samples, 64) * (items + math.comb(groups.shape[1], 2))
    return slice(None) if len(owners) <= most else np.bincount(owners[:, 0])[owners[:, 0]] <= most


@lru_cache(maxsize=16)
def subsets(satellites: int, size: int) -> Integers:
    return np.array(list(combinations(range(satellites), size)), dtype=np.int64).reshape(-1, size)


@lru_cache(maxsize=16)
def ordered_pairs(satellites: int) -> Integers:
    return np.array(list(permutations(range(satellites), 2)), dtype=np.int64).reshape(-1, 2)


@lru_cache(maxsize=16)
def everyone(satellites: int) -> Integers:
    return np.arange(satellites, dtype=np.int64)[None]

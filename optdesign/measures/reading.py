"""The two things that measures are made of: values at each instant, and a reduction of them over the span."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations
from typing import ClassVar

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.dynamics.steady import SteadyChange
from optdesign.measures.track import Track

# Items are taken in blocks of about this many values, which keeps them in cache and memory bounded.
BLOCK_VALUES = 2**18


@dataclass(frozen=True)
class Needs:
    """What a track must hold, besides the satellites' positions."""

    velocity: bool = False
    reference: bool = False
    # Samples an orbit as a multiple of the usual. 0 is for mean elements: one an orbit, at any eccentricity.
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

    def steady_terms(self, change: SteadyChange, period_s: Floats, orbits: float) -> Floats:
        """The terms without a flight. Only for a reading whose `needs` have a density of 0."""
        raise NotImplementedError


@dataclass(frozen=True)
class Signals:
    """Vectors [design, satellite, axis, time] that are smooth enough to interpolate, and what goes with them."""

    vectors: tuple[Floats, ...]
    # Gives [design, time]. Few series need the times, so they are worked out on demand.
    times_s: Callable[[], Floats]
    variables: Mapping[str, Floats]


class Series(ABC):
    """Values at each instant, one or more for each group of satellites."""

    needs: ClassVar[Needs] = Needs()
    # For values that follow the direction of a link: the most that they change for each degree that it turns.
    change_per_deg: ClassVar[float] = 0.0
    # Whether the values are like a distance, which has a corner at 0 though its square has none.
    is_distance: ClassVar[bool] = False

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
        return Signals(self.vectors(track), lambda: track.times_s, track.variables)

    def blocks(self, signals: Signals, satellites: int) -> Iterator[tuple[Integers, Floats]]:
        """Groups and their values, a block at a time."""
        return ((block, self.values(signals, block)) for block in self.group_blocks(signals, satellites))

    def group_blocks(self, signals: Signals, satellites: int) -> Iterator[Integers]:
        groups = self.groups(satellites)
        size = max(1, BLOCK_VALUES // signals.vectors[0].shape[3] // 8)
        return (groups[first : first + size] for first in range(0, len(groups), size))


class LinkAngle(Series):
    """An angle in degrees between two directions, of which one or both are links.

    Its extremes are sought in the squared chord between them, which costs less and has no corner at 0.
    """

    change_per_deg = 1.0

    @abstractmethod
    def squared_chords(self, signals: Signals, groups: Integers) -> Floats: ...

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return chords_to_deg(self.squared_chords(signals, groups))


def chords_to_deg(squared_chords: Floats) -> Floats:
    return np.asarray((360 / math.pi) * np.arcsin(0.5 * np.sqrt(np.clip(squared_chords, 0, 4))))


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


@lru_cache(maxsize=16)
def subsets(satellites: int, size: int) -> Integers:
    return np.array(list(combinations(range(satellites), size)), dtype=np.int64).reshape(-1, size)


@lru_cache(maxsize=16)
def ordered_pairs(satellites: int) -> Integers:
    return np.array(list(permutations(range(satellites), 2)), dtype=np.int64).reshape(-1, 2)


@lru_cache(maxsize=16)
def everyone(satellites: int) -> Integers:
    return np.arange(satellites, dtype=np.int64)[None]

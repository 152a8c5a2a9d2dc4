"""The rows of ephemeris files, made a block of time at a time so that memory does not grow with the span."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import States

INTERPOLATION_DEGREE = 7
_BLOCK_STATES = 200_000
_MOST_BLOCK_TIMES = 20_000


class Segment(NamedTuple):
    """The times of a run of rows that may be interpolated together. `inner_s` can be a view of a shared grid."""

    start_s: float
    inner_s: Floats
    stop_s: float

    @property
    def rows(self) -> int:
        return len(self.inner_s) + 2

    @property
    def degree(self) -> int:
        """The degree of interpolation that its rows allow."""
        return min(INTERPOLATION_DEGREE, self.rows - 1)

    def within(self, first_s: float, last_s: float) -> Floats:
        """Its times from `first_s` to `last_s`, both included."""
        inner_s = self.inner_s[self.inner_s.searchsorted(first_s) : self.inner_s.searchsorted(last_s, "right")]
        times_s = np.concatenate([[self.start_s], inner_s, [self.stop_s]])
        return times_s[(first_s <= times_s) & (times_s <= last_s)]


class Block(NamedTuple):
    """Some times, their states [satellite, time], and for each satellite its segments then and their rows in it."""

    times_s: Floats
    states: States
    parts: Iterator[list[tuple[Segment, Integers]]]


@dataclass(frozen=True)
class Ephemeris:
    """Satellites over time.

    Attributes
    ----------
    times_s : ndarray
        The times of all the satellites' rows, rising.
    segments : sequence of sequence of Segment
        For each satellite, in order. Each begins where the one before ends.
    propagate : callable
        From times to GCRF states [satellite, time], which at a burn are those before it. Each call's times follow the
        last call's, so an ephemeris can be written only once.
    """

    times_s: Floats
    segments: Sequence[Sequence[Segment]]
    propagate: Callable[[Floats], States]

    def blocks(self) -> Iterator[Block]:
        """Propagate through the span."""
        size = min(_MOST_BLOCK_TIMES, max(1, _BLOCK_STATES // len(self.segments)))
        stops_s = [np.array([each.stop_s for each in own]) for own in self.segments]
        for first in range(0, len(self.times_s), size):
            times_s = self.times_s[first : first + size]
            yield Block(times_s, self.propagate(times_s), self._parts(times_s, stops_s))

    def _parts(self, times_s: Floats, stops_s: Sequence[Floats]) -> Iterator[list[tuple[Segment, Integers]]]:
        for own, own_stops_s in zip(self.segments, stops_s, strict=True):
            met = own[own_stops_s.searchsorted(times_s[0]) : own_stops_s.searchsorted(times_s[-1], "right") + 1]
            yield [(each, times_s.searchsorted(each.within(times_s[0], times_s[-1]))) for each in met]

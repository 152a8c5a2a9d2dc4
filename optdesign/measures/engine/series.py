"""Series: a measure's values at each instant, before they are reduced over the span."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.measures.engine.groups import EVERY_GROUP, Selection
from optdesign.measures.engine.reduction import Needs, Reduction
from optdesign.measures.screening import Screen
from optdesign.measures.track import Track

# Items are taken in blocks of about this many values, which keeps them in cache and memory bounded.
BLOCK_VALUES = 2**18
_FEWEST_SCREENED = 2000


@dataclass(frozen=True)
class Signals:
    """Vectors [design, satellite, axis, time] that are smooth enough to interpolate, and what goes with them."""

    vectors: tuple[Floats, ...]
    # Gives [design, time]. Few series need the times, so they are worked out on demand.
    times_s: Callable[[], Floats]
    variables: Mapping[str, Floats]

    def of_design(self, design: int) -> Signals:
        row = slice(design, design + 1)
        return Signals(
            tuple(each[row] for each in self.vectors), lambda: self.times_s()[row], Rows(self.variables, row)
        )


@dataclass(frozen=True, eq=False)
class Series(ABC):
    """Values at each instant, one or more for each group of satellites."""

    selection: Selection = field(default=EVERY_GROUP, kw_only=True)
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

    def groups_in_parts(self, satellites: int) -> Iterator[Integers]:
        """The same groups in the same order, in several arrays if they are too many to hold at once."""
        return iter([self.groups(satellites)])

    def screen(self, signals: Signals) -> Screen | None:
        """For a distance between pairs, and the signals of one design: what rules out most pairs at little cost."""
        return None

    @abstractmethod
    def values(self, signals: Signals, groups: Integers) -> Floats:
        """[design, item, time], with the same number of items for each group, group after group."""

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        """The values, and after them any smooth series whose sign switches the values on and off.

        Samples that are all switched off say nothing of what lies between them; a margin does.
        """
        return (self.values(signals, groups),)

    def refined(self, signals: Signals, groups: Integers, owners: Integers, ends: Floats) -> Floats | None:
        """What `intervals.refine` would give an extremum to search, if the series has a quicker way to it."""
        return None

    def setters(self, instant: Signals, group: Integers) -> Integers:
        """The satellites that set a group's value, given the signals of its members alone at that one instant."""
        return group

    def signals(self, track: Track) -> Signals:
        return Signals(self.vectors(track), lambda: track.times_s, track.variables)

    def blocks(self, signals: Signals, satellites: int) -> Iterator[tuple[Integers, Floats]]:
        """Groups and their values, a block at a time."""
        return ((block, self.values(signals, block)) for block in self.group_blocks(signals, satellites))

    def group_blocks(self, signals: Signals, satellites: int) -> Iterator[Integers]:
        for groups in self.groups_in_parts(satellites):
            yield from _in_blocks(self.selection.of(groups), signals)

    def is_screened(self, satellites: int) -> bool:
        """Whether it has a screen, and enough pairs to be worth one."""
        return type(self).screen is not Series.screen and len(self.groups(satellites)) >= _FEWEST_SCREENED

    def screened_blocks(self, signals: Signals, satellites: int, sign: int, least: Floats) -> Iterator[Integers]:
        """For one design, the blocks of those pairs whose values times `sign` may go below the one number in `least`.

        The caller lowers that as it goes, which rules out more.
        """
        # Without the reference point, which is there only if another measure needs it.
        screen = self.screen(replace(signals, vectors=tuple(each[:, :satellites] for each in signals.vectors)))
        assert screen is not None
        for pairs in screen.survivors(self.selection.of(self.groups(satellites)), sign, least):
            yield from _in_blocks(pairs, signals)


def _in_blocks(groups: Integers, signals: Signals) -> Iterator[Integers]:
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
class SeriesReduction(Reduction):
    series: Series

    @property
    def needs(self) -> Needs:
        return self.series.needs

    def among(self, selection: Selection) -> Reduction:
        return replace(self, series=replace(self.series, selection=selection))

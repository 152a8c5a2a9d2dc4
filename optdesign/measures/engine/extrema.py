"""The minimum or maximum of a series over time, refined between samples.

Each local minimum that could be the global one is resolved by a quartic where the samples show that one fits, and is
otherwise resampled more finely and searched again. A close pass turns a link so fast that the samples may show no local
minimum, so close passes are resampled too.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign._jit.simd import LANES
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.measures.engine.close_passes import find_close_passes, may_pass_close
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.intervals import WHOLE_TRACK, Intervals, intervals_of, noise_filter, refine
from optdesign.measures.engine.local_minima import ExtremumGoal, search_local_minima
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.engine.series import LinkAngle, SeriesReduction, Signals, chords_to_deg
from optdesign.measures.track import Track

_MAX_DEPTH = 10
# The step that holds an extreme is sampled at this many points, and so again round the best, to find its time.
_ZOOM_POINTS, _ZOOMS = 65, 3


@dataclass(frozen=True)
class Extremum(SeriesReduction):
    """The minimum or maximum of a series over time and over its items.

    Parameters
    ----------
    series : Series
        The values to search.
    sign : int
        1 for the minimum, -1 for the maximum.
    tolerance : float
        The absolute error allowed, in the series' unit. A relative error of 1e-8 is allowed on top of it.
    """

    sign: int
    tolerance: float

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _ExtremumAccumulator(self, designs, sectors)


class _ExtremumAccumulator(Accumulator):
    def __init__(self, reduction: Extremum, designs: int, sectors: int) -> None:
        self._series = reduction.series
        self._designs = designs
        self._sectors = sectors
        chords = isinstance(reduction.series, LinkAngle)
        self._goal = ExtremumGoal(
            float(reduction.sign), math.radians(reduction.tolerance) if chords else reduction.tolerance, chords
        )
        # Least signed values so far, [design, item, sector], for each block of items.
        self._least: dict[int, Floats] = {}
        # In their place if there are no sectors, or no group is selected.
        self._overall = np.full((designs, 1, 1), np.inf)

    def add(self, track: Track) -> None:
        signals = self._series.signals(track)
        if self._series.change_per_deg and signals.vectors[0] is track.samples.position_km:
            passing = track.of_positions(may_pass_close)
        else:
            passing = np.full(self._designs, bool(self._series.change_per_deg))
        if not self._sectors and self._series.is_screened(track.satellites):
            for design, least in enumerate(self._overall[:, None]):
                own = signals.of_design(design)
                for groups in self._series.screened_blocks(own, track.satellites, int(self._goal.sign), least):
                    self._add_block(own, groups, self._values(own, groups)[0], passing[design : design + 1], least)
            return
        for block, groups in enumerate(self._series.group_blocks(signals, track.satellites)):
            (values,) = self._values(signals, groups)
            if self._sectors and block not in self._least:
                self._least[block] = np.full((self._designs, values.shape[1], self._sectors), np.inf)
            self._add_block(signals, groups, values, passing, self._least[block] if self._sectors else self._overall)

    def _add_block(self, signals: Signals, groups: Integers, values: Floats, passing: Booleans, least: Floats) -> None:
        _, items, samples = values.shape
        intervals, minima = self._search(values, signals, groups, WHOLE_TRACK, passing, least)
        for _ in range(_MAX_DEPTH):
            if (kept := noise_filter(intervals, groups, items, samples)) is not None:
                intervals, minima = intervals.only(kept), int(kept[:minima].sum())
            if not len(intervals.owners):
                break
            # A pass at a local minimum has its own interval, and those follow the minima.
            passing = np.arange(len(intervals.owners)) >= minima
            fine, values = self._refine(signals, groups, items, intervals, minima < len(passing))
            intervals, minima = self._search(values, fine, everyone(groups.shape[1]), intervals, passing, least)

    def _refine(
        self, signals: Signals, groups: Integers, items: int, intervals: Intervals, has_passes: bool
    ) -> tuple[Signals, Floats]:
        """The signals in the intervals, as far as a search for close passes needs them, and the values."""
        values = self._series.refined(signals, groups, *intervals)
        if values is None:
            fine, (values,) = refine(self._values, signals, groups, items, intervals, LANES)
            return fine, values
        links = replace(signals, vectors=signals.vectors[:1])
        return refine(lambda *_: (), links, groups, items, intervals, LANES)[0] if has_passes else links, values

    def _values(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        series = self._series
        return ((series.squared_chords if isinstance(series, LinkAngle) else series.values)(signals, groups),)

    def _search(
        self, values: Floats, signals: Signals, groups: Integers, rows: Intervals, passing: Booleans, least: Floats
    ) -> tuple[Intervals, int]:
        """Return the intervals to refine, and how many hold local minima. Those come before the close passes.

        Only the rows that are `passing` are searched for close passes.
        """
        brackets = found = search_local_minima(values, self._goal, rows.owners, least)
        if (slope := self._series.change_per_deg) and passing.any():
            passes = find_close_passes(
                values, self._goal, rows.owners, least, signals.vectors[0], groups, slope, passing
            )
            brackets = np.concatenate([brackets, passes]) if len(passes) else brackets
        return intervals_of(brackets, rows, values.shape[2]) if len(brackets) else WHOLE_TRACK, len(found)

    def terms(self) -> Floats:
        blocks = [least.reshape(self._designs, -1) for least in self._least.values() or [self._overall]]
        found = self._goal.sign * (blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1))
        return chords_to_deg(found) if self._goal.chords else found


class _Search(NamedTuple):
    """The values of one search, which are of `rows` in the chunk with these signals and groups."""

    signals: Signals
    groups: Integers
    items: int
    values: Floats
    rows: Intervals


class LocatingAccumulator(_ExtremumAccumulator):
    """Finds one design's extreme as usual, and keeps the search that last improved on it, to say where it lies."""

    def __init__(self, reduction: Extremum) -> None:
        super().__init__(reduction, designs=1, sectors=0)
        self._decisive: _Search | None = None

    def _search(
        self, values: Floats, signals: Signals, groups: Integers, rows: Intervals, passing: Booleans, least: Floats
    ) -> tuple[Intervals, int]:
        if rows is WHOLE_TRACK:
            self._chunk = signals, groups, values.shape[1]
        before = least.item()
        found = super()._search(values, signals, groups, rows, passing, least)
        if least.item() < before:
            self._decisive = _Search(*self._chunk, values, rows)
        return found

    def place(self) -> tuple[Integers, float] | None:
        """The satellites and the time in s of the extreme, once the whole span has been added."""
        if self._decisive is None:
            return None
        signals, groups, items, values, rows = self._decisive
        interval = self._least_step(values, rows)
        for _ in range(_ZOOMS):
            fine, (values,) = refine(self._values, signals, groups, items, interval, _ZOOM_POINTS)
            best = int(np.argmin(self._goal.sign * values))
            bracket = [0, 0, 0, max(best - 1, 0), min(best + 1, _ZOOM_POINTS - 1)]
            interval = intervals_of(np.array([bracket]), interval, _ZOOM_POINTS)
        time_s = fine.times_s()[:, best, None]
        instant = Signals(tuple(each[..., best, None].copy() for each in fine.vectors), lambda: time_s, fine.variables)
        group = groups[interval.owners[0, 1] // (items // len(groups))]
        return self._series.setters(instant, group), time_s.item()

    def _least_step(self, values: Floats, rows: Intervals) -> Intervals:
        """The step with the least value, found by searching again with each step as a sector of its own."""
        least = np.full((*values.shape[:2], values.shape[2] - 1), np.inf)
        search_local_minima(values, self._goal, WHOLE_TRACK.owners, least)
        row, item, step = np.unravel_index(np.argmin(least), least.shape)
        return intervals_of(np.array([[row, item, 0, step, step + 1]]), rows, values.shape[2])

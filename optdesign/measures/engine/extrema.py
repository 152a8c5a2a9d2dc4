"""The least or greatest of a series, refined between samples.

Every dip that might hold the least value is either settled by a polynomial, where the samples show that one fits, or
magnified and searched again. A close pass turns a link too fast for the samples to show a dip, so it is magnified too.
"""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.close_passes import find_close_passes
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.intervals import WHOLE, Stretches, magnify, stretches_of, unless_noise
from optdesign.measures.engine.local_minima import Quest, search_dips
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.engine.series import LinkAngle, SeriesReduction, Signals, chords_to_deg
from optdesign.measures.track import Track

_MAX_DEPTH = 10


@dataclass(frozen=True)
class Extremum(SeriesReduction):
    """The least value (`sign` 1) or the greatest (-1), to within `tolerance` plus a hundred-millionth of itself."""

    sign: int
    tolerance: float

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _ExtremumAccumulator(self, designs, sectors)


class _ExtremumAccumulator(Accumulator):
    def __init__(self, reduction: Extremum, designs: int, sectors: int) -> None:
        self._series, self._designs, self._sectors = reduction.series, designs, sectors
        chords = isinstance(reduction.series, LinkAngle)
        self._quest = Quest(
            float(reduction.sign), math.radians(reduction.tolerance) if chords else reduction.tolerance, chords
        )
        # Least signed values so far, [design, item, sector], for each block of items; or one for all.
        self._least: dict[int, Floats] = {}

    def add(self, track: Track) -> None:
        signals = self._series.signals(track)
        for block, groups in enumerate(self._series.group_blocks(signals, track.satellites)):
            (values,) = self._values(signals, groups)
            _, items, samples = values.shape
            key, shape = (block, (items, self._sectors)) if self._sectors else (0, (1, 1))
            if key not in self._least:
                self._least[key] = np.full((self._designs, *shape), np.inf)
            least = self._least[key]
            stretches, dips = self._search(values, signals, groups, WHOLE, 0, least)
            for _ in range(_MAX_DEPTH):
                if (kept := unless_noise(stretches, groups, items, samples)) is not None:
                    stretches, dips = stretches.only(kept), int(kept[:dips].sum())
                if not len(stretches.owners):
                    break
                fine, (values,) = magnify(self._values, signals, groups, items, stretches, LANES)
                stretches, dips = self._search(values, fine, everyone(groups.shape[1]), stretches, dips, least)

    def _values(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        series = self._series
        return ((series.squared_chords if isinstance(series, LinkAngle) else series.values)(signals, groups),)

    def _search(
        self, values: Floats, signals: Signals, groups: Integers, rows: Stretches, dips: int, least: Floats
    ) -> tuple[Stretches, int]:
        """The stretches to magnify, and how many at their start are dips. A close pass in a dip has its own stretch."""
        spots = found = search_dips(values, self._quest, rows.owners, least)
        if (slope := self._series.change_per_deg) and dips < len(values):
            passes = find_close_passes(values, self._quest, rows.owners, least, signals.vectors[0], groups, slope, dips)
            spots = np.concatenate([spots, passes]) if len(passes) else spots
        return stretches_of(spots, rows, values.shape[2]) if len(spots) else WHOLE, len(found)

    def terms(self) -> Floats:
        blocks = [least.reshape(self._designs, -1) for least in self._least.values()]
        found = self._quest.sign * (blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1))
        return chords_to_deg(found) if self._quest.chords else found

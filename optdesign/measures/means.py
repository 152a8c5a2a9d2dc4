"""The mean of a series over time and over its items, by Boole's rule, magnified round corners and steps."""

from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import inlined, kernel
from optdesign.measures.reading import SeriesReading, Tally, unless_noise
from optdesign.measures.track import Track

PANEL = 4
_POINTS = 4 * PANEL + 1
_MAX_DEPTH = 10
# The sixth difference at a corner that spoils an orbit's mean by about a fifth of the tolerance, in tolerances.
_ROUGH = 100.0
# That is for an orbit of this many steps. A corner counts for more in a shorter stretch.
_USUAL_STEPS = 48
# A margin that rests at 0 bends by less than this through rounding.
_LEAST_BEND = 1e-6


@dataclass(frozen=True)
class Mean(SeriesReading):
    """Good to `tolerance` times max(1, |mean|)."""

    tolerance: float
    # A series that jumps is magnified even for a local search, which would otherwise see stairs.
    jumps: bool = False

    def start(self, designs: int, sectors: int) -> Tally:
        return _MeanTally(self, designs, refine=self.jumps or sectors == 0)


class _MeanTally(Tally):
    def __init__(self, reading: Mean, designs: int, refine: bool) -> None:
        self._reading, self._refine = reading, refine
        self._integral, self._weight = np.zeros(designs), np.zeros(designs)

    def add(self, track: Track) -> None:
        series = self._reading.series
        signals = series.signals(track)
        step_s = track.times_s[:, 1] - track.times_s[:, 0]
        for groups in series.group_blocks(signals, track.satellites):
            found = series.values_and_margins(signals, groups)
            _, items, samples = found[0].shape
            sums = _integrate(found[0])
            if self._refine:
                limit = _ROUGH * self._reading.tolerance * min(1, (samples - 1) / _USUAL_STEPS)
                limits = limit * np.maximum(1, np.abs(sums) / (items * (samples - 1)))
                owners, ends = _take_out_rough_panels(found, _NO_OWNERS, _NO_ENDS, limits, sums)
                for depth in range(_MAX_DEPTH, 0, -1):
                    if not len(owners):
                        break
                    found = series.magnify(signals, groups, items, owners, ends, _POINTS)[1]
                    np.add.at(sums, owners[:, 0], _integrate(found[0]) * (ends[:, 1] - ends[:, 0]) / (_POINTS - 1))
                    if depth > 1:
                        kept = unless_noise(owners, groups, items, samples)
                        found = tuple(part[kept] for part in found)
                        owners, ends = _take_out_rough_panels(found, owners[kept], ends[kept], limits, sums)
            self._integral += sums * step_s
            self._weight += items * (samples - 1) * step_s

    def terms(self) -> Floats:
        return (self._integral / self._weight)[:, None]


_NO_OWNERS, _NO_ENDS = np.empty((0, 2), dtype=np.int64), np.empty((0, 2))


@inlined
def _boole(v: Floats, k: int) -> float:
    return float(14 * (v[k] + v[k + 4]) + 64 * (v[k + 1] + v[k + 3]) + 24 * v[k + 2]) / 45


@inlined
def _sixth_difference(v: Floats, k: int) -> float:
    return float(abs(v[k] + v[k + 6] - 6 * (v[k + 1] + v[k + 5]) + 15 * (v[k + 2] + v[k + 4]) - 20 * v[k + 3]))


@inlined
def _may_hide_a_switch(margin: Floats, k: int) -> bool:
    """Whether a margin may turn back within a step of sample `k + 1`, and cross 0 close to the turn."""
    before, here, after = margin[k], margin[k + 1], margin[k + 2]
    bend = abs(before - 2 * here + after)
    nearest = max(min(abs(before), abs(here), abs(after)), _LEAST_BEND)
    return bool((abs(after - before) < 3 * bend) & (nearest < bend))


@kernel
def _integrate(values: Floats) -> Floats:
    """[row]: the integral over samples, summed over items."""
    rows, items, samples = values.shape
    sums, over_items = np.zeros(rows), np.empty(samples)
    for row in range(rows):
        over_items[:] = 0.0
        for item in range(items):
            for t in range(samples):
                over_items[t] += values[row, item, t]
        for panel in range(samples // PANEL):
            sums[row] += _boole(over_items, PANEL * panel)
    return sums


@kernel
def _take_out_rough_panels(
    values_and_margins: tuple[Floats, ...], owners: Integers, ends: Floats, limits: Floats, sums: Floats
) -> tuple[Integers, Floats]:
    """Subtract from `sums` the panels that a polynomial does not fit, or that may hide a switch, and return them.

    Rows of the values are designs, or, if `owners` is not empty, the panels that the last call returned.
    """
    values = values_and_margins[0]
    rows, items, samples = values.shape
    magnified = len(owners) > 0
    found = [(0, 0, 0.0, 0.0) for _ in range(0)]
    for row in range(rows):
        start, step = (ends[row, 0], (ends[row, 1] - ends[row, 0]) / (samples - 1)) if magnified else (0.0, 1.0)
        for item in range(items):
            design, own = (owners[row, 0], owners[row, 1]) if magnified else (row, item)
            v, limit = values[row, item], limits[design] / step
            # Only one difference reaches a corner in the first or the last step, and weakly.
            rough_start = 8 * _sixth_difference(v, 0) > limit
            rough_end = 8 * _sixth_difference(v, samples - 7) > limit
            count = 0
            for k in range(samples - 6):
                count += _sixth_difference(v, k) > limit
            switches = 0
            for layer in range(1, len(values_and_margins)):
                margin = values_and_margins[layer][row, item]
                for k in range(samples - 2):
                    switches += _may_hide_a_switch(margin, k)
            if not (count or switches or rough_start or rough_end):
                continue
            for first in range(0, samples - 1, PANEL):
                rough = (rough_start and first == 0) or (rough_end and first + PANEL == samples - 1)
                for k in range(max(first - 3, 0), min(first + 2, samples - 6)):
                    rough |= _sixth_difference(v, k) > limit
                for layer in range(1, len(values_and_margins) if switches else 1):
                    for k in range(max(first - 1, 0), min(first + PANEL, samples - 2)):
                        rough |= _may_hide_a_switch(values_and_margins[layer][row, item], k)
                if rough:
                    sums[design] -= _boole(v, first) * step
                    found.append((design, own, start + first * step, start + (first + PANEL) * step))
    next_owners, next_ends = np.empty((len(found), 2), dtype=np.int64), np.empty((len(found), 2))
    for k, panel in enumerate(found):
        next_owners[k, 0], next_owners[k, 1], next_ends[k, 0], next_ends[k, 1] = panel
    return next_owners, next_ends

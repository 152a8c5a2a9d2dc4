"""The mean of a series over time and over its items, by Boole's rule, magnified round corners and steps."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import LANES, Lanes, first_lane, lanes_less, sum_of_lanes
from optdesign._jit.time_series import load_values
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.corners import mend_corners
from optdesign.measures.engine.intervals import (
    WHOLE,
    Stretches,
    add_spot,
    magnify,
    stretches_of,
    unless_noise,
    with_room,
)
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.engine.series import SeriesReduction, Signals
from optdesign.measures.engine.weighting import Weighted
from optdesign.measures.track import Track

PANEL = 4
_BOOLE_WEIGHTS = np.tile([28 / 45, 64 / 45, 24 / 45, 64 / 45], LANES // PANEL)
# The most whole panels that fit in one run of lanes.
_POINTS = LANES - PANEL + 1
_MAX_DEPTH = 13
# The sixth difference at a corner that spoils an orbit's mean by about a fifth of the tolerance, in tolerances.
_ROUGH = 100.0
# That is for an orbit of this many steps. A corner counts for more in a shorter stretch.
_USUAL_STEPS = 48
# A margin that rests at 0 bends by less than this through rounding.
_LEAST_BEND = 1e-6


@dataclass(frozen=True)
class Mean(SeriesReduction):
    """Good to `tolerance` times max(1, |mean|)."""

    tolerance: float
    # A series that jumps is magnified even for a local search, which would otherwise see stairs.
    jumps: bool = False

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _MeanAccumulator(self, designs, refine=self.jumps or sectors == 0)


class _MeanAccumulator(Accumulator):
    def __init__(self, reduction: Mean, designs: int, refine: bool) -> None:
        self._reduction, self._refine = reduction, refine
        self._integral, self._weight = np.zeros(designs), np.zeros(designs)

    def add(self, track: Track) -> None:
        series = self._reduction.series
        signals = series.signals(track)
        step_s = track.times_s[:, 1] - track.times_s[:, 0]
        for groups in series.group_blocks(signals, track.satellites):
            sums, steps = self._sums(signals, groups)
            self._integral += sums * step_s
            self._weight += steps * step_s

    def _sums(self, signals: Signals, groups: Integers) -> tuple[Floats, int]:
        """[design]: the integral over the steps of all these groups' items; and the count of those steps."""
        series, gain = self._reduction.series, 0.0
        if isinstance(series, Weighted):
            inner, gain = series.inner.values(signals, groups), series.corner_gain
            found = series.weight.apply(inner)
        else:
            found = series.values_and_margins(signals, groups)
        _, items, samples = found[0].shape
        sums, steps = _integrate(found[0]), items * (samples - 1)
        if not self._refine:
            return sums, steps
        limit = _ROUGH * self._reduction.tolerance * min(1, (samples - 1) / _USUAL_STEPS)
        limits, stretches = limit * np.maximum(1, np.abs(sums) / steps), WHOLE
        for depth in range(_MAX_DEPTH):
            spots = _rough_panels(found, stretches, limits)
            if gain and not depth:
                spots = spots[: mend_corners(inner, gain, spots, limits, sums)]
            rough = stretches_of(spots, stretches, found[0].shape[2])
            if (kept := unless_noise(rough, groups, items, samples)) is not None:
                spots, rough = spots[kept], rough.only(kept)
            if not len(spots):
                break
            coarse, stretches = found[0], rough
            found = magnify(series.values_and_margins, signals, groups, items, stretches, _POINTS)[1]
            _replace_panels(coarse, spots, _integrate(found[0]), stretches, sums)
        return sums, steps

    def terms(self) -> Floats:
        return (self._integral / self._weight)[:, None]


@kernel
def _integrate(values: Floats) -> Floats:
    """[row]: the integral over samples, summed over items."""
    rows, items, samples = values.shape
    sums, weights = np.empty(rows), load_at(_BOOLE_WEIGHTS, 0, LANES)
    for row in range(rows):
        total, ends = 0 * weights, 0.0
        for item in range(items):
            ends += values[row, item, 0] + values[row, item, samples - 1]
            for t in range(0, samples, LANES):
                total += load_values(values, row, item, t)
        sums[row] = sum_of_lanes(total * weights) - ends * (14 / 45)
    return sums


@kernel
def _replace_panels(coarse: Floats, spots: Integers, fine_sums: Floats, panels: Stretches, sums: Floats) -> None:
    for k in range(len(spots)):
        row, item, t = spots[k, 0], spots[k, 1], spots[k, 3]
        outer, inner = (
            coarse[row, item, t] + coarse[row, item, t + 4],
            coarse[row, item, t + 1] + coarse[row, item, t + 3],
        )
        boole = (14 * outer + 64 * inner + 24 * coarse[row, item, t + 2]) / 45
        width = panels.ends[k, 1] - panels.ends[k, 0]
        sums[panels.owners[k, 0]] += (fine_sums[k] / (_POINTS - 1) - boole / PANEL) * width


@inlined
def _sixth_differences(values: Floats, offset: int, count: int) -> Lanes:
    total = load_at(values, offset, count) + load_at(values, offset + 6, count)
    total -= 6 * (load_at(values, offset + 1, count) + load_at(values, offset + 5, count))
    total += 15 * (load_at(values, offset + 2, count) + load_at(values, offset + 4, count))
    return abs(total - 20 * load_at(values, offset + 3, count))


@inlined
def _hidden_switches(margins: Floats, offset: int, count: int) -> int:
    """A bit for each three samples in which a margin may turn back, and cross 0 close to the turn."""
    before, here = load_at(margins, offset, count), load_at(margins, offset + 1, count)
    after = load_at(margins, offset + 2, count)
    bend = abs(before - 2 * here + after)
    near = lanes_less(abs(before), bend) | lanes_less(abs(here), bend) | lanes_less(abs(after), bend)
    return int(near & lanes_less(abs(after - before), 3 * bend) & lanes_less(_LEAST_BEND, bend))


@inlined
def _mark(rough: Integers, stamp: int, bits: int, start: int, reach_back: int, reach_on: int) -> None:
    """Stamp the panels that hold the samples a little after each bit."""
    while bits:
        k, bits = start + first_lane(bits), bits & (bits - 1)
        rough[(k + reach_back) // PANEL] = rough[(k + reach_on) // PANEL] = stamp


@inlined
def _mark_item(layers: tuple[Floats, ...], offset: int, limit: float, rough: Integers) -> bool:
    """Stamp with `offset` the rough panels of the item that starts there, and say whether there are any."""
    samples, any_bits = layers[0].shape[2], 0
    for start in range(0, samples - 6, LANES):
        count = samples - 6 - start
        differences = _sixth_differences(layers[0], offset + start, count)
        slight = lanes_less(limit / 8, differences)
        if not slight:
            continue
        bits = lanes_less(limit, differences)
        _mark(rough, offset, bits, start, 2, 3)
        # Only one difference reaches a corner in the first or the last step, and weakly.
        if start == 0 and slight & 1:
            rough[0], bits = offset, 1
        if count <= LANES and slight >> (count - 1):
            rough[samples // PANEL - 1], bits = offset, 1
        any_bits |= bits
    for layer in range(1, len(layers)):
        for start in range(0, samples - 2, LANES):
            bits = _hidden_switches(layers[layer], offset + start, samples - 2 - start)
            _mark(rough, offset, bits, start, 0, 1)
            any_bits |= bits
    return any_bits != 0


@kernel
def _rough_panels(values_and_margins: tuple[Floats, ...], parents: Stretches, limits: Floats) -> Integers:
    """The spots (see `stretches_of`) of panels that a polynomial does not fit, or that may hide a switch."""
    rows, items, samples = values_and_margins[0].shape
    rough, spots, used = np.full(samples // PANEL, -1), np.empty((2 * rows, 5), dtype=np.int64), 0
    for row in range(rows):
        if len(parents.owners):
            limit = limits[parents.owners[row, 0]] * (samples - 1) / (parents.ends[row, 1] - parents.ends[row, 0])
        else:
            limit = limits[row]
        if used + items * len(rough) > len(spots):
            spots = with_room(spots, used, items * len(rough))
        for item in range(items):
            offset = (row * items + item) * samples
            if _mark_item(values_and_margins, offset, limit, rough):
                for panel in range(len(rough)):
                    if rough[panel] == offset:
                        used = add_spot(spots, used, row, item, 0, PANEL * panel, PANEL * (panel + 1))
    return spots[:used]

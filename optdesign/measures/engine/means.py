"""The mean of a series over time and over its items, by Boole's rule with adaptive refinement at corners and jumps."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import LANES, Lanes, first_lane, lanes_less, sum_of_lanes
from optdesign._jit.time_series import load_values
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.corners import correct_corners
from optdesign.measures.engine.intervals import (
    WHOLE_TRACK,
    Intervals,
    add_bracket,
    intervals_of,
    noise_filter,
    refine,
    with_capacity,
)
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.engine.series import SeriesReduction, Signals
from optdesign.measures.engine.weighting import Weighted
from optdesign.measures.track import Track

# The steps in one panel of Boole's rule.
PANEL = 4
_BOOLE_WEIGHTS = np.tile([28 / 45, 64 / 45, 24 / 45, 64 / 45], LANES // PANEL)
# The most whole panels that fit in one SIMD load.
_POINTS = LANES - PANEL + 1
_FIRST_OF_EACH_PANEL = sum(1 << lane for lane in range(0, LANES, PANEL))
_MAX_DEPTH = 13
# The sixth difference at a corner that spoils an orbit's mean by about a fifth of the tolerance, in tolerances.
_ROUGH = 100.0
# That is for an orbit of this many steps. A corner counts for more in a shorter span.
_USUAL_STEPS = 48
# A margin that rests at 0 has smaller second differences than this, from rounding.
_MIN_SECOND_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Mean(SeriesReduction):
    """The mean of a series over time and over its items.

    Parameters
    ----------
    series : Series
        The values to average.
    tolerance : float
        The error allowed, as a multiple of max(1, |mean|).
    jumps : bool
        Whether the series is discontinuous. If so it is refined even for a local search, which would otherwise see
        a staircase.
    """

    tolerance: float
    jumps: bool = False

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _MeanAccumulator(self, designs, adaptive=self.jumps or sectors == 0)


class _MeanAccumulator(Accumulator):
    def __init__(self, reduction: Mean, designs: int, adaptive: bool) -> None:
        self._reduction = reduction
        self._adaptive = adaptive
        self._integral = np.zeros(designs)
        self._weight = np.zeros(designs)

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
        series = self._reduction.series
        gain = 0.0
        if isinstance(series, Weighted):
            inner, gain = series.inner.values(signals, groups), series.corner_gain
            found = series.weight.apply(inner)
        else:
            found = series.values_and_margins(signals, groups)
        _, items, samples = found[0].shape
        sums, steps = _integrate(found[0]), items * (samples - 1)
        if not self._adaptive:
            return sums, steps
        limit = _ROUGH * self._reduction.tolerance * min(1, (samples - 1) / _USUAL_STEPS)
        limits = limit * np.maximum(1, np.abs(sums) / steps)
        intervals = WHOLE_TRACK
        for depth in range(_MAX_DEPTH):
            brackets = _rough_panels(found, intervals, limits)
            if gain and not depth:
                brackets = brackets[: correct_corners(inner, gain, brackets, limits, sums)]
            rough = intervals_of(brackets, intervals, found[0].shape[2])
            if (kept := noise_filter(rough, groups, items, samples)) is not None:
                brackets, rough = brackets[kept], rough.only(kept)
            if not len(brackets):
                break
            coarse, intervals = found[0], rough
            found = refine(series.values_and_margins, signals, groups, items, intervals, _POINTS)[1]
            _replace_panels(coarse, brackets, _integrate(found[0]), intervals, sums)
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
def _replace_panels(coarse: Floats, brackets: Integers, fine_sums: Floats, panels: Intervals, sums: Floats) -> None:
    """In `sums`, replace each bracketed panel's coarse integral with its refined one."""
    for k in range(len(brackets)):
        row, item, t = brackets[k, 0], brackets[k, 1], brackets[k, 3]
        outer = coarse[row, item, t] + coarse[row, item, t + 4]
        inner = coarse[row, item, t + 1] + coarse[row, item, t + 3]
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
    second_difference = abs(before - 2 * here + after)
    near = (
        lanes_less(abs(before), second_difference)
        | lanes_less(abs(here), second_difference)
        | lanes_less(abs(after), second_difference)
    )
    return int(
        near
        & lanes_less(abs(after - before), 3 * second_difference)
        & lanes_less(_MIN_SECOND_DIFFERENCE, second_difference)
    )


@inlined
def _rough_samples(layers: tuple[Floats, ...], offset: int, start: int, limit: float) -> int:
    """A bit for each sample from `start` on whose panel is rough, in the item that begins at `offset`."""
    samples, found = layers[0].shape[2], 0
    count = samples - 6 - start
    if count > 0:
        differences = _sixth_differences(layers[0], offset + start, count)
        bits = lanes_less(limit, differences)
        found = bits << 2 | bits << 3
        # Only one difference reaches a corner in the first or the last step, and weakly.
        slight = lanes_less(limit / 8, differences)
        found |= slight & (start == 0)
        if count <= LANES:
            found |= (slight >> (count - 1) & 1) << (count + 1)
    for layer in range(1, len(layers)):
        bits = _hidden_switches(layers[layer], offset + start, samples - 2 - start)
        found |= bits | bits << 1
    return found


@kernel
def _rough_panels(values_and_margins: tuple[Floats, ...], parents: Intervals, limits: Floats) -> Integers:
    """The brackets (see `intervals_of`) of panels that a polynomial does not fit, or that may hide a switch."""
    rows, items, samples = values_and_margins[0].shape
    brackets = np.empty((2 * rows, 5), dtype=np.int64)
    used = 0
    for row in range(rows):
        if len(parents.owners):
            limit = limits[parents.owners[row, 0]] * (samples - 1) / (parents.ends[row, 1] - parents.ends[row, 0])
        else:
            limit = limits[row]
        if used + items * (samples // PANEL) > len(brackets):
            brackets = with_capacity(brackets, used, items * (samples // PANEL))
        for item in range(items):
            offset, rough = (row * items + item) * samples, 0
            for start in range(0, samples - 2, LANES):
                rough = rough >> LANES | _rough_samples(values_and_margins, offset, start, limit)
                panels = (rough | rough >> 1 | rough >> 2 | rough >> 3) & _FIRST_OF_EACH_PANEL
                while panels:
                    first, panels = start + first_lane(panels), panels & (panels - 1)
                    used = add_bracket(brackets, used, row, item, 0, first, first + PANEL)
    return brackets[:used]

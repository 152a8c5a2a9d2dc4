"""How near satellites come to shading one another.

Their places as seen from the Sun and their depths in the Earth's shadow are interpolated apart. The shadow's edges and
the closest passes are then roots of polynomials, so neither can hide between two samples.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign._jit.simd import LANES, first_lane, greatest_lane, lane_numbers, lanes_less, where_less
from optdesign._jit.time_series import load_link, load_values, load_vector, store_vector
from optdesign._jit.vectors import dot, length, unit, vector
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.distances import RN_SEPARATION, Distance
from optdesign.measures.catalogue import register
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.interpolation import (
    MOST_ITERATIONS,
    STENCIL,
    derivatives,
    fit_stencil,
    is_monotonic,
    newton_step,
    root,
    stationary_point,
)
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.series import Series, SeriesReduction, Signals
from optdesign.measures.engine.where import Where
from optdesign.measures.measure import Measure
from optdesign.measures.screening import Screen, chord_errors_km, squared_miss
from optdesign.measures.track import Track

# The axes of the second signal: the squared distance from the shadow's axis less the Earth's squared radius, and the
# distance toward the Sun. A satellite is in the shadow where both are negative.
_OUTSIDE, _SUNWARD = range(2)
# A link that turns back can pass close twice in one step, so a step is searched in parts.
_PARTS = 8


@dataclass(frozen=True)
class SunClearance(Series):
    """Each pair's distance in km across the line to the Sun. NaN while either is in the Earth's shadow."""

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        position_km = track.samples.position_km
        sun_km = track.sun_km.mT[:, None].copy()
        centre_km = position_km[:, : track.satellites].mean(axis=1, keepdims=True)
        return tuple(_seen_from_sun(position_km, centre_km, sun_km, float(track.planet.radius_km)))

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        is_dark = _is_dark(signals)
        return np.where(is_dark[:, groups[:, 0]] | is_dark[:, groups[:, 1]], np.nan, Distance().values(signals, groups))

    def screen(self, signals: Signals) -> Screen:
        return Screen(signals.vectors[0])


def _is_dark(signals: Signals) -> np.typing.NDArray[np.bool_]:
    """[design, satellite, time]."""
    shadow = signals.vectors[1]
    return np.asarray((shadow[:, :, _OUTSIDE] < 0) & (shadow[:, :, _SUNWARD] < 0))


@kernel
def _seen_from_sun(position_km: Floats, centre_km: Floats, sun_km: Floats, planet_km: float) -> Floats:
    """Two signals: each place projected from the Sun on a plane through the centre, and its depth in the shadow."""
    designs, satellites, _, samples = position_km.shape
    out = np.empty((2, designs, satellites, 3, samples))
    across_km, shadow = out[0], out[1]
    for design in range(designs):
        for t in range(0, samples, LANES):
            centre, sun = load_vector(centre_km, design, 0, t), load_vector(sun_km, design, 0, t)
            range_km, axis = length(sun - centre), unit(sun - centre)
            for satellite in range(satellites):
                own = load_vector(position_km, design, satellite, t)
                nearer_km, sunward_km = dot(own - centre, axis), dot(own, unit(sun - own))
                seen_km = (own - centre - axis * nearer_km) * (range_km / (range_km - nearer_km))
                store_vector(across_km, design, satellite, t, seen_km)
                outside_km2 = dot(own, own) - sunward_km * sunward_km - planet_km**2
                store_vector(shadow, design, satellite, t, vector(outside_km2, sunward_km, 0))
    return out


@kernel
def _eclipses(shadow: Floats) -> Floats:
    """[design, satellite, step, (entry, exit)] as sample numbers: infinite beyond the step, reversed if lit."""
    designs, satellites, _, samples = shadow.shape
    out, differences = np.empty((designs, satellites, samples - 1, 2)), np.empty(STENCIL)
    for design in range(designs):
        for satellite in range(satellites):
            outside, sunward_km = shadow[design, satellite, _OUTSIDE], shadow[design, satellite, _SUNWARD]
            for step in range(samples - 1):
                entry, leaving = np.inf, -np.inf
                if sunward_km[step] < 0:
                    start, end = float(step), step + 1.0
                    before, after = outside[step], outside[step + 1]
                    if before < 0 and after < 0:
                        entry, leaving = -np.inf, np.inf
                    elif before < 0 or after < 0 or not is_monotonic(outside, step):
                        polynomial = fit_stencil(outside, step, differences), differences
                        deepest = (
                            start if before < 0 else end if after < 0 else stationary_point(polynomial, start, end)
                        )
                        if before < 0 or after < 0 or derivatives(polynomial, deepest)[0] < 0:
                            entry = -np.inf if before < 0 else root(polynomial, 0, 0.0, start, deepest, False)
                            leaving = np.inf if after < 0 else root(polynomial, 0, 0.0, deepest, end, True)
                out[design, satellite, step, 0], out[design, satellite, step, 1] = entry, leaving
    return out


@subroutine
def _square(first: int, link: Floats, place: float) -> tuple[float, float, float]:
    """The squared length of a link of three polynomials, and half its slope and half its curvature."""
    square = slope = curvature = 0.0
    for axis in range(3):
        value, rate, change = derivatives((first, link[axis]), place)
        square, slope, curvature = (
            square + value * value,
            slope + value * rate,
            curvature + rate * rate + value * change,
        )
    return square, slope, curvature


@inlined
def _closest(first: int, link: Floats, start: float, end: float) -> float:
    """Where a link is shortest, between a place where it shrinks and one where it grows, by Newton's method."""
    place = 0.5 * (start + end)
    for _ in range(MOST_ITERATIONS):
        _, slope, curvature = _square(first, link, place)
        place, start, end = newton_step(place, slope / curvature, slope > 0, start, end)
        if start == end:
            break
    return place


@subroutine
def _least_in_step(first: int, link: Floats, step: int, own: Floats, other: Floats) -> tuple[float, float]:
    """The least length of a link in a step, outside two eclipses, and its place. Infinite if none of it is lit."""
    least, at, last_slope = np.inf, 0.0, 0.0
    for k in range(_PARTS + 5):
        place = step + k / _PARTS if k <= _PARTS else (own if k <= _PARTS + 2 else other)[k % 2]
        if not step <= place <= step + 1:
            continue
        slope = _square(first, link, place)[1]
        turn = _closest(first, link, place - 1 / _PARTS, place) if k <= _PARTS and last_slope < 0 < slope else place
        last_slope = slope
        for tried in (place, turn):
            square = _square(first, link, tried)[0]
            if square < least and not (own[0] < tried < own[1] or other[0] < tried < other[1]):
                least, at = square, tried
    return math.sqrt(least), at


@inlined
def _least_lit_sample(across_km: Floats, dark: Floats, design: int, pair: Integers, low: int, high: int) -> float:
    """`dark` [design, satellite, time] is infinite in the shadow, and 0 in sunlight."""
    least = np.inf
    for t in range(low, high + 1, LANES):
        link = load_link(across_km, design, pair[0], pair[1], t)
        square = dot(link, link) + load_values(dark, design, pair[0], t) + load_values(dark, design, pair[1], t)
        least = min(least, -greatest_lane(where_less(lane_numbers(), high + 1 - t, -square, -np.inf)))
    return math.sqrt(least)


@kernel
def _lower_least(
    across_km: Floats,
    dark: Floats,
    eclipses: Floats,
    errors_km: Floats,
    pairs: Integers,
    least: Floats,
    setters: Floats,
) -> None:
    """Lower `least` [design, pair or 1, sector]. `setters` [design] takes the pair and the place of each new least."""
    link, subtracted = np.empty((3, STENCIL)), np.empty(STENCIL)
    steps, sectors = across_km.shape[3] - 1, least.shape[2]
    for design in range(len(across_km)):
        for pair in range(len(pairs)):
            one, other = pairs[pair, 0], pairs[pair, 1]
            error_km = errors_km[design, one] + errors_km[design, other]
            for sector in range(sectors):
                slot = design, min(pair, least.shape[1] - 1), sector
                low, high = sector * steps // sectors, (sector + 1) * steps // sectors
                if math.isnan(error_km + least[slot]):
                    least[slot] = np.nan
                    continue
                ceiling_km = _least_lit_sample(across_km, dark, design, pairs[pair], low, high)
                for t in range(low, high, LANES):
                    before = load_link(across_km, design, one, other, t)
                    miss = squared_miss(before, load_link(across_km, design, one, other, t + 1))
                    near = lanes_less(miss, (min(least[slot], ceiling_km) + error_km) ** 2)
                    near &= (1 << min(high - t, LANES)) - 1
                    while near:
                        step, near = t + first_lane(near), near & (near - 1)
                        own, others = eclipses[design, one, step], eclipses[design, other, step]
                        if own[0] < step and step + 1 < own[1]:
                            continue
                        for axis in range(3):
                            first = fit_stencil(across_km[design, other, axis], step, link[axis])
                            fit_stencil(across_km[design, one, axis], step, subtracted)
                            for k in range(STENCIL):
                                link[axis, k] -= subtracted[k]
                        found_km, place = _least_in_step(first, link, step, own, others)
                        if found_km < least[slot]:
                            least[slot] = found_km
                            setters[design, 0], setters[design, 1], setters[design, 2] = one, other, place


@dataclass(frozen=True)
class LeastSunClearance(SeriesReduction):
    """The least value of a `SunClearance` in sunlight."""

    # The latest scoring of a single design, which `where` is asked about.
    _latest: list["_SunAccumulator"] = field(default_factory=list, init=False, compare=False, repr=False)

    def start(self, designs: int, sectors: int) -> Accumulator:
        accumulator = _SunAccumulator(self.series, designs, sectors)
        if designs == 1 and not sectors:
            self._latest[:] = [accumulator]
        return accumulator

    def where(self, scenario: Scenario, term: int) -> Where | None:
        return self._latest[0].where


class _SunAccumulator(Accumulator):
    def __init__(self, series: Series, designs: int, sectors: int) -> None:
        self._series = series
        self._sectors = sectors
        self._least = np.full((designs, 1, 1), np.inf)
        # Of the first design: the satellite that would be shaded, then the one nearer the Sun.
        self.where: Where | None = None

    def add(self, track: Track) -> None:
        series, signals = self._series, self._series.signals(track)
        across_km, shadow = signals.vectors
        inputs = across_km, np.where(_is_dark(signals), np.inf, 0.0), _eclipses(shadow), chord_errors_km(across_km)[0]
        setters = np.full((len(across_km), 3), np.nan)
        if not self._sectors and series.is_screened(track.satellites):
            for design, least in enumerate(self._least[:, None]):
                across, dark, eclipses, errors, own = (each[design : design + 1] for each in (*inputs, setters))
                for pairs in series.screened_blocks(signals.of_design(design), track.satellites, 1, least):
                    _lower_least(across, dark, eclipses, errors, pairs, least, own)
        else:
            pairs = series.selection.of(series.groups(track.satellites))
            if self._sectors and len(pairs) and self._least.shape[1:] != (len(pairs), self._sectors):
                self._least = np.full((len(across_km), len(pairs), self._sectors), np.inf)
            _lower_least(*inputs, pairs, self._least, setters)
        one, other, place = setters[0].tolist()
        if not math.isnan(place):
            pair = sorted((int(one), int(other)), key=lambda k: shadow[0, k, _SUNWARD, round(place)])
            start_s, next_s = track.times_s[0, :2].tolist()
            self.where = Where(tuple(pair), start_s + (next_s - start_s) * place)

    def terms(self) -> Floats:
        # A sector that is all in shadow repeats the least of its pair's others, or failing that of all.
        least = self._least
        for axes in (2, (1, 2)):
            least = np.where(np.isinf(least), least.min(axis=axes, keepdims=True), least)
        return np.where(np.isinf(least), np.nan, least).reshape(len(least), -1)


register(
    Measure(
        "sun_clearance_km",
        None,
        "least",
        "max",
        "least distance of any satellite from the line from another toward the Sun, in sunlight",
        of="pair",
        reduction=lambda context: LeastSunClearance(SunClearance()),
        length_scale=RN_SEPARATION.length_scale,
        size_power=1,
        work=RN_SEPARATION.work,
    ),
    rank=34,
)

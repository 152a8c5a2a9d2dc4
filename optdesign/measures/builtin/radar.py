"""A pair as a cross-track radar interferometer sees the ground: its baseline and height of ambiguity.

Each pair is taken in the RTN frame of its midpoint, over a spherical Earth. The line of sight is square to the track,
with no squint. Latitude is the geocentric one of the point beneath the pair, not that of the swath.
"""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_link, load_vector, store_values
from optdesign._jit.vectors import components, dot, length, rtn_basis
from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.core.validation import Number, Positive
from optdesign.errors import InputError
from optdesign.measures.builtin.latitude_band import (
    LOWEST,
    NEAREST_ZERO,
    NEGATED_HIGHEST,
    TIME,
    VALUE,
    Band,
    band_between,
    no_extremes,
    update_extremes,
)
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.reduction import Accumulator, Needs
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.series import Series, SeriesReduction, Signals
from optdesign.measures.engine.where import Where
from optdesign.measures.estimates import UNBOUNDED_HEIGHT_M
from optdesign.measures.measure import LengthScale, Measure, Parameter, upper_limit
from optdesign.measures.track import Track

_LATITUDE = Annotated[Number, Field(ge=-90, le=90)]
_LOOK_ANGLE = Parameter("look_angle_deg", None, "radar", Annotated[Number, Field(gt=0, lt=90)])
_WAVELENGTH = Parameter("wavelength_m", None, "radar", Positive)
_GEOMETRY = (
    _LOOK_ANGLE,
    Parameter("side", "right", "radar", Literal["right", "left"]),
    Parameter("min_latitude_deg", -90.0, "radar", _LATITUDE),
    Parameter("max_latitude_deg", 90.0, "radar", _LATITUDE),
    Parameter("passes", "both", "radar", Literal["ascending", "descending", "both"]),
)


@dataclass(frozen=True)
class RadarSeries(Series):
    """Each pair's baseline in km or, given a wavelength, its height of ambiguity in m. NaN outside the band."""

    # From nadir, and positive to the right of the track.
    look_angle_rad: float
    band: Band
    planet_km: float
    # 0 for the baseline.
    wavelength_m: float
    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        signed, sines, northward = self.geometry(signals, groups)
        counted = (self.band.south <= sines) & (sines <= self.band.north)
        counted &= np.where(northward > 0, self.band.ascending, self.band.descending)
        return np.where(counted, self.in_own_unit(np.abs(signed)), np.nan)

    def geometry(self, signals: Signals, groups: Integers) -> Floats:
        """Three smooth arrays [design, pair, time]; see `_geometry`."""
        position_km, velocity_km_s = signals.vectors
        return _geometry(position_km, velocity_km_s, groups, self.look_angle_rad, self.planet_km, self.wavelength_m)

    def in_own_unit(self, sizes: Floats) -> Floats:
        """Baselines, or heights of ambiguity, from sizes of the signed series. Below 0 they keep a slope."""
        if not self.wavelength_m:
            return sizes
        return np.asarray(1 / np.maximum(sizes, 1 / UNBOUNDED_HEIGHT_M) - UNBOUNDED_HEIGHT_M * np.minimum(sizes, 0))


@kernel
def _geometry(
    position_km: Floats, velocity_km_s: Floats, pairs: Integers, look_rad: float, planet_km: float, wavelength_m: float
) -> Floats:
    """[quantity, design, pair, time]: a signed series, the sine of the latitude, and the track's northward part.

    The series is the baseline in km or, given a wavelength, the fringes in a metre of height. That is the inverse of
    the height of ambiguity, and has no pole. It is NaN where the line of sight misses the Earth.
    """
    out = np.empty((3, len(position_km), len(pairs), position_km.shape[3]))
    signed, sines, northward = out[0], out[1], out[2]
    sine, cosine = math.sin(look_rad), math.cos(look_rad)
    for design in range(out.shape[1]):
        for pair in range(out.shape[2]):
            one, other = pairs[pair, 0], pairs[pair, 1]
            for t in range(0, out.shape[3], LANES):
                link_km = load_link(position_km, design, one, other, t)
                middle_km = load_vector(position_km, design, one, t) + link_km * 0.5
                heading = load_vector(velocity_km_s, design, one, t) + load_vector(velocity_km_s, design, other, t)
                radial, along, normal = rtn_basis(middle_km, heading)
                # The normal points to the left of the track, so the line of sight is -radial cos - normal sin.
                value = dot(link_km, radial) * sine - dot(link_km, normal) * cosine
                if wavelength_m:
                    radius_km = length(middle_km)
                    sin_incidence = radius_km * (abs(sine) / planet_km)
                    slant_km = radius_km * cosine - planet_km * np.sqrt(1 - sin_incidence * sin_incidence)
                    value = value / (wavelength_m * slant_km * sin_incidence)
                store_values(signed, design, pair, t, value)
                store_values(sines, design, pair, t, components(radial)[2])
                store_values(northward, design, pair, t, components(along)[2])
    return out


@dataclass(frozen=True)
class RadarExtremum(SeriesReduction):
    """The least (`sign` 1) or greatest (-1) value of a radar series within its band.

    A local search gets a term for each half of the band on each direction of pass, not for parts of the span: the
    extremes recur every orbit, and it is those at different latitudes that compete.
    """

    series: RadarSeries
    sign: int
    # The latest scoring of a single design, which `where` is asked about.
    _latest: list["_RadarAccumulator"] = field(default_factory=list, init=False, compare=False, repr=False)

    def start(self, designs: int, sectors: int) -> Accumulator:
        accumulator = _RadarAccumulator(self.series, self.sign, designs, sectors)
        if designs == 1 and not sectors:
            self._latest[:] = [accumulator]
        return accumulator

    def where(self, scenario: Scenario, term: int) -> Where:
        return self._latest[0].where()


class _RadarAccumulator(Accumulator):
    def __init__(self, series: RadarSeries, sign: int, designs: int, sectors: int) -> None:
        self._series = series
        self._sign = sign
        self._designs = designs
        self._sectors = sectors
        # A height of ambiguity is greatest where the baseline is least.
        self._seeks_zero = (sign > 0) != bool(series.wavelength_m)
        self._blocks: list[Integers] = []

    def add(self, track: Track) -> None:
        signals = self._series.signals(track)
        is_first = not self._blocks
        self._blocks = list(self._series.group_blocks(signals, track.satellites))
        if is_first:
            self._extremes = no_extremes(sum(map(len, self._blocks)), self._designs)
        first = 0
        for groups in self._blocks:
            signed, sines, _ = self._series.geometry(signals, groups)
            extremes = self._extremes[first : first + len(groups)]
            update_extremes(signed, sines, track.times_s[:, :2].copy(), self._series.band, extremes)
            first += len(groups)

    def where(self) -> Where:
        """The pair and the time of the first design's extreme."""
        kinds = [NEAREST_ZERO] if self._seeks_zero else [LOWEST, NEGATED_HIGHEST]
        candidates = self._extremes[:, 0].take(kinds, axis=-2)
        best = np.unravel_index(np.argmin(candidates[..., VALUE]), candidates.shape[:-1])
        is_unbounded = self._series.wavelength_m and abs(candidates[best][VALUE]) <= 1 / UNBOUNDED_HEIGHT_M
        note = "the baseline is 0 there, so the height has no bound" if is_unbounded else ""
        return Where(tuple(np.concatenate(self._blocks)[best[0]].tolist()), float(candidates[best][TIME]), note)

    def terms(self) -> Floats:
        band = self._series.band
        extremes = self._extremes[..., VALUE].swapaxes(0, 1)[:, :, [band.ascending, band.descending]]
        if not self._seeks_zero:
            sizes = -np.minimum(extremes[..., LOWEST], extremes[..., NEGATED_HIGHEST])
        else:
            # With fewer sectors the terms are read as the measure's own values.
            sizes = _with_overshoot(extremes) if self._sectors > 1 else extremes[..., NEAREST_ZERO]
        signed = np.where(np.isinf(sizes), np.inf, self._sign * self._series.in_own_unit(sizes))
        if self._sectors < 2:
            signed = signed.min(axis=(2, 3))
        signed = signed.reshape(self._designs, -1)
        # A part of the band that the span never enters repeats the extreme of the rest.
        signed = np.where(np.isinf(signed), signed.min(axis=1, keepdims=True), signed)
        return np.where(np.isinf(signed), np.nan, self._sign * signed)


def _with_overshoot(extremes: Floats) -> Floats:
    """The least sizes, which for a pass that goes through 0 are negative: how far it goes to its lesser side."""
    sides = extremes[..., LOWEST], extremes[..., NEGATED_HIGHEST]
    mostly_positive = sides[0].min(axis=-1, keepdims=True) > sides[1].min(axis=-1, keepdims=True)
    crosses = (extremes[..., NEAREST_ZERO] == 0).any(axis=-1, keepdims=True)
    return np.where(crosses, np.where(mostly_positive, *sides), extremes[..., NEAREST_ZERO])


def _extremum(context: Context, sign: int) -> RadarExtremum:
    given = context.parameters
    look_rad = math.radians(given["look_angle_deg"]) * (1 if given["side"] == "right" else -1)
    band = band_between(given["min_latitude_deg"], given["max_latitude_deg"], given["passes"])
    series = RadarSeries(look_rad, band, float(context.planet.radius_km), float(given.get("wavelength_m", 0)))
    return RadarExtremum(series, sign)


def _check(context: Context) -> None:
    given = context.parameters
    if given["look_angle_deg"] is None:
        for each in (*_GEOMETRY, _WAVELENGTH):
            if given.get(each.name) not in (None, each.default):
                raise InputError(f"[radar] {each.name}: this needs look_angle_deg too. Add it, in degrees from nadir.")
    south_deg, north_deg = given["min_latitude_deg"], given["max_latitude_deg"]
    if south_deg >= north_deg:
        place = f"[radar] min_latitude_deg = {south_deg:g}"
        raise InputError(f"{place}: this is not below max_latitude_deg = {north_deg:g}. Give the southern edge as min.")


def check_radar_orbit(context: Context, a_km: float, low_i_deg: float, high_i_deg: float) -> None:
    """Raise InputError if no orbit that a study allows can serve its [radar].

    Parameters
    ----------
    context : Context
        The problem's own, with every measure's parameters.
    a_km : float
        The least semi-major axis allowed.
    low_i_deg, high_i_deg : float
        The least and the greatest inclination allowed.
    """
    look_deg, _, south_deg, north_deg, _ = (context.parameters[each.key] for each in _GEOMETRY)
    if look_deg is None:
        return
    reach_deg = 90 - max(low_i_deg - 90, 90 - high_i_deg, 0)
    if south_deg > reach_deg or north_deg < -reach_deg:
        raise InputError(
            f"[radar] latitudes {south_deg:g} to {north_deg:g} deg: the orbit reaches only {reach_deg:.4g} deg north "
            "and south. Change min_latitude_deg and max_latitude_deg, or the inclination."
        )
    horizon_deg = math.degrees(math.asin(min(context.planet.radius_km / a_km, 1)))
    if look_deg >= horizon_deg:
        raise InputError(
            f"[radar] look_angle_deg = {look_deg:g}: from a_km = {a_km:g} this line of sight misses the Earth. "
            f"Give an angle from nadir below {horizon_deg:.4g}."
        )


def _baseline_scale(context: Context, limit: Limit) -> LengthScale:
    """A baseline is only one part of a pair's separation, so it suggests a size and sets no greatest one."""
    baselines_km = [each for each in (limit.min or 0, upper_limit(limit)) if 0 < each < math.inf]
    return LengthScale(size_km=4 * max(baselines_km, default=0.0))


def _height_scale(context: Context, limit: Limit) -> LengthScale:
    # Over a flat Earth, which is near enough for a size.
    altitude_km = context.a_km - context.planet.radius_km
    tangent = math.tan(math.radians(context.parameters["look_angle_deg"]))
    height_m = limit.min if limit.min and limit.min > 0 else upper_limit(limit)
    return _baseline_scale(context, Limit(max=context.parameters["wavelength_m"] * altitude_km * tangent / height_m))


def _measure(name: str, reduce: Literal["least", "greatest"], of_height: bool) -> Measure:
    quantity = "height of ambiguity with one transmitter" if of_height else "baseline across the line of sight"
    return Measure(
        name,
        None,
        reduce,
        "max" if reduce == "least" else "min",
        f"{reduce} {quantity}, of any pair within the radar's latitudes",
        of="pair",
        parameters=(*_GEOMETRY, _WAVELENGTH) if of_height else _GEOMETRY,
        reduction=partial(_extremum, sign=1 if reduce == "least" else -1),
        length_scale=_height_scale if of_height else _baseline_scale,
        check=_check,
        # A height of ambiguity falls as a formation grows, so enlarging a design is not safe for it.
        size_power=None if of_height else 1,
        work=(2, 2),
    )


register(
    _measure("min_baseline_km", "least", of_height=False),
    _measure("max_baseline_km", "greatest", of_height=False),
    _measure("min_height_of_ambiguity_m", "least", of_height=True),
    _measure("max_height_of_ambiguity_m", "greatest", of_height=True),
    rank=85,
)

"""Hughes's mean weights of spacing (Formation Flying Performance Measures for Earth Pointing Missions)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, WrapValidator

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.core.validation import NotNegative, as_word
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError
from optdesign.measures.builtin.angles import CentralAngle, angles_at_origin_rad
from optdesign.measures.builtin.areas import HULL_TOLERANCE, SeparationArea
from optdesign.measures.builtin.distances import Distance
from optdesign.measures.builtin.ground import LATITUDE, LONGITUDE, MIN_ELEVATION, from_ground_km
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.means import Mean
from optdesign.measures.engine.plan import MEAN_TOLERANCE, Plan
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.engine.weighting import Weight, Weighted
from optdesign.measures.measure import LengthScale, Measure, Parameter
from optdesign.measures.track import Track


@dataclass(frozen=True)
class Perspective(Series):
    """While a target sees both of a pair: the weight of the angle between them, or 1 if there is no weight. Else 0."""

    model: Model
    latitude_deg: float
    longitude_deg: float
    min_elevation_deg: float
    weight: Weight | None
    # A low pass lasts minutes, and the angle changes fastest overhead.
    needs = Needs(density=8)

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        radius_km = self.model.planet.radius_km
        return (from_ground_km(track, self.model, self.latitude_deg, self.longitude_deg, radius_km),)

    def groups(self, satellites: int) -> Integers:
        return subsets(satellites, 2)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return self.values_and_margins(signals, groups)[0]

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        sights_km, least_sine = signals.vectors[0], math.sin(math.radians(self.min_elevation_deg))
        above_km = sights_km[:, :, 0] - least_sine * np.linalg.norm(sights_km, axis=2)
        both_above_km = np.minimum(above_km[:, groups[:, 0]], above_km[:, groups[:, 1]], order="C")
        in_view = np.heaviside(both_above_km, 1.0)
        if self.weight is None:
            return in_view, both_above_km
        weights, *margins = self.weight.apply(np.degrees(angles_at_origin_rad(sights_km, groups)))
        return in_view * weights, both_above_km, *margins


_Shape = Annotated[Literal["parabolic", "quartic"], BeforeValidator(lambda shape: str(shape).strip().lower())]
_AUTO = "auto"
_LimitOrAuto = Annotated[
    NotNegative, WrapValidator(lambda given, check: _AUTO if as_word(given) == _AUTO else check(given))
]


@dataclass(frozen=True)
class _WeightTable:
    """The table [weights.NAME] of one measure, with its default limits."""

    measure: str
    unit: str
    low: float | str
    high: float | str

    @property
    def parameters(self) -> list[Parameter]:
        table = f"weights.{self.measure}"
        return [
            Parameter("shape", "parabolic", table, _Shape),
            Parameter(f"min_{self.unit}", self.low, table, NotNegative),
            Parameter(f"max_{self.unit}", self.high, table, NotNegative),
        ]

    def weight(self, context: Context) -> Weight:
        shape, low, high = (context.parameters[each.name] for each in self.parameters)
        return Weight(low, high, shape == "quartic")

    def check(self, context: Context) -> None:
        weight = self.weight(context)
        if weight.low >= weight.high:
            limits = f"min_{self.unit} = {weight.low:g}, max_{self.unit} = {weight.high:g}"
            raise InputError(f"[weights.{self.measure}] {limits}: min_{self.unit} must be the smaller.")


class _PerspectiveTable(_WeightTable):
    """Hughes gives no limits for the perspective angle. One that is "auto" is the angle at which a target straight
    below sees the spacing that w_angle's limit stands for."""

    @property
    def parameters(self) -> list[Parameter]:
        shape, *limits = super().parameters
        return [shape, *(replace(each, kind=_LimitOrAuto) for each in limits)]

    def weight(self, context: Context) -> Weight:
        shape, low, high = (context.parameters[each.name] for each in self.parameters)
        if _AUTO in (low, high):
            low_rad, high_rad = (context.parameters[each.name] for each in _ANGLE_LIMITS)
            seen_deg = math.degrees(high_rad * context.a_km / (context.a_km - context.planet.radius_km))
            high = seen_deg if high == _AUTO else high
            # It stays below an upper limit that is given.
            low = min(seen_deg, high) * low_rad / high_rad if low == _AUTO else low
        return Weight(low, high, shape == "quartic")


# Hughes's limits.
_ANGLE = _WeightTable("w_angle", "rad", 1.25e-4, 6.25e-4)
_DISTANCE = _WeightTable("w_distance", "km", 1.0, 5.0)
_AREA = _WeightTable("w_area", "km2", 1.0, 3.0)
_ANGLE_LIMITS = _ANGLE.parameters[1:]
_PERSPECTIVE = _PerspectiveTable("w_perspective", "deg", _AUTO, _AUTO)


def _perspective(context: Context) -> Plan:
    """The mean weight while in view: the mean over the whole span, divided by the share of it that is in view."""
    latitude_deg, longitude_deg, elevation_deg = (context.parameters[each.name] for each in _TARGET)
    view = partial(Perspective, context.model, latitude_deg, longitude_deg, elevation_deg)
    # A low orbit is in view for a hundredth of the span or less, so both means need a fine tolerance.
    reductions = tuple(Mean(view(weight), 1e-8, jumps=True) for weight in (_PERSPECTIVE.weight(context), None))
    return Plan(reductions, "mean", _ratio)


def _ratio(terms: Sequence[Floats]) -> Floats:
    return terms[0] / np.where(terms[1] > 1e-12, terms[1], np.nan)


def _check_perspective(context: Context) -> None:
    # Without a target the limits are not used, and the orbit may be one for which "auto" means nothing.
    if context.parameters["latitude_deg"] is not None or _AUTO not in context.parameters.values():
        _PERSPECTIVE.check(context)
    if (context.parameters["latitude_deg"] is None) != (context.parameters["longitude_deg"] is None):
        raise InputError("[target]: a target needs both latitude_deg and longitude_deg. Add the other.")


def _perspective_scale(context: Context, limit: Limit) -> LengthScale:
    height_km = context.a_km - context.planet.radius_km
    return LengthScale(1.4 * math.radians(_PERSPECTIVE.weight(context).high) * height_km)


def _area(context: Context) -> Mean:
    return Mean(Weighted(SeparationArea(context.planet.radius_km), _AREA.weight(context)), HULL_TOLERANCE)


def _area_scale(context: Context, limit: Limit) -> LengthScale:
    return LengthScale(3 * math.sqrt(_AREA.weight(context).high) * context.a_km / context.planet.radius_km)


_TARGET = LATITUDE, LONGITUDE, MIN_ELEVATION
W_ANGLE = Measure(
    "w_angle",
    None,
    "mean",
    "max",
    "Hughes's mean weight of the angle between each pair, seen from the Earth's centre",
    of="pair",
    parameters=_ANGLE.parameters,
    check=_ANGLE.check,
    reduction=lambda context: Mean(Weighted(CentralAngle(), _ANGLE.weight(context)), MEAN_TOLERANCE),
    length_scale=lambda context, limit: LengthScale(1.4 * _ANGLE.weight(context).high * context.a_km),
    useful_from=0,
)
W_DISTANCE = Measure(
    "w_distance",
    None,
    "mean",
    "max",
    "Hughes's mean weight of the distance between each pair",
    of="pair",
    parameters=_DISTANCE.parameters,
    check=_DISTANCE.check,
    reduction=lambda context: Mean(Weighted(Distance(), _DISTANCE.weight(context)), MEAN_TOLERANCE),
    length_scale=lambda context, limit: LengthScale(1.4 * _DISTANCE.weight(context).high),
    useful_from=0,
)
W_AREA = Measure(
    "w_area",
    None,
    "mean",
    "max",
    "Hughes's mean weight of the separation area",
    min_satellites=3,
    parameters=_AREA.parameters,
    check=_AREA.check,
    reduction=_area,
    length_scale=_area_scale,
    useful_from=0,
)
W_PERSPECTIVE = Measure(
    "w_perspective",
    None,
    "mean",
    "max",
    "mean weight of the angle between each pair seen from a target, while it sees both",
    of="pair",
    parameters=[*_PERSPECTIVE.parameters, *_ANGLE_LIMITS, *_TARGET],
    check=_check_perspective,
    reduction=_perspective,
    length_scale=_perspective_scale,
    work=(100, 2),
    useful_from=0,
)
register(W_ANGLE, W_DISTANCE, W_AREA, W_PERSPECTIVE, rank=10)

"""Every measure by name: what it means, where it applies, and the readings that make it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DEX, DIX
from optdesign.measures.builtin.apparent import ApparentPhaseError, ApparentRadiusError
from optdesign.measures.builtin.areas import OverlapArea, SeparationArea
from optdesign.measures.builtin.distances import Distance, RadialNormalDistance
from optdesign.measures.builtin.ground import Perspective, SlotExcursion
from optdesign.measures.builtin.keepout import CentralAngle, KeepoutAngle, SightLineAngle
from optdesign.measures.builtin.links import FixedRadius, PointingCone
from optdesign.measures.builtin.radii import EnclosingRadius
from optdesign.measures.builtin.slow_change import SlowChange, VectorRadius
from optdesign.measures.context import Context, SensorCone
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.means import Mean
from optdesign.measures.engine.reduction import Reduction
from optdesign.measures.engine.series import Series
from optdesign.measures.engine.weighting import Weighted
from optdesign.measures.measure import CustomSeries, Measure

# Well inside the promised 0.01 deg and 1 cm, because a local search leans on the last digits.
_ANGLE_DEG, _LENGTH_KM, _FINE = 1e-4, 1e-6, 1e-6
# A hull has a corner in time whenever a satellite joins or leaves it, and their errors add up.
_MEAN, _HULL_MEAN = 1e-4, 2e-5


def _joined(terms: Sequence[Floats]) -> Floats:
    return terms[0] if len(terms) == 1 else np.concatenate(terms, axis=1)


@dataclass(frozen=True)
class Plan:
    """One measure in one scene. `combine` turns its readings' terms into its own; the least or greatest counts."""

    reductions: tuple[Reduction, ...]
    reduce: Literal["least", "greatest", "mean"]
    combine: Callable[[Sequence[Floats]], Floats] = _joined

    def value(self, terms: Floats) -> Floats:
        if terms.shape[1] == 1:
            return terms[:, 0]
        return np.asarray(terms.min(axis=1) if self.reduce == "least" else terms.max(axis=1))


@dataclass(frozen=True)
class Entry:
    name: str
    better: Literal["max", "min"]
    summary: str
    plan: Callable[[Context], Plan]
    least_satellites: int = 2
    # What else the scene must have: a field of it, and how a study file gives that.
    requires: tuple[str, str] | None = None
    # Scaling a formation by k scales the measure by k to this power; None if it has no such rule.
    size_power: int | None = None
    # The work at each instant is about this factor times this power of the number of satellites.
    work: tuple[float, int] = (1, 2)

    def obstacle(self, context: Context) -> str | None:
        """Why the measure does not apply, with the fix; None if it does."""
        if context.satellites < self.least_satellites:
            return f"it needs at least {self.least_satellites} satellites, and there are only {context.satellites}"
        if self.requires and getattr(context, self.requires[0]) in (None, ()):
            return f"it needs {self.requires[1]}"
        return None


def _least(series: Series, tolerance: float) -> Plan:
    return Plan((Extremum(series, 1, tolerance),), "least")


def _greatest(series: Series, tolerance: float) -> Plan:
    return Plan((Extremum(series, -1, tolerance),), "greatest")


def _mean(series: Series, tolerance: float = _MEAN) -> Plan:
    return Plan((Mean(series, tolerance),), "mean")


def _worst(reduction: Reduction) -> Plan:
    return Plan((reduction,), "greatest")


def _area(context: Context) -> Series:
    return SeparationArea(context.model.planet.radius_km)


def _keepout(sensors: Sequence[SensorCone], margin: bool) -> Plan:
    reductions = tuple(Extremum(KeepoutAngle(each.name, each.carriers), 1, _ANGLE_DEG) for each in sensors)
    return Plan(reductions, "least", partial(_less, [each.half_angle_deg * margin for each in sensors]))


def _less(amounts: Sequence[float], terms: Sequence[Floats]) -> Floats:
    return _joined([each - amount for each, amount in zip(terms, amounts, strict=True)])


def _perspective(context: Context) -> Plan:
    assert context.target_deg is not None
    view = partial(Perspective, context.model, *context.target_deg, context.min_elevation_deg)
    # Both means are over the whole span, of which a low orbit is in view for a hundredth or less.
    reductions = tuple(Mean(view(weight), 1e-8, jumps=True) for weight in (context.weights["w_perspective"], None))
    return Plan(reductions, "mean", _share)


def _share(terms: Sequence[Floats]) -> Floats:
    return terms[0] / np.where(terms[1] > 1e-12, terms[1], np.nan)


def _slot(context: Context, north_south: bool) -> Plan:
    assert context.slot_longitude_deg is not None
    return _greatest(SlotExcursion(context.model, context.slot_longitude_deg, north_south, context.designed), _FINE)


_SENSORS = "sensors", "a [[sensors]] table"
_TARGET = "target_deg", "latitude_deg and longitude_deg in [target]"
_SLOT = "slot_longitude_deg", "longitude_deg in [orbit]"
_RING = "apparent_radii_km", "apparent_radius_km in [problem]"
_angle, _length = partial(Entry, size_power=0), partial(Entry, size_power=1)

# fmt: off
_TABLE = (
    Entry("w_angle", "max", "Hughes's mean weight of the angle between each pair, seen from the Earth's centre",
          lambda context: _mean(Weighted(CentralAngle(), context.weights["w_angle"]))),
    Entry("w_distance", "max", "Hughes's mean weight of the distance between each pair",
          lambda context: _mean(Weighted(Distance(), context.weights["w_distance"]))),
    Entry("w_area", "max", "Hughes's mean weight of the separation area",
          lambda context: _mean(Weighted(_area(context), context.weights["w_area"]), _HULL_MEAN), 3),
    Entry("w_perspective", "max", "mean weight of the angle between each pair seen from a target, while it sees both",
          _perspective, requires=_TARGET, work=(100, 2)),
    Entry("separation_area_km2", "max", "mean area of the hull of the sub-satellite points",
          lambda context: _mean(_area(context), _HULL_MEAN), 3),
    Entry("overlap_area_km2", "max", "mean area of the ground that sees all the satellites at once",
          lambda context: _mean(OverlapArea(context.model.planet.radius_km, context.min_elevation_deg)), 1, work=(100, 2)),
    _length("min_range_km", "max", "least distance between any pair",
            lambda context: _least(Distance(), _LENGTH_KM)),
    _length("max_range_km", "min", "greatest distance between any pair",
            lambda context: _greatest(Distance(), _LENGTH_KM)),
    _length("rn_separation_km", "max", "least distance between any pair in the radial-normal plane (passive safety)",
            lambda context: _least(RadialNormalDistance(), _LENGTH_KM)),
    _angle("sight_line_deg", "max", "least angle between two links that leave one satellite",
           lambda context: _least(SightLineAngle(), _ANGLE_DEG), 3, work=(1, 3)),
    _angle("pointing_cone_deg", "min", "half-angle of the smallest body-fixed cone that holds a link, worst link",
           lambda context: _worst(PointingCone()), work=(10, 2)),
    _length("enclosing_radius_km", "min", "radius of a moving circle that always holds the horizontal positions",
            lambda context: _greatest(EnclosingRadius(), _LENGTH_KM)),
    _length("fixed_radius_km", "min", "radius of a fixed circle that always holds the horizontal positions",
            lambda context: _worst(FixedRadius())),
    _angle("keepout_angle_deg", "max", "least angle between a sensor's axis and another satellite",
           lambda context: _keepout(context.sensors, margin=False), requires=_SENSORS),
    _angle("keepout_margin_deg", "max", "least angle between the edge of a sensor's view and another satellite",
           lambda context: _keepout(context.sensors, margin=True), requires=_SENSORS),
    _length("de_radius_km", "min", "radius of the smallest circle round all e vectors, times a",
            lambda context: _worst(VectorRadius(context.model, DEX))),
    _length("di_radius_km", "min", "radius of the smallest circle round all i vectors, times a",
            lambda context: _worst(VectorRadius(context.model, DIX))),
    Entry("slot_longitude_deg", "min", "greatest excursion east or west of a geostationary slot's centre",
          partial(_slot, north_south=False), 1, _SLOT),
    Entry("slot_latitude_deg", "min", "greatest excursion north or south of a geostationary slot's centre",
          partial(_slot, north_south=True), 1, _SLOT),
    Entry("apparent_radius_error_m", "min", "Chichka's largest error in a ring's radius, seen from beneath it",
          lambda context: _greatest(ApparentRadiusError(context.model, context.apparent_radii_km), 1e-4), 1, _RING),
    Entry("apparent_phase_error_deg", "min", "Chichka's largest error in the place round a ring, seen from beneath it",
          lambda context: _greatest(ApparentPhaseError(context.model, context.apparent_radii_km), _FINE), 1, _RING),
    Entry("drift_m_per_orbit", "min", "along-track drift, worst pair",
          lambda context: _worst(SlowChange(context.model, "drift"))),
    Entry("tumble_deg_per_day", "min", "turning of the relative e vector against the reference's node, worst pair",
          lambda context: _worst(SlowChange(context.model, "tumble"))),
    Entry("upkeep_m_s_per_year", "min", "delta-v to hold the relative e and i vectors and the spacing, worst satellite",
          lambda context: _worst(SlowChange(context.model, "upkeep"))),
)
# fmt: on
BUILT_IN = {entry.name: entry for entry in _TABLE}


def catalogue(context: Context, own: Sequence[Measure] = ()) -> dict[str, Entry]:
    """The built-in measures, one for each of the scene's sensors, and a user's own."""
    return BUILT_IN | {entry.name: entry for entry in (*map(_sensor_entry, context.sensors), *map(_own_entry, own))}


def _sensor_entry(sensor: SensorCone) -> Entry:
    summary = f"least angle between the axis of the {sensor.name} sensor and another satellite"
    return _angle(f"{sensor.name}_keepout_deg", "max", summary, lambda context: _keepout([sensor], margin=False))


def _own_entry(measure: Measure) -> Entry:
    series = CustomSeries(measure)
    plan = {"least": _least(series, _FINE), "greatest": _greatest(series, _FINE), "mean": _mean(series)}
    return Entry(measure.name, measure.better, measure.summary, lambda context: plan[measure.reduce], 1)

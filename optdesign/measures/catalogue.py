"""Every measure by name: what it means, where it applies, and the readings that make it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from optdesign.arrays import Floats
from optdesign.dynamics.relative import DEX, DIX
from optdesign.measures.angles import CentralAngle, KeepoutAngle, SightLineAngle
from optdesign.measures.apparent import ApparentPhaseError, ApparentRadiusError
from optdesign.measures.areas import OverlapArea, SeparationArea
from optdesign.measures.circles import EnclosingRadius
from optdesign.measures.custom import CustomSeries, Measure
from optdesign.measures.distances import Distance, RadialNormalDistance
from optdesign.measures.enclosures import FixedRadius, PointingCone
from optdesign.measures.extremes import Extreme
from optdesign.measures.ground import Perspective, SlotExcursion
from optdesign.measures.means import Mean
from optdesign.measures.reading import Reading, Series
from optdesign.measures.scene import Scene, SensorCone
from optdesign.measures.slow_change import SlowChange, VectorRadius
from optdesign.measures.weights import Weighted

# Well inside the promised 0.01 deg and 1 cm, because a local search leans on the last digits.
_ANGLE_DEG, _LENGTH_KM, _FINE = 1e-4, 1e-6, 1e-6
# A hull has a corner in time whenever a satellite joins or leaves it, and their errors add up.
_MEAN, _HULL_MEAN = 1e-4, 2e-5


def _joined(terms: Sequence[Floats]) -> Floats:
    return terms[0] if len(terms) == 1 else np.concatenate(terms, axis=1)


@dataclass(frozen=True)
class Recipe:
    """One measure in one scene. `combine` turns its readings' terms into its own; the least or greatest counts."""

    readings: tuple[Reading, ...]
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
    recipe: Callable[[Scene], Recipe]
    least_satellites: int = 2
    # What else the scene must have: a field of it, and how a study file gives that.
    requires: tuple[str, str] | None = None
    # Scaling a formation by k scales the measure by k to this power; None if it has no such rule.
    size_power: int | None = None
    # The work at each instant is about this factor times this power of the number of satellites.
    work: tuple[float, int] = (1, 2)

    def obstacle(self, scene: Scene) -> str | None:
        """Why the measure does not apply, with the fix; None if it does."""
        if scene.satellites < self.least_satellites:
            return f"it needs at least {self.least_satellites} satellites, and there are only {scene.satellites}"
        if self.requires and getattr(scene, self.requires[0]) in (None, ()):
            return f"it needs {self.requires[1]}"
        return None


def _least(series: Series, tolerance: float) -> Recipe:
    return Recipe((Extreme(series, 1, tolerance),), "least")


def _greatest(series: Series, tolerance: float) -> Recipe:
    return Recipe((Extreme(series, -1, tolerance),), "greatest")


def _mean(series: Series, tolerance: float = _MEAN) -> Recipe:
    return Recipe((Mean(series, tolerance),), "mean")


def _worst(reading: Reading) -> Recipe:
    return Recipe((reading,), "greatest")


def _area(scene: Scene) -> Series:
    return SeparationArea(scene.model.planet.radius_km)


def _keepout(sensors: Sequence[SensorCone], margin: bool) -> Recipe:
    readings = tuple(Extreme(KeepoutAngle(each.name, each.carriers), 1, _ANGLE_DEG) for each in sensors)
    return Recipe(readings, "least", partial(_less, [each.half_angle_deg * margin for each in sensors]))


def _less(amounts: Sequence[float], terms: Sequence[Floats]) -> Floats:
    return _joined([each - amount for each, amount in zip(terms, amounts, strict=True)])


def _perspective(scene: Scene) -> Recipe:
    assert scene.target_deg is not None
    view = partial(Perspective, scene.model, *scene.target_deg, scene.min_elevation_deg)
    # Both means are over the whole span, of which a low orbit is in view for a hundredth or less.
    readings = tuple(Mean(view(weight), 1e-8, jumps=True) for weight in (scene.weights["w_perspective"], None))
    return Recipe(readings, "mean", _share)


def _share(terms: Sequence[Floats]) -> Floats:
    return terms[0] / np.where(terms[1] > 1e-12, terms[1], np.nan)


def _slot(scene: Scene, north_south: bool) -> Recipe:
    assert scene.slot_longitude_deg is not None
    return _greatest(SlotExcursion(scene.model, scene.slot_longitude_deg, north_south, scene.designed), _FINE)


_SENSORS = "sensors", "a [[sensors]] table"
_TARGET = "target_deg", "latitude_deg and longitude_deg in [target]"
_SLOT = "slot_longitude_deg", "longitude_deg in [orbit]"
_RING = "apparent_radii_km", "apparent_radius_km in [problem]"
_angle, _length = partial(Entry, size_power=0), partial(Entry, size_power=1)

# fmt: off
_TABLE = (
    Entry("w_angle", "max", "Hughes's mean weight of the angle between each pair, seen from the Earth's centre",
          lambda scene: _mean(Weighted(CentralAngle(), scene.weights["w_angle"]))),
    Entry("w_distance", "max", "Hughes's mean weight of the distance between each pair",
          lambda scene: _mean(Weighted(Distance(), scene.weights["w_distance"]))),
    Entry("w_area", "max", "Hughes's mean weight of the separation area",
          lambda scene: _mean(Weighted(_area(scene), scene.weights["w_area"]), _HULL_MEAN), 3),
    Entry("w_perspective", "max", "mean weight of the angle between each pair seen from a target, while it sees both",
          _perspective, requires=_TARGET, work=(100, 2)),
    Entry("separation_area_km2", "max", "mean area of the hull of the sub-satellite points",
          lambda scene: _mean(_area(scene), _HULL_MEAN), 3),
    Entry("overlap_area_km2", "max", "mean area of the ground that sees all the satellites at once",
          lambda scene: _mean(OverlapArea(scene.model.planet.radius_km, scene.min_elevation_deg)), 1, work=(100, 2)),
    _length("min_range_km", "max", "least distance between any pair",
            lambda scene: _least(Distance(), _LENGTH_KM)),
    _length("max_range_km", "min", "greatest distance between any pair",
            lambda scene: _greatest(Distance(), _LENGTH_KM)),
    _length("rn_separation_km", "max", "least distance between any pair in the radial-normal plane (passive safety)",
            lambda scene: _least(RadialNormalDistance(), _LENGTH_KM)),
    _angle("sight_line_deg", "max", "least angle between two links that leave one satellite",
           lambda scene: _least(SightLineAngle(), _ANGLE_DEG), 3, work=(1, 3)),
    _angle("pointing_cone_deg", "min", "half-angle of the smallest body-fixed cone that holds a link, worst link",
           lambda scene: _worst(PointingCone()), work=(10, 2)),
    _length("enclosing_radius_km", "min", "radius of a moving circle that always holds the horizontal positions",
            lambda scene: _greatest(EnclosingRadius(), _LENGTH_KM)),
    _length("fixed_radius_km", "min", "radius of a fixed circle that always holds the horizontal positions",
            lambda scene: _worst(FixedRadius())),
    _angle("keepout_angle_deg", "max", "least angle between a sensor's axis and another satellite",
           lambda scene: _keepout(scene.sensors, margin=False), requires=_SENSORS),
    _angle("keepout_margin_deg", "max", "least angle between the edge of a sensor's view and another satellite",
           lambda scene: _keepout(scene.sensors, margin=True), requires=_SENSORS),
    _length("de_radius_km", "min", "radius of the smallest circle round all e vectors, times a",
            lambda scene: _worst(VectorRadius(scene.model, DEX))),
    _length("di_radius_km", "min", "radius of the smallest circle round all i vectors, times a",
            lambda scene: _worst(VectorRadius(scene.model, DIX))),
    Entry("slot_longitude_deg", "min", "greatest excursion east or west of a geostationary slot's centre",
          partial(_slot, north_south=False), 1, _SLOT),
    Entry("slot_latitude_deg", "min", "greatest excursion north or south of a geostationary slot's centre",
          partial(_slot, north_south=True), 1, _SLOT),
    Entry("apparent_radius_error_m", "min", "Chichka's largest error in a ring's radius, seen from beneath it",
          lambda scene: _greatest(ApparentRadiusError(scene.model, scene.apparent_radii_km), 1e-4), 1, _RING),
    Entry("apparent_phase_error_deg", "min", "Chichka's largest error in the place round a ring, seen from beneath it",
          lambda scene: _greatest(ApparentPhaseError(scene.model, scene.apparent_radii_km), _FINE), 1, _RING),
    Entry("drift_m_per_orbit", "min", "along-track drift, worst pair",
          lambda scene: _worst(SlowChange(scene.model, "drift"))),
    Entry("tumble_deg_per_day", "min", "turning of the relative e vector against the reference's node, worst pair",
          lambda scene: _worst(SlowChange(scene.model, "tumble"))),
    Entry("upkeep_m_s_per_year", "min", "delta-v to hold the relative e and i vectors and the spacing, worst satellite",
          lambda scene: _worst(SlowChange(scene.model, "upkeep"))),
)
# fmt: on
BUILT_IN = {entry.name: entry for entry in _TABLE}


def catalogue(scene: Scene, own: Sequence[Measure] = ()) -> dict[str, Entry]:
    """The built-in measures, one for each of the scene's sensors, and a user's own."""
    return BUILT_IN | {entry.name: entry for entry in (*map(_sensor_entry, scene.sensors), *map(_own_entry, own))}


def _sensor_entry(sensor: SensorCone) -> Entry:
    summary = f"least angle between the axis of the {sensor.name} sensor and another satellite"
    return _angle(f"{sensor.name}_keepout_deg", "max", summary, lambda scene: _keepout([sensor], margin=False))


def _own_entry(measure: Measure) -> Entry:
    series = CustomSeries(measure)
    recipe = {"least": _least(series, _FINE), "greatest": _greatest(series, _FINE), "mean": _mean(series)}
    return Entry(measure.name, measure.better, measure.summary, lambda scene: recipe[measure.reduce], 1)

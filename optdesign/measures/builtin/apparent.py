"""A ring as Chichka's observer sees it, from the ground beneath the reference point."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES, Lanes
from optdesign._jit.time_series import load_link, load_rtn_axes, load_vector, store_values, store_vector
from optdesign._jit.trigonometry import angle_of
from optdesign._jit.vectors import Vector, components, dot, on_axes, vector
from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.core.space import Range
from optdesign.core.validation import Positive
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import DEX, DEY, DLAMBDA
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.plan import reduction_of
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import LengthScale, Measure, Parameter, Variables
from optdesign.measures.track import Track


@dataclass(frozen=True)
class _Apparent(Series):
    model: Model
    # The apparent radius that each satellite should keep.
    radii_km: tuple[float, ...]
    needs = Needs(velocity=True, reference=True)

    def setters(self, instant: Signals, group: Integers) -> Integers:
        # The first member is the centre, which is no satellite.
        return group[1:]


@dataclass(frozen=True)
class ApparentRadiusError(_Apparent):
    """The error of apparent radius in metres, about a centre that lies `centre_m` toward the orbit normal."""

    def groups(self, satellites: int) -> Integers:
        return _with_row(satellites, len(self.radii_km))

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        # States interpolate well, where apparent places change abruptly at a low perigee.
        radii_km = np.zeros_like(track.samples.position_km)
        radii_km[:, : len(self.radii_km), 0] = np.array(self.radii_km)[:, None]
        return *track.phase_space(), radii_km

    def values(self, signals: Signals, groups: Integers) -> Floats:
        position_km, velocity_km_s, radii_km = signals.vectors
        planet_km, centres_km = self.model.planet.radius_km, signals.variables["centre_m"] / 1e3
        return _radius_errors_m(position_km, velocity_km_s, radii_km, planet_km, centres_km, groups)


@dataclass(frozen=True)
class ApparentPhaseError(_Apparent):
    """Each satellite's error of apparent phase in degrees, against the mean anomaly of its relative orbit."""

    # It is the direction of a link from the centre, and swings fast when a satellite passes close to that.
    change_per_deg = 1.0

    def groups(self, satellites: int) -> Integers:
        return _with_row(len(self.radii_km), len(self.radii_km))

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        """Places on axes that turn at the even pace, and last the centre."""
        centres_km, radii_km = track.variables["centre_m"] / 1e3, np.array(self.radii_km)
        places_km = apparent_places_km(*track.phase_space(), self.model.planet.radius_km, centres_km, radii_km)
        reference, relative_km = track.mean_elements(self.model)
        reference, relative_km = reference[:, None], np.moveaxis(relative_km[:, :, : len(self.radii_km)], 1, 2)
        even_rad = np.radians(reference.argp_deg + reference.mean_anomaly_deg)
        even_rad = even_rad + relative_km[..., DLAMBDA] / reference.a_km
        even_rad -= np.arctan2(relative_km[..., DEY], relative_km[..., DEX])
        seen = (places_km[:, :, 1] + 1j * places_km[:, :, 0]) * np.exp(-1j * even_rad)
        turned_km = np.zeros((len(seen), len(radii_km) + 1, 3, seen.shape[2]))
        turned_km[:, :-1, 0], turned_km[:, :-1, 1] = seen.imag, seen.real
        return (turned_km,)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        seen_km = signals.vectors[0][:, groups[:, 1]]
        return np.asarray(np.degrees(np.abs(np.arctan2(seen_km[:, :, 0], seen_km[:, :, 1]))), order="C")


def _with_row(row: int, satellites: int) -> Integers:
    """One row of the vectors, paired with each satellite."""
    return np.column_stack([np.full(satellites, row), np.arange(satellites)])


@inlined
def _place_km(offset_km: Vector, height_km: Lanes) -> tuple[Lanes, Lanes]:
    """Lateral and vertical, from an offset in the reference's RTN: the angle from the zenith, times the height."""
    up, along, normal = components(offset_km)
    aside_km = np.sqrt(along * along + normal * normal + 1e-200)
    scale = height_km * angle_of(aside_km, height_km + up) / aside_km
    return scale * along, scale * normal


@kernel
def apparent_places_km(
    position_km: Floats, velocity_km_s: Floats, planet_km: float, centres_km: Floats, radii_km: Floats
) -> Floats:
    """[design, satellite, (lateral, vertical, wanted radius), time], from the centre."""
    reference = position_km.shape[1] - 1
    out = np.empty((len(position_km), len(radii_km), 3, position_km.shape[3]))
    for design in range(out.shape[0]):
        for t in range(0, out.shape[3], LANES):
            axes = load_rtn_axes(position_km, velocity_km_s, design, reference, t)
            height_km = dot(load_vector(position_km, design, reference, t), axes[0]) - planet_km
            for satellite in range(out.shape[1]):
                offset_km = on_axes(load_link(position_km, design, reference, satellite, t), axes)
                lateral, vertical = _place_km(offset_km, height_km)
                place = vector(lateral, vertical - centres_km[design], radii_km[satellite])
                store_vector(out, design, satellite, t, place)
    return out


@kernel
def _radius_errors_m(
    position_km: Floats, velocity_km_s: Floats, radii_km: Floats, planet_km: float, centres_km: Floats, pairs: Integers
) -> Floats:
    """The errors of apparent radius, for pairs that each join the reference to one satellite."""
    out, reference = np.empty((len(position_km), len(pairs), position_km.shape[3])), pairs[0, 0]
    for design in range(out.shape[0]):
        for t in range(0, out.shape[2], LANES):
            axes = load_rtn_axes(position_km, velocity_km_s, design, reference, t)
            height_km = dot(load_vector(position_km, design, reference, t), axes[0]) - planet_km
            for pair in range(out.shape[1]):
                offset_km = on_axes(load_link(position_km, design, reference, pairs[pair, 1], t), axes)
                lateral, vertical = _place_km(offset_km, height_km)
                vertical -= centres_km[design]
                error_km = np.sqrt(lateral * lateral + vertical * vertical) - radii_km[design, pairs[pair, 1], 0, 0]
                store_values(out, design, pair, t, 1e3 * abs(error_km))
    return out


_RADIUS = Parameter("apparent_radius_km", kind=Positive)


def wanted_circles_km(context: Context, variables: Mapping[str, Floats]) -> list[tuple[float, Floats]]:
    """For a picture: each ring's wanted radius, and its centre [design] toward the orbit normal."""
    if RADIUS_ERROR.obstacle(context):
        return []
    return [(radius_km, variables["centre_m"] / 1e3) for radius_km in sorted(set(_radii_km(RADIUS_ERROR.own(context))))]


def _radii_km(context: Context) -> tuple[float, ...]:
    """The apparent radius that each designed satellite should keep."""
    formation = context.formation
    shares = formation.size_shares() if context.designed == formation.satellites else (1.0,) * context.designed
    return tuple(context.parameters[_RADIUS.name] * share for share in shares)


def _centre(context: Context) -> Variables:
    # Chichka's rings sit off centre by less than radius squared over twice the height.
    height_km = context.a_km - context.planet.radius_km
    reach_m = float(f"{1e3 * context.parameters[_RADIUS.name] ** 2 / height_km:.3g}")
    return {"centre_m": (0.0, Range(-reach_m, reach_m))}


def _diameter(context: Context, limit: Limit) -> LengthScale:
    return LengthScale(2 * max(_radii_km(context)))


RADIUS_ERROR = Measure(
    "apparent_radius_error_m",
    None,
    "greatest",
    "min",
    "Chichka's largest error in a ring's radius, seen from beneath it",
    of="satellite",
    parameters=[_RADIUS],
    variables=_centre,
    length_scale=_diameter,
    reduction=lambda context: Extremum(ApparentRadiusError(context.model, _radii_km(context)), -1, 1e-4),
)
PHASE_ERROR = Measure(
    "apparent_phase_error_deg",
    None,
    "greatest",
    "min",
    "Chichka's largest error in the place round a ring, seen from beneath it",
    of="satellite",
    parameters=[_RADIUS],
    variables=_centre,
    length_scale=_diameter,
    reduction=lambda context: reduction_of(ApparentPhaseError(context.model, _radii_km(context)), "greatest"),
)
register(RADIUS_ERROR, PHASE_ERROR, rank=90)

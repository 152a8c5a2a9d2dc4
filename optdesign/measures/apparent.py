"""A ring as Chichka's observer sees it, from the ground beneath the reference point."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.dynamics.model import Model
from optdesign.dynamics.relative import DEX, DEY, DLAMBDA
from optdesign.measures.reading import Needs, Series, Signals, subsets
from optdesign.measures.track import Track
from optdesign.measures.vectors import at, length, link_rtn, put
from optdesign.trigonometry import angle_of


@dataclass(frozen=True)
class _Apparent(Series):
    model: Model
    # The apparent radius that each satellite should keep.
    radii_km: tuple[float, ...]
    needs = Needs(velocity=True, reference=True)

    def groups(self, satellites: int) -> Integers:
        return subsets(len(self.radii_km), 1)

    def _places_km(self, track: Track) -> Floats:
        centres_km = track.variables["centre_m"] / 1e3
        return apparent_places_km(
            *track.phase_space(), self.model.planet.radius_km, centres_km, np.array(self.radii_km)
        )


@dataclass(frozen=True)
class ApparentRadiusError(_Apparent):
    """In metres, about a centre that lies `centre_m` toward the orbit normal."""

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        return (self._places_km(track),)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return _radius_errors_m(signals.vectors[0], groups)


@dataclass(frozen=True)
class ApparentPhaseError(_Apparent):
    """In degrees, against an even pace: the mean anomaly of the satellite's relative orbit."""

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        places_km = self._places_km(track)
        reference, relative_km = track.mean_elements(self.model)
        reference, relative_km = reference[:, None], np.moveaxis(relative_km[:, :, : len(self.radii_km)], 1, 2)
        even_rad = np.radians(reference.argp_deg + reference.mean_anomaly_deg)
        even_rad = even_rad + relative_km[..., DLAMBDA] / reference.a_km
        even_rad -= np.arctan2(relative_km[..., DEY], relative_km[..., DEX])
        seen = (places_km[:, :, 1] + 1j * places_km[:, :, 0]) * np.exp(-1j * even_rad)
        places_km[:, :, 0], places_km[:, :, 1] = seen.imag, seen.real
        return (places_km,)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        seen_km = signals.vectors[0][:, groups[:, 0]]
        return np.asarray(np.degrees(np.abs(np.arctan2(seen_km[:, :, 0], seen_km[:, :, 1]))))


@kernel
def apparent_places_km(
    position_km: Floats, velocity_km_s: Floats, planet_km: float, centres_km: Floats, radii_km: Floats
) -> Floats:
    """[design, satellite, (lateral, vertical, wanted radius), time]: the angle from the zenith, times the height."""
    reference = position_km.shape[1] - 1
    out = np.empty((len(position_km), len(radii_km), 3, position_km.shape[3]))
    for design in range(out.shape[0]):
        for satellite in range(out.shape[1]):
            centre_km, radius_km = centres_km[design], radii_km[satellite]
            for t in range(out.shape[3]):
                height_km = length(at(position_km, design, reference, t)) - planet_km
                up, along, normal = link_rtn(position_km, velocity_km_s, design, reference, satellite, t)
                aside_km = np.sqrt(along * along + normal * normal + 1e-200)
                scale = height_km * angle_of(aside_km, height_km + up) / aside_km
                put(out, design, satellite, t, (scale * along, scale * normal - centre_km, radius_km))
    return out


@kernel
def _radius_errors_m(places_km: Floats, groups: Integers) -> Floats:
    out = np.empty((len(places_km), len(groups), places_km.shape[3]))
    for design in range(out.shape[0]):
        for group in range(out.shape[1]):
            satellite = groups[group, 0]
            for t in range(out.shape[2]):
                lateral, vertical, wanted = at(places_km, design, satellite, t)
                out[design, group, t] = 1e3 * abs(math.sqrt(lateral * lateral + vertical * vertical) - wanted)
    return out

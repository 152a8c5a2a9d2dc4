"""The linear, orbit-averaged motion of mean relative elements, and what a burn does to them.

The drift is the J2 transition matrix of Koenig, Guffanti and D'Amico (New State Transition Matrices for Spacecraft
Relative Motion in Perturbed Orbits, 2017), and a burn's effect is Gauss's equations. Both hold at any eccentricity.
"""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Complexes, Floats
from optdesign.dynamics.elements import Elements, mean_motion_rad_s, mean_to_eccentric_anomaly_rad
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import DA, DEX, DEY, DIX, DIY, DLAMBDA
from optdesign.dynamics.secular_rates import oblateness_km2, secular_rates_rad_s

# Below this, the burns of a circular orbit serve: what they miss is mended in the next cycle.
NEARLY_CIRCULAR = 0.01


@dataclass(frozen=True)
class AveragedOrbit:
    """Reference orbits at time 0. Arrays are [row, 1, 1], to meet times and elements [row, satellite, instant]."""

    a_km: Floats
    mean_motion_rad_s: Floats
    # On the axes of the relative elements.
    e_vector: Complexes
    longitude_rad: Floats
    # Secular rates, of the mean longitude and of the e vector's direction.
    longitude_rad_s: Floats
    perigee_rad_s: Floats
    # [row, 1, 6, 6]: the rates of the relative elements, without the e vector's turning.
    drift_matrix: Floats

    @classmethod
    def of(cls, reference: Elements, planet: Planet) -> "AveragedOrbit":
        """From mean elements [row], whose `argp_deg` counts from the x axis of the relative elements."""
        reference = reference[:, None, None]
        n = mean_motion_rad_s(reference.a_km, planet)
        e_vector = np.asarray(reference.e * np.exp(1j * np.radians(reference.argp_deg)), dtype=complex)
        eta = np.sqrt(1 - reference.e**2)
        sin_i, cos_i = np.sin(np.radians(reference.i_deg)), np.cos(np.radians(reference.i_deg))
        kappa = 0.75 * n * oblateness_km2(planet) / (reference.a_km * eta**2) ** 2
        zonal = 3 * cos_i**2 - 1

        def row(da: Floats | float, along_e: Floats, dix: Floats) -> Floats:
            parts = da, 0.0, along_e * e_vector.real, along_e * e_vector.imag, dix, 0.0
            return np.stack(np.broadcast_arrays(*parts), axis=-1)

        perigee = row(-3.5 * kappa * zonal, 4 * kappa * zonal / eta**2, -8 * kappa * sin_i * cos_i)
        matrix = np.zeros((*n.shape, 6, 6))
        matrix[..., DLAMBDA, :] = perigee + row(
            -1.5 * n - 3.5 * kappa * zonal * eta, 3 * kappa * zonal / eta, -6 * kappa * eta * sin_i * cos_i
        )
        matrix[..., DEX, :] = -e_vector.imag[..., None] * perigee
        matrix[..., DEY, :] = e_vector.real[..., None] * perigee
        matrix[..., DIY, :] = (kappa * sin_i)[..., None] * row(7 * cos_i, -8 * cos_i / eta**2, 2 * sin_i)
        longitude_rad = np.radians(reference.argp_deg + reference.mean_anomaly_deg)
        longitude_rad_s = secular_rates_rad_s(reference, planet)[1]
        perigee_rad_s = kappa * (5 * cos_i**2 - 1)
        return cls(reference.a_km, n, e_vector, longitude_rad, longitude_rad_s, perigee_rad_s, matrix[:, 0])

    @property
    def period_s(self) -> Floats:
        """From one pass of the node to the next."""
        return 2 * np.pi / self.longitude_rad_s

    @property
    def is_eccentric(self) -> bool:
        return bool(np.abs(self.e_vector).max() > NEARLY_CIRCULAR)

    def drifted_km(self, relative_km: Floats, elapsed_s: Floats) -> Floats:
        """Relative elements [row, satellite, instant, 6], after `elapsed_s` [row, satellite, instant] with no burn."""
        drifted_km = relative_km + (relative_km @ self.drift_matrix.mT) * elapsed_s[..., None]
        set_e_vectors(drifted_km, e_vectors(drifted_km) * np.exp(1j * self.perigee_rad_s * elapsed_s))
        return np.asarray(drifted_km)

    def burn_effects_s(self, times_s: Floats) -> Floats:
        """The change of each element, in km, for 1 km/s on each RTN axis at `times_s`: [..., axis, element]."""
        e = np.abs(self.e_vector)
        eta = np.sqrt(1 - e * e)
        perigee_rad = np.angle(self.e_vector) + self.perigee_rad_s * times_s
        anomaly_rad = mean_to_eccentric_anomaly_rad(
            self.longitude_rad + self.longitude_rad_s * times_s - perigee_rad, e
        )
        r_over_a = 1 - e * np.cos(anomaly_rad)
        true_anomaly = (np.cos(anomaly_rad) - e + 1j * eta * np.sin(anomaly_rad)) / r_over_a
        perigee = np.exp(1j * perigee_rad)
        outward, p_over_r = true_anomaly * perigee, eta * eta / r_over_a
        e_cos, e_sin = e * true_anomaly.real, e * true_anomaly.imag
        radial, along, normal = effects = np.zeros((3, *r_over_a.shape, 6))
        radial[..., DA] = 2 * e_sin / eta
        radial[..., DLAMBDA] = -2 * r_over_a - eta * e_cos / (1 + eta)
        set_e_vectors(radial, -1j * eta * outward)
        along[..., DA] = 2 * p_over_r / eta
        along[..., DLAMBDA] = eta * (1 + 1 / p_over_r) * e_sin / (1 + eta)
        set_e_vectors(along, eta * (outward + (outward + e * perigee) / p_over_r))
        set_i_vectors(normal, eta * outward / p_over_r)
        return np.asarray(np.moveaxis(effects, 0, -2) / self.mean_motion_rad_s[..., None, None])


def secularly_advanced(model: Model, orbits: Elements, time_s: Floats | float) -> Elements:
    """Mean elements [row] carried on by `time_s`, which may be negative, at their secular rates."""
    orbit = AveragedOrbit.of(orbits, model.effective_planet())
    perigee_deg, longitude_deg = np.degrees([orbit.perigee_rad_s, orbit.longitude_rad_s])[..., 0, 0] * time_s
    return replace(
        orbits,
        raan_deg=orbits.raan_deg + np.degrees(model.node_rate_rad_s(orbits)) * time_s,
        argp_deg=orbits.argp_deg + perigee_deg,
        mean_anomaly_deg=orbits.mean_anomaly_deg + longitude_deg - perigee_deg,
    )


def e_vectors(relative_km: Floats) -> Complexes:
    """The e vectors of relative elements [..., 6], as x + iy."""
    return np.asarray(relative_km[..., DEX] + 1j * relative_km[..., DEY])


def i_vectors(relative_km: Floats) -> Complexes:
    return np.asarray(relative_km[..., DIX] + 1j * relative_km[..., DIY])


def set_e_vectors(relative_km: Floats, vectors_km: Complexes) -> None:
    relative_km[..., DEX], relative_km[..., DEY] = vectors_km.real, vectors_km.imag


def set_i_vectors(relative_km: Floats, vectors_km: Complexes) -> None:
    relative_km[..., DIX], relative_km[..., DIY] = vectors_km.real, vectors_km.imag


def turned_km(relative_km: Floats, turn_rad: Floats) -> Floats:
    """Relative elements [..., 6] with their e and i vectors turned by `turn_rad` [...]."""
    turn = np.exp(1j * turn_rad)
    result_km = relative_km + np.zeros((*turn.shape, 1))
    set_e_vectors(result_km, e_vectors(result_km) * turn)
    set_i_vectors(result_km, i_vectors(result_km) * turn)
    return result_km

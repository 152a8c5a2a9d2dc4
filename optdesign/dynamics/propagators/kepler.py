"""Exact two-body motion."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel, plain_array
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s
from optdesign.dynamics.keplers_equation import eccentric_anomaly_change
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.model import MODELS, Model
from optdesign.dynamics.relative import DA
from optdesign.dynamics.secular_motion import SecularMotion, mask_low_perigees


class Kepler(Model):
    """Exact two-body motion, at any eccentricity below 1."""

    name = "kepler"
    summary = "exact two-body motion, at any eccentricity below 1"
    finer = "j2"
    two_body = True

    def propagator_from_states(self, states: States) -> Propagator:
        return KeplerPropagator(states, self.planet.mu_km3_s2, self.planet.radius_km)

    def secular_motion(self, reference: Elements, relative_km: Floats) -> SecularMotion:
        start_km = mask_low_perigees(reference.table(), plain_array(relative_km), float(self.planet.radius_km))
        a_km = reference.a_km[:, None]
        drift_km_s = a_km * mean_motion_rad_s(a_km, self.planet) * np.expm1(-1.5 * np.log1p(start_km[..., DA] / a_km))
        return SecularMotion(start_km, np.zeros(len(a_km)), drift_km_s, np.zeros_like(drift_km_s))


MODELS.register(Kepler.name, Kepler, rank=1)


@dataclass(frozen=True)
class KeplerPropagator:
    """Propagates two-body states [design, satellite] in closed form.

    Times may come in any order and be negative. An orbit whose perigee radius is below `floor_km` is NaN.
    """

    start: States
    mu_km3_s2: float
    floor_km: float = 0.0

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        shape = (*self.start.position_km.shape, times_s.shape[1])
        position_km = np.empty(shape)
        velocity_km_s = np.empty(shape if with_velocity else (0, 0, 0, 0))
        r, v, times_s = map(plain_array, (self.start.position_km, self.start.velocity_km_s, times_s))
        _propagate(r, v, times_s, self.mu_km3_s2, self.floor_km, position_km, velocity_km_s)
        return Samples(position_km, velocity_km_s if with_velocity else None)


@kernel
def _propagate(
    start_km: Floats,
    start_km_s: Floats,
    times_s: Floats,
    mu_km3_s2: float,
    floor_km: float,
    position_km: Floats,
    velocity_km_s: Floats,
) -> None:
    """Lagrange's f and g in the change of eccentric anomaly, which needs no perigee or node."""
    count = times_s.shape[1]
    for design in range(start_km.shape[0]):
        for satellite in range(start_km.shape[1]):
            r = start_km[design, satellite, 0], start_km[design, satellite, 1], start_km[design, satellite, 2]
            v = start_km_s[design, satellite, 0], start_km_s[design, satellite, 1], start_km_s[design, satellite, 2]
            radius_km = math.sqrt(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
            a_km = 1 / (2 / radius_km - (v[0] ** 2 + v[1] ** 2 + v[2] ** 2) / mu_km3_s2)
            rate_rad_s = np.sqrt(mu_km3_s2 / a_km) / a_km
            e_cos = 1 - radius_km / a_km
            e_sin = (r[0] * v[0] + r[1] * v[1] + r[2] * v[2]) / (rate_rad_s * a_km * a_km)
            e = math.sqrt(e_cos * e_cos + e_sin * e_sin)
            if not a_km * (1 - e) >= floor_km:
                rate_rad_s = np.nan
            g_by_sine, g_by_versine, f_by_versine = (
                radius_km / (a_km * rate_rad_s),
                e_sin / rate_rad_s,
                a_km / radius_km,
            )
            first = (design * start_km.shape[1] + satellite) * 3 * count
            for t in range(0, count, LANES):
                mean_rad = rate_rad_s * load_at(times_s, design * count + t, count - t)
                sine, cosine = eccentric_anomaly_change(mean_rad, e, e_cos, e_sin)
                for axis in range(3):
                    by_sine, by_versine = v[axis] * g_by_sine, v[axis] * g_by_versine - r[axis] * f_by_versine
                    offset = first + axis * count + t
                    store_at(position_km, offset, r[axis] + by_sine * sine + by_versine * (1 - cosine), count - t)
                if velocity_km_s.size:
                    anomaly_rate_rad_s = rate_rad_s / (1 - e_cos * cosine + e_sin * sine)
                    for axis in range(3):
                        by_sine, by_versine = v[axis] * g_by_sine, v[axis] * g_by_versine - r[axis] * f_by_versine
                        offset = first + axis * count + t
                        store_at(
                            velocity_km_s,
                            offset,
                            (by_sine * cosine + by_versine * sine) * anomaly_rate_rad_s,
                            count - t,
                        )

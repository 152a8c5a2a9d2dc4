"""Clohessy-Wiltshire motion: linear offsets along the rectilinear RTN axes of a two-body reference."""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel, plain_array
from optdesign._jit.trigonometry import sin_cos
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, elements_to_states, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.kepler import KeplerPropagator
from optdesign.dynamics.propagators.model import MODELS, Model
from optdesign.dynamics.relative import relative_to_states, states_to_relative

# At either limit, what the linear motion leaves out is one or two percent of the formation's size.
_MAX_ECCENTRICITY = 0.01
_MAX_SIZE_OVER_A = 0.01


class Hill(Model):
    """Clohessy-Wiltshire: linear motion about a circular orbit."""

    name = "hill"
    summary = "Clohessy-Wiltshire: linear motion about a circular orbit"
    finer = "j2"
    two_body = True

    def propagator(self, reference: Elements, relative_km: Floats) -> Propagator:
        return HillPropagator(reference, plain_array(relative_km), self.planet)

    def propagator_from_states(self, states: States) -> Propagator:
        # Through relative elements, since rectilinear offsets would give a trailing satellite a false drift.
        first = states_to_elements(states[:, 0], self.planet)
        middle_km = states_to_relative(first, states, self.planet).mean(axis=1, keepdims=True)
        reference = states_to_elements(relative_to_states(first, middle_km, self.planet)[:, 0], self.planet)
        return self.propagator(reference, states_to_relative(reference, states, self.planet))

    def relative_elements(self, states: States) -> tuple[Elements, Floats]:
        reference = states_to_elements(states[..., -1, :], self.planet)
        offsets = inertial_to_rtn(states[..., -1:, :], states[..., :-1, :])
        rate_rad_s = mean_motion_rad_s(reference.a_km, self.planet)[..., None, None]
        x, y, z = np.moveaxis(offsets.position_km, -1, 0)
        vx, vy, vz = np.moveaxis(offsets.velocity_km_s / rate_rad_s, -1, 0)
        latitude_rad = np.radians(reference.argp_deg + reference.mean_anomaly_deg)[..., None]
        sine, cosine = np.sin(latitude_rad), np.cos(latitude_rad)
        da = 4 * x + 2 * vy
        e_cos = 3 * x + 2 * vy
        in_plane = da, y - 2 * vx, e_cos * cosine + vx * sine, e_cos * sine - vx * cosine
        return reference, np.stack([*in_plane, z * sine + vz * cosine, vz * sine - z * cosine], axis=-1)

    def range_warning(self, reference: Elements, size_km: float) -> str | None:
        e = float(np.max(reference.e))
        limit_km = _MAX_SIZE_OVER_A * float(np.min(reference.a_km))
        if e > _MAX_ECCENTRICITY:
            return f'The hill model is for circular orbits, and this one has e = {e:.3g}. Use model = "kepler".'
        if size_km > limit_km:
            apart = f"these satellites are {size_km:,.0f} km apart"
            return (
                f'The hill model is linear, and holds to about {limit_km:.0f} km here; {apart}. Use model = "kepler".'
            )
        return None


MODELS.register(Hill.name, Hill, rank=2)


@dataclass(frozen=True)
class HillPropagator:
    """Evaluates the Clohessy-Wiltshire solution for relative elements [design, satellite, 6] about references."""

    reference: Elements
    relative_km: Floats
    planet: Planet

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        start = elements_to_states(self.reference[:, None], self.planet)
        chief = KeplerPropagator(start, self.planet.mu_km3_s2, self.planet.radius_km).propagate(times_s, True)
        assert chief.velocity_km_s is not None
        rates_rad_s = mean_motion_rad_s(self.reference.a_km, self.planet)
        starts_rad = np.radians(self.reference.argp_deg + self.reference.mean_anomaly_deg)
        times_s = plain_array(times_s)
        states = _hill_states(
            chief.position_km, chief.velocity_km_s, self.relative_km, rates_rad_s, starts_rad, times_s
        )
        return Samples(states[0], states[1] if with_velocity else None)


@kernel
def _hill_states(
    chief_km: Floats, chief_km_s: Floats, relative_km: Floats, rates_rad_s: Floats, starts_rad: Floats, times_s: Floats
) -> Floats:
    """Add the linear offsets to the chief's states, giving [position or velocity, design, satellite, axis, time]."""
    designs, satellites, count = relative_km.shape[0], relative_km.shape[1], times_s.shape[1]
    states = np.empty((2, designs, satellites, 3, count))
    radial, along, normal = np.empty((3, count)), np.empty((3, count)), np.empty(3)
    sines, cosines, frame_rates = np.empty(count), np.empty(count), np.empty(count)
    for design in range(designs):
        r = chief_km[design, 0]
        v = chief_km_s[design, 0]
        n = rates_rad_s[design]
        for axis in range(3):
            normal[axis] = r[axis - 2, 0] * v[axis - 1, 0] - r[axis - 1, 0] * v[axis - 2, 0]
        momentum = math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
        normal /= momentum
        for t in range(count):
            sines[t], cosines[t] = sin_cos(starts_rad[design] + n * times_s[design, t])
            inverse = 1 / np.sqrt(r[0, t] ** 2 + r[1, t] ** 2 + r[2, t] ** 2)
            frame_rates[t] = momentum * inverse * inverse
            for axis in range(3):
                radial[axis, t] = r[axis, t] * inverse
                along[axis, t] = (normal[axis - 2] * r[axis - 1, t] - normal[axis - 1] * r[axis - 2, t]) * inverse
        for satellite in range(satellites):
            da, dlambda, dex, dey, dix, diy = relative_km[design, satellite]
            for axis in range(3):
                for t in range(count):
                    e_cos, e_sin = dex * cosines[t] + dey * sines[t], dex * sines[t] - dey * cosines[t]
                    x, y = da - e_cos, dlambda - 1.5 * n * times_s[design, t] * da + 2 * e_sin
                    z, vz = dix * sines[t] - diy * cosines[t], n * (dix * cosines[t] + diy * sines[t])
                    vx, vy = n * e_sin - frame_rates[t] * y, n * (2 * e_cos - 1.5 * da) + frame_rates[t] * x
                    ux, uy, uz = radial[axis, t], along[axis, t], normal[axis]
                    states[0, design, satellite, axis, t] = r[axis, t] + x * ux + y * uy + z * uz
                    states[1, design, satellite, axis, t] = v[axis, t] + vx * ux + vy * uy + vz * uz
    return states

"""What the tests of the perturbed models share: scipy's DOP853 as the truth, and ways to read a track."""

import numpy as np
from scipy.integrate import solve_ivp

from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.dynamics.planet import EARTH


def orbit(a_km=7000, e=0, i_deg=35, raan_deg=0, argp_deg=0, mean_anomaly_deg=0):
    """References [design]."""
    return Elements.of(np.atleast_1d(a_km), e, i_deg, raan_deg, argp_deg, mean_anomaly_deg)


def period_s(reference):
    return 2 * np.pi / mean_motion_rad_s(reference.a_km[0])


def ring_km(width_km, designs=1, satellites=3):
    """A ring whose horizontal outline is a circle of this width."""
    phase = 2 * np.pi * np.arange(satellites) / satellites + 0.3
    zero, cos, sin = np.zeros(satellites), np.cos(phase), np.sin(phase)
    return np.tile(width_km * np.stack([zero, zero, cos / 4, sin / 4, -sin / 2, cos / 2], axis=-1), (designs, 1, 1))


def scattered_km(reach_km, designs=1, satellites=4, seed=1):
    relative_km = np.random.default_rng(seed).uniform(-reach_km, reach_km, (designs, satellites, 6))
    relative_km[..., 0] = 0
    return relative_km


def j2_acceleration(position_km, planet=EARTH):
    radius_km = np.linalg.norm(position_km, axis=-1, keepdims=True)
    j2_factor = 1.5 * planet.j2 * (planet.radius_km / radius_km) ** 2
    factor = 1 + j2_factor * (np.array([1, 1, 3]) - 5 * (position_km[..., 2:] / radius_km) ** 2)
    return -planet.mu_km3_s2 * position_km / radius_km**3 * factor


def integrate(start, times_s, planet=EARTH, extra=None, rtol=1e-13, max_step=np.inf):
    """States [..., time] from starts [...], under J2 and `extra(time_s, position_km, velocity_km_s)`."""
    shape = (2, *start.position_km.shape)

    def slope(time_s, flat):
        position_km, velocity_km_s = flat.reshape(shape)
        acceleration = j2_acceleration(position_km, planet) + (
            extra(time_s, position_km, velocity_km_s) if extra else 0
        )
        return np.concatenate([velocity_km_s.ravel(), acceleration.ravel()])

    first = np.ravel([start.position_km, start.velocity_km_s])
    solved = solve_ivp(slope, (0, times_s[-1]), first, "DOP853", times_s, rtol=rtol, atol=rtol, max_step=max_step)
    return States(*solved.y.reshape(*shape, -1).swapaxes(-1, -2))


def track(motion, times_s, designs=1):
    """States [design, satellite, time]."""
    samples = motion.propagate(np.broadcast_to(times_s, (designs, np.shape(times_s)[-1])), True)
    return States(samples.position_km.swapaxes(-1, -2), samples.velocity_km_s.swapaxes(-1, -2))


def seen_by_each_km(states):
    """RTN positions [design, chief, other, time, axis] of states [design, satellite, time]."""
    return inertial_to_rtn(states[:, :, None], states[:, None]).position_km


def worst_pair_error_km(found, truth):
    """The largest error of the vector between two satellites, for arrays [design, satellite, time, axis]."""
    error = found - truth
    return np.linalg.norm(error[:, :, None] - error[:, None], axis=-1).max()


def slope_an_orbit(values, orbits, harmonics=3):
    """The trend of values [..., time], fitted beside harmonics of the orbit that may grow with time."""
    waves = [wave(2 * np.pi * k * orbits) for k in range(1, harmonics + 1) for wave in (np.sin, np.cos)]
    terms = np.array([orbits, np.ones_like(orbits), *(wave * orbits**k for wave in waves for k in range(3))])
    return values @ np.linalg.pinv(terms)[:, 0]

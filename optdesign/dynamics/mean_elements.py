"""Mean and osculating states under J2. A mean state is the two-body state of the mean elements.

Brouwer's first-order short-period terms are applied as a scaling and a small rotation of the satellite's radial,
along-track and normal axes, so no node or perigee is needed. Long-period terms stay in the mean elements, so nothing is
singular at the critical inclination. The mean semi-major axis, which sets the drift, comes from the exact energy.
"""

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.memory import gather, scatter
from optdesign._jit.simd import LANES, Lanes
from optdesign._jit.vectors import Vector, components, dot, vector
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.secular_rates import oblateness_km2

# Each iteration gains a factor of about J2: six reach rounding for the Earth, and the rest serve more oblate planets.
_ITERATIONS = 10


def osculating_to_mean(states: States, planet: Planet = EARTH) -> States:
    """Remove the short-period terms of J2 from osculating states.

    Parameters
    ----------
    states : States
        Osculating states of any shape.
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    States
        The two-body states of the mean elements. An open orbit gives NaN.
    """
    return _convert(states, planet, 0)


def mean_to_osculating(states: States, planet: Planet = EARTH) -> States:
    """Add the short-period terms of J2, by inverting `osculating_to_mean` to rounding error.

    Parameters
    ----------
    states : States
        The two-body states of mean elements, of any shape.
    planet : Planet, optional
        The central body. The default is the Earth.

    Returns
    -------
    States
        Osculating states.
    """
    return _convert(states, planet, _ITERATIONS)


def _convert(states: States, planet: Planet, iterations: int) -> States:
    position_km, velocity_km_s = both = np.array((states.position_km, states.velocity_km_s), dtype=float, order="C")
    _convert_in_place(both.reshape(2, -1, 3), float(planet.mu_km3_s2), oblateness_km2(planet), iterations)
    return States(position_km, velocity_km_s)


@inlined
def _equation_of_centre_rad(e_cos: Lanes, e_sin: Lanes, eta: Lanes, r_over_p: Lanes) -> Lanes:
    """True minus mean anomaly. J2 multiplies it, so a short continued fraction is enough for the arctangent."""
    tangent = e_sin / (1 + eta + e_cos + np.sqrt(2 * (1 + eta) * (1 + e_cos)))
    square = tangent * tangent
    quarter_rad = tangent * (945 + square * (735 + 64 * square)) / (945 + square * (1050 + 225 * square))
    return 4 * quarter_rad + eta * e_sin * r_over_p


@inlined
def _mean_inverse_a(
    energy_km2_s2: Lanes, p_km: Lanes, eta: Lanes, cos2_i: Lanes, mu_km3_s2: float, j2_km2: float
) -> Lanes:
    """The 1 / a at which the averaged Hamiltonian, to second order, has this energy."""
    gamma, zonal_factor = 0.5 * j2_km2 / (p_km * p_km), 3 * cos2_i - 1
    second = (
        eta * (eta * (5 + cos2_i * (5 * cos2_i - 18)) + 4 * zonal_factor * zonal_factor)
        - 5
        + cos2_i * (10 + 35 * cos2_i)
    )
    return (-2 / mu_km3_s2) * energy_km2_s2 / (1 + gamma * eta * (zonal_factor + 3 / 16 * gamma * second))


@inlined
def _mean_state(position: Vector, velocity: Vector, mu_km3_s2: float, j2_km2: float) -> tuple[Vector, Vector]:
    """The mean position and velocity of an osculating state."""
    per_mu = 1 / mu_km3_s2
    radius = np.sqrt(dot(position, position))
    per_radius = 1 / radius
    radial = position * per_radius
    radial_speed = dot(velocity, radial)
    transverse_velocity = velocity - radial_speed * radial
    speed = np.sqrt(dot(transverse_velocity, transverse_velocity))
    per_speed = 1 / speed
    along = transverse_velocity * per_speed
    (rx, ry, rz), (tx, ty, tz) = components(radial), components(along)
    normal, cos_i = vector(ry * tz - rz * ty, rz * tx - rx * tz, rx * ty - ry * tx), rx * ty - ry * tx
    potential = mu_km3_s2 * per_radius * (j2_km2 * per_radius * per_radius * (1.5 * rz * rz - 0.5) - 1)
    energy = 0.5 * dot(velocity, velocity) + potential

    # The eccentricity times the cosine and sine of the true anomaly, and sin^2 i times those of 2u, where u is the
    # argument of latitude.
    p_over_r, r_over_p = radius * speed * speed * per_mu, mu_km3_s2 * per_radius * per_speed * per_speed
    e_cos, e_sin = p_over_r - 1, radius * speed * radial_speed * per_mu
    cos_2u, sin_2u = tz * tz - rz * rz, 2 * rz * tz
    eta = np.sqrt(1 - e_cos * e_cos - e_sin * e_sin)
    beta, zonal_factor, centre = (
        1 / (1 + eta),
        3 * cos_i * cos_i - 1,
        _equation_of_centre_rad(e_cos, e_sin, eta, r_over_p),
    )
    j2_factor = 0.25 * j2_km2 * (r_over_p * per_radius) * (r_over_p * per_radius)

    radius_change = j2_factor * p_over_r * (zonal_factor * (1 + e_cos * beta + 2 * eta * r_over_p) - cos_2u)
    radial_speed_change = 2 * p_over_r * sin_2u - zonal_factor * e_sin * (eta * r_over_p + p_over_r * beta)
    momentum_change = -j2_factor * ((3 + 4 * e_cos) * cos_2u + 2 * e_sin * sin_2u)
    roll = j2_factor * cos_i * ((6 * centre + 4 * e_sin) * rz - (3 + 4 * e_cos) * tz)
    pitch = j2_factor * cos_i * ((6 * centre + 8 * e_sin) * tz - (3 + 4 * e_cos) * rz)
    lead = 3 * centre + e_sin * (2 + (2 + e_cos) * beta)
    yaw = j2_factor * (2 * e_sin * cos_2u - (0.5 + 2 * e_cos) * sin_2u - zonal_factor * lead)

    position = radius * (1 + radius_change) * (radial + yaw * along - pitch * normal)
    velocity = (radial_speed + j2_factor * speed * radial_speed_change) * (radial + yaw * along - pitch * normal)
    velocity += speed * (1 + momentum_change - radius_change) * (along - yaw * radial + roll * normal)
    return position, _with_energy(position, velocity, energy, mu_km3_s2, j2_km2)


@inlined
def _with_energy(position: Vector, velocity: Vector, energy: Lanes, mu_km3_s2: float, j2_km2: float) -> Vector:
    """A mean velocity, rescaled so that the mean orbit has the energy of the true one."""
    (x, y, _), (vx, vy, _) = components(position), components(velocity)
    radius2, speed2, outward = dot(position, position), dot(velocity, velocity), dot(position, velocity)
    momentum2, polar = radius2 * speed2 - outward * outward, x * vy - y * vx
    p_km, twice_per_radius = momentum2 * (1 / mu_km3_s2), 2 / np.sqrt(radius2)
    eta = np.sqrt(p_km * (twice_per_radius - speed2 * (1 / mu_km3_s2)))
    inverse_a = _mean_inverse_a(energy, p_km, eta, polar * polar / momentum2, mu_km3_s2, j2_km2)
    return velocity * np.sqrt(mu_km3_s2 * (twice_per_radius - inverse_a) / speed2)


@inlined
def osculating_state(
    mean_km: Vector, mean_km_s: Vector, mu_km3_s2: float, j2_km2: float, iterations: int
) -> tuple[Vector, Vector]:
    """Convert a mean state to an osculating one inside a kernel, by fixed-point iteration.

    The relative error is about J2 to the power of `iterations` + 1.
    """
    position, velocity = mean_km, mean_km_s
    for _ in range(iterations):
        reached_km, reached_km_s = _mean_state(position, velocity, mu_km3_s2, j2_km2)
        position, velocity = position + (mean_km - reached_km), velocity + (mean_km_s - reached_km_s)
    return position, velocity


@kernel
def _convert_in_place(states: Floats, mu_km3_s2: float, j2_km2: float, iterations: int) -> None:
    """Convert mean states to osculating states; or, if `iterations` is 0, osculating states to mean states."""
    positions, velocities = states[0], states[1]
    for first in range(0, len(positions), LANES):
        position, velocity = gather(positions, first), gather(velocities, first)
        if iterations:
            position, velocity = osculating_state(position, velocity, mu_km3_s2, j2_km2, iterations)
        else:
            position, velocity = _mean_state(position, velocity, mu_km3_s2, j2_km2)
        scatter(positions, first, position)
        scatter(velocities, first, velocity)

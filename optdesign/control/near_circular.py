"""A cycle's burns on a nearly circular orbit, in closed form (D'Amico, Autonomous Formation Flying in Low Earth Orbit).

Two along-track burns set the semi-major axis and the e vector, and one cross-track burn sets the i vector. Each set
costs the least that its change can. Arrays are [row, satellite, 1], and changes of the elements are in km.
"""

import numpy as np

from optdesign.control.averaged import AveragedOrbit, e_vectors, i_vectors, set_e_vectors, set_i_vectors
from optdesign.control.cycle import CLOSING_ORBITS, OPENING_ORBITS, Cycle, Forecast, Impulses, along_track_aim_km
from optdesign.core.arrays import Complexes, Floats
from optdesign.dynamics.relative import DA, DIX, DIY, DLAMBDA

# The burns' times depend on their sizes and the sizes on the times.
_ITERATIONS = 3
_OPENING_RAD = 2 * np.pi * OPENING_ORBITS
# How strongly burns whose phase is free of cost are drawn to one phase, so that the satellites burn together.
_PULL = 4.0


def plan_near_circular(cycle: Cycle, errors: Forecast, anchor: Floats, ahead_rad: Floats) -> Impulses:
    """Plan the burns that centre the coming cycle's errors on zero.

    Parameters
    ----------
    cycle : Cycle
    errors : Forecast
        Each satellite's elements less its targets.
    anchor : ndarray, shape (satellites,)
        The mean semi-major axis with these weights is left as it is. All zero, for a formation that holds a slot.
    ahead_rad : ndarray
        How far each satellite flies ahead of the reference.
    """
    orbit, half_s = cycle.orbit, cycle.length_s / 2
    n, drift = orbit.mean_motion_rad_s, orbit.drift_matrix[:, :, None]
    opening_rad = orbit.longitude_rad + ahead_rad + _OPENING_RAD
    da_km = np.zeros_like(ahead_rad)
    # All are centred for one time of burning. Otherwise the shares of a common correction would not cancel.
    normal_at_s = orbit.period_s / 2
    in_plane_at_s = normal_at_s + cycle.delay_s
    for _ in range(_ITERATIONS):
        di_km = -i_vectors(errors.at(normal_at_s + half_s))
        di_km -= 1j * half_s * (drift[..., DIY, DIX] * di_km.real + drift[..., DIY, DA] * da_km)
        normal_s = _first_chance_s(orbit, opening_rad, di_km, np.pi)
        outward = np.exp(1j * (opening_rad - _OPENING_RAD + orbit.longitude_rad_s * normal_s))
        normal_km_s = n * (di_km * outward.conj()).real
        # Its square raises the orbit, by enough to move a geostationary satellite 2 km in a fortnight.
        raised_km = (normal_km_s / n) ** 2 / orbit.a_km

        de_km = -e_vectors(errors.at(in_plane_at_s + half_s)) * np.exp(-1j * orbit.perigee_rad_s * half_s)
        times_s, sizes_km, phases = _pair_of_burns(orbit, opening_rad, da_km, de_km)
        times_s += cycle.delay_s
        in_plane_at_s, normal_at_s = _mean_time_s(times_s, sizes_km), _mean_time_s(normal_s, normal_km_s / n)

        first_s, last_s = times_s.min(axis=2, keepdims=True), times_s.max(axis=2, keepdims=True)
        first_km = np.where(times_s[..., :1] == first_s, sizes_km[..., :1], sizes_km[..., 1:])
        aim_km = along_track_aim_km(cycle, errors, first_s, last_s, drift[..., DLAMBDA, DA] * first_km)
        gains = drift[..., DLAMBDA, DA] * (errors.horizon_s - times_s)
        sideways_km_s = drift[..., DLAMBDA, DIX] * di_km.real + drift[..., DLAMBDA, DA] * raised_km
        reached_km = errors.at(errors.horizon_s)[..., DLAMBDA] + sideways_km_s * (errors.horizon_s - normal_s)
        gain = gains.mean(axis=2, keepdims=True)
        step_km = (aim_km - reached_km - (gains * sizes_km).sum(axis=2, keepdims=True)) / gain
        if anchor.any():
            step_km -= (anchor @ (da_km + step_km) / (anchor @ (1 / gain)))[:, None] / gain
        da_km = da_km + step_km

    sizes_km = sizes_km + step_km / 2
    dv_km_s, changes_km = np.zeros((*da_km.shape[:2], 3, 3)), np.zeros((*da_km.shape[:2], 3, 6))
    dv_km_s[:, :, :2, 1] = n * sizes_km / (2 + 2 * (phases * orbit.e_vector.conj()).real)
    dv_km_s[:, :, 2:, 2] = normal_km_s
    changes_km[..., DA] = np.concatenate([sizes_km, raised_km], axis=2)
    set_e_vectors(changes_km[:, :, :2], sizes_km * phases)
    set_i_vectors(changes_km[:, :, 2:], di_km)
    return Impulses(np.concatenate([times_s, normal_s], axis=2), dv_km_s, changes_km)


def _mean_time_s(times_s: Floats, sizes_km: Floats) -> Floats:
    """The mean time of each row's burns, [row, 1, 1], weighted by their sizes."""
    weights = np.abs(sizes_km) + 1e-12
    return np.asarray((weights * times_s).sum(axis=(1, 2), keepdims=True) / weights.sum(axis=(1, 2), keepdims=True))


def _pair_of_burns(
    orbit: AveragedOrbit, opening_rad: Floats, da_km: Floats, de_km: Complexes
) -> tuple[Floats, Floats, Complexes]:
    """The times, changes of semi-major axis and phases, [row, satellite, 2], of two burns that make these changes.

    If the e vector needs more than the semi-major axis, they are half an orbit apart and the first is at the phase of
    its change. Otherwise both push the same way, and the first can be anywhere at no cost.
    """
    length_km = np.abs(de_km)
    spare_km = np.maximum(np.abs(da_km) - length_km, 0)
    heading = de_km + _PULL * spare_km * np.exp(1j * (opening_rad + np.pi / 2))
    first = np.exp(1j * np.angle(heading))
    divisor_km = 2 * np.where(spare_km > 0, da_km - (de_km * first.conj()).real, 1.0)
    first_km = np.where(spare_km > 0, (da_km**2 - length_km**2) / divisor_km, (da_km + length_km) / 2)
    second_km = da_km - first_km
    gap_rad = np.where(spare_km > 0, np.angle((de_km * first.conj() - first_km) * second_km) % (2 * np.pi), np.pi)
    first_s = _first_chance_s(orbit, opening_rad, heading, 2 * np.pi)
    second_s = first_s + gap_rad / orbit.longitude_rad_s
    second_s -= orbit.period_s * (second_s > CLOSING_ORBITS * orbit.period_s)
    return (
        np.concatenate([first_s, second_s], axis=2),
        np.concatenate([first_km, second_km], axis=2),
        np.concatenate([first, first * np.exp(1j * gap_rad)], axis=2),
    )


def _first_chance_s(orbit: AveragedOrbit, opening_rad: Floats, heading: Complexes, every_rad: float) -> Floats:
    """When each satellite first reaches the phase of `heading`, which recurs `every_rad`.

    Those with nearly the same heading take the same pass, even across the opening. A slot's large common burn, made a
    pass apart, would otherwise undo the separation for that long.
    """
    wanted = heading * np.exp(-1j * opening_rad)
    own_rad = np.angle(wanted) % every_rad
    common_rad = np.angle(wanted.sum(axis=1, keepdims=True)) % every_rad
    lag_rad = (own_rad - common_rad + every_rad / 2) % every_rad - every_rad / 2
    wait_rad = np.where(np.abs(lag_rad) < 0.95 * _OPENING_RAD, common_rad + lag_rad, own_rad)
    return np.asarray((_OPENING_RAD + wait_rad) / orbit.longitude_rad_s)

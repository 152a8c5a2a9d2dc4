"""Where an acquisition starts: about the free orbit that arrives at a given state at the epoch."""

from dataclasses import replace

import numpy as np

from optdesign.control.averaged import AveragedOrbit
from optdesign.control.propagator import EventPropagator
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.mean_elements import mean_to_osculating
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import relative_to_states, states_to_relative

_MAX_FLIGHTS = 40
_AIM_KM, _ACCEPTED_KM = 1e-6, 1e-3


def earlier(model: Model, orbits: Elements, length_s: float) -> Elements:
    """Mean elements [row] taken back by `length_s` at their secular rates."""
    orbit = AveragedOrbit.of(orbits, model.effective_planet())
    perigee_deg, longitude_deg = np.degrees([orbit.perigee_rad_s, orbit.longitude_rad_s])[..., 0, 0] * length_s
    return replace(
        orbits,
        raan_deg=orbits.raan_deg - np.degrees(model.node_rate_rad_s(orbits)) * length_s,
        argp_deg=orbits.argp_deg - perigee_deg,
        mean_anomaly_deg=orbits.mean_anomaly_deg - longitude_deg + perigee_deg,
    )


def osculating_states(model: Model, reference: Elements, relative_km: Floats) -> States:
    """The states [row, satellite] that have these mean relative elements, with no matching of their drift."""
    planet = model.effective_planet()
    mean = relative_to_states(reference, relative_km, planet)
    return mean_to_osculating(mean, planet) if planet.j2 else mean


def traced_back_km(model: Model, reference: Elements, end: States, length_s: float) -> Floats:
    """Where a satellite that makes no burn must start, to have the state `end` [1] at the epoch.

    The propagators run forward only, so this is found by shooting. The result is its mean elements [6] relative to
    the `earlier` reference, or NaN if there are none.
    """
    orbit, then = AveragedOrbit.of(reference, model.effective_planet()), earlier(model, reference, length_s)
    wanted_km = states_to_relative(reference, model.mean_states(end[None]), model.planet)
    start_km, miss_km = np.zeros((1, 1, 6)), wanted_km
    best_km, least_km = np.full(6, np.nan), _ACCEPTED_KM
    for _ in range(_MAX_FLIGHTS):
        start_km = start_km + orbit.drifted_km(miss_km[:, :, None], np.full((1, 1, 1), -length_s))[:, :, 0]
        start = osculating_states(model, then, start_km)[0]
        if not np.isfinite(start.velocity_km_s).all():
            break
        arrival = EventPropagator(model, start, start_s=-length_s).states_at(np.zeros(1))
        miss_km = wanted_km - states_to_relative(reference, model.mean_states(arrival), model.planet)
        size_km = float(np.abs(miss_km).max())
        if size_km < least_km:
            best_km, least_km = start_km[0, 0], size_km
        elif least_km < _ACCEPTED_KM:
            break
        if size_km < _AIM_KM:
            break
    return best_km

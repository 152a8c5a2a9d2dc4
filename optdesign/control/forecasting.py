"""Forecasts from the study's own model: the fleet is flown on without burns, and its mean elements are fitted."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from optdesign.control.averaged import AveragedOrbit, e_vectors, secularly_advanced, turned_km
from optdesign.control.cycle import Cycle, Forecast
from optdesign.control.fleet import E_DEADBAND_KM, Fleet
from optdesign.control.propagator import EventPropagator
from optdesign.control.slot import centre_states, ring_radius_km
from optdesign.control.targets import Targets
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, plane_axes, states_to_elements
from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S, SECONDS_PER_DAY
from optdesign.dynamics.relative import DEX, DEY, DLAMBDA, states_to_relative

# Their running mean over an orbit removes the short-period terms that the mean elements of J2 leave in.
_SAMPLES_PER_ORBIT = 8
# Nearer the equator than this the node wanders, so the axes follow its secular rate instead.
_MIN_NODE_INCLINATION_DEG = 5.0
# How long the forces are watched for their mean effect. In a slot it is the Moon's month.
_WATCH_ORBITS, _SLOT_WATCH_S = 12, 26 * SECONDS_PER_DAY


def forecast(targets: Targets, states: States, start_s: float, length_s: float) -> tuple[Cycle, Forecast]:
    """The cycle that starts now, and the members' errors from their targets if none of them burned.

    Parameters
    ----------
    targets : Targets
        Of one design.
    states : States
        The members' osculating states.
    start_s, length_s : float
        When the cycle starts, from the epoch, and its length.
    """
    fleet = targets.fleet
    reference, _ = _on_steady_axes(targets, states[None], np.array([start_s]))
    cycle = fleet.cycle(reference, np.array([length_s]))
    steps = round(_SAMPLES_PER_ORBIT * (cycle.horizon_s / cycle.orbit.period_s).item())
    elapsed_s = np.linspace(0, cycle.horizon_s.item(), steps + 1)
    free = EventPropagator(fleet.model, states, start_s=start_s).states_at(start_s + elapsed_s)
    relative_km = _on_steady_axes(targets, free, start_s + elapsed_s)[1].swapaxes(0, 1)
    errors_km = relative_km - targets.at(cycle, np.array(start_s), elapsed_s[None, None])
    sums_km = np.cumsum(np.insert(errors_km, 0, 0.0, axis=2), axis=2)
    means_km = (sums_km[:, :, _SAMPLES_PER_ORBIT:] - sums_km[:, :, :-_SAMPLES_PER_ORBIT]) / _SAMPLES_PER_ORBIT
    return cycle, cycle.fit(means_km, (_SAMPLES_PER_ORBIT - 1) / (2 * steps))


def advanced(fleet: Fleet, reference: Elements, time_s: Floats) -> Elements:
    """The orbits that relative elements are about at `time_s` [row]: a slot's centre, or the secular reference."""
    if fleet.slot is not None:
        ascension_deg = longitude_to_right_ascension_deg(fleet.slot.longitude_deg, fleet.model.epoch)
        anomaly_deg = ascension_deg + np.degrees(EARTH_SPIN_RAD_S * time_s) - reference.raan_deg
        return Elements.of(ring_radius_km(fleet.model), 0, 0, reference.raan_deg, 0, anomaly_deg)
    return secularly_advanced(fleet.model, reference, time_s)


@lru_cache(maxsize=256)
def forcing_km_s(fleet: Fleet, elements: tuple[float, ...], start_s: float) -> Floats:
    """The mean rates [member, 6] at which the forces move members that start on the reference with these `elements`.

    In a slot they are counted from the periodic motion that is left to run. `dlambda_km` has none of its own.
    """
    reference = Elements.of(*np.array(elements)[:, None])
    zero_km = np.zeros((1, fleet.members, 6))
    natural = Targets(fleet, reference, zero_km, np.array([fleet.natural_circle_km]), np.ones(1), np.zeros(1, bool))
    then = advanced(fleet, reference, np.array([start_s]))
    period_s = AveragedOrbit.of(then, fleet.model.effective_planet()).period_s.item()
    states = fleet.model.initial_states(then, zero_km)[0]
    cycle, errors = forecast(natural, states, start_s, _SLOT_WATCH_S if fleet.slot else _WATCH_ORBITS * period_s)
    rates_km_s = errors.coefficients_km[0, :, 1:].sum(axis=1) / cycle.horizon_s.item()
    # What J2 has made of the forces' effect while they were watched is not theirs: the averaged drift adds it.
    rates_km_s -= rates_km_s @ cycle.orbit.drift_matrix[0, 0].T * (cycle.horizon_s.item() / 2)
    rates_km_s[:, DLAMBDA] = 0.0
    # What moves all of a slot's e vectors alike, beyond their circle, is the Moon's shaking, which is left alone.
    if fleet.slot is not None:
        rates_km_s[:, DEX : DEY + 1] -= np.median(rates_km_s[fleet.controller.e_sharers > 0, DEX : DEY + 1], axis=0)
    return np.asarray(rates_km_s)


def steady_common_e_km(targets: Targets, states: States) -> complex | None:
    """The common error of a slot's e vectors at the start that centres the Moon's month in their deadband.

    None outside a slot, and where sunlight draws them past the deadband from a shrunken circle.
    """
    fleet, origin = targets.fleet, np.zeros((1, 1, 1))
    if fleet.slot is None or fleet.natural_circle_km - targets.circle_km.item() > E_DEADBAND_KM:
        return None
    natural = replace(targets, circle_km=np.array([fleet.natural_circle_km]))
    errors = forecast(natural, states, 0.0, _SLOT_WATCH_S)[1]
    placed_km = _on_steady_axes(targets, states[None], origin[0, 0])[1][:, :, None]
    start_km = placed_km - natural.fixed_km[:, :, None] - natural.shared_km(origin)
    mean_km = [1, 1 / 2, 1 / 3] @ errors.coefficients_km - start_km[:, :, 0]
    shaken_km = e_vectors(mean_km[0]) @ fleet.controller.e_sharers
    cut_km = e_vectors(natural.shared_km(origin) - targets.shared_km(origin)).item()
    return complex(cut_km - shaken_km)


def _on_steady_axes(targets: Targets, states: States, times_s: Floats) -> tuple[Elements, Floats]:
    """Mean elements of the reference point or slot, [time], and the members' relative to it, [time, member, 6].

    Angles count from the node. Near the equator they count from where a steadily precessing node would be.
    """
    fleet, model, nominal = targets.fleet, targets.fleet.model, targets.reference
    mean = model.mean_states(states)
    origin = centre_states(model, fleet.slot.longitude_deg, times_s) if fleet.slot else mean[:, fleet.satellites]
    reference = states_to_elements(origin, model.planet)
    relative_km = states_to_relative(reference, mean, model.planet)
    if not fleet.slot and _MIN_NODE_INCLINATION_DEG < nominal.i_deg[0] < 180 - _MIN_NODE_INCLINATION_DEG:
        return reference, relative_km
    axis_rad = np.radians(nominal.raan_deg) + (0.0 if fleet.slot else model.node_rate_rad_s(nominal)) * times_s
    axes = plane_axes(reference.i_deg, reference.raan_deg)
    along_node, ahead = (axes[:, k, 0] * np.cos(axis_rad) + axes[:, k, 1] * np.sin(axis_rad) for k in (0, 1))
    turn_rad = -np.arctan2(ahead, along_node)
    turned = replace(reference, argp_deg=reference.argp_deg + np.degrees(turn_rad))
    return turned, turned_km(relative_km, turn_rad[:, None])

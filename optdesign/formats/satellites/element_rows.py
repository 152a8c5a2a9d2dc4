"""Turns the rows of a history of osculating elements into states."""

import numpy as np

from optdesign.dynamics.elements import Elements, elements_to_states, true_to_eccentric_anomaly_rad
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError
from optdesign.formats.satellites.state_rows import StateRows

_BLOCK = 65536


def elements_to_state_rows(rows: StateRows, is_true_anomaly: bool, planet: Planet) -> None:
    """Replace each row's a (km), e, inclination, node, argument of perigee and anomaly (deg) with its state."""
    metadata = rows.metadata
    if metadata.frame("GCRF") == "ITRF":
        raise InputError(f"{metadata.place('REF_FRAME')}: elements need an inertial frame. For ITRF, give states.")
    values = np.frombuffer(rows.values).reshape(-1, 6)
    for first in range(0, len(values), _BLOCK):
        block = values[first : first + _BLOCK]
        a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg = block.T
        is_orbit = (e >= 0) & (e < 1) & (a_km * (1 - e) > planet.radius_km) & (i_deg >= 0) & (i_deg <= 180)
        for row in (*np.flatnonzero(~is_orbit), a_km.argmax()):
            check_orbit(a_km[row], e[row], i_deg[row], planet, f"{metadata.file}, line {rows.lines[first + row]},")
        if is_true_anomaly:
            eccentric_rad = true_to_eccentric_anomaly_rad(np.radians(anomaly_deg), e)
            anomaly_deg = np.degrees(eccentric_rad - e * np.sin(eccentric_rad))
        states = elements_to_states(Elements.of(a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg), planet)
        block[:] = np.hstack([states.position_km, states.velocity_km_s])

"""Tells a history of one satellite's elements from a list of satellites, and turns it into states."""

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, elements_to_states, mean_motion_rad_s, true_to_eccentric_anomaly_rad
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.satellites.from_fields import KIND_KEYS
from optdesign.formats.satellites.gravity import misfits
from optdesign.formats.satellites.state_rows import StateRows


class History(NamedTuple):
    """What the rows of elements under one name, or under none, turn out to be.

    Attributes
    ----------
    is_one_satellite : bool
        Whether they follow from one another, or else are of like orbits at even steps.
    states : StateRows or None
        Their states, if they also cover an orbit, at steps of half an orbit or less.
    """

    is_one_satellite: bool
    states: StateRows | None


def element_values(fields: Fields) -> list[float]:
    """A row's six elements, in the order of `Elements.of`."""
    a_km, e, *angles_deg = map(fields.number, KIND_KEYS["elements"][:-1])
    if fields.get("MEAN_ANOMALY") or not fields.get("TRUE_ANOMALY") or not 0 <= e < 1:
        return [a_km, e, *angles_deg, fields.number("MEAN_ANOMALY") if 0 <= e < 1 else 0.0]
    anomaly_rad = float(true_to_eccentric_anomaly_rad(np.radians(fields.number("TRUE_ANOMALY")), np.asarray(e)))
    return [a_km, e, *angles_deg, math.degrees(anomaly_rad - e * math.sin(anomaly_rad))]


def history_of(rows: StateRows, planet: Planet) -> History:
    """Judge rows that hold `element_values` in place of states."""
    tai_ns, elements = np.asarray(rows.tai_ns), np.asarray(rows.values).reshape(-1, 6)
    times_s = np.unique(tai_ns - tai_ns.min()).astype(np.uint64) / 1e9
    if times_s.size < 2 or rows.metadata.frame("GCRF") == "ITRF":
        return History(False, None)
    a_km, e, i_deg = elements.T[:3]
    for row in {(a_km * (1 - e)).argmin(), a_km.argmax(), e.argmin(), e.argmax(), i_deg.argmin(), i_deg.argmax()}:
        check_orbit(a_km[row], e[row], i_deg[row], planet, f"{rows.metadata.file}, line {rows.lines[row]},")
    found = elements_to_states(Elements.of(*elements.T), planet)
    states = StateRows(rows.metadata, in_order=False)
    states.add_many(np.asarray(rows.lines), tai_ns, np.hstack([found.position_km, found.velocity_km_s]))
    try:
        run = states.block(planet).longest_run()
    except InputError:
        # Two rows are in different places at one time.
        return History(False, None)
    is_one = (run is not None and misfits(run, planet).inertial <= 1) or _are_alike_at_even_steps(times_s, elements)
    period_s = math.tau / float(mean_motion_rad_s(a_km[0], planet))
    is_ephemeris = is_one and times_s[-1] >= period_s >= 2 * np.median(np.diff(times_s))
    return History(is_one, states if is_ephemeris else None)


def _are_alike_at_even_steps(times_s: Floats, elements: Floats) -> bool:
    steps_s = np.diff(times_s)
    is_even = steps_s.size >= 2 and np.mean(np.abs(steps_s - np.median(steps_s)) < 0.01) > 0.6
    changes = np.median(np.abs(np.diff(elements[:, :3], axis=0)), axis=0)
    return bool(is_even and (changes < (0.02 * elements[0, 0], 0.02, 1.0)).all())

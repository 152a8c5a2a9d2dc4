"""Tells a history of one satellite's elements from a list of satellites, and turns it into states."""

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import mean_motion_rad_s
from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.satellites.element_rows import elements_to_state_rows
from optdesign.formats.satellites.from_fields import KIND_KEYS, mean_anomaly_deg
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
    # Any other eccentricity is refused later, with its line.
    return [a_km, e, *angles_deg, mean_anomaly_deg(fields, e) if 0 <= e < 1 else 0.0]


def history_of(rows: StateRows, planet: Planet) -> History:
    """Judge rows that hold `element_values` in place of states. Those of several times are turned into states."""
    tai_ns, elements = np.asarray(rows.tai_ns), np.array(rows.values).reshape(-1, 6)
    times_s = np.unique(tai_ns - tai_ns.min()).astype(np.uint64) / 1e9
    if times_s.size < 2 or rows.metadata.frame("GCRF") == "ITRF":
        return History(False, None)
    elements_to_state_rows(rows, is_true_anomaly=False, planet=planet)
    try:
        run = rows.block(planet).longest_run()
    except InputError:
        # Two rows are in different places at one time.
        return History(False, None)
    is_one = (run is not None and misfits(run, planet).inertial <= 1) or _are_alike_at_even_steps(times_s, elements)
    period_s = math.tau / float(mean_motion_rad_s(elements[0, 0], planet))
    is_ephemeris = is_one and times_s[-1] >= period_s >= 2 * np.median(np.diff(times_s))
    return History(is_one, rows if is_ephemeris else None)


def _are_alike_at_even_steps(times_s: Floats, elements: Floats) -> bool:
    steps_s = np.diff(times_s)
    is_even = steps_s.size >= 2 and np.mean(np.abs(steps_s - np.median(steps_s)) < 0.01) > 0.6
    changes = np.median(np.abs(np.diff(elements[:, :3], axis=0)), axis=0)
    return bool(is_even and (changes < (0.02 * elements[0, 0], 0.02, 1.0)).all())

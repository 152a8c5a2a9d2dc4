"""Kept designs with every variable fixed, and what reads their files without optdesign's readers."""

import csv
from datetime import datetime

import numpy as np

from optdesign_problems import Hughes

MU, RADIUS_KM, J2 = 398600.4418, 6378.137, 1.08262668e-3
RANGES = ("min_range_km", "max_range_km", "rn_separation_km")
# D'Amico (2010): a relative e vector of 500 m at 80 degrees, and a relative i vector of 300 m at 50 degrees.
DAMICO_KM = (0, 0.0868241, 0.4924039, 0.1928363, 0.2298133)
DAMICO_PERIOD_S = 2 * np.pi * np.sqrt(7078.135**3 / MU)


def fixed(first, *rows):
    names = ("dlambda", "dex", "dey", "dix", "diy")
    return {f"s{first + k}_{n}_km": value for k, row in enumerate(rows) for n, value in zip(names, row, strict=True)}


def damico(orbits=6, **changes):
    keywords = {
        "orbit": {"a_km": 7078.135, "e": 0.001, "i_deg": 98.19},
        "model": "j2",
        "keeping": {"cycle_orbits": 2, "leader": 1},
        "objectives": {"min_range_km": "max"},
        "variables": fixed(2, DAMICO_KM),
    }
    return Hughes(formation="free", satellites=2, orbits=orbits, **keywords | changes)


def slot(*rows, days=14, area_to_mass_m2_kg=0.01, raan_deg=0, **changes):
    return Hughes(
        formation="free",
        satellites=len(rows),
        orbit={"longitude_deg": 30, "epoch": "2026-09-20", "raan_deg": raan_deg},
        dynamics={"model": "full", "days": days, "area_to_mass_m2_kg": area_to_mass_m2_kg},
        keeping={"cycle_days": 14},
        objectives={"delta_v_m_s_per_year": "min"},
        variables=fixed(1, *rows),
        **changes,
    )


def csv_rows(path):
    with open(path, encoding="utf-8", newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


def seconds_between(earlier, later):
    return (datetime.fromisoformat(later) - datetime.fromisoformat(earlier)).total_seconds()


def start_of(row):
    """The state, in km and km/s, of a row of the element CSV."""
    import brahe

    elements = np.array([float(value) for value in list(row.values())[2:]]) * [1e3, 1, 1, 1, 1, 1]
    state = brahe.state_koe_to_eci(elements, brahe.AngleFormat.DEGREES) / 1e3
    return state * np.repeat([1, np.sqrt(1e9 * MU / brahe.GM_EARTH)], 3)


def rtn(state):
    """The axes [..., axis, 3] of states [..., 6]."""
    radial, normal = state[..., :3], np.cross(state[..., :3], state[..., 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=-2)
    return axes / np.linalg.norm(axes, axis=-1, keepdims=True)


def impulse_m_s(burn):
    return np.array([float(burn[f"dv_{axis}_m_s"]) for axis in "rtn"])


def fly(row, burns, times_s, coast):
    """States [time, 6] from a row of the element CSV and the rows of the burns CSV.

    `coast(state, start_s, times_s)` gives the states at `times_s`, the last of which ends the leg.
    """
    own = [burn for burn in burns if burn["name"] == row["name"] and burn["purpose"] == "keep"]
    stops = [(seconds_between(row["epoch"], burn["epoch"]), impulse_m_s(burn) / 1e3) for burn in own]
    state, start_s, parts = start_of(row), 0.0, []
    for stop_s, dv_km_s in [*stops, (times_s[-1] + 1, np.zeros(3))]:
        states = coast(state, start_s, np.append(times_s[(start_s <= times_s) & (times_s < stop_s)], stop_s))
        parts.append(states[:-1])
        state = states[-1] + np.append(np.zeros(3), dv_km_s @ rtn(states[-1]))
        start_s = stop_s
    return np.concatenate(parts)

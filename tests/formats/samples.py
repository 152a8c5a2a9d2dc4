"""Small orbit files, made up for these tests, and what the tests do with them."""

import json

import numpy as np
from scipy.integrate import solve_ivp

from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.dynamics.planet import EARTH
from optdesign.dynamics.time import Epoch
from optdesign.formats.ephemeris_rows import Ephemeris, Segment
from optdesign.formats.reading import read_satellites
from optdesign.formats.registry import WRITERS
from optdesign.formats.writing import OrbitData

NEW_YEAR = Epoch.from_calendar(2026, 1, 1)

TLE = """\
1 B1234U          25100.25000000  .00000300  00000-0  12000-3 0  9994
2 B1234  88.5000 210.0000 0020000  40.0000 320.0000 13.50000000 10007
1   777U          25100.50000000  .00000050  00000-0  00000+0 0   102
2   777   0.1000  80.0000 0003000  10.0000 200.0000  1.00270000   109
1 80001U 24001A   25100.75000000  .00000100  00000-0  00000 0 0  9996
2 80001   0.0200 170.0000 0002500  15.0000  60.0000  1.00272000 20004
1 80002C 24001AB  25100.12500000 -.00030000  00000+0 -15000-2 0   109
2 80002  97.4000   2.0000 0010000 240.0000 210.0000 15.20000000   103
"""
TLE_PAIRS = list(zip(TLE.splitlines()[::2], TLE.splitlines()[1::2], strict=True))
NAMES = ["POLAR", "RELAY 1", "RELAY 2", "IMAGER"]
NAMED_TLE = "".join(f"0 {name}\n{one}\n{two}\n" for name, (one, two) in zip(NAMES, TLE_PAIRS, strict=True))

# The last element set above.
OMM = {
    "OBJECT_NAME": "IMAGER",
    "OBJECT_ID": "2024-001AB",
    "EPOCH": "2025-04-10T03:00:00.000000",
    "MEAN_MOTION": 15.2,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 97.4,
    "RA_OF_ASC_NODE": 2.0,
    "ARG_OF_PERICENTER": 240.0,
    "MEAN_ANOMALY": 210.0,
    "NORAD_CAT_ID": 80002,
    "BSTAR": -0.0015,
    "MEAN_MOTION_DOT": -0.0003,
}
OMM_JSON = json.dumps([OMM], indent=1)
OMM_CSV = f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n"
OMM_KVN = "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items())
OMM_XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<ndm><omm><body><segment>\n'
    + "".join(f"<{key}>{value}</{key}>\n" for key, value in OMM.items())
    + "</segment></body></omm></ndm>\n"
)

ELEMENTS_CSV = """\
name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg
Alpha,2026-03-14T10:20:30,7000.125,0.001,97.404,10.5,20.25,30.125
Béta,2026-03-14T10:20:30,26000,0.03,56,110,0,250
"""
STATES_CSV = """\
name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s
A,2026-01-01T00:00:00,7000,0,0,0,7.546053290,0
B,2026-01-01T00:00:00,0,7000,0,-7.546053290,0,0
A,2026-01-01T00:01:00,6985.362638,452.447570,0,-0.487741924,7.530274103,0
"""


def opm(frame="GCRF", system="UTC", state=(7000, 0, 0, 0, 7.5, 1), extra=""):
    keys = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    return (
        f"CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = PROBE\nCENTER_NAME = EARTH\nREF_FRAME = {frame}\n"
        f"TIME_SYSTEM = {system}\nEPOCH = 2026-01-01T00:00:00\n"
    ) + "".join([*(f"{key} = {value}\n" for key, value in zip(keys, state, strict=True)), extra])


def oem_segment(times_s, states, extra="", name="PROBE", frame="GCRF", digits=17):
    stamps = [(NEW_YEAR + float(time_s)).iso(9) for time_s in times_s]
    rows = np.hstack([states.position_km, states.velocity_km_s])
    return (
        f"META_START\nOBJECT_NAME = {name}\nCENTER_NAME = EARTH\nREF_FRAME = {frame}\nTIME_SYSTEM = UTC\n"
        f"START_TIME = {stamps[0]}\nSTOP_TIME = {stamps[-1]}\n{extra}META_STOP\n"
    ) + "".join(f"{at} {' '.join(f'{x:.{digits}g}' for x in row)}\n" for at, row in zip(stamps, rows, strict=True))


def oem(*segments):
    return "CCSDS_OEM_VERS = 2.0\n" + "".join(segments)


def write_oem(path, names, epoch, offsets_s, states, xml=False):
    """Export an OEM of one segment for each satellite, from GCRF states [satellite, time] at rising times."""
    whole = [[Segment(offsets_s[0], offsets_s[1:-1], offsets_s[-1])]] * len(names)
    ephemeris = Ephemeris(offsets_s, whole, lambda times_s: states[:, offsets_s.searchsorted(times_s)])
    return WRITERS["oem"].write(path, OrbitData(names, epoch, ephemeris=ephemeris, xml=xml))


def circle(times_s, phase_rad=0.0, radius_km=7000.0):
    """Circular equatorial motion, in closed form."""
    rate = np.sqrt(EARTH.mu_km3_s2 / radius_km**3)
    angle = rate * np.asarray(times_s, dtype=float) + phase_rad
    x, y, z = np.cos(angle), np.sin(angle), 0 * angle
    return States(radius_km * np.stack([x, y, z], axis=-1), radius_km * rate * np.stack([-y, x, z], axis=-1))


def j2_trajectory(elements, span_s):
    """A function from times to states under J2, by scipy."""

    def rates(_, y):
        r = np.linalg.norm(y[:3])
        oblate = 1.5 * EARTH.j2 * (EARTH.radius_km / r) ** 2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return np.concatenate([y[3:], -EARTH.mu_km3_s2 * y[:3] / r**3 * (1 + oblate)])

    start = elements_to_states(Elements.of(*elements))
    y = np.concatenate([start.position_km, start.velocity_km_s])
    trajectory = solve_ivp(rates, (0, span_s), y, "DOP853", dense_output=True, rtol=1e-13, atol=1e-13, max_step=60).sol
    return lambda times_s: States(trajectory(times_s)[:3].T, trajectory(times_s)[3:].T)


def saved(folder, *contents):
    """Files whose names say nothing of their kind."""
    paths = [folder / f"file{index}.txt" for index in range(1, len(contents) + 1)]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return paths


def read(folder, *contents, select=()):
    return read_satellites(saved(folder, *contents), select)


def at_epoch(satellite):
    return satellite.states(satellite.epoch, np.zeros(1))[0]


def summary(satellites):
    return [(each.name, each.epoch, *at_epoch(each).position_km.round(7)) for each in satellites]


def gap_km(one, other):
    return np.linalg.norm(one.position_km - other.position_km, axis=-1)

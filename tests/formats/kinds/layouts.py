"""One orbit, written out in the layout of each kind of ephemeris by the plainest means."""

import json
import warnings
from contextlib import contextmanager
from datetime import datetime, timedelta

import numpy as np

from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.dynamics.frames.earth import gcrf_to_frame
from optdesign.dynamics.planet import EARTH
from optdesign.dynamics.time import Epoch
from optdesign.errors import OptdesignWarning
from optdesign.formats.satellites.satellite import two_body_states
from tests.formats.samples import gap_km

START = datetime(2026, 3, 14)
EPOCH = Epoch.from_calendar(2026, 3, 14)
JULIAN_DATE = 2461113.5
TIMES_S = np.arange(12) * 60.0
AHEAD_OF_UTC_S = {"UTC": 0, "GLO": 0, "BDT": 4, "GPS": 18, "GAL": 18, "QZS": 18, "IRN": 18, "TAI": 37, "TT": 69.184}
A_KM, E, I_DEG, RAAN_DEG, ARGP_DEG = 7200.0, 0.02, 51.0, 40.0, 70.0
RULE = "*" * 79


def mean_anomalies_deg(times_s, lead_deg=0.0):
    return 10 + lead_deg + np.degrees(np.sqrt(EARTH.mu_km3_s2 / A_KM**3) * times_s)


def truth(times_s=TIMES_S, frame="GCRF", lead_deg=0.0):
    states = elements_to_states(Elements.of(A_KM, E, I_DEG, RAAN_DEG, ARGP_DEG, mean_anomalies_deg(times_s, lead_deg)))
    return gcrf_to_frame(frame, EPOCH, times_s, states)


def element_rows(times_s=TIMES_S):
    """The columns a, e, i, node, argument of perigee, true anomaly and mean anomaly."""
    mean = eccentric = np.radians(mean_anomalies_deg(times_s))
    for _ in range(20):
        eccentric = mean + E * np.sin(eccentric)
    true = 2 * np.arctan(np.sqrt((1 + E) / (1 - E)) * np.tan(eccentric / 2))
    return np.column_stack(np.broadcast_arrays(A_KM, E, I_DEG, RAAN_DEG, ARGP_DEG, np.degrees(true), np.degrees(mean)))


def table(states):
    return np.hstack([states.position_km, states.velocity_km_s])


def error_m(satellite, times_s=TIMES_S[:-1] + 25, lead_deg=0.0):
    """How far a satellite is from the orbit, between the rows."""
    return 1000 * gap_km(satellite.states(EPOCH, times_s), truth(times_s, lead_deg=lead_deg)).max()


@contextmanager
def quietly():
    with warnings.catch_warnings(action="ignore", category=OptdesignWarning):
        yield


def moments(times_s=TIMES_S, system="UTC"):
    return [START + timedelta(seconds=float(time_s) + AHEAD_OF_UTC_S[system]) for time_s in times_s]


def numbers(values, separator=" "):
    return separator.join(f"{value:.15e}" for value in values)


def sp3(version="d", mode="V", system="GPS", names=("L01",), frame="IGS20", times_s=TIMES_S):
    def stamp(at):
        return f"{at.year} {at.month:2} {at.day:2} {at.hour:2} {at.minute:2} {at.second:11.8f}"

    stamps = [stamp(at) for at in moments(times_s, system)]
    axes = "EME2000" if frame == "J2000" else "ITRF"
    tracks = {name: table(truth(times_s, axes, lead_deg=index)) for index, name in enumerate(names)}
    lines = [
        f"#{version}{mode}{stamps[0]} {len(stamps):7} ORBIT {frame:5} FIT  XYZ",
        "## 2409 518418.00000000    60.00000000 61113 0.0002083333333",
        f"+  {len(names):3}   {''.join(names)}",
        "++         0  0  0",
        f"%c M  cc {system if version in 'cd' else 'ccc'} ccc cccc cccc",
        "%c cc cc ccc ccc cccc cccc",
        "/* Made for a test",
    ]
    for row, at in enumerate(stamps):
        lines.append(f"*  {at}")
        for name, values in tracks.items():
            lines.append(f"P{name}" + "".join(f"{x:14.6f}" for x in values[row, :3]) + "    -12.345678")
            if mode == "V":
                lines.append(f"V{name}" + "".join(f"{x:14.6f}" for x in 1e4 * values[row, 3:]) + " 999999.999999")
    return "\n".join([*lines, "EOF\n"])


def stk(keywords="CoordinateSystem ICRF", form="EphemerisTimePosVel", values=None, times=TIMES_S):
    values = 1000 * table(truth()) if values is None else values
    rows = "".join(f"{time} {numbers(row)}\n" for time, row in zip(times, values, strict=True))
    return (
        f"stk.v.12.0\n# WrittenBy a test\nBEGIN Ephemeris\nNumberOfEphemerisPoints {len(values)}\n"
        f"ScenarioEpoch 14 Mar 2026 00:00:00.000\nCentralBody Earth\n{keywords}\n{form}\n\n{rows}\nEND Ephemeris\n"
    )


def horizons(form="labels", units="KM-S", frame="Reference frame : ICRF", columns=None, times_s=TIMES_S):
    """A table in UT. `columns` are the values by label, in the table's units."""
    columns = columns or dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), table(truth(times_s)).T, strict=True))
    names = list(columns)
    groups = [names[first : first + 3] for first in range(0, len(names), 3)]
    headings = ["JDUT ", *("   " + "     ".join(group) for group in groups)]
    if form == "csv":
        headings = ["            JDUT ,            Calendar Date (UT ), " + ",      ".join(names) + ","]
    records = []
    for row, at in enumerate(moments(times_s)):
        julian, date = f"{JULIAN_DATE + times_s[row] / 86400:.9f}", f"A.D. {at:%Y-%b-%d %H:%M:%S}.0000"
        if form == "csv":
            records.append(f"{julian}, {date}, {numbers((columns[name][row] for name in names), ', ')},")
            continue
        records.append(f"{julian} = {date} UTC ")
        label = " {:2}=" if form == "labels" else "  "
        records += ["".join(f"{label.format(name)}{columns[name][row]: .15E}" for name in group) for group in groups]
    header = [
        "Target body name: Test Craft (spacecraft) (-190001) {source: made_up}",
        "Center body name: Earth (399)                     {source: DE441}",
        "Center-site name: BODY CENTER",
        RULE,
        f"Output units    : {units}",
        f"Output type     : GEOMETRIC {'osculating elements' if 'EC' in names else 'cartesian states'}",
        frame,
    ]
    footer = [
        "REFERENCE FRAME AND COORDINATES",
        "    JDUT     Julian Day Number, Universal Time",
        "      X   X-component",
    ]
    return "\n".join([RULE, *header, RULE, *headings, RULE, "$$SOE", *records, "$$EOE", RULE, *footer, RULE, ""])


def horizons_json(text):
    return json.dumps({"signature": {"source": "NASA/JPL Horizons API", "version": "1.2"}, "result": text})


def modified_itc(frame="EME2000", times_s=TIMES_S):
    ats = moments(times_s)
    covariance = (" ".join(["1.0000000000e-07"] * 7) + "\n") * 3
    rows = zip(ats, table(truth(times_s, frame)), strict=True)
    return (
        f"created:{ats[0]} UTC\nephemeris_start:{ats[0]} UTC ephemeris_stop:{ats[-1]} UTC step_size:60\n"
        "ephemeris_source:blend\nUVW\n"
    ) + "".join(f"{at:%Y%j%H%M%S}.000 {numbers(row)}\n{covariance}" for at, row in rows)


def intelsat(times_s=TIMES_S):
    rows = zip(moments(times_s), 1000 * truth(times_s, "ITRF").position_km, strict=True)
    return (
        "ECF Ephemeris for Intelsat IS-99 / 10.00 deg E / 350.00 deg W\n\n"
        "                    UTC       ECF Pos.X       ECF Pos.Y       ECF Pos.Z\n"
        "                                 meters          meters          meters\n\n"
    ) + "".join(f"{at:%Y/%m/%d %H:%M:%S}.000" + "".join(f"{x:#16.9g}" for x in row) + "\n" for at, row in rows)


def cpf(version=2, frame="ITRF", times_s=TIMES_S):
    code = ("ITRF", "TOD", "EME2000").index(frame)
    rows = zip(times_s, 1000 * truth(times_s, frame).position_km, strict=True)
    return (
        f"H1 CPF  {version}  XYZ 2026  3 13 12 {'072 01' if version == 2 else '5721'} testsat    notes\n"
        f"H2  2400101 1234    90001 2026  3 14  0  0  0 2026  3 14  0 11  0    60 1 1  {code} 0 0\nH9\n"
        + "".join(
            f"10 0 {61113 + int(time_s // 86400)} {time_s % 86400:13.6f}  0" + "".join(f"{x:18.3f}" for x in row) + "\n"
            for time_s, row in rows
        )
        + "99\n"
    )


def earth_explorer(name="EARTH_FIXED", frame="ITRF", times_s=TIMES_S):
    vectors = "".join(
        f"<OSV><TAI>TAI={tai.isoformat()}.000000</TAI><UTC>UTC={at.isoformat()}.000000</UTC>\n"
        + "".join(
            f'<{tag} unit="m{"/s" * (tag[0] == "V")}">{x:+.6f}</{tag}>'
            for tag, x in zip(("X", "Y", "Z", "VX", "VY", "VZ"), row, strict=True)
        )
        + "<Quality>NOMINAL</Quality></OSV>\n"
        for at, tai, row in zip(
            moments(times_s), moments(times_s, "TAI"), 1000 * table(truth(times_s, frame)), strict=True
        )
    )
    return (
        '<?xml version="1.0" ?>\n<Earth_Explorer_File>\n<Earth_Explorer_Header><Fixed_Header>\n'
        "<Mission>Sentinel-9</Mission><File_Type>AUX_POEORB</File_Type></Fixed_Header>\n"
        f"<Variable_Header><Ref_Frame>{name}</Ref_Frame></Variable_Header></Earth_Explorer_Header>\n"
        f'<Data_Block type="xml"><List_of_OSVs count="{len(times_s)}">\n{vectors}</List_of_OSVs></Data_Block>\n'
        "</Earth_Explorer_File>\n"
    )


def trajectory(keywords="TRAJ_REF_FRAME = GCRF", values=None, times=TIMES_S):
    values = table(truth()) if values is None else values
    rows = "".join(f"{time} {numbers(row)}\n" for time, row in zip(times, values, strict=True))
    return f"TRAJ_START\nCOMMENT made up\n{keywords}\n{rows}TRAJ_STOP\n"


def ocm(*blocks, metadata="EPOCH_TZERO = 2026-03-14T00:00:00"):
    return (
        "CCSDS_OCM_VERS = 3.0\nORIGINATOR = TEST\nMETA_START\nOBJECT_NAME = PROBE\nOBJECT_DESIGNATOR = 90001\n"
        f"INTERNATIONAL_DESIGNATOR = 2024-001A\n{metadata}\nMETA_STOP\n"
    ) + "".join(blocks or [trajectory()])


def cdm():
    objects = ""
    for index, frame in enumerate(("GCRF", "ITRF")):
        state = table(truth(TIMES_S[:1], frame, lead_deg=index))[0]
        keys = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
        objects += (
            f"OBJECT = OBJECT{index + 1}\nOBJECT_DESIGNATOR = 00009000{index + 1}\nOBJECT_NAME = CRAFT {index + 1}\n"
            f"INTERNATIONAL_DESIGNATOR = 2024-001{'AB'[index]}\nREF_FRAME = {frame}\n"
            + "".join(f"{key} = {x:.12f}\n" for key, x in zip(keys, state, strict=True))
            + "CR_R = 4.1E+01 [m**2]\n"
        )
    return f"CCSDS_CDM_VERS = 1.0\nTCA = 2026-03-14T00:00:00.000\nMISS_DISTANCE = 125000 [m]\n{objects}"


def as_xml(kvn):
    """An OCM or a CDM in XML, with a block's element for its START and STOP."""
    version, *lines = kvn.splitlines()
    root, tags, block = version[6:9].lower(), [], ""
    for line in lines:
        key, _, value = line.partition(" = ")
        if line.endswith(("_START", "_STOP")):
            block = line.rpartition("_")[0].lower().replace("meta", "metadata")
            tags.append(f"<{block}>" if line.endswith("START") else f"</{block}>")
        elif value:
            tags.append(f"<{key}>{value}</{key}>")
        elif line and not line.startswith("COMMENT"):
            tags.append(f"<{block}Line>{line}</{block}Line>")
    return "\n".join(
        [f'<?xml version="1.0"?>\n<{root} version="3.0"><body><segment>', *tags, f"</segment></body></{root}>\n"]
    )


def with_burn(times_s, after):
    """States on the orbit, but for the rows from `after` on, which follow a burn of 10 m/s at that row."""
    states = table(truth(times_s))
    start = States(states[None, after, :3], states[None, after, 3:] + [0.01, 0, 0])
    states[after:] = table(two_body_states(start, times_s[None, after:] - times_s[after], EARTH.mu_km3_s2)[0])
    return states

"""Writes CCSDS orbit data messages (502.0-B) as KVN or XML: UTC, km, km/s and degrees."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape, unescape

import numpy as np

from optdesign.control.burns import Burns
from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.time import Epoch
from optdesign.formats.ephemeris_rows import Segment
from optdesign.formats.file_set import FileSet
from optdesign.formats.parsing.keys import ANGLE_KEYS, STATE_KEYS, UNITS
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tools import CCSDS_FRAMES
from optdesign.formats.writing import (
    NUMBER,
    OUTPUTS,
    OrbitData,
    Rows,
    Spacecraft,
    check_finite,
    epochs_after,
    time_stamper,
    time_stamps,
    write_ephemerides,
)

_ELEMENT_KEYS = ("SEMI_MAJOR_AXIS", "ECCENTRICITY", *ANGLE_KEYS, "MEAN_ANOMALY", "GM")
_DV_KEYS = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_UNITS = {
    **UNITS,
    **{"GM": "km**3/s**2", "MASS": "kg", "MAN_DURATION": "s", "MAN_DELTA_MASS": "kg"},
    **dict.fromkeys(_DV_KEYS, "km/s"),
}
_STANDARD_GRAVITY_KM_S2 = 9.80665e-3
# The standard allows 254 characters in a line.
_LONGEST_NAME = 200
_KVN_ROW = " ".join(["{}", *[NUMBER] * 6]) + "\n"
_XML_ROOT = (
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xsi:noNamespaceSchemaLocation="https://sanaregistry.org/r/ndmxml_unqualified/ndmxml-2.0.0-master-2.0.xsd"'
)
_XML_SEGMENT_END = "      </data>\n    </segment>\n"

_Pairs = Iterable[tuple[str, str]]


def _export_opm(path: Path, data: OrbitData) -> list[Path]:
    """Write an Orbit Parameter Message for each satellite, with its state, osculating elements and manoeuvres.

    Manoeuvres need `data.spacecraft`, since the standard asks for a mass wherever there is one.
    """
    states, plan, xml = data.states_in_frame(), data.plan, data.xml
    vectors = np.concatenate([states.position_km, states.velocity_km_s], axis=-1)
    check_finite(path, data.names, vectors)
    elements = states_to_elements(states, data.planet).table()
    (stamp,) = time_stamps([data.epoch])
    with _file_set("OPM", xml).replacing(path, data.names, data.permission) as drafts:
        for index, (draft, vector, row) in enumerate(zip(drafts, vectors, elements, strict=True)):
            text = _header("OPM", data, index) + _segment_start("OPM", data, index)
            text += _block("stateVector", [("EPOCH", stamp), *_numbers(STATE_KEYS, vector)], xml)
            if np.isfinite(row).all() and data.frame != "ITRF":
                text += _block("keplerianElements", _numbers(_ELEMENT_KEYS, [*row, data.planet.mu_km3_s2]), xml)
            if plan is not None and data.spacecraft is not None and index < plan.designed:
                text += _manoeuvres(plan.epoch, plan.keep[plan.keep.satellites == index], data.spacecraft, xml)
            with draft.appending() as file:
                file.write(text + (_XML_SEGMENT_END + _xml_end("OPM") if xml else ""))
    return [draft.path for draft in drafts]


def _export_oem(path: Path, data: OrbitData) -> list[Path]:
    """Write an Orbit Ephemeris Message for each satellite."""
    assert data.ephemeris is not None
    label_times = time_stamper(data.epoch, data.ephemeris.times_s)
    xml_row = _block("stateVector", [("EPOCH", "{}"), *((key, NUMBER.replace(" ", "")) for key in STATE_KEYS)], True)
    row = xml_row if data.xml else _KVN_ROW

    def opening(data: OrbitData, satellite: int, segments: Sequence[Segment]) -> str:
        return _header("OEM", data, satellite)

    def format_rows(data: OrbitData, rows: Rows) -> Iterator[str]:
        if rows.opens:
            start, stop = label_times(np.array([rows.segment.start_s, rows.segment.stop_s]))
            span = [("START_TIME", start), ("STOP_TIME", stop)]
            span += [("INTERPOLATION", "LAGRANGE"), ("INTERPOLATION_DEGREE", str(rows.segment.degree))]
            yield _segment_start("OEM", data, rows.satellite, span)
        for stamp, vector in zip(rows.labels, rows.vectors.tolist(), strict=True):
            yield row.format(stamp, *vector)
        if rows.closes and data.xml:
            yield _XML_SEGMENT_END

    ending = _xml_end("OEM") if data.xml else ""
    return write_ephemerides(path, data, _file_set("OEM", data.xml), opening, label_times, format_rows, ending)


def _file_set(kind: str, xml: bool) -> FileSet:
    return FileSet(f"an {kind}", ".xml" if xml else f".{kind.lower()}", partial(_own_name, kind))


def _own_name(kind: str, head: str) -> str | None:
    start = head[: head.find("OBJECT_ID")]
    if f"CCSDS_{kind}_VERS" not in start or not re.search("ORIGINATOR( = |>)OPTDESIGN[\r\n<]", start):
        return None
    if found := re.search("<OBJECT_NAME>(.*)</", start):
        return unescape(found[1])
    return found[1].strip() if (found := re.search("OBJECT_NAME = (.*)", start)) else None


def _header(kind: str, data: OrbitData, satellite: int) -> str:
    pairs = [("COMMENT", comment) for comment in data.comments(satellite)]
    pairs += [("CREATION_DATE", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"), ("ORIGINATOR", "OPTDESIGN")]
    text = _block("header", pairs, data.xml, depth=1)
    version = "2.0" if data.tool is None else data.tool.ccsds_version
    if not data.xml:
        return f"CCSDS_{kind}_VERS = {version}{text}"
    root = f'<{kind.lower()} {_XML_ROOT} id="CCSDS_{kind}_VERS" version="{version}">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n{text}  <body>\n'


def _segment_start(kind: str, data: OrbitData, satellite: int, span: _Pairs = ()) -> str:
    frames = CCSDS_FRAMES if data.tool is None else data.tool.frames[kind.lower()]
    pairs = [
        ("OBJECT_NAME", one_line(data.names[satellite])[:_LONGEST_NAME] or "UNKNOWN"),
        ("OBJECT_ID", "UNKNOWN"),
        ("CENTER_NAME", "EARTH"),
        ("REF_FRAME", frames[data.frame]),
        ("TIME_SYSTEM", "UTC"),
    ]
    text = _block("metadata", [*pairs, *span], data.xml, depth=3)
    if data.xml:
        return f"    <segment>\n{text}      <data>\n"
    return f"\nMETA_START{text}META_STOP\n\n" if kind == "OEM" else text


def _xml_end(kind: str) -> str:
    return f"  </body>\n</{kind.lower()}>\n"


def _manoeuvres(epoch: Epoch, burns: Burns, spacecraft: Spacecraft, xml: bool) -> str:
    """One satellite's mass and manoeuvres, each with the mass that it uses by the rocket equation."""
    if not len(burns):
        return ""
    exponents = np.linalg.norm(burns.dv_km_s, axis=-1) / (_STANDARD_GRAVITY_KM_S2 * spacecraft.isp_s)
    changes_kg = spacecraft.mass_kg * np.exp(exponents - np.cumsum(exponents)) * np.expm1(-exponents)
    comment = f"MAN_DELTA_MASS is for a specific impulse of {spacecraft.isp_s:g} s. {spacecraft.caveat}".strip()
    blocks = [_block("spacecraftParameters", [("COMMENT", comment), *_numbers(["MASS"], [spacecraft.mass_kg])], xml)]
    stamps = time_stamps(epochs_after(epoch, burns.times_s))
    for stamp, change_kg, dv_km_s in zip(stamps, changes_kg, burns.dv_km_s + 0.0, strict=True):
        pairs = [("MAN_EPOCH_IGNITION", stamp), ("MAN_DURATION", "0.0"), *_numbers(["MAN_DELTA_MASS"], [change_kg])]
        pairs += [("MAN_REF_FRAME", "RTN"), *_numbers(_DV_KEYS, dv_km_s)]
        blocks.append(_block("maneuverParameters", pairs, xml))
    return "".join(blocks)


def _numbers(keys: Iterable[str], values: Iterable[float]) -> _Pairs:
    return [(key, NUMBER.format(value).strip()) for key, value in zip(keys, values, strict=True)]


def _block(tag: str, pairs: _Pairs, xml: bool, depth: int = 4) -> str:
    if not xml:
        return "\n" + "".join(_kvn_line(key, value) for key, value in pairs)
    indent = "  " * depth
    lines = [f"{indent}<{tag}>\n"]
    for key, value in pairs:
        unit = f' units="{_UNITS[key]}"' if _UNITS.get(key) else ""
        lines.append(f"{indent}  <{key}{unit}>{escape(value)}</{key}>\n")
    return "".join([*lines, f"{indent}</{tag}>\n"])


def _kvn_line(key: str, value: str) -> str:
    if key == "COMMENT":
        return f"COMMENT {value}\n"
    return f"{key} = {value} [{_UNITS[key]}]\n" if _UNITS.get(key) else f"{key} = {value}\n"


_OPTIONS = ("design", "epoch", "frame", "xml", "orbits", "days")
WRITERS.register("opm", Writer((*_OPTIONS, "mass_kg", "isp_s"), "states", _export_opm), rank=20)
WRITERS.register("oem", Writer((*_OPTIONS, "step_s"), "ephemeris", _export_oem), rank=30)
OUTPUTS.register("opm", partial(_file_set, "OPM"), rank=20)
OUTPUTS.register("oem", partial(_file_set, "OEM"), rank=30)

"""Writes CCSDS orbit data messages (502.0-B, version 2.0) as KVN or XML: GCRF, UTC, km, km/s and degrees."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from xml.sax.saxutils import escape, unescape

import numpy as np

from optdesign.control.burns import Burns, after_burns
from optdesign.core.arrays import Floats, Integers
from optdesign.core.safe_writing import OWN_OUTPUT_ONLY, Draft, Permission
from optdesign.dynamics.elements import States, states_to_elements
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.file_set import FileSet
from optdesign.formats.parsing.keys import ANGLE_KEYS, STATE_KEYS, UNITS
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.writing import BurnPlan, OrbitData, Spacecraft, check_finite, epochs_after, time_stamps

INTERPOLATION_DEGREE = 7

_ELEMENT_KEYS = ("SEMI_MAJOR_AXIS", "ECCENTRICITY", *ANGLE_KEYS, "MEAN_ANOMALY", "GM")
_DV_KEYS = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_UNITS = {
    **UNITS,
    **{"GM": "km**3/s**2", "MASS": "kg", "MAN_DURATION": "s", "MAN_DELTA_MASS": "kg"},
    **dict.fromkeys(_DV_KEYS, "km/s"),
}
_STANDARD_GRAVITY_KM_S2 = 9.80665e-3
# The standard allows 16 digits in a number and 254 characters in a line.
_NUMBER = "{: .15e}"
_LONGEST_NAME = 200

_Pairs = Iterable[tuple[str, str]]
# The metadata, and the text of the data.
_Segment = tuple[_Pairs, Iterable[str]]


def write_opm(
    path: str | Path,
    names: Sequence[str],
    epoch: Epoch,
    states: States,
    xml: bool = False,
    planet: Planet = EARTH,
    plan: BurnPlan | None = None,
    spacecraft: Spacecraft | None = None,
    permission: Permission = OWN_OUTPUT_ONLY,
) -> list[Path]:
    """Write an Orbit Parameter Message for each satellite, with its state, osculating elements and manoeuvres.

    Parameters
    ----------
    path : str or Path
        A folder, or a file name to which each satellite's name is added.
    names : sequence of str
        The satellites' names.
    epoch : Epoch
        The time of the states.
    states : States
        GCRF states [satellite, 3].
    xml : bool
        Whether to write XML instead of KVN.
    planet : Planet
        The central body, for the elements.
    plan : BurnPlan, optional
        The designed satellites' keeping burns become impulsive manoeuvres. None may come before `epoch`.
    spacecraft : Spacecraft, optional
        Without it no manoeuvres are written, since the standard asks for a mass wherever there is one.

    Returns
    -------
    list of Path
        The file of each satellite.
    """
    vectors = np.concatenate([states.position_km, states.velocity_km_s], axis=-1)
    check_finite(path, names, vectors)
    elements = states_to_elements(states, planet).table()
    (stamp,) = time_stamps([epoch])
    with _file_set("OPM", xml).replacing(Path(path), names, permission) as drafts:
        for index, (target, name, vector, row) in enumerate(zip(drafts, names, vectors, elements, strict=True)):
            data = _block("stateVector", [("EPOCH", stamp), *_numbers(STATE_KEYS, vector)], xml)
            if np.isfinite(row).all():
                data += _block("keplerianElements", _numbers(_ELEMENT_KEYS, [*row, planet.mu_km3_s2]), xml)
            if plan is not None and spacecraft is not None and index < plan.designed:
                data += _manoeuvres(plan.epoch, plan.keep[plan.keep.satellites == index], spacecraft, xml)
            _write_message(target, "OPM", _plan_comments(plan, index), [(_metadata(name), [data])], xml)
    return [draft.path for draft in drafts]


def write_oem(
    path: str | Path,
    names: Sequence[str],
    epoch: Epoch,
    offsets_s: Floats,
    states: States,
    xml: bool = False,
    plan: BurnPlan | None = None,
    segments: Sequence[Sequence[Integers]] | None = None,
    permission: Permission = OWN_OUTPUT_ONLY,
) -> list[Path]:
    """Write an Orbit Ephemeris Message for each satellite.

    Parameters
    ----------
    path : str or Path
        A folder, or a file name to which each satellite's name is added.
    names : sequence of str
        The satellites' names.
    epoch : Epoch
        The time from which `offsets_s` count.
    offsets_s : ndarray
        Strictly increasing times [time].
    states : States
        GCRF states [satellite, time, 3]. At the time of a burn, the state before it.
    xml : bool
        Whether to write XML instead of KVN.
    plan : BurnPlan, optional
        A segment that begins with one of its keeping burns holds the state after it. Their times count from `epoch`.
    segments : sequence of sequence of ndarray, optional
        For each satellite, the places in `offsets_s` of each of its segments. By default one holds them all.

    Returns
    -------
    list of Path
        The file of each satellite.
    """
    check_finite(path, names, states.position_km + states.velocity_km_s)
    epochs = epochs_after(epoch, offsets_s)
    if not epochs or epochs != sorted(set(epochs)):
        raise InputError(f"{path}: the times of an OEM must rise, by a nanosecond or more. Give a longer step.")
    stamps = time_stamps(epochs)
    with _file_set("OEM", xml).replacing(Path(path), names, permission) as drafts:
        for index, (target, name) in enumerate(zip(drafts, names, strict=True)):
            burns = Burns.joined([]) if plan is None else plan.keep[plan.keep.satellites == index]
            parts = []
            for rows in [np.arange(len(stamps))] if segments is None else segments[index]:
                own = states[index, rows]
                if len(opening := burns[burns.times_s == offsets_s[rows[0]]]):
                    own.velocity_km_s[0] = after_burns(states[:, rows[0]], opening).velocity_km_s[index]
                parts.append(_oem_segment(name, [stamps[row] for row in rows], own, xml))
            _write_message(target, "OEM", _plan_comments(plan, index), parts, xml)
    return [draft.path for draft in drafts]


def _file_set(kind: str, xml: bool) -> FileSet:
    return FileSet(f"an {kind}", ".xml" if xml else f".{kind.lower()}", partial(_own_name, kind))


def _own_name(kind: str, head: str) -> str | None:
    start = head[: head.find("OBJECT_ID")]
    if f"CCSDS_{kind}_VERS" not in start or not re.search("ORIGINATOR( = |>)OPTDESIGN[\r\n<]", start):
        return None
    if found := re.search("<OBJECT_NAME>(.*)</", start):
        return unescape(found[1])
    return found[1].strip() if (found := re.search("OBJECT_NAME = (.*)", start)) else None


def _oem_segment(name: str, stamps: Sequence[str], states: States, xml: bool) -> _Segment:
    span = [("START_TIME", stamps[0]), ("STOP_TIME", stamps[-1])]
    if degree := min(INTERPOLATION_DEGREE, len(stamps) - 1):
        span += [("INTERPOLATION", "LAGRANGE"), ("INTERPOLATION_DEGREE", str(degree))]
    return _metadata(name) + span, _state_rows(stamps, states, xml)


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


def _plan_comments(plan: BurnPlan | None, satellite: int) -> list[str]:
    if plan is None:
        return []
    if satellite >= plan.designed:
        return ["A neighbour, taken to be kept where it is by its own operator. This is not that operator's plan."]
    (stamp,) = time_stamps([plan.epoch])
    return [f"Any burns that acquire the formation come before {stamp} UTC, when any keeping starts, and are not here."]


def _metadata(name: str) -> list[tuple[str, str]]:
    return [
        ("OBJECT_NAME", one_line(name)[:_LONGEST_NAME] or "UNKNOWN"),
        ("OBJECT_ID", "UNKNOWN"),
        ("CENTER_NAME", "EARTH"),
        ("REF_FRAME", "GCRF"),
        ("TIME_SYSTEM", "UTC"),
    ]


def _numbers(keys: Iterable[str], values: Iterable[float]) -> _Pairs:
    return [(key, _NUMBER.format(value).strip()) for key, value in zip(keys, values, strict=True)]


def _state_rows(stamps: Sequence[str], states: States, xml: bool) -> Iterator[str]:
    row = " ".join(["{}", *[_NUMBER] * 6]) + "\n"
    if not xml:
        yield "\n"
    for stamp, vector in zip(stamps, np.hstack([states.position_km, states.velocity_km_s]), strict=True):
        if xml:
            yield _block("stateVector", [("EPOCH", stamp), *_numbers(STATE_KEYS, vector.tolist())], xml)
        else:
            yield row.format(stamp, *vector.tolist())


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


def _write_message(draft: Draft, kind: str, comments: Iterable[str], segments: Iterable[_Segment], xml: bool) -> None:
    header = [("COMMENT", comment) for comment in comments]
    header += [("CREATION_DATE", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"), ("ORIGINATOR", "OPTDESIGN")]
    header_text = _block("header", header, xml, depth=1)
    with draft.appending() as file:
        if xml:
            file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
            file.write(f'<{kind.lower()} id="CCSDS_{kind}_VERS" version="2.0">\n{header_text}  <body>\n')
        else:
            file.write(f"CCSDS_{kind}_VERS = 2.0{header_text}")
        for metadata, data in segments:
            metadata_text = _block("metadata", metadata, xml, depth=3)
            if xml:
                file.write(f"    <segment>\n{metadata_text}      <data>\n")
            else:
                file.write(f"\nMETA_START{metadata_text}META_STOP\n" if kind == "OEM" else metadata_text)
            file.writelines(data)
            if xml:
                file.write("      </data>\n    </segment>\n")
        if xml:
            file.write(f"  </body>\n</{kind.lower()}>\n")


def _export_opm(path: Path, data: OrbitData) -> list[Path]:
    assert data.states is not None
    return write_opm(
        path, data.names, data.epoch, data.states, data.xml, data.planet, data.plan, data.spacecraft, data.permission
    )


def _export_oem(path: Path, data: OrbitData) -> list[Path]:
    assert data.states is not None
    assert data.offsets_s is not None
    return write_oem(
        path, data.names, data.epoch, data.offsets_s, data.states, data.xml, data.plan, data.segments, data.permission
    )


_OPTIONS = ("design", "epoch", "xml", "orbits", "days")
WRITERS.register("opm", Writer((*_OPTIONS, "mass_kg", "isp_s"), "states", _export_opm), rank=20)
WRITERS.register("oem", Writer((*_OPTIONS, "step_s"), "ephemeris", _export_oem), rank=30)

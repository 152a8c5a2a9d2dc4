"""Writes CCSDS orbit data messages (502.0-B, version 2.0) as KVN or XML: GCRF, UTC, km, km/s and degrees."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.safe_writing import replacing
from optdesign.dynamics.elements import States, states_to_elements
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.ccsds.file_names import satellite_paths
from optdesign.formats.parsing.keys import ANGLE_KEYS, STATE_KEYS, UNITS
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.writing import OrbitData, check_finite, time_stamps

_ELEMENT_KEYS = ("SEMI_MAJOR_AXIS", "ECCENTRICITY", *ANGLE_KEYS, "MEAN_ANOMALY", "GM")
_UNITS = {**UNITS, "GM": "km**3/s**2"}
# The standard allows 16 digits in a number and 254 characters in a line.
_NUMBER = "{: .15e}"
_LONGEST_NAME = 200

_Pairs = Iterable[tuple[str, str]]


def write_opm(
    path: str | Path, names: Sequence[str], epoch: Epoch, states: States, xml: bool = False, planet: Planet = EARTH
) -> list[Path]:
    """Write an Orbit Parameter Message for each satellite, with its state and osculating elements.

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

    Returns
    -------
    list of Path
        The file of each satellite.
    """
    vectors = np.concatenate([states.position_km, states.velocity_km_s], axis=-1)
    check_finite(path, names, vectors)
    elements = states_to_elements(states, planet).table()
    (stamp,) = time_stamps([epoch])
    paths = satellite_paths(path, names, ".xml" if xml else ".opm")
    for target, name, vector, row in zip(paths, names, vectors, elements, strict=True):
        data = _block("stateVector", [("EPOCH", stamp), *_numbers(STATE_KEYS, vector)], xml)
        if np.isfinite(row).all():
            data += _block("keplerianElements", _numbers(_ELEMENT_KEYS, [*row, planet.mu_km3_s2]), xml)
        _write_message(target, "OPM", _metadata(name), [data], xml)
    return paths


def write_oem(
    path: str | Path, names: Sequence[str], epoch: Epoch, offsets_s: Floats, states: States, xml: bool = False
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
        GCRF states [satellite, time, 3].
    xml : bool
        Whether to write XML instead of KVN.

    Returns
    -------
    list of Path
        The file of each satellite.
    """
    check_finite(path, names, states.position_km + states.velocity_km_s)
    epochs = [epoch + float(offset_s) for offset_s in offsets_s]
    if not epochs or epochs != sorted(set(epochs)):
        raise InputError(f"{path}: the times of an OEM must rise, by a nanosecond or more. Give a longer step.")
    stamps = time_stamps(epochs)
    span = [("START_TIME", stamps[0]), ("STOP_TIME", stamps[-1])]
    if len(stamps) > 1:
        span += [("INTERPOLATION", "LAGRANGE"), ("INTERPOLATION_DEGREE", str(min(7, len(stamps) - 1)))]
    paths = satellite_paths(path, names, ".xml" if xml else ".oem")
    for index, (target, name) in enumerate(zip(paths, names, strict=True)):
        _write_message(target, "OEM", _metadata(name) + span, _state_rows(stamps, states[index], xml), xml)
    return paths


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
        return "\n" + "".join(
            f"{key} = {value} [{_UNITS[key]}]\n" if _UNITS.get(key) else f"{key} = {value}\n" for key, value in pairs
        )
    indent = "  " * depth
    lines = [f"{indent}<{tag}>\n"]
    for key, value in pairs:
        unit = f' units="{_UNITS[key]}"' if _UNITS.get(key) else ""
        lines.append(f"{indent}  <{key}{unit}>{escape(value)}</{key}>\n")
    return "".join([*lines, f"{indent}</{tag}>\n"])


def _write_message(path: Path, kind: str, metadata: _Pairs, data: Iterable[str], xml: bool) -> None:
    header = [("CREATION_DATE", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}"), ("ORIGINATOR", "OPTDESIGN")]
    header_text = _block("header", header, xml, depth=1)
    metadata_text = _block("metadata", metadata, xml, depth=3)
    if xml:
        opening = (
            f'<?xml version="1.0" encoding="UTF-8"?>\n<{kind.lower()} id="CCSDS_{kind}_VERS" version="2.0">\n'
            f"{header_text}  <body>\n    <segment>\n{metadata_text}      <data>\n"
        )
        closing = f"      </data>\n    </segment>\n  </body>\n</{kind.lower()}>\n"
    else:
        metadata_text = f"\nMETA_START{metadata_text}META_STOP\n" if kind == "OEM" else metadata_text
        opening = f"CCSDS_{kind}_VERS = 2.0{header_text}{metadata_text}"
        closing = ""
    with replacing(path) as file:
        file.write(opening)
        file.writelines(data)
        file.write(closing)


def _export_opm(path: Path, data: OrbitData) -> list[Path]:
    assert data.states is not None
    return write_opm(path, data.names, data.epoch, data.states, data.xml, data.planet)


def _export_oem(path: Path, data: OrbitData) -> list[Path]:
    assert data.states is not None
    assert data.offsets_s is not None
    return write_oem(path, data.names, data.epoch, data.offsets_s, data.states, data.xml)


WRITERS.register("opm", Writer(("design", "epoch", "xml"), "states", _export_opm), rank=20)
WRITERS.register(
    "oem", Writer(("design", "epoch", "xml", "orbits", "days", "step_s"), "ephemeris", _export_oem), rank=30
)

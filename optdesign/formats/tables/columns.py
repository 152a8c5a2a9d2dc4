"""What a table's heading stands for, with any frame or satellite that it names."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from optdesign.formats.parsing.frame_names import frame_named, is_vague_frame
from optdesign.formats.parsing.keys import STATE_KEYS, UNITS, Heading, parse_heading
from optdesign.formats.parsing.quantities import split_unit

# GMAT heads a column Spacecraft.Parameter or Spacecraft.Dependency.Parameter.
_GMAT_HEADING = re.compile(r"([A-Za-z]\w*)\.(?:(\w+)\.)?(\w+)")
_GMAT_EPOCH = re.compile(r"(?:UTC|TAI|TT|TDB|A1)(?:Gregorian|ModJulian)")
_GMAT_PARAMETERS = ("X", "Y", "Z", "VX", "VY", "VZ", "SMA", "ECC", "INC", "RAAN", "AOP", "MA", "TA")
# These depend on a central body, and the rest on a coordinate system.
_OF_A_BODY = ("SMA", "ECC", "MA", "TA")
_DAY_COUNTS = {"jd": "JD", "juliandate": "JD", "mjd": "MJD", "modifiedjuliandate": "MJD", "jdtdb": "JDTDB"}
_LAST_RANK = 99


class Column(NamedTuple):
    """A heading, and the satellite, frame and central body that it names, if any."""

    heading: Heading
    satellite: str = ""
    frame: str = ""
    centre: str = ""


@lru_cache(maxsize=4096)
def parse_column(text: str) -> Column | None:
    """Parse a heading such as `x_km`, `ECEF X (m)` or `Sat.EarthFixed.X`. None if it is of no use."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    if heading := parse_heading(text):
        # In "x (ECEF)" the brackets hold no unit.
        if heading.key in STATE_KEYS and heading.unit and _is_frame(heading.unit):
            return Column(heading._replace(unit=""), frame=heading.unit)
        return Column(heading)
    if len(text) > 200:
        return None
    text = text.strip()
    name, unit = split_unit(text)
    if count := _DAY_COUNTS.get(re.sub(r"[\W_]", "", name.lower())):
        return (
            None if unit.lower() not in ("", "utc", "d", "day", "days") else Column(Heading("EPOCH", count, _LAST_RANK))
        )
    return _framed_column(name, unit) or _gmat_column(text)


def _framed_column(name: str, unit: str) -> Column | None:
    words = re.split(r"[ _.-]+", name)
    for index, word in enumerate(words):
        if word and _is_frame(word):
            heading = parse_heading("_".join(words[:index] + words[index + 1 :]))
            if heading and heading.key in STATE_KEYS:
                return Column(Heading(heading.key, unit or heading.unit, heading.rank), frame=word)
    return None


def _gmat_column(text: str) -> Column | None:
    if not (parts := _GMAT_HEADING.fullmatch(text)):
        return None
    satellite, dependency, parameter = parts[1], parts[2] or "", parts[3]
    if _GMAT_EPOCH.fullmatch(parameter):
        # A count of days is written to fewer digits than a date, by default.
        return Column(Heading("EPOCH", parameter, int("ModJulian" in parameter)), satellite)
    if parameter not in _GMAT_PARAMETERS or not (heading := parse_heading(parameter)):
        return None
    heading = heading._replace(unit=UNITS[heading.key])
    if parameter in _OF_A_BODY:
        return Column(heading, satellite, centre=dependency)
    return Column(heading, satellite, frame=dependency or "EarthMJ2000Eq")


def _is_frame(word: str) -> bool:
    return frame_named(word) is not None or is_vague_frame(word)

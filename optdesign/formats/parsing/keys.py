"""The keys that are read from any file, under their CCSDS names, and the other names that they go by."""

import re
from functools import lru_cache
from typing import NamedTuple

from optdesign.formats.parsing.quantities import split_unit

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
ANGLE_KEYS = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER")
UNITS = {
    **dict.fromkeys(("SEMI_MAJOR_AXIS", *STATE_KEYS[:3]), "km"),
    **dict.fromkeys(STATE_KEYS[3:], "km/s"),
    **dict.fromkeys((*ANGLE_KEYS, "MEAN_ANOMALY", "TRUE_ANOMALY"), "deg"),
    **{"ECCENTRICITY": "", "MEAN_MOTION": "rev/day", "BSTAR": "1/er"},
}
# The first of each is the heading that messages ask for. Where a table has several, the earliest wins.
_OTHER_NAMES = {
    "OBJECT_NAME": "name satellite_name sat_name satellite sat spacecraft object id",
    "OBJECT_ID": "cospar_id",
    "NORAD_CAT_ID": "norad_id norad catalog_number catalogue_number",
    "EPOCH": "epoch date_time timestamp utc time date",
    "CENTER_NAME": "center centre central_body",
    "REF_FRAME": "frame reference_frame coordinate_system coordinate_frame coord_system coord_frame coord_sys",
    "TIME_SYSTEM": "time_scale time_standard",
    "SEMI_MAJOR_AXIS": "a_km a sma",
    "ECCENTRICITY": "e ecc",
    "INCLINATION": "i_deg i inc incl",
    "RA_OF_ASC_NODE": "raan_deg raan node right_ascension_of_ascending_node",
    "ARG_OF_PERICENTER": "argp_deg argp aop arg_perigee arg_of_perigee argument_of_perigee argument_of_periapsis",
    "MEAN_ANOMALY": "mean_anomaly_deg ma m",
    "TRUE_ANOMALY": "true_anomaly_deg ta nu",
    **{axis: f"{axis.lower()}_km r{axis} {axis}_pos {axis}_position pos_{axis} position_{axis}" for axis in "XYZ"},
    **{
        f"{axis}_DOT": f"v{axis.lower()}_km_s v{axis} {axis}_vel {axis}_velocity vel_{axis} velocity_{axis}"
        for axis in "XYZ"
    },
}
CCSDS_KEYS = frozenset(
    {*UNITS, *_OTHER_NAMES, "REF_FRAME_EPOCH", "MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE", "MAN_EPOCH_IGNITION"}
    | {"START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "EPOCH_MICROSECONDS"}
)
_UNIT_SUFFIX = re.compile(
    r"[ _.-]+(k?m(?:[_/ ]?s|ps|_per_s|/sec)?|dm[_/]s|met(?:er|re)s|deg(?:rees)?|rad(?:ians)?"
    r"|dmy|mdy|utcg?|tai|tt|gps|tdb|m?jd)$"
)


class Heading(NamedTuple):
    """A column's key, the unit that its heading gives, and its rank among the names of that key (0 is first)."""

    key: str
    unit: str
    rank: int


def usual_heading(key: str) -> str:
    """The column heading that messages suggest for a CCSDS key."""
    return _OTHER_NAMES.get(key, key).split()[0]


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading | None:
    """What a column's heading or a JSON key stands for, in any letter case and with any unit; None if unknown."""
    if len(text) > 80:
        return None
    name, unit = split_unit(text.lower().lstrip("#% "))
    if suffix := _UNIT_SUFFIX.search(name):
        name, unit = name[: suffix.start()], unit or suffix[1]
    known = _RANKED_NAMES.get(_letters(name))
    return Heading(known[0], unit, known[1]) if known else None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


_RANKED_NAMES = {
    _letters(_UNIT_SUFFIX.sub("", name)): (key, rank)
    for key in CCSDS_KEYS
    for rank, name in reversed(list(enumerate([key, *_OTHER_NAMES.get(key, "").split()])))
}

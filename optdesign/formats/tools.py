"""What other programs accept, and the frames in which orbits are written. docs/export.md gives the evidence."""

from collections.abc import Mapping
from dataclasses import dataclass

from optdesign.errors import InputError, suggest

FRAMES = ("GCRF", "EME2000", "MOD", "TOD", "TEME", "ITRF")
_ALIASES = {"ICRF": "GCRF", "J2000": "EME2000"}
# Version 2.0 of the standard names ITRF by realisation. They differ by centimetres, far less than is neglected.
CCSDS_FRAMES = {frame: frame for frame in FRAMES} | {"ITRF": "ITRF2000"}
STK_FRAMES = dict(zip(FRAMES, ("ICRF", "J2000", "MeanOfDate", "TrueOfDate", "TEMEOfDate", "Fixed"), strict=True))


@dataclass(frozen=True)
class Tool:
    """A program that reads orbit files.

    Attributes
    ----------
    name : str
        As its makers write it.
    frames : mapping
        For each format that it reads, the frames that it takes and its name for each. The first of each is the default.
    reads_xml : bool
        Whether it takes CCSDS messages as XML.
    ccsds_version : str
        The version of the messages that every release of it reads.
    suffixes : mapping
        The ending that it demands of a format's files, if any.
    least_rows_per_orbit : int
        How closely it expects an ephemeris to be sampled.
    """

    name: str
    frames: Mapping[str, Mapping[str, str]]
    reads_xml: bool = False
    ccsds_version: str = "2.0"
    suffixes: Mapping[str, str] | None = None
    least_rows_per_orbit: int = 0


def _only(names: Mapping[str, str], *frames: str) -> dict[str, str]:
    return {frame: names[frame] for frame in frames}


_OREKIT_FRAMES = _only(CCSDS_FRAMES, "GCRF", "EME2000", "TOD", "TEME", "ITRF")
TOOLS = {
    "gmat": Tool(
        "GMAT",
        {
            "oem": {"EME2000": "EME2000", "TOD": "TOD", "ITRF": "TDR"},
            "stk": _only(STK_FRAMES, "EME2000", "GCRF", "TOD", "ITRF"),
        },
        ccsds_version="1.0",
    ),
    "stk": Tool(
        "STK",
        {"stk": STK_FRAMES, "oem": {"EME2000": "EME2000", "GCRF": "ICRF", "TOD": "TOD", "ITRF": "ITRF"}},
        suffixes={"stk": ".e", "oem": ".oem"},
        least_rows_per_orbit=90,
    ),
    "orekit": Tool("Orekit", {"oem": _OREKIT_FRAMES, "opm": _OREKIT_FRAMES, "stk": STK_FRAMES}, reads_xml=True),
}


def read_tool(name: str) -> Tool:
    """The tool that a user names."""
    if (key := str(name).strip().lower()) not in TOOLS:
        raise InputError(f"export for {name}: there is no such tool. {suggest(key, TOOLS)}")
    return TOOLS[key]


def read_frame(name: str) -> str:
    """The one of FRAMES that a user names."""
    key = str(name).strip().upper()
    if (frame := _ALIASES.get(key, key)) not in FRAMES:
        raise InputError(f"export frame {name}: this frame is not written. Choose from {', '.join(FRAMES)}.")
    return frame

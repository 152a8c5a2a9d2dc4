"""The names that files give to reference frames."""

import re
from functools import lru_cache

from optdesign.dynamics.frames.earth import FRAMES

FRAME_FIX = f"Give one of {', '.join(FRAMES)}."
# Without spaces, hyphens or underscores. The rotating frames differ by polar motion or less, which is neglected.
_NAMES = {
    "GCRF": "GCRF|ICRF[123]?|GCRS|ICRS",
    "EME2000": "EME2000|J2000|J2K|EMEJ2000|MEME(J?2000)?|MJ2000EQ",
    "MOD": "MOD(EARTH)?|MEANOFDATE|MODEQ",
    "TOD": "TOD(EARTH)?|TRUEOFDATE|TODEQ",
    "TEME": "TEME(OFDATE)?",
    "ITRF": r"ITR[FS]?(\d\d|\d{4})?|IG[SB]\d\d|WGS84|ECEF|EC[FR]|(CENTE?RED(EARTH)?|BODY)?FIXED"
    "|CTS|TDR|GRC|EFG|PEF|GTOD|TIR[FS]",
    "ECLIPJ2000": "ECLIPJ2000|MJ2000EC|J2000ECLIPTIC",
}
_INERTIAL = "ECI|(CENTE?RED)?INERTIAL"


@lru_cache(maxsize=256)
def frame_named(name: str) -> str | None:
    """Which of FRAMES a name stands for, or None. GMAT's names begin with Earth."""
    return next((frame for frame, pattern in _NAMES.items() if _spells(pattern, name)), None)


@lru_cache(maxsize=256)
def is_vague_frame(name: str) -> bool:
    """Whether a name is empty, or says no more than that the frame is inertial."""
    return not name or _spells(_INERTIAL, name)


def _spells(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(f"(?:EARTH|ECI)?(?:{pattern})", re.sub(r"[ _,/()-]", "", name.upper())))

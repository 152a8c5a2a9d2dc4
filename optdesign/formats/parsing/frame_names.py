"""The names that files give to reference frames."""

import re
import unicodedata
import warnings
from functools import lru_cache
from typing import NamedTuple

from optdesign.dynamics.frames.earth import FRAMES
from optdesign.errors import OptdesignWarning

FRAME_FIX = f"Give one of {', '.join(FRAMES)}."
# Letters and digits only. The rotating frames differ by polar motion or less, which is neglected.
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


class FrameHint(NamedTuple):
    """A frame that a file only mentions, and where. Both --frame and the motion of its states overrule it."""

    frame: str
    place: str

    @property
    def changes_axes(self) -> bool:
        """False for GCRF, and for J2000, which people say of GCRF too."""
        return self.frame not in ("GCRF", "EME2000")

    def warn(self, file: str) -> None:
        message = f"{file} is read as {self.frame}, which {self.place} mentions. If that is wrong, give --frame."
        warnings.warn(message, OptdesignWarning, stacklevel=3)


@lru_cache(maxsize=256)
def frame_named(name: str) -> str | None:
    """Which of FRAMES a name stands for, or None. GMAT's names begin with Earth."""
    return next((frame for frame, pattern in _NAMES.items() if _spells(pattern, name)), None)


@lru_cache(maxsize=256)
def is_vague_frame(name: str) -> bool:
    """Whether a name is empty, or says no more than that the frame is inertial."""
    return not name or _spells(_INERTIAL, name)


def _spells(pattern: str, name: str) -> bool:
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).upper())
    return bool(re.fullmatch(f"(?:EARTH|ECI)?(?:{pattern})", letters))

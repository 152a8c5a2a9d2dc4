"""Numbers and units as people and programs spell them. Faults are ValueErrors, to which callers add the place."""

import math
import re
import unicodedata
from functools import lru_cache

from optdesign.formats.parsing.text import one_line, quoted

_LENGTHS = {"km": 1.0, "m": 1e-3}
_SPEEDS = {"km/s": 1.0, "m/s": 1e-3, "dm/s": 1e-4}
_ANGLES = {"deg": 1.0, "rad": 180 / math.pi}
# For the unit that is used inside: the factor from each unit that may stand in for it.
_FACTORS = {
    "km": _LENGTHS,
    "km/s": _SPEEDS,
    "deg": _ANGLES,
    "rev/day": {"rev/day": 1.0, "rad/min": 720 / math.pi, "rad/s": 43200 / math.pi, "deg/day": 1 / 360},
    "1/er": {"1/er": 1.0},
    "": {},
}
NO_UNIT = ("", "-", "1", "n/a", "none", "nd", "unitless", "dimensionless")
_SPELLINGS = (
    (r"kilomet(er|re)s?", "km"),
    (r"met(er|re)s?", "m"),
    (r"degrees?|degs|°", "deg"),
    (r"radians?", "rad"),
    (r"sec(ond)?s?", "s"),
    (r"rev(olution)?s?", "rev"),
    (r"earth ?radii", "er"),
    (r"^([kd]?m)(?:[ _*.·\u00d7]?s(?:\*\*|\^)?-1|ps|[ _]?per[ _]s|[ _]?s)$", r"\1/s"),
    (r"^rev(?:/d|[ _]day|[ _]per[ _]day)$", "rev/day"),
    (r" ", ""),
)
# Minus signs, dashes and the full-width forms of ASCII.
_LOOKALIKES = {0x2212: 45, 0x2013: 45, **{code + 0xFEE0: code for code in range(33, 127)}}
_BRACKETED = re.compile(r"[\[(]([^\[\]()]*)[\])]$")
_NUMBER = re.compile(r"([+-]?[\d.,](?:[\d.,]|[ '\u2019](?=\d{3}(?!\d)))*)(?:[eEdD]([+-]?\d+))?\s*(.*)", re.ASCII)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def split_unit(text: str) -> tuple[str, str]:
    """`7000 [km]` as its two parts; the second is empty where there are no brackets."""
    text = text.strip()
    unit = _BRACKETED.search(text, max(0, len(text) - 40))
    return (text[: unit.start()].rstrip(), unit[1].strip()) if unit else (text, "")


def parse_quantity(text: str, wanted: str, unit: str = "", mark: str = ".") -> float:
    """Parse a finite number, and convert it to the `wanted` unit.

    `unit` applies unless the text has its own. `mark` is the file's decimal mark.
    """
    try:
        if mark != "." or "_" in text:
            raise ValueError
        value = float(text)
    except ValueError:
        value, own_unit = _spelled_number(text, mark)
        unit = own_unit or unit
    value *= unit_factor(unit, wanted)
    # Nothing in an orbit comes near this, and its cube is still a float.
    if not abs(value) < 1e30:
        raise ValueError(f"{quoted(text)} is not a number of a usable size")
    return value


@lru_cache(maxsize=256)
def unit_factor(unit: str, wanted: str) -> float:
    """The factor that converts from `unit` to `wanted`. It is 1 if no unit is given."""
    plain = plain_unit(unit)
    if plain in NO_UNIT:
        return 1.0
    if plain not in _FACTORS[wanted]:
        fix = f"Use {' or '.join(_FACTORS[wanted])}" if wanted else "It takes none"
        raise ValueError(f"{quoted(unit)} is not a unit for this value. {fix}")
    return _FACTORS[wanted][plain]


def plain_unit(unit: str) -> str:
    """The standard spelling of a unit, such as km/s for "kilometres per second"."""
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("\u2212", "-").lower().strip()
    for pattern, spelling in _SPELLINGS:
        unit = re.sub(pattern, spelling, unit)
    return unit


def shown_decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves its file to use, if it proves one."""
    last = max(text.rfind("."), text.rfind(","))
    return None if last < 0 or _GROUPED[text[last]].fullmatch(text.strip()) else text[last]


def _spelled_number(text: str, mark: str) -> tuple[float, str]:
    plain = text if text.isascii() else one_line(text).translate(_LOOKALIKES)
    bare, unit = split_unit(plain.strip().removeprefix("'"))
    parts = _NUMBER.fullmatch(bare) if len(bare) < 400 else None
    if parts and not (parts[3] and (unit or not (parts[3][0].isalpha() or parts[3][0] == "°"))):
        digits = re.sub("[ '\u2019]", "", parts[1])
        own_mark = shown_decimal_mark(digits)
        if own_mark is None and digits.count(".") + digits.count(",") == 1:
            if mark not in digits:
                raise ValueError(
                    f"{quoted(text)} is ambiguous: its mark could be a decimal one or set off thousands. "
                    "Use one decimal mark in the whole file, and no thousands separator"
                )
            own_mark = mark
        whole, _, fraction = digits.rpartition(own_mark) if own_mark else (digits, "", "")
        separator = "," if "," in whole else "."
        if separator != own_mark and _GROUPED[separator].fullmatch(whole):
            whole = whole.replace(separator, "")
        try:
            return float(f"{whole}.{fraction}e{parts[2] or 0}"), unit or parts[3]
        except ValueError:
            pass
    raise ValueError(f"{quoted(text)} is not a number")
